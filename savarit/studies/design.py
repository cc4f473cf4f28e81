"""Choose everything that a case leaves free."""

import time

from savarit.case import Case
from savarit.case.choices import settled
from savarit.case.freedom import freedoms, require_design
from savarit.case.loading import as_case
from savarit.case.paths import split
from savarit.case.reading import FilePath
from savarit.errors import InvalidCaseError
from savarit.report.result import Result
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.column.liquids import one_unless_asked, with_liquids
from savarit.solvers.column.task import Task, design_task
from savarit.solvers.design.trial import Trial
from savarit.solvers.reasons.refusals import (
    with_data_warnings,
)
from savarit.solvers.results import ColumnAnswer
from savarit.studies.column_design import search_column
from savarit.studies.jobs import require_jobs, working
from savarit.studies.key_pair import estimated_key_warnings
from savarit.studies.reflux_factor import FACTOR, MinimumReflux, run_with_factor
from savarit.watch import watching


def design(
    case: Case | FilePath,
    *,
    exhaustive: bool = False,
    start: str = "rigorous",
    solver: str = "bundled",
    time_limit: float | None = None,
    jobs: int = 1,
) -> Result:
    """Find the best column or process that meets the specifications of a case.

    It chooses the stage count, the stage of each feed, draw and exchanger, the reflux, the product
    flows and every input that the case gives as a range. The objective is the total annual cost,
    unless ``[design]`` names another. No initial guess is needed. With ``[scenarios]`` it finds one
    column for them all, and each one's operation stands under ``scenarios`` in the result.

    Args:
        case: A ``Case``, or the path of a case file.
        exhaustive: Whether to solve every stage count and location in the ranges, in place of
            searching among them.
        start: How exactly the stage-by-stage start is calculated: "rigorous", "semi-rigorous" or
            "approximate". The answer is always rigorous.
        solver: The route to IPOPT: "bundled", "cyipopt", "ipopt" or the name of a Pyomo solver.
        time_limit: The most seconds to spend. At the limit, or after Ctrl-C, the best checked
            design so far is returned, and its ``optimality`` is "interrupted".
        jobs: The number of processes that solve layouts side by side, with the same answer. It pays
            with ``exhaustive``, with several side streams, or where each layout takes long.

    Returns:
        The keys that ``simulate`` gives, and also ``objective``, ``optimality`` (how far the design
        is known to be the best), ``gap`` (how much another stage count could still gain),
        ``minimum_reflux``, ``reflux_factor``, ``active_limits`` (the limits that hold the design
        back) and ``alternatives`` (the next-best designs).

    Raises:
        InvalidCaseError: The case is malformed, or asks nothing of its products.
        InfeasibleError: No column within the ranges meets the specifications. ``details`` holds the
            ``reason``, and under ``reachable`` the nearest values.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> result = savarit.design("cases/benzene-toluene-benchmark.toml")
        >>> result["stages"], result["feeds.main.stage"]
        (12, 7)
    """
    case = as_case(case)
    require_jobs(jobs)
    if jobs > 1 and (case.is_process or case.scenarios):
        raise InvalidCaseError(
            "jobs: a process, or a column with scenarios, is designed on one core. Leave jobs out."
        )
    if case.scenarios:
        return _for_scenarios(case, exhaustive, start, solver, time_limit)
    _require_a_design(case)
    require_solver(solver)
    with watching(time_limit), with_data_warnings(case), working(jobs):
        if case.is_process:
            from savarit.blocks.process.designer import run_process

            return Result(run_process(case, solver, rating=False, exhaustive=exhaustive), case)
        task = design_task(case)
        return Result(run_design(task, solver, exhaustive, start, True, bounded=True)[0], case)


def _for_scenarios(
    case: Case, exhaustive: bool, start: str, solver: str, time_limit: float | None
) -> Result:
    from savarit.scenarios.study import Study, run_scenarios

    def alone(own: Case) -> tuple[ColumnAnswer, Trial]:
        return run_design(design_task(own), solver, start=start)

    require_solver(solver)
    study = Study("design", _require_a_design, alone, solver, exhaustive, estimated_key_warnings)
    with watching(time_limit):
        return Result(run_scenarios(case, study), case)


def _require_a_design(case: Case) -> None:
    """With nothing asked of the products, the best column is none at all."""
    require_design(case)
    aims = {part for path in case.design.weights for part in split(path, case)[:3:2]}
    streams = {"distillate", "bottoms", "draws", "strippers", "products", "units"}
    is_priced = any(path.endswith("cost.profit") for path in case.design.weights)
    if freedoms(case) and not case.specs and not aims & streams and not is_priced:
        first, last = case.thermo.components[0], case.thermo.components[-1]
        own = "".join(f"columns.{name}." for name in list(case.columns)[:1])
        raise InvalidCaseError(
            "specs: too few. The case asks nothing of the products. Add what they must meet, such "
            f"as {own}distillate.recovery.{first} = {{ min = 0.99 }} and "
            f"{own}bottoms.recovery.{last} = {{ min = 0.99 }}."
        )


def run_design(
    task: Task,
    solver: str,
    exhaustive: bool = False,
    start: str = "rigorous",
    minimum_reflux: bool = False,
    warm: Trial | None = None,
    bounded: bool = False,
) -> tuple[ColumnAnswer, Trial]:
    """The checked data of the best design, and its trial.

    R/Rmin is found if ``minimum_reflux`` is set, or if the case specifies it. ``warm`` is the best
    trial of a similar case. A ``bounded`` search goes on until its gap is small.
    """
    started = time.perf_counter()
    if FACTOR in task.case.specs:
        data, best = run_with_factor(
            one_unless_asked(task),
            solver,
            lambda plain: search_column(plain, solver, exhaustive, start),
            designing=True,
        )
    else:
        least = MinimumReflux(with_liquids(task, 1), solver)
        heat = least.least_heat if bounded else None
        data, best = settled(
            task.case,
            lambda case, near: search_column(
                task.of_case(case), solver, exhaustive, start, near, heat
            ),
            warm,
        )
        data["minimum_reflux"] = data[FACTOR] = None
        if minimum_reflux and data["liquids"] == 1:
            least.add_to(data, best.state)
    data["solver"]["seconds"] = time.perf_counter() - started
    return data, best
