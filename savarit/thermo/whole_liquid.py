"""A liquid that may be two layers, taken as one phase of the composition of the whole.

Its fugacities are those that both layers have, and its enthalpy is the sum of theirs. These
are continuous in the whole composition, with a corner at the binodal. So every flash and start
that is written for one liquid serves for two (Pham and Doherty, 1990).
"""

from collections.abc import Callable
from functools import cached_property

import casadi as ca
import numpy as np

from savarit.thermo.compiled import Array, Call, Compiled, Symbolic, function
from savarit.thermo.equilibrium import FRACTION, LN_PRESSURE, TEMPERATURE, Split
from savarit.thermo.liquids.split import Layers, LiquidSplit

# The properties that differ between one liquid and two.
OF_THE_WHOLE = ("ln_k", "ln_gamma", "liquid_ln_phi", "liquid_enthalpy")


def of_whole(name: str, layers: Layers, of_layer: Callable[[Array], Array]) -> Array:
    """A property by row, from the function that gives it for one liquid."""
    share, organic = layers.aqueous_fraction, of_layer(layers.organic)
    if name == "liquid_enthalpy":
        return (1 - share) * organic + share * of_layer(layers.aqueous)
    return organic - np.log(1 - share[:, None] + share[:, None] * np.exp(layers.ln_k))


def _phases(x: Symbolic, ln_k: Symbolic, share: Symbolic) -> tuple[Symbolic, Symbolic]:
    """The two layers that make up x, of which the second has this share."""
    first = x / (1 + share * (ca.exp(ln_k) - 1))
    return first, ca.exp(ln_k) * first


class ThreePhaseSplit(Split):
    """The split between a vapour and a whole liquid.

    The layers are solved for before each evaluation, and handed to the equations with the inverse
    of their Jacobian. One symbolic Newton step from there gives the exact derivatives.
    """

    def __init__(self, plain: Split, liquids: LiquidSplit) -> None:
        count = plain._count
        super().__init__(plain._lookup, count, plain._p.numel(), plain._span)
        self._liquids = liquids
        self._solved = ca.SX.sym("layers", count + 1)
        self._inverse = ca.SX.sym("inverse", count + 1, count + 1)
        self._inner = ca.vertcat(self._solved, ca.vec(self._inverse))

    def _run(self, call: Call, near: Layers | None = None) -> Layers | None:
        u, z, p, inner = (each[0] for each in call.inputs)
        n, fraction = self._count, u[FRACTION]
        with np.errstate(all="ignore"):
            x = z / (1 - fraction + fraction * np.exp(np.clip(u[:n], -300, 300)))
            T, P, x = u[[TEMPERATURE]], np.exp(u[[LN_PRESSURE]]), x[None] / x.sum()
        layers = self._liquids(T, P, x, p, near)
        inner[:] = 0.0
        if layers.is_split[0]:
            share = layers.aqueous_fraction[0]
            solved = np.append(layers.ln_k[0], share) if share < 0.5 else None
            inner[: n + 1] = np.append(-layers.ln_k[0], 1 - share) if solved is None else solved
            (jacobian,) = self._jacobian(1, T, P, x, p, inner[: n + 1])
            inner[n + 1 :] = np.linalg.pinv(jacobian.reshape(n + 1, n + 1)).ravel()
        call.run()
        return layers

    def _residual(self, T: Symbolic, P: Symbolic, x: Symbolic) -> Symbolic:
        ln_k, share = self._solved[:-1], self._solved[-1]
        first, second = _phases(x, ln_k, share)
        own = [self._liquids.ln_phi(T, P, each, self._p) for each in (first, second)]
        return ca.vertcat(ln_k - own[0] + own[1], ca.sum1(second - first))

    @cached_property
    def _jacobian(self) -> Compiled:
        T, P = ca.SX.sym("T"), ca.SX.sym("P")
        jacobian = ca.jacobian(self._residual(T, P, self._z), self._solved)
        return Compiled(
            function("layers", [T, P, self._z, self._p, self._solved], [jacobian], merge=False)
        )

    def _at(self, name: str, *compositions: Symbolic) -> Symbolic:
        if name not in (*OF_THE_WHOLE, "liquid_root_margin"):
            return super()._at(name, *compositions)
        x, *rest = compositions
        residual = self._residual(self._u[TEMPERATURE], ca.exp(self._u[LN_PRESSURE]), x)
        moved = self._solved - self._inverse @ residual
        ln_k, share = moved[:-1], moved[-1]
        first, second = _phases(x, ln_k, share)
        own = super()._at(name, first, *rest)
        if name == "ln_k":
            return own - ca.log(1 + share * (ca.exp(ln_k) - 1))
        return (1 - share) * own + share * super()._at(name, second)
