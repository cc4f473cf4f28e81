"""What a model does not hold of a mixture, known from its components alone."""

from collections.abc import Sequence

from savarit.case.thermo_spec import CUBIC_MODELS
from savarit.thermo import families
from savarit.thermo.components import Component
from savarit.thermo.pairs.glycols import is_water_with_polyol

# CO2, H2S, SO2 and HCN.
_ACID_GASES = {"124-38-9", "7783-06-4", "7446-09-5", "74-90-8"}
# HCl, HBr, HI, HF, nitric, sulfuric, phosphoric and perchloric acid, SO3, NO2, N2O4 and chlorine.
_MINERAL_ACIDS = {
    *("7647-01-0", "10035-10-6", "10034-85-2", "7664-39-3", "7697-37-2", "7664-93-9", "7664-38-2"),
    *("7601-90-3", "7446-11-9", "10102-44-0", "10544-72-6", "7782-50-5"),
}
_SULFUR_DIOXIDE, _HYDROGEN_FLUORIDE, _FORMALDEHYDE = "7446-09-5", "7664-39-3", "50-00-0"
_METALS = {"Li", "Na", "K", "Cs", "Mg", "Ca", "Ba"}
_NO_IONS = "No model here has ions, so their volatility can be wrong by orders of magnitude."


def cautions(model: str, components: Sequence[Component]) -> list[str]:
    if model == "constant-alpha":
        return []
    found = _reactions(components)
    if model in CUBIC_MODELS:
        found += _for_cubic(model, components)
    elif model == "ideal":
        found += _for_raoult(components)
    elif model == "unifac" and is_water_with_polyol(components):
        polyols = _names(list(filter(families.is_polyol, components)))
        found.append(
            f'UNIFAC can boil water with {polyols} 20 K or more too low. Use model = "nrtl".'
        )
    return found


def _reactions(components: Sequence[Component]) -> list[str]:
    wet = any(map(families.is_water, components))
    alcohols = [each for each in components if families.is_alcohol(each)]
    strong = [each for each in components if each.cas in _MINERAL_ACIDS]
    weak = [c for c in components if c.cas in _ACID_GASES or families.is_carboxylic_acid(c)]
    bases = [each for each in components if families.is_base(each)]
    found = []
    # Dry ammonia and H2S stay molecules when hot; an amine takes up an acid gas with no water.
    amines = any(each.cas != families.AMMONIA for each in bases)
    if bases and (strong or (weak and (wet or amines or alcohols))):
        where = " in water" if wet else ""
        found.append(f"{_names([*bases, *strong, *weak])} react to form ions{where}. {_NO_IONS}")
    elif strong and (wet or alcohols):
        solvent = "water" if wet else alcohols[0].name
        found.append(f"Ions form from {_names(strong)} in {solvent}. {_NO_IONS}")
    elif wet and (dioxide := [each for each in components if each.cas == _SULFUR_DIOXIDE]):
        found.append(
            f"Dilute {_names(dioxide)} forms ions in water, which no model here has. Below about "
            "1 wt % it is more soluble than Henry's law says."
        )
    if salts := [each for each in components if _METALS & each.atoms.keys()]:
        found.append(f"Ions form from {_names(salts)} in solution. {_NO_IONS}")
    for each in components:
        if each.cas == _FORMALDEHYDE and (wet or alcohols):
            found.append(
                f"{each.name} reacts with water and alcohols to glycols, hemiformals and their "
                "oligomers. No model here has those reactions, so it comes out far too volatile."
            )
        if each.cas == _HYDROGEN_FLUORIDE:
            found.append(
                f"The vapour of {each.name} is largely hexamers, which no model here has. Its "
                "volatility, heat of vaporisation and density are unreliable."
            )
    return found


def _for_cubic(model: str, components: Sequence[Component]) -> list[str]:
    """Water among nonpolar compounds has a term of its own, and ammonia among them does well."""
    polar = [each for each in components if not families.is_nonpolar(each)]
    bonded = [each for each in polar if families.forms_hydrogen_bonds(each)]
    simple = len(polar) == 1 and polar[0].cas in (families.WATER, families.AMMONIA)
    if not bonded or simple or len(components) == 1:
        return []
    return [
        f"{model} does not treat liquids with hydrogen bonds soundly, such as {_names(bonded)}: "
        'their vapour pressures and their mixing can be far off. Use model = "nrtl", which has '
        "Henry's law for gases."
    ]


def _for_raoult(components: Sequence[Component]) -> list[str]:
    """The user's own vapour pressure or Henry's constant is taken to be meant."""
    known = [c for c in components if not (c.data.vapor_pressure or c.data.henry_constant)]
    bonded = [each for each in known if families.forms_hydrogen_bonds(each)]
    wet = any(map(families.is_water, bonded))
    unlike = [c for c in known if (not families.is_water(c) if wet else c not in bonded)]
    if not bonded or not unlike:
        return []
    first = next(filter(families.is_water, bonded), bonded[0])
    return [
        f"The model ideal is Raoult's law, which is far from true of {first.name} with "
        f'{_names(unlike)}. Use model = "nrtl".'
    ]


def _names(components: Sequence[Component]) -> str:
    *first, last = (each.name for each in components)
    return f"{', '.join(first)} and {last}" if first else last
