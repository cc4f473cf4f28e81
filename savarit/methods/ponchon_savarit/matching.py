"""The distillate at which the two ends of a column agree on its main feed's stage.

Stepping down magnifies any error in a heavy non-key, so with several non-keys a search at the
residue has little room. At the feed, each component is met from the side where it is well behaved.
Columns with side draws have more unknowns, and are in ``guided.py``.
"""

import math
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy.special import expit, logit

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.construction import MOST_STAGES, Construction
from savarit.methods.ponchon_savarit.joint import (
    Operation,
    closed,
    joined,
    with_more_reflux,
    with_more_stages,
)
from savarit.models.profile import Array
from savarit.solvers.stepping.march import Descent
from savarit.solvers.stepping.separation import Separation
from savarit.solvers.stepping.tower import Tower

# Each move of the feeds costs a whole search, so those that do not settle are cut short.
_RELOCATIONS = 5
# A first guess of the stages below the lowest feed, which the search moves by factors.
_FIRST_BELOW = 6.0
# A share of its feed so small that a component stays a trace all the way down to the feed.
_TRACE = 1e-80
_TRACE_SPLIT = math.log(1e-12)


def matched_reflux(
    tower: Tower, separation: Separation, stages: int, near: Construction
) -> Construction | None:
    """The column of exactly ``stages``, in a tower whose side streams are all placed."""
    return _solve(tower, separation, near.distillate, with_more_reflux(near.reflux_ratio, stages))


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
        operation = with_more_stages(reflux_ratio, lowest, below)
        if found := _solve(held, separation, distillate, operation):
            column, distillate, below = found, found.distillate, max(found.count - lowest, 1.0)
    return column


def _heavies_matched(
    tower: Tower, separation: Separation, reflux_ratio: float, start: Array
) -> Array:
    """Estimate the heavy non-keys in the distillate, by stepping with a mere trace of them.

    Too much of a heavy non-key at the top pinches the column far above its feed. A trace does not,
    and its gap at the feed is the very factor by which it falls short.
    """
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
        gaps = joined(held, separation, products, reflux_ratio, count).gaps[:-1]
    except (NotConvergedError, InfeasibleError):
        return start
    if gaps[is_heavy].max() > 0.1 * math.log(_TRACE):
        return start  # A Murphree tray is settled too roughly to carry such a trace.
    flows[heavy] = np.minimum(flows[heavy] * np.exp(-gaps[is_heavy]), start[heavy])
    flows = separation.completed(flows)
    return flows if separation.allows(flows) else start


def _solve(
    tower: Tower, separation: Separation, start: Array, operation: Operation
) -> Construction | None:
    """Move the non-keys' splits, and the one number that gives the reflux and the stage count."""
    free, feed = separation.non_keys, separation.feed
    first = np.clip(logit(start[free] / feed[free]), -200, 60)

    def attempt(moves: Array) -> tuple[Array, Construction] | None:
        splits, flows = first + moves[:-1], start.copy()
        flows[free] = feed[free] * expit(splits)
        distillate = separation.completed(flows)
        bottoms = feed - distillate
        bottoms[free] = feed[free] * expit(-splits)
        if not separation.allows(distillate):
            return None
        joint = joined(tower, separation, np.array([distillate, bottoms]), *operation(moves[-1]))
        return joint.gaps, joint.column

    # A heavy trace's gap follows its own split one for one. Left open, it misleads the count.
    is_heavy = separation.volatility[free] < separation.volatility[separation.keys.heavy]
    is_trace = is_heavy & (first < _TRACE_SPLIT)
    with suppress(NotConvergedError, InfeasibleError):
        if is_trace.any() and (found := attempt(np.zeros(len(free) + 1))):
            first -= is_trace * found[0][:-1]
    return closed(attempt, len(free) + 1)
