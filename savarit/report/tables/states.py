"""The answer of ``savarit states``: the states side by side, the turning points and the search."""

from typing import Any

from savarit.report.blocks import Block, Cell, Table, Units
from savarit.report.tables import streams
from savarit.report.tables.streams import Data

ROW_UNITS = streams.ROW_UNITS
_STABILITY = {True: "stable", False: "unstable", None: "not told"}
_ENDS = {
    "range": "the end of the range",
    "dry": "a flow runs dry",
    "bound": "a limit of the case",
    "closed": "a closed loop",
    "stalled": "no further step",
    "length": "the most steps",
}


def blocks(data: Data, units: Units) -> list[Block]:
    found = [_states(data, units), _turning_points(data, units), _searched(data, units)]
    return [block for block in found if block is not None]


def rows(data: Data) -> list[dict[str, Any]]:
    """One row for each stream of each state."""
    return [
        {"state": number, "stable": state["stable"]} | row
        for number, state in enumerate(data["states"], start=1)
        for row in streams.rows(state)
    ]


stream_rows = rows


def _states(data: Data, units: Units) -> Table:
    states = data["states"]
    body: list[list[Cell]] = [["Stability", *(_STABILITY[state["stable"]] for state in states)]]

    def add(label: str, dimension: str, *path: str) -> None:
        values = states
        for key in path:
            values = [value and value.get(key) for value in values]
        if any(value is not None for value in values):
            body.append([units.axis(label, dimension), *(units.cell(v, dimension) for v in values)])

    add("Reflux", "molar_flow", "reflux", "flow")
    add("Boil-up", "molar_flow", "boilup", "flow")
    add("Reboiler duty", "power", "reboiler", "duty")
    for product in ("distillate", "bottoms"):
        add(product.capitalize(), "molar_flow", product, "flow")
        add("  temperature", "temperature", product, "temperature")
        for name in states[0][product]["composition"]:
            add(f"  x {name}", "fraction", product, "composition", name)
    title = f"{len(states)} steady states" if states[1:] else "One steady state"
    note = "Each passed the independent check. A state that no branch below reaches is not found."
    return Table(title, ["", *(f"State {k + 1}" for k in range(len(states)))], body, note)


def _turning_points(data: Data, units: Units) -> Table | None:
    dimensions = {branch["path"]: branch["dimension"] for branch in data["branches"]}
    body: list[list[Cell]] = [
        [
            point["path"],
            units.text(point["value"], dimensions[point["path"]]),
            units.cell(point["distillate"]["flow"], "molar_flow"),
        ]
        for point in data["turning_points"]
    ]
    headers = ["Along", "At", units.header("Distillate", "molar_flow")]
    return Table("Turning points", headers, body) if body else None


def _searched(data: Data, units: Units) -> Table:
    body: list[list[Cell]] = [
        [
            each["path"],
            *(units.text(each[key], each["dimension"]) for key in ("from", "to")),
            "; ".join(dict.fromkeys(_ENDS[end] for end in each["ends"])),
        ]
        for each in data["searched"]
    ]
    return Table("Branches searched", ["Along", "From", "To", "Ended at"], body)
