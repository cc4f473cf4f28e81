"""Why a column's decanter has nothing to part."""

from itertools import combinations

import numpy as np

from savarit.errors import InfeasibleError
from savarit.solvers.column.phrases import shown
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.starts.decanter import likely_drum
from savarit.solvers.starts.estimate import overflow_of

_REASON = {"reason": "no split"}
_SHARES = np.linspace(0.05, 0.95, 10)


def require_gap(task: Task) -> None:
    """Refuse a decanter if no likely condensate splits, and no two of the components do."""
    given, column = overflow_of(task, None).conditions, task.case.column
    if likely_drum(given):
        return
    mixture, P, pure = given.mixture, given.top_pressure, np.eye(given.mixture.count)
    pairs = combinations(np.flatnonzero(given.component_flow), 2)
    x = np.array([share * pure[i] + (1 - share) * pure[j] for i, j in pairs for share in _SHARES])
    boiling = mixture.bubble_point(P, given.component_flow).temperature
    T = column.reflux_temperature or boiling - (column.subcooling or 0.0)
    if not len(x) or not mixture.stability(T, P, x).splits.any():
        raise InfeasibleError(
            f"column.condenser: the liquid in the decanter does not split. Under {mixture.model} "
            f"the components that are fed mix in all proportions at "
            f"{shown(task.case, 'condenser.temperature', T)}. Feed an entrainer, check the pairs' "
            'parameters, or use condenser = "total".',
            _REASON,
        )


def require_split(task: Task, state: Snapshot) -> None:
    """Refuse a steady state whose condensate is one liquid."""
    column, values = state
    if values[column.layers.is_split[0]] > 0.5:
        return
    fractions = zip(values[column.x[0]].tolist(), task.conditions.mixture.names, strict=True)
    main = ", ".join(f"{x:.3g} {name}" for x, name in sorted(fractions, reverse=True)[:4] if x > 0)
    T = shown(task.case, "condenser.temperature", float(values[column.liquid_temperature[0]]))
    raise InfeasibleError(
        f"column.condenser: the liquid in the decanter does not split. In the closest column that "
        f"was found it holds {main}, which is one liquid at {T}. The distillate may take more "
        "entrainer than the feeds bring: feed more of it, draw less, or cool the decanter.",
        _REASON,
    )
