"""Blocks in an IDAES flowsheet, under IDAES's own tools."""

import io
import logging

import pyomo.environ as pyo
import pytest
from pyomo.core.base.suffix import SuffixFinder
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent

import savarit

pytest.importorskip("idaes")

from idaes.core import FlowsheetBlock
from idaes.core.scaling.util import get_scaling_factor
from idaes.core.util import from_json, scaling, to_json
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples.BT_ideal import configuration
from idaes.models.unit_models import Flash, Heater

FREE = {"column__stages": {"min": 6, "max": 30}, "feeds__main__stage": None}


def with_cooler(case):
    m = pyo.ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    fs.properties = GenericParameterBlock(**configuration)
    fs.column = savarit.ColumnBlock(case=case)
    fs.cooler = Heater(property_package=fs.properties)
    fs.cooler.outlet.temperature.fix(320)
    return m, fs


def alone(case):
    m = pyo.ConcreteModel()
    m.column = savarit.ColumnBlock(case=case)
    return m


def test_the_stream_table_shows_what_enters_a_column(make_case):
    _, fs = with_cooler(make_case())
    fs.feed = Arc(source=fs.cooler.outlet, destination=fs.column.main)
    shown = fs.stream_table()["feed"]
    assert (shown["Total Molar Flowrate"], shown["Total Mole Fraction benzene"]) == (10, 0.4)
    assert fs.stream_table(true_state=True)["feed"]["pressure"] == 101325
    fs.report(ostream=(text := io.StringIO()))
    assert "mole / second" in text.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("into_column", [True, False])
def test_the_units_are_consistent_and_the_column_is_as_it_was(make_case, into_column):
    m, fs = with_cooler(make_case())
    ends = (
        (fs.cooler.outlet, fs.column.main) if into_column else (fs.column.bottoms, fs.cooler.inlet)
    )
    fs.arc = Arc(source=ends[0], destination=ends[1])
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    fs.column.quantity("bottoms.mass_flow")
    assert_units_consistent(fs.arc_expanded)
    assert_units_consistent(fs.column)
    wanted = savarit.simulate(make_case())["reboiler.duty"]
    assert fs.column.result()["reboiler.duty"] == pytest.approx(wanted)


def test_factors_are_where_idaes_looks_and_the_users_last(make_case):
    column = alone(make_case()).column
    flow, duty = column.main.flow_mol[0], column.quantity("reboiler.duty")
    row = next(column.equations.component_data_objects(pyo.Constraint))
    assert scaling.get_scaling_factor(flow) == get_scaling_factor(flow) == 0.1
    assert scaling.get_scaling_factor(row) == column.scaling_factor[row]
    for variable in (flow, duty):
        scaling.set_scaling_factor(variable, 7)
    column.quantity("condenser.duty")
    flow.fix(100)
    column.initialize()
    used = SuffixFinder("scaling_factor").find
    assert (used(flow), used(duty)) == (7, 7)
    assert used(column.bottoms.flow_mol[0]) == pytest.approx(1 / 60)


@pytest.mark.slow
def test_a_saved_design_comes_back_with_its_stages(make_case, purities):
    first, second = (alone(make_case(**purities, **FREE)) for _ in range(2))
    first.column.input("specs.distillate.composition.benzene.min").fix(0.9995)
    wanted = savarit.optimize(first)["columns"]["column"]
    assert wanted["stages"] > second.column.result()["stages"]
    saved = to_json(first, return_dict=True)
    from_json(second, sd=saved)
    second.column.initialize()
    for key in ("stages", "feeds.main.stage", "cost.total"):
        assert second.column.result()[key] == pytest.approx(first.column.result()[key])
    with pytest.raises(savarit.InvalidCaseError, match="case does not allow"):
        from_json(alone(make_case()), sd=saved)


def test_initialize_takes_the_usual_arguments(make_case, caplog, monkeypatch):
    _, fs = with_cooler(make_case())
    fs.feed = Arc(source=fs.cooler.outlet, destination=fs.column.main)
    fractions = {"benzene": 0.5, "toluene": 0.5}
    state = {"flow_mol": 3, "mole_frac_comp": fractions, "temperature": 330, "pressure": 101325}
    monkeypatch.setattr(logging.getLogger("idaes"), "propagate", True)
    fs.column.initialize(state, logging.INFO, "ipopt", {"tol": 1e-6})
    assert "complete" in caplog.text
    feed = {"flow": 3, "composition": fractions, "temperature": 330, "stage": 7}
    wanted = savarit.simulate(make_case(feeds__main=feed))["reboiler.duty"]
    assert fs.column.result()["reboiler.duty"] == pytest.approx(wanted)
    with pytest.raises(savarit.InvalidCaseError, match="has no enth_mol"):
        fs.column.initialize(state_args={"enth_mol": 0})


def test_state_args_go_to_each_inlet_by_its_name_and_leave_what_is_fixed(make_case):
    m = pyo.ConcreteModel()
    m.mixer = savarit.Mixer(case=make_case(), inlets=["fresh", "recycle"])
    m.mixer.recycle.unfix()
    m.mixer.initialize(state_args={"fresh": {"flow_mol": 1}, "recycle": {"flow_mol": 5}})
    assert m.mixer.outlet.flow_mol[0].value == pytest.approx(15)


@pytest.mark.slow
@pytest.mark.parametrize("package", ["activity", "modular"])
@pytest.mark.parametrize(("flow", "temperature", "duty"), [(27, 368, 0), (500, 330, 8e6)])
def test_a_drum_that_was_never_initialised_gives_what_idaes_finds(
    make_case, package, flow, temperature, duty
):
    m = pyo.ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    fs.properties = (
        BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
        if package == "activity"
        else GenericParameterBlock(**configuration)
    )
    drum = fs.drum = Flash(property_package=fs.properties)
    given = {"flow_mol": flow, "temperature": temperature, "pressure": 101325}
    for name, value in (given | {"mole_frac_comp": 0.5}).items():
        drum.inlet.vars[name].fix(value)
    drum.heat_duty.fix(duty)
    drum.deltaP.fix(0)
    copy = m.clone()
    twin = copy.fs.drum
    twin.initialize(solver="savarit")
    fs.column = savarit.ColumnBlock(case=make_case())
    fs.feed = Arc(source=drum.liq_outlet, destination=fs.column.main)
    fed = savarit.optimize(m)["columns"]["fs.column"]["feeds"]["main"]
    assert fed["flow"] == pytest.approx(pyo.value(twin.liq_outlet.flow_mol[0]), rel=1e-5)


@pytest.mark.slow
def test_a_bound_inside_idaes_that_stops_a_design_is_named(make_case, purities):
    """IDAES's smoothed flash leaves a nearly pure liquid a vapour flow below zero."""
    pure = {key: {"min": 0.999} for key in purities if "composition" in key}
    layout = {"column__stages": 38, "feeds__main__stage": 19}
    m, fs = with_cooler(make_case(**purities | pure, **layout))
    fs.product = Arc(source=fs.column.bottoms, destination=fs.cooler.inlet)
    with pytest.raises(savarit.InfeasibleError, match=r"lower bound of 0 on fs\.cooler.*\[Vap\]"):
        savarit.optimize(m)
