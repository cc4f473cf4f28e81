"""One step in time, by Radau IIA collocation: an instant at each node, the last at the end."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from savarit.models.batch.instant import Instant
from savarit.models.blueprint.parts import Blueprint, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.section import weighted

NODES = {1: (1.0,), 2: (1 / 3, 1.0), 3: ((4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0)}


@cache
def tableau(count: int) -> tuple[tuple[float, ...], ...]:
    """a_kl: the integral up to node k of the polynomial that is 1 at node l and 0 at the rest."""
    nodes, powers = np.array(NODES[count])[:, None], np.arange(count)
    weights = nodes ** (powers + 1) / (powers + 1) @ np.linalg.inv(nodes**powers)
    return tuple(map(tuple, weights.tolist()))


def collocation(
    states: Vector,
    rates: Vector,
    start: Scalar,
    step: Scalar,
    inertia: Scalar,
    pace: Scalar,
    weights: Sequence[Sequence[float]],
) -> Vector:
    """m (s_k - s_0) = p Δt Σ a_kl ṡ_l, where m and p are 1 for a state that follows its rate.

    With no inertia m nothing accumulates, as on a stage without holdup. With no pace p the state
    stands still.
    """
    return [
        inertia * (state - start) == pace * step * weighted(row, rates)
        for state, row in zip(states, weights, strict=True)
    ]


def lagrange(times: Sequence[float], at: float) -> Array:
    """The weights of the values at ``times`` in their polynomial's value ``at`` another."""
    weights = [1.0] * len(times)
    for k, own in enumerate(times):
        for other in (*times[:k], *times[k + 1 :]):
            weights[k] *= (at - other) / (own - other)
    return np.array(weights)


class Element:
    """The instants come first among the variables, each in the order of the one given."""

    def __init__(self, instant: Instant, count: int) -> None:
        self.blueprint = whole = Blueprint()
        one, states = instant.blueprint, range(len(instant.states))
        offsets = len(one.kinds) * np.arange(count)
        whole.kinds = one.kinds * count
        whole.parts = [replace(p, indices=p.indices + at) for at in offsets for p in one.parts]
        self.start, self.inertia, self.pace = (
            whole.variable(name, Kind.NUMBER, states) for name in ("start", "inertia", "pace")
        )
        self.step = whole.variable("step", Kind.NUMBER)
        self.part = whole.require(
            "collocation",
            collocation,
            over=states,
            options={"weights": tableau(count)},
            states=instant.states[:, None] + offsets,
            rates=instant.rates[:, None] + offsets,
            start=self.start,
            step=[self.step] * len(states),
            inertia=self.inertia,
            pace=self.pace,
        )
