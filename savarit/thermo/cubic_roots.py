"""The liquid and the vapour root of a cubic equation of state, each in closed form.

In terms of B = bP/RT, θ = a/bRT and the packing ξ = b/(v - b), both equations here read

    B = ξ - θ ξ² / (1 + c ξ + 2 ξ²),   c = 4 (Peng-Robinson) or 3 (SRK).

The liquid is the largest root in ξ, and the vapour the largest in Z - B = B/ξ, so neither loses
digits at low pressure. Each phase has a limiting density between its spinodal and saturation.
Past it, B is held at the limit: the wanted root then always exists, is simple, and is never the
other phase's. No stable state lies past the limit, so no equilibrium is changed.
"""

from dataclasses import dataclass

import casadi as ca

from savarit.thermo.compiled import Symbolic

_TINY = 1e-30


@dataclass(frozen=True)
class Isotherms:
    c: float
    critical_theta: float
    critical_density: float  # b/v

    def pressure(self, density: Symbolic, theta: Symbolic) -> Symbolic:
        """B at the density b/v."""
        xi = density / (1 - density)
        return xi - theta * xi**2 / (1 + xi * (self.c + 2 * xi))

    def liquid_limit(self, theta: Symbolic) -> Symbolic:
        reduced, distance = self._from_critical(theta)
        return 1 - (1 - self.critical_density) * reduced**0.6 / (1 + 0.6 * distance)

    def vapor_limit(self, theta: Symbolic) -> Symbolic:
        reduced, distance = self._from_critical(theta)
        return self.critical_density * reduced / (1 + distance * (1.8 + 0.7 * distance))

    def liquid_packing(self, B: Symbolic, theta: Symbolic) -> Symbolic:
        return largest_root((self.c - theta) / 2 - B, (1 - self.c * B) / 2, -B / 2)

    def vapor_packing(self, B: Symbolic, theta: Symbolic) -> Symbolic:
        return B / largest_root(self.c * B - 1, (theta + 2 * B - self.c) * B, -2 * B**2)

    def _from_critical(self, theta: Symbolic) -> tuple[Symbolic, Symbolic]:
        reduced = self.critical_theta / ca.fmax(theta, self.critical_theta * (1 + 1e-6))
        return reduced, ca.sqrt(1 - reduced)


def largest_root(c2: Symbolic, c1: Symbolic, c0: Symbolic) -> Symbolic:
    """Of z³ + c2 z² + c1 z + c0. Both branches are guarded, so the idle one stays finite."""
    shift = c2 / 3
    p = c1 / 3 - shift**2
    q = shift * (c1 / 2 - shift**2) - c0 / 2
    discriminant = q**2 + p**3
    radius = ca.sqrt(ca.fmax(-p, _TINY))
    cosine = ca.fmax(ca.fmin(q / radius**3, 1 - 1e-15), -1 + 1e-15)
    of_three = 2 * radius * ca.cos(ca.acos(cosine) / 3)
    cube_root = (ca.fabs(q) + ca.sqrt(ca.fmax(discriminant, _TINY))) ** (1 / 3)
    only = ca.sign(q) * (cube_root - p / cube_root)
    z = ca.if_else(discriminant < 0, of_three, only) - shift
    # A Newton step restores the digits and the derivatives lost where the other two roots meet.
    return z - (c0 + z * (c1 + z * (c2 + z))) / (c1 + z * (2 * c2 + 3 * z))
