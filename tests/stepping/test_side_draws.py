"""Constructions that draw a middle component, against columns solved by their equations."""

import pytest
from stepping.binaries import CASES, rated

import savarit

ALKANES = ["n-pentane", "n-hexane", "n-heptane", "n-octane"]
AROMATICS = ["benzene", "toluene", "o-xylene"]
# The feed's composition and stage, the draw, the distillate, and the bottoms' specification.
COLUMNS = {
    "liquid above the feed": (AROMATICS, [0.2, 0.4, 0.4], 12, ("liquid", 0.35, 6), 0.21, 2),
    "vapour below the feed": (AROMATICS, [0.4, 0.4, 0.2], 6, ("vapor", 0.35, 12), 0.41, 2),
    "two heavy non-keys": (ALKANES, [0.2, 0.3, 0.3, 0.2], 12, ("liquid", 0.28, 6), 0.2, 1),
}


def solved_column(names, fractions, feed_stage, draw, distillate):
    feed = {"flow": 1.0, "composition": dict(zip(names, fractions, strict=True)), "q": 1}
    case = savarit.Case(
        thermo={"components": names, "model": "ideal"},
        column={"stages": 17, "pressure": "1 atm"},
        feeds={"main": feed | {"stage": feed_stage}},
        draws={"side": dict(zip(("phase", "flow", "stage"), draw, strict=True))},
        specs={"reflux_ratio": 5.0, "distillate.flow": distillate},
    )
    return savarit.simulate(case)


def stepped_again(name, *left_out):
    *column, key = COLUMNS[name]
    solved, names = solved_column(*column), column[0]
    paths = [f"distillate.composition.{names[0]}", f"bottoms.composition.{names[key]}"]
    specs = {path: solved[path] for path in [*paths, "reflux_ratio"]}
    case = savarit.Case.from_dict(solved.case.to_dict() | {"specs": specs})
    return solved, savarit.step(case.updated(dict.fromkeys(left_out)))


@pytest.mark.slow
@pytest.mark.parametrize("left_out", ["column.stages", "specs.reflux_ratio"])
@pytest.mark.parametrize("name", COLUMNS)
def test_a_solved_columns_purities_give_it_back(name, left_out):
    solved, stepped = stepped_again(name, left_out)
    assert stepped["fractional_stages"] == pytest.approx(16, abs=1e-4)
    for path in ("reflux_ratio", "distillate.flow", "reboiler.duty", "draws.side.composition"):
        assert stepped[path] == pytest.approx(solved[path], rel=1e-5)


@pytest.mark.slow
def test_a_free_draw_keeps_its_purity_and_the_whole_column_solves():
    changes = {"draws.toluene.flow": "56.6 kmol/h", "specs.reflux_ratio": 35}
    case = savarit.load(CASES / "side-draw.toml", changes)
    stepped = savarit.step(case)
    assert stepped["draws.toluene.composition.toluene"] >= 0.93
    solved = rated(case, stepped["whole_stages"])
    assert solved["distillate.composition.benzene"] == pytest.approx(0.90, abs=1e-6)
    assert solved["bottoms.composition.o-xylene"] == pytest.approx(0.95, abs=1e-6)


@pytest.mark.slow
def test_a_feed_that_cannot_keep_to_its_rule_is_named():
    # These keys are far apart at the top, so eq. 6 would feed the column above its draw.
    _, stepped = stepped_again("two heavy non-keys", "column.stages", "feeds.main.stage")
    assert any("Eq. 6 points to stage" in warning for warning in stepped["warnings"])
    assert stepped["check.passed"]
