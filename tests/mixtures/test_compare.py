"""``savarit compare``."""

from pathlib import Path

import pytest

import savarit

CASES = Path(__file__).parents[2] / "cases"


def split(names, pressure="1 atm", purity=0.98, column=(), **thermo):
    return savarit.Case(
        thermo={"components": names, **thermo},
        column={"pressure": pressure, **dict(column)},
        feeds={"main": {"flow": 30, "composition": dict.fromkeys(names, 0.5), "q": 1}},
        specs={
            f"distillate.composition.{names[0]}": {"min": purity},
            f"bottoms.composition.{names[1]}": {"min": purity},
        },
    )


@pytest.fixture(scope="module")
def alkanes():
    """An ideal gas at 5 bar makes the split look easier than it is."""
    case = split(["n-pentane", "n-hexane"], "5 bar", model="ideal")
    return savarit.compare(case, models=["nrtl", "peng-robinson"])


@pytest.mark.slow
def test_each_model_has_its_own_design(alkanes):
    cubic = savarit.design(alkanes.case.updated({"thermo.model": "peng-robinson"}))
    assert alkanes["models.peng-robinson.design.cost.total"] == pytest.approx(cubic["cost.total"])
    assert alkanes["spread.stages.min"] == alkanes["models.ideal.design.stages"] < cubic["stages"]


@pytest.mark.slow
def test_the_cases_own_column_is_run_under_each(alkanes):
    own, rated = alkanes["models.ideal.design"], alkanes["models.peng-robinson.rating"]
    assert rated["thermo"]["model"] == "peng-robinson"
    assert (rated["stages"], rated["feeds"]["main"]["stage"]) == (
        own["stages"],
        own["feeds"]["main"]["stage"],
    )
    assert rated["reflux_ratio"] == pytest.approx(own["reflux_ratio"])
    assert rated["distillate"]["composition"]["n-pentane"] < 0.96
    assert [entry["met"] for entry in alkanes["models"].values()] == [True, False, False]


@pytest.mark.slow
def test_it_is_shown_saved_and_drawn(alkanes, tmp_path):
    alkanes.save(tmp_path / "saved.json")
    again = savarit.load_result(tmp_path / "saved.json")
    assert str(again) == str(alkanes)
    assert "misses a specification under" in str(again)
    assert {"stages", "made: distillate.composition.n-pentane"} <= again.figures().keys()
    assert again.to_dataframe()["model"].tolist() == ["ideal", "nrtl", "peng-robinson"]


@pytest.mark.slow
def test_only_models_that_suit_are_tried():
    polar = savarit.compare(split(["acetone", "water"], purity=0.95))
    assert set(polar["models"]) == {"nrtl", "wilson", "uniquac", "unifac"}
    assert "hydrogen bonds" in polar["left_out.srk"]
    cold = savarit.compare(split(["ethane", "propane"], "25 bar"))
    assert set(cold["models"]) == {"peng-robinson", "srk"}


@pytest.mark.slow
def test_free_choices_are_held_in_the_rating():
    ranged = {"pressure": {"min": "1 bar", "max": "2 bar"}, "stages": 16}
    result = savarit.compare(split(["methanol", "water"], column=ranged), models="wilson")
    pressures = [
        result[f"models.{path}.profile.1.pressure"] for path in ("nrtl.design", "wilson.rating")
    ]
    assert pressures[0] == pytest.approx(pressures[1])


@pytest.mark.slow
def test_a_model_under_which_it_cannot_be_done_is_an_answer_too():
    case = split(["ethanol", "water"], model="ideal")
    result = savarit.compare(case, models="nrtl")
    assert result["models.nrtl.design.status"] == "infeasible"
    assert "Under nrtl the case is infeasible" in result["warnings"][-1]
    with pytest.raises(savarit.InfeasibleError, match="azeotrope"):
        savarit.compare(case.updated({"thermo.model": "nrtl"}), models="wilson")


def test_constant_volatility_has_nothing_to_compare():
    with pytest.raises(savarit.InvalidCaseError, match="no other model"):
        savarit.compare(split(["a", "b"], volatility={"a": 2, "b": 1}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "model"), [("decanters/ethanol-benzene", "uniquac"), ("reactions/glycol", "srk")]
)
def test_a_column_with_no_free_reflux_ratio_is_rated_at_its_boilup(name, model):
    result = savarit.compare(CASES / f"{name}.toml", models=model)
    own, rated = result[f"models.{result['own_model']}.design"], result[f"models.{model}.rating"]
    assert rated["status"] == "solved"
    assert rated["boilup"]["flow"] == pytest.approx(own["boilup"]["flow"])


def test_a_rating_that_fails_is_warned_of(monkeypatch):
    def fail(case, solver):
        raise savarit.NotConvergedError("No steady state.")

    monkeypatch.setattr("savarit.studies.compare.simulate", fail)
    result = savarit.compare(split(["methanol", "water"], column={"stages": 16}), models="wilson")
    assert result["models.wilson.met"] is None
    assert "Under wilson the case's own column could not be rated" in result["warnings"][-1]
