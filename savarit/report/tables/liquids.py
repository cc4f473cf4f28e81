"""What a column with two liquids adds to its tables: the layers of its decanter and its stages."""

from savarit.report.blocks import Block, Cell, Table, Units, number
from savarit.report.tables import streams
from savarit.report.tables.streams import Data


def blocks(data: Data, units: Units) -> list[Block]:
    return [block for block in (_decanter(data, units), _stages(data, units)) if block]


def split_stages(data: Data) -> list[Data]:
    return [stage for stage in data["profile"] if stage.get("aqueous_fraction") is not None]


def _decanter(data: Data, units: Units) -> Table | None:
    if not data.get("decanter"):
        return None
    layers = {name.capitalize(): layer for name, layer in data["decanter"].items()}
    table = streams.of_several("Decanter", layers, data, units)
    shares = data["column"]["decanter_reflux"]
    returned: list[Cell] = [number(round(shares[name], 8)) for name in data["decanter"]]
    return Table(table.title, table.headers, [["Share refluxed", *returned], *table.rows])


def _stages(data: Data, units: Units) -> Table | None:
    if not (stages := split_stages(data)):
        return None
    headers = ["Stage", "Aqueous\nshare"]
    columns = [
        [s["stage"] for s in stages],
        units.cells([s["aqueous_fraction"] for s in stages], "fraction"),
    ]
    for layer in ("organic", "aqueous"):
        for name in stages[0]["x"]:
            headers.append(f"{layer}\n{name}")
            columns.append(units.cells([stage[f"x_{layer}"][name] for stage in stages], "fraction"))
    note = "Mole fractions of each layer. The table of stages has those of the whole liquid."
    breaks = [len(headers) - len(stages[0]["x"])]
    return Table("Stages with two liquids", headers, list(zip(*columns, strict=True)), note, breaks)
