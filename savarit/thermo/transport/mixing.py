"""A mixture's transport properties as CasADi expressions, in SI. Compositions are vectors."""

from functools import lru_cache
from itertools import combinations

import casadi as ca
import numpy as np

from savarit.thermo.compiled import Array, Symbolic
from savarit.thermo.curves import ATMOSPHERE
from savarit.thermo.mixtures import Mixture
from savarit.thermo.transport import estimates
from savarit.thermo.transport.pure import OF_LIQUID, Pure

# Constant-alpha has no temperatures. Its densities are those at this one too.
_NOMINAL_TEMPERATURE = 350.0
# A component below this mole fraction has too little effect to warn of its data.
_MINOR = 0.05
# So far outside its range, in K, a fit's tangent is still as good as the fit.
_NEARBY = 15.0


def pairs(count: int) -> list[tuple[int, int]]:
    """The pairs of components, in the order of every list by pair."""
    return list(combinations(range(count), 2))


class Transport:
    """Each method builds only the pure properties that it needs, and refuses a missing one."""

    def __init__(self, mixture: Mixture) -> None:
        self.mixture, self.molar_mass = mixture, ca.DM(mixture.molar_mass)
        self.pure = [Pure(each, not mixture.has_temperature) for each in mixture.components]

    def _at(self, T: Symbolic) -> Symbolic:
        return T if self.mixture.has_temperature else _NOMINAL_TEMPERATURE

    def _ln(self, key: str, T: Symbolic) -> Symbolic:
        return ca.vertcat(*(pure.fit(key).ln(self._at(T)) for pure in self.pure))

    def liquid_viscosity(self, T: Symbolic, x: Symbolic) -> Symbolic:
        """ln μ = Σ x ln μ_i."""
        return ca.exp(_mean(self._ln("liquid_viscosity", T), x))

    def vapor_viscosity(self, T: Symbolic, y: Symbolic) -> Symbolic:
        """Herning and Zipperer (1936): the mean by y √M."""
        return _mean(ca.exp(self._ln("vapor_viscosity", T)), y * ca.sqrt(self.molar_mass))

    def vapor_conductivity(self, T: Symbolic, y: Symbolic) -> Symbolic:
        """Wassiljewa's equation with Herning and Zipperer's weights: the mean by y √M."""
        return _mean(ca.exp(self._ln("vapor_conductivity", T)), y * ca.sqrt(self.molar_mass))

    def liquid_conductivity(self, T: Symbolic, x: Symbolic) -> Symbolic:
        """Vredeveld's power law: k⁻² is the mean by mass."""
        return _mean(ca.exp(-2 * self._ln("liquid_conductivity", T)), x * self.molar_mass) ** -0.5

    def surface_tension(self, T: Symbolic, x: Symbolic) -> Symbolic:
        """Winterfeld, Scriven and Davis (1978): √σ is the mean by volume."""
        densities = ca.vertcat(*(c.liquid_density(self._at(T)) for c in self.mixture.components))
        return _mean(ca.exp(self._ln("surface_tension", T) / 2), x / densities) ** 2

    def vapor_diffusivities(self, T: Symbolic, P: Symbolic) -> Symbolic:
        """By pair: Fuller's, or the geometric mean of those that the case gives at 1 atm."""
        T, found = self._at(T), []
        for i, k in pairs(len(self.pure)):
            one, other = self.pure[i], self.pure[k]
            given = [fit.ln(T) for each in (one, other) if (fit := each.given("vapor_diffusivity"))]
            if given:
                found.append(ca.exp(sum(given) / len(given)) * ATMOSPHERE / P)
                continue
            masses = (one.component.molar_mass, other.component.molar_mass)
            volumes = (one.diffusion_volume, other.diffusion_volume)
            found.append(estimates.vapor_diffusivity(T, P, masses, volumes))
        return ca.vertcat(*found)

    def liquid_diffusivities(self, T: Symbolic, x: Symbolic, viscosity: Symbolic) -> Symbolic:
        """Maxwell-Stefan diffusivities by pair, between those at infinite dilution.

        ln Đ_ik = s ln D°_ik + (1 - s) ln D°_ki with s = (1 + x_k - x_i)/2, which is Vignes's rule
        as Wesselingh and Krishna extend it. Each D° is taken at the mixture's viscosity, as Leffler
        and Cullinan do.
        """

        def ln_dilute(solute: Pure, solvent: Pure) -> Symbolic:
            if given := solute.given("liquid_diffusivity"):
                return given.ln(self._at(T))
            sizes = (solute.solute_volume, solvent.solvent_mass)
            return ca.log(estimates.dilute_diffusivity(self._at(T), viscosity, *sizes))

        found = []
        for i, k in pairs(len(self.pure)):
            one, other, share = self.pure[i], self.pure[k], (1 + x[k] - x[i]) / 2
            found.append(share * ln_dilute(one, other) + (1 - share) * ln_dilute(other, one))
        return ca.exp(ca.vertcat(*found))

    def sources(self, keys: tuple[str, ...]) -> dict[str, dict[str, str]]:
        """By component, where each of these properties came from."""
        return {
            pure.component.name: {key: pure.fit(key).source.credit for key in keys}
            for pure in self.pure
        }

    def warnings(self, keys: tuple[str, ...], T: Array, x: Array) -> list[str]:
        """Of the liquid's properties that are estimated, or used far outside their range."""
        found = []
        for pure, fractions in zip(self.pure, x.T, strict=True):
            met = np.broadcast_to(self._at(T), fractions.shape)[fractions > _MINOR]
            name = pure.component.name
            for key in (key for key in keys if key in OF_LIQUID and met.size):
                fit, what = pure.fit(key), f"The {key.replace('_', ' ')} of {name}"
                mend = f"Give thermo.data.{name}.{key} if you know it."
                if fit.source.is_estimate:
                    found.append(f"{what} is estimated by {fit.source.credit}. {mend}")
                elif met.min() < fit.low - _NEARBY or met.max() > fit.high + _NEARBY:
                    found.append(
                        f"{what} is known from {fit.low:.0f} to {fit.high:.0f} K, and was "
                        f"extrapolated. {mend}"
                    )
        return found


def _mean(values: Symbolic, weights: Symbolic) -> Symbolic:
    return ca.dot(values, weights) / ca.sum1(weights)


def transport(mixture: Mixture) -> Transport:
    return _cached(mixture.origin)


_cached = lru_cache(maxsize=64)(Transport)
