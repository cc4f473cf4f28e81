"""Both products at which the two ends of a column agree, searched from a solved column near it.

What a draw takes is known only once its stage is stepped, so the bottoms need not follow from the
distillate. Both are searched, as logarithms, together with the reboiler's duty.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from savarit.case import Case
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.construction import MOST_STAGES, Construction, each_drawn
from savarit.methods.ponchon_savarit.joint import (
    Operation,
    closed,
    joined,
    with_more_reflux,
    with_more_stages,
)
from savarit.methods.ponchon_savarit.placing import better_draw_stages
from savarit.models.profile import Array
from savarit.solvers.stepping.march import Descent
from savarit.solvers.stepping.separation import Demand, Separation
from savarit.solvers.stepping.tower import Tower

# Each move of the side streams costs a whole search, so those that do not settle are cut short.
_RELOCATIONS = 6
# Keeps the logarithm of an absent flow finite.
_LEAST = 1e-250


@dataclass(frozen=True)
class Guide:
    """A column near the one sought. ``products`` has the component flows of the distillate, each
    draw and the bottoms."""

    products: Array
    reflux_ratio: float
    count: float
    locations: tuple[int, ...]


def guided_reflux(
    tower: Tower, separation: Separation, stages: int, near: Construction
) -> Construction | None:
    """The column of exactly ``stages``, in a tower whose side streams are all placed."""
    products = _guide_of(tower, near).products
    return _solve(tower, separation, products, with_more_reflux(near.reflux_ratio, stages))


def guided_stages(
    case: Case, tower: Tower, separation: Separation, guide: Guide
) -> Construction | None:
    """The column at the guide's reflux, its side streams moved until their rules leave them be.

    If they come to no rest, they stay where the guide has them.
    """
    first, locations = None, guide.locations
    tried: list[tuple[int, ...]] = []
    while locations not in tried and len(tried) < _RELOCATIONS:
        tried.append(locations)
        # A whole count is a kink, so the search starts just inside the last stage.
        below = max(guide.count - max(guide.locations), 1.0) - 1e-3
        operation = with_more_stages(guide.reflux_ratio, max(locations), below)
        found = _solve(tower.placed(locations), separation, guide.products, operation)
        if found is None and first is not None:
            break
        if found is not None:
            first, guide = first or found, _guide_of(tower, found)
        located = _by_rule(tower, separation, guide)
        if found is not None and located == found.located:
            located |= better_draw_stages(case, tower, found)
            if located == found.located:
                return found
        locations = tuple(located.values())
    return first


def _guide_of(tower: Tower, column: Construction) -> Guide:
    locations = tuple(column.located[index] for index in range(len(tower.streams)))
    draws = each_drawn(tower, column.located, column.stages)
    products = np.array([column.distillate, *draws, column.bottoms])
    return Guide(products, column.reflux_ratio, column.count, locations)


def feeds_off_the_rule(
    tower: Tower, separation: Separation, column: Construction
) -> dict[str, int]:
    """Where eq. 6 would put each feed that ``column`` has elsewhere."""
    ruled = _by_rule(tower, separation, _guide_of(tower, column))
    return {tower.streams[i].name: at for i, at in ruled.items() if at != column.located[i]}


def _by_rule(tower: Tower, separation: Separation, guide: Guide) -> dict[int, int]:
    """The guide's locations, with its free feeds placed by eq. 6."""
    streams = tuple(
        stream if stream.kind == "feeds" else stream.at(at)
        for stream, at in zip(tower.streams, guide.locations, strict=True)
    )
    free = replace(tower, streams=streams)
    descent = Descent(free, separation.keys, guide.products[0], guide.reflux_ratio, pinch=0.01)
    with suppress(NotConvergedError, InfeasibleError):
        for _ in islice(descent, MOST_STAGES):
            if not descent.waiting:
                break
    return dict(enumerate(guide.locations)) | descent.located


def _solve(
    tower: Tower, separation: Separation, products: Array, operation: Operation
) -> Construction | None:
    feed, present = separation.feed, np.flatnonzero(separation.feed > 0)
    ends = np.ix_(np.array([0, -1]), present)
    first = np.log(np.maximum(products[ends] / feed[present], _LEAST))

    def attempt(moves: Array) -> tuple[Array, Construction]:
        flows = products.copy()
        flows[ends] = feed[present] * np.exp(np.minimum(first + moves[:-2].reshape(2, -1), 1))
        joint = joined(tower, separation, flows, *operation(moves[-1]), heat=moves[-2])
        drawn = sum(each_drawn(tower, joint.column.located, joint.column.stages))
        leaving = flows[0] + flows[-1] + drawn
        unmet = [
            _unmet(d, flows[0 if d.product == "distillate" else -1]) for d in separation.demands
        ]
        balance = np.log(leaving[present] / feed[present])
        return np.r_[joint.gaps, joint.heat_gap, balance, unmet], replace(joint.column, guided=True)

    return closed(attempt, first.size + 2)


def _unmet(demand: Demand, flows: Array) -> float:
    """A ratio of two positive sides, so that a high purity counts by its impurity."""
    terms = demand.weights * flows
    more, less = terms[terms > 0].sum(), demand.amount - terms[terms < 0].sum()
    return float(np.log((more + _LEAST) / (less + _LEAST)))
