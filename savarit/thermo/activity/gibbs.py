"""ln γ and the excess enthalpy from an excess Gibbs energy.

Every model has the form  n gE/RT = Σ_rows f(s, s', ...),  where each s is a mixing sum
Σ_j w_j(T) n_j. SymPy differentiates the one summand f and the weights w, whatever the number of
components, and the chain rule through the sums is a matrix product. Importing SymPy takes as long
as a design, so ``derive.py`` does this beforehand and prints the outcome as ``derived.py``.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType, SimpleNamespace
from typing import Any

import casadi as ca

from savarit.thermo.activity import derived
from savarit.thermo.compiled import Symbolic
from savarit.thermo.curves import GAS_CONSTANT

# A summand, homogeneous of degree one in its sums, and the weight of n_j in each sum.
Statement = tuple[Any, dict[Any, Any]]
# Is handed SymPy, and states one form in its symbols.
Form = Callable[[ModuleType], Statement]


@dataclass(frozen=True)
class Interactions:
    """Binary parameters as matrices: entry (i, j) is the ij value."""

    a: Symbolic
    b: Symbolic
    alpha: Symbolic


@dataclass(frozen=True)
class Term:
    """A form with its constants: matrices (row, j) in weights, and columns in the summand.

    A weight of one row gives the same sum to every row. With ``species``, the sums run over
    species @ n (groups, say), and the term is counted from its value in the pure components.
    """

    form: Form
    constants: Mapping[str, Symbolic]
    species: Symbolic | None = None


def excess(terms: Sequence[Term], T: Symbolic, x: Symbolic) -> tuple[Symbolic, Symbolic]:
    """ln γ, and the excess enthalpy in J for the amounts x."""
    ln_gamma, slope = ca.SX.zeros(x.numel()), ca.SX(0)
    for term in terms:
        weights = _printed(term, "weights", T=T)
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


def _printed(term: Term, part: str, **values: Symbolic) -> dict[str, Any]:
    """The ``weights`` or the ``partials`` of a term, from its function in ``derived``."""
    # A solver's slightly negative fraction can turn a small sum negative.
    functions = {"exp": ca.exp, "log": lambda value: ca.log(ca.fabs(value))}
    given = SimpleNamespace(**functions, **term.constants, **values)
    return getattr(derived, f"{term.form.__name__}_{part}")(given)


def _derivatives(
    term: Term, weights: Mapping[str, tuple[Symbolic, Symbolic]], T: Symbolic, amounts: Symbolic
) -> tuple[Symbolic, Symbolic]:
    """The term's derivatives to the amounts and to temperature."""
    sums = {s: matrix @ amounts for s, (matrix, _) in weights.items()}
    rows = ca.DM.ones(max(value.numel() for value in sums.values()))
    partials = _printed(term, "partials", T=T, **sums)
    gradient, slope = 0, ca.sum1(rows * partials["T"])
    for s, (matrix, matrix_slope) in weights.items():
        partial = rows * partials[s]
        if matrix.size1() == 1:
            partial = ca.sum1(partial)
        gradient += matrix.T @ partial
        if not isinstance(matrix_slope, int):
            slope += ca.dot(partial, matrix_slope @ amounts)
    return ca.SX(gradient), slope
