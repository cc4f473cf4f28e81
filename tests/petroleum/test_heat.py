"""Entropy, compressors, heat pumps and lost work."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from frozen.answers import solved
from pytest import approx

import savarit
from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo import mixture

R = 8.314462618
BUTANES = ["isobutane", "n-butane"]


def splitter(changes=None):
    feed = {"flow": 20.0, "composition": dict.fromkeys(BUTANES, 0.5), "vapor_fraction": 0}
    case = savarit.Case(
        thermo={"components": BUTANES, "model": "peng-robinson"},
        column={"stages": 30, "pressure": "7 bar"},
        feeds={"main": feed | {"stage": 15}},
        specs={"distillate.flow": 10.0, "reflux_ratio": 8.0},
    )
    return case.updated(changes or {})


def compressor(state, **settings):
    """A gas of constant heat capacity 3.5 R."""
    data = {"ideal_gas_heat_capacity": f"{3.5 * R}"}
    return savarit.Case(
        thermo={"components": BUTANES, "model": "ideal", "data": dict.fromkeys(BUTANES, data)},
        units={
            "blower": {"type": "compressor", "pressure": 2e5, "efficiency": 0.8}
            | {"feeds": {"inlet": {"flow": 100.0, "composition": {"isobutane": 1}} | state}}
            | settings
        },
    )


@pytest.mark.parametrize("model", ["ideal", "nrtl", "unifac", "peng-robinson", "srk"])
def test_entropy_agrees_with_enthalpy_and_with_equilibrium(model):
    own = mixture(ThermoSpec(components=("benzene", "toluene"), model=model))
    z, P = np.array([0.4, 0.6]), 1e5
    for phase, T in (("liquid", 350.0), ("vapor", 400.0)):
        h, s = (
            np.diff([own.evaluate(f"{phase}_{key}", T + step, P, z) for step in (-0.1, 0.1)])
            for key in ("enthalpy", "entropy")
        )
        # A tabulated heat of vaporisation does not obey Clausius and Clapeyron exactly.
        is_tabulated = phase == "liquid" and not own.is_cubic
        assert T * s == approx(h, rel=0.02 if is_tabulated else 1e-5)
    pure = np.array([1.0, 0.0])
    T = own.flash(P, pure, vapor_fraction=0).temperature
    latent, gain = (
        own.evaluate(f"vapor_{key}", T, P, pure) - own.evaluate(f"liquid_{key}", T, P, pure)
        for key in ("enthalpy", "entropy")
    )
    assert T * gain == approx(latent, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "pump", [{"type": "overhead"}, {"type": "bottoms"}, {"type": "closed", "fluid": "propane"}]
)
def test_a_column_with_a_heat_pump_has_a_model_that_ipopt_solves(pump):
    case = splitter({"heat_pump": pump})
    model = savarit.simulate(case).model()
    model.column.input("specs.reflux_ratio").fix(8.5)
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    moved = savarit.simulate(case.updated({"specs.reflux_ratio": 8.5}))
    assert model.column.result()["heat_pump.power"] == approx(moved["heat_pump.power"])


def test_a_compressor_of_an_ideal_gas():
    result = savarit.simulate(compressor({"temperature": 300.0, "pressure": 1e5}))
    rise = 300 * (2 ** (1 / 3.5) - 1) / 0.8
    work = 100 * 3.5 * R * rise
    assert result["units.blower.temperature"] == approx(300 + rise)
    assert result["units.blower.work"] == approx(work)
    assert result["cost.operating"] == approx(work * 8000 * 3600 * 16.8e-9)
    assert result["cost.capital"] == approx(12110 * (work / 1e3) ** 0.82, rel=1e-3)


def test_a_compressor_block_of_a_real_gas_agrees_with_the_thermo_library():
    from thermo import PRMIX, CEOSGas, HeatCapacityGas

    constants = {"critical_temperature": 369.83, "critical_pressure": 42.48e5}
    data = constants | {"acentric_factor": 0.152, "ideal_gas_heat_capacity": "14 + 0.199*T"}
    thermo = {"components": ["propane"], "model": "peng-robinson", "data": {"propane": data}}
    feed = {"flow": 1.0, "composition": {"propane": 1}, "temperature": 310.0, "pressure": 8e5}
    m = pyo.ConcreteModel()
    case = savarit.Case(thermo=thermo, feeds={"main": feed})
    m.machine = savarit.Compressor(case=case, pressure="20 bar", efficiency=1)
    savarit.optimize(m)
    gas = CEOSGas(
        PRMIX,
        {"Tcs": [369.83], "Pcs": [42.48e5], "omegas": [0.152]},
        HeatCapacityGases=[HeatCapacityGas(poly_fit=(200, 600, [0.199, 14.0]))],
    )
    before = gas.to(T=310.0, P=8e5, zs=[1.0])
    after = gas.to(T=m.machine.quantity("temperature").value, P=20e5, zs=[1.0])
    assert after.S() == approx(before.S(), abs=1e-3)
    assert m.machine.quantity("work").value == approx(after.H() - before.H(), rel=1e-4)


def test_a_compressor_refuses_liquid():
    with pytest.raises(savarit.InfeasibleError, match="compressor would take in liquid"):
        savarit.simulate(compressor({"vapor_fraction": 0.8, "pressure": 1e5}))


@pytest.mark.slow
def test_vapor_recompression_of_a_propylene_splitter():
    result = solved("cases/heat-pumps/vapor-recompression")
    column = ("reflux_ratio", "condenser.temperature", "reboiler.temperature", "reboiler.duty")
    assert [result[path] for path in column] == approx([11.522, 299.49, 309.82, 20.369e6], rel=2e-3)
    loop = {"discharge_pressure": 17.6e5, "discharge_temperature": 322.5, "flow": 6101 / 3.6}
    loop |= {"power": 1.722e6, "trim_duty": -1.737e6, "coefficient_of_performance": 11.8}
    assert {key: result[f"heat_pump.{key}"] for key in loop} == approx(loop, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [{"type": "overhead"}, {"type": "bottoms"}, {"type": "closed", "fluid": "ammonia"}],
)
def test_each_heat_pump_obeys_both_laws(keys, tmp_path):
    superheat = {} if "fluid" in keys else {"superheat": "6 K"}
    result = savarit.simulate(splitter({"heat_pump": keys | superheat | {"approach": "5 K"}}))
    pump, plain = result["heat_pump"], savarit.simulate(splitter())
    assert result["reboiler.duty"] == approx(plain["reboiler.duty"])
    net = plain["reboiler.duty"] + plain["condenser.duty"]
    assert pump["power"] + pump["trim_duty"] + pump.get("superheater_duty", 0) == approx(net)
    cold, hot = result["condenser.temperature"], result["reboiler.temperature"]
    lift = hot - cold + 5 * (2 if "fluid" in keys else 1)
    # Carnot's, at the compressor's efficiency. The valve loses a little more.
    best = 0.75 * hot / lift
    assert 0.75 * best < pump["coefficient_of_performance"] < 1.05 * best
    assert result["cost.operating"] < plain["cost.operating"]
    result.report(tmp_path / "page.html")
    assert "Heat pump" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.slow
def test_the_slope_of_a_heat_pumps_power():
    case = splitter({"heat_pump": {"type": "closed", "fluid": "ammonia", "approach": 5.0}})
    wrt, of = "heat_pump.approach", "heat_pump.power"
    low, high = savarit.sweep(case, {wrt: [4.99, 5.01]}, of=of)["points"]
    step = savarit.Result(high)[of] - savarit.Result(low)[of]
    assert savarit.sensitivity(case, of, wrt)["derivatives"][of][wrt] == approx(step / 0.02, 1e-4)


@pytest.mark.slow
def test_a_design_chooses_the_pressure_and_the_approach():
    pump = {"type": "overhead", "superheat": 6.0, "approach": {"min": 1.0, "max": 30.0}}
    free = {"heat_pump": pump, "column.pressure": {"min": 4e5, "max": 9e5}}
    best = savarit.design(splitter(free))
    P, approach = best["profile.1.pressure"], best["heat_pump.approach"]
    for factor in (0.9, 1.1):
        fixed = free | {"column.pressure": P, "heat_pump.approach": factor * approach}
        assert savarit.simulate(splitter(fixed))["cost.total"] > best["cost.total"]


@pytest.mark.slow
def test_two_effects_take_less_steam_and_cost_less():
    one, two = (solved(f"cases/heat-pumps/{name}") for name in ("one-effect", "two-effects"))
    assert two["columns.high.reboiler.duty"] < 0.7 * one["reboiler.duty"]
    assert two["cost.total"] < one["cost.total"]


def test_least_work_is_that_of_unmixing_and_lost_work_closes_the_balance():
    result = savarit.simulate(splitter({"thermo.model": "ideal", "exergy.surroundings": 328.0}))
    # The surroundings are at the column's own temperature, so only the unmixing counts.
    x = result["distillate.composition.isobutane"]
    unmixing = 20 * R * 328 * (math.log(2) + x * math.log(x) + (1 - x) * math.log(1 - x))
    exergy = result["exergy"]
    assert exergy["least_work"] == approx(unmixing, rel=0.03)
    ends = [result[end] for end in ("condenser", "reboiler")]
    given = sum(end["duty"] * (1 - 328 / end["temperature"]) for end in ends)
    assert exergy["least_work"] + exergy["lost_work"] == approx(given)
    assert exergy["efficiency"] == approx(exergy["least_work"] / given)
    assert "heat_curve" in result.figures()


def test_pumps_and_drums_cost_nothing_until_asked_for():
    plain = savarit.simulate(splitter())["cost"]
    full = savarit.simulate(splitter({"cost.auxiliaries": True}))["cost"]
    added = full["items"].keys() - plain["items"].keys()
    assert {name.rpartition("_")[2] for name in added} == {"pump", "drum"}
    assert full["capital"] - plain["capital"] == approx(sum(full["items"][key] for key in added))
    assert 0 < full["operating"] - plain["operating"] < 0.05 * plain["operating"]
