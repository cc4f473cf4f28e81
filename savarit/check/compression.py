"""An isentropic compression, worked out for a check."""

from savarit.models.profile import Array
from savarit.thermo import Mixture

_STEPS, _NUDGE = 30, 1e-2


def isentropic_enthalpy(mixture: Mixture, T: float, P: float, z: Array, delivery: float) -> float:
    """Of a vapour brought from T and P to ``delivery``, by Newton's method on its entropy."""
    entropy = mixture.evaluate("vapor_entropy", T, P, z)
    for _ in range(_STEPS):
        here, warmer = mixture.evaluate("vapor_entropy", [T, T + _NUDGE], delivery, z)
        step = float((entropy - here) / (warmer - here)) * _NUDGE
        T += min(max(step, -0.3 * T), 0.3 * T)
        if abs(step) < 1e-10:
            break
    return float(mixture.evaluate("vapor_enthalpy", T, delivery, z))
