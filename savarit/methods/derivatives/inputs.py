"""The continuous inputs of a case, by the paths that users give them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from savarit.case import Case, Range
from savarit.case.column import AMOUNT_KEYS, FLOW_KEYS, SIDE_STREAMS, STATE_KEYS, Column
from savarit.case.fields import Measure
from savarit.case.freedom import kind_inputs
from savarit.case.inputs import Step, is_by_component, locate_on_any_basis, value_at
from savarit.case.network import Network
from savarit.case.outlet_specs import at_outlets
from savarit.case.paths import split
from savarit.case.process import Splitter, Unit
from savarit.case.specs import on_other_basis
from savarit.errors import InvalidCaseError
from savarit.models.inputs import feed_state, sides
from savarit.models.structure import Path
from savarit.solvers.column.parameters import pair_parameter, parameter_dimension, tunable_path

Steps = tuple[Step, ...]
_FLOWS = ("flow", "mass_flow")


@dataclass(frozen=True)
class Input:
    """``steps`` and ``bound`` lead to the number of the case that moves.

    Where the case says the same thing another way, as q for a vapour fraction, that number moves
    and ``through`` is the result path that measures the move. In a process, both start from the
    column or unit ``owner``, as in its own case. ``value`` is None where the case leaves it out.
    """

    name: str
    steps: Steps
    measure: Measure
    dimension: str
    bound: str | None = None
    through: Path | None = None
    tunable: str | None = None
    value: float | None = None
    owner: Path = ()
    shares_all_fixed: bool = False

    @property
    def path(self) -> str:
        return ".".join(map(str, self.steps))

    @property
    def whole_path(self) -> str:
        """The path from the top of the case, with its bound."""
        steps = self.steps[1:] if self.owner and self.steps[0] == "column" else self.steps
        spec = steps[:1] if steps[0] == "specs" else ()
        parts = (*spec, *self.owner, *steps[len(spec) :], *filter(None, [self.bound]))
        return ".".join(map(str, parts))

    @property
    def measured_by(self) -> Path | None:
        """``through``, from the top of the result."""
        return self.through and (*self.owner, *self.through)

    @property
    def is_feed_amount(self) -> bool:
        return self.steps[0] == "feeds" and self.steps[2] in (*FLOW_KEYS, *AMOUNT_KEYS)


def read_input(case: Case, name: str) -> Input:
    if tunable := tunable_path(case, name):
        measure = (
            Measure() if pair_parameter(case, name) else locate_on_any_basis(case, name).measure
        )
        return Input(name, ("thermo",), measure, parameter_dimension(tunable), tunable=tunable)
    steps, measure = locate_on_any_basis(case, name)
    if measure.whole:
        raise InvalidCaseError(
            f"{name}: a whole number has no derivative. Use `savarit sweep` or `savarit tradeoff`."
        )
    if steps[0] in ("thermo", "products"):
        raise _compiled_in(name)
    bound = None
    if steps[-1] in ("min", "max") and not is_by_component(steps[:-1]):
        steps, bound = steps[:-1], str(steps[-1])
    found = Input(name, steps, measure, measure.dimension, bound)
    return _in_process(case, found) if case.is_process else _in_column(case, found)


def _compiled_in(name: str) -> InvalidCaseError:
    return InvalidCaseError(
        f"{name}: this is compiled into the model, so it has no derivative. Use `savarit sweep`."
    )


def own_case(case: Case, owner: Path) -> Case:
    """The case in which the paths of a column's inputs, or of a unit's feeds, are its own."""
    if owner[0] == "columns":
        return case._column_alone(owner[1])
    return case._part(feeds=case.units[owner[1]].feeds)


def _in_column(case: Case, wanted: Input) -> Input:
    group, key = wanted.steps[:2]
    plain = group in ("specs", "cost", *SIDE_STREAMS) or (
        group == "column" and key in Column.model_fields
    )
    if not plain and not {wanted.path, f"{wanted.path}.0"} & kind_inputs(case).keys():
        raise _compiled_in(wanted.name)
    if value_at(case, wanted.steps) is None:
        wanted = _left_out(case, wanted)
    _require_in_column(case, wanted)
    return _with_bound(wanted, value_at(case, wanted.steps))


def _in_process(case: Case, wanted: Input) -> Input:
    """Give an input to the column or unit that it belongs to."""
    group, name, *rest = wanted.steps
    given = value_at(case, wanted.steps)
    if group == "specs":
        case, moved = at_outlets(case)
        name = moved.get(str(name), name)
    if group == "specs" and str(name).startswith("columns."):
        group, name, path = str(name).split(".", 2)
        rest = ["specs", path]
    elif group == "heat_integration":
        given = case.heat_integration[str(name)].setting(str(rest[0]), case.cost)
    if group not in ("columns", "units"):
        return _with_bound(wanted if given is not None else _left_out(case, wanted), given)
    owner = (str(group), str(name))
    own = replace(wanted, steps=tuple(rest), owner=owner)
    if rest[0] == "feeds":
        inlet = (*owner, "feeds", str(rest[1]))
        if source := Network(case).feeds[inlet].from_:
            raise InvalidCaseError(
                f"{wanted.name}: this feed comes from {source}, so it is not an input."
            )
        if group == "units" and given is None and rest[2] == "pressure":
            raise InvalidCaseError(f"{wanted.name}: the case does not fix this. Give it.")
    elif group == "units":
        return _of_unit(case.units[owner[1]], own, given)
    elif rest[0] in case.columns[owner[1]].own_keys.model_fields:
        own = replace(own, steps=("column", *rest))
    return _in_column(own_case(case, owner), own)


def _of_unit(unit: Unit, wanted: Input, given: Any) -> Input:
    if wanted.steps[0] == "reactions" and wanted.path not in unit.inner_inputs():
        raise _compiled_in(wanted.name)
    if given is None and (given := unit.defaults().get(wanted.path)) is None:
        raise InvalidCaseError(f"{wanted.name}: the case does not fix this, so it is not an input.")
    fixed = isinstance(unit, Splitter) and Range not in map(type, unit.outlets.values())
    return replace(_with_bound(wanted, given), shares_all_fixed=fixed)


def _left_out(case: Case, wanted: Input) -> Input:
    group, key = wanted.steps[0], wanted.steps[-1]
    if restated := _restated(case, wanted.steps):
        steps, through = restated
        if not isinstance(value_at(case, steps), Range):
            measure = locate_on_any_basis(case, ".".join(map(str, steps))).measure
            return replace(wanted, steps=steps, measure=measure, through=through)
        raise InvalidCaseError(
            f"{wanted.name}: the case gives this as a range of {'.'.join(map(str, steps))}. "
            "Name a bound of that."
        )
    if group == "feeds" and key in FLOW_KEYS:
        feed = case.feeds[str(wanted.steps[1])]
        if not isinstance(feed.total, Range):
            return wanted
    if key == "subcooling" or (
        group == "feeds" and key == "pressure" and not isinstance(case.column.pressure, Range)
    ):
        return wanted
    mend = f"Its specs are: {', '.join(case.specs) or 'none'}." if group == "specs" else "Give it."
    raise InvalidCaseError(
        f"{wanted.name}: the case does not fix this, so it is not an input. {mend}"
    )


def _restated(case: Case, steps: Steps) -> tuple[Steps, Path] | None:
    """The number by which the case says this, and the result path that equals the one asked for."""
    group, name, key = steps[0], str(steps[1]), str(steps[-1])
    if group == "feeds" and key in STATE_KEYS:
        return (group, name, feed_state(case.feeds[name])[0]), ("feeds", name, key)
    if group == "draws" and case.draws[name].total is not None:
        return (group, name, case.draws[name].flow_key), ("draws", name, key)
    if group == "specs" and (other := on_other_basis(split(name, case))) in case.specs:
        return (group, other), split(name, case)
    if key == "reflux_temperature":
        return ("column", "subcooling"), ("condenser", "temperature")
    return None


def _require_in_column(case: Case, wanted: Input) -> None:
    column, problem = case.column, ""
    if wanted.path == "column.pressure_drop" and isinstance(column.pressure, tuple):
        problem = "the pressure is given by stage. Name column.pressure, or one of its values."
    elif wanted.path == "column.subcooling":
        if not column.condenses_all or case.thermo.model == "constant-alpha":
            problem = "only a total condenser subcools, and only in a model with temperatures."
        elif column.reflux_temperature is not None:
            problem = "the case gives column.reflux_temperature. Name that."
    if problem:
        raise InvalidCaseError(f"{wanted.name}: {problem}")


def _with_bound(wanted: Input, given: Any) -> Input:
    """A range with one bound stands for that bound."""
    if not isinstance(given, Range):
        if wanted.bound:
            raise InvalidCaseError(
                f"{wanted.name}: this is not a range. Name "
                f"{replace(wanted, bound=None).whole_path}."
            )
        return replace(wanted, value=None if given is None else float(np.mean(given)))
    bounds = list(sides(given))
    if given.min == given.max:
        return replace(wanted, bound=None, value=given.min)
    if wanted.bound in bounds or (wanted.bound is None and len(bounds) == 1):
        bound = wanted.bound or bounds[0]
        return replace(wanted, bound=bound, value=getattr(given, bound))
    named = " or ".join(replace(wanted, bound=key).whole_path for key in bounds)
    raise InvalidCaseError(f"{wanted.name}: the case gives a range here. Name {named}.")


def _usual_in_column(case: Case) -> list[str]:
    paths = []
    for name, feed in case.feeds.items():
        flows = _FLOWS if feed.volume_flow is None else ("volume_flow",)
        paths += [f"feeds.{name}.{key}" for key in (*flows, *STATE_KEYS, "pressure")]
        for key in () if feed.assay else AMOUNT_KEYS:
            amounts = getattr(feed, key) or {}
            whole = 1.0 if key.endswith("composition") else None
            paths += [f"feeds.{name}.{key}.{c}" for c, v in amounts.items() if v not in (0, whole)]
    paths += [f"draws.{name}.{key}" for name in case.draws for key in FLOW_KEYS]
    paths += [f"exchangers.{name}.duty" for name in case.exchangers]
    keys = ("pressure", "pressure_drop", "efficiency", "subcooling", "reflux_temperature")
    paths += [f"column.{key}" for key in keys if key in case.column.model_fields_set]
    return [*paths, *kind_inputs(case)]


def _usual_in_process(case: Case) -> list[str]:
    paths = [f"heat_integration.{name}.approach" for name in case.heat_integration]
    for owner, node in Network(case).nodes.items():
        own = [path.removeprefix("column.") for path in _usual_in_column(own_case(case, owner))]
        settings = node.settings() | node.inner_inputs() if isinstance(node, Unit) else {}
        settings.pop("reactions", None)
        for key, given in settings.items():
            shares = given.items() if isinstance(given, dict) else ()
            own += (
                [f"{key}.{n}" for n, share in shares if share != Range(min=0)] if shares else [key]
            )
        paths += [".".join((*owner, path)) for path in own]
    return paths


def usual_inputs(case: Case) -> list[str]:
    """The specifications, and the numbers that describe the streams, pressures and units."""
    paths = [f"specs.{path}" for path in case.specs]
    paths += _usual_in_process(case) if case.is_process else _usual_in_column(case)
    paths += [f"thermo.volatility.{name}" for name in case.thermo.volatility or ()]
    found = []
    for path in paths:
        given = case.input(path)
        if given is None or locate_on_any_basis(case, path).measure.whole:
            continue
        found += [f"{path}.{side}" for side in sides(given)] if isinstance(given, Range) else [path]
    return found
