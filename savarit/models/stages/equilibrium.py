"""The equations of one stage: phase equilibrium, summation, enthalpies and efficiency."""

from pyomo.core import exp

from savarit.models.blueprint.properties import Properties, Scalar, Vector


def equilibrium(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    x: Vector,
    y: Vector,
    parameters: Vector,
    undersaturation: Scalar = 0,
) -> Vector:
    """y_i = K_i x_i and Σy = Σx.

    ``undersaturation`` shifts every ln K alike. It gives a single-phase feed an incipient phase.
    """
    ln_k = thermo.ln_k(T, P, x, y, parameters)
    ratios = [y[i] == exp(ln_k[i] + undersaturation) * x[i] for i in range(len(x))]
    return [*ratios, sum(y) == sum(x)]


def summation(x: Vector) -> Scalar:
    return sum(x) == 1


def liquid_enthalpy(
    thermo: Properties, T: Scalar, P: Scalar, z: Vector, parameters: Vector
) -> Scalar:
    return thermo.of_phase("liquid_enthalpy", T, P, z, parameters)


def vapor_enthalpy(
    thermo: Properties, T: Scalar, P: Scalar, z: Vector, parameters: Vector
) -> Scalar:
    return thermo.of_phase("vapor_enthalpy", T, P, z, parameters)


def murphree(
    y: Vector, y_in: Vector, y_ideal: Vector, efficiency: Scalar, presence: Scalar
) -> Vector:
    """y = y_in + θ E (y* - y_in).

    The presence θ is 1, save in the relaxed design, where a section of M trays counts as θ M.
    """
    return [y[i] == y_in[i] + presence * efficiency * (y_ideal[i] - y_in[i]) for i in range(len(y))]


def mixed_composition(flows: Vector, compositions: list[Vector]) -> Vector:
    return [
        sum(flow * fraction for flow, fraction in zip(flows, fractions, strict=True)) / sum(flows)
        for fractions in zip(*compositions, strict=True)
    ]


def stage_pressure(top: Scalar, drop: Scalar, stages: Scalar, depth: Scalar) -> Scalar:
    """``depth`` runs from 0 on the first stage to 1 on the last."""
    return top + drop * (stages - 1) * depth


def subcooled(saturation: Scalar, subcooling: Scalar, T: Scalar) -> Scalar:
    return saturation - subcooling == T
