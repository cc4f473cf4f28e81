"""The factors by which a Pyomo model is scaled before IPOPT sees it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core.base.suffix import SuffixFinder

from savarit.blocks.plugin.symbolic_model import SymbolicModel
from savarit.errors import InvalidCaseError
from savarit.solvers.bridge.nlp import Nlp, NlpSolution


@dataclass(frozen=True)
class Scaling:
    """Positive factors: the solver sees x * variables, g * constraints and f * objective."""

    variables: np.ndarray
    constraints: np.ndarray
    objective: float

    def applied(self, nlp: Nlp) -> Nlp:
        of_x, of_g, of_f = self.variables, self.constraints, self.objective
        (rows, columns), (first, second) = nlp.jacobian_pattern, nlp.hessian_pattern
        of_jacobian, of_hessian = of_g[rows] / of_x[columns], 1 / (of_x[first] * of_x[second])
        return replace(
            nlp,
            x0=nlp.x0 * of_x,
            x_lower=nlp.x_lower * of_x,
            x_upper=nlp.x_upper * of_x,
            g_lower=nlp.g_lower * of_g,
            g_upper=nlp.g_upper * of_g,
            objective=lambda z: of_f * nlp.objective(z / of_x),
            gradient=lambda z: of_f / of_x * nlp.gradient(z / of_x),
            constraints=lambda z: of_g * nlp.constraints(z / of_x),
            jacobian=lambda z: of_jacobian * nlp.jacobian(z / of_x),
            hessian=lambda z, s, y: of_hessian * nlp.hessian(z / of_x, s * of_f, y * of_g),
        )

    def undone(self, solution: NlpSolution) -> NlpSolution:
        return replace(
            solution,
            x=solution.x / self.variables,
            objective=solution.objective / self.objective,
            multipliers=solution.multipliers * self.constraints / self.objective,
            bound_multipliers=solution.bound_multipliers * self.variables / self.objective,
        )


def scaling_of(model: SymbolicModel, nlp: Nlp, ours: np.ndarray, wanted: bool) -> Scaling:
    """The factors of the ``scaling_factor`` suffixes, carried over to what touches ``ours``."""
    finder = SuffixFinder("scaling_factor", None)

    def factor(component: Any) -> float:
        value = finder.find(component) if wanted and component is not None else None
        if value is None:
            return np.nan
        if value == 0 or not np.isfinite(value):
            raise InvalidCaseError(
                f"scaling_factor: {component.name} has {value}. Give a positive number."
            )
        # A sign changes nothing about how well a problem is scaled.
        return abs(float(value))

    variables = np.array([factor(variable) for variable in model.variables])
    constraints = np.array([factor(constraint) for constraint in model.constraints])
    _carry_over(nlp, ours & ~np.isnan(variables), variables, constraints)
    objective = float(np.nan_to_num(factor(model.objective), nan=1.0))
    return Scaling(
        np.nan_to_num(variables, nan=1.0), np.nan_to_num(constraints, nan=1.0), objective
    )


def _carry_over(nlp: Nlp, ours: np.ndarray, variables: np.ndarray, constraints: np.ndarray) -> None:
    """Fill in the factors (NaN) of constraints on our variables, and of the variables in them.

    A cost of 1e5 that is set equal to a column's would otherwise look immovable beside it, and
    IPOPT would wreck the column to meet it.
    """
    rows, columns = nlp.jacobian_pattern
    bare = np.isnan(constraints)[rows]
    if not (bare & ours[columns]).any():
        return
    with np.errstate(all="ignore"):
        slopes = np.abs(nlp.jacobian(nlp.x0))
        terms = np.where(bare & ours[columns], slopes / variables[columns], 0.0)
        largest = np.zeros(len(constraints))
        np.fmax.at(largest, rows, terms)
        known = (largest > 0) & np.isfinite(largest)
        constraints[known] = 1 / largest[known]
        # A variable is as small as the constraint that it moves most easily makes it.
        steepest = np.zeros(len(variables))
        np.fmax.at(steepest, columns, np.where(known[rows], slopes / largest[rows], 0.0))
    found = np.isnan(variables) & (steepest > 0) & np.isfinite(steepest)
    variables[found] = np.minimum(steepest, 1 / np.maximum(np.abs(nlp.x0), 1.0))[found]
