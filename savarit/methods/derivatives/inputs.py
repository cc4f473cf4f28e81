"""The continuous inputs of a case, by the paths that users give them."""

from dataclasses import dataclass, replace
from typing import Any

from savarit.case import Case, Range
from savarit.case.column import AMOUNT_KEYS, STATE_KEYS, Column
from savarit.case.fields import Measure
from savarit.case.freedom import kind_inputs
from savarit.case.inputs import Step, locate_on_any_basis, value_at
from savarit.case.paths import split
from savarit.case.specs import on_other_basis
from savarit.errors import InvalidCaseError
from savarit.models.inputs import feed_state
from savarit.models.structure import Path
from savarit.solvers.column.parameters import pair_parameter, parameter_dimension, tunable_path

Steps = tuple[Step, ...]
_FLOWS = ("flow", "mass_flow")


@dataclass(frozen=True)
class Input:
    """``steps`` and ``bound`` lead to the number of the case that moves.

    Where the case says the same thing another way, as q for a vapour fraction, that number moves
    and ``through`` is the result path that measures the move.
    """

    name: str
    steps: Steps
    measure: Measure
    dimension: str
    bound: str | None = None
    through: Path | None = None
    tunable: str | None = None

    @property
    def path(self) -> str:
        return ".".join(map(str, self.steps))

    @property
    def is_feed_amount(self) -> bool:
        return self.steps[0] == "feeds" and self.steps[2] in (*_FLOWS, *AMOUNT_KEYS)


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
    plain = steps[0] in ("specs", "feeds", "draws", "exchangers", "cost") or (
        steps[0] == "column" and steps[1] in Column.model_fields
    )
    if not plain and not _is_of_kind(case, steps):
        raise InvalidCaseError(
            f"{name}: this is compiled into the model, so it has no derivative. "
            "Use `savarit sweep`."
        )
    bound = None
    if steps[-1] in ("min", "max") and not (steps[0] == "feeds" and steps[2] in AMOUNT_KEYS):
        steps, bound = steps[:-1], str(steps[-1])
    found = Input(name, steps, measure, measure.dimension, bound)
    if value_at(case, steps) is None:
        found = _left_out(case, found)
    _require_in_column(case, found)
    return _with_bound(found, value_at(case, found.steps))


def _is_of_kind(case: Case, steps: Steps) -> bool:
    """Whether the steps lead to a variable of a further kind of stage, its bound, or its list."""
    path = ".".join(map(str, steps)).removesuffix(".min").removesuffix(".max")
    return bool({path, f"{path}.0"} & kind_inputs(case).keys())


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
    if group == "feeds" and key in _FLOWS:
        feed = case.feeds[str(wanted.steps[1])]
        if not isinstance(feed.flow or feed.mass_flow, Range):
            return wanted
    if key == "subcooling" or (
        group == "feeds" and key == "pressure" and not isinstance(case.column.pressure, Range)
    ):
        return wanted
    mend = f"Its specs are: {', '.join(case.specs) or 'none'}." if group == "specs" else "Give it."
    raise InvalidCaseError(f"{wanted.name}: the case does not fix this, so it is no input. {mend}")


def _restated(case: Case, steps: Steps) -> tuple[Steps, Path] | None:
    """The number by which the case says this, and the result path that equals the one asked for."""
    group, name, key = steps[0], str(steps[1]), str(steps[-1])
    if group == "feeds" and key in STATE_KEYS:
        return (group, name, feed_state(case.feeds[name])[0]), ("feeds", name, key)
    if group == "draws" and any(getattr(case.draws[name], flow) is not None for flow in _FLOWS):
        return (group, name, _FLOWS[key == "flow"]), ("draws", name, key)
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
            raise InvalidCaseError(f"{wanted.name}: this is no range. Name {wanted.path}.")
        return wanted
    bounds = [key for key in ("min", "max") if getattr(given, key) is not None]
    if given.min == given.max:
        return replace(wanted, bound=None)
    if wanted.bound in bounds or (wanted.bound is None and len(bounds) == 1):
        return replace(wanted, bound=wanted.bound or bounds[0])
    named = " or ".join(f"{wanted.path}.{key}" for key in bounds)
    raise InvalidCaseError(f"{wanted.name}: the case gives a range here. Name {named}.")


def usual_inputs(case: Case) -> list[str]:
    """The specifications, and the numbers that describe the streams and the pressure."""
    paths = [f"specs.{path}" for path in case.specs]
    for name, feed in case.feeds.items():
        paths += [f"feeds.{name}.{key}" for key in (*_FLOWS, *STATE_KEYS, "pressure")]
        for key in AMOUNT_KEYS:
            amounts = getattr(feed, key) or {}
            whole = 1.0 if key.endswith("composition") else None
            paths += [f"feeds.{name}.{key}.{c}" for c, v in amounts.items() if v not in (0, whole)]
    paths += [f"draws.{name}.{key}" for name in case.draws for key in _FLOWS]
    paths += [f"exchangers.{name}.duty" for name in case.exchangers]
    keys = ("pressure", "pressure_drop", "efficiency", "subcooling", "reflux_temperature")
    paths += [f"column.{key}" for key in keys if key in case.column.model_fields_set]
    paths += [f"thermo.volatility.{name}" for name in case.thermo.volatility or ()]
    paths += kind_inputs(case)
    found = []
    for path in paths:
        given = case.input(path)
        if given is None or locate_on_any_basis(case, path).measure.whole:
            continue
        if isinstance(given, Range):
            found += [f"{path}.{key}" for key in ("min", "max") if getattr(given, key) is not None]
        else:
            found.append(path)
    return found
