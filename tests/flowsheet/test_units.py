"""The small units, against closed forms for a constant volatility and against plain flashes."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.network import Arc

import savarit
from savarit.thermo import mixture

Z = np.array([0.4, 0.6])


@pytest.fixture
def m():
    return pyo.ConcreteModel()


def test_a_flash_at_constant_volatility(m, freedom):
    feed = {"flow": 2, "composition": {"a": 0.5, "b": 0.5}, "vapor_fraction": 0}
    thermo = {"components": ["a", "b"], "model": "constant-alpha", "volatility": {"a": 4, "b": 1}}
    case = savarit.Case(thermo=thermo | {"latent_heat": 3e4}, feeds={"main": feed})
    m.flash = savarit.Flash(case=case, duty="30 kW")
    assert freedom(m) == 0
    savarit.optimize(m)
    # Half evaporates, so x + y = 1 and y/x = √α.
    assert m.flash.vapor.flow_mol[0].value == pytest.approx(1)
    assert m.flash.quantity("liquid.composition.a").value == pytest.approx(1 / 3)


@pytest.mark.parametrize("T", [330, 371, 400])
def test_a_heater_reaches_any_phase(m, make_case, solve, T):
    case = make_case()
    m.heater = savarit.Heater(case=case, temperature="365 K")
    m.heater.quantity("temperature").fix(T)
    m.heater.initialize()
    solve(m)
    flash = mixture(case.thermo).flash
    rise = flash(101325, Z, temperature=T).enthalpy - flash(101325, Z, vapor_fraction=0).enthalpy
    duty = m.heater.quantity("duty").value
    assert duty == pytest.approx(10 * rise)
    price = 0.354e-9 if duty < 0 else 7.72e-9
    operating = m.heater.quantity("cost.operating").value
    assert operating == pytest.approx(abs(duty) * 8000 * 3600 * price, rel=1e-4)


def test_a_pump_and_a_valve(m, make_case):
    case = make_case()
    m.pump = savarit.Pump(case=case, pressure="11 atm", efficiency=0.5)
    m.valve = savarit.Valve(case=case, pressure="0.5 atm")
    m.arc = Arc(source=m.pump.outlet, destination=m.valve.inlet)
    savarit.optimize(m)
    # The mixture's density at its bubble point is near 795 kg/m3, and its molar mass 86.5 g/mol.
    work = m.pump.quantity("work").value
    assert work == pytest.approx(10 * 0.0865 / 795 * 10 * 101325 / 0.5, rel=0.02)
    flash = mixture(case.thermo).flash
    enthalpy = flash(101325, Z, vapor_fraction=0).enthalpy + work / 10
    wanted = flash(101325 / 2, Z, enthalpy=enthalpy).vapor_fraction
    assert m.valve.quantity("vapor_fraction").value == pytest.approx(wanted)


def test_a_pump_refuses_vapour(m, make_case):
    m.pump = savarit.Pump(case=make_case(feeds__main__vapor_fraction=0.3), pressure="2 atm")
    with pytest.raises(savarit.InfeasibleError, match="30 % vapour"):
        savarit.optimize(m)


def test_a_recycle_of_small_units_starts_itself(m, make_case):
    case = make_case()
    m.mixer = savarit.Mixer(case=case, inlets=["main", "back"])
    m.flash = savarit.Flash(case=case, vapor_fraction=0.1)
    m.splitter = savarit.Splitter(case=case, outlets={"purge": "5 %", "back": None})
    m.a = Arc(source=m.mixer.outlet, destination=m.flash.inlet)
    m.b = Arc(source=m.flash.liquid, destination=m.splitter.inlet)
    m.c = Arc(source=m.splitter.back, destination=m.mixer.back)
    savarit.optimize(m)
    assert m.mixer.outlet.flow_mol[0].value == pytest.approx(10 / (1 - 0.9 * 0.95), rel=1e-10)
    ends = (m.flash.vapor, m.splitter.purge)
    assert sum(p.flow_mol_comp[0, "benzene"].value for p in ends) == pytest.approx(4, rel=1e-10)


def test_two_heaters_make_an_exchanger(m, make_case):
    m.cold = savarit.Heater(case=make_case(feeds__main__temperature="300 K"))
    m.hot = savarit.Heater(case=make_case(feeds__main__temperature="360 K"))
    m.match = pyo.Constraint(expr=m.cold.quantity("duty") + m.hot.quantity("duty") == 0)
    m.approach = pyo.Constraint(
        expr=m.cold.outlet.temperature[0] <= m.hot.inlet.temperature[0] - 10
    )
    m.most = pyo.Objective(expr=m.cold.quantity("duty"), sense=pyo.maximize)
    result = savarit.optimize(m)
    assert m.cold.outlet.temperature[0].value == pytest.approx(350)
    assert result["objective"] == pytest.approx(-m.hot.quantity("duty").value)


@pytest.mark.parametrize(
    ("unit", "settings", "text"),
    [
        ("Heater", {"temperature": "300 K", "duty": "1 kW"}, "given together"),
        ("Heater", {"temperature": "3 bar"}, r"unit\.temperature"),
        ("Heater", {"temprature": 300}, "no argument temprature"),
        ("Splitter", {"outlets": {"a": 0.7, "b": 0.7}}, "sum to 1"),
        ("Mixer", {"inlets": ["one"]}, "two or more"),
    ],
)
def test_bad_settings_are_named(m, make_case, unit, settings, text):
    with pytest.raises(savarit.InvalidCaseError, match=text):
        m.unit = getattr(savarit, unit)(case=make_case(), **settings)
