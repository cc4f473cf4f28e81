"""Estimates a tower's products by cutting its oil sharply, wherever its specifications point."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.models.structure import Path
from savarit.thermo import Mixture

# The weights of what is only a guess, and of a limit, beside 1 for a value that is given.
_GUESS, _LIMIT = 0.02, 0.3
_FLOWS = ("flow", "mass_flow", "volume_flow", "feed_ratio")


class Wish(NamedTuple):
    """What a case says of one quantity: a value, or a range."""

    low: float
    high: float

    @property
    def is_value(self) -> bool:
        return self.low == self.high

    def nearest(self, value: float) -> float:
        """The value, kept a little inside the range."""
        margin = 0.1 * (self.high - self.low) if np.isfinite(self.high - self.low) else 0.0
        return min(max(value, self.low + margin), self.high - margin)


class SharpCuts:
    """The oil in the order of its volatility. A cut is the flow of all that is lighter than it."""

    def __init__(self, mixture: Mixture, oil: Array, ln_k: Array, whole_feed: float) -> None:
        self.mixture, self.oil, self.whole_feed = mixture, oil, whole_feed
        order = np.argsort(-ln_k)
        self.ends = np.zeros(len(oil))
        self.ends[order] = np.cumsum(oil[order])
        self.total = float(oil.sum())

    def between(self, low: float, high: float) -> Array:
        """The component flows of a product."""
        starts = self.ends - self.oil
        return np.maximum(np.minimum(high, self.ends) - np.maximum(low, starts), 0.0)

    def _boiling_below(self, T: float) -> float:
        boiling = np.array([point or 0.0 for point in self.mixture.slate.boiling_point])
        order = [i for i in np.argsort(boiling) if self.oil[i] > 0]
        return float(np.interp(T, boiling[order], np.cumsum(self.oil[order]) - self.oil[order] / 2))

    def _boiling_point(self, cut: float) -> float:
        points = np.sort([point for point in self.mixture.slate.boiling_point if point])
        return float(np.interp(cut, [self._boiling_below(T) for T in points], points))

    def _rows(
        self, tail: Path, wish: Wish, low: float, high: float
    ) -> Iterator[tuple[float, float, float, float]]:
        """A wish of a product as a low + b high = c, with its weight."""
        weight, key = 1.0 if wish.is_value else _LIMIT, tail[0]
        if key in _FLOWS:
            flows = self.between(low, high) + 1e-9 * self.oil
            each = {"flow": 1.0, "feed_ratio": 1 / self.whole_feed}.get(key)
            if each is None:
                counts = self.mixture.molar_mass if "mass" in key else self.mixture.slate.volumes
                each = float(flows @ counts / flows.sum())
            now = each * (high - low)
            if wish.is_value or wish.nearest(now) != now:
                yield -1.0, 1.0, wish.nearest(now) / each, weight
        elif key in ("tbp", "d86"):
            share = float(tail[1]) / 100
            # A limit on a point is likely to hold the optimum, so the start goes to it.
            T = wish.nearest(self._boiling_point(low + share * (high - low)))
            T = T if np.isfinite(wish.high - wish.low) else min(wish, key=abs)
            is_end = np.isfinite(wish.high) == (share > 0.5) or wish.is_value
            yield 1 - share, share, self._boiling_below(T), weight * (1.0 if is_end else _LIMIT)
        elif len(tail) == 2:
            i = self.mixture.names.index(tail[1])
            start, end = self.ends[i] - self.oil[i], self.ends[i]
            wanted = wish.low if np.isfinite(wish.low) else 0.0
            if key.endswith("flow"):
                wanted /= (
                    self.oil[i] * (self.mixture.molar_mass[i] if "mass" in key else 1) + 1e-300
                )
            if wanted > 0.5:
                yield from ((1.0, 0.0, start, _LIMIT), (0.0, 1.0, end, _LIMIT))
            elif low + high < start + end:
                yield 0.0, 1.0, start, _LIMIT**2
            else:
                yield 1.0, 0.0, end, _LIMIT**2

    def cuts(
        self, products: Sequence[Path], wishes: Mapping[Path, Wish], usual: Sequence[float]
    ) -> Array:
        """From 0 to the whole oil. ``usual`` is each product's flow where nothing else says."""
        count = len(products)
        cuts = np.append(0.0, np.cumsum(usual))
        for _ in range(6):
            rows = [(k, -1.0, 1.0, flow, _GUESS) for k, flow in enumerate(usual)]
            rows += [
                (k, *row)
                for k, owner in enumerate(products)
                for path, wish in wishes.items()
                if path[: len(owner)] == owner
                for row in self._rows(path[len(owner) :], wish, cuts[k], cuts[k + 1])
            ]
            matrix, right = np.zeros((len(rows), count + 1)), np.zeros(len(rows))
            for line, (k, a, b, c, weight) in enumerate(rows):
                matrix[line, k : k + 2], right[line] = (weight * a, weight * b), weight * c
            inner = np.linalg.lstsq(
                matrix[:, 1:-1], right - matrix[:, -1] * self.total, rcond=None
            )[0]
            widths = np.diff([0.0, *inner, self.total])
            widths = np.maximum(widths, 0.02 * np.minimum(usual, self.total / count))
            cuts = (cuts + 3 * np.append(0.0, np.cumsum(widths)) * self.total / widths.sum()) / 4
        return cuts
