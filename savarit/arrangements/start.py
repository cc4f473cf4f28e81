"""A first steady state of an arrangement, from no guess.

Underwood's flows, level in each section, are held. Sweeps solve the component balances of all the
stages at once and move each towards its bubble point. Pseudo-transient continuation does the rest.
"""

import numpy as np

from savarit.arrangements.catalog import FEED, Counts, End
from savarit.arrangements.members import Columns
from savarit.arrangements.problem import joined, member_problems
from savarit.arrangements.screening import flows
from savarit.models.profile import Array, Profile
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import set_profile
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.overflow import Link, Overflow, Traffic
from savarit.solvers.starts.steady import find_steady_state
from savarit.solvers.starts.sweeps import swept


class _Traffic:
    def __init__(self, columns: Columns, counts: Counts, margin: float) -> None:
        separation, arrangement = columns.separation, columns.arrangement
        self.columns, estimate = columns, flows(separation, arrangement, margin)
        self.outflow = estimate.links | {
            end: separation.flow(k, k) for k, end in enumerate(arrangement.products)
        }
        self.firsts = np.cumsum([0, *arrangement.stages(counts)]).tolist()
        self.rows = {
            End(k, name): self.firsts[k] + stage - 1
            for k, own in enumerate(arrangement.parted(counts))
            for name, stage in arrangement.members[k].stage_of(own).items()
        }
        inlets = dict(arrangement.links)
        # A product goes to row -1.
        self.moves = [
            Link(
                self.rows[end],
                self.rows[inlets[end]] if end in inlets else -1,
                flow,
                columns.phase(end) == "vapor",
            )
            for end, flow in self.outflow.items()
        ]
        self.liquid, self.vapor = np.zeros((2, self.firsts[-1]))
        for k, top in enumerate(estimate.top_vapor):
            self._march(k, top)

    def _march(self, k: int, top_vapor: float) -> None:
        """From the top down: L = V - the net flow upwards."""
        separation, (first, end) = self.columns.separation, self.firsts[k : k + 2]
        added, vapor_added = np.zeros((2, self.firsts[-1] + 1))
        for source, destination, flow, is_vapor in self.moves:
            added[[source, destination]] += -flow, flow
            vapor_added[[source, destination]] += -flow * is_vapor, flow * is_vapor
        added[self.rows[End(0, FEED)]] += separation.feed.flow
        vapor_added[self.rows[End(0, FEED)]] += separation.fed_vapor
        if self.columns.cases[k].column.has_condenser:
            vapor_added[first] = -top_vapor
        rising = -np.cumsum(vapor_added[first : end - 1])
        falling = rising + np.cumsum(added[first : end - 1])
        self.vapor[first:end] = self.outflow[End(k, "distillate")], *rising
        self.liquid[first:end] = *falling, self.outflow[End(k, "bottoms")]

    def in_one_stack(self) -> Traffic:
        """The columns end to end, with all that leaves their ends as draws."""
        liquid, vapor = self.liquid.copy(), self.vapor.copy()
        vapor[self.firsts[:-1]] = liquid[np.subtract(self.firsts[1:], 1)] = 0.0
        drawn = np.zeros((2, len(liquid)))
        for source, _, flow, is_vapor in self.moves:
            drawn[int(is_vapor), source] += flow
        amounts = self.columns.separation.given.component_flow
        fed = np.outer(np.arange(len(liquid)) == self.rows[End(0, FEED)], amounts)
        links = tuple(move for move in self.moves if move.destination >= 0)
        return Traffic(liquid, vapor, fed, drawn[0], drawn[1], links)


def _set_inlets(
    members: list[ColumnProblem], traffic: _Traffic, T: Array, x: Array, y: Array
) -> None:
    columns = traffic.columns
    given = columns.separation.given
    for outlet, inlet in columns.arrangement.links:
        values, feed = members[inlet.column].values, members[inlet.column].column.feeds[inlet.name]
        row, phase, P = traffic.rows[outlet], columns.phase(outlet), given.top_pressure
        z = (y if phase == "vapor" else x)[row]
        enthalpy = float(given.mixture.evaluate(f"{phase}_enthalpy", T[row], P, z))
        values[np.hstack([*feed.stream, feed.pressure])] = traffic.outflow[outlet], *z, enthalpy, P
        values[feed.own.temperature] = T[row]


def cold_start(
    columns: Columns, counts: Counts, margin: float, effort: Effort
) -> NetworkProblem | None:
    """The steady state at ``margin`` times the minimum vapour. None if it was not found."""
    traffic, members = _Traffic(columns, counts, margin), member_problems(columns, counts)
    with np.errstate(all="ignore"):
        given = columns.separation.given
        pressures = np.full(traffic.firsts[-1], given.top_pressure)
        whole = swept(Overflow(given), traffic.in_one_stack(), pressures)
        T, x, y = whole.temperature, whole.x, whole.y
        _set_inlets(members, traffic, T, x, y)
        for k, member in enumerate(members):
            for name in columns.arrangement.members[k].draws:
                index = member.column.inputs[f"draws.{name}.flow"]
                member.values[index] = traffic.outflow[End(k, name)]
            rows = slice(*traffic.firsts[k : k + 2])
            profile = Profile(T[rows], traffic.liquid[rows], traffic.vapor[rows], x[rows], y[rows])
            set_profile(member, profile)
    problem = joined(columns, counts, members, effort)
    return problem if find_steady_state(problem) else None
