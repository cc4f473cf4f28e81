"""The flows and densities that size a tray."""

from collections.abc import Sequence

from savarit.models.blueprint.parts import Index, Key, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.stages.stack import Stack


def tray_load(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    L: Scalar,
    V: Scalar,
    x: Vector,
    y: Vector,
    parameters: Vector,
) -> Vector:
    """The mass flows and mass densities of the liquid and the vapour that leave a tray."""
    molar_mass = [float(mass) for mass in thermo.mixture.molar_mass]
    liquid = thermo.of_phase("liquid_density", T, P, x, parameters)
    vapor = thermo.of_phase("vapor_density", T, P, y, parameters)
    return mass_loads([L, V, liquid, vapor], x, y, molar_mass)


def mass_loads(molar: Vector, x: Vector, y: Vector, molar_mass: Sequence[float]) -> Vector:
    """The fields of a ``TrayLoad`` from the same four on a molar basis."""
    liquid, vapor = (sum(m * f for m, f in zip(molar_mass, z, strict=True)) for z in (x, y))
    return [value * mass for value, mass in zip(molar, [liquid, vapor] * 2, strict=True)]


def add_tray_loads(column: Stack, name: str, key: Key, *state: Index) -> Index:
    """Add a ``TrayLoad`` for each row of T, P, L, V, x and y."""
    return column.blueprint.define(
        name,
        Kind.AMOUNT,
        tray_load,
        ("liquid_mass_flow", "vapor_mass_flow", "liquid_density", "vapor_density"),
        key=key,
        **column.thermo.arguments(range(len(state[0]))),
        **dict(zip("TPLVxy", state, strict=True)),
    )
