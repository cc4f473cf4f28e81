"""All that a worker needs to turn a point's values into a case and a row."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from savarit.case import Case, Range
from savarit.case.column import AMOUNT_KEYS, FLOW_KEYS
from savarit.case.fields import Measure
from savarit.case.inputs import Step, locate_on_any_basis, replaced, value_at
from savarit.case.service import HIGHEST_IDEAL_PRESSURE
from savarit.errors import InvalidCaseError
from savarit.models.inputs import feed_composition, feed_flow
from savarit.models.quantities import amounts
from savarit.report.tables.points import Columns, result_columns
from savarit.solvers.column.parameters import pair_parameter, tunable_path
from savarit.studies.demand import is_rating
from savarit.studies.sweeping.grid import LABELS, Grid, Value
from savarit.thermo import mixture
from savarit.thermo.choice import pinned

# Enough points to tell a sweep that is wrong as a whole from one that starts out of bounds.
_POINTS_TRIED = 200


@dataclass(frozen=True)
class Plan:
    """``numbers`` maps each path that is varied to its place in ``case``; ``words`` are choices.

    ``tunable`` are the places of parameters that stay symbolic, ``prices`` those under ``cost``.
    ``pressure`` is the highest of any point, which decides the kind of vapour for them all.
    """

    case: Case
    numbers: dict[str, str]
    words: tuple[str, ...]
    tunable: tuple[str, ...]
    prices: tuple[str, ...]
    columns: Columns
    rating: bool
    solver: str
    pressure: float

    def case_at(self, values: Mapping[str, Value]) -> Case:
        case = _case_at(self.case, self.numbers, self.words, values)
        if self.pressure <= HIGHEST_IDEAL_PRESSURE:
            return case
        return pinned(case, "vapor", pressure=self.pressure)


def _case_at(
    case: Case, numbers: Mapping[str, str], words: Iterable[str], values: Mapping[str, Value]
) -> Case:
    case = case.updated_si({place: values[path] for path, place in numbers.items()})
    chosen = {path: values[path] for path in words}
    return case.updated(chosen) if chosen else case


def plan_sweep(case: Case, grid: Grid, of: list[str], solver: str) -> Plan:
    """Raises InvalidCaseError if the sweep is wrong as a whole."""
    measures, numbers, pressure = grid.measures, {}, _highest_pressure(case, grid)
    case = pinned(case, "model", pressure=pressure)
    for path, measure in measures.items():
        if measure is not None:
            case, numbers[path] = _make_room(case, path, pressure)
    words = tuple(path for path in measures if path not in numbers and path not in LABELS)
    first = _first_valid(case, numbers, words, grid)
    places = numbers.values()
    tunable = tuple(place for place in places if tunable_path(case, place))
    # Any other change to the thermodynamics means a new mixture at each point, as in a process.
    others = (path for path in (*places, *words) if path not in tunable)
    if case.is_process or case.batch or any(path.startswith("thermo.") for path in others):
        tunable = ()
    else:
        mixture(first.thermo, tunable)
    prices = tuple(place for place in places if place.startswith("cost."))
    rating = is_rating(first)
    if rating and "reflux_factor" in of and "reflux_factor" not in first.specs:
        raise InvalidCaseError(
            "of: a rating finds reflux_factor only if the case specifies it. "
            "Add specs.reflux_factor = { min = 1 }."
        )
    dimensions = {path: _dimension(measure) for path, measure in measures.items()}
    columns = Columns(dimensions, result_columns(first, of, designed=not rating))
    return Plan(case, numbers, words, tunable, prices, columns, rating, solver, pressure)


def _highest_pressure(case: Case, grid: Grid) -> float:
    """Of the pressures of columns and units that are varied; 0 if none is."""
    highest = 0.0
    for axis in grid.axes:
        for (path, measure), values in zip(axis.measures.items(), axis.columns, strict=True):
            if measure is not None and measure.dimension == "pressure":
                steps = locate_on_any_basis(case, path).steps
                if steps[0] in ("column", "columns", "units", "batch") and "feeds" not in steps:
                    highest = max([highest, *(v for v in values if isinstance(v, float | int))])
    return highest


def _dimension(measure: Measure | None) -> str:
    return "text" if measure is None else measure.dimension


def _first_valid(case: Case, numbers: dict[str, str], words: tuple[str, ...], grid: Grid) -> Case:
    count, errors = len(grid), []
    stride = 1 + count // _POINTS_TRIED
    for number in (*range(0, count, stride), count - 1):
        try:
            found = _case_at(case, numbers, words, grid[number])
            is_rating(found)
        except InvalidCaseError as error:
            errors.append(error)
        else:
            return found
    raise errors[0]


def _make_room(case: Case, path: str, pressure: float) -> tuple[Case, str]:
    """An equal case that has a number at this path, and that number's place."""
    if pair := pair_parameter(case, path):
        # A pair in the case would make the vapour ideal.
        return _with_pair(pinned(case, "vapor", pressure=pressure), *pair)
    steps = locate_on_any_basis(case, path).steps
    depth = 2 * (steps[0] in ("columns", "units"))
    feed, key = steps[: depth + 2], steps[depth + 2 : depth + 3]
    if feed[depth] == "feeds" and key[0] in (*FLOW_KEYS, *AMOUNT_KEYS):
        case = _with_basis(case, feed, str(key[0]))
    return case, path


def _with_pair(case: Case, first: str, second: str, key: str) -> tuple[Case, str]:
    """A pair from the databank is written into the case, so that one of its values can change."""
    names, pairs = {first, second}, case.thermo.pairs
    number = next((k for k, pair in enumerate(pairs) if set(pair.components) == names), len(pairs))
    if number == len(pairs):
        known = mixture(case.thermo).sources()["pairs"]
        found = next((pair for pair in known if set(pair["components"]) == names), None)
        if found is None:
            raise InvalidCaseError(
                f"vary: {first}/{second} follows Henry's law, and has no {key}. Give the gas a "
                "henry_constant under thermo.data, and vary that."
            )
        given = {name: value for name, value in found.items() if name != "source"}
        case = case.updated({f"thermo.pairs.{number}": given})
    side = f".{case.thermo.pairs[number].components.index(first)}" * (key in ("a", "b"))
    return case, f"thermo.pairs.{number}.{key}{side}"


def _with_basis(case: Case, steps: tuple[Step, ...], key: str) -> Case:
    """The same feed, restated so that ``key`` is among the things that it gives."""
    feed, thermo, name = value_at(case, steps), mixture(case.thermo), ".".join(map(str, steps))
    if source := getattr(feed, "from_", None):
        raise InvalidCaseError(f"vary: {name} comes from {source}. Vary specs.{name}.{key}.")
    by_parts = feed.total is None
    mixed = len(feed.component_flows) > 1
    if (getattr(feed, key) is not None and not mixed) or (key not in AMOUNT_KEYS and not by_parts):
        return case
    flow = feed_flow(feed, thermo)
    if key.startswith("component") and isinstance(flow, Range):
        raise InvalidCaseError(f"vary: the flow of {name} is a range. Vary its composition.")
    z = feed_composition(feed, thermo).tolist()
    forms = amounts(1.0 if isinstance(flow, Range) else flow, z, thermo.molar_mass.tolist())
    if key == "component_volume_flow":
        forms[key] = (forms["component_flow"] * thermo.standard_volume).tolist()
    table = key if key in AMOUNT_KEYS else "composition"
    changes: dict[str, Any] = dict.fromkeys(AMOUNT_KEYS)
    changes[table] = dict(zip(thermo.names, forms[table], strict=True))
    if key.startswith("component"):
        changes |= dict.fromkeys(FLOW_KEYS)
    elif by_parts:
        changes["flow"] = flow
    return replaced(case, {steps: feed.model_copy(update=changes)})
