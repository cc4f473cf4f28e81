"""Fenske-Underwood-Gilliland for a column with one feed, a condenser and a reboiler."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from savarit import watch
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.methods.shortcuts import fenske
from savarit.methods.shortcuts.column import Ends, Problem, ends_of
from savarit.methods.shortcuts.correlations import gilliland, gilliland_reflux, gilliland_stages
from savarit.methods.shortcuts.specs import describe, unmet
from savarit.models.profile import Array
from savarit.solvers.starts.underwood import MinimumReflux, minimum_reflux

# R/Rmin where the case gives none: the usual rule of thumb for the cheapest column.
DEFAULT_FACTOR = 1.2
LEAST_MARGIN = 0.1  # of the default reflux ratio over a minimum near zero
# Gilliland's stages grow without bound near the minimum reflux. More than this means too near.
_MOST_STAGES = 1e5


@dataclass(frozen=True)
class Estimate:
    """The shortcut's answer. ``stages`` counts ideal stages and need not be whole."""

    ln_alpha: Array
    split: fenske.Split
    light: int
    heavy: int
    limit: MinimumReflux
    ends: Ends
    reflux_ratio: float = math.nan
    stages: float = math.nan
    basis: str = ""  # what set the reflux

    def traffic(self, problem: Problem, reflux_ratio: float) -> dict[str, float]:
        values = problem.traffic(self.ends, reflux_ratio)
        if self.limit.reflux_ratio > 0:
            values["reflux_factor"] = reflux_ratio / self.limit.reflux_ratio
        return values


def estimate(problem: Problem) -> Estimate:
    """Repeat the method until the volatilities are those of its own products (eq. 13-36)."""
    ln_alpha = problem.feed_ln_k - problem.feed_ln_k.mean()
    if np.ptp(ln_alpha[problem.feed > 0]) < 1e-9:
        raise InfeasibleError("The feed boils unchanged, so distillation cannot split it.")
    stages, keys = 0.0, None
    for sweep in range(200):
        watch.checkpoint()
        if problem.is_rating:
            found = _rate(problem, ln_alpha, keys)
        else:
            split = fenske.easiest_split(problem.specs, ln_alpha, problem.feed)
            found = _at_split(problem, ln_alpha, split, keys, stages)
            # Limits are judged only once the volatilities have settled.
            found = _choose_reflux(problem, found, strict=False)
        following = (found.ends.top_ln_k + problem.feed_ln_k + found.ends.bottom_ln_k) / 3
        change = following - following.mean() - ln_alpha
        if np.abs(change).max() < 1e-9:
            if problem.is_rating:
                return _accept_rating(problem, found)
            return _choose_reflux(problem, found, strict=True)
        ln_alpha = ln_alpha + change * (1.0 if sweep < 12 else 0.5)
        stages = found.stages if found.stages < _MOST_STAGES else 0.0
        if sweep == 12:
            keys = found.light, found.heavy
    raise NotConvergedError(
        "The shortcut's mean volatilities do not settle: the mixture is too non-ideal for it. "
        "Use `savarit design`."
    )


def _at_split(
    problem: Problem,
    ln_alpha: Array,
    split: fenske.Split,
    keys: tuple[int, int] | None,
    stages: float,
) -> Estimate:
    light, heavy = keys or fenske.keys(split)
    ends = ends_of(problem, split.distillate, split.bottoms, stages)
    alpha = np.exp(ln_alpha - ln_alpha[heavy])
    recoveries = expit(split.log_ratios[light]), expit(-split.log_ratios[heavy])
    limit = minimum_reflux(alpha, problem.feed, problem.q, light, heavy, *recoveries)
    return Estimate(ln_alpha, split, light, heavy, limit, ends)


def _reflux_range(problem: Problem, found: Estimate, path: str) -> list[float]:
    """The reflux ratios at the bounds of a flow, ratio or duty; each is linear in the reflux."""
    none, one = found.traffic(problem, 0.0), found.traffic(problem, 1.0)
    low, high = problem.traffic_specs[path]
    if path not in one:
        return [-math.inf, math.inf]
    return sorted((bound - none[path]) / (one[path] - none[path]) for bound in (low, high))


def _choose_reflux(problem: Problem, found: Estimate, *, strict: bool) -> Estimate:
    """The reflux that the case fixes, else the default moved inside the case's bounds."""
    least, fewest = found.limit.reflux_ratio, found.split.minimum_stages
    ranges = {path: _reflux_range(problem, found, path) for path in problem.traffic_specs}
    short, tall = problem.stage_range
    ranges["column.stages"] = [
        gilliland_reflux(fewest, least, tall) if tall < math.inf else -math.inf,
        gilliland_reflux(fewest, least, short),
    ]
    reflux = max(DEFAULT_FACTOR * least, least + LEAST_MARGIN)
    basis = "default"
    floor = max(ranges, key=lambda path: ranges[path][0])
    ceiling = min(ranges, key=lambda path: ranges[path][1])
    low, high = ranges[floor][0], ranges[ceiling][1]
    if reflux > high or (problem.wants_few_stages and high < math.inf):
        reflux, basis = high, ceiling
    elif reflux < low:
        reflux, basis = low, floor
    stages = gilliland_stages(fewest, least, reflux) if least < reflux < math.inf else math.inf
    if basis == "column.stages":
        stages = tall if reflux == low else short
    found = replace(found, reflux_ratio=reflux, stages=stages, basis=basis)
    if strict:
        _require_possible(problem, found, (floor, low), (ceiling, high))
    return found


def _require_possible(
    problem: Problem, found: Estimate, floor: tuple[str, float], ceiling: tuple[str, float]
) -> None:
    least, fewest = found.limit.reflux_ratio, found.split.minimum_stages
    limits = {"minimum_reflux": least, "minimum_stages": fewest}
    if floor[1] == math.inf:
        raise InfeasibleError(
            f"Too few stages: column.stages allows {problem.stage_range[1]:.4g} ideal stages, and "
            f"by Fenske's equation the split needs {fewest:.4g} even at total reflux.",
            limits,
        )
    if found.stages > _MOST_STAGES or ceiling[1] <= least:
        if least == 0:
            raise InvalidCaseError(
                f"specs.{ceiling[0]}: this split needs no reflux, but Gilliland's correlation "
                "needs some. Allow a reflux ratio above 0, or use `savarit design`."
            )
        raise InfeasibleError(
            f"specs.{ceiling[0]} allows a reflux ratio of {max(ceiling[1], 0):.5g}, which is not "
            f"enough above Underwood's minimum of {least:.5g} for any number of stages.",
            limits,
        )
    if floor[1] > ceiling[1] * (1 + 1e-9):
        raise InfeasibleError(
            f"{floor[0]} needs a reflux ratio of at least {floor[1]:.5g} for this split, and "
            f"{ceiling[0]} allows at most {ceiling[1]:.5g}.",
            limits,
        )


def _rate(problem: Problem, ln_alpha: Array, keys: tuple[int, int] | None) -> Estimate:
    """The split that a column of known stages and reflux makes with one specification binding."""
    leading = [spec for spec in problem.specs if spec.fixed] or problem.specs
    found = [
        rated
        for spec in leading
        for value in spec.targets(problem.feed)
        if (rated := _rate_at(problem, ln_alpha, (spec, value), keys))
    ]
    if not found:
        raise InfeasibleError(
            f"By the shortcut, these stages and this reflux cannot give "
            f"{' or '.join(spec.path for spec in leading)}. Add stages or reflux; with "
            "vapour in the feed, the reflux must at least leave some boil-up."
        )
    return min(found, key=lambda rated: len(unmet(problem.specs, rated.split.flows)))


def _rate_at(
    problem: Problem, ln_alpha: Array, target: fenske.Target, keys: tuple[int, int] | None
) -> Estimate | None:
    stages, path = problem.stage_range[0], problem.fixed_traffic[0]

    def at(fewest: float, keys: tuple[int, int] | None) -> tuple[float, Estimate | None]:
        watch.checkpoint()
        split = fenske.split_at(fewest, target, ln_alpha, problem.feed)
        if split is None:
            return -1.0, None
        found = _at_split(problem, ln_alpha, split, keys, stages)
        reflux = max(_reflux_range(problem, found, path)[0], 0.0)
        share = gilliland((reflux - found.limit.reflux_ratio) / (reflux + 1))
        found = replace(found, reflux_ratio=reflux, stages=stages, basis=path)
        # Without any reflux needed, a multiple of it means a split that is still too poor.
        too_poor = path == "reflux_factor" and found.limit.reflux_ratio == 0
        return -1.0 if too_poor else (fewest + 1) / (stages + 1) - share, found

    # The keys may change on the way and make a jump, so a second search holds them.
    for _ in range(2):
        if at(1e-6, keys)[0] > 0 or at(stages, keys)[0] < 0:
            return None
        fewest = brentq(lambda n, held: at(n, held)[0], 1e-6, stages, args=(keys,), xtol=1e-12)
        miss, found = at(fewest, keys)
        if found is None or abs(miss) < 1e-7:
            return found
        keys = found.light, found.heavy
    return None


def _accept_rating(problem: Problem, found: Estimate) -> Estimate:
    missed = [
        describe([spec], found.split.flows) for spec in unmet(problem.specs, found.split.flows)
    ]
    values = found.traffic(problem, found.reflux_ratio)
    for path in problem.traffic_specs.keys() & values.keys():
        low, high = _reflux_range(problem, found, path)
        if not low - 1e-8 <= found.reflux_ratio <= high + 1e-8:
            missed.append(f"{path} = {values[path]:.6g}")
    if missed:
        raise InfeasibleError(
            f"By the shortcut, this column misses its specifications: it gives {', '.join(missed)}."
        )
    return found
