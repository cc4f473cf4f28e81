"""An arrangement's equations with numbers in them, and the move to another set of trays."""

from collections.abc import Callable, Sequence

import numpy as np

from savarit.arrangements.catalog import Counts
from savarit.arrangements.members import Columns
from savarit.arrangements.network import LinkedColumns
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import set_from
from savarit.solvers.design.relaxed import LEAST_PRESENCE
from savarit.solvers.design.trial import Point
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.problem import Effort, scales

# Bounds that the others could imply are this much looser, so that none depends on the rest.
_SLACK = 0.01


def member_problems(columns: Columns, counts: Counts, relaxed: bool = False) -> list[ColumnProblem]:
    parted = columns.arrangement.parted(counts)
    return [columns.build_problem(k, own, relaxed) for k, own in enumerate(parted)]


def joined(
    columns: Columns,
    counts: Counts,
    members: Sequence[ColumnProblem],
    effort: Effort,
    build: Callable[..., LinkedColumns] = LinkedColumns,
) -> NetworkProblem[LinkedColumns]:
    """One problem from columns that each hold a start."""
    separation = columns.separation
    network = build(columns, counts, [member.column for member in members])
    given = separation.given
    least = min(
        min(1 - goal.purity, (1 - goal.recovery) * separation.flow(k, k) / given.flow)
        for k, goal in enumerate(separation.goals)
    )
    problem = NetworkProblem.joined(network, members, effort)
    problem.scale = scales(problem.system.kinds, given.flow, given.top_pressure)
    problem.trace, problem.smoothed = min(max(least, 1e-12), 1e-2), (network.thermo.smoothing,)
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
    source: Point,
    effort: Effort,
    trays: Sequence[float] | None = None,
    build: Callable[..., LinkedColumns] = LinkedColumns,
) -> NetworkProblem[LinkedColumns]:
    """Start from another state. With ``trays``, the sections are fractional and start at those."""
    members = member_problems(columns, counts, trays is not None)
    with np.errstate(all="ignore"):
        for k, member in enumerate(members):
            set_from(member, source.column(k))
        problem = joined(columns, counts, members, effort, build)
        if trays is not None:
            _relax(problem, trays)
    return problem


def _relax(problem: NetworkProblem[LinkedColumns], trays: Sequence[float]) -> None:
    network = problem.network
    sections = zip(network.presence, network.spans, network.counts, trays, strict=True)
    for index, span, slots, count in sections:
        least = max((span - slots) / span, LEAST_PRESENCE)
        problem.values[index] = min(max((count + span - slots) / span, least), 1.0)
        problem.release(index, least, 1.0)
    for column, at, _ in network.columns:
        problem.release(at[column.stage_count], upper=network.given.separation.most_stages + _SLACK)
    if network.arrangement.has_wall:
        problem.upper[network.levelling] += (
            _SLACK / network.spans[network.presence.index(network.levelling)]
        )
    problem.complete()
