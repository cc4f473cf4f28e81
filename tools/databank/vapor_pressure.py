"""The vapour pressure that lies nearest to all the sources, the boiling and the critical point."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from savarit.thermo import correlations, estimates
from savarit.thermo.compiled import Array
from savarit.thermo.curves import ATMOSPHERE
from savarit.thermo.records import WAGNER, Correlation
from tools.databank import peng_robinson, tables
from tools.databank.constants import Boiling, Critical
from tools.databank.evidence import Evidence, choose, distance, pooled, reference_polynomial
from tools.databank.identities import Identity

# Columns run between these pressures, so the sources are compared there, at even steps of ln P.
_LOWEST, _HIGHEST_REDUCED, _STEP = 300.0, 0.7, 0.4
# A reference equation of state outweighs all the others together. An Antoine equation spans only
# the range that was measured, whereas the others were extended to the critical point.
_WEIGHTS = {
    "eos": 20.0,
    "poling": 2.0,
    "vdi": 1.5,
    "perry": 1.5,
    "pina": 1.5,
    "bell": 1.5,
    "mcgarry": 1.0,
    "chemsep": 1.0,
    "antoine": 1.5,
}
# ChemSep's pairs were fitted with its vapour pressures, so these stay unless another is clearly
# better. A published equation is likewise preferred to a cubic equation's curve or a new fit.
_HANDICAPS = {"chemsep": -0.005, "pina": 0.002, "bell": 0.002, "fit": 0.012}
# How far Wagner's four coefficients may stray from corresponding states, where data are few.
_PRIOR_SPREAD = np.array([1.5, 0.7, 1.0, 2.0])
_USUAL_ERROR = 0.01


class Curve(NamedTuple):
    source: str
    ln_p: Callable[[Array], Array]
    low: float
    high: float
    # None for an Antoine equation, which cannot serve a whole column.
    correlation: Correlation | None = None


class Choice(NamedTuple):
    source: str
    correlation: Correlation
    scatter: float


def best(
    identity: Identity, critical: Critical, boiling: Boiling | None, melting: float | None
) -> Choice | None:
    Tc, Pc = critical.temperature, critical.pressure
    low = estimates.lowest_temperature(Tc, melting)
    curves = [*_whole_curves(identity, low), *_antoine_curves(identity.cas)]
    evidence = [points for curve in curves if len((points := _points(curve, critical)).T)]
    choices = {c.source: c.correlation for c in curves if c.correlation and _rises(c.correlation)}
    if boiling and boiling.temperature < Tc:
        omega = estimates.acentric_factor_by_boiling_point(boiling.temperature, Tc, Pc)
        anchor = estimates.vapor_pressure(Tc, Pc, omega, low)
        if not choices:
            evidence = _credible(evidence, anchor, boiling)
        if not evidence and not choices:
            return Choice("ambrose", anchor, 0.0) if _rises(anchor) else None
        weight = 2.0 * boiling.support if boiling.is_measured else 0.5
        point = np.array([boiling.temperature]), np.log([ATMOSPHERE])
        evidence.append(Evidence("boiling", *point, weight))
    if not evidence:
        return None
    if (fit := _fit(evidence, critical, low)) and _rises(fit):
        choices["fit"] = fit
    if not choices:
        return None
    end = Evidence("critical", np.array([Tc]), np.log([Pc]), 2.0)
    source = choose(choices, ln_pressure, [*evidence, end], _HANDICAPS)
    others = [each for each in evidence if each.source != source]
    scatter = distance(lambda T: ln_pressure(choices[source], T), others) if others else 0.0
    is_far = source == "fit" and pooled(evidence)[1].max() < math.log(0.2 * ATMOSPHERE)
    scatter = 0.0 if "eos" in choices else scatter
    return Choice("extended" if is_far else source, choices[source], scatter)


def ln_pressure(correlation: Correlation, T: Array) -> Array:
    """Inside its range or not, and held at Pc above the critical temperature."""
    A, B, C, D, E = correlation.coefficients
    if correlation.equation == WAGNER:
        t = np.maximum(1 - T / correlation.critical_temperature, 0.0)
        return math.log(E) + correlations.wagner_series((A, B, C, D), t, np.sqrt(t))
    if correlation.equation == 10:
        return A - B / (T + C)
    return A + B / T + C * np.log(T) + D * T**E


def _whole_curves(identity: Identity, low: float) -> Iterator[Curve]:
    cas, published = identity.cas, {}
    if identity.chemsep:
        published["chemsep"] = identity.chemsep.correlations["VaporPressure"]
    if row := tables.numbers(tables.row(tables.PERRY_PRESSURE, cas), "C1 C2 C3 C4 C5 Tmin Tmax"):
        published["perry"] = Correlation(101, tuple(row[:5]), *row[5:])
    for source, path, first in (
        ("vdi", tables.VDI_PRESSURE, "Tm"),
        ("poling", tables.POLING_WAGNER, "Tmin"),
    ):
        found = {first: low} | tables.row(path, cas)
        if row := tables.numbers(found, f"A B C D Pc {first} Tc Tc"):
            published[source] = Correlation(WAGNER, tuple(row[:5]), *row[5:])
    for source, each in published.items():
        yield Curve(source, lambda T, each=each: ln_pressure(each, T), each.low, each.high, each)

    if fit := tables.reference_fit(cas, "VaporPressure"):
        ends = fit["Tmin"], fit["Tmax"]
        Pc = math.exp(sum(fit["coeffs"]))
        yield _as_wagner("eos", lambda T: reference_polynomial(fit, T, *ends), *ends, Pc)
    if row := tables.numbers(tables.row(tables.MCGARRY, cas), "A B C D Pc Tc Tmin"):
        A, B, C, D, pressure, Tc, coldest = row

        def mcgarry(T: Array) -> Array:
            t = 1 - T / Tc
            return math.log(pressure) + (A * t + B * t**1.5 + C * t**3 + D * t**6) / (1 - t)

        yield _as_wagner("mcgarry", mcgarry, coldest, Tc, pressure)._replace(correlation=None)
    for source, twu in peng_robinson.fits(identity).items():
        yield _as_wagner(source, twu.ln_vapor_pressure, min(low, 0.75 * twu.Tc), twu.Tc, twu.Pc)


def _antoine_curves(cas: str) -> Iterator[Curve]:
    rows = [tables.numbers(row, "A B C Tmin Tmax") for row in _landolt(cas)]
    if row := tables.numbers(tables.row(tables.POLING_ANTOINE, cas), "A B C Tmin Tmax"):
        rows.append([row[0] * math.log(10), row[1] * math.log(10), *row[2:]])
    keys = "AntoineA AntoineB AntoineC AntoineTmin AntoineTmax"
    rows.append(tables.numbers(tables.row(tables.WEBBOOK, cas), keys))
    for A, B, C, low, high in filter(None, rows):
        if B > 0 and low + C > 0 and high > low:
            yield Curve("antoine", lambda T, A=A, B=B, C=C: A - B / (T + C), low, high)


def _landolt(cas: str) -> list[tables.Row]:
    return tables.every_row(tables.LANDOLT).get(cas, [])


def _points(curve: Curve, critical: Critical) -> Evidence:
    high = min(curve.high, 0.97 * critical.temperature)
    T = 1 / np.linspace(1 / min(curve.low, high), 1 / high, 400)
    values = curve.ln_p(T)
    lowest = 1.0 if curve.source == "antoine" else _LOWEST
    inside = (values > math.log(lowest)) & (values < math.log(_HIGHEST_REDUCED * critical.pressure))
    T, values = T[inside & (curve.low < high)], values[inside & (curve.low < high)]
    count = round(np.ptp(values) / _STEP) + 1 if len(T) else 0
    chosen = np.linspace(0, len(T) - 1, count).round().astype(int)
    return Evidence(curve.source, T[chosen], values[chosen], _WEIGHTS[curve.source])


def _credible(evidence: list[Evidence], anchor: Correlation, boiling: Boiling) -> list[Evidence]:
    """Without the Antoine equations that a measured boiling point shows to be misprinted."""

    def is_credible(each: Evidence) -> bool:
        allowed = 0.3 + 0.15 * abs(each.values[-1] - math.log(ATMOSPHERE))
        return abs(ln_pressure(anchor, each.T[-1:])[0] - each.values[-1]) < allowed

    return list(filter(is_credible, evidence)) if boiling.is_measured else evidence


def _terms(T: Array, Tc: float) -> Array:
    t = 1 - T / Tc
    return np.column_stack([correlations.wagner_series(unit, t, np.sqrt(t)) for unit in np.eye(4)])


def _as_wagner(
    source: str, ln_p: Callable[[Array], Array], low: float, Tc: float, Pc: float
) -> Curve:
    """A curve that Savarit has no equation for, with Wagner's equation through it."""
    T = np.linspace(low, 0.99 * Tc, 80)
    values = ln_p(T)
    T, values = T[np.isfinite(values)], values[np.isfinite(values)]
    weights = np.where(values > math.log(_LOWEST), 1.0, np.where(values > 0, 0.1, 0.002))
    terms, wanted = _terms(T, Tc) * weights[:, None], (values - math.log(Pc)) * weights
    series = np.linalg.lstsq(terms, wanted, rcond=None)[0].tolist()
    return Curve(source, ln_p, low, Tc, Correlation(WAGNER, (*series, Pc), low, Tc, Tc))


def _fit(evidence: list[Evidence], critical: Critical, low: float) -> Correlation | None:
    """Wagner's equation of least absolute deviation, drawn towards corresponding states."""
    Tc, Pc = critical.temperature, critical.pressure
    T, values, weights = (each[pooled(evidence)[0] < Tc] for each in pooled(evidence))
    if not len(T):
        return None
    terms, wanted = _terms(T, Tc), values - math.log(Pc)
    family = [estimates.vapor_pressure(Tc, Pc, w, low) for w in np.arange(-0.4, 2.2, 0.02)]
    priors = np.array([each.coefficients[:4] for each in family])
    nearest = int(np.argmin(np.abs(priors @ terms.T - wanted) @ weights))
    if nearest in (0, len(priors) - 1):
        return None
    series = prior = priors[nearest]
    for _ in range(25):
        # The points of one equation share their error, so each counts for little.
        errors = np.maximum(np.abs(terms @ series - wanted), _USUAL_ERROR)
        scaled = terms.T * (0.1 * weights / (_USUAL_ERROR * errors))
        normal = scaled @ terms + np.diag(_PRIOR_SPREAD**-2)
        series = prior + np.linalg.solve(normal, scaled @ (wanted - terms @ prior))
    return Correlation(WAGNER, (*series.tolist(), Pc), min(low, float(T.min())), Tc, Tc)


def _rises(correlation: Correlation) -> bool:
    T = np.linspace(correlation.low, correlation.high, 40)
    return bool((np.diff(ln_pressure(correlation, T)) > 0).all())
