"""What a case asks of its property model, which settles what ``[thermo]`` leaves out."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from savarit.case.column import AMOUNT_KEYS, Column, Feed
from savarit.case.fields import Range

# Up to here an ideal gas misses a relative volatility by up to about 7 %.
HIGHEST_IDEAL_PRESSURE = 2.5e5
# Up to here an activity model with a real vapour is close to a cubic equation on hydrocarbons.
HIGHEST_ACTIVITY_PRESSURE = 15e5
# The largest shares of any feed at which a component is a trace, and is too little to choose by.
TRACE, MINOR = 1e-3, 0.02


class Service(NamedTuple):
    """``pressure`` is the top of the band that holds the highest pressure."""

    pressure: float = HIGHEST_IDEAL_PRESSURE
    traces: frozenset[str] = frozenset()
    minors: frozenset[str] = frozenset()


def service_of(components: Collection[str], feeds: Iterable[Feed], pressure: float) -> Service:
    most: dict[str, float] = {}
    for feed in feeds:
        for amounts in filter(None, (getattr(feed, key) for key in AMOUNT_KEYS)):
            total = sum(amounts.values()) or 1.0
            for name, amount in amounts.items():
                most[name] = max(most.get(name, 0.0), amount / total)
    # With no feed at all, as for a map or a fit, any component may be the bulk.
    traces, minors = (
        frozenset(name for name in components if most and most.get(name, 0.0) <= limit)
        for limit in (TRACE, MINOR)
    )
    return Service(banded(pressure), traces, minors)


def banded(pressure: float) -> float:
    bands = (HIGHEST_IDEAL_PRESSURE, HIGHEST_ACTIVITY_PRESSURE, math.inf)
    return next(top for top in bands if pressure <= top)


def highest(pressure: float | Range | tuple[float, ...] | None) -> float:
    if isinstance(pressure, Range):
        return math.inf if pressure.max is None else pressure.max
    return max(pressure) if isinstance(pressure, tuple) else pressure or 0.0


def highest_in(column: Column) -> float:
    """At the bottom, if the case limits the stages, and else at the top."""
    stages = column.stages.max if isinstance(column.stages, Range) else column.stages
    return highest(column.pressure) + column.pressure_drop * ((stages or 1) - 1)
