"""The answer of ``savarit shortcut`` for a batch."""

from typing import Any

from savarit.report.blocks import Block, Cell, Data, Table, Units, without_empty_columns
from savarit.report.tables.batch import with_batch_units

ROW_UNITS = {"amount": "mol", "temperature": "K"}
_RATIOS = {
    "minimum_reflux": "Least reflux\nat start",
    "first_reflux_ratio": "Reflux\nat start",
    "reflux_ratio": "Reflux\nat end",
}


def blocks(data: Data, units: Units) -> list[Block]:
    units = with_batch_units(units)
    return [table for table in (_order(data, units), _cuts(data, units)) if table]


def rows(data: Data) -> list[dict[str, Any]]:
    return [
        {key: cut[key] for key in ROW_UNITS} | {f"x.{n}": x for n, x in cut["composition"].items()}
        for cut in data["limiting_cuts"]
    ]


def stream_rows(data: Data) -> list[dict[str, Any]]:
    return []


def _contents(vessel: Data, units: Units) -> list[Cell]:
    fractions = (units.cell(x, "fraction") for x in vessel["composition"].values())
    return [units.cell(vessel["amount"], "mol"), *fractions]


def _headers(data: Data, units: Units) -> list[str]:
    return [units.header("Amount", "mol"), *(f"x\n{n}" for n in data["thermo"]["components"])]


def _order(data: Data, units: Units) -> Table | None:
    body: list[list[Cell]] = [
        [
            "/".join(cut["components"]),
            cut["temperature"] and units.cell(cut["temperature"], "temperature"),
            *_contents(cut, units),
        ]
        for cut in data["limiting_cuts"]
    ]
    headers = ["Cut", units.header("Boils at", "temperature"), *_headers(data, units)]
    note = "With stages and reflux without limit. The last one may stay in the still."
    return without_empty_columns("The order of the cuts", headers, body, note)


def _cuts(data: Data, units: Units) -> Table | None:
    body: list[list[Cell]] = [
        [name, units.cell(cut["time"], "time"), *_contents(cut, units), *(cut[k] for k in _RATIOS)]
        for name, cut in data["cuts"].items()
    ]
    if "still" in data:
        body.append(["Still", None, *_contents(data["still"], units), *[None] * len(_RATIOS)])
    headers = ["Cut", units.header("Lasts", "time"), *_headers(data, units), *_RATIOS.values()]
    return without_empty_columns(f"The recipe, by {data.get('method')}", headers, body)
