"""The units and the rest of a model as one problem, at any layout of the columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from savarit.blocks.boundary import Piece
from savarit.blocks.flowsheet.remainder import Remainder
from savarit.models.blueprint.parts import Blueprint
from savarit.models.profile import Array
from savarit.solvers.numerics.problem import Effort, Problem
from savarit.solvers.numerics.system import Indices, System

# A unit's number, or -1 for the remainder, and a name for one of its variables.
Name = tuple[int, Any]


@dataclass(kw_only=True)
class Merged(Problem):
    """``offsets`` holds each piece's first variable, and ``rows`` the remainder's equations."""

    remainder: Remainder
    pieces: list[Piece]
    offsets: list[int]
    rows: Indices

    def names(self) -> dict[Name, int]:
        """Names that are the same at every layout."""
        found: dict[Name, int] = {(-1, index): index for index in range(self.offsets[0])}
        for k, (piece, offset) in enumerate(zip(self.pieces, self.offsets, strict=True)):
            found |= {(k, name): offset + index for name, index in piece.model.bounded().items()}
        return found

    def columns(self) -> list[tuple[int, Any, int]]:
        """Each column's number among the units, its equations and its offset."""
        units = enumerate(zip(self.pieces, self.offsets, strict=True))
        return [
            (k, p.model, offset) for k, (p, offset) in units if hasattr(p.model, "infeasibility")
        ]

    def parted(self) -> tuple[Array, list[Piece]]:
        """The remainder's values, and the pieces with theirs."""
        own, *values = np.split(self.values.copy(), self.offsets)
        return own, [piece._replace(values=v) for piece, v in zip(self.pieces, values, strict=True)]


def merge(remainder: Remainder, own: Array, pieces: list[Piece], effort: Effort) -> Merged:
    blueprint, offsets = Blueprint(), []
    blueprint.kinds += remainder.kinds
    for piece in pieces:
        offsets.append(len(blueprint.kinds))
        blueprint.kinds += piece.model.blueprint.kinds
        parts = piece.model.blueprint.parts
        blueprint.parts += [replace(part, indices=part.indices + offsets[-1]) for part in parts]
    mine = iter(range(len(remainder.own)))
    part = remainder.part(
        [
            next(mine)
            if owner is None
            else offsets[owner[0]] + pieces[owner[0]].model.public[owner[1]]
            for owner in remainder.owners
        ]
    )
    blueprint.parts.append(part)
    system = System(blueprint)
    _, lower, upper = remainder.arrays()
    problem = Merged(
        system=system,
        values=np.concatenate([own, *(piece.values for piece in pieces)]),
        lower=np.concatenate([lower, *(piece.lower for piece in pieces)]),
        upper=np.concatenate([upper, *(piece.upper for piece in pieces)]),
        scale=np.concatenate([remainder.scale, *(piece.scale for piece in pieces)]),
        objective=np.zeros(len(blueprint.kinds)),
        effort=effort,
        trace=min(piece.trace for piece in pieces),
        smoothed=tuple(o + p.model.thermo.smoothing for p, o in zip(pieces, offsets, strict=True)),
        remainder=remainder,
        pieces=pieces,
        offsets=offsets,
        rows=system.rows_of[part][0],
    )
    problem.objective[remainder.objective] = 1.0
    np.copyto(problem.values, problem.lower, where=~problem.free)
    remainder.complete(problem, problem.rows)
    return problem
