"""Finds the steady state of a network whose refluxes, products and inputs are held."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from savarit.errors import NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import set_profile
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.continuation import follow
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Mask
from savarit.solvers.starts.estimate import overflow_of
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.split import fit_split, share_of
from savarit.solvers.starts.sweeps import flat_profile, swept_profile
from savarit.solvers.starts.transient import run_to_steady_state
from savarit.solvers.stepping.start import start_by_stepping

SWEEPS = "tridiagonal sweeps"
EQUILIBRIUM = "the equilibrium column"
STEPPING = "Ponchon-Savarit stepping"
_FLAT, _TRANSIENT = "stages full of feed", "pseudo-transient continuation"
_EASED = "continuation from equilibrium stages"
_PACE = 0.15


class Start(NamedTuple):
    """A first profile, by the name of its method, and the way from there to the steady state.

    That is Newton's method or, with a ``pace``, ``run_to_steady_state``.
    """

    name: str
    profile: str
    pace: float | None = None
    steps: int = 100
    steps_a_stage: int = 3

    def settles(self, problem: NetworkProblem, free: Mask) -> bool:
        if self.pace is None:
            return converge(problem, free)
        return run_to_steady_state(problem, free, self.pace, self.steps, self.steps_a_stage)


# From the quickest to the sturdiest. Stages full of feed have the furthest to go, in the smallest
# steps.
STARTS = (
    Start(SWEEPS, SWEEPS),
    Start(STEPPING, STEPPING),
    Start(f"{SWEEPS}, then {_TRANSIENT}", SWEEPS, _PACE),
    Start(f"{STEPPING}, then {_TRANSIENT}", STEPPING, _PACE),
    Start(_TRANSIENT, _FLAT, 0.06, 200, 5),
)


def operation_of(problem: ColumnProblem) -> Operation:
    column = problem.column
    draws = tuple(
        problem.value(column.products["draws", name].flow) for name, _ in column.structure.draws
    )
    return Operation(problem.value(column.vapor[0]), problem.value(column.liquid[0]), draws)


def sweep(problem: ColumnProblem, overflow: Overflow, operation: Operation) -> None:
    """Give the problem the profile of tridiagonal sweeps, which cannot fail.

    Sweeps know no decanter, so a column that has one is first started in its own way.
    """
    set_draws(problem, operation)
    for path, value in overflow.settings:
        index = problem.column.inputs[path]
        problem.values[index] = np.clip(value, *problem.limits(index))
    if problem.task.case.column.top.sets_reflux:
        from savarit.solvers.starts.decanter import start_charged

        if start_charged(problem, overflow, operation):
            return
    with np.errstate(all="ignore"):
        set_profile(problem, swept_profile(overflow, problem.layout, operation))
    problem.start = SWEEPS


def set_draws(problem: ColumnProblem, operation: Operation) -> None:
    for (name, _), flow in zip(problem.column.structure.draws, operation.draws, strict=True):
        index = problem.column.products["draws", name].flow
        problem.values[index] = np.clip(flow, *problem.limits(index))


def run_on(problem: NetworkProblem, free: Mask | None = None) -> bool:
    """Run from the present values to a steady state, by pseudo-transient continuation alone."""
    free = problem.free_in_operation() if free is None else free
    return Start(_TRANSIENT, "", _PACE).settles(problem, free)


def find_steady_state(problem: NetworkProblem, movable: bool = False) -> bool:
    """Try the present values and then each of ``STARTS``. ``problem.start`` names what worked.

    Where the flows held would leave a stage dry, the reflux is raised. A lone column's ``movable``
    distillate may shift, which a very sharp split needs.
    """
    free, given, start = problem.free_in_operation(), problem.values.copy(), problem.start
    if converge(problem, free, patience=2 if movable else 5):
        return True
    if not isinstance(problem, ColumnProblem):
        # Linked columns have no profile but the one that they came with.
        return _try_starts(problem, free, {SWEEPS: given}, SWEEPS, lambda _: False)
    loose = free.copy()
    loose[problem.column.vapor[0]] = problem.free[problem.column.vapor[0]]
    if movable and converge(problem, loose):
        return True
    overflow = overflow_of(problem.task, problem.layout)

    def from_each_start(flows: Operation, tried: str) -> bool:
        known = {tried: given if tried == SWEEPS else None}
        return _try_starts(problem, free, known, tried, partial(_profile, problem, overflow, flows))

    if problem.task.case.has_reactions:
        from savarit.solvers.starts.quickening import quickened

        if quickened(problem, free):
            return True
    elif _eased(problem, free, partial(converge, problem, free)):
        return True
    for attempt, flows in enumerate(_wetter(problem, operation_of(problem))):
        settles = partial(from_each_start, flows, start if attempt == 0 else "")
        if settles() or _eased(problem, free, partial(from_each_start, flows, "")):
            return True
    problem.start = start
    return False


def _eased(problem: ColumnProblem, free: Mask, settles: Callable[[], bool]) -> bool:
    """Settle the column with its kinds of stage eased, and follow it to the real ones."""
    if not problem.column.can_ease:
        return False
    given, ease = problem.values.copy(), partial(problem.fix, problem.column.easing)
    ease(0.0)
    problem.complete()
    arrived = settles() and follow(
        problem, ease, partial(converge, problem, free, limit=12, patience=2), limit=25, least=0.01
    )
    if arrived:
        problem.start += f", then {_EASED}"
    else:
        problem.values[:] = given
    ease(1.0)
    return arrived


def _try_starts(
    problem: NetworkProblem,
    free: Mask,
    known: Mapping[str, Array | None],
    tried: str,
    make: Callable[[str], bool],
) -> bool:
    """Go down the list, but for the one ``tried``. ``make`` sets each profile that is not known."""
    given, profiles = problem.values.copy(), dict(known)
    for start in STARTS:
        if start.profile not in profiles:
            profiles[start.profile] = problem.values.copy() if make(start.profile) else None
        if start.name != tried and (profile := profiles[start.profile]) is not None:
            problem.values[:] = profile
            if start.settles(problem, free):
                problem.start = start.name
                return True
        problem.values[:] = given
    return False


def _profile(problem: ColumnProblem, overflow: Overflow, operation: Operation, name: str) -> bool:
    """Give the problem the first profile of this name, if it can be had."""
    if name == STEPPING:
        return _step(problem, overflow, operation)
    if name == SWEEPS:
        sweep(problem, overflow, operation)
    else:
        set_profile(problem, flat_profile(overflow, problem.layout, operation))
    return True


def _step(problem: ColumnProblem, overflow: Overflow, operation: Operation) -> bool:
    """Step a profile by the energy balance, which sweeps neglect and a wide-boiling feed needs."""
    given, layout = problem.task.conditions, problem.layout
    if given.case.has_reactions:
        return False
    flows = (operation.distillate, *operation.draws)
    shares = [share_of(given, row, "flow", "value", flow) for row, flow in enumerate(flows)]
    heights = np.linspace(1, 0, len(flows) + 1).tolist()
    products = fit_split(given, overflow.ln_k, shares, heights, 0.3 * layout.stages).products
    try:
        profile, _ = start_by_stepping(given, products, operation.reflux / flows[0], layout)
    except NotConvergedError:
        return False
    profile.liquid[0], profile.vapor[0] = operation.reflux, operation.distillate
    set_profile(problem, profile)
    return True


def _wetter(problem: ColumnProblem, operation: Operation) -> Iterator[Operation]:
    yield operation
    structure, feed = problem.column.structure, problem.task.conditions.flow
    distillate, reflux, draws = operation
    if structure.has_both_ends:
        yield operation._replace(reflux=2 * reflux + feed)
    elif structure.has_reboiler:
        yield operation._replace(distillate=(distillate + feed - sum(draws)) / 2)
    elif structure.has_condenser:
        yield Operation(distillate + reflux / 2, reflux / 2, draws)
