"""Residue curves, dx/dξ = x - y, and the distillation boundaries of three components."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from savarit import watch
from savarit.thermo import Mixture
from savarit.thermo.azeotropes import Point, SingularPoint, singular_points
from savarit.thermo.boiling import Array, Boiling, as_it_boils, boil

_ARRIVED = 2e-3  # from a node, in mole fraction
_LONGEST_STEP = 0.03
_TOLERANCE = 5e-5
_ROUGH = 2e-3  # in the sum of K x; the K values are then scaled to sum exactly

Node = TypeVar("Node", bound=Point)
# Liquids with their temperatures, in the order in which they were reached.
Trail = list[tuple[Array, float]]


@dataclass(frozen=True, eq=False)
class Curve(Generic[Node]):
    """Points in the order of rising temperature. An end is None if no node was reached."""

    x: Array
    temperature: Array
    start: Node | None
    end: Node | None

    def ends(self, mixture: Mixture) -> dict[str, str | None]:
        """The names of its nodes, as a result has them."""
        nodes = {"start": self.start, "end": self.end}
        return {key: node.name(mixture) if node else None for key, node in nodes.items()}


def residue_curves(
    mixture: Mixture, pressure: float, through: ArrayLike | None = None
) -> list[Curve[SingularPoint]]:
    """The whole curve through each composition; by default, a spread over a ternary's triangle."""
    seeds = np.atleast_2d(_spread(mixture, pressure) if through is None else through).astype(float)
    senses = np.repeat([-1.0, 1.0], len(seeds))
    return whole_curves(*_follow(mixture, pressure, np.vstack([seeds, seeds]), senses))


@lru_cache(maxsize=32)
def boundaries(mixture: Mixture, pressure: float) -> tuple[Curve[SingularPoint], ...]:
    """The curves that join each saddle azeotrope to a node across a ternary's triangle."""
    if mixture.count != 3:
        return ()
    branches = []
    for point in singular_points(mixture, pressure):
        if point.stability != "saddle" or len(point.components) == 1:
            continue
        nudge = min(1e-3, 0.1 * point.composition[list(point.components)].min())
        for rate, direction in zip(point.rates, point.directions, strict=True):
            seeds = point.composition + nudge * np.array([direction, -direction])
            branches += [(point, seed, np.sign(rate)) for seed in seeds if (seed > 0).all()]
    if not branches:
        return ()
    saddles, starts, senses = zip(*branches, strict=True)
    trails, nodes = _follow(mixture, pressure, np.array(starts), np.array(senses))
    return tuple(
        _curve(saddle, trail, node) if sense > 0 else _curve(node, trail[::-1], saddle)
        for saddle, trail, node, sense in zip(saddles, trails, nodes, senses, strict=True)
    )


def whole_curves(trails: list[Trail], nodes: list[Node | None]) -> list[Curve[Node]]:
    """Join the first half of the trails, which run down from each seed, to those that run up."""
    count = len(trails) // 2
    return [
        _curve(nodes[k], trails[k][::-1] + trails[count + k][1:], nodes[count + k])
        for k in range(count)
        if trails[k]
    ]


def _curve(start: Node | None, trail: Trail, end: Node | None) -> Curve[Node]:
    first, last = ([(node.composition, node.temperature)] if node else [] for node in (start, end))
    x, temperature = map(np.array, zip(*first, *trail, *last, strict=True))
    return Curve(x, temperature, start, end)


def _spread(mixture: Mixture, pressure: float) -> Array:
    """Seeds between each saddle and the centre: curves fan out where they pass the saddles."""
    centre = np.full(mixture.count, 1 / mixture.count)
    points = singular_points(mixture, pressure)
    saddles = [point.composition for point in points if point.stability == "saddle"]
    if len(saddles) == 1 and saddles[0].max() == 1:
        far = (1 - saddles[0]) / (mixture.count - 1)
        return np.array([far + t * (saddles[0] - far) for t in np.linspace(0.06, 0.88, 9)])
    edges = [saddle for saddle in saddles if saddle.min() == 0]
    shares = (0.2, 0.55) if len(edges) > 2 else (0.1, 0.25, 0.45, 0.7)
    seeds = [centre, *(saddle + t * (centre - saddle) for saddle in edges for t in shares)]
    seeds += [0.55 * p.composition + 0.45 * centre for p in points if p.stability != "saddle"]
    # Curves on both sides of each boundary make sure that no region is left empty.
    for border in boundaries(mixture, pressure):
        k = min(int(border.x.min(axis=1).argmax()), len(border.x) - 2)
        k = min(max(k, len(border.x) // 3), 2 * len(border.x) // 3 - 1)
        across = np.cross(border.x[k + 1] - border.x[k], np.ones(3))
        across *= min(0.03, 0.5 * border.x[k].min()) / (np.abs(across).max() or 1)
        seeds += [border.x[k] + across, border.x[k] - across]
    return np.array(seeds)


def _follow(
    mixture: Mixture, pressure: float, seeds: Array, senses: Array
) -> tuple[list[Trail], list[SingularPoint | None]]:
    """Follow all seeds together, up (+1) or down (-1) in temperature, each to its node."""
    points, mixture = singular_points(mixture, pressure), as_it_boils(mixture, pressure)
    places = np.array([point.composition for point in points]).reshape(-1, mixture.count)
    attracts = np.array(
        [[_attracts(p, x, sense) for p in points] for x, sense in zip(seeds, senses, strict=True)],
        dtype=bool,
    )
    x = seeds / seeds.sum(axis=1, keepdims=True)
    boiled = boil(mixture, pressure, x, tolerance=1e-6)
    trails = [[(row, t)] for row, t in zip(x.copy(), boiled.temperature, strict=True)]
    nodes: list[SingularPoint | None] = [None] * len(x)
    rows, steps = np.arange(len(x)), np.full(len(x), 0.1)
    for _ in range(3000):
        watch.checkpoint()
        near = attracts[rows] & (np.abs(x[:, None] - places).max(axis=2) < _ARRIVED)
        for k, node in zip(*np.nonzero(near), strict=True):
            nodes[rows[k]] = points[node]
        stalled = np.isnan(boiled.temperature) | (steps < 1e-14) | (steps > 1e12)
        going = ~(near.any(axis=1) | stalled)
        rows, x, steps, boiled = rows[going], x[going], steps[going], boiled[going]
        if not rows.size:
            break
        x, boiled, steps, moved = _advance(mixture, pressure, x, boiled, steps, senses[rows])
        for k in np.flatnonzero(moved):
            trails[rows[k]].append((x[k], boiled.temperature[k]))
    return trails, nodes


def _attracts(point: SingularPoint, x: Array, sense: float) -> bool:
    face = tuple(np.flatnonzero(x).tolist())
    inward = sense * point.rates_within(face) < 1e-9
    return set(point.components) <= set(face) and bool(inward.all())


def _advance(
    mixture: Mixture, pressure: float, x: Array, boiled: Boiling, steps: Array, senses: Array
) -> tuple[Array, Boiling, Array, NDArray[np.bool_]]:
    """One Bogacki-Shampine step of d ln x / dξ = 1 - K, which keeps every fraction positive."""

    def rate(at: Boiling) -> Array:
        return np.where(x > 0, senses[:, None] * (1 - np.exp(at.ln_k)), 0.0)

    def moved(change: Array) -> Array:
        liquid = x * np.exp(np.nan_to_num(steps[:, None] * change).clip(-600, 20))
        liquid = np.where(x > 0, np.maximum(liquid, 1e-200), 0.0)
        return liquid / liquid.sum(axis=1, keepdims=True)

    first = rate(boiled)
    steps = np.minimum(steps, _LONGEST_STEP / (np.abs(x * first).max(axis=1) + 1e-30))
    half = boil(mixture, pressure, moved(first / 2), boiled, _ROUGH)
    second = rate(half)
    late = boil(mixture, pressure, moved(0.75 * second), half, _ROUGH)
    third = rate(late)
    new = moved((2 * first + 3 * second + 4 * third) / 9)
    ended = boil(mixture, pressure, new, late, _ROUGH)
    error = steps[:, None] * (-5 * first + 6 * second + 8 * third - 9 * rate(ended)) / 72
    ratio = np.maximum(
        np.abs(error * np.maximum(x, new)).max(axis=1) / _TOLERANCE,
        (np.abs(new - x).max(axis=1) / (1.5 * _LONGEST_STEP)) ** 3,
    )
    # A step that lands where nothing boils is cut back so hard that the curve soon ends there.
    factor = np.where(np.isnan(ratio), 1e-5, (0.9 / np.cbrt(ratio + 1e-12)).clip(0.2, 3))
    good = ratio <= 1
    kept = Boiling(
        np.where(good, ended.temperature, boiled.temperature),
        np.where(good[:, None], ended.ln_k, boiled.ln_k),
    )
    return np.where(good[:, None], new, x), kept, steps * factor, good
