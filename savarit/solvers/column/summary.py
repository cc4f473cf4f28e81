"""A solved column as the plain, SI dictionary that results are made of."""

from itertools import groupby
from typing import Any

import numpy as np

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.cost.correlations import HeatLoad, TrayLoad, describe_cost
from savarit.models.costing import mass_loads, sizing_stages
from savarit.models.profile import Array
from savarit.models.quantities import amounts
from savarit.models.stages.stack import ABSENT, Stream
from savarit.models.structure import Path
from savarit.models.units.feed import FeedModel
from savarit.solvers.column.conditions import Conditions, saturation
from savarit.solvers.column.transfer import Snapshot
from savarit.thermo.diagnostics import stage_warnings

# A stage whose liquid or vapour is below this share of the other is called nearly dry.
_NEARLY_DRY = 1e-3
_IDLE_HEAT = 1e-8  # J/mol


def summarize(state: Snapshot, given: Conditions | None = None) -> dict[str, Any]:
    """``given`` has the parameters and prices, where they are not those that were compiled."""
    return _Summary(state, given).data()


def _put(table: dict[str, Any], path: Path, value: Any) -> None:
    for key in path[:-1]:
        table = table.setdefault(key, {})
    table[path[-1]] = value


class _Summary:
    def __init__(self, state: Snapshot, given: Conditions | None) -> None:
        self.column, self.array = state
        self.structure = self.column.structure
        if given:
            self.structure = self.structure._replace(mixture=given.mixture, cost=given.case.cost)
        self.mixture = self.structure.mixture
        self.names = self.mixture.names
        self.molar_mass: list[float] = self.mixture.molar_mass.tolist()
        self.fed = self.array[self.column.fed]
        self.present = self.fed > 0
        for made in self.column.made:
            self.present |= (self.array[made] > 0).any(axis=0)
        self.P = self.array[self.column.pressure]

    def value(self, index: Index) -> float:
        return float(self.array[index])

    def duty(self, index: Index) -> float:
        """An idle preheater's is the difference of two equal enthalpies, which is only rounding."""
        duty = self.value(index)
        return duty if abs(duty) > _IDLE_HEAT * self.fed.sum() else 0.0

    def temperature(self, index: Index) -> float | None:
        return self.value(index) if self.mixture.has_temperature else None

    def fractions(self, index: Index) -> Array:
        """Mole fractions, without rounding's specks of what is neither fed nor made."""
        return np.maximum(self.array[index], 0.0) * self.present

    def by_name(self, values: list[Any]) -> dict[str, Any]:
        return dict(zip(self.names, values, strict=True))

    def amounts(self, stream: Stream, exact: bool = False) -> dict[str, Any]:
        z = self.array[stream.composition] if exact else self.fractions(stream.composition)
        found = amounts(self.value(stream.flow), z.tolist(), self.molar_mass)
        named = {key: self.by_name(v) if isinstance(v, list) else v for key, v in found.items()}
        return named | {"enthalpy": self.value(stream.enthalpy)}

    def data(self) -> dict[str, Any]:
        column, structure = self.column, self.structure
        products = {path: self._product(path) for path in column.products}
        units = {
            path: {
                "duty": self.value(duty),
                "temperature": self.temperature(column.liquid_temperature[stage - 1]),
            }
            | ({"stage": stage} if path[0] == "exchangers" else {})
            for path, (stage, duty) in column.duties.items()
        }
        size, cost, cost_warnings = self._cost()
        data = {
            "warnings": [*self.mixture.warnings, *self._stage_warnings(), *cost_warnings],
            "stages": structure.layout.stages,
            "equilibrium_stages": structure.layout.stages - structure.condenses_all,
            **self._returned("reflux", "condenser", column.reflux, products["distillate",]),
            "overall_reflux_ratio": self._overall_reflux_ratio(),
            **self._returned(
                "boilup",
                "reboiler",
                column.leaving(column.vapor[-1], len(self.P), "vapor"),
                products["bottoms",],
            ),
            "distillate": products["distillate",],
            "bottoms": products["bottoms",],
            "feeds": {
                name: self._feed(k, feed) for k, (name, feed) in enumerate(column.feeds.items())
            },
            "draws": {name: products["draws", name] for name, _ in structure.draws},
            "condenser": units.get(("condenser",)),
            "reboiler": units.get(("reboiler",)),
            "exchangers": {name: units["exchangers", name] for name in structure.exchangers},
            "profile": self._profile(),
            "sections": self._sections(),
            "changeovers": self._changeovers(),
            "size": size,
            "cost": cost,
            "thermo": self.mixture.sources(),
        }
        if structure.kinds:
            self._add_kinds(data, products)
        return data

    def _add_kinds(self, data: dict[str, Any], products: dict[Path, Any]) -> None:
        """Put each further product and named variable at its path."""
        plain = set(data)
        found = products | {path: self.shown(index) for path, index in self.column.named.items()}
        found |= zip(self.structure.location_paths, self.structure.layout.locations, strict=True)
        for path, value in found.items():
            if path[0] not in plain:
                _put(data, path, value)

    def shown(self, index: Index) -> Any:
        """A named variable as a result holds it: a number, or a table by component."""
        return self.by_stage(np.asarray(index)[None])[0]

    def by_stage(self, index: Index) -> list[Any]:
        """The same for each row of ``index``, with None where a stage has no such variable."""
        kind = self.column.blueprint.kinds[index.max()]
        if kind == Kind.TEMPERATURE and not self.mixture.has_temperature:
            return [None] * len(index)
        if index.ndim == 1:
            shown = self.array[index].tolist()
        else:
            table = self.fractions(index) if kind == Kind.FRACTION else self.array[index]
            shown = list(map(self.by_name, table.tolist()))
        absent = (index if index.ndim == 1 else index[:, 0]).tolist()
        return [None if k == ABSENT else value for k, value in zip(absent, shown, strict=True)]

    def _overall_reflux_ratio(self) -> float | None:
        """The reflux over all else that leaves the condenser."""
        column = self.column
        if not self.structure.has_condenser:
            return None
        leaving = [column.products[p].flow for p, at in column.outlets.items() if at.stage == 1]
        return self.value(column.reflux.flow) / sum(map(self.value, leaving))

    def _returned(
        self, name: str, unit: str, stream: Stream, product: dict[str, Any]
    ) -> dict[str, Any]:
        if (unit,) not in self.column.duties:
            return dict.fromkeys((name, f"{name}_ratio", f"mass_{name}_ratio"))
        found = amounts(
            self.value(stream.flow), self.fractions(stream.composition).tolist(), self.molar_mass
        )
        return {
            f"{name}_ratio": found["flow"] / product["flow"],
            f"mass_{name}_ratio": found["mass_flow"] / product["mass_flow"],
            name: {"flow": found["flow"], "mass_flow": found["mass_flow"]},
        }

    def _product(self, path: tuple[str, ...]) -> dict[str, Any]:
        column, (stage, phase, temperature) = self.column, self.column.outlets[path]
        found = self.amounts(column.products[path])
        flows, fed = found["component_flow"].values(), self.fed.tolist()
        return found | {
            "temperature": self.temperature(temperature),
            "pressure": float(self.P[stage - 1]),
            "vapor_fraction": float(phase == "vapor"),
            "recovery": self.by_name(
                [
                    flow / whole if whole > 0 else None
                    for flow, whole in zip(flows, fed, strict=True)
                ]
            ),
            "feed_ratio": found["flow"] / sum(fed),
            **({"stage": stage, "phase": phase} if path[1:] else {}),
        }

    def _feed(self, number: int, feed: FeedModel) -> dict[str, Any]:
        found, pressure = self.amounts(feed.stream, exact=True), self.value(feed.pressure)
        if feed.q is not None:
            q = self.value(feed.q)
        elif ends := saturation(self.mixture, pressure, self.array[feed.stream.composition]):
            q = (ends[1].enthalpy - found["enthalpy"]) / (ends[1].enthalpy - ends[0].enthalpy)
            q = float(round(q) if abs(q - round(q)) < 1e-11 else q)
        else:
            q = None
        return found | {
            "temperature": self.temperature(feed.own.temperature),
            "pressure": pressure,
            "vapor_fraction": min(max(round(self.value(feed.own.vapor_fraction), 13), 0.0), 1.0),
            "q": q,
            "duty": self.duty(feed.preheater.duty) if feed.preheater else None,
            "stage": self.structure.layout.locations[number],
            "entry": self.structure.feeds[number].entry,
        }

    def _profile(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{"stage": stage} for stage in self.column.stages]
        for path, index in self.column.profile.items():
            for row, value in zip(rows, self.by_stage(index), strict=True):
                _put(row, path, value)
        return rows

    def _point(self, flows: Array, heat: float) -> dict[str, Any]:
        """A net flow, with the paper's coordinates δ and M where it is not zero."""
        flow = float(flows.sum())
        finite = abs(flow) > 1e-9 * float(self.fed.sum())
        return {
            "flow": flow,
            "component_flow": self.by_name(flows.tolist()),
            "enthalpy_flow": heat,
            "composition": self.by_name((flows / flow).tolist()) if finite else None,
            "enthalpy": heat / flow if finite else None,
        }

    def _net(self, cut: int) -> tuple[Array, float]:
        return self.array[self.column.net_flow[cut]] * self.present, self.value(
            self.column.net_heat[cut]
        )

    def _sections(self) -> list[dict[str, Any]]:
        """The stretches of cuts between whole feeds. The cut that a feed's Δc holds is in none."""
        structure, column = self.structure, self.column
        nets = list(zip(column.net_flow[:, 0].tolist(), column.net_heat.tolist(), strict=True))
        parted = {
            structure.vapor_stage(k)
            for k, feed in enumerate(self.column.feeds.values())
            if feed.vapor and feed.liquid
        }
        parted -= set(structure.layout.locations)
        cuts = [cut for cut in range(1, structure.layout.stages) if cut not in parted]
        runs = [list(run) for _, run in groupby(cuts, nets.__getitem__)]
        return [
            {"first_stage": run[0], "last_stage": run[-1] + 1, **self._point(*self._net(run[0]))}
            for run in runs
        ]

    def _changeovers(self) -> dict[str, Any]:
        """Δc: the net flow above a feed, less the feed's vapour."""
        found = {}
        for k, name in enumerate(self.column.feeds):
            stage = self.structure.layout.locations[k]
            if self.structure.vapor_stage(k) != stage:
                found[name] = self._point(*self._net(stage - 1))
        return found

    def _cost(self) -> tuple[dict[str, Any] | None, dict[str, Any] | None, list[str]]:
        column, structure, array = self.column, self.structure, self.array
        rows = [stage - 1 for stage in sizing_stages(structure)]
        T, P, x, y = (
            array[column.temperature[rows]],
            self.P[rows],
            array[column.x[rows]],
            array[column.y[rows]],
        )
        densities = (
            self.mixture.evaluate("liquid_density", T, P, x),
            self.mixture.evaluate("vapor_density", T, P, y),
        )
        molar = np.column_stack([array[column.liquid[rows]], array[column.vapor[rows]], *densities])
        loads = [
            TrayLoad(*mass_loads(*tray, self.molar_mass))
            for tray in zip(molar.tolist(), x.tolist(), y.tolist(), strict=True)
        ]
        heat = [
            HeatLoad(
                unit.name, self.duty(unit.duty), self.temperature(unit.temperature), unit.heating
            )
            for unit in column.heat_units
        ]
        purchases = {name: self.value(index) for name, index in column.purchases.items()}
        trays, pressure = len(structure.trays), float(self.P[-1])
        return describe_cost(structure.cost, loads, heat, trays, pressure, purchases)

    def _stage_warnings(self) -> list[str]:
        column, array = self.column, self.array
        x, y = self.fractions(column.x), self.fractions(column.y_ideal)
        warnings = stage_warnings(self.mixture, array[column.temperature], self.P, x, y)
        liquid, vapor = array[column.liquid[:-1]], array[column.vapor[1:]]
        for phase, flow, other, first in (
            ("liquid", liquid, vapor, 1),
            ("vapour", vapor, liquid, 2),
        ):
            dry = (np.flatnonzero(flow < _NEARLY_DRY * other) + first).tolist()
            if dry:
                where = (
                    f"stage {dry[0]}"
                    if len(dry) == 1
                    else f"{len(dry)} stages, from {dry[0]} to {dry[-1]}"
                )
                warnings.append(
                    f"Nearly dry: almost no {phase} leaves {where}. No real tray would work."
                )
        return warnings
