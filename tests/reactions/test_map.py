"""Reactive azeotropes and residue curves, in Ung and Doherty's variables."""

import numpy as np
import pytest
from pytest import approx
from reaction_cases import ADDITION, fractions, shipped, thermo
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import savarit

ALPHA = {"A": 5.0, "B": 3.0, "C": 1.0}


def mapped(constant, volatility=ALPHA, **more):
    law = {"stoichiometry": ADDITION["stoichiometry"], "equilibrium": constant}
    return savarit.residue_map(
        savarit.Case(thermo=thermo(**volatility), reactions={"r": law} | more)
    )


@pytest.mark.parametrize(
    ("constant", "x", "transformed"),
    [(12, [0.12913, 0.34159, 0.52929], 0.43054), (2, [0.11237, 0.72475, 0.16288], 0.23670)],
)
def test_the_reactive_azeotrope_of_an_ideal_mixture(constant, x, transformed):
    result = mapped(constant)
    (azeotrope,) = result["reactive_azeotropes"]
    assert fractions(azeotrope) == approx(x, abs=1e-4)
    assert azeotrope["transformed"]["A"] == approx(transformed, abs=1e-4)
    assert azeotrope["stability"] == "stable node"
    assert [point["name"] for point in result["reactive_points"]] == ["A", "B", "A/B/C"]
    assert result["azeotropes"] == []


def test_a_small_constant_gives_none():
    result = mapped(0.5)
    table = result["reactive_equilibrium"]
    assert result["reactive_azeotropes"] == []
    assert len(table["x"]["A"]) == 101
    assert (np.array(table["transformed_vapor"]["A"]) >= table["transformed"]["A"]).all()


def test_a_reversible_rate_stands_for_its_equilibrium_and_an_irreversible_one_is_left_out():
    case = savarit.Case(thermo=thermo(**ALPHA), reactions={"r": ADDITION})
    (azeotrope,) = savarit.residue_map(case)["reactive_azeotropes"]
    assert list(azeotrope["vapor_composition"].values()) == approx(
        [0.29351, 0.46587, 0.24062], abs=1e-4
    )
    one_way = savarit.residue_map(case.updated({"reactions.r.rate": 'x["A"]*x["B"]'}))
    assert "reactive_points" not in one_way
    assert any("runs only one way" in warning for warning in one_way["warnings"])


def test_two_reactions_keep_both_equilibria():
    second = {"stoichiometry": {"A": -1, "C": -1, "D": 1}, "equilibrium": 3}
    result = mapped(12, ALPHA | {"D": 0.5}, second=second)
    a, b, c, d = map(np.array, result["reactive_equilibrium"]["x"].values())
    assert len(a) == 101 and c == approx(12 * a * b) and d == approx(3 * a * c)
    (azeotrope,) = result["reactive_azeotropes"]
    x, y = (np.array(list(azeotrope[k].values())) for k in ("composition", "vapor_composition"))
    of_a, of_b = np.array([[1, 0, 1, 2], [0, 1, 1, 1]])
    assert x @ of_a / (x @ of_b) == approx(y @ of_a / (y @ of_b))


@pytest.mark.slow
def test_the_curves_are_those_of_the_transformed_equation():
    volatility = ALPHA | {"I": 8.0}
    alpha, result = np.array(list(volatility.values())), mapped(12, volatility)

    def drift(_, X):
        def liquid(c):
            return np.array([*(X[:2] * (1 + c) - c), c, X[2] * (1 + c)])

        most = min(X[:2] / (1 - X[:2]))
        x = liquid(brentq(lambda c: 12 * liquid(c)[:2].prod() - c, 0, most, xtol=1e-14))
        y = alpha * x / (alpha @ x)
        return X - np.array([y[0] + y[2], y[1] + y[2], y[3]]) / (1 + y[2])

    assert {(curve["start"], curve["end"]) for curve in result["reactive_curves"]} == {
        ("I", "A/B/C")
    }
    points = np.array(list(result["reactive_curves"][0]["transformed"].values())).T
    first = int((points[:, 2] < 0.8).argmax())
    exact = solve_ivp(drift, (0, 12), points[first], rtol=1e-8, atol=1e-11, dense_output=True)
    path = exact.sol(np.linspace(0, 12, 20000)).T
    assert max(np.abs(path - point).max(axis=1).min() for point in points[first:-1]) < 1e-3
    assert set(result.figures()) == {"reactive_curves"}


@pytest.mark.slow
def test_methyl_acetate_as_perry_describes_it():
    """Reaction removes the ester's azeotrope with water, and leaves one region (Fig. 13-96)."""
    result = savarit.residue_map(shipped("methyl-acetate"))
    kinds = {point["name"]: point["stability"] for point in result["reactive_points"]}
    assert "methyl acetate/water" in [each["name"] for each in result["azeotropes"]]
    assert kinds == {
        "methanol/methyl acetate": "unstable node",
        "methyl acetate": "saddle",
        "methanol": "saddle",
        "water": "saddle",
        "acetic acid": "stable node",
    }
    ends = {(curve["start"], curve["end"]) for curve in result["reactive_curves"]}
    assert ends == {("methanol/methyl acetate", "acetic acid")}
    assert "No reactive azeotrope" in " ".join(str(result).split())


@pytest.mark.slow
def test_the_diagram_of_two_variables():
    assert "reactive_equilibrium" in mapped(12).figures()
