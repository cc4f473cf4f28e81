"""The slopes of the results on each side of an input, and how far they hold."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple, cast

import numpy as np

from savarit.methods.derivatives.branches import Branches, FlashName, flash_named
from savarit.methods.derivatives.inputs import Input
from savarit.methods.derivatives.moves import Move, move_of
from savarit.models.profile import Array
from savarit.models.structure import Path
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.design.operating import bounded_variables
from savarit.solvers.numerics.active_set import NEGLIGIBLE
from savarit.solvers.numerics.bounds import Active
from savarit.solvers.numerics.kkt import Kkt
from savarit.solvers.numerics.linear import SingularError
from savarit.watch import checkpoint

_NOISE = 1e-9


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


class Differentiator:
    def __init__(self, branches: Branches, paths: Sequence[Path]) -> None:
        self.branches, self.paths = branches, paths
        self._others: dict[tuple[int, frozenset[tuple[int, int]]], Kkt | None] = {}

    def slopes(self, wanted: Input) -> Slopes:
        checkpoint()
        problem = _problem(self.branches())
        value, measure = move_of(wanted, problem).value, wanted.measure
        found = Slopes(value)
        if wanted.through:
            found.value = float(problem.values[problem.column.held[wanted.through]])
        for sign, end in ((1, measure.at_most), (-1, measure.at_least)):
            if value == end:
                found.reasons.append(f"{wanted.path} is at the end of its range")
            else:
                self._add_side(wanted, sign, found)
        found.reasons = list(dict.fromkeys(found.reasons))
        return found

    def _add_side(self, wanted: Input, sign: int, found: Slopes) -> None:
        followed = self._follow(self.branches(), wanted, sign, found.reasons)
        if followed and (single := self._lost_phases(*followed[:3], sign)):
            for name, which in sorted(single):
                end = "dew" if self.branches.points[name, which].state.vapor_fraction else "bubble"
                found.reasons.append(f"feeds.{name} is exactly on its {end} point")
            followed = self._follow(self.branches(single), wanted, sign, found.reasons)
        if followed is None:
            return
        point, move, rates, pulls = followed
        problem, unit = _problem(point), 1.0
        held = problem.column.held
        if wanted.through:
            index = held[wanted.through]
            unit = float(rates[index])
            if abs(unit) * _size(move) < _NOISE * point.sizes[index]:
                return
        rows = [held[path] for path in self.paths]
        noise = _NOISE * np.abs(problem.values[rows]) / (_size(move) * abs(unit))
        corner = min(_corners(point, move, rates, pulls, sign), default=None)
        corner = corner and corner._replace(step=corner.step * sign * unit)
        found.sides[sign if unit > 0 else -sign] = Side(rates[rows] / unit, noise, corner)

    def _lost_phases(self, point: Kkt, move: Move, rates: Array, sign: int) -> frozenset[FlashName]:
        """The flashes on a boundary whose vapour fraction would leave the range from 0 to 1."""
        lost = []
        for name, feed in self.branches.points.items():
            variables = flash_named(_problem(point).column, name)
            if variables and feed.on_boundary:
                outwards = sign * (2 * feed.state.vapor_fraction - 1)
                if outwards * rates[variables.vapor_fraction] * _size(move) > _NOISE:
                    lost.append(name)
        return frozenset(lost)

    def _follow(
        self, base: Kkt, wanted: Input, sign: int, reasons: list[str]
    ) -> tuple[Kkt, Move, Array, Array] | None:
        """Find which of the bounds that the point touches stay held as the input moves this way."""
        problem = _problem(base)
        move, touching = move_of(wanted, problem), _touching(base)
        doubtful = {
            index: side
            for index, side in touching.items()
            if index not in base.active or abs(base.pulls[index]) < NEGLIGIBLE
        }
        reasons += [f"{_bound_name(problem, *item)} is only just met" for item in doubtful.items()]
        for point in self._candidates(base, touching if doubtful else None):
            rates, pulls = point.rates(move.lower, move.upper)
            if not doubtful or _is_consistent(point, touching, move, rates, pulls, sign):
                return point, move, rates, pulls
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


def _problem(point: Kkt) -> ColumnProblem:
    return cast(ColumnProblem, point.problem)


def _size(move: Move) -> float:
    return abs(move.value) or 1.0


def _optimal(base: Kkt, active: Active) -> Kkt | None:
    """The same point with other bounds held, if it is an optimum with those too."""
    try:
        other = Kkt.at(base.problem, active)
        step = other.newton_step(other.independent)
    except SingularError:
        return None
    return other if step and step[2] <= 1e-5 and other.binding(NEGLIGIBLE) == active else None


def _slacks(point: Kkt) -> Iterator[tuple[int, int, float]]:
    """Each bound that a case can set, with its side and its relative distance."""
    problem = _problem(point)
    free = problem.free
    for index in sorted({*bounded_variables(problem.column).values(), *point.active}):
        for side, bound in ((-1, problem.lower[index]), (1, problem.upper[index])):
            if free[index] and math.isfinite(bound):
                yield index, side, side * (bound - problem.values[index]) / point.sizes[index]


def _touching(point: Kkt) -> Active:
    return {index: side for index, side, slack in _slacks(point) if abs(slack) < NEGLIGIBLE}


def _approach(point: Kkt, move: Move, rates: Array, index: int, side: int) -> float:
    """The rate at which a variable's relative distance to its bound shrinks."""
    bound = (move.upper if side > 0 else move.lower)[index]
    return float(side * (rates[index] - bound) / point.sizes[index])


def _is_consistent(
    point: Kkt, touching: Active, move: Move, rates: Array, pulls: Array, sign: int
) -> bool:
    """No bound that was let go is crossed, and none that is held begins to push."""
    for index, side in touching.items():
        if index not in point.active:
            wrong = _approach(point, move, rates, index, side)
        else:
            wrong = side * pulls[index] * (abs(point.pulls[index]) < NEGLIGIBLE)
        if sign * wrong * _size(move) > NEGLIGIBLE:
            return False
    return True


def _corners(point: Kkt, move: Move, rates: Array, pulls: Array, sign: int) -> Iterator[Corner]:
    problem = _problem(point)
    for index, side, slack in _slacks(point):
        name = _bound_name(problem, index, side)
        if point.active.get(index) == side:
            gap, rate = -side * point.pulls[index], sign * side * pulls[index]
            event = f"{name} stops being active"
        else:
            gap, rate = slack, sign * _approach(point, move, rates, index, side)
            event = f"{name} becomes active"
        if gap > NEGLIGIBLE and rate > 0:
            yield Corner(float(gap / rate), event)
    for name, feed in problem.column.feeds.items():
        if feed.q is not None and rates[feed.q]:
            for end, word in ((0, "dew"), (1, "bubble")):
                gap = end - problem.values[feed.q]
                if abs(gap) > _NOISE and gap * sign * rates[feed.q] > 0:
                    step = float(abs(gap / rates[feed.q]))
                    yield Corner(step, f"feeds.{name} reaches its {word} point")


def _bound_name(problem: ColumnProblem, index: int, side: int) -> str:
    column = problem.column
    for spec in column.specifications:
        if spec.margin == index:
            return f"the limit specs.{spec.limit.name}.{spec.limit.side}"
    names = {number: name for name, number in bounded_variables(column).items()}
    return f"the {'upper' if side > 0 else 'lower'} bound of {names.get(index, 'a flow')}"
