"""A first steady state of an arrangement, from no guess.

Underwood's flows, level in each section, are held. Sweeps solve the component balances of all the
stages at once and move each towards its bubble point. Pseudo-transient continuation does the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from savarit.arrangements.catalog import FEED, Counts, End
from savarit.arrangements.members import Columns
from savarit.arrangements.posing import NetworkProblem, joined, pose_members
from savarit.arrangements.screening import flows
from savarit.models.profile import Array, Profile
from savarit.solvers.column.conditions import flash
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import set_profile
from savarit.solvers.numerics.newton import newton
from savarit.solvers.numerics.problem import Effort, Mask
from savarit.solvers.starts.transient import run_columns

_SWEEPS = 12


class _Move(NamedTuple):
    """A stream between two stages, numbered through all columns. A product goes to -1."""

    source: int
    destination: int
    flow: float
    is_vapor: bool


class _Traffic:
    def __init__(self, columns: Columns, counts: Counts, margin: float) -> None:
        separation, arrangement = columns.separation, columns.arrangement
        self.columns, estimate = columns, flows(separation, arrangement, margin)
        self.outflow = estimate.links | {
            end: float(separation.flows(k, k).sum()) for k, end in enumerate(arrangement.products)
        }
        self.firsts = np.cumsum([0, *arrangement.stages(counts)]).tolist()
        self.rows = {
            End(k, name): self.firsts[k] + stage - 1
            for k, own in enumerate(arrangement.parted(counts))
            for name, stage in arrangement.members[k].stage_of(own).items()
        }
        inlets = dict(arrangement.links)
        self.moves = [
            _Move(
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
        vapor_added[self.rows[End(0, FEED)]] += (1 - separation.q) * separation.feed.flow
        if self.columns.cases[k].column.has_condenser:
            vapor_added[first] = -top_vapor
        rising = -np.cumsum(vapor_added[first : end - 1])
        falling = rising + np.cumsum(added[first : end - 1])
        self.vapor[first:end] = self.outflow[End(k, "distillate")], *rising
        self.liquid[first:end] = *falling, self.outflow[End(k, "bottoms")]
        for row in range(first, end - 1):
            self.moves.append(_Move(row, row + 1, self.liquid[row], False))
            self.moves.append(_Move(row + 1, row, self.vapor[row + 1], True))

    def liquids(self, ratios: Array) -> Array:
        """Every stage's liquid, with these K values held."""
        source, destination, flow, is_vapor = map(np.array, zip(*self.moves, strict=True))
        inside, (size, count) = destination >= 0, ratios.shape
        carried = flow * np.where(is_vapor, ratios[source].T, 1.0)
        shift = size * np.arange(count)[:, None]
        rows = np.append(source, destination[inside]) + shift
        columns = np.append(source, source[inside]) + shift
        entries = np.hstack([carried, -carried[:, inside]])
        matrix = coo_array((entries.ravel(), (rows.ravel(), columns.ravel())), (ratios.size,) * 2)
        fed = np.zeros((count, size))
        fed[:, self.rows[End(0, FEED)]] = self.columns.separation.given.component_flow
        x = np.abs(spsolve(matrix.tocsc(), fed.ravel())).reshape(count, size).T
        return x / x.sum(axis=1, keepdims=True)


def _swept(traffic: _Traffic) -> tuple[Array, Array, Array]:
    given = traffic.columns.separation.given
    mixture, size = given.mixture, traffic.firsts[-1]
    state = flash(mixture, given.top_pressure, given.feeds[0].composition, "vapor_fraction", 0.5)
    T, P = np.full(size, state.temperature), np.full(size, given.top_pressure)
    x, y = np.tile(state.x, (size, 1)), np.tile(state.y, (size, 1))
    ln_k = mixture.evaluate("ln_k", T, P, x, y)
    slope = np.maximum(mixture.evaluate("ln_k", T + 1, P, x, y) - ln_k, 1e-4)
    for _ in range(_SWEEPS):
        x = (x + traffic.liquids(np.exp(ln_k))) / 2
        for _ in range(3):
            y = np.exp(ln_k) * x
            sums = y.sum(axis=1)
            y /= sums[:, None]
            T = T + np.clip(-np.log(sums) / (y * slope).sum(axis=1), -0.05 * T, 0.05 * T)
            ln_k = mixture.evaluate("ln_k", T, P, x, y)
    return T, x, y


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
    traffic, members = _Traffic(columns, counts, margin), pose_members(columns, counts)
    with np.errstate(all="ignore"):
        T, x, y = _swept(traffic)
        _set_inlets(members, traffic, T, x, y)
        for k, member in enumerate(members):
            for name in columns.arrangement.members[k].draws:
                member.values[member.column.inputs[f"draws.{name}.flow"]] = traffic.outflow[
                    End(k, name)
                ]
            rows = slice(*traffic.firsts[k : k + 2])
            profile = Profile(T[rows], traffic.liquid[rows], traffic.vapor[rows], x[rows], y[rows])
            set_profile(member, profile)
    problem = joined(columns, counts, members, effort)
    return problem if settle(problem) else None


def settle(problem: NetworkProblem) -> bool:
    """Find the steady state with the products, the draws and the refluxes held."""
    free, before = _operating_free(problem), problem.values.copy()
    placed, stages = problem.network.placed, sum(problem.network.counts)
    if newton(problem, free, patience=3) or run_columns(
        problem, placed, free, limit=150 + 2 * stages
    ):
        return True
    problem.values[:] = before
    return False


def _operating_free(problem: NetworkProblem) -> Mask:
    network, free = problem.network, problem.free
    for k, (column, at, _) in enumerate(network.placed):
        has_top, has_bottom = ((unit,) in column.duties for unit in ("condenser", "reboiler"))
        held = [column.vapor[0]] * has_top + [column.liquid[0]] * (has_top and has_bottom)
        held += [column.liquid[-1]] * (has_bottom and not has_top)
        held += [column.top_pressure] * (not network.columns.follows(k))
        held += [stream.flow for path, stream in column.products.items() if path[0] == "draws"]
        for name, feed in column.feeds.items():
            if End(k, name) not in network.columns.sources:
                held += [feed.state] + [feed.pressure] * (feed.pressure != column.top_pressure)
        free[at[held]] = False
    # One section takes up the slack of the equation that keeps a wall's sides level.
    free[[index for k, index in enumerate(network.presence) if k != 4 or network.wall is None]] = (
        False
    )
    return free
