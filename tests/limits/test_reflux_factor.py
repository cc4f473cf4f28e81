"""R/Rmin in a design's result, and as a specification."""

import re

import pytest
from limit_cases import constant_alpha, real

import savarit
from savarit.check.column import check_column
from savarit.solvers.column.task import design_task
from savarit.studies import reflux_factor
from savarit.studies.design import run_design
from savarit.thermo import mixture
from savarit.watch import watching

PURITIES = {"distillate.composition.a": {"min": 0.95}, "bottoms.composition.b": {"min": 0.95}}


def least_for(purity, x=0.5):
    """The feed pinch of a binary of volatility 2.5, with liquid ``x`` at the pinch."""
    y = 2.5 * x / (1 + 1.5 * x)
    return (purity - y) / (y - x)


def binary(specs, **changes):
    case = constant_alpha([2.5, 1], [5, 5], 1, specs, design={"minimize": "stages"})
    return case.updated(changes)


FIXED = {"column.stages": 14, "feeds.main.stage": 8}


def test_a_design_reports_its_factor():
    result = savarit.design(binary(PURITIES | {"reflux_ratio": {"max": 2}}))
    assert result["minimum_reflux"] == pytest.approx(least_for(0.95), rel=1e-3)
    assert result["reflux_factor"] == pytest.approx(result["reflux_ratio"] / least_for(0.95), 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1.3, {"max": 1.3}, {"min": 1.1, "max": 1.3}])
def test_a_design_takes_a_factor(factor):
    result = savarit.design(binary(PURITIES | {"reflux_factor": factor}))
    ratio = 1.3 * least_for(0.95)
    assert result["stages"] == savarit.design(binary(PURITIES | {"reflux_ratio": ratio}))["stages"]
    assert result["reflux_ratio"] <= ratio * (1 + 1e-5)
    assert factor != 1.3 or result["reflux_factor"] == pytest.approx(1.3)
    assert result["check"]["passed"]


def test_a_factor_that_holds_the_optimum_is_an_active_limit():
    changes = {"design.minimize": "reboiler.duty", "column.stages": 30}
    result = savarit.design(binary(PURITIES | {"reflux_factor": {"min": 1.5}}, **changes))
    (active,) = (item for item in result["active_limits"] if item["path"] == "reflux_factor")
    assert active["value"] == pytest.approx(1.5)
    assert active["marginal"] > 0


@pytest.mark.slow
def test_the_factor_follows_a_ranged_input():
    changes = {"feeds.main.q": {"min": 0, "max": 1}, "design.minimize": "reboiler.duty"}
    case = binary(PURITIES | {"reflux_factor": 1.3}, **changes, **{"column.stages": 20})
    result = savarit.design(case)
    assert result["feeds.main.q"] == pytest.approx(0, abs=1e-6)
    assert result["reflux_ratio"] == pytest.approx(1.3 * least_for(0.95, x=1 / 3.5), rel=1e-3)


def test_a_simulation_takes_a_factor_of_the_stated_separation():
    specs = PURITIES | {"distillate.composition.a": 0.95, "reflux_factor": 1.6}
    result = savarit.simulate(binary(specs, **FIXED))
    assert result["reflux_ratio"] == pytest.approx(1.6 * least_for(0.95), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("other", [{"distillate.flow": 5}, {"distillate.composition.a": 0.97}])
def test_with_one_other_specification_the_factor_is_of_the_columns_own_split(other):
    result = savarit.simulate(binary(other | {"reflux_factor": 1.4}, **FIXED))
    least = least_for(result["distillate.composition.a"])
    assert result["reflux_ratio"] == pytest.approx(1.4 * least, rel=1e-3)
    assert result["reflux_factor"] == pytest.approx(1.4)


def test_a_simulation_checks_a_range():
    specs = {"distillate.flow": 5, "reflux_ratio": 4}
    result = savarit.simulate(binary(specs | {"reflux_factor": {"min": 1.2}}, **FIXED))
    assert result["reflux_factor"] == pytest.approx(
        4 / least_for(result["distillate.composition.a"]), 1e-4
    )
    with pytest.raises(savarit.InfeasibleError, match=r"reflux_factor = 3\.\d+, where"):
        savarit.simulate(binary(specs | {"reflux_factor": {"max": 1.2}}, **FIXED))


def test_the_check_sees_a_wrong_factor():
    case = binary(PURITIES | {"reflux_factor": 1.3})
    data = savarit.design(case).to_dict()
    for change in ({"minimum_reflux": 1.0}, {"reflux_factor": 1.31}):
        assert not check_column(case, mixture(case.thermo), data | change)["passed"]


def test_a_factor_of_one_is_refused():
    with pytest.raises(savarit.InfeasibleError, match="infinitely many stages"):
        savarit.design(binary(PURITIES | {"reflux_factor": 1}))


@pytest.mark.slow
def test_an_easy_split_has_no_factor():
    easy = {"distillate.composition.a": {"min": 0.6}, "bottoms.composition.b": {"min": 0.9}}
    result = savarit.design(binary(easy | {"reflux_ratio": {"max": 1}}))
    assert (result["minimum_reflux"], result["reflux_factor"]) == (0, None)
    assert any("needs no reflux" in warning for warning in result["warnings"])
    with pytest.raises(savarit.InvalidCaseError, match="Give reflux_ratio"):
        savarit.design(binary(easy | {"reflux_factor": 1.3}))


@pytest.mark.parametrize("failure", [savarit.NotConvergedError("No luck."), KeyboardInterrupt()])
def test_a_design_outlives_the_search_for_its_limit(monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr(reflux_factor, "least_reflux_near", fail)
    result = savarit.design(binary(PURITIES | {"reflux_ratio": {"max": 2}}))
    assert (result["status"], result["minimum_reflux"]) == ("solved", None)
    assert any("minimum reflux was not found" in warning for warning in result["warnings"])


def test_a_sweep_can_skip_the_limit():
    data, _ = run_design(design_task(binary(PURITIES | {"reflux_ratio": {"max": 2}})), "bundled")
    assert (data["minimum_reflux"], data["warnings"]) == (None, [])


@pytest.mark.slow
def test_every_method_takes_a_factor():
    specs = {
        "distillate.recovery.benzene": {"min": 0.98},
        "bottoms.recovery.toluene": {"min": 0.98},
        "reflux_factor": 1.3,
    }
    case = real("ideal", {"benzene": 0.5, "toluene": 0.5}, specs)
    ratio = 1.3 * savarit.limits(case)["minimum_reflux"]
    assert savarit.design(case)["reflux_ratio"] == pytest.approx(ratio)
    assert savarit.step(case)["reflux_ratio"] == pytest.approx(ratio)
    shortcut = savarit.shortcut(case)
    assert shortcut["reflux_ratio"] == pytest.approx(1.3 * shortcut["minimum_reflux"])


@pytest.mark.slow
def test_a_factor_that_falls_short_is_explained_once_and_without_a_tall_column():
    case = savarit.Case(
        thermo={"components": ["water", "ethanol"], "model": "nrtl"},
        column={"stages": 20, "pressure": "1 atm"},
        feeds={
            "main": {
                "flow": 1,
                "composition": {"water": 0.65, "ethanol": 0.35},
                "q": 1,
                "stage": 10,
            }
        },
        specs={"distillate.composition.ethanol": 0.79, "reflux_factor": 1.25},
    )
    said = []
    with watching(progress=said.append), pytest.raises(savarit.InfeasibleError) as caught:
        savarit.simulate(case)
    assert caught.value.details["reason"] in ("location", "too few stages")
    assert "times the minimum" in caught.value.message
    assert sum("finding out why" in text for text in said) == 1
    assert all(int(n) < 100 for text in said for n in re.findall(r"(\d+) fractional", text))
