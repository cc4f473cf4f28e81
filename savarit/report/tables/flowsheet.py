"""An optimised flowsheet: its columns side by side, and then the streams of each."""

from collections.abc import Mapping
from typing import Any

from savarit.case.paths import lookup
from savarit.report.blocks import Block, Cell, Data, Facts, Table, Units, number
from savarit.report.tables import column, optimum, streams

ROW_UNITS = column.ROW_UNITS
_LINES = (
    ("Stages", "stages", "none"),
    ("Top pressure", "distillate.pressure", "pressure"),
    ("Reflux ratio", "reflux_ratio", "none"),
    ("Condenser duty", "condenser.duty", "power"),
    ("Reboiler duty", "reboiler.duty", "power"),
    ("Diameter", "size.diameter", "length"),
)


def blocks(data: Data, units: Units) -> list[Block]:
    columns = data["columns"]
    found: list[Block] = [
        Facts("Flowsheet", [("Objective", number(data["objective"]))], optimum.claim(data))
    ]
    if table := side_by_side(columns, units, "Cost on its own"):
        found.append(table)
    for name, each in columns.items():
        found.append(streams.table(each, units, f"Streams of {name}"))
    return found


def rows(data: Data) -> list[dict[str, Any]]:
    """Every column's profile."""
    columns = data["columns"].items()
    return [{"column": name} | row for name, each in columns for row in column.rows(each)]


def side_by_side(named: Mapping[str, Data], units: Units, cost_label: str) -> Table | None:
    columns = list(named.values())
    lines: list[list[Cell]] = [
        [
            units.axis(label, dimension),
            *(units.cell(lookup(each, path.split(".")), dimension) for each in columns),
        ]
        for label, path, dimension in (*_LINES, (cost_label, "cost.total", "money_per_year"))
    ]
    stages = [column.side_stages(each) for each in columns]
    paths = dict.fromkeys(path for each in stages for path in each)
    lines[1:1] = [
        [f"{streams.caption(p)}, stage", *(each.get(p) for each in stages)] for p in paths
    ]
    return Table("Columns", ["", *named], lines) if named else None
