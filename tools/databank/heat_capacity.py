"""Ideal-gas heat capacities, screened as the vapour pressures are."""

import numpy as np

from savarit.thermo import correlations, estimates
from savarit.thermo.compiled import Array
from savarit.thermo.curves import GAS_CONSTANT
from savarit.thermo.records import TRC_HEAT_CAPACITY, Correlation, atoms
from tools.databank import tables
from tools.databank.evidence import Evidence, choose, reference_polynomial
from tools.databank.identities import Identity

_PER_KMOL_R = 1e3 * GAS_CONSTANT
_COMPARED = np.linspace(300.0, 600.0, 7)
_WEIGHTS = {"chemsep": 1.0, "poling": 1.2, "trc": 1.0, "eos": 3.0, "joback": 0.4}
# A reference fit ends too soon to be followed far, so it judges and is chosen only if it must be.
_HANDICAPS = {"chemsep": -0.02, "poling": -0.005, "eos": 0.02, "joback": 0.02}


def best(identity: Identity) -> tuple[str, Correlation] | None:
    cas, choices = identity.cas, {}
    if identity.chemsep:
        choices["chemsep"] = identity.chemsep.correlations["IdealGasHeatCapacityCp"]
    found = tables.row(tables.POLING_HEAT_CAPACITY, cas)
    if row := tables.numbers(found, "a0 a1 a2 a3 a4 Tmin Tmax"):
        choices["poling"] = Correlation(100, tuple(_PER_KMOL_R * a for a in row[:5]), *row[5:])
    if row := tables.numbers(tables.row(tables.TRC, cas), "a0 a1 a2 a3 a4 a5 a6 a7 Tmin Tmax"):
        choices["trc"] = Correlation(TRC_HEAT_CAPACITY, tuple(row[:8]), *row[8:])
    if fit := tables.reference_fit(cas, "HeatCapacityGas"):
        T = np.linspace(fit["Tmin"], fit["Tmax"], 30)
        values = 1e3 * reference_polynomial(fit, T, fit["Tmin"], fit["Tmax"])
        choices["eos"] = estimates.heat_capacity_fit(T, values)
    if row := tables.numbers(tables.row(tables.JOBACK, cas), "Cpg0 Cpg1 Cpg2 Cpg3"):
        choices["joback"] = Correlation(100, (*(1e3 * a for a in row), 0.0), 250.0, 1000.0)
    choices = {key: each for key, each in choices.items() if _is_possible(each, identity)}
    if not choices:
        return None
    evidence = [
        Evidence(key, T, _ln_value(each, T), _WEIGHTS[key])
        for key, each in choices.items()
        if len(T := _COMPARED[max(each.high, _COMPARED[0]) >= _COMPARED])
    ]
    source = choose(choices, _ln_value, evidence, _HANDICAPS)
    return source, choices[source]


def _is_possible(correlation: Correlation, identity: Identity) -> bool:
    """Whether it lies between translation alone and every vibration fully excited."""
    count = sum(atoms(identity.formula).values()) or 2
    values = correlations.heat_capacity(correlation, _COMPARED) / _PER_KMOL_R
    return bool(((values > 2.4) & (values < 3 * count + 0.5)).all())


def _ln_value(correlation: Correlation, T: Array) -> Array:
    return np.log(correlations.heat_capacity(correlation, T))
