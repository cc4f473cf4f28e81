"""The column: a stack of stages between a top and a bottom product, and its net-flow balances."""

from functools import partial

import numpy as np

from savarit.case.kinds import equipment_of
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Kind, repeated
from savarit.models.stages import section
from savarit.models.stages.equilibrium import EquilibriumStages
from savarit.models.stages.kind import Equipment
from savarit.models.stages.murphree import MurphreeTrays
from savarit.models.stages.section import net_flow_below, net_heat_below
from savarit.models.stages.stack import HeatUnit, Stack
from savarit.models.structure import Structure
from savarit.models.units.ends import Condenser, Reboiler
from savarit.models.units.feed import FeedModel, add_feed
from savarit.models.units.side_streams import SideStreams


class Column(Stack):
    """A column's equations. With its inputs fixed, each end unit leaves one degree of freedom."""

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure)
        self._add_stage_count()
        self._add_pressures()
        self.add_stage_variables()
        self.equipment = self._equipment()
        for each in self.equipment:
            each.add_phases()
        self._add_feeds()
        self.reflux = self.leaving(self.liquid[0], 1, "liquid")
        top_phase = "liquid" if structure.condenses_all else "vapor"
        self.add_product(("distillate",), self.vapor[0], 1, top_phase)
        for each in self.equipment:
            each.add_streams()
        self.add_product(("bottoms",), self.liquid[-1], len(self.stages), "liquid")
        for each in self.equipment:
            each.add_rules()
        self._add_balances()
        self._add_names()
        for each in self.equipment:
            each.add_totals()

    def _equipment(self) -> list[Equipment]:
        """What the column is made of. The equilibrium stage takes what those before it left."""
        structure = self.structure
        found: list[Equipment] = []
        if structure.murphree or structure.relaxed:
            found.append(MurphreeTrays(self))
        if structure.has_condenser:
            found.append(Condenser(self))
        found += [equipment_of(entry)(self, entry) for entry in structure.kinds]
        found += [EquilibriumStages(self), SideStreams(self)]
        return [*found, Reboiler(self)] if structure.has_reboiler else found

    def _add_stage_count(self) -> None:
        """Add the stage count and the locations: constants, or sums of fractional sections."""
        structure, blueprint = self.structure, self.blueprint
        numbers = (structure.layout.stages, *structure.layout.locations)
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
        structure, blueprint, count = self.structure, self.blueprint, len(self.stages)
        if structure.pressure_by_stage:
            if structure.is_replaced("pressure"):
                raise InvalidCaseError(
                    "column.pressure: the pressure of each stage is calculated from its pressure "
                    "drop. Give only the pressure at the top."
                )
            self.pressure = blueprint.variable("pressure", Kind.PRESSURE, self.stages)
            self.inputs |= {f"column.pressure.{j}": index for j, index in enumerate(self.pressure)}
            self.top_pressure = self.pressure[0]
            return
        self.top_pressure = self.add_input("column.pressure", "top_pressure", Kind.PRESSURE)
        drop = self.add_input("column.pressure_drop", "pressure_drop", Kind.AMOUNT)
        if structure.is_replaced("pressure"):
            below = blueprint.variable("pressure", Kind.PRESSURE, self.stages[1:])
            self.pressure = np.append(self.top_pressure, below)
            return
        self.pressure = blueprint.define(
            "pressure",
            Kind.PRESSURE,
            section.stage_pressure,
            over=self.stages,
            top=repeated(self.top_pressure, count),
            drop=repeated(drop, count),
            stages=repeated(self.stage_count, count),
            depth=[blueprint.constant(j / max(count - 1, 1)) for j in range(count)],
        )

    def _add_plain_drops(self) -> None:
        """Below a stage whose drop no kind gives, the pressure is higher by ``pressure_drop``."""
        stages = self.unclaimed("pressure", self.stages[:-1])
        if stages:
            self.blueprint.require(
                "plain_drop",
                section.pressure_below,
                over=stages,
                above=self.pressure[[stage - 1 for stage in stages]],
                below=self.pressure[stages],
                drop=repeated(self.inputs["column.pressure_drop"], len(stages)),
                presence=self.presence_of(stages),
            )

    def _add_feeds(self) -> None:
        self.feeds = {feed.name: self._add_feed(k) for k, feed in enumerate(self.structure.feeds)}
        self.fed = self.blueprint.define(
            "component_feed",
            Kind.NET_FLOW,
            section.total_component_flow,
            self.structure.mixture.names,
            flows=[feed.stream.flow for feed in self.feeds.values()],
            compositions=[feed.stream.composition for feed in self.feeds.values()],
        )

    def _add_feed(self, k: int) -> FeedModel:
        structure, given = self.structure, self.structure.feeds[k]
        path, stage = f"feeds.{given.name}", structure.layout.locations[k]
        pressure = self.top_pressure
        if given.own_pressure:
            pressure = self.add_input(
                f"{path}.pressure", "feed_pressure", Kind.PRESSURE, given.name
            )
        parted = structure.vapor_stage(k) != stage
        # A feed's vapour counts in what a real tray acts on, and in the load that sets its drop.
        replaced = structure.is_replaced("efficiency") or structure.is_replaced("pressure")
        real = structure.murphree or structure.relaxed or replaced
        needs_phases = parted or (real and stage in structure.trays)
        feed = add_feed(self.thermo, given, pressure, self.pressure[stage - 1], needs_phases)
        self.inputs[f"{path}.flow"] = feed.stream.flow
        self.inputs[f"{path}.{given.state_key}"] = feed.state
        if feed.preheater:
            self.inputs[f"{path}.supply"] = feed.preheater.state
        for component, index in zip(structure.mixture.names, feed.stream.composition, strict=True):
            self.inputs[f"{path}.composition.{component}"] = index

        if not parted:
            self.admit(path, stage, feed.stream)
            self.rising += [(stage, feed.vapor)] if feed.vapor else []
            return feed
        # Between the two portions the net flow is the changeover point Δc.
        if feed.vapor:
            self.admit(f"{path}.vapor", stage - 1, feed.vapor, is_vapor=True)
        if feed.liquid:
            self.admit(path, stage, feed.liquid)
        return feed

    def _add_balances(self) -> None:
        """Step Δk down through the sources, and balance the streams that pass each cut on it.

        Cut j lies below stage j. The distillate alone crosses cut 0, and the bottoms the last.
        """
        blueprint, count = self.blueprint, len(self.stages)
        names = self.structure.mixture.names
        flow = blueprint.variable("net_flow", Kind.NET_FLOW, names, key=("top",))
        heat = blueprint.variable("net_heat", Kind.HEAT, key=("top",))
        self.net_flow, self.net_heat = repeated(flow, count + 1), repeated(heat, count + 1)
        for stage, label, (F, z, h), sign in sorted(self.sources, key=lambda source: source.stage):
            step = partial(blueprint.define, key=(label,), flow=F, sign=blueprint.constant(sign))
            if z is not None:
                flow = step("net_flow", Kind.NET_FLOW, net_flow_below, names, above=flow, z=z)
            if h is not None:
                heat = step("net_heat", Kind.HEAT, net_heat_below, above=heat, enthalpy=h)
            self.net_flow[stage:], self.net_heat[stage:] = flow, heat

        top, reflux, nothing = self.products["distillate",], self.reflux, blueprint.constant(0)
        none = np.full(len(names), nothing)
        self.cuts = blueprint.require(
            "net_flow_balance",
            section.passing_streams,
            over=range(count + 1),
            V=[*self.vapor, nothing],
            y=np.vstack([top.composition, self.y[1:], none]),
            H=[top.enthalpy, *self.vapor_enthalpy[1:], nothing],
            L=[nothing, *self.liquid],
            x=np.vstack([none, reflux.composition, self.x[1:]]),
            h=[nothing, reflux.enthalpy, *self.liquid_enthalpy[1:]],
            net_flow=self.net_flow,
            net_heat=self.net_heat,
        )
        if self.structure.is_replaced("pressure"):
            self._add_plain_drops()

    def _add_names(self) -> None:
        """Name the plain variables, ahead of those that further kinds have named."""
        structure, vapor = self.structure, self.vapor.copy()
        if structure.condenses_all:
            vapor[0] = self.blueprint.constant(0)
        self.further_profile = self.profile
        self.profile = {
            ("temperature",): self.liquid_temperature,
            ("pressure",): self.pressure,
            ("liquid_flow",): self.liquid,
            ("vapor_flow",): vapor,
            ("liquid_enthalpy",): self.liquid_enthalpy,
            ("vapor_enthalpy",): self.vapor_enthalpy,
            ("x",): self.x,
            ("y",): self.y,
        } | self.profile
        for path in structure.closed:
            self.inputs[".".join(("specs", *path))] = self.products[path[:1]].flow
        self.named["stages",] = self.stage_count
        self.named |= dict(zip(structure.location_paths, self.locations, strict=True))
        self.heat_units += [
            HeatUnit(f"feeds.{name}", True, feed.preheater.duty, feed.own.temperature)
            for name, feed in self.feeds.items()
            if feed.preheater
        ]
