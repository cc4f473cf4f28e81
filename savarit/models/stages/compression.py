"""Adiabatic compression at an isentropic efficiency η:

s(T_s, P_out) = s(T_in, P_in),   h_out = h_in + (h(T_s, P_out) - h_in)/η
"""

from typing import NamedTuple

from savarit.errors import InfeasibleError
from savarit.models.blueprint.parts import Index, Key, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.stack import Thermo
from savarit.thermo import Mixture
from savarit.thermo.roots import root_from


class Compression(NamedTuple):
    isentropic_temperature: Index
    enthalpy: Index


def isentropic(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    T_s: Scalar,
    delivery: Scalar,
    z: Vector,
    parameters: Vector,
) -> Scalar:
    before = thermo.of_phase("vapor_entropy", T, P, z, parameters)
    return thermo.of_phase("vapor_entropy", T_s, delivery, z, parameters) == before


def discharged(
    thermo: Properties,
    enthalpy: Scalar,
    T_s: Scalar,
    delivery: Scalar,
    z: Vector,
    parameters: Vector,
    efficiency: Scalar,
) -> Scalar:
    ideal = thermo.of_phase("vapor_enthalpy", T_s, delivery, z, parameters)
    return enthalpy + (ideal - enthalpy) / efficiency


def add_compression(
    thermo: Thermo,
    key: Key,
    *,
    T: Index,
    P: Index,
    z: Index,
    enthalpy: Index,
    delivery: Index,
    efficiency: Index,
) -> Compression:
    """Add the compression of a vapour at T, P and ``enthalpy`` to the pressure ``delivery``."""
    blueprint = thermo.blueprint
    T_s = blueprint.variable("isentropic_temperature", Kind.TEMPERATURE, key=key)
    both = {"T_s": T_s, "delivery": delivery, "z": z, "key": key, **thermo.arguments()}
    blueprint.require("isentropic_compression", isentropic, T=T, P=P, **both)
    given = {"enthalpy": enthalpy, "efficiency": efficiency, **both}
    leaving = blueprint.define("discharge_enthalpy", Kind.ENTHALPY, discharged, **given)
    return Compression(T_s, leaving)


def vapor_temperature(
    mixture: Mixture, name: str, value: float, P: float, z: Array, near: float
) -> float:
    """The temperature at which a vapour's enthalpy or entropy has a value."""

    def gap(T: float) -> float:
        return float(mixture.evaluate(f"vapor_{name}", T, P, z)) - value

    found = root_from(gap, near, mixture.temperature_range, 1e-9)
    if found is None:
        raise InfeasibleError(
            f"Compressed to {P / 1e5:.4g} bar, the gas would be hotter than "
            f"{mixture.temperature_range[1]:.0f} K. Compress it in stages, with coolers between."
        )
    return found


def compressed(
    mixture: Mixture, T: float, P: float, z: Array, delivery: float, efficiency: float
) -> tuple[float, float]:
    """The isentropic temperature and the enthalpy at the discharge, as numbers."""
    enthalpy, entropy = (
        float(mixture.evaluate(f"vapor_{k}", T, P, z)) for k in ("enthalpy", "entropy")
    )
    T_s = vapor_temperature(mixture, "entropy", entropy, delivery, z, T)
    ideal = float(mixture.evaluate("vapor_enthalpy", T_s, delivery, z))
    return T_s, enthalpy + (ideal - enthalpy) / efficiency
