"""Follows the solutions of the equations while some held variables move along a path.

``move(share)`` puts those variables at a share of their way. ``follow`` steps the share itself for
as long as that works, which needs no tangent. ``branch`` takes pseudo-arclength steps, in which the
share is one more unknown, and so passes the turning points where the solutions fold back.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.kkt import stride_weights
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.newton import Domain, converge
from savarit.solvers.numerics.problem import Mask, Problem
from savarit.watch import checkpoint

Move = Callable[[float], None]

# A stride grows slowly and is cut hard, since a failed solve costs several times a good one.
_GROWTH, _CUT = 1.7, 3.0
# An arc of length 1 moves the share by at most this much.
_SHARE_STRIDE = 0.25
# The longest arc moves no variable by more than half its linear range. The shortest ends a branch.
_LONGEST_ARC, _SHORTEST_ARC = 0.5, 1e-4
# A corrector that is slower than this, or a tangent that turns by more than 30°, may have jumped to
# another branch.
_CORRECTIONS, _ALIGNED = 6, 0.87
# Enough for a composition front to cross a tall column, at two or three arcs to a stage.
_MOST_ARCS = 300


def follow(
    problem: Problem,
    move: Move,
    solve: Callable[[], bool],
    *,
    stride: float = 1.0,
    least: float = 2e-3,
    limit: int = 60,
    round_turns: bool = False,
) -> bool:
    """Carry a solution from share 0 to share 1, with at most ``limit`` calls of ``solve``.

    ``solve`` must leave the values as they were if it fails. The path is given up at a stride below
    ``least`` or, with ``round_turns``, followed on from there by arclength within the bounds.
    """
    done = 0.0
    for _ in range(limit):
        share = min(done + stride, 1.0)
        move(share)
        if solve():
            if share == 1:
                return True
            done, stride = share, stride * _GROWTH
        elif (stride := (share - done) / _CUT) < least:
            break
    for point in islice(branch(problem, move, done), _MOST_ARCS * round_turns):
        if point.share >= 1:
            move(1.0)
            return solve()
        if crossed_bounds(problem):
            break
    return False


class BranchPoint(NamedTuple):
    """``rising`` says whether the share grows onwards. It changes at each turning point."""

    share: float
    rising: bool


def branch(
    problem: Problem, move: Move, share: float, rising: bool = True, free: Mask | None = None
) -> Iterator[BranchPoint]:
    """Yield the solutions along the branch through the present one, until no step can be taken.

    The problem holds each in turn. ``free`` must leave its equations square.
    """
    path = _Path(problem, move, problem.free if free is None else free)
    move(share)
    tangent, arc = path.tangent(share), _LONGEST_ARC / 4
    if tangent is None:
        return
    tangent *= 1 if rising else -1
    while arc > _SHORTEST_ARC:
        checkpoint()
        before, weights = problem.values.copy(), path.weights()
        step = arc * tangent / np.abs(tangent * weights).max()
        reached = path.corrected(share, step, tangent * weights**2)
        onward = None if reached is None else path.tangent(reached)
        turn = 0.0 if onward is None else _cosine(tangent * weights, onward * weights)
        if reached is None or onward is None or abs(turn) < _ALIGNED:
            problem.values[:] = before
            move(share)
            arc /= _CUT
            continue
        share, tangent, arc = reached, np.sign(turn) * onward, min(arc * _GROWTH, _LONGEST_ARC)
        yield BranchPoint(share, bool(tangent[-1] > 0))


def _cosine(one: Array, other: Array) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other)))


class _Path:
    """A move along the path holds the change of each free variable, and last that of the share."""

    def __init__(self, problem: Problem, move: Move, free: Mask) -> None:
        self.problem, self.move, self.free = problem, move, free
        self.domain = Domain(problem, np.flatnonzero(free))

    def weights(self) -> Array:
        return np.append(stride_weights(self.problem)[self.free], 1 / _SHARE_STRIDE)

    def _response(self, linear: Linearization, share: float) -> Array:
        values, nudge = self.problem.values, 1e-6
        self.move(share + nudge)
        ahead = values.copy()
        self.move(share)
        return np.append(linear.solve(-linear.times((ahead - values) / nudge)), 1.0)

    def tangent(self, share: float) -> Array | None:
        try:
            return self._response(Linearization(self.problem, self.free), share)
        except SingularError:
            return None

    def corrected(self, share: float, step: Array, normal: Array) -> float | None:
        """Take a step, and return to the solutions within the plane normal to it."""
        problem = self.problem
        with np.errstate(all="ignore"):
            for _ in range(_CORRECTIONS):
                self.domain.move(problem.values, step[:-1])
                self.move(share := share + float(step[-1]))
                linear = Linearization(problem, self.free)
                if not (error := linear.weigh(1e-8)) > 1e-9:
                    return share if error <= 1e-9 and converge(problem, self.free) else None
                problem.effort.newton += 1
                try:
                    step = np.append(linear.solve(-linear.residuals), 0.0)
                    along = self._response(linear, share)
                except SingularError:
                    break
                step -= along * (normal @ step) / (normal @ along)
                if not abs(step[-1]) < _SHARE_STRIDE:
                    break
        return None
