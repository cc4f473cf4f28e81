"""Blocks and Arcs among the alternatives of Pyomo's generalised disjunctive programs."""

from typing import Any

from pyomo.core import Constraint
from pyomo.gdp import Disjunct, Disjunction

from savarit.errors import InvalidCaseError


def enclosing_disjunct(component: Any) -> Any:
    """The innermost Disjunct that holds a component, or None."""
    block = component.parent_block()
    while block is not None and block.ctype is not Disjunct:
        block = block.parent_block()
    return block


def are_alternatives(one: Any, other: Any) -> bool:
    """Whether two components lie in different Disjuncts, so that one may replace the other."""
    first, second = enclosing_disjunct(one), enclosing_disjunct(other)
    return first is not None and second is not None and first is not second


def switched_off_beside(component: Any) -> list[Any]:
    """The constraints that big-M has made of a component's Disjunct, if that is not chosen."""
    disjunct = enclosing_disjunct(component)
    if disjunct is None or disjunct.transformation_block is None:
        return []
    indicator = disjunct.binary_indicator_var
    if not indicator.fixed or round(indicator.value) == 1:
        return []
    return list(disjunct.transformation_block.component_data_objects(Constraint))


def refuse_disjunctions(model: Any) -> None:
    for kind in (Disjunction, Disjunct):
        for found in model.component_data_objects(kind, active=True):
            raise InvalidCaseError(
                f"optimize chooses stages, and cannot also choose between the alternatives of the "
                f"{kind.__name__} {found.name}. To optimise one alternative, fix each "
                "indicator_var and apply TransformationFactory('gdp.fix_disjuncts'). To choose "
                "among columns at their present stages, use SolverFactory('gdpopt.loa') with "
                "nlp_solver='savarit'."
            )
