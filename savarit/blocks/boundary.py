"""A unit's equations as the rest of a model sees them: variables that have a path for a name."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from savarit.models.blueprint.parts import Blueprint, Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.flash import Thermo, copied
from savarit.models.units.feed import FeedModel, Stream
from savarit.solvers.numerics.problem import Problem, scales
from savarit.solvers.numerics.system import System


def difference(value: Scalar, less: Scalar) -> Scalar:
    return value - less


def component_flows(flow: Scalar, z: Vector) -> Vector:
    return [flow * fraction for fraction in z]


def excess(z: Vector) -> Scalar:
    return sum(z) - 1


class Boundary:
    """``public`` maps each path to a variable of its own, which outlives a change of equations.

    Models of one ``form`` have the same equations. ``adjustable`` holds the paths whose variables
    start with the bounds that the case gives them.
    """

    blueprint: Blueprint
    thermo: Thermo
    form: Hashable

    def open_boundary(self) -> None:
        self.public: dict[str, int] = {}
        self.adjustable: set[str] = set()

    def operable(self) -> list[int]:
        """The public variables that an operator could set."""
        return [
            index
            for path, index in self.public.items()
            if (path in self.adjustable and ".composition." not in path)
            or path.endswith((".flow", "duty"))
        ]

    def expose(self, path: str, index: Index, copy: bool = False) -> None:
        blueprint = self.blueprint
        if path in self.public:
            return
        if copy or index in self.public.values() or index in blueprint.constants.values():
            kind = Kind.NUMBER if blueprint.kinds[index] == Kind.LAYER else blueprint.kinds[index]
            index = blueprint.define("public", kind, copied, key=(path,), value=index)
        self.public[path] = int(index)

    def _expose_each(self, path: str, indices: Sequence[Index], copy: bool = False) -> None:
        for name, index in zip(self.thermo.mixture.names, indices, strict=True):
            self.expose(f"{path}.{name}", index, copy)

    def expose_stream(
        self, path: str, stream: Stream, T: Index, P: Index, beta: Index, copy: bool = False
    ) -> None:
        state = {"temperature": T, "pressure": P, "vapor_fraction": beta}
        for key, index in {"flow": stream.flow, "enthalpy": stream.enthalpy, **state}.items():
            self.expose(f"{path}.{key}", index, copy)
        self._expose_each(f"{path}.composition", stream.composition, copy)
        flows = self.blueprint.define(
            "component_flow",
            Kind.NET_FLOW,
            component_flows,
            self.thermo.mixture.names,
            key=(path,),
            flow=stream.flow,
            z=stream.composition,
        )
        self._expose_each(f"{path}.component_flow", flows)

    def expose_inlet(self, path: str, feed: FeedModel, follows: Index | None = None) -> None:
        """``excess`` and ``offset`` are free, or fixed at zero to switch their equation on.

        The first makes the fractions sum to one. The second ties the pressure to ``follows``.
        """
        own, define = feed.own, self.blueprint.define
        self.expose_stream(path, feed.stream, own.temperature, feed.pressure, own.vapor_fraction)
        if feed.q is not None:
            self.expose(f"{path}.q", feed.q)
        z = feed.stream.composition
        self.expose(f"{path}.excess", define("excess", Kind.NUMBER, excess, key=(path,), z=z))
        if follows is not None:
            given = {"key": (path,), "value": feed.pressure, "less": follows}
            self.expose(f"{path}.offset", define("offset", Kind.NUMBER, difference, **given))


class Piece(NamedTuple):
    """A unit's equations with numbers in them. Equal bounds fix a variable."""

    model: Boundary
    values: Array
    lower: Array
    upper: Array
    scale: Array
    trace: float

    def problem(self) -> Problem:
        values, lower, upper = self.values.copy(), self.lower.copy(), self.upper.copy()
        system, objective = System(self.model.blueprint), np.zeros(len(values))
        return Problem(system, values, lower, upper, self.scale, objective, trace=self.trace)


def piece_of(model: Boundary, problem: Problem) -> Piece:
    return Piece(model, problem.values, problem.lower, problem.upper, problem.scale, problem.trace)


def unbounded_problem(system: System, flow: float, pressure: float) -> Problem:
    """One whose variables are free and zero, and scaled for this flow and pressure."""
    values, objective = np.zeros((2, len(system.kinds)))
    scale = scales(system.kinds, flow, pressure)
    return Problem(system, values, values - np.inf, values + np.inf, scale, objective)
