"""Twice differentiable stand-ins for abs, max and a step, for numbers and Pyomo expressions."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.core import expr

# A float or a Pyomo expression.
Value = Any


def exp(value: Value) -> Value:
    # Pyomo's own functions take floats too, at ten times the cost.
    return math.exp(value) if isinstance(value, float) else expr.exp(value)


def step(value: Value) -> Value:
    """From 0 to 1 as the value passes zero; within 1e-5 of either beyond ±6."""
    return 0.5 + 0.5 * (math.tanh(value) if isinstance(value, float) else expr.tanh(value))


def magnitude(value: Value, floor: Value) -> Value:
    """The absolute value, rounded off so that it is ``floor`` at zero."""
    return (value**2 + floor**2) ** 0.5


def positive_part(value: Value, width: float) -> Value:
    """max(value, 0), with its corner rounded over ``width``."""
    return (value + magnitude(value, width)) / 2


def largest(values: Sequence[Value], tie: float = 1e-3) -> Value:
    """The largest of positive values. Two equal ones give a result higher by the fraction ``tie``.

    Pairs are taken as a balanced tree, which keeps the expression small.
    """
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    first, second = largest(values[:half], tie), largest(values[half:], tie)
    both = first + second
    return (both + magnitude(first - second, tie * both)) / 2
