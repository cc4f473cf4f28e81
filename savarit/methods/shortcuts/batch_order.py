"""The cuts of a batch rectifier with stages and reflux without limit, from the residue map.

The top gives the lowest-boiling node of the still's residue curve, and the still moves straight
away from it, to an edge or to a boundary (Perry's Handbook, section 13).
"""

from typing import NamedTuple

import numpy as np

from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.azeotropes import SingularPoint
from savarit.thermo.residue_curves import boundaries, residue_curves

_PROBES, _ROUNDS = 16, 3


class LimitingCut(NamedTuple):
    point: SingularPoint
    amount: float


def limiting_cuts(mixture: Mixture, pressure: float, charge: Array) -> list[LimitingCut]:
    """In order, the last being what stays. A boundary is taken as straight between its ends.

    With four components or more the list stops where the still meets a boundary.
    """
    still = charge.copy()
    found: list[LimitingCut] = []
    while still.sum() > 1e-6 * charge.sum():
        (curve,) = residue_curves(mixture, pressure, still)
        if (top := curve.start) is None:
            break
        inside = list(top.components)
        most = float((still[inside] / top.composition[inside]).min())
        is_interior = np.count_nonzero(still) > 2
        amount = _to_boundary(mixture, pressure, still, top, most) if is_interior else most
        if amount < most:
            return found + _along_boundary(mixture, pressure, still, top, amount)
        found.append(LimitingCut(top, amount))
        still = still - amount * top.composition
        still[still < 1e-12 * charge.sum()] = 0.0
    return found


def _to_boundary(
    mixture: Mixture, pressure: float, still: Array, top: SingularPoint, most: float
) -> float:
    """How much of ``top`` can be taken before the still's curve starts elsewhere."""
    low, high = 0.0, most * (1 - 1e-4)
    for _ in range(_ROUNDS):
        amounts = np.linspace(low, high, _PROBES + 1)
        curves = residue_curves(mixture, pressure, still - amounts[1:, None] * top.composition)
        first = next((k for k, each in enumerate(curves) if each.start not in (top, None)), None)
        if first is None:
            return most if not low else high
        low, high = amounts[first], amounts[first + 1]
    return (low + high) / 2


def _along_boundary(
    mixture: Mixture, pressure: float, still: Array, top: SingularPoint, amount: float
) -> list[LimitingCut]:
    met = still - amount * top.composition
    met /= met.sum()
    near = sorted(boundaries(mixture, pressure), key=lambda c: np.abs(c.x - met).max(axis=1).min())
    if near and near[0].start and near[0].end:
        points = top, near[0].start, near[0].end
        corners = np.array([point.composition for point in points]).T
        amounts = np.linalg.lstsq(corners, still, rcond=None)[0]
        if amounts.min() >= 0:
            return [LimitingCut(p, float(own)) for p, own in zip(points, amounts, strict=True)]
    return [LimitingCut(top, amount)]
