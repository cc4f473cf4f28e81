"""The saturated liquids and vapours of a mixture at one pressure: the backdrop of a diagram."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array
from savarit.thermo import Mixture, State


@dataclass(frozen=True)
class BinaryCurve:
    """Tie lines from lean to rich; ``x`` and ``y`` are fractions of ``component``. SI.

    Measured data may lack temperatures, enthalpies or the pressure.
    """

    component: str
    x: Array
    y: Array
    temperature: Array | None = None
    liquid_enthalpy: Array | None = None
    vapor_enthalpy: Array | None = None
    pressure: float | None = None


def binary_curve(mixture: Mixture, pressure: float, index: int = 0) -> BinaryCurve:
    """The curve against component ``index``. It ends where two phases cannot coexist."""
    # Points crowd towards the pure ends, where a non-ideal curve bends most.
    fractions = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
    pairs = np.column_stack([fractions, 1 - fractions])[:, :: 1 - 2 * index]
    given = "vapor" if has_gas(mixture, pressure) else "liquid"
    states = [state for state in saturated(mixture, pressure, pairs, given) if state]
    return BinaryCurve(
        mixture.names[index],
        np.array([state.x[index] for state in states]),
        np.array([state.y[index] for state in states]),
        np.array([state.temperature for state in states]) if mixture.has_temperature else None,
        np.array([state.liquid_enthalpy for state in states]),
        np.array([state.vapor_enthalpy for state in states]),
        pressure if mixture.has_temperature else None,
    )


def has_gas(mixture: Mixture, pressure: float) -> bool:
    """Whether some pure component has no boiling point.

    Few liquids exist then, all close to one edge, so they are found from their vapours.
    """
    return not all(
        saturated(mixture, pressure, [pure], "liquid")[0] for pure in np.eye(mixture.count)
    )


def saturated(
    mixture: Mixture, pressure: float, compositions: Sequence[Array] | Array, phase: str
) -> list[State | None]:
    """Bubble or dew points. None marks one that does not exist, as past a critical point."""
    solve = mixture.bubble_point if phase == "liquid" else mixture.dew_point
    states: list[State | None] = []
    for composition in compositions:
        try:
            states.append(solve(pressure, composition, states[-1] if states else None))
        except (InfeasibleError, NotConvergedError):
            states.append(None)
    return states


def enthalpy_surface(
    mixture: Mixture, pressure: float, phase: str, divisions: int = 16
) -> tuple[Array, Array, NDArray[np.int64]]:
    """A ternary's saturated enthalpies: compositions, enthalpies and the mesh's triangles."""
    nodes = [(i, j) for i in range(divisions + 1) for j in range(divisions + 1 - i)]
    compositions = np.array([(i, j, divisions - i - j) for i, j in nodes]) / divisions
    given = "vapor" if has_gas(mixture, pressure) else phase
    states = saturated(mixture, pressure, compositions, given)
    kept = [row for row, state in enumerate(states) if state]
    place = {nodes[row]: position for position, row in enumerate(kept)}
    corners = [
        triangle
        for i, j in nodes
        for triangle in (((i, j), (i + 1, j), (i, j + 1)), ((i + 1, j + 1), (i + 1, j), (i, j + 1)))
        if all(corner in place for corner in triangle)
    ]
    enthalpies = np.array([getattr(states[row], f"{phase}_enthalpy") for row in kept])
    triangles = np.array([[place[corner] for corner in triangle] for triangle in corners], int)
    fractions = np.array([getattr(states[row], "x" if phase == "liquid" else "y") for row in kept])
    return fractions.reshape(-1, 3), enthalpies, triangles.reshape(-1, 3)
