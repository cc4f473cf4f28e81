"""The real tray by Murphree's vapour efficiency, which also makes a tray fractional."""

from bisect import bisect_right

import numpy as np

from savarit.models.blueprint.parts import Index, Key, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.stages.kind import Equipment, Start
from savarit.models.stages.section import total_component_flow
from savarit.models.stages.stack import Stack, Stream, Thermo


def murphree(
    y: Vector, y_in: Vector, y_ideal: Vector, efficiency: Scalar, presence: Scalar
) -> Vector:
    """Murphree's vapour efficiency E: y = y_in + θ E (y* - y_in), where y* = K x.

    The presence θ is 1, save in the relaxed design, where a section of M trays counts as θ M.
    """
    return [y[i] == y_in[i] + presence * efficiency * (y_ideal[i] - y_in[i]) for i in range(len(y))]


def mixed_composition(flows: Vector, compositions: list[Vector]) -> Vector:
    """z = Σ F z / Σ F, over streams that join, as the vapours that enter a tray do."""
    return [flow / sum(flows) for flow in total_component_flow(flows, compositions)]


def add_mixed_composition(thermo: Thermo, name: str, streams: list[Stream], key: Key = ()) -> Index:
    names, (flows, compositions, _) = thermo.mixture.names, zip(*streams, strict=True)
    given: dict[str, Index] = {"key": key, "flows": flows, "compositions": compositions}
    return thermo.blueprint.define(name, Kind.FRACTION, mixed_composition, names, **given)


def entering_vapor(column: Stack, stage: int) -> Index:
    """The composition of all the vapour that enters a tray, or y* where none does."""
    rising = [stream for at, stream in column.rising if at == stage]
    if stage < len(column.stages):
        rising.append(column.leaving(column.vapor[stage], stage + 1, "vapor"))
    if len(rising) < 2:
        return rising[0].composition if rising else column.y_ideal[stage - 1]
    return add_mixed_composition(column.thermo, "y_in", rising, key=(stage,))


class MurphreeTrays(Equipment):
    """Trays whose vapour falls short of y*. Each feed, draw and exchanger starts a new E."""

    def add_phases(self) -> None:
        column, structure = self.column, self.column.structure
        self.trays = column.unclaimed("efficiency", structure.trays)
        self.rows = [stage - 1 for stage in self.trays]
        column.y_ideal[self.rows] = column.blueprint.variable(
            "y_ideal", Kind.FRACTION, self.trays, structure.mixture.names
        )

    def add_rules(self) -> None:
        column, structure = self.column, self.column.structure
        if not self.trays:
            return
        streams = len(structure.feeds) + len(structure.draws) + len(structure.exchangers)
        starts = sorted(structure.section_starts[:streams])
        column.efficiency = [
            column.add_input(f"column.efficiency.{k}", "efficiency", Kind.NUMBER, k + 1)
            for k in range(streams + 1)
        ]
        column.blueprint.require(
            "murphree",
            murphree,
            over=self.trays,
            y=column.y[self.rows],
            y_in=[entering_vapor(column, stage) for stage in self.trays],
            y_ideal=column.y_ideal[self.rows],
            efficiency=[column.efficiency[bisect_right(starts, stage)] for stage in self.trays],
            presence=column.presence_of(self.trays),
        )

    def start(self, start: Start) -> None:
        """y* = K x, normalised."""
        column, values = self.column, start.values
        T, P, x, y = (values[i] for i in (column.temperature, column.pressure, column.x, column.y))
        ideal = x * np.exp(start.mixture.evaluate("ln_k", T, P, start.mixture.dry(x), y))
        values[column.y_ideal[self.rows]] = (ideal / ideal.sum(axis=1, keepdims=True))[self.rows]
