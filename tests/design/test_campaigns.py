"""A slice of each campaign in benchmarks/convergence.py. The hard seeds are in tests/frozen."""

import runpy
from pathlib import Path

import pytest
from tiers import slow_except

import savarit

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
GENERATORS = runpy.run_path(str(BENCHMARKS / "random_columns.py"))
random_rating = GENERATORS["random_rating"]


@pytest.mark.parametrize("seed", slow_except(range(40), range(8)))
def test_a_random_rating_solves(seed):
    case = random_rating(seed, most_components=5, most_stages=100)
    result = savarit.simulate(case)
    assert result["reflux_ratio"] == pytest.approx(case.specs["reflux_ratio"])
    for name, fed in result["feeds"]["main"]["component_flow"].items():
        left = sum(result[product]["component_flow"][name] for product in ("distillate", "bottoms"))
        assert left == pytest.approx(fed, rel=1e-9, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4, 8, 9, 11, 13, 17])
def test_a_feasible_design_solves(seed, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    case, known = runpy.run_path(str(BENCHMARKS / "random_designs.py"))["random_design"](seed)
    result = savarit.design(case)
    assert result["objective"] <= known * (1 + 1e-6)
    assert all(design["status"] != "failed" for design in result["solver"]["designs_tried"])
    for path, wanted in case.specs.items():
        if wanted.min is not None:
            assert 1 - result[path] <= (1 - wanted.min) * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_any_two_results_of_a_column_specify_one(seed):
    case = GENERATORS["random_round_trip"](seed)
    result = savarit.simulate(case)
    assert {path: result[path] for path in case.specs} == pytest.approx(case.specs, rel=1e-6)
