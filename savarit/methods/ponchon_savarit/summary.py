"""A construction in the keys of a column's result."""

import itertools
import math
from typing import Any

import numpy as np

from savarit.methods.ponchon_savarit.construction import Construction
from savarit.methods.ponchon_savarit.setting import Setting
from savarit.models import results
from savarit.models.profile import Array
from savarit.models.results import DutyResult, NetFlowResult, ProductResult, StreamResult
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
        flow, overhead = float(column.distillate.sum()), top.liquid if condensed else top.vapor
        distillate = flow * overhead
        pressure, x = tower.pressure(last.number), self._bottoms(column)
        bottom_temperature = tower.equilibrium.bubble(pressure, x)[1]
        left, residue = float(column.bottoms.sum()), point(x, tower.enthalpy.liquid(pressure, x))
        bottoms = left * residue
        reflux, boilup = top.liquid_flow * top.liquid, last.vapor_flow * last.vapor
        drawn = (s.flow for k, s in enumerate(tower.streams) if column.located[k] == 1)
        return {
            "stages": last.number,
            "equilibrium_stages": last.number - condensed,
            "fractional_stages": column.count - condensed,
            "residue_distance": column.distance,
            "residue": self._mixture.by_name(column.residue),
            "reflux_ratio": column.reflux_ratio,
            "overall_reflux_ratio": total(reflux) / (total(distillate) + sum(drawn)),
            "boilup_ratio": last.vapor_flow / total(bottoms),
            "mass_reflux_ratio": self._mass(reflux) / self._mass(distillate),
            "mass_boilup_ratio": self._mass(boilup) / self._mass(bottoms),
            "reflux": {"flow": total(reflux), "mass_flow": self._mass(reflux)},
            "boilup": {"flow": total(boilup), "mass_flow": self._mass(boilup)},
            "distillate": self._product(flow, overhead, top.temperature, 1, not condensed),
            "bottoms": self._product(left, residue, bottom_temperature, last.number, False),
            "condenser": self._unit(column.condenser_duty, top.temperature),
            "reboiler": self._unit(last.section[-1] + bottoms[-1], bottom_temperature),
            **self._side_streams(column),
            "profile": [self._stage(stage, column) for stage in column.stages],
            "sections": self._sections(column),
            "changeovers": self._changeovers(column),
        }

    def curves(self) -> Data:
        """A binary's tie lines as the construction saw them, at the top's pressure."""
        tower, pressure, rows = self._tower, self._tower.pressure(1), []
        for first in (1 - np.cos(np.linspace(0, math.pi, 101))) / 2:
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

    def _unit(self, duty: float, temperature: float) -> DutyResult:
        return {"duty": float(duty), "temperature": self._temperature(temperature)}

    def _stream(self, flow: float, at: Array, T: float, P: float, beta: float) -> StreamResult:
        amounts = results.amounts_of(self._mixture, flow, at[:-1])
        return results.stream_of(amounts, self._temperature(T), P, float(at[-1]), float(beta))

    def _product(
        self, flow: float, at: Array, T: float, stage: int, is_vapor: bool
    ) -> ProductResult:
        stream = self._stream(flow, at, T, self._tower.pressure(stage), is_vapor)
        return results.product_of(stream, self._tower.feed.tolist())

    def _side_streams(self, column: Construction) -> Data:
        data: Data = {"feeds": {}, "draws": {}, "exchangers": {}}
        for index, stream in enumerate(self._tower.streams):
            stage = column.stages[column.located[index] - 1]
            if stream.kind == "feeds":
                own = self._feed(index)
            elif stream.kind == "draws":
                state = stage.phase(stream.phase), stage.temperature, stage.number
                drawn = self._product(stream.flow, *state, stream.phase == "vapor")
                own = {**drawn, "phase": stream.phase}
            else:
                own = dict(self._unit(stream.brings[-1], stage.temperature))
            data[stream.kind][stream.name] = own | {"stage": stage.number}
        return data

    def _feed(self, index: int) -> Data:
        feed, surfaces = self._given.feeds[index], self._tower.enthalpy
        state, z = feed.state, feed.composition
        h, H = surfaces.liquid(state.pressure, z), surfaces.vapor(state.pressure, z)
        at = point(z, feed.enthalpy)
        data = self._stream(feed.flow, at, state.temperature, state.pressure, state.vapor_fraction)
        return {**data, "q": (H - feed.enthalpy) / (H - h), "entry": feed.entry}

    def _stage(self, stage: Stage, column: Construction) -> Data:
        is_last = stage is column.stages[-1]
        no_vapor = stage.number == 1 and self._tower.column.condenses_all
        return {
            "stage": stage.number,
            "temperature": self._temperature(stage.temperature),
            "pressure": self._tower.pressure(stage.number),
            "liquid_flow": float(column.bottoms.sum() if is_last else stage.liquid_flow),
            "vapor_flow": 0.0 if no_vapor else float(stage.vapor_flow),
            "x": self._mixture.by_name(stage.liquid[:-1]),
            "y": self._mixture.by_name(stage.vapor[:-1]),
            "liquid_enthalpy": float(stage.liquid[-1]),
            "vapor_enthalpy": float(stage.vapor[-1]),
        }

    def _net(self, net: Array) -> NetFlowResult:
        return results.net_flow_of(self._mixture, net[:-1], float(net[-1]), self._given.flow)

    def _sections(self, column: Construction) -> list[NetFlowResult]:
        ends = sorted({1, *column.located.values(), len(column.stages)})
        return [
            {"first_stage": top, "last_stage": last, **self._net(column.stages[top - 1].section)}
            for top, last in itertools.pairwise(ends)
        ]

    def _changeovers(self, column: Construction) -> dict[str, NetFlowResult]:
        return {
            stream.name: self._net(column.stages[max(column.located[index] - 2, 0)].cut)
            for index, stream in enumerate(self._tower.streams)
            if stream.kind == "feeds"
        }
