from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import savarit

CASES = Path(__file__).parents[2] / "cases" / "sequences"


def vapors(case):
    result = savarit.sequence(case, top=0)
    assert result["best"] is None
    assert {entry["status"] for entry in result["arrangements"]} == {"screened"}
    return {entry["name"]: entry["minimum_vapor"] for entry in result["arrangements"]}


def test_the_indirect_sequence_needs_58_percent_more_vapour_as_in_perry():
    found = vapors(CASES / "perry-ternary.toml")
    assert round(100 * (found["indirect"] / found["direct"] - 1)) == 58


@pytest.mark.parametrize(("products", "count"), [(2, 1), (3, 7), (4, 5), (5, 14)])
def test_every_arrangement_is_listed_once(alpha_case, products, count):
    case = alpha_case(2.0 ** np.arange(products)[::-1], [1 / products] * products)
    assert len(vapors(case)) == count


def root(alpha, flows, vapor, between):
    low, high = alpha[between + 1] + 1e-12, alpha[between] - 1e-12
    return brentq(lambda t: (alpha * flows / (alpha - t)).sum() - vapor, low, high, xtol=1e-14)


@pytest.mark.parametrize("q", [1.2, 1, 0.4, 0])
def test_minimum_vapours_match_closed_forms(alpha_case, q):
    alpha, f, fed_vapor = np.array([5.0, 2.2, 1.0]), np.array([25.0, 45.0, 30.0]), 100 * (1 - q)
    found = vapors(alpha_case(alpha, f / 100, q))
    upper, lower = (root(alpha, f, fed_vapor, k) for k in (0, 1))
    light = alpha[0] * f[0] / (alpha[0] - upper)
    heavy = (alpha * f / (alpha - lower))[:2].sum()

    def binary(i):
        return (alpha[i] * f[i] + alpha[i + 1] * f[i + 1]) / (alpha[i] - alpha[i + 1])

    assert found["direct"] == pytest.approx(light - fed_vapor + binary(1))
    assert found["indirect"] == pytest.approx(heavy - fed_vapor + binary(0))
    assert found["petlyuk"] == pytest.approx(max(light, heavy) - fed_vapor)
    assert found["dividing-wall"] == found["petlyuk"]
    # The first column's other root carries over to the side column.
    carried = root(alpha[1:], f[1:], fed_vapor - light, 0)
    assert found["side-rectifier"] == pytest.approx(alpha[2] * f[2] / (carried - alpha[2]))
    carried = root(alpha[:2], f[:2], heavy, 0)
    top = alpha[0] * f[0] / (alpha[0] - carried)
    assert found["side-stripper"] == pytest.approx(top - fed_vapor)
    assert found["petlyuk"] <= found["prefractionator"] < found["direct"]


def test_a_group_of_neighbours_is_one_product(alpha_case):
    products = {"heavy": {"components": ["d", "c"]}, "a": 0.95, "b": {"purity": {"min": "98 %"}}}
    result = savarit.sequence(alpha_case((8, 4, 2, 1), [0.25] * 4, products=products), top=0)
    goals = [(name, goal["letter"], goal["purity"]) for name, goal in result["products"].items()]
    assert goals == [("a", "A", 0.95), ("b", "B", 0.98), ("heavy", "C", 0.99)]
    assert savarit.Case.from_dict(result["case"]) == result.case


def test_without_products_the_purities_come_from_specs_or_a_stated_default(alpha_case):
    specs = {"distillate.composition.a": {"min": 0.995}, "bottoms.recovery.c": 0.97}
    result = savarit.sequence(alpha_case(specs=specs | {"reflux_ratio": {"max": 9}}), top=0)
    assert [goal["purity"] for goal in result["products"].values()] == [0.995, 0.99, 0.99]
    assert result["products.c.recovery"] == 0.97
    warnings = " ".join(result["warnings"])
    assert "b, c, so 99 % is assumed" in warnings
    assert "not used: reflux_ratio" in warnings


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"products": {"a": 0.99}}, "at least two"),
        ({"products": {"a": 0.99, "bb": 0.9}}, "products.bb.*components"),
        ({"products": {"a": 1, "b": 0.9}}, "products.a.purity.*infinitely"),
        ({"products": {"a": 99, "b": 0.9}}, "products.a.purity.*99 %"),
        ({"products": {"a": 0.9, "x": {"components": ["a", "b"]}}}, "listed twice"),
        ({"products": {"b": 0.9, "x": {"components": ["a", "c"]}}}, "overlap.*a, b, c"),
        ({"products": dict.fromkeys("abcdef", 0.9)}, "limit is 5"),
        ({"draws": {"side": {}}}, "draws: "),
        ({"column": {"reboiler": "none"}}, "column.reboiler"),
    ],
)
def test_bad_input_names_the_field(alpha_case, tables, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        savarit.sequence(alpha_case(**tables), top=0)


def test_bad_options_and_too_many_components_are_refused(alpha_case):
    with pytest.raises(savarit.InvalidCaseError, match=r"only: .*petlyuk"):
        savarit.sequence(alpha_case(), only="petlyk")
    with pytest.raises(savarit.InvalidCaseError, match="top: "):
        savarit.sequence(alpha_case(), top=-1)
    with pytest.raises(savarit.InvalidCaseError, match="6 components"):
        savarit.sequence(alpha_case((6, 5, 4, 3, 2, 1), [1 / 6] * 6))


def test_an_azeotrope_is_given_as_the_reason_for_every_arrangement():
    names = ["ethanol", "water", "ethylene glycol"]
    feed = {"flow": 1, "composition": dict(zip(names, (0.3, 0.4, 0.3), strict=True)), "q": 1}
    case = savarit.Case(
        thermo={"components": names, "model": "nrtl"},
        column={"pressure": "1 atm"},
        feeds={"main": feed},
    )
    with pytest.raises(savarit.InfeasibleError, match="ethanol/water azeotrope") as caught:
        savarit.sequence(case)
    listed = caught.value.details["arrangements"]
    assert [(entry["status"], entry["rank"]) for entry in listed] == [("infeasible", None)] * 7
    assert all("azeotrope" in entry["message"] for entry in listed)


def test_what_is_in_no_product_must_still_leave(alpha_case):
    with pytest.raises(savarit.InfeasibleError, match=r"mass balance.*b must leave"):
        savarit.sequence(alpha_case(products={"a": 0.99, "c": 0.99}))


def test_equal_volatilities_cannot_be_parted(alpha_case):
    with pytest.raises(savarit.InfeasibleError, match="equally volatile"):
        savarit.sequence(alpha_case((2, 2, 1)))
