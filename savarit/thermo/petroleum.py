"""A petroleum fraction as a component, and any component as petroleum."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from savarit.case.thermo_spec import CompoundData
from savarit.errors import InvalidCaseError
from savarit.petroleum.fractions import METHODS, characterize, heat_capacity_series
from savarit.petroleum.gravity import LIGHT_ENDS, STANDARD_TEMPERATURE, WATER_DENSITY, watson_k
from savarit.petroleum.streams import Slate
from savarit.thermo import estimates
from savarit.thermo.compiled import Array
from savarit.thermo.components import FROM_CASE, Component, ComponentResult
from savarit.thermo.correlations import PER_KMOL
from savarit.thermo.curves import ATMOSPHERE, HOTTEST
from savarit.thermo.families import is_water
from savarit.thermo.records import Correlation, Source

_CONSTANTS = ("molar_mass", "critical_temperature", "critical_pressure", "acentric_factor")
_CURVES = ("vapor_pressure", "ideal_gas_heat_capacity", "liquid_density")
_WATSON_K_RANGE = (8.0, 16.0)
_RACKETT_EXPONENT = 2 / 7


class Fraction(Component):
    """Known by its boiling point and gravity. Whatever else the case gives goes first.

    Its vapour pressure passes through that boiling point, and its density through that gravity.
    """

    is_fraction = True

    def __init__(self, name: str, data: CompoundData, method: str) -> None:
        super().__init__(name, data, None)
        self.Tb, self.gravity = float(data.boiling_point or 0), float(data.specific_gravity or 0)
        self.watson_k, self.credit = watson_k(self.Tb, self.gravity), METHODS[method].credit
        if self.Tb > 300 and not _WATSON_K_RANGE[0] <= self.watson_k <= _WATSON_K_RANGE[1]:
            raise InvalidCaseError(
                f"thermo.data.{name}.specific_gravity: this contradicts the boiling point. They "
                f"give a Watson K of {self.watson_k:.1f}, and hydrocarbons lie between about 9.7 "
                "and 13.5."
            )
        self._constants = characterize(self.Tb, self.gravity, method)
        needs_estimate = (
            any(getattr(data, key) is None for key in _CONSTANTS) and not data.vapor_pressure
        )
        self.stretch = self._constants.doubt if needs_estimate else None

    @property
    def is_hydrocarbon(self) -> bool:
        return True

    def _known(self, key: str) -> float | None:
        given = super()._known(key)
        return getattr(self._constants, key) if given is None and key in _CONSTANTS else given

    @cached_property
    def sources(self) -> dict[str, Source]:
        """Its heat of vaporisation follows from the rest, and so is no further estimate."""
        own = dict.fromkeys((*_CONSTANTS, *_CURVES, "heat_of_vaporization"), Source(self.credit))
        return own | {key: FROM_CASE for key, value in self.data if value is not None}

    def _tabulated(self, key: str) -> Correlation | None:
        M, Tc, Pc, omega = map(self.required, _CONSTANTS)
        if key == "vapor_pressure":
            through = estimates.acentric_factor_by_boiling_point(self.Tb, Tc, Pc)
            return estimates.vapor_pressure(
                Tc, Pc, omega if math.isnan(through) else through, 0.25 * Tc
            )
        if key == "ideal_gas_heat_capacity":
            series = [term * M / PER_KMOL for term in heat_capacity_series(self.watson_k, omega)]
            return Correlation(100, (*series, 0.0, 0.0), 0.0, HOTTEST)
        if key == "liquid_density":
            Z = max(estimates.rackett_compressibility(omega), 0.2)
            power = 1 + max(1 - STANDARD_TEMPERATURE / Tc, 0.02) ** _RACKETT_EXPONENT
            scale = PER_KMOL * WATER_DENSITY * self.gravity / M * Z**power
            return Correlation(105, (scale, Z, Tc, _RACKETT_EXPONENT, 0.0), 0.0, Tc, Tc)
        return None

    def source(self) -> ComponentResult:
        own = {key: self.required(key) for key in _CONSTANTS}
        own |= {
            "boiling_point": self.Tb,
            "specific_gravity": self.gravity,
            "watson_k": self.watson_k,
        }
        source = f"petroleum fraction, by {self.credit}"
        return cast(ComponentResult, {**super().source(), "source": source, **own})


fraction = lru_cache(maxsize=1024)(Fraction)


def stretch_warnings(components: Sequence[Component]) -> list[str]:
    """One for each way in which a correlation was stretched."""
    groups: dict[str, list[str]] = {}
    for each in components:
        if isinstance(each, Fraction) and each.stretch:
            groups.setdefault(each.stretch, []).append(each.name)
    return [
        f"The properties of {', '.join(n) if len(n) < 4 else f'{n[0]} to {n[-1]}'} are {doubt}."
        for doubt, n in groups.items()
    ]


def slate_of(components: Sequence[Component]) -> Slate:
    return Slate(
        tuple(each.molar_mass for each in components),
        tuple(map(specific_gravity, components)),
        tuple(None if is_water(each) else _boiling_point(each) for each in components),
    )


def specific_gravity(component: Component) -> float:
    """The case's, else a light end's by convention, else the liquid's own at 60 °F."""
    if given := component.data.specific_gravity or float(is_water(component)):
        return given
    if listed := [end.specific_gravity for end in LIGHT_ENDS if end.cas == component.cas]:
        return listed[0]
    density = float(component.liquid_density(STANDARD_TEMPERATURE))
    return density * component.molar_mass / WATER_DENSITY


def standard_volumes(components: Sequence[Component]) -> Array:
    """What a flow by volume counts, in m3/mol: each as a liquid at 60 °F, mixed with no change."""
    for each in components:
        has_density = each.data.specific_gravity or each.known_liquid_density
        if not has_density or each.constant("molar_mass") is None:
            raise InvalidCaseError(
                f"thermo.data.{each.name}: a flow by liquid volume needs its molar_mass and "
                "liquid_density. Give them, or give the flow by moles."
            )
    return np.array([c.molar_mass / (WATER_DENSITY * specific_gravity(c)) for c in components])


def _boiling_point(component: Component) -> float:
    known = component.data.boiling_point or (
        not component.data.vapor_pressure and component.constant("boiling_point")
    )
    found = known or (
        "vapor_pressure" in component.sources and component.boiling_temperature(ATMOSPHERE)
    )
    if not found:
        raise InvalidCaseError(
            f"thermo.data.{component.name}.boiling_point: a distillation curve needs it. Give it."
        )
    return float(found)
