"""The IPOPT inside CasADi's wheel, driven by NumPy callbacks."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from savarit.errors import InvalidCaseError
from savarit.solvers.bridge.ipopt_guard import Guard, outcome
from savarit.solvers.bridge.nlp import Nlp, NlpSolution

Shapes = dict[str, ca.Sparsity]


class _Callback(ca.Callback):
    """Fills CasADi's own buffers, so that no DM is ever made.

    Each output has a function of the inputs but the second, CasADi's parameters, which are unused.
    """

    def __init__(
        self, name: str, inputs: Shapes, outputs: Shapes, fills: Sequence[Callable], guard: Guard
    ) -> None:
        ca.Callback.__init__(self)
        self._inputs, self._outputs = list(inputs.items()), list(outputs.items())
        self._sizes = [shape.nnz() for shape in inputs.values()]
        self._fills, self._guard = fills, guard
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_name_in(self, index: int) -> str:
        return self._inputs[index][0]

    def get_name_out(self, index: int) -> str:
        return self._outputs[index][0]

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return self._inputs[index][1]

    def get_sparsity_out(self, index: int) -> ca.Sparsity:
        return self._outputs[index][1]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Sequence[Any], results: Sequence[Any]) -> int:
        if self._guard.attempt(self._evaluate, arguments, results) is None:
            # CasADi treats NaN as a failed evaluation, and unlike a failure does not print it.
            for result in results:
                if result:
                    np.frombuffer(result)[:] = np.nan
        return 0

    def _evaluate(self, arguments: Sequence[Any], results: Sequence[Any]) -> bool:
        values = [
            np.frombuffer(arguments[index]).copy() if arguments[index] else np.zeros(size)
            for index, size in enumerate(self._sizes)
            if index != 1
        ]
        for fill, result in zip(self._fills, results, strict=True):
            if result:
                np.frombuffer(result)[:] = fill(*values)
        return True


def _compress(shape: tuple[int, int], rows: Any, columns: Any) -> tuple[ca.Sparsity, np.ndarray]:
    """A pattern in compressed columns, and the order that its values must be put in."""
    rows, columns = np.asarray(rows, dtype=np.int64), np.asarray(columns, dtype=np.int64)
    keys = columns * shape[0] + rows
    order = np.argsort(keys, kind="stable")
    if not np.diff(keys[order]).all():
        raise ValueError("A sparsity pattern holds the same entry twice.")
    starts = np.searchsorted(columns[order], np.arange(shape[1] + 1))
    return ca.Sparsity(*shape, starts.tolist(), rows[order].tolist()), order


def _callbacks(nlp: Nlp, guard: Guard) -> dict[str, _Callback]:
    """The functions that CasADi's IPOPT interface would derive, under the names it looks up."""
    n, m = len(nlp.x0), len(nlp.g_lower)
    x, f, g = ca.Sparsity.dense(n), ca.Sparsity.dense(1), ca.Sparsity.dense(m)
    jacobian, by_column = _compress((m, n), *nlp.jacobian_pattern)
    rows, columns = nlp.hessian_pattern
    hessian, upper = _compress((n, n), np.minimum(rows, columns), np.maximum(rows, columns))
    point = {"x": x, "p": ca.Sparsity.dense(0)}

    def first(x: np.ndarray) -> np.ndarray:
        return np.take(nlp.jacobian(x), by_column)

    def second(x: np.ndarray, factor: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return np.take(nlp.hessian(x, float(factor[0]), multipliers), upper)

    table: dict[str, tuple[Shapes, Shapes, list[Callable]]] = {
        "nlp": (point, {"f": f, "g": g}, [nlp.objective, nlp.constraints]),
        "nlp_f": (point, {"f": f}, [nlp.objective]),
        "nlp_g": (point, {"g": g}, [nlp.constraints]),
        "nlp_grad_f": (point, {"f": f, "grad_f_x": x}, [nlp.objective, nlp.gradient]),
        "nlp_jac_g": (point, {"g": g, "jac_g_x": jacobian}, [nlp.constraints, first]),
        "nlp_hess_l": (
            point | {"lam_f": f, "lam_g": g},
            {"triu_hess_gamma_x_x": hessian},
            [second],
        ),
    }
    return {name: _Callback(name, *row, guard) for name, row in table.items()}


def run_bundled(
    nlp: Nlp, options: dict[str, Any], warm: tuple[np.ndarray, np.ndarray] | None, guard: Guard
) -> NlpSolution:
    callbacks = _callbacks(nlp, guard)
    settings = {
        "cache": {name: callback for name, callback in callbacks.items() if name != "nlp"},
        "ipopt": options,
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "show_eval_warnings": False,
        "inputs_check": False,
        "error_on_fail": False,
    }
    try:
        solver = ca.nlpsol("solver", "ipopt", callbacks["nlp"], settings)
    except RuntimeError as error:
        reason = str(error).rpartition(".cpp:")[2].partition(" ")[2]
        raise InvalidCaseError(f"IPOPT refused its options. {reason}") from error
    given = {
        "x0": nlp.x0,
        "lbx": nlp.x_lower,
        "ubx": nlp.x_upper,
        "lbg": nlp.g_lower,
        "ubg": nlp.g_upper,
    }
    if warm is not None:
        given["lam_g0"], given["lam_x0"] = warm
    inputs = {name: np.ascontiguousarray(values, dtype=float) for name, values in given.items()}
    outputs = {name: np.zeros(solver.nnz_out(name)) for name in ("x", "f", "lam_g", "lam_x")}
    buffer, solve = solver.buffer()
    for name, values in inputs.items():
        buffer.set_arg(solver.index_in(name), values.data)
    for name, values in outputs.items():
        buffer.set_res(solver.index_out(name), values.data)
    solve()
    statistics = buffer.stats()
    status, message = outcome(statistics["return_status"])
    return NlpSolution(
        x=outputs["x"],
        objective=float(outputs["f"][0]),
        multipliers=outputs["lam_g"],
        bound_multipliers=outputs["lam_x"],
        status=status,
        message=message,
        # The count is left unset by a run that never started.
        iterations=statistics["iter_count"] if "iterations" in statistics else 0,
    )
