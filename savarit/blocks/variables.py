"""Pyomo variables as values and bounds."""

from typing import Any

import numpy as np

from savarit.case import Range
from savarit.errors import InvalidCaseError


def set_limits(variable: Any, low: Any, high: Any) -> None:
    """Fix a variable where its limits are equal, and else free it between them."""
    if low == high:
        variable.fix(float(low), skip_validation=True)
        return
    variable.unfix()
    variable.bounds = tuple(float(end) if np.isfinite(end) else None for end in (low, high))


def limits(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return present(variable), present(variable)
    low, high = variable.bounds
    return -np.inf if low is None else low, np.inf if high is None else high


def present(variable: Any) -> float:
    if variable.value is None or not np.isfinite(variable.value):
        raise InvalidCaseError(f"{variable.name} has no value. Give it one.")
    return float(variable.value)


def as_given(variable: Any) -> float | Range:
    """A variable as a case would give it: its bounds where it is free, or else its value."""
    low, high = variable.bounds
    if variable.fixed or (low is None and high is None):
        return present(variable)
    return Range(min=low, max=high)
