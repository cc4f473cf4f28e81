"""Ways past a binary azeotrope: an extractive solvent, a heterogeneous entrainer, another pressure.

The criteria are those of Perry's Handbook, section 13. Every candidate is screened by its two
binaries, with the databank's parameters. The heterogeneous ones that pass are then boiled with both
components, to find what a column would send to its decanter.
"""

from typing import NamedTuple, TypedDict

import numpy as np

from savarit import watch
from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo import Mixture, mixture
from savarit.thermo.azeotropes import SingularPoint, find_azeotropes
from savarit.thermo.binodal import DECANTER_TEMPERATURE
from savarit.thermo.boiling import boil
from savarit.thermo.components import Component, components
from savarit.thermo.curves import HOTTEST
from savarit.thermo.pairs.regression import at_points
from savarit.thermo.pairs.selection import best_activity

# Solvents that are sold in bulk and are stable at their boiling points. The list is model-labelled.
CANDIDATES = (
    "water", "ethylene glycol", "propylene glycol", "diethylene glycol", "triethylene glycol",
    "glycerol", "1,4-butanediol", "DMSO", "DMF", "DMAc", "NMP", "sulfolane", "4-formylmorpholine",
    "furfural", "phenol", "aniline", "gamma-butyrolactone", "2-methoxyethanol", "cyclohexanone",
    "1-butanol", "1-pentanol", "1-hexanol", "2-ethylhexanol", "methanol", "acetonitrile",
    "nitromethane", "MIBK", "ethyl acetate", "isopropyl acetate", "propyl acetate", "butyl acetate",
    "isobutyl acetate", "diethyl ether", "diisopropyl ether", "MTBE", "dibutyl ether", "anisole",
    "n-pentane", "n-hexane", "n-heptane", "isooctane", "n-decane", "n-dodecane", "cyclohexane",
    "methylcyclohexane", "benzene", "toluene", "o-xylene", "chlorobenzene", "1,2-dichloroethane",
)  # fmt: skip
_MOST_LISTED, _MOST_BOILED = 6, 8
# K. A solvent must boil this far above both components, to stay in the liquid and be recovered.
_SOLVENT_MARGIN = 25.0
# With a smaller relative volatility in the pure solvent, the column would be too tall to pay.
_LEAST_VOLATILITY = 1.5
# Perry's Handbook asks a swing to move the azeotrope by 0.05 in mole fraction within 10 bar. A pair
# that was fitted near 1 atm can be 0.03 off there, so that much more is asked.
_LEAST_SHIFT, HIGHEST_SWING_PRESSURE = 0.08, 10e5
_SWING_PRESSURES = (0.2e5, 101325.0, 3e5, HIGHEST_SWING_PRESSURE)
_FRACTIONS = np.linspace(0.0, 1.0, 21)
_TOTAL_REFLUX_STAGES = 40


class Solvent(TypedDict):
    name: str
    boiling_point: float
    overhead: str
    relative_volatility: float
    estimated: bool


class Entrainer(TypedDict):
    name: str
    boiling_point: float
    removes: str
    temperature: float
    vapor: dict[str, float]
    removed_per_vapor: float
    estimated: bool


class Swing(TypedDict):
    serves: bool
    shift: float | None
    azeotropes: list[dict[str, float | None]]


class _WithKey(NamedTuple):
    """A candidate with one of the two components. ``ln_k`` is that of a trace of it, at 1 Pa."""

    ln_k: float
    has_azeotrope: bool
    splits: bool
    estimated: bool


def rank_entrainers(
    binary: Mixture, pressure: float, azeotrope: SingularPoint
) -> tuple[list[Solvent], list[Entrainer]]:
    """The extractive solvents and the heterogeneous entrainers, the likeliest first."""
    keys = binary.components
    key_points = [each.boiling_temperature(pressure) or HOTTEST for each in keys]
    solvents, splitting = [], []
    for candidate in components(ThermoSpec(components=CANDIDATES)):
        watch.checkpoint()
        if candidate.cas in (each.cas for each in keys):
            continue
        boils = candidate.boiling_temperature(pressure) or HOTTEST
        first, second = (
            _with_key(key, candidate, (own, boils), azeotrope.temperature)
            for key, own in zip(keys, key_points, strict=True)
        )
        if first is None or second is None:
            continue
        estimated, ln_alpha = first.estimated or second.estimated, first.ln_k - second.ln_k
        is_plain = not any(each.has_azeotrope or each.splits for each in (first, second))
        if is_plain and boils > max(key_points) + _SOLVENT_MARGIN:
            solvent = Solvent(
                name=candidate.name,
                boiling_point=boils,
                overhead=binary.names[int(ln_alpha < 0)],
                relative_volatility=float(np.exp(abs(ln_alpha))),
                estimated=estimated,
            )
            solvents += [solvent] * (solvent["relative_volatility"] > _LEAST_VOLATILITY)
        elif first.splits != second.splits:
            splitting.append((candidate, boils, int(second.splits), estimated))
    # The useful entrainers boil near the azeotrope, so those are tried first.
    splitting.sort(key=lambda entry: abs(entry[1] - azeotrope.temperature))
    boiled = (_entrainer(binary, pressure, azeotrope, *entry) for entry in splitting[:_MOST_BOILED])
    entrainers = sorted(filter(None, boiled), key=lambda each: -each["removed_per_vapor"])
    solvents.sort(key=lambda each: -each["relative_volatility"])
    return solvents[:_MOST_LISTED], entrainers[:_MOST_LISTED]


def pressure_swing(binary: Mixture, pressure: float) -> Swing:
    """Where the azeotrope lies at other pressures. A vacuum is shown, but is not counted on."""
    rows: list[dict[str, float | None]] = []
    for each in sorted({pressure, *_SWING_PRESSURES}):
        if np.isfinite(boil(binary.with_liquids(1), each, np.eye(2)).temperature).all():
            found = find_azeotropes(binary, each)
            x, T = (float(found[0].composition[0]), found[0].temperature) if found else (None, None)
            rows.append({"pressure": each, "x": x, "temperature": T})
    usable = [row["x"] for row in rows if (row["pressure"] or 0) >= min(pressure, 101325.0)]
    fractions = [x for x in usable if x is not None]
    shift = max(fractions) - min(fractions) if len(fractions) == len(usable) > 0 else None
    return Swing(serves=shift is None or shift >= _LEAST_SHIFT, shift=shift, azeotropes=rows)


def _with_key(
    key: Component, candidate: Component, boiling_points: tuple[float, float], column: float
) -> _WithKey | None:
    """``column`` is the temperature at which the volatility is wanted."""
    found = best_activity((key, candidate))
    if found is None:
        return None
    model, estimated = found
    T = np.array([column, boiling_points[1], boiling_points[0], *[DECANTER_TEMPERATURE] * 21])
    ln_gamma, stability = at_points(model, T, np.array([0.0, 0.0, 1.0, *_FRACTIONS]))
    ln_psat = np.array([[float(c.ln_vapor_pressure(t)) for c in (key, candidate)] for t in T[:3]])
    ln_alpha = (ln_gamma[:3] + ln_psat) @ (1, -1)
    has_azeotrope, splits = bool(ln_alpha[1] * ln_alpha[2] < 0), bool(stability[3:].min() < 0)
    return _WithKey(float(ln_gamma[0, 0] + ln_psat[0, 0]), has_azeotrope, splits, estimated)


def _entrainer(
    binary: Mixture,
    pressure: float,
    azeotrope: SingularPoint,
    candidate: Component,
    boiling_point: float,
    removed: int,
    estimated: bool,
) -> Entrainer | None:
    """None unless a column at total reflux gives a vapour whose layers lie past the azeotrope."""
    names = (*binary.names, candidate.name)
    spec = ThermoSpec(components=names, model="nrtl", data=binary.spec.data)
    ternary = mixture(spec).with_liquids(2)
    x, boiled = np.append(0.7 * azeotrope.composition, 0.3)[None], None
    for _ in range(_TOTAL_REFLUX_STAGES):
        boiled = boil(ternary, pressure, x, boiled, tolerance=1e-5)
        x, before = x * np.exp(boiled.ln_k), x
        if not np.abs(x - before).max() > 1e-3:
            break
    if boiled is None or not boiled.temperature[0] < azeotrope.temperature:
        return None
    layers = ternary.layers(min(DECANTER_TEMPERATURE, boiled.temperature[0]), pressure, x)
    if not layers.is_split[0]:
        return None
    share = float(layers.aqueous_fraction[0])
    drawn = min(
        (layers.aqueous[0] * share, layers.organic[0] * (1 - share)), key=lambda n: n[2] / n.sum()
    )
    # What the drawn layer holds of the other component comes back as the azeotrope.
    kept = 1 - removed
    net = (
        drawn[removed] - drawn[kept] * azeotrope.composition[removed] / azeotrope.composition[kept]
    )
    if net <= 0:
        return None
    return Entrainer(
        name=candidate.name,
        boiling_point=boiling_point,
        removes=binary.names[removed],
        temperature=float(boiled.temperature[0]),
        vapor=ternary.by_name(x[0]),
        removed_per_vapor=float(net),
        estimated=estimated,
    )
