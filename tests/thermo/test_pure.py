"""The databank, and users' formulas."""

import math
import subprocess
import sys

import casadi as ca
import numpy as np
import pytest
from chemicals import EQ101, EQ105, EQ106
from chemicals.heat_capacity import TRCCp_integral
from scipy.integrate import quad
from thermo_support import ATM, mix

from savarit.case.thermo_spec import CompoundData
from savarit.errors import InvalidCaseError
from savarit.thermo import formulas
from savarit.thermo.components import Component
from savarit.thermo.databank import chemsep, compounds, names


def component(name, **data):
    return Component(name, CompoundData(**data), compounds.unscreened(names.read(name).record.cas))


def test_correlations_match_chemicals():
    benzene, T = component("benzene"), 400.0
    fits = {tag: fit.coefficients for tag, fit in benzene.record.correlations.items()}
    latent = EQ106(T, benzene.required("critical_temperature"), *fits["HeatOfVaporization"])
    assert math.exp(benzene.ln_vapor_pressure(T)) == pytest.approx(EQ101(T, *fits["VaporPressure"]))
    assert benzene.heat_of_vaporization(T) == pytest.approx(latent / 1e3)
    assert benzene.liquid_density(T) == pytest.approx(1e3 * EQ105(T, *fits["LiquidDensity"][:4]))


def test_water_against_the_steam_tables():
    water = mix(["water"], "ideal")
    state = water.bubble_point(ATM, [1.0])
    assert state.temperature == pytest.approx(373.124, abs=0.1)
    assert state.vapor_enthalpy - state.liquid_enthalpy == pytest.approx(40650, rel=0.005)
    density = water.evaluate("liquid_density", 373.124, ATM, [1.0]) * water.molar_mass[0]
    assert density == pytest.approx(958.4, rel=0.005)


@pytest.mark.parametrize("name", ["hydrogen", "methane", "water", "benzene", "n-decane"])
def test_enthalpy_series_is_the_integral_of_the_heat_capacity(name):
    each = component(name)
    A, B, C, D, E = each.record.correlations["IdealGasHeatCapacityCp"].coefficients
    for T in (90.0, 200.0, 350.0, 600.0, 1200.0):
        area, _ = quad(lambda t: A + math.exp(B / t + C + D * t + E * t * t), 298.15, T)
        assert each.gas_enthalpy(T) == pytest.approx(area / 1e3, rel=1e-5)


@pytest.mark.slow
def test_every_databank_compound_boils_where_the_file_says_and_stays_finite():
    records = {cas: compounds.record(cas) for cas in chemsep.cas_numbers()}
    assert len(records) >= 430
    T, far = ca.SX.sym("T"), []
    for cas, record in records.items():
        each = Component(cas, CompoundData(), record)
        curves = (each.ln_vapor_pressure, each.heat_of_vaporization, each.gas_enthalpy)
        values = ca.vertcat(*(curve(T) for curve in (*curves, each.liquid_density)))
        sample = ca.Function("f", [T], [ca.vertcat(values, ca.jacobian(values, T))])
        found = sample(np.array([[20.0, 100.0, 300.0, 700.0, 1500.0]])).full()
        assert np.isfinite(found).all(), cas
        assert (found[4] > 0).all(), f"{cas}: the vapour pressure must rise"
        boiling = record.constants.get("NormalBoilingPointTemperature")
        if boiling and abs(each.ln_vapor_pressure(boiling) - math.log(ATM)) > 0.1:
            far.append(cas)
    # Some heavy compounds have an estimated boiling point, and some sublime.
    assert len(far) < 0.05 * len(records)


@pytest.mark.parametrize(("name", "boils"), [("formic acid", 373.9), ("dichloromethane", 312.9)])
def test_compounds_from_the_handbook_tables(name, boils):
    for model in ("ideal", "peng-robinson"):
        state = mix([name], model).bubble_point(ATM, [1.0])
        assert state.temperature == pytest.approx(boils, abs=0.5 if model == "ideal" else 5)


def test_trc_heat_capacity_matches_chemicals():
    cas = "3452-09-3"  # 1-nonyne
    a = compounds.record(cas).correlations["IdealGasHeatCapacityCp"].coefficients
    expected = TRCCp_integral(500.0, *a) - TRCCp_integral(298.15, *a)
    assert component(cas).gas_enthalpy(500.0) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("IPA", "67-63-0"),
        ("propan-2-ol", "67-63-0"),
        ("Butane", "106-97-8"),
        ("n-propanol", "71-23-8"),
        ("MEK", "78-93-3"),
        ("propene", "115-07-1"),
        ("1,4-dimethylbenzene", "106-42-3"),
        ("methylene chloride", "75-09-2"),
        ("71-43-2", "71-43-2"),
    ],
)
def test_names(name, cas):
    assert mix([name], "ideal").sources()["components"][name]["cas"] == cas


@pytest.mark.slow
@pytest.mark.parametrize(
    ("listed", "words"),
    [
        (["tolune"], "Did you mean 'toluene'"),
        (["xylenes"], "Name the isomer"),
        (["isopropanol", "2-propanol"], "same compound"),
        (["caffeine"], "CAS 58-08-2"),
    ],
)
def test_bad_names(listed, words):
    with pytest.raises(InvalidCaseError, match=words):
        mix(listed, "ideal")


def test_the_plain_path_imports_no_slow_package():
    code = (
        "import sys, savarit; from savarit.thermo import mixture;"
        "tables = {'components': ['benzene', 'cyclohexane', '2-propanol'], 'model': 'nrtl'};"
        "mixture(savarit.Case(thermo=tables).thermo).flash(1e5, [1, 1, 1], q=0.5);"
        "print({'thermo', 'chemicals', 'scipy.optimize', 'pandas', 'sympy'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert output.stdout.strip() == "set()", output.stderr


OWN = {
    "vapor_pressure": "48.9e5*exp((-6.98273*(1 - T/562.2) + 1.33213*(1 - T/562.2)**1.5)*562.2/T)",
    "ideal_gas_heat_capacity": "-33.92 + 0.4739*T + 100/T + 5*exp(-300/T)",
    "heat_of_vaporization": "45000*(1 - T/562.2)**0.38",
}


def test_a_compound_of_the_users_own():
    model, T = mix(["mine"], "ideal", data={"mine": OWN}), 380.0
    t = 1 - T / 562.2
    gas, _ = quad(lambda u: -33.92 + 0.4739 * u + 100 / u + 5 * math.exp(-300 / u), 298.15, T)
    state = model.bubble_pressure(T, [1.0])
    assert state.pressure == pytest.approx(
        48.9e5 * math.exp((-6.98273 * t + 1.33213 * t**1.5) / (1 - t)), 1e-11
    )
    assert state.vapor_enthalpy == pytest.approx(gas, 1e-11)
    assert state.liquid_enthalpy == pytest.approx(gas - 45000 * t**0.38, 1e-11)
    assert "molar_mass" in " ".join(model.warnings)


@pytest.mark.parametrize("text", [OWN["vapor_pressure"], "133.3*10**(8.07 - 1730.6/(T - 39.7))"])
def test_formulas_are_continued_past_poles_and_the_critical_point(text):
    model = mix(["mine"], "ideal", data={"mine": OWN | {"vapor_pressure": text}})
    T = np.linspace(20, 1500, 3000)
    assert (np.diff(model.estimate_ln_k(T, ATM)[:, 0]) > 0).all()
    assert np.isfinite(model.evaluate("liquid_enthalpy", T, ATM, [1.0])).all()


def test_one_enthalpy_formula_keeps_the_latent_heat():
    plain = mix(["water"], "ideal").bubble_point(ATM, [1.0])
    data = {"water": {"liquid_enthalpy": "75.4*(T - 273.15)"}}
    own = mix(["water"], "ideal", data=data).bubble_point(ATM, [1.0])
    assert own.liquid_enthalpy == pytest.approx(75.4 * (own.temperature - 273.15))
    latent = plain.vapor_enthalpy - plain.liquid_enthalpy
    assert own.vapor_enthalpy - own.liquid_enthalpy == pytest.approx(latent)


def test_missing_data_are_named():
    with pytest.raises(InvalidCaseError, match=r"thermo\.data\.XX\.heat_of_vaporization"):
        mix(["XX"], "ideal", data={"XX": {"vapor_pressure": OWN["vapor_pressure"]}})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T^2", r"\*\*"),
        ("ln(T)", "write log"),
        ("2 T", "cannot be read"),
        ("Tc - T", "only variable"),
        ("print(1)", "may hold only"),
        ("T.real", "may hold only"),
        ("[T][0]", "may hold only"),
        ("'T'", "may hold only"),
        ("9**9**9", "no finite real"),
        ("T/0", "no finite real"),
        ("sqrt(-1)*T", "no finite real"),
        ("T**1e9", "power beyond"),
        ("((((9*T)**99)**99)**99)**99", "no finite real"),
        ("((T+T)/T)**(99*(T+T)/T)**99", "no finite real"),
        ("exp(" * 100 + "T" + ")" * 100, "nested"),
        ("(" * 900 + "T" + ")" * 900, "cannot be read"),
        ("+".join("T" * 900), "cannot be read|more than"),
        ("1" * 5000, "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_formulas_outside_the_whitelist_are_refused(text, words):
    with pytest.raises(InvalidCaseError, match=f"^field: .*({words})"):
        formulas.parse(text, "field")


@pytest.mark.parametrize("text", ["1e5", "-T", "exp(20 + 3000/T)", "sqrt(-T)"])
def test_a_vapor_pressure_must_rise(text):
    with pytest.raises(InvalidCaseError, match=r"water\.vapor_pressure"):
        mix(["water"], "ideal", data={"water": {"vapor_pressure": text}})
