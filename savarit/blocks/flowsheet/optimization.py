"""The stages and feeds of all the columns in a model, chosen with its continuous variables."""

import time
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables

from savarit.blocks.flowsheet.operation import Outcome
from savarit.blocks.flowsheet.plant import Layouts, Plant
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.report.result import Result
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.bridge.ipopt import ROUTES
from savarit.watch import OutOfTime, watching

# So many of the best designs are put to the check before the search is called a failure.
_CHECKED = 5
_CONSTRAINT_TOLERANCE = 1e-7


def optimize(model: Any, *, solver: str = "bundled", time_limit: float | None = None) -> Result:
    """Leave a Pyomo model holding its best design, from no guess, and return a summary of it.

    Arcs are expanded, and recycles started. With no objective in the model, the total annual cost
    of its columns, heaters and flashes is minimised. ``solver`` is "bundled" or "cyipopt". After
    Ctrl-C, or at ``time_limit`` seconds, the best checked design so far is kept. Raises
    InvalidCaseError, InfeasibleError or NotConvergedError.
    """
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InvalidCaseError("optimize takes a concrete Pyomo model. For a case, use design.")
    if solver not in ROUTES:
        raise InvalidCaseError(
            f"solver: optimize runs on {' or '.join(ROUTES)}. Once it has chosen the stages, "
            "any of Pyomo's solvers can solve the model."
        )
    require_solver(solver)
    started = time.perf_counter()
    with watching(time_limit):
        plant = Plant(model, solver)
        optimality = "best among its neighbours"
        try:
            if plant.start().status != "failed":
                plant.search()
        except (KeyboardInterrupt, OutOfTime):
            if all(plant.rank(layouts)[0] for layouts in plant.outcomes):
                raise
            optimality = "interrupted"
    data = _best_checked(plant)
    if optimality == "interrupted":
        data["message"] = "The search was interrupted. This is the best checked design so far."
        data["warnings"].append(data["message"])
    data["solver"]["seconds"] = time.perf_counter() - started
    return Result(data | {"optimality": optimality})


def _best_checked(plant: Plant) -> dict[str, Any]:
    ranked = plant.ranked()
    solved = [layouts for layouts in ranked if plant.rank(layouts)[0] == 0]
    if not solved:
        raise _failure(plant, ranked[0])
    faults = []
    for layouts in solved[:_CHECKED]:
        plant.load(layouts)
        try:
            return _summary(plant, layouts)
        except NotConvergedError as error:
            plant.outcomes[layouts].status = "failed"
            faults.append(error)
    raise faults[0]


def _summary(plant: Plant, layouts: Layouts) -> dict[str, Any]:
    """Every unit and every constraint of the user's is checked where it stands, in the model."""
    columns = {name: data for unit in plant.columns for name, data in unit.column_results().items()}
    warnings = [f"{name}: {text}" for name, data in columns.items() for text in data["warnings"]]
    warnings += [text for unit in plant.units if not unit.has_stages for text in unit.check()]
    worst = max(map(_miss, plant.remainder.symbolic.constraints), default=0.0)
    failed = sum(outcome.status == "failed" for outcome in plant.outcomes.values())
    if failed:
        warnings.append(f"{failed} of the designs tried did not converge, so one may be better.")
    warnings += [
        f"{column.name} stops at {space.most} stages only because no more were tried. "
        "Give column.stages a max."
        for column, space, layout in zip(plant.columns, plant.spaces, layouts, strict=True)
        if space.open_ended and layout.stages == space.most
    ]
    return {
        "study": "flowsheet",
        "title": plant.units[0].model().name,
        "warnings": warnings,
        "objective": plant.objective(layouts),
        "columns": columns,
        "constraint_residual": worst,
        "solver": {
            "route": plant.route,
            "iterations": plant.effort.ipopt + plant.effort.newton,
            "designs_tried": [_described(plant, *item) for item in plant.outcomes.items()],
        },
    }


def _miss(constraint: Any) -> float:
    """Relative to the constraint's own terms, which are estimated by nudging each variable."""
    body, low, high = value(constraint.body), constraint.lb, constraint.ub
    miss = max(0.0 if low is None else low - body, 0.0 if high is None else body - high, 0.0)
    if miss <= 1e-12:
        return float(miss)
    size = abs(body)
    for variable in identify_variables(constraint.body):
        old = variable.value
        variable.set_value(old * (1 + 1e-6), skip_validation=True)
        size += 1e6 * abs((value(constraint.body, exception=False) or body) - body)
        variable.set_value(old, skip_validation=True)
    if not miss <= _CONSTRAINT_TOLERANCE * size:
        raise NotConvergedError(f"The solution misses {constraint.name} by {miss:.3g}.")
    return float(miss / size)


def _described(plant: Plant, layouts: Layouts, outcome: Outcome) -> dict[str, Any]:
    columns = {
        column.name: {"stages": layout.stages, "locations": space.named(layout)}
        for column, space, layout in zip(plant.columns, plant.spaces, layouts, strict=True)
    }
    solved = outcome.status == "solved"
    objective = plant.objective(layouts) if solved else None
    return {"columns": columns, "status": outcome.status, "objective": objective}


def _failure(plant: Plant, closest: Layouts) -> Exception:
    outcome = plant.outcomes[closest]
    if broken := plant.broken_rules(closest):
        return InfeasibleError(f"No layout was found that meets {' and '.join(broken)}.")
    if outcome.status != "infeasible":
        return NotConvergedError(
            "No steady state of the flowsheet was found. See that every component which enters or "
            "forms can leave, that each recycle has a free flow, and that the specifications agree."
        )
    plant.load(closest)
    misses = [text for name in outcome.missed for text in _missed(plant, outcome, *name)]
    columns = zip(plant.columns, closest, strict=True)
    stages = "".join(f", {layout.stages} stages in {column.name}" for column, layout in columns)
    return InfeasibleError(
        f"The flowsheet cannot meet its limits. The closest design has {'; '.join(misses)}"
        f"{stages}. The model now holds it. Loosen a limit, or widen a range."
    )


def _missed(plant: Plant, outcome: Outcome, unit: int, row: Any) -> list[str]:
    if unit < 0:
        constraint = plant.remainder.symbolic.constraints[row]
        body = value(constraint.body)
        miss = abs(body - np.clip(body, constraint.lb, constraint.ub))
        return [f"{constraint.name} off by {miss:.4g}"]
    column, values = outcome.pieces[unit][:2]
    return [
        f"{spec.limit.name} = {values[spec.value]:.6g} in {plant.units[unit].name}, "
        f"where {values[spec.target]:.6g} is asked"
        for spec in column.specifications  # type: ignore[attr-defined]
        if spec.limit.separation
        and spec.limit.sign * (values[spec.value] - values[spec.target]) < 0
    ]
