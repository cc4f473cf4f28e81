"""A reactor as a unit of a process: alone, before a column and at its side."""

import copy
import math

import pyomo.environ as pyo
import pytest
from frozen.answers import solved
from pytest import approx
from reaction_cases import ADDITION, addition, fractions, thermo
from scipy.optimize import brentq

import savarit
from savarit.check.process import check_process
from savarit.thermo import mixture

LAW = {key: ADDITION[key] for key in ("stoichiometry", "rate", "holdup")}
HOLDUP = "units.tank.reactions.main.holdup"
FEED = {"component_flow": {"A": 1.2, "B": 1.0}, "q": 1.2}


def alone(reaction=LAW, changes=None):
    tank = {"type": "reactor", "feeds": {"fresh": FEED}, "reactions": {"main": reaction}}
    return savarit.Case(thermo=thermo(A=5.0, B=3.0, C=1.0), units={"tank": tank}).updated(
        changes or {}
    )


def drive(extent):
    a, b, c = ((n / (2.2 - extent)) for n in (1.2 - extent, 1 - extent, extent))
    return a * b - c / 12


def test_the_stirred_tank_s_balance():
    result = savarit.simulate(alone())
    extent = brentq(lambda e: 3 * drive(e) - e, 0, 1)
    assert result["units.tank.reactions.main.extent"] == approx(extent)
    assert result["units.tank.conversion.A"] == result["conversion.A"] == approx(extent / 1.2)
    assert result["units.tank.outlet.mass_flow"] == approx(0.108)
    assert "A + B = C" in str(result)


def test_at_equilibrium_it_needs_no_vessel():
    law = {"stoichiometry": LAW["stoichiometry"], "equilibrium": 12}
    result = savarit.simulate(alone(law))
    assert result["conversion.B"] == approx(brentq(drive, 0, 1))
    assert result["units.tank.size.volume"] == 0


@pytest.mark.slow
def test_the_least_catalyst_for_a_conversion_and_its_derivative():
    changes = {HOLDUP: {"min": "1 kg", "max": "5 t"}, "specs.conversion.B": {"min": 0.6}}
    result = savarit.design(alone(changes=changes))
    mass = 0.6 / (0.01 * drive(0.6))
    assert result[HOLDUP] == approx(mass, rel=1e-5)
    assert result["units.tank.size.volume"] == approx(mass / 770, rel=1e-5)
    assert result["cost.capital"] > 7.7 * mass
    exact = savarit.sensitivity(alone(), "units.tank.conversion.B")["derivatives"]
    up, down = (
        savarit.simulate(alone(changes={HOLDUP: m}))["conversion.B"] for m in (300.1, 299.9)
    )
    assert exact["units.tank.conversion.B"][HOLDUP] == approx((up - down) / 0.2, rel=1e-5)


def adiabatic(changes=None):
    """p = q gives off 20 kJ/mol into 200 J/(mol K), so the whole of it is 100 K."""
    own = {"vapor_pressure": "1e5*exp(3800*(1/450 - 1/T))", "molar_mass": 0.1}
    own |= {"liquid_enthalpy": "200*(T - 298.15)", "heat_of_vaporization": 3e4}
    law = {"stoichiometry": {"p": -1, "q": 1}, "heat_of_reaction": -2e4, "holdup": 50.0}
    law["rate"] = 'exp(-9000*(1/T - 1/370))*x["p"]'
    feed = {"flow": 1.0, "composition": {"p": 1}, "temperature": 320.0, "pressure": 2e5}
    return savarit.Case(
        thermo={"components": ["p", "q"], "model": "ideal", "data": {"p": own, "q": own}},
        units={"tank": {"type": "reactor", "feeds": {"fresh": feed}, "reactions": {"main": law}}},
    ).updated(changes or {})


def test_an_adiabatic_tank_ignites_and_a_cooled_one_gives_up_its_heat():
    hot = savarit.simulate(adiabatic())
    share, T = hot["conversion.p"], hot["units.tank.temperature"]
    assert approx(320 + 100 * share) == T
    assert share / (1 - share) == approx(50 * math.exp(-9000 * (1 / T - 1 / 370)))
    cooled = savarit.simulate(adiabatic({"units.tank.temperature": 320.0}))
    assert cooled["units.tank.duty"] == approx(-2e4 * cooled["conversion.p"])


def test_a_tank_with_no_liquid_is_refused():
    with pytest.raises(savarit.SavaritError, match="holds no liquid to react in"):
        savarit.simulate(adiabatic({"units.tank.temperature": 600.0}))


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data["units"]["tank"]["reactions"]["main"].update(extent=0.3),
        lambda data: data["units"]["tank"]["reactions"]["main"].update(holdup=301.0),
        lambda data: data["conversion"].update(A=0.3),
    ],
)
def test_the_check_catches_a_wrong_answer(change):
    data = copy.deepcopy(savarit.simulate(alone()).to_dict())
    change(data)
    assert not check_process(alone(), mixture(alone().thermo), data)["passed"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units.tank.reactions": None}, "units.tank.reactions: this is missing"),
        ({"units.tank.reactions.main.first_stage": 3}, "reactions.main.first_stage: unknown key"),
        ({"units.tank.reactions.main.stoichiometry.E": 1}, "stoichiometry.E: .* not in thermo"),
        ({"units.tank.reactions.main.stoichiometry.C": 2}, "tank.reactions.main.*balance by mass"),
        ({"units.tank.reactions.main.rate": 'log(-x["A"])'}, "not finite"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        savarit.simulate(alone(changes=changes))


@pytest.mark.slow
def test_a_reactor_before_a_reactive_column():
    result = solved("cases/reactions/etbe-prereactor")
    tank, column = result["units.prereactor"], result["columns.column"]
    left = (1 - tank["conversion"]["isobutene"]) * (1 - column["conversion"]["isobutene"])
    assert 0.5 < tank["conversion"]["isobutene"] < result["conversion.isobutene"]
    assert result["conversion.isobutene"] == approx(1 - left)


@pytest.mark.slow
def test_a_side_reactor_with_a_fast_circuit_is_a_reactive_stage():
    zone = {"reactions.main": LAW | {"stages": [5]}}
    stage = savarit.simulate(addition(zone))
    tables = addition({"reactions": None}).to_dict()
    column = tables["column"] | {"feeds": tables["feeds"], "specs": tables["specs"]}
    column["feeds"]["back"] = {"from": "units.tank", "stage": 5, "entry": "on"}
    column["draws"] = {"side": {"phase": "liquid", "stage": 5, "flow": 500.0}}
    tank = {"type": "reactor", "reactions": {"main": LAW}, "vapor_fraction": 0}
    tank["feeds"] = {"inlet": {"from": "columns.c.draws.side"}}
    side = savarit.simulate(
        savarit.Case(thermo=tables["thermo"], columns={"c": column}, units={"tank": tank})
    )
    assert side["conversion.B"] == approx(stage["conversion.B"], rel=5e-3)
    assert fractions(side["columns.c.bottoms"]) == approx(fractions(stage["bottoms"]), abs=3e-3)


def test_the_block_in_a_user_s_model():
    case = savarit.Case(thermo=thermo(A=5.0, B=3.0, C=1.0), feeds={"inlet": FEED})
    model = pyo.ConcreteModel()
    model.tank = savarit.Reactor(
        case=case, reactions={"main": LAW | {"holdup": {"min": 1, "max": 5e3}}}
    )
    model.enough = pyo.Constraint(expr=model.tank.quantity("conversion.B") >= 0.5)
    model.least = pyo.Objective(expr=model.tank.quantity("reactions.main.holdup"))
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    assert pyo.value(model.least) == approx(0.5 / (0.01 * drive(0.5)), rel=1e-5)
