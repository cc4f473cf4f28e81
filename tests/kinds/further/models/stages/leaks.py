"""Trays that lose heat, and vapour that escapes from the first of them as a product."""

from typing import Annotated

from savarit.case.fields import Measure, Range
from savarit.case.kinds import Named, ZoneKeys
from savarit.models.stages.kind import StageKind

HEAT = Named("profile.{stage}.leaked_heat", "power")
VENT = Named("leaks.vent", "product")


class Keys(ZoneKeys):
    heat: Annotated[float | Range, Measure("power", at_least=0, ranged=True)]
    flow: Annotated[float | Range, Measure("molar_flow", at_least=0, ranged=True)]

    results = (HEAT, VENT)
    changes_material = True
    has_entries = False


def lost(heat, presence):
    return -presence * heat


class Leaks(StageKind):
    keys = Keys

    def add_streams(self):
        column, top = self.column, self.stages[0]
        heat = self.on_each(self.input("heat"))
        self.heat(self.define(HEAT, lost, heat=heat, presence=self.presence))
        vent = column.add_product(self.entry.words(VENT), self.input("flow"), top, "vapor")
        column.withdraw("leaks.vent", top, vent)


KIND = Leaks
