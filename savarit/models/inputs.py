"""A case's inputs on the molar basis that the equations use."""

import numpy as np
from numpy.typing import NDArray

from savarit.case import Range
from savarit.case.column import STATE_KEYS, Feed
from savarit.thermo import Mixture


def bounds(value: float | Range) -> tuple[float, float]:
    if not isinstance(value, Range):
        return value, value
    return -np.inf if value.min is None else value.min, np.inf if value.max is None else value.max


def nominal(value: float | Range, preferred: float | None = None) -> float:
    """The value itself, or a point of the range to start from."""
    low, high = bounds(value)
    if preferred is not None:
        return min(max(preferred, low), high)
    if np.isfinite(high - low):
        return float(np.sqrt(low * high)) if 0 < low < high else (low + high) / 2
    return low if np.isfinite(low) else high


def _amounts(feed: Feed, mixture: Mixture) -> NDArray[np.float64]:
    by_mole = feed.composition or feed.component_flow or {}
    by_mass = feed.mass_composition or feed.component_mass_flow or {}
    amounts = np.array([by_mole.get(name, 0.0) for name in mixture.names])
    if by_mass:
        amounts += np.array([by_mass.get(name, 0.0) for name in mixture.names]) / mixture.molar_mass
    return amounts


def feed_composition(feed: Feed, mixture: Mixture) -> NDArray[np.float64]:
    amounts = _amounts(feed, mixture)
    return amounts / amounts.sum()


def feed_flow(feed: Feed, mixture: Mixture) -> float | Range:
    if feed.flow is not None:
        return feed.flow
    if feed.mass_flow is None:
        return float(_amounts(feed, mixture).sum())
    molar_mass = float(feed_composition(feed, mixture) @ mixture.molar_mass)
    if not isinstance(feed.mass_flow, Range):
        return feed.mass_flow / molar_mass
    low, high = (b and b / molar_mass for b in (feed.mass_flow.min, feed.mass_flow.max))
    return Range(min=low, max=high)


def cold_end(key: str) -> str:
    """The bound of a range of thermal states at which a feed holds the least heat."""
    return "max" if key == "q" else "min"


def supply_state(feed: Feed) -> float | None:
    """The state in which a preheated feed arrives, which is the cold end of its range."""
    key, value = feed_state(feed)
    if not isinstance(value, Range):
        return None
    coldest = getattr(value, cold_end(key))
    return 0.0 if coldest is None and key == "vapor_fraction" else coldest


def feed_state(feed: Feed) -> tuple[str, float | Range]:
    """Which key sets the feed's thermal state, and its value."""
    return next((key, getattr(feed, key)) for key in STATE_KEYS if getattr(feed, key) is not None)
