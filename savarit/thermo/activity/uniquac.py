"""UNIQUAC (Abrams and Prausnitz, 1975).

    gE/RT = Σ_i x_i ln(Φ_i/x_i) + 5 q_i x_i ln(θ_i/Φ_i) - q_i x_i ln(Σ_j θ_j τ_ji)

with τ = exp(a + b/T), and Φ and θ the fractions of volume (r) and of area (q).
"""

from collections.abc import Sequence
from types import ModuleType

import casadi as ca

from savarit.thermo.activity.gibbs import Interactions, Statement, Term
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component


def uniquac_combinatorial(sp: ModuleType) -> Statement:
    """The size s is r here; Dortmund UNIFAC takes r**0.75."""
    own, every, q, r, s, q_j, r_j, s_j = sp.symbols("own every q r s q_j r_j s_j")
    x, total, size, volume, area = sp.symbols("x total size volume area")
    summand = x * sp.log(s * total / size) + 5 * q * x * sp.log(q * volume / (r * area))
    return summand, {x: own, total: every, size: s_j, volume: r_j, area: q_j}


def uniquac_residual(sp: ModuleType) -> Statement:
    T, a, b, c, own, q, q_j, q_ij = sp.symbols("T a b c own q q_j q_ij")
    x, area, local = sp.symbols("x area local")
    summand = -q * x * (sp.log(local) - sp.log(area))
    return summand, {x: own, area: q_j, local: q_ij * sp.exp(a + b / T + c * T)}


def combinatorial(volumes: Symbolic, areas: Symbolic, sizes: Symbolic) -> Term:
    n = volumes.numel()
    columns = {"r": volumes, "q": areas, "s": sizes}
    rows = {"r_j": volumes.T, "q_j": areas.T, "s_j": sizes.T, "every": ca.DM.ones(1, n)}
    return Term(uniquac_combinatorial, {**columns, **rows, "own": ca.DM.eye(n)})


def residual(areas: Symbolic, ln_tau: Sequence[Symbolic], species: Symbolic | None = None) -> Term:
    """``ln_tau`` holds the matrices a, b and c of ln τ = a + b/T + c T."""
    n = areas.numel()
    energies = {name: matrix.T for name, matrix in zip("abc", ln_tau, strict=True)}
    weights = {"own": ca.DM.eye(n), "q_j": areas.T, "q_ij": ca.repmat(areas.T, n, 1)}
    return Term(uniquac_residual, {"q": areas, **energies, **weights}, species)


def terms(components: Sequence[Component], pairs: Interactions) -> list[Term]:
    volumes = ca.DM([component.required("uniquac_r") for component in components])
    areas = ca.DM([component.required("uniquac_q") for component in components])
    ln_tau = (pairs.a, pairs.b, ca.DM.zeros(pairs.a.shape))
    return [combinatorial(volumes, areas, volumes), residual(areas, ln_tau)]
