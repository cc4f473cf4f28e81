"""One Pyomo rule compiled to CasADi, with its exact first and second derivatives."""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import NDArray
from pyomo.common.collections import ComponentMap
from pyomo.core import Var

from savarit.models.blueprint.parts import Formula
from savarit.solvers.bridge.translate import Translator


class Derivative(NamedTuple):
    """A function whose last output holds the nonzeros at ``rows`` and ``columns``."""

    function: Any
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


class Kernel:
    """The residuals of one instance of a part, as a function of that instance's variables."""

    def __init__(self, inputs: Any, residuals: Any) -> None:
        self.inputs, self._residuals = inputs, casadi.cse(residuals)
        self.size: int = residuals.numel()
        self.residuals = casadi.Function("residuals", [inputs], [casadi.densify(self._residuals)])
        self._mapped: dict[tuple[str, int], Any] = {}

    @cached_property
    def jacobian(self) -> Derivative:
        matrix = casadi.jacobian(self._residuals, self.inputs)
        return _derivative("jacobian", [self.inputs], [casadi.densify(self._residuals)], matrix)

    @cached_property
    def hessian(self) -> Derivative:
        """Of the residuals' weighted sum. Both triangles, as two inputs may be one variable."""
        weights = casadi.SX.sym("weights", self.size)
        matrix = casadi.hessian(casadi.dot(weights, self._residuals), self.inputs)[0]
        return _derivative("hessian", [self.inputs, weights], [], matrix)

    def mapped(self, function: Any, count: int) -> Any:
        key = (function.name(), count)
        if key not in self._mapped:
            self._mapped[key] = function.map(count) if count > 1 else function
        return self._mapped[key]


def _derivative(name: str, inputs: list[Any], outputs: list[Any], matrix: Any) -> Derivative:
    rows, columns = (np.array(axis, dtype=np.intp) for axis in matrix.sparsity().get_triplet())
    return Derivative(casadi.Function(name, inputs, [*outputs, matrix]), rows, columns)


@lru_cache(maxsize=256)
def compile_formula(formula: Formula | Kernel, width: int) -> Kernel:
    """A part may bring a ready kernel in place of a formula, as a user's own equations do."""
    if isinstance(formula, Kernel):
        return formula
    placeholders = Var(range(width))
    placeholders.construct()
    variables = list(placeholders.values())
    inputs = casadi.SX.sym("inputs", width)
    translate = Translator(ComponentMap(zip(variables, inputs.elements(), strict=True)))
    sides = formula.equations(variables)
    return Kernel(inputs, casadi.vertcat(*(translate(a) - translate(b) for a, b in sides)))
