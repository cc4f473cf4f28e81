"""Trays whose pressure drop goes with the square of the vapour that enters them."""

from typing import Annotated

from savarit.case.fields import Measure, Range
from savarit.case.kinds import ZoneKeys
from savarit.models.stages.kind import StageKind


class Keys(ZoneKeys):
    resistance: Annotated[float | Range, Measure(at_least=0, ranged=True)]

    replaces = ("pressure",)


def drop(above, below, vapor, resistance, presence):
    return below == above + presence * resistance * vapor**2


class Orifices(StageKind):
    keys = Keys

    def add_rules(self):
        column, rows = self.column, self.rows
        self.require(
            drop,
            above=column.pressure[rows],
            below=column.pressure[rows + 1],
            vapor=column.vapor[rows + 1],
            resistance=self.on_each(self.input("resistance")),
            presence=self.presence,
        )


KIND = Orifices
