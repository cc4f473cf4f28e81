"""The user's constraints on stage numbers alone, which rule layouts out before any solve."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import Constraint, value
from pyomo.core.expr import identify_variables

from savarit.flowsheet.block import UnitData
from savarit.flowsheet.boundary import Piece
from savarit.flowsheet.ports import limits
from savarit.models.layout import Layout
from savarit.solvers.task import is_whole_number


class WholeNumbers:
    def __init__(self, model: Any, units: Sequence[UnitData]) -> None:
        self.units = units
        self.paths = [
            (k, ".".join(path))
            for k, unit in enumerate(units)
            if unit.has_stages
            for path in unit.formulation.asked
            if is_whole_number(path)
        ]
        self.variables = [units[k].public[path] for k, path in self.paths]
        self.limits = [limits(variable) for variable in self.variables]
        ours = {id(variable) for variable in self.variables}
        inner = {id(c) for unit in units for c in unit.equations.component_data_objects(Constraint)}
        self.constraints = [
            constraint
            for constraint in (
                model.component_data_objects(Constraint, active=True) if ours else ()
            )
            if id(constraint) not in inner
            and (
                used := {
                    id(v)
                    for v in identify_variables(constraint.body)
                    if id(v) in ours or not v.fixed
                }
            )
            and used <= ours
        ]

    def free(self, unit: int, piece: Piece) -> Piece:
        """The layout sets these variables, so the equations must not bound them too."""
        for index in (piece.model.public[path] for k, path in self.paths if k == unit):
            piece.lower[index], piece.upper[index] = -float("inf"), float("inf")
        return piece

    def _number(self, unit: UnitData, path: str, layout: Layout) -> int:
        if path.endswith("stages"):
            return layout.stages - (path != "stages" and unit.case.column.condenser == "total")
        return int(unit.space.named(layout)[path.removesuffix(".stage")])

    def misses(self, layouts: dict[int, Layout]) -> dict[str, float]:
        """By how much each rule is broken."""
        before, found = [variable.value for variable in self.variables], {}
        try:
            for (k, path), variable, (low, high) in zip(
                self.paths, self.variables, self.limits, strict=True
            ):
                number = self._number(self.units[k], path, layouts[k])
                variable.set_value(number, skip_validation=True)
                found[f"the bounds on {self.units[k].name}'s {path}"] = max(
                    low - number, number - high
                )
            for constraint in self.constraints:
                body, low, high = value(constraint.body), constraint.lb, constraint.ub
                found[constraint.name] = max(
                    0 if low is None else low - body, 0 if high is None else body - high
                )
        finally:
            for variable, old in zip(self.variables, before, strict=True):
                variable.set_value(old, skip_validation=True)
        return {name: miss for name, miss in found.items() if miss > 1e-9}
