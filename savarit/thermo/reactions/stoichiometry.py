"""What a reaction's coefficients alone decide: whether it balances, and what it can make."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Array
from savarit.thermo.reactions.formation import Parts

# Molar masses that are rounded to a tenth of a gram miss by less than this share.
_MASS_TOLERANCE = 2e-3
# Coefficients such as 1/3 are typed to six digits or more.
ATOM_TOLERANCE = 1e-6


def require_balanced(parts: Parts, field: str) -> None:
    """Refuse a reaction that makes or loses mass or atoms, as far as those are known."""
    masses = [component.constant("molar_mass") for component, _ in parts]
    if None not in masses:
        left, right = _sides(parts, [1e3 * (mass or 0.0) for mass in masses])
        if abs(left - right) > _MASS_TOLERANCE * left:
            raise InvalidCaseError(
                f"{field}.stoichiometry: the reaction does not balance by mass: {left:.5g} g of "
                f"reactants give {right:.5g} g of products. Correct the coefficients, or the molar "
                "masses."
            )
    if all(component.atoms for component, _ in parts):
        for element in sorted({element for component, _ in parts for element in component.atoms}):
            left, right = _sides(parts, [each.atoms.get(element, 0) for each, _ in parts])
            if abs(left - right) > ATOM_TOLERANCE * left:
                raise InvalidCaseError(
                    f"{field}.stoichiometry: the reaction does not balance by atoms: {left:g} of "
                    f"{element} in the reactants become {right:g} in the products. Correct the "
                    "coefficients."
                )


def _sides(parts: Parts, amounts: Sequence[float]) -> tuple[float, float]:
    terms = [nu * amount for (_, nu), amount in zip(parts, amounts, strict=True)]
    return -sum(term for term in terms if term < 0), sum(term for term in terms if term > 0)


def can_run(coefficients: Array, present: NDArray[np.bool_]) -> bool:
    """Whether all of one side of a reaction is present."""
    return bool(present[coefficients < 0].all() or present[coefficients > 0].all())


def reachable(coefficients: Sequence[Array] | Array, fed: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The components that are fed, or that the reactions can make in either direction."""
    present = fed.copy()
    for _ in coefficients:
        for own in coefficients:
            present |= (own != 0) & can_run(own, present)
    return present


def require_independent(coefficients: dict[str, Array], where: str) -> None:
    """Refuse equilibria, by their paths, of which one follows from the others."""
    table = list(coefficients.values())
    if len(table) > 1 and np.linalg.matrix_rank(table) < len(table):
        raise InvalidCaseError(
            f"{', '.join(coefficients)}: these are all at equilibrium {where}, and one is a "
            "combination of the others, so their extents cannot be told apart. Remove one."
        )
