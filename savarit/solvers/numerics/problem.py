"""A system of equations with values, bounds and a linear objective."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.profile import Array
from savarit.solvers.numerics.system import System

Mask = NDArray[np.bool_]

# An ordinary latent heat, in J/mol.
MOLAR_HEAT = 3e4
# Below this share of its scale a trace is no longer followed in relative terms.
TRACE = 1e-33
# Of each residual, relative to its terms: a few hundred roundings.
TOLERANCE = 1e-13


@dataclass
class Effort:
    newton: int = 0
    ipopt: int = 0
    # The optimiser that has really run, if any has.
    route: str = "newton"
    # The turning points that a path was followed round.
    turns: int = 0

    @property
    def iterations(self) -> int:
        return self.newton + self.ipopt

    def add(self, other: "Effort") -> None:
        self.newton, self.ipopt = self.newton + other.newton, self.ipopt + other.ipopt
        self.turns += other.turns
        self.route = other.route if other.route != "newton" else self.route


@dataclass
class Problem:
    """Minimise ``objective · values``. A variable whose bounds are equal is fixed.

    ``scale`` is each variable's ordinary size. Copies share their ``effort``.
    """

    system: System
    values: Array
    lower: Array
    upper: Array
    scale: Array
    objective: Array
    effort: Effort = field(default_factory=Effort)
    # The least mole fraction that matters to the specifications.
    trace: float = 1e-2
    # Fixed variables that round a corner in the equations, and may be widened for IPOPT.
    smoothed: tuple[int, ...] = ()
    # Variables that an operator could set. The reduced optimiser moves some of them.
    decisions: tuple[int, ...] = ()
    # Where Newton's method stops: each residual, relative to its terms.
    tolerance: float = TOLERANCE

    @property
    def free(self) -> Mask:
        return self.lower < self.upper

    @property
    def freedom(self) -> int:
        return int(np.count_nonzero(self.free)) - self.system.size

    def value(self, index: Index) -> float:
        return float(self.values[index])

    def limits(self, index: Index) -> tuple[float, float]:
        return float(self.lower[index]), float(self.upper[index])

    def fix(self, index: Index, value: float | Array | None = None) -> None:
        if value is not None:
            self.values[index] = value
        self.lower[index] = self.upper[index] = self.values[index]

    def release(self, index: Index, lower: float = -np.inf, upper: float = np.inf) -> None:
        self.lower[index], self.upper[index] = lower, upper

    def copy(self) -> Self:
        twin = copy.copy(self)
        for name in ("values", "lower", "upper", "objective"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def complete(self) -> None:
        """Bring the defined variables in line with the others. Fixed ones keep their values."""
        self.system.complete(self.values)
        np.copyto(self.values, self.lower, where=~self.free)


def scales(kinds: NDArray[np.intp], flow: float, pressure: float) -> Array:
    sizes = {
        Kind.FLOW: flow,
        Kind.NET_FLOW: flow,
        Kind.TEMPERATURE: 100.0,
        Kind.PRESSURE: pressure,
        Kind.ENTHALPY: MOLAR_HEAT,
        Kind.HEAT: MOLAR_HEAT * flow,
        # An amount has no ordinary size, and is measured by its own value.
        Kind.AMOUNT: min(flow, 1.0) * 1e-3,
    }
    return _by_kind(sizes, kinds)


def typical_sizes(problem: Problem) -> Array:
    """The unit of each variable for an optimiser: its present size, within reason."""
    floors = dict.fromkeys((Kind.FRACTION, Kind.NET_FLOW, Kind.LAYER), problem.trace)
    floors |= {Kind.FLOW: 1e-2, Kind.AMOUNT: 1e-6, Kind.HEAT: 0.1}
    least = _by_kind(floors, problem.system.kinds) * problem.scale
    return np.maximum(np.abs(problem.values), least)


def _by_kind(numbers: Mapping[Any, float], kinds: NDArray[np.intp]) -> Array:
    """Each variable's number, which is 1 for a kind that is left out."""
    return np.array([numbers.get(kind, 1.0) for kind in range(len(Kind))])[kinds]
