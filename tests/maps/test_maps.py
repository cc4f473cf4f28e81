import json
from collections import Counter

import numpy as np
import pytest
from frozen.answers import solved
from scipy.integrate import solve_ivp

import savarit
from savarit import Case, InvalidCaseError
from savarit.thermo import mixture
from savarit.thermo.azeotropes import index_defect, singular_points
from savarit.thermo.residue_curves import boundaries, residue_curves


def case(*components, model="nrtl", pressure="101.3 kPa", **thermo):
    tables = {"components": list(components), "model": model, **thermo}
    return Case(thermo=tables, column={"pressure": pressure})


def regular(strengths):
    """Components of one vapour pressure with ln γ_i = sum_j A_ij x_j - g^E / RT."""
    names = sorted({name for pair in strengths for name in pair})
    compound = {
        "vapor_pressure": "101300 * exp(10 - 3500 / T)",
        "liquid_enthalpy": "100 * T",
        "vapor_enthalpy": "100 * T + 30000",
        "molar_mass": "50 g/mol",
    }
    pairs = [{"components": list(pair), "a": [a, a]} for pair, a in strengths.items()]
    return case(*names, model="margules", data=dict.fromkeys(names, compound), pairs=pairs)


# Perry's Table 13-1: where the measured x and y meet.
@pytest.mark.slow
@pytest.mark.parametrize("model", ["nrtl", "wilson", "unifac"])
@pytest.mark.parametrize(
    ("first", "second", "fraction", "celsius", "kind"),
    [
        ("acetone", "chloroform", 0.362, 64.37, "maximum-boiling"),
        ("ethyl acetate", "ethanol", 0.540, 71.8, "minimum-boiling"),
    ],
)
def test_measured_azeotropes(model, first, second, fraction, celsius, kind):
    (found,) = savarit.residue_map(case(first, second, model=model), entrainers=False)["azeotropes"]
    assert found["composition"][first] == pytest.approx(fraction, abs=0.03)
    if model != "unifac":  # which predicts, and is 1.1 K high for the ester
        assert found["temperature"] == pytest.approx(celsius + 273.15, abs=1)
    assert (found["kind"], found["liquid_splits"]) == (kind, False)


def test_measured_mixtures_without_one():
    assert (
        savarit.residue_map(case("ethylene glycol", "water", pressure="30.4 kPa"))["azeotropes"]
        == []
    )


def test_acetone_chloroform_methanol():
    result = solved("cases/maps/acetone-chloroform-methanol")
    assert {entry["name"]: entry["stability"] for entry in result["azeotropes"]} == {
        "chloroform/methanol": "unstable node",
        "acetone/methanol": "unstable node",
        "acetone/chloroform/methanol": "saddle",
        "acetone/chloroform": "stable node",
    }
    assert (len(result["boundaries"]), len(result["regions"])) == (4, 4)
    assert "intermediate" in str(result)
    assert list(result.figures()) == ["residue_curves"]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["check"]["passed"]


@pytest.mark.slow
def test_ternary_maps_obey_the_topological_rule():
    pool = ["acetone", "chloroform", "methanol", "ethanol", "water", "benzene", "n-hexane"]
    pool += ["methyl acetate", "ethyl acetate", "toluene", "isopropanol", "cyclohexane"]
    random = np.random.default_rng(3)
    ternaries = 0
    known = [["acetone", "methanol", "cyclohexane"], ["acetone", "chloroform", "methanol"]]
    known += [["chloroform", "ethanol", "n-hexane"], ["methyl acetate", "chloroform", "methanol"]]
    for names in known + [random.choice(pool, 3, replace=False).tolist() for _ in range(18)]:
        result = savarit.residue_map(case(*names, model="unifac"))
        points = result["azeotropes"] + result["pure_components"]
        count = Counter((len(p["components"]), p["stability"] == "saddle") for p in points)
        n1, n2, n3, s2, s3 = (count[key] for key in [(1, 0), (2, 0), (3, 0), (2, 1), (3, 1)])
        assert 2 * (n3 - s3) + n2 - s2 + n1 == 2
        assert len(result["boundaries"]) == s2 + 4 * s3
        for curve in result["residue_curves"] + result["boundaries"]:
            assert curve["start"] and curve["end"]
            splits = any("split in three" in warning for warning in result["warnings"])
            assert splits or np.diff(curve["temperature"]).min() > -0.01
        ternaries += n3 + s3
    assert ternaries >= 3


def test_a_missing_azeotrope_breaks_the_rule():
    points = singular_points(mixture(case("acetone", "chloroform", "methanol").thermo), 101325.0)
    assert index_defect(points, (0, 1, 2)) == 0
    assert index_defect([p for p in points if len(p.components) < 3], (0, 1, 2)) != 0


def test_every_subset_of_a_symmetric_mixture_has_its_equimolar_azeotrope():
    result = savarit.residue_map(regular({a + b: 1.0 for a in "abcde" for b in "abcde" if a < b}))
    assert len(result["azeotropes"]) == 2**5 - 1 - 5
    for entry in result["azeotropes"]:
        size = len(entry["components"])
        assert max(entry["composition"].values()) == pytest.approx(1 / size)
        assert entry["temperature"] == pytest.approx(3500 / (10 + (size - 1) / (2 * size)))
        assert entry["stability"] == ("unstable node" if size == 5 else "saddle")
    assert list(result.figures()) == ["boiling_order"]


def test_a_double_azeotrope():
    """With A_12 = -A_21, ln α is A_12 (1 - 6x + 6x²)."""
    tables = regular({"ab": 1.0}).to_dict()
    tables["thermo"]["pairs"][0]["a"] = [0.5, -0.5]
    found = savarit.residue_map(Case.from_dict(tables))["azeotropes"]
    expected = [(1 - 3**-0.5) / 2, (1 + 3**-0.5) / 2]
    assert sorted(entry["composition"]["a"] for entry in found) == pytest.approx(expected)


@pytest.mark.slow
def test_an_equation_of_state():
    pairs = [{"components": ["carbon dioxide", "ethane"], "kij": 0.13}]
    gases = case(
        "carbon dioxide", "ethane", "methane", model="peng-robinson", pressure="50 bar", pairs=pairs
    )
    assert any("methane" in warning for warning in savarit.residue_map(gases)["warnings"])
    result = savarit.residue_map(gases.updated({"column.pressure": "21 bar"}))
    (found,) = result["azeotropes"]
    assert found["composition"]["carbon dioxide"] == pytest.approx(0.67, abs=0.03)
    assert len(result["boundaries"]) == 1


@pytest.mark.slow
def test_a_liquid_that_would_split_is_marked():
    result = savarit.residue_map(
        case("water", "1-butanol").updated({"thermo.liquids": 1}), entrainers=False
    )
    assert result["azeotropes"][0]["liquid_splits"]
    assert any("split in two" in warning for warning in result["warnings"])
    assert list(result.figures()) == ["txy"]


def test_constant_volatility_curves_follow_rayleigh():
    spec = case("a", "b", "c", model="constant-alpha", volatility={"a": 4, "b": 2, "c": 1})
    (curve,) = residue_curves(mixture(spec.thermo), 101325.0, [1 / 3] * 3)
    a, b, c = curve.x[1:-1].T
    assert np.log(a / c) == pytest.approx(3 * np.log(b / c), abs=0.02)
    stabilities = [p["stability"] for p in savarit.residue_map(spec)["pure_components"]]
    assert stabilities == ["unstable node", "saddle", "stable node"]


def test_curves_agree_with_scipy_and_a_boundary_parts_them():
    mix = mixture(case("acetone", "chloroform", "benzene").thermo)
    (border,) = boundaries(mix, 101325.0)
    middle = border.x[np.abs(border.x[:, 2] - 0.4).argmin()]
    nudge = np.array([0.003, -0.003, 0])
    sides = residue_curves(mix, 101325.0, [middle + nudge, middle - nudge])
    assert [curve.start.components for curve in sides] == [(0,), (1,)]
    exact = solve_ivp(
        lambda _, x: x - mix.bubble_point(101325.0, x).y,
        (0, -6),
        middle + nudge,
        rtol=1e-8,
        t_eval=np.linspace(0, -6, 3000),
    ).y.T
    shared = sides[0].x[(sides[0].x[:, 2] < middle[2]) & (sides[0].x[:, 2] > exact[-1, 2])]
    assert np.abs(shared[:, None] - exact).max(axis=2).min(axis=1).max() < 1e-3


def test_a_map_needs_one_pressure():
    with pytest.raises(InvalidCaseError, match=r"column\.pressure"):
        savarit.residue_map(case("ethanol", "water", pressure={"min": "1 bar", "max": "2 bar"}))
