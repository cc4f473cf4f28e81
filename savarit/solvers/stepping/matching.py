"""The distillate and reflux at which the two ends of a fixed column agree on its main feed's stage.

Stepping down magnifies any error in a heavy non-key, so with several non-keys a search at the
residue has little room. At the feed, each component is met from the side where it is well behaved.
"""

import math
from itertools import islice

import numpy as np
from scipy.optimize import root
from scipy.special import expit, logit

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.solvers.profile import Array
from savarit.solvers.stepping.construction import Construction, construct
from savarit.solvers.stepping.march import Ascent, Descent, bottom_net
from savarit.solvers.stepping.separation import Separation
from savarit.solvers.stepping.tower import Tower


def matched(
    tower: Tower, separation: Separation, stages: int, reflux_ratio: float, start: Array
) -> Construction:
    """``tower`` has every side stream placed, and no draws."""
    keys, free, feed = separation.keys, separation.non_keys, separation.feed
    joint = max(2, tower.streams[tower.main_feed(keys)].earliest)
    first = np.r_[np.clip(logit(start[free] / feed[free]), -200, 30), math.log(reflux_ratio)]

    def operation(moves: Array) -> tuple[Array, float]:
        # The unknowns start at 1, which gives their finite differences one size.
        unknowns, flows = first + moves - 1, start.copy()
        flows[free] = feed[free] * expit(unknowns[:-1])
        return separation.completed(flows), math.exp(min(unknowns[-1], 12))

    def gaps(moves: Array) -> Array:
        distillate, reflux = operation(moves)
        far = np.full(len(moves), 1e3)
        if not separation.allows(distillate):
            return far
        bottoms = feed - distillate
        bottoms[free] = feed[free] * expit(1 - first - moves)[:-1]
        descent = Descent(tower, keys, distillate, reflux)
        try:
            upper = list(islice(descent, joint))
            net = bottom_net(descent, upper[0], np.array([distillate, bottoms]), stages)
            *_, lower = islice(Ascent(tower, keys, net, stages, 0.0), stages - joint + 1)
        except (NotConvergedError, InfeasibleError):
            return far
        ratios = np.log((upper[-1].liquid[:-1] + 1e-300) / (lower.liquid[:-1] + 1e-300))
        return ratios[[*free, keys.light]] - ratios[keys.heavy]

    ones = np.ones(len(first))
    options = {"maxfev": 40 + 10 * len(first), "eps": 1e-10, "factor": 0.5, "xtol": 1e-13}
    found = root(gaps, ones, options=options | {"diag": ones})
    return construct(tower, separation, *operation(found.x), stages)
