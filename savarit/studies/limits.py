"""The minimum reflux and the minimum stages of a separation."""

import math
import time
from contextlib import nullcontext
from typing import Any, Final

import numpy as np

from savarit.case import Case
from savarit.case.freedom import require_column
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.methods.limits.columns import steps
from savarit.methods.limits.growth import Limit, idle_units
from savarit.methods.limits.least_reflux import least_reflux
from savarit.methods.limits.least_stages import LeastStages, least_stages
from savarit.methods.limits.pinches import find_pinches
from savarit.methods.limits.separation import bare_case, ranged_inputs, require_separation
from savarit.models.results import amounts_of, recoveries
from savarit.report.result import Result
from savarit.solvers.answer import checked
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.column.liquids import one_unless_asked
from savarit.solvers.column.task import rating_task
from savarit.solvers.reasons.one_liquid import for_one_liquid
from savarit.solvers.reasons.refusals import require_mixture, with_data_warnings
from savarit.solvers.results import ColumnAnswer
from savarit.thermo.diagnostics import stage_warnings
from savarit.watch import watching

_FROM_THE_TALLEST: Final = ("distillate", "bottoms", "feeds", "draws", "exchangers", "thermo")
# The profile leaves out stages until the liquid has changed by this much.
_VISIBLE = 2e-3


def limits(
    case: Case | FilePath, *, solver: str = "bundled", time_limit: float | None = None
) -> Result:
    """Find the minimum reflux and the minimum stages of a separation.

    The minimum reflux is that of infinitely many stages, and the minimum stages are those at total
    reflux. The separation is what the case specifies of its products. Its stage count, locations,
    reflux and duties are ignored.

    Args:
        case: A ``Case``, or the path of a case file.
        solver: The route to IPOPT: "bundled", "cyipopt", "ipopt" or the name of a Pyomo solver.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        ``minimum_reflux``, ``minimum_stages``, ``minimum_reboiler_duty``, the ``pinches`` that set
        the limit, the streams at minimum reflux, the products at ``total_reflux``, and under
        ``method`` an estimate of the error.

    Raises:
        InvalidCaseError: The case is malformed, does not define a separation, or has stages that
            this method does not cover, such as reactive ones.
        InfeasibleError: An azeotrope, a distillation boundary or the mass balance forbids the
            separation.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> result = savarit.limits("cases/ternary/case-02.toml")
        >>> round(result["minimum_reflux"], 2)
        0.82
    """
    case = one_column(case, "limits")
    require_column(case)
    require_separation(case)
    require_solver(solver)
    caution = nullcontext() if case.thermo.liquids == 2 else for_one_liquid(case, "This method")
    with watching(time_limit), with_data_warnings(case), caution:
        started = time.perf_counter()
        task = one_unless_asked(rating_task(bare_case(case)))
        require_mixture(task)
        limit = least_reflux(case, task.conditions.mixture, solver)
        tallest = checked(limit.columns.task, limit.tallest.state)
        data = _data(case, limit, tallest, least_stages(task.case, limit, tallest))
        data["solver"]["seconds"] = time.perf_counter() - started
        return Result(data, case)


def _data(case: Case, limit: Limit, tallest: ColumnAnswer, fewest: LeastStages) -> dict[str, Any]:
    traffic, effort, pinches = limit.traffic, limit.columns.effort, find_pinches(limit)
    heated, cooled = case.column.has_reboiler, case.column.has_condenser
    return {
        "study": "limits",
        "title": case.title,
        "objective": None,
        "message": _message(case, limit),
        "warnings": [
            *_warnings(case, limit, fewest),
            *_of_the_tallest(limit),
            *_of_total_reflux(limit, fewest),
        ],
        "minimum_reflux": max(traffic.reflux_ratio, 0.0),
        "minimum_stages": fewest.stages,
        "minimum_boilup_ratio": max(traffic.boilup_ratio, 0.0) if heated else None,
        "minimum_reboiler_duty": traffic.reboiler_duty if heated else None,
        "minimum_condenser_duty": traffic.condenser_duty if cooled else None,
        "pinches": pinches,
        **{key: tallest[key] for key in _FROM_THE_TALLEST},
        "profile": _thinned(limit, tallest, {pinch["stage"] for pinch in pinches}),
        "total_reflux": _at_total_reflux(case, limit, fewest),
        "method": {
            "minimum_reflux": "columns of doubling height"
            + (", extrapolated" if limit.fitted else ""),
            "minimum_stages": "total reflux" if fewest.total_reflux else "whole stages",
            "reflux_error": limit.error.reflux_ratio,
            "reboiler_duty_error": limit.error.reboiler_duty if heated else None,
            "stages": tallest["stages"],
            "approach": [
                {"stages": stages, "reflux_ratio": step.reflux_ratio}
                | {"reboiler_duty": step.reboiler_duty if heated else None}
                for stages, step in limit.approach
            ],
        },
        "check": tallest["check"]
        | ({"total_reflux": fewest.total_reflux.residual} if fewest.total_reflux else {}),
        "solver": {
            "start": limit.tallest.start,
            "route": effort.route,
            "iterations": effort.iterations,
            "designs_tried": [],
        },
    }


def _message(case: Case, limit: Limit) -> str:
    dry, cold = idle_units(limit.columns, limit.tallest)
    if not case.column.has_condenser:
        return "This column has no condenser and so no reflux. Its limit is the least boil-up."
    if dry and cold:
        return "No reflux and no boil-up are needed: the feed's own phases make this split."
    if dry:
        return "No reflux is needed: a stripper alone makes this split."
    if cold and case.column.has_reboiler:
        return "No boil-up is needed: the feed brings all the vapour that this split takes."
    return ""


def _warnings(case: Case, limit: Limit, fewest: LeastStages) -> list[str]:
    found, column = [], case.column
    if column.pressure_drop or isinstance(column.pressure, tuple):
        found.append(
            "The limits are for the top pressure throughout, as an endless column can have no "
            "pressure drop."
        )
    if inputs := [path for path in ranged_inputs(case) if not path.startswith("exchangers")]:
        found.append(f"The limits are at the {', '.join(inputs)} that needs the least reflux.")
    if any(path.startswith("exchangers") for path in ranged_inputs(case)):
        found.append("An exchanger with no fixed duty is held at the duty nearest to zero.")
    if not limit.converged:
        found.append(
            f"No column taller than {limit.tallest.layout.stages} stages was solved, so the "
            f"minimum reflux is known only to about {limit.error.reflux_ratio:.1g}."
        )
    stages, lowest = min(limit.approach, key=lambda step: step[1].reflux_ratio)
    if lowest.reflux_ratio < (1 - 1e-4) * limit.traffic.reflux_ratio:
        found.append(
            f"A column of {stages} stages makes this split at a reflux ratio of "
            f"{lowest.reflux_ratio:.5g}, below the limit of endless ones, because it splits the "
            "other components differently."
        )
    if limit.finite:
        found.append(
            "More trays would do harm in a section of this column, so the limit keeps that section "
            "at its best finite length."
        )
    if not fewest.total_reflux and column.has_both_ends:
        found.append(
            "No way was found to make this split at total reflux, which washes out a solvent and "
            "crosses no distillation boundary. The minimum stages are the fewest whole ones at "
            "any finite reflux."
        )
    return found


def _of_the_tallest(limit: Limit) -> list[str]:
    """Nobody is going to build that column, so its trays and its cost are of no concern."""
    column, values = limit.tallest.state
    mixture, profile = limit.columns.task.conditions.mixture, limit.tallest.state.profile
    x, y = (np.maximum(phase, 0.0) * (values[column.fed] > 0) for phase in (profile.x, profile.y))
    found = stage_warnings(mixture, profile.temperature, values[column.pressure], x, y)
    return [*mixture.warnings, *(f"In the column of {len(x)} stages: {text}" for text in found)]


def _of_total_reflux(limit: Limit, fewest: LeastStages) -> list[str]:
    """Its liquids lie nearer to the edges than any at minimum reflux, and so may split alone."""
    given = limit.columns.task.conditions
    mixture, P = given.mixture, given.top_pressure
    if fewest.total_reflux is None or not mixture.can_split or mixture.liquids == 2:
        return []
    states = [mixture.bubble_point(P, fewest.total_reflux.products[-1])]
    for _ in range(math.floor(fewest.stages)):
        states.append(mixture.bubble_point(P, states[-1].y, states[-1]))
    T, x = (np.array([getattr(state, key) for state in states]) for key in ("temperature", "x"))
    if not mixture.stability(T, P, x).splits.any():
        return []
    return [
        "At total reflux the liquid would split into two phases. One liquid is assumed, so the "
        "minimum stages are unreliable."
    ]


def _thinned(limit: Limit, tallest: ColumnAnswer, pinched: set[int]) -> list[dict[str, Any]]:
    """The stages of the tallest column, without the long runs on which nothing happens."""
    structure = limit.tallest.state.column.structure
    travelled = np.cumsum(steps(limit.tallest.state.profile.x, 1.0)) // _VISIBLE
    kept = set((np.flatnonzero(np.diff(travelled, prepend=0.0)) + 2).tolist())
    kept |= {1, structure.layout.stages, *structure.layout.locations, *pinched}
    return [stage for stage in tallest["profile"] if stage["stage"] in kept]


def _at_total_reflux(case: Case, limit: Limit, fewest: LeastStages) -> dict[str, Any] | None:
    if fewest.total_reflux is None:
        return None
    mixture, flows = limit.columns.task.conditions.mixture, fewest.total_reflux.products
    fed = flows.sum(axis=0).tolist()

    def product(row: Any) -> dict[str, Any]:
        found = amounts_of(mixture, float(row.sum()), row / row.sum())
        return {**found, "recovery": recoveries(found, fed)}

    top, *draws, bottom = map(product, flows)
    return {
        "distillate": top,
        "draws": dict(zip(case.draws, draws, strict=True)),
        "bottoms": bottom,
    }
