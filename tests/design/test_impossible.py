"""An impossible request gets its physical reason. Expected figures are closed forms."""

import math
from pathlib import Path

import pytest

import savarit

CASES = Path(__file__).parents[2] / "cases"
ALPHA = 2.5
PURITIES = {"distillate.composition.a": {"min": 0.99}, "bottoms.composition.b": {"min": 0.99}}


def binary(stages, specs, **feed):
    return savarit.Case(
        thermo={
            "components": ["a", "b"],
            "model": "constant-alpha",
            "volatility": {"a": ALPHA, "b": 1},
        },
        column={"stages": stages},
        feeds={"main": {"flow": 10.0, "composition": {"a": 0.5, "b": 0.5}, "q": 1} | feed},
        specs=specs,
    )


def refusal(study, case):
    with pytest.raises(savarit.InfeasibleError) as caught:
        study(case)
    return caught.value


@pytest.mark.slow
def test_too_few_stages_names_fenskes_count():
    error = refusal(savarit.design, binary({"min": 4, "max": 8}, PURITIES))
    needed = math.ceil(math.log(99**2) / math.log(ALPHA)) + 1
    assert error.details["stages_needed"] == needed
    assert f"It takes {needed} stages" in error.message
    odds = ALPHA ** (7 / 2)
    assert error.details["reachable"]["distillate.composition.a"] == pytest.approx(
        odds / (1 + odds), abs=1e-3
    )


def test_too_little_reflux_names_underwoods_minimum():
    error = refusal(savarit.design, binary({"max": 40}, PURITIES | {"reflux_ratio": {"max": 1.0}}))
    minimum = (0.99 / 0.5 - ALPHA * 0.01 / 0.5) / (ALPHA - 1)
    assert "below the minimum" in error.message
    assert error.details["needed"]["reflux_ratio"] == pytest.approx(minimum, rel=1e-3)


def test_a_design_that_asks_nothing_has_too_few_specifications():
    with pytest.raises(savarit.InvalidCaseError, match="specs: too few"):
        savarit.design(binary({"max": 40}, {}))


@pytest.mark.slow
def test_too_little_boilup_names_underwoods_minimum():
    error = refusal(savarit.design, binary({"max": 40}, PURITIES | {"boilup_ratio": {"max": 2.0}}))
    # The feed is a saturated liquid and the products are equal, so V/B = R + 1.
    minimum = (0.99 / 0.5 - ALPHA * 0.01 / 0.5) / (ALPHA - 1) + 1
    assert error.details["needed"]["boilup_ratio"] == pytest.approx(minimum, rel=1e-3)


@pytest.mark.parametrize("study", [savarit.design, savarit.limits, savarit.step])
def test_a_refusal_carries_the_doubts_about_its_data(study):
    case = savarit.Case(
        thermo={"components": ["acetone", "water"], "model": "nrtl", "databank": "chemsep"},
        column={"pressure": "1 atm"},
        feeds={"main": {"flow": 1.0, "composition": {"acetone": 0.3, "water": 0.7}, "q": 1}},
        specs={"distillate.composition.acetone": 0.995, "bottoms.composition.acetone": 0.001},
    )
    assert "has an azeotrope that its other rows" in " ".join(
        refusal(study, case).details["warnings"]
    )


def test_the_mass_balance_names_the_conflict_and_the_reach():
    specs = {"distillate.flow": 8.0, "distillate.composition.a": {"min": 0.9}}
    error = refusal(savarit.design, binary({"max": 40}, specs))
    assert "mass balance" in error.message and "distillate.flow" in error.message
    assert error.details["reachable"] == {
        "distillate.composition.a": pytest.approx(5 / 8, rel=1e-4)
    }


@pytest.mark.parametrize("flow", [10.0, 12.0])
def test_no_more_can_be_distilled_than_is_fed(flow):
    case = binary(10, {"distillate.flow": flow, "reflux_ratio": 2}, stage=5)
    assert "mass balance" in refusal(savarit.simulate, case).message


def test_a_vapour_feed_sets_a_least_reflux():
    case = binary(10, {"distillate.flow": 4.0, "reflux_ratio": 0.5}, stage=5, q=0)
    error = refusal(savarit.simulate, case)
    assert "no vapour" in error.message
    assert error.details["reachable"]["reflux_ratio"] == pytest.approx(10 / 4 - 1, rel=1e-6)


@pytest.mark.slow
def test_a_feed_held_in_the_wrong_place_is_named():
    case = binary(16, PURITIES | {"reflux_ratio": {"max": 3}}, stage=2)
    assert "feeds.main.stage" in refusal(savarit.design, case).message


def test_a_perfect_split_is_refused():
    case = binary({"max": 40}, {"distillate.recovery.a": 1.0, "bottoms.recovery.b": 0.9})
    assert "infinitely many" in refusal(savarit.design, case).message


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"specs.distillate.composition.ethanol": {"min": 0.95}},
        {"specs.distillate.mass_composition.ethanol": {"min": 0.99}},
        {"specs.bottoms.recovery.water": {"min": 0.9995}},
    ],
)
def test_an_azeotrope_is_named(change):
    error = refusal(savarit.design, savarit.load(CASES / "ethanol-water.toml").updated(change))
    assert error.details["reason"] == "azeotrope"
    assert "ethanol/water azeotrope" in error.message


@pytest.mark.slow
def test_a_purity_without_a_recovery_is_warned_of():
    result = savarit.design(binary({"max": 20}, {"distillate.composition.a": {"min": 0.95}}))
    assert any("practically no distillate" in warning for warning in result["warnings"])
