"""One Pyomo rule compiled to CasADi, with its exact first and second derivatives."""

from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import casadi
import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.var import VarData

from savarit.models.blueprint.expressions import arguments_of
from savarit.models.blueprint.parts import Formula
from savarit.solvers.bridge.translate import Translator
from savarit.thermo.compiled import QUICKLY_MERGED, Repeated

# The reverse mode may take a pass for each residual, which a user's many equations cannot afford.
_MOST_REVERSED = 64


class Derivative(NamedTuple):
    """A function whose last output holds the nonzeros at ``rows`` and ``columns``."""

    function: Repeated
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


class Kernel:
    """The residuals of one instance of a part, as a function of that instance's variables.

    ``merge`` says whether they may repeat subexpressions, which are then worked out only once.
    """

    def __init__(self, inputs: Any, residuals: Any, *, merge: bool = True) -> None:
        self.inputs = inputs
        merge = merge or casadi.n_nodes(residuals) < QUICKLY_MERGED
        self._residuals = casadi.densify(casadi.cse(residuals) if merge else residuals)
        self.size: int = residuals.numel()
        self.residuals = Repeated(casadi.Function("residuals", [inputs], [self._residuals]))

    @cached_property
    def jacobian(self) -> Derivative:
        # CasADi leans to the forward mode, which takes up to a third more for an equilibrium.
        is_wide = self.size <= min(self.inputs.numel() / 2, _MOST_REVERSED)
        matrix = casadi.jacobian(self._residuals, self.inputs, {"allow_forward": not is_wide})
        return _derivative("jacobian", [self.inputs], [self._residuals], matrix)

    @cached_property
    def hessian(self) -> Derivative:
        """Of the residuals' weighted sum. Both triangles, as two inputs may be one variable."""
        weights = casadi.SX.sym("weights", self.size)
        matrix = casadi.hessian(casadi.dot(weights, self._residuals), self.inputs)[0]
        return _derivative("hessian", [self.inputs, weights], [], matrix)


def _derivative(name: str, inputs: list[Any], outputs: list[Any], matrix: Any) -> Derivative:
    rows, columns = (np.array(axis, dtype=np.intp) for axis in matrix.sparsity().get_triplet())
    entries = casadi.sparsity_cast(matrix, casadi.Sparsity.dense(len(rows)))
    return Derivative(Repeated(casadi.Function(name, inputs, [*outputs, entries])), rows, columns)


class Bundle:
    """Several kernels side by side, as one. Each takes its own run of the inputs.

    A column has a score of rules with one instance each. To bind and call them one by one takes
    longer than to evaluate them, and every layout has the same ones.
    """

    def __init__(self, kernels: tuple[Kernel, ...]) -> None:
        self._kernels = kernels
        self._firsts = [0, *accumulate(kernel.inputs.numel() for kernel in kernels)]
        self._rows = [0, *accumulate(kernel.size for kernel in kernels)]
        self.size = self._rows[-1]
        self.residuals = self._joined([kernel.residuals for kernel in kernels], self._firsts)

    @cached_property
    def jacobian(self) -> Derivative:
        return self._derivative([k.jacobian for k in self._kernels], self._rows, self._firsts)

    @cached_property
    def hessian(self) -> Derivative:
        own = [kernel.hessian for kernel in self._kernels]
        return self._derivative(own, self._firsts, self._firsts, self._rows)

    def _derivative(self, own: list[Derivative], rows: list[int], *cuts: list[int]) -> Derivative:
        return Derivative(
            self._joined([each.function for each in own], *cuts),
            np.concatenate([each.rows + k for each, k in zip(own, rows, strict=False)]),
            np.concatenate([each.columns + k for each, k in zip(own, self._firsts, strict=False)]),
        )

    @staticmethod
    def _joined(functions: list[Repeated], *cuts: list[int]) -> Repeated:
        """``cuts`` says, for each input, where the run of each function begins."""
        inputs = [casadi.MX.sym("input", starts[-1]) for starts in cuts]
        runs = zip(*map(casadi.vertsplit, inputs, cuts), strict=True)
        found = [each.function.call(list(run)) for each, run in zip(functions, runs, strict=True)]
        outputs = [casadi.vcat(list(pieces)) for pieces in zip(*found, strict=True)]
        return Repeated(casadi.Function("bundle", inputs, outputs))


bundle = lru_cache(maxsize=64)(Bundle)


class _Reader:
    """Reads a rule into CasADi. A property is a CasADi function already, and is put in as it is."""

    def __init__(self) -> None:
        self.translate = Translator({})
        self.properties = 0

    def variables(self, values: list[Any]) -> list[Any]:
        """Pyomo variables that stand for these CasADi scalars."""
        found = [VarData() for _ in values]
        self.translate.know(found, values)
        return found

    def express(self, function: casadi.Function, *arguments: Any) -> list[Any]:
        self.properties += 1
        columns = [
            casadi.vcat([self.translate(each) for each in items]) if items else casadi.SX(0, 1)
            for items in arguments_of(function, arguments)
        ]
        shaped = [casadi.SX(function.sparsity_in(k), each) for k, each in enumerate(columns)]
        return self.variables(function.call(shaped)[0].elements())


@lru_cache(maxsize=256)
def compile_formula(formula: Formula | Kernel, width: int) -> Kernel:
    """A part may bring a ready kernel in place of a formula, as a user's own equations do."""
    if isinstance(formula, Kernel):
        return formula
    inputs, reader = casadi.SX.sym("inputs", width), _Reader()
    sides = formula.equations(reader.variables(inputs.elements()), reader.express)
    left, right = (
        casadi.vcat(list(map(reader.translate, side))) for side in zip(*sides, strict=True)
    )
    return Kernel(inputs, left - right, merge=reader.properties > 1)
