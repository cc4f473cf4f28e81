"""The equations of a reaction in a well-mixed liquid, on a stage or in a reactor.

The extent ξ is in mol/s. ``easing`` is 1 in every answer. Below 1 it holds the reaction to a
Damköhler number, its usual rate over the feed, of 1/(1 - easing)⁴, from which a start can work up.
"""

from collections.abc import Sequence
from functools import cache

import casadi as ca
import numpy as np
from pyomo.core import sqrt

from savarit.models.blueprint.expressions import express
from savarit.models.blueprint.parts import Index
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.stages.section import weighted
from savarit.models.stages.stack import LayerVariables
from savarit.thermo.reactions.laws import Reaction

# With a half-and-half liquid, mass action of the second order is a quarter.
_USUAL_DRIVE = 0.25


def _in_liquid(
    thermo: Properties, law: ca.Function, T: Scalar, P: Scalar, x: Vector, parameters: Vector
) -> Scalar:
    return thermo.express(law, T, P, x, parameters)[0]


def kinetic_extent(
    thermo: Properties,
    reaction: Reaction,
    T: Scalar,
    P: Scalar,
    liquids: list[Vector],
    second_share: Vector,
    parameters: Vector,
    holdup: Scalar,
    multiplier: Scalar,
    presence: Scalar,
    easing: Scalar,
    fed: Vector,
) -> Scalar:
    """ξ = θ M λ r(T, P, x). Two liquids divide the holdup M as they divide the moles."""
    rate, size = reaction.functions["rate"], reaction.functions["size"]
    first, *second = (_in_liquid(thermo, rate, T, P, x, parameters) for x in liquids)
    mean = first + sum(part * (r - first) for part, r in zip(second_share, second, strict=True))
    held = presence * holdup * multiplier
    brake = (1 - easing) ** 4 * held / sum(fed)
    return held * mean / sqrt(1 + brake**2 * _in_liquid(thermo, size, T, P, liquids[0], parameters))


def reacting(liquid: Index | LayerVariables) -> dict[str, Index]:
    """The arguments of ``kinetic_extent`` that give one liquid or two: once, or by stage."""
    if not isinstance(liquid, LayerVariables):
        return {"liquids": liquid[..., None, :], "second_share": liquid[..., :0]}
    both = np.stack([liquid.organic, liquid.aqueous], axis=-2)
    return {"liquids": both, "second_share": np.expand_dims(liquid.aqueous_fraction, -1)}


def chemical_equilibrium(
    thermo: Properties,
    reaction: Reaction,
    T: Scalar,
    P: Scalar,
    x: Vector,
    parameters: Vector,
    extent: Scalar,
    easing: Scalar,
    fed: Vector,
) -> Scalar:
    """K Π a_reactant^|ν| = Π a_product^ν. The balances then settle the extent."""
    drive = _in_liquid(thermo, reaction.functions["drive"], T, P, x, parameters)
    return drive == _USUAL_DRIVE * (1 - easing) ** 4 * extent / sum(fed)


def made(extent: Scalar, coefficients: Sequence[float]) -> Vector:
    """The source of each component, ν ξ."""
    return [coefficient * extent for coefficient in coefficients]


def in_proportion(amount: Scalar, factor: float) -> Scalar:
    """The heat of an extent, or the price of a holdup."""
    return factor * amount


def selectivity(extents: Vector, product: Sequence[float], reactant: Sequence[float]) -> Scalar:
    """The moles of a product that are made, for each mole of a reactant that is used up."""
    return -weighted(product, extents) / weighted(reactant, extents)


def hottest(temperatures: Vector) -> Scalar:
    return express(_greatest(len(temperatures)), temperatures)[0]


@cache
def _greatest(count: int) -> ca.Function:
    """Pairs are taken as a balanced tree, since Pyomo's form of max names each operand twice."""

    def of(values: list[Scalar]) -> Scalar:
        half = len(values) // 2
        return ca.fmax(of(values[:half]), of(values[half:])) if half else values[0]

    symbols = ca.SX.sym("values", count)
    return ca.Function("greatest", [symbols], [of(symbols.elements())])


def share(part: Scalar, rest: Scalar) -> Scalar:
    return part / (part + rest)
