"""A regular net over the ternary triangle for one phase, with the other phase at each node."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from savarit import watch
from savarit.thermo import Mixture, State
from savarit.thermo.compiled import Array

# Points in the triangle -> divisions of a side.
DIVISIONS = {66: 10, 231: 20, 861: 40, 5151: 100}


@dataclass(frozen=True, eq=False)
class Net:
    """One row for each node. ``other`` is the phase in equilibrium with ``own``."""

    divisions: int
    own: Array
    other: Array
    temperature: Array
    enthalpy: Array
    other_enthalpy: Array

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], int]:
        counts = np.rint(self.own * self.divisions).astype(int).tolist()
        return {tuple(count): row for row, count in enumerate(counts)}

    def cell(self, z: Array) -> tuple[Callable[[int, int], int], int, int, float, float]:
        """The parallelogram about ``z``: a map from steps off its corner to rows, that corner's
        coordinates, and the place of ``z`` inside it.

        The axes are the two smallest fractions, which leaves room for two steps along each.
        """
        fractions = z.tolist()
        largest = fractions.index(max(fractions))
        first, second = (largest + 1) % 3, (largest + 2) % 3
        i, u = divmod(fractions[first] * self.divisions, 1.0)
        j, v = divmod(fractions[second] * self.divisions, 1.0)
        corner_i, corner_j = int(i), int(j)

        def row(along_first: int, along_second: int) -> int:
            count = [0, 0, 0]
            count[first], count[second] = corner_i + along_first, corner_j + along_second
            count[largest] = self.divisions - count[first] - count[second]
            return self._rows[tuple(count)]

        return row, corner_i, corner_j, u, v

    def triangle(self, z: Array) -> tuple[list[int], Array]:
        """The three nodes about ``z``, and the weights that give it by the lever rule."""
        row, _, _, u, v = self.cell(z)
        if u + v <= 1:
            return [row(0, 0), row(1, 0), row(0, 1)], np.array([1 - u - v, u, v])
        return [row(1, 1), row(0, 1), row(1, 0)], np.array([u + v - 1, 1 - u, 1 - v])

    def on_plane(self, values: Array, z: Array) -> float:
        """The value on the plane through the three nearest nodes (eq. 17)."""
        rows, weights = self.triangle(z)
        return float(weights @ values[rows])

    @cached_property
    def _surface(self) -> list[float]:
        first, second = self.own[:, 0], self.own[:, 1]
        terms = np.column_stack([first**2, second**2, first, second, np.ones_like(first)])
        return np.linalg.lstsq(terms, self.enthalpy, rcond=None)[0].tolist()

    def fitted_enthalpy(self, z: Array) -> float:
        """One paraboloid for the whole triangle: eq. 15, solved for the enthalpy."""
        a, b, c, d, e = self._surface
        first, second, _ = z.tolist()
        return (a * first + c) * first + (b * second + d) * second + e

    def refined_enthalpy(self, z: Array) -> float:
        return self.on_plane(self.enthalpy, z)


@lru_cache(maxsize=16)
def net_of(mixture: Mixture, pressure: float, divisions: int, phase: str) -> Net:
    """Solve the dew point (``phase="vapor"``) or the bubble point at every node.

    A binary's net is one side of the triangle.
    """
    solve = mixture.dew_point if phase == "vapor" else mixture.bubble_point
    own = _nodes(mixture.count, divisions)
    states: list[State] = []
    for z in own:
        watch.checkpoint()
        states.append(solve(pressure, z, states[-1] if states else None))
    temperature = np.array([state.temperature for state in states])
    h = np.array([state.liquid_enthalpy for state in states])
    H = np.array([state.vapor_enthalpy for state in states])
    if phase == "vapor":
        return Net(divisions, own, np.array([state.x for state in states]), temperature, H, h)
    return Net(divisions, own, np.array([state.y for state in states]), temperature, h, H)


def _nodes(components: int, divisions: int) -> Array:
    if components == 2:
        return np.array([(i, divisions - i) for i in range(divisions + 1)]) / divisions
    # Rows run to and fro, so that each node starts from its neighbour's answer.
    counts = [
        (i, j, divisions - i - j)
        for i in range(divisions + 1)
        for j in range(divisions - i + 1)[:: -1 if i % 2 else 1]
    ]
    return np.array(counts) / divisions
