"""The points where a reacting liquid boils unchanged, and the residue curves dX/dξ = X - Y."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from savarit.thermo.azeotropes import Point, singular_points
from savarit.thermo.compiled import Array
from savarit.thermo.reactions.boiling import Boiled, ReactingMixture
from savarit.thermo.reactions.stoichiometry import can_run, reachable
from savarit.thermo.residue_curves import Curve, Trail, whole_curves

# Each set of components that can hold a reactive azeotrope is searched from so many liquids.
_STARTS = 40
# In mole fraction: a root with less than the first of a component lies on a smaller face, two that
# are nearer than the second are one, and a curve within the third of a node has arrived.
_ON_FACE, _SAME, _ARRIVED = 1e-7, 1e-6, 2e-3
# The distance at which a point's neighbours are boiled, and the longest step of a curve.
_NUDGE, _LONGEST_STEP = 1e-3, 0.02
_MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class FixedPoint(Point):
    """It ``reacts`` if it is a reactive azeotrope. Any other is a point of the plain map too."""

    vapor: Array
    reacts: bool
    stability: str


def fixed_points(reacting: ReactingMixture) -> list[FixedPoint]:
    """The plain points in which nothing can react, and the reactive azeotropes, coolest first."""
    found = [
        (point.composition, point.composition, point.temperature, False)
        for point in singular_points(reacting.mixture, reacting.pressure)
        if not any(can_run(own, point.composition > 0) for own in reacting.table)
    ]
    found += [(*point, True) for point in _reactive_azeotropes(reacting)]
    points = [FixedPoint(x, T, y, reacts, _stability(reacting, x, T)) for x, y, T, reacts in found]
    return sorted(points, key=lambda point: point.temperature)


def _reactive_azeotropes(reacting: ReactingMixture) -> list[tuple[Array, Array, float]]:
    count, table, random = reacting.mixture.count, reacting.table, np.random.default_rng(0)
    found: list[tuple[Array, Array, float]] = []
    for members in (
        each for size in range(2, count + 1) for each in combinations(range(count), size)
    ):
        face = np.isin(np.arange(count), members)
        if (reachable(table, face) != face).any() or not any(can_run(own, face) for own in table):
            continue
        amounts = np.zeros((_STARTS, count))
        amounts[:, face] = random.dirichlet(0.5 * np.ones(len(members)), _STARTS).clip(1e-4)
        for x, y, T in zip(*reacting.unchanged(reacting.settled(amounts)), strict=True):
            is_new = all(np.abs(x - other).max() > _SAME for other, _, _ in found)
            if np.isfinite(T) and x[face].min() > _ON_FACE and is_new:
                found.append((x, y, float(T)))
    return found


def _stability(reacting: ReactingMixture, x: Array, T: float) -> str:
    """The temperature rises along every curve, so a node is hotter or cooler than all around."""
    within = np.random.default_rng(0).dirichlet(np.ones(len(x)), 8 * len(x)) * (x > 0)
    towards = np.vstack([np.eye(len(x)), within / within.sum(axis=1, keepdims=True)])
    around = reacting.settled(x + _NUDGE * (towards - x))
    rises = around.temperature - T
    # A neighbour that differs only by reaction is the point itself.
    moved = np.abs(reacting.transformed(around.x) - reacting.transformed(x)).max(axis=1)
    rises = rises[np.isfinite(rises) & (moved > 0.01 * _NUDGE)]
    if (rises < 0).all():
        return "stable node"
    return "unstable node" if (rises > 0).all() else "saddle"


def residue_curves(reacting: ReactingMixture, points: list[FixedPoint]) -> list[Curve[FixedPoint]]:
    """A spread of whole curves, through liquids between each fixed point and the middle."""
    centre = np.full(reacting.mixture.count, 1 / reacting.mixture.count)
    seeds = [centre] + [
        point.composition + share * (centre - point.composition)
        for point in points
        for share in ((0.1, 0.3, 0.6) if point.stability == "saddle" else (0.45,))
    ]
    senses = np.repeat([-1.0, 1.0], len(seeds))
    return whole_curves(*_follow(reacting, points, np.array(seeds * 2), senses))


def _follow(
    reacting: ReactingMixture, points: list[FixedPoint], seeds: Array, senses: Array
) -> tuple[list[Trail], list[FixedPoint | None]]:
    """Follow all seeds together, up (+1) or down (-1) in temperature, each to its node."""
    places = np.array([point.composition for point in points])
    wanted = np.where(senses > 0, "stable node", "unstable node")
    attracts = wanted[:, None] == np.array([point.stability for point in points])
    now, care = reacting.settled(seeds), np.ones(len(seeds))
    going = np.isfinite(now.temperature)
    trails = [[(x, T)] * bool(np.isfinite(T)) for x, T in zip(now.x, now.temperature, strict=True)]
    nodes: list[FixedPoint | None] = [None] * len(seeds)
    for _ in range(_MOST_STEPS):
        near = attracts & (np.abs(now.x[:, None] - places).max(axis=2) < _ARRIVED)
        for row, node in zip(*np.nonzero(near), strict=True):
            nodes[row] = points[node]
        going &= ~near.any(axis=1) & (care > 1e-3)
        if not going.any():
            break
        # An implicit step cannot be longer than the time in which a component grows e-fold.
        fastest = np.where(senses > 0, 2.0, now.highest_k)
        steps = 1 / np.maximum(fastest, np.abs(now.x - now.y).max(axis=1) / _LONGEST_STEP)
        new = reacting.advanced(now, senses * steps * care * going)
        moved = going & np.isfinite(new.temperature)
        care = np.where(moved, np.minimum(2 * care, 1.0), care / 4)
        now = Boiled(*(np.where(moved, a.T, b.T).T for a, b in zip(new, now, strict=True)))
        for row in np.flatnonzero(moved):
            if np.abs(now.x[row] - trails[row][-1][0]).max() > _ARRIVED:
                trails[row].append((now.x[row], now.temperature[row]))
    return trails, nodes
