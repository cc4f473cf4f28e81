"""Where the liquids of two or three components split: tie lines, as they boil or when cooled."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from savarit import watch
from savarit.thermo.boiling import boil, edges
from savarit.thermo.compiled import Array
from savarit.thermo.mixtures import Mixture

# K. Cooling water takes a decanter to about here.
DECANTER_TEMPERATURE = 313.15
# The distance between tie lines, in mole fraction, and how near to a plait point they are followed.
_STRIDE, _SHORTEST_STRIDE = 0.025, 0.002
_MOST_TIE_LINES = 200


class TieLine(NamedTuple):
    """``vapor`` is None for liquids that are not boiling."""

    temperature: float
    organic: Array
    aqueous: Array
    vapor: Array | None

    @property
    def middle(self) -> Array:
        return (self.organic + self.aqueous) / 2


Splitter = Callable[[Array], list[TieLine]]


def gaps(mixture: Mixture, pressure: float, temperature: float | None) -> list[list[TieLine]]:
    """The tie lines of each gap in order, at a temperature or else at their bubble points."""
    if not mixture.can_split or mixture.liquids == 1 or mixture.count > 3:
        return []
    split = partial(_tie_lines, mixture, pressure, temperature)
    on_edges = [found[0] for edge in edges(mixture.count) if (found := split(edge))]
    if mixture.count == 2:
        return [[tie] for tie in on_edges]
    chains: list[list[TieLine]] = []
    for tie in on_edges:
        # A band reaches from one edge to another, and is followed once.
        if not any(np.abs(chain[-1].middle - tie.middle).max() < _STRIDE for chain in chains):
            inward = (tie.middle == 0) - tie.middle
            chains.append([tie, *_onward(split, tie, inward)])
    if not chains and (inside := split(_interior())):
        across = _across(inside[0], np.ones(3))
        back, forth = (_onward(split, inside[0], way) for way in (-across, across))
        chains.append([*back[::-1], inside[0], *forth])
    return chains


def _tie_lines(
    mixture: Mixture, pressure: float, temperature: float | None, x: Array
) -> list[TieLine]:
    """Of those of the liquids that split."""
    T = np.full(len(x), temperature or np.nan)
    vapors: Array | list[None] = [None] * len(x)
    if temperature is None:
        boiled = boil(mixture.with_liquids(2), pressure, x, tolerance=1e-8)
        boils = np.isfinite(boiled.temperature)
        T, vapors, x = boiled.temperature[boils], (x * np.exp(boiled.ln_k))[boils], x[boils]
    if not len(x):
        return []
    layers = mixture.layers(T, pressure, x)
    rows = np.flatnonzero(layers.is_split)
    return [TieLine(float(T[k]), layers.organic[k], layers.aqueous[k], vapors[k]) for k in rows]


def _onward(split: Splitter, tie: TieLine, way: Array) -> list[TieLine]:
    """The tie lines beyond this one, up to a plait point or an edge."""
    found: list[TieLine] = []
    stride = _STRIDE
    while stride > _SHORTEST_STRIDE and len(found) < _MOST_TIE_LINES:
        watch.checkpoint()
        across = _across(tie, way)
        x = np.maximum(tie.middle + stride * across, 0.0)
        if not (further := split(x[None] / x.sum())):
            stride /= 2
            continue
        tie, way = further[0], across
        found.append(tie)
        if x.min() == 0:
            break
    return found


def _across(tie: TieLine, way: Array) -> Array:
    """The direction at right angles to a tie line that is nearest to ``way``."""
    across = np.cross(tie.organic - tie.aqueous, np.ones(3))
    return across / np.abs(across).max() * (1 if across @ way >= 0 else -1)


def _interior() -> Array:
    return np.array([(i, j, 10 - i - j) for i in range(1, 9) for j in range(1, 10 - i)]) / 10
