"""What kind of molecule a component is, as far as the choice of a model depends on it."""

from collections.abc import Sequence
from functools import cache

from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo import groups
from savarit.thermo.components import GAS_CRITICAL_TEMPERATURE, Component

WATER = "7732-18-5"
AMMONIA = "7664-41-7"
# With a lower critical temperature a compound boils below about 0 °C, as butane and SO2 do.
_LIGHT_CRITICAL_TEMPERATURE = 433.0
# CO2, ethane and HCl are below this, and H2S and propane above.
_GAS_CRITICAL_TEMPERATURE = 340.0

# Dortmund main groups.
_HYDROXYLS = {5, 6, 8, 31}
_HYDROXYLS_IN = {5: 1, 31: 2}
_AMINES = {14, 15, 16}
_ACIDS = {20, 44}
_OTHER_DONORS = {17, 47, 49}  # anilines and amides with N-H
_AROMATIC, _UNSATURATED = {3, 4}, {2, 34}
# Hydrogen fluoride, hydrogen peroxide and hydrazine, which have no groups.
_INORGANIC_DONORS = {WATER, AMMONIA, "7664-39-3", "7722-84-1", "302-01-2"}
# CO2, H2S, COS, N2O, CS2 and SF6: cubic equations describe them with hydrocarbons.
_WEAKLY_POLAR = {"124-38-9", "7783-06-4", "463-58-1", "10024-97-2", "75-15-0", "2551-62-4"}


def is_water(component: Component) -> bool:
    return component.cas == WATER


def water_among(components: Sequence[Component]) -> int | None:
    return next((i for i, each in enumerate(components) if is_water(each)), None)


def dissolving(spec: ThermoSpec, components: Sequence[Component]) -> list[Component]:
    """Those that mix in the liquid, which free water does not."""
    return [each for each in components if not (spec.free_water and is_water(each))]


def is_permanent_gas(component: Component) -> bool:
    return component.highest_liquid_temperature < GAS_CRITICAL_TEMPERATURE


def is_near_critical_gas(component: Component) -> bool:
    """Whether it is near or above its critical point in any column without refrigeration."""
    return component.highest_liquid_temperature < _GAS_CRITICAL_TEMPERATURE


def is_light(component: Component) -> bool:
    """Whether it is a gas at room conditions."""
    return component.highest_liquid_temperature < _LIGHT_CRITICAL_TEMPERATURE


def is_nonpolar(component: Component) -> bool:
    return component.is_hydrocarbon or is_permanent_gas(component) or component.cas in _WEAKLY_POLAR


def is_alkane(component: Component) -> bool:
    atoms = component.atoms
    return atoms.keys() == {"C", "H"} and atoms["H"] == 2 * atoms["C"] + 2


def is_aromatic(component: Component) -> bool:
    return bool(_main_groups(component) & _AROMATIC)


def is_unsaturated(component: Component) -> bool:
    return bool(_main_groups(component) & _UNSATURATED)


def is_base(component: Component) -> bool:
    """Ammonia or an aliphatic amine."""
    return component.cas == AMMONIA or bool(_main_groups(component) & _AMINES)


def is_carboxylic_acid(component: Component) -> bool:
    return bool(_main_groups(component) & _ACIDS)


def is_alcohol(component: Component) -> bool:
    return bool(_main_groups(component) & _HYDROXYLS)


def is_polyol(component: Component) -> bool:
    """Two or more hydroxyls on so little carbon that it mixes with water as a glycol does."""
    atoms, table = component.atoms, groups.subgroups()
    if atoms.keys() != {"C", "H", "O"} or atoms["C"] > 2 * atoms["O"]:
        return False
    counts = groups.of(component).items()
    return sum(count * _HYDROXYLS_IN.get(table[number].main, 0) for number, count in counts) >= 2


def forms_hydrogen_bonds(component: Component) -> bool:
    """Whether its molecules bond to each other, as those of water, alcohols and acids do."""
    if component.cas in _INORGANIC_DONORS:
        return True
    return not is_nonpolar(component) and bool(
        _main_groups(component) & (_HYDROXYLS | _ACIDS | _OTHER_DONORS | (_AMINES - {16}))
    )


@cache
def _main_groups(component: Component) -> frozenset[int]:
    return frozenset(groups.subgroups()[number].main for number in groups.of(component))
