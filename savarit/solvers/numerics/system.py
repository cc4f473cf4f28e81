"""A blueprint's equations as fast numeric functions: each kernel mapped over its instances."""

import math
from functools import cache, cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from savarit.models.blueprint.parts import Blueprint, Formula, Kind, Part
from savarit.models.profile import Array
from savarit.solvers.numerics.kernel import Bundle, Kernel, bundle, compile_formula
from savarit.thermo.compiled import Call, Repeated

Indices = NDArray[np.intp]

# Kernels with so few instances and operations are bundled.
_FEW, _SMALL = 4, 1500


class _Group(NamedTuple):
    """All the instances that share a kernel."""

    kernel: Kernel | Bundle
    indices: Indices
    inputs: Array
    rows: slice

    def call(self, function: Repeated, inputs: list[Array], outputs: list[Array]) -> Call:
        return Call(function, len(self.indices), inputs, outputs)


class _Nested:
    """The instances of a formula that has a solver of its own."""

    def __init__(self, formula: Formula, indices: Indices) -> None:
        self.solve: Any = formula.inner
        self.options, self.places, first = dict(formula.options), {}, 0
        for name, shape in formula.shapes:
            self.places[name] = indices[:, first : first + math.prod(shape)].reshape(
                len(indices), *shape
            )
            first += math.prod(shape)
        self._given, self._key = indices, b""
        self._found: dict[str, Array] = {}

    def settle(self, values: Array) -> None:
        """Put its solution among the values. A solver often asks at one point several times."""
        if not self._found or values[self._given].tobytes() != self._key:
            given = {name: values[index] for name, index in self.places.items()}
            self._found = self.solve(given, **self.options)
            kept = [index for name, index in self.places.items() if name not in self._found]
            self._given = np.concatenate([index.ravel() for index in kept])
            self._key = values[self._given].tobytes()
        for name, solution in self._found.items():
            values[self.places[name]] = solution


class System:
    """Residuals and sparse derivatives. An entry of a derivative may repeat; repeats add up.

    The arrays that the methods return are overwritten by the next call, so a system serves one
    thread. Each method first overwrites the ``values`` that a formula's inner solver settles.
    """

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        # NumPy takes an enumeration's members twenty times as slowly as their bytes.
        self.kinds = np.frombuffer(bytes(blueprint.kinds), np.uint8).astype(np.intp)
        self.rows_of: dict[Part, Indices] = {}
        self.size = 0
        self._nested: list[_Nested] = []
        by_kernel: dict[Kernel, list[Part]] = {}
        for part in blueprint.parts:
            kernel = compile_formula(part.formula, part.indices.shape[1])
            by_kernel.setdefault(kernel, []).append(part)
        mapped: list[tuple[Kernel | Bundle, Indices, slice]] = []
        few: list[tuple[Kernel, Part]] = []
        for kernel, parts in by_kernel.items():
            has_inner = getattr(parts[0].formula, "inner", None)
            is_small = kernel.residuals.operations <= _SMALL and not has_inner
            if is_small and sum(len(part.indices) for part in parts) <= _FEW:
                few += [(kernel, part) for part in parts]
                continue
            indices = np.concatenate([part.indices for part in parts])
            mapped.append((kernel, indices, self._add_rows([(kernel, part) for part in parts])))
            if has_inner:
                self._nested.append(_Nested(parts[0].formula, indices))
        if few:
            kernels = tuple(kernel for kernel, part in few for _ in range(len(part.indices)))
            indices = np.concatenate([part.indices for _, part in few], axis=None)[None]
            mapped.append((bundle(kernels), indices, self._add_rows(few)))
        variables = [indices.ravel() for _, indices, _ in mapped]
        self._gather = np.concatenate(variables)
        self._inputs = np.zeros(len(self._gather))
        self._groups = [
            _Group(kernel, indices, inputs, rows)
            for (kernel, indices, rows), inputs in zip(
                mapped, _pieces(self._inputs, variables), strict=True
            )
        ]
        self._residuals = np.zeros(self.size)
        self._weights = np.zeros(self.size)
        self._residual_calls = [
            group.call(group.kernel.residuals, [group.inputs], [self._residuals[group.rows]])
            for group in self._groups
        ]
        # What the solvers derive from the pattern, such as its square parts.
        self.patterns: dict[bytes, Any] = {}
        # The linearisation whose factors ``converge_again`` tries first.
        self.latest: Any = None

    def of_kind(self, *kinds: Kind) -> NDArray[np.bool_]:
        """Which variables are of any of these kinds."""
        return _kind_table(kinds)[self.kinds]

    def _add_rows(self, parts: list[tuple[Kernel, Part]]) -> slice:
        first = self.size
        for kernel, part in parts:
            count = len(part.indices) * kernel.size
            self.rows_of[part] = np.arange(self.size, self.size + count).reshape(-1, kernel.size)
            self.size += count
        return slice(first, self.size)

    @cached_property
    def _first(self) -> tuple[Indices, Indices, Array, list[Call]]:
        rows, columns = [], []
        for group in self._groups:
            firsts = np.arange(group.rows.start, group.rows.stop, group.kernel.size)
            rows.append((firsts[:, None] + group.kernel.jacobian.rows).ravel())
            columns.append(group.indices[:, group.kernel.jacobian.columns].ravel())
        jacobian = np.zeros(sum(map(len, rows)))
        calls = [
            group.call(
                group.kernel.jacobian.function,
                [group.inputs],
                [self._residuals[group.rows], values],
            )
            for group, values in zip(self._groups, _pieces(jacobian, rows), strict=True)
        ]
        return np.concatenate(rows), np.concatenate(columns), jacobian, calls

    @cached_property
    def rows(self) -> Indices:
        return self._first[0]

    @cached_property
    def columns(self) -> Indices:
        return self._first[1]

    @cached_property
    def _second(self) -> tuple[Indices, Indices, Array, list[Call]]:
        curved = [group for group in self._groups if len(group.kernel.hessian.rows)]
        rows = [group.indices[:, group.kernel.hessian.rows].ravel() for group in curved]
        columns = [group.indices[:, group.kernel.hessian.columns].ravel() for group in curved]
        hessian = np.zeros(sum(map(len, rows)))
        calls = [
            group.call(
                group.kernel.hessian.function,
                [group.inputs, self._weights[group.rows]],
                [values],
            )
            for group, values in zip(curved, _pieces(hessian, rows), strict=True)
        ]
        none = np.zeros(0, dtype=np.intp)
        return np.concatenate([none, *rows]), np.concatenate([none, *columns]), hessian, calls

    @property
    def hessian_pattern(self) -> tuple[Indices, Indices]:
        """Both triangles."""
        return self._second[:2]

    @property
    def has_corners(self) -> bool:
        """Whether the slopes may jump, as they do where a second liquid comes or goes."""
        return bool(self._nested)

    def settle(self, values: Array) -> None:
        """Set the variables that a formula's inner solver gives."""
        for each in self._nested:
            each.settle(values)

    def _run(self, values: Array, calls: list[Call], nested: bool = True) -> None:
        if nested:
            self.settle(values)
        values.take(self._gather, out=self._inputs, mode="clip")
        for call in calls:
            call.run()

    def residuals(self, values: Array) -> Array:
        self._run(values, self._residual_calls)
        return self._residuals

    def linearize(self, values: Array) -> tuple[Array, Array]:
        """The residuals, and the Jacobian's entries at ``rows`` and ``columns``."""
        self._run(values, self._first[3])
        return self._residuals, self._first[2]

    def hessian(self, values: Array, weights: Array) -> Array:
        self._weights[:] = weights
        self._run(values, self._second[3])
        return self._second[2]

    @cached_property
    def _definitions(self) -> list[tuple[Indices, Indices, list[Call]]]:
        """Defined variables, their rows and the kernels of those, in rounds of dependence."""
        depth, row = np.zeros((2, len(self.kinds)), dtype=np.intp)
        for part in self.blueprint.parts:
            count, indices = getattr(part.formula, "outputs", 0), part.indices
            if getattr(part.formula, "inner", None):
                depth[indices[self.kinds[indices] == Kind.LAYER]] = depth[indices].max()
            if count:
                defined = indices[:, :count]
                depth[defined] = depth[indices[:, count:]].max(initial=0) + 1
                row[defined] = self.rows_of[part]
        depth[self.of_kind(Kind.LAYER)] = 0
        group = np.searchsorted([each.rows.stop for each in self._groups], row, side="right")
        rounds = [(depth == level).nonzero()[0] for level in range(1, depth.max() + 1)]
        return [
            (found, row[found], [self._residual_calls[k] for k in set(group[found].tolist())])
            for found in rounds
        ]

    def complete(self, values: Array) -> None:
        """Set every defined variable from its definition."""
        for defined, rows, calls in self._definitions:
            self.settle(values)
            values[defined] = 0.0
            self._run(values, calls, nested=False)
            values[defined] = -self._residuals[rows]
        self.settle(values)


@cache
def _kind_table(kinds: tuple[Kind, ...]) -> NDArray[np.bool_]:
    return np.array([kind in kinds for kind in Kind])


def _pieces(whole: Array, like: list[Indices]) -> list[Array]:
    ends = accumulate(map(len, like))
    return [whole[end - len(piece) : end] for piece, end in zip(like, ends, strict=True)]
