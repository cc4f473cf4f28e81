"""The stages and feeds of all the columns in a model, chosen with its continuous variables."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables

from savarit.blocks.disjunctions import refuse_disjunctions
from savarit.blocks.flowsheet.designer import FlowsheetDesigner
from savarit.blocks.flowsheet.network import Flowsheet
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError, SavaritError
from savarit.report.result import Result
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.bridge.ipopt import ROUTES
from savarit.solvers.design.optimizer import MISSED
from savarit.solvers.design.outcome import best_design
from savarit.solvers.design.trial import Trial
from savarit.solvers.results import FlowsheetAnswer
from savarit.watch import watching

# The share of its own terms by which a constraint may be missed, as by an NLP solver.
_CONSTRAINT_TOLERANCE = 1e-7


def optimize(model: Any, *, solver: str = "bundled", time_limit: float | None = None) -> Result:
    """Optimise a Pyomo model that holds Savarit's blocks, the stages of its columns included.

    It expands the Arcs, starts the recycles and needs no initial guess. Afterwards the model holds
    the best design. If the model has no objective, the total annual cost of its blocks is
    minimised.

    Args:
        model: A Pyomo model with Savarit's blocks, and any smooth equations of your own.
        solver: The route to IPOPT: "bundled" or "cyipopt".
        time_limit: The most seconds to spend. At the limit, or after Ctrl-C, the best checked
            design so far is kept.

    Returns:
        The ``objective``, each column's result under ``columns``, the ``optimality``, the
        ``constraint_residual`` of your own constraints, and ``warnings``.

    Raises:
        InvalidCaseError: The model holds something that cannot be optimised here, such as a
            Disjunction or an external function.
        InfeasibleError: The limits cannot be met. The model then holds the closest design.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.column = savarit.ColumnBlock(case="cases/benzene-cyclohexane-toluene.toml")
        >>> savarit.optimize(m)["status"]
        'solved'
    """
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InvalidCaseError("optimize takes a concrete Pyomo model. For a case, use design.")
    refuse_disjunctions(model)
    if solver not in ROUTES:
        raise InvalidCaseError(
            f"solver: optimize runs on {' or '.join(ROUTES)}. Once it has chosen the stages, "
            "any of Pyomo's solvers can solve the model."
        )
    require_solver(solver)
    started = time.perf_counter()
    with watching(time_limit):
        data = best_design(FlowsheetDesigner(model, solver), _checked, failure)[1].claimed()
    data["solver"]["seconds"] = time.perf_counter() - started
    return Result(data)


def _checked(designer: FlowsheetDesigner, trial: Trial[Flowsheet]) -> FlowsheetAnswer:
    """Load a trial, and check every unit and every constraint where it stands, in the model."""
    designer.load(trial)
    blocks, effort = designer.columns, designer.effort
    columns = {name: data for unit in blocks for name, data in unit.column_results().items()}
    warnings = [f"{name}: {text}" for name, data in columns.items() for text in data["warnings"]]
    warnings += [text for unit in designer.units if not unit.has_stages for text in unit.check()]
    worst = max(map(_miss, designer.user.symbolic.constraints), default=0.0)
    warnings += [
        f"{block.name} stops at {own.most} stages, the most that are tried by default. To allow "
        "more, give column.stages a larger max."
        for block, space, layouts in designer.by_block(trial.layouts)
        for own, layout in zip(space.columns, layouts, strict=True)
        if own.open_ended and layout.stages == own.most
    ]
    return {
        "study": "flowsheet",
        "title": designer.units[0].model().name,
        "warnings": warnings,
        "objective": designer.objective(trial),
        "columns": columns,
        "constraint_residual": worst,
        "solver": {
            "route": effort.route,
            "iterations": effort.iterations,
            "designs_tried": [*map(designer.described, designer.trials.values())],
        },
    }


def _miss(constraint: Any) -> float:
    """A constraint's miss, relative to its terms as estimated by nudging each variable."""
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


def failure(designer: FlowsheetDesigner) -> SavaritError:
    if designer.faults:
        return designer.faults[0]
    closest = designer.ranked()[0]
    if closest.status != "failed" and (broken := designer.space.broken(closest.layouts)):
        return InfeasibleError(f"No layout was found that meets {' and '.join(broken)}.")
    if closest.status != "infeasible":
        return NotConvergedError(
            "No steady state of the flowsheet was found. Check that every component which enters "
            "or forms can leave, that each recycle has a free flow, and that the specifications "
            "agree."
        )
    designer.load(closest)
    misses = [*_missed_separations(designer, closest), *_missed_constraints(designer, closest)]
    stages = "".join(
        f", {block.described(own)[0]} stages in {block.name}"
        for block, _, own in designer.by_block(closest.layouts)
    )
    bounds = " and ".join(_holding_bounds(designer, closest))
    held = f" It is held back by {bounds}." if bounds else ""
    return InfeasibleError(
        f"The flowsheet cannot meet its limits. The closest design has {'; '.join(misses)}"
        f"{stages}.{held} The model now holds it. Loosen a limit, or widen a range."
    )


def _holding_bounds(designer: FlowsheetDesigner, closest: Trial[Flowsheet]) -> Iterator[str]:
    """The bounds on the model's variables whose easing would bring it closer to feasible."""
    variables = dict(enumerate(designer.user.variables))
    for unit, member in zip(designer.units, closest.network.units, strict=True):
        places = member.model.public
        variables |= {
            int(member.at[places[path]]): v for path, v in unit.public.items() if path in places
        }
    for index, side in closest.active.items():
        at, variable = closest.values[index], variables.get(index)
        if variable is None or closest.marginals is None:
            continue
        if abs(closest.marginals[index]) * max(abs(at), 1.0) > MISSED:
            yield f"the {'lower' if side < 0 else 'upper'} bound of {at:.6g} on {variable.name}"


def _missed_separations(designer: FlowsheetDesigner, closest: Trial[Flowsheet]) -> list[str]:
    pieces = closest.network.pieces_at(closest.values)
    return [
        f"{spec.limit.name} = {values[spec.value]:.6g} in {unit.name}, "
        f"where {values[spec.target]:.6g} is asked"
        for unit, (model, values, *_) in zip(designer.units, pieces, strict=True)
        for spec in getattr(model, "specifications", ())
        if spec.limit.separation
        and values[spec.infeasibility] > MISSED / 10
        and spec.limit.sign * (values[spec.value] - values[spec.target]) < 0
    ]


def _missed_constraints(designer: FlowsheetDesigner, closest: Trial) -> Iterator[str]:
    user = designer.user
    shares = closest.values[user.misses] / user.scale[user.misses]
    for row in np.tile(user.inequalities, 2)[shares > MISSED / 10]:
        constraint = user.symbolic.constraints[row]
        body = value(constraint.body)
        miss = abs(body - np.clip(body, constraint.lb, constraint.ub))
        yield f"{constraint.name} off by {miss:.4g}"
