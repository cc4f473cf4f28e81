"""A tower as the network of stages that the inside-out method takes, and its way back."""

from collections.abc import Callable
from functools import partial

import numpy as np

from savarit.models.profile import Array, Profile
from savarit.models.stages.pumparounds import Pumparound
from savarit.models.stages.strippers import USUAL_STRIPPING, Stripper
from savarit.models.structure import Path
from savarit.solvers.column.transfer import set_profile
from savarit.solvers.starts.towers.inside_out import OUT, InsideOut, Link, Stages, State
from savarit.solvers.starts.towers.plan import Plan

Condition = Callable[[State], Array]
# A draw gives way as the liquid below it falls towards this share of the feed. So the method has
# a solution even where the flows asked for would dry a tray.
_NEARLY_DRY = 1e-3
_USUAL_REFLUX_RATIO = 2.0


class Tower:
    """Rows are the column's stages, then each stripper's. ``cooling`` scales the pumparounds."""

    def __init__(self, plan: Plan, cooling: float = 1.0) -> None:
        self.plan, self.column, self.cooling = plan, plan.column, cooling
        self.values, self.structure = plan.problem.values, plan.structure
        self.height = count = len(self.column.stages)
        self.rows: dict[str, range] = {}
        for each in plan.strippers:
            self.rows[each.label] = range(count, count := count + len(each.own))
        self.count = count
        # The link of each product and pumparound, and the flow that each draw starts at.
        self.link_of: dict[Path, int] = {}
        self._drawn: list[float] = []
        self.stages = self._stages()
        self._add_top()
        for path in plan.products:
            if path[0] == "draws" and plan.flow_of(path) > 0:
                stage, phase, _ = self.column.outlets[path]
                self._add_product(
                    path, self._draw(stage - 1, phase == "vapor", OUT, plan.flow_of(path))
                )
        for stripper in plan.strippers:
            self._add_stripper(stripper)
        for pumparound in plan.pumparounds:
            self._add_pumparound(pumparound)

    def _stages(self) -> Stages:
        plan, count, height, structure = self.plan, self.count, self.height, self.structure
        below, above = [*range(1, count + 1)], [*range(-1, count - 1)]
        below[height - 1] = OUT
        sources = [*range(height)]
        for each in plan.strippers:
            rows = self.rows[each.label]
            below[rows[-1]], above[rows[0]] = OUT, each.sink - 1
            sources += [each.source - 1] * len(rows)
        self.sources = sources
        fed, heat = np.zeros((count, plan.mixture.count)), np.zeros(count)
        for k, (feed, stage) in enumerate(zip(plan.feeds, plan.feed_stages, strict=True)):
            state, row = plan.entering(k), structure.vapor_stage(k) - 1
            vapor = feed.flow * state.vapor_fraction
            fed[row] += vapor * state.y
            fed[stage - 1] += (feed.flow - vapor) * state.x
            heat[row] += vapor * state.vapor_enthalpy
            heat[stage - 1] += feed.flow * feed.enthalpy - vapor * state.vapor_enthalpy
        for path, (stage, duty) in self.column.duties.items():
            heat[stage - 1] += self.values[duty] * (path[0] == "exchangers")
        links = [Link(row, False, sink) for row, sink in enumerate(below)]
        links += [Link(row, True, sink) for row, sink in enumerate(above)]
        free = [0] * structure.has_condenser + [height - 1] * structure.has_reboiler
        column = plan.given.case.column

        def reflux_temperature(T: Array) -> Array:
            return np.minimum(T - (column.subcooling or 0.0), column.reflux_temperature or np.inf)

        return Stages(
            plan.mixture,
            plan.pressure[sources],
            fed,
            heat,
            links,
            fixed=[row for row in range(count) if row not in free],
            drum=0 if structure.has_condenser else None,
            condenses_all=structure.condenses_all,
            reflux_temperature=reflux_temperature,
        )

    def _draw(self, row: int, is_vapor: bool, sink: int, flow: float) -> int:
        self.stages.links.append(Link(row, is_vapor, sink))
        self._drawn.append(flow)
        return len(self.stages.links) - 1

    def _oil(self, state: State, link: int) -> Array:
        return state.flows[:, link] @ self.plan.is_oil

    def _add_product(self, path: Path, link: int) -> None:
        """Hold a product at its flow, as far as the trays down to the next product stay wet."""
        plan, outlets = self.plan, self.column.outlets
        self.link_of[path] = link
        first = outlets[path].stage - 1
        later = [outlets[p].stage - 1 for p in plan.products[:-1] if outlets[p].stage - 1 > first]
        trays = slice(first, min(later, default=self.height))
        weights, wanted = plan.is_oil, plan.flow_of(path)
        for key in ("mass_flow", "volume_flow"):
            if (value := plan.fixed(*path, key)) is not None:
                counts = plan.mixture.molar_mass if "mass" in key else plan.mixture.slate.volumes
                weights, wanted = plan.is_oil * counts, value
                break

        def condition(state: State) -> Array:
            dryness = _NEARLY_DRY * plan.given.flow / state.flows[:, trays].sum(axis=2)
            return np.log(state.flows[:, link] @ weights / wanted * (1 + (dryness**2).sum(axis=1)))

        self.stages.conditions.append(condition)

    def _add_top(self) -> None:
        """One condition for each of the condenser and the reboiler."""
        plan, structure, path = self.plan, self.structure, ("distillate",)
        link = self.count
        if structure.condenses_all:
            link = self._draw(0, False, OUT, plan.flow_of(path))
        self.link_of[path] = link
        ratio, flow = plan.wished(("reflux_ratio",)), plan.wished(("reflux", "flow"))
        is_held = plan.fixed("reflux_ratio") is not None or plan.fixed("reflux", "flow") is not None
        drum = None if structure.condenses_all else plan.drum_temperature

        def reflux(state: State) -> Array:
            side = sum(plan.flow_of(p) for p in plan.products[:-1]) * _USUAL_REFLUX_RATIO
            usual = flow or (ratio * self._oil(state, link) if ratio else side + plan.vaporised)
            return np.log(state.flows[:, 0].sum(axis=1) / usual)

        if structure.has_both_ends or (structure.has_condenser and is_held and not drum):
            self.stages.conditions.append(reflux)
            if not structure.has_reboiler:
                return
        if drum:
            self.stages.conditions.append(lambda state: (state.temperature[:, 0] - drum) / 30)
        elif structure.has_condenser or structure.has_reboiler:
            self._add_product(path, link)

    def _add_stripper(self, stripper: Stripper) -> None:
        rows, path = self.rows[stripper.label], (*stripper.entry.owner, "product")
        flow, stages, values = self.plan.flow_of(path), self.stages, self.values
        self.link_of[stripper.entry.owner] = self._draw(
            stripper.source - 1, False, rows[0], (1 + USUAL_STRIPPING) * flow
        )
        self._add_product(path, rows[-1])
        if stripper.steam:
            steam, z = values[stripper.steam.flow], values[stripper.steam.composition]
            T, P = values[stripper.steam_temperature], stages.pressure[rows[0]]
            stages.fed[rows[-1]] += steam * z
            stages.heat[rows[-1]] += steam * stages.mixture.evaluate("vapor_enthalpy", T, P, z)
        if stripper.duty is not None:
            stages.heat[rows[-1]] += values[stripper.duty]

    def _change(self, pumparound: Pumparound, state: State) -> Array:
        """The enthalpy of its returning liquid, less that of what it draws."""
        row, stages = pumparound.source - 1, self.stages
        T = np.minimum(self.values[pumparound.temperature], state.temperature[:, row] - 1.0)
        cold = stages.enthalpy("liquid", T, stages.pressure[row], state.x[:, row])
        return cold - state.liquid_enthalpy[:, row]

    def _add_pumparound(self, pumparound: Pumparound) -> None:
        meter, keys, stages = pumparound.meter, pumparound.settings, self.stages
        flow, change = self.plan.circulation[pumparound.label], partial(self._change, pumparound)
        link = self._draw(pumparound.source - 1, False, pumparound.sink - 1, flow)
        self.link_of[pumparound.entry.owner] = link

        def heat(state: State) -> Array:
            return state.flows[:, link].sum(axis=1) * change(state)

        if keys.duty is None:
            stages.cooling.append((pumparound.sink - 1, heat))
        else:
            duty = self.cooling * self.values[pumparound.duty]
            stages.heat[pumparound.sink - 1] += duty
        if meter.input is None:
            stages.conditions.append(lambda state: np.log(heat(state) / min(duty, -1e-9)))
        else:
            amount = self.values[meter.input] * (self.cooling if keys.duty is None else 1.0)
            stages.conditions.append(lambda s: np.log(s.flows[:, link] @ meter.weights / amount))

    def method(self) -> InsideOut:
        """The method, started from rough flows."""
        plan, height, stages = self.plan, self.height, self.stages
        steam = np.cumsum((stages.fed[:height] @ (1 - plan.is_oil))[::-1])[::-1]
        distilled = sum(plan.flow_of(path) for path in plan.products[:-1])
        bottoms = max(float(plan.oil.sum()) - distilled, 1e-2 * plan.given.flow)
        is_above = np.arange(1, height + 1) < plan.feed_stages[plan.main]
        if self.structure.has_reboiler:
            rising = (1 + _USUAL_REFLUX_RATIO * self.structure.has_condenser) * distilled
            vapor = np.full(height, rising) + steam
            liquid = np.where(is_above, rising - distilled + 0.1 * bottoms, rising + bottoms)
            liquid[-1] = bottoms
        else:
            is_fed = np.arange(1, height + 1) <= self.structure.vapor_stage(plan.main)
            vapor = steam + np.where(is_fed, 1.1 * distilled, 0.05 * bottoms)
            liquid = np.where(is_above, 0.5 * distilled, bottoms)
        if not self.structure.condenses_all:
            vapor[0] = plan.flow_of(("distillate",)) + steam[0] * (not self.structure.has_condenser)
        ratios = [*(vapor / liquid)]
        for each in plan.strippers:
            fed = self.values[each.steam.flow] if each.steam else 0.0
            product = plan.flow_of((*each.entry.owner, "product"))
            ratios += [USUAL_STRIPPING + fed / product] * len(each.own)
        for link, flow in zip(stages.links[2 * self.count :], self._drawn, strict=True):
            ratios.append(flow / (vapor if link.is_vapor else liquid)[link.source])
        T = plan.temperature[self.sources] - 10.0 * (np.arange(self.count) >= height)
        return InsideOut(stages, T, np.array(ratios))

    def load(self, state: State) -> None:
        """Put a state into the problem. Each flow and duty takes its value, fixed or not."""
        plan, values, count, height = self.plan, self.values, self.count, self.height
        T, x, y, flows = (each[0] for each in (state.temperature, state.x, state.y, state.flows))
        totals = flows.sum(axis=1)
        liquid, vapor = totals[:count], totals[count : 2 * count].copy()
        vapor[0] = totals[self.link_of["distillate",]]
        water = plan.mixture.free_water
        if water is not None and self.structure.has_condenser and not self.structure.condenses_all:
            vapor[0] = flows[count] @ plan.is_oil / (1 - y[0, water])
        values[self.column.x] = x[:height]
        for path, link in self.link_of.items():
            if path[0] == "draws":
                values[self.column.products[path].flow] = totals[link]
        for each in plan.strippers:
            rows = self.rows[each.label]
            values[each.temperature], values[each.x], values[each.y] = T[rows], x[rows], y[rows]
            values[each.liquid], values[each.vapor] = liquid[rows], vapor[rows]
            values[each.draw] = totals[self.link_of[each.entry.owner]]
            each.meter.set(values, liquid[rows[-1]])
        for pumparound in plan.pumparounds:
            pumparound.meter.set(values, totals[self.link_of[pumparound.entry.owner]])
            values[pumparound.duty] *= self.cooling
        # What is fixed is held here for now, or completing the start would put it back.
        inputs = [k for k in self.column.inputs.values() if not plan.problem.free[k]]
        plan.problem.fix(inputs)
        set_profile(plan.problem, Profile(*(each[:height] for each in (T, liquid, vapor, x, y))))
