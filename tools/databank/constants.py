"""Melting, boiling and critical points, from the tables that have them."""

import math
from statistics import median
from typing import NamedTuple

from savarit.thermo.curves import ATMOSPHERE
from savarit.thermo.records import RARE
from tools.databank import tables
from tools.databank.identities import Identity

_MELTING = (tables.CRC_ORGANIC, tables.CRC_INORGANIC, tables.WEBBOOK)
_BOILING = (tables.CRC_ORGANIC, tables.CRC_INORGANIC, tables.WEBBOOK, tables.YAWS_BOILING)
# These two often give a boiling point under vacuum as the normal one, so they can only confirm.
_CONFIRMING = (tables.COMMON_CHEMISTRY, tables.WIKIDATA)
_SAME_BOILING_POINT = 3.0
_LIGHT = 400.0


class Critical(NamedTuple):
    source: str
    temperature: float
    pressure: float
    volume: float | None = None


class Boiling(NamedTuple):
    temperature: float
    # How many tables agree with it, and whether one of them holds only measured values.
    support: int
    is_measured: bool


def melting_point(identity: Identity) -> float | None:
    if triple := tables.row(tables.REFERENCE, identity.cas).get("Tt"):
        return triple
    found = _cells((*_MELTING, tables.VDI_PRESSURE), identity.cas, "Tm")
    return median(found) if found else None


def boiling_point(identity: Identity) -> Boiling | None:
    """The value that most tables agree on. A compound that sublimes has none."""
    listed = _cells(_BOILING, identity.cas, "Tb")
    if identity.chemsep and (
        own := identity.chemsep.constants.get("NormalBoilingPointTemperature")
    ):
        listed.append(own)
    every = listed + _cells(_CONFIRMING, identity.cas, "Tb")
    # A light solvent is never distilled under vacuum, and Joback's estimate would show if it were.
    estimate = tables.row(tables.JOBACK, identity.cas).get("Tb", math.inf)
    listed = listed or [T for T in every if T < _LIGHT and abs(T - estimate) < 20]
    near = [[T for T in every if abs(T - first) < _SAME_BOILING_POINT] for first in listed]
    if not near:
        return None
    agreeing = max(near, key=len)
    if median(agreeing) < (melting_point(identity) or 0.0) + 1:
        return None
    if identity.rank == RARE and not is_normal_boiling_point(identity.cas, median(agreeing)):
        return None
    measured = set(_cells((*_BOILING[:-1], *_CONFIRMING), identity.cas, "Tb")) & set(agreeing)
    return Boiling(median(agreeing), len(agreeing), bool(measured))


def is_normal_boiling_point(cas: str, T: float) -> bool:
    """Whether T is near what the structure suggests. The large tables hold many under vacuum."""
    in_handbook = any(abs(T - Tb) < 10 for Tb in _cells(_BOILING[:2], cas, "Tb"))
    if (joback := tables.row(tables.JOBACK, cas).get("Tb")) is None:
        return in_handbook or bool(tables.row(tables.YAWS_CRITICAL, cas))
    # Joback's sum runs high for large molecules. This is Stein and Brown's correction (1994).
    if joback <= 700:
        expected = joback - 94.84 + 0.5577 * joback - 0.0007705 * joback**2
    else:
        expected = joback + 282.7 - 0.5209 * joback
    return -(90 if in_handbook else 45) < T - expected < 100


def critical_point(identity: Identity, boiling: Boiling | None) -> Critical | None:
    """ChemSep's unless two better tables agree against it; else the first that is plausible."""
    found = _critical_points(identity, boiling)
    if identity.chemsep:
        keys = ("CriticalTemperature", "CriticalPressure")
        own = Critical("chemsep", *(identity.chemsep.constants[key] for key in keys))
        measured = [each for each in found if each.source in ("eos", "iupac", "crc")]
        if not measured or _agree(own, measured[0]):
            return own
        seconded = any(each.source == "pina" and _agree(each, measured[0]) for each in found)
        return measured[0] if seconded or measured[0].source == "eos" else own
    return next((each for each in found if _is_plausible(each, boiling)), None)


def _critical_points(identity: Identity, boiling: Boiling | None) -> list[Critical]:
    cas, joback = identity.cas, dict(tables.row(tables.JOBACK, identity.cas))
    # Joback's method gives Tc/Tb, and is far better with the true boiling point than with its own.
    ratio = tables.numbers(joback, "Tc Tb")
    joback["Tc"] = boiling.temperature * ratio[0] / ratio[1] if boiling and ratio else None
    rows = {
        "eos": tables.row(tables.REFERENCE, cas),
        "perry": _perry(cas),
        "pina": tables.row(tables.DIPPR, cas),
        "iupac": tables.row(tables.IUPAC, cas),
        "crc": tables.row(tables.CRC_CRITICAL, cas),
        "vdi": tables.row(tables.VDI_PRESSURE, cas),
        "bell": tables.bell_rows().get(identity.inchi_key, {}),
        "psrk": tables.row(tables.PSRK, cas),
        "webbook": tables.row(tables.WEBBOOK, cas),
        "yaws": tables.row(tables.YAWS_CRITICAL, cas),
        "joback": joback,
        "wilson": tables.row(tables.WILSON, cas),
    }
    return [
        Critical(source, *point, row.get("Vc"))
        for source, row in rows.items()
        if (point := tables.numbers(row, "Tc Pc"))
    ]


def _perry(cas: str) -> tables.Row:
    """Its vapour pressures end at the critical point."""
    if not (found := tables.numbers(tables.row(tables.PERRY_PRESSURE, cas), "C1 C2 C3 C4 C5 Tmax")):
        return {}
    A, B, C, D, E, Tc = found
    pressure = math.exp(A + B / Tc + C * math.log(Tc) + D * Tc**E)
    return {"Tc": Tc, "Pc": pressure, "Vc": tables.row(tables.DIPPR, cas).get("Vc")}


def _agree(first: Critical, second: Critical) -> bool:
    return math.isclose(first.temperature, second.temperature, rel_tol=0.01) and math.isclose(
        first.pressure, second.pressure, rel_tol=0.07
    )


def _is_plausible(critical: Critical, boiling: Boiling | None) -> bool:
    if critical.source in ("eos", "perry", "pina"):
        return True
    if not (2 * ATMOSPHERE < critical.pressure < 25e6 and critical.temperature < 1300):
        return False
    if boiling is None:
        return True
    reduced = boiling.temperature / critical.temperature
    if not 0.55 < reduced < 0.88:
        return False
    edmister = 3 / 7 * reduced / (1 - reduced) * math.log10(critical.pressure / ATMOSPHERE) - 1
    return 0.0 < edmister < 2.0


def _cells(paths: tuple[str, ...], cas: str, key: str) -> list[float]:
    cells = (tables.row(path, cas).get(key) for path in paths)
    return [cell for cell in cells if isinstance(cell, float)]
