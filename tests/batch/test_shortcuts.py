"""The first look at a batch, against Perry's examples and the lever rule."""

import numpy as np
import pytest
from batch_cases import HOUR, fractions, ideal, spirit
from pytest import approx

import savarit

TO_FOUR_PER_CENT = {"until": {"still.composition.ethanol": 0.04}}


def test_smoker_and_rose():
    result = savarit.shortcut(spirit("520 mol", 8, {"reflux_ratio": 3} | TO_FOUR_PER_CENT))
    assert [result["cuts.first.amount"], result["time"]] == approx([95.58, 5.097 * HOUR], rel=5e-4)
    azeotrope, water = result["limiting_cuts"]
    assert azeotrope["amount"] * azeotrope["composition"]["ethanol"] == approx(0.18 * 520)
    assert water["components"] == ["water"]
    assert "The order of the cuts" in str(result)


@pytest.mark.slow
def test_bogart_and_the_least_reflux():
    cuts = {"first": {"hold": {"distillate.composition.A": 0.95}, "until": {"time": "4 h"}}}
    cut = savarit.shortcut(ideal((2, 1), (0.5, 0.5), 9, cuts))["cuts.first"]
    found = [cut["amount"], cut["first_reflux_ratio"], cut["reflux_ratio"]]
    assert found == approx([40.605, 2.257, 9.22], rel=1e-3)
    assert cut["minimum_reflux"] == approx((0.95 - 2 / 3) / (2 / 3 - 0.5), rel=1e-4)


def test_three_components_come_near_the_full_model():
    cuts = {"first": {"reflux_ratio": 5, "until": {"time": "4 h"}}}
    case = ideal((4, 2, 1), (0.3, 0.3, 0.4), 10, cuts)
    quick, full = savarit.shortcut(case), savarit.batch(case)
    assert fractions(quick["cuts.first"]) == approx(fractions(full["cuts.first"]), abs=0.02)
    assert [cut["amount"] for cut in quick["limiting_cuts"]] == approx([30, 30, 40])


@pytest.mark.slow
def test_perrys_order_of_cuts_with_two_azeotropes():
    charge = {"methanol": 0.2, "methyl propionate": 0.4, "water": 0.4}
    case = savarit.Case(
        thermo={"components": list(charge), "model": "unifac"},
        column={"stages": 10, "pressure": "1 atm"},
        batch={
            "charge": {"amount": 1, "composition": charge},
            "boilup": 1,
            "cuts": {"first": {"reflux_ratio": 9, "until": {"amount": 0.1}}},
        },
    )
    cuts = savarit.shortcut(case)["limiting_cuts"]
    order = [["methanol", "methyl propionate"], ["methyl propionate", "water"], ["water"]]
    assert [cut["components"] for cut in cuts] == order
    assert cuts[0]["temperature"] - 273.15 == approx(62.5, abs=1)
    assert sum(c["amount"] * np.array(fractions(c)) for c in cuts) == approx([0.2, 0.4, 0.4])
