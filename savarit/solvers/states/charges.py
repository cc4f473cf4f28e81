"""Steady states that a column reaches when it is started up with other liquids on its stages.

They need not lie on any branch through the first state, as a reaction that never ignites does not.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import Snapshot, set_profile
from savarit.solvers.numerics.newton import converge
from savarit.solvers.starts.targets import move_to_targets
from savarit.solvers.starts.transient import START_UP, run_to_steady_state
from savarit.watch import announce

# Each charge holds this share of the feed, so that no component is absent from it.
_FEED_SHARE = 0.01


def started_up(problem: ColumnProblem) -> Iterator[Array]:
    """From the flows of a solved problem, and stages full of its feed, or of that feed's
    most or least volatile component."""
    column, values = problem.column, problem.values
    fed = values[column.fed] / values[column.fed].sum()
    with np.errstate(all="ignore"):
        ln_k = np.log(values[column.y] / values[column.x]).mean(axis=0)
    order = [k for k in np.argsort(ln_k) if fed[k] > 0]
    for liquid in (fed, *np.eye(len(fed))[[order[-1], order[0]]]):
        announce("Starting the column up with another charge")
        own = problem.copy()
        if not _filled(own, (1 - _FEED_SHARE) * liquid + _FEED_SHARE * fed):
            continue
        if run_to_steady_state(own, own.free_in_operation(), *START_UP):
            np.copyto(own.values, own.lower, where=~own.free)
            if (converge(own) or move_to_targets(own)) and own.is_within_bounds():
                yield own.values


def _filled(problem: ColumnProblem, x: Array) -> bool:
    """Put one boiling liquid on every stage, if it boils."""
    given, profile = problem.task.conditions, Snapshot(problem.column, problem.values).profile
    try:
        state = given.mixture.bubble_point(given.top_pressure, x)
    except (InfeasibleError, NotConvergedError):
        return False
    T, x, y = (np.array([each] * len(profile.x)) for each in (state.temperature, state.x, state.y))
    with np.errstate(all="ignore"):
        set_profile(problem, replace(profile, temperature=T, x=x, y=y, named={}))
    return True
