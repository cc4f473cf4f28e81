"""Water that does not dissolve, around any model of the oil and the vapour.

A "liquid" here is the oil together with any water that lies beside it as a liquid of its own. With
a trace of water in the oil standing for none, its activity is

    a = min(x_water/SOLUBILITY, 1)

So each flash finds for itself whether water condenses. A stage takes the first branch alone.
"""

from collections.abc import Sequence
from dataclasses import replace

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Array, Symbolic
from savarit.thermo.components import Component
from savarit.thermo.families import water_among
from savarit.thermo.gamma_phi import pure_enthalpies
from savarit.thermo.phases import Model, Phase

# The mole fraction of water in a saturated oil.
SOLUBILITY = 1e-10
# No stage has a higher activity of water, and no flash less water that it would be worth naming.
_SUPERSATURATION = 1e4


def would_condense(x_water: Array) -> NDArray[np.bool_]:
    """Whether a stage's oil is past saturation. A flash's liquid has its water beside it."""
    return (x_water > 1.001 * SOLUBILITY) & (x_water < _SUPERSATURATION * SOLUBILITY)


class FreeWater:
    def __init__(self, model: Model, components: Sequence[Component]) -> None:
        place = water_among(components)
        if place is None or len(components) < 2:
            raise InvalidCaseError("thermo.free_water: list water and an oil in thermo.components.")
        self.model, self.place, self._water = model, place, components[place]
        self.temperature_range, self.warnings = model.temperature_range, model.warnings

    def vapor(self, T: Symbolic, P: Symbolic, y: Symbolic) -> Phase:
        return self.model.vapor(T, P, y)

    def liquid(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Phase:
        water, place, count = self._water, self.place, x.numel()
        # A speck of each oil gives water alone an oil to evaluate.
        amounts = ca.SX(x) + SOLUBILITY**3
        amounts[place] = 0.0
        share = ca.sum1(amounts)
        oil = self.model.liquid(T, P, amounts / share)
        crowding = ca.repmat(-ca.log(share + SOLUBILITY), count, 1)
        crowding[place] = -ca.log(ca.fmax(x[place], SOLUBILITY))
        ln_phi, ln_gamma = ca.SX(oil.ln_phi), oil.ln_gamma
        ln_phi[place] = water.ln_vapor_pressure(T) - ca.log(P)
        if ln_gamma is not None:
            ln_gamma = ca.SX(ln_gamma)
            ln_gamma[place] = 0.0
        return replace(
            oil,
            ln_phi=ln_phi + crowding,
            enthalpy=share * oil.enthalpy + x[place] * pure_enthalpies(water, T, 0.0)[0],
            density=1 / (share / oil.density + x[place] / water.liquid_density(T)),
            root_margin=ca.if_else(share > SOLUBILITY, oil.root_margin, 1.0),
            ln_gamma=None if ln_gamma is None else ln_gamma + crowding,
        )

    def estimate_ln_k(self, T: Symbolic, P: Symbolic) -> Symbolic:
        """Water's is by Raoult's law, which lies between its two branches."""
        return self.model.estimate_ln_k(T, P)
