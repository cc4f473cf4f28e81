"""ln γ and the excess enthalpy from an excess Gibbs energy, through SymPy.

Every model has the form  n gE/RT = Σ_rows f(s, s', ...),  where each s is a mixing sum
Σ_j w_j(T) n_j. SymPy differentiates the one summand f and the weights w, whatever the number of
components, and the chain rule through the sums is a matrix product.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import sympy as sp

from savarit.thermo import symbolic
from savarit.thermo.compiled import Symbolic
from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.symbolic import Expression, Translation


@dataclass(frozen=True)
class Interactions:
    """Binary parameters as matrices: entry (i, j) is the ij value."""

    a: Symbolic
    b: Symbolic
    alpha: Symbolic


class Form:
    """A summand, homogeneous of degree one in its sums, and the weight of n_j in each sum."""

    def __init__(self, summand: Expression, sums: Mapping[Expression, Expression]) -> None:
        self.summand = summand
        self.sums = dict(sums)

    @cached_property
    def partials(self) -> dict[Expression, Expression]:
        return {s: sp.diff(self.summand, s) for s in (*self.sums, symbolic.T)}

    @cached_property
    def weight_slopes(self) -> dict[Expression, Expression]:
        varying = {s: w for s, w in self.sums.items() if w.has(symbolic.T)}
        return {s: sp.diff(w, symbolic.T) for s, w in varying.items()}


@dataclass(frozen=True)
class Term:
    """A form with its constants: matrices (row, j) in weights, and columns in the summand.

    A weight of one row gives the same sum to every row. With ``species``, the sums run over
    species @ n (groups, say), and the term is counted from its value in the pure components.
    """

    form: Form
    constants: Mapping[Expression, Symbolic]
    species: Symbolic | None = None


class _Magnitudes(Translation):
    def logarithm(self, argument: Symbolic) -> Symbolic:
        # A solver's slightly negative fraction can turn a small sum negative.
        return ca.log(ca.fabs(argument))


def excess(terms: Sequence[Term], T: Symbolic, x: Symbolic) -> tuple[Symbolic, Symbolic]:
    """ln γ, and the excess enthalpy in J for the amounts x."""
    ln_gamma, slope = ca.SX.zeros(x.numel()), ca.SX(0)
    for term in terms:
        weights = _Magnitudes({symbolic.T: T, **term.constants})
        if term.species is None:
            gradient, own_slope = _derivatives(term, weights, T, x)
        else:
            gradient, own_slope = _derivatives(term, weights, T, term.species @ x)
            gradient = term.species.T @ gradient
            for i in range(x.numel()):
                pure = term.species[:, i]
                pure_gradient, pure_slope = _derivatives(term, weights, T, pure)
                gradient[i] -= ca.dot(pure, pure_gradient)
                own_slope -= x[i] * pure_slope
        ln_gamma, slope = ln_gamma + gradient, slope + own_slope
    return ln_gamma, -GAS_CONSTANT * T**2 * slope


def _derivatives(
    term: Term, weights: Translation, T: Symbolic, amounts: Symbolic
) -> tuple[Symbolic, Symbolic]:
    """The term's derivatives to the amounts and to temperature."""
    form = term.form
    matrices = {s: weights(weight) for s, weight in form.sums.items()}
    sums = {s: matrix @ amounts for s, matrix in matrices.items()}
    rows = ca.DM.ones(max(value.numel() for value in sums.values()))
    summand = _Magnitudes({symbolic.T: T, **term.constants, **sums})
    gradient, slope = 0, ca.sum1(rows * summand(form.partials[symbolic.T]))
    for s, matrix in matrices.items():
        partial = rows * summand(form.partials[s])
        if matrix.size1() == 1:
            partial = ca.sum1(partial)
        gradient += matrix.T @ partial
        if s in form.weight_slopes:
            slope += ca.dot(partial, weights(form.weight_slopes[s]) @ amounts)
    return ca.SX(gradient), slope
