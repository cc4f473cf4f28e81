"""Follows the solutions of the equations while some held variables move along a path.

``move(share)`` puts those variables at a share of their way. ``follow`` steps the share itself for
as long as that works, which needs no tangent. ``branch`` takes pseudo-arclength steps, in which the
share is one more unknown, and so passes the turning points where the solutions fold back.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.kkt import stride_weights
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.newton import Domain, converge
from savarit.solvers.numerics.problem import Problem
from savarit.thermo.roots import root_between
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
# A path is followed backwards for so many times its own length.
_FURTHEST_BACK = 3.0
# Where a second liquid comes or goes the branch has a corner, which an arc this short may round.
_CORNER_ARC = 0.05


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
    move(done)
    stalled = problem.values.copy()
    # One way may end in negative flows while the other turns, and so arrives.
    for rising in (True, False) * round_turns:
        problem.values[:] = stalled
        for point in islice(branch(problem, move, done, rising), _MOST_ARCS):
            if point.share >= 1:
                move(1.0)
                return solve()
            problem.effort.turns += point.rising != rising
            rising = point.rising
            if crossed_bounds(problem) or point.share < -_FURTHEST_BACK:
                break
    return False


class BranchPoint(NamedTuple):
    """``rising`` says whether the share grows onwards. It changes at each turning point."""

    share: float
    rising: bool


def branch(
    problem: Problem, move: Move, share: float, rising: bool = True
) -> Iterator[BranchPoint]:
    """Yield the solutions along the branch through the present one, until no step can be taken.

    The problem holds each in turn. Its equations must be square.
    """
    path = _Path(problem, move)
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
        is_corner = arc < _CORNER_ARC and path.changes_phases(before)
        if reached is None or onward is None or (abs(turn) < _ALIGNED and not is_corner):
            problem.values[:] = before
            move(share)
            arc /= _CUT
            continue
        share, tangent, arc = reached, np.sign(turn) * onward, min(arc * _GROWTH, _LONGEST_ARC)
        yield BranchPoint(share, bool(tangent[-1] > 0))


def _cosine(one: Array, other: Array) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other)))


class Chord:
    """Finds points of a branch between two that are near, each given as its share and its values.

    The problem is left at the point found.
    """

    def __init__(
        self, problem: Problem, move: Move, first: tuple[float, Array], last: tuple[float, Array]
    ) -> None:
        self.problem, self._path = problem, _Path(problem, move)
        self._first, self._shares = first[1], (first[0], last[0])
        self._step = np.append((last[1] - first[1])[self._path.free], last[0] - first[0])
        problem.values[:] = self._first
        self._normal = self._step * self._path.weights() ** 2

    def reach(self, share: float) -> bool:
        """Go to where the branch has this share, which lies between those of the ends."""
        gaps = [(part, end - share) for part, end in enumerate(self._shares)]
        return self._root(lambda part: self._at(part) - share, gaps, 1e-11) is not None

    def turn(self) -> float | None:
        """Go to the turning point between the ends, and return its share."""

        def slope(part: float) -> float:
            tangent = self._path.tangent(self._at(part))
            return 0.0 if tangent is None else float(1 / (self._normal @ tangent))

        try:
            slopes = [(part, slope(part)) for part in (0.0, 1.0)]
        except SingularError:
            return None
        return self._root(slope, slopes, 1e-3 * max(abs(value) for _, value in slopes))

    def _root(
        self, gap: Callable[[float], float], ends: list[Any], tolerance: float
    ) -> float | None:
        """Go as near as can be: right at a turning point, the equations are singular."""
        reached = list(ends)

        def noted(part: float) -> float:
            reached.append((part, gap(part)))
            return reached[-1][1]

        if not ends[0][1] * ends[1][1] < 0:
            return None
        with suppress(SingularError):
            root_between(noted, ends[0], ends[1], tolerance)
        with suppress(SingularError):
            return self._at(min(reached, key=lambda point: abs(point[1]))[0])
        return None

    def _at(self, part: float) -> float:
        self.problem.values[:] = self._first
        share = self._path.corrected(self._shares[0], part * self._step, self._normal)
        if share is None:
            raise SingularError("The branch was lost between two of its points.")
        return share


class _Path:
    """A move along the path holds the change of each free variable, and last that of the share."""

    def __init__(self, problem: Problem, move: Move) -> None:
        self.problem, self.move, self.free = problem, move, problem.free
        self.domain = Domain(problem, np.flatnonzero(self.free))

    def weights(self) -> Array:
        return np.append(stride_weights(self.problem)[self.free], 1 / _SHARE_STRIDE)

    def changes_phases(self, before: Array) -> bool:
        layers = self.problem.system.kinds == Kind.LAYER
        return bool(((before == 1) != (self.problem.values == 1))[layers].any())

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
