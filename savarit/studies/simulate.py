"""Solve a fully specified column."""

import time
from collections.abc import Callable
from typing import cast

from savarit.case import Case
from savarit.case.choices import settled
from savarit.case.freedom import require_rating
from savarit.case.loading import as_case
from savarit.case.reading import FilePath
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.layout import Layout
from savarit.report.result import Result
from savarit.solvers.answer import checked
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.column.liquids import (
    marked,
    may_keep_one,
    one_unless_asked,
    suited_to,
    with_liquids,
    would_split,
)
from savarit.solvers.column.task import Task, rating_task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.design.layouts import space_of
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.rating import WARM, rate
from savarit.solvers.reasons.refusals import (
    require_layers,
    require_mixture,
    require_possible,
    require_room,
    with_data_warnings,
)
from savarit.solvers.results import ColumnAnswer
from savarit.solvers.starts.steady import EQUILIBRIUM, SWEEPS
from savarit.watch import watching

Refusal = Callable[[Task, Trial, str], InfeasibleError]


def simulate(
    case: Case | FilePath, *, solver: str = "bundled", time_limit: float | None = None
) -> Result:
    """Calculate what a given column or process makes.

    The case must fix the stage count and every location, and give one fixed specification for each
    degree of freedom. No initial guess is needed. With ``[scenarios]`` it rates the column in each.

    Args:
        case: A ``Case``, or the path of a case file.
        solver: The route to IPOPT: "bundled", "cyipopt", "ipopt" or the name of a Pyomo solver.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        For a column, ``stages``, ``reflux_ratio``, ``boilup_ratio``, the streams (``distillate``,
        ``bottoms``, ``feeds``, ``draws``), ``condenser``, ``reboiler``, the ``profile`` by stage,
        ``size``, ``cost``, ``check`` and ``warnings``. A process has each column under ``columns``,
        with its ``units``, ``products`` and ``cost``.

    Raises:
        InvalidCaseError: The case is malformed, or has too many or too few specifications.
        InfeasibleError: This column cannot meet the specifications.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> result = savarit.simulate("cases/column-a.toml")
        >>> round(result["distillate.composition.light"], 4)
        0.99
    """
    case = as_case(case)
    if case.scenarios:
        return _in_scenarios(case, solver, time_limit)
    require_rating(case)
    require_solver(solver)
    with watching(time_limit), with_data_warnings(case):
        if case.is_process:
            from savarit.blocks.process.designer import run_process

            return Result(run_process(case, solver, rating=True), case)
        return Result(run_rating(rating_task(case), solver)[0], case)


def _in_scenarios(case: Case, solver: str, time_limit: float | None) -> Result:
    from savarit.scenarios.study import Study, run_scenarios

    def alone(own: Case) -> tuple[ColumnAnswer, Point]:
        data, state = run_rating(rating_task(own), solver)
        return data, Point.of(state)

    require_solver(solver)
    with watching(time_limit):
        return Result(run_scenarios(case, Study("simulate", require_rating, alone, solver)), case)


def fixed_layout(case: Case) -> Layout:
    locations = tuple(cast(int, location.wanted) for location in case.locations)
    return Layout(cast(int, case.column.stages), locations)


def _require_cold_reflux(task: Task, layout: Layout, solver: str) -> None:
    wanted = task.case.column.reflux_temperature
    if wanted is None:
        return
    saturated = rating_task(task.case.updated({"column.reflux_temperature": None}))
    trial = rate(saturated, layout, solver)
    bubble = float(trial.state.profile.temperature[0])
    if trial.status == "solved" and bubble < wanted:
        raise InfeasibleError(
            f"column.reflux_temperature is {wanted:.2f} K, but the distillate boils at "
            f"{bubble:.2f} K, so it would not condense. Lower it, or raise the pressure.",
            {"reason": "range missed", "reachable": {"condenser.temperature": bubble}},
        )


def _efficiency_hint(case: Case) -> str:
    given = case.column.efficiency
    highest = max(given) if isinstance(given, tuple) else given
    if highest <= 1:
        return ""
    return (
        f" A Murphree efficiency of {highest:g} also gives negative fractions of a heavy component "
        f"whose K V/L is below about {1 - 1 / highest:.2g} on the trays above its feed. Use 1 in "
        "that section, with more stages, or leave that component out."
    )


def _explained(task: Task, closest: Trial, solver: str) -> InfeasibleError:
    # A rating that solves need not import the search and the limits.
    from savarit.methods.explain import explain

    return explain(task, closest, solver)


def _answer(task: Task, trial: Trial, solver: str, refusal: Refusal) -> ColumnAnswer:
    """The checked data of a trial, or the error that says why there are none."""
    if trial.status != "solved":
        require_possible(task)
    if trial.status != "failed":
        require_layers(task, trial.state)
    if trial.status == "solved":
        return checked(task, trial.state)
    if trial.status == "infeasible":
        raise refusal(task, trial, solver)
    _require_cold_reflux(task, trial.layout, solver)
    if task.case.predicts_efficiency and would_split(trial.state, task.conditions.mixture):
        raise NotConvergedError(
            "No steady state was found, and the liquid would split into two phases. Predicted "
            "efficiencies and rate-based stages hold for one liquid only. Give the internals "
            'model = "equilibrium", which allows for two.',
            {"reason": "liquid splits"},
        )
    raise NotConvergedError(
        "No steady state was found from any start. The column may have none. Check whether a "
        "draw, a duty or the feed's heat would leave a stage dry."
        + _efficiency_hint(task.case)
        + " Each rate must also fall to zero as a reactant runs out." * task.case.has_reactions
    )


def _may_be_unstable(task: Task, trial: Trial) -> bool:
    """Whether to spend a test on it: it was hard to reach, has two liquids, or flows by mass."""
    by_mass = any(limit.is_operating and "mass_" in limit.name for limit in task.limits)
    is_plain = (
        trial.start in (SWEEPS, WARM, EQUILIBRIUM)
        and trial.state.column.structure.mixture.liquids != 2
    )
    return by_mass or not is_plain


def run_rating(
    task: Task,
    solver: str,
    warm: Snapshot | None = None,
    refusal: Refusal = _explained,
) -> tuple[ColumnAnswer, Snapshot]:
    """The checked data of a rating, and its state, from which a similar one can start."""
    if "reflux_factor" in task.case.specs:
        from savarit.studies.reflux_factor import Unexplained, run_with_factor

        return run_with_factor(
            one_unless_asked(task),
            solver,
            lambda plain: run_rating(plain, solver, warm, Unexplained),
            designing=False,
        )
    started, effort = time.perf_counter(), Effort()
    data, state = settled(
        task.case,
        lambda case, near: _rated(task.of_case(case), solver, effort, near, refusal),
        warm,
    )
    data["solver"]["seconds"] = time.perf_counter() - started
    return data, state


def _rated(
    task: Task, solver: str, effort: Effort, warm: Snapshot | None, refusal: Refusal
) -> tuple[ColumnAnswer, Snapshot]:
    require_room(task)
    require_mixture(task)
    layout = fixed_layout(task.case)
    if not task.case.column.has_both_ends:
        space_of(task.conditions).nearest(layout)
    trial = rate(task, layout, solver, effort, warm)
    try:
        data = _answer(suited_to(task, trial.state), trial, solver, refusal)
    except NotConvergedError as error:
        if not may_keep_one(task, trial.state):
            raise
        data, state = run_rating(with_liquids(task, 1), solver)
        return marked(data, error.message), state
    if effort.turns or _may_be_unstable(task, trial):
        from savarit.solvers.states.warnings import several_states

        data["warnings"] += several_states(task, trial.state, bool(effort.turns))
    data["solver"] = {
        "start": trial.start,
        "route": effort.route,
        "iterations": effort.iterations,
        "designs_tried": [],
    }
    return {"study": "simulate", **data}, trial.state
