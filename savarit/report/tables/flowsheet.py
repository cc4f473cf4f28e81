"""An optimised flowsheet: its columns side by side, and then the streams of each."""

from savarit.report.blocks import Blocks, Data, Facts, Rows, Table, Units, number
from savarit.report.sheet import Sheet
from savarit.report.tables import column, optimum, streams


def blocks(data: Data, units: Units) -> Blocks:
    columns = data["columns"]
    return [
        Facts("Flowsheet", [("Objective", number(data["objective"]))], optimum.claim(data)),
        side_by_side(columns, units, "Cost on its own"),
        *(streams.table(each, units, f"Streams of {name}") for name, each in columns.items()),
    ]


def rows(data: Data) -> Rows:
    """Every column's profile."""
    columns = data["columns"].items()
    return [{"column": name} | row for name, each in columns for row in column.rows(each)]


def side_by_side(columns: Data, units: Units, cost_label: str) -> Table:
    sheet = Sheet(columns, units)
    sheet.add("Stages", "stages", "none")
    stages = [column.side_stages(each) for each in columns.values()]
    for path in dict.fromkeys(path for each in stages for path in each):
        sheet.add_values(f"{streams.caption(path)}, stage", (each.get(path) for each in stages))
    sheet.add("Top pressure", "distillate.pressure", "pressure")
    sheet.add("Reflux ratio", "reflux_ratio", "none")
    sheet.add("Condenser duty", "condenser.duty", "power")
    sheet.add("Reboiler duty", "reboiler.duty", "power")
    sheet.add("Diameter", "size.diameter", "length")
    sheet.add(cost_label, "cost.total", "money_per_year")
    return sheet.side_by_side("Columns")
