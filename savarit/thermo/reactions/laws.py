"""One reaction in a mixture: its rate or its equilibrium as CasADi functions, and its heat."""

import math
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from savarit.case.reactions import ReactionKeys
from savarit.case.words import key_form
from savarit.errors import InvalidCaseError
from savarit.thermo import Mixture, formulas, symbolic, user_curves
from savarit.thermo.compiled import Array, Compiled, Symbolic, function
from savarit.thermo.reactions import formation
from savarit.thermo.reactions.formulas import BY_COMPONENT, K, P, RateReader, of_component
from savarit.thermo.reactions.stoichiometry import can_run, reachable, require_balanced

FROM_GIBBS_ENERGIES = "gibbs"
# The share of one side of the reaction in the liquids at which the rate's usual size is taken.
_RICH = 0.9


class _Law(NamedTuple):
    """The keys that the functions rest on."""

    stoichiometry: tuple[tuple[str, float], ...]
    rate: str | None
    equilibrium: str | None
    basis: str
    heat_of_reaction: float | None


class Reaction:
    """Each function takes (T, P, x, p) of one liquid, where p is the mixture's parameters.

    ``rate``      mol/s for each SI unit of holdup; at equilibrium, the same as ``drive``
    ``drive``     (K Π reactants - Π products)/(1 + K), if there is a K: zero at equilibrium
    ``ln_k``      ln K, if there is one
    ``activity``  by component
    ``size``      the square of a usual rate at T, far from equilibrium

    ``heat`` is what an energy balance on the mixture's enthalpies gains for each mole of extent.
    ``heat_of_reaction`` is the whole of it, for pure liquids at 298.15 K and negative if given off.
    """

    def __init__(self, mixture: Mixture, law: _Law, field: str) -> None:
        self.mixture, self.field, self._law = mixture, field, law
        self.is_kinetic, self.basis = law.rate is not None, law.basis
        given = dict(law.stoichiometry)
        self.coefficients = np.array([given.get(name, 0.0) for name in mixture.names])
        self._parts = [(c, given[c.name]) for c in mixture.components if given.get(c.name)]
        require_balanced(self._parts, field)
        self.warnings: list[str] = []
        self._set_heat()
        self.functions = self._build_functions()
        self._compiled: dict[str, Compiled] = {}

    def __deepcopy__(self, memo: dict[int, object]) -> "Reaction":
        return self

    def evaluate(
        self, name: str, T: ArrayLike, P: ArrayLike, x: ArrayLike, parameters: Array
    ) -> Array:
        """A function at each row of ``x``."""
        if name not in self._compiled:
            self._compiled[name] = Compiled(self.functions[name])
        rows = np.atleast_2d(np.asarray(x, float))
        scalars = (np.asarray(value, float)[..., None] for value in (T, P))
        (values,) = self._compiled[name](len(rows), *scalars, rows, parameters)
        return values if name == "activity" else values[:, 0]

    def require_finite(self, T: float, P: float, x: Array, parameters: Array) -> None:
        """Refuse a law that gives no number at a state that is typical of its use."""
        if all(np.isfinite(self.evaluate(name, T, P, x, parameters)) for name in ("rate", "size")):
            return
        key = "rate" if self.is_kinetic else "equilibrium"
        at = f"{T:.1f} K and " * self.mixture.has_temperature
        liquid = ", ".join(f"{n} {v:.2g}" for n, v in zip(self.mixture.names, x, strict=True))
        raise InvalidCaseError(
            f"{self.field}.{key}: the formula is not finite at {at}mole fractions near {liquid}. "
            "Look for a division by zero, an exponent that overflows, or the logarithm or root of "
            "a negative number. T is in K."
        )

    def _set_heat(self) -> None:
        mixture, given = self.mixture, self._law.heat_of_reaction
        taking_part = self.coefficients != 0
        standard = formation.standard_enthalpies(mixture)
        held = float(self.coefficients[taking_part] @ standard[taking_part])
        if given is None:
            missing = formation.missing_enthalpy(mixture, self._parts, self.field)
            self.warnings += formation.enthalpy_warnings(mixture, self._parts, missing, self.field)
            given = held + missing
        self.heat_of_reaction, self.heat = given, held - given

    def _build_functions(self) -> dict[str, ca.Function]:
        mixture, law = self.mixture, self._law
        T, pressure, x = ca.SX.sym("T"), ca.SX.sym("P"), ca.SX.sym("x", mixture.count)
        inputs = [T, pressure, x, ca.SX.sym("p", len(mixture.parameters))]
        ln_gamma = self._ln_gamma(*inputs)
        graphs = {"activity": x * ca.exp(ln_gamma), "size": 1.0}
        if law.equilibrium is not None:
            graphs["ln_k"] = ln_k = self._ln_k(law.equilibrium, inputs, ln_gamma)
            amounts = graphs["activity"] if law.basis == "activity" else x
            forward, reverse = (self._mass_action(amounts, sign) for sign in (-1, 1))
            drive = forward / (1 + ca.exp(-ln_k)) - reverse / (1 + ca.exp(ln_k))
            graphs["rate"] = graphs["drive"] = drive
        if law.rate is not None:
            expression, ln_k = self._read_rate(law.rate), graphs.get("ln_k", 0.0)

            def rate(z: Symbolic, activity: Symbolic) -> Symbolic:
                density = mixture.liquid_density(T, pressure, z, inputs[3])
                known = {symbolic.T: T, P: pressure, K: ca.exp(ln_k)}
                for letter, each in zip(BY_COMPONENT, (z, activity, z * density), strict=True):
                    known |= {of_component(letter, i): each[i] for i in range(mixture.count)}
                return symbolic.Translation(known)(expression)

            graphs["rate"] = rate(x, graphs["activity"])
            graphs["size"] = sum(rate(z, z) ** 2 for z in map(self._rich_in, (-1, 1)))
        return {name: function(name, inputs, [graph]) for name, graph in graphs.items()}

    def _ln_gamma(self, T: Symbolic, pressure: Symbolic, x: Symbolic, p: Symbolic) -> Symbolic:
        """Under a cubic equation, γ is φ in the liquid over φ of the pure liquid."""
        mixture = self.mixture
        if not mixture.is_cubic:
            return mixture.ln_gamma(T, x, p) if mixture.has_temperature else 0 * x
        each = enumerate(np.eye(mixture.count))
        pure = ca.vertcat(*(mixture.liquid_ln_phi(T, pressure, z, p)[i] for i, z in each))
        return mixture.liquid_ln_phi(T, pressure, x, p) - pure

    def _ln_k(self, text: str, inputs: list[Symbolic], ln_gamma: Symbolic) -> Symbolic:
        """From Gibbs energies, K = K_gas / Π (f/1 bar)^ν, with f of each pure liquid."""
        field, (T, pressure, *_) = f"{self.field}.equilibrium", inputs
        if key_form(text) != FROM_GIBBS_ENERGIES:
            self._require_no_temperature(formulas.parse(text, field).has(symbolic.T), field)
            return ca.SX(user_curves.ln_constant(text, field)(T))
        self._require_no_temperature(True, field)
        if self.basis != "activity":
            raise InvalidCaseError(
                f"{self.field}.basis: a K from Gibbs energies is in activities. Remove this."
            )
        self.warnings.append(
            f"{field}: K comes from Gibbs energies of formation. Each is uncertain by 1 to 3 "
            "kJ/mol, and 5 kJ/mol in their sum is a factor of 5 in K. Give a measured K before "
            "you rely on the conversion."
        )
        ln_pure = self.mixture.liquid_ln_phi(*inputs) - ln_gamma
        ln_pure += ca.log(pressure / formation.STANDARD_PRESSURE)
        shift = sum(nu * ln_pure[i] for i, nu in enumerate(self.coefficients.tolist()) if nu)
        return formation.ln_gas_constant(self._parts, T, field) - shift

    def _mass_action(self, amounts: Symbolic, sign: int) -> Symbolic:
        orders = enumerate((sign * self.coefficients).tolist())
        return math.prod(amounts[i] ** order for i, order in orders if order > 0)

    def _rich_in(self, sign: int) -> Symbolic:
        side = sign * self.coefficients > 0
        return ca.SX(_RICH * side / side.sum() + (1 - _RICH) / len(side))

    def _read_rate(self, text: str) -> symbolic.Expression:
        field, has_constant = f"{self.field}.rate", self._law.equilibrium is not None
        expression = RateReader(field, self.mixture.names, has_constant).parse(text)
        if has_constant and not expression.has(K):
            raise InvalidCaseError(
                f"{self.field}: rate and equilibrium are given together, and the rate does not use "
                "K. Keep one, or write the reverse rate with K."
            )
        self._require_no_temperature(expression.has(symbolic.T), field)
        return expression

    def _require_no_temperature(self, is_used: bool, field: str) -> None:
        if is_used and not self.mixture.has_temperature:
            raise InvalidCaseError(
                f"{field}: constant-alpha has no temperatures. Give constants that need no T, or "
                "choose another model."
            )


def require_defined(
    reactions: Collection[Reaction],
    mixture: Mixture,
    fed: Array,
    conditions: Callable[[Array], tuple[float, float]],
) -> None:
    """Refuse reactions that mean nothing with this feed. ``conditions`` gives T and P at x."""
    present = reachable([reaction.coefficients for reaction in reactions], (fed > 0) | ~fed.any())
    amounts = fed / (fed.sum() or 1.0) + present / present.sum()
    z = amounts / amounts.sum()
    for reaction in reactions:
        reaction.require_finite(*conditions(z), z, mixture.parameters)
        if not (reaction.is_kinetic or can_run(reaction.coefficients, present)):
            names = np.array(mixture.names)[~present & (reaction.coefficients != 0)]
            raise InvalidCaseError(
                f"{reaction.field}: nothing brings or makes {' or '.join(names)}, so the reaction "
                "can run neither way and has no equilibrium. Feed one side of it, or remove it."
            )


def reaction_of(mixture: Mixture, keys: ReactionKeys, field: str) -> Reaction:
    """The reaction that the keys at the path ``field`` describe. Raises InvalidCaseError."""
    given = (keys.rate, keys.equilibrium, keys.basis, keys.heat_of_reaction)
    return _reaction(mixture.origin, _Law(tuple(keys.stoichiometry.items()), *given), field)


# The same reaction must be the same object, for its compiled equations to be found again.
_reaction = lru_cache(maxsize=128)(Reaction)
