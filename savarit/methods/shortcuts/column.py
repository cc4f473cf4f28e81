"""A case as the Fenske-Underwood-Gilliland method sees it: one feed and constant molar overflow."""

import math
from dataclasses import dataclass

import numpy as np

from savarit.case import Case
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.methods.shortcuts.specs import SplitSpec, split_specs
from savarit.models.inputs import bounds, feed_state, nominal
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions
from savarit.thermo import Mixture, State

TRAFFIC = (
    *("reflux_ratio", "overall_reflux_ratio", "mass_reflux_ratio", "reflux_factor"),
    *("reflux.flow", "reflux.mass_flow"),
    *("boilup_ratio", "mass_boilup_ratio", "boilup.flow", "boilup.mass_flow"),
    *("condenser.duty", "reboiler.duty"),
)


@dataclass(frozen=True)
class Ends:
    """The products and the equilibria at the two ends of the column."""

    distillate: Array
    bottoms: Array
    top: State  # the dew point of the distillate
    condenser: State
    reboiler: State
    top_ln_k: Array
    bottom_ln_k: Array


@dataclass(frozen=True)
class Problem:
    conditions: Conditions
    feed: Array
    q: float
    feed_ln_k: Array
    specs: list[SplitSpec]
    traffic_specs: dict[str, tuple[float, float]]

    @property
    def partial(self) -> bool:
        return not self.conditions.case.column.condenses_all

    @property
    def efficiency(self) -> float:
        return float(np.mean(self.conditions.case.column.efficiency))

    @property
    def fixed_traffic(self) -> list[str]:
        return [path for path, (low, high) in self.traffic_specs.items() if low == high]

    @property
    def stage_range(self) -> tuple[float, float]:
        """The least and the most ideal stages."""
        low, high = stage_bounds(self.conditions.case)
        return self.ideal_stages(max(low, 2)) if low > 0 else 0.0, self.ideal_stages(high)

    @property
    def is_rating(self) -> bool:
        return self.stage_range[0] == self.stage_range[1] and bool(self.fixed_traffic)

    @property
    def wants_few_stages(self) -> bool:
        objective = self.conditions.case.design
        by_stages = set(objective.weights) <= {"stages", "equilibrium_stages"}
        return by_stages and objective.sense == "minimize"

    def ideal_stages(self, stages: float) -> float:
        return (stages - 2) * self.efficiency + 1 + self.partial

    def real_stages(self, ideal: float) -> float:
        return max(ideal - 1 - self.partial, 0) / self.efficiency + 2

    def traffic(self, ends: Ends, reflux_ratio: float) -> dict[str, float]:
        """Flows by constant molar overflow; duties by balances on the condenser and the column."""
        mixture = self.conditions.mixture
        top, bottom = float(ends.distillate.sum()), float(ends.bottoms.sum())
        reflux = reflux_ratio * top
        boilup = reflux + top - (1 - self.q) * (top + bottom)
        reflux_mass = reflux * float(ends.condenser.x @ mixture.molar_mass)
        boilup_mass = boilup * float(ends.reboiler.y @ mixture.molar_mass)
        if self.partial:
            vapor = mixture.dew_point(ends.top.pressure, ends.top.x)
            condenser = -(vapor.vapor_enthalpy - ends.top.liquid_enthalpy) * reflux
        else:
            condenser = -(ends.top.vapor_enthalpy - ends.condenser.liquid_enthalpy) * (reflux + top)
        overhead = ends.top.vapor_enthalpy if self.partial else ends.condenser.liquid_enthalpy
        products = top * overhead + bottom * ends.reboiler.liquid_enthalpy
        fed = (top + bottom) * self.conditions.feeds[0].enthalpy
        return {
            "reflux_ratio": reflux_ratio,
            "overall_reflux_ratio": reflux_ratio,
            "mass_reflux_ratio": reflux_mass / float(ends.distillate @ mixture.molar_mass),
            "reflux.flow": reflux,
            "reflux.mass_flow": reflux_mass,
            "boilup_ratio": boilup / bottom,
            "mass_boilup_ratio": boilup_mass / float(ends.bottoms @ mixture.molar_mass),
            "boilup.flow": boilup,
            "boilup.mass_flow": boilup_mass,
            "condenser.duty": condenser,
            "reboiler.duty": products - fed - condenser,
        }


def stage_bounds(case: Case) -> tuple[float, float]:
    """The stage count's bounds, from the column and from any specification on it."""
    ranges = [(0.0, math.inf)]
    if case.column.stages is not None:
        ranges.append(bounds(case.column.stages))
    if "stages" in case.specs:
        ranges.append(bounds(case.specs["stages"]))
    if "equilibrium_stages" in case.specs:
        low, high = bounds(case.specs["equilibrium_stages"])
        condenser = case.column.condenses_all
        ranges.append((low + condenser, high + condenser))
    return max(low for low, _ in ranges), min(high for _, high in ranges)


def ln_k_at(mixture: Mixture, state: State) -> Array:
    return mixture.evaluate("ln_k", state.temperature, state.pressure, state.x, state.y)


def ends_of(problem: Problem, distillate: Array, bottoms: Array, ideal_stages: float) -> Ends:
    given = problem.conditions
    mixture = given.mixture
    last = problem.real_stages(ideal_stages)
    share = last % 1
    pressure = (1 - share) * given.pressure(int(last)) + share * given.pressure(int(last) + 1)
    top = mixture.dew_point(given.top_pressure, distillate / distillate.sum())
    condenser = top if problem.partial else mixture.bubble_point(given.top_pressure, top.y)
    reboiler = mixture.bubble_point(pressure, bottoms / bottoms.sum())
    ln_k = ln_k_at(mixture, top), ln_k_at(mixture, reboiler)
    return Ends(distillate, bottoms, top, condenser, reboiler, *ln_k)


def problem_of(given: Conditions) -> Problem:
    case, mixture, feed = given.case, given.mixture, given.component_flow
    q, state = _feed_condition(given)
    traffic = {path: bounds(case.specs[path]) for path in TRAFFIC if path in case.specs}
    specs = split_specs(case, mixture, feed)
    fixed = {path: low for path, (low, high) in traffic.items() if low == high}
    if len(fixed) > 1:
        specs.append(_implied_distillate(fixed, feed, q))
    problem = Problem(given, feed, q, ln_k_at(mixture, state), specs, traffic)
    needed = 1 if problem.is_rating else 2
    values = [spec.path for spec in specs if spec.fixed]
    if len(values) > needed:
        raise InvalidCaseError(
            f"specs: {', '.join(values)} are {len(values) - needed} too many for the shortcut. "
            "Remove one, make it a bound, or leave the stages or the reflux free."
        )
    if len(specs) < needed:
        raise InvalidCaseError(
            "specs: the shortcut needs two recoveries, purities or product flows, or one of them "
            f"with both the stages and the reflux fixed. The case gives {len(specs)}."
        )
    return problem


def _feed_condition(given: Conditions) -> tuple[float, State]:
    """The feed's q in the column, and the equilibrium that gives its volatilities."""
    feed, pressure = given.feeds[0], given.top_pressure
    state = given.entering(feed, pressure)
    key, value = feed_state(given.case.feeds[feed.name])
    if state is feed.state and key == "vapor_fraction":
        return 1 - state.vapor_fraction, state
    q = 1 - state.vapor_fraction
    if not 0 < state.vapor_fraction < 1:
        bubble = given.mixture.bubble_point(pressure, feed.composition)
        dew = given.mixture.dew_point(pressure, feed.composition)
        state = bubble if state.vapor_fraction == 0 else dew
        q = (dew.enthalpy - feed.enthalpy) / (dew.enthalpy - bubble.enthalpy)
    return nominal(value) if key == "q" and feed.state.pressure == pressure else q, state


def _implied_distillate(fixed: dict[str, float], feed: Array, q: float) -> SplitSpec:
    """The distillate flow that two molar reflux or boil-up specifications fix between them."""
    total = float(feed.sum())
    vapor = (1 - q) * total
    rows = [
        {
            "reflux.flow": (1, 0, value),
            "reflux_ratio": (1, -value, 0),
            "overall_reflux_ratio": (1, -value, 0),
            "boilup.flow": (1, 1, vapor + value),
            "boilup_ratio": (1, 1 + value, vapor + value * total),
        }.get(path)
        for path, value in fixed.items()
    ]
    names = " with ".join(fixed)
    if len(rows) > 2 or None in rows:
        raise InvalidCaseError(
            f"specs: the shortcut cannot take {names}. Replace one of them by distillate.flow, "
            "a recovery or a purity."
        )
    system = np.array(rows, float)
    flow = float(np.linalg.lstsq(system[:, :2], system[:, 2], rcond=None)[0][1])
    if not 0 < flow < total:
        raise InfeasibleError(
            f"The mass balance: {names} gives {flow:.6g} mol/s of distillate from a feed of "
            f"{total:.6g} mol/s."
        )
    top, bottom = np.repeat(np.eye(2), len(feed), axis=1)
    return SplitSpec("distillate.flow", "distillate", "flow", None, top, bottom, flow, flow)
