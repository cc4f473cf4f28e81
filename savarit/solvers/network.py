"""A network's equations with numbers in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from savarit.models.network import Network
from savarit.models.profile import Array
from savarit.solvers.numerics.problem import Effort, Mask, Problem
from savarit.solvers.numerics.system import System

N = TypeVar("N", bound=Network)


class Numbers(Protocol):
    """The values, bounds and ordinary sizes of one member's variables."""

    @property
    def values(self) -> Array: ...
    @property
    def lower(self) -> Array: ...
    @property
    def upper(self) -> Array: ...
    @property
    def scale(self) -> Array: ...


@dataclass(kw_only=True)
class NetworkProblem(Problem, Generic[N]):
    """``start`` names the method that gave the values, or those that they were carried from."""

    network: N
    start: str = ""

    # Whether equations from outside Savarit are among these.
    has_user_constraints = False

    @classmethod
    def joined(cls, network: N, members: Sequence[Numbers], effort: Effort) -> Self:
        """One problem from the numbers of each member. The network's own variables start free."""
        system = System(network.blueprint)
        values, objective = np.zeros((2, len(system.kinds)))
        lower, upper, scale = values - np.inf, values + np.inf, values + 1
        for (_, at, _), own in zip(network.members, members, strict=True):
            values[at], lower[at], upper[at], scale[at] = (
                own.values,
                own.lower,
                own.upper,
                own.scale,
            )
        problem = cls(system, values, lower, upper, scale, objective, effort, network=network)
        for value, index in network.blueprint.constants.items():
            problem.fix(index, value)
        return problem

    def free_in_operation(self) -> Mask:
        """The unknowns when the specifications are set aside, and the flows held in their place."""
        free = self.free
        free[self.network.operated()] = False
        free[[spec.margin for spec in self.network.specifications]] = True
        return free

    def absorb_violations(self) -> None:
        """Set the network's ``violations`` so that the user's inequalities hold with them."""
