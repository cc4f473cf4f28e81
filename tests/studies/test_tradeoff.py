"""The trade-off curve against a separate solver's table, and the best feed of a standing column."""

import csv
import json
from pathlib import Path

import pytest

import savarit
from savarit.cli import main

CASES = Path(__file__).parents[2] / "cases"
COLUMN_A = CASES / "column-a.toml"
TOP, BOTTOM = "distillate.composition.light", "bottoms.composition.light"
PURITIES = {TOP: {"min": 0.95}, BOTTOM: {"max": 0.05}}
# Equilibrium stages: the feed among them, and the lowest reflux ratio.
CASE_2 = {9: (5, 7.6025), 10: (5, 3.4475), 12: (6, 1.7902), 16: (9, 1.1046), 20: (12, 0.9350)}


@pytest.mark.slow
def test_ternary_case_2():
    pairs = [
        {"components": ["benzene", "cyclohexane"], "b": [156.57, -24.79], "alpha": 0.3},
        {"components": ["cyclohexane", "toluene"], "b": [-22.39, 127.37], "alpha": 0.3},
    ]
    changes = {"thermo.pairs": pairs, "specs.reflux_ratio": None, "column.stages.max": 21}
    found = savarit.tradeoff(savarit.load(CASES / "ternary" / "case-02.toml", changes))
    points = {point["equilibrium_stages"]: point for point in found["points"]}
    assert list(points) == list(range(9, 21))
    for stages, (feed, reflux) in CASE_2.items():
        assert points[stages]["feeds.main.stage"] == feed + 1
        assert points[stages]["reflux_ratio"] == pytest.approx(reflux, rel=2e-3)
    assert all(point["check"]["passed"] for point in points.values())
    assert found["best.cost.total"] == min(point["cost.total"] for point in points.values())
    assert found.figures().keys() == {"trade-off", "cost", "feed stages"}


@pytest.mark.slow
def test_an_open_range_starts_at_fenske_and_ends_by_itself():
    """ln(19²)/ln 4 = 4.25 equilibrium stages, so 5 and the condenser."""
    free = {"column.stages": None, "feeds.main.stage": None, "thermo.volatility.light": 4}
    found = savarit.tradeoff(savarit.load(COLUMN_A, free | {"specs": PURITIES}))
    duties = [point["reboiler.duty"] for point in found["points"]]
    assert found["points"][0]["stages"] == 6
    assert duties == sorted(duties, reverse=True)
    # Underwood: Rmin = 0.5 with D = 0.5 mol/s, at 30 kJ/mol.
    assert duties[-1] == pytest.approx(1.5 * 0.5 * 30e3, rel=5e-3)


@pytest.mark.slow
def test_every_feed_stage_of_a_standing_column():
    case = savarit.load(COLUMN_A, {"column.stages": 18, "feeds.main.stage": 5, "specs": PURITIES})
    case = case.updated({"specs.reflux_ratio.max": 20})
    found = savarit.tradeoff(case)
    points = {point["inputs"]["feeds.main.stage"]: point for point in found["points"]}
    assert list(points) == list(range(2, 19))
    assert points[2]["status"] == "infeasible"
    free = case.updated({"feeds.main.stage": None, "design.minimize": "reboiler.duty"})
    best = savarit.design(free, exhaustive=True)
    assert found["best.feeds.main.stage"] == best["feeds.main.stage"]
    assert found["best.reboiler.duty"] == pytest.approx(best["reboiler.duty"])
    assert found["present.inputs"]["feeds.main.stage"] == 5
    assert found.figures()


@pytest.mark.slow
def test_with_the_heat_fixed_the_sharpest_split_wins(tmp_path, capsys):
    """Column A is symmetric, so its best feed is in the middle of its 40 equilibrium stages."""
    words = ["tradeoff", str(COLUMN_A), "--set", "feeds.main.stage=10"]
    assert main([*words, "--json", "--csv", str(tmp_path / "feeds.csv")]) == 0
    found = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader((tmp_path / "feeds.csv").read_text().splitlines()))
    purest = max(rows, key=lambda row: float(row[TOP]))
    assert found["criterion"] == "separation"
    assert found["best"]["feeds"]["main"]["stage"] == int(purest["feeds.main.stage"]) in (21, 22)
    assert main([*words, "--report", str(tmp_path / "feeds.html")]) == 0
    assert "higher than with the feed where it is now" in " ".join(capsys.readouterr().out.split())


@pytest.mark.slow
def test_too_few_stages_are_explained():
    few = {"column.stages": {"max": 9}, "feeds.main.stage": None, "specs": PURITIES}
    with pytest.raises(savarit.InfeasibleError, match="stages"):
        savarit.tradeoff(savarit.load(COLUMN_A, few))
