"""One component: the user's data laid over the databank's, and estimates of what both lack."""

import math
from functools import cached_property, lru_cache
from importlib import import_module
from typing import Any, NoReturn, TypedDict

from savarit.case.thermo_spec import CompoundData, ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import correlations, estimates
from savarit.thermo.correlations import PER_KMOL
from savarit.thermo.curves import HOTTEST, Curve
from savarit.thermo.databank import compounds, names, subgroups
from savarit.thermo.databank.sources import SOURCES
from savarit.thermo.records import Correlation, Record, Source, atoms
from savarit.thermo.roots import root_from

ASSUMED_MOLAR_MASS = 0.1
ASSUMED_MASS_DENSITY = 800.0
# A component with a lower critical temperature is no liquid at any pressure without refrigeration.
GAS_CRITICAL_TEMPERATURE = 273.15
FROM_CASE = Source("the case")

# The ChemSep tag of each constant, and its factor to SI.
_CONSTANTS = {
    "molar_mass": ("MolecularWeight", PER_KMOL),
    "boiling_point": ("NormalBoilingPointTemperature", 1.0),
    "melting_point": ("NormalMeltingPointTemperature", 1.0),
    "critical_temperature": ("CriticalTemperature", 1.0),
    "critical_pressure": ("CriticalPressure", 1.0),
    "critical_volume": ("CriticalVolume", PER_KMOL),
    "acentric_factor": ("AcentricityFactor", 1.0),
    "dipole_moment": ("DipoleMoment", 1.0),
    "liquid_volume": ("WilsonVolume", PER_KMOL),
    "uniquac_r": ("UniquacR", 1.0),
    "uniquac_q": ("UniquacQ", 1.0),
}
_CORRELATIONS = {
    "vapor_pressure": "VaporPressure",
    "heat_of_vaporization": "HeatOfVaporization",
    "ideal_gas_heat_capacity": "IdealGasHeatCapacityCp",
    "liquid_density": "LiquidDensity",
}
_CRITICAL_POINT = ("critical_temperature", "critical_pressure")
CRITICAL_CONSTANTS = (*_CRITICAL_POINT, "acentric_factor")
_SIZES = ("uniquac_r", "uniquac_q")


class ComponentResult(TypedDict):
    """A petroleum fraction also has the constants that were estimated for it."""

    name: str | None
    cas: str | None
    formula: str | None
    source: str
    sources: dict[str, str]
    estimated: dict[str, str]
    from_case: list[str]


class Component:
    """A curve is built when a model first asks for it, so only the data in use are demanded."""

    is_fraction = False

    def __init__(
        self, name: str, data: CompoundData, record: Record | None, doubt: str | None = None
    ) -> None:
        self.name = name
        self.data = data
        self.record = record
        # Why the name might have meant another compound.
        self.doubt = doubt
        self.cas = record.cas if record else data.cas
        self.compound_name = record.name if record else None
        self.smiles = record.smiles if record else ""
        self.atoms = atoms(record.formula) if record else {}

    def constant(self, key: str) -> float | None:
        """The user's value, else the databank's, else an estimate if there can be one."""
        if (known := self._known(key)) is not None or key not in self.sources:
            return known
        if key == "acentric_factor":
            Tc, Pc = map(self.required, _CRITICAL_POINT)
            return estimates.acentric_factor(self.ln_vapor_pressure, Tc, Pc)
        if key == "liquid_volume":
            room = min(298.15, 0.7 * self.highest_liquid_temperature)
            return 1 / float(self.liquid_density(room))
        return self._estimated_sizes[_SIZES.index(key)]

    def required(self, key: str) -> float:
        value = self.constant(key)
        return self._missing(key) if value is None else value

    @property
    def molar_mass(self) -> float:
        return self.constant("molar_mass") or ASSUMED_MOLAR_MASS

    @property
    def is_hydrocarbon(self) -> bool:
        return self.atoms.keys() == {"C", "H"}

    @property
    def ln_vapor_pressure(self) -> Curve:
        return self._vapor_pressure[0]

    @property
    def vapor_pressure_range(self) -> tuple[float, float]:
        return self._vapor_pressure[1:]

    def boiling_temperature(self, pressure: float) -> float | None:
        """Where the vapour pressure is this, if it is anywhere."""

        def gap(T: float) -> float:
            return float(self.ln_vapor_pressure(T)) - math.log(pressure)

        return root_from(gap, 350.0, (2.0, HOTTEST), 1e-9)

    @cached_property
    def _vapor_pressure(self) -> tuple[Curve, float, float]:
        if given := self.formula("vapor_pressure", "ln_vapor_pressure"):
            return given
        fit = correlations.while_rising(self._correlation("vapor_pressure"))
        return correlations.ln_vapor_pressure(fit), fit.low, fit.high

    @cached_property
    def heat_of_vaporization(self) -> Curve:
        key = "heat_of_vaporization"
        if given := self.formula(key, key):
            return given
        if key in self.sources and not all(map(self._known, _CRITICAL_POINT)):
            return estimates.heat_of_vaporization_alone(self.ln_vapor_pressure)
        return correlations.heat_of_vaporization(self._correlation(key))

    @cached_property
    def gas_enthalpy(self) -> Curve:
        """The user's vapour enthalpy, or else that of the ideal gas from 298.15 K."""
        key = "ideal_gas_heat_capacity"
        return (
            self.formula("vapor_enthalpy", "enthalpy")
            or self.formula(key, "ideal_gas_enthalpy")
            or correlations.ideal_gas_enthalpy(self._correlation(key))
        )

    @cached_property
    def heat_capacity_range(self) -> tuple[float, float]:
        own = self.data.vapor_enthalpy or self.data.ideal_gas_heat_capacity
        fit = self._tabulated("ideal_gas_heat_capacity")
        return (0.0, math.inf) if own or fit is None else (fit.low, fit.high)

    @cached_property
    def given_liquid_enthalpy(self) -> Curve | None:
        return self.formula("liquid_enthalpy", "enthalpy")

    @cached_property
    def known_liquid_density(self) -> Curve | None:
        key = "liquid_density"
        if given := self.formula(key, key):
            return given
        if (volume := self._known("liquid_volume")) and not self._tabulated(key):
            return lambda T: 1 / volume
        return correlations.liquid_density(self._correlation(key)) if key in self.sources else None

    @property
    def liquid_density(self) -> Curve:
        return self.known_liquid_density or (lambda T: ASSUMED_MASS_DENSITY / self.molar_mass)

    @property
    def highest_liquid_temperature(self) -> float:
        return self.constant("critical_temperature") or math.inf

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The origin of each property that is known or can be estimated."""
        tags = {key: tag for key, (tag, _) in _CONSTANTS.items()} | _CORRELATIONS
        listed = self.record.sources if self.record else {}
        known = {key: listed[tag] for key, tag in tags.items() if tag in listed}
        known |= {key: FROM_CASE for key, value in self.data if value is not None and key != "cas"}
        methods = self._methods_of_estimate(set(known))
        return known | {key: SOURCES[name] for key, name in methods.items() if key not in known}

    @cached_property
    def estimated(self) -> dict[str, str]:
        """How each estimated property was estimated."""
        return {key: each.credit for key, each in self.sources.items() if each.is_estimate}

    def source(self) -> ComponentResult:
        """What a result says of the component."""
        curves = (self.sources[key] for key in _CORRELATIONS if key in self.sources)
        origins = [each.credit for each in curves if not each.is_estimate and each != FROM_CASE]
        given = [key for key, value in self.data if value is not None]
        origins = list(dict.fromkeys(origins)) or ["estimates"] * bool(self.record)
        return {
            "name": self.compound_name,
            "cas": self.cas,
            "formula": self.record.formula if self.record else None,
            "source": " and ".join(filter(None, ["; ".join(origins), "the case" * bool(given)]))
            or "none",
            "sources": {
                key: self.sources[key].credit for key in _CORRELATIONS if key in self.sources
            },
            "estimated": dict(self.estimated),
            "from_case": given,
        }

    def formula(self, key: str, kind: str) -> Any:
        """What the function ``kind`` of ``user_curves`` makes of the user's formula, or None."""
        text = getattr(self.data, key)
        if text is None:
            return None
        # SymPy takes as long to import as a design takes, so only a formula pays for it.
        from savarit.thermo import user_curves

        return getattr(user_curves, kind)(text, f"thermo.data.{self.name}.{key}")

    def _known(self, key: str) -> float | None:
        if (given := getattr(self.data, key, None)) is not None:
            return float(given)
        tag, factor = _CONSTANTS[key]
        value = self.record.constants.get(tag) if self.record else None
        return None if value is None else value * factor

    def _tabulated(self, key: str) -> Correlation | None:
        return self.record.correlations.get(_CORRELATIONS[key]) if self.record else None

    def _methods_of_estimate(self, known: set[str]) -> dict[str, str]:
        """By property, the estimate that the known ones allow."""
        methods, record = {}, self.record
        if known.issuperset(CRITICAL_CONSTANTS):
            methods["vapor_pressure"] = "ambrose" if record else "states"
            has_point = record and "RacketParameter" in record.constants
            if record and "liquid_volume" not in known:
                methods["liquid_density"] = "point" if has_point else "rackett"
        elif known.issuperset((*_CRITICAL_POINT, "vapor_pressure")):
            methods["acentric_factor"] = "curve"
        heats = known & {"ideal_gas_heat_capacity", "vapor_enthalpy", "liquid_enthalpy"}
        if "molar_mass" in known and "vapor_enthalpy" not in known:
            methods["ideal_gas_heat_capacity"] = "lastovka"
        if "vapor_pressure" in known | methods.keys() and (heats or "molar_mass" in known):
            methods["heat_of_vaporization"] = "clapeyron"
        if record:
            methods["liquid_volume"] = "density"
        if not known.issuperset(_SIZES) and (record or "liquid_volume" in known):
            methods |= dict.fromkeys(_SIZES, "groups" if self._original_groups else "volume")
        if record and "near-dortmund" in record.groups:
            methods["unifac_groups"] = "nearest"
        return methods

    def _correlation(self, key: str) -> Correlation:
        if tabulated := self._tabulated(key):
            return tabulated
        if key not in self.sources:
            self._missing(key)
        if key == "ideal_gas_heat_capacity":
            return estimates.heat_capacity(self.molar_mass, self.atoms)
        if self.record is None:
            Tc, Pc, omega = map(self.required, CRITICAL_CONSTANTS)
        else:
            # The databank's estimates rest on its own constants, whatever the user gave.
            Tc, Pc, omega = (
                self.record.constants[_CONSTANTS[each][0]] for each in CRITICAL_CONSTANTS
            )
        low = estimates.lowest_temperature(Tc, self._known("melting_point"))
        if key == "vapor_pressure":
            return estimates.vapor_pressure(Tc, Pc, omega, low)
        if key == "heat_of_vaporization":
            return estimates.heat_of_vaporization(self._own_vapor_pressure, Tc, Pc, low)
        constants = self.record.constants if self.record else {}
        Z = constants.get("RacketParameter") or estimates.rackett_compressibility(omega)
        return estimates.liquid_density(Tc, Pc, Z)

    @property
    def _own_vapor_pressure(self) -> Curve:
        """The pure liquid's. Beside a databank compound, a formula may be a Henry's constant."""
        if self.record is None:
            return self.ln_vapor_pressure
        return correlations.ln_vapor_pressure(self._correlation("vapor_pressure"))

    @property
    def _original_groups(self) -> dict[int, int]:
        return subgroups.assigned(self.cas, self.record, "psrk")

    @cached_property
    def _estimated_sizes(self) -> tuple[float, float]:
        """UNIQUAC's r and q are the sums of original UNIFAC's."""
        if SOURCES["groups"] not in self.sources.values():
            return estimates.uniquac_sizes(self.required("liquid_volume"))
        table, counts = subgroups.subgroups("psrk"), self._original_groups.items()
        return (
            sum(count * table[number].volume for number, count in counts),
            sum(count * table[number].area for number, count in counts),
        )

    def _missing(self, key: str) -> NoReturn:
        can_estimate = key in ("heat_of_vaporization", "ideal_gas_heat_capacity")
        raise InvalidCaseError(
            f"thermo.data.{self.name}.{key}: this model needs it, and the databank has none for "
            f"{self.name!r}. Give it in the case"
            + (", or give molar_mass for an estimate." if can_estimate else ".")
        )


def components(spec: ThermoSpec) -> list[Component]:
    any_name = spec.model == "constant-alpha"
    found = [
        import_module("savarit.thermo.petroleum").fraction(name, data, spec.characterization)
        if data.is_fraction
        else _component(name, data, any_name, spec.databank)
        for name in spec.components
        for data in [spec.data.get(name) or CompoundData()]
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


def described(spec: ThermoSpec) -> dict[str, Any]:
    """The part of a result's ``thermo`` that says what each word was read as."""
    return {"components": {each.name: each.source() for each in components(spec)}}


@lru_cache(maxsize=256)
def _component(name: str, data: CompoundData, any_name: bool, databank: str | None) -> Component:
    record, doubt = _identified(name, data, any_name) or (None, None)
    # The screening chose data that agree with a vapour pressure, and so not with the user's.
    if record and (databank == "chemsep" or data.vapor_pressure):
        record = compounds.unscreened(record.cas)
    return Component(name, data, record, doubt)


def _identified(name: str, data: CompoundData, any_name: bool) -> names.Reading | None:
    """The databank's compound, or None if the name is the label of the user's own."""
    is_label = any_name or data.cas or _stands_alone(data)
    has_volatility = data.vapor_pressure or data.critical_pressure
    if names.key(name) == "air" and not data.cas and (is_label or has_volatility):
        return names.read(names.AIR)
    if is_label:
        record = names.by_full_name(data.cas or name)
        return names.Reading(record) if record else None
    try:
        return names.read(name)
    except InvalidCaseError as error:
        is_unknown = isinstance(error, names.UnknownWordError)
        if has_volatility or (is_unknown and any(value is not None for _, value in data)):
            return None
        own = f" A compound of your own is defined under [thermo.data.{name}]." * is_unknown
        raise InvalidCaseError(f"thermo.components: {error.message}{own}") from None


def _stands_alone(data: CompoundData) -> bool:
    """Whether the data define a compound, so that its name is only a label."""
    gas = data.vapor_enthalpy or data.ideal_gas_heat_capacity
    heats = sum(map(bool, (gas, data.liquid_enthalpy, data.heat_of_vaporization)))
    return bool((data.vapor_pressure and heats >= 2) or (data.critical_pressure and gas))
