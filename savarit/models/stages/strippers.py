"""A side stripper: a short stack of equilibrium stages, at the pressure of the stage that feeds it.

It takes that stage's liquid at its top, and steam or heat on its last stage. Its vapour goes back
to the column, and its last liquid is the product. It is one section, with one net flow.
"""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

import numpy as np

from savarit.case.column import Stage
from savarit.case.fields import Measure, Range
from savarit.case.kinds import Entry, KindKeys, Named, require_temperatures
from savarit.case.limits import MAX_STRIPPER_STAGES
from savarit.case.words import FieldError
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Kind, repeated
from savarit.models.profile import Array
from savarit.models.stages import equilibrium as stage
from savarit.models.stages import section
from savarit.models.stages.kind import StageKind, Start
from savarit.models.stages.loads import add_tray_loads
from savarit.models.stages.metered import Meter, Metered, add_pure
from savarit.models.stages.stack import HeatUnit, Inlet, Item, Outlet, Stack, Stream
from savarit.thermo.diagnostics import stage_warnings
from savarit.thermo.families import water_among

DRAW = Named("strippers.{name}.draw_flow", "molar_flow")
# The vapour that a start takes a stripper to give off, as a share of its product.
USUAL_STRIPPING = 0.15


class Steam(Metered):
    temperature: Annotated[float | Range, Measure("temperature", above=0, ranged=True)]

    def check(self) -> None:
        if self.basis == "volume_flow":
            raise FieldError("give steam by moles or by mass.", "flow")
        if self.total == 0:
            raise FieldError(
                "without steam nothing would be stripped. Give a flow above zero, or use a draw.",
                self.basis,
            )


class Keys(Metered, KindKeys):
    from_stage: Stage = Range()
    to_stage: Stage | None = None
    stages: Annotated[
        int | Range, Measure(whole=True, at_least=1, at_most=MAX_STRIPPER_STAGES, ranged=True)
    ]
    steam: Steam | None = None
    duty: Annotated[float | Range, Measure("power", at_least=0, ranged=True)] | None = None

    results = (
        Named("strippers.{name}.product", "product"),
        Named("strippers.{name}.flow", "molar_flow"),
        Named("strippers.{name}.vapor_flow", "molar_flow"),
        DRAW,
    )
    changes_material = True
    is_of_tower = True
    built = ("stages",)

    def check(self) -> None:
        if self.steam is None and not self.duty:
            raise FieldError(
                "nothing would strip. Give steam = { flow = ..., temperature = ... }, or the duty "
                "of a reboiler."
            )
        if self.total == 0:
            raise FieldError("there would be no product. Give a flow, or remove it.", self.basis)
        highest = self.to_stage.min if isinstance(self.to_stage, Range) else self.to_stage
        lowest = self.from_stage.max if isinstance(self.from_stage, Range) else self.from_stage
        if highest and lowest and highest > lowest:
            raise FieldError(
                "the vapour cannot go down to a stage at a higher pressure. Return it to "
                "from_stage or above; stages count from the top.",
                "to_stage",
            )

    def check_case(self, case: Any, owner: tuple[str, ...]) -> None:
        if self.steam:
            require_temperatures(case, "Give a duty in place of steam")


class Stripper(StageKind):
    """Row j of its arrays is its stage j + 1."""

    keys = Keys

    def __init__(self, column: Stack, entry: Entry) -> None:
        super().__init__(column, entry)
        self.source = self.location("from_stage") or 0
        first = column.structure.trays.start
        self.sink = self.location("to_stage") or max(self.source - 1, min(first, self.source))
        if isinstance(self.settings.stages, Range):
            raise InvalidCaseError(
                f"{self.label}.stages: only the design of one column chooses this. Give a number."
            )
        self.own = range(1, self.settings.stages + 1)

    def add_streams(self) -> None:
        column = self.column
        self.pressure = column.pressure[self.source - 1]
        self._add_stages()
        self.steam = self._add_steam() if self.settings.steam else None
        self.duty = None if self.settings.duty is None else self.input("duty")
        self.draw = self.variable(DRAW)
        for flow in (self.draw, self.meter.flow):
            column.blueprint.kinds[flow] = Kind.FLOW
        drawn = column.leaving(self.draw, self.source, "liquid")
        self._add_balances(drawn)
        column.withdraw(f"{self.label}.draw", self.source, drawn)
        vapor = Stream(self.vapor[0], self.y[0], self.vapor_enthalpy[0])
        column.admit(f"{self.label}.vapor", self.sink, vapor, is_vapor=True)
        path = (*self.entry.owner, "product")
        column.products[path] = Stream(self.liquid[-1], self.x[-1], self.liquid_enthalpy[-1])
        column.outlets[path] = Outlet(self.source, "liquid", self.temperature[-1])
        column.named[*self.entry.owner, "vapor_flow"] = vapor.flow
        self._add_costs()

    def _add_stages(self) -> None:
        column, blueprint, own = self.column, self.column.blueprint, self.own
        mixture, key = column.structure.mixture, self.key
        variable = partial(blueprint.variable, key=key)
        self.temperature = variable("stripper_temperature", Kind.TEMPERATURE, own)
        self.vapor = variable("stripper_vapor_flow", Kind.FLOW, own)
        self.x = variable("stripper_x", Kind.FRACTION, own, mixture.names)
        self.y = variable("stripper_y", Kind.FRACTION, own, mixture.names)
        self.meter = Meter(self, self.settings, self.x[-1])
        inner = variable("stripper_liquid_flow", Kind.FLOW, own[:-1])
        self.liquid = np.append(inner, self.meter.flow)
        T, P = self.temperature, repeated(self.pressure, len(own))
        stage.add_equilibrium(column.thermo, "stripper_equilibrium", T, P, self.x, self.y, own, key)
        blueprint.require("stripper_summation", stage.summation, key=key, over=own, x=self.x)
        enthalpy = partial(stage.add_enthalpy, column.thermo, key=key, over=own)
        self.liquid_enthalpy = enthalpy("stripper_liquid_enthalpy", "liquid", T, P, self.x)
        self.vapor_enthalpy = enthalpy("stripper_vapor_enthalpy", "vapor", T, P, self.y)

    def _add_steam(self) -> Stream:
        column, blueprint, mixture = self.column, self.column.blueprint, self.column.thermo.mixture
        water = water_among(mixture.components)
        if water is None:
            raise InvalidCaseError(f"{self.label}.steam: add water to thermo.components.")
        self.water = water
        z = add_pure(self, water)
        self.steam_meter = Meter(self, self.settings.steam, z, "steam")
        self.steam_temperature, flow = self.input("steam.temperature"), self.steam_meter.flow
        state = self.steam_temperature, self.pressure, z
        enthalpy = stage.add_enthalpy(column.thermo, "steam_enthalpy", "vapor", *state, self.key)
        steam = Stream(flow, z, enthalpy)
        column.made.append(np.array([[flow if i == water else each for i, each in enumerate(z)]]))
        column.inlets.append(Inlet(steam, self.steam_temperature, self.pressure))
        column.items.append(Item(f"{self.label}.steam", "steam", [flow, blueprint.constant(1)]))
        return steam

    def _add_balances(self, drawn: Stream) -> None:
        """Cut 0 lies above its first stage. The steam and the product pass at the last cut."""
        blueprint, count = self.column.blueprint, len(self.own)
        names, nothing = self.column.structure.mixture.names, blueprint.constant(0)
        self.net_flow = blueprint.variable("stripper_net_flow", Kind.NET_FLOW, names, key=self.key)
        self.net_heat = below = blueprint.variable("stripper_net_heat", Kind.HEAT, key=self.key)
        if self.duty is not None:
            one = blueprint.constant(1)
            given = {"above": self.net_heat, "flow": one, "enthalpy": self.duty, "sign": one}
            below = blueprint.define(
                "stripper_last_heat", Kind.HEAT, section.net_heat_below, key=self.key, **given
            )
        steam = self.steam or Stream(nothing, np.full(len(names), nothing), nothing)
        blueprint.require(
            "stripper_balance",
            section.passing_streams,
            key=self.key,
            over=range(count + 1),
            V=[*self.vapor, steam.flow],
            y=np.vstack([self.y, steam.composition]),
            H=[*self.vapor_enthalpy, steam.enthalpy],
            L=[drawn.flow, *self.liquid],
            x=np.vstack([drawn.composition, self.x]),
            h=[drawn.enthalpy, *self.liquid_enthalpy],
            net_flow=repeated(self.net_flow, count + 1),
            net_heat=[self.net_heat] * count + [below],
        )

    def _add_costs(self) -> None:
        column, pressure = self.column, repeated(self.pressure, 1)
        top = (self.temperature, pressure, self.liquid, self.vapor, self.x, self.y)
        (load,) = add_tray_loads(column, "stripper_load", self.key, *(each[:1] for each in top))
        trays = column.blueprint.constant(len(self.own) - (self.steam is None))
        column.items.append(Item(self.label, "side_column", [*load, trays, self.pressure]))
        if self.duty is not None:
            name = f"{self.label}.reboiler"
            column.heat_units.append(HeatUnit(name, True, self.duty, self.temperature[-1]))

    def start(self, start: Start) -> None:
        """Its stages copy the draw, unless a tower's start or a neighbour gave them values."""
        column, values, row = self.column, start.values, self.source - 1
        if self.steam:
            values[self.steam.composition[self.water]] = 1.0
            self.steam_meter.start(values)
        if not values[self.temperature].all():
            values[self.temperature] = values[column.temperature[row]]
            values[self.x], values[self.y] = values[column.x[row]], values[column.y[row]]
            self.meter.start(values)
            product = values[self.meter.flow] or USUAL_STRIPPING * values[column.liquid[row]]
            stripped = USUAL_STRIPPING * product * np.linspace(1, 0.3, len(self.own))
            values[self.draw] = product + stripped[0]
            values[self.liquid] = product + np.append(stripped[1:], 0.0)
            values[self.vapor] = stripped
            if self.steam:
                flows = stripped[:, None] * values[self.y]
                flows[:, self.water] = values[self.steam.flow]
                values[self.vapor] = flows.sum(axis=1)
                values[self.y] = flows / values[self.vapor][:, None]
        T, P = values[self.temperature[0]], values[self.pressure]
        V, y, L, x = (values[i] for i in (self.vapor[0], self.y[0], self.draw, column.x[row]))
        H = start.mixture.evaluate("vapor_enthalpy", T, P, y)
        h = start.mixture.evaluate("liquid_enthalpy", values[column.temperature[row]], P, x)
        values[self.net_flow] = -values[self.liquid[-1]] * values[self.x[-1]]
        if self.steam:
            values[self.net_flow[self.water]] += values[self.steam.flow]
        values[self.net_heat] = V * H - L * h

    def restore(self, data: Mapping[str, Any], values: Array) -> None:
        shown, names = data["strippers"][self.key[0]], self.column.structure.mixture.names
        stages = shown["profile"]
        if len(stages) != len(self.own) or stages[0]["temperature"] is None:
            return
        for key, index in (
            ("temperature", self.temperature),
            ("liquid_flow", self.liquid),
            ("vapor_flow", self.vapor),
        ):
            values[index] = [each[key] for each in stages]
        values[self.x], values[self.y] = ([[s[z][n] for n in names] for s in stages] for z in "xy")
        values[self.draw] = shown["draw_flow"]

    def report(self, data: Any, values: Array) -> None:
        mixture = self.column.structure.mixture
        T, P = values[self.temperature], float(values[self.pressure])
        present = values[self.column.fed] + sum(values[m].sum(axis=0) for m in self.column.made) > 0
        x, y = (np.maximum(values[z], 0.0) * present for z in (self.x, self.y))
        profile = [
            {
                "stage": j + 1,
                "temperature": float(T[j]) if mixture.has_temperature else None,
                "pressure": P,
                "liquid_flow": float(values[self.liquid[j]]),
                "vapor_flow": float(values[self.vapor[j]]),
                "x": mixture.by_name(x[j]),
                "y": mixture.by_name(y[j]),
            }
            for j in range(len(T))
        ]
        shown = data["strippers"][self.key[0]]
        shown |= {"to_stage": self.sink, "stages": len(T), "profile": profile}
        known = set(data["warnings"])
        data["warnings"] += [
            f"{self.label}: {text}"
            for text in stage_warnings(mixture, T, P, x, y)
            if "extrapolated" not in text and text not in known
        ]
        if self.steam:
            boils = mixture.dew_point(P, values[self.steam.composition]).temperature
            if (given := values[self.steam_temperature]) < boils - 0.5:
                raise InvalidCaseError(
                    f"{self.label}.steam.temperature: at {given:.1f} K and {P / 1e5:.3g} bar this "
                    f"is liquid water, which boils at {boils:.1f} K. Give hotter steam."
                )


KIND = Stripper
