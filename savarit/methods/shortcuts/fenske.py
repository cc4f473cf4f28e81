"""Fenske's equation, ln(d_i / b_i) = offset + N_min ln α_i, fitted to the specifications."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.methods.shortcuts.specs import SplitSpec, describe, unmet
from savarit.models.profile import Array

Target = tuple[SplitSpec, float]
# A component below this share of the feed is no key, unless a specification names it.
_TRACE = 1e-6


@dataclass(frozen=True)
class Split:
    """A split at total reflux. ``binding`` are the specifications that set it."""

    minimum_stages: float
    log_ratios: Array
    feed: Array
    binding: tuple[SplitSpec, ...]

    @property
    def distillate(self) -> Array:
        return self.feed * expit(self.log_ratios)

    @property
    def bottoms(self) -> Array:
        return self.feed * expit(-self.log_ratios)

    @property
    def flows(self) -> Array:
        return np.concatenate([self.distillate, self.bottoms])


def easiest_split(specs: list[SplitSpec], ln_alpha: Array, feed: Array) -> Split:
    """The split with the fewest minimum stages that meets every value and bound."""
    fixed = {spec.path for spec in specs if spec.fixed}
    pairs = [
        pair
        for pair in combinations(specs, 2)
        if fixed <= {spec.path for spec in pair} and _independent(pair, feed)
    ]
    if not pairs:
        raise InvalidCaseError(
            f"specs: {_listed(specs)} say the same thing. Give the recovery or purity of "
            "another component, or fix the stages and the reflux."
        )
    splits = [
        split
        for pair in pairs
        for values in product(*(spec.targets(feed) for spec in pair))
        for split in _through(list(zip(pair, values, strict=True)), ln_alpha, feed)
    ]
    if not splits:
        raise InfeasibleError(
            f"No split by volatility gives {_listed(specs)} together: they break the mass "
            "balance, or send a less volatile component up in preference to a more volatile one."
        )
    best = min(splits, key=lambda split: (len(unmet(specs, split.flows)), split.minimum_stages))
    if missed := unmet(specs, best.flows):
        raise InfeasibleError(
            f"No split by volatility meets all the specifications: with {_listed(best.binding)} "
            f"met, {describe(missed, best.flows)}."
        )
    return best


def split_at(stages: float, target: Target, ln_alpha: Array, feed: Array) -> Split | None:
    """The split of these minimum stages that meets one target with the most of its product."""
    spec, value = target
    odds = spec.log_odds(value, feed)

    def miss(offsets: Array) -> Array:
        return _log_odds(spec, offsets[:, None] + stages * ln_alpha, feed)[0] - odds

    around = np.array([-60, -25, -12, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 12, 25, 60])
    offsets = np.unique(around[:, None] - stages * ln_alpha[feed > 0])
    crossings = np.flatnonzero(np.diff(miss(offsets) > 0))
    if not crossings.size:
        return None
    k = crossings[-1 if spec.product == "distillate" else 0]
    offset = brentq(lambda c: miss(np.array([c]))[0], offsets[k], offsets[k + 1], xtol=1e-13)
    return Split(stages, offset + stages * ln_alpha, feed, (spec,))


def keys(split: Split) -> tuple[int, int]:
    """The light and heavy key: those that the specifications name, else those beside the cut."""
    ratios, feed = split.log_ratios, split.feed
    named = [spec.component for spec in split.binding if spec.component is not None]
    major = [i for i in range(len(feed)) if feed[i] > _TRACE * feed.sum() or i in named]
    if np.ptp(ratios[major]) == 0:
        major = np.flatnonzero(feed).tolist()
    # One component stands for each volatility, a named one if there is one.
    distinct = {float(ratios[i]): i for i in major + named}
    order = [distinct[ratio] for ratio in sorted(distinct, reverse=True)]
    cut = min(max(int(np.sum(ratios[order] > 0)), 1), len(order) - 1)
    light, heavy = order[cut - 1], order[cut]
    chosen = set()
    for spec in split.binding:
        if spec.component is not None:
            impurity = (ratios[spec.component] > 0) != (spec.product == "distillate")
            if impurity or not spec.is_purity:
                chosen.add(distinct[float(ratios[spec.component])])
    if len(chosen) == 2:
        light, heavy = sorted(chosen, key=order.index)
    elif chosen:
        key = chosen.pop()
        light, heavy = (key, heavy) if order.index(key) < cut else (light, key)
    return light, heavy


def _listed(specs: list[SplitSpec] | tuple[SplitSpec, ...]) -> str:
    return " and ".join(spec.path for spec in specs)


def _log_odds(spec: SplitSpec, log_ratios: Array, feed: Array) -> tuple[Array, Array]:
    """ln(part / rest) for a batch of splits, and its derivative by each ln(d_i / b_i)."""
    up, down = expit(log_ratios.clip(-500, 500)), expit(-log_ratios.clip(-500, 500))
    value, slope = np.zeros(len(up)), np.zeros_like(up)
    for sign, weights in ((1, spec.part), (-1, spec.rest)):
        top, bottom = weights.reshape(2, -1) * feed
        amount = up @ top + down @ bottom + 1e-300
        value += sign * np.log(amount)
        slope += sign * (top - bottom) * up * down / amount[:, None]
    return value, slope


def _independent(pair: tuple[SplitSpec, SplitSpec], feed: Array) -> bool:
    somewhere = np.sin(np.arange(1.0, len(feed) + 1))[None, :]
    slopes = np.vstack([_log_odds(spec, somewhere, feed)[1] for spec in pair])
    return bool(np.linalg.matrix_rank(slopes, tol=1e-14) == 2)


def _through(targets: list[Target], ln_alpha: Array, feed: Array) -> list[Split]:
    """Every split through two targets, by Newton's method from a cut at and between components."""
    levels = np.unique(ln_alpha[feed > 0])
    gaps = np.diff(levels)
    starts = [
        (-sharpness / gap * (level + share * gap), sharpness / gap)
        for level, gap in zip(levels[:-1], gaps, strict=True)
        for share in (0.0, 0.5, 1.0)
        for sharpness in (1.0, 5.0, 15.0)
    ]
    line = np.array(starts)
    basis = np.vstack([np.ones_like(ln_alpha), ln_alpha])
    odds = np.array([spec.log_odds(value, feed) for spec, value in targets])
    for _ in range(80):
        log_ratios = line @ basis
        values, slopes = zip(*(_log_odds(s, log_ratios, feed) for s, _ in targets), strict=True)
        residual = np.column_stack(values) - odds
        solved = np.abs(residual).max(axis=1) < 1e-11
        if solved.all():
            break
        step = -(np.linalg.pinv(np.stack(slopes, axis=1) @ basis.T) @ residual[..., None])[..., 0]
        # Components far from the cut may move far without changing anything.
        reach = (np.abs(step @ basis) / (2 + 0.5 * np.abs(log_ratios)))[:, feed > 0].max(axis=1)
        line[~solved] += (step / np.maximum(reach, 1)[:, None])[~solved]
    binding = tuple(spec for spec, _ in targets)
    return [
        Split(float(found[1]), found @ basis, feed, binding)
        for found in line[solved & (line[:, 1] > 1e-9)]
    ]
