"""First and second derivatives: right where it matters, and finite everywhere."""

import casadi as ca
import numpy as np
import pytest
from thermo_support import ACTIVITY_MODELS, NATURAL_GAS, SOLVENTS, mix

from savarit.thermo.compiled import Compiled, function

MIXTURES = [
    *((SOLVENTS, name) for name in ("ideal", *ACTIVITY_MODELS)),
    (["water", "acetic acid"], "nrtl"),
    (["water", "formic acid", "acetic acid"], "ideal"),
    (NATURAL_GAS, "peng-robinson"),
    (["hydrogen", "methane", "n-decane"], "srk"),
]


def derivatives(model):
    """Of one sum of all properties, to (ln T, ln P, x, y)."""
    n = model.count
    u = ca.SX.sym("u", 2 + 2 * n)
    T, P, x, y = ca.exp(u[0]), ca.exp(u[1]), u[2 : 2 + n], u[2 + n :]
    total = ca.dot(np.linspace(1, 2, n), model.ln_k(T, P, x, y, []))
    total += (model.liquid_enthalpy(T, P, x, []) + 2 * model.vapor_enthalpy(T, P, y, [])) / 1e4
    total += model.liquid_density(T, P, x, []) / 1e4 + model.vapor_density(T, P, y, []) / 1e3
    hessian, gradient = ca.hessian(total, u)
    return Compiled(function("all", [u], [total, gradient, hessian]))


@pytest.mark.parametrize(("names", "name"), MIXTURES)
def test_derivatives(names, name):
    model, rng = mix(names, name), np.random.default_rng(4)
    compiled, n = derivatives(model), model.count
    steps = 1e-6 * np.eye(2 + 2 * n)
    for P in (1.0, 1e3, 1e5, 3e6):
        u = np.concatenate([np.log([rng.uniform(300, 400), P]), *rng.dirichlet(np.full(n, 3), 2)])
        _, gradient, hessian = compiled(1, u)
        ahead, behind = compiled(len(u), u + steps), compiled(len(u), u - steps)
        for order, exact in enumerate((gradient, hessian)):
            difference = (ahead[order] - behind[order]).ravel() / 2e-6
            assert exact[0] == pytest.approx(difference, rel=1e-5, abs=1e-6)

    count = 3000
    fractions = rng.dirichlet(np.full(n, 0.2), (2, count)) * rng.uniform(0.7, 1.4, (2, count, 1))
    small = fractions < 0.01
    fractions[small] = rng.choice([0.0, 1e-12, -1e-8, -1e-3], small.sum())
    ln_t = rng.uniform(*np.log(model.temperature_range), (count, 1))
    points = np.hstack([ln_t, rng.uniform(0, np.log(1e8), (count, 1)), *fractions])
    assert all(np.isfinite(output).all() for output in compiled(count, points))
