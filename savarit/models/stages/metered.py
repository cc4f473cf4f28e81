"""A flow that a kind's table gives by moles, by mass or by volume."""

from typing import Any

from savarit.case.column import FLOW_KEYS, Flowing, at_most_one, by_basis
from savarit.case.fields import Range
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.kind import StageKind
from savarit.models.stages.section import weighted


class Metered(Flowing):
    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A flow that is left out is free."""
        table = by_basis(table)
        return table if table.keys() & set(FLOW_KEYS) else table | {"flow": Range(min=0.0)}

    @property
    def basis(self) -> str | None:
        """The key that gives the flow."""
        return next(iter(at_most_one(self, *FLOW_KEYS)), None)


def on_basis(flow: Scalar, z: Vector, weights: tuple[float, ...]) -> Scalar:
    return flow * weighted(weights, z)


def metered(flow: Scalar, z: Vector, amount: Scalar, weights: tuple[float, ...]) -> Scalar:
    return on_basis(flow, z, weights) == amount


def alone(one: Scalar, place: int, count: int) -> Vector:
    return [one * float(i == place) for i in range(count)]


def add_pure(kind: StageKind, place: int) -> Index:
    """The composition of one component alone. Constant zeros would not be weighed as traces."""
    blueprint, names = kind.column.blueprint, kind.column.structure.mixture.names
    given: Any = {"options": {"place": place, "count": len(names)}, "one": blueprint.constant(1)}
    return blueprint.define("pure", Kind.FRACTION, alone, names, key=(kind.label,), **given)


class Meter:
    """The molar ``flow`` of a stream of composition ``z``, and the input that sets it, if any."""

    def __init__(self, kind: StageKind, table: Metered, z: Index, *below: str) -> None:
        column, basis = kind.column, table.basis
        self.z, self.basis, path = z, basis or "flow", (*kind.entry.owner, *below, "flow")
        self.weights = tuple(column.structure.mixture.weights(self.basis).tolist())
        self.input = kind.input(".".join((*below, basis))) if basis else None
        if basis == "flow":
            self.flow: Index = self.input
            return
        key = (".".join(path),)
        self.flow = column.blueprint.variable("metered_flow", Kind.NET_FLOW, key=key)
        column.named[path] = self.flow
        if basis:
            given = {"flow": self.flow, "z": z, "amount": self.input}
            options: Any = {"weights": self.weights}
            column.blueprint.require("meter", metered, key=key, options=options, **given)

    def start(self, values: Array) -> None:
        """Set the molar flow from its input."""
        if self.input is not None and self.basis != "flow":
            values[self.flow] = values[self.input] / (values[self.z] @ self.weights)

    def set(self, values: Array, flow: float) -> None:
        """Set the molar flow, and the input to match it."""
        values[self.flow] = flow
        if self.input is not None and self.basis != "flow":
            values[self.input] = flow * (values[self.z] @ self.weights)
