"""Follows a column's steady states both ways along an input, to where they cross its value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.continuation import Chord, branch
from savarit.solvers.numerics.newton import converge
from savarit.solvers.states.charges import started_up
from savarit.watch import announce

# Why a branch was followed no further.
End = Literal["range", "dry", "bound", "closed", "stalled", "length"]

# A composition front crosses a stage in two or three arcs, and may cross the column several times.
_ARCS, _ARCS_A_STAGE = 400, 20
# A flow that has fallen to this share of what it was, and of the feed, has run dry.
_DRY = 1e-3
# States are one if no mole fraction differs by more than this. Rounding settles a mode that is
# nearly neutral no better.
_SAME = 1e-4
# Where a front moves at one value of the input, rounding makes turns of less than this share.
_LEAST_TURN = 1e-7


class Axis(NamedTuple):
    """An input that is at the case's own value where its share is 0.

    ``move`` puts a problem at a share. The branch is followed between the shares ``span``.
    """

    path: str
    value: Callable[[float], float]
    move: Callable[[ColumnProblem, float], None]
    span: tuple[float, float]


class Visit(NamedTuple):
    share: float
    values: Array
    is_turn: bool = False


@dataclass
class Branch:
    """``visits`` run from one end to the other. ``states`` are those at the case's own value."""

    axis: Axis
    visits: list[Visit] = field(default_factory=list)
    states: list[Array] = field(default_factory=list)
    ends: list[End] = field(default_factory=list)


def search(
    problem: ColumnProblem, axes: list[Axis], further: list[Axis]
) -> tuple[list[Array], list[Branch]]:
    """The states that branches join to the problem's own, or to a start-up's, and the branches.

    The ``further`` axes are followed too if the start-ups end in different states.
    """
    states, branches = [problem.values.copy()], list[Branch]()
    for reached in started_up(problem):
        states += [reached] * (not _is_among(problem, reached, states))
    axes = axes + further * (len(states) > 1)
    for state in states:
        for axis in axes:
            followed = (known for each in branches if each.axis is axis for known in each.states)
            if not _is_among(problem, state, list(followed)):
                announce(f"Following the states along {axis.path}")
                branches.append(found := _through(problem, state, axis))
                states += [new for new in found.states if not _is_among(problem, new, states)]
    return states, branches


def _is_among(problem: ColumnProblem, state: Array, others: list[Array]) -> bool:
    x = problem.column.x
    return any(np.abs(state[x] - other[x]).max() < _SAME for other in others)


def _through(problem: ColumnProblem, state: Array, axis: Axis) -> Branch:
    found = Branch(axis, [Visit(0.0, state)], [state])
    for rising in (False, True):
        found.visits.reverse()
        if "closed" not in found.ends:
            own = problem.copy()
            own.values[:] = state
            found.ends.append(_follow(own, found, rising))
    turns = [k for k, visit in enumerate(found.visits) if visit.is_turn]
    kept: list[int] = []
    for k in turns:
        if kept and abs(found.visits[k].share - found.visits[kept[-1]].share) < _LEAST_TURN:
            kept.pop()
        else:
            kept.append(k)
    found.visits = [visit._replace(is_turn=k in kept) for k, visit in enumerate(found.visits)]
    return found


def _follow(problem: ColumnProblem, found: Branch, rising: bool) -> End:
    """Add the visits and the states of one direction."""
    column, axis, last = problem.column, found.axis, Visit(0.0, problem.values.copy())
    flows = np.append(column.liquid[not column.structure.has_condenser :], column.vapor)
    least = _DRY * np.minimum(problem.values[flows], problem.scale[flows])
    most = _ARCS + _ARCS_A_STAGE * len(column.stages)
    count = 0
    for point in islice(branch(problem, partial(axis.move, problem), 0.0, rising), most):
        count += 1
        if (problem.values[flows] < least).any():
            return "dry"
        visits = [Visit(point.share, problem.values.copy())]
        if point.rising != rising:
            rising, visits = point.rising, [_turn(problem, axis, last, visits[0], rising), *visits]
        for visit in visits:
            if (state := _crossing(problem, axis, last, visit)) is not None:
                found.visits.append(Visit(0.0, state))
                if _is_among(problem, state, found.states[:1]):
                    return "closed"
                found.states.append(state)
            found.visits.append(last := visit)
        if crossed_bounds(problem).keys() - set(flows.tolist()):
            found.visits.pop()
            return "bound"
        if not axis.span[0] <= point.share <= axis.span[1]:
            return "range"
    return "length" if count == most else "stalled"


def _turn(problem: ColumnProblem, axis: Axis, first: Visit, last: Visit, is_peak: bool) -> Visit:
    """The turning point between two visits. If none can be told, it is at the further of them."""
    own = problem.copy()
    if (share := Chord(own, partial(axis.move, own), first[:2], last[:2]).turn()) is None:
        return (first if (first.share > last.share) == is_peak else last)._replace(is_turn=True)
    return Visit(share, own.values, is_turn=True)


def _crossing(problem: ColumnProblem, axis: Axis, first: Visit, last: Visit) -> Array | None:
    """The state between two visits at which the input has the case's own value, if any."""
    if first.share * last.share >= 0:
        return None
    own = problem.copy()
    Chord(own, partial(axis.move, own), first[:2], last[:2]).reach(0.0)
    axis.move(own, 0.0)
    return own.values if converge(own) and own.is_within_bounds() else None
