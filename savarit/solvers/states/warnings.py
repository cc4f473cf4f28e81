"""What a rating or a design says when it has come upon signs of another steady state."""

from savarit.solvers.column.liquids import suited_to
from savarit.solvers.column.problem import build_for_structure
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.states.dynamics import slowest_mode_grows

_ADVICE = "`savarit states` finds the others."


def several_states(task: Task, state: Snapshot, has_turned: bool = False) -> list[str]:
    """``has_turned`` says that the way to the answer led round a turning point."""
    problem = build_for_structure(suited_to(task, state), state.column.structure)
    problem.values[:] = state.values
    if slowest_mode_grows(problem):
        return [
            "This steady state is unstable: with its flows held, the column would leave it for "
            f"another steady state. {_ADVICE}"
        ]
    if has_turned:
        return [
            "The solver passed a turning point, so the column has several steady states at or "
            f"near these specifications. {_ADVICE}"
        ]
    return []
