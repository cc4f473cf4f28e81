"""Default parameters for decanters; heterogeneous azeotropes, binodals and entrainers in maps."""

import math

import numpy as np
import pytest
from thermo_support import ATM, mix

import savarit


def case(*names, model="nrtl", **thermo):
    thermo = {"components": names, "model": model, **thermo}
    return savarit.Case(thermo=thermo, column={"pressure": "1 atm"})


@pytest.mark.parametrize("model", ["nrtl", "uniquac"])
@pytest.mark.parametrize(
    ("organic", "in_water", "water_in_it", "factor"),
    # In wt % at 25 °C, from the IUPAC-NIST solubility series.
    [
        ("1-butanol", 7.4, 20.3, 1.5),
        ("ethyl acetate", 8.0, 3.0, 1.5),
        ("benzene", 0.178, 0.07, 2),
        ("toluene", 0.053, 0.05, 2),
        ("cyclohexane", 0.0058, 0.008, 2),
    ],
)
def test_default_parameters_give_the_solubilities(model, organic, in_water, water_in_it, factor):
    mixture = mix([organic, "water"], model)
    layers = mixture.layers(298.15, ATM, [0.3, 0.7])
    aqueous, rich = (x[0] * mixture.molar_mass for x in (layers.aqueous, layers.organic))
    found = (100 * aqueous[0] / aqueous.sum(), 100 * rich[1] / rich.sum())
    for ours, measured in zip(found, (in_water, water_in_it), strict=True):
        assert abs(math.log(ours / measured)) < math.log(factor)


@pytest.mark.parametrize(
    ("names", "celsius", "vapor"),
    [
        (("water", "1-butanol"), 92.7, (0.75, 0.25)),
        (("water", "ethyl acetate"), 70.4, (0.31, 0.69)),
        pytest.param(("ethanol", "water", "benzene"), 64.85, None, marks=pytest.mark.slow),
        # Gomis et al., Fluid Phase Equilib. 259, 66 (2007).
        pytest.param(
            ("water", "ethanol", "hexane"), 56.05, (0.105, 0.236, 0.658), marks=pytest.mark.slow
        ),
    ],
)
def test_default_parameters_give_the_heterogeneous_azeotropes(names, celsius, vapor):
    found = savarit.residue_map(case(*names), entrainers=False)["azeotropes"][0]
    assert found["heterogeneous"]
    assert found["temperature"] - 273.15 == pytest.approx(celsius, abs=1.5)
    if vapor:
        assert list(found["composition"].values()) == pytest.approx(vapor, abs=0.03)


def antoine(A, B, C):
    pressure = f"101325/760*10**({A} - {B}/(T - 273.15 + {C}))"
    return {"vapor_pressure": pressure, "liquid_enthalpy": "0", "vapor_enthalpy": "30000"}


@pytest.fixture(scope="module")
def drying():
    """Ethanol, water and benzene, whose ternary azeotrope a separate program has computed."""
    data = {
        "ethanol": antoine(8.11220, 1592.864, 226.184),
        "water": antoine(8.07131, 1730.630, 233.426),
        "benzene": antoine(6.87987, 1196.760, 219.161),
    }
    pairs = [
        {"components": ["ethanol", "water"], "b": [-29.17, 624.87], "alpha": 0.2937},
        {"components": ["ethanol", "benzene"], "b": [259.73, 536.39], "alpha": 0.4774},
        {"components": ["water", "benzene"], "b": [1800, 1150], "alpha": 0.2},
    ]
    return savarit.residue_map(case(*data, data=data, pairs=pairs))


@pytest.mark.slow
def test_the_ternary_azeotrope_and_its_layers(drying):
    found = drying["azeotropes"][0]
    assert (found["temperature"], found["stability"]) == (
        pytest.approx(336.768, abs=0.01),
        "unstable node",
    )
    expected = {
        "composition": (0.29280, 0.18869, 0.51851),
        "organic": (0.22283, 0.02207, 0.75510),
        "aqueous": (0.43677, 0.53149, 0.03174),
    }
    for key, fractions in expected.items():
        assert list(found[key].values()) == pytest.approx(fractions, abs=1e-4)
    assert {region["start"] for region in drying["regions"]} == {found["name"]}
    assert len(drying["regions"]) == 3


@pytest.mark.slow
def test_tie_lines_run_from_the_edge_to_the_plait_point(drying):
    from savarit.thermo import mixture

    one = mixture(drying.case.thermo).with_liquids(1)
    ties = drying["tie_lines"]
    ends = [
        np.array([list(tie[layer].values()) for layer in ("organic", "aqueous")]) for tie in ties
    ]
    assert ends[0][:, 0].tolist() == [0, 0]
    assert np.abs(ends[-1][0] - ends[-1][1]).max() < 0.2
    for tie, x in zip(ties, ends, strict=True):
        vapors = x * np.exp(one.evaluate("ln_k", tie["temperature"], ATM, x, x))
        assert vapors == pytest.approx(np.tile(list(tie["vapor"].values()), (2, 1)), abs=1e-6)
    drawn = {trace.name for trace in drying.figures()["residue_curves"].data}
    assert {"Binodal", "Tie line", "Binodal at 40.00 °C"} <= drawn


@pytest.mark.slow
def test_the_usual_entrainers_for_ethanol_are_found():
    """Perry's Handbook, Tables 13-20 and 13-21."""
    result = savarit.residue_map(case("ethanol", "water"))
    solvents = {each["name"]: each["overhead"] for each in result["entrainers.extractive"]}
    assert solvents["ethylene glycol"] == "ethanol"
    entrainers = {each["name"]: each["removes"] for each in result["entrainers.heterogeneous"]}
    assert entrainers["benzene"] == entrainers["cyclohexane"] == "water"
    assert not result["pressure_swing.serves"]
    assert "would not serve" in str(result)


@pytest.mark.slow
def test_a_pressure_swing_serves_for_tetrahydrofuran():
    assert savarit.residue_map(case("THF", "water"))["pressure_swing.serves"]


@pytest.mark.parametrize(("alcohol", "crossed"), [("1-butanol", True), ("ethanol", False)])
def test_a_refusal_says_when_a_decanter_would_cross_the_azeotrope(alcohol, crossed):
    feed = {"flow": 1, "composition": {alcohol: 0.01, "water": 0.99}, "q": 1}
    wanted = {f"distillate.composition.{alcohol}": {"min": 0.95}}
    with pytest.raises(savarit.InfeasibleError, match="azeotrope") as error:
        savarit.design(case(alcohol, "water").updated({"feeds.main": feed, "specs": wanted}))
    assert ("A decanter would cross it" in error.value.message) == crossed


def test_a_fit_meets_mutual_solubilities_given_by_mass():
    result = savarit.fit(case("1-butanol", "water"), solubilities=["25 degC, 7.4 wt%, 79.7 wt%"])
    (tie,) = result["solubilities"]
    assert tie["x"] == pytest.approx([0.01905, 0.4883], 1e-3)
    assert tie["fitted_x"] == pytest.approx(tie["x"], 1e-4)
    assert "Solubilities" in str(result)


def test_a_fit_meets_an_azeotrope():
    fitted = savarit.fit(case("ethanol", "water"), azeotrope=("78.15 degC", 0.894))
    pasted = case("ethanol", "water", pairs=[fitted["pair"]])
    (found,) = savarit.residue_map(pasted, entrainers=False)["azeotropes"]
    assert (found["temperature"], found["composition"]["ethanol"]) == pytest.approx(
        (351.3, 0.894), 1e-4
    )


@pytest.mark.slow
def test_a_fit_takes_both_together():
    given = {"solubilities": ["25 degC, 0.019, 0.488"], "azeotrope": "92.7 degC, 0.25"}
    result = savarit.fit(case("1-butanol", "water"), parameters=["a", "b"], **given)
    assert result["deviations.temperature.max"] < 0.3
    assert result["solubilities"][0]["fitted_x"] == pytest.approx([0.019, 0.488], 0.05)


@pytest.mark.parametrize(
    ("model", "given", "words"),
    [
        ("wilson", {"solubilities": ["298 K, 0.02, 0.5"]}, "never splits"),
        ("nrtl", {"solubilities": ["298 K, 0.02"]}, "is not understood"),
        ("nrtl", {"solubilities": ["298 K, 7.4, 80"]}, "not below 1"),
        ("nrtl", {}, "give a table of bubble points, solubilities or an azeotrope"),
    ],
)
def test_bad_measurements_are_refused(model, given, words):
    with pytest.raises(savarit.InvalidCaseError, match=words):
        savarit.fit(case("1-butanol", "water", model=model), **given)
