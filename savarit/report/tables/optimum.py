"""What holds a design where it is, and what comes next to it."""

import math

from savarit.case import Range
from savarit.case.freedom import unplaced
from savarit.case.paths import lookup, split
from savarit.report.blocks import Cell, Data, Digits, Table, Units, number
from savarit.report.sheet import Sheet
from savarit.report.tables.streams import caption

_BOUNDS = {"min": "at least", "max": "at most", "value": "fixed at"}
_MOST_ALTERNATIVES = 5


def objective(units: Units) -> tuple[str, str]:
    """The name and the dimension of what the case minimises or maximises."""
    weights = units.case.design.weights if units.case else {}
    if list(weights.values()) == [1]:
        (path,) = weights
        return path, units.dimension(path)
    return "weighted sum", "none"


def objective_fact(data: Data, units: Units, *shown: str) -> tuple[str, Cell]:
    """The objective's value, which is left out if it is one of the paths already ``shown``."""
    name, dimension = objective(units)
    value = None if name in shown else data.get("objective")
    return f"Objective ({name})", units.text(value, dimension)


def claim(data: Data) -> str:
    """How far the design is known to be the best."""
    optimality = data.get("optimality")
    if not optimality:
        return ""
    count = len((data.get("solver") or {}).get("designs_tried") or [])
    tried = f" ({count:,} design{'s' * (count != 1)} tried)" if count else ""
    if optimality == "interrupted":
        return f"Interrupted: this is the best checked design so far{tried}; a better may exist."
    return f"This design is the {optimality}{tried}.{_gap(data)}"


def _gap(data: Data) -> str:
    gap = data.get("gap")
    tried = {each["stages"] for each in data["solver"]["designs_tried"]} if gap else ()
    if not gap or len(tried) < 2 or data["optimality"] == "best of all":
        return ""
    room = f"more than {math.ceil(1e4 * gap['share']) / 100:g} %" if gap["share"] else "anything"
    return (
        f" No other stage count in its range gains {room}, if a taller column separates no worse."
    )


def verdict(data: Data, units: Units) -> str:
    """The claim, and each stage range whose end the design has reached: these have no marginal."""
    case = units.case
    if case is None or not data.get("optimality"):
        return claim(data)
    reached = [
        path
        for path in unplaced(case)
        if isinstance(given := case.input(path), Range)
        and given.min != given.max
        and lookup(data, split(path.removeprefix("column."), case)) in (given.min, given.max)
    ]
    if not reached:
        return claim(data)
    ranges = ", ".join(reached)
    return f"{claim(data)} It is at an end of the range of {ranges}; a wider one may do better."


def active_limits(data: Data, units: Units) -> Table:
    name, objective_dimension = objective(units)
    body: list[list[Cell]] = []
    for limit in data.get("active_limits") or []:
        dimension = units.dimension(limit["path"])
        step = _small_step(units.convert(limit["value"], dimension), dimension)
        change = None
        if limit.get("marginal") is not None:
            per_shown_unit = limit["marginal"] / units.scale(dimension)
            change = _signed(per_shown_unit * step * units.scale(objective_dimension))
        body.append(
            [
                limit["path"],
                _BOUNDS[limit["bound"]],
                units.text(limit["value"], dimension),
                Digits(f"+{step:g} {units.label(dimension)}".rstrip()),
                change,
            ]
        )
    if all(row[-1] is None for row in body):  # A whole number of stages has no derivative.
        return Table("Active limits", ["Limit", "", "Value"], [row[:3] for row in body])
    headers = ["Limit", "", "Value", "Step", units.header(f"Change in {name}", objective_dimension)]
    note = "This is what a step in each limit would do, to first order and with the stages held."
    return Table("Active limits", headers, body, note)


def alternatives(data: Data, units: Units) -> Table:
    designs = (data.get("alternatives") or [])[:_MOST_ALTERNATIVES]
    name, dimension = objective(units)
    sheet, layouts = Sheet(designs, units, aligned=True), [_layout(design) for design in designs]
    for header in layouts[0] if layouts else ():
        sheet.add_values(header, (each[header] for each in layouts))
    sheet.add("Reflux ratio", "reflux_ratio", "none")
    sheet.add("Reboiler duty", "reboiler_duty", "power")
    if name not in ("stages", "reflux_ratio", "reboiler.duty"):
        sheet.add(name, "objective", dimension)
    best = data.get("objective")
    if best and name != "stages" and dimension != "temperature":
        sheet.add(
            "From the best\n%", "objective", lambda v: _signed(100 * (v - best) / abs(best), 2)
        )
    return sheet.table("Next-best designs")


def _layout(design: Data) -> dict[str, int]:
    """The stages and locations of a design that was tried, by their headers."""
    if "columns" not in design:
        located = {f"{caption(path)}\nstage": at for path, at in design["locations"].items()}
        return {"Stages": design["stages"], **located}
    return {
        f"{name}\n{path}": number
        for name, each in design["columns"].items()
        for path, number in {"stages": each["stages"], **each["locations"]}.items()
    }


def _small_step(value: float, dimension: str) -> float:
    """A round step over which the marginal is a fair guide: a purity moves by its impurity."""
    if dimension == "temperature":
        return 1.0
    size = min(value, 1 - value) if dimension == "fraction" else abs(value)
    return 10.0 ** math.floor(math.log10(size / 9.99)) if size > 0 else 1e-3


def _signed(value: float, digits: int = 3) -> Digits:
    return Digits("+" * (value > 0) + number(value, digits))
