"""A case's inputs on the molar basis that the equations use."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from savarit.case import Range
from savarit.case.column import AMOUNT_KEYS, NO_LIQUID, STATE_KEYS, Feed
from savarit.errors import InvalidCaseError
from savarit.thermo import Mixture


def bounds(value: float | Range) -> tuple[float, float]:
    if not isinstance(value, Range):
        return value, value
    return -np.inf if value.min is None else value.min, np.inf if value.max is None else value.max


def sides(value: float | Range) -> dict[Literal["min", "max", "value"], float]:
    """The value, or each bound that a range has, by the name of its side."""
    if not isinstance(value, Range):
        return {"value": value}
    return {side: end for side in ("min", "max") if (end := getattr(value, side)) is not None}


def nominal(value: float | Range, preferred: float | None = None) -> float:
    """The value itself, or a point of the range to start from."""
    low, high = bounds(value)
    if preferred is not None:
        return min(max(preferred, low), high)
    if math.isfinite(high - low):
        return math.sqrt(low * high) if 0 < low < high else (low + high) / 2
    return low if math.isfinite(low) else high


def _amounts(feed: Feed, mixture: Mixture) -> NDArray[np.float64]:
    tables = [
        np.array([table.get(name, 0.0) for name in mixture.names]) / mixture.weights(key)
        for key in AMOUNT_KEYS
        if (table := getattr(feed, key))
    ]
    return sum(tables[1:], tables[0])


def feed_composition(feed: Feed, mixture: Mixture) -> NDArray[np.float64]:
    amounts = _amounts(feed, mixture)
    return amounts / amounts.sum()


def feed_flow(feed: Feed, mixture: Mixture) -> float | Range:
    if feed.flow is not None:
        return feed.flow
    total = feed.total
    if total is None:
        return float(_amounts(feed, mixture).sum())
    per_mole = float(feed_composition(feed, mixture) @ mixture.weights(feed.flow_key))
    if not isinstance(total, Range):
        return total / per_mole
    low, high = (bound and bound / per_mole for bound in (total.min, total.max))
    return Range(min=low, max=high)


def require_liquid(name: str, feed: Feed, vapor_fraction: float) -> None:
    """Refuse a volume that its author may have meant as the gas's own. An oil's is never that."""
    by_volume = feed.volume_flow is not None or feed.component_volume_flow
    if by_volume and not feed.assay and vapor_fraction >= 0.5:
        raise InvalidCaseError(f"feeds.{name}.flow: {NO_LIQUID}")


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
