"""An arrangement's equations with numbers in them, and the move to another set of trays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from savarit.arrangements.catalog import Counts
from savarit.arrangements.members import Columns
from savarit.arrangements.network import Network
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import Snapshot, set_from
from savarit.solvers.numerics.problem import Effort, Problem, scales
from savarit.solvers.numerics.system import System

_LEAST_PRESENCE = 0.02
# Bounds that the others could imply are this much looser, so that none depends on the rest.
_SLACK = 0.01


@dataclass(kw_only=True)
class NetworkProblem(Problem):
    network: Network


class State(NamedTuple):
    """An arrangement's values, without its compiled equations."""

    network: Network
    values: Array

    def of(self, k: int) -> Snapshot:
        column, at, _ = self.network.placed[k]
        return Snapshot(column, self.values[at])


def pose_members(columns: Columns, counts: Counts, relaxed: bool = False) -> list[ColumnProblem]:
    parted = columns.arrangement.parted(counts)
    return [columns.build_problem(k, own, relaxed) for k, own in enumerate(parted)]


def joined(
    columns: Columns,
    counts: Counts,
    members: Sequence[ColumnProblem],
    effort: Effort,
    build: Callable[..., Network] = Network,
) -> NetworkProblem:
    """One problem from columns that each hold a start."""
    separation = columns.separation
    network = build(columns, counts, [member.column for member in members])
    system, given = System(network.blueprint), separation.given
    size = len(system.kinds)
    least = min(
        min(1 - goal.purity, (1 - goal.recovery) * separation.flows(k, k).sum() / given.flow)
        for k, goal in enumerate(separation.goals)
    )
    problem = NetworkProblem(
        system=system,
        values=np.zeros(size),
        lower=np.full(size, -np.inf),
        upper=np.full(size, np.inf),
        scale=scales(system.kinds, given.flow, given.top_pressure),
        objective=np.zeros(size),
        effort=effort,
        trace=min(max(least, 1e-12), 1e-2),
        smoothed=(network.thermo.smoothing,),
        decisions=tuple(network.handles()),
        network=network,
    )
    for member, placed in zip(members, network.placed, strict=True):
        for name in ("values", "lower", "upper"):
            getattr(problem, name)[placed.at] = getattr(member, name)
    for value, index in network.blueprint.constants.items():
        problem.fix(index, value)
    for index, value in network.targets.items():
        problem.fix(index, value)
    problem.release([spec.margin for spec in network.specifications], 0.0)
    for path, weight in separation.objective.items():
        problem.objective[network.held[path]] = weight
    with np.errstate(all="ignore"):
        problem.complete()
    return problem


def moved(
    columns: Columns,
    counts: Counts,
    source: State,
    effort: Effort,
    trays: Sequence[float] | None = None,
    build: Callable[..., Network] = Network,
) -> NetworkProblem:
    """Start from another state. With ``trays``, the sections are fractional and start at those."""
    members = pose_members(columns, counts, trays is not None)
    with np.errstate(all="ignore"):
        for k, member in enumerate(members):
            set_from(member, source.of(k))
        problem = joined(columns, counts, members, effort, build)
        if trays is not None:
            _relax(problem, trays)
    return problem


def _relax(problem: NetworkProblem, trays: Sequence[float]) -> None:
    network = problem.network
    sections = zip(network.presence, network.spans, network.counts, trays, strict=True)
    for index, span, slots, count in sections:
        least = max((span - slots) / span, _LEAST_PRESENCE)
        problem.values[index] = min(max((count + span - slots) / span, least), 1.0)
        problem.release(index, least, 1.0)
    for column, at, _ in network.placed:
        problem.release(
            at[column.stage_count], upper=network.columns.separation.most_stages + _SLACK
        )
    if network.arrangement.has_wall:
        problem.upper[network.presence[4]] += _SLACK / network.spans[4]
    problem.complete()
