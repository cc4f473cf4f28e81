"""Prices and sizing constants. docs/cost.md gives the source of each default."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from savarit.case.fields import (
    CaseTable,
    Choice,
    EnergyPrice,
    Flag,
    Length,
    Measure,
    Name,
    Positive,
    Temperature,
    known_keys,
    trusted,
)
from savarit.case.words import FieldError, errors_under, find_key, suggestion

MAX_UTILITIES = 50
Service = Literal["heating", "cooling"]
Price = Annotated[float, Measure(at_least=0)]
Exponent = Annotated[float, Measure(above=0, at_most=3)]
Coefficient = Annotated[float, Measure("heat_transfer_coefficient", above=0)]
DrivingForce = Annotated[float, Measure("temperature_difference", at_least=0.5)]


class Utility(CaseTable):
    """A source or sink of heat. ``temperature`` is its mean across the exchanger."""

    service: Annotated[Service, Choice("heating", "cooling", hot="heating", cold="cooling")]
    temperature: Temperature
    price: EnergyPrice
    available: Flag = True


_UTILITIES: dict[str, dict[str, Any]] = {
    name: {"service": service, "temperature": temperature, "price": price}
    for name, service, temperature, price in (
        # Steam on Luyben's basis; fired heat after Turton et al.; customary prices for water.
        ("low_pressure_steam", "heating", 433.0, 7.72e-9),
        ("medium_pressure_steam", "heating", 457.0, 8.22e-9),
        ("high_pressure_steam", "heating", 527.0, 9.88e-9),
        ("fired_heat", "heating", 673.15, 13.88e-9),
        ("cooling_water", "cooling", 308.15, 0.354e-9),
        ("chilled_water", "cooling", 283.15, 4.43e-9),
        # Finlayson's schedule of coolants at 20, -10, -40, -100 and -150 degF.
        ("brine", "cooling", 266.48, 5.32e-9),
        ("refrigerant", "cooling", 249.82, 7.62e-9),
        ("cold_refrigerant", "cooling", 233.15, 10.24e-9),
        ("very_cold_refrigerant", "cooling", 199.82, 16.69e-9),
        ("cryogenic_refrigerant", "cooling", 172.04, 24.0e-9),
    )
}


def _default_utilities() -> dict[str, Utility]:
    return {name: Utility(**trusted(table)) for name, table in _UTILITIES.items()}


def _over_defaults(given: Mapping[Any, Any]) -> dict[str, Any]:
    """The default utilities with the user's changes and additions."""
    merged: dict[str, Any] = trusted(_UTILITIES)
    for typed, table in given.items():
        name = find_key(str(typed), _UTILITIES) or typed
        if isinstance(table, Utility):
            merged[name] = table
            continue
        with errors_under("utilities", typed):
            changes = known_keys(table, Utility.model_fields)
        merged[name] = merged.get(name, {}) | {k: v for k, v in changes.items() if v is not None}
        missing = [key for key in ("service", "temperature", "price") if key not in merged[name]]
        if missing:
            raise FieldError(
                f"a new utility also needs {' and '.join(missing)}. "
                f"To change a default, use its name. {suggestion(str(typed), list(_UTILITIES))}",
                "utilities",
                typed,
            )
    return merged


class CostBasis(CaseTable):
    """Total annual cost = capital / payback + utilities."""

    hours: Annotated[float, Measure(above=0, at_most=8784)] = 8000.0
    payback: Annotated[float, Measure("years", above=0, bare=True)] = 3.0
    capital_factor: Price = 1.0

    # Fair's flooding velocity.
    flooding_fraction: Annotated[float, Measure("fraction", above=0, at_most=1)] = 0.8
    downcomer_fraction: Annotated[float, Measure("fraction", at_least=0, at_most=0.9)] = 0.1
    surface_tension: Annotated[float, Measure("surface_tension", above=0)] = 0.02

    # Height, shell and exchangers on Luyben's basis; trays after Guthrie and Douglas.
    tray_spacing: Annotated[float, Measure("length", above=0)] = 0.61
    overall_efficiency: Annotated[float, Measure("fraction", above=0, at_most=2)] = 1.0
    height_factor: Positive = 1.2
    extra_height: Length = 0.0
    shell_price: Price = 17640.0
    shell_diameter_exponent: Exponent = 1.066
    shell_height_exponent: Exponent = 0.802
    tray_price: Price = 575.0
    tray_exponent: Exponent = 1.55
    wall_surcharge: Annotated[float, Measure("fraction", at_least=0)] = 0.2
    exchanger_price: Price = 7296.0
    exchanger_exponent: Exponent = 0.65
    heating_coefficient: Coefficient = 568.0
    cooling_coefficient: Coefficient = 852.0

    # Compressors after Guthrie and Douglas, and pumps and electricity after Turton et al.
    auxiliaries: Flag = False
    electricity_price: EnergyPrice = 16.8e-9
    steam_price: Annotated[float, Measure("mass_price", at_least=0)] = 0.016
    compressor_price: Price = 12110.0
    compressor_exponent: Exponent = 0.82
    pump_base_price: Price = 7100.0
    pump_price: Price = 840.0
    pump_exponent: Exponent = 0.81
    pump_head: Annotated[float, Measure("pressure_difference", at_least=0)] = 5e5
    drum_holdup: Annotated[float, Measure("time", at_least=0)] = 300.0
    decanter_holdup: Annotated[float, Measure("time", at_least=0)] = 600.0

    minimum_approach: DrivingForce = 10.0
    assumed_approach: DrivingForce = 25.0
    utilities: dict[Name, Utility] = Field(default_factory=_default_utilities)

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        given = table.get("utilities", {})
        if not isinstance(given, Mapping) or len(given) > MAX_UTILITIES:
            raise FieldError(
                f"give up to {MAX_UTILITIES} tables by name, as [cost.utilities.cooling_water].",
                "utilities",
            )
        return table | {"utilities": _over_defaults(given)}

    def check(self) -> None:
        offered = {utility.service for utility in self.utilities.values() if utility.available}
        for service in ("heating", "cooling"):
            if service not in offered:
                raise FieldError(f"no utility is left for {service}. Keep or add one.", "utilities")

    def __hash__(self) -> int:
        """Of what a study most often changes. Each rating hashes its basis, to find its model."""
        prices = frozenset(utility.price for utility in self.utilities.values())
        return hash((self.hours, self.payback, self.capital_factor, prices))
