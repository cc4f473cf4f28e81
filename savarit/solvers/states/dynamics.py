"""Whether a steady state is stable: whether the column returns to it after a small upset.

Every stage holds the same amount of liquid, and the flows settle at once. With M for the hold-up
and A for the linearised balances, a disturbance grows if some λ in A v = λ M v has a positive real
part. The λ are found from the eigenvalues 1/(λ - σ) of (A - σ M)⁻¹ M.
"""

from collections.abc import Callable

import numpy as np

from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.problem import TRACE, Mask
from savarit.solvers.starts.transient import EulerStep

# Stages times components. All the eigenvalues of a larger matrix would take minutes.
_LARGEST_MATRIX = 3000
# An equation without hold-up gives an eigenvalue of zero, which rounding raises to less than this
# share of the largest.
_ROUNDING = 1e-4
_POWER_STEPS = 12


def is_stable(problem: ColumnProblem) -> bool | None:
    """None where it cannot be told: in a very large column, or right at a turning point."""
    column = problem.column
    size = column.x.size + len(column.stages)
    if size > _LARGEST_MATRIX:
        return None
    traffic = float(np.median(problem.values[column.liquid]))
    # With no shift the slow modes are resolved, and with one the fast.
    for shift in (0.0, 0.1 * traffic):
        try:
            found = np.linalg.eigvals(_response(problem, shift)(np.eye(size)))
        except SingularError:
            return None
        rates = shift + 1 / found[np.abs(found) > _ROUNDING * np.abs(found).max()]
        if (rates.real > 1e-6 * (shift + np.abs(rates))).any():
            return False
    return True


def slowest_mode_grows(problem: ColumnProblem) -> bool:
    """A quick test, by inverse iteration, for the usual unstable state between two others."""
    column = problem.column
    mode = problem.values[np.column_stack([column.x, 0 * column.temperature])]
    mode[:, -1] = 0.0
    mode = (mode * np.cos(np.arange(mode.shape[1]))).reshape(-1, 1)
    is_fraction = np.arange(len(mode)) % (column.x.shape[1] + 1) < column.x.shape[1]
    try:
        respond = _response(problem, 0.0)
    except SingularError:
        return False
    alignment = 0.0
    for _ in range(_POWER_STEPS):
        before, mode = mode, respond(mode)
        if not 0 < (length := np.linalg.norm(mode[is_fraction])) < np.inf:
            return False
        mode /= length
        alignment = float((before * mode)[is_fraction].sum())
    return alignment > 0.999


def _response(problem: ColumnProblem, shift: float) -> Callable[[Array], Array]:
    """(A - σ M)⁻¹ M, on columns of changes in each stage's x and h."""
    free = _free(problem)
    linear = Linearization(problem, free)
    linear.weigh(TRACE**0.5)
    return EulerStep(problem, free).response(linear, shift)


def _free(problem: ColumnProblem) -> Mask:
    """The case's own flows and duties are held. In place of any other specification, L and V are.

    A purity that is held stands for a controller, and says nothing of the column itself.
    """
    column = problem.column
    if problem.freedom == 0 and all(spec.limit.is_operating for spec in column.specifications):
        return problem.free
    free = problem.free_in_operation()
    if column.structure.has_reboiler and not column.structure.closed:
        free[column.operating_flows[-1]], free[column.vapor[-1]] = True, False
    return free
