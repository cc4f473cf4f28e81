"""Estimates how every component splits among the products, from the specifications alone.

Product k takes a share of component i in proportion to exp(A_k + C h_k ln α_i), where h_k is the
product's height in the column. For two products that is the Hengstebeck-Geddes line, and C is
Fenske's stage count.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from savarit.case.column import FLOW_KEYS
from savarit.models.inputs import sides
from savarit.models.profile import Array
from savarit.models.quantities import SHARES
from savarit.models.structure import Specification
from savarit.solvers.column.conditions import Conditions
from savarit.thermo import Mixture


class Share(NamedTuple):
    """A limit on part/(part + rest), each a weighted sum of the products' component flows."""

    part: Array
    rest: Array
    side: str
    target: float

    @property
    def log_odds(self) -> float:
        return math.log(self.target / (1 - self.target))


class Split(NamedTuple):
    """``products`` has a row of component flows for the distillate, each draw and the bottoms."""

    products: Array
    sharpness: float
    misfit: float


# Every rating asks, to see that no product is the whole feed.
@lru_cache(maxsize=16)
def part_and_rest(
    mixture: Mixture, products: int, row: int, key: str, component: int | None = None
) -> tuple[Array, Array]:
    """The weights, by product and component, of what ``key`` counts in one product and of the rest.

    The rest of a composition is in the same product, and that of anything else is in the others.
    """
    weights = mixture.weights(key)
    counted = weights if component is None else weights * (np.arange(mixture.count) == component)
    own = np.arange(products)[:, None] == row
    if key.endswith("composition"):
        return own * counted, own * (weights - counted)
    return own * counted, ~own * counted


def share_of(
    given: Conditions, row: int, key: str, side: str, target: float, component: int | None = None
) -> Share:
    """A limit on the product in this ``row``. A flow counts as a share of what is fed."""
    part, rest = part_and_rest(given.mixture, len(given.draws) + 2, row, key, component)
    fed = max(float(given.component_flow @ part[row]), 1e-300) if key.endswith("flow") else 1.0
    return Share(part, rest, side, target / fed)


def with_draws(
    given: Conditions, limits: dict[Specification, float]
) -> Iterator[tuple[Specification, float]]:
    """The limits, after those that the case puts on the draws' own flows."""
    for name, draw in given.case.draws.items():
        for side, flow in sides(draw.flow or 0.0).items():
            if flow:
                yield Specification(("draws", name, "flow"), side, 1, False), flow
    yield from limits.items()


def shares_of(given: Conditions, limits: dict[Specification, float]) -> list[Share]:
    """The limits that bear on the overall mass balance alone."""
    owners = [("distillate",), *(("draws", draw.name) for draw in given.draws), ("bottoms",)]
    # What no feed brings has no split to estimate, and yet a stage may make it.
    fed = zip(given.mixture.names, given.component_flow, strict=True)
    made = [name for name, flow in fed if not flow and given.case.changes_material]
    shares = []
    for limit, target in with_draws(given, limits):
        length = 2 if limit.path[0] == "draws" else 1
        if limit.path[:length] not in owners:
            continue
        row, key = owners.index(limit.path[:length]), limit.path[length]
        if key in (*FLOW_KEYS, "feed_ratio"):
            shares.append(share_of(given, row, key, limit.side, target))
        elif key in SHARES and limit.path[-1] not in made:
            component = given.mixture.names.index(limit.path[-1])
            shares.append(share_of(given, row, key, limit.side, target, component))
    return shares


def fit_split(
    given: Conditions,
    ln_k: Array,
    shares: Sequence[Share],
    heights: Sequence[float],
    sharpness: float,
) -> Split:
    """The split nearest to the limits, with C as near to ``sharpness`` as they allow.

    ``heights`` run from 1 for the distillate to 0 for the bottoms.
    """
    present = np.array(sorted(set(ln_k[given.component_flow > 0].tolist())))
    # A sharp split is flat between components. So it is first tried no sharper than the digits can
    # follow, and each gap in volatility is a start of its own.
    sharpness = min(sharpness, 20 / np.diff(present).max(initial=1e-3))
    fit = _Fit(given, ln_k, [share for share in shares if 0 < share.target < 1], heights, sharpness)
    found = []
    for cut in sorted((present[1:] + present[:-1]) / 2, key=abs) or [0.0]:
        offsets = -sharpness * cut * np.array(heights[:-1])
        found.append(fit.descend(np.append(offsets, math.log(sharpness))))
        if found[-1].misfit < 0.05:
            break
    return min(found, key=lambda split: split.misfit)


class _Fit:
    """Levenberg-Marquardt on the log odds of each limit. The unknowns are the A_k and ln C.

    Every cold start runs it, and importing SciPy's takes longer than many ratings. It tries all
    its dampings in one evaluation, which makes it about twice as quick as ``thermo.least_squares``.
    """

    def __init__(
        self,
        given: Conditions,
        ln_k: Array,
        shares: list[Share],
        heights: Sequence[float],
        sharpness: float,
    ) -> None:
        self.fed, self.tilt = given.component_flow, np.outer(heights, ln_k)
        size = self.tilt.size
        self.part = np.reshape([share.part for share in shares], (len(shares), size))
        self.rest = np.reshape([share.rest for share in shares], (len(shares), size))
        self.odds = np.array([share.log_odds for share in shares])
        self.low = np.array([0.0 if share.side == "max" else -np.inf for share in shares])
        self.high = np.array([0.0 if share.side == "min" else np.inf for share in shares])
        self.usual = math.log(sharpness)
        self.least = 0.5 * self.fed[self.fed > 0].min()

    def products(self, unknowns: Array) -> Array:
        """For each row of ``unknowns``."""
        offsets = np.append(unknowns[:, :-1], np.zeros((len(unknowns), 1)), axis=1)
        exponent = offsets[:, :, None] + np.exp(unknowns[:, -1])[:, None, None] * self.tilt
        weights = np.exp(np.maximum(exponent - exponent.max(axis=1, keepdims=True), -200))
        return self.fed * weights / weights.sum(axis=1, keepdims=True)

    def residuals(self, unknowns: Array) -> Array:
        products = self.products(unknowns)
        flows = products.reshape(len(unknowns), -1)
        odds = np.log((flows @ self.part.T + 1e-300) / (flows @ self.rest.T + 1e-300))
        misses = np.minimum(np.maximum(odds - self.odds, self.low), self.high)
        # A purity alone is most easily met by a vanishing product, which is a poor place to start.
        vanishing = np.minimum(np.log(products.sum(axis=2) / self.least + 1e-300), 0.0)
        return np.hstack([misses, 0.01 * (unknowns[:, -1:] - self.usual), 0.02 * vanishing])

    def descend(self, unknowns: Array) -> Split:
        probes = np.vstack([np.zeros(len(unknowns)), 1e-6 * np.eye(len(unknowns))])
        damping = np.array([1e-9, 1e-6, 1e-4, 1e-2, 1.0, 100.0])[:, None, None] * np.eye(
            len(unknowns)
        )
        lengths = np.array([1.0, 0.3, 0.05])[:, None, None]
        for _ in range(60):
            residuals = self.residuals(unknowns + probes)
            slopes = (residuals[1:] - residuals[0]) / 1e-6
            steps = np.linalg.solve(
                slopes @ slopes.T + damping, -(slopes @ residuals[0])[None, :, None]
            )[..., 0]
            reach = np.maximum(np.abs(steps[:, -1]), np.abs(steps[:, :-1]).max(axis=1) / 30)
            steps /= np.maximum(reach, 1.0)[:, None]
            trials = (unknowns + lengths * steps).reshape(-1, len(unknowns))
            trials[:, -1] = np.clip(trials[:, -1], -4.0, 6.5)
            costs = (self.residuals(trials) ** 2).sum(axis=1)
            if costs.min() > 0.999 * residuals[0] @ residuals[0]:
                break
            unknowns = trials[costs.argmin()]
        misses = self.residuals(unknowns[None])[0, : len(self.odds)]
        return Split(
            self.products(unknowns[None])[0],
            math.exp(unknowns[-1]),
            float(np.abs(misses).max(initial=0.0)),
        )
