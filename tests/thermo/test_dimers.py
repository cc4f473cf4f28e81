"""Dimers in the vapour, against the chemical equilibrium solved species by species."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from thermo_support import ATM, R, mix

NAMES = ["water", "formic acid", "acetic acid", "n-butyric acid"]
A, B = np.array([-10.743, -10.421, -10.100]), np.array([3083, 3166, 3040])


@pytest.mark.parametrize("y", [[0.2, 0.3, 0.4, 0.1], [0.01, 0.9, 0.01, 0.08], [0.97] + 3 * [0.01]])
@pytest.mark.parametrize("T", [320.0, 390.0])
def test_several_acids(T, y):
    model, P = mix(NAMES, "ideal"), ATM
    root_k = np.sqrt([0, *(10 ** (A + B / T) * 760 / ATM)])

    def species(ln_p):
        monomers = np.exp(ln_p)
        dimers = np.outer(root_k * monomers, root_k * monomers)
        return monomers + 2 * dimers.sum(axis=1), monomers.sum() + dimers.sum()

    def gaps(ln_p):
        atoms, pressure = species(ln_p)
        return [*np.log(atoms / atoms.sum() / y), np.log(pressure / P)]

    ln_p = least_squares(gaps, np.log(y) + np.log(P), xtol=1e-14, gtol=1e-14).x
    assert model.evaluate("vapor_ln_phi", T, P, y) == pytest.approx(ln_p - np.log(y) - np.log(P))
    assert model.evaluate("vapor_density", T, P, y) == pytest.approx(species(ln_p)[0].sum() / R / T)

    slope = np.diff(model.evaluate("vapor_ln_phi", [T - 0.01, T + 0.01], P, y) @ y)[0] / 0.02
    ideal = mix(NAMES, "ideal", dimerization=False).evaluate("vapor_enthalpy", T, P, y)
    departure = model.evaluate("vapor_enthalpy", T, P, y) - ideal
    assert departure == pytest.approx(-R * T**2 * slope, rel=1e-6)


def test_pure_acetic_acid_keeps_its_measured_boiling_point_and_latent_heat():
    state = mix(["acetic acid"], "ideal").bubble_point(ATM, [1.0])
    assert state.temperature == pytest.approx(391.05, abs=0.3)
    assert state.vapor_enthalpy - state.liquid_enthalpy == pytest.approx(23700, rel=0.02)
