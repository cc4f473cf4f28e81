"""Laboratory distillation curves: their corrections, their missing ends, and their TBP curves."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from savarit.petroleum import daubert
from savarit.petroleum.daubert import fahrenheit, kelvin

Array = NDArray[np.float64]

MMHG = 101325 / 760
# The initial and the final point of a curve are where so much has distilled, or is left.
END_FRACTION = 0.005
# K. No end of a curve is extrapolated beyond methane, or beyond what the correlations can bear.
_COLDEST, _HOTTEST = 112.0, 1100.0
# °F. Above it a D86 sample starts to crack.
_CRACKS_ABOVE = 475.0
# Riazi and Daubert's TBP = a D86^b in K, by fraction distilled.
_RIAZI = {
    0.0: (0.9177, 1.0019),
    0.1: (0.5564, 1.09),
    0.3: (0.76517, 1.0425),
    0.5: (0.9013, 1.0176),
    0.7: (0.8821, 1.0226),
    0.9: (0.9552, 1.011),
    0.95: (0.8177, 1.0355),
}
# Daubert's TBP interval = C (D2887 interval)^D in °F, with the widest that was fitted.
_D2887_KNOTS = (0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 1.0)
_D2887_INTERVALS = (
    (0.15779, 1.4296, 40.0),
    (0.011903, 2.0253, 75.0),
    (0.05342, 1.6988, 75.0),
    (0.19861, 1.3975, 75.0),
    (0.31531, 1.2938, 75.0),
    (0.97476, 0.8723, 40.0),
    (0.02172, 1.9733, 30.0),
)
# Edmister and Okamoto's TBP interval in powers of that of the D1160, in K: 0-10, 10-30, 30-50 %.
_D1160_INTERVALS = (
    (0.0, 2.2566, -2.662e-2, 1.4093e-4),
    *[(0.3, 1.2775, -5.539e-3, 2.7486e-5)] * 2,
)
_WIDEST_D1160 = 90.0


class Curve(NamedTuple):
    """Temperatures in K against the fraction distilled. Both rise."""

    fractions: Array
    temperatures: Array

    def at(self, fractions: ArrayLike) -> Array:
        """Interpolate by monotone cubics."""
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(self.fractions, self.temperatures)(fractions)

    def with_temperatures(self, temperatures: ArrayLike) -> "Curve":
        return Curve(self.fractions, np.asarray(temperatures, float))

    def completed(self) -> "Curve":
        """The curve from 0 to 1. A missing end goes on straight on probability paper."""
        fractions, T = self
        below = [f for f in (0.0, 0.02, 0.05, 0.1, 0.3) if f < fractions[0] - 0.01 * (f > 0)]
        above = [f for f in (0.7, 0.8, 0.9, 0.95, 0.98, 1) if f > fractions[-1] + 0.01 * (f < 1)]
        lower = _continued(fractions[::-1], T[::-1], below, min(_COLDEST, T[0] - 5))
        upper = _continued(fractions, T, above, max(_HOTTEST, T[-1] + 30))
        return Curve(np.concatenate([below, fractions, above]), np.concatenate([lower, T, upper]))

    def moved(self, knots: Sequence[float], temperatures: ArrayLike) -> "Curve":
        """The curve that passes through new temperatures at the knots, and keeps its shape."""
        fractions = np.union1d(self.fractions, knots)
        old, T = self.at(knots), self.at(fractions)
        shifted = T + np.interp(T, old, np.asarray(temperatures) - old)
        # A correlation that moves each point by itself can cross those of a very narrow cut.
        return Curve(fractions, np.maximum.accumulate(shifted))


def _continued(fractions: Array, T: Array, wanted: Sequence[float], limit: float) -> Array:
    """Temperatures beyond the last point, with the slope of the last tenth or more."""

    def probit(fraction: float) -> float:
        return NormalDist().inv_cdf(min(max(fraction, END_FRACTION), 1 - END_FRACTION))

    if not wanted:
        return np.zeros(0)
    far = np.flatnonzero(np.abs(fractions - fractions[-1]) > 0.099)
    inner, last = far[-1] if len(far) else 0, probit(fractions[-1])
    slope = (T[-1] - T[inner]) / (last - probit(fractions[inner]))
    # The last term keeps the curve rising where its end is given to within END_FRACTION.
    rises = np.array([slope * (probit(f) - last) + f - fractions[-1] for f in wanted])
    return T[-1] + rises * min(1.0, abs(limit - T[-1]) / np.abs(rises).max())


def evaporated(curve: Curve, loss: float) -> Curve:
    """From per cent recovered to per cent evaporated: what was lost distilled first (ASTM D86)."""
    fractions, T = curve
    inner = np.interp(fractions - loss, fractions[fractions < 1], T[fractions < 1])
    return curve.with_temperatures(np.where(fractions < 1, np.minimum(inner, T), T))


def at_sea_level(T: Array, pressure: float) -> Array:
    """Sidney Young's correction of a D86 reading to 760 mmHg."""
    return T + 0.00012 * (760 - pressure / MMHG) * T


def uncracked(T: Array) -> Array:
    """Hadden's correction of D86 readings lowered by cracking: log ΔT = 0.004735 T - 1.587."""
    degrees = fahrenheit(T)
    return kelvin(degrees + (degrees > _CRACKS_ABOVE) * 10 ** (0.004735 * degrees - 1.587))


def _maxwell_bonnell(pressure: float) -> float:
    lg = math.log10(pressure / MMHG)
    if pressure < 2 * MMHG:
        return (6.761560 - 0.987672 * lg) / (3000.538 - 43.0 * lg)
    if pressure <= 1817 * MMHG:
        return (5.994296 - 0.972546 * lg) / (2663.129 - 95.76 * lg)
    return (6.412631 - 0.989679 * lg) / (2770.085 - 36.0 * lg)


def normal_boiling_point(T: Array, pressure: float, K: float = 12.0) -> Array:
    """Of what boils at T under another pressure, by Maxwell and Bonnell (1957)."""
    if math.isclose(pressure, 760 * MMHG, rel_tol=1e-4):
        return T
    Q = _maxwell_bonnell(pressure)
    plain = 748.1 * Q * T / (1 + T * (0.3861 * Q - 0.00051606))
    weight = np.clip((fahrenheit(plain) - 200) / 200, 0.0, 1.0)
    return plain + 1.3889 * weight * (K - 12) * math.log10(pressure / (760 * MMHG))


def boiling_point_under(normal: Array, pressure: float) -> Array:
    """The inverse of ``normal_boiling_point`` at K = 12."""
    Q = _maxwell_bonnell(pressure)
    return normal / (748.1 * Q - normal * (0.3861 * Q - 0.00051606))


def _from_middle(middle: float, place: int, intervals: ArrayLike) -> Array:
    edges = np.append(0.0, np.cumsum(intervals))
    return middle + edges - edges[place]


def tbp_by_daubert(d86: Curve) -> tuple[Curve, bool]:
    """The TBP curve of a D86, and whether the correlation covers it."""
    degrees = fahrenheit(d86.at(daubert.KNOTS))
    A, B, widest = np.transpose(daubert.INTERVALS)
    widths, half = np.diff(degrees), degrees[daubert.MIDDLE]
    middle = math.copysign(daubert.AT_HALF[0] * abs(half) ** daubert.AT_HALF[1], half)
    tbp = kelvin(_from_middle(middle, daubert.MIDDLE, A * widths**B))
    return d86.moved(daubert.KNOTS, tbp), bool((widths <= widest).all() and 100 <= half <= 600)


def tbp_by_riazi(d86: Curve) -> Curve:
    """The TBP curve of a D86, point by point (Riazi, ASTM MNL50)."""
    a, b = np.transpose(list(_RIAZI.values()))
    return d86.moved(list(_RIAZI), a * d86.at(list(_RIAZI)) ** b)


def tbp_of_d2887(d2887: Curve) -> Curve | None:
    """The TBP curve by volume (API procedure 3A3.1), or None for a sample too wide for it."""
    degrees = fahrenheit(d2887.at(_D2887_KNOTS))
    C, D, widest = np.transpose(_D2887_INTERVALS)
    widths, middle = np.diff(degrees), _D2887_KNOTS.index(0.5)
    # The outermost intervals may be extrapolations of our own, so they do not decide.
    if (widths > widest)[1:-2].any():
        return None
    covered = np.minimum(widths, widest)
    intervals = C * covered**D + widths - covered
    return d2887.moved(_D2887_KNOTS, kelvin(_from_middle(degrees[middle], middle, intervals)))


def tbp_of_d1160(d1160: Curve) -> Curve:
    """Both at 10 mmHg. They differ only below the middle (Edmister and Okamoto, 1959)."""
    knots = daubert.KNOTS[: daubert.MIDDLE + 1]
    T = d1160.at(knots)
    widths = np.diff(T)
    covered = np.minimum(widths, _WIDEST_D1160)
    pairs = zip(_D1160_INTERVALS, covered, strict=True)
    intervals = [np.polyval(series[::-1], width) for series, width in pairs] + widths - covered
    return d1160.moved(knots, np.append(T[1:] - intervals, T[-1]))
