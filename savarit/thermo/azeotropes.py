"""The points where a liquid boils unchanged: pure components and azeotropes.

Their stability is that of the residue curves dx/dξ = x - y, which run towards higher temperature.
Where a liquid splits, x is that of both layers together (Pham and Doherty, 1990).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from savarit import watch
from savarit.thermo import Mixture
from savarit.thermo.boiling import Array, as_it_boils, boil

Face = tuple[int, ...]
Indices = NDArray[np.intp]

# Up to this many components every subset is searched. Past it, every pair and triple is, and a
# larger subset only if it is an azeotrope's components and one or two more.
EVERY_SUBSET_UP_TO = 7
_EDGE = np.array([0, 0.005, 0.02, *np.linspace(0.05, 0.95, 19), 0.98, 0.995, 1])


@dataclass(frozen=True, eq=False)
class Point:
    """A liquid at its boiling point."""

    composition: Array
    temperature: float

    @cached_property
    def components(self) -> Face:
        return tuple(np.flatnonzero(self.composition).tolist())

    def name(self, mixture: Mixture) -> str:
        return "/".join(mixture.names[i] for i in self.components)


@dataclass(frozen=True, eq=False)
class SingularPoint(Point):
    """A point with its eigenvalues: those among its own components, then 1 - K of each absent one.

    Residue curves leave along the rows of ``directions`` whose rate is positive.
    """

    rates: Array
    directions: Array

    @property
    def stability(self) -> str:
        if (self.rates < 0).all():
            return "stable node"
        return "unstable node" if (self.rates > 0).all() else "saddle"

    @property
    def kind(self) -> str:
        """How an azeotrope boils among the mixtures of its own components."""
        own = self.rates[: len(self.components) - 1]
        if (own > 0).all():
            return "minimum-boiling"
        return "maximum-boiling" if (own < 0).all() else "intermediate-boiling"

    def rates_within(self, face: Face) -> Array:
        """The rates that remain when only these components are present."""
        absent = [i for i in range(len(self.composition)) if i not in self.components]
        return self.rates[[True] * (len(self.components) - 1) + [i in face for i in absent]]

    def to_dict(self, mixture: Mixture) -> dict[str, Any]:
        mass = self.composition * mixture.molar_mass
        entry = {
            "components": [mixture.names[i] for i in self.components],
            "composition": mixture.by_name(self.composition),
            "mass_composition": mixture.by_name(mass / mass.sum()),
            "temperature": self.temperature if mixture.has_temperature else None,
            "stability": self.stability,
        }
        return entry | {"kind": self.kind} if len(self.components) > 1 else entry


def find_azeotropes(mixture: Mixture, pressure: float) -> list[SingularPoint]:
    """Every azeotrope of the model, lowest-boiling first."""
    return [point for point in singular_points(mixture, pressure) if len(point.components) > 1]


@lru_cache(maxsize=32)
def singular_points(mixture: Mixture, pressure: float) -> tuple[SingularPoint, ...]:
    """The azeotropes and the pure components that can boil, lowest-boiling first."""
    mixture = as_it_boils(mixture, pressure)
    points = _classified(mixture, pressure, np.eye(mixture.count))
    if mixture.model != "constant-alpha":
        points += _binary(mixture, pressure)
        for size in range(3, mixture.count + 1):
            faces = _faces(points, mixture.count, size)
            points += _search(mixture, pressure, faces, points, scattered=0)
            # A face that breaks the topological rule hides a point that those starts missed.
            broken = [face for face in faces if index_defect(points, face)]
            points += _search(mixture, pressure, broken, points, scattered=60)
    return tuple(sorted(points, key=lambda point: point.temperature))


def index_defect(points: list[SingularPoint] | tuple[SingularPoint, ...], face: Face) -> int | None:
    """By how much a face misses Zharov and Serafimov's rule; None if the rule does not apply.

    The sum of 2^k times the index, over points of k components, is 1 + (-1)^(n-1). For three
    components that is 2 (N3 - S3) + (N2 - S2) + N1 = 2. It needs every pure component to boil
    and no rate to be zero.
    """
    members = set(face)
    inside = [point for point in points if members.issuperset(point.components)]
    rates = [point.rates_within(face) for point in inside]
    if sum(len(point.components) == 1 for point in inside) < len(face):
        return None
    if any((np.abs(own) < 1e-9).any() for own in rates):
        return None
    total = sum(
        2 ** len(point.components) * int(np.prod(np.sign(own)))
        for point, own in zip(inside, rates, strict=True)
    )
    return total - 1 - (-1) ** (len(face) - 1)


def _binary(mixture: Mixture, pressure: float) -> list[SingularPoint]:
    """Scan each pair for changes of sign in ln α, and close in on each by false position."""
    pairs = np.array(list(combinations(range(mixture.count), 2)), dtype=int).reshape(-1, 2)
    unit = np.eye(mixture.count)

    def liquids(pair: Indices, share: Array) -> Array:
        return share[:, None] * unit[pair[:, 0]] + (1 - share[:, None]) * unit[pair[:, 1]]

    def ln_alpha(pair: Indices, share: Array) -> Array:
        watch.checkpoint()
        logs = boil(mixture, pressure, liquids(pair, share), tolerance=1e-12).ln_k
        return np.diff(np.take_along_axis(logs, pair, axis=1), axis=1)[:, 0]

    if not pairs.size:
        return []
    scan = ln_alpha(np.repeat(pairs, len(_EDGE), axis=0), np.tile(_EDGE, len(pairs)))
    scan = scan.reshape(len(pairs), -1)
    changes = np.diff(scan > 0, axis=1) & (np.abs(np.diff(scan, axis=1)) > 1e-10)
    rows, k = np.nonzero(changes)
    if not rows.size:
        return []
    old, new, old_value, value = _EDGE[k], _EDGE[k + 1], scan[rows, k], scan[rows, k + 1]
    for _ in range(60):
        moving = np.abs(value) > 1e-11
        if not moving.any():
            break
        trial = new.copy()
        trial[moving] -= (value * (new - old))[moving] / (value - old_value)[moving]
        trial_value = ln_alpha(pairs[rows], trial)
        crossed = trial_value * value < 0
        old, old_value = np.where(crossed, new, old), np.where(crossed, value, old_value / 2)
        new, value = trial, trial_value
    found = (np.abs(value) < 1e-8) & (new > 0) & (new < 1)
    return _classified(mixture, pressure, liquids(pairs[rows], new)[found])


def _faces(points: list[SingularPoint], count: int, size: int) -> list[Face]:
    if size == 3 or count <= EVERY_SUBSET_UP_TO:
        return list(combinations(range(count), size))
    return sorted(
        {
            tuple(sorted(point.components + more))
            for point in points
            if len(point.components) >= max(size - 2, 2)
            for more in combinations(
                set(range(count)) - set(point.components), size - len(point.components)
            )
        }
    )


def _search(
    mixture: Mixture, pressure: float, faces: list[Face], known: list[SingularPoint], scattered: int
) -> list[SingularPoint]:
    """New azeotropes inside faces of one size: from the centre, and beside each known azeotrope."""
    random = np.random.default_rng(0)
    starts = []
    for face in faces:
        centre = np.full(len(face), 1 / len(face))
        beside = [
            0.9 * point.composition[list(face)] + 0.1 * centre
            for point in known
            if len(point.components) >= max(len(face) - 2, 2) and set(point.components) < set(face)
        ]
        spread = random.dirichlet(0.7 * np.ones(len(face)), scattered).clip(1e-4)
        starts += [(face, start) for start in (centre, *beside, *spread)]
    seen = [point.composition for point in known]
    for first in range(0, len(starts), 500):
        members, shares = map(np.array, zip(*starts[first : first + 500], strict=True))
        for x in _newton(mixture, pressure, members, shares):
            if not seen or np.abs(np.array(seen) - x).max(axis=1).min() > 1e-6:
                seen.append(x)
    return _classified(mixture, pressure, np.array(seen[len(known) :]))


def _newton(mixture: Mixture, pressure: float, members: Indices, shares: Array) -> list[Array]:
    """Solve ln K_i(T, x, y = x) = 0 for the members of each start's face, all starts at once."""
    size = members.shape[1]

    def liquids(unknowns: Array, faces: Indices) -> Array:
        x = np.zeros((len(unknowns), mixture.count))
        fractions = np.column_stack([unknowns[:, :-1], 1 - unknowns[:, :-1].sum(axis=1)])
        np.put_along_axis(x, faces, fractions, axis=1)
        return x

    # The last unknown is T / 100 K, in the place of the last fraction.
    unknowns = shares / shares.sum(axis=1, keepdims=True)
    unknowns[:, -1] = boil(mixture, pressure, liquids(unknowns, members), None, 1e-3).temperature
    unknowns[:, -1] /= 100
    alive = np.isfinite(unknowns[:, -1])
    nudges = np.vstack([np.zeros(size), 1e-7 * np.eye(size)])
    found: list[Array] = []
    for _ in range(40):
        watch.checkpoint()
        unknowns, members = unknowns[alive], members[alive]
        if not len(unknowns):
            break
        trials = (unknowns[:, None, :] + nudges).reshape(-1, size)
        faces = np.repeat(members, size + 1, axis=0)
        x = liquids(trials, faces)
        logs = mixture.evaluate("ln_k", 100 * trials[:, -1], pressure, x, x)
        logs = np.nan_to_num(np.take_along_axis(logs, faces, axis=1)).reshape(-1, size + 1, size)
        residual, jacobian = logs[:, 0], (logs[:, 1:] - logs[:, :1]).transpose(0, 2, 1) / 1e-7
        regular = np.abs(np.linalg.det(jacobian)) > 1e-30
        solved = np.abs(residual).max(axis=1) < 1e-11
        here = np.take_along_axis(x[:: size + 1], members, axis=1)
        found += list(x[:: size + 1][solved & regular])
        jacobian[~regular] = np.eye(size)
        step = -np.linalg.solve(jacobian, residual[..., None])[..., 0]
        shift = np.column_stack([step[:, :-1], -step[:, :-1].sum(axis=1)])
        # No step goes further than 0.25, or more than nine tenths of the way to an edge.
        reach = np.maximum(np.abs(step).max(axis=1) / 0.25, (-shift / (0.9 * here)).max(axis=1))
        unknowns = unknowns + step / np.maximum(reach, 1)[:, None]
        alive = regular & ~solved & (here.min(axis=1) > 1e-7)
    return found


def _classified(mixture: Mixture, pressure: float, liquids: Array) -> list[SingularPoint]:
    """Those of the liquids that do boil unchanged, each with its eigenvalues."""
    if not len(liquids):
        return []
    count, nudge = mixture.count, 1e-7
    unit = np.eye(count)
    around = liquids[:, None, :] + nudge * (unit - liquids[:, None, :])
    x = np.concatenate([liquids[:, None, :], around], axis=1).reshape(-1, count)
    boiled = boil(mixture, pressure, x, tolerance=1e-13)
    drifts = (x * (1 - np.exp(boiled.ln_k))).reshape(len(liquids), count + 1, count)
    own = boiled[np.arange(0, len(x), count + 1)]
    points = []
    for liquid, drift, temperature, logs in zip(
        liquids, drifts, own.temperature, own.ln_k, strict=True
    ):
        if np.abs(drift[0]).max() < 1e-7 and np.isfinite(drift[1:][liquid > 0]).all():
            jacobian = np.nan_to_num(drift[1:] - drift[0]).T / nudge
            points.append(_point(liquid, float(temperature), jacobian, np.exp(logs)))
    return points


def _point(x: Array, temperature: float, jacobian: Array, k_values: Array) -> SingularPoint:
    """``jacobian`` takes a change of composition that sums to zero to the change in x - y."""
    present, absent = np.flatnonzero(x), np.flatnonzero(x == 0)
    unit = np.eye(len(x))
    basis = (unit[present[:-1]] - unit[present[-1]]).T
    within = (jacobian @ basis)[present[:-1]]
    own_rates, vectors = np.linalg.eig(within)
    directions = list((basis @ vectors.real).T)
    for i in absent:
        towards = unit[i] - x
        shifted = (1 - k_values[i]) * np.eye(len(within)) - within
        forcing = (jacobian @ towards - (1 - k_values[i]) * towards)[present[:-1]]
        directions.append(towards + basis @ np.linalg.pinv(shifted) @ forcing)
    rates = np.concatenate([own_rates.real, 1 - k_values[absent]])
    scaled = np.array([d / np.abs(d).max() for d in directions]).reshape(-1, len(x))
    return SingularPoint(x, temperature, rates, scaled)
