"""Design or rate a process case: its model goes to the driver that ``optimize`` runs."""

import time
from collections.abc import Mapping
from typing import Any

from savarit.blocks.flowsheet.optimization import optimize
from savarit.blocks.process.model import ProcessModel
from savarit.blocks.process.summary import checked_process
from savarit.case import Case
from savarit.case.paths import lookup, split


def run_process(
    case: Case,
    solver: str,
    rating: bool,
    exhaustive: bool = False,
    start: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The checked data of a process. ``start`` is that of a similar one."""
    started = time.perf_counter()
    process = ProcessModel(case, start)
    found = optimize(process.pyomo, solver=solver)
    data = {"study": "simulate" if rating else "design", **checked_process(process)}
    data["solver"] = found["solver"] | {"seconds": time.perf_counter() - started}
    if not rating:
        weights = case.design.weights.items()
        data["objective"] = sum(w * lookup(data, split(path, case)) for path, w in weights)
        data["optimality"] = found["optimality"]
    return data
