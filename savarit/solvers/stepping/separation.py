"""The two specifications of a separation, and the distillates that the balance then allows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from savarit.case import Case, Range, paths
from savarit.case.contents import WHOLE_FLOWS
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.models.inputs import sides
from savarit.models.profile import Array
from savarit.models.quantities import SHARES
from savarit.solvers.stepping.geometry import Keys


@dataclass(frozen=True)
class Demand:
    """A specification as ``weights @ flows == amount`` on one product's component flows."""

    path: str
    product: str
    component: int | None
    weights: Array
    amount: float


@dataclass(frozen=True)
class Separation:
    """The split that two demands ask for. ``held`` ones are met by the choice of distillate.

    With side draws, one on the bottoms is ``open``: it can be met only by stepping, which finds
    what the draws take.
    """

    feed: Array
    keys: Keys
    volatility: Array
    held: tuple[Demand, ...]
    open: Demand | None

    @property
    def demands(self) -> tuple[Demand, ...]:
        return self.held if self.open is None else (*self.held, self.open)

    @cached_property
    def non_keys(self) -> list[int]:
        return [int(i) for i in np.flatnonzero(self.feed > 0) if i not in self.keys]

    @cached_property
    def heavy_non_keys(self) -> list[int]:
        return [i for i in self.non_keys if self.volatility[i] < self.volatility[self.keys.heavy]]

    @cached_property
    def dependent(self) -> list[int]:
        """The keys whose distillate flows follow from the others'."""
        if self.open is None:
            return list(self.keys)
        return [max(self.keys, key=lambda key: abs(self.held[0].weights[key]))]

    @cached_property
    def free(self) -> list[int]:
        return [key for key in self.keys if key not in self.dependent] + self.non_keys

    def rows(self, demands: tuple[Demand, ...], drawn: Array | float = 0.0) -> tuple[Array, Array]:
        """Demands as linear equations in the distillate's flows."""
        rest = self.feed - drawn
        pairs = [
            (d.weights, d.amount) if d.product == "distillate" else
            (d.weights, d.weights @ rest - d.amount) for d in demands
        ]  # fmt: skip
        return np.array([row for row, _ in pairs]), np.array([value for _, value in pairs])

    def completed(self, distillate: Array) -> Array:
        matrix, values = self.rows(self.held)
        flows = distillate.copy()
        flows[self.dependent] = 0.0
        flows[self.dependent] = np.linalg.solve(matrix[:, self.dependent], values - matrix @ flows)
        return flows

    def allows(self, distillate: Array) -> bool:
        keys, in_range = list(self.keys), (distillate >= 0) & (distillate <= self.feed)
        return bool(in_range.all() and ((distillate > 0) & (distillate < self.feed))[keys].all())

    def interval(self, distillate: Array, component: int) -> tuple[float, float]:
        """How far one free flow can move, the others held, before a key's flow is negative."""
        ends = [distillate.copy(), distillate.copy()]
        ends[0][component], ends[1][component] = 0.0, self.feed[component]
        none, whole = (self.completed(end) for end in ends)
        low, high = 0.0, 1.0
        for key in self.dependent:
            change = whole[key] - none[key]
            if abs(change) > 1e-14 * self.feed[key]:
                limits = (-none[key] / change, (self.feed[key] - none[key]) / change)
                low, high = max(low, min(limits)), min(high, max(limits))
        return low * self.feed[component], high * self.feed[component]

    def first_distillate(self) -> Array:
        """A distillate inside the range, with the non-keys split as at total reflux if possible."""
        light, heavy = self.keys
        height = np.log(self.volatility / self.volatility[heavy])
        height /= max(height[light], 1e-6)
        distillate = self.completed(self.feed / (1 + np.exp(np.clip(4 - 8 * height, -25, 25))))
        if not self.allows(distillate):
            return self._centre()
        top, bottom = (np.log(distillate[k] / (self.feed[k] - distillate[k])) for k in self.keys)
        splits = np.clip(bottom + (top - bottom) * height, -80, 25)
        better = self.completed(self.feed / (1 + np.exp(-splits)))
        return better if self.allows(better) else distillate

    def _centre(self) -> Array:
        """The distillate whose recoveries are furthest from 0 and 1."""
        from scipy.optimize import linprog

        count, (matrix, values) = len(self.feed), self.rows(self.held)
        scale, unit, ones = self.feed.sum(), np.eye(count), np.ones((count, 1))
        best = linprog(
            np.r_[np.zeros(count), -1.0],
            A_ub=np.block([[-unit, ones], [unit, ones]]),
            b_ub=np.r_[np.zeros(count), np.ones(count)],
            A_eq=np.c_[matrix * self.feed / scale, np.zeros(len(values))],
            b_eq=values / scale,
        )
        if best.success and self.allows(centre := self.completed(best.x[:-1] * self.feed)):
            return centre
        raise InfeasibleError(
            f"The mass balance rules out {' with '.join(d.path for d in self.demands)}: no split "
            "of the feed meets them and leaves some of each key component in both products."
        )


def distillate_range(separation: Separation, drawn: Array | float = 0.0) -> tuple[float, float]:
    """The least and the most distillate that meet both demands (Reyes-Labarta's figure 4).

    ``drawn`` is what the side draws take of each component.
    """
    from scipy.optimize import linprog

    matrix, values = separation.rows(separation.demands, drawn)
    scale = float(separation.feed.sum())
    bounds = [(0.0, max(most, 0.0) / scale) for most in separation.feed - drawn]
    ends = [
        linprog(np.full(len(bounds), sign), A_eq=matrix, b_eq=values / scale, bounds=bounds)
        for sign in (1.0, -1.0)
    ]
    if not all(end.success for end in ends):
        raise InfeasibleError("No distillate flow meets both specifications and the mass balance.")
    return scale * float(ends[0].x.sum()), scale * float(ends[1].x.sum())


def separation_of(case: Case, feed: Array, molar_mass: Array, volatility: Array) -> Separation:
    """Read the separation from the specifications on the distillate and the bottoms."""
    demands = [d for path in case.specs if (d := _demand(case, path, feed, molar_mass))]
    listed = ", ".join(demand.path for demand in demands) or "none"
    if len(demands) != 2:
        raise InvalidCaseError(
            f"specs: stepping takes two recoveries or purities, and the case has {listed}. Give "
            "one for the light key in the distillate and one for the heavy key in the bottoms."
        )
    present = np.flatnonzero(feed > 0).tolist()
    named = present if len(present) == 2 else _named(demands, feed, volatility)
    if len(named) != 2 or any(d.component not in (None, *present) for d in demands):
        raise InvalidCaseError(
            f"specs: {listed} do not name two key components that are in the feed. Give one "
            "specification for the light key and one for the heavy key."
        )
    keys = Keys(*sorted(named, key=lambda component: -volatility[component]))
    on_bottoms = [demand for demand in demands if demand.product == "bottoms"]
    if case.draws and len(on_bottoms) == 2:
        raise InvalidCaseError(
            "specs: with side draws, stepping starts from a specification on the distillate. "
            f"Move one of {listed} there."
        )
    left_open = on_bottoms[0] if case.draws and on_bottoms else None
    held = tuple(demand for demand in demands if demand is not left_open)
    separation = Separation(feed, keys, volatility, held, left_open)
    on_keys = separation.rows(separation.held)[0][:, separation.dependent]
    if np.linalg.matrix_rank(on_keys) < len(held):
        raise InvalidCaseError(
            f"specs: {listed} do not fix the split of both key components. Replace one of them."
        )
    return separation


def _named(demands: list[Demand], feed: Array, volatility: Array) -> list[int]:
    """The keys that the demands name. If only one, the other is its neighbour across the cut."""
    named = {d.component: d for d in demands if d.component is not None}
    if len(named) != 1:
        return list(named)
    ((key, demand),) = named.items()
    gathers = demand.amount > 0.5 * demand.weights @ feed
    side = 1 if gathers == (demand.product == "distillate") else -1
    gaps = {int(k): side * (volatility[key] - volatility[k]) for k in np.flatnonzero(feed > 0)}
    return [key, *sorted((k for k in gaps if gaps[k] > 0), key=gaps.__getitem__)[:1]]


def limit_of(value: float | Range, purity: bool) -> float:
    """The value, or the end of a range that is hard to meet: the least of a purity or recovery,
    the most of an impurity."""
    given = list(sides(value).values())
    return given[0] if purity else given[-1]


def _demand(case: Case, path: str, feed: Array, molar_mass: Array) -> Demand | None:
    product, *rest = paths.split(path, case)
    if product not in ("distillate", "bottoms") or rest[0] not in SHARES + WHOLE_FLOWS:
        return None
    quantity, given = rest[0], case.specs[path]
    component = case.thermo.components.index(rest[1]) if len(rest) > 1 else None
    value = limit_of(given, limit_of(given, True) >= 0.5)
    basis = molar_mass / molar_mass.mean() if "mass" in quantity else np.ones(len(feed))
    own = basis if component is None else basis * (np.arange(len(feed)) == component)
    if quantity.endswith("composition"):
        return Demand(path, product, component, own - value * basis, 0.0)
    if quantity in ("recovery", "feed_ratio"):
        return Demand(path, product, component, own, value * float(own @ feed))
    amount = value / float(molar_mass.mean()) if "mass" in quantity else value
    return Demand(path, product, component, own, amount)
