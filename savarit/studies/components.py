"""What each word names: the compound, its main properties and their sources."""

import math
from collections.abc import Sequence
from typing import Any

from savarit.case.fields import Text
from savarit.case.limits import MAX_COMPONENTS
from savarit.case.thermo_spec import CompoundData
from savarit.case.words import FieldError
from savarit.errors import InvalidCaseError
from savarit.report.result import Result
from savarit.thermo import groups
from savarit.thermo.components import Component
from savarit.thermo.curves import REFERENCE_TEMPERATURE
from savarit.thermo.databank import names
from savarit.thermo.doubts import component_warnings

_CONSTANTS = (
    "molar_mass",
    "melting_point",
    "boiling_point",
    "critical_temperature",
    "critical_pressure",
    "acentric_factor",
    "uniquac_r",
    "uniquac_q",
)


def look_up(words: Sequence[str]) -> Result:
    """Look up each word. If one is refused, the status is invalid and the rest are still shown."""
    if not 1 <= len(words) <= MAX_COMPONENTS:
        raise InvalidCaseError(f"{len(words)} words are given; give from 1 to {MAX_COMPONENTS}.")
    found, refused = [], {}
    for word in dict.fromkeys(words):
        try:
            found.append(Component(word, CompoundData(), *names.read(Text().parse(word))))
        except FieldError as error:
            refused[word] = f"A word cannot be read: {error.message}"
        except InvalidCaseError as error:
            refused[word] = error.message
    return Result(
        {
            "study": "components",
            "title": "Components",
            "status": InvalidCaseError.status if refused else "solved",
            "message": "\n".join(refused.values()),
            "warnings": component_warnings(found, "ideal", is_cubic=False),
            "components": {each.name: _described(each) for each in found},
            "refused": refused,
        }
    )


def _described(component: Component) -> dict[str, Any]:
    """Heat of vaporisation at the normal boiling point; the rest at 25 °C, if it can be liquid."""
    boiling, room = component.constant("boiling_point"), REFERENCE_TEMPERATURE
    melting = component.constant("melting_point") or 0.0
    is_liquid = melting < room < component.highest_liquid_temperature
    density = float(component.liquid_density(room)) * component.molar_mass
    pressure = math.exp(component.ln_vapor_pressure(room))
    table = groups.subgroups()
    identity = {key: component.source()[key] for key in ("name", "cas", "formula")}
    return {
        **identity,
        "smiles": component.smiles or None,
        **{key: component.constant(key) for key in _CONSTANTS},
        "vapor_pressure": pressure if is_liquid else None,
        "heat_of_vaporization": float(component.heat_of_vaporization(boiling)) if boiling else None,
        "ideal_gas_heat_capacity": float(
            component.gas_enthalpy(room + 0.5) - component.gas_enthalpy(room - 0.5)
        ),
        "liquid_mass_density": density if is_liquid else None,
        "unifac_groups": [
            {"number": number, "name": table[number].name, "count": count}
            for number, count in groups.of(component).items()
        ],
        "sources": {key: source.credit for key, source in component.sources.items()},
        "estimated": component.estimated,
    }
