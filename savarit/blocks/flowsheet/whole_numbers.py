"""What the user says of stage numbers alone, which judges a layout before any solve."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Reals, value
from pyomo.core.expr import identify_variables
from pyomo.util.calc_var_value import calculate_variable_from_constraint

from savarit.blocks.boundary import Piece
from savarit.blocks.variables import limits
from savarit.models.layout import Layout
from savarit.solvers.column.task import is_whole_number
from savarit.solvers.design.spaces import Tie


class WholeNumbers:
    """``constraints``, and ``objective`` if there is one, hold no free variable but whole numbers.

    Those are the stage numbers, and the ``derived`` variables of the user's that a linear equation
    sets from them, such as a height that several columns share. Each has its equation and bounds.
    """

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
        every = model.component_data_objects(Constraint, active=True) if self.paths else ()
        outer = [constraint for constraint in every if id(constraint) not in inner]
        self._known = {id(variable) for variable in self.variables}
        public = {id(variable) for unit in units for variable in unit.public.values()}
        self.derived: list[tuple[Any, Any, tuple[float, float]]] = []
        self.constraints = []
        for constraint in outer:
            has_whole, others = self._used(constraint.body)
            if has_whole and not others:
                self.constraints.append(constraint)
            elif (
                has_whole
                and len(others) == 1
                and id(others[0]) not in public
                and constraint.equality
                and constraint.body.polynomial_degree() == 1
            ):
                self.derived.append((others[0], constraint, limits(others[0])))
                self._known.add(id(others[0]))
        taken = {id(c) for c in self.constraints} | {id(c) for _, c, _ in self.derived}
        self.constraints += [
            c for c in outer if self.derived and id(c) not in taken and self._is_whole(c.body)
        ]
        objectives = list(model.component_data_objects(Objective, active=True))
        whole = len(objectives) == 1 and self._is_whole(objectives[0].expr)
        self.objective = objectives[0] if whole else None

    def _used(self, expression: Any) -> tuple[bool, list[Any]]:
        """Whether an expression holds a whole number, and its other free variables."""
        used = list(identify_variables(expression)) if self._known else []
        others = [v for v in used if id(v) not in self._known and not v.fixed]
        return any(id(v) in self._known for v in used), others

    def _is_whole(self, expression: Any) -> bool:
        has_whole, others = self._used(expression)
        return has_whole and not others

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """Make the derived variables free reals, for equations that must hold at any layout."""
        before = [(v, v.domain, v.lower, v.upper) for v, _, _ in self.derived]
        for variable, *_ in before:
            variable.domain, variable.bounds = Reals, (None, None)
        try:
            yield
        finally:
            for variable, domain, *ends in before:
                variable.domain, variable.bounds = domain, tuple(ends)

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
        changed = [*self.variables, *(variable for variable, _, _ in self.derived)]
        before = [variable.value for variable in changed]
        try:
            for (k, path), variable in zip(self.paths, self.variables, strict=True):
                variable.set_value(_number(self.units[k], path, layouts[k]), skip_validation=True)
            for variable, definition, _ in self.derived:
                calculate_variable_from_constraint(variable, definition)
            yield
        finally:
            for variable, old in zip(changed, before, strict=True):
                variable.set_value(old, skip_validation=True)

    def score(self, layouts: dict[int, Layout]) -> float:
        """The objective, as one to minimise. Zero if there is none."""
        if self.objective is None:
            return 0.0
        with self._at(layouts):
            return int(self.objective.sense) * float(value(self.objective))

    def ties(self, layouts: dict[int, Layout]) -> dict[str, Tie]:
        """Each bound and constraint on whole numbers, at these layouts."""
        with self._at(layouts):
            bounded = zip(self.paths, self.variables, self.limits, strict=True)
            rules = {
                f"the bounds on {path} of {self.units[k].name}": Tie(variable.value, *ends)
                for (k, path), variable, ends in bounded
            }
            rules |= {f"the bounds on {v.name}": Tie(v.value, *ends) for v, _, ends in self.derived}
            return rules | {c.name: Tie(value(c.body), *_ends(c)) for c in self.constraints}


def _ends(constraint: Any) -> tuple[float, float]:
    low, high = constraint.lb, constraint.ub
    return -np.inf if low is None else low, np.inf if high is None else high


def _number(unit: Any, path: str, layout: Layout) -> int:
    if path.endswith("stages"):
        return int(layout.stages - (path != "stages" and unit.case.column.condenses_all))
    return int(unit.space.named(layout)[path.removesuffix(".stage")])
