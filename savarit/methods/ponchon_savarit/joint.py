"""A column stepped from both its products to the main feed, and how far its halves are apart."""

import math
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import root

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.construction import MOST_STAGES, Construction
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import meet, point, settle, total
from savarit.solvers.stepping.march import Ascent, Descent, bottom_net
from savarit.solvers.stepping.separation import Separation
from savarit.solvers.stepping.tower import Tower

# Gaps below this are closed: a tenth of what the construction's check allows.
_CLOSED = 1e-7
# Stands for the gaps of a column that cannot be stepped, and turns the root finder back.
_FAR = 1e3

# The reflux ratio and the stage count, from the one number that a search may move.
Operation = Callable[[float], tuple[float, float]]


class Joint(NamedTuple):
    """A column stepped from both ends, and how far its halves are apart.

    ``gaps`` holds ln(from the top / from the bottom) of each non-key's ratio to the heavy key, then
    the light key's. ``heat_gap`` is that of the net enthalpy flow, in condenser duties.
    """

    gaps: Array
    heat_gap: float
    column: Construction


def with_more_stages(reflux_ratio: float, lowest: int, below: float) -> Operation:
    """Move the number of stages ``below`` the ``lowest`` side stream."""
    return lambda move: (reflux_ratio, min(lowest + below * math.exp(min(move, 6)), MOST_STAGES))


def with_more_reflux(reflux_ratio: float, stages: int) -> Operation:
    return lambda move: (reflux_ratio * math.exp(min(move, 12)), stages)


def joined(
    tower: Tower,
    separation: Separation,
    products: Array,
    reflux_ratio: float,
    count: float,
    heat: float = 0.0,
) -> Joint:
    """Step from both ends to the main feed.

    ``products`` has rows for the distillate, each draw and the bottoms. The draws' only serve to
    estimate the reboiler's duty, to which ``heat`` adds that many condenser duties.
    """
    keys, stages = separation.keys, math.ceil(count)
    joint = min(max(2, tower.streams[tower.main_feed(keys)].earliest), stages)
    descent, share = Descent(tower, keys, products[0], reflux_ratio), count - stages + 1
    upper = list(islice(descent, joint))
    net, duty = bottom_net(descent, upper[0], products, stages), descent.condenser_duty
    net[-1] += heat * abs(duty)
    last = _last_liquid(tower, net, stages, share)
    lower = list(islice(Ascent(tower, keys, net, stages, 0.0, last), stages - joint + 1))[::-1]
    lower[0].vapor_flow = upper[-1].vapor_flow
    path = upper[:-1] + lower
    residue = path[-2].liquid[:-1] + share * (last - path[-2].liquid[:-1])
    column = Construction(
        products[0], reflux_ratio, path, descent.located, duty, products[-1], residue, share
    )
    ratios = np.log((upper[-1].liquid[:-1] + 1e-300) / (lower[0].liquid[:-1] + 1e-300))
    gaps = ratios[[*separation.non_keys, keys.light]] - ratios[keys.heavy]
    return Joint(gaps, (lower[0].section[-1] - upper[-1].section[-1]) / abs(duty), column)


def closed(
    attempt: Callable[[Array], tuple[Array, Construction] | None], size: int
) -> Construction | None:
    """The column whose gaps vanish, searched by ``size`` moves that start at zero."""
    found: list[tuple[float, Construction]] = []

    def gaps(unknowns: Array) -> Array:
        try:
            # The unknowns start at 1, which gives their finite differences one size.
            outcome = attempt(unknowns - 1)
        except (NotConvergedError, InfeasibleError):
            outcome = None
        if outcome is None:
            return np.full(size, _FAR)
        if (worst := float(np.abs(outcome[0]).max())) < _CLOSED:
            found.append((worst, outcome[1]))
        return outcome[0]

    ones = np.ones(size)
    options = {"maxfev": 50 + 10 * size, "eps": 1e-10, "factor": 0.5, "xtol": 1e-10}
    root(gaps, ones, options=options | {"diag": ones})
    return min(found, key=lambda entry: entry[0])[1] if found else None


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
