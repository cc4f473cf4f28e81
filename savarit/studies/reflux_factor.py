"""R/Rmin: reported for a design, and taken as a specification by designs and simulations.

The column's equations know no minimum reflux, so the factor becomes a reflux ratio before they
are solved. Where the minimum depends on the answer, the two are found in turn until they agree.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Final, TypeVar

from savarit.case import Case, Range
from savarit.case.freedom import equalities, freedoms, require_plain
from savarit.check.column import check_column
from savarit.check.findings import require_passed
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError, SavaritError
from savarit.methods.explain import explain
from savarit.methods.limits.growth import Traffic
from savarit.methods.limits.least_reflux import FINE, least_reflux, least_reflux_near
from savarit.methods.limits.separation import inputs_of, is_stated, ranged_inputs
from savarit.models.inputs import bounds
from savarit.models.results import reflux_ratio_of, stages_of
from savarit.models.structure import Path
from savarit.solvers.answer import require_in_range
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.task import Task, task_of
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.design.trial import Trial
from savarit.solvers.results import ColumnAnswer
from savarit.solvers.starts.estimate import Estimate
from savarit.watch import OutOfTime, seconds_left, watching

# Changes to a case, by path.
Changes = dict[str, Any]
Found = TypeVar("Found", Trial, Snapshot)

FACTOR: Final = "reflux_factor"
# The secant method needs a handful. One that has not agreed by now is cycling.
_PASSES = 25
# After this many passes, a design keeps its stages and ranged inputs, which could else cycle.
_FREE_PASSES = 4
# The minimum reflux is an extrapolation, and is known little better than this.
_AGREED = 1e-4
# R/Rmin is a courtesy: it may take this many times as long as the design, and some seconds more.
_PATIENCE, _GRACE = 3.0, 20.0


class Unexplained(InfeasibleError):
    """A rating that fell short. Finding out why is slow, and can wait until that is the verdict."""

    def __init__(self, task: Task, closest: Trial, solver: str) -> None:
        super().__init__("The specifications cannot be met.")
        self.explain = partial(explain, task, closest, solver)


class MinimumReflux:
    """The minimum reflux beside a design, which bounds its search and gives its R/Rmin."""

    def __init__(self, task: Task, solver: str) -> None:
        self.task, self.solver, self.started = task, solver, time.perf_counter()
        case = task.case
        # Whether it is the same for every design of the case.
        self.is_common = not case.kinds and is_stated(case) and not ranged_inputs(case)
        self._known: Traffic | SavaritError | None = None

    def least_heat(self, trial: Trial) -> dict[Path, float] | None:
        """What endless stages need, by its paths, or None if that is not known."""
        case, (column, values) = self.task.case, trial.state
        if not self.is_common or not case.column.end_units or column.structure.mixture.liquids == 2:
            return None
        duties = {name: values[column.duties["exchangers", name][1]] for name in case.exchangers}
        inputs = {"exchangers": {name: {"duty": float(duty)} for name, duty in duties.items()}}
        least = self._near(trial.state, inputs)
        if isinstance(least, SavaritError):
            return None
        return {
            ("reflux_ratio",): least.reflux_ratio,
            ("boilup_ratio",): least.boilup_ratio,
            ("reboiler", "duty"): least.reboiler_duty,
            ("condenser", "duty"): least.condenser_duty,
        }

    def add_to(self, data: ColumnAnswer, state: Snapshot) -> None:
        """Fill in a design's ``minimum_reflux`` and ``reflux_factor``, or say why they are null."""
        if self.task.case.kinds or not self.task.case.column.has_condenser:
            return
        least: Traffic | SavaritError
        try:
            if data["optimality"] == "interrupted":
                least = NotConvergedError("The search for the design was interrupted.")
            else:
                least = self._near(state, data)
        except (KeyboardInterrupt, OutOfTime):
            data["warnings"].append("The minimum reflux was not found: the run was interrupted.")
            return
        own = data["reflux_ratio"] or math.inf
        if isinstance(least, Traffic) and least.reflux_ratio > 1.001 * own:
            least = NotConvergedError(
                f"The pinch that was found, at a reflux ratio of {least.reflux_ratio:.3g}, does "
                "not bound this design, which has less."
            )
        if isinstance(least, SavaritError):
            data["warnings"].append(f"The minimum reflux was not found. {least.message}")
        else:
            _report(data, least.reflux_ratio)

    def _near(self, state: Snapshot, solved: Mapping[str, Any]) -> Traffic | SavaritError:
        if self._known is None or not self.is_common:
            spent = time.perf_counter() - self.started
            seconds = min(_PATIENCE * spent + _GRACE, 0.8 * seconds_left() - 0.1)
            try:
                if seconds < 0.2:
                    raise NotConvergedError("The time limit was near.")
                with watching(seconds):
                    self._known = least_reflux_near(self.task, state, solved, self.solver).traffic
            except SavaritError as error:
                self._known = error
        return self._known


def _report(data: ColumnAnswer, least: float) -> None:
    data["minimum_reflux"] = max(least, 0.0)
    data[FACTOR] = reflux_ratio_of(data) / least if least > 0 else None
    if least <= 0:
        data["warnings"].append(
            "With enough stages this split needs no reflux, so it has no R/Rmin."
        )


def run_with_factor(
    task: Task, solver: str, run: Callable[[Task], tuple[ColumnAnswer, Found]], designing: bool
) -> tuple[ColumnAnswer, Found]:
    """``run`` solves a task that has no factor among its specifications."""
    case = task.case
    require_plain(case, "the minimum reflux")
    low, high = bounds(case.specs[FACTOR])
    if high <= 1:
        raise InfeasibleError(
            f"specs.reflux_factor = {high:g} asks for no more than the minimum reflux, which takes "
            "infinitely many stages. Give a factor above 1, such as 1.2.",
            {"reason": "minimum reflux"},
        )
    if not designing and low < high:
        data, found = _explained(task, run, None, designing)
        least = _near(task, data, found, solver)
    elif is_stated(case) and not ranged_inputs(case):
        least = _positive(least_reflux(case, task.conditions.mixture, solver).traffic.reflux_ratio)
        data, found = _explained(task, run, least, designing)
    else:
        data, found, least = _in_turn(task, solver, run, designing)
    _report(data, least)
    _rename_active(task, data, least)
    _check(task, data, least)
    return data, found


def _positive(least: float) -> float:
    if least <= 0:
        raise InvalidCaseError(
            "specs.reflux_factor: with enough stages this split needs no reflux, so any multiple "
            "of the minimum is zero. Give reflux_ratio."
        )
    return least


def _near(task: Task, data: ColumnAnswer, found: Trial | Snapshot, solver: str) -> float:
    state = found.state if isinstance(found, Trial) else found
    return least_reflux_near(task, state, data, solver, FINE).traffic.reflux_ratio


def _at(
    task: Task, least: float | None, held: Changes | None = None, designing: bool = False
) -> Task:
    """The task with the factor as a reflux ratio, or without it if ``least`` is None."""
    case = task.case
    changes: Changes = {f"specs.{FACTOR}": None, **(held or {})}
    if least is not None:
        own = bounds(case.specs.get("reflux_ratio", Range()))
        wanted = [least * end for end in bounds(case.specs[FACTOR])]
        low, high = max(own[0], wanted[0]), min(own[1], wanted[1])
        if low > high:
            raise InfeasibleError(
                f"specs.reflux_ratio and specs.reflux_factor conflict: the minimum reflux ratio is "
                f"{least:.5g}. Remove one, or widen it.",
                {"reason": "minimum reflux", "minimum_reflux": least},
            )
        ends = [end if math.isfinite(end) else None for end in (low, high)]
        changes["specs.reflux_ratio"] = low if low == high else Range(*ends)
    inner = case.updated_si(changes)
    given = conditions(inner, task.conditions.mixture)
    limits = task_of(given, {}).limits
    kept = {limit: value for limit, value in limits.items() if designing or limit.side == "value"}
    return replace(task, conditions=given, limits=kept)


def _explained(
    task: Task,
    run: Callable[[Task], tuple[ColumnAnswer, Found]],
    least: float | None,
    designing: bool,
) -> tuple[ColumnAnswer, Found]:
    inner = _at(task, least, None, designing)
    try:
        return run(inner)
    except InfeasibleError as error:
        raise _refusal(error, least) from None


def _refusal(error: InfeasibleError, least: float | None) -> InfeasibleError:
    """The error with its cause, and with the minimum reflux that the ratio was made from."""
    error = error.explain() if isinstance(error, Unexplained) else error
    if least is None:
        return error
    return InfeasibleError(
        f"{error.message} The reflux ratio is specs.reflux_factor times the minimum, {least:.5g}.",
        error.details | {"minimum_reflux": least},
    )


def _in_turn(
    task: Task, solver: str, run: Callable[[Task], tuple[ColumnAnswer, Found]], designing: bool
) -> tuple[ColumnAnswer, Found, float]:
    """The secant method on the logarithm of the minimum reflux that is assumed."""
    case, (low, high) = task.case, bounds(task.case.specs[FACTOR])
    if designing:
        data, found = run(_at(task, None, designing=True))
        least = _positive(_near(task, data, found, solver))
        if low <= reflux_ratio_of(data) / least <= high:
            return data, found, least
    else:
        least = _first_guess(task)
    held: Changes = {}
    tried: list[tuple[float, float]] = []
    refused: dict[float, InfeasibleError] = {}
    for count in range(_PASSES):
        inner = _at(task, least, held, designing)
        try:
            data, found = run(inner)
        except InfeasibleError as error:
            if designing or count > 5 + len(tried):
                raise _refusal(error, least) from None
            refused[least] = error
            # Too little reflux for the other specification: go back, or further up.
            least = math.sqrt(least * math.exp(tried[-1][0])) if tried else 2 * least
            continue
        if data.get("optimality") == "interrupted":
            raise NotConvergedError(
                "specs.reflux_factor: interrupted before the reflux and its minimum agreed."
            )
        miss = math.log(max(_near(task, data, found, solver) / least, 1e-3))
        if abs(miss) < _AGREED:
            return data, found, least
        if designing and count + 1 == _FREE_PASSES:
            held, tried = _kept(case, data), []
        tried.append((math.log(least), miss))
        least = math.exp(_next(tried))
        for before, refusal in refused.items():
            # A second solved column points to the same reflux, which has fallen short already.
            if len(tried) > 1 and abs(math.log(least / before)) < _AGREED:
                raise _refusal(refusal, before)
    raise NotConvergedError(
        "specs.reflux_factor: no reflux was found that is this multiple of the minimum for the "
        "split that it makes. Give reflux_ratio."
    )


def _first_guess(task: Task) -> float:
    operation = Estimate(_at(task, None)).operation
    return max(operation.reflux / operation.distillate, 1.0) / bounds(task.case.specs[FACTOR])[0]


def _kept(case: Case, data: ColumnAnswer) -> Changes:
    """The ranged inputs if the specifications can spare them, and else the layout."""
    inputs = inputs_of(case, data)
    if is_stated(case) and len(equalities(case)) <= len(freedoms(case.updated_si(inputs))):
        return inputs
    return stages_of(data) | {"column.stages": data["stages"]}


def _next(tried: list[tuple[float, float]]) -> float:
    """Each pair is the logarithm of a minimum assumed, and of the minimum found over that one."""
    here, miss = tried[-1]
    slope = -1.0
    if len(tried) > 1 and tried[-2][0] != here:
        slope = min((miss - tried[-2][1]) / (here - tried[-2][0]), -0.02)
    guess = here - min(max(miss / slope, -1.0), 1.0)
    below = max((assumed for assumed, missed in tried if missed > 0), default=-math.inf)
    above = min((assumed for assumed, missed in tried if missed < 0), default=math.inf)
    return (below + above) / 2 if below < above and not below < guess < above else guess


def _rename_active(task: Task, data: ColumnAnswer, least: float) -> None:
    low, high = bounds(task.case.specs[FACTOR])
    for active in data.get("active_limits", ()):
        factor = high if active["bound"] == "max" else low
        if active["path"] == "reflux_ratio" and math.isclose(active["value"], factor * least):
            marginal = active["marginal"] and active["marginal"] * least
            active |= {"path": FACTOR, "value": factor, "marginal": marginal}


def _check(task: Task, data: ColumnAnswer, least: float) -> None:
    """Once more, against the case as the user wrote it."""
    data["check"] = check = check_column(task.case, task.conditions.mixture, data)
    low, high = bounds(task.case.specs[FACTOR])
    if not check["passed"] and low < high:
        require_in_range(task.case, FACTOR, reflux_ratio_of(data) / _positive(least))
    require_passed(check)
