"""Trays whose liquid has a second part, in which the first component is more volatile.

It stands for any stage with an equilibrium of its own and unknowns that the profile must carry.
"""

from typing import Annotated

from savarit.case.fields import Measure, Range
from savarit.case.kinds import Named, ZoneKeys
from savarit.models.stages.equilibrium import equilibrium
from savarit.models.stages.kind import StageKind

ACTIVE = Named("profile.{stage}.x_active.{component}", "fraction")


class Keys(ZoneKeys):
    factor: Annotated[float | Range, Measure(above=0, ranged=True)]

    results = (ACTIVE,)
    replaces = ("equilibrium",)


def enriched(x, active, factor):
    weighted = [factor * x[0], *x[1:]]
    return [a * sum(weighted) == w for a, w in zip(active, weighted, strict=True)]


class Solvent(StageKind):
    keys = Keys

    def add_phases(self):
        column, rows = self.column, self.rows
        self.active = self.variable(ACTIVE)
        factor = self.on_each(self.input("factor"))
        self.require(enriched, x=column.x[rows], active=self.active, factor=factor)
        self.require(
            equilibrium,
            {"thermo": column.structure.mixture},
            T=column.temperature[rows],
            P=column.pressure[rows],
            x=self.active,
            y=column.y_ideal[rows],
            parameters=self.on_each(column.thermo.parameters),
        )

    def start(self, start):
        start.values[self.active] = start.values[self.column.x[self.rows]]


KIND = Solvent
