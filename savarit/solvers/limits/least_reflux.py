"""The minimum reflux of a case: from cold, or from a column that is already solved."""

from savarit.case import Case
from savarit.errors import NotConvergedError
from savarit.solvers.explain import require_possible
from savarit.solvers.limits.columns import Columns
from savarit.solvers.limits.first_column import first_column, order_of, until_feasible
from savarit.solvers.limits.growth import Growth, Limit
from savarit.solvers.limits.separation import Data, bare_case, least_reflux_tasks
from savarit.solvers.operating import Trial
from savarit.solvers.task import Task
from savarit.solvers.transfer import Snapshot
from savarit.thermo import Mixture

FINE = 1e-5
ROUGH = 1e-3


def least_reflux(case: Case, mixture: Mixture, route: str) -> Limit:
    """Ranged inputs take the values that need the least reflux."""
    tasks = least_reflux_tasks(bare_case(case), mixture)
    require_possible(tasks[0])
    found = None
    for task in tasks:
        columns = Columns(task, route)
        first = first_column(columns, order_of(case), task is tasks[-1] and found is None)
        found = _grown(columns, first, FINE) or found
        if found and found.converged:
            break
    return _accepted(found)


def least_reflux_near(
    task: Task, state: Snapshot, solved: Data, route: str, tolerance: float = ROUGH
) -> Limit:
    """For the inputs of a solved column, whose ``state`` is the start."""
    found = None
    for bare in least_reflux_tasks(bare_case(task.case, solved), task.conditions.mixture):
        columns = Columns(bare, route)
        # The column may fall just short once its pressure drop and efficiency are set aside.
        first = until_feasible(columns, columns.adopt(state, "the solved column"))
        found = _grown(columns, first, tolerance) or found
        if found and found.converged:
            break
    return _accepted(found)


def _grown(columns: Columns, first: Trial, tolerance: float) -> Limit | None:
    if first.status != "solved":
        return None
    return Growth(columns, first, tolerance).run(probe=tolerance < ROUGH)


def _accepted(found: Limit | None) -> Limit:
    if found is None:
        raise NotConvergedError(
            "No column that makes this separation was solved, for taller ones to start from."
        )
    if not found.usable:
        ratio = found.approach[-1][1].reflux_ratio
        raise NotConvergedError(
            f"The reflux had not settled at {found.tallest.layout.stages} stages, and no taller "
            f"column was solved. The minimum reflux is below {ratio:.5g}.",
            {"upper_bound": ratio},
        )
    return found
