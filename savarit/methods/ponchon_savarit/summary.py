"""A construction in the keys of a column's result."""

import itertools
import math
from typing import Any

import numpy as np

from savarit.methods.ponchon_savarit.construction import Construction
from savarit.methods.ponchon_savarit.setting import Setting
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import point, total
from savarit.solvers.stepping.march import Stage

Data = dict[str, Any]


class Summary:
    def __init__(self, setting: Setting) -> None:
        self._given, self._tower = setting.conditions, setting.tower
        self._mixture = setting.conditions.mixture
        self._has_temperature = self._mixture.has_temperature or setting.span is not None

    def of(self, column: Construction) -> Data:
        top, last, tower = column.stages[0], column.stages[-1], self._tower
        condensed = tower.column.condenses_all
        distillate = column.distillate.sum() * (top.liquid if condensed else top.vapor)
        pressure, x = tower.pressure(last.number), self._bottoms(column)
        bottom_temperature = tower.equilibrium.bubble(pressure, x)[1]
        bottoms = column.bottoms.sum() * point(x, tower.enthalpy.liquid(pressure, x))
        reflux, boilup = top.liquid_flow * top.liquid, last.vapor_flow * last.vapor
        return {
            "stages": last.number,
            "equilibrium_stages": last.number - condensed,
            "fractional_stages": column.count - condensed,
            "residue_distance": column.distance,
            "residue": self.named(column.residue),
            "reflux_ratio": column.reflux_ratio,
            "overall_reflux_ratio": column.reflux_ratio,
            "boilup_ratio": last.vapor_flow / total(bottoms),
            "mass_reflux_ratio": self._mass(reflux) / self._mass(distillate),
            "mass_boilup_ratio": self._mass(boilup) / self._mass(bottoms),
            "reflux": {"flow": total(reflux), "mass_flow": self._mass(reflux)},
            "boilup": {"flow": total(boilup), "mass_flow": self._mass(boilup)},
            "distillate": self._product(distillate, top.temperature, 1, not condensed),
            "bottoms": self._product(bottoms, bottom_temperature, last.number, False),
            "condenser": self._unit(column.condenser_duty, top.temperature),
            "reboiler": self._unit(last.section[-1] + bottoms[-1], bottom_temperature),
            **self._side_streams(column),
            "profile": [self._stage(stage, column) for stage in column.stages],
            "sections": self._sections(column),
            "changeovers": self._changeovers(column),
        }

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self._mixture.names, values.tolist(), strict=True))

    def curves(self, points: int = 101) -> Data:
        """A binary's tie lines as the construction saw them, at the top's pressure."""
        tower, pressure, rows = self._tower, self._tower.pressure(1), []
        for first in (1 - np.cos(np.linspace(0, math.pi, points))) / 2:
            x = np.array([first, 1 - first])
            y, temperature = tower.equilibrium.bubble(pressure, x)
            h, H = tower.enthalpy.liquid(pressure, x), tower.enthalpy.vapor(pressure, y)
            rows.append((float(first), float(y[0]), self._temperature(temperature), h, H))
        keys = ("x", "y", "temperature", "liquid_enthalpy", "vapor_enthalpy")
        return dict(zip(keys, map(list, zip(*rows, strict=True)), strict=True))

    @staticmethod
    def _bottoms(column: Construction) -> Array:
        flows = np.maximum(column.bottoms, 0.0)
        return flows / flows.sum()

    def _temperature(self, value: float) -> float | None:
        return float(value) if self._has_temperature and math.isfinite(value) else None

    def _mass(self, stream: Array) -> float:
        return float(stream[:-1] @ self._mixture.molar_mass)

    def _unit(self, duty: float, temperature: float) -> Data:
        return {"duty": float(duty), "temperature": self._temperature(temperature)}

    def _stream(
        self, flow: float, at: Array, temperature: float, pressure: float, vapor_fraction: float
    ) -> Data:
        masses = at[:-1] * self._mixture.molar_mass
        return {
            "flow": flow,
            "mass_flow": flow * float(masses.sum()),
            "temperature": self._temperature(temperature),
            "pressure": pressure,
            "enthalpy": float(at[-1]),
            "vapor_fraction": float(vapor_fraction),
            "composition": self.named(at[:-1]),
            "mass_composition": self.named(masses / masses.sum()),
            "component_flow": self.named(flow * at[:-1]),
            "component_mass_flow": self.named(flow * masses),
        }

    def _product(self, stream: Array, temperature: float, stage: int, is_vapor: bool) -> Data:
        return self._leaving(total(stream), stream / total(stream), temperature, stage, is_vapor)

    def _leaving(
        self, flow: float, at: Array, temperature: float, stage: int, is_vapor: bool
    ) -> Data:
        data = self._stream(flow, at, temperature, self._tower.pressure(stage), is_vapor)
        fed = zip(data["component_flow"].items(), self._tower.feed.tolist(), strict=True)
        recovery = {name: own / whole if whole else None for (name, own), whole in fed}
        return data | {"recovery": recovery, "feed_ratio": flow / self._given.flow}

    def _side_streams(self, column: Construction) -> Data:
        data: Data = {"feeds": {}, "draws": {}, "exchangers": {}}
        for index, stream in enumerate(self._tower.streams):
            stage = column.stages[column.located[index] - 1]
            if stream.kind == "feeds":
                own = self._feed(index)
            elif stream.kind == "draws":
                is_vapor = stream.phase != "liquid"
                at = stage.vapor if is_vapor else stage.liquid
                own = self._leaving(stream.flow, at, stage.temperature, stage.number, is_vapor)
                own["phase"] = stream.phase
            else:
                own = self._unit(stream.brings[-1], stage.temperature)
            data[stream.kind][stream.name] = own | {"stage": stage.number}
        return data

    def _feed(self, index: int) -> Data:
        feed, surfaces = self._given.feeds[index], self._tower.enthalpy
        state, z = feed.state, feed.composition
        h, H = surfaces.liquid(state.pressure, z), surfaces.vapor(state.pressure, z)
        at = point(z, feed.enthalpy)
        data = self._stream(feed.flow, at, state.temperature, state.pressure, state.vapor_fraction)
        return data | {"q": (H - feed.enthalpy) / (H - h), "entry": feed.entry}

    def _stage(self, stage: Stage, column: Construction) -> Data:
        is_last = stage is column.stages[-1]
        no_vapor = stage.number == 1 and self._tower.column.condenses_all
        return {
            "stage": stage.number,
            "temperature": self._temperature(stage.temperature),
            "pressure": self._tower.pressure(stage.number),
            "liquid_flow": float(column.bottoms.sum() if is_last else stage.liquid_flow),
            "vapor_flow": 0.0 if no_vapor else float(stage.vapor_flow),
            "x": self.named(stage.liquid[:-1]),
            "y": self.named(stage.vapor[:-1]),
            "liquid_enthalpy": float(stage.liquid[-1]),
            "vapor_enthalpy": float(stage.vapor[-1]),
        }

    def _net(self, net: Array) -> Data:
        """Eqs. 1 and 2. The point is at infinity, and null, where the net flow is zero."""
        flow = total(net)
        finite = abs(flow) > 1e-9 * self._given.flow
        return {
            "flow": flow,
            "component_flow": self.named(net[:-1]),
            "enthalpy_flow": float(net[-1]),
            "composition": self.named(net[:-1] / flow) if finite else None,
            "enthalpy": float(net[-1] / flow) if finite else None,
        }

    def _sections(self, column: Construction) -> list[Data]:
        ends = sorted({1, *column.located.values(), len(column.stages)})
        return [
            {"first_stage": first, "last_stage": last} | self._net(column.stages[first - 1].section)
            for first, last in itertools.pairwise(ends)
        ]

    def _changeovers(self, column: Construction) -> Data:
        return {
            stream.name: self._net(column.stages[max(column.located[index] - 2, 0)].cut)
            for index, stream in enumerate(self._tower.streams)
            if stream.kind == "feeds"
        }
