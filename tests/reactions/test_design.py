"""Designs that choose the zone, the holdup, the feeds and the pressure together."""

import pytest
from frozen.answers import solved
from pytest import approx
from reaction_cases import ADDITION, addition, shipped

import savarit

pytestmark = pytest.mark.slow
MAIN = "reactions.main"
WANTED = {"conversion.B": {"min": 0.9}, "bottoms.composition.C": {"min": 0.85}}
KINETIC = {
    "column.stages": {"min": 7, "max": 9},
    "feeds.b.stage": 2,
    "feeds.a.stage": {"min": 4, "max": 6},
    f"{MAIN}.first_stage": 2,
    f"{MAIN}.last_stage": {"min": 4, "max": 6},
    f"{MAIN}.holdup": {"min": "10 kg", "max": "5 t"},
    "specs": WANTED,
}
AT_EQUILIBRIUM = {
    "column.stages": {"min": 5, "max": 8},
    "feeds.b.stage": 2,
    "feeds.a.stage": {"min": 3, "max": 4},
    "feeds.a.flow": {"min": 0.95, "max": 1.5},
    MAIN: {"stoichiometry": ADDITION["stoichiometry"], "equilibrium": 12}
    | {"first_stage": {"min": 2, "max": 3}, "last_stage": {"min": 3, "max": 5}},
    "specs": WANTED,
}


@pytest.mark.parametrize("changes", [KINETIC, AT_EQUILIBRIUM])
def test_a_small_design_equals_trying_all(changes):
    found, best = (savarit.design(addition(changes), exhaustive=each) for each in (False, True))
    assert best["optimality"] == "best of all"
    assert found["objective"] == approx(best["objective"], rel=1e-6)
    assert found[f"{MAIN}.stages"] == best[f"{MAIN}.stages"]
    assert found["conversion.B"] >= 0.9 - 1e-9


def test_dearer_catalyst_is_used_more_sparingly():
    fixed = {"specs": WANTED, f"{MAIN}.holdup": {"min": "10 kg"}}
    cheap, dear = (savarit.design(addition(fixed | {f"{MAIN}.catalyst_price": p})) for p in (1, 10))
    assert 10 < dear[f"{MAIN}.holdup"] < cheap[f"{MAIN}.holdup"]
    assert dear["reflux.flow"] > cheap["reflux.flow"]


def test_a_wide_range_does_not_strand_the_optimiser_at_a_huge_holdup():
    narrow, wide = (
        savarit.design(addition({"specs": WANTED, f"{MAIN}.holdup": {"min": "10 kg", "max": most}}))
        for most in ("5 t", "1e12 kg")
    )
    assert wide["objective"] == approx(narrow["objective"], rel=1e-6)


def test_a_holdup_that_costs_nothing_and_has_no_max_stops_at_the_stated_bound():
    result = savarit.design(addition({"specs": WANTED, f"{MAIN}.holdup": {"min": "10 mol"}}))
    assert result[f"{MAIN}.holdup"] == approx(2.2e6)
    assert f"{MAIN}.holdup" in str(result)


def test_the_catalyst_s_temperature_holds_the_pressure_down():
    hottest = "reactions.exchange.temperature"
    free = {"column.pressure": {"min": "3 bar", "max": "12 bar"}}
    free |= {"design.minimize": "boilup.flow"}
    best = savarit.design(shipped("ideal-quaternary", free))
    limit = best[hottest] - 5
    held = savarit.design(shipped("ideal-quaternary", free | {f"specs.{hottest}": {"max": limit}}))
    assert max(stage["temperature"] for stage in held["profile"][6:15]) == approx(limit)
    assert held["profile.1.pressure"] < best["profile.1.pressure"]
    assert held["boilup.flow"] > best["boilup.flow"]


def test_listed_stages_stay_where_they_are():
    listed = {"first_stage": None, "last_stage": None, "stages": [3, 5, "reboiler"], "holdup": 3e3}
    changes = {"column.stages": {"max": 12}, "feeds.a.stage": 5, MAIN: ADDITION | listed}
    result = savarit.design(addition(changes | {"specs": {"conversion.B": {"min": 0.8}}}))
    assert result[f"{MAIN}.stages"] == [3, 5, result["stages"]]
    assert result["stages"] >= 6


def test_a_design_with_no_distillate():
    changes = {"feeds.a.flow": 1.0, "column.stages": {"min": 10, "max": 12}}
    changes |= {"specs": {"distillate.flow": 0.0, "conversion.B": {"min": 0.8}}}
    result = savarit.design(addition(changes))
    assert result["distillate.flow"] == 0
    assert result["bottoms.flow"] == approx(1.2)
    assert result.model().column.quantity("conversion.B").value == approx(0.8)
    assert "Reflux ratio" not in str(result).split("Streams")[0]


def test_the_designed_etbe_column_costs_less_than_the_published_one():
    designed, published = solved("cases/reactions/etbe-design"), solved("cases/reactions/etbe")
    assert designed["cost.total"] < published["cost.total"]
    made = "bottoms.component_flow.ETBE"
    assert designed[made] == approx(published[made], rel=1e-3)
