"""Pyomo variables as values and bounds."""

from typing import Any

import numpy as np

from savarit.case import Range
from savarit.errors import InvalidCaseError

# A bound that is there only to be finite has these digits, times a power of ten. That tells it
# from a bound that means something, even after a model was cloned, saved or restored.
WIDE_BOUNDS = np.array([float(f"1.23456789e{power}") for power in range(-30, 31)])
_WIDE = frozenset((*WIDE_BOUNDS.tolist(), *(-WIDE_BOUNDS).tolist()))


def given_bounds(variable: Any) -> tuple[float | None, float | None]:
    """The bounds that the case or the user gave, without those that are only wide."""
    low, high = variable.bounds
    return None if low in _WIDE else low, None if high in _WIDE else high


def set_limits(variable: Any, low: Any, high: Any) -> None:
    """Fix a variable where its limits are equal, and else free it between them."""
    if low == high:
        variable.fix(float(low), skip_validation=True)
        return
    variable.unfix()
    variable.bounds = tuple(float(end) if np.isfinite(end) else None for end in (low, high))


def limits(variable: Any) -> tuple[float, float]:
    """The least and the most that a variable may be: its value twice, if it is fixed."""
    if variable.fixed:
        return present(variable), present(variable)
    low, high = given_bounds(variable)
    return -np.inf if low is None else low, np.inf if high is None else high


def present(variable: Any) -> float:
    if variable.value is None or not np.isfinite(variable.value):
        raise InvalidCaseError(f"{variable.name} has no value. Give it one.")
    return float(variable.value)


def as_given(variable: Any) -> float | Range:
    """A variable as a case would give it: its bounds where it is free, or else its value."""
    low, high = given_bounds(variable)
    if variable.fixed or (low is None and high is None):
        return present(variable)
    return Range(min=low, max=high)
