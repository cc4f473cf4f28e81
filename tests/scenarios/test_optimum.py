"""The column for several scenarios, against plain designs, separate ratings and closed forms."""

import math
from itertools import product

import pytest
from scenario_cases import FLOW, aromatics, binary
from scipy.optimize import minimize

import savarit

THREE = {
    "rich": (0.5, {"feeds.main.composition.a": 0.7}),
    "lean": (0.5, {"feeds.main.composition.a": 0.3, "feeds.main.q": 0.3}),
    "hard": (0, {"thermo.volatility.a": 2.6}),
}


def yearly_cost(columns, weights):
    """docs/cost.md written out, for the largest diameter and areas of these plain columns."""
    diameter, height, condenser, reboiler = (
        max(column["size"][key] for column in columns)
        for key in ("diameter", "height", "condenser_area", "reboiler_area")
    )
    capital = 17640 * diameter**1.066 * height**0.802 + 575 * diameter**1.55 * height / 1.2
    capital += 7296 * (condenser**0.65 + reboiler**0.65)
    return capital / 3 + sum(w * c["cost.operating"] for w, c in zip(weights, columns, strict=True))


def layout(result):
    return result["stages"], result["feeds.main.stage"]


@pytest.mark.parametrize("count", [1, 3])
def test_identical_scenarios_give_the_plain_design(count):
    plain = savarit.design(binary())
    found = savarit.design(binary({f"s{k}": (k + 1, {}) for k in range(count)}))
    assert layout(found) == layout(plain)
    for path in ("cost.total", "cost.capital", "size.diameter", "size.reboiler_area"):
        assert found[path] == pytest.approx(plain[path], rel=1e-8)
    assert found["flexibility.cost"] == pytest.approx(0, abs=1e-2)
    assert len(found["set_by"]["size.diameter"]) == count


def test_sizes_and_costs_scale_with_the_feed():
    """Twice the feed takes twice of every flow, so √2 of the diameter and twice the areas."""
    fixed = {"column.stages": 14, "feeds.main.stage": 7}
    plain = savarit.design(binary(changes=fixed))
    found = savarit.design(binary({"low": (3, {}), "high": (1, {FLOW: "200 kmol/h"})}, fixed))
    assert found["size.diameter"] == pytest.approx(math.sqrt(2) * plain["size.diameter"])
    assert found["size.condenser_area"] == pytest.approx(2 * plain["size.condenser_area"])
    assert found["cost.operating"] == pytest.approx(1.25 * plain["cost.operating"])
    assert found["cost.items.reboiler"] == pytest.approx(2**0.65 * plain["cost.items.reboiler"])
    assert found["set_by"]["size.diameter"] == found["set_by"]["size.reboiler_area"] == ["high"]
    assert found["scenarios.low.weight"] == 0.75


@pytest.mark.slow
def test_it_is_the_best_of_separate_ratings_at_every_layout():
    case = binary(THREE, {"feeds.main.stage": {"min": 5, "max": 10}})
    exact = {"specs.distillate.composition.a": 0.95, "specs.bottoms.composition.a": 0.05}
    costs = {}
    for stages, feed in product(range(12, 18), range(5, 11)):
        placed = exact | {"column.stages": stages, "feeds.main.stage": feed}
        columns = [savarit.simulate(binary(changes=own | placed)) for _, own in THREE.values()]
        costs[stages, feed] = yearly_cost(columns, [0.5, 0.5, 0])
    best = min(costs, key=costs.get)
    for exhaustive in (False, True):
        found = savarit.design(case, exhaustive=exhaustive)
        assert layout(found) == best
        assert found["cost.total"] == pytest.approx(costs[best], rel=1e-6)
    assert found["optimality"] == "best of all"
    for tried in found["solver.designs_tried"]:
        expected = costs[tried["stages"], tried["locations"]["feeds.main"]]
        assert tried["objective"] == pytest.approx(expected, rel=1e-6)
    alone = [savarit.design(case.scenario(name))["cost.total"] for name in ("rich", "lean")]
    assert found["flexibility.cost"] == pytest.approx(costs[best] - sum(alone) / 2, rel=1e-4)


@pytest.mark.slow
def test_the_order_of_the_scenarios_does_not_matter():
    one, other = (savarit.design(binary(dict(s))) for s in (THREE.items(), reversed(THREE.items())))
    for key in ("built", "size", "cost", "set_by", "flexibility", "scenarios", "warnings"):
        assert one[key] == other[key]
    assert list(other["scenarios"]) == ["hard", "lean", "rich"]


@pytest.mark.slow
def test_free_pressures_are_chosen_together():
    """The scenario that sets no size runs where it is cheapest, and the other spares the shell."""
    flows, ranged = (200, 120), {"column.pressure": {"min": "0.7 bar", "max": "3 bar"}}
    found = savarit.design(aromatics({str(f): (1, {FLOW: f"{f} kmol/h"}) for f in flows}, ranged))
    exact = {
        "specs.distillate.composition.benzene": 0.95,
        "specs.bottoms.composition.toluene": 0.95,
    }
    cases = [aromatics(changes=exact | {FLOW: f"{flow} kmol/h"}) for flow in flows]

    def cost(bars):
        at = (
            case.updated_si({"column.pressure": 1e5 * p})
            for case, p in zip(cases, bars, strict=True)
        )
        return yearly_cost([savarit.simulate(case) for case in at], [0.5, 0.5])

    best = minimize(cost, [1.2, 1.2], bounds=[(0.7, 3)] * 2, options={"eps": 1e-6, "ftol": 1e-10})
    assert found["cost.total"] == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.slow
def test_a_scenario_of_weight_zero_adds_stages_and_no_running_cost():
    limited = {"design.minimize": "stages", "specs.reflux_ratio": {"max": 2}, "column.stages": None}
    hard = {"thermo.volatility.a": 2.2}
    found = savarit.design(binary({"usual": (1, {}), "hard": (0, hard)}, limited))
    assert found["stages"] == savarit.design(binary(changes=limited | hard))["stages"]
    assert found["stages"] > found["flexibility.alone.usual.stages"]
    assert found["set_by"]["stages"] == ["hard"]
    assert found["cost.operating"] == found["scenarios.usual.cost.operating"]


def test_the_shell_has_the_widest_diameter_the_highest_pressure_and_the_most_trays():
    scenarios = {
        "wide": (1, {FLOW: "400 kmol/h"}),
        "pressed": (1, {"column.pressure": "9 bar"}),
        "fouled": (0, {"cost.overall_efficiency": 0.5}),
    }
    found = savarit.design(aromatics(scenarios))
    setters = [found["set_by"][f"size.{key}"] for key in ("diameter", "pressure", "height")]
    assert setters == [["wide"], ["pressed"], ["fouled"]]
    excess = 9 - 1.01325 - 3.48
    wall = (3.18 + 0.0074 * excess + 0.00023 * excess**2) / 3.18
    shell = 17640 * found["size.diameter"] ** 1.066 * (1.2 * 0.61 * 24) ** 0.802 * wall
    assert (found["size.trays"], found["cost.items.shell"]) == (24, pytest.approx(shell))


@pytest.mark.slow
def test_a_scenario_may_change_the_model_or_a_pair():
    pair = {"components": ["benzene", "toluene"], "kij": 0.03}
    changes = {
        "ideal": {},
        "cubic": {"thermo.model": "peng-robinson"},
        "pair": {"thermo.model": "peng-robinson", "thermo.pairs": [pair]},
    }
    found = savarit.design(aromatics({name: (1, own) for name, own in changes.items()}))
    ratios = [savarit.design(aromatics(changes=own))["reflux_ratio"] for own in changes.values()]
    assert [found[f"scenarios.{name}.reflux_ratio"] for name in changes] == pytest.approx(ratios)
    assert len({round(ratio, 3) for ratio in ratios}) == 3


def test_the_profit_pays_for_the_shared_column_once():
    priced = {"prices": {"distillate": "5 $/kmol"}, "design.maximize": "cost.profit"}
    found = savarit.design(aromatics({"a": (1, {}), "b": (1, {FLOW: "100 kmol/h"})}, priced))
    columns = [found.scenario(name) for name in "ab"]
    income = sum(column["distillate.flow"] for column in columns) / 2 * 5e-3 * 3600 * 8000
    expected = income - yearly_cost(columns, [0.5, 0.5])
    assert found["cost.profit"] == found["objective"] == pytest.approx(expected, rel=1e-6)
    assert found["solver.designs_tried.0.objective"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_a_scenario_that_no_column_meets_is_named():
    case = binary({"usual": (1, {}), "hard": (0, {"thermo.volatility.a": 1.1})})
    with pytest.raises(savarit.InfeasibleError, match=r"^scenarios\.hard: ") as raised:
        savarit.design(case)
    assert raised.value.details["scenario"] == "hard"


@pytest.mark.slow
def test_scenarios_that_need_different_feed_stages_conflict():
    """Each has only just the reflux that it needs with its own best feed stage."""
    scenarios = {}
    for name, fraction in (("lean", 0.12), ("rich", 0.88)):
        own = {"feeds.main.composition.a": fraction}
        least = {"column.stages": 10, "design.minimize": "reflux_ratio"}
        ratio = savarit.design(binary(changes=own | least))["reflux_ratio"]
        scenarios[name] = 1, own | {"specs.reflux_ratio": {"max": 1.01 * ratio}}
    with pytest.raises(savarit.InfeasibleError, match="no one column meets them all") as raised:
        savarit.design(binary(scenarios, {"column.stages": 10}))
    details = raised.value.details
    assert (details["reason"], details["scenario"] in scenarios) == ("scenarios conflict", True)
