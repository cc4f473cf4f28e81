"""Henry's law under the activity models.

The activity model describes the solvents s alone. With A_gs = ln(H_gs/f_g), where f_g is the
fugacity of the gas g as a liquid, real or extrapolated,

    gE/RT = w gE_solvents/RT + Σ_g Σ_s x_g x_s A_gs (1 + κ_gs (1 - w)),   w = Σ_s x_s

A dilute gas then has f = H x in one solvent, and O'Connell and Prausnitz's mean of H in several,
while a gas that condenses still reaches its own vapour pressure. κ is 1 in water, where it makes H
hold to first order in x as measurements show, and otherwise 0.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import casadi as ca
import numpy as np

from savarit.case.thermo_spec import ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo import families, henry
from savarit.thermo.activity import unifac
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.cubic import Fluid, has_critical_constants
from savarit.thermo.curves import (
    GAS_CONSTANT,
    REFERENCE_TEMPERATURE,
    Curve,
    continued,
    value_and_slope,
)
from savarit.thermo.henry import Henry
from savarit.thermo.pairs.binary import ASSUMED, FROM_CASE
from savarit.thermo.pairs.kij import kij_binary
from savarit.thermo.pairs.selection import estimate_source, table_row

# The reduced temperatures of a solvent between which a cubic equation gives Henry's constants.
_SOLVENT_RANGE = np.linspace(0.38, 0.85, 8)
# Keeps the solvents' model finite in a liquid that holds none.
_LEAST_SOLVENT = 1e-100


@lru_cache(maxsize=256)
def given_henry(component: Component) -> Curve | None:
    """ln H from the case: ``henry_constant``, or a gas's ``vapor_pressure`` that never rises."""
    if component.data.henry_constant is not None:
        return component.formula("henry_constant", "ln_constant")
    own_compound = math.isinf(component.highest_liquid_temperature)
    if component.data.vapor_pressure is None or not (own_compound or families.is_light(component)):
        return None
    curve = component.formula("vapor_pressure", "ln_constant")
    slopes = [float(value_and_slope(curve, T)[1]) for T in range(150, 700, 50)]
    # A falling curve of an unknown compound is more likely a vapour pressure with a wrong sign.
    return curve if max(slopes) <= 0 and (not own_compound or min(slopes) == 0) else None


def gas_places(spec: ThermoSpec, components: Sequence[Component]) -> list[int]:
    """The components that follow Henry's law. One with a pair in the case is left to its pairs."""
    paired = {name for pair in spec.pairs for name in pair.components}
    given = [i for i, each in enumerate(components) if given_henry(each)]
    for each in (components[i] for i in given):
        if each.data.henry_constant is not None and each.name in paired:
            raise InvalidCaseError(
                f"thermo.data.{each.name}.henry_constant: it holds in any solvent, so "
                f"{each.name} can be in no pair. Remove one or the other."
            )
    gases = [i for i in given if components[i].name not in paired]
    if spec.model == "ideal":
        return gases
    others = [i for i in range(len(components)) if i not in gases]
    solvents: list[Component] = []
    for i in sorted(others, key=lambda i: -components[i].highest_liquid_temperature):
        each = components[i]
        if each.name not in paired and solvents and _dissolves(str(spec.model), each, solvents):
            gases.append(i)
        else:
            solvents.append(each)
    return sorted(gases)


def _dissolves(model: str, component: Component, heavier: Sequence[Component]) -> bool:
    """Whether a component is better described by Henry's constants than by pairs."""
    if not families.is_light(component):
        return False
    if families.is_permanent_gas(component):
        return True
    if families.is_near_critical_gas(component) and not all(map(families.is_light, heavier)):
        return True
    for solvent in heavier:
        pair = (component, solvent)
        if model != "unifac" and table_row(model, pair):
            continue
        # UNIFAC is far out for a gas in water.
        unknown = unifac.gap(pair) if model == "unifac" else not estimate_source(pair)
        if unknown or (families.is_water(solvent) and henry.in_water(*pair)):
            return True
    return False


@lru_cache(maxsize=1024)
def henry_constant(gas: Component, solvent: Component) -> Henry | None:
    """From the case, else as measured in water, else from Peng-Robinson with the pair's kij."""
    if given := given_henry(gas):
        return Henry(given, FROM_CASE)
    if gas.data.vapor_pressure is not None:
        return Henry(gas.ln_vapor_pressure, FROM_CASE)
    if families.is_water(solvent):
        return henry.in_water(gas, solvent)
    pair = (gas, solvent)
    if not all(map(has_critical_constants, pair)):
        return None
    binary = kij_binary("peng-robinson", 0, 1, pair)
    if binary.source == ASSUMED and not all(map(families.is_nonpolar, pair)):
        return None
    T = _SOLVENT_RANGE * solvent.highest_liquid_temperature
    fluid = Fluid("peng-robinson", pair, binary.kij * (1 - ca.DM.eye(2)))
    powers = ca.DM(np.polyfit(T[0] / T, fluid.pure_liquid(T, 1)[0][:, 0], 3))
    curve = continued(lambda t: ca.polyval(powers, T[0] / t), T[0], T[-1], reciprocal=True)
    source = f"Peng-Robinson with kij {binary.kij:g}, {binary.source}"
    return Henry(curve, source, (0.0, float(T[-1])), binary.estimated)


class DissolvedGases:
    """The gases of a mixture in its solvents. ``constants`` lacks the pairs that are unknown."""

    def __init__(self, spec: ThermoSpec, components: Sequence[Component]) -> None:
        self.gases = gas_places(spec, components)
        self.solvents = [i for i in range(len(components)) if i not in self.gases]
        found = {
            (g, s): henry_constant(components[g], components[s])
            for g in self.gases
            for s in self.solvents
        }
        self.constants = {pair: constant for pair, constant in found.items() if constant}
        self.unknown = [pair for pair, constant in found.items() if constant is None]
        # These have no other fugacity than their constant, so that their A is zero.
        self.given = {i: curve for i, each in enumerate(components) if (curve := given_henry(each))}
        self.given |= {
            g: c.ln_constant for (g, _), c in self.constants.items() if c.source == FROM_CASE
        }
        if len(self.given) == len(components):
            raise InvalidCaseError(
                "thermo.data: every component has a Henry's constant, so none is a solvent. Give "
                "one a vapor_pressure that rises with T."
            )
        self._aqueous = {s for s in self.solvents if families.is_water(components[s])}

    def excess(
        self,
        T: Symbolic,
        x: Symbolic,
        of_solvents: Callable[[Symbolic], tuple[Symbolic, Symbolic]],
        ln_fugacity: Symbolic,
        latent_heat: Symbolic,
    ) -> tuple[Symbolic, Symbolic]:
        """ln γ and the enthalpy of mixing, from the pure liquids' fugacities and latent heats."""
        if not self.gases:
            return of_solvents(x)
        solvents = x[self.solvents]
        own, own_enthalpy = of_solvents(solvents + _LEAST_SOLVENT)
        w, gibbs = ca.sum1(solvents), ca.dot(solvents, own)
        ln_gamma, enthalpy = ca.SX.ones(x.numel()) * (-w * gibbs), w * own_enthalpy
        ln_gamma[self.solvents] += w * own + gibbs
        for (g, s), constant in self.constants.items():
            if g in self.given:
                continue
            ln_henry, slope = value_and_slope(constant.ln_constant, T)
            A = ln_henry - ln_fugacity[g]
            share, gradient = self._share(x, g, s)
            ln_gamma += A * gradient
            # At infinite dilution this makes the gas's enthalpy of solution -R T² d ln H/dT.
            enthalpy += share * (latent_heat[g] - GAS_CONSTANT * T**2 * slope)
        return ln_gamma, enthalpy

    def typical_ln_gamma(self, ln_fugacity: Symbolic) -> Symbolic:
        """For a first estimate of K: each gas's mean A, from the fugacities at 25 °C."""
        ln_gamma = ca.SX.zeros(ln_fugacity.numel())
        for (g, _), constant in self.constants.items():
            A = constant.ln_constant(REFERENCE_TEMPERATURE) - ln_fugacity[g]
            ln_gamma[g] += 0 if g in self.given else A / len(self.solvents)
        return ln_gamma

    def _share(self, x: Symbolic, g: int, s: int) -> tuple[Symbolic, Symbolic]:
        """The factor of A_gs in n gE/RT, and its derivatives to the amounts."""
        n = ca.SX.sym("n", x.numel())
        share = n[g] * n[s] / ca.sum1(n)
        if s in self._aqueous:
            share *= 1 + ca.sum1(n[self.gases]) / ca.sum1(n)
        return ca.Function("share", [n], [share, ca.gradient(share, n)])(x)
