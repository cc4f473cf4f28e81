"""Heats and Gibbs energies of formation, and what follows from them for a reaction.

Savarit's enthalpies are zero for the ideal gas at 298.15 K. So they hold all of a heat of reaction
but that of the ideal gases at 298.15 K, and only that much is added where a reaction runs.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from savarit.errors import InvalidCaseError
from savarit.thermo import Mixture
from savarit.thermo.compiled import Array, Symbolic
from savarit.thermo.components import Component
from savarit.thermo.correlations import PER_KMOL
from savarit.thermo.curves import GAS_CONSTANT, REFERENCE_TEMPERATURE, integral
from savarit.thermo.databank import chemsep

STANDARD_PRESSURE = 1e5
# J/(mol K) for each atom of an element in its standard state (CODATA key values).
_ELEMENT_ENTROPIES = {
    "C": 5.74,
    "H": 130.680 / 2,
    "O": 205.152 / 2,
    "N": 191.609 / 2,
    "F": 202.791 / 2,
    "Cl": 223.081 / 2,
    "Br": 152.21 / 2,
    "I": 116.14 / 2,
    "S": 32.054,
    "P": 41.09,
    "Si": 18.81,
}
# J/mol. Two sources of one heat of formation, and a straight line for an enthalpy, differ by less.
_SUSPECT_DIFFERENCE = 30e3
# These integrate a heat of reaction over T to well within a joule.
_GAUSS_POINTS = 4

# Each component that takes part, with its coefficient.
Parts = Sequence[tuple[Component, float]]


class Formation(NamedTuple):
    """Of the ideal gas at 298.15 K, in J/mol."""

    heat: float | None
    gibbs_energy: float | None


def formation(component: Component) -> Formation:
    """The case's values, else ChemSep's, else those in the tables of ``chemicals``."""
    heat, gibbs = component.data.heat_of_formation, component.data.gibbs_energy_of_formation
    if component.record is None:
        return Formation(heat, gibbs)
    listed = _listed(component.record.cas, tuple(component.atoms.items()))
    return Formation(
        listed.heat if heat is None else heat, listed.gibbs_energy if gibbs is None else gibbs
    )


@cache
def _listed(cas: str, atoms: tuple[tuple[str, int], ...]) -> Formation:
    known = chemsep.record(cas).constants if cas in _in_chemsep() else {}
    if known.keys() >= {"HeatOfFormation", "GibbsEnergyOfFormation"}:
        return Formation(
            known["HeatOfFormation"] * PER_KMOL, known["GibbsEnergyOfFormation"] * PER_KMOL
        )
    # This loads pandas, which takes as long as a rating.
    from chemicals import reaction

    # Joback's estimate is often 10 kJ/mol out, which is much of a heat of reaction.
    methods = [method for method in reaction.Hfg_methods(cas) if method != reaction.JOBACK]
    heat, entropy = reaction.Hfg(cas, methods[0]) if methods else None, reaction.S0g(cas)
    if heat is None or entropy is None or not dict(atoms).keys() <= _ELEMENT_ENTROPIES.keys():
        return Formation(heat, None)
    entropy -= sum(count * _ELEMENT_ENTROPIES[element] for element, count in atoms)
    return Formation(heat, heat - REFERENCE_TEMPERATURE * entropy)


@cache
def _in_chemsep() -> frozenset[str]:
    return frozenset(chemsep.cas_numbers())


def _required(component: Component, key: str, field: str, instead: str) -> float:
    value = formation(component)[key != "heat_of_formation"]
    if value is None:
        raise InvalidCaseError(
            f"{field}: no {key.replace('_', ' ')} is known for {component.name}. Give "
            f"thermo.data.{component.name}.{key}, of the ideal gas at 298.15 K, or {instead}."
        )
    return value


def standard_enthalpies(mixture: Mixture) -> Array:
    """Each pure liquid's at 298.15 K, or the gas's if it is no liquid there."""
    T, pure = REFERENCE_TEMPERATURE, np.eye(mixture.count)
    boiling = STANDARD_PRESSURE * np.exp(mixture.estimate_ln_k(T, STANDARD_PRESSURE))
    P = np.maximum(boiling, STANDARD_PRESSURE)
    liquid = mixture.evaluate("liquid_enthalpy", T, P, pure)
    gas = mixture.evaluate("vapor_enthalpy", T, STANDARD_PRESSURE, pure)
    is_gas = (mixture.critical_temperature < T) & mixture.has_temperature
    return np.where(is_gas | ~np.isfinite(liquid), gas, liquid)


def missing_enthalpy(mixture: Mixture, parts: Parts, field: str) -> float:
    """The part of the heat of reaction that the mixture's enthalpies leave out, J/mol."""
    if not mixture.has_temperature:
        return 0.0
    instead = "the reaction's heat_of_reaction"
    return sum(
        coefficient
        * (
            _required(component, "heat_of_formation", field, instead)
            - float(component.gas_enthalpy(REFERENCE_TEMPERATURE))
        )
        for component, coefficient in parts
        if not component.data.liquid_enthalpy
    )


def enthalpy_warnings(mixture: Mixture, parts: Parts, missing: float, field: str) -> list[str]:
    """Warn where known compounds' own enthalpies cannot include their formation."""
    own = [component.name for component, _ in parts if component.data.liquid_enthalpy]
    if not (own and mixture.has_temperature):
        return []
    heats = {component.name: formation(component).heat for component, _ in parts}
    if None in heats.values():
        return []
    gases = mixture.evaluate("vapor_enthalpy", REFERENCE_TEMPERATURE, 1.0, np.eye(mixture.count))
    taken = missing + sum(nu * gases[mixture.names.index(each.name)] for each, nu in parts)
    listed = sum(nu * (heats[each.name] or 0.0) for each, nu in parts)
    return [
        f"{field}: the liquid_enthalpy of {', '.join(own)} is taken to include the heat of "
        f"formation. That gives {taken / 1e3:.0f} kJ/mol for the reaction of the gases, where the "
        f"databank has {listed / 1e3:.0f}. If it is not included, give heat_of_reaction."
    ] * bool(abs(taken - listed) > _SUSPECT_DIFFERENCE)


def ln_gas_constant(parts: Parts, T: Symbolic, field: str) -> Symbolic:
    """ln K of the ideal gases at 1 bar: -ΔG/RT at 298.15 K, and on by d ln K/d(1/T) = -ΔH/R."""
    T0, instead = REFERENCE_TEMPERATURE, "K as a formula in T"
    gibbs, heat = (
        sum(nu * _required(component, key, field, instead) for component, nu in parts)
        for key in ("gibbs_energy_of_formation", "heat_of_formation")
    )

    def heat_at(t: Symbolic) -> Symbolic:
        return heat + sum(nu * (c.gas_enthalpy(t) - c.gas_enthalpy(T0)) for c, nu in parts)

    area = integral(lambda inverse: heat_at(1 / inverse), 1 / T0, 1 / T, _GAUSS_POINTS)
    return -(gibbs / T0 + area) / GAS_CONSTANT
