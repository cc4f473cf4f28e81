"""The answer of ``savarit states``: the states side by side, the turning points and the search."""

from savarit.report.blocks import Blocks, Data, Rows, Table, Units
from savarit.report.sheet import Sheet
from savarit.report.tables import streams

_STABILITY = {True: "stable", False: "unstable", None: "not told"}
_ENDS = {
    "range": "the end of the range",
    "dry": "a flow runs dry",
    "bound": "a limit of the case",
    "closed": "a closed loop",
    "stalled": "no further step",
    "length": "the most steps",
}


def blocks(data: Data, units: Units) -> Blocks:
    return [_states(data, units), _turning_points(data, units), _searched(data, units)]


def rows(data: Data) -> Rows:
    """One row for each stream of each state."""
    return [
        {"state": number, "stable": state["stable"]} | row
        for number, state in enumerate(data["states"], start=1)
        for row in streams.rows(state)
    ]


stream_rows = rows


def _states(data: Data, units: Units) -> Table:
    states = data["states"]
    sheet = Sheet({f"State {number}": state for number, state in enumerate(states, 1)}, units)
    sheet.add_values("Stability", (_STABILITY[state["stable"]] for state in states))
    sheet.add("Reflux", "reflux.flow", "molar_flow")
    sheet.add("Boil-up", "boilup.flow", "molar_flow")
    sheet.add("Reboiler duty", "reboiler.duty", "power")
    for product in ("distillate", "bottoms"):
        sheet.add(product.capitalize(), (product, "flow"), "molar_flow")
        sheet.add("  temperature", (product, "temperature"), "temperature")
        for name in states[0][product]["composition"]:
            sheet.add(f"  x {name}", (product, "composition", name), "fraction")
    title = f"{len(states)} steady states" if states[1:] else "One steady state"
    note = (
        "Each state passed the independent check. There may be others that none of the branches "
        "below reaches."
    )
    return sheet.side_by_side(title, note)


def _turning_points(data: Data, units: Units) -> Table:
    dimensions = {branch["path"]: branch["dimension"] for branch in data["branches"]}
    sheet = Sheet(data["turning_points"], units)
    sheet.add("Along", "path")
    sheet.add_values("At", (units.text(p["value"], dimensions[p["path"]]) for p in sheet.entries))
    sheet.add("Distillate", "distillate.flow", "molar_flow")
    return sheet.table("Turning points")


def _searched(data: Data, units: Units) -> Table:
    sheet = Sheet(data["searched"], units)
    sheet.add("Along", "path")
    for label, key in (("From", "from"), ("To", "to")):
        sheet.add_values(label, (units.text(e[key], e["dimension"]) for e in sheet.entries))
    sheet.add("Ended at", "ends", lambda ends: "; ".join(dict.fromkeys(_ENDS[e] for e in ends)))
    return sheet.table("Branches searched")
