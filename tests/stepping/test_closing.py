"""Constructions that cannot be stepped from either end, against columns solved whole."""

import pytest

import savarit

pytestmark = pytest.mark.slow


def stepped_again(solved, light, heavy, left_out, **options):
    paths = (f"distillate.recovery.{light}", f"bottoms.recovery.{heavy}", "reflux_ratio")
    case = savarit.Case.from_dict(solved.case.to_dict() | {"specs": {p: solved[p] for p in paths}})
    return savarit.step(case.updated(dict.fromkeys(left_out)), **options)


def two_unlike_feeds(efficiency):
    """Both bring a very light and a very heavy non-key, and twelve stages lie between them."""
    volatility = {"gas": 200, "A": 1.6, "B": 1, "oil": 0.005}
    flows = {"upper": (5, 30, 10, 1), "lower": (1, 10, 30, 13)}
    feeds = {
        name: {"component_flow": dict(zip(volatility, flows[name], strict=True))}
        | {"vapor_fraction": share, "stage": stage}
        for name, share, stage in (("upper", 0, 8), ("lower", 0.3, 20))
    }
    return savarit.simulate(
        savarit.Case(
            thermo={"model": "constant-alpha", "volatility": volatility},
            column={"stages": 28, "efficiency": efficiency},
            feeds=feeds,
            specs={"reflux_ratio": 5, "distillate.flow": 46},
        )
    )


@pytest.mark.parametrize("efficiency", [1, 0.7])
def test_two_unlike_feeds_give_back_the_solved_column(efficiency):
    solved = two_unlike_feeds(efficiency)
    stepped = stepped_again(solved, "A", "B", ["specs.reflux_ratio"])
    assert stepped["reflux_ratio"] == pytest.approx(5, rel=1e-6)
    for path in ("bottoms.composition.gas", "distillate.composition.oil", "profile.14.x.A"):
        assert stepped[path] == pytest.approx(solved[path], rel=1e-4, abs=0)


def test_eq_6_places_two_unlike_feeds_no_worse_than_a_guess():
    solved = two_unlike_feeds(1)
    left_out = ["column.stages", "feeds.upper.stage", "feeds.lower.stage"]
    stepped = stepped_again(solved, "A", "B", left_out)
    assert stepped["fractional_stages"] <= solved["equilibrium_stages"]
    assert stepped["residue_distance"] < 1e-9 and stepped["whole_stages"]


def test_a_lattice_closes_a_column_with_a_heavy_non_key():
    feed = {"component_flow": {"benzene": 3, "toluene": 3, "o-xylene": 4}, "q": 1, "stage": 12}
    solved = savarit.simulate(
        savarit.Case(
            thermo={"components": ["benzene", "toluene", "o-xylene"], "model": "ideal"},
            column={"stages": 22, "pressure": "1 atm"},
            feeds={"main": feed},
            specs={"reflux_ratio": 3, "distillate.flow": 3},
        )
    )
    stepped = stepped_again(solved, "benzene", "toluene", ["column.stages"], level="approximate")
    assert stepped["residue_distance"] < 1e-9
    assert stepped["fractional_stages"] == pytest.approx(21, abs=0.2)


def test_a_draft_that_shrinks_past_its_lowest_feed_gives_way_to_another():
    """Eq. 6 puts the lower feed on stage 10 of a column that needs only 9."""
    names = ["n-hexane", "cyclohexane", "n-heptane", "toluene"]
    flows = {"upper": (4.195, 38.85, 19.65, 1.063), "lower": (8.878, 2.802, 19.9, 4.665)}
    recoveries = {"distillate.recovery.cyclohexane": 0.8338, "bottoms.recovery.n-heptane": 0.813}
    case = savarit.Case(
        thermo={"components": names, "model": "ideal"},
        column={"pressure": "132.8 kPa"},
        feeds={
            name: {"component_flow": dict(zip(names, own, strict=True)), "vapor_fraction": 0}
            for name, own in flows.items()
        },
        specs=recoveries | {"reflux_ratio": 1.839},
    )
    whole = savarit.step(case)["whole_stages"]
    layout = {f"feeds.{name}.stage": whole["feeds"][name]["stage"] for name in flows}
    layout |= {"column.stages": whole["stages"], "specs.reflux_ratio": None}
    rated = savarit.simulate(case.updated(layout))
    assert rated["reflux_ratio"] == pytest.approx(whole["reflux_ratio"], rel=1e-6)
