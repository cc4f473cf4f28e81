"""The column: a stack of sections between a top and a bottom product."""

from typing import NamedTuple

import numpy as np

from savarit.models.blueprint.parts import Blueprint, Index, Kind, repeated
from savarit.models.stages import equilibrium as stage
from savarit.models.stages import section
from savarit.models.stages.flash import Thermo
from savarit.models.structure import Structure
from savarit.models.units.feed import FeedModel, Stream, add_feed


class SideStream(NamedTuple):
    """Material or heat that joins (sign 1) or leaves (-1) on a stage. Heat has no composition."""

    stage: int
    name: str
    stream: Stream
    sign: int


class Column:
    """The numbers of a column's variables in a blueprint. Row j of an array is stage j + 1.

    ``vapor[0]`` is the distillate, whatever its phase. ``inputs`` maps a path in the case to the
    variable that holds it. With all inputs fixed, a condenser and a reboiler each leave one degree
    of freedom.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.blueprint = blueprint = Blueprint()
        self.stages = range(1, structure.layout.stages + 1)
        self.inputs: dict[str, Index] = {}
        parameters = range(len(structure.mixture.parameters))
        self.thermo = Thermo(
            structure.mixture,
            blueprint.variable("thermo_parameter", Kind.NUMBER, parameters),
            blueprint.variable("smoothing", Kind.NUMBER),
        )
        self._add_stage_count()
        self._add_pressures()
        self._add_stages()
        self._add_side_streams()
        self._add_efficiency()
        self._add_balances()

    def _input(self, path: str, name: str, kind: Kind, *key: str | int) -> Index:
        self.inputs[path] = self.blueprint.variable(name, kind, key=key)
        return self.inputs[path]

    def _add_stage_count(self) -> None:
        """Whole numbers, or in a relaxed column the sums of fractional sections."""
        structure, blueprint = self.structure, self.blueprint
        numbers = (structure.layout.stages, *structure.layout.locations)
        self.presence: dict[int, Index] = {}
        if not structure.relaxed:
            self.stage_count, *self.locations = (blueprint.constant(number) for number in numbers)
            return
        sections = structure.sections
        self.presence = {
            k: blueprint.variable("section_presence", Kind.NUMBER, key=(k + 1,))
            for k, trays in enumerate(sections)
            if trays
        }
        ends = (structure.layout.stages + 1, *structure.section_starts)
        self.stage_count, *self.locations = blueprint.define(
            "relaxed_stage",
            Kind.NUMBER,
            section.stretched,
            over=range(len(numbers)),
            whole=[blueprint.constant(number) for number in numbers],
            trays=[
                [
                    blueprint.constant(len(sections[k]) * (sections[k].stop <= end))
                    for k in self.presence
                ]
                for end in ends
            ],
            presence=repeated(list(self.presence.values()), len(numbers)),
        )

    def _add_pressures(self) -> None:
        blueprint, count = self.blueprint, len(self.stages)
        if self.structure.pressure_by_stage:
            self.pressure = blueprint.variable("pressure", Kind.PRESSURE, self.stages)
            self.inputs |= {f"column.pressure.{j}": index for j, index in enumerate(self.pressure)}
            self.top_pressure = self.pressure[0]
            return
        self.top_pressure = self._input("column.pressure", "top_pressure", Kind.PRESSURE)
        drop = self._input("column.pressure_drop", "pressure_drop", Kind.AMOUNT)
        self.pressure = blueprint.define(
            "pressure",
            Kind.PRESSURE,
            stage.stage_pressure,
            over=self.stages,
            top=repeated(self.top_pressure, count),
            drop=repeated(drop, count),
            stages=repeated(self.stage_count, count),
            depth=[blueprint.constant(j / max(count - 1, 1)) for j in range(count)],
        )

    def _add_stages(self) -> None:
        structure, blueprint, stages = self.structure, self.blueprint, self.stages
        names = structure.mixture.names
        self.temperature = blueprint.variable("temperature", Kind.TEMPERATURE, stages)
        self.liquid = blueprint.variable("liquid_flow", Kind.FLOW, stages)
        self.vapor = blueprint.variable("vapor_flow", Kind.FLOW, stages)
        self.x = blueprint.variable("x", Kind.FRACTION, stages, names)
        self.y = blueprint.variable("y", Kind.FRACTION, stages, names)

        self.real_trays = structure.trays if structure.murphree or structure.relaxed else range(0)
        self.y_ideal = self.y.copy()
        self.y_ideal[[j - 1 for j in self.real_trays]] = blueprint.variable(
            "y_ideal", Kind.FRACTION, self.real_trays, names
        )
        self.liquid_temperature = self.temperature.copy()
        if structure.subcooled:
            cooled = self._input(
                "column.reflux_temperature", "reflux_temperature", Kind.TEMPERATURE
            )
            self.liquid_temperature[0] = cooled
            blueprint.require(
                "subcooled_reflux",
                stage.subcooled,
                saturation=self.temperature[0],
                subcooling=self._input("column.subcooling", "subcooling", Kind.NUMBER),
                T=cooled,
            )

        state = {
            "over": stages,
            "options": {"thermo": structure.mixture},
            "P": self.pressure,
            "parameters": repeated(self.thermo.parameters, len(stages)),
        }
        blueprint.require(
            "equilibrium", stage.equilibrium, T=self.temperature, x=self.x, y=self.y_ideal, **state
        )
        blueprint.require("summation", stage.summation, over=stages, x=self.x)
        self.liquid_enthalpy = blueprint.define(
            "liquid_enthalpy",
            Kind.ENTHALPY,
            stage.liquid_enthalpy,
            T=self.liquid_temperature,
            z=self.x,
            **state,
        )
        self.vapor_enthalpy = blueprint.define(
            "vapor_enthalpy",
            Kind.ENTHALPY,
            stage.vapor_enthalpy,
            T=self.temperature,
            z=self.y,
            **state,
        )

    def leaving(self, flow: Index, number: int, phase: str) -> Stream:
        if phase == "liquid":
            return Stream(flow, self.x[number - 1], self.liquid_enthalpy[number - 1])
        return Stream(flow, self.y[number - 1], self.vapor_enthalpy[number - 1])

    def _add_side_streams(self) -> None:
        structure, blueprint = self.structure, self.blueprint
        last = len(self.stages)
        self.side_streams: list[SideStream] = []
        self.feeds = {feed.name: self._add_feed(k) for k, feed in enumerate(structure.feeds)}
        self.fed = blueprint.define(
            "component_feed",
            Kind.NET_FLOW,
            section.total_component_flow,
            structure.mixture.names,
            flows=[feed.stream.flow for feed in self.feeds.values()],
            compositions=[feed.stream.composition for feed in self.feeds.values()],
        )

        # Products and heat loads by their result path, each with its stage and phase.
        top_phase = "liquid" if structure.condenses_all else "vapor"
        self.outlets: dict[tuple[str, ...], tuple[int, str]] = {("distillate",): (1, top_phase)}
        flows = [self.vapor[0]]
        locations = iter(structure.layout.locations[len(structure.feeds) :])
        for name, phase in structure.draws:
            number = next(locations)
            self.outlets["draws", name] = (number, phase)
            flows.append(self._input(f"draws.{name}.flow", "draw_flow", Kind.FLOW, name))
            stream = self.leaving(flows[-1], number, phase)
            self.side_streams.append(SideStream(number, f"draws.{name}", stream, -1))
        self.outlets["bottoms",] = (last, "liquid")
        self.products = {
            path: self.leaving(flow, *self.outlets[path])
            for path, flow in zip(self.outlets, [*flows, self.liquid[-1]], strict=True)
        }

        self.duties: dict[tuple[str, ...], tuple[int, Index]] = {}
        if structure.has_condenser:
            self.duties["condenser",] = (1, blueprint.variable("condenser_duty", Kind.HEAT))
        for name in structure.exchangers:
            duty = self._input(f"exchangers.{name}.duty", "exchanger_duty", Kind.HEAT, name)
            self.duties["exchangers", name] = (next(locations), duty)
        if structure.has_reboiler:
            self.duties["reboiler",] = (last, blueprint.variable("reboiler_duty", Kind.HEAT))
        for path, (number, duty) in self.duties.items():
            heat = Stream(blueprint.constant(1), None, duty)
            self.side_streams.append(SideStream(number, ".".join(path), heat, 1))

    def _add_feed(self, k: int) -> FeedModel:
        structure = self.structure
        name, number = structure.feeds[k].name, structure.layout.locations[k]
        path = f"feeds.{name}"
        pressure = self.top_pressure
        if structure.feeds[k].own_pressure:
            pressure = self._input(f"{path}.pressure", "feed_pressure", Kind.PRESSURE, name)
        parted = structure.vapor_stage(k) != number
        feed = add_feed(
            self.blueprint,
            self.thermo,
            structure.feeds[k],
            pressure,
            self.pressure[number - 1],
            needs_phases=parted or number in self.real_trays,
        )
        self.inputs[f"{path}.flow"] = feed.stream.flow
        self.inputs[f"{path}.{structure.feeds[k].state_key}"] = feed.state
        if feed.preheater:
            self.inputs[f"{path}.supply"] = feed.preheater.state
        for component, index in zip(structure.mixture.names, feed.stream.composition, strict=True):
            self.inputs[f"{path}.composition.{component}"] = index

        portions: list[tuple[int, str, Stream | None]] = [(number, path, feed.stream)]
        if parted:
            # Between the two portions the net flow is the changeover point Δc.
            portions = [(number - 1, f"{path}.vapor", feed.vapor), (number, path, feed.liquid)]
        self.side_streams += [SideStream(j, label, part, 1) for j, label, part in portions if part]
        return feed

    def _add_efficiency(self) -> None:
        structure, blueprint, trays = self.structure, self.blueprint, self.real_trays
        self.efficiency: list[Index] = []
        if not trays:
            return
        sections = structure.sections
        self.efficiency = [
            self._input(f"column.efficiency.{k}", "efficiency", Kind.NUMBER, k + 1)
            for k in range(len(sections))
        ]
        section_of = [k for k, members in enumerate(sections) for _ in members]
        rows = [j - 1 for j in trays]
        blueprint.require(
            "murphree",
            stage.murphree,
            over=trays,
            y=self.y[rows],
            y_in=[self._rising_into(j) for j in trays],
            y_ideal=self.y_ideal[rows],
            efficiency=[self.efficiency[k] for k in section_of],
            presence=[self.presence.get(k, blueprint.constant(1)) for k in section_of],
        )

    def _rising_into(self, number: int) -> Index:
        """The composition of all the vapour that enters a tray."""
        rising = [
            feed.vapor
            for k, feed in enumerate(self.feeds.values())
            if feed.vapor and self.structure.vapor_stage(k) == number
        ]
        if number < len(self.stages):
            rising.append(self.leaving(self.vapor[number], number + 1, "vapor"))
        if len(rising) < 2:
            return rising[0].composition if rising else self.y_ideal[number - 1]
        return self.blueprint.define(
            "y_in",
            Kind.FRACTION,
            stage.mixed_composition,
            self.structure.mixture.names,
            key=(number,),
            flows=[stream.flow for stream in rising],
            compositions=[stream.composition for stream in rising],
        )

    def _add_balances(self) -> None:
        """Cut j lies below stage j. The distillate alone crosses cut 0, the bottoms the last."""
        blueprint, count = self.blueprint, len(self.stages)
        names = self.structure.mixture.names
        flow = blueprint.variable("net_flow", Kind.NET_FLOW, names, key=("top",))
        heat = blueprint.variable("net_heat", Kind.HEAT, key=("top",))
        self.net_flow, self.net_heat = repeated(flow, count + 1), repeated(heat, count + 1)
        for side in sorted(self.side_streams, key=lambda side: side.stage):
            given = {
                "key": (side.name,),
                "flow": side.stream.flow,
                "sign": blueprint.constant(side.sign),
            }
            if side.stream.composition is not None:
                flow = blueprint.define(
                    "net_flow",
                    Kind.NET_FLOW,
                    section.net_flow_below,
                    names,
                    above=flow,
                    z=side.stream.composition,
                    **given,
                )
            heat = blueprint.define(
                "net_heat",
                Kind.HEAT,
                section.net_heat_below,
                above=heat,
                enthalpy=side.stream.enthalpy,
                **given,
            )
            self.net_flow[side.stage :], self.net_heat[side.stage :] = flow, heat

        top, nothing = self.products["distillate",], blueprint.constant(0)
        none = np.full(len(names), nothing)
        self.cuts = blueprint.require(
            "net_flow_balance",
            section.passing_streams,
            over=range(count + 1),
            V=[*self.vapor, nothing],
            y=np.vstack([top.composition, self.y[1:], none]),
            H=[top.enthalpy, *self.vapor_enthalpy[1:], nothing],
            L=[nothing, *self.liquid],
            x=np.vstack([none, self.x]),
            h=[nothing, *self.liquid_enthalpy],
            net_flow=self.net_flow,
            net_heat=self.net_heat,
        )
