"""Printed by ``derive.py`` from the models' own files. Change those, never this.

``m`` gives exp and log, and ``v`` the value of each symbol. Weights come with their slopes to T.
"""

from typing import Any


def margules_weights(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    every = v["every"]
    first = v["first"]
    second = v["second"]
    return {"x_i": (first, 0), "x_j": (second, 0), "total": (every, 0)}


def margules_partials(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    T = v["T"]
    a_ij = v["a_ij"]
    a_ji = v["a_ji"]
    b_ij = v["b_ij"]
    b_ji = v["b_ji"]
    total = v["total"]
    x_i = v["x_i"]
    x_j = v["x_j"]
    u0 = 1 / T
    u1 = a_ij + b_ij * u0
    u2 = 1 / total
    u3 = u2 / 2
    u4 = a_ji + b_ji * u0
    u5 = u1 * u3 - u2 * u4 / 2
    u6 = x_i * x_j
    u7 = u2 * u6
    u8 = x_i - x_j
    u9 = u3 * u8
    u10 = 1 / 2 - u9
    u11 = u9 + 1 / 2
    u12 = u1 * u10 + u11 * u4
    u13 = u12 * u2
    u14 = total ** (-2)
    u15 = u14 * u8 / 2
    u16 = T ** (-2)
    return {
        "x_i": u13 * x_j - u5 * u7,
        "x_j": u13 * x_i + u5 * u7,
        "total": -u12 * u14 * u6 + u7 * (u1 * u15 - u15 * u4),
        "T": u7 * (-b_ij * u10 * u16 - b_ji * u11 * u16),
    }


def nrtl_weights(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    T = v["T"]
    a = v["a"]
    alpha = v["alpha"]
    b = v["b"]
    own = v["own"]
    u0 = a + b / T
    u1 = alpha * u0
    u2 = m.exp(-u1)
    u3 = b * u2 / T**2
    return {"x": (own, 0), "energy": (u0 * u2, u1 * u3 - u3), "neighbours": (u2, alpha * u3)}


def nrtl_partials(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    energy = v["energy"]
    neighbours = v["neighbours"]
    x = v["x"]
    u0 = 1 / neighbours
    return {"x": energy * u0, "energy": u0 * x, "neighbours": -energy * x / neighbours**2, "T": 0}


def uniquac_combinatorial_weights(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    every = v["every"]
    own = v["own"]
    q_j = v["q_j"]
    r_j = v["r_j"]
    s_j = v["s_j"]
    return {
        "x": (own, 0),
        "total": (every, 0),
        "size": (s_j, 0),
        "volume": (r_j, 0),
        "area": (q_j, 0),
    }


def uniquac_combinatorial_partials(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    area = v["area"]
    q = v["q"]
    r = v["r"]
    s = v["s"]
    size = v["size"]
    total = v["total"]
    volume = v["volume"]
    x = v["x"]
    u0 = 1 / size
    u1 = 1 / area
    u2 = 5 * q
    u3 = u2 * x
    return {
        "x": u2 * m.log(q * u1 * volume / r) + m.log(s * total * u0),
        "total": x / total,
        "size": -u0 * x,
        "volume": u3 / volume,
        "area": -u1 * u3,
        "T": 0,
    }


def uniquac_residual_weights(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    T = v["T"]
    a = v["a"]
    b = v["b"]
    c = v["c"]
    own = v["own"]
    q_ij = v["q_ij"]
    q_j = v["q_j"]
    u0 = q_ij * m.exp(T * c + a + b / T)
    return {"x": (own, 0), "area": (q_j, 0), "local": (u0, u0 * (c - b / T**2))}


def uniquac_residual_partials(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    area = v["area"]
    local = v["local"]
    q = v["q"]
    x = v["x"]
    u0 = q * x
    return {
        "x": -q * (-m.log(area) + m.log(local)),
        "area": u0 / area,
        "local": -u0 / local,
        "T": 0,
    }


def van_laar_weights(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    every = v["every"]
    first = v["first"]
    second = v["second"]
    return {"x_i": (first, 0), "x_j": (second, 0), "total": (every, 0)}


def van_laar_partials(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    T = v["T"]
    a_ij = v["a_ij"]
    a_ji = v["a_ji"]
    b_ij = v["b_ij"]
    b_ji = v["b_ji"]
    total = v["total"]
    x_i = v["x_i"]
    x_j = v["x_j"]
    u0 = 1 / T
    u1 = a_ji + b_ji * u0
    u2 = x_i - x_j
    u3 = 1 / total
    u4 = u3 / 2
    u5 = u2 * u4
    u6 = 1 / 2 - u5
    u7 = a_ij + b_ij * u0
    u8 = u5 + 1 / 2
    u9 = u1 * u6 + u7 * u8
    u10 = 1 / u9
    u11 = u1 * u10 * x_j
    u12 = u3 * u7
    u13 = -u1 * u3 / 2 + u4 * u7
    u14 = u9 ** (-2)
    u15 = u1 * u12 * x_i
    u16 = u14 * u15 * x_j
    u17 = total ** (-2)
    u18 = u17 * u7
    u19 = u11 * x_i
    u20 = u2 / 2
    u21 = T ** (-2)
    u22 = b_ij * u21
    u23 = b_ji * u21
    return {
        "x_i": u11 * u12 - u13 * u16,
        "x_j": u10 * u15 + u13 * u16,
        "total": u16 * (-u1 * u17 * u20 + u18 * u20) - u18 * u19,
        "T": u1 * u14 * u3 * u7 * x_i * x_j * (u22 * u8 + u23 * u6)
        - u10 * u12 * u23 * x_i * x_j
        - u19 * u22 * u3,
    }


def wilson_weights(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    T = v["T"]
    a = v["a"]
    b = v["b"]
    every = v["every"]
    own = v["own"]
    u0 = m.exp(a + b / T)
    return {"x": (own, 0), "local": (u0, -b * u0 / T**2), "total": (every, 0)}


def wilson_partials(m: Any, v: dict[str, Any]) -> dict[str, Any]:
    local = v["local"]
    total = v["total"]
    x = v["x"]
    return {"x": -m.log(local) + m.log(total), "local": -x / local, "total": x / total, "T": 0}
