"""Reyes-Labarta's two outer loops: the distillate for the least residue distance, then the reflux
for a whole number of stages."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.optimize import brentq, root
from scipy.special import expit, logit

from savarit.methods.ponchon_savarit.construction import (
    MOST_STAGES,
    Construction,
    Problem,
    construct,
)
from savarit.models.profile import Array

# An error in the residue below this is zero: ten times the tolerance of each operating line.
_CLOSE = 1e-9
# Rounds of moving each free flow in turn. The budget of constructions may end them sooner.
_ROUNDS = 6
# A flow within its range is searched as a logit, so that a trace keeps its digits.
_LOGITS = (-200.0, 30.0)
_SCAN = (*range(-6, 7), -9, 9, -13, 13, -20, 20, -30, -45, -70)
# From practically no reflux to practically total reflux, as logarithms.
REFLUXES = (math.log(1e-4), math.log(1e5))


class _Finished(Exception):
    """Ends a search from inside its function."""


class _Search:
    """Keeps the best of the columns tried: one that ends, with the least distance."""

    def __init__(self, problem: Problem, reflux_ratio: float, most: int):
        self._problem, self._separation = problem, problem.separation
        self._reflux_ratio, self._most = reflux_ratio, most
        self._budget = (200 if most == MOST_STAGES else 40) * len(self._separation.free)
        self.tried: list[tuple[tuple[bool, bool, float], Construction]] = []

    @property
    def best(self) -> Construction:
        return min(self.tried, key=lambda entry: entry[0])[1]

    def errors(self, distillate: Array) -> Array:
        """Step a column, and give its errors: the open demand's, then each non-key's."""
        separation = self._separation
        column = construct(self._problem, distillate, self._reflux_ratio, self._most)
        # A component that ran out on the way down falls short, wherever the last stage lands.
        lacking = column.overdrawn
        ran_out = lacking > _CLOSE
        errors = np.where(ran_out, -np.abs(column.mismatch) - lacking, column.mismatch)
        errors = errors[separation.non_keys]
        if (demand := separation.open) is not None:
            unmet = (demand.weights @ column.bottoms - demand.amount) / separation.feed.sum()
            errors = np.r_[10 * unmet, errors]
        size = float(np.linalg.norm(errors))
        self.tried.append(((bool(column.stop), bool(ran_out.any()), size), column))
        if (
            not errors.size
            or (size < _CLOSE and not column.stop)
            or len(self.tried) >= self._budget
        ):
            raise _Finished
        return errors

    def along(self, distillate: Array, place: int, scan: bool = False) -> Array:
        """Move one free flow over its feasible range to where its own error changes sign."""
        component = self._separation.free[place]
        low, high = self._separation.interval(distillate, component)

        def moved(position: float) -> Array:
            flows = distillate.copy()
            flows[component] = low + (high - low) * expit(position)
            return self._separation.completed(flows)

        @cache
        def error(position: float) -> float:
            flows = moved(position)
            return float(self.errors(flows)[place]) if self._separation.allows(flows) else math.nan

        if scan:
            for position in _SCAN:
                error(position)
            return self.best.distillate
        start = float(
            np.clip(logit(np.clip((distillate[component] - low) / (high - low), 0, 1)), *_LOGITS)
        )
        return moved(crossing(error, start, 0.3, _LOGITS))

    def together(self, distillate: Array) -> None:
        """Move all free flows at once, which ends what moving one at a time does slowly."""
        separation = self._separation
        free, feed = separation.free, separation.feed[separation.free]
        start = np.clip(logit(distillate[free] / feed), *_LOGITS)

        def errors(shifted: Array) -> Array:
            flows = distillate.copy()
            flows[free] = feed * expit(start + shifted - 1)
            flows = separation.completed(flows)
            return self.errors(flows) if separation.allows(flows) else np.ones(len(free))

        options = {"maxfev": 12 + 4 * len(free), "eps": 1e-8, "factor": 1.0, "xtol": 1e-12}
        root(errors, np.ones(len(free)), options=options | {"diag": np.ones(len(free))})


def crossing(
    function: Callable[[float], float],
    start: float,
    step: float,
    limits: tuple[float, float],
    passes: int = 100,
) -> float:
    """Where a function changes sign, looked for ever further from ``start`` and first where a
    rising one would; failing that, the point tried that came nearest to zero."""
    first = function(start)
    values = {start: first}
    for direction in (-1, 1) if first > 0 else (1, -1):
        near, reach = start, step
        while abs(first) > 1e-13 and near != limits[direction > 0]:
            far = min(max(start + direction * reach, limits[0]), limits[1])
            value = function(far)
            if value * first <= 0:
                return float(brentq(function, near, far, xtol=1e-12, maxiter=passes, disp=False))
            if math.isnan(value):
                break
            values[far] = value
            near, reach = far, 3 * reach
    return min(values, key=lambda position: abs(values[position]))


def best_distillate(
    problem: Problem, reflux_ratio: float, start: Array, most: int = MOST_STAGES
) -> Construction:
    """The column of least residue distance (eq. 5).

    At the residue's key ratio the distance is made of the non-keys' errors, and each of those
    rises with its own distillate flow. So the minimum is where they change sign: zero, unless the
    feed moves by a stage just there. For a ternary the one free flow is D itself.
    """
    search, separation = _Search(problem, reflux_ratio, most), problem.separation
    # The heaviest non-key grows fastest on the way down, so it is put right first and last.
    keys_first = len(separation.free) - len(separation.non_keys)
    order = np.argsort(separation.volatility[separation.non_keys]) + keys_first
    places = [*range(keys_first), *order.tolist()]
    with suppress(_Finished):
        search.errors(start)
        distillate = start
        for attempt in range(_ROUNDS if len(places) > 1 else 1):
            for place in places if len(places) == 1 else places + places[: len(places) - 1][::-1]:
                distillate = search.along(distillate, place)
            if len(places) > 1 and not search.best.stop:
                search.together(search.best.distillate)
            if search.best.stop and attempt:
                break
        if search.best.stop and most == MOST_STAGES:
            for place in places:
                search.along(search.best.distillate, place, scan=True)
            for place in places if not search.best.stop else ():
                search.along(search.best.distillate, place)
    return search.best


def whole_stages(
    problem: Problem, stages: int, reflux_ratio: float, start: Array, passes: int = 40
) -> Construction:
    """The column that comes nearest to ending exactly on stage ``stages``, by its reflux."""
    latest = [start]

    @cache
    def column(ln_reflux: float) -> Construction:
        found = best_distillate(problem, math.exp(ln_reflux), latest[0], stages)
        if not found.stop:
            latest[0] = found.distillate
        return found

    def spare(ln_reflux: float) -> float:
        excess = stages - column(ln_reflux).count
        return 0.0 if abs(excess) < 10 * _CLOSE else math.atan(excess)

    return column(crossing(spare, math.log(reflux_ratio), 0.1, REFLUXES, passes))
