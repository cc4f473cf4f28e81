"""An arrangement's equations with the ports and quantities that a Pyomo model can reach."""

from collections.abc import Sequence
from typing import Any

from savarit.arrangements.catalog import FEED, Counts
from savarit.arrangements.members import Columns
from savarit.arrangements.network import LinkedColumns
from savarit.blocks.boundary import Boundary
from savarit.models.specifications import SpecifiedColumn


class PortedNetwork(LinkedColumns, Boundary):
    asked = ()

    def __init__(self, columns: Columns, counts: Counts, models: Sequence[SpecifiedColumn]) -> None:
        super().__init__(columns, counts, models)
        self.form = tuple(model.structure for model in models)
        self.open_boundary()
        self.expose_inlet(f"feeds.{columns.separation.feed.name}", models[0].feeds[FEED])
        for goal, end in zip(columns.separation.goals, self.arrangement.products, strict=True):
            (column, at, _), row = self.columns[end.column], self.stage(end) - 1
            is_vapor = columns.phase(end) == "vapor"
            T = at[(column.temperature if is_vapor else column.liquid_temperature)[row]]
            state = T, self.pressure(end), self.blueprint.constant(float(is_vapor))
            self.expose_stream(f"products.{goal.name}", self.stream(end), *state, copy=True)
        for path, index in self._quantities().items():
            self.expose(path, index, copy=True)

    def _quantities(self) -> dict[str, Any]:
        found = self.held | {spec.limit.name: spec.value for spec in self.specifications}
        for member, (column, at, _) in zip(self.arrangement.members, self.columns, strict=True):
            own = {"pressure": column.top_pressure}
            for (unit,), (stage, duty) in column.duties.items():
                own[f"{unit}.duty"] = duty
                if self.thermo.mixture.has_temperature:
                    own[f"{unit}.temperature"] = column.liquid_temperature[stage - 1]
                if unit == "condenser":
                    own["reflux.flow"] = column.liquid[0]
                else:
                    own["boilup.flow"] = column.vapor[-1]
            found |= {f"columns.{member.name}.{path}": at[index] for path, index in own.items()}
        return found
