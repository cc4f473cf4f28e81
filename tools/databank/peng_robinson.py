"""Saturation states from the published fits of Twu's α function in the Peng-Robinson equation."""

from functools import cache
from typing import NamedTuple

import numpy as np
from thermo.eos import PR

from savarit.thermo.compiled import Array
from savarit.thermo.curves import GAS_CONSTANT
from tools.databank import tables
from tools.databank.identities import Identity


class Twu(NamedTuple):
    Tc: float
    Pc: float
    L: float
    M: float
    N: float
    translation: float = 0.0

    def ln_vapor_pressure(self, T: Array) -> Array:
        return np.log(self.Pc * T / self.Tc) + self._reduced(T, 1)

    def liquid_volume(self, T: Array) -> Array:
        return self._reduced(T, 2) * GAS_CONSTANT * self.Tc / self.Pc - self.translation

    def _reduced(self, T: Array, column: int) -> Array:
        r = T / self.Tc
        alpha = r ** (self.N * (self.M - 1)) * np.exp(self.L * (1 - r ** (self.M * self.N)))
        return np.interp(alpha / r, _saturation()[0], _saturation()[column], right=np.nan)


def fits(identity: Identity) -> dict[str, Twu]:
    found = {}
    path = "Scalar Parameters/PRTwu_PinaMartinez.json"
    row = tables.thermo_json(path)["data"].get(identity.cas)
    if row and (critical := tables.numbers(tables.row(tables.DIPPR, identity.cas), "Tc Pc")):
        found["pina"] = Twu(*critical, *(row[f"TwuPR{key}"] for key in "LMNc"))
    if bell := tables.numbers(tables.bell_rows().get(identity.inchi_key, {}), "Tc Pc c0 c1 c2"):
        found["bell"] = Twu(*bell)
    return found


@cache
def _saturation() -> Array:
    """α/Tr, ln(Pr/Tr) and the liquid's reduced volume. The first fixes the others for any fluid."""
    Tc, Pc = 500.0, 4e6
    fluid, rows = PR(Tc=Tc, Pc=Pc, omega=0.5, T=Tc, P=Pc), []
    for T in np.linspace(0.9995 * Tc, 0.25 * Tc, 1500).tolist():
        attraction = fluid.a_alpha_pure(T) / fluid.a * Tc / T
        volume = fluid.V_l_sat(T) * Pc / (GAS_CONSTANT * Tc)
        rows.append((attraction, np.log(fluid.Psat(T) / Pc * Tc / T), volume))
    return np.array(rows).T
