"""The root of a rising function of one variable, without the cost of importing SciPy."""

from collections.abc import Callable

Point = tuple[float, float]


def root_between(gap: Callable[[float], float], low: Point, high: Point, tolerance: float) -> float:
    """Anderson-Björck false position between two (argument, value) points of opposite sign."""
    (a, fa), (b, fb) = low, high
    for step in range(200):
        if abs(fb) <= tolerance or abs(b - a) <= 4e-16 * abs(b):
            break
        # Bisecting now and then bounds the work on a function with a jump.
        c = (a + b) / 2 if step % 4 == 3 and step > 8 else b - fb * (b - a) / (fb - fa)
        fc = gap(c)
        if (fc > 0) != (fb > 0):
            a, fa = b, fb
        else:
            fa *= 1 - fc / fb if abs(fc) < abs(fb) else 0.5
        b, fb = c, fc
    return b


def root_from(
    gap: Callable[[float], float], start: float, span: tuple[float, float], tolerance: float
) -> float | None:
    """Search outward from ``start``. None if there is no root within the span."""
    here, stride = (start, gap(start)), 0.03 * start
    while abs(here[1]) > tolerance:
        argument = min(max(here[0] + (stride if here[1] < 0 else -stride), span[0]), span[1])
        if argument == here[0]:
            return None
        there = (argument, gap(argument))
        if (there[1] > 0) != (here[1] > 0):
            return root_between(gap, here, there, tolerance)
        here, stride = there, min(2 * stride, 0.3 * argument)
    return here[0]
