"""Non-ideal mixtures, against published limits and against tall optimised columns."""

import json

import pytest
from limit_cases import CASES, real, recoveries

import savarit
from savarit.models.layout import Layout
from savarit.solvers.column.task import design_task
from savarit.solvers.design.column import ColumnDesigner
from savarit.thermo import mixture

# The solver that gave the reference figures used ChemSep's pure data.
AS_THE_REFERENCE = {"thermo.databank": "chemsep"}


@pytest.fixture(scope="module")
def ethanol():
    return savarit.limits(savarit.load(CASES / "ethanol-water.toml", AS_THE_REFERENCE))


@pytest.mark.slow
def test_ethanol_and_water_pinch_at_a_tangent(ethanol):
    assert ethanol["minimum_reflux"] == pytest.approx(1.608, rel=1e-3)
    (pinch,) = ethanol["pinches"]
    assert pinch["kind"] == "tangent"
    assert pinch["composition"]["ethanol"] == pytest.approx(0.73, abs=0.01)
    assert pinch["temperature"] == pytest.approx(351.6, abs=0.5)


def test_the_tangent_pinch_is_the_steepest_tie_line(ethanol):
    """Ponchon-Savarit by hand: the highest point that any tie line above the feed points to."""
    model, top = mixture(ethanol.case.thermo), ethanol["distillate"]
    x_top = top["composition"]["ethanol"]
    vapor = model.dew_point(101325, [x_top, 1 - x_top]).vapor_enthalpy

    def reflux(x):
        tie = model.bubble_point(101325, [x, 1 - x])
        slope = (tie.vapor_enthalpy - tie.liquid_enthalpy) / (tie.y[0] - x)
        return (tie.liquid_enthalpy + slope * (x_top - x) - vapor) / (vapor - top["enthalpy"])

    expected = max(reflux(x / 2000) for x in range(1400, 1520))
    assert ethanol["minimum_reflux"] == pytest.approx(expected, rel=2e-5)


def test_the_minimum_stages_are_those_stepped_off_at_total_reflux(ethanol):
    model, whole = mixture(ethanol.case.thermo), int(ethanol["minimum_stages"])
    liquids = [list(ethanol["bottoms"]["composition"].values())]
    for _ in range(whole + 1):
        liquids.append(model.bubble_point(101325, liquids[-1]).y)
    assert liquids[whole][0] < ethanol["distillate.composition.ethanol"] < liquids[whole + 1][0]


def test_ternary_case_2():
    result = savarit.limits(savarit.load(CASES / "ternary" / "case-02.toml", AS_THE_REFERENCE))
    assert result["minimum_reflux"] == pytest.approx(0.8207, rel=0.01)
    # The reference needs a reflux ratio of 7.6 with 9 equilibrium stages.
    assert 8 < result["minimum_stages"] < 9


PROBLEMS = {
    "methanol, water": real(
        "nrtl", {"methanol": 0.3, "water": 0.7}, recoveries("methanol", 0.99, "water", 0.995), 0.5
    ),
    "acetone, water": real(
        "wilson", {"acetone": 0.2, "water": 0.8}, recoveries("acetone", 0.99, "water", 0.996)
    ),
    "acetone, chloroform, benzene": real(
        "uniquac",
        {"acetone": 0.5, "chloroform": 0.1, "benzene": 0.4},
        recoveries("acetone", 0.8, "benzene", 0.99),
    ),
    "alcohols, water": real(
        "unifac",
        {"methanol": 0.4, "ethanol": 0.2, "1-propanol": 0.1, "water": 0.3},
        recoveries("methanol", 0.98, "ethanol", 0.97),
        1.1,
    ),
    "de-ethaniser": real(
        "peng-robinson",
        {"methane": 0.05, "ethane": 0.35, "propane": 0.35, "n-butane": 0.25},
        recoveries("ethane", 0.99, "propane", 0.99),
        0.8,
        pressure="25 bar",
        condenser="partial",
    ),
}


def least_reflux_with(case, stages, feed):
    """The optimum of one layout, by the design's own start and solver."""
    designer = ColumnDesigner(design_task(case.updated({"design": {"minimize": "reflux.flow"}})))
    trial = designer.evaluate((Layout(stages, (feed,)),))
    assert trial.status == "solved"
    column, values = trial.state
    return values[column.liquid[0]] / values[column.vapor[0]]


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_tall_optimised_column_comes_down_to_the_limit(name):
    result = savarit.limits(PROBLEMS[name])
    # A tangent pinch takes nearly all the stages.
    feed = 140 if result["pinches"][0]["kind"] == "tangent" else 75
    least, tall = result["minimum_reflux"], least_reflux_with(PROBLEMS[name], 150, feed)
    assert least * (1 - 1e-5) <= tall < 1.02 * least


@pytest.mark.slow
@pytest.mark.parametrize(
    "specs",
    [
        {"distillate.composition.ethanol": 0.95, "bottoms.composition.ethanol": 0.01},
        recoveries("ethanol", 0.99, "water", 0.995),
    ],
)
def test_a_product_past_the_azeotrope_is_refused(specs):
    with pytest.raises(savarit.InfeasibleError, match="azeotrope"):
        savarit.limits(real("nrtl", {"ethanol": 0.12, "water": 0.88}, specs))


def test_a_split_against_the_mass_balance_is_refused():
    specs = {"distillate.composition.methanol": 0.99, "distillate.flow": 5}
    with pytest.raises(savarit.InfeasibleError, match="mass balance"):
        savarit.limits(real("nrtl", {"methanol": 0.3, "water": 0.7}, specs))


def test_an_open_separation_is_refused():
    specs = {"reflux_ratio": 2, "distillate.flow": 3}
    with pytest.raises(savarit.InvalidCaseError, match=r"distillate\.recovery\.methanol"):
        savarit.limits(real("nrtl", {"methanol": 0.3, "water": 0.7}, specs))


def test_the_hardware_of_the_case_is_set_aside():
    plain = PROBLEMS["methanol, water"]
    changes = {
        "column.stages": 5,
        "column.pressure_drop": "1 kPa",
        "column.efficiency": 0.5,
        "feeds.main.stage": 2,
        "specs.reflux_ratio": 0.1,
    }
    expected, result = savarit.limits(plain), savarit.limits(plain.updated(changes))
    for key in ("minimum_reflux", "minimum_stages", "minimum_reboiler_duty"):
        assert result[key] == pytest.approx(expected[key])
    assert any("pressure drop" in warning for warning in result["warnings"])


@pytest.mark.slow
def test_a_ranged_pressure_takes_its_best_value():
    case = real(
        "ideal", {"benzene": 0.5, "toluene": 0.5}, recoveries("benzene", 0.98, "toluene", 0.98)
    )
    ranged = savarit.limits(case.updated({"column.pressure": {"min": "1 atm", "max": "4 atm"}}))
    assert ranged["distillate.pressure"] == pytest.approx(101325)
    assert ranged["minimum_reflux"] == pytest.approx(savarit.limits(case)["minimum_reflux"], 1e-4)


def test_the_result_is_shown_saved_and_drawn(ethanol):
    assert "Tangent" in str(ethanol)
    assert json.loads(json.dumps(ethanol.to_dict(), allow_nan=False))["study"] == "limits"
    assert set(ethanol.figures()) == {"approach", "pinches"}
