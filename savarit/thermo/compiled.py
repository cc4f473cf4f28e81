"""Fast numerical calls of CasADi functions, at one point or many."""

import math
import threading
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
# A CasADi scalar, vector or matrix; mostly SX, though plain numbers work too.
Symbolic = Any

_MOST_BATCH_SIZES = 64
# So many operations are merged in a few milliseconds, which some ratings repay.
QUICKLY_MERGED = 3000
# Machine code is used once CasADi has spent about as long as it takes to get it: so many operations
# in the process to load LLVM, and so many points of one function to read its instructions.
_OPERATIONS_BEFORE_LLVM = 30_000_000
_POINTS_BEFORE_TAPE = 250


def function(
    name: str, inputs: Sequence[Symbolic], outputs: Sequence[Symbolic], *, merge: bool = True
) -> ca.Function:
    """An SX function with dense outputs, in which repeated subexpressions are merged.

    Merging takes as long as a thousand evaluations. Leave it out for a function that is made of
    properties and their derivatives, where it saves a tenth. A small one is merged in any case.
    """
    dense = [ca.densify(ca.SX(output)) for output in outputs]
    if not merge:
        plain = ca.Function(name, list(inputs), dense)
        if plain.n_instructions() > QUICKLY_MERGED:
            return plain
    return ca.Function(name, list(inputs), dense, {"cse": True})


class Repeated:
    """A function that is evaluated at many points: by CasADi, and then by machine code."""

    _operations_in_process = 0

    def __init__(self, compiled: ca.Function) -> None:
        self.function = compiled
        self.tape: Any = None
        self.operations: int = compiled.n_instructions()
        self._points_left: float = _POINTS_BEFORE_TAPE
        self._maps = {1: compiled}

    def mapped(self, points: int) -> ca.Function:
        if points not in self._maps:
            self._maps[points] = self.function.map(points)
        return self._maps[points]

    def count(self, points: int) -> None:
        """Note an evaluation that is due, and get the ``tape`` if its time has come."""
        Repeated._operations_in_process += points * self.operations
        self._points_left -= points
        if self._points_left <= 0 and Repeated._operations_in_process >= _OPERATIONS_BEFORE_LLVM:
            from savarit.thermo.machine_code import tape_of

            self.tape, self._points_left = tape_of(self.function), math.inf


class Call:
    """A function bound to arrays with a row for each point.

    Fill ``inputs``, ``run()``, then read ``outputs``.
    """

    def __init__(
        self, repeated: Repeated, points: int, inputs: Sequence[Array], outputs: Sequence[Array]
    ) -> None:
        self.inputs, self.outputs = inputs, outputs
        self._repeated, self._points = repeated, points
        self._buffer: Any = None

    def run(self) -> None:
        """Once the quickest way is known, it takes this method's place."""
        repeated, points = self._repeated, self._points
        if points > 1 and repeated.tape is None:
            repeated.count(points)
        if points > 1 and repeated.tape is not None:
            self.run = repeated.tape.bind(points, [*self.inputs, *self.outputs])  # type: ignore[method-assign]
            self.run()
            return
        if self._buffer is None:
            self._bind_to_casadi()
        self._by_casadi()

    def _bind_to_casadi(self) -> None:
        self._buffer, self._by_casadi = self._repeated.mapped(self._points).buffer()
        for k, array in enumerate(self.inputs):
            if array.size:
                self._buffer.set_arg(k, array.data)
        for k, array in enumerate(self.outputs):
            if array.size:
                self._buffer.set_res(k, array.data)
        if self._points == 1:
            self.run = self._by_casadi  # type: ignore[method-assign]


class Compiled(threading.local):
    """Calls a function on arrays. Each thread has buffers of its own."""

    def __init__(self, compiled: ca.Function) -> None:
        self._repeated = Repeated(compiled)
        self._widths = (
            [compiled.nnz_in(k) for k in range(compiled.n_in())],
            [compiled.nnz_out(k) for k in range(compiled.n_out())],
        )
        self._calls: dict[int, Call] = {}

    def bound(self, points: int = 1) -> Call:
        call = self._calls.get(points)
        if call is None:
            if len(self._calls) >= _MOST_BATCH_SIZES:
                self._calls.clear()
            arrays = ([np.zeros((points, width)) for width in side] for side in self._widths)
            call = self._calls[points] = Call(self._repeated, points, *arrays)
        return call

    def __call__(self, points: int, *arguments: ArrayLike) -> list[Array]:
        """Outputs of shape (points, size). Arguments broadcast to that shape too.

        The points are rounded up by at most a quarter, so that few sizes need binding.
        """
        grain = 1 << max(points.bit_length() - 3, 0)
        call = self.bound(-(-points // grain) * grain)
        for array, argument in zip(call.inputs, arguments, strict=True):
            array[:points] = argument
        call.run()
        return [output[:points].copy() for output in call.outputs]
