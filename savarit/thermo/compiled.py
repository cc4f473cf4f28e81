"""Fast numerical calls of CasADi functions, at one point or many."""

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


def function(name: str, inputs: Sequence[Symbolic], outputs: Sequence[Symbolic]) -> ca.Function:
    """An SX function with dense outputs and no repeated subexpression."""
    dense = [ca.densify(ca.SX(output)) for output in outputs]
    return ca.Function(name, list(inputs), dense, {"cse": True})


class Call:
    """A function bound to arrays: fill ``inputs``, ``run()``, then read ``outputs``."""

    def __init__(self, compiled: ca.Function, points: int) -> None:
        mapped = compiled if points == 1 else compiled.map(points)
        self.inputs = [np.zeros((points, compiled.nnz_in(k))) for k in range(compiled.n_in())]
        self.outputs = [np.zeros((points, compiled.nnz_out(k))) for k in range(compiled.n_out())]
        self._buffer, self.run = mapped.buffer()
        for k, array in enumerate(self.inputs):
            if array.size:
                self._buffer.set_arg(k, array.reshape(-1).data)
        for k, array in enumerate(self.outputs):
            if array.size:
                self._buffer.set_res(k, array.reshape(-1).data)


class Compiled(threading.local):
    """Calls a function on arrays. Each thread has buffers of its own."""

    def __init__(self, compiled: ca.Function) -> None:
        self._function = compiled
        self._calls: dict[int, Call] = {}

    def bound(self, points: int = 1) -> Call:
        if points not in self._calls:
            if len(self._calls) >= _MOST_BATCH_SIZES:
                self._calls.clear()
            self._calls[points] = Call(self._function, points)
        return self._calls[points]

    def __call__(self, points: int, *arguments: ArrayLike) -> list[Array]:
        """Outputs of shape (points, size). Arguments broadcast to that shape too."""
        call = self.bound(points)
        for array, argument in zip(call.inputs, arguments, strict=True):
            array[...] = argument
        call.run()
        return [output.copy() for output in call.outputs]

    def batched(self, *rows: Array, shared: Array) -> list[Array]:
        """A call for any number of rows, which is rounded up so that few sizes need binding."""
        count = len(rows[0])
        grain = 1 << max(count.bit_length() - 3, 0)
        call = self.bound(-(-count // grain) * grain)
        for array, argument in zip(call.inputs, rows, strict=False):
            array[:count] = argument
        call.inputs[-1][...] = shared
        call.run()
        return [output[:count].copy() for output in call.outputs]
