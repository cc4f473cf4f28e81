"""The phase in equilibrium with any point of a ternary net, without iteration.

Reyes-Labarta's Appendix A gives the twelve-point method. He only names the others.
"""

import math

import numpy as np

from savarit.thermo.lattices.net import Array, Net

_FITTED_NODES = 6


def by_distances(net: Net, z: Array) -> Array:
    """The three nearest nodes, each weighted by the inverse of its distance."""
    rows, _ = net.triangle(z)
    weights = 1 / (np.linalg.norm(net.own[rows] - z, axis=1) + 1e-100)
    return weights @ net.other[rows] / weights.sum()


def by_three_points(net: Net, z: Array) -> Array:
    """Lines through ``z`` cut the sides of its triangle, and the lever rule carries each cut to
    the other net. Where the carried lines cross has the same barycentric weights as ``z``."""
    rows, weights = net.triangle(z)
    return weights @ net.other[rows]


def by_four_points(net: Net, z: Array) -> Array:
    """The same on the parallelogram about ``z``, where the crossing is the bilinear value."""
    row, _, _, u, v = net.cell(z)
    weights = np.array([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    return weights @ net.other[[row(0, 0), row(1, 0), row(0, 1), row(1, 1)]]


def by_twelve_points(net: Net, z: Array) -> Array:
    """The same with each side prolonged to three nodes and a parabola for the lever rule."""
    row, i, j, u, v = net.cell(z)
    along_u, reach_u = ((-1, 0, 1), 1 + u) if i else ((2, 1, 0), 2 - u)
    along_v, reach_v = ((-1, 0, 1), 1 + v) if j else ((2, 1, 0), 2 - v)
    a, b = (_carried(net.other[[row(k, side) for k in along_u]], reach_u) for side in (0, 1))
    c, d = (_carried(net.other[[row(side, k) for k in along_v]], reach_v) for side in (0, 1))
    (ab_1, ab_2, _), (cd_1, cd_2, _), (ac_1, ac_2, _) = np.array([b - a, d - c, c - a]).tolist()
    turn = ab_1 * cd_2 - ab_2 * cd_1
    # The two lines are one only where the other net folds flat; the lever rule then decides.
    share = (ac_1 * cd_2 - ac_2 * cd_1) / turn if turn else v
    return a + share * (b - a)


def _carried(series: Array, reach: float) -> Array:
    """Eqs. 7 to 12: the point ``reach`` steps along a series of three nodes, in the other net."""
    first, second, third = series.tolist()
    to_second, to_third = math.dist(first, second), math.dist(first, third)
    distance = reach * ((2 - reach) * to_second + (reach - 1) / 2 * to_third)
    return series[0] + distance / to_third * (series[2] - series[0])


def by_linear_fit(net: Net, z: Array) -> Array:
    """A least-squares plane in composition through the six nearest nodes."""
    rows = _nearest(net, z)
    return z @ np.linalg.lstsq(net.own[rows], net.other[rows], rcond=None)[0]


def by_linear_fit_with_enthalpy(net: Net, z: Array) -> Array:
    """The same, with the known phase's enthalpy as a fourth coordinate."""
    rows = _nearest(net, z)
    latent = abs(net.enthalpy[0] - net.other_enthalpy[0])
    height = (net.enthalpy[rows] - net.refined_enthalpy(z)) / latent
    fit = np.linalg.lstsq(np.column_stack([net.own[rows], height]), net.other[rows], rcond=1e-9)
    return z @ fit[0][:3]


def _nearest(net: Net, z: Array) -> list[int]:
    row, i, j, _, _ = net.cell(z)
    steps = [(a, b) for a in range(-min(i, 1), 3) for b in range(-min(j, 1), 3) if a + b < 4]
    rows = np.array([row(a, b) for a, b in steps])
    order = np.square(net.own[rows] - z).sum(axis=1).argsort(kind="stable")
    return rows[order[:_FITTED_NODES]].tolist()
