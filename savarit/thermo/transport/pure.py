"""One component's transport properties: the user's formula, a published fit, or an estimate."""

import math
import re
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import casadi as ca
import numpy as np

from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import FROM_CASE, Component
from savarit.thermo.correlations import LAST_REDUCED_TEMPERATURE, PER_KMOL
from savarit.thermo.curves import ATMOSPHERE, Curve, continued, sampled, value_and_slope
from savarit.thermo.families import WATER
from savarit.thermo.records import Correlation, Source
from savarit.thermo.transport import estimates, tabulated

OF_LIQUID = ("liquid_viscosity", "surface_tension", "liquid_conductivity")
_UNITS = {"viscosity": "Pa s", "tension": "N/m", "conductivity": "W/(m K)", "diffusivity": "m2/s"}
# Wilke and Chang's factors for water, methanol and ethanol as solvents.
_ASSOCIATION = {WATER: 2.6, "67-56-1": 1.9, "64-17-5": 1.5}
# Dissolved in another liquid, water diffuses as a cluster of about four molecules (Olander, 1961).
_WATER_CLUSTER = 4.0
# Fuller's volume over the liquid's at its boiling point in cm3/mol, for most organic compounds.
_FULLER_SHARE = 0.95


class Fit(NamedTuple):
    """The logarithm of a property at any temperature, and the range in which it is known."""

    ln: Curve
    source: Source
    low: float = 0.0
    high: float = math.inf


class Pure:
    """A property is built when it is first asked for. With ``own_only`` the case must give it."""

    def __init__(self, component: Component, own_only: bool = False) -> None:
        self.component, self.own_only = component, own_only
        self.used: dict[str, Fit] = {}

    def fit(self, key: str) -> Fit:
        if key not in self.used:
            self.used[key] = self.given(key) or self._published(key) or self._estimated(key)
        return self.used[key]

    def given(self, key: str) -> Fit | None:
        if key not in self.used and (curve := self.component.formula(key, "ln_positive")):
            self.used[key] = Fit(curve, FROM_CASE)
        found = self.used.get(key)
        return found if found and found.source == FROM_CASE else None

    def _published(self, key: str) -> Fit | None:
        cas = None if self.own_only else self.component.cas
        found = tabulated.published(cas, key) if cas else None
        return found and self._bounded(key, tabulated.curve(found[0]), found[1], *_span(found[0]))

    def _estimated(self, key: str) -> Fit:
        def needed(*constants: str) -> list[float]:
            values = [None if self.own_only else self.component.constant(c) for c in constants]
            return [value if value is not None else self._missing(key) for value in values]

        M, Tc, Pc = needed("molar_mass", "critical_temperature", "critical_pressure")
        (omega,), Tb = needed("acentric_factor"), self._boiling_point
        # Each method's authors, its function of T, and the constants that this takes after T.
        methods: dict[str, tuple[Any, ...]] = {
            "liquid_viscosity": ("Letsou and Stiel", estimates.liquid_viscosity, M, Tc, Pc, omega),
            "surface_tension": ("Curl and Pitzer", estimates.surface_tension, Tc, Pc, omega),
            "liquid_conductivity": ("Sato and Riedel", estimates.liquid_conductivity, M, Tc, Tb),
            "vapor_viscosity": ("Yoon and Thodos", estimates.vapor_viscosity, M, Tc, Pc),
            "vapor_conductivity": ("Eucken", self._eucken),
        }
        method, law, *constants = methods[key]
        low = Tc * (estimates.HOT_LIQUID if key == "liquid_viscosity" else 0.3)
        source = Source(f"the method of {method}", is_estimate=True)
        return self._bounded(key, lambda T: law(T, *constants), source, low, math.inf)

    def _eucken(self, T: Symbolic) -> Symbolic:
        viscosity = ca.exp(self.fit("vapor_viscosity").ln(T))
        heat_capacity = value_and_slope(self.component.gas_enthalpy, T)[1]
        return estimates.vapor_conductivity(viscosity, heat_capacity, self.component.molar_mass)

    def _bounded(self, key: str, curve: Curve, source: Source, low: float, high: float) -> Fit:
        """Go on along the tangent outside the range. A liquid's value stays put from near Tc."""
        critical = self.component.highest_liquid_temperature if key in OF_LIQUID else math.inf
        last = LAST_REDUCED_TEMPERATURE * critical
        high = min(high, last)
        low = min(low, 0.9 * high)
        if math.isfinite(high):
            # Some fits of surface tension pass zero before their range ends.
            T = np.linspace(low, high, 50)
            positive = np.logical_and.accumulate(sampled(curve, T)[0] > 0)
            high = float(T[positive][-1]) if positive.any() else self._missing(key)
        ends = (low, high if math.isfinite(high) else None)
        ln = continued(lambda T: ca.log(curve(T)), *ends, reciprocal=key == "liquid_viscosity")
        return Fit(ln if math.isinf(last) else lambda T: ln(ca.fmin(T, last)), source, low, high)

    @cached_property
    def _boiling_point(self) -> float:
        """Where none is listed, that of the vapour pressure, kept well below Tc."""
        component = self.component
        hottest = min(0.9 * component.highest_liquid_temperature, 1200.0)
        if listed := component.constant("boiling_point"):
            return min(listed, hottest)
        T = np.linspace(0.2 * hottest, hottest, 50)
        return float(np.interp(math.log(ATMOSPHERE), sampled(component.ln_vapor_pressure, T)[0], T))

    def _listed(self, tag: str) -> float | None:
        record = None if self.own_only else self.component.record
        return record.constants.get(tag) if record else None

    def _boiling_volume(self, wanted_for: str) -> float:
        if listed := self._listed("LiquidVolumeAtNormalBoilingPoint"):
            return listed * PER_KMOL
        if self.own_only:
            return self.component.data.liquid_volume or self._missing(wanted_for)
        density = self.component.known_liquid_density or self._missing(wanted_for)
        return 1 / float(density(self._boiling_point))

    @cached_property
    def solute_volume(self) -> float:
        cluster = _WATER_CLUSTER if self.component.cas == WATER else 1.0
        return cluster * self._boiling_volume("liquid_diffusivity")

    @property
    def solvent_mass(self) -> float:
        return _ASSOCIATION.get(self.component.cas or "", 1.0) * self.component.molar_mass

    @cached_property
    def diffusion_volume(self) -> float:
        component = self.component
        # Each ring that SMILES writes as aromatic closes on two numbered lower-case atoms.
        rings = len(re.findall(r"(?<![A-Z])[cnos]\d", component.smiles)) // 2
        return (
            component.data.diffusion_volume
            or self._listed("FullerVolume")
            or estimates.diffusion_volume({} if self.own_only else component.atoms, rings)
            or _FULLER_SHARE * 1e6 * self._boiling_volume("vapor_diffusivity")
        )

    def _missing(self, key: str) -> NoReturn:
        name, unit = self.component.name, _UNITS[key.partition("_")[2]]
        reason = (
            "constant-alpha takes nothing from the databank"
            if self.own_only
            else f"the databank has neither it nor the constants to estimate it for {name!r}"
        )
        raise InvalidCaseError(
            f"thermo.data.{name}.{key}: the internals need it, and {reason}. Give a number or a "
            f"formula in T, in {unit}."
        )


def _span(fit: Correlation) -> tuple[float, float]:
    """A fit in reduced temperature has an infinite slope at its own Tc."""
    ends_at_tc = fit.equation == 106
    last = LAST_REDUCED_TEMPERATURE * fit.critical_temperature if ends_at_tc else math.inf
    return fit.low, min(fit.high, last)
