"""``result.model()`` is the solved Pyomo model, and IPOPT started there stays there."""

from pathlib import Path

import pyomo.environ as pyo
import pytest
from frozen.answers import solved
from frozen.problems import case
from processes.processes import double_effect, open_train, rated
from pytest import approx

import savarit

BENCHMARK = "cases/benzene-cyclohexane-toluene"


def worst_residual(model):
    rows = model.component_data_objects(pyo.Constraint, active=True)
    scale = {
        id(c): f
        for b in model.block_data_objects()
        for c, f in getattr(b, "scaling_factor", {}).items()
    }
    return max(max(-min(c.lslack(), c.uslack()), 0) * min(scale.get(id(c), 1e-5), 1) for c in rows)


def assert_stays(result, path):
    """``path`` is a column's quantity, which must be the result's before and after IPOPT."""
    model = result.model()
    *owner, key = path.split(".", 2) if path.startswith("columns.") else ("column", path)
    watched = model.find_component(".".join(owner)).quantity(key)
    objective = result["cost.total"] if result["objective"] is None else result["objective"]
    assert worst_residual(model) < 1e-8
    assert (pyo.value(model.objective), watched.value) == approx((objective, result[path]), 1e-8)
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    assert pyo.value(model.objective) == approx(objective, rel=1e-6)
    assert watched.value == approx(result[path], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", [BENCHMARK, "cases/ternary-rating", "cases/column-a"])
def test_a_column(name):
    assert_stays(solved(name), "reflux_ratio")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "cases/side-draw",
        "cases/ethanol-water",
        "cases/extractive-acetone-methanol",
        "cases/perry/example-03",
        "cases/perry/example-05",
        "cases/perry/example-06",
    ],
)
def test_a_harder_column(name):
    assert_stays(solved(name), "bottoms.flow")


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"design.minimize": "stages", "specs.reflux_ratio": {"max": 2}},
        {"specs.reflux_factor": 1.3},
        {"column.pressure": {"min": "0.5 bar", "max": "2 bar"}, "column.subcooling": "15 K"},
        {"feeds.main.vapor_fraction": {"min": 0, "max": 1}, "column.efficiency": 0.8},
    ],
)
def test_whatever_the_case_left_free(changes):
    assert_stays(savarit.design(case(BENCHMARK, changes)), "reboiler.duty")


@pytest.mark.slow
def test_a_process():
    assert_stays(rated(), "columns.tower.reboiler.duty")
    assert_stays(savarit.simulate(double_effect()), "columns.hot.reflux_ratio")
    assert_stays(savarit.design(open_train()), "columns.second.reflux_ratio")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "column"), [("extractive", "recovery"), ("pressure-swing", "high")]
)
def test_a_reopened_process(name, column, tmp_path):
    solved(f"cases/processes/{name}").save(tmp_path / "result.json")
    assert_stays(savarit.load_result(tmp_path / "result.json"), f"columns.{column}.reflux_ratio")


@pytest.mark.slow
def test_a_result_of_the_first_release():
    old = savarit.load_result(Path(__file__).parents[1] / "report/fixtures/result-format-1.json")
    assert old.model().column.result()["stages"] == old["stages"]


def test_a_result_that_no_longer_holds_is_solved_again():
    data = solved(BENCHMARK).to_dict()
    data["case"]["thermo"]["model"] = "ideal"
    data["case"]["specs"]["distillate.recovery.benzene"] = {"min": 0.985}
    with pytest.warns(UserWarning, match="solved again at the same stages"):
        found = savarit.Result(data).model().column.result()
    assert found["stages"] == data["stages"]
    assert found["distillate.recovery.benzene"] == approx(0.985)


def test_a_study_with_no_one_column_says_so():
    with pytest.raises(savarit.InvalidCaseError, match="A sweep result has no model"):
        solved("studies/sweep").model()
