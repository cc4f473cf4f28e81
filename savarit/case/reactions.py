"""The keys of a reaction, wherever it runs: on stages, in a reactor or in a still."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from savarit.case.fields import CaseTable, Choice, Measure, Name, Range
from savarit.case.limits import MAX_COMPONENTS
from savarit.case.numerals import split_number
from savarit.case.thermo_spec import Formula, by_component
from savarit.case.unit_table import parse_unit
from savarit.case.words import FieldError, errors_under, find_name, quoted, suggestion

# What a holdup may measure, and its SI unit.
HOLDUP_UNITS = {"amount": "mol", "mass": "kg", "volume": "m3"}
# $/kg: the 3.5 $/lb that Luyben and Yu charge for an acid resin.
_CATALYST_PRICE = 7.7
_LARGEST_COEFFICIENT = 100

Coefficient = Annotated[
    float, Measure(at_least=-_LARGEST_COEFFICIENT, at_most=_LARGEST_COEFFICIENT)
]


def _basis_of(holdup: Any) -> str | None:
    """What the first unit in a holdup's value, range or list measures. None if it has no unit."""
    if isinstance(holdup, Mapping | list | tuple):
        items = holdup.values() if isinstance(holdup, Mapping) else holdup
        return next(filter(None, (_basis_of(i) for i in items if isinstance(i, str))), None)
    unit = split_number(holdup)[1] if isinstance(holdup, str) else ""
    if not unit:
        return None
    for basis, si_unit in HOLDUP_UNITS.items():
        if parse_unit(unit).powers == parse_unit(si_unit).powers:
            return basis
    raise FieldError(
        f"{quoted(unit)} measures no amount, mass or volume. Use a unit such as mol, kg or m3."
    )


@dataclass(frozen=True)
class Holdup(Measure):
    """Read in whichever of the three dimensions its unit has."""

    def parse(self, value: Any) -> Any:
        own = replace(self, dimension=HOLDUP_UNITS[_basis_of(value) or "amount"])
        return Measure.parse(own, value)


class ReactionKeys(CaseTable):
    """``shares`` names the reaction on whose holdup, and in whose place, this one runs."""

    stoichiometry: dict[Name, Coefficient]
    rate: Formula | None = None
    equilibrium: Formula | None = None
    basis: Annotated[str, Choice("activity", "mole_fraction")] = "activity"
    heat_of_reaction: Annotated[float, Measure("molar_enthalpy")] | None = None
    multiplier: Annotated[float | Range, Measure(at_least=0, ranged=True)] | None = None
    holdup: Annotated[float | Range, Holdup("mol", at_least=0, ranged=True)] | None = None
    holdup_basis: Annotated[str, Choice(*HOLDUP_UNITS)] = "amount"
    catalyst_price: Annotated[float, Measure(at_least=0)] | None = None
    shares: Name | None = None

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        with errors_under("holdup"):
            if basis := _basis_of(table.get("holdup")):
                table["holdup_basis"] = basis
        given = table.get("stoichiometry")
        if isinstance(given, str):
            example = "A + 2 B = C is { A = -1, B = -2, C = 1 }"
            raise FieldError(f"give each component's coefficient: {example}.", "stoichiometry")
        if isinstance(given, Mapping) and len(given) > MAX_COMPONENTS:
            raise FieldError(f"the limit is {MAX_COMPONENTS} components.", "stoichiometry")
        return table

    def measure(self, key: str) -> Measure | None:
        found = super().measure(key)
        if key != "holdup" or found is None:
            return found
        return Measure(**vars(found) | {"dimension": HOLDUP_UNITS[self.holdup_basis]})

    @property
    def price(self) -> float:
        """$ for each SI unit of the holdup. Only a mass is a catalyst unless the case says so."""
        usual = _CATALYST_PRICE if self.holdup_basis == "mass" else 0.0
        return usual if self.catalyst_price is None else self.catalyst_price

    def check(self) -> None:
        coefficients = self.stoichiometry.values()
        if not min(coefficients, default=0) < 0 < max(coefficients, default=0):
            raise FieldError(
                "a reaction needs a reactant, with a negative coefficient, and a product, with a "
                "positive one, as in { A = -1, B = -1, C = 1 }.",
                "stoichiometry",
            )
        if self.rate is None:
            if self.equilibrium is None:
                raise FieldError("give a rate with its holdup, or the equilibrium constant.")
            self._refuse(
                "at equilibrium it has no effect", "holdup", "multiplier", "catalyst_price"
            )
        elif self.shares is not None:
            self._refuse(f"it is that of {self.shares}", "holdup", "catalyst_price")
        elif self.holdup is None:
            raise FieldError(
                "a reaction with a rate needs a holdup. Give an amount, a catalyst mass or a "
                'volume, as "50 kg".',
                "holdup",
            )
        if self.rate is not None and self.multiplier is None:
            self._settle(multiplier=1.0)

    def check_among(self, components: tuple[str, ...], others: Mapping[str, Any]) -> None:
        """Spell the components, and the name in ``shares``, as the rest of the case does."""
        self._settle(stoichiometry=by_component(self.stoichiometry, components, "stoichiometry"))
        if self.shares is None:
            return
        hosts = [name for name, other in others.items() if other.shares is None]
        if (host := find_name(self.shares, hosts)) is None:
            raise FieldError(
                f"{quoted(self.shares)} is not another reaction that has stages of its own. "
                + (suggestion(self.shares, hosts) if hosts else "Remove this."),
                "shares",
            )
        if self.rate is not None and others[host].holdup is None:
            raise FieldError(f"{host} is at equilibrium, and has no holdup to share.", "shares")
        self._settle(shares=host)
