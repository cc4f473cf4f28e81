"""A first operation of a tower: its yields, its furnace, its temperatures and its free settings."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from savarit.case import Range
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.blueprint.parts import Index
from savarit.models.inputs import bounds
from savarit.models.profile import Array
from savarit.models.stages.metered import on_basis
from savarit.models.stages.pumparounds import USUAL_COOLING, Pumparound
from savarit.models.stages.strippers import USUAL_STRIPPING, Stripper
from savarit.models.structure import Path
from savarit.solvers.column.conditions import FeedStream, flash
from savarit.solvers.column.problem import ColumnProblem, set_flash
from savarit.solvers.starts.towers.yields import SharpCuts, Wish
from savarit.thermo import State
from savarit.thermo.families import water_among

# Shares of the feed: the overflash, and a gas that leaves beside the lightest liquid.
_OVERFLASH, _GAS = 0.04, 0.01
# The share of the heat that pumparounds remove where there is a condenser too.
_PUMPED_AROUND = 0.3
# How far into its range a furnace starts, and the oil's share of the pressure beside steam.
_FIRING, _OIL_PRESSURE = 0.85, 0.8
_MOLAR_HEAT = 3.5e4


class Plan:
    """Sets the free inputs of a problem, and holds the flows that the tower is to start at."""

    def __init__(self, problem: ColumnProblem) -> None:
        self.problem, self.column, self.given = problem, problem.column, problem.task.conditions
        column, given = self.column, self.given
        self.mixture, self.structure = given.mixture, column.structure
        self.strippers = [each for each in column.equipment if isinstance(each, Stripper)]
        self.pumparounds = [each for each in column.equipment if isinstance(each, Pumparound)]
        self.pressure = given.pressures(len(column.stages))
        self.feeds = list(given.feeds)
        self.feed_stages = self.structure.layout.locations[: len(self.feeds)]
        self.is_oil = np.ones(self.mixture.count)
        water = water_among(self.mixture.components)
        if water is not None and (self.mixture.free_water is not None or self._has_steam(water)):
            self.is_oil[water] = 0.0
        self.main = int(np.argmax([f.flow * f.composition @ self.is_oil for f in self.feeds]))
        products = (path for path in column.products if path != ("free_water",))
        self.products = sorted(products, key=lambda path: column.outlets[path].stage)
        self.wishes = self._wishes()
        self._cut()
        self.temperature = self._temperatures()
        self._set_strippers()
        self._set_pumparounds()

    def _has_steam(self, water: int) -> bool:
        fed = any(f.composition[water] == 1 and f.state.vapor_fraction == 1 for f in self.feeds)
        return fed or any(each.steam for each in self.strippers)

    def _wishes(self) -> dict[Path, Wish]:
        wishes: dict[Path, Wish] = {}
        for name, draw in self.given.case.draws.items():
            if draw.flow is not None:
                wishes["draws", name, "flow"] = Wish(*bounds(draw.flow))
        for each in self.strippers:
            wishes[*each.entry.owner, "product", each.meter.basis] = self.wish_of(each.meter.input)
        for limit, target in self.problem.task.limits.items():
            path = limit.path
            if path[0] == "strippers" and path[2].endswith("flow") and path[2:] != ("draw_flow",):
                path = (*path[:2], "product", path[2])
            low, high = wishes.get(path, (-np.inf, np.inf))
            wishes[path] = Wish(
                low if limit.side == "max" else target, high if limit.side == "min" else target
            )
        return wishes

    def wish_of(self, index: Index) -> Wish:
        return Wish(*self.problem.limits(index))

    def wished(self, *paths: Path) -> float | None:
        """The value of the first of these that the case gives or limits."""
        for wish in (self.wishes[path] for path in paths if path in self.wishes):
            return sum(wish) / 2 if np.isfinite(sum(wish)) else min(wish, key=abs)
        return None

    def fixed(self, *path: str) -> float | None:
        """The value that the case gives, if that is no mere limit."""
        wish = self.wishes.get(path)
        return wish.low if wish and wish.is_value else None

    def entering(self, k: int) -> State:
        return self.given.entering(self.feeds[k], self.pressure[self.feed_stages[k] - 1])

    @property
    def vaporised(self) -> float:
        """The oil that the feeds bring as vapour."""
        states = (self.entering(k) for k in range(len(self.feeds)))
        pairs = zip(self.feeds, states, strict=True)
        return sum(f.flow * s.vapor_fraction * float(s.y @ self.is_oil) for f, s in pairs)

    @cached_property
    def oil(self) -> Array:
        return self.given.component_flow * self.is_oil

    def _cut(self) -> None:
        """Estimate the yields. A furnace is fired to boil them, and the overflash."""
        main, structure = self.feeds[self.main], self.structure
        furnace = self.given.case.feeds[main.name].temperature
        fixed = self.wishes.get(("feeds", main.name, "temperature"))
        is_fired = isinstance(furnace, Range) and np.isfinite(sum(bounds(furnace)))
        if is_fired:
            low, high = bounds(furnace)  # type: ignore[arg-type]
            hottest = low + _FIRING * (high - low)
            self._fire(fixed.nearest(hottest) if fixed else hottest)
        whole, count = float(self.oil.sum()), len(self.products)
        overhead = whole * (count - 1) / count if structure.has_reboiler else 0.92 * self.vaporised
        weights = np.ones(count - 1)
        if count > 2 and not structure.condenses_all:
            has_naphtha = self.column.outlets[self.products[1]].stage == 1
            weights[0] = _GAS * count if has_naphtha or not structure.has_condenser else 1.0
        usual = np.append(weights / weights.sum() * max(overhead, 1e-3 * whole), 0.0)
        usual[-1] = max(whole - usual.sum(), 1e-2 * whole)
        ln_k = self.mixture.estimate_ln_k(main.state.temperature, main.state.pressure)
        self.sharp = SharpCuts(self.mixture, self.oil, ln_k, self.given.flow)
        cuts = self.sharp.cuts(self.products, self.wishes, usual.tolist())
        self.yields = {
            path: self.sharp.between(cuts[k], cuts[k + 1]) for k, path in enumerate(self.products)
        }
        if is_fired and not structure.has_reboiler:
            overflash = self.wished(("feeds", main.name, "overflash")) or _OVERFLASH
            steam = main.flow * float(main.composition @ (1 - self.is_oil))
            share = min((cuts[-2] + steam) / main.flow + 0.7 * overflash, 0.97)
            try:
                state = flash(
                    self.mixture, main.state.pressure, main.composition, "vapor_fraction", share
                )
            except (InfeasibleError, NotConvergedError):
                return
            T = min(max(state.temperature, low), high - 1e-3 * (high - low))
            self._fire(fixed.nearest(T) if fixed else T)

    def _fire(self, T: float) -> None:
        old = self.feeds[self.main]
        state = flash(self.mixture, old.state.pressure, old.composition, "temperature", T)
        fired: FeedStream = replace(old, state=state, enthalpy=state.enthalpy)
        self.feeds[self.main], model = fired, self.column.feeds[old.name]
        set_flash(self.problem.values, self.mixture, model.own, state)
        if model.entering:
            set_flash(self.problem.values, self.mixture, model.entering, self.entering(self.main))

    def flow_of(self, path: Path) -> float:
        """A product's molar flow: the case's own where that is fixed."""
        for key, scale in (("flow", 1.0), ("feed_ratio", self.given.flow)):
            if (value := self.fixed(*path, key)) is not None:
                return value * scale
        return float(self.yields[path].sum())

    def composition_of(self, path: Path) -> Array:
        return self.yields[path] / self.yields[path].sum()

    def composition_at(self, stage: int) -> Array:
        """That of the product which leaves nearest to a stage."""
        liquids = [p for p in self.products if self.column.outlets[p].phase == "liquid"]
        return self.composition_of(
            min(liquids, key=lambda p: abs(self.column.outlets[p].stage - stage))
        )

    def _temperatures(self) -> Array:
        """Each product boils on its stage. A tower with no reboiler is hottest at its feed."""
        mixture, column, structure = self.mixture, self.column, self.structure
        share = _OIL_PRESSURE if self.is_oil.min() == 0 else 1.0
        known: dict[int, float] = {}
        for path in self.products:
            stage = column.outlets[path].stage
            P, z = share * self.pressure[stage - 1], self.composition_of(path)
            # Halfway between its bubble and its dew point, which a little gas does not move.
            known[stage] = mixture.split.estimate(P, z, 0.5, mixture.parameters)[-3]
        if not structure.has_reboiler:
            stage, T = self.feed_stages[self.main], self.entering(self.main).temperature
            known = {at: min(own, T) for at, own in known.items() if at < stage} | {stage: T}
        drum = self.drum_temperature
        if structure.has_condenser and min(known) == 1:
            known = {2: known[1] + 10} | known | ({1: drum} if drum else {})
        stages = sorted(known)
        return np.interp(column.stages, stages, [known[stage] for stage in stages])

    @property
    def drum_temperature(self) -> float | None:
        if not self.structure.has_condenser:
            return None
        at_top = [(*p, "temperature") for p in self.products if self.column.outlets[p].stage == 1]
        return self.wished(("condenser", "temperature"), ("profile", "1", "temperature"), *at_top)

    def _set(self, index: Index, usual: float) -> float:
        """Start a free input at a usual value within its range."""
        self.problem.values[index] = value = self.wish_of(index).nearest(usual)
        return value

    def _set_strippers(self) -> None:
        values = self.problem.values
        for each in self.strippers:
            vapor = USUAL_STRIPPING * self.flow_of((*each.entry.owner, "product"))
            if each.steam:
                meter, values[each.steam.composition[each.water]] = each.steam_meter, 1.0
                self._set(meter.input, on_basis(vapor, values[meter.z].tolist(), meter.weights))
                meter.start(values)
            if each.duty is not None:
                self._set(each.duty, vapor * _MOLAR_HEAT * (each.steam is None) * 2)

    def enthalpy(self, phase: str, stage: int, z: Array, cooled: float = 0.0) -> float:
        T, P = self.temperature[stage - 1] - cooled, self.pressure[stage - 1]
        return float(self.mixture.evaluate(f"{phase}_enthalpy", T, P, z))

    def _spare_heat(self) -> float:
        """What the feeds bring beyond the products' heat, with the overhead still a vapour."""
        heat = sum(feed.flow * feed.enthalpy for feed in self.feeds) + sum(self.given.duties)
        top = min(2, len(self.temperature)) if self.structure.has_condenser else 1
        steam = self.given.component_flow - self.oil
        heat -= steam.sum() and steam.sum() * self.enthalpy("vapor", top, steam)
        for path, flows in self.yields.items():
            stage, phase, _ = self.column.outlets[path]
            if stage == 1 and path == self.products[0]:
                stage, phase = top, "vapor"
            heat -= flows.sum() * self.enthalpy(phase, stage, flows)
        if self.structure.has_reboiler:
            heat = _MOLAR_HEAT * float(self.oil.sum())
        return max(heat, 0.02 * _MOLAR_HEAT * self.given.flow)

    def _set_pumparounds(self) -> None:
        """Share out the heat, and find each flow that would carry it."""
        if not self.pumparounds:
            return
        values, share = self.problem.values, _PUMPED_AROUND if self.structure.has_condenser else 1.0
        left, waiting = share * self._spare_heat(), len(self.pumparounds)
        self.circulation: dict[str, float] = {}
        for each in sorted(self.pumparounds, key=lambda p: not self.wish_of(p.duty).is_value):
            meter, z, keys = each.meter, self.composition_at(each.source), each.settings
            duty = -max(left / waiting, 1e-3 * _MOLAR_HEAT * self.given.flow)
            duty = self.wished((*each.entry.owner, "duty")) or duty
            duty = duty if keys.duty is None else self._set(each.duty, duty)
            T = self.temperature[each.source - 1]
            hot, cold = (self.enthalpy("liquid", each.source, z, by) for by in (0.0, USUAL_COOLING))
            capacity = (hot - cold) / USUAL_COOLING
            returned = self.wished((*each.entry.owner, "return_temperature")) or T - USUAL_COOLING
            if keys.return_temperature is not None:
                returned = self._set(each.temperature, returned)
            flow = max(-duty / (capacity * max(T - returned, 10.0)), 1e-3 * self.given.flow)
            if meter.input is not None:
                per_mole = float(z @ meter.weights)
                flow = self._set(meter.input, flow * per_mole) / per_mole
            if keys.duty is None:
                returned = self._set(each.temperature, T + duty / (capacity * flow))
                duty = capacity * flow * (returned - T)
            values[meter.flow], self.circulation[each.label] = flow, flow
            left, waiting = left + duty, waiting - 1
