"""The distillate at which the two ends of a column agree on its main feed's stage.

Stepping down magnifies any error in a heavy non-key, so with several non-keys a search at the
residue has little room. At the feed, each component is met from the side where it is well behaved.
Side draws are not covered.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np
from scipy.optimize import root
from scipy.special import expit, logit

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.solvers.profile import Array
from savarit.solvers.stepping.construction import MOST_STAGES, Construction
from savarit.solvers.stepping.geometry import meet, point, settle, total
from savarit.solvers.stepping.march import Ascent, Descent, bottom_net
from savarit.solvers.stepping.separation import Separation
from savarit.solvers.stepping.tower import Tower

_RELOCATIONS = 5
_CLOSED = 1e-7
_FIRST_BELOW = 6.0
# A share of its feed so small that a component stays a trace all the way down to the feed.
_TRACE = 1e-80
_TRACE_SPLIT = math.log(1e-12)
_FAR = 1e3


def matched_reflux(
    tower: Tower, separation: Separation, stages: int, near: Construction
) -> Construction | None:
    """The column of exactly ``stages``, in a tower whose side streams are all placed."""

    def operation(move: float) -> tuple[float, float]:
        return near.reflux_ratio * math.exp(min(move, 12)), stages

    return _solve(tower, separation, near.distillate, operation)


def matched_stages(
    tower: Tower, separation: Separation, reflux_ratio: float, start: Array
) -> Construction | None:
    """The column at this reflux, its feeds moved until eq. 6 has no new place for them."""
    column, tried = None, []
    distillate, below = _heavies_matched(tower, separation, reflux_ratio, start), _FIRST_BELOW
    for _ in range(_RELOCATIONS):
        descent = Descent(tower, separation.keys, distillate, reflux_ratio, pinch=0.01)
        ended = any(map(descent.passed_all, islice(descent, MOST_STAGES)))
        if not ended or descent.located in tried:
            break
        tried.append(descent.located)
        held = tower.placed([at for _, at in sorted(descent.located.items())])
        lowest = max(descent.located.values())
        operation = partial(_lengthened, reflux_ratio, lowest, below)
        if found := _solve(held, separation, distillate, operation):
            column, distillate, below = found, found.distillate, max(found.count - lowest, 1.0)
    return column


def _heavies_matched(
    tower: Tower, separation: Separation, reflux_ratio: float, start: Array
) -> Array:
    """Too much of a heavy non-key at the top pinches the column far above its feed. A trace does
    not, and its gap at the feed is the very factor by which it falls short."""
    free, keys = np.array(separation.non_keys), separation.keys
    is_heavy = separation.volatility[free] < separation.volatility[keys.heavy]
    heavy, flows = free[is_heavy], start.copy()
    flows[heavy] = _TRACE * separation.feed[heavy]
    flows = separation.completed(flows)
    if not heavy.size or not separation.allows(flows):
        return start
    descent = Descent(tower, keys, flows, reflux_ratio, pinch=0.01)
    if not any(map(descent.passed_all, islice(descent, MOST_STAGES))):
        return start
    held = tower.placed([at for _, at in sorted(descent.located.items())])
    products = np.array([flows, separation.feed - flows])
    count = max(descent.located.values()) + _FIRST_BELOW
    try:
        gaps = _joined(held, separation, products, reflux_ratio, count)[0][:-1]
    except (NotConvergedError, InfeasibleError):
        return start
    if gaps[is_heavy].max() > 0.1 * math.log(_TRACE):
        return start  # A Murphree tray is settled too roughly to carry such a trace.
    flows[heavy] = np.minimum(flows[heavy] * np.exp(-gaps[is_heavy]), start[heavy])
    flows = separation.completed(flows)
    return flows if separation.allows(flows) else start


def _lengthened(reflux_ratio: float, lowest: int, below: float, move: float) -> tuple[float, float]:
    return reflux_ratio, min(lowest + below * math.exp(min(move, 6)), MOST_STAGES)


def _solve(
    tower: Tower,
    separation: Separation,
    start: Array,
    operation: Callable[[float], tuple[float, float]],
) -> Construction | None:
    """Move the non-keys' splits, and the one number that gives the reflux and the stage count."""
    free, feed = separation.non_keys, separation.feed
    first = np.clip(logit(start[free] / feed[free]), -200, 60)
    closed: list[tuple[float, Construction]] = []

    def gaps(unknowns: Array) -> Array:
        # The unknowns start at 1, which gives their finite differences one size.
        splits, flows = first + unknowns[:-1] - 1, start.copy()
        flows[free] = feed[free] * expit(splits)
        distillate = separation.completed(flows)
        bottoms = feed - distillate
        bottoms[free] = feed[free] * expit(-splits)
        products, far = np.array([distillate, bottoms]), np.full(len(unknowns), _FAR)
        if not separation.allows(distillate):
            return far
        try:
            found, column = _joined(tower, separation, products, *operation(unknowns[-1] - 1))
        except (NotConvergedError, InfeasibleError):
            return far
        if (worst := float(np.abs(found).max())) < _CLOSED:
            closed.append((worst, column))
        return found

    ones = np.ones(len(free) + 1)
    # A heavy trace's gap follows its own split one for one. Left open, it misleads the count.
    is_heavy = separation.volatility[free] < separation.volatility[separation.keys.heavy]
    is_trace = is_heavy & (first < _TRACE_SPLIT)
    if is_trace.any() and (found := gaps(ones)).max() < _FAR:
        first -= is_trace * found[:-1]
    options = {"maxfev": 50 + 10 * len(ones), "eps": 1e-10, "factor": 0.5, "xtol": 1e-10}
    root(gaps, ones, options=options | {"diag": ones})
    return min(closed, key=lambda entry: entry[0])[1] if closed else None


def _joined(
    tower: Tower, separation: Separation, products: Array, reflux_ratio: float, count: float
) -> tuple[Array, Construction]:
    """The column, after ln(from the top / from the bottom) of each ratio to the heavy key."""
    keys, stages = separation.keys, math.ceil(count)
    joint = min(max(2, tower.streams[tower.main_feed(keys)].earliest), stages)
    descent, share = Descent(tower, keys, products[0], reflux_ratio), count - stages + 1
    upper = list(islice(descent, joint))
    net = bottom_net(descent, upper[0], products, stages)
    last = _last_liquid(tower, net, stages, share)
    lower = list(islice(Ascent(tower, keys, net, stages, 0.0, last), stages - joint + 1))[::-1]
    lower[0].vapor_flow = upper[-1].vapor_flow
    path = upper[:-1] + lower
    residue = path[-2].liquid[:-1] + share * (last - path[-2].liquid[:-1])
    duty = descent.condenser_duty
    column = Construction(
        products[0], reflux_ratio, path, descent.located, duty, products[1], residue, share
    )
    ratios = np.log((upper[-1].liquid[:-1] + 1e-300) / (lower[0].liquid[:-1] + 1e-300))
    return ratios[[*separation.non_keys, keys.light]] - ratios[keys.heavy], column


def _last_liquid(tower: Tower, net: Array, stages: int, share: float) -> Array:
    """The liquid of a last stage whose ``share`` of a step reaches the bottoms."""
    bottoms, pressure = net[:-1] / total(net), tower.pressure(stages)
    surface = partial(tower.enthalpy.liquid, tower.pressure(stages - 1))

    def update(amounts: Array) -> Array:
        x = amounts / amounts.sum()
        y, h = tower.equilibrium.bubble(pressure, x)[0], tower.enthalpy.liquid(pressure, x)
        vapor = point(y, tower.enthalpy.vapor(pressure, y))
        falling = -1 / meet(vapor, net, surface, h, tower.tolerance * abs(vapor[-1] - h)).reach
        stripping = max(1 + total(net) / falling, 1e-6) * y / np.maximum(x, 1e-300)
        amounts = np.abs(bottoms + (1 - share) * net[:-1] / falling)
        amounts /= share + (1 - share) * stripping + 1e-300
        return amounts / amounts.sum()

    return bottoms if share == 1 else settle(update, bottoms, tower.tolerance)
