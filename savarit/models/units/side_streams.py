"""Side draws and side exchangers."""

from savarit.models.blueprint.parts import Kind
from savarit.models.stages.kind import Equipment


class SideStreams(Equipment):
    """A draw takes its stage's liquid or vapour as a product. An exchanger adds its duty."""

    def add_streams(self) -> None:
        column, structure = self.column, self.column.structure
        stages = iter(structure.layout.locations[len(structure.feeds) :])
        for (name, phase), stage in zip(structure.draws, stages, strict=False):
            flow = column.add_input(f"draws.{name}.flow", "draw_flow", Kind.FLOW, name)
            product = column.add_product(("draws", name), flow, stage, phase)
            column.withdraw(f"draws.{name}", stage, product)
        for name, stage in zip(structure.exchangers, stages, strict=False):
            duty = column.add_input(f"exchangers.{name}.duty", "exchanger_duty", Kind.HEAT, name)
            column.add_duty(("exchangers", name), stage, duty)
