"""Finds the steady state of a column whose reflux, distillate and inputs are held."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from savarit.errors import NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import set_profile
from savarit.solvers.numerics.continuation import follow
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Mask
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.split import fit_split, flow_share
from savarit.solvers.starts.sweeps import flat_profile, swept_profile
from savarit.solvers.starts.transient import run_to_steady_state
from savarit.solvers.stepping import start_by_stepping

SWEEPS = "tridiagonal sweeps"
STEPPING = "Ponchon-Savarit stepping"


def operating_free(problem: ColumnProblem) -> Mask:
    """The unknowns when the specifications are set aside and the flows are held in their place."""
    column, free = problem.column, problem.free
    structure = column.structure
    outcomes = [spec.margin for spec in column.specifications]
    if "column.subcooling" in column.inputs:
        pair = [column.inputs["column.subcooling"], column.liquid_temperature[0]]
        outcomes += [index for index in pair if free[index]]
    free[[*column.inputs.values(), *column.presence.values(), column.infeasibility]] = False
    free[outcomes] = True
    free[column.liquid[0]] = not structure.has_condenser
    free[column.vapor[0]] = not structure.has_reboiler
    return free


def operation_of(problem: ColumnProblem) -> Operation:
    column = problem.column
    draws = tuple(
        problem.value(column.products["draws", name].flow) for name, _ in column.structure.draws
    )
    return Operation(problem.value(column.vapor[0]), problem.value(column.liquid[0]), draws)


def sweep(
    problem: ColumnProblem, overflow: Overflow, operation: Operation, sweeps: int = 12
) -> None:
    set_draws(problem, operation)
    with np.errstate(all="ignore"):
        set_profile(problem, swept_profile(overflow, problem.layout, operation, sweeps))


def set_draws(problem: ColumnProblem, operation: Operation) -> None:
    for (name, _), flow in zip(problem.column.structure.draws, operation.draws, strict=True):
        index = problem.column.products["draws", name].flow
        problem.values[index] = np.clip(flow, *problem.limits(index))


def find_steady_state(problem: ColumnProblem, start: str, movable: bool = False) -> str | None:
    """Try the present values, named ``start``, and then ever sturdier starts.

    Returns the name of the one that worked. Where the flows held would leave a stage dry, the
    reflux is raised. A ``movable`` distillate may shift, which a very sharp split needs.
    """
    free = operating_free(problem)
    if converge(problem, free, patience=2 if movable else 5):
        return start
    loose = free.copy()
    loose[problem.column.vapor[0]] = True
    if movable and converge(problem, loose):
        return start
    overflow, operation = Overflow(problem.task.conditions), operation_of(problem)
    given = problem.values.copy()
    for attempt, flows in enumerate(_wetter(problem, operation)):
        for name in _starts(problem, overflow, flows, free, given, start if attempt == 0 else None):
            return name
    problem.values[:] = given
    return None


def _starts(
    problem: ColumnProblem,
    overflow: Overflow,
    operation: Operation,
    free: Mask,
    given: Array,
    start: str | None,
) -> Iterator[str]:
    problem.values[:] = given
    if start != SWEEPS:
        sweep(problem, overflow, operation)
        if converge(problem, free):
            yield SWEEPS
    swept = problem.values.copy()
    stepped = start != STEPPING and _step(problem, overflow, operation)
    if stepped and converge(problem, free):
        yield STEPPING
    from_stepping = problem.values.copy()
    problem.values[:] = swept
    if run_to_steady_state(problem, free, limit=100 + 3 * problem.layout.stages):
        yield f"{SWEEPS}, then pseudo-transient continuation"
    problem.values[:] = from_stepping
    if stepped and run_to_steady_state(problem, free, limit=100 + 3 * problem.layout.stages):
        yield f"{STEPPING}, then pseudo-transient continuation"
    problem.values[:] = given
    set_profile(problem, flat_profile(overflow, problem.layout, operation))
    if run_to_steady_state(problem, free, pace=0.06, limit=200 + 5 * problem.layout.stages):
        yield "pseudo-transient continuation"


def _step(problem: ColumnProblem, overflow: Overflow, operation: Operation) -> bool:
    """Stepping follows the energy balance, which sweeps neglect and a wide-boiling feed needs."""
    given, layout = problem.task.conditions, problem.layout
    flows = (operation.distillate, *operation.draws)
    shares = [flow_share(given, "", row, "value", flow) for row, flow in enumerate(flows)]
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


def move_to_targets(problem: ColumnProblem, limit: int = 60, round_turns: bool = False) -> bool:
    """From a steady state, carry every specification from its present value to its target."""
    specs = [spec for spec in problem.column.specifications if not problem.free[spec.margin]]
    trial = problem.copy()
    values = trial.values
    ends = [(trial.value(spec.value), trial.value(spec.target)) for spec in specs]
    rests = [trial.value(spec.rest) if spec.limit.separation else None for spec in specs]
    values[[spec.margin for spec in specs]] = 0.0

    def move(share: float) -> None:
        for spec, (now, target), rest in zip(specs, ends, rests, strict=True):
            whole = None if rest is None else trial.value(spec.whole)
            values[spec.target] = (
                target if share == 1 else _between(now, target, share, rest, whole)
            )

    solve = partial(converge, trial, limit=15, patience=2)
    if arrived := follow(trial, move, solve, limit=limit, round_turns=round_turns):
        problem.values[:] = values
    return arrived


def _between(
    now: float, target: float, share: float, rest: float | None, whole: float | None
) -> float:
    """Evenly in log odds for a separation, and in logarithms for whatever keeps its sign."""
    if rest is not None and whole is not None:
        first, last = (
            math.log(max(now, 1e-300) / max(rest, 1e-300)),
            math.log(target / (whole - target)),
        )
        return whole / (1 + math.exp(min(max(-(first + share * (last - first)), -30.0), 60.0)))
    if now * target > 0:
        return now * (target / now) ** share
    return now + share * (target - now)
