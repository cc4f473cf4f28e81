"""The model and the kind of vapour, where a case leaves them out."""

import pytest

import savarit
from savarit.thermo import mixture

OWN = {"vapor_pressure": "exp(21 - 3900/T)", "liquid_enthalpy": "0", "vapor_enthalpy": "3e4"}


def column(composition, pressure="1 atm", **thermo):
    return savarit.Case(
        thermo={"components": list(composition), **thermo},
        column={"pressure": pressure, "stages": 8},
        feeds={"main": {"flow": 10, "composition": composition, "q": 1, "stage": 4}},
        specs={"reflux_ratio": 2, "distillate.flow": 4},
    )


@pytest.mark.parametrize(
    ("composition", "pressure", "model"),
    [
        ({"ethanol": 0.5, "water": 0.5}, "1 atm", "nrtl"),
        ({"methanol": 0.5, "water": 0.5}, "20 bar", "nrtl"),
        ({"CO2": 0.05, "water": 0.95}, "10 bar", "nrtl"),
        ({"ammonia": 0.3, "water": 0.7}, "12 bar", "nrtl"),
        ({"ethylbenzene": 0.5, "styrene": 0.5}, "0.1 bar", "nrtl"),
        ({"propane": 0.5, "n-butane": 0.5}, "12 bar", "peng-robinson"),
        ({"nitrogen": 0.79, "oxygen": 0.21}, "1 atm", "peng-robinson"),
        ({"methane": 0.1, "n-decane": 0.9}, "5 bar", "peng-robinson"),
        ({"n-pentane": 0.5, "n-hexane": 0.5}, "20 bar", "peng-robinson"),
        ({"water": 0.001, "propane": 0.3, "n-hexane": 0.699}, "5 bar", "peng-robinson"),
    ],
)
def test_the_model_is_chosen_with_its_reason(composition, pressure, model):
    sources = mixture(column(composition, pressure).thermo).sources()
    assert sources["model"] == model
    assert sources["reason"].endswith(".")


def test_the_result_names_the_choice_and_the_case_stays_as_typed():
    result = savarit.simulate(column({"ethanol": 0.5, "water": 0.5}))
    assert "hydrogen bonds" in result["thermo.reason"]
    assert result["thermo.reason"].split()[-1] in str(result)
    assert "model" not in result["case.thermo"]
    named = savarit.simulate(result.case.updated({"thermo.model": result["thermo.model"]}))
    assert (named["profile"], named["thermo.reason"]) == (result["profile"], None)


def test_compounds_of_ones_own_follow_raoults_law_unless_told_otherwise():
    case = column({"A": 0.5, "B": 0.5}, data={"A": OWN, "B": OWN})
    assert mixture(case.thermo).model == "ideal"
    with pytest.raises(savarit.InvalidCaseError, match="name the model that the pairs are for"):
        case.updated({"thermo.pairs": [{"components": ["A", "B"], "b": [1, 2]}]})


PAIR = [{"components": ["benzene", "toluene"], "b": [10, 0]}]


@pytest.mark.parametrize(
    ("pressure", "thermo", "vapor", "warns"),
    [
        ("2.5 bar", {}, "ideal", False),
        ("4 bar", {}, "real", False),
        ("1 bar", {"vapor": "real"}, "real", False),
        ("4 bar", {"model": "ideal"}, "ideal", True),
        ("4 bar", {"model": "nrtl", "pairs": PAIR}, "ideal", True),
        ("4 bar", {"model": "nrtl", "pairs": PAIR, "vapor": "real"}, "real", False),
    ],
)
def test_the_vapour_is_real_under_pressure(pressure, thermo, vapor, warns):
    result = savarit.simulate(column({"benzene": 0.5, "toluene": 0.5}, pressure, **thermo))
    assert result["thermo.vapor"] == vapor
    assert any("ideal gas" in warning for warning in result["warnings"]) == warns


def test_a_cubic_equation_has_no_ideal_vapour():
    with pytest.raises(savarit.InvalidCaseError, match="srk always has a real vapour"):
        column({"benzene": 0.5, "toluene": 0.5}, model="srk", vapor="ideal")


def test_a_range_or_a_sweep_has_one_vapour_throughout():
    case = column({"benzene": 0.5, "toluene": 0.5})
    ranged = case.updated({"column.pressure": {"min": "1 bar", "max": "3 bar"}})
    assert mixture(ranged.thermo).spec.vapor == "real"
    for pressures, vapor in ((["1 bar", "4 bar"], "real"), (["1 bar", "2 bar"], "ideal")):
        points = savarit.sweep(case, {"column.pressure": pressures})["points"]
        assert {(p["thermo.vapor"], p["thermo.model"]) for p in points} == {(vapor, "nrtl")}
        assert savarit.simulate(points[0].case)["reboiler.duty"] == pytest.approx(
            points[0]["reboiler.duty"]
        )


def test_sweeping_a_pair_does_not_make_the_vapour_ideal():
    case = column({"benzene": 0.5, "toluene": 0.5}, "4 bar")
    points = savarit.sweep(case, {"thermo.pairs.benzene.toluene.b": [0, 20]})["points"]
    assert [point["thermo.vapor"] for point in points] == ["real", "real"]


def test_an_unknown_pair_is_refused_unless_one_is_a_trace():
    def with_own(share):
        composition = {"ethanol": 0.5, "water": 0.5 - share, "X": share}
        return column(composition, model="nrtl", data={"X": OWN})

    with pytest.raises(savarit.InvalidCaseError, match="no nrtl parameters for ethanol/X") as error:
        savarit.simulate(with_own(0.05))
    assert "[0, 0]" not in error.value.message
    assert "is a trace" in " ".join(savarit.simulate(with_own(1e-4))["warnings"])
