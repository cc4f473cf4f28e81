"""The scripts in examples/ give the answers that they gave, and those answers balance."""

import pyomo.environ as pyo
import pytest
from frozen.answers import assert_unmoved, solved
from frozen.problems import example

import savarit

pytestmark = pytest.mark.slow


def optimized(name):
    m = example(name)["build"]()
    result = savarit.optimize(m)
    assert_unmoved(f"examples/{name}", result)
    assert result["optimality"] == "best among its neighbours"
    assert not any("converge" in warning for warning in result["warnings"])
    assert result["objective"] == pytest.approx(pyo.value(m.cost), rel=1e-9)
    return m, result


def assert_as_its_case_file(result, name):
    twin = solved(f"cases/processes/{name}")
    assert twin["cost.total"] == pytest.approx(result["objective"], rel=1e-7)
    for column, found in twin["columns"].items():
        assert found["stages"] == result["columns"][column]["stages"]


def flows(*ports):
    names = [name for _, name in ports[0].flow_mol_comp]
    return [sum(port.flow_mol_comp[0, name].value for port in ports) for name in names]


def test_extractive_distillation():
    m, result = optimized("extractive")
    assert_as_its_case_file(result, "extractive")
    entering = flows(m.extraction.main, m.mixer.makeup)
    assert flows(m.extraction.distillate, m.recovery.distillate) == pytest.approx(entering, 1e-8)
    # Without water the acetone would stop at the azeotrope, near 0.78.
    assert result["columns.extraction.distillate.composition.acetone"] > 0.9699999
    assert m.mixer.makeup.flow_mol[0].value < 0.05 * m.extraction.solvent.flow_mol[0].value


def test_pressure_swing_distillation():
    m, result = optimized("pressure_swing")
    assert_as_its_case_file(result, "pressure-swing")
    assert flows(m.low.bottoms, m.high.bottoms) == pytest.approx(flows(m.low.main), 1e-8)
    hot, cold = result["columns.high.condenser"], result["columns.low.reboiler"]
    assert hot["duty"] == pytest.approx(-cold["duty"], rel=1e-8)
    assert hot["temperature"] >= cold["temperature"] + 20 - 1e-6


def test_a_reactor_with_its_recycle():
    m, _ = optimized("reactor")
    (iso, normal), volume = flows(m.column.main), m.reactor.volume.value
    formed = 1.2e-3 * 9000 * volume * (normal - iso / 2.5) / (iso + normal)
    fresh = flows(m.mixer.fresh)
    assert flows(m.column.distillate) == pytest.approx([fresh[0] + formed, fresh[1] - formed], 1e-8)
    assert 1.01 < volume < 199


def test_a_preheater_is_optimised_with_a_dividing_wall():
    m = example("coupled_columns")["build"]()
    cold = m.columns.result()
    summary = savarit.optimize(m)
    assert_unmoved("examples/coupled_columns", summary)
    result = m.columns.result()
    assert summary["objective"] == pytest.approx(pyo.value(m.cost), rel=1e-6)
    assert summary["objective"] < cold["cost.total"]
    assert list(summary["columns"]) == ["columns.prefractionator", "columns.main"]
    assert result["columns.prefractionator.feeds.feed.vapor_fraction"] > 0
    for name, share in {"pentane": 0.4, "hexane": 0.2, "heptane": 0.4}.items():
        leaving = sum(stream["component_flow"][name] for stream in result["products"].values())
        assert leaving == pytest.approx(160 / 3.6 * share, rel=1e-8)
    assert "Vapour split" in str(result)
    assert "columns.prefractionator" in str(summary)


def test_the_sequences_of_aromatics():
    assert_unmoved("examples/benzene_toluene_xylene", solved("examples/benzene_toluene_xylene"))


def test_the_idaes_flowsheet():
    pytest.importorskip("idaes")
    assert_unmoved("examples/idaes_flowsheet", solved("examples/idaes_flowsheet"))
