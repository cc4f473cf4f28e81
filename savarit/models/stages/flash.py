"""A stream's split into liquid and vapour at a given pressure."""

from functools import partial
from typing import NamedTuple

from pyomo.core import sqrt

from savarit.models.blueprint.parts import Index, Key, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.stages import equilibrium as stage
from savarit.models.stages.layers import add_layers
from savarit.models.stages.stack import LayerVariables, Thermo
from savarit.models.structure import Phase


class Flash(NamedTuple):
    """The variables of a flash. Those that a single phase does not need repeat the stream's."""

    phase: Phase
    temperature: Index
    vapor_fraction: Index
    enthalpy: Index
    x: Index
    y: Index
    liquid_enthalpy: Index
    vapor_enthalpy: Index
    undersaturation: Index
    pressure: Index
    # Those of ``x``, where the mixture has two liquids.
    layers: LayerVariables | None


def lever_rule(
    beta: Scalar, z: Vector, x: Vector, y: Vector, enthalpy: Scalar, h: Scalar, H: Scalar
) -> Vector:
    """The flash's balances: (1 - β) x + β y = z and (1 - β) h + β H = the stream's enthalpy."""
    material = [(1 - beta) * x[i] + beta * y[i] == z[i] for i in range(len(z))]
    return [*material, (1 - beta) * h + beta * H == enthalpy]


def phase_presence(beta: Scalar, undersaturation: Scalar, smoothing: Scalar) -> Scalar:
    """β = clip(β - s, 0, 1), with rounded corners: s is 0 wherever both phases are present."""
    trial = beta - undersaturation
    return 2 * beta == 1 + sqrt(trial**2 + smoothing**2) - sqrt((trial - 1) ** 2 + smoothing**2)


def with_sensible_heat(saturated: Scalar, h: Scalar, H: Scalar, undersaturation: Scalar) -> Scalar:
    """h = h_sat - s (H - h): with no temperatures, s carries subcooling and superheat."""
    return saturated - undersaturation * (H - h)


def same(left: Scalar, right: Scalar) -> Scalar:
    return left == right


def copied(value: Scalar | Vector) -> Scalar | Vector:
    return value


def add_layer(thermo: Thermo, key: Key, T: Index, P: Index, layer: Index) -> tuple[Index, Index]:
    """The mole fractions and the enthalpy of a stream that is one layer of a liquid."""
    names = thermo.mixture.names
    z = thermo.blueprint.define("layer", Kind.FRACTION, copied, names, key=key, value=layer)
    return z, stage.add_enthalpy(thermo, "layer_enthalpy", "liquid", T, P, z, key)


def add_flash(
    thermo: Thermo,
    key: Key,
    phase: Phase,
    pressure: Index,
    z: Index,
    *,
    enthalpy: Index | None = None,
    vapor_fraction: Index | None = None,
) -> Flash:
    """Add a flash. It has one degree of freedom unless its enthalpy or vapour fraction is given."""
    blueprint, mixture = thermo.blueprint, thermo.mixture
    variable, require = partial(blueprint.variable, key=key), partial(blueprint.require, key=key)
    if enthalpy is None:
        enthalpy = variable("flash_enthalpy", Kind.ENTHALPY)
    T = variable("flash_temperature", Kind.TEMPERATURE)

    x, layers = z, None
    if phase not in ("liquid", "vapor"):
        x = variable("flash_x", Kind.FRACTION, mixture.names)
    if mixture.liquids == 2 and phase != "vapor":
        layers = add_layers(thermo, "flash", T, pressure, x, key)

    def enthalpy_of(name: str, fluid: Index) -> Index:
        return stage.add_enthalpy(thermo, f"flash_{name}_enthalpy", name, T, pressure, fluid, key)

    zero = blueprint.constant(0)
    if phase in ("liquid", "vapor"):
        # Without temperatures any enthalpy is allowed, and T is only kept from floating.
        left, right = T, blueprint.constant(350)
        if mixture.has_temperature:
            left, right = enthalpy, enthalpy_of(phase, layers or z)
        require("single_phase", same, left=left, right=right)
        share = blueprint.constant(float(phase == "vapor"))
        return Flash(phase, T, share, enthalpy, z, z, enthalpy, enthalpy, zero, pressure, layers)

    beta = vapor_fraction
    if beta is None:
        beta = variable("flash_vapor_fraction", Kind.NUMBER)
    y = variable("flash_y", Kind.FRACTION, mixture.names)
    h, H = enthalpy_of("liquid", layers or x), enthalpy_of("vapor", y)
    state = {"T": T, "P": pressure, "x": layers.organic if layers else x, "y": y}
    slack = zero
    if phase == "any":
        slack = state["undersaturation"] = variable("flash_undersaturation", Kind.NUMBER)
        corner = {"undersaturation": slack, "smoothing": thermo.smoothing}
        require("phase_presence", phase_presence, beta=beta, **corner)
        if not mixture.has_temperature:
            shift = {"key": key, "h": h, "H": H, "undersaturation": slack}
            h, H = (
                blueprint.define(name, Kind.ENTHALPY, with_sensible_heat, saturated=own, **shift)
                for name, own in (("flash_liquid_heat", h), ("flash_vapor_heat", H))
            )
    require("flash_equilibrium", stage.equilibrium, **state, **thermo.arguments())
    require("flash_balance", lever_rule, beta=beta, z=z, x=x, y=y, enthalpy=enthalpy, h=h, H=H)
    return Flash(phase, T, beta, enthalpy, x, y, h, H, slack, pressure, layers)
