"""A solved column as the tables of its result."""

from itertools import groupby, repeat
from typing import Any

import numpy as np

from savarit.case.paths import is_petroleum, put
from savarit.case.thermo_spec import LAYER_KEYS
from savarit.models import results
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.cost.correlations import HeatLoad, ItemCost, TrayLoad, describe_cost
from savarit.models.cost.prices import Prices
from savarit.models.cost.sizing import Fitting
from savarit.models.costing import further_costs, items_of, sizing_stages
from savarit.models.profile import Array
from savarit.models.results import ColumnResult, DutyResult, FeedResult, Flows, NetFlowResult
from savarit.models.stages.loads import mass_loads
from savarit.models.stages.stack import ABSENT, Outlet, Stream
from savarit.models.structure import Path
from savarit.models.units.feed import FeedModel
from savarit.solvers.column.conditions import Conditions, saturation
from savarit.solvers.column.liquids import unstable_liquids
from savarit.solvers.column.transfer import Snapshot
from savarit.thermo.diagnostics import stage_warnings

# A stage whose liquid or vapour is below this share of the other is called nearly dry.
_NEARLY_DRY = 1e-3
# J/mol. An idle preheater's duty is the difference of two equal enthalpies, and rounds to less.
_IDLE_HEAT = 1e-8


def summarize(state: Snapshot, given: Conditions | None = None) -> ColumnResult:
    """Report a solved column. ``given`` has the parameters and prices, if not those compiled."""
    return _Summary(state, given).result()


def _ratio(returned: Any, product: Any, key: str) -> float | None:
    """None at an end that returns nothing, or that has no product."""
    return returned[key] / product[key] if returned and product[key] else None


class _Summary:
    def __init__(self, state: Snapshot, given: Conditions | None) -> None:
        self.column, self.values = state
        self.structure = self.column.structure
        self.mixture = given.mixture if given else self.structure.mixture
        if count := self.structure.mixture.liquids:
            self.mixture = self.mixture.with_liquids(count)
        self.basis = given.case.cost if given else self.structure.cost
        self.asked = [tuple(path.split(".")) for path in given.case.specs] if given else []
        self.fed: list[float] = self.values[self.column.fed].tolist()
        self.present = state.present
        self.unstable = unstable_liquids(state, self.mixture)

    def result(self) -> ColumnResult:
        column, structure = self.column, self.structure
        products = {path: self._product(path) for path in column.products}
        top, bottom = products["distillate",], products["bottoms",]
        overhead = sum(products[p]["flow"] for p, at in column.outlets.items() if at.stage == 1)
        boiled = column.leaving(column.vapor[-1], len(column.stages), "vapor")
        reflux = self._flows(column.reflux) if structure.has_condenser else None
        boilup = self._flows(boiled) if structure.has_reboiler else None
        size, cost, cost_warnings = describe_cost(self.basis, *self._costed(), self._fittings())
        found = ColumnResult(
            warnings=[*self.mixture.warnings, *self._stage_warnings(), *cost_warnings],
            stages=structure.layout.stages,
            equilibrium_stages=structure.layout.stages - structure.condenses_all,
            reflux_ratio=_ratio(reflux, top, "flow"),
            mass_reflux_ratio=_ratio(reflux, top, "mass_flow"),
            overall_reflux_ratio=reflux["flow"] / overhead if reflux and overhead else None,
            reflux=reflux,
            boilup_ratio=_ratio(boilup, bottom, "flow"),
            mass_boilup_ratio=_ratio(boilup, bottom, "mass_flow"),
            boilup=boilup,
            distillate=top,
            bottoms=bottom,
            feeds={
                name: self._feed(k, feed) for k, (name, feed) in enumerate(column.feeds.items())
            },
            draws={name: products["draws", name] for name, _ in structure.draws},
            condenser=self._duty(("condenser",)) if structure.has_condenser else None,
            reboiler=self._duty(("reboiler",)) if structure.has_reboiler else None,
            exchangers={name: self._duty(("exchangers", name)) for name in structure.exchangers},
            profile=self._profile(),
            sections=self._sections(),
            changeovers=self._changeovers(),
            size=size,
            cost=cost,
            thermo=self.mixture.sources(),
            liquids=self.mixture.liquids or 1,
            one_liquid_assumed=self.unstable.anywhere,
        )
        if structure.kinds:
            named = {path: self._by_row(np.array([at]))[0] for path, at in column.named.items()}
            named |= zip(structure.location_paths, structure.layout.locations, strict=True)
            named |= {path: self._stream(*inner) for path, inner in column.streams.items()}
            for path, value in (products | named).items():
                put(found, path, value)
        asked = [*structure.quantities, *(limit.path for limit in structure.limits), *self.asked]
        if reflux and ("reflux", "volume_flow") in asked:
            molar_volume = self._fractions(column.reflux.composition) @ self.mixture.standard_volume
            put(found, ("reflux", "volume_flow"), reflux["flow"] * float(molar_volume))
        if self.mixture.is_petroleum or any(map(is_petroleum, asked)) or self._goes_by_volume():
            from savarit.models.petroleum import describe_streams

            describe_streams(column, self.values, found, asked)
        for each in column.equipment:
            each.report(found, self.values)
        return found

    def _goes_by_volume(self) -> bool:
        return bool(self.structure.kinds) and any("volume" in path for path in self.column.inputs)

    def _value(self, index: Index) -> float:
        return float(self.values[index])

    def _heat(self, index: Index) -> float:
        duty = self._value(index)
        return duty if abs(duty) > _IDLE_HEAT * sum(self.fed) else 0.0

    def _temperature(self, index: Index) -> float | None:
        return self._value(index) if self.mixture.has_temperature else None

    def _fractions(self, index: Index) -> Array:
        """Mole fractions, without rounding's specks of what is neither fed nor made."""
        return np.maximum(self.values[index], 0.0) * self.present

    def _by_row(self, index: Index) -> list[Any]:
        """A number or a table by component for each row, and None where it has no variable."""
        firsts = (index if index.ndim == 1 else index[:, 0]).tolist()
        kind = self.column.blueprint.kinds[max(firsts)]
        if kind == Kind.TEMPERATURE and not self.mixture.has_temperature:
            return [None] * len(index)
        if index.ndim == 1:
            shown = self.values[index].tolist()
        else:
            table = (
                self._fractions(index)
                if kind in (Kind.FRACTION, Kind.LAYER)
                else self.values[index]
            )
            shown = list(map(dict, map(zip, repeat(self.mixture.names), table.tolist())))
        if ABSENT not in firsts:
            return shown
        return [None if at == ABSENT else value for at, value in zip(firsts, shown, strict=True)]

    def _profile(self) -> list[dict[str, Any]]:
        table = {path: self._by_row(index) for path, index in self.column.profile.items()}
        plain = {path[0]: table.pop(path) for path in list(table) if len(path) == 1}
        for key in LAYER_KEYS:
            shown = plain.pop(key, [None] * len(self.column.stages))
            if self.structure.mixture.liquids == 2:
                is_split = self.values[self.column.layers.is_split] > 0.5
                shown = [
                    each if split else None for each, split in zip(shown, is_split, strict=True)
                ]
            plain[key] = shown
        keys, cells = ("stage", *plain), zip(self.column.stages, *plain.values(), strict=True)
        rows = list(map(dict, map(zip, repeat(keys), cells)))
        for path, values in table.items():
            for row, value in zip(rows, values, strict=True):
                put(row, path, value)
        return rows

    def _flows(self, stream: Stream) -> Flows:
        flow, z = self._value(stream.flow), self._fractions(stream.composition)
        return Flows(flow=flow, mass_flow=flow * float(z @ self.mixture.molar_mass))

    def _duty(self, path: Path) -> DutyResult:
        stage, duty = self.column.duties[path]
        temperature = self._temperature(self.column.liquid_temperature[stage - 1])
        found = DutyResult(duty=self._value(duty), temperature=temperature)
        return {**found, "stage": stage} if path[1:] else found

    def _stream(self, stream: Stream, outlet: Outlet) -> results.StreamResult:
        (flow, z, h), (stage, phase, T) = stream, outlet
        amounts = results.amounts_of(self.mixture, self._value(flow), self._fractions(z))
        state = self._temperature(T), self._value(self.column.pressure[stage - 1]), self._value(h)
        return results.stream_of(amounts, *state, float(phase == "vapor"))

    def _product(self, path: Path) -> results.ProductResult:
        stage, phase, _ = outlet = self.column.outlets[path]
        found = results.product_of(self._stream(self.column.products[path], outlet), self.fed)
        return {**found, "stage": stage, "phase": phase} if path[1:] else found

    def _feed(self, number: int, feed: FeedModel) -> FeedResult:
        flow, h, P = map(self._value, (feed.stream.flow, feed.stream.enthalpy, feed.pressure))
        z, q = self.values[feed.stream.composition], None
        if feed.q is not None:
            q = self._value(feed.q)
        elif ends := saturation(self.mixture, P, z):
            q = (ends[1].enthalpy - h) / (ends[1].enthalpy - ends[0].enthalpy)
            # A saturated feed is shown as exactly that, whatever the rounding.
            q = float(round(q) if abs(q - round(q)) < 1e-11 else q)
        beta = min(max(round(self._value(feed.own.vapor_fraction), 13), 0.0), 1.0)
        amounts = results.amounts_of(self.mixture, flow, z)
        return {
            **results.stream_of(amounts, self._temperature(feed.own.temperature), P, h, beta),
            "q": q,
            "duty": self._heat(feed.preheater.duty) if feed.preheater else None,
            "stage": self.structure.layout.locations[number],
            "entry": self.structure.feeds[number].entry,
        }

    def _net_flow(self, cut: int) -> NetFlowResult:
        flows = self.values[self.column.net_flow[cut]] * self.present
        heat = self._value(self.column.net_heat[cut])
        return results.net_flow_of(self.mixture, flows, heat, sum(self.fed))

    def _sections(self) -> list[NetFlowResult]:
        """The runs of cuts that share a net flow. The cut that holds a feed's Δc is in none."""
        structure, column = self.structure, self.column
        nets = list(zip(column.net_flow[:, 0].tolist(), column.net_heat.tolist(), strict=True))
        feeds = enumerate(column.feeds.values())
        parted = {structure.vapor_stage(k) for k, feed in feeds if feed.vapor and feed.liquid}
        parted -= set(structure.layout.locations)
        cuts = [cut for cut in range(1, structure.layout.stages) if cut not in parted]
        runs = [list(run) for _, run in groupby(cuts, nets.__getitem__)]
        return [
            {"first_stage": run[0], "last_stage": run[-1] + 1, **self._net_flow(run[0])}
            for run in runs
        ]

    def _changeovers(self) -> dict[str, NetFlowResult]:
        """Δc of each feed that parts: the net flow above it, less its vapour."""
        located = zip(self.column.feeds, self.structure.layout.locations, strict=False)
        return {
            name: self._net_flow(stage - 1)
            for k, (name, stage) in enumerate(located)
            if self.structure.vapor_stage(k) != stage
        }

    def _costed(self) -> tuple[list[TrayLoad], list[HeatLoad], int, float, dict[str, ItemCost]]:
        """What the cost rests on: tray loads, heat loads, trays, pressure and purchases."""
        column, mixture = self.column, self.mixture
        rows = np.array(sizing_stages(column), np.intp) - 1
        state = column.temperature, column.pressure, column.liquid, column.vapor, column.x, column.y
        T, P, L, V, x, y = (self.values[index[rows]] for index in state)
        liquid = mixture.evaluate("liquid_density", T, P, x)
        vapor = mixture.evaluate("vapor_density", T, P, y)
        molar, masses = np.array([L, V, liquid, vapor]).T.tolist(), mixture.molar_mass.tolist()
        trays = zip(molar, x.tolist(), y.tolist(), strict=True)
        loads = [TrayLoad(*mass_loads(*tray, masses)) for tray in trays]
        heat = [
            HeatLoad(name, self._heat(duty), self._temperature(temperature), heating)
            for name, heating, duty, temperature in column.heat_units
        ]
        purchases = {name: self._value(index) for name, index in column.purchases.items()}
        items, sizes = items_of(column)
        further = (
            further_costs(Prices(self.basis), purchases, items, self.values[sizes].tolist())
            if purchases or items
            else {}
        )
        return loads, heat, len(self.structure.trays), self._value(column.pressure[-1]), further

    def _fittings(self) -> list[Fitting]:
        runs = self.column.fittings.values()
        return [
            Fitting(*(self._value(index) for index in run if index is not None)) for run in runs
        ]

    def _stage_warnings(self) -> list[str]:
        column, values = self.column, self.values
        T, P = values[column.temperature], values[column.pressure]
        x, y = self._fractions(column.x), self._fractions(column.y_ideal)
        warnings = stage_warnings(self.mixture, T, P, x, y, self.unstable.stages)
        warnings += [
            f"The liquid of feed {name} would split into two phases. One liquid is assumed."
            for name in self.unstable.feeds
        ]
        L, V = values[column.liquid[:-1]], values[column.vapor[1:]]
        for phase, flow, other, first in (("liquid", L, V, 1), ("vapour", V, L, 2)):
            if dry := [k + first for k in (flow < _NEARLY_DRY * other).nonzero()[0].tolist()]:
                several = f"{len(dry)} stages, from {dry[0]} to {dry[-1]}"
                where = several if dry[1:] else f"stage {dry[0]}"
                warnings.append(
                    f"Nearly dry: almost no {phase} leaves {where}. No real tray would work."
                )
        return warnings
