"""The values of a network at one layout, and what the optimiser made of that layout."""

import math
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, Self

from savarit.models.layout import Layout, Layouts
from savarit.models.network import Network
from savarit.models.profile import Array
from savarit.models.specifications import SpecificationVariables
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.network import N, NetworkProblem
from savarit.solvers.numerics.bounds import Active


@dataclass
class Point(Generic[N]):
    """Values to start from, without the compiled equations that would make many of them heavy.

    ``start`` names the method that first gave them.
    """

    network: N
    values: Array
    start: str = ""

    @classmethod
    def of(cls, source: NetworkProblem | Snapshot, start: str = "", **verdict: Any) -> Self:
        """A copy of a problem's values, or those of a lone column."""
        if isinstance(source, Snapshot):
            lone: Any = Network.of(source.column)  # type: ignore[arg-type]
            return cls(lone, source.values, start, **verdict)
        return cls(source.network, source.values.copy(), start or source.start, **verdict)

    @property
    def layouts(self) -> Layouts:
        return self.network.layouts

    def column(self, k: int) -> Snapshot:
        column, at, _ = self.network.columns[k]
        return Snapshot(column, self.values[at])

    @property
    def layout(self) -> Layout:
        """That of a lone column."""
        (layout,) = self.layouts
        return layout

    @property
    def state(self) -> Snapshot:
        """That of a lone column."""
        (member,) = self.network.members
        return Snapshot(member.model, self.values)


@dataclass(kw_only=True)
class Trial(Point[N]):
    """An infeasible trial holds the operation that comes closest.

    ``active``, ``independent``, ``marginals`` and ``gain`` are as in an Optimum. ``blocked`` is a
    specification that cannot be met together with those before it, whatever the separation.
    """

    status: Literal["solved", "infeasible", "failed"]
    objective: float = math.inf
    infeasibility: float = 0.0
    active: Active = field(default_factory=dict)
    independent: list[int] | None = None
    marginals: Array | None = None
    gain: float = 0.0
    blocked: SpecificationVariables | None = None

    def of_column(self, k: int) -> "Trial[Network]":
        """The same trial as one of its columns sees it, in that column's own numbers."""
        column, at, _ = self.network.columns[k]
        return Trial(
            Network.of(column),
            self.values[at],
            status=self.status,
            active={own: self.active[i] for own, i in enumerate(at.tolist()) if i in self.active},
            marginals=None if self.marginals is None else self.marginals[at],
        )

    @property
    def bounds_reached(self) -> Active:
        """The active bounds that are no specification."""
        margins = {spec.margin for spec in self.network.specifications}
        return {index: side for index, side in self.active.items() if index not in margins}
