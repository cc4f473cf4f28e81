"""An oil as its volume and its mass along the TBP curve: blended, and cut into fractions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from savarit.petroleum.curves import Array, Curve
from savarit.petroleum.gravity import watson_k

_GRID = np.linspace(0.0, 1.0, 2001)
# Temperatures in K, and how far each lies from the first in widths of an ordinary cut. Products
# are parted from 300 to 700 K, so cuts are three times as wide below, and two to four times above.
_TEMPERATURES = (0.0, 300.0, 700.0, 920.0, 2000.0)
_DISTANCES = (0.0, 100.0, 500.0, 610.0, 880.0)
_USUAL_WIDTH, _FEWEST_CUTS, _MOST_USUAL_CUTS = 12.0, 8, 30
_LEAST_VOLUME = 1e-9


class Share(NamedTuple):
    """A part of an oil, as a fraction of the oil's volume."""

    volume: float
    specific_gravity: float


class Cut(NamedTuple):
    """What boils from ``low`` to ``high``. Its boiling point is the mean by volume."""

    low: float
    high: float
    volume: float
    specific_gravity: float
    boiling_point: float


class Oil(NamedTuple):
    """A unit volume of oil, by what boils below each of ``temperatures``.

    ``distilled`` is the TBP curve. ``volume`` and ``mass`` leave out the ``light_ends``, which
    take the place of its start. A mass is a volume times a specific gravity.
    """

    temperatures: Array
    distilled: Array
    volume: Array
    mass: Array
    light_ends: Mapping[str, Share]

    @property
    def light_mass(self) -> float:
        return sum(volume * gravity for volume, gravity in self.light_ends.values())

    @property
    def specific_gravity(self) -> float:
        return float(self.mass[-1]) + self.light_mass

    def tbp(self, fraction: float) -> float:
        return float(np.interp(fraction, self.distilled, self.temperatures))

    def yields(self, cut_points: Sequence[float]) -> list[Share]:
        """The products of sharp cuts at these temperatures, from the lightest."""
        edges = [0.0, *cut_points, np.inf]
        whole, volume, mass = (
            np.diff(np.interp(edges, self.temperatures, amount))
            for amount in (self.distilled, self.volume, self.mass)
        )
        light = sum(share.volume for share in self.light_ends.values())
        mass += (whole - volume) * (self.light_mass / light if light else 0.0)
        return [Share(v, m / v if v > 0 else 0.0) for v, m in np.array([whole, mass]).T.tolist()]

    def cuts(self, count: int | None = None, at: Sequence[float] = ()) -> list[Cut]:
        """Part all but the light ends, ``at`` given temperatures or else into ``count`` cuts."""
        T = self.temperatures
        low, high = T[self.volume <= 0][-1], T[-1]
        if at:
            edges = np.array([low, *(edge for edge in at if low < edge < high), high])
        else:
            first, last = np.interp([low, high], _TEMPERATURES, _DISTANCES)
            usual = min(max(round((last - first) / _USUAL_WIDTH), _FEWEST_CUTS), _MOST_USUAL_CUTS)
            edges = np.interp(
                np.linspace(first, last, (count or usual) + 1), _DISTANCES, _TEMPERATURES
            )
            edges[[0, -1]] = low, high
        fine = np.union1d(T, edges)
        slices = np.diff(np.interp(fine, T, self.volume))
        moment = np.append(0.0, np.cumsum(slices * (fine[1:] + fine[:-1]) / 2))
        volume, mass = (np.diff(np.interp(edges, T, each)) for each in (self.volume, self.mass))
        rows = np.array(
            [edges[:-1], edges[1:], volume, mass, np.diff(np.interp(edges, fine, moment))]
        )
        return [
            Cut(a, b, v, m / v, t / v) for a, b, v, m, t in rows.T.tolist() if v > _LEAST_VOLUME
        ]


def oil_of(
    tbp: Curve,
    light_ends: Mapping[str, Share],
    gravities: Sequence[tuple[float, float]],
    specific_gravity: float | None,
    usual_k: float,
    by_mass: bool = False,
) -> Oil:
    """The oil of a whole TBP curve.

    ``gravities`` are at fractions distilled. Beyond them, or with none, Watson's K is constant.
    All are then scaled to meet the whole ``specific_gravity``. With ``by_mass``, every fraction
    given, those of the light ends too, is one of the mass.
    """
    start = sum(share.volume for share in light_ends.values())
    grid = np.union1d(_GRID, [*tbp.fractions, start])
    grid = grid[np.append(True, np.diff(grid) > 1e-12)]
    T = tbp.at(grid) + 1e-6 * grid
    middles, mean_T = ((each[1:] + each[:-1]) / 2 for each in (grid, T))
    K: Array | float = usual_k
    if gravities:
        places, given = np.transpose(gravities)
        known = np.clip(middles, places[0], places[-1])
        K = watson_k(tbp.at(known), np.interp(known, places, given))
    gravity = watson_k(mean_T, 1.0) / K
    heavy = np.diff(grid) * (middles > start)

    # By mass the volumes add up as 1/SG, and by volume the masses add up as SG.
    power = -1 if by_mass else 1
    light = sum(share * own**power for share, own in light_ends.values())
    if specific_gravity is not None:
        gravity *= ((specific_gravity**power - light) / (heavy @ gravity**power)) ** power
    lights = np.diff(grid) - heavy
    if by_mass:
        whole = light + heavy @ (1 / gravity)
        heavy, lights = heavy / gravity / whole, lights * (light / whole / start if start else 0.0)
        light_ends = {n: Share(share / own / whole, own) for n, (share, own) in light_ends.items()}
    total, volume, mass = (
        np.append(0.0, np.cumsum(each)) for each in (heavy + lights, heavy, heavy * gravity)
    )
    return Oil(T, total, volume, mass, light_ends)


def blended(parts: Sequence[tuple[float, Oil]]) -> Oil:
    """Oils mixed in these shares of the volume, which add up."""
    T = np.unique(np.concatenate([oil.temperatures for _, oil in parts]))
    distilled, volume, mass = (
        np.sum([share * np.interp(T, oil.temperatures, oil[k]) for share, oil in parts], axis=0)  # type: ignore[arg-type]
        for k in (1, 2, 3)
    )
    light_ends: dict[str, Share] = {}
    for share, oil in parts:
        for name, (own, gravity) in oil.light_ends.items():
            before = light_ends[name].volume if name in light_ends else 0.0
            light_ends[name] = Share(before + share * own, gravity)
    return Oil(T, distilled, volume, mass, light_ends)
