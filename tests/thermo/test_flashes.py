"""Flashes against the thermo package, and from cold over hard mixtures."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import thermo
from thermo_support import ATM, NATURAL_GAS, SOLVENTS, matrix, mix

from savarit.errors import InfeasibleError


def oracle(model):
    """thermo's flash with the same parameters."""
    keys = ("critical_temperature", "critical_pressure", "acentric_factor")
    Tcs, Pcs, omegas = ([each.required(key) for each in model.components] for key in keys)
    constants = thermo.ChemicalConstantsPackage(
        Tcs=Tcs, Pcs=Pcs, omegas=omegas, MWs=(1e3 * model.molar_mass).tolist(),
        CASs=[each.cas for each in model.components],
    )  # fmt: skip
    heats = [thermo.HeatCapacityGas(poly_fit=(50, 1000, [30.0])) for _ in Tcs]
    start = {"HeatCapacityGases": heats, "T": 300.0, "P": ATM, "zs": [1 / len(Tcs)] * len(Tcs)}
    pressures = None
    if model.is_cubic:
        eos = thermo.SRKMIX if model.model == "srk" else thermo.PRMIX
        given = {"Tcs": Tcs, "Pcs": Pcs, "omegas": omegas, "kijs": matrix(model, "kij").tolist()}
        gas, liquid = (kind(eos, given, **start) for kind in (thermo.CEOSGas, thermo.CEOSLiquid))
    else:
        pressures = [thermo.VaporPressure() for _ in Tcs]
        for pressure, each in zip(pressures, model.components, strict=True):
            fit = each.record.correlations["VaporPressure"]
            terms = dict(zip("ABCDE", fit.coefficients, strict=True))
            pressure.add_correlation("ChemSep", "DIPPR101", Tmin=fit.low, Tmax=fit.high, **terms)
        b, alpha = matrix(model, "b").tolist(), matrix(model, "alpha").tolist()
        nrtl = thermo.NRTL(
            T=300.0, xs=start["zs"], tau_as=matrix(model, "a").tolist(), tau_bs=b, alpha_cs=alpha
        )
        liquid = thermo.GibbsExcessLiquid(VaporPressures=pressures, GibbsExcessModel=nrtl, **start)
        gas = thermo.IdealGas(**start)
    properties = thermo.PropertyCorrelationsPackage(
        constants, VaporPressures=pressures, HeatCapacityGases=heats, skip_missing=True
    )
    return thermo.FlashVL(constants, properties, gas=gas, liquid=liquid)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "name", "P", "z"),
    [
        (SOLVENTS, "nrtl", ATM, [0.2, 0.3, 0.5]),
        (["ethane", "propane", "n-pentane"], "srk", 20e5, [0.2, 0.5, 0.3]),
        (NATURAL_GAS, "peng-robinson", 30e5, [0.005, 0.095, 0.4, 0.5]),
    ],
)
def test_flashes_match_thermo(names, name, P, z):
    model = mix(names, name, databank="chemsep")
    other = oracle(model)
    for fraction in (0.0, 0.35, 1.0):
        ours, theirs = (
            model.flash(P, z, vapor_fraction=fraction),
            other.flash(P=P, VF=fraction, zs=z),
        )
        assert ours.temperature == pytest.approx(theirs.T, abs=1e-4)
        assert ours.x == pytest.approx(theirs.liquid0.zs, abs=1e-6)
        assert ours.y == pytest.approx(theirs.gas.zs, abs=1e-6)
    bubble, dew = model.bubble_point(P, z).temperature, model.dew_point(P, z).temperature
    for T in (bubble - 5, (bubble + dew) / 2, dew + 5):
        ours = model.flash(P, z, temperature=T).vapor_fraction
        assert ours == pytest.approx(other.flash(T=T, P=P, zs=z).VF, abs=1e-5)
    assert model.bubble_pressure(bubble, z).pressure == pytest.approx(P, 1e-10)


HARD = [
    (["ethanol", "water"], "nrtl", ATM),
    (["acetone", "chloroform", "methanol"], "wilson", 0.2e5),
    (["water", "acetic acid", "propionic acid"], "unifac", ATM),
    (["propane", "n-hexane", "n-eicosane"], "ideal", 5e3),
    (["propylene", "propane"], "peng-robinson", 40e5),
    (["nitrogen", "argon", "oxygen"], "srk", 6e5),
    (["ethane", "n-butane", "n-decane"], "peng-robinson", 15e5),
]


@pytest.mark.slow
@pytest.mark.parametrize(("names", "name", "P"), HARD)
def test_cold_flashes_balance_and_agree_with_each_other(names, name, P):
    model, rng = mix(names, name), np.random.default_rng(5)
    pure = np.eye(model.count)
    for z in [*pure, *(pure + 1e-12), *rng.dirichlet(np.full(model.count, 0.4), 12)]:
        z = z / z.sum()
        bubble, dew = model.bubble_point(P, z), model.dew_point(P, z)
        for q in (1.1, 1.0, rng.random(), 0.0, -0.1):
            s = model.flash(P, z, q=q)
            assert s.enthalpy == pytest.approx(
                q * bubble.enthalpy + (1 - q) * dew.enthalpy, abs=1e-5
            )
            fraction = s.vapor_fraction
            assert (1 - fraction) * s.x + fraction * s.y == pytest.approx(z, rel=1e-10, abs=0)
            if 0 <= q <= 1:
                K = np.exp(model.evaluate("ln_k", s.temperature, P, s.x, s.y))
                assert s.y == pytest.approx(K * s.x, rel=1e-11, abs=0)
            again = model.flash(P, z, enthalpy=s.enthalpy)
            assert again.temperature == pytest.approx(s.temperature, abs=1e-6)
            if z.max() < 0.999:  # T does not fix the quality of a pure stream.
                held = model.flash(P, z, temperature=s.temperature)
                assert held.vapor_fraction == pytest.approx(fraction, abs=1e-6)


def test_absorber_streams_with_no_bubble_point():
    model, rng = mix(["hydrogen", *NATURAL_GAS, "n-dodecane"], "srk"), np.random.default_rng(6)
    for z in rng.dirichlet(np.full(6, 0.4), 25):
        state = model.flash(30e5, z, temperature=rng.uniform(240, 450))
        again = model.flash(30e5, z, enthalpy=state.enthalpy)
        assert again.temperature == pytest.approx(state.temperature, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("methane", [1e-5, 1e-3])
def test_a_liquid_close_to_splitting(methane):
    model, z = mix(["n-decane", "H2S", "methane"], "srk"), [0.1296, 0.8704, methane]
    state = model.flash(125818, z, vapor_fraction=0.3)
    assert model.flash(125818, z, enthalpy=state.enthalpy).vapor_fraction == pytest.approx(0.3)


def test_above_the_critical_pressure():
    propane = mix(["propane"], "peng-robinson")
    with pytest.raises(InfeasibleError, match=r"up to about 42\.\d bar"):
        propane.bubble_point(50e5, [1.0])
    for T, fraction in ((300.0, 0.0), (500.0, 1.0)):
        state = propane.flash(50e5, [1.0], temperature=T)
        assert state.vapor_fraction == fraction
        assert propane.flash(50e5, [1.0], enthalpy=state.enthalpy).temperature == pytest.approx(T)


def test_constant_volatility():
    model = mix(["a", "b", "c"], "constant-alpha", volatility={"a": 4, "b": 2, "c": 1})
    x, alpha = np.array([0.2, 0.3, 0.5]), np.array([4, 2, 1])
    assert model.bubble_point(ATM, x).y == pytest.approx(alpha * x / (alpha @ x), 1e-12)
    assert model.flash(ATM, x, q=0.3).vapor_fraction == pytest.approx(0.7, 1e-12)
    assert model.flash(ATM, x, q=1.2).enthalpy == pytest.approx(-0.2 * 30e3)


def test_threads_do_not_share_buffers():
    model, liquids = mix(SOLVENTS, "nrtl"), np.random.default_rng(7).dirichlet(np.ones(3), 400)

    def boil(x):
        return model.bubble_point(ATM, x).temperature

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(boil, liquids)) == list(map(boil, liquids))
