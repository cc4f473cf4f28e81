"""A slice of each campaign in benchmarks/convergence.py, and the seeds that are hard."""

import runpy
from pathlib import Path

import pytest

import savarit

GENERATORS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "random_columns.py"))
random_rating, random_design = GENERATORS["random_rating"], GENERATORS["random_design"]
HARD_RATINGS = {"methane from xylene": 560, "another wide-boiling binary": 922}
HARD_DESIGNS = {
    "1 ppm in both products": 13,
    "a purity with no recovery": 15,
    "a strongly non-ideal ternary": 14,
    "a first start from which no layout converges": 516,
}


@pytest.mark.parametrize("seed", range(40))
def test_a_random_rating_solves(seed):
    case = random_rating(seed, most_components=5, most_stages=100)
    result = savarit.simulate(case)
    assert result["reflux_ratio"] == pytest.approx(case.specs["reflux_ratio"])
    for name, fed in result["feeds"]["main"]["component_flow"].items():
        left = sum(result[product]["component_flow"][name] for product in ("distillate", "bottoms"))
        assert left == pytest.approx(fed, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", [0, 3, 4, 5, 7, 8, 10, 11, *HARD_DESIGNS.values()])
def test_a_feasible_design_solves(seed):
    case, source = GENERATORS["random_design_with_source"](seed)
    result = savarit.design(case)
    (goal,) = case.design.weights
    assert result[goal] <= source[goal] * (1 + 1e-6)
    assert all(design["status"] != "failed" for design in result["solver"]["designs_tried"])
    for path, wanted in case.specs.items():
        if wanted.min is not None:
            assert 1 - result[path] <= (1 - wanted.min) * (1 + 1e-6)


@pytest.mark.parametrize("seed", HARD_RATINGS.values(), ids=HARD_RATINGS)
def test_a_hard_rating_solves(seed):
    case = random_rating(seed)
    flow = savarit.simulate(case)["distillate.flow"]
    assert flow == pytest.approx(case.specs["distillate.flow"])


# In the last, the first estimate cuts between the wrong components.
@pytest.mark.parametrize("seed", [*range(12), 90])
def test_any_two_results_of_a_column_specify_one(seed):
    case = GENERATORS["random_round_trip"](seed)
    result = savarit.simulate(case)
    assert {path: result[path] for path in case.specs} == pytest.approx(case.specs, rel=1e-6)


def test_a_false_infeasibility_beside_the_optimum_does_not_end_the_search():
    """From the relaxed start the purity is out of reach, as the ketone gathers at the top."""
    case = random_design(25)
    assert savarit.design(case)["stages"] == case.column.stages.min
    assert savarit.design(case, exhaustive=True)["stages"] == case.column.stages.min
    assert savarit.tradeoff(case)["points"][0]["stages"] == case.column.stages.min


def test_a_feed_is_tried_on_the_reboiler_beyond_worse_trays():
    result = savarit.design(random_design(152))
    assert result["feeds.main.stage"] == result["stages"]


def test_a_design_within_two_per_cent_of_minimum_reflux():
    result = savarit.design(GENERATORS["random_pinched_design"](0))
    assert 1 < result["reflux_factor"] < 1.021


def test_a_dry_stage_is_carried_from_layout_to_layout():
    """Each of these optima lies where the liquid above the feed runs out. None needs IPOPT."""
    case = random_design(177).updated({"column.stages": {"min": 20, "max": 22}})
    first, every = savarit.design(case), savarit.design(case, exhaustive=True)
    assert every["optimality"] == "best of all"
    assert every["solver.ipopt_iterations"] == first["solver.ipopt_iterations"]


def test_a_second_valley_in_the_distillate_is_found():
    """The cost rises with the pentane sent overhead, then falls again where nearly all of it is."""
    case = random_design(87).updated({"column.stages": 45, "feeds.main.stage": 23})
    free = savarit.design(case)
    held = savarit.simulate(
        savarit.Case.from_dict(
            case.to_dict() | {"specs": {"distillate.feed_ratio": 0.655, "reflux_ratio": 0.7}}
        )
    )
    assert all(held[path] >= wanted.min for path, wanted in case.specs.items())
    assert free["objective"] < held["cost.total"] < 11_600


def test_a_second_valley_that_is_better_only_at_other_layouts_is_found():
    """With most of the 2-propanol overhead, a lower feed and fewer stages are 3 % cheaper."""
    case = random_design(241)
    there = savarit.design(case.updated({"column.stages": 34, "feeds.main.stage": 21}))
    assert savarit.design(case)["objective"] <= there["objective"] * (1 + 1e-9) < 130


def test_a_rating_whose_path_folds_back_is_not_called_infeasible():
    """The bottoms pass an azeotrope as the reflux falls. Every stage is far from dry."""
    with pytest.raises(savarit.NotConvergedError, match="No steady state"):
        savarit.simulate(random_rating(3012))
