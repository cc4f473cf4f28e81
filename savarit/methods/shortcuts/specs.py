"""The specifications that say how the feed is split, in the form that the shortcuts solve."""

import math
from dataclasses import dataclass

import numpy as np

from savarit.case import Case
from savarit.case.paths import split
from savarit.errors import InfeasibleError
from savarit.models.inputs import bounds
from savarit.models.profile import Array
from savarit.solvers.starts.split import part_and_rest
from savarit.thermo import Mixture

PRODUCTS = ("distillate", "bottoms")
_FRACTIONS = ("recovery", "feed_ratio", "composition", "mass_composition")
_AMOUNTS = ("flow", "mass_flow", "component_flow", "component_mass_flow")


@dataclass(frozen=True)
class SplitSpec:
    """A part of the products, as an amount or as a fraction of part plus rest.

    ``part`` and ``rest`` weigh the distillate's component flows followed by the bottoms'.
    """

    path: str
    product: str
    quantity: str
    component: int | None
    part: Array
    rest: Array
    low: float
    high: float

    @property
    def fixed(self) -> bool:
        return self.low == self.high

    @property
    def is_purity(self) -> bool:
        return self.quantity.endswith("composition")

    def whole(self, feed: Array) -> float:
        """The value when the rest is nothing."""
        return 1.0 if self.quantity in _FRACTIONS else float(self.part @ np.tile(feed, 2))

    def value(self, flows: Array) -> float:
        part = float(self.part @ flows)
        if self.quantity in _AMOUNTS or part == 0:
            return part
        return part / (part + float(self.rest @ flows))

    def violation(self, flows: Array) -> float:
        """How far the value lies outside its bounds, relative to the bound."""
        value = self.value(flows)
        nearest = min(max(value, self.low), self.high)
        return abs(value - nearest) / (abs(nearest) or 1.0)

    def targets(self, feed: Array) -> list[float]:
        """The value, or the bounds that can bind."""
        whole = self.whole(feed)
        if self.low >= whole or self.high <= 0:
            raise InfeasibleError(
                f"specs.{self.path}: a column of finite height gives only values between 0 and "
                f"{whole:.6g}, the ends excluded."
            )
        return sorted({bound for bound in (self.low, self.high) if 0 < bound < whole})

    def log_odds(self, target: float, feed: Array) -> float:
        """ln(part / rest) at a target."""
        return math.log(target / (self.whole(feed) - target))


def split_specs(case: Case, mixture: Mixture, feed: Array) -> list[SplitSpec]:
    specs = []
    for path, wanted in case.specs.items():
        product, *tail = split(path, case)
        if product not in PRODUCTS or tail[0] not in _FRACTIONS + _AMOUNTS:
            continue
        quantity = tail[0]
        component = mixture.names.index(tail[1]) if len(tail) > 1 else None
        low, high = bounds(wanted)
        if component is not None and feed[component] == 0:
            if low > 0:
                raise InfeasibleError(f"specs.{path}: no feed holds any {tail[1]}.")
            continue
        part, rest = part_and_rest(mixture, 2, PRODUCTS.index(product), quantity, component)
        specs.append(
            SplitSpec(path, product, quantity, component, part.ravel(), rest.ravel(), low, high)
        )
    return specs


def unmet(specs: list[SplitSpec], flows: Array) -> list[SplitSpec]:
    return [spec for spec in specs if spec.violation(flows) > 1e-8]


def describe(specs: list[SplitSpec], flows: Array) -> str:
    return ", ".join(f"{spec.path} = {spec.value(flows):.6g}" for spec in specs)
