"""The layout of a cross-flow tray."""

import math
from itertools import pairwise
from typing import NamedTuple

import casadi as ca

from savarit.models.smooth import Value

# A moving valve's lift, in m. The gas leaves by a slot this high around its rim.
VALVE_LIFT = 0.008


class Tray(NamedTuple):
    """``downcomer_fraction`` is of the whole section, and ``hole_fraction`` of the active area.

    ``valve_thickness`` is None for a sieve tray. ``clearance`` is the gap under the downcomer.
    """

    diameter: Value
    spacing: Value
    weir_height: Value
    weir_length: Value
    flow_path: Value
    downcomer_fraction: Value
    hole_fraction: Value
    hole_diameter: Value
    deck_thickness: Value
    clearance: Value
    foaming_factor: Value = 1.0
    valve_thickness: Value = None

    @property
    def area(self) -> Value:
        return math.pi / 4 * self.diameter**2

    @property
    def downcomer_area(self) -> Value:
        return self.downcomer_fraction * self.area

    @property
    def net_area(self) -> Value:
        return self.area - self.downcomer_area

    @property
    def active_area(self) -> Value:
        return self.area - 2 * self.downcomer_area

    @property
    def hole_area(self) -> Value:
        return self.hole_fraction * self.active_area

    @property
    def opening(self) -> Value:
        """The hydraulic diameter of what the gas jets from: a hole, or a valve's slot."""
        return self.hole_diameter if self.valve_thickness is None else 2 * VALVE_LIFT


def weirs_and_path(diameter: Value, downcomer_fraction: Value, passes: int) -> tuple[Value, Value]:
    """The length of all a tray's weirs, and of the liquid's path from downcomer to weir.

    Chords cut the circle into panels of equal area, with downcomers between them and half a
    downcomer at each wall. Successive trays flow in opposite ways, so their weirs are averaged.
    """
    edges = []
    for panel in range(passes):
        edges += [(panel, downcomer_fraction), (panel + 1, -downcomer_fraction)]
    chords: list[Value] = []
    places = []
    for strips, offset in edges:
        # The second half mirrors the first, where the chord's angle is found most surely.
        mirrored = 2 * strips > passes or (2 * strips == passes and len(chords) % 2 == 0)
        share = (strips + offset) / passes
        angle = _angle_of_segment(1 - share if mirrored else share)
        chords.append(ca.sin(angle / 2))
        places.append(ca.cos(angle / 2) / (2 if mirrored else -2))
    widths = [right - left for left, right in list(pairwise(places))[::2]]
    return diameter * sum(chords) / 2, diameter * sum(widths) / passes


def _angle_of_segment(share: Value) -> Value:
    """Solve (θ - sin θ)/2π = share, up to a half, by three of Newton's steps."""
    angle = (12 * math.pi * share) ** (1 / 3)
    for _ in range(3):
        angle -= (angle - ca.sin(angle) - 2 * math.pi * share) / (1 - ca.cos(angle))
    return angle
