"""A total condenser whose drum lets the first component out more readily than the others.

Like a decanter, it gives a reflux and a distillate that differ from the liquid condensed.
"""

from typing import Annotated

from savarit.case.ends import End
from savarit.case.fields import Choice, Measure, Range
from savarit.case.kinds import EndKeys
from savarit.models.blueprint.parts import Kind
from savarit.models.stages.equilibrium import liquid_enthalpy
from savarit.models.stages.kind import StageKind
from savarit.models.stages.stack import Stream


class Keys(EndKeys):
    condenser: Annotated[str, Choice("membrane")]
    selectivity: Annotated[float | Range, Measure(above=0, ranged=True)]

    @property
    def top(self):
        return End(has_unit=True, product_phase="liquid")


def parted(x, reflux, taken, L, D, selectivity):
    weighted = [selectivity * reflux[0], *reflux[1:]]
    return [
        *(t * sum(weighted) == w for t, w in zip(taken, weighted, strict=True)),
        *(L * r + D * t == (L + D) * z for r, t, z in zip(reflux, taken, x, strict=True)),
    ]


class Membrane(StageKind):
    keys = Keys

    def choose_stages(self):
        return range(1, 2)

    def add_streams(self):
        column, mixture = self.column, self.column.structure.mixture
        self.layers = column.blueprint.variable("layer", Kind.FRACTION, range(2), mixture.names)
        enthalpies = column.blueprint.define(
            "layer_enthalpy",
            Kind.ENTHALPY,
            liquid_enthalpy,
            over=range(2),
            options={"thermo": mixture},
            T=column.liquid_temperature[[0, 0]],
            P=column.pressure[[0, 0]],
            z=self.layers,
            parameters=[column.thermo.parameters] * 2,
        )
        flows = column.liquid[0], column.vapor[0]
        streams = map(Stream, flows, self.layers, enthalpies)
        column.reflux, column.products["distillate",] = streams
        self.require(
            parted,
            x=column.x[:1],
            reflux=self.layers[:1],
            taken=self.layers[1:],
            L=column.liquid[:1],
            D=column.vapor[:1],
            selectivity=self.on_each(self.input("selectivity")),
        )

    def start(self, start):
        start.values[self.layers] = start.values[self.column.x[0]]


KIND = Membrane
