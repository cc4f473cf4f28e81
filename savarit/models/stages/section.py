"""The net-flow balances: Δk holds all through a section and steps at each source.

Δk is the net upward flow of each component and of enthalpy (Reyes-Labarta, eqs. 1-3, times the
net molar flow, which can be zero). Each Δk is a variable of its own, so no trace flow is ever
found as the difference of two large ones.
"""

from collections.abc import Iterable

from savarit.models.blueprint.properties import Scalar, Vector


def passing_streams(
    V: Scalar,
    y: Vector,
    H: Scalar,
    L: Scalar,
    x: Vector,
    h: Scalar,
    net_flow: Vector,
    net_heat: Scalar,
) -> Vector:
    """V y - L x = Δk and V H - L h = Δk, for the streams that pass between two stages."""
    material = [V * y[i] - L * x[i] == net_flow[i] for i in range(len(x))]
    return [*material, V * H - L * h == net_heat]


def net_flow_below(above: Vector, flow: Scalar, z: Vector, sign: Scalar) -> Vector:
    """Δk+1 = Δk - F z. A feed has sign 1 and a draw -1. What is made enters as a unit flow."""
    return [above[i] - sign * flow * z[i] for i in range(len(z))]


def net_heat_below(above: Scalar, flow: Scalar, enthalpy: Scalar, sign: Scalar) -> Scalar:
    """Δk+1 = Δk - F h. A duty enters as a unit flow."""
    return above - sign * flow * enthalpy


def total(terms: Vector) -> Scalar:
    return sum(terms)


def weighted(weights: Iterable[Scalar], terms: Iterable[Scalar]) -> Scalar:
    return sum(weight * term for weight, term in zip(weights, terms, strict=True))


def heat_added(flow: Scalar, before: Scalar, after: Scalar) -> Scalar:
    """F (h_after - h_before): the duty or the work that a stream takes."""
    return flow * (after - before)


def total_component_flow(flows: Vector, compositions: list[Vector]) -> Vector:
    """Σ F z of several streams, for each component."""
    return [weighted(flows, fractions) for fractions in zip(*compositions, strict=True)]


def stage_pressure(top: Scalar, drop: Scalar, stages: Scalar, depth: Scalar) -> Scalar:
    """P = P_top + ΔP (N - 1) d, where the depth d runs from 0 on stage 1 to 1 on the last."""
    return top + drop * (stages - 1) * depth


def pressure_below(above: Scalar, below: Scalar, drop: Scalar, presence: Scalar) -> Scalar:
    """P_j+1 = P_j + θ ΔP, for a column whose drop differs from tray to tray."""
    return below == above + presence * drop


def stretched(whole: Scalar, trays: Vector, presence: Vector) -> Scalar:
    """A stage number, once each section above it counts as θ M trays in place of M."""
    return whole + sum(count * (share - 1) for count, share in zip(trays, presence, strict=True))
