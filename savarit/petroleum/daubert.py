"""Daubert's relation between the D86 and the TBP curve, for numbers and expressions alike.

In °F, TBP50 = 0.8718 D86_50^1.0258, and each interval of the TBP is A (that of the D86)^B.
It is procedure 3A1.1 of the API Technical Data Book.
"""

from collections.abc import Callable
from typing import Any

KNOTS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
MIDDLE = KNOTS.index(0.5)
AT_HALF = (0.8718, 1.0258)
# A, B and the widest interval of the D86 that was fitted, from the lowest interval up.
INTERVALS = (
    (7.4012, 0.60244, 100.0),
    (4.9004, 0.71644, 250.0),
    (3.0305, 0.80076, 250.0),
    (2.5282, 0.82002, 150.0),
    (3.0419, 0.75497, 100.0),
    (0.11798, 1.6606, 1000.0),
)
# °F. It keeps the powers smooth where an interval vanishes, as a pure compound's do.
_NARROWEST = 1e-4


def fahrenheit(T: Any) -> Any:
    return 1.8 * T - 459.67


def kelvin(degrees: Any) -> Any:
    return (degrees + 459.67) / 1.8


def _signed_power(value: Any, exponent: float) -> Any:
    return value * (value**2 + _NARROWEST**2) ** ((exponent - 1) / 2)


def d86_point(tbp: Callable[[float], Any], fraction: float) -> Any:
    """The D86 temperature at a fraction distilled, from the TBP curve. Both are in K.

    Between two knots it divides the interval as the TBP does.
    """
    half = fahrenheit(tbp(0.5))
    found = _signed_power(half / AT_HALF[0], 1 / AT_HALF[1])
    upward = fraction > 0.5
    for k in range(MIDDLE, len(INTERVALS)) if upward else reversed(range(MIDDLE)):
        near, far = (KNOTS[k], KNOTS[k + 1]) if upward else (KNOTS[k + 1], KNOTS[k])
        if fraction == near:
            break
        A, B, _ = INTERVALS[k]
        width = 1.8 * (tbp(far) - tbp(near))
        stretch = ((width / A) ** 2 + _NARROWEST**2) ** ((1 / B - 1) / 2) / A
        is_last = (fraction <= far) if upward else (fraction >= far)
        found = found + stretch * (1.8 * (tbp(fraction) - tbp(near)) if is_last else width)
        if is_last:
            break
    return kelvin(found)
