"""Arcs between our units, to users' own ports, and to IDAES's."""

import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.network import Arc, Port

import savarit

NAMES = ["benzene", "toluene"]


def expand(m):
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)


def add_source(m, names=NAMES, by_component=False, flow_units=None):
    m.T, m.P = pyo.Var([0.0], initialize=370), pyo.Var([0.0], initialize=101325)
    m.F = pyo.Var([0.0], initialize=20, units=flow_units)
    m.z = pyo.Var([0.0], names, initialize=10 if by_component else 0.5)
    amounts = {"flow_mol_comp": m.z} if by_component else {"flow_mol": m.F, "mole_frac_comp": m.z}
    m.source = Port(initialize=amounts | {"temperature": m.T, "pressure": m.P})
    m.source.fix()


@pytest.fixture
def m(make_case):
    model = pyo.ConcreteModel()
    model.column = savarit.ColumnBlock(case=make_case())
    return model


@pytest.mark.slow
@pytest.mark.parametrize("by_component", [False, True])
def test_a_port_takes_on_idaes_members(m, make_case, solve, freedom, by_component):
    add_source(m, NAMES[::-1], by_component)
    m.arc = Arc(source=m.source, destination=m.column.main)
    expand(m)
    assert freedom(m) == 0
    m.column.main.receive()
    m.column.initialize()
    solve(m)
    changes = {"feeds.main.flow": 20, "feeds.main.temperature": 370}
    same = make_case().updated_si(changes | {"feeds.main.composition.benzene": 0.5})
    wanted = savarit.simulate(same)["reboiler.duty"]
    assert m.column.result()["reboiler.duty"] == pytest.approx(wanted, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("pressure", ["1 atm", "0.5 atm", "2 atm"])
def test_a_product_feeds_the_next_column(m, make_case, solve, freedom, pressure):
    second = make_case(column__pressure=pressure)
    m.next = savarit.ColumnBlock(case=second)
    m.arc = Arc(source=m.column.bottoms, destination=m.next.main)
    expand(m)
    assert freedom(m) == 0
    m = m.clone()
    m.next.main.receive()
    m.next.initialize()
    solve(m)
    bottoms = savarit.simulate(make_case())["bottoms"]
    changes = {f"feeds.main.{key}": bottoms[key] for key in ("flow", "pressure")}
    changes["feeds.main.composition.benzene"] = bottoms["composition"]["benzene"]
    wanted = savarit.simulate(second.updated_si(changes))["reboiler.duty"]
    assert m.next.result()["reboiler.duty"] == pytest.approx(wanted, rel=1e-7)


def test_unfixing_a_port_frees_the_whole_stream(m, freedom):
    m.column.main.unfix()
    assert freedom(m) == 3 + len(NAMES)
    m.column.main.fix()
    assert freedom(m) == 0
    assert m.column.result()["feeds.main.vapor_fraction"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ({"names": ["benzene", "xylene"]}, "column.main lacks xylene and source lacks toluene"),
        ({"flow_units": pyo.units.kmol / pyo.units.hour}, "flow_mol is in kmol/h"),
        ({"flow_units": pyo.units.kg / pyo.units.s}, "flow_mol is in kg/s"),
    ],
)
def test_a_mismatch_is_named(m, source, text):
    add_source(m, **source)
    with pytest.raises(savarit.InvalidCaseError, match=text):
        m.arc = Arc(source=m.source, destination=m.column.main)


def test_another_enthalpy_reference_is_refused(m):
    add_source(m)
    m.source.remove("temperature")
    m.source.add(m.T, "enth_mol")
    with pytest.raises(savarit.InvalidCaseError, match="reference state"):
        m.arc = Arc(source=m.source, destination=m.column.main)


def test_a_stream_goes_one_way_to_one_place(m, make_case):
    m.heaters = savarit.Heater([1, 2], case=make_case())
    m.first = Arc(source=m.column.bottoms, destination=m.heaters[1].inlet)
    with pytest.raises(savarit.InvalidCaseError, match="Splitter"):
        m.second = Arc(source=m.column.bottoms, destination=m.heaters[2].inlet)
    with pytest.raises(savarit.InvalidCaseError, match="is an inlet"):
        m.third = Arc(source=m.column.main, destination=m.heaters[2].outlet)


def test_temperature_cannot_set_a_boiling_pure_stream(make_case):
    pure = make_case(feeds__main__composition={"benzene": 1})
    m = pyo.ConcreteModel()
    m.valve = savarit.Valve(case=pure, pressure_drop=0)
    m.valve.inlet.temperature.fix()
    m.valve.inlet.vapor_fraction.unfix()
    with pytest.raises(savarit.InvalidCaseError, match="pure benzene at its boiling point"):
        m.valve.initialize()


@pytest.mark.slow
@pytest.mark.parametrize("together", ["solve", "optimize"])
def test_an_idaes_heater_feeds_a_column(solve, together):
    pytest.importorskip("idaes")
    m = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "idaes_flowsheet.py"))[
        "build"
    ]()
    start = pyo.value(m.heat)
    solve(m) if together == "solve" else savarit.optimize(m)
    result, heater = m.fs.column.result(), m.fs.heater
    assert pyo.value(m.heat) < start - 1e3
    assert result["feeds.main.temperature"] == pytest.approx(heater.outlet.temperature[0].value)
    assert 0.05 < result["feeds.main.vapor_fraction"] < 0.95
    for name in NAMES:
        left = sum(result[end]["component_flow"][name] for end in ("distillate", "bottoms"))
        assert left == pytest.approx(5, rel=1e-8)
