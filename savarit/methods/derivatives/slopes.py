"""The slopes of the results on each side of an input, and how far they hold."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from savarit.methods.derivatives.branches import Branch, Branches
from savarit.methods.derivatives.feed_phases import FlashName
from savarit.methods.derivatives.inputs import Input
from savarit.methods.derivatives.moves import Move
from savarit.models.profile import Array
from savarit.models.structure import Path
from savarit.solvers.numerics.active_set import NEGLIGIBLE
from savarit.solvers.numerics.bounds import Active
from savarit.solvers.numerics.kkt import Kkt
from savarit.solvers.numerics.linear import SingularError
from savarit.watch import checkpoint

# The relative error that rounding leaves in a slope.
_NOISE = 1e-9
# A point is an optimum if Newton's step from it is shorter than this share of its variables.
_STATIONARY = 1e-5


class Corner(NamedTuple):
    """What happens, to first order, once the input has changed by ``step``."""

    step: float
    event: str


@dataclass
class Side:
    """``slopes`` follows the paths asked for, and ``noise`` is what rounding may put in them."""

    slopes: Array
    noise: Array
    corner: Corner | None = None


@dataclass
class Slopes:
    """``sides`` has 1 for an increase and -1 for a decrease, where each is possible.

    ``reasons`` says what may set them apart.
    """

    value: float
    sides: dict[int, Side] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)


class _Step(NamedTuple):
    """How the variables and their pulls on the objective change as an input moves by ``sign``."""

    branch: Branch
    point: Kkt
    move: Move
    sign: int
    rates: Array
    pulls: Array

    @property
    def size(self) -> float:
        return abs(self.move.value) or 1.0

    def approach(self, index: int, side: int) -> float:
        """The rate at which a variable's relative distance to its bound shrinks."""
        bound = (self.move.upper if side > 0 else self.move.lower)[index]
        return float(self.sign * side * (self.rates[index] - bound) / self.point.sizes[index])

    def keeps(self, touching: Active) -> bool:
        """Whether no bound that was let go is crossed, and none that is held begins to push."""
        for index, side in touching.items():
            if index not in self.point.active:
                wrong = self.approach(index, side)
            else:
                idle = abs(self.point.pulls[index]) < NEGLIGIBLE
                wrong = self.sign * side * self.pulls[index] * idle
            if wrong * self.size > NEGLIGIBLE:
                return False
        return True

    def corners(self) -> Iterator[Corner]:
        point = self.point
        for index, side, slack in _slacks(self.branch, point):
            name = _bound_name(self.branch, index, side)
            if point.active.get(index) == side:
                gap, rate = -side * point.pulls[index], self.sign * side * self.pulls[index]
                event = f"{name} stops being active"
            else:
                gap, rate, event = slack, self.approach(index, side), f"{name} becomes active"
            if gap > NEGLIGIBLE and rate > 0:
                yield Corner(float(gap / rate), event)
        for owner, member in self.branch.members.items():
            for name, feed in member.model.feeds.items():
                if feed.q is not None:
                    yield from self._saturations((*owner, "feeds", name), member.at[feed.q])

    def _saturations(self, feed: Path, q: int) -> Iterator[Corner]:
        for end, word in ((0, "dew"), (1, "bubble")):
            gap = end - self.point.problem.values[q]
            if abs(gap) > _NOISE and gap * self.sign * self.rates[q] > 0:
                step = float(abs(gap / self.rates[q]))
                yield Corner(step, f"{'.'.join(feed)} reaches its {word} point")


class Differentiator:
    def __init__(self, branches: Branches, paths: Sequence[Path]) -> None:
        self.branches, self.paths = branches, paths
        self._others: dict[tuple[int, frozenset[tuple[int, int]]], Kkt | None] = {}

    def slopes(self, wanted: Input) -> Slopes:
        checkpoint()
        branch = self.branches()
        value, measure = branch.move(wanted).value, wanted.measure
        found = Slopes(value)
        if wanted.measured_by:
            found.value = branch.point.problem.value(branch.held[wanted.measured_by])
        for sign, end in ((1, measure.at_most), (-1, measure.at_least)):
            if value == end:
                path = replace(wanted, bound=None).whole_path
                found.reasons.append(f"{path} is at the end of its range")
            else:
                self._add_side(wanted, sign, found)
        found.reasons = list(dict.fromkeys(found.reasons))
        return found

    def _add_side(self, wanted: Input, sign: int, found: Slopes) -> None:
        step = self._follow(self.branches(), wanted, sign, found.reasons)
        if step and (single := self._lost_phases(step)):
            for name, end in sorted(single.items()):
                feed = ".".join((*name.owner, "feeds", name.feed))
                found.reasons.append(f"{feed} is exactly on its {end} point")
            step = self._follow(self.branches(frozenset(single)), wanted, sign, found.reasons)
        if step is None:
            return
        held, rates, unit = step.branch.held, step.rates, 1.0
        if wanted.measured_by:
            index = held[wanted.measured_by]
            unit = float(rates[index])
            if abs(unit) * step.size < _NOISE * step.point.sizes[index]:
                return
        rows = [held[path] for path in self.paths]
        noise = _NOISE * np.abs(step.point.problem.values[rows]) / (step.size * abs(unit))
        corner = min(step.corners(), default=None)
        corner = corner and corner._replace(step=corner.step * sign * unit)
        found.sides[sign if unit > 0 else -sign] = Side(rates[rows] / unit, noise, corner)

    def _lost_phases(self, step: _Step) -> dict[FlashName, str]:
        """The flashes whose vapour fraction would leave the range from 0 to 1, and at which end."""
        lost = {}
        for owner, phases in self.branches.phases.items():
            member = step.branch.members[owner]
            for name, feed in phases.points.items():
                if feed.on_boundary and (variables := name.of(member.model)):
                    outwards = step.sign * (2 * feed.state.vapor_fraction - 1)
                    rate = step.rates[member.at[variables.vapor_fraction]]
                    if outwards * rate * step.size > _NOISE:
                        lost[name] = "dew" if feed.state.vapor_fraction else "bubble"
        return lost

    def _follow(self, branch: Branch, wanted: Input, sign: int, reasons: list[str]) -> _Step | None:
        """Find which of the bounds that the point touches stay held as the input moves this way."""
        base, move = branch.point, branch.move(wanted)
        slacks = _slacks(branch, base)
        touching = {index: side for index, side, slack in slacks if abs(slack) < NEGLIGIBLE}
        doubtful = {
            index: side
            for index, side in touching.items()
            if index not in base.active or abs(base.pulls[index]) < NEGLIGIBLE
        }
        reasons += [f"{_bound_name(branch, *item)} is only just met" for item in doubtful.items()]
        for point in self._candidates(base, touching if doubtful else None):
            step = _Step(branch, point, move, sign, *point.rates(move.lower, move.upper))
            if not doubtful or step.keeps(touching):
                return step
        reasons.append("with these stages the limits cannot all be met on the other side")
        return None

    def _candidates(self, base: Kkt, touching: Active | None) -> Iterator[Kkt]:
        yield base
        bounds = list((touching or {}).items())
        for count in range(min(len(bounds), base.problem.freedom), -1, -1) if bounds else ():
            for chosen in combinations(bounds, count):
                checkpoint()
                key = id(base), frozenset(chosen)
                if key not in self._others:
                    self._others[key] = _optimal(base, dict(chosen))
                if other := self._others[key]:
                    yield other


def _optimal(base: Kkt, active: Active) -> Kkt | None:
    """The same point with other bounds held, if it is an optimum with those too."""
    try:
        other = Kkt.at(base.problem, active)
        step = other.newton_step(other.independent)
    except SingularError:
        return None
    return (
        other if step and step[2] <= _STATIONARY and other.binding(NEGLIGIBLE) == active else None
    )


def _slacks(branch: Branch, point: Kkt) -> Iterator[tuple[int, int, float]]:
    """Each bound that a case can set, with its side and its relative distance."""
    problem = point.problem
    free = problem.free
    for index in sorted({*(index for index, _ in branch.bounds), *point.active}):
        for side, bound in ((-1, problem.lower[index]), (1, problem.upper[index])):
            if free[index] and math.isfinite(bound):
                yield index, side, side * (bound - problem.values[index]) / point.sizes[index]


def _bound_name(branch: Branch, index: int, side: int) -> str:
    return branch.bounds.get(
        (index, side), f"the {'upper' if side > 0 else 'lower'} bound of a flow"
    )
