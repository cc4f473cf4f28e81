"""Henry's constants in water: f = H x at infinite dilution, with H in Pa."""

import json
import math
from functools import cache
from typing import NamedTuple

import casadi as ca

from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.curves import GAS_CONSTANT, REFERENCE_TEMPERATURE, Curve, continued
from savarit.thermo.databank.names import AIR
from savarit.thermo.families import AMMONIA, WATER, is_nonpolar
from savarit.thermo.records import package_file

IAPWS, SANDER = "IAPWS G7-04", "Sander's compilation"

_FREEZING, _WATER_CRITICAL = 273.15, 647.096
# A, B, C and the highest temperature of the data (Fernández-Prini, Alvarez and Harvey, 2003).
_GUIDELINE = {
    "7440-59-7": (-3.52839, 7.12983, 4.47770, 553.0),  # helium
    "7440-01-9": (-3.18301, 5.31448, 5.43774, 543.0),  # neon
    "7440-37-1": (-8.40954, 4.29587, 10.52779, 568.0),  # argon
    "7439-90-9": (-8.97358, 3.61508, 11.29963, 525.0),  # krypton
    "7440-63-3": (-14.21635, 4.00041, 15.60999, 574.0),  # xenon
    "1333-74-0": (-4.73284, 6.08954, 6.06066, 636.0),  # hydrogen
    "7727-37-9": (-9.67578, 4.72162, 11.70585, 636.0),  # nitrogen
    "7782-44-7": (-9.44833, 4.43822, 11.42005, 616.0),  # oxygen
    "630-08-0": (-10.52862, 5.13259, 12.01421, 588.0),  # carbon monoxide
    "124-38-9": (-8.55445, 4.01195, 9.52345, 642.0),  # carbon dioxide
    "7783-06-4": (-4.51499, 5.23538, 4.42126, 533.0),  # hydrogen sulfide
    "74-82-8": (-10.44708, 4.66491, 12.12986, 633.0),  # methane
    "74-84-0": (-19.67563, 4.51222, 20.62567, 473.0),  # ethane
    "2551-62-4": (-16.56118, 2.15289, 20.35440, 505.0),  # sulfur hexafluoride
}
_AIR = {"7727-37-9": 0.7812, "7782-44-7": 0.2096, "7440-37-1": 0.0092}
# Sander's constants are for near 25 °C. They are trusted to the first, and followed to the second.
_SANDER_HIGHEST, _SANDER_FOLLOWED = 373.15, 450.0
# The heat capacity of solution, in J/(mol K), and what each hydrogen of a hydrocarbon adds. The
# guideline's gases have about this, and without it H would be several times too high at 100 °C.
_HEAT_CAPACITY, _PER_HYDROGEN = 170.0, 20.0
# thermo averages all the entries for a gas, and for ammonia a few outliers raise it. This is
# Sander's recommended 0.59 mol/(m3 Pa) at 25 °C, with d ln H/d(1/T) = -4,200 K.
_RECOMMENDED: dict[str | None, dict[str, float]] = {AMMONIA: {"A": 25.536, "B": -4200.0}}
# Below this constant a gas is held by hydrogen bonds, and has no such heat capacity.
_SPARINGLY_SOLUBLE = 10e5


class Henry(NamedTuple):
    """ln H, its source, and the temperatures between which it can be trusted."""

    ln_constant: Curve
    source: str
    span: tuple[float, float] = (0.0, math.inf)
    estimated: bool = False


def in_water(solute: Component, water: Component) -> Henry | None:
    """From the IAPWS guideline, else from Sander's compilation, else None."""
    if solute.cas in _GUIDELINE:
        return _by_guideline(water, *_GUIDELINE[solute.cas])
    return _of_air(water) if solute.cas == AIR else _by_sander(solute)


def _of_air(water: Component) -> Henry:
    """Each of its gases dissolves by its own share."""
    parts = {y: _by_guideline(water, *_GUIDELINE[cas]) for cas, y in _AIR.items()}

    def ln_constant(T: Symbolic) -> Symbolic:
        return -ca.log(sum(y * ca.exp(-each.ln_constant(T)) for y, each in parts.items()))

    return Henry(ln_constant, IAPWS, min(each.span for each in parts.values()))


def _by_guideline(water: Component, A: float, B: float, C: float, highest: float) -> Henry:
    """ln(H/Psat) = A/Tr + B τ^0.355/Tr + C Tr^-0.41 exp(τ), with τ = 1 - Tr of water."""

    def ln_constant(T: Symbolic) -> Symbolic:
        reduced = T / _WATER_CRITICAL
        tau = 1 - reduced
        ln_ratio = (A + B * tau**0.355) / reduced + C * reduced**-0.41 * ca.exp(tau)
        return water.ln_vapor_pressure(T) + ln_ratio

    curve = continued(ln_constant, _FREEZING, highest, reciprocal=True)
    return Henry(curve, IAPWS, (_FREEZING, highest))


def _by_sander(solute: Component) -> Henry | None:
    """ln H = A + B/T near 25 °C, bent by the heat capacity of solution."""
    key, T0 = f"{solute.cas} {WATER}", REFERENCE_TEMPERATURE
    row = _RECOMMENDED.get(solute.cas) or _sander("T_dep").get(key) or _sander("const").get(key)
    if row is None:
        return None
    at_reference = row["A"] + row["B"] / T0
    if not row["B"]:
        # With no heat of solution known, the solubility of the liquid is taken as constant.
        offset = at_reference - float(solute.ln_vapor_pressure(T0))
        span = (_FREEZING, T0 + 25)
        return Henry(lambda T: offset + solute.ln_vapor_pressure(T), SANDER, span)
    hydrogens = solute.atoms.get("H", 0) if is_nonpolar(solute) else 0
    sparing = at_reference > math.log(_SPARINGLY_SOLUBLE)
    bend = sparing * (_HEAT_CAPACITY + _PER_HYDROGEN * hydrogens) / GAS_CONSTANT

    def ln_constant(T: Symbolic) -> Symbolic:
        return row["A"] + row["B"] / T - bend * (ca.log(T / T0) + T0 / T - 1)

    curve = continued(ln_constant, _FREEZING, _SANDER_FOLLOWED, reciprocal=True)
    return Henry(curve, SANDER, (_FREEZING, _SANDER_HIGHEST))


@cache
def _sander(kind: str) -> dict[str, dict[str, float]]:
    path = package_file("thermo", "Interaction Parameters", f"Sander_henry_{kind}.json")
    return json.loads(path.read_bytes())["data"]
