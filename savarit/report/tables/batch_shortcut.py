"""The answer of ``savarit shortcut`` for a batch."""

from savarit.report.blocks import Blocks, Data, Rows, Table, Units
from savarit.report.sheet import Sheet
from savarit.report.tables.batch import with_batch_units


def blocks(data: Data, units: Units) -> Blocks:
    units = with_batch_units(units)
    return [_order(data, units), _cuts(data, units)]


def rows(data: Data) -> Rows:
    return [
        {key: cut[key] for key in ("amount", "temperature")}
        | {f"x.{n}": x for n, x in cut["composition"].items()}
        for cut in data["limiting_cuts"]
    ]


def _add_contents(sheet: Sheet, data: Data) -> None:
    sheet.add("Amount", "amount", "mol")
    for name in data["thermo"]["components"]:
        sheet.add(f"x\n{name}", ("composition", name), "fraction")


def _order(data: Data, units: Units) -> Table:
    sheet = Sheet(data["limiting_cuts"], units)
    sheet.add("Cut", "components", "/".join)
    sheet.add("Boils at", "temperature", "temperature")
    _add_contents(sheet, data)
    note = "These cuts assume unlimited stages and reflux. The last one may stay in the still."
    return sheet.table("The order of the cuts", note)


def _cuts(data: Data, units: Units) -> Table:
    vessels = [*data["cuts"].items(), *([("Still", data["still"])] if "still" in data else [])]
    sheet = Sheet((each | {"name": name} for name, each in vessels), units)
    sheet.add("Cut", "name")
    sheet.add("Lasts", "time", "time")
    _add_contents(sheet, data)
    sheet.add("Least reflux\nat start", "minimum_reflux")
    sheet.add("Reflux\nat start", "first_reflux_ratio")
    sheet.add("Reflux\nat end", "reflux_ratio")
    return sheet.table(f"The recipe, by {data.get('method')}")
