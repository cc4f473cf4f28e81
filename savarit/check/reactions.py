"""Whether a reported extent is that of its rate or its equilibrium, and keeps every atom."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from savarit.check.findings import TRACE_FLOOR, Data, Findings
from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.reactions.laws import Reaction
from savarit.thermo.reactions.stoichiometry import ATOM_TOLERANCE

# A relative change of one mole fraction, by which the size of a rate's terms is found.
_NUDGE = 1e-4


class Liquids(NamedTuple):
    """The places where a reaction runs. ``layers`` pairs each liquid's share with its fractions."""

    places: list[str]
    temperature: Array
    pressure: Array
    x: Array
    layers: list[tuple[Array, Array]]
    # All that is fed, against which a trace of an extent is judged.
    flow: float


def check_extents(
    reaction: Reaction,
    mixture: Mixture,
    liquids: Liquids,
    holdups: Array | None,
    extents: Array,
    findings: Findings,
) -> None:
    """``holdups`` include the multiplier, and are None at equilibrium."""
    if holdups is None:
        kind, errors = "equilibrium", _from_equilibrium(reaction, mixture, liquids)
    else:
        rate, gross = sum(
            share * _rates(reaction, mixture, liquids, x) for share, x in liquids.layers
        )  # type: ignore[misc]
        scale = holdups * gross + np.abs(extents) + TRACE_FLOOR * liquids.flow
        kind, errors = "component_balance", np.abs(extents - holdups * rate) / scale
    worst = int(errors.argmax())
    law = "equilibrium" if holdups is None else "rate"
    findings.note(
        kind, errors[worst], "the {} of {} {}", law, reaction.field, liquids.places[worst]
    )
    _check_atoms(reaction, mixture, findings)


def _rates(reaction: Reaction, mixture: Mixture, liquids: Liquids, x: Array) -> Array:
    """The net rate, and the size of the forward and reverse rates whose difference it is."""
    T, P, parameters = liquids.temperature, liquids.pressure, mixture.parameters
    rate = reaction.evaluate("rate", T, P, x, parameters)
    nudged = (x * (1 + _NUDGE * one) for one in np.eye(mixture.count))
    changes = (np.abs(reaction.evaluate("rate", T, P, z, parameters) - rate) for z in nudged)
    return np.array([rate, np.abs(rate) + sum(changes) / _NUDGE])


def _from_equilibrium(reaction: Reaction, mixture: Mixture, liquids: Liquids) -> Array:
    """The relative difference between K Π reactants and Π products."""
    state = liquids.temperature, liquids.pressure, liquids.layers[0][1], mixture.parameters
    amounts = reaction.evaluate("activity", *state) if reaction.basis == "activity" else liquids.x
    constant, nu = np.exp(reaction.evaluate("ln_k", *state)), reaction.coefficients
    forward = constant * np.prod(amounts ** np.maximum(-nu, 0), axis=1)
    reverse = np.prod(amounts ** np.maximum(nu, 0), axis=1)
    return np.abs(forward - reverse) / (forward + reverse + TRACE_FLOOR * (1 + constant))


def _check_atoms(reaction: Reaction, mixture: Mixture, findings: Findings) -> None:
    """Each component balances with what is made, so the atoms do if none is made."""
    parts = [
        (c.atoms, nu) for c, nu in zip(mixture.components, reaction.coefficients, strict=True) if nu
    ]
    if not all(atoms for atoms, _ in parts):
        return
    for element in {element for atoms, _ in parts for element in atoms}:
        moved = np.array([nu * atoms.get(element, 0) for atoms, nu in parts])
        if abs(moved.sum()) > ATOM_TOLERANCE * np.abs(moved).sum():
            findings.defects.append(f"{reaction.field} does not keep the atoms of {element}.")


def check_conversions(
    prefix: str, shown: Data, fed: Mapping[str, float], made: Array, findings: Findings
) -> None:
    """Hold ``conversion`` and ``selectivity`` to what is fed and made of each component."""
    gains = dict(zip(fed, made.tolist(), strict=True))
    # Of an intermediate, what is left may be the small difference of what two reactions do.
    least = 1e-9 * float(np.abs(made).max())
    for name, gain in gains.items():
        if fed[name] > 0:
            found = -gain / fed[name]
            path, value = f"{prefix}conversion.{name}", shown["conversion"][name]
            findings.compare(path, value, found, max(abs(found), 1.0))
        for product, other in gains.items() if gain < -least else ():
            path, found = f"{prefix}selectivity.{product}.{name}", -other / gain
            findings.compare(path, shown["selectivity"][product][name], found, max(abs(found), 1.0))
