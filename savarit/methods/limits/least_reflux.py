"""The minimum reflux of a case: from cold, or from a column that is already solved."""

from dataclasses import replace

from savarit.case import Case, Range
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.limits.columns import Columns
from savarit.methods.limits.first_column import first_column, order_of, until_feasible
from savarit.methods.limits.growth import Growth, Limit
from savarit.methods.limits.separation import Data, bare_case, least_reflux_tasks
from savarit.models.specifications import SpecifiedColumn
from savarit.models.structure import Specification
from savarit.solvers.column.task import Task, task_of
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.design.trial import Trial
from savarit.solvers.reasons.mass_balance import is_balanced
from savarit.solvers.reasons.refusals import require_possible
from savarit.thermo import Mixture

# Relative tolerances: five figures where the minimum is the answer, three for a design's R/Rmin.
FINE = 1e-5
ROUGH = 1e-3
# A product of this share of the feed counts as none.
_SCANT = 1e-4


def least_reflux(case: Case, mixture: Mixture, route: str) -> Limit:
    """Find the minimum reflux from cold. Ranged inputs take the values that need the least."""
    bare = bare_case(case)
    tight, loose = least_reflux_tasks(bare, mixture)
    require_possible(task_of(replace(loose.conditions, case=bare), {}))
    found = None
    if tight and _is_possible(tight):
        columns = Columns(tight, route)
        found = _grown(columns, first_column(columns, order_of(case), last_hope=False), FINE)
    found = found and _loosened(found, bare, loose, FINE)
    if found is None or not found.usable:
        columns = Columns(loose, route)
        first = first_column(columns, order_of(case), last_hope=True)
        found = _grown(columns, first, FINE) or found
    return _accepted(found)


def least_reflux_near(
    task: Task, state: Snapshot, solved: Data, route: str, tolerance: float = ROUGH
) -> Limit:
    """Find the minimum reflux at a solved column's inputs, starting from its ``state``."""
    bare = bare_case(task.case, solved)
    tight, loose = least_reflux_tasks(bare, task.conditions.mixture)
    found = _from(tight, state, route, tolerance) if tight else None
    found = found and _loosened(found, bare, loose, tolerance)
    if found is None or not found.usable:
        found = _from(loose, state, route, tolerance) or found
    return _accepted(found)


def _is_possible(task: Task) -> bool:
    try:
        require_possible(task)
    except InfeasibleError:
        return False
    return True


def _from(task: Task, state: Snapshot, route: str, tolerance: float) -> Limit | None:
    columns = Columns(task, route)
    # The column may fall just short once its pressure drop and efficiency are set aside.
    first = until_feasible(columns, columns.adopt(state, "a solved column"))
    return _grown(columns, first, tolerance)


def _loosened(tight: Limit, case: Case, loose: Task, tolerance: float) -> Limit:
    """Let the products be better than asked, if they must be or if that takes less reflux."""
    if tight.converged and not (_is_better_exceeded(tight, case) and _needs_distillate(loose)):
        return tight
    columns = Columns(loose, tight.columns.route)
    first = columns.adopt(tight.first.state, tight.first.start, is_near=tight.converged)
    least = 0.01 * _least_product(tight.first)
    found = _grown(columns, first, tolerance) if _least_product(first) > least else None
    if found is None or not found.usable or _least_product(found.tallest) < least:
        return tight
    is_lower = found.traffic.reflux_ratio < tight.traffic.reflux_ratio
    return found if is_lower or not tight.converged else tight


def _is_better_exceeded(limit: Limit, case: Case) -> bool:
    """Whether some bound of the case, which is now held exactly, is no help to the reflux."""
    trial = limit.tallest
    column, marginals = trial.state.column, trial.marginals
    assert isinstance(column, SpecifiedColumn) and marginals is not None
    return any(
        isinstance(wanted := case.specs.get(spec.limit.name), Range)
        and (marginals[spec.target] < 0) == (wanted.max is None)
        and abs(marginals[spec.margin]) > ROUGH * abs(trial.objective)
        for spec in column.specifications
        if spec.limit.side == "value"
    )


def _needs_distillate(task: Task) -> bool:
    """Whether the bounds need a distillate at all. Some are met by distilling nothing."""
    given, most = task.conditions, Specification(("distillate", "flow"), "max", -1, False)
    return not is_balanced(given, task.limits | {most: _SCANT * given.flow})


def _least_product(trial: Trial) -> float:
    column, values = trial.state
    return float(min(values[column.vapor[0]], values[column.liquid[-1]]))


def _grown(columns: Columns, first: Trial, tolerance: float) -> Limit | None:
    if first.status != "solved":
        return None
    return Growth(columns, first, tolerance).run(probe=tolerance < ROUGH)


def _accepted(found: Limit | None) -> Limit:
    if found is None:
        raise NotConvergedError(
            "No column that makes this separation was solved, for taller ones to start from."
        )
    if _least_product(found.tallest) < 1e-8 * found.columns.task.conditions.flow:
        raise NotConvergedError(
            "specs: these bounds take the least reflux when a product vanishes, and no limit was "
            "found with them met exactly. Add a recovery or a flow for that product."
        )
    if not found.usable:
        ratio = found.approach[-1][1].reflux_ratio
        raise NotConvergedError(
            f"The reflux had not settled at {found.tallest.layout.stages} stages, and no taller "
            f"column was solved. The minimum reflux is below {ratio:.5g}.",
            {"upper_bound": ratio},
        )
    return found
