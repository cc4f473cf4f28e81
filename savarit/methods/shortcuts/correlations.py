"""The closed forms of Gilliland, Kirkbride and Kremser (Perry's Handbook, section 13)."""

import math

import numpy as np
from scipy.optimize import brentq

from savarit.models.profile import Array


def gilliland(excess_reflux: float) -> float:
    """(N_min + 1) / (N + 1) at X = (R - R_min) / (R + 1), in Molokanov's form (eq. 13-30)."""
    x = excess_reflux
    if x <= 0:
        return 0.0
    return math.exp((1 + 54.4 * x) / (11 + 117.2 * x) * (x - 1) / math.sqrt(x))


def gilliland_stages(minimum_stages: float, minimum_reflux: float, reflux: float) -> float:
    share = gilliland((reflux - minimum_reflux) / (reflux + 1))
    return (minimum_stages + 1) / share - 1 if share > 0 else math.inf


def gilliland_reflux(minimum_stages: float, minimum_reflux: float, stages: float) -> float:
    if stages <= minimum_stages:
        return math.inf
    x = brentq(lambda x: gilliland(x) - (minimum_stages + 1) / (stages + 1), 0, 1, xtol=1e-15)
    return float((minimum_reflux + x) / (1 - x))


def kirkbride(distillate: Array, bottoms: Array, light: int, heavy: int) -> float:
    """Stages above the feed over those below: [(z_HK / z_LK) (x_B,LK / x_D,HK)² B / D]^0.206."""
    feed = distillate + bottoms
    # The square is taken after the power, so that a very sharp split cannot overflow.
    impurities = (bottoms[light] + 1e-300) ** 0.412 / (distillate[heavy] + 1e-300) ** 0.412
    return float(
        impurities * (feed[heavy] / feed[light] * distillate.sum() / bottoms.sum()) ** 0.206
    )


def kremser(factor: Array, stages: float | Array) -> Array:
    """The fraction not transferred, (A - 1) / (A^(N+1) - 1), at absorption or stripping factors."""
    log = np.log(factor)
    log = np.where(np.abs(log) < 1e-100, 1e-100, log)  # the limit at A = 1 is 1 / (N + 1)
    return np.expm1(log) / np.expm1(np.minimum((stages + 1) * log, 700))
