"""The two layers of a liquid that may split, on a stage or in a flash.

A liquid's ``x`` stays that of the whole. Its layers are variables too, with equations that hold
for one liquid and for two. The compiled reader solves those first, by a stability test and a split,
each time that it evaluates the model. So a layer comes and goes as any solver moves, with no
complementarity, and two equal layers are never a solution.
"""

from collections.abc import Mapping

import numpy as np
from pyomo.core import exp

from savarit.models.blueprint.parts import Index, Key, Kind, Labels
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.stack import LayerVariables, Thermo
from savarit.thermo import Mixture
from savarit.thermo.liquids.split import Layers

LAYERS = ("organic", "aqueous")
# A decanter whose liquid does not split gives this share of it as the missing layer. Its equations
# then still have a solution, from which a solver can go on, or the user be told what is wrong.
_TOKEN_LAYER = 1e-3


def liquid_split(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    x: Vector,
    parameters: Vector,
    is_split: Scalar,
    aqueous_fraction: Scalar,
    organic: Vector,
    aqueous: Vector,
) -> Vector:
    """Equal fugacities in both layers, the lever rule, and Σ aqueous = Σ organic.

    Where ``is_split`` is 0 and not 1, both layers are x and the aqueous fraction is 0 or 1.
    """
    share, components = aqueous_fraction, range(len(x))
    in_organic, in_aqueous = (thermo.layer_ln_phi(T, P, z, parameters) for z in (organic, aqueous))
    ratios = [exp(is_split * (in_organic[i] - in_aqueous[i])) for i in components]
    return [
        *(aqueous[i] == ratios[i] * organic[i] for i in components),
        *((1 - share) * organic[i] + share * aqueous[i] == x[i] for i in components),
        sum(aqueous) - sum(organic) == (1 - is_split) * share * (1 - share),
        is_split * (1 - is_split) == 0,
    ]


def solve_split(given: Mapping[str, Array], thermo: Mixture) -> dict[str, Array]:
    """The solution of ``liquid_split`` that is stable, by instance. The last one is its start."""
    x, before = given["x"], given["aqueous_fraction"]
    amounts = np.maximum(x, 0.0)
    is_known = given["organic"].any(axis=1)
    with np.errstate(all="ignore"):
        ln_k = _finite(np.log(given["aqueous"] / given["organic"]))
        near = Layers(np.abs(ln_k).max(axis=1) > 0.01, before, x, x, ln_k)
        z, parameters = amounts / amounts.sum(axis=1, keepdims=True), given["parameters"][0]
        layers = thermo.liquid_split(given["T"], given["P"], z, parameters, near)
    # A liquid that has left the gap stays what it was at the edge, so a decanter's flows do too.
    share = np.where(is_known & ~layers.is_split, before > 0.5, layers.aqueous_fraction)
    # On the way to a solution x may not sum to 1, and a trace may be below zero.
    is_present = z > 0
    scale = np.divide(x, z, out=np.zeros_like(x), where=is_present)
    rest = np.where(is_present, 0.0, x) / (1 + share[:, None] * np.expm1(layers.ln_k))
    return {
        "is_split": layers.is_split.astype(float),
        "aqueous_fraction": share,
        "organic": scale * _finite(layers.organic) + rest,
        "aqueous": scale * _finite(layers.aqueous) + rest * np.exp(layers.ln_k),
    }


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def whole_enthalpy(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    parameters: Vector,
    aqueous_fraction: Scalar,
    organic: Vector,
    aqueous: Vector,
) -> Scalar:
    """h = (1 - β) h(organic) + β h(aqueous), J/mol."""
    own = [thermo.of_phase("liquid_enthalpy", T, P, z, parameters) for z in (organic, aqueous)]
    return (1 - aqueous_fraction) * own[0] + aqueous_fraction * own[1]


def layer_flows(flow: Scalar, is_split: Scalar, aqueous_fraction: Scalar) -> Vector:
    """The parts of a decanter's liquid that leave as the organic and as the aqueous layer."""
    share = aqueous_fraction + (1 - is_split) * _TOKEN_LAYER * (1 - 2 * aqueous_fraction)
    return [flow * (1 - share), flow * share]


def whole_volume(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    parameters: Vector,
    flows: Vector,
    layers: list[Vector],
) -> Scalar:
    """Σ F/ρ over the layers, m3/s."""
    densities = (thermo.of_phase("liquid_density", T, P, z, parameters) for z in layers)
    return sum(flow / density for flow, density in zip(flows, densities, strict=True))


def add_layers(
    thermo: Thermo, name: str, T: Index, P: Index, x: Index, key: Key = (), over: Labels = None
) -> LayerVariables:
    """Add the layers of a liquid, or of one for each label in ``over``. They need no start."""
    blueprint, axes = thermo.blueprint, [] if over is None else [over]
    layers = LayerVariables(
        blueprint.variable(f"{name}_is_split", Kind.LAYER, *axes, key=key),
        blueprint.variable(f"{name}_aqueous_fraction", Kind.LAYER, *axes, key=key),
        blueprint.variable(f"{name}_organic", Kind.LAYER, *axes, thermo.mixture.names, key=key),
        blueprint.variable(f"{name}_aqueous", Kind.LAYER, *axes, thermo.mixture.names, key=key),
    )
    state = {"T": T, "P": P, "x": x, **layers._asdict(), **thermo.arguments(over)}
    blueprint.require(f"{name}_split", liquid_split, key=key, inner=solve_split, **state)
    return layers


def add_stage_layers(
    thermo: Thermo, T: Index, T_liquid: Index, P: Index, x: Index
) -> tuple[LayerVariables, Index]:
    """Add the layers of the liquid that leaves each stage, and give one of each as it boils at T.

    Two layers have the same fugacities, so either serves for the equilibrium.
    """
    layers = add_layers(thermo, "liquid", T_liquid, P, x, over=range(1, len(T) + 1))
    boiling = layers.organic.copy()
    if len(rows := np.flatnonzero(T_liquid != T)):
        state = T[rows], P[rows], x[rows]
        boiling[rows] = add_layers(thermo, "boiling", *state, over=(rows + 1).tolist()).organic
    return layers, boiling


def add_decanter_sizes(
    thermo: Thermo, T: Index, P: Index, flows: Index, layers: LayerVariables, key: Key = ()
) -> list[Index]:
    """What a decanter's price rests on: the volume of its layers' ``flows``, and its pressure."""
    given = {"T": T, "P": P, "flows": flows, "layers": [layers.organic, layers.aqueous]}
    given |= {"key": key, **thermo.arguments()}
    return [thermo.blueprint.define("decanted_volume", Kind.AMOUNT, whole_volume, **given), P]
