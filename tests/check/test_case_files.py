"""The shipped cases load, and say what their sources say."""

import csv
import tomllib
from pathlib import Path

import pytest

from savarit.case import load
from savarit.case.freedom import require_design, require_rating
from savarit.case.units import to_si

ROOT = Path(__file__).parents[2]
CASES = ROOT / "cases"
PERRY = tomllib.loads((ROOT / "tests/data/perry.toml").read_text(encoding="utf-8"))
DESIGNS = (
    "benzene-cyclohexane-toluene",
    "benzene-toluene-benchmark",
    "ethanol-water",
    "extractive-acetone-methanol",
    "propylene-splitter",
    "side-draw",
)


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_case_leaves_the_stages_free(name):
    case = load(CASES / f"{name}.toml")
    require_design(case)
    assert case.column.stages.min < case.column.stages.max


@pytest.mark.parametrize("name", ["column-a", *(f"perry/{name}" for name in PERRY)])
def test_a_rating_case_is_fully_specified(name):
    case = load(CASES / f"{name}.toml")
    require_rating(case)
    assert isinstance(case.column.stages, int)


@pytest.mark.parametrize("name", [n for n in PERRY if PERRY[n].get("quantity") == "component_flow"])
def test_perrys_published_products_balance_the_feeds_of_the_case(name):
    case, published = load(CASES / f"perry/{name}.toml"), PERRY[name]
    unit = to_si(f"1 {published['unit']}", "molar_flow", "unit")
    for component in case.thermo.components:
        fed = sum(feed.component_flow.get(component, 0) for feed in case.feeds.values()) / unit
        taken = sum(product[component] for product in published["products"].values())
        assert taken == pytest.approx(fed, abs=0.11)


def test_the_ternary_cases_follow_their_table():
    with (ROOT / "tests/data/ternary-36.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 36
    for row in rows:
        case = load(CASES / f"ternary/case-{int(row['case']):02}.toml")
        names, feed = case.thermo.components, case.feeds["main"]
        found = [feed.composition[name] for name in names] + [
            feed.q,
            100 * case.specs[f"distillate.recovery.{names[0]}"].min,
            100 * case.specs[f"bottoms.recovery.{names[2]}"].min,
        ]
        keys = ("z1", "z2", "z3", "q", "recovery_1", "recovery_3")
        assert found == pytest.approx([float(row[key]) for key in keys])
