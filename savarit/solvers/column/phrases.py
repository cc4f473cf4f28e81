"""Numbers and lists as messages show them."""

import math
from collections.abc import Sequence

from savarit.case import Case
from savarit.case.paths import dimension
from savarit.case.units import from_si, is_dimensional, si_unit
from savarit.models.structure import Specification
from savarit.solvers.column.task import Task

_RELATIONS = {"min": "≥", "max": "≤", "value": "="}


def shown(case: Case, path: str, value: float) -> str:
    """The value of a result path, in the unit that the case used."""
    kind = dimension(path, case)
    if is_dimensional(kind):
        unit = case.display_units.get(kind)
        return f"{from_si(value, kind, unit) if unit else value:.5g} {unit or si_unit(kind)}"
    # A purity needs its nines, and then the digits of the impurity.
    nines = int(-math.log10(1 - value)) if kind == "fraction" and 0.9 < value < 1 else 1
    return f"{value:.{3 + nines}g}"


def asked(case: Case, path: str, side: str, value: float) -> str:
    return f"{path} {_RELATIONS[side]} {shown(case, path, value)}"


def wording(task: Task, limits: Sequence[Specification]) -> str:
    return listed([asked(task.case, k.name, k.side, task.limits[k]) for k in limits])


def listed(items: Sequence[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)
