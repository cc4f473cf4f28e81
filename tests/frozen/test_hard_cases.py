"""Cases on which the random campaigns once failed. Each file in hard/ says what makes it hard.

They state their own binary parameters, so that a change of the default data leaves them as hard.
"""

import pytest
from frozen import answers
from frozen.problems import case

import savarit

pytestmark = pytest.mark.slow


def answer(name):
    result = answers.solved(f"hard/{name}")
    answers.assert_unmoved(f"hard/{name}", result)
    return result


@pytest.mark.parametrize(
    "name", ["methane-from-xylene", "wide-boiling-binary", "estimate-cuts-wrongly"]
)
def test_a_hard_rating_meets_its_specifications(name):
    result = answer(f"ratings/{name}")
    specs = result.case.specs
    assert {path: result[path] for path in specs} == pytest.approx(specs, rel=1e-6)


def test_a_rating_whose_path_folds_back_is_not_called_infeasible():
    with pytest.raises(savarit.NotConvergedError, match="No steady state"):
        savarit.simulate(case("hard/ratings/path-folds-back"))


@pytest.mark.parametrize(
    "name", ["one-ppm", "purity-without-recovery", "non-ideal-ternary", "first-start-fails"]
)
def test_a_hard_design_is_no_worse_than_a_column_known_to_do(name):
    result, known = answer(f"designs/{name}"), savarit.simulate(case(f"hard/sources/{name}"))
    (goal,) = result.case.design.weights
    assert result[goal] <= known[goal] * (1 + 1e-6)
    assert all(design["status"] != "failed" for design in result["solver"]["designs_tried"])
    for path, wanted in result.case.specs.items():
        if wanted.min is not None:
            assert 1 - result[path] <= (1 - wanted.min) * (1 + 1e-6)


def test_a_false_infeasibility_beside_the_optimum_does_not_end_the_search():
    found = answer("designs/false-infeasibility")
    fewest = found.case.column.stages.min
    assert found["stages"] == fewest
    assert savarit.design(found.case, exhaustive=True)["stages"] == fewest
    assert savarit.tradeoff(found.case)["points"][0]["stages"] == fewest


def test_a_feed_is_tried_on_the_reboiler_beyond_worse_trays():
    """That is the best at a small distillate. A larger one has another optimum, which is better."""
    free = answer("designs/feed-on-reboiler")
    result = savarit.design(free.case.updated_si({"specs.distillate.flow": {"max": 4.2e-6}}))
    assert free["objective"] < result["objective"]
    assert result["feeds.main.stage"] == result["stages"]


def test_a_design_within_two_per_cent_of_minimum_reflux():
    assert 1 < answer("designs/near-minimum-reflux")["reflux_factor"] < 1.021


def test_a_dry_stage_is_carried_from_layout_to_layout():
    """No layout beyond those of the search needs IPOPT."""
    first = answer("designs/dry-stage")
    every = savarit.design(first.case, exhaustive=True)
    assert every["optimality"] == "best of all"
    assert every["solver.ipopt_iterations"] == first["solver.ipopt_iterations"]


def test_a_second_local_optimum_in_the_distillate_is_found():
    free = answer("designs/second-optimum-in-distillate")
    specs = {"distillate.feed_ratio": 0.655, "reflux_ratio": 0.7}
    held = savarit.simulate(savarit.Case.from_dict(free.case.to_dict() | {"specs": specs}))
    assert all(held[path] >= wanted.min for path, wanted in free.case.specs.items())
    assert free["objective"] < held["cost.total"] < 11_600


def test_a_second_local_optimum_that_is_better_only_at_other_layouts_is_found():
    found = answer("designs/second-optimum-at-other-layouts")
    there = savarit.design(found.case.updated({"column.stages": 34, "feeds.main.stage": 21}))
    assert found["objective"] <= there["objective"] * (1 + 1e-9) < 130


def test_a_cold_start_that_only_comes_closer_is_searched_from():
    found = answer("designs/closer-branch")
    layout = {"column.stages": 49, "feeds.main.stage": 22}
    operation = {"specs": {"reflux_ratio": 12.043, "distillate.feed_ratio": 0.311724}}
    known = savarit.simulate(found.case.updated(layout | operation))
    assert known["distillate.recovery.ethanol"] > 0.99219
    assert found["cost.total"] < known["cost.total"]
