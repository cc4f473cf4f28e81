"""Named expressions whose value takes time in proportion to their size.

Pyomo evaluates a shared subexpression again at each use. The closed-form root of a cubic equation
of state reuses its terms so deeply that one residual would take half a minute.
"""

from typing import Any

from pyomo.core import value
from pyomo.core.base.expression import ExpressionData, IndexedExpression
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.core.expr.numvalue import native_types


def _evaluate(node: Any, known: dict[int, Any]) -> Any:
    if type(node) in native_types or not node.is_expression_type():
        return value(node)
    if id(node) not in known:
        known[id(node)] = node._apply_operation([_evaluate(arg, known) for arg in node.args])
    return known[id(node)]


class ResidualData(ExpressionData):
    __slots__ = ()

    def _apply_operation(self, result: Any) -> Any:
        # GDPopt tries SymPy first, which takes seconds over each of these, and then numbers.
        if type(result[0]).__module__.startswith("sympy"):
            raise DifferentiationException(
                f"{self.name} is too large for SymPy. Use reverse_numeric or reverse_symbolic."
            )
        return result[0]

    def __call__(self, exception: bool = True) -> Any:
        try:
            return _evaluate(self, {})
        except (ValueError, TypeError):
            if exception:
                raise
            return None


class Residuals(IndexedExpression):
    _ComponentDataClass = ResidualData
