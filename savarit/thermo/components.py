"""One component: the user's data laid over the databank's."""

import math
import re
from functools import cached_property, lru_cache
from typing import Any, NoReturn

from savarit.case.thermo_spec import CompoundData, ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import correlations, databank
from savarit.thermo.correlations import PER_KMOL
from savarit.thermo.curves import Curve
from savarit.thermo.records import Correlation, Record

ASSUMED_MOLAR_MASS = 0.1
ASSUMED_MASS_DENSITY = 800.0
# A component with a lower critical temperature is no liquid at any pressure without refrigeration.
GAS_CRITICAL_TEMPERATURE = 273.15

# The ChemSep tag of each constant, and its factor to SI.
_CONSTANTS = {
    "molar_mass": ("MolecularWeight", PER_KMOL),
    "critical_temperature": ("CriticalTemperature", 1.0),
    "critical_pressure": ("CriticalPressure", 1.0),
    "acentric_factor": ("AcentricityFactor", 1.0),
    "liquid_volume": ("WilsonVolume", PER_KMOL),
    "uniquac_r": ("UniquacR", 1.0),
    "uniquac_q": ("UniquacQ", 1.0),
}


class Component:
    """A curve is built when a model first asks for it, so only the data in use are demanded."""

    def __init__(self, name: str, data: CompoundData, record: Record | None) -> None:
        self.name = name
        self.data = data
        self.record = record
        self.cas = record.cas if record else data.cas

    def constant(self, key: str) -> float | None:
        if (given := getattr(self.data, key)) is not None:
            return float(given)
        tag, factor = _CONSTANTS[key]
        value = self.record.constants.get(tag) if self.record else None
        return None if value is None else value * factor

    def required(self, key: str) -> float:
        value = self.constant(key)
        return self._missing(key) if value is None else value

    @property
    def molar_mass(self) -> float:
        return self.constant("molar_mass") or ASSUMED_MOLAR_MASS

    @property
    def is_hydrocarbon(self) -> bool:
        formula = self.record.formula if self.record else ""
        return set(re.findall("[A-Z][a-z]?", formula)) == {"C", "H"}

    @property
    def ln_vapor_pressure(self) -> Curve:
        return self._vapor_pressure[0]

    @property
    def vapor_pressure_range(self) -> tuple[float, float]:
        return self._vapor_pressure[1:]

    @cached_property
    def _vapor_pressure(self) -> tuple[Curve, float, float]:
        if given := self.formula("vapor_pressure", "ln_vapor_pressure"):
            return given
        fit = correlations.while_rising(self._correlation("VaporPressure", "vapor_pressure"))
        return correlations.ln_vapor_pressure(fit, self._databank_tc), fit.low, fit.high

    @cached_property
    def heat_of_vaporization(self) -> Curve:
        if given := self.formula("heat_of_vaporization", "heat_of_vaporization"):
            return given
        fit = self._correlation("HeatOfVaporization", "heat_of_vaporization")
        return correlations.heat_of_vaporization(fit, self._databank_tc)

    @cached_property
    def gas_enthalpy(self) -> Curve:
        """The user's vapour enthalpy, or else that of the ideal gas from 298.15 K."""
        key = "ideal_gas_heat_capacity"
        return (
            self.formula("vapor_enthalpy", "enthalpy")
            or self.formula(key, "ideal_gas_enthalpy")
            or correlations.ideal_gas_enthalpy(self._correlation("IdealGasHeatCapacityCp", key))
        )

    @cached_property
    def heat_capacity_range(self) -> tuple[float, float]:
        own = self.data.vapor_enthalpy or self.data.ideal_gas_heat_capacity
        fit = self.record.correlations.get("IdealGasHeatCapacityCp") if self.record else None
        return (0.0, math.inf) if own or fit is None else (fit.low, fit.high)

    @cached_property
    def given_liquid_enthalpy(self) -> Curve | None:
        return self.formula("liquid_enthalpy", "enthalpy")

    @cached_property
    def known_liquid_density(self) -> Curve | None:
        if given := self.formula("liquid_density", "liquid_density"):
            return given
        fit = self.record.correlations.get("LiquidDensity") if self.record else None
        if fit is not None:
            return correlations.liquid_density(fit, self._databank_tc)
        volume = self.constant("liquid_volume")
        return None if volume is None else lambda T: 1 / volume

    @property
    def liquid_density(self) -> Curve:
        return self.known_liquid_density or (lambda T: ASSUMED_MASS_DENSITY / self.molar_mass)

    @property
    def highest_liquid_temperature(self) -> float:
        return self.constant("critical_temperature") or math.inf

    def source(self) -> dict[str, object]:
        given = [key for key, value in self.data if value is not None]
        origins = ([self.record.credit] if self.record else []) + ["the case"] * bool(given)
        return {"cas": self.cas, "source": " and ".join(origins) or "none", "from_case": given}

    @property
    def _databank_tc(self) -> float:
        """The Tc that the databank's correlations were fitted with, whatever the user gave."""
        value = self.record.constants.get("CriticalTemperature") if self.record else None
        return value or self.required("critical_temperature")

    def formula(self, key: str, kind: str) -> Any:
        """What the function ``kind`` of ``user_curves`` makes of the user's formula, or None."""
        text = getattr(self.data, key)
        if text is None:
            return None
        # SymPy takes as long to import as a design takes, so only a formula pays for it.
        from savarit.thermo import user_curves

        return getattr(user_curves, kind)(text, f"thermo.data.{self.name}.{key}")

    def _correlation(self, tag: str, key: str) -> Correlation:
        return (self.record.correlations.get(tag) if self.record else None) or self._missing(key)

    def _missing(self, key: str) -> NoReturn:
        raise InvalidCaseError(
            f"thermo.data.{self.name}.{key}: this model needs it, and the databank has none for "
            f"{self.name!r}. Give it in the case."
        )


def components(spec: ThermoSpec) -> list[Component]:
    found = [
        _component(name, spec.data.get(name) or CompoundData(), spec.model == "constant-alpha")
        for name in spec.components
    ]
    seen: dict[str, str] = {}
    for component in found:
        # With data of its own, a second entry is a pseudo-component built on the first.
        if component.cas is None or component.name in spec.data:
            continue
        if (first := seen.setdefault(component.cas, component.name)) != component.name:
            raise InvalidCaseError(
                f"thermo.components: {first!r} and {component.name!r} are the same compound "
                f"(CAS {component.cas}). List it once."
            )
    return found


@lru_cache(maxsize=256)
def _component(name: str, data: CompoundData, any_name: bool) -> Component:
    record = databank.find(data.cas or name)
    if record or any_name or data.cas or _stands_alone(data):
        return Component(name, data, record)
    if choices := databank.isomers(name):
        raise InvalidCaseError(
            f"thermo.components: {name!r} could be any of {', '.join(choices)}. Name the isomer."
        )
    # A label such as "B" is also a chemical symbol, which is not what its author meant.
    cas = databank.cas_of_synonym(name) if len(name) > 2 else None
    record = databank.find(cas) if cas else None
    if record or any(value is not None for _, value in data):
        return Component(name, data, record)
    nearest = " or ".join(map(repr, databank.nearest_names(name)))
    raise InvalidCaseError(
        f"thermo.components: {name!r}{f' (CAS {cas})' if cas else ''} is not in the databank. "
        + (f"Did you mean {nearest}? " if nearest and not cas else "")
        + f"A compound of your own is defined under [thermo.data.{name}]."
    )


def _stands_alone(data: CompoundData) -> bool:
    """Whether the data define a compound, so that its name is only a label."""
    gas = data.vapor_enthalpy or data.ideal_gas_heat_capacity
    heats = sum(map(bool, (gas, data.liquid_enthalpy, data.heat_of_vaporization)))
    return bool((data.vapor_pressure and heats >= 2) or (data.critical_pressure and gas))
