"""Published answers, each reached from a cold start. docs/validation.md tabulates them."""

import pytest
from frozen.answers import solved
from validation import references as known
from validation.references import LEDANOIS, PERRY, TERNARY, ternary

from savarit import InfeasibleError, design, simulate


@pytest.mark.slow
@pytest.mark.parametrize("number", [number for number in TERNARY if number != 19])
def test_ternary_design(number):
    row, found = TERNARY[number], solved(f"cases/ternary/case-{number:02}")
    assert found["solver"]["start"] == "Ponchon-Savarit stepping"
    assert found["reflux_ratio"] <= 2
    assert found["distillate.flow"] * 3600 == pytest.approx(float(row["paper_distillate"]), abs=1)
    allowed = {0}
    allowed |= {1} if float(row["ref_reflux"]) >= 1.94 else set()
    allowed |= {-1} if float(row["ref_reflux_one_stage_fewer"]) <= 2.06 else set()
    assert found["equilibrium_stages"] - int(row["ref_equilibrium_stages"]) in allowed


@pytest.mark.slow
def test_case_19_needs_a_tall_column_and_not_the_printed_one():
    found = solved("cases/ternary/case-19")
    assert found["solver"]["start"] == "Ponchon-Savarit stepping"
    # The same feed with less heat in it, case 18, is printed with 23.46 stages.
    assert found["equilibrium_stages"] > float(TERNARY[18]["paper_stages"])
    assert found["distillate.flow"] * 3600 == pytest.approx(60, abs=1)
    with pytest.raises(InfeasibleError):
        design(ternary(19, {"column.stages": 14}))


@pytest.mark.slow
@pytest.mark.parametrize(("stages", "feed", "reflux"), known.LOWEST_REFLUX)
def test_lowest_reflux_of_case_2(stages, feed, reflux):
    found = known.lowest_reflux(stages)
    assert found["feeds.main.stage"] - 1 == feed
    assert found["reflux_ratio"] == pytest.approx(reflux, rel=1e-3)


@pytest.mark.parametrize("entry", ["on", "above"])
def test_ledanois_table_1(entry):
    assert known.largest_error(known.table_1(entry), LEDANOIS["table-1"][entry]) <= 5e-5
    specs = known.PURITIES | {"reflux_ratio": {"max": 4}}
    fewest = design(known.two_phase_feed(2, entry, {"max": 30}, specs, minimize="stages"))
    assert fewest["equilibrium_stages"] == 13


@pytest.mark.parametrize("entry", ["on", "above"])
def test_ledanois_table_2(entry):
    table, found = LEDANOIS["table-2"][entry], known.table_2(entry)
    assert known.largest_error(found, table) <= 5e-5
    assert found["reflux_ratio"] == pytest.approx(table["reflux_ratio"], abs=1e-4)
    specs = {"reflux_ratio": table["reflux_ratio"], "distillate.flow": 0.5}
    rated = simulate(known.two_phase_feed(5, entry, 5, specs, stage=4))
    assert known.largest_error(rated, table) <= 5e-5


@pytest.mark.slow
def test_ledanois_table_2_cannot_be_for_the_volatility_in_its_caption():
    """Fenske: at α 4 even total reflux takes ln 361 / ln 4 = 4.25 stages, and the table has 4."""
    with pytest.raises(InfeasibleError):
        known.table_2("on", alpha=4)


def test_benzene_toluene_benchmark():
    found = solved("cases/benzene-toluene-benchmark")
    assert (found["stages"] - 2, found["feeds.main.stage"] - 1) == (10, 6)
    assert found["objective"] - 2 * 1000 == pytest.approx(19351.106, abs=0.05)
    assert found["reflux_ratio"] == pytest.approx(2.407455, abs=1e-5)


def test_column_a():
    found = solved("cases/column-a")
    assert found["distillate.composition.light"] == pytest.approx(0.99, abs=5e-6)
    assert found["bottoms.composition.light"] == pytest.approx(0.01, abs=5e-6)


@pytest.mark.parametrize("name", [name for name in PERRY if "products" in PERRY[name]])
def test_perrys_products_agree_within_a_hundredth_of_the_feed(name):
    for product, component, ours, published in known.perry_products(name)[1]:
        assert abs(ours - published) <= PERRY[name]["feed"] / 100, (product, component)


def test_perrys_example_14_meets_its_purities():
    found = solved("cases/perry/example-14")
    for path, limit in PERRY["example-14"]["limits"].items():
        assert limit.get("min", 0) <= found[path] <= limit.get("max", 1)
