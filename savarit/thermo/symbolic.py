"""From SymPy expressions to CasADi ones."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import casadi as ca
import sympy as sp

from savarit.thermo.compiled import Symbolic

Expression = Any

T = sp.Symbol("T")


class Translation:
    """Evaluates expressions with CasADi values for their symbols, element by element."""

    def __init__(self, values: Mapping[Expression, Symbolic]) -> None:
        self._known = dict(values)

    def __call__(self, expression: Expression) -> Symbolic:
        if expression not in self._known:
            self._known[expression] = self._translate(expression)
        return self._known[expression]

    def _translate(self, expression: Expression) -> Symbolic:
        if expression.is_Atom:
            return float(expression)
        if expression.is_Add:
            return reduce(operator.add, map(self, expression.args))
        if expression.is_Mul:
            return self._product(expression.args)
        if expression.is_Pow:
            return self._power(self(expression.base), expression.exp)
        (argument,) = expression.args
        return {sp.exp: ca.exp, sp.log: ca.log}[expression.func](self(argument))

    def _product(self, factors: tuple[Expression, ...]) -> Symbolic:
        # SymPy keeps a quotient as a power of -1, which would cost one more operation.
        divisors = [f.base for f in factors if f.is_Pow and f.exp is sp.S.NegativeOne]
        rest = [f for f in factors if not (f.is_Pow and f.exp is sp.S.NegativeOne)]
        product = reduce(operator.mul, map(self, rest)) if rest else 1.0
        return reduce(operator.truediv, map(self, divisors), product)

    def _power(self, base: Symbolic, exponent: Expression) -> Symbolic:
        if exponent is sp.S.Half:
            return ca.sqrt(base)
        return ca.power(base, self(exponent))
