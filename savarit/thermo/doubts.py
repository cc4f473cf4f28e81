"""Warnings about a mixture's components: doubtful names, and the estimates that its model uses."""

import math
from collections.abc import Sequence

from savarit.thermo.components import FROM_CASE, Component
from savarit.thermo.databank.sources import SOURCES

_WORDS = {
    "vapor_pressure": "vapour pressure",
    "critical_temperature": "critical point",
    "heat_of_vaporization": "heat of vaporisation",
    "ideal_gas_heat_capacity": "heat capacity",
    "uniquac_r": "UNIQUAC r and q",
    "unifac_groups": "UNIFAC groups",
}
# In ln P. This moves a boiling point by about 3 K.
_LARGE_SCATTER = 0.1


def component_warnings(components: Sequence[Component], model: str, is_cubic: bool) -> list[str]:
    warnings: list[str] = []
    for each in components:
        warnings += filter(None, [each.doubt])
        if model != "constant-alpha":
            warnings += _estimates(each, model, is_cubic) + _disagreement(each)
    return warnings


def _estimates(component: Component, model: str, is_cubic: bool) -> list[str]:
    data, used = component.data, ["vapor_pressure", "ideal_gas_heat_capacity"]
    if is_cubic:
        # The acentric factor of a databank compound comes from its vapour pressure.
        used = [*used[component.record is None :], "critical_temperature"]
    elif data.liquid_enthalpy:
        used = ["vapor_pressure"] + ["heat_of_vaporization"] * (not data.vapor_enthalpy)
    else:
        used.append("heat_of_vaporization")
    if model == "uniquac" and component.sources.get("uniquac_r") == SOURCES["volume"]:
        used.append("uniquac_r")
    if model == "unifac":
        used.append("unifac_groups")
    estimated = component.estimated
    parts = [f"the {_WORDS[key]} (from {estimated[key]})" for key in used if key in estimated]
    if not parts:
        return []
    warning = f"Estimated for {component.name}: {', '.join(parts)}."
    if component.record and "vapor_pressure" in estimated:
        if "boiling_point" in estimated:
            warning += " That boiling point may itself be an estimate."
        warning += f" Give thermo.data.{component.name}.vapor_pressure if you have measurements."
    return [warning]


def _disagreement(component: Component) -> list[str]:
    scatter = component.record.scatter if component.record else 0.0
    if scatter < _LARGE_SCATTER or component.sources.get("vapor_pressure") == FROM_CASE:
        return []
    return [
        f"The sources of the vapour pressure of {component.name} differ by "
        f"{math.expm1(scatter):.0%} or more on average; check it against measurements."
    ]
