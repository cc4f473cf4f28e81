"""Peng-Robinson and SRK against the thermo package, and their choice of root."""

import numpy as np
import pytest
from thermo import PRMIX, SRKMIX
from thermo_support import NATURAL_GAS, matrix, mix

from savarit.thermo.cubic import EQUATIONS

ORACLES = {"peng-robinson": PRMIX, "srk": SRKMIX}


@pytest.mark.parametrize("name", ORACLES)
def test_every_stable_state_matches_thermo(name):
    model, rng = mix([*NATURAL_GAS, "hydrogen", "n-dodecane"], name), np.random.default_rng(3)
    keys = ("critical_temperature", "critical_pressure", "acentric_factor")
    Tcs, Pcs, omegas = ([each.required(key) for each in model.components] for key in keys)
    kijs, seen = matrix(model, "kij").tolist(), set()
    for _ in range(400):
        T, P, z = rng.uniform(150, 650), 10 ** rng.uniform(0, 7.3), rng.dirichlet(np.full(6, 0.3))
        eos = ORACLES[name](T=T, P=P, zs=z.tolist(), Tcs=Tcs, Pcs=Pcs, omegas=omegas, kijs=kijs)
        side = eos.more_stable_phase
        volume = getattr(eos, f"V_{side}")
        phase = "liquid" if eos.b / volume > EQUATIONS[name].isotherms.critical_density else "vapor"
        seen.add(phase)
        ideal = sum(share * c.gas_enthalpy(T) for share, c in zip(z, model.components, strict=True))
        assert model.evaluate(f"{phase}_root_margin", T, P, z) > 0
        assert model.evaluate(f"{phase}_density", T, P, z) == pytest.approx(1 / volume, 1e-12)
        ln_phi = model.evaluate(f"{phase}_ln_phi", T, P, z)
        assert ln_phi == pytest.approx(getattr(eos, f"lnphis_{side}"), abs=1e-10)
        departure = model.evaluate(f"{phase}_enthalpy", T, P, z) - ideal
        assert departure == pytest.approx(getattr(eos, f"H_dep_{side}"), abs=1e-7)
    assert seen == {"liquid", "vapor"}


@pytest.mark.parametrize("name", EQUATIONS)
@pytest.mark.parametrize("reduced", [0.9999, 0.99, 0.9, 0.7, 0.4, 0.2, 0.05, 0.01])
def test_limits_lie_between_spinodal_and_saturation(name, reduced):
    isotherms, (first, second) = EQUATIONS[name].isotherms, EQUATIONS[name].deltas
    theta = isotherms.critical_theta / reduced
    for limit in (isotherms.liquid_limit(theta), isotherms.vapor_limit(theta)):
        B = isotherms.pressure(limit, theta)
        assert isotherms.pressure(limit * (1 + 1e-6), theta) > B
        if B > 0:
            xi = np.sort(np.roots([2, isotherms.c - theta - 2 * B, 1 - isotherms.c * B, -B]))
            spread = np.log((1 + (1 + first) * xi) / (1 + (1 + second) * xi)) / (first - second)
            gibbs = B / xi - np.log(B / xi) - theta * spread
            assert gibbs[np.argmin(abs(xi - limit / (1 - limit)))] > gibbs.min()


@pytest.mark.parametrize("name", EQUATIONS)
def test_the_phases_never_share_a_root(name):
    """So a pure component has K = 1 once on an isobar, and no trivial solution."""
    model, T = mix(["propylene"], name), np.linspace(100, 900, 4000)
    for P in (1e2, 1e5, 20e5, 44e5):
        ln_k = model.evaluate("ln_k", T, P, [1.0], [1.0])[:, 0]
        assert np.count_nonzero(np.diff(np.sign(ln_k))) == 1
        liquid, vapor = (model.evaluate(f"{p}_density", T, P, [1.0]) for p in ("liquid", "vapor"))
        assert (liquid > vapor).all()
