"""Printed by ``derive.py`` from the models' own files. Change those, never this.

``v`` holds exp, log and the value of each symbol. Weights come with their slopes to T.
"""

from typing import Any


def margules_weights(v: Any) -> dict[str, Any]:
    return {"x_i": (v.first, 0), "x_j": (v.second, 0), "total": (v.every, 0)}


def margules_partials(v: Any) -> dict[str, Any]:
    u0 = 1 / v.T
    u1 = v.a_ij + v.b_ij * u0
    u2 = 1 / v.total
    u3 = u2 / 2
    u4 = v.a_ji + v.b_ji * u0
    u5 = u1 * u3 - u2 * u4 / 2
    u6 = v.x_i * v.x_j
    u7 = u2 * u6
    u8 = v.x_i - v.x_j
    u9 = u3 * u8
    u10 = 1 / 2 - u9
    u11 = u9 + 1 / 2
    u12 = u1 * u10 + u11 * u4
    u13 = u12 * u2
    u14 = v.total ** (-2)
    u15 = u14 * u8 / 2
    u16 = v.T ** (-2)
    return {
        "x_i": u13 * v.x_j - u5 * u7,
        "x_j": u13 * v.x_i + u5 * u7,
        "total": -u12 * u14 * u6 + u7 * (u1 * u15 - u15 * u4),
        "T": u7 * (-v.b_ij * u10 * u16 - v.b_ji * u11 * u16),
    }


def nrtl_weights(v: Any) -> dict[str, Any]:
    u0 = v.a + v.b / v.T
    u1 = v.alpha * u0
    u2 = v.exp(-u1)
    u3 = v.b * u2 / v.T**2
    return {"x": (v.own, 0), "energy": (u0 * u2, u1 * u3 - u3), "neighbours": (u2, v.alpha * u3)}


def nrtl_partials(v: Any) -> dict[str, Any]:
    u0 = 1 / v.neighbours
    return {
        "x": v.energy * u0,
        "energy": u0 * v.x,
        "neighbours": -v.energy * v.x / v.neighbours**2,
        "T": 0,
    }


def uniquac_combinatorial_weights(v: Any) -> dict[str, Any]:
    return {
        "x": (v.own, 0),
        "total": (v.every, 0),
        "size": (v.s_j, 0),
        "volume": (v.r_j, 0),
        "area": (v.q_j, 0),
    }


def uniquac_combinatorial_partials(v: Any) -> dict[str, Any]:
    u0 = 1 / v.size
    u1 = 1 / v.area
    u2 = 5 * v.q
    u3 = u2 * v.x
    return {
        "x": u2 * v.log(v.q * u1 * v.volume / v.r) + v.log(v.s * v.total * u0),
        "total": v.x / v.total,
        "size": -u0 * v.x,
        "volume": u3 / v.volume,
        "area": -u1 * u3,
        "T": 0,
    }


def uniquac_residual_weights(v: Any) -> dict[str, Any]:
    u0 = v.q_ij * v.exp(v.T * v.c + v.a + v.b / v.T)
    return {"x": (v.own, 0), "area": (v.q_j, 0), "local": (u0, u0 * (v.c - v.b / v.T**2))}


def uniquac_residual_partials(v: Any) -> dict[str, Any]:
    u0 = v.q * v.x
    return {
        "x": -v.q * (-v.log(v.area) + v.log(v.local)),
        "area": u0 / v.area,
        "local": -u0 / v.local,
        "T": 0,
    }


def van_laar_weights(v: Any) -> dict[str, Any]:
    return {"x_i": (v.first, 0), "x_j": (v.second, 0), "total": (v.every, 0)}


def van_laar_partials(v: Any) -> dict[str, Any]:
    u0 = 1 / v.T
    u1 = v.a_ji + v.b_ji * u0
    u2 = v.x_i - v.x_j
    u3 = 1 / v.total
    u4 = u3 / 2
    u5 = u2 * u4
    u6 = 1 / 2 - u5
    u7 = v.a_ij + v.b_ij * u0
    u8 = u5 + 1 / 2
    u9 = u1 * u6 + u7 * u8
    u10 = 1 / u9
    u11 = u1 * u10 * v.x_j
    u12 = u3 * u7
    u13 = -u1 * u3 / 2 + u4 * u7
    u14 = u9 ** (-2)
    u15 = u1 * u12 * v.x_i
    u16 = u14 * u15 * v.x_j
    u17 = v.total ** (-2)
    u18 = u17 * u7
    u19 = u11 * v.x_i
    u20 = u2 / 2
    u21 = v.T ** (-2)
    u22 = v.b_ij * u21
    u23 = v.b_ji * u21
    return {
        "x_i": u11 * u12 - u13 * u16,
        "x_j": u10 * u15 + u13 * u16,
        "total": u16 * (-u1 * u17 * u20 + u18 * u20) - u18 * u19,
        "T": u1 * u14 * u3 * u7 * v.x_i * v.x_j * (u22 * u8 + u23 * u6)
        - u10 * u12 * u23 * v.x_i * v.x_j
        - u19 * u22 * u3,
    }


def wilson_weights(v: Any) -> dict[str, Any]:
    u0 = v.exp(v.a + v.b / v.T)
    return {"x": (v.own, 0), "local": (u0, -v.b * u0 / v.T**2), "total": (v.every, 0)}


def wilson_partials(v: Any) -> dict[str, Any]:
    return {
        "x": -v.log(v.local) + v.log(v.total),
        "local": -v.x / v.local,
        "total": v.x / v.total,
        "T": 0,
    }
