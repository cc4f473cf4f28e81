"""What the user says of stage numbers alone, which judges a layout before any solve."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, value
from pyomo.core.expr import identify_variables

from savarit.blocks.boundary import Piece
from savarit.blocks.variables import limits
from savarit.models.layout import Layout
from savarit.solvers.column.task import is_whole_number


class WholeNumbers:
    """``constraints``, and ``objective`` if there is one, hold no free variable but these."""

    def __init__(self, model: Any, units: Sequence[Any]) -> None:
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
        inner = {id(c) for unit in units for c in unit.equations.component_data_objects(Constraint)}
        self.constraints = [
            constraint
            for constraint in model.component_data_objects(Constraint, active=True)
            if id(constraint) not in inner and self._is_whole(constraint.body)
        ]
        objectives = list(model.component_data_objects(Objective, active=True))
        whole = len(objectives) == 1 and self._is_whole(objectives[0].expr)
        self.objective = objectives[0] if whole else None

    def _is_whole(self, expression: Any) -> bool:
        ours = {id(variable) for variable in self.variables}
        used = ours and {
            id(v) for v in identify_variables(expression) if id(v) in ours or not v.fixed
        }
        return bool(used) and used <= ours

    @property
    def components(self) -> list[Any]:
        return [*self.constraints, *([] if self.objective is None else [self.objective])]

    def free(self, unit: int, piece: Piece) -> Piece:
        """The layout sets these variables, so the equations must not bound them too."""
        for index in (piece.model.public[path] for k, path in self.paths if k == unit):
            piece.lower[index], piece.upper[index] = -np.inf, np.inf
        return piece

    @contextmanager
    def _at(self, layouts: dict[int, Layout]) -> Iterator[None]:
        before = [variable.value for variable in self.variables]
        try:
            for (k, path), variable in zip(self.paths, self.variables, strict=True):
                variable.set_value(_number(self.units[k], path, layouts[k]), skip_validation=True)
            yield
        finally:
            for variable, old in zip(self.variables, before, strict=True):
                variable.set_value(old, skip_validation=True)

    def score(self, layouts: dict[int, Layout]) -> float:
        """The objective, as one to minimise. Zero if there is none."""
        if self.objective is None:
            return 0.0
        with self._at(layouts):
            return int(self.objective.sense) * float(value(self.objective))

    def misses(self, layouts: dict[int, Layout]) -> dict[str, float]:
        """By how much each rule is broken."""
        with self._at(layouts):
            rules = {
                f"the bounds on {path} of {self.units[k].name}": (variable.value, *ends)
                for (k, path), variable, ends in zip(
                    self.paths, self.variables, self.limits, strict=True
                )
            }
            rules |= {c.name: (value(c.body), c.lb, c.ub) for c in self.constraints}
        found = {
            name: abs(now - np.clip(now, low, high)) for name, (now, low, high) in rules.items()
        }
        return {name: float(miss) for name, miss in found.items() if miss > 1e-9}


def _number(unit: Any, path: str, layout: Layout) -> int:
    if path.endswith("stages"):
        return int(layout.stages - (path != "stages" and unit.case.column.condenses_all))
    return int(unit.space.named(layout)[path.removesuffix(".stage")])
