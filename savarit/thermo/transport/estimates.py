"""Transport properties from a compound's constants, in SI.

The methods are those of Poling, Prausnitz and O'Connell, The Properties of Gases and Liquids.
"""

from collections.abc import Mapping

import casadi as ca

from savarit.thermo.compiled import Symbolic
from savarit.thermo.curves import ATMOSPHERE, GAS_CONSTANT

# Letsou and Stiel's method holds from this reduced temperature up.
HOT_LIQUID = 0.76
_FULLER_ATOMS = {"C": 15.9, "H": 2.31, "O": 6.11, "N": 4.54, "S": 22.9}
_FULLER_ATOMS |= {"F": 14.7, "Cl": 21.0, "Br": 21.9, "I": 29.8}
_FULLER_RING = -18.3


def _viscosity_unit(molar_mass: float, Tc: float, Pc: float) -> float:
    """M^(1/2) Pc^(2/3) / Tc^(1/6), in g/mol, atm and K."""
    return (1e3 * molar_mass) ** 0.5 * (Pc / ATMOSPHERE) ** (2 / 3) / Tc ** (1 / 6)


def liquid_viscosity(
    T: Symbolic, molar_mass: float, Tc: float, Pc: float, omega: float
) -> Symbolic:
    """Letsou and Stiel (1973), for reduced temperatures from 0.76 to 0.98."""
    r = T / Tc
    simple, acentric = 1.5174 - 2.135 * r + 0.75 * r**2, 4.2552 - 7.674 * r + 3.4 * r**2
    return 1e-5 * (simple + omega * acentric) * _viscosity_unit(molar_mass, Tc, Pc)


def vapor_viscosity(T: Symbolic, molar_mass: float, Tc: float, Pc: float) -> Symbolic:
    """Yoon and Thodos (1970), for a gas at low pressure."""
    r = T / Tc
    reduced = 46.1 * r**0.618 - 20.4 * ca.exp(-0.449 * r) + 19.4 * ca.exp(-4.058 * r) + 1
    return 1e-8 * reduced * _viscosity_unit(molar_mass, Tc, Pc)


def surface_tension(T: Symbolic, Tc: float, Pc: float, omega: float) -> Symbolic:
    """Curl and Pitzer (1958), for liquids with no hydrogen bonds."""
    shape = (
        (1.86 + 1.18 * omega) / 19.05 * ((3.75 + 0.91 * omega) / (0.291 - 0.08 * omega)) ** (2 / 3)
    )
    return 1e-3 * (Pc / 1e5) ** (2 / 3) * Tc ** (1 / 3) * shape * (1 - T / Tc) ** (11 / 9)


def liquid_conductivity(
    T: Symbolic, molar_mass: float, Tc: float, boiling_point: float
) -> Symbolic:
    """Sato and Riedel."""
    here, boiling = (3 + 20 * (1 - each / Tc) ** (2 / 3) for each in (T, boiling_point))
    return 1.1053 / (1e3 * molar_mass) ** 0.5 * here / boiling


def vapor_conductivity(viscosity: Symbolic, heat_capacity: Symbolic, molar_mass: float) -> Symbolic:
    """Eucken (1913): k = μ (Cp + 5R/4)/M."""
    return viscosity * (heat_capacity + 1.25 * GAS_CONSTANT) / molar_mass


def diffusion_volume(atoms: Mapping[str, int], aromatic_rings: int) -> float | None:
    """The sum of Fuller's increments, or None if an element has none."""
    if not atoms or atoms.keys() - _FULLER_ATOMS.keys():
        return None
    return sum(_FULLER_ATOMS[atom] * n for atom, n in atoms.items()) + _FULLER_RING * aromatic_rings


def vapor_diffusivity(
    T: Symbolic, P: Symbolic, molar_masses: tuple[float, float], volumes: tuple[float, float]
) -> Symbolic:
    """Fuller, Ensley and Giddings (1969), for a pair of gases at low pressure."""
    mass = 2e3 / sum(1 / each for each in molar_masses)
    size = sum(each ** (1 / 3) for each in volumes)
    return 1.43e-2 * T**1.75 / (P * mass**0.5 * size**2)


def dilute_diffusivity(
    T: Symbolic, viscosity: Symbolic, solute_volume: float, solvent_mass: float
) -> Symbolic:
    """Wilke and Chang (1955). The volume is the solute's at its boiling point, in m3/mol.

    ``solvent_mass`` is the solvent's molar mass times its association factor.
    """
    return 7.4e-15 * (1e3 * solvent_mass) ** 0.5 * T / (viscosity * (1e6 * solute_volume) ** 0.6)
