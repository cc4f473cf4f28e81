"""Compounds that ChemSep lacks, such as formic acid and dichloromethane.

They come from the tables of Perry's Handbook, Poling et al. and TRC that ``chemicals`` ships.
"""

import math
from functools import cache

from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.records import TRC_HEAT_CAPACITY, Correlation, Record, package_file

CREDIT = "handbook tables in chemicals (Perry, Poling, TRC)"

_VAPOR_PRESSURE = "Vapor Pressure/Table 2-8 Vapor Pressure of Inorganic and Organic Liquids.tsv"
_LATENT_HEAT = "Phase Change/Table 2-150 Heats of Vaporization of Inorganic and Organic Liquids.tsv"
_DENSITY = "Density/Perry Parameters 105.tsv"
_HEAT_CAPACITY = "Heat Capacity/PolingDatabank.tsv"
_TRC = "Heat Capacity/TRC Thermodynamics of Organic Compounds in the Gas State.tsv"
_MOLAR_MASS = "Critical Properties/IUPACOrganicCriticalProps.tsv"


@cache
def cas_numbers() -> dict[str, str]:
    """By name and by the number itself."""
    rows = {cas: row for cas, row in _table(_VAPOR_PRESSURE).items() if cas in _table(_LATENT_HEAT)}
    return {key: cas for cas, row in rows.items() for key in (cas, row[0].strip().lower())}


@cache
def record(cas: str) -> Record:
    *riedel, low, high = map(float, _table(_VAPOR_PRESSURE)[cas][1:8])
    Tc, latent, *exponents, coldest, hottest = map(float, _table(_LATENT_HEAT)[cas][1:8])
    correlations = {
        "VaporPressure": Correlation(101, tuple(riedel), low, high),
        "HeatOfVaporization": Correlation(106, (1e3 * latent, *exponents, 0.0), coldest, hottest),
    }
    A, B, C, D, E = riedel
    ln_pc, ln_p07 = (A + B / T + C * math.log(T) + D * T**E for T in (Tc, 0.7 * Tc))
    constants = {
        "MolecularWeight": _molecular_weight(cas),
        "CriticalTemperature": Tc,
        "CriticalPressure": math.exp(ln_pc),
        "AcentricityFactor": (ln_pc - ln_p07) / math.log(10) - 1,
    }
    if row := _table(_DENSITY).get(cas):
        A, B, C, D, low, high = map(float, row[1:7])
        correlations["LiquidDensity"] = Correlation(105, (A / 1e3, B, C, D, 0.0), low, high)
        constants["WilsonVolume"] = 1e3 / A * B ** (1 + (1 - min(298.15 / C, 0.7)) ** D)
    if (row := _table(_HEAT_CAPACITY).get(cas)) and all(row[1:8]):
        low, high, *series = map(float, row[1:8])
        per_kmol = tuple(1e3 * GAS_CONSTANT * term for term in series)
        correlations["IdealGasHeatCapacityCp"] = Correlation(100, per_kmol, low, high)
    elif row := _table(_TRC).get(cas):
        low, high, *series = map(float, row[1:11])
        fit = Correlation(TRC_HEAT_CAPACITY, tuple(series), low, high)
        correlations["IdealGasHeatCapacityCp"] = fit
    return Record(cas, CREDIT, "", constants, correlations)


def _molecular_weight(cas: str) -> float:
    if row := _table(_MOLAR_MASS).get(cas):
        return float(row[1])
    from chemicals.identifiers import MW

    return float(MW(cas))


@cache
def _table(path: str) -> dict[str, list[str]]:
    lines = package_file("chemicals", path).read_text(encoding="utf-8").splitlines()
    return {row[0]: row[1:] for row in (line.split("\t") for line in lines[1:])}
