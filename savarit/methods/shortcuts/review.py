"""Whether a shortcut's answer satisfies its own equations, and whether they suit the mixture."""

import math
from typing import Any

import numpy as np

from savarit.methods.shortcuts.column import Problem
from savarit.methods.shortcuts.fug import Estimate
from savarit.methods.shortcuts.kremser import Cascade
from savarit.methods.shortcuts.specs import SplitSpec
from savarit.models.profile import Array
from savarit.thermo.boiling import boil
from savarit.thermo.diagnostics import liquid_splits

# The shortcut's own iterations end at 1e-7 or closer.
TOLERANCE = 1e-6
# Judgements of where the methods' assumptions (constant volatility, constant molar overflow, dilute
# streams) fail enough for a warning.
VOLATILITY_SPREAD = 1.5  # highest over lowest ln α of the keys
LATENT_HEAT_SPREAD = 1.25
FLOW_CHANGE = 0.1
WOULD_SPLIT = "The liquid would split in two in the column; the shortcut assumes one."


def check_column(problem: Problem, found: Estimate) -> dict[str, Any]:
    top, bottom = found.split.distillate, found.split.bottoms
    fewest, least = found.split.minimum_stages, found.limit.reflux_ratio
    seen = (top > 1e-200) & (bottom > 1e-200)
    line = np.log(top[seen]) - np.log(bottom[seen]) - fewest * found.ln_alpha[seen]
    x = (found.reflux_ratio - least) / (found.reflux_ratio + 1)
    y = 1 - math.exp((1 + 54.4 * x) / (11 + 117.2 * x) * (x - 1) / math.sqrt(x))
    traffic = found.traffic(problem, found.reflux_ratio)
    missed = [
        max(low - traffic[path], traffic[path] - high, 0) / (abs(traffic[path]) or 1)
        for path, (low, high) in problem.traffic_specs.items()
        if path in traffic
    ]
    residuals = _balances(problem.feed, found.split.flows, problem.specs)
    return _verdict(
        residuals,
        specifications=max([residuals["specifications"], *missed]),
        fenske=float(np.ptp(line)),
        underwood=_underwood_residual(problem, found),
        gilliland=abs((found.stages - fewest) / (found.stages + 1) - y),
    )


def check_cascade(cascade: Cascade, specs: list[SplitSpec]) -> dict[str, Any]:
    """Kremser's equation in its log-mean form: N ln S = ln(top / bottom driving force)."""
    top, bottom = cascade.flows.reshape(2, -1)
    gas, liquid = (feed.flow * feed.composition for feed in (cascade.gas, cascade.liquid))
    factors = cascade.absorption_factors
    growth = np.log(factors) * cascade.ideal_stages
    # Both driving forces are scaled so that neither exponential can overflow.
    above = (top - liquid / factors) * np.exp(np.minimum(growth, 0))
    below = (gas - bottom / factors) * np.exp(-np.maximum(growth, 0))
    scale = np.where(cascade.feed > 0, cascade.feed, 1.0) * (1 + 1 / factors)
    residuals = _balances(cascade.feed, cascade.flows, specs)
    return _verdict(residuals, kremser=float(np.max(np.abs(above - below) / scale)))


def _balances(feed: Array, flows: Array, specs: list[SplitSpec]) -> dict[str, float]:
    leaving = flows.reshape(2, -1).sum(axis=0)
    return {
        "component_balance": float(np.abs(leaving[feed > 0] / feed[feed > 0] - 1).max()),
        "specifications": max((spec.violation(flows) for spec in specs), default=0.0),
    }


def _verdict(residuals: dict[str, float], **more: float) -> dict[str, Any]:
    every = residuals | more
    return every | {"passed": all(value <= TOLERANCE for value in every.values())}


def _underwood_residual(problem: Problem, found: Estimate) -> float:
    alpha = np.exp(found.ln_alpha - found.ln_alpha[found.heavy])[problem.feed > 0]
    feed, top = problem.feed[problem.feed > 0], found.limit.distillate[problem.feed > 0]
    worst = 0.0
    for theta in found.limit.roots:
        # The feed's equation gives the steepest term, whose own denominator may have no digits.
        gaps = np.maximum(np.abs(alpha - theta) - 1e-14 * theta, 1e-140)
        nearest = np.abs(alpha / alpha[np.argmax(alpha * feed / gaps**2)] - 1) <= 1e-12
        terms = alpha[~nearest] / (alpha[~nearest] - theta)
        remainder = (1 - problem.q) * feed.sum() - terms @ feed[~nearest]
        implied = alpha[nearest][0] * (1 - feed[nearest].sum() / remainder)
        vapor = terms @ top[~nearest] + remainder * top[nearest].sum() / feed[nearest].sum()
        vapor = max(vapor, top.sum(), (1 - problem.q) * feed.sum())
        reflux = (vapor / top.sum()) / (found.limit.reflux_ratio + 1)
        worst = max(worst, abs(implied / theta - 1), abs(reflux - 1))
    return float(worst)


def column_warnings(problem: Problem, found: Estimate) -> list[str]:
    mixture, ends = problem.conditions.mixture, found.ends
    pair = f"{mixture.names[found.light]} to {mixture.names[found.heavy]}"
    warnings = []
    # The liquids of Fenske's own profile, from the reboiler up.
    heights = np.linspace(0, found.split.minimum_stages, 15)[:, None]
    logs = np.log(found.split.bottoms + 1e-300) + heights * found.ln_alpha
    x = np.exp(logs - logs.max(axis=1, keepdims=True)) * (problem.feed > 0)
    x /= x.sum(axis=1, keepdims=True)
    along = boil(mixture, ends.top.pressure, x)
    boils = np.isfinite(along.temperature)
    ln_k = np.vstack([along.ln_k[boils], ends.top_ln_k, problem.feed_ln_k, ends.bottom_ln_k])
    keys = ln_k[:, found.light] - ln_k[:, found.heavy]
    if keys.max() > VOLATILITY_SPREAD * keys.min():
        crossing = ", so an azeotrope or a boundary may forbid this split" * bool(keys.min() <= 0)
        warnings.append(
            f"The mixture is too non-ideal for the shortcut: the volatility of {pair} runs from "
            f"{math.exp(keys.min()):.3g} to {math.exp(keys.max()):.3g} along the column{crossing}. "
            "Use `savarit design` and `savarit limits`."
        )
    heats = [end.vapor_enthalpy - end.liquid_enthalpy for end in (ends.top, ends.reboiler)]
    if max(heats) > LATENT_HEAT_SPREAD * min(heats):
        warnings.append(
            f"The heat of vaporisation is {heats[0] / 1e3:.3g} kJ/mol at the top and "
            f"{heats[1] / 1e3:.3g} at the bottom, so molar overflow is not constant and "
            "Underwood's minimum reflux is rough. `savarit limits` gives the rigorous one."
        )
    if liquid_splits(mixture, along.temperature[boils], ends.top.pressure, x[boils]).any():
        warnings.append(WOULD_SPLIT)
    return warnings


def cascade_warnings(cascade: Cascade) -> list[str]:
    top, bottom = cascade.flows.reshape(2, -1).sum(axis=1)
    gas, liquid = top / cascade.gas.flow - 1, bottom / cascade.liquid.flow - 1
    if max(abs(gas), abs(liquid)) <= FLOW_CHANGE:
        return []
    return [
        f"The streams are not dilute: the gas flow changes by {gas:+.0%} and the liquid by "
        f"{liquid:+.0%}. Kremser's method holds both, and the temperature, constant, so its answer "
        "is rough. Use `savarit simulate`."
    ]
