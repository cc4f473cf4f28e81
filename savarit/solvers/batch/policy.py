"""Chooses a recipe's reflux and the ends of its cuts.

Sequential quadratic programming searches on a fixed mesh, through runs that all obey the
equations. Newton's method then moves the answer until the accurate integrator meets the limits.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog, minimize

from savarit.case import Case, Range, paths
from savarit.case.batch import Parts
from savarit.case.contents import Objective
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.inputs import sides
from savarit.models.profile import Array
from savarit.solvers.batch.integrators import Radau
from savarit.solvers.batch.plant import DRY, Plant
from savarit.solvers.batch.recipe import Leg, Passage, leg_of, run_recipe
from savarit.solvers.batch.shooting import Choices, Shooting, Shot
from savarit.watch import announce

# The least steps in time of a cut, on the search's mesh.
DENSITY = 12
# In log odds, or relative: how far inside a limit the answer is put, and how near counts as met.
_MARGIN, _MET = 1e-5, 5e-6
_COMPLEX_STEP = 1e-30
# In the search's units, where the objective's first slope is 1: the length of a short move, and a
# gain from it that no optimum leaves.
_SHORT_MOVE, _CLEAR_GAIN = 1e-2, 1e-3
# A slope beyond this is that of a purity in an empty receiver, which holds for no distance.
_STEEPEST = 1e5
_FIRST_TAKES = (0.2, 0.07, 0.5, 0.02)


class Limit(NamedTuple):
    """``side`` is 1 for a least value, -1 for a greatest and 0 for an exact one."""

    parts: Parts
    dimension: str
    target: float
    side: int

    def room(self, value: Any) -> Any:
        """Positive where it is kept. A fraction is measured in log odds."""
        if self.dimension == "fraction":
            kept = [np.where(np.real(v) > 0, v, 0.0) + 1e-10 for v in (value, 1 - value)]
            gap = np.log(kept[0] / kept[1] * (1 - self.target + 1e-10) / (self.target + 1e-10))
        else:
            unit = 10.0 if self.dimension == "temperature" else abs(self.target) or 1.0
            gap = (value - self.target) / unit
        return (self.side or 1) * gap


class Optimum(NamedTuple):
    passages: list[Passage]
    objective: float
    # What it would be, were the ratios free to move within each step.
    smooth: float | None


def limits_of(case: Case, wanted: dict[str, float | Range]) -> list[Limit]:
    return [
        Limit(*paths.resolve(path, case), target, {"min": 1, "max": -1, "value": 0}[side])
        for path, value in wanted.items()
        for side, target in sides(value).items()
    ]


def objective_of(case: Case) -> tuple[dict[Parts, float], int]:
    """The weights, and 1 to minimise or -1. By default it is the least time."""
    if case.design == Objective():
        return {("time",): 1.0}, 1
    weights = {paths.split(path, case): weight for path, weight in case.design.weights.items()}
    return weights, case.design.sign


def recipe_limits(plant: Plant, legs: Sequence[Leg]) -> list[Limit]:
    """The specifications, the ends of the cuts, and a still that does not run dry."""
    limits = limits_of(plant.case, plant.case.specs)
    for leg in legs:
        given = {p: v for p, v in leg.cut.until.leaves() if isinstance(v, Range) and p != ("time",)}
        heel = {("still", "amount"): Range(min=2 * DRY * plant.size)}
        for table in (given | leg.ends | leg.unreached, heel):
            own = {".".join(("cuts", leg.name, *parts)): value for parts, value in table.items()}
            limits += limits_of(plant.case, own)
    return list(dict.fromkeys(limits))


def measured(plant: Plant, passages: Sequence[Passage]) -> Callable[[Parts], float]:
    ends, times = [p.rows[-1] for p in passages], [p.times[-1] for p in passages]
    return lambda parts: float(plant.quantities.of_run(parts, ends, times))


class _Search:
    """The objective first and then the limits, by the scaled free choices."""

    def __init__(self, plant: Plant, start: Array, choices: Choices, density: int) -> None:
        self.plant, self.choices = plant, choices
        self.shooting = Shooting(plant, start, choices, density)
        self.limits = recipe_limits(plant, choices.legs)
        self.exact = np.array([limit.side == 0 for limit in self.limits])
        self.weights, self.sign = objective_of(plant.case)
        self.units = choices.units[choices.free]
        self.first, self.low, self.high = (
            each[choices.free] / self.units
            for each in (choices.values, choices.lower, choices.upper)
        )
        self._shot: tuple[bytes, Shot | None] = b"", None
        self._slopes: tuple[bytes, Array] = b"", np.zeros(0)
        self.size, self.runs = 1.0, 0
        if self.shot(self.first) is None:
            raise NotConvergedError("The optimiser's first run of the recipe could not be solved.")
        self.size = float(np.linalg.norm(self.slopes(self.first)[0])) or 1.0
        self._slopes = b"", np.zeros(0)

    def whole(self, point: Array) -> Array:
        values = self.choices.values.copy()
        values[self.choices.free] = np.clip(point, self.low, self.high) * self.units
        return values

    def shot(self, point: Array) -> Shot | None:
        if point.tobytes() != self._shot[0]:
            self.runs += 1
            announce(f"Optimising the recipe: run {self.runs}")
            self._shot = point.tobytes(), self.shooting.shoot(self.whole(point))
        return self._shot[1]

    def measures(self, value: Callable[[Parts], Any]) -> Array:
        objective = sum(weight * value(parts) for parts, weight in self.weights.items())
        rooms = [each.room(value(each.parts)) - _MARGIN * abs(each.side) for each in self.limits]
        return np.array(np.broadcast_arrays(self.sign * objective / self.size, *rooms))

    def lookup(self, shot: Shot) -> Callable[[Parts], Any]:
        times = shot.values[self.choices.durations]
        return lambda parts: self.plant.quantities.of_run(parts, shot.ends, list(times))

    def values(self, point: Array) -> Array:
        if (shot := self.shot(point)) is None:
            return np.array([1e3, *[-1e3] * len(self.limits)])
        return self.measures(self.lookup(shot))

    def slopes(self, point: Array) -> Array:
        if point.tobytes() != self._slopes[0]:
            found = self._exact_slopes(point)
            if np.abs(found[1:]).max() > _STEEPEST:
                found = self._exact_slopes(point + _SHORT_MOVE * (self.first - point))
            self._slopes = point.tobytes(), found
        return self._slopes[1]

    def _exact_slopes(self, point: Array) -> Array:
        if (shot := self.shot(point)) is None:
            return np.zeros((1 + len(self.limits), len(point)))
        by_end, own = self.shooting.slopes(shot)
        tiny = 1j * _COMPLEX_STEP
        ends = [end[:, None] + tiny * d for end, d in zip(shot.ends, by_end, strict=True)]
        times = [shot.values[k] + tiny * own[k] for k in self.choices.durations]
        found = self.measures(lambda parts: self.plant.quantities.of_run(parts, ends, times))
        return found.imag / _COMPLEX_STEP

    def misses(self, measures: Array) -> Array:
        return np.where(self.exact, measures[1:], np.minimum(measures[1:], 0.0))

    def _descended(self, point: Array, tolerance: float) -> Any:
        rows = {"eq": 1 + np.flatnonzero(self.exact), "ineq": 1 + np.flatnonzero(~self.exact)}
        constraints = [
            {
                "type": kind,
                "fun": lambda u, own=own: self.values(u)[own],
                "jac": lambda u, own=own: self.slopes(u)[own],
            }
            for kind, own in rows.items()
            if len(own)
        ]
        return minimize(
            lambda u: self.values(u)[0],
            point,
            jac=lambda u: self.slopes(u)[0].copy(),
            method="SLSQP",
            bounds=list(zip(self.low, self.high, strict=True)),
            constraints=constraints,
            options={"maxiter": 80, "ftol": tolerance},
        )

    def _feasible(self, point: Array) -> Array:
        """Least squares of the misses. Raises InfeasibleError if they come to rest above zero."""
        if np.abs(self.misses(self.values(point))).max() < 1e-3:
            return point
        found = minimize(
            lambda u: math.hypot(*self.misses(self.values(u)), 1e-3),
            point,
            jac=lambda u: (
                (m := self.misses(self.values(u))) @ self.slopes(u)[1:] / math.hypot(*m, 1e-3)
            ),
            method="SLSQP",
            bounds=list(zip(self.low, self.high, strict=True)),
            options={"maxiter": 60, "ftol": 1e-5},
        )
        misses, shot = np.abs(self.misses(self.values(found.x))), self.shot(found.x)
        if misses.max() < 5e-3 or shot is None or not found.success:
            return found.x if shot else point
        missed = [limit for limit, miss in zip(self.limits, misses, strict=True) if miss > 1e-3]
        raise unmet(missed, self.lookup(shot), "The search found no policy that meets the limits")

    def _can_gain(self, point: Array) -> bool:
        """Whether, to first order, a short move within the limits clearly betters the objective."""
        slopes, rooms = self.slopes(point), np.maximum(self.values(point)[1:], 0.0)
        moves = np.column_stack([self.low - point, self.high - point])
        reach = _SHORT_MOVE / math.sqrt(len(point))
        found = linprog(
            slopes[0],
            A_ub=np.vstack([-slopes[1:], slopes[1:][self.exact]]),
            b_ub=np.append(rooms, rooms[self.exact]),
            bounds=np.clip(moves, -reach, reach),
        )
        return bool(found.success and found.fun < -_CLEAR_GAIN)

    def best(self, tolerance: float = 1e-6) -> Array:
        point = self.first
        for _ in range(3):
            found = self._descended(self._feasible(point), tolerance)
            is_met = found.success and np.abs(self.misses(self.values(found.x))).max() < 1e-4
            # SLSQP reports success wherever it can go no further, at an optimum or not.
            if is_met and not self._can_gain(found.x):
                return np.clip(found.x, self.low, self.high)
            point = found.x if self.shot(found.x) else point
        reason = "it stopped where it could still gain" if is_met else found.message
        raise NotConvergedError(f"The search for the best policy did not settle: {reason}.")

    def corrected(self, point: Array, start: Array, strictness: float) -> list[Passage] | None:
        """The accurate run that meets the limits, or None if the mesh is too coarse for it."""
        rough, slopes = self.values(point), self.slopes(point)[1:]
        active = self.exact | (rough[1:] < 1e-4)
        for turn in range(6):
            legs = [replace(leg, ends={}) for leg in self.choices.legs_at(self.whole(point))]
            try:
                passages = run_recipe(Radau(self.plant, strictness), start, legs)
            except InfeasibleError:
                return None
            found = self.measures(measured(self.plant, passages))
            if not turn and np.abs(found - rough)[1:][active].max(initial=0) > 0.05:
                return None
            active |= found[1:] < 0
            inside = (point > self.low + 1e-9) & (point < self.high - 1e-9)
            move = np.linalg.lstsq(slopes[active][:, inside], -found[1:][active], rcond=1e-8)[0]
            is_met = np.abs(self.misses(found)).max() < _MET
            if is_met and (turn or np.abs(move).max(initial=0) < 1e-5):
                return passages
            point = point.copy()
            point[inside] += move
        return None


def unmet(limits: Sequence[Limit], value: Callable[[Parts], Any], lead: str) -> InfeasibleError:
    words = {1: "at least ", -1: "at most ", 0: ""}
    reached = {".".join(limit.parts): float(value(limit.parts)) for limit in limits}
    listed = "; ".join(
        f"{'.'.join(each.parts)} reaches {value(each.parts):.6g}, where {words[each.side]}"
        f"{each.target:.6g} is asked"
        for each in limits
    )
    return InfeasibleError(
        f"{lead}: after {value(('time',)) / 3600:.4g} h, {listed}. Ask for less, or allow more "
        "stages, reflux or time.",
        {"reached": {"time": float(value(("time",))), **reached}},
    )


def _guessed(plant: Plant, name: str, take: float) -> Leg:
    """A leg with a first value for each choice."""
    cut = plant.batch.cuts[name]
    leg, ratios = leg_of(plant, name, cut), (cut.reflux_ratio, cut.boilup_ratio)
    takes = np.repeat(leg.takes, cut.steps if "optimal" in ratios else 1, axis=0)
    for end, ratio in enumerate(ratios):
        if ratio == "optimal" or isinstance(ratio, Range):
            takes[:, end] = take
    leg = replace(leg, takes=takes, duration=leg.duration if leg.duration < math.inf else 1.0)
    choices = Choices(plant, [leg])
    leg = choices.legs_at(choices.values)[0]
    if isinstance(cut.until.time, float):
        return replace(leg, duration=cut.until.time)
    if leg.ends:
        return replace(leg, duration=math.inf, takes=leg.takes[:1])
    flow = plant.flow * ((take if cut.hold else leg.takes[0].sum()) or 0.5)
    return replace(leg, duration=_likely_amount(plant, name) / flow)


def _likely_amount(plant: Plant, name: str) -> float:
    """Most of the component that a cut is to be rich in, or else a small share of the charge."""
    fresh, names = plant.quantities.fresh, plant.mixture.names
    for limit in limits_of(plant.case, plant.case.specs):
        is_purity = limit.parts[:2] == ("cuts", name) and limit.parts[-2].endswith("composition")
        if is_purity and len(limit.parts) == 4 and limit.target > 0.5:
            return 0.6 * fresh[names.index(limit.parts[3])] or 0.1 * plant.size
    return 0.4 * plant.size / len(plant.batch.cuts)


def first_legs(plant: Plant, start: Array) -> list[Leg]:
    """A recipe that runs to its end, with a duration and at most one other end for each cut."""
    refusals = []
    for take in _FIRST_TAKES:
        legs = [_guessed(plant, name, take) for name in plant.batch.cuts]
        try:
            passages = run_recipe(Radau(plant, 0.01), start, legs)
        except InfeasibleError as error:
            refusals.append(error)
        else:
            return [_timed(plant, passage) for passage in passages]
    raise InfeasibleError(
        f"No reflux that was tried lets the recipe finish. {refusals[0].message}",
        refusals[0].details,
    )


def _timed(plant: Plant, passage: Passage) -> Leg:
    leg, cut = passage.leg, passage.leg.cut
    steps = cut.steps if "optimal" in (cut.reflux_ratio, cut.boilup_ratio) else 1
    last = passage.rows[-1], passage.times[-1]
    leg = leg.ending_by(passage.ended_by, lambda parts: plant.quantities.of_cut(parts, *last))
    takes = np.repeat(leg.takes[:1], steps, axis=0)
    return replace(leg, takes=takes, duration=passage.times[-1])


def best_policy(plant: Plant, start: Array, strictness: float, smooth: bool = True) -> Optimum:
    legs = first_legs(plant, start)
    for density in (DENSITY, 3 * DENSITY, 9 * DENSITY):
        search = _Search(plant, start, Choices(plant, legs), density)
        point = search.best()
        legs = search.choices.legs_at(search.whole(point))
        rough = search.values(point)[0] * search.size
        if passages := search.corrected(point, start, strictness):
            break
    else:
        raise NotConvergedError(
            "The best policy that the optimiser found did not hold when it was integrated "
            "accurately."
        )
    for passage, leg in zip(passages, legs, strict=True):
        passage.leg = replace(passage.leg, ends=leg.ends)
        passage.ended_by = next(iter(leg.ends), ("time",))
    objective = search.sign * float(search.measures(measured(plant, passages))[0]) * search.size
    ratios = [(leg.cut.reflux_ratio, leg.cut.boilup_ratio) for leg in legs]
    if not smooth or not any("optimal" in pair for pair in ratios):
        return Optimum(passages, objective, None)
    try:
        ramped = _Search(plant, start, Choices(plant, legs, ramps=True), density)
        gain = max(0.0, rough - ramped.values(ramped.best(1e-5))[0] * ramped.size)
    except NotConvergedError:
        return Optimum(passages, objective, math.nan)
    return Optimum(passages, objective, objective - search.sign * float(gain))
