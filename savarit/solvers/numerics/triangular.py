"""A square system solved one irreducible block after another, from a start that may be far off.

The blocks are those of the Dulmage-Mendelsohn decomposition. Most hold one equation, and each of
the others begins with all that it depends on already solved.
"""

from collections.abc import Callable, Iterator
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from savarit.models.profile import Array
from savarit.solvers.numerics.problem import Problem
from savarit.solvers.numerics.system import Indices
from savarit.watch import checkpoint

# A block that takes more evaluations is left as near as it came, since this is only a start.
_EVALUATIONS = 200


def solve_by_blocks(problem: Problem, guess: Callable[[Indices], None]) -> None:
    """Move the free variables towards a solution within their bounds.

    ``guess`` is called with the variables of each block before it is solved.
    """
    for rows, columns in _blocks(problem):
        checkpoint()
        guess(columns)
        _solve(problem, rows, columns)


def _blocks(problem: Problem) -> Iterator[tuple[Indices, Indices]]:
    """The equations and the variables of each block, each after those that it depends on."""
    system = problem.system
    kept = problem.free[system.columns]
    rows, columns = (axis[kept].astype(np.int32) for axis in (system.rows, system.columns))
    uses = csr_array((np.ones(len(rows)), (rows, columns)), (system.size, len(problem.values)))
    variable_of = maximum_bipartite_matching(uses, perm_type="column")
    matched = np.flatnonzero(variable_of >= 0)
    needs = uses[matched][:, variable_of[matched]].tocoo()
    count, block_of = connected_components(needs, connection="strong")
    order = TopologicalSorter(dict.fromkeys(range(count), ()))
    for later, earlier in zip(block_of[needs.row], block_of[needs.col], strict=True):
        if later != earlier:
            order.add(later, earlier)
    for block in order.static_order():
        own = matched[block_of == block]
        yield own, variable_of[own]


def _solve(problem: Problem, rows: Indices, columns: Indices) -> None:
    from scipy.optimize import least_squares

    system, values = problem.system, problem.values
    row_of, column_of = np.full(system.size, -1), np.full(len(values), -1)
    row_of[rows] = column_of[columns] = np.arange(len(rows))
    inside = (row_of[system.rows] >= 0) & (column_of[system.columns] >= 0)
    places = row_of[system.rows[inside]], column_of[system.columns[inside]]

    def slopes(x: Array) -> Array:
        values[columns], found = x, np.zeros((len(rows), len(rows)))
        np.add.at(found, places, system.linearize(values)[1][inside])
        return np.nan_to_num(found, posinf=0.0, neginf=0.0)

    def residuals(x: Array) -> Array:
        values[columns] = x
        return system.residuals(values)[rows]

    bounds = problem.lower[columns], problem.upper[columns]
    x = np.clip(values[columns], *bounds)
    if not np.isfinite(residuals(x)).all():
        return
    # The sizes of the terms change by orders of magnitude on the way, so they are taken twice.
    for _ in range(2):
        sizes = np.maximum(np.abs(x), problem.scale[columns])
        weights = 1 / np.maximum(np.abs(slopes(x) * sizes).max(axis=1), 1e-12)
        x = least_squares(
            lambda x, weights: weights * residuals(x),
            x,
            lambda x, weights: weights[:, None] * slopes(x),
            bounds,
            x_scale="jac",
            max_nfev=_EVALUATIONS,
            args=(weights,),
        ).x
    values[columns] = x
