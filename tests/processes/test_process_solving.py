"""Ratings and designs of processes, against single columns and closed forms."""

import copy
import itertools
import math

import pytest
from frozen.answers import solved
from processes.processes import (
    AROMATICS,
    FEED,
    HALVES,
    TERNARY,
    double_effect,
    load,
    open_train,
    rated,
    train,
)
from pytest import approx

import savarit
from savarit.case.freedom import unplaced
from savarit.check.process import check_process
from savarit.thermo import mixture


def alone(feed, stages, stage, reflux_ratio):
    return savarit.simulate(
        savarit.Case(
            thermo=TERNARY,
            column={"stages": stages},
            feeds={"main": feed | {"stage": stage}},
            specs={"reflux_ratio": reflux_ratio, "distillate.flow": 9},
        )
    )


def test_a_train_is_its_columns_one_after_another():
    first = alone(FEED, 14, 7, 4)
    second = alone(FEED | {key: first["bottoms"][key] for key in ("flow", "composition")}, 12, 6, 3)
    result = savarit.simulate(train())
    product = result["products.columns.second.distillate"]
    assert product["composition"] == approx(second["distillate.composition"], rel=1e-8)
    assert product["recovery"]["b"] == approx(product["composition"]["b"], rel=1e-9)  # 9 of 9 mol/s
    assert result["cost.total"] == approx(first["cost.total"] + second["cost.total"], rel=1e-9)


def test_a_recycle_round_a_flash_changes_no_product():
    """Its liquid is in equilibrium already, so the lever rule holds for the fresh feed alone."""
    thermo = {"model": "constant-alpha", "volatility": {"a": 3, "b": 1}}
    fresh = {"flow": 10, "composition": {"a": 0.5, "b": 0.5}, "vapor_fraction": 0}
    drum = {"type": "flash", "feeds": {"fresh": fresh, "back": {"from": "units.split.back"}}}
    split = {"outlets": {"back": 0.8, "out": 0.2}, "feeds": {"in": {"from": "units.drum.liquid"}}}
    result = savarit.simulate(
        savarit.Case(
            thermo=thermo,
            units={"drum": drum | {"duty": 5 * 30e3}, "split": split | {"type": "splitter"}},
        )
    )
    # Half is vapour: x + 3x/(1 + 2x) = 1.
    assert result["units.split.out.composition.a"] == approx((3**0.5 - 1) / 2, rel=1e-8)
    assert result["units.split.back.flow"] == approx(20, rel=1e-8)


@pytest.mark.slow
def test_a_specification_may_rest_on_a_unit_upstream():
    reflux = rated()["columns.tower.reflux.flow"]
    vapor = rated()["products.vapor.mass_flow"]
    changes = {
        "units.heater.temperature": None,
        "specs.products.vapor.mass_flow": vapor,
        "specs.columns.tower.reflux_ratio": None,
        "specs.columns.tower.reflux.flow": reflux,
    }
    result = savarit.simulate(load("flash-recycle", changes))
    assert result["units.heater.temperature"] == approx(135 + 273.15, abs=1e-5)


def test_a_pump_and_a_fresh_feed_take_the_pressure_of_where_they_go():
    feed = HALVES | {"temperature": 300}
    result = savarit.simulate(
        savarit.Case(
            thermo=AROMATICS,
            columns={
                "tower": {
                    "stages": 11,
                    "pressure": 2e5,
                    "pressure_drop": 1e3,
                    "feeds": {
                        "pumped": {"from": "units.pump", "stage": 4},
                        "warmed": {"from": "units.heater", "stage": 6},
                    },
                    "specs": {"reflux_ratio": 2, "distillate.flow": 20},
                }
            },
            units={
                "pump": {"type": "pump", "feeds": {"in": feed | {"pressure": 1e5}}},
                "heater": {"type": "heater", "temperature": 350, "feeds": {"in": feed}},
            },
        )
    )
    assert (
        result["units.pump.pressure"] == approx(2.1e5) == result["units.heater.feeds.in.pressure"]
    )
    # 20 mol/s of about 98 cm3/mol, through 1.1 bar at 75 %.
    assert result["units.pump.work"] == approx(20 * 98e-6 * 1.1e5 / 0.75, rel=0.02)
    assert result["warnings"] == []


@pytest.mark.slow
def test_a_stream_that_would_flow_uphill_draws_a_warning():
    result = savarit.simulate(load("flash-recycle", {"columns.tower.pressure": "2 bar"}))
    assert result["warnings"] == [
        "columns.tower.feeds.main arrives at 1.2 bar and enters at 2 bar, so it needs a pump."
    ]


def test_a_valve_cannot_raise_the_pressure():
    feed = HALVES | {"temperature": 300, "pressure": 1e5}
    valve = {"type": "valve", "pressure": 2e5, "feeds": {"in": feed}}
    with pytest.raises(savarit.InfeasibleError, match=r"units\.valve\.pressure_drop"):
        savarit.simulate(savarit.Case(thermo=AROMATICS, units={"valve": valve}))


def test_a_shared_exchanger_replaces_two_and_their_utilities():
    result = savarit.simulate(double_effect())
    hot, cold = result["columns.hot"], result["columns.cold"]
    duty = cold["reboiler"]["duty"]
    assert hot["condenser"]["duty"] == approx(-duty, rel=1e-9)
    area = duty / (568 * (hot["condenser"]["temperature"] - cold["reboiler"]["temperature"]))
    # The same two columns with the same split, each on its own utilities.
    share = result["units.splitter.first.fraction"]
    apart = savarit.simulate(
        double_effect({"heat_integration": None, "units.splitter.outlets.first": share})
    )
    saved = sum(
        apart[f"columns.{name}.cost.items.{end}"] / 3
        + apart[f"columns.{name}.cost.utilities.{end}.cost"]
        for name, end in (("hot", "condenser"), ("cold", "reboiler"))
    )
    assert result["cost.total"] == approx(apart["cost.total"] - saved + 7296 * area**0.65 / 3, 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trim", "share", "price"), [("reboiler", 0.3, 7.72), ("condenser", 0.7, 0.354)]
)
def test_a_trim_exchanger_makes_up_the_rest(trim, share, price):
    changes = {"heat_integration.effect.trim": trim, "units.splitter.outlets.first": share}
    result = savarit.simulate(double_effect(changes))
    left = result["columns.hot.condenser.duty"] + result["columns.cold.reboiler.duty"]
    assert result["heat_integration.effect.trim_duty"] == approx(left)
    paid = result[f"columns.{'cold' if trim == 'reboiler' else 'hot'}.cost.utilities.{trim}.cost"]
    assert paid == approx(abs(left) * 8000 * 3600 * price * 1e-9, rel=1e-4)


@pytest.mark.slow
def test_heat_does_not_flow_against_the_approach():
    with pytest.raises(savarit.InfeasibleError, match=r"effect\.temperature_difference"):
        savarit.simulate(double_effect({"columns.hot.pressure": "2 bar"}))


@pytest.mark.slow
def test_the_optimiser_holds_the_approach():
    changes = {"columns.hot.pressure": {"min": "2 bar", "max": "5 bar"}}
    aim = {"design.minimize": "columns.hot.distillate.pressure"}
    result = savarit.design(double_effect(changes | aim))
    path = "heat_integration.effect.temperature_difference"
    assert result[path] == approx(10, abs=1e-6)
    # It boils near 120 °C. Benzene's vapour pressure is 234 kPa at 110 °C and 379 at 130.
    top = result["columns.hot.distillate"]
    (marginal,) = (limit["marginal"] for limit in result["active_limits"] if limit["path"] == path)
    assert marginal == approx(top["pressure"] * math.log(379 / 234) / 20, rel=0.02)


@pytest.mark.slow
def test_a_free_pressure_is_tried_on_both_sides_of_a_change_of_steam():
    """From the middle of its range it stops just short of the dearer steam, 4 % above the best."""
    best = solved("cases/processes/pressure-swing")
    placed = {path: best[path] for path in unplaced(best.case)}
    wider = savarit.design(best.case.updated_si(placed | {"columns.high.pressure.max": 12.02e5}))
    assert wider["cost.total"] < best["cost.total"]


def test_a_design_names_what_holds_it():
    result = savarit.design(open_train())
    limit = result["active_limits"][0]
    moved = savarit.design(
        result.case.updated({f"specs.{limit['path']}.min": limit["value"] + 1e-5})
    )
    assert limit["path"].startswith("columns.first.distillate.")
    assert limit["marginal"] == approx((moved["objective"] - result["objective"]) / 1e-5, rel=1e-2)
    assert result["alternatives"][0]["objective"] > result["objective"]
    assert "Active limits" in str(result) and "Next-best designs" in str(result)


@pytest.mark.slow
def test_a_purity_at_a_product_is_one_at_the_column_that_makes_it():
    cooled = {"type": "heater", "duty": -1e3, "feeds": {"in": {"from": "columns.second.bottoms"}}}
    plain = open_train({"units.cooler": cooled, "columns.first.stages": 14})
    own, moved = (
        "columns.second.bottoms.composition.c",
        "products.units.cooler.outlet.composition.c",
    )
    plain = plain.updated({f"specs.{own}": {"min": 0.97}})
    case = plain.updated({f"specs.{own}": None, f"specs.{moved}": {"min": 0.97}})
    expected, found = (
        savarit.sensitivity(each, "cost.total", f"specs.{path}")["derivatives.cost.total"][
            f"specs.{path}"
        ]
        for each, path in ((plain, own), (case, moved))
    )
    assert found == approx(expected, rel=1e-6) and expected > 0


@pytest.mark.slow
def test_a_purity_alone_is_met_by_making_nothing_and_says_so():
    specs = {"columns.extraction.distillate.composition.acetone": {"min": 0.97}}
    tables = load("extractive", {"specs": specs}).to_dict()
    for column in tables["columns"].values():
        del column["stages"]
        column["feeds"] = dict(reversed(column["feeds"].items()))
    result = savarit.design(savarit.Case.from_dict(tables))
    assert result["columns.extraction.distillate.composition.acetone"] >= 0.97 - 1e-8
    assert result["optimality"] == "best at these stages"
    assert "making practically nothing" in result["warnings"][-1]


@pytest.mark.slow
def test_too_many_layouts_for_an_exhaustive_design_are_refused():
    free = {f"columns.{name}.stages": {"max": 60} for name in ("first", "second")}
    free |= {"columns.first.feeds.main.stage": None, "columns.second.feeds.rest.stage": None}
    with pytest.raises(savarit.InvalidCaseError, match="exhaustive: the ranges allow more than"):
        savarit.design(open_train(free), exhaustive=True)


@pytest.mark.slow
def test_an_impossible_design_names_what_it_misses():
    path = "columns.second.bottoms.composition.c"
    with pytest.raises(savarit.InfeasibleError, match=f"{path} ≥ 0.99999") as error:
        savarit.design(open_train({f"specs.{path}": {"min": 0.99999}}))
    assert 0.93 < error.value.details["reachable"][path] < 0.99999


@pytest.mark.slow
def test_an_exhaustive_design_is_the_best_of_every_layout():
    costs = [
        savarit.design(open_train({"columns.first.stages": m, "columns.second.stages": n}))[
            "cost.total"
        ]
        for m, n in itertools.product((14, 15), (12, 13))
    ]
    result = savarit.design(open_train(), exhaustive=True)
    assert (result["optimality"], result["objective"]) == ("best of all", approx(min(costs), 1e-7))


@pytest.mark.parametrize(
    ("path", "place"),
    [
        ("units.heater.duty", "units.heater"),
        ("units.pump.work", "units.pump.work"),
        ("units.valve.outlet.temperature", "units.valve.outlet.temperature"),
        ("units.drum.vapor.composition.p-xylene", "units.drum|p-xylene"),
        ("units.splitter.purge.fraction", "units.splitter.purge"),
        ("units.mixer.feeds.recycle.enthalpy", "units.mixer"),
        ("units.mixer.feeds.fresh.pressure", "units.mixer.feeds.fresh.pressure|units.pump"),
        ("columns.tower.reboiler.duty", "columns.tower"),
        ("columns.tower.feeds.main.flow", "columns.tower"),
        ("products.benzene.recovery.benzene", "products.benzene"),
        ("cost.operating", "cost"),
    ],
)
def test_the_check_finds_a_wrong_number(path, place):
    case, data = rated().case, copy.deepcopy(rated().to_dict())
    *tables, key = path.split(".")
    table = data
    for name in tables:
        table = table[name]
    table[key] *= 1.001
    check = check_process(case, mixture(case.thermo), data)
    assert not check["passed"]
    assert any(each in check["worst"] for each in place.split("|"))
