"""A first guess at the product flows and the reflux, from whatever the specifications say."""

from functools import cached_property

import numpy as np

from savarit.models.layout import Layout
from savarit.models.profile import Array
from savarit.models.structure import Specification
from savarit.solvers.column.task import Task
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.split import Split, fit_split, share_of, shares_of
from savarit.solvers.starts.underwood import minimum_vapor

# Designs for cost lie between 1.1 and 1.5 times the minimum reflux.
_USUAL_REFLUX_FACTOR = 1.3
# As a multiple of the feed. Underwood's reflux would not keep the reactants in their zone.
_REACTIVE_REFLUX = 1.5
# a D + b L = c, in the distillate D and the reflux L.
Line = tuple[float, float, float]


def overflow_of(task: Task, layout: Layout | None) -> Overflow:
    if not task.case.has_reactions:
        return Overflow(task.conditions)
    from savarit.solvers.starts.reacted import reacted_overflow

    return reacted_overflow(task, layout)


class Estimate:
    """Without a layout the split is the least sharp that meets the specifications."""

    def __init__(self, task: Task, layout: Layout | None = None) -> None:
        self.task, self.layout = task, layout
        self.overflow = overflow_of(task, layout)
        self.given = self.overflow.conditions

    def _line(self, limit: Specification, target: float, draws: tuple[float, ...]) -> Line | None:
        """A specification under constant molar overflow, if it is one on flows or duties."""
        given, overflow = self.given, self.overflow
        name = limit.name
        if "mass_" in name and limit.path[0] not in ("distillate", "bottoms"):
            name = name.replace("mass_", "")
            if name.endswith("flow"):
                target *= given.flow / float(given.component_flow @ given.mixture.molar_mass)
        products = given.flow - sum(draws)
        match name:
            case "distillate.flow" | "distillate.feed_ratio":
                return 1, 0, target * (given.flow if name.endswith("ratio") else 1)
            case "bottoms.flow" | "bottoms.feed_ratio":
                return 1, 0, products - target * (given.flow if name.endswith("ratio") else 1)
            case "reflux_ratio":
                return -target, 1, 0
            case "overall_reflux_ratio":
                placed = zip(given.case.draws.values(), draws, strict=True)
                return -target, 1, target * sum(flow for draw, flow in placed if draw.stage == 1)
            case "reflux.flow":
                return 0, 1, target
            case "boilup.flow":
                return 1, 1, target + overflow.vapor_gain(draws)
            case "boilup_ratio":
                return 1 + target, 1, target * products + overflow.vapor_gain(draws)
            case "reboiler.duty":
                return 1, 1, target / overflow.typical.latent_heat + overflow.vapor_gain(draws)
            case "condenser.duty":
                return given.case.column.condenses_all, 1, -target / overflow.typical.latent_heat
        return None

    def exact_lines(self, draws: tuple[float, ...]) -> list[Line]:
        column = self.given.case.column
        lines: list[Line | None] = []
        if not column.has_condenser:
            lines.append((0, 1, 0))
        if not column.has_reboiler:
            lines.append((1, 1, self.overflow.vapor_gain(draws)))
        for end in self.given.case.closed_ends:
            lines.append((1, 0, 0 if end == "distillate" else self.given.flow - sum(draws)))
        lines += [
            self._line(*item, draws) for item in self.task.limits.items() if item[0].side == "value"
        ]
        return [line for line in lines if line]

    def _undrawn(self, draws: tuple[float, ...]) -> float:
        """The distillate and the bottoms together, of which some is always left."""
        return max(self.given.flow - sum(draws), 1e-3 * self.given.flow)

    @cached_property
    def fixed_distillate(self) -> float | None:
        draws = tuple(draw.flow for draw in self.given.draws)
        lines = self.exact_lines(draws)
        distillate = next((c / a for a, b, c in lines if b == 0), None)
        if distillate is None and len(lines) > 1:
            (a, b, c), (d, e, f) = lines[:2]
            distillate = (c * e - b * f) / (a * e - b * d) if a * e != b * d else None
        if distillate is None:
            return None
        products = self._undrawn(draws)
        if 0 < distillate < products:
            return distillate
        return min(max(distillate, 0.02 * products), 0.98 * products)

    @cached_property
    def split(self) -> Split:
        given, layout = self.given, self.layout
        shares = shares_of(given, self.task.limits)
        if self.fixed_distillate and not self._has_free_draw and not given.has_free_feed_flow:
            shares.append(share_of(given, 0, "flow", "value", self.fixed_distillate))
        count = len(given.draws)
        between = [1 - (k + 1) / (count + 1) for k in range(count)]
        if layout:
            stages = layout.locations[len(given.feeds) :][:count]
            between = [1 - (stage - 1) / layout.stages for stage in stages]
        separations = sum(limit.separation for limit in self.task.limits)
        sharpness = 0.4 * layout.stages if layout and separations < 2 else 2.0
        return fit_split(given, self.overflow.ln_k, shares, [1, *between, 0], sharpness)

    @property
    def _has_free_draw(self) -> bool:
        return any(not isinstance(draw.flow, float) for draw in self.given.case.draws.values())

    @cached_property
    def minimum_reflux(self) -> float:
        """Underwood's least reflux flow, with the feeds merged and the draws counted as bottoms."""
        given, products = self.given, self.split.products
        feeds = zip(given.feeds, self.overflow.liquid_shares, strict=True)
        q = sum(feed.flow * share for feed, share in feeds) / given.flow
        alpha: Array = np.exp(self.overflow.ln_k)
        tops = np.cumsum(products[:-1], axis=0)
        vapor = max(minimum_vapor(alpha, given.component_flow, q, top) for top in tops)
        return vapor - float(products[0].sum())

    @cached_property
    def operation(self) -> Operation:
        given = self.given
        distillate, draws = self.fixed_distillate, tuple(draw.flow for draw in given.draws)
        if distillate is None or self._has_free_draw:
            flows = np.maximum(self.split.products.sum(axis=1), 1e-7 * given.flow)
            flows *= given.flow / flows.sum()
            if self._has_free_draw:
                draws = tuple(flows[1:-1].tolist())
            if given.case.column.has_reboiler or distillate is None:
                distillate = self._undrawn(draws) * flows[0] / (flows[0] + flows[-1])
        gain, column = self.overflow.vapor_gain(draws), given.case.column
        if not column.has_condenser:
            least = gain + 0.02 * (given.flow - sum(draws) - gain)
            return Operation(
                max(distillate, least) if column.has_reboiler else distillate, 0.0, draws
            )
        if not column.has_reboiler:
            distillate = min(distillate, 0.98 * gain) if gain > 0 else distillate
            return Operation(distillate, max(gain - distillate, 0.02 * distillate), draws)
        return Operation(distillate, self._reflux(distillate, draws), draws)

    def _reflux(self, distillate: float, draws: tuple[float, ...]) -> float:
        exact = [(c - a * distillate) / b for a, b, c in self.exact_lines(draws) if b]
        if exact and exact[0] > 0:
            return exact[0]
        drawn = self.overflow.drawn(draws, "liquid")
        wet = max(1.2 * self.overflow.vapor_gain(draws) - distillate, 1.2 * drawn)
        reflux = min(_USUAL_REFLUX_FACTOR * self.minimum_reflux, 50 * self.given.flow)
        reflux = max(reflux, 0.3 * distillate)
        if self.given.case.has_reactions:
            reflux = max(reflux, _REACTIVE_REFLUX * self.given.flow)
        for limit, target in self.task.limits.items():
            line = self._line(limit, target, draws)
            if line and line[1]:
                bound = (line[2] - line[0] * distillate) / line[1]
                ceiling = (limit.side == "max") != (limit.name == "condenser.duty")
                # The fewest stages go with the most reflux allowed.
                if bound > 0 and (
                    (bound < reflux) == ceiling or (ceiling and self.task.stage_sign > 0)
                ):
                    reflux = bound
        return max(reflux, wet)
