"""Published and separately computed reactive columns, each from a cold start."""

import numpy as np
import pytest
from frozen.answers import solved
from pytest import approx
from reaction_cases import AT_EQUILIBRIUM, RATED, fractions, shipped

import savarit

EQUILIBRIUM_ROW = (
    [0.01497, 0.01145, 0.97356, 0.00003],
    [0.01147, 0.01498, 0.00001, 0.97354],
    33.976,
    [352.88, 432.55],
)
HOLDUP = "reactions.exchange.holdup"


def ends(result):
    return [result["profile"][row]["temperature"] for row in (0, -1)]


def test_luyben_and_yu_s_flows():
    result = solved("cases/reactions/ideal-quaternary")
    assert result["boilup.flow"] == approx(28.91, abs=0.01)
    assert result["reflux.flow"] == approx(33.55, abs=0.01)
    assert result["reactions.exchange.heat_of_reaction"] == approx(-41840)


@pytest.mark.parametrize(
    ("changes", "top", "bottom", "reflux", "temperatures"),
    [
        (
            {HOLDUP: "250 mol"},
            [0.10202, 0.06475, 0.83312, 0.00011],
            [0.06481, 0.10208, 0.00005, 0.83306],
            31.428,
            [355.78, 422.60],
        ),
        (
            {HOLDUP: "1 kmol"},
            [0.03257, 0.01745, 0.94995, 0.00004],
            [0.01747, 0.03259, 0.00001, 0.94993],
            33.547,
            [353.32, 430.95],
        ),
        (AT_EQUILIBRIUM, *EQUILIBRIUM_ROW),
        ({HOLDUP: "1e6 mol"}, *EQUILIBRIUM_ROW),
        ({HOLDUP: "1e12 mol"}, *EQUILIBRIUM_ROW),
    ],
)
def test_the_ideal_column_at_each_holdup(changes, top, bottom, reflux, temperatures):
    result = savarit.simulate(shipped("ideal-quaternary", RATED | changes))
    assert fractions(result["distillate"]) == approx(top, abs=1e-4)
    assert fractions(result["bottoms"]) == approx(bottom, abs=1e-4)
    assert result["reflux.flow"] == approx(reflux, abs=0.01)
    assert ends(result) == approx(temperatures, abs=0.02)


def test_the_extent_at_equilibrium():
    result = savarit.simulate(shipped("ideal-quaternary", RATED | AT_EQUILIBRIUM))
    assert result["reactions.exchange.extent"] == approx(12.2670, abs=1e-3)
    assert result["conversion.A"] == approx(12.2670 / 12.6, abs=1e-4)


def test_with_no_holdup_it_is_the_plain_column():
    idle = savarit.simulate(shipped("ideal-quaternary", RATED | {HOLDUP: 0.0}))
    plain = savarit.simulate(shipped("ideal-quaternary", RATED | {"reactions": None}))
    assert fractions(idle["distillate"]) == approx(fractions(plain["distillate"]), abs=1e-12)
    assert idle["reboiler.duty"] == approx(plain["reboiler.duty"], rel=1e-10)


def test_etbe():
    result = solved("cases/reactions/etbe")
    extents = [60 * result[f"profile.{stage}.extent.etherification"] for stage in (6, 11, 15)]
    assert fractions(result["bottoms"]) == approx([0.01522, 0.02413, 0.13234, 0.82832], abs=2e-4)
    assert fractions(result["distillate"]) == approx([0.01604, 0.00620, 0.97777, 0], abs=2e-4)
    assert extents == approx([0.1459, 0.3949, 1.0993], abs=0.002)
    assert ends(result) == approx([341.76, 405.74], abs=0.05)
    assert 0.06 * result["reboiler.duty"] == approx(352.3, rel=0.003)
    assert result["profile.7.extent.etherification"] is None
    assert result["cost.items"]["reactions.etherification"] == approx(7.7 * 1.2)


@pytest.mark.parametrize(
    ("multiplier", "temperatures"),
    [
        (10, [376.45, 423.15, 466.01, 470.03, 470.14, 470.34]),
        (1, [405.60, 462.21, 469.37, 469.90, 470.13, 470.34]),
    ],
)
def test_glycol_with_no_distillate(multiplier, temperatures):
    result = savarit.simulate(shipped("glycol", {"reactions.hydration.multiplier": multiplier}))
    assert [stage["temperature"] for stage in result["profile"][1:7]] == approx(
        temperatures, abs=0.5
    )
    assert result["bottoms.composition.ethylene glycol"] == approx(1, abs=1e-4)
    assert result["distillate.flow"] == 0 and result["reflux_ratio"] is None


@pytest.mark.slow
def test_methyl_acetate_from_a_stoichiometric_feed():
    """One pass to equilibrium gives about 70 %, and the ester's azeotropes hold it below 92 %."""
    result = solved("cases/reactions/methyl-acetate")
    assert result["conversion.methanol"] == approx(result["conversion.acetic acid"])
    assert result["conversion.methanol"] > 0.95
    assert result["distillate.composition.methyl acetate"] > 0.95
    masses = [
        result[f"{p}.mass_flow"] for p in ("distillate", "bottoms", "feeds.acid", "feeds.methanol")
    ]
    assert np.dot(masses, [1, 1, -1, -1]) == approx(0, abs=1e-5 * masses[0])
