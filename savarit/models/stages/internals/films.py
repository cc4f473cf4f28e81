"""The two films of a rate-based stage, and the interface between them (Perry, 13-61 to 13-93).

    mean vapour ȳ, T_V  |film|  y_I = K x_I at T_I  |film|  mean liquid x̄, T_L

N is the flow of each component from the vapour to the liquid. The stage's own balances make the
two films carry the same N and the same energy.
"""

from pyomo.core import exp

from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.thermo.transport.mixing import pairs


def transferred(V_in: Scalar, y_in: Vector, V: Scalar, y: Vector) -> Vector:
    """The vapour's own balance: N = V_in y_in - V y."""
    return [V_in * y_in[i] - V * y[i] for i in range(len(y))]


def ln_k(
    thermo: Properties, T: Scalar, P: Scalar, x: Vector, y: Vector, parameters: Vector
) -> Vector:
    return thermo.ln_k(T, P, x, y, parameters)


def interface(ln_k: Vector, x: Vector, y: Vector) -> Vector:
    """y_I = K x_I. The films keep the sums of both."""
    return [y[i] == exp(ln_k[i]) * x[i] for i in range(len(x))]


def maxwell_stefan(near: Vector, far: Vector, flows: Vector, resistances: Vector) -> Vector:
    """Both sides of the film's equations, for flows N from its near side to its far side.

    Across the film, dz_i/dη = Σ_k (z_i N_k - z_k N_i) r_ik with r = 1/(c κ a) for each pair. That
    is dz/dη = A z, so far = exp(A) near. With d = far - near and s = far + near, Padé's form of the
    exponential to third order is d = A (s/2 - A (d/10 - A s/120)). Its first term is Perry's 13-92.
    """
    count = len(near)

    def times_a(z: Vector) -> Vector:
        change: Vector = [0.0] * count
        for (i, k), resistance in zip(pairs(count), resistances, strict=True):
            friction = (z[i] * flows[k] - z[k] * flows[i]) * resistance
            change[i], change[k] = change[i] + friction, change[k] - friction
        return change

    rows = range(count)
    s, d = [far[i] + near[i] for i in rows], [far[i] - near[i] for i in rows]
    inner = times_a(s)
    inner = times_a([d[i] / 10 - inner[i] / 120 for i in rows])
    return list(zip(d, times_a([s[i] / 2 - inner[i] for i in rows]), strict=True))


def film(
    near: Vector,
    far: Vector,
    N: Vector,
    ln_units: Vector,
    flow: Scalar,
    extent: Scalar,
    presence: Scalar,
    activity: Vector,
) -> Vector:
    """Either film. Its resistance 1/(c κ a) is 1/(N V) or 1/(N L), for N transfer units.

    With ``activity``, the driving force is that of a liquid's activities: Δx + x Δln γ. See
    ``activity_force``.
    """
    if activity:
        activity = [a - (x + z) / 2 for a, x, z in zip(activity, far, near, strict=True)]
        near = [x - more / 2 for x, more in zip(near, activity, strict=True)]
        far = [x + more / 2 for x, more in zip(far, activity, strict=True)]
    scale = 1 / (flow * extent * presence)
    resistances = [scale * exp(-units) for units in ln_units]
    return [change == friction for change, friction in maxwell_stefan(near, far, N, resistances)]


def activity_force(
    thermo: Properties, T: Scalar, bulk: Vector, face: Vector, parameters: Vector
) -> Vector:
    """x (1 + Δln γ) from the interface to the bulk, less its small miss of Gibbs and Duhem's law.

    Without the 1 it would be all rounding where the phases are at equilibrium, and never converge.
    """
    ends = [thermo.express(thermo.mixture.ln_gamma, T, x, parameters) for x in (face, bulk)]
    rows = range(len(bulk))
    mean, change = [(bulk[i] + face[i]) / 2 for i in rows], [ends[1][i] - ends[0][i] for i in rows]
    missed = sum(mean[i] * change[i] for i in rows) / sum(mean)
    return [mean[i] * (1 + change[i] - missed) for i in rows]


def no_film(bulk: Vector, face: Vector) -> Vector:
    return [one == other for one, other in zip(bulk, face, strict=True)]


def cooling(
    flow_in: Scalar, entering: Scalar, cooled: Scalar, duty: Scalar, flow: Scalar
) -> Scalar:
    """The heat that a phase conducts to the interface, for each mole of ``flow``.

    It is what cools the entering stream to the temperature at which the phase leaves, and any duty.
    """
    return (flow_in * (entering - cooled) + duty) / flow


def heat_films(temperatures: Vector, interface: Scalar, superheats: Vector) -> Vector:
    """T = T_I + ΔT for the liquid and for the vapour."""
    return [interface + more == T for T, more in zip(temperatures, superheats, strict=True)]
