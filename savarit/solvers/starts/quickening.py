"""Settles a reactive column by letting its reactions run faster and faster.

A fast reaction far from its balance has modes that grow in less than any time step, as when a
product speeds its own making. From the steady state of a slower one, no rate is far off.
"""

from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Mask
from savarit.solvers.starts.transient import run_to_steady_state

QUICKENED = "continuation from slower reactions"
# At each of these easings the reactions may be about five times as fast as at the one before. At
# the first, a stage converts a few parts in a thousand of the feed.
_EASINGS = (-3.0, -1.7, -0.8, -0.2, 0.2, 0.47, 0.65, 0.77, 0.85, 0.9, 0.95, 0.98)
_PACE = 0.15


def quickened(problem: ColumnProblem, free: Mask) -> bool:
    """Leave the problem at a steady state or, if none is found, as it was."""
    given, easing = problem.values.copy(), problem.column.easing
    arrived, misses = False, 0
    for rung in _EASINGS:
        problem.fix(easing, rung)
        if rung == _EASINGS[0]:
            problem.complete()
        # A start-up that has not quite ended still leaves a good start for the next.
        misses += not _settles(problem, free)
        if misses > 1:
            break
        problem.fix(easing, 1.0)
        last = rung == _EASINGS[-1]
        if arrived := _settles(problem, free) if last else converge(problem, free, patience=1):
            problem.start += f", then {QUICKENED}"
            break
    if not arrived:
        problem.values[:] = given
    problem.fix(easing, 1.0)
    return arrived


def _settles(problem: ColumnProblem, free: Mask) -> bool:
    """Where the steady state has folded away, the column's own dynamics lead to another."""
    return converge(problem, free, patience=2) or run_to_steady_state(problem, free, _PACE, 60, 2)
