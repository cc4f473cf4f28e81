"""Gravities at 60 °F, and the light ends whose gravities are set by convention."""

from typing import Any, NamedTuple

# kg/m3. Gravities and volumes are at this temperature, 60 °F.
WATER_DENSITY = 999.016
STANDARD_TEMPERATURE = 288.706


def from_api(api_gravity: float) -> float:
    return 141.5 / (api_gravity + 131.5)


def to_api(specific_gravity: Any) -> Any:
    return 141.5 / specific_gravity - 131.5


def watson_k(boiling_point: Any, specific_gravity: Any) -> Any:
    """K = Tb^(1/3)/SG, with Tb in °R: near 13 for paraffins, and 10 for aromatics."""
    return (1.8 * boiling_point) ** (1 / 3) / specific_gravity


class LightEnd(NamedTuple):
    name: str
    cas: str
    specific_gravity: float
    other_names: str


# A gas that is no liquid at 60 °F has the gravity that it shows when dissolved in oil, or else
# that at its boiling point, as the tables of the gas processors have them.
LIGHT_ENDS = (
    LightEnd("hydrogen", "1333-74-0", 0.0710, "H2"),
    LightEnd("nitrogen", "7727-37-9", 0.8069, "N2"),
    LightEnd("carbon monoxide", "630-08-0", 0.7927, "CO"),
    LightEnd("carbon dioxide", "124-38-9", 0.8172, "CO2"),
    LightEnd("hydrogen sulfide", "7783-06-4", 0.7989, "H2S, hydrogen sulphide"),
    LightEnd("methane", "74-82-8", 0.3000, "C1, CH4"),
    LightEnd("ethylene", "74-85-1", 0.3700, "ethene, C2H4"),
    LightEnd("ethane", "74-84-0", 0.3563, "C2, C2H6"),
    LightEnd("propylene", "115-07-1", 0.5226, "propene, C3H6"),
    LightEnd("propane", "74-98-6", 0.5072, "C3, C3H8"),
    LightEnd("isobutane", "75-28-5", 0.5628, "i-butane, iC4, 2-methylpropane"),
    LightEnd("isobutene", "115-11-7", 0.6007, "isobutylene, i-butene"),
    LightEnd("1-butene", "106-98-9", 0.6004, "but-1-ene"),
    LightEnd("n-butane", "106-97-8", 0.5842, "butane, nC4"),
    LightEnd("neopentane", "463-82-1", 0.5967, "neoC5, 2,2-dimethylpropane"),
    LightEnd("isopentane", "78-78-4", 0.6251, "i-pentane, iC5, 2-methylbutane"),
    LightEnd("n-pentane", "109-66-0", 0.6307, "pentane, nC5"),
    LightEnd("cyclopentane", "287-92-3", 0.7503, "cC5"),
    LightEnd("n-hexane", "110-54-3", 0.6641, "hexane, nC6"),
    LightEnd("benzene", "71-43-2", 0.8845, "C6H6"),
    LightEnd("cyclohexane", "110-82-7", 0.7835, "cC6"),
    LightEnd("n-heptane", "142-82-5", 0.6882, "heptane, nC7"),
)
