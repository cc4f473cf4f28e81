"""The units and the user's own constraints as one network, at any layout of the columns."""

from dataclasses import dataclass

import numpy as np

from savarit.blocks.boundary import Piece
from savarit.blocks.flowsheet.user_constraints import UserConstraints
from savarit.models.network import Member, Network
from savarit.models.profile import Array
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.numerics.system import Indices


class Flowsheet(Network):
    """The user's variables come first, under their own numbers, and ``units`` follow the pieces."""

    def __init__(self, user: UserConstraints, pieces: list[Piece]) -> None:
        super().__init__()
        self.user, self.pieces = user, pieces
        self.add("user", user, labelled=False)
        self.names = {("user", index): index for index in range(len(user.kinds))}
        self.decisions, self.settings = [*range(len(user.own))], [*range(len(user.own))]
        self.violations = user.misses.tolist()
        self.units = [self._add_unit(str(k), piece) for k, piece in enumerate(pieces)]
        self.settings += [spec.margin for spec in self.specifications if spec.limit.separation]
        mine = iter(range(len(user.own)))
        self.part = user.part(
            [
                next(mine) if owner is None else self.names[str(owner[0]), "public", owner[1]]
                for owner in user.owners
            ]
        )
        self.blueprint.parts.append(self.part)

    def _add_unit(self, name: str, piece: Piece) -> Member:
        model = piece.model
        member = self.add(name, model, labelled=False)
        self.names |= {
            (name, "public", path): int(member.at[k]) for path, k in model.public.items()
        }
        self.decisions += member.at[model.operable()].tolist()
        self.settings += member.at[[model.public[path] for path in model.adjustable]].tolist()
        return member

    def pieces_at(self, values: Array) -> list[Piece]:
        pairs = zip(self.pieces, self.units, strict=True)
        return [piece._replace(values=values[unit.at]) for piece, unit in pairs]


@dataclass(kw_only=True)
class FlowsheetProblem(NetworkProblem[Flowsheet]):
    has_user_constraints = True

    @property
    def rows(self) -> Indices:
        """The user's equations."""
        return self.system.rows_of[self.network.part][0]

    def absorb_violations(self) -> None:
        user, values = self.network.user, self.values
        user.complete(self, self.rows)
        slacks = user.slacks[user.inequalities]
        within = np.clip(values[slacks], self.lower[slacks], self.upper[slacks])
        beyond = within - values[slacks]
        values[slacks], values[user.misses] = within, np.maximum([*beyond, *-beyond], 0.0)


def flowsheet_problem(
    user: UserConstraints, pieces: list[Piece], effort: Effort, source: Array | None = None
) -> FlowsheetProblem:
    """Join the pieces. The user's variables start as in the values ``source``, or in the model."""
    network, (own, lower, upper) = Flowsheet(user, pieces), user.arrays()
    own = own if source is None else source[: len(own)]
    mine = Piece(user, own, lower, upper, user.scale, 1.0)  # type: ignore[arg-type]
    problem = FlowsheetProblem.joined(network, [mine, *pieces], effort)
    problem.trace = min(piece.trace for piece in pieces)
    problem.smoothed = tuple(int(at[model.thermo.smoothing]) for model, at, _ in network.units)
    problem.objective[user.objective] = 1.0
    np.copyto(problem.values, problem.lower, where=~problem.free)
    user.complete(problem, problem.rows)
    return problem
