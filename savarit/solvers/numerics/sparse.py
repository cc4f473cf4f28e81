"""Sparse matrices of fixed pattern, and their LU factors."""

from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np

from savarit.models.profile import Array
from savarit.solvers.numerics.scipy_parts import Places, superlu
from savarit.solvers.numerics.system import Indices

# The mean entries of a row at about 20 components with a cubic equation of state.
_DENSE_ROWS = 18

# The linearised equations have no unique solution. It is NumPy's own error, so that one handler
# serves the sparse factors and the small dense systems that are made from them.
SingularError = np.linalg.LinAlgError


class Triplets(NamedTuple):
    """A matrix as a list of entries, in which repeats add up."""

    entries: Array
    rows: Indices
    columns: Indices
    height: int

    def __matmul__(self, right: Array) -> Array:
        if right.ndim == 1:
            terms = self.entries * right[self.columns]
            return np.bincount(self.rows, terms, self.height).astype(float, copy=False)
        product = np.empty((right.shape[1], self.height))
        for k, column in enumerate(np.ascontiguousarray(right.T)):
            product[k] = self @ column
        return product.T


def compress(rows: Indices, columns: Indices, height: int) -> tuple[Indices, Indices, Indices]:
    """The distinct entries in column order, and the place of each given entry among them."""
    keys, places = np.unique(columns * height + rows, return_inverse=True)
    distinct_columns, distinct_rows = np.divmod(keys, height)
    return distinct_rows, distinct_columns, places


class _Ordering(NamedTuple):
    """A pattern whose row and column ``order[k]`` has been moved to place k."""

    order: Indices
    # The new place of each row and column, and the old place of each entry.
    places: Indices
    entries: Indices
    rows: Places
    starts: Places


class Factors:
    def __init__(self, factors: Any, ordering: _Ordering | None = None) -> None:
        self._factors, self._ordering = factors, ordering

    def solve(self, right: Array, trans: str = "N") -> Array:
        """A⁻¹ right, or with ``trans="T"`` A⁻ᵀ right."""
        if self._ordering is None:
            return self._factors.solve(right, trans)
        return self._factors.solve(right[self._ordering.order], trans)[self._ordering.places]


class Assembly:
    """A sparse matrix of fixed pattern, filled from a list of entries in which repeats add up."""

    def __init__(self, rows: Indices, columns: Indices, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.rows, self.columns, self._places = compress(rows, columns, shape[0])
        self._starts = np.searchsorted(self.columns, np.arange(shape[1] + 1))
        self._new_places: Indices | None = None

    def summed(self, entries: Array) -> Array:
        return np.bincount(self._places, entries, len(self.rows)).astype(float, copy=False)

    @cached_property
    def is_deficient(self) -> bool:
        """Whether some rows have too few columns between them."""
        sparsity = casadi.Sparsity(*self.shape, self._starts.tolist(), self.rows.tolist())
        return bool(casadi.sprank(sparsity) < self.shape[0])

    def factorize(self, entries: Array) -> Factors:
        """The LU factors, from entries that are already summed.

        Choosing the order of the columns is up to half the work. It rests on the pattern alone,
        so the first choice is kept. The rows are pivoted afresh each time.
        """
        # Stage equations give tiny supernodes, which SuperLU's default padding only slows.
        # Minimum degree halves the fill of the large blocks that many components give.
        has_large_blocks = len(entries) > _DENSE_ROWS * self.shape[0]
        options: dict[str, Any] = (
            {"ColPerm": "MMD_ATA"} if has_large_blocks else {"Relax": 1, "PanelSize": 1}
        )
        try:
            if self._new_places is None:
                pattern = self.rows.astype(np.intc), self._starts.astype(np.intc)
                factors = superlu(entries, *pattern, options)
                self._new_places = factors.perm_c.astype(np.intp)
                return Factors(factors)
            kept, options = self._ordering, options | {"ColPerm": "NATURAL"}
            return Factors(superlu(entries[kept.entries], kept.rows, kept.starts, options), kept)
        except RuntimeError as error:
            raise SingularError(str(error)) from error

    @cached_property
    def _ordering(self) -> _Ordering:
        """The rows move with the columns, so that SuperLU breaks ties between pivots as before."""
        places = self._new_places
        assert places is not None
        order = np.empty_like(places)
        order[places] = np.arange(len(places))
        counts = np.diff(self._starts)[order]
        starts = np.zeros(len(places) + 1, np.intc)
        starts[1:] = np.cumsum(counts)
        entries = np.repeat(self._starts[order] - starts[:-1], counts) + np.arange(len(self.rows))
        return _Ordering(order, places, entries, places[self.rows[entries]].astype(np.intc), starts)
