"""A pumparound: liquid is drawn, cooled and returned to another stage."""

from typing import Annotated

from savarit.case.column import Stage
from savarit.case.fields import Measure, Range
from savarit.case.kinds import KindKeys, Named
from savarit.models.stages.kind import StageKind
from savarit.models.stages.stack import HeatUnit, Stream

RETURNED = Named("circuits.{name}.return_enthalpy", "molar_enthalpy")
PUMP = Named("cost.pumps.{name}", "money")


class Keys(KindKeys):
    from_stage: Stage = Range()
    to_stage: Stage = Range()
    flow: Annotated[float | Range, Measure("molar_flow", above=0, ranged=True)]
    duty: Annotated[float | Range, Measure("power", ranged=True)]

    results = (RETURNED, PUMP)


def cooled(enthalpy, duty, flow):
    return enthalpy + duty / flow


def pump_cost(flow):
    return 1000 * flow


class Circuit(StageKind):
    keys = Keys

    def add_streams(self):
        column, flow, duty = self.column, self.input("flow"), self.input("duty")
        source = self.location("from_stage")
        drawn = column.leaving(flow, source, "liquid")
        enthalpy = self.define(RETURNED, cooled, enthalpy=drawn.enthalpy, duty=duty, flow=flow)
        column.withdraw(f"{self.label}.draw", source, drawn)
        returned = Stream(flow, drawn.composition, enthalpy)
        column.admit(f"{self.label}.return", self.location("to_stage"), returned)
        column.heat_units.append(HeatUnit(self.label, False, duty, column.temperature[source - 1]))
        column.purchases[f"{self.label}.pump"] = self.define(PUMP, pump_cost, flow=flow)


KIND = Circuit
