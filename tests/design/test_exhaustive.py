"""The search ends where trying every layout does."""

from pathlib import Path

import numpy as np
import pytest

import savarit
from savarit.solvers.numerics.kkt import Kkt

CASES = Path(__file__).parents[2] / "cases"


def problem(model, feed, state, keys, stages, goal="cost.total", specs=(), entry="above", **column):
    thermo = {"components": list(feed), "model": model}
    if model == "constant-alpha":
        thermo["volatility"] = {name: 2.2**-k for k, name in enumerate(feed)}
    (light, up), (heavy, down) = keys.items()
    return savarit.Case(
        thermo=thermo,
        column={"stages": {"min": stages[0], "max": stages[1]}, "pressure": "1 atm", **column},
        feeds={"main": {"component_flow": feed, "entry": entry, **state}},
        specs={
            f"distillate.recovery.{light}": {"min": up},
            f"bottoms.recovery.{heavy}": {"min": down},
            **dict(specs),
        },
        design={"minimize": goal},
    )


LIQUID, VAPOR, MIXED = ({"vapor_fraction": share} for share in (0, 1, 0.4))
COLD, HOT = {"q": 1.15}, {"q": -0.1}
FEWEST = {"goal": "stages", "specs": {"reflux_ratio": {"max": 2.5}}}
PARAFFINS = {"propane": 1, "isobutane": 3, "n-butane": 5, "isopentane": 4, "n-pentane": 7}
PROBLEMS = {
    "ideal binary": problem(
        "ideal", {"benzene": 2, "toluene": 3}, LIQUID, {"benzene": 0.9, "toluene": 0.9}, (12, 21)
    ),
    "tangent pinch": problem(
        "nrtl", {"ethanol": 3, "water": 17}, COLD, {"ethanol": 0.97, "water": 0.93}, (8, 17)
    ),
    "vapour feed": problem(
        "wilson", {"methanol": 5, "water": 5}, VAPOR, {"methanol": 0.99, "water": 0.99}, (8, 17)
    ),
    "superheated": problem(
        "uniquac",
        {"acetone": 4, "methanol": 3, "water": 5},
        HOT,
        {"methanol": 0.96, "water": 0.95},
        (5, 13),
        **FEWEST,
    ),
    "two-phase": problem(
        "nrtl",
        {"methanol": 4, "ethyl acetate": 2, "water": 4},
        MIXED,
        {"methanol": 0.95, "water": 0.95},
        (7, 15),
        entry="on",
    ),
    "groups": problem(
        "unifac",
        {"n-hexane": 3, "benzene": 3, "toluene": 4},
        LIQUID,
        {"benzene": 0.95, "toluene": 0.95},
        (8, 15),
        **FEWEST,
    ),
    "five paraffins": problem(
        "peng-robinson",
        PARAFFINS,
        MIXED,
        {"n-butane": 0.95, "isopentane": 0.9},
        (18, 24),
        pressure="8 bar",
    ),
    "partial condenser": problem(
        "srk",
        {"ethane": 1, "propane": 4, "n-butane": 4, "n-hexane": 2},
        COLD,
        {"propane": 0.95, "n-butane": 0.95},
        (12, 19),
        pressure="16 bar",
        condenser="partial",
    ),
    "weighted sum": problem(
        "constant-alpha",
        dict.fromkeys("abcd", 1),
        VAPOR,
        {"b": 0.95, "c": 0.95},
        (10, 20),
        goal={"stages": 1, "reflux_ratio": 8},
    ),
    "real trays": problem(
        "van-laar",
        {"acetone": 2, "water": 8},
        MIXED,
        {"acetone": 0.98, "water": 0.98},
        (6, 15),
        efficiency=0.7,
        pressure_drop="0.7 kPa",
    ),
    "least duty": problem(
        "margules",
        {"methanol": 3, "ethanol": 3, "1-propanol": 3},
        COLD,
        {"ethanol": 0.9, "1-propanol": 0.9},
        (9, 14),
        goal="reboiler.duty",
    ),
    "extractive": savarit.load(CASES / "extractive-acetone-methanol.toml"),
    "side draw": savarit.load(CASES / "side-draw.toml"),
}


def layout(result):
    streams = (*result["feeds"].values(), *result["draws"].values())
    return result["stages"], [stream["stage"] for stream in streams]


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_search_finds_the_best_of_all(name):
    found = savarit.design(PROBLEMS[name])
    best = savarit.design(PROBLEMS[name], exhaustive=True)
    assert (found["optimality"], best["optimality"]) == ("best among its neighbours", "best of all")
    assert layout(found) == layout(best)
    assert found["objective"] == pytest.approx(best["objective"], rel=1e-7)
    assert 2 * len(found["solver"]["designs_tried"]) < len(best["solver"]["designs_tried"])


@pytest.mark.slow
def test_exhaustive_tries_each_feed_stage_of_each_column():
    tried = savarit.design(PROBLEMS["least duty"], exhaustive=True)["solver"]["designs_tried"]
    layouts = sorted((design["stages"], design["locations"]["feeds.main"]) for design in tried)
    assert layouts == [(stages, feed) for stages in range(9, 15) for feed in range(2, stages + 1)]


@pytest.mark.slow
def test_exhaustive_refuses_ranges_that_it_could_never_finish():
    wide = {"column.stages": {"max": 300}, "feeds.main.stage": None, "feeds.solvent.stage": None}
    with pytest.raises(savarit.InvalidCaseError, match=r"Narrow column\.stages"):
        savarit.design(PROBLEMS["extractive"].updated(wide), exhaustive=True)


@pytest.mark.slow
def test_a_low_ridge_between_two_feed_stages_is_crossed():
    """The pentane goes overhead with the feed on stage 8, and mostly below with it on stage 5."""
    feed = {"isobutane": 60.06, "n-pentane": 687.2, "benzene": 754.0}
    feed |= {"cyclohexane": 203.2, "o-xylene": 272.6}
    case = savarit.Case(
        thermo={"components": list(feed), "model": "srk"},
        column={"stages": {"min": 11, "max": 12}, "pressure": 76958.0, "pressure_drop": 331.8},
        feeds={"main": {"component_flow": feed, "vapor_fraction": 0.321}},
        specs={
            "distillate.recovery.isobutane": {"min": 0.99998665},
            "bottoms.recovery.benzene": {"min": 0.996937},
        },
    )
    whole = savarit.design(case, exhaustive=True)
    assert whole["distillate.recovery.n-pentane"] < 0.5
    assert savarit.design(case)["objective"] == pytest.approx(whole["objective"], rel=1e-6)


def test_a_singular_reduced_hessian_is_left_to_the_other_methods(monkeypatch):
    case, newton_step, calls = CASES / "benzene-toluene-benchmark.toml", Kkt.newton_step, []

    def singular_at_first(kkt, moving):
        calls.append(moving)
        if len(calls) == 1:
            np.linalg.solve(np.ones((2, 2)), np.ones(2))
        return newton_step(kkt, moving)

    monkeypatch.setattr(Kkt, "newton_step", singular_at_first)
    result = savarit.design(case)
    assert calls[1:]
    assert (result["stages"], result["feeds.main.stage"]) == (12, 7)
