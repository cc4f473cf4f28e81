"""The start of a column with a decanter on its condenser: a start-up with a charge of entrainer.

The entrainer circles between the drum and the trays, and the feed brings little of it. Stages that
start full of feed therefore never make a condensate that splits. These start at the heterogeneous
azeotrope instead, and pseudo-transient continuation lets out whatever is too much. A column that
only drains a little water from its drum starts as an ordinary one.
"""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.inputs import bounds, feed_flow
from savarit.models.profile import Array, Profile
from savarit.solvers.column.conditions import Conditions
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import set_profile
from savarit.solvers.numerics.problem import Mask
from savarit.solvers.starts.estimate import Estimate, Line
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.sweeps import swept_profile
from savarit.solvers.starts.transient import START_UP, run_to_steady_state
from savarit.thermo import Mixture, State

CHARGED = "a charge of entrainer, then pseudo-transient continuation"
SWEPT = "tridiagonal sweeps, then pseudo-transient continuation"
# A layer that is less than this share of the condensate hardly changes the column.
_DRAIN = 0.1
_BOILINGS, _SETTLED = 40, 2e-3
# A feed with a free flow and this much of one component is that component's make-up.
_MAKEUP_PURITY = 0.9


class Drum(NamedTuple):
    """A condensate at its bubble point, and its layers' shares and mole fractions in the drum."""

    condensate: State
    shares: Array
    layers: Array


class Charge(NamedTuple):
    """One way to start, in whatever the case leaves free.

    ``load`` is the distillate over the most that the feeds could give, ``makeup`` the entrainer fed
    over that which the distillate takes, and ``returned`` the drawn layer's share in the reflux.
    """

    load: float
    makeup: float
    returned: float
    other_layer: bool = False


_CHARGES = (
    Charge(0.85, 1.6, 0.6),
    Charge(0.7, 3.0, 0.8),
    Charge(0.85, 1.6, 0.6, other_layer=True),
    Charge(0.4, 6.0, 0.9),
)


def likely_drum(given: Conditions) -> Drum | None:
    """The last condensate that splits on the way up a column at total reflux, if any does."""
    column, present = given.case.column, tuple((given.component_flow > 0).tolist())
    cold = column.reflux_temperature, column.subcooling or 0.0
    return drum_of(given.mixture, given.top_pressure, present, *cold)


@lru_cache(maxsize=32)
def drum_of(
    mixture: Mixture, P: float, present: tuple[bool, ...], T: float | None, subcooling: float
) -> Drum | None:
    """As ``likely_drum``. The way up starts from equal parts, or from much of one component."""
    even = np.array(present, float) / sum(present)
    for x in (even, *(0.3 * even + 0.7 * pure for pure in np.eye(len(even))[list(present)])):
        found, state = None, None
        for _ in range(_BOILINGS):
            try:
                state = mixture.bubble_point(P, x, state)
            except (InfeasibleError, NotConvergedError):
                break
            layers = mixture.layers(T or state.temperature - subcooling, P, x)
            if layers.is_split[0]:
                share = float(layers.aqueous_fraction[0])
                both = np.vstack([layers.organic, layers.aqueous])
                found = Drum(state, np.array([1 - share, share]), both)
            if np.abs(state.y - x).max() < _SETTLED:
                break
            x = state.y
        if found:
            return found
    return None


def start_charged(problem: ColumnProblem, overflow: Overflow, operation: Operation) -> bool:
    """Leave the problem at a steady state whose drum splits. False if no start leads to one.

    ``operation`` is the estimate for a column with no decanter.
    """
    given, blank = overflow.conditions, problem.values.copy()
    drum, task = likely_drum(given), replace(problem.task, conditions=given)
    if drum is None:
        return False
    starts = [(CHARGED, partial(_charge, problem, task, drum, each)) for each in _CHARGES]
    if _only_drains(problem, drum):
        starts.insert(0, (SWEPT, partial(_swept, problem, overflow, drum, operation)))
    first = None
    for name, start in starts:
        problem.values[:] = blank
        free = start()
        first = problem.values.copy() if first is None else first
        steady = run_to_steady_state(problem, free, *START_UP)
        if steady and problem.values[problem.column.layers.is_split[0]]:
            # The specifications were set aside, and their margins have moved.
            np.copyto(problem.values, problem.lower, where=~problem.free)
            problem.start = name
            return True
    problem.values[:] = first
    return False


def _shares(problem: ColumnProblem) -> list[int]:
    inputs = problem.column.inputs
    return [inputs[f"column.decanter_reflux.{name}"] for name in ("organic", "aqueous")]


def _only_drains(problem: ColumnProblem, drum: Drum) -> bool:
    """Whether one layer is both reflux and product, and the other a mere drain, as a wet oil's."""
    low, high = problem.limits(_shares(problem)[int(drum.shares.argmax())])
    return bool(drum.shares.min() < _DRAIN and low < 1 and high > 0)


def _swept(problem: ColumnProblem, overflow: Overflow, drum: Drum, operation: Operation) -> Mask:
    """Start as an ordinary column does. Returns the variables that are free in the start-up."""
    inputs, main = _shares(problem), int(drum.shares.argmax())
    low, high = problem.lower[inputs], problem.upper[inputs]
    D, L, _ = operation
    returned = np.clip(np.where(np.arange(2) == main, L / (L + D), 0.0), low, high)
    problem.values[inputs] = returned
    flows = operation._replace(reflux=D * returned[main] / (1 - returned[main]))
    # Sweeps swing to and fro on a component that is volatile only as a trace, so it is left out.
    kept = np.arange(drum.layers.shape[1]) != drum.layers[1 - main].argmax()
    given = overflow.conditions
    feeds = tuple(
        replace(feed, composition=z / z.sum()) if (z := feed.composition * kept).any() else feed
        for feed in given.feeds
    )
    with np.errstate(all="ignore"):
        dry = Overflow(replace(given, feeds=feeds))
        set_profile(problem, swept_profile(dry, problem.layout, flows))
    return _free_in_start_up(problem, inputs[main] if low[main] < high[main] else None)


def _free_in_start_up(problem: ColumnProblem, slack: int | None) -> Mask:
    """With a ``slack`` share, the distillate and the reflux are held in its place."""
    column, free = problem.column, problem.free_in_operation()
    if slack is not None:
        # A distillate that is held cannot take more entrainer than the feeds bring.
        free[[slack, *column.operating_flows]] = True
        free[[column.vapor[0], *[column.liquid[0]] * column.structure.has_reboiler]] = False
    return free


def _charge(problem: ColumnProblem, task: Task, drum: Drum, charge: Charge) -> Mask:
    """Set the flows and fill the stages. Returns the variables that are free in the start-up."""
    column, inputs = problem.column, _shares(problem)
    low, high = problem.lower[inputs], problem.upper[inputs]
    drawn = _drawn_layer(task, drum, low, high, charge.other_layer)
    returned = np.clip(np.where(np.arange(2) == drawn, charge.returned, 1.0), low, high)
    slack = next((k for k in (drawn, 1 - drawn) if low[k] < high[k]), None)
    D, L = _flows(task, drum, returned, slack is None, charge.load)
    if slack is not None:
        rest = returned[1 - slack] * drum.shares[1 - slack]
        returned[slack] = np.clip(
            (L / (L + D) - rest) / drum.shares[slack], low[slack], high[slack]
        )
    given = _with_makeup(task.conditions, charge.makeup * D * _distillate(drum, returned))
    problem.values[inputs] = returned
    for feed in (given.feeds[k] for k in _makeups(given).values()):
        problem.values[column.feeds[feed.name].stream.flow] = feed.flow
    draws = tuple(draw.flow for draw in given.draws)
    traffic = Overflow(given).traffic(problem.layout, Operation(D, L, draws))
    bottoms = np.maximum(given.component_flow - D * _distillate(drum, returned), 0.0)
    set_profile(problem, _filled(problem, drum, bottoms, traffic.liquid, traffic.vapor))
    return _free_in_start_up(problem, None if slack is None else inputs[slack])


def _distillate(drum: Drum, returned: Array) -> Array:
    taken = (1 - returned) * drum.shares
    return taken @ drum.layers / taken.sum() if taken.any() else drum.layers[1]


def _drawn_layer(task: Task, drum: Drum, low: Array, high: Array, other: bool) -> int:
    """The layer that mostly leaves: as the shares say, or else the one that the feeds favour."""
    middle = (low + high) / 2
    if middle[0] != middle[1]:
        return int(middle.argmin())
    names = task.conditions.mixture.names
    for limit in task.limits if np.count_nonzero(drum.layers[0]) == 2 else ():
        if limit.separation and limit.path[-2].endswith("composition"):
            richer = int(drum.layers[:, names.index(limit.path[-1])].argmax())
            return richer ^ (limit.path[0] == "bottoms") ^ (limit.sign < 0) ^ other
    return int(np.argmax([_most_of(task.conditions, layer) for layer in drum.layers])) ^ other


def _makeups(given: Conditions) -> dict[int, int]:
    """The place of each make-up among the feeds, by its component's."""
    ranges = [bounds(feed_flow(feed, given.mixture)) for feed in given.case.feeds.values()]
    return {
        int(feed.composition.argmax()): k
        for k, (feed, (low, high)) in enumerate(zip(given.feeds, ranges, strict=True))
        if low < high and feed.composition.max() > _MAKEUP_PURITY and len(ranges) > 1
    }


def _most_of(given: Conditions, z: Array) -> float:
    """The most of a product that the feeds can give, if the make-ups bring what it takes."""
    limited = z > 0
    limited[list(_makeups(given))] = False
    return float((given.component_flow[limited] / z[limited]).min(initial=given.flow))


def _with_makeup(given: Conditions, needed: Array) -> Conditions:
    feeds = list(given.feeds)
    for component, k in _makeups(given).items():
        feed, share = feeds[k], feeds[k].composition[component]
        others = given.component_flow[component] - feed.flow * share
        flow = max(needed[component] - others, 0.05 * needed[component]) / share
        low, high = bounds(feed_flow(given.case.feeds[feed.name], given.mixture))
        feeds[k] = replace(feed, flow=min(max(flow, low), high))
    return replace(given, feeds=tuple(feeds))


def _flows(
    task: Task, drum: Drum, returned: Array, has_fixed_shares: bool, load: float
) -> tuple[float, float]:
    """The distillate and the reflux, from the first two conditions on them that settle both."""
    given, back = task.conditions, float(returned @ drum.shares)
    most = _most_of(given, _distillate(drum, returned))
    lean = _with_makeup(given, most * _distillate(drum, returned))
    exact = Estimate(replace(task, conditions=lean)).exact_lines(tuple(d.flow for d in given.draws))
    by_shares: Line = (-back, 1 - back, 0.0)
    guessed: Line = (1.0, 0.0, load * min(most, lean.flow))
    lines = [*[by_shares] * has_fixed_shares, *exact, guessed, by_shares]
    a, b, c = lines[0]
    for d, e, f in lines[1:]:
        if determinant := a * e - b * d:
            D, L = (c * e - b * f) / determinant, (a * f - c * d) / determinant
            if 0 < D < lean.flow and L > 0:
                return D, L
    return guessed[2], guessed[2] * back / max(1 - back, 1e-3)


def _filled(problem: ColumnProblem, drum: Drum, bottoms: Array, L: Array, V: Array) -> Profile:
    """The condensate fills the upper half, and gives way to the bottoms over the lower."""
    given, count, top = problem.task.conditions, problem.layout.stages, drum.condensate
    P, z = given.pressures(count), bottoms / bottoms.sum() if bottoms.any() else top.x
    lower = np.clip(np.linspace(-1.5, 1.5, count), 0.0, 0.999)
    states, state = [], top
    for pressure, share in zip(P, lower, strict=True):
        if share or pressure != state.pressure:
            state = given.mixture.bubble_point(pressure, (1 - share) * top.x + share * z, state)
        states.append(state)
    T, x, y = (np.array([getattr(s, key) for s in states]) for key in ("temperature", "x", "y"))
    return Profile(T, L, V, x, y)
