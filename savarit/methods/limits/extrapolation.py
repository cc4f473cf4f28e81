"""The limit of a sequence whose column doubles in height at each term.

At a feed or saddle pinch the terms settle exponentially. At a tangent pinch they follow
a + b/(N + c)², which is fitted to the last three.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array

# One change over the one before is 1/4 at a tangent pinch, and 1/2 where a non-key is just
# about to distribute. Outside this range the fit is not trusted.
_ALGEBRAIC = (0.1, 0.6)
_OFFSETS = np.geomspace(1e-3, 1e3, 4000) - 1
_TAILS = (np.array([1.0, 2.0, 4.0])[:, None] + _OFFSETS) ** -2.0
_RATIOS = (_TAILS[1] - _TAILS[2]) / (_TAILS[0] - _TAILS[1])
_REMAINDERS = _TAILS[2] / (_TAILS[1] - _TAILS[2])


class Extrapolation(NamedTuple):
    """A sequence's limit. ``error`` bounds each value, and is infinite if nothing settles."""

    values: Array
    error: Array
    fitted: bool


def _ratio(terms: Sequence[Array]) -> float:
    """Of the last two changes in the first entry, which is the one being minimised."""
    first, second, third = (float(term[0]) for term in terms[-3:])
    return (second - third) / (first - second) if first != second else 0.0


def _fit(terms: Sequence[Array]) -> Array:
    return terms[-1] + np.interp(_ratio(terms), _RATIOS, _REMAINDERS) * (terms[-1] - terms[-2])


def settles_fast(terms: Sequence[Array], tolerance: float) -> bool:
    """Whether the terms settle exponentially, and so fast that the last is likely good enough."""
    if len(terms) < 3:
        return False
    ratio, change = abs(_ratio(terms)), abs(terms[-1][0] - terms[-2][0])
    return bool(ratio < _ALGEBRAIC[0] and change * ratio**2 < 0.1 * tolerance * abs(terms[-1][0]))


def extrapolate(terms: Sequence[Array], factor: float = 2.0) -> Extrapolation:
    """Estimate the limit of the terms, whose last column is ``factor`` times the one before.

    The error is the difference between the last two fits, or what 1/N would leave to come.
    """
    if len(terms) < 2:
        return Extrapolation(terms[-1], np.full(len(terms[-1]), np.inf), False)
    change = np.abs(terms[-1] - terms[-2])
    if factor != 2:
        return Extrapolation(terms[-1], change / (factor - 1), False)
    low, high = _ALGEBRAIC
    if len(terms) > 3 and low < _ratio(terms) < high and low < _ratio(terms[:-1]) < high:
        values = _fit(terms)
        return Extrapolation(values, np.abs(values - _fit(terms[:-1])), True)
    ratio = abs(_ratio(terms)) if len(terms) > 2 else 0.0
    # Changes that shrink by less than half add up to more than the last one.
    return Extrapolation(terms[-1], change * max(1.0, ratio / max(1 - ratio, 0.05)), False)
