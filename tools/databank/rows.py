"""One compound's row of the shipped table: the data chosen, where they are not ChemSep's."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from savarit.thermo import estimates
from savarit.thermo.curves import ATMOSPHERE
from savarit.thermo.databank.subgroups import published
from savarit.thermo.records import RARE, Correlation
from tools.databank import constants, fragments, heat_capacity, liquid, vapor_pressure
from tools.databank.constants import Critical
from tools.databank.identities import Identity
from tools.databank.vapor_pressure import ln_pressure

# A rare compound that boils above this would decompose, and its figures are extrapolations.
_HOTTEST_BOILING_POINT = 760.0
# This moves a cubic equation's vapour pressure by 3.5 % at 0.7 Tc.
_SAME_ACENTRIC_FACTOR = 0.015
_NOTABLE_SCATTER = 0.05


def cells(identity: Identity) -> list[str] | None:
    """None if too little is known of the compound."""
    melting, boiling = constants.melting_point(identity), constants.boiling_point(identity)
    critical = constants.critical_point(identity, boiling)
    choice = critical and vapor_pressure.best(identity, critical, boiling, melting)
    if not critical or not choice:
        return None
    curve = choice.correlation
    boils = _boiling_point(curve)
    if identity.rank == RARE and not 0 < boils < _HOTTEST_BOILING_POINT:
        return None
    is_extrapolated = identity.rank == RARE and choice.source == "extended"
    if is_extrapolated and not constants.is_normal_boiling_point(identity.cas, boils):
        return None
    own = identity.chemsep.constants if identity.chemsep else {}
    found = ["chemsep"] if own else [_cell("M", "tables", identity.molar_mass, digits=7)]
    if melting and not own:
        found.append(_cell("Tm", "tables", melting, digits=4))
    if boils and abs(boils - own.get("NormalBoilingPointTemperature", 0.0)) > 0.5:
        tabulated = "tables" if boiling and boiling.is_measured else "yaws"
        found.append(_cell("Tb", tabulated if choice.source == "ambrose" else "curve", boils))
    found += _critical_cells(critical, curve, own)
    if choice.scatter > _NOTABLE_SCATTER:
        found.append(f"scatter {choice.scatter:.2f}")
    density = liquid.density(identity, critical, curve)
    chosen = {
        "P": None if choice.source == "ambrose" and not own else choice[:2],
        "H": liquid.heat_of_vaporization(identity, critical, curve),
        "Cp": heat_capacity.best(identity),
        "rho": density,
    }
    found += [
        _equation(key, *each) for key, each in chosen.items() if each and each[0] != "chemsep"
    ]
    if not density and (Z := liquid.rackett_compressibility(identity, critical, curve)):
        found.append(_cell("Z", "point", Z, digits=4))
    return found + list(_group_cells(identity))


def _critical_cells(critical: Critical, curve: Correlation, own: dict) -> Iterator[str]:
    Tc, Pc = critical.temperature, critical.pressure
    omega = estimates.acentric_factor(lambda T: ln_pressure(curve, np.array([T]))[0], Tc, Pc)
    if critical.source != "chemsep":
        yield _cell("Tc", critical.source, Tc, digits=6)
        yield _cell("Pc", critical.source, Pc)
        if critical.volume and critical.source not in ("yaws", "joback"):
            yield _cell("Vc", critical.source, 1e3 * critical.volume, digits=4)
    elif abs(omega - own.get("AcentricityFactor", math.inf)) < _SAME_ACENTRIC_FACTOR:
        return
    yield _cell("w", "curve", omega)


def _group_cells(identity: Identity) -> Iterator[str]:
    for name, method in (("dortmund", fragments.DORTMUND), ("psrk", fragments.PSRK)):
        if published(identity.cas, name):
            continue
        label, found = name, fragments.assign(identity.smiles, method)
        if not found:
            label, found = f"near-{name}", fragments.assign(identity.smiles, method, nearest=True)
        if found:
            yield " ".join(["groups", label, *(f"{k} {count}" for k, count in found.items())])


def _boiling_point(curve: Correlation) -> float:
    """Zero for a compound that has no liquid at 1 atm."""

    def gap(T: float) -> float:
        return ln_pressure(curve, np.array([T]))[0] - math.log(ATMOSPHERE)

    ends = curve.low, min(1.2 * curve.high, 1500.0)
    return brentq(gap, *ends) if gap(ends[0]) < 0 < gap(ends[1]) else 0.0


def _cell(key: str, source: str, value: float, digits: int = 5) -> str:
    return f"{key} {source} {_number(value, digits)}"


def _equation(key: str, source: str, each: Correlation) -> str:
    # The terms of Riedel's equation nearly cancel, so its published digits are all kept.
    digits = 8 if each.equation == 101 else 5 if source == "joback" else 6
    ends = (_number(T, 6) for T in (each.low, each.high, each.critical_temperature))
    series = (_number(value, digits) for value in each.coefficients)
    return " ".join([key, source, str(each.equation), *ends, *series])


def _number(value: float, digits: int) -> str:
    return f"{value:.{digits}g}".replace("e+0", "e").replace("e-0", "e-")
