"""Points, net flows and operating lines in the space of composition and enthalpy.

A *point* is a composition followed by a molar enthalpy. A *stream* is a flow times a point:
component flows followed by an enthalpy flow. A *net flow* (eqs. 1 and 2) is the rising stream less
the falling one, and is never divided by its total, which can be zero.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from savarit.errors import NotConvergedError
from savarit.models.profile import Array

# Where a line leaves the simplex, a fraction keeps this share of its value at the line's origin.
_KEPT = 1e-3
# The iterations here are superlinear where they converge, so this only ends one that will not.
_PASSES = 60


class Keys(NamedTuple):
    light: int
    heavy: int

    def ratio(self, amounts: Array) -> float:
        """ln(light / heavy), which falls down the column. Eq. 6 compares two of these."""
        light, heavy = max(amounts[self.light], 1e-40), max(amounts[self.heavy], 1e-40)
        return math.log(light / heavy)


class Crossing(NamedTuple):
    """Where an operating line meets a surface. ``reach`` is 1/V on the vapour's, -1/L on the
    liquid's. ``inside`` is false if the composition had to be pulled back into the simplex."""

    point: Array
    reach: float
    inside: bool


def point(composition: Array, enthalpy: float) -> Array:
    joined = np.empty(len(composition) + 1)
    joined[:-1], joined[-1] = composition, enthalpy
    return joined


def total(stream: Array) -> float:
    return sum(stream.tolist()[:-1])


def within_simplex(composition: Array, origin: Array) -> tuple[Array, bool]:
    if min(composition.tolist()) >= 0:
        return composition, True
    kept = np.where(composition > 0, composition, _KEPT * origin)
    return kept / kept.sum(), False


def meet(
    origin: Array, net: Array, surface: Callable[[Array], float], guess: float, tolerance: float
) -> Crossing:
    """Intersect the line through a point and a net flow (eq. 3) with an enthalpy surface.

    The line is ``origin + reach * (net - total(net) * origin)``. An enthalpy gives a composition
    on it, and the surface a better enthalpy (Appendix D); secant steps hasten this.
    """
    direction = net - total(net) * origin
    start, rise = float(origin[-1]), float(direction[-1])
    if rise == 0:
        raise NotConvergedError("An operating line runs level: its section has no flow.")
    base, slope = origin[:-1], direction[:-1] / rise
    enthalpy, before, gap_before = guess, math.nan, math.nan
    for _ in range(_PASSES):
        composition, inside = within_simplex(base + (enthalpy - start) * slope, base)
        found = surface(composition)
        gap = found - enthalpy
        if abs(gap) <= tolerance:
            return Crossing(point(composition, found), (found - start) / rise, inside)
        secant = (enthalpy - before) / (gap_before - gap) if gap != gap_before else 1.0
        before, gap_before = enthalpy, gap
        enthalpy += gap * (secant if 0.02 < secant < 50 else 1.0)
    raise NotConvergedError("An operating line does not meet the surface of saturation.")


def settle(update: Callable[[Array], Array], start: Array, tolerance: float) -> Array:
    """The fixed point of a map of positive numbers, by Anderson's acceleration."""
    images: list[Array] = []
    gaps: list[Array] = []
    current = start
    for _ in range(_PASSES):
        image = update(current)
        gap = (image - current) / (image + current + 1e-300)
        if np.abs(gap).max() <= tolerance:
            return image
        images, gaps = [*images[-3:], image], [*gaps[-3:], gap]
        current = image
        if len(gaps) > 1:
            weights = np.linalg.lstsq(np.diff(gaps, axis=0).T, gap, rcond=1e-10)[0]
            current = np.clip(image - weights @ np.diff(images, axis=0), image / 3, image * 3)
    raise NotConvergedError("The liquid of a tray with a Murphree efficiency was not found.")
