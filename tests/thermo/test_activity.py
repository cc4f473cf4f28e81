"""Activity models against the thermo package, Perry's binary forms and identities."""

import math

import numpy as np
import pytest
from thermo import NRTL, UNIFAC, UNIQUAC, Wilson
from thermo.unifac import DOUFIP2016, DOUFSG
from thermo_support import ACTIVITY_MODELS, ATM, SOLVENTS, R, matrix, mix

from savarit.errors import InvalidCaseError
from savarit.thermo import groups

PAIRS = [
    {"components": ["acetone", "methanol"], "a": [0.2, 0.1], "b": [120, 90]},
    {"components": ["water", "acetone"], "a": [-0.3, 0.4], "b": [450, 300]},
    {"components": ["methanol", "water"], "b": [200, 140]},
]


def oracle(model, T, x):
    if model.model == "unifac":
        assigned = [{1: 1, 18: 1}, {15: 1}, {16: 1}]
        return UNIFAC.from_subgroups(T, x, assigned, DOUFSG, DOUFIP2016, version=1)
    a, b = matrix(model, "a").tolist(), matrix(model, "b").tolist()
    if model.model == "nrtl":
        return NRTL(T=T, xs=x, tau_as=a, tau_bs=b, alpha_cs=matrix(model, "alpha").tolist())
    if model.model == "wilson":
        return Wilson(T=T, xs=x, lambda_as=a, lambda_bs=b)
    rs, qs = ([c.required(key) for c in model.components] for key in ("uniquac_r", "uniquac_q"))
    return UNIQUAC(T=T, xs=x, rs=rs, qs=qs, tau_as=a, tau_bs=b)


def excess_enthalpy(name, T, x, **keys):
    full, bare = (mix(SOLVENTS, name, excess_enthalpy=flag, **keys) for flag in (True, False))
    return full.evaluate("liquid_enthalpy", T, ATM, x) - bare.evaluate("liquid_enthalpy", T, ATM, x)


@pytest.mark.parametrize("name", ["nrtl", "wilson", "uniquac", "unifac"])
def test_gammas_and_excess_enthalpy_match_thermo(name):
    keys = {} if name == "unifac" else {"pairs": PAIRS}
    model, rng = mix(SOLVENTS, name, **keys), np.random.default_rng(1)
    for T, x in zip(rng.uniform(280, 420, 10), rng.dirichlet(np.ones(3), 10), strict=True):
        expected = oracle(model, T, x.tolist())
        assert np.exp(model.evaluate("ln_gamma", T, ATM, x)) == pytest.approx(
            expected.gammas(), 1e-11
        )
        assert excess_enthalpy(name, T, x, **keys) == pytest.approx(expected.HE(), abs=1e-7)


@pytest.mark.parametrize("name", ACTIVITY_MODELS)
def test_gibbs_duhem_and_gibbs_helmholtz(name):
    model, rng = mix(SOLVENTS, name), np.random.default_rng(2)

    def ln_gamma(T, x):
        return model.evaluate("ln_gamma", T, ATM, x)

    assert np.diag(ln_gamma(330.0, np.eye(3))) == pytest.approx(0, abs=1e-13)
    for T, x in zip(rng.uniform(280, 420, 25), rng.dirichlet(np.ones(3), 25), strict=True):
        step = 1e-5 * (rng.dirichlet(np.ones(3)) - x)
        change = ln_gamma(T, x + step) - ln_gamma(T, x - step)
        assert abs(x @ change) < 1e-6 * np.abs(change).max()
        slope = x @ (ln_gamma(T + 0.01, x) - ln_gamma(T - 0.01, x)) / 0.02
        assert excess_enthalpy(name, T, x) == pytest.approx(-R * T**2 * slope, abs=1e-4)


@pytest.mark.parametrize("name", ["margules", "van-laar"])
def test_multicomponent_forms_reduce_to_each_binary(name):
    ternary = mix(SOLVENTS, name, pairs=PAIRS)
    binary = mix(["acetone", "water"], name, pairs=PAIRS[1:2])
    ours = ternary.evaluate("ln_gamma", 340.0, ATM, [0.3, 0.0, 0.7])[[0, 2]]
    assert ours == pytest.approx(binary.evaluate("ln_gamma", 340.0, ATM, [0.3, 0.7]), 1e-12)


# Perry's Table 13-4: Antoine constants (torr, degC) and liquid volume (cm3/mol).
PURE = {
    "acetone": (7.11714, 1210.595, 229.664, 74.05),
    "chloroform": (6.95465, 1170.966, 226.232, 80.67),
    "ethanol": (8.11220, 1592.864, 226.184, 58.68),
    "water": (8.07131, 1730.630, 233.426, 18.07),
    "acetic acid": (8.02100, 1936.010, 258.451, 57.54),
    "formic acid": (6.94459, 1295.260, 218.000, 37.91),
}
# Table 13-2: Margules, van Laar and Wilson (cal/mol).
CONSTANTS = {
    ("acetone", "chloroform"): (-0.8404, -0.5610, -0.8643, -0.5899, 116.1171, -506.8519),
    ("ethanol", "water"): (1.6022, 0.7947, 1.6798, 0.9227, 325.0757, 953.2792),
    ("water", "acetic acid"): (0.4178, 0.9533, 0.4973, 1.0623, 705.5876, 111.6579),
    ("water", "formic acid"): (-0.2966, -0.2715, -0.2935, -0.2757, -310.1060, 1180.8040),
}
DIMERS = {"acetic acid": (-10.421, 3166), "formic acid": (-10.743, 3083)}
TORR, R_CAL = ATM / 760, R / 4.184


def table_13_3(name, names, x1, T):
    """The pair as a case takes it, and ln γ from the binary equations."""
    x2, row = 1 - x1, CONSTANTS[names]
    if name == "margules":
        A, B = row[:2]
        return {"a": [A, B]}, [(A + 2 * (B - A) * x1) * x2**2, (B + 2 * (A - B) * x2) * x1**2]
    if name == "van-laar":
        A, B = row[2:4]
        total = A * x1 + B * x2
        return {"a": [A, B]}, [A * (B * x2 / total) ** 2, B * (A * x1 / total) ** 2]
    ratio = PURE[names[1]][3] / PURE[names[0]][3]
    L12, L21 = ratio * math.exp(-row[4] / R_CAL / T), math.exp(-row[5] / R_CAL / T) / ratio
    shared = L12 / (x1 + L12 * x2) - L21 / (L21 * x1 + x2)
    typed = {"a": [math.log(ratio), -math.log(ratio)], "b": [-row[4] / R_CAL, -row[5] / R_CAL]}
    return typed, [-math.log(x1 + L12 * x2) + x2 * shared, -math.log(x2 + L21 * x1) - x1 * shared]


@pytest.mark.parametrize("names", CONSTANTS)
@pytest.mark.parametrize("name", ["margules", "van-laar", "wilson"])
def test_perrys_constants_give_perrys_equations(name, names):
    """γ is recovered from a bubble point, by eqs. 13-8 and 13-9 where there is an acid."""
    antoine = "101325/760*10**({} - {}/(T - 273.15 + {}))"
    data = {each: {"vapor_pressure": antoine.format(*PURE[each])} for each in names}
    pair = {"components": names, **table_13_3(name, names, 0.5, 350)[0]}
    model = mix(names, name, pairs=[pair], data=data)
    for x1 in (0.05, 0.4, 0.9):
        state = model.bubble_point(ATM, [x1, 1 - x1])
        T, acid = state.temperature, state.y[1]
        psat = np.array([10 ** (A - B / (T - 273.15 + C)) for A, B, C, _ in map(PURE.get, names)])
        gamma = 760 * state.y / (psat * state.x)
        if names[1] in DIMERS:
            K = 10 ** (DIMERS[names[1]][0] + DIMERS[names[1]][1] / T)
            root = math.sqrt(1 + 4 * K * 760 * acid * (2 - acid))
            gamma[1] *= (1 + math.sqrt(1 + 4 * K * psat[1])) / (1 + root)
            gamma[0] *= 2 * (1 - acid + root) / ((2 - acid) * (1 + root))
        assert np.log(gamma) == pytest.approx(table_13_3(name, names, x1, T)[1], abs=1e-10)


def test_van_laar_constants_of_opposite_sign_are_refused():
    with pytest.raises(InvalidCaseError, match=r"thermo\.pairs\.0.*same sign"):
        mix(SOLVENTS, "van-laar", pairs=[{"components": SOLVENTS[:2], "a": [0.5, -0.2]}])


def test_group_table_is_read_whole():
    expected = {key: (g.main_group_id, g.R, g.Q) for key, g in DOUFSG.items()}
    assert {key: (g.main, g.volume, g.area) for key, g in groups.subgroups().items()} == expected


def test_users_groups_replace_the_published_ones():
    data = {"2-propanol": {"unifac_groups": {"CH3": 2, "CH": 1, "OH(S)": 1}}}
    typed, published = (mix(["2-propanol", "water"], "unifac", **k) for k in ({"data": data}, {}))
    point = ("ln_gamma", 350.0, ATM, [0.3, 0.7])
    assert typed.evaluate(*point) == pytest.approx(published.evaluate(*point))
    with pytest.raises(InvalidCaseError, match="unifac_groups: 'XY'"):
        mix(["ethanol", "water"], "unifac", data={"ethanol": {"unifac_groups": {"XY": 1}}})
