"""Closes the gaps that a start leaves in a flowsheet's equations, by continuation."""

from collections.abc import Callable
from functools import partial

import numpy as np

from savarit.blocks.flowsheet.merged import Merged
from savarit.solvers.numerics.continuation import follow
from savarit.solvers.numerics.kkt import independent_variables
from savarit.solvers.numerics.newton import newton
from savarit.solvers.numerics.problem import Mask

_LEAST_STRIDE = 0.01


def close_gaps(problem: Merged, solve: Callable[[Merged], bool], stride: float = 1.0) -> bool:
    """Shift the remainder's equations to where they hold now, and bring them back by steps."""
    remainder = problem.remainder
    equalities = np.delete(np.arange(len(remainder.slacks)), remainder.inequalities)
    slacks = remainder.slacks[equalities]
    targets = problem.values[slacks]
    problem.fix(remainder.blend, 1.0)
    gaps = problem.system.residuals(problem.values)[problem.rows[equalities]]

    def move(share: float) -> None:
        problem.fix(slacks, targets + (1 - share) * gaps)
        problem.fix(remainder.blend, 1 - share)

    return bool(np.isfinite(gaps).all()) and follow(
        problem, move, partial(solve, problem), stride=stride, least=_LEAST_STRIDE
    )


def closed_by_newton(problem: Merged, tight: Callable[[Merged], list[int]]) -> Merged | None:
    """The freedom is taken up by holding what can best be held: the separations that are just
    met, else the columns' operation, else any handles, else nothing but the length of the move."""
    own = range(len(problem.remainder.own))
    operated = (*(o + k for _, column, o in problem.columns() for k in column.handles()), *own)
    met = tight(problem)
    ways = [(met, operated)] * bool(met) + [([], operated), ([], problem.decisions), ([], ())]
    for pinned, handles in ways:
        trial, free = problem.copy(), problem.free
        trial.decisions = handles
        chosen = independent_variables(trial, pinned, handles) if handles else []
        if chosen is not None and trial.freedom >= 0:
            free[[*pinned, *chosen]] = False
            if close_gaps(trial, partial(_solves, free=free)):
                return trial
    return None


def _solves(problem: Merged, free: Mask) -> bool:
    return newton(problem, free, limit=20, patience=3) is not None
