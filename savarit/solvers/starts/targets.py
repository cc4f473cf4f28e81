"""Carries a steady state to the targets of its specifications, by continuation."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from savarit.models.specifications import SpecificationVariables
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.continuation import Move, follow
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Problem


def move_to_targets(
    problem: NetworkProblem,
    limit: int = 60,
    round_turns: bool = False,
    inputs: Mapping[int, float] | None = None,
    keeps_last: bool = False,
) -> bool:
    """From a steady state, carry every specification from its present value to its target.

    Fixed ``inputs`` go to their goals on the same way. If the way ends short, the values stay as
    they were, or with ``keeps_last`` are the last that solved.
    """
    specs = [spec for spec in problem.network.specifications if not problem.free[spec.margin]]
    trial = problem.copy()
    move = towards_targets(trial, specs, inputs)
    trial.values[[spec.margin for spec in specs]] = 0.0
    solve = partial(converge, trial, limit=15, patience=2)
    arrived = follow(trial, move, solve, limit=limit, round_turns=round_turns)
    if arrived or keeps_last:
        problem.values[:] = trial.values
    return arrived


def towards_targets(
    problem: Problem,
    specs: Sequence[SpecificationVariables],
    inputs: Mapping[int, float] | None = None,
) -> Move:
    """The path of these targets, from the values now reached to those asked."""
    ends = [(problem.value(spec.value), problem.value(spec.target)) for spec in specs]
    rests = [problem.value(spec.rest) if spec.limit.separation else None for spec in specs]

    ways = [(index, problem.value(index), goal) for index, goal in (inputs or {}).items()]

    def move(share: float) -> None:
        for index, now, goal in ways:
            problem.values[index] = goal if share == 1 else now + share * (goal - now)
        for spec, (now, target), rest in zip(specs, ends, rests, strict=True):
            whole = None if rest is None else problem.value(spec.whole)
            between = target if share == 1 else _between(now, target, share, rest, whole)
            problem.fix(spec.target, between)

    return move


def _between(
    now: float, target: float, share: float, rest: float | None, whole: float | None
) -> float:
    """Interpolate in log odds for a separation, and in logarithms for whatever keeps its sign."""
    if rest is not None and whole is not None:
        first, last = (
            math.log(max(now, 1e-300) / max(rest, 1e-300)),
            math.log(target / (whole - target)),
        )
        return whole / (1 + math.exp(min(max(-(first + share * (last - first)), -30.0), 60.0)))
    if now * target > 0:
        return now * (target / now) ** share
    return now + share * (target - now)
