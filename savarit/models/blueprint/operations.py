"""Each scalar operation of CasADi, carried out on Pyomo expressions and floats.

Floats are folded at once, by IEEE rules as in CasADi. A comparison stays a Pyomo relation for as
long as it is used as a condition, and becomes 0 or 1 where it is used as a number.
"""

import operator
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import expr as pe
from pyomo.core.expr.numeric_expr import (
    Expr_ifExpression,
    LinearExpression,
    MonomialTermExpression,
    NPV_SumExpression,
    SumExpression,
)
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression

# Our own code for a choice between two values. CasADi numbers its operations from zero.
SELECT = -1
REPEATS_OPERANDS = (ca.OP_FMIN, ca.OP_FMAX, ca.OP_SIGN)

_RELATIONS = frozenset({InequalityExpression, EqualityExpression})
_SUMS = frozenset({SumExpression, LinearExpression, NPV_SumExpression})
_NOT_WORTH_A_NAME = _RELATIONS | {float, MonomialTermExpression}


def is_compound(value: Any) -> bool:
    """Whether naming a value would spare Pyomo's walkers any work."""
    if type(value) in _NOT_WORTH_A_NAME:
        return False
    return value.is_expression_type() and not value.is_named_expression_type()


def _number(a: Any) -> Any:
    return Expr_ifExpression((a, 1.0, 0.0)) if type(a) in _RELATIONS else a


def _select(condition: Any, then: Any, otherwise: Any) -> Any:
    if type(condition) is float:
        return then if condition else otherwise
    if type(condition) not in _RELATIONS:
        condition, then, otherwise = EqualityExpression((condition, 0.0)), otherwise, then
    return Expr_ifExpression((condition, _number(then), _number(otherwise)))


def _add(a: Any, b: Any) -> Any:
    # Pyomo would copy a sum's terms into the new sum, and the partial sum would not be shared.
    if (type(a) in _SUMS and not _is(b, 0.0)) or (type(b) in _SUMS and not _is(a, 0.0)):
        return SumExpression([_number(a), _number(b)])
    return _number(a) + _number(b)


def _multiply(a: Any, b: Any) -> Any:
    return 0.0 if _is(a, 0.0) or _is(b, 0.0) else _number(a) * _number(b)


def _divide(a: Any, b: Any) -> Any:
    if _is(b, 0.0):
        return _number(a) * np.inf
    return 0.0 if _is(a, 0.0) else _number(a) / _number(b)


def _power(a: Any, b: Any) -> Any:
    if type(a) is float and type(b) is float:
        return float(np.power(a, b))
    return _number(a) ** _number(b)


def _is(a: Any, value: float) -> bool:
    return type(a) is float and a == value


def _comparison(numeric: Callable[..., bool], symbolic: Callable[..., Any]) -> Callable[..., Any]:
    def compare(a: Any, b: Any) -> Any:
        if type(a) is float and type(b) is float:
            return float(numeric(a, b))
        return symbolic((_number(a), _number(b)))

    return compare


def _function(numeric: Callable[..., Any], symbolic: Callable[..., Any]) -> Callable[..., Any]:
    return lambda a: float(numeric(a)) if type(a) is float else symbolic(_number(a))


_less = _comparison(operator.lt, lambda pair: InequalityExpression(pair, True))
_at_most = _comparison(operator.le, lambda pair: InequalityExpression(pair, False))
_equal = _comparison(operator.eq, EqualityExpression)

OPERATIONS: dict[int, Callable[..., Any]] = {
    ca.OP_ASSIGN: _number,
    ca.OP_ADD: _add,
    ca.OP_SUB: lambda a, b: _add(a, -_number(b)),
    ca.OP_MUL: _multiply,
    ca.OP_DIV: _divide,
    ca.OP_NEG: lambda a: -_number(a),
    ca.OP_TWICE: lambda a: _multiply(2.0, a),
    ca.OP_INV: lambda a: _divide(1.0, a),
    ca.OP_SQ: lambda a: _power(a, 2.0),
    ca.OP_POW: _power,
    ca.OP_CONSTPOW: _power,
    ca.OP_SQRT: _function(np.sqrt, pe.sqrt),
    ca.OP_EXP: _function(np.exp, pe.exp),
    ca.OP_LOG: _function(np.log, pe.log),
    ca.OP_EXPM1: _function(np.expm1, lambda a: pe.exp(a) - 1),
    ca.OP_LOG1P: _function(np.log1p, lambda a: pe.log(1 + a)),
    ca.OP_SIN: _function(np.sin, pe.sin),
    ca.OP_COS: _function(np.cos, pe.cos),
    ca.OP_TAN: _function(np.tan, pe.tan),
    ca.OP_ASIN: _function(np.arcsin, pe.asin),
    ca.OP_ACOS: _function(np.arccos, pe.acos),
    ca.OP_ATAN: _function(np.arctan, pe.atan),
    ca.OP_SINH: _function(np.sinh, pe.sinh),
    ca.OP_COSH: _function(np.cosh, pe.cosh),
    ca.OP_TANH: _function(np.tanh, pe.tanh),
    ca.OP_ASINH: _function(np.arcsinh, pe.asinh),
    ca.OP_ACOSH: _function(np.arccosh, pe.acosh),
    ca.OP_ATANH: _function(np.arctanh, pe.atanh),
    ca.OP_FABS: _function(abs, abs),
    ca.OP_LT: _less,
    ca.OP_LE: _at_most,
    ca.OP_EQ: _equal,
    ca.OP_NE: lambda a, b: _select(_equal(a, b), 0.0, 1.0),
    ca.OP_NOT: lambda a: _select(a, 0.0, 1.0),
    ca.OP_AND: lambda a, b: _select(a, _select(b, 1.0, 0.0), 0.0),
    ca.OP_OR: lambda a, b: _select(a, 1.0, _select(b, 1.0, 0.0)),
    ca.OP_FMIN: lambda a, b: _select(_at_most(a, b), a, b),
    ca.OP_FMAX: lambda a, b: _select(_at_most(a, b), b, a),
    ca.OP_SIGN: lambda a: _select(_less(0.0, a), 1.0, _select(_less(a, 0.0), -1.0, 0.0)),
    ca.OP_IF_ELSE_ZERO: lambda condition, a: _select(condition, a, 0.0),
    SELECT: _select,
}
