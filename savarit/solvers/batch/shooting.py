"""A recipe's results and their exact derivatives, as functions of its choices.

The steps in time are fixed shares of each cut, so that the results are smooth in the choices.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from savarit.case import Range
from savarit.errors import NotConvergedError
from savarit.models.blueprint.parts import Index
from savarit.models.profile import Array
from savarit.solvers.batch.plant import DRY, Plant
from savarit.solvers.batch.recipe import Leg, held_start
from savarit.solvers.numerics.problem import Mask

NODE_COUNT = 2
# A stripper's reboiler gives at most this share of its liquid as product.
_MOST_BOTTOMS = 0.95
_SHORTEST_CUT = 1e-4  # periods
_MOST_HALVINGS = 7


class Choices:
    """Every duration and take of a recipe in one vector, of which the ``free`` are to be chosen.

    ``takes`` has their places for each leg: by step, its start and end, and the column's top and
    bottom. The start and the end of a step are one choice, unless the policy has ``ramps``.
    """

    def __init__(self, plant: Plant, legs: Sequence[Leg], ramps: bool = False) -> None:
        self.legs = legs
        self._rows: list[tuple[float, float, float, float]] = []
        self.durations = [self._add_duration(plant, leg) for leg in legs]
        self.takes = [
            np.stack([self._add_takes(leg, end, ramps) for end in (0, 1)], axis=-1) for leg in legs
        ]
        self.values, self.lower, self.upper, self.units = np.array(self._rows).T.copy()
        self.free = np.flatnonzero(self.lower < self.upper)

    def _add(self, value: float, low: float, high: float, unit: float) -> int:
        self._rows.append((min(max(value, low), high), low, high, unit))
        return len(self._rows) - 1

    def _add_duration(self, plant: Plant, leg: Leg) -> int:
        given = leg.cut.until.time
        low, high = _SHORTEST_CUT * plant.period, math.inf
        if isinstance(given, Range):
            low, high = given.min or low, given.max or high
        elif given and leg.ends:
            high = given
        elif given:
            low = high = given
        return self._add(leg.duration, low, high, max(leg.duration, 0.1 * plant.period))

    def _add_takes(self, leg: Leg, end: int, ramps: bool) -> Index:
        ratio, steps = (leg.cut.reflux_ratio, leg.cut.boilup_ratio)[end], leg.takes[:, end]
        if ratio != "optimal" and not isinstance(ratio, Range):
            return np.full((len(steps), 2), self._add(steps[0], steps[0], steps[0], 1.0))
        limits = (
            ratio if isinstance(ratio, Range) else (not end and leg.cut.reflux_limits) or Range()
        )
        low = 0.0 if limits.max is None else 1 / (1 + limits.max)
        high = min(1 / (1 + (limits.min or 0.0)), _MOST_BOTTOMS if end else 1.0)
        unit = max(steps.mean(), 0.02)
        if isinstance(ratio, Range):
            return np.full((len(steps), 2), self._add(steps[0], min(low, high), high, unit))
        # Each of n steps bends the objective by 1/n of the whole.
        unit *= math.sqrt(len(steps) * (1 + ramps))
        places = [[self._add(take, low, high, unit) for _ in range(1 + ramps)] for take in steps]
        return np.array(places)[:, [0, -1]]

    def legs_at(self, values: Array) -> list[Leg]:
        return [
            replace(leg, duration=float(values[time]), takes=values[takes].mean(axis=1))
            for leg, time, takes in zip(self.legs, self.durations, self.takes, strict=True)
        ]


class Solved(NamedTuple):
    """One implicit step. It lies in a step of the policy, from ``first`` to ``last`` of that."""

    nodes: Array
    variables: Array
    free: Mask
    step: int
    first: float
    last: float


class Shot(NamedTuple):
    """By leg: the step that changed the pressure, if any, and those in time."""

    values: Array
    openings: list[Solved | None]
    steps: list[list[Solved]]

    @property
    def ends(self) -> list[Array]:
        return [steps[-1].nodes[-1] for steps in self.steps]


class _Astray(Exception):
    """These choices give no run."""


class Shooting:
    def __init__(self, plant: Plant, start: Array, choices: Choices, density: int) -> None:
        self.plant, self.start, self.choices, self.density = plant, start, choices, density
        self.instant, self.stepper = plant.instant, plant.stepper(NODE_COUNT)
        self._known: dict[tuple[int, int, float, float], Array] = {}

    def shoot(self, values: Array) -> Shot | None:
        """None if the still runs dry, or a step cannot be solved."""
        shot, at = Shot(values, [], []), self.start
        try:
            for number, leg in enumerate(self.choices.legs):
                at = self._open(shot, number, at)
                parts = math.ceil(self.density / len(leg.takes))
                for step, part in np.ndindex(len(leg.takes), parts):
                    at = self._cross(shot, at, step, part / parts, (part + 1) / parts)
        except (_Astray, NotConvergedError):
            return None
        return shot

    def _open(self, shot: Shot, number: int, before: Array) -> Array:
        plant, cut = self.plant, self.choices.legs[number].cut
        at = plant.opened(before, cut, shot.values[self.choices.takes[number][0, 0]])
        euler, pressure = plant.stepper(1), self.instant.pressure[0]
        opening = Solved(at[None], euler.problem.values.copy(), euler.free, 0, 0.0, 0.0)
        shot.openings.append(opening if at[pressure] != before[pressure] else None)
        shot.steps.append([])
        if cut.hold:
            at, mode, _ = held_start(plant, cut, at)
            if mode != "holding":
                raise _Astray
        return at

    def _cross(self, shot: Shot, at: Array, step: int, first: float, last: float) -> Array:
        plant, instant, stepper = self.plant, self.instant, self.stepper
        number = len(shot.steps) - 1
        leg, key = self.choices.legs[number], (number, step, first, last)
        free = plant.free(leg.cut, holding=bool(leg.cut.hold))
        takes = self.blend(first, last) @ shot.values[self.choices.takes[number][step]]
        length = shot.values[self.choices.durations[number]] * (last - first) / len(leg.takes)
        is_set, nodes = ~free[instant.takes], None
        for source in ("known", "present", "settled"):
            if source == "known" and key not in self._known:
                continue
            guess = self._known[key].copy() if source == "known" else np.tile(at, (NODE_COUNT, 1))
            guess[:, instant.takes[is_set]] = takes[:, is_set]
            if source == "settled":
                if first or leg.cut.hold:
                    break
                guess[:] = plant.settled(guess[0], free)
                guess[:, instant.takes] = takes
            nodes = stepper.solve(guess, at[instant.states], length, plant.running, free)
            if nodes is not None:
                break
        if nodes is None:
            falling = -at[instant.rate[instant.still, :-1]].sum() * length
            if last - first < 0.5**_MOST_HALVINGS or falling > at[instant.amount[instant.still]]:
                raise _Astray
            middle = (first + last) / 2
            return self._cross(shot, self._cross(shot, at, step, first, middle), step, middle, last)
        if nodes[-1, instant.amount[instant.still]] < 0.1 * DRY * plant.size:
            raise _Astray
        self._known[key] = nodes
        solved = Solved(nodes, stepper.problem.values.copy(), stepper.free, step, first, last)
        shot.steps[-1].append(solved)
        return nodes[-1]

    def blend(self, first: float, last: float) -> Array:
        """The weights of a policy step's start and end, at each node."""
        shares = first + (last - first) * np.array(self.stepper.nodes)
        return np.column_stack([1 - shares, shares])

    def slopes(self, shot: Shot) -> tuple[list[Array], Array]:
        """The derivatives of each leg's last instant, and of the vector of choices, by free one."""
        choices, instant, element = self.choices, self.instant, self.stepper.element
        own = np.eye(len(choices.values))[:, choices.free] * choices.units[choices.free]
        at, ends = np.zeros((len(self.start), len(choices.free))), []
        for number, leg in enumerate(choices.legs):
            at = self._opened_slopes(shot.openings[number], at, own[choices.takes[number][0, 0]])
            for solved in shot.steps[number]:
                given = np.zeros((len(solved.free), len(choices.free)))
                given[element.start] = at[instant.states]
                share = (solved.last - solved.first) / len(leg.takes)
                given[element.step] = share * own[choices.durations[number]]
                takes = own[choices.takes[number][solved.step]]
                for node, weights in enumerate(self.blend(solved.first, solved.last)):
                    given[node * len(at) + instant.takes] = np.tensordot(weights, takes, 1)
                at = self.stepper.slopes(solved.variables, solved.free, given)
            ends.append(at)
        return ends, own

    def _opened_slopes(self, opening: Solved | None, before: Array, takes: Array) -> Array:
        instant, at = self.instant, before.copy()
        at[instant.totals] = 0.0
        if opening is not None:
            euler = self.plant.stepper(1)
            given = np.zeros((len(opening.free), at.shape[1]))
            given[euler.element.start], given[instant.takes] = at[instant.states], takes
            at = euler.slopes(opening.variables, opening.free, given)
            heated = instant.heats[int(opening.nodes[0, instant.heats[1]] > 0)]
            at[heated] = (at - before)[instant.held[instant.holds, -1]].sum(axis=0)
        return at
