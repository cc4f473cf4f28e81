"""The condenser and the reboiler: equilibrium stages whose duty is free."""

from savarit.models.blueprint.parts import Kind
from savarit.models.blueprint.properties import Scalar
from savarit.models.stages.kind import Equipment, Start


def subcooled(saturation: Scalar, subcooling: Scalar, T: Scalar) -> Scalar:
    """The reflux leaves below its bubble point: T = T_bubble - ΔT."""
    return saturation - subcooling == T


class Condenser(Equipment):
    """Stage 1, from which heat is taken. It may subcool what it has condensed."""

    def add_phases(self) -> None:
        column = self.column
        if not column.structure.subcooled:
            return
        cold = column.add_input("column.reflux_temperature", "reflux_temperature", Kind.TEMPERATURE)
        column.liquid_temperature[0] = cold
        column.blueprint.require(
            "subcooled_reflux",
            subcooled,
            saturation=column.temperature[0],
            subcooling=column.add_input("column.subcooling", "subcooling", Kind.NUMBER),
            T=cold,
        )

    def add_streams(self) -> None:
        duty = self.column.blueprint.variable("condenser_duty", Kind.HEAT)
        self.column.add_duty(("condenser",), 1, duty, heating=False)

    def add_rules(self) -> None:
        if self.column.structure.cost.auxiliaries:
            from savarit.models.stages.auxiliaries import add_reflux_drum

            add_reflux_drum(self.column)

    def start(self, start: Start) -> None:
        """Of the subcooling and the reflux temperature, the free one follows from the other."""
        column, values = self.column, start.values
        if column.structure.subcooled:
            cold, subcooling = column.liquid_temperature[0], column.inputs["column.subcooling"]
            free, given = (cold, subcooling) if start.free[cold] else (subcooling, cold)
            values[free] = values[column.temperature[0]] - values[given]


class Reboiler(Equipment):
    """The last stage, to which heat is added."""

    def add_streams(self) -> None:
        duty = self.column.blueprint.variable("reboiler_duty", Kind.HEAT)
        self.column.add_duty(("reboiler",), len(self.column.stages), duty)
