"""The rules of differentiation and of interval arithmetic that Pyomo lacks for our expressions.

GDPopt and MindtPy differentiate each constraint and tighten its bounds. Pyomo 6 can do neither
through ``Expr_if`` or ``tanh``, and it takes the condition of an ``Expr_if`` for a constraint,
which cuts solutions off. It has no public way to add a rule, so they go into its tables.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from pyomo.contrib.fbbt import expression_bounds_walker, fbbt, interval
from pyomo.core.expr.calculus import diff_with_pyomo
from pyomo.core.expr.numeric_expr import Expr_if, Expr_ifExpression
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression

from savarit.models.blueprint.residuals import ResidualData

# Stands for the bounds of a relation that is only asked, and need not hold.
_ONLY_ASKED = object()


def extend_pyomo() -> None:
    """Add the rules. One that Pyomo has gained in the meantime is kept."""
    slopes = diff_with_pyomo._diff_map
    upward, downward = fbbt._prop_bnds_leaf_to_root_map, fbbt._prop_bnds_root_to_leaf_map
    upward[ResidualData] = fbbt._prop_bnds_leaf_to_root_NamedExpression
    downward[ResidualData] = fbbt._prop_bnds_root_to_leaf_NamedExpression
    slopes.setdefault(Expr_ifExpression, _differentiate_branch)
    for relation in (InequalityExpression, EqualityExpression):
        slopes.setdefault(relation, _differentiate_condition)
        if Expr_ifExpression not in downward:
            downward[relation] = partial(_tighten_unless_asked, downward[relation])
    if Expr_ifExpression not in downward:
        upward[Expr_ifExpression], downward[Expr_ifExpression] = _bound_branch, _mark_condition
    diff_with_pyomo._unary_map.setdefault("tanh", _differentiate_tanh)
    expression_bounds_walker._unary_function_dispatcher.setdefault("tanh", _range_of_tanh)
    fbbt._unary_leaf_to_root_map.setdefault("tanh", _bound_tanh)
    fbbt._unary_root_to_leaf_map.setdefault("tanh", lambda node, bounds, tolerance: None)


def _differentiate_branch(node: Any, values: Any, slopes: Any) -> None:
    condition, then, otherwise = node.args
    slopes[then] += Expr_if(values[condition], slopes[node], 0)
    slopes[otherwise] += Expr_if(values[condition], 0, slopes[node])


def _differentiate_condition(node: Any, values: Any, slopes: Any) -> None:
    if type(slopes[node]) is not int or slopes[node]:
        raise diff_with_pyomo.DifferentiationException(f"The relation {node} has no derivative.")


def _differentiate_tanh(node: Any, values: Any, slopes: Any) -> None:
    slopes[node.arg(0)] += slopes[node] * (1 - values[node] ** 2)


def _bound_branch(visitor: Any, node: Any, condition: Any, then: Any, otherwise: Any) -> None:
    bounds = visitor.bnds_dict
    if type(condition) is InequalityExpression:
        smaller, larger = condition.args
        # The least or the greatest of two is bounded far more closely than either of them.
        for extreme, first, second in ((min, smaller, larger), (max, larger, smaller)):
            if then is first and otherwise is second:
                bounds[node] = tuple(map(extreme, bounds[then], bounds[otherwise]))
                return
    bounds[node] = interval.if_(*bounds[condition], *bounds[then], *bounds[otherwise])


def _mark_condition(node: Any, bounds: Any, tolerance: float) -> None:
    if type(node.arg(0)) in (InequalityExpression, EqualityExpression):
        bounds[node.arg(0)] = _ONLY_ASKED


def _tighten_unless_asked(
    tighten: Callable[..., None], node: Any, bounds: Any, tolerance: float
) -> None:
    if bounds[node] is not _ONLY_ASKED:
        tighten(node, bounds, tolerance)


def _range_of_tanh(visitor: Any, node: Any, ends: tuple[float, float]) -> tuple[float, float]:
    return math.tanh(ends[0]), math.tanh(ends[1])


def _bound_tanh(visitor: Any, node: Any, argument: Any) -> None:
    visitor.bnds_dict[node] = _range_of_tanh(visitor, node, visitor.bnds_dict[argument])
