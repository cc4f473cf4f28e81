"""Perry's batch examples, closed forms, and problems that were solved by other programs."""

import math

import pytest
from batch_cases import HOUR, fractions, ideal, most_distillate, spirit
from pytest import approx

import savarit

TO_FOUR_PER_CENT = {"until": {"still.composition.ethanol": 0.04}}


def test_perrys_simple_still():
    result = savarit.batch(spirit("100 mol", 2, {"until": {"still.composition.ethanol": 0.06}}))
    assert result["still.amount"] == approx(69.67, abs=0.01)
    assert result["cuts.first.composition.ethanol"] == approx(0.46, abs=0.005)


def test_a_simple_still_follows_rayleighs_equation():
    case = ideal((3, 1), (0.25, 0.75), 2, {"first": {"until": {"still.amount": "25 mol"}}})
    left = savarit.batch(case)["still.component_amount"]
    assert math.log(left["A"] / 25) == approx(3 * math.log(left["B"] / 75), rel=1e-6)
    assert left["A"] / 25 == approx(0.03344, rel=1e-3)


def test_gentilcores_exchange_at_constant_level():
    feed = {"composition": {"B": 1}, "level": "amount"}
    cuts = {"swap": {"feed": feed, "until": {"still.composition.A": 0.03344}}}
    charge = {"amount": "20 mol", "composition": {"A": 1}}
    result = savarit.batch(ideal((3, 1), (1, 0), 2, cuts, charge=charge))
    assert result["added"] == approx(20 * (math.log(1 / 0.03344) + 2 * (1 - 0.03344)) / 3, rel=1e-6)
    assert result["cuts.swap.component_amount.B"] == approx(16.21, rel=1e-3)
    assert result["still.amount"] == approx(20)


def test_perrys_rectifier_at_constant_reflux():
    result = savarit.batch(spirit("520 mol", 8, {"reflux_ratio": 3} | TO_FOUR_PER_CENT))
    tops = [result["history"][k]["distillate"]["composition"]["ethanol"] for k in (0, -1)]
    found = [result["cuts.first.amount"], result["cuts.first.composition.ethanol"], result["time"]]
    assert [*found, *tops] == approx([95.58, 0.8017, 5.097 * HOUR, 0.8068, 0.7892], rel=5e-4)


def test_perrys_rectifier_at_constant_purity():
    cut = {"hold": {"distillate.composition.ethanol": 0.8}} | TO_FOUR_PER_CENT
    result = savarit.batch(spirit("520 mol", 8, cut))
    ratios = [result["history"][k]["reflux_ratio"] for k in (0, -1)]
    found = [result["cuts.first.amount"], result["time"], *ratios]
    assert found == approx([95.79, 4.934 * HOUR, 2.443, 3.955], rel=1e-3)


@pytest.mark.parametrize(
    ("drum", "tray", "expected"),
    [
        (0.1, 0.01, (0.99416, 0.96918, 0.09343)),
        (0.1, 1, (0.98928, 0.93811, 0.04310)),
        (5, 1, (0.97288, 0.80475, 0.01191)),
    ],
)
def test_perrys_study_of_holdup(drum, tray, expected):
    cuts = {"first": {"reflux_ratio": 19, "until": {"time": "9 h"}}}
    given = {"boilup": "100 mol/h", "start": "charge", "holdup": {"drum": drum, "tray": tray}}
    result = savarit.batch(ideal((2.1, 1), (0.5, 0.5), 10, cuts, **given))
    found = [result[f"{path}.composition.A"] for path in ("cuts.first", "distillate", "still")]
    assert found == approx(expected, abs=3e-5)
    assert result["cuts.first.amount"] == approx(45)


def test_three_components_with_holdup_from_total_reflux():
    cuts = {"first": {"reflux_ratio": 5, "until": {"time": "4 h"}}}
    case = ideal((4, 2, 1), (0.3, 0.3, 0.4), 10, cuts, holdup={"drum": 2, "tray": 0.5})
    result = savarit.batch(case)
    first = result["history"][0]
    assert fractions(first["distillate"]) == approx([0.99764, 0.00235, 0.00001], abs=2e-5)
    assert fractions(first["still"]) == approx([0.26114, 0.31494, 0.42392], abs=2e-5)
    assert fractions(result["cuts.first"]) == approx([0.84596, 0.15276, 0.00127], abs=3e-5)
    assert fractions(result["distillate"]) == approx([0.31119, 0.68011, 0.00870], abs=3e-5)
    assert fractions(result["still"]) == approx([0.01566, 0.34059, 0.64375], abs=3e-5)


def test_most_distillate_at_constant_purity():
    cut = {"hold": {"distillate.composition.A": 0.95}}
    result = savarit.batch(most_distillate(cut, specs=None, design=None))
    assert result["cuts.first.amount"] == approx(40.605, abs=2e-3)


@pytest.mark.slow
def test_most_distillate_at_the_best_constant_reflux():
    result = savarit.batch(most_distillate({"reflux_ratio": {"min": 1, "max": 20}}))
    assert result["cuts.first.amount"] == approx(39.345, abs=2e-3)
    assert result["cuts.first.reflux_ratio"] == approx(4.0833, abs=1e-3)


@pytest.mark.slow
def test_most_distillate_by_the_optimal_policy():
    result = savarit.batch(most_distillate({"reflux_ratio": "optimal"}))
    ratios = [step["reflux_ratio"] for step in result["cuts.first.policy"]]
    assert result["cuts.first.amount"] == approx(41.107, abs=0.03)
    assert result["smooth.objective"] == approx(41.107, abs=3e-3)
    assert result["cuts.first.composition.A"] == approx(0.95, abs=1e-5)
    assert [ratios[0], ratios[6], ratios[-1]] == approx([2.66, 3.80, 6.87], rel=0.1)


@pytest.mark.slow
def test_the_least_time_is_the_same_problem():
    cut = {"reflux_ratio": "optimal", "until": {"amount": "41.107 mol"}}
    result = savarit.batch(most_distillate(cut, design={"minimize": "time"}))
    assert result["smooth.objective"] == approx(4 * HOUR, rel=5e-4)
    assert result["time"] == approx(4 * HOUR, rel=3e-3)
