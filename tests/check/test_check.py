"""The check passes columns solved another way, and fails each way of spoiling them."""

import copy
import json
import math
from functools import cache

import pytest
from check.naive_column import NaiveColumn

from savarit.case import Case, Range
from savarit.check.column import check_column
from savarit.thermo import mixture

AROMATICS = {"components": ["benzene", "toluene", "o-xylene"], "model": "ideal"}
MAIN = {
    "flow": 10.0,
    "composition": {"benzene": 0.4, "toluene": 0.35, "o-xylene": 0.25},
    "vapor_fraction": 0.3,
    "stage": 4,
}
COLUMN = {"stages": 7, "pressure": 101325.0}
PLAIN = {
    "thermo": AROMATICS,
    "column": COLUMN,
    "feeds": {"main": MAIN},
    "specs": {"reflux_ratio": 2.0, "bottoms.flow": 6.0},
}


def fed(composition, **changes):
    return {"main": MAIN | {"composition": composition} | changes}


COLUMNS = {
    "plain": {},
    "entry on": {"feeds": {"main": MAIN | {"entry": "on"}}},
    "vapour to the condenser": {"feeds": {"main": MAIN | {"stage": 2}}},
    "partial condenser": {"column": COLUMN | {"condenser": "partial", "pressure_drop": 800.0}},
    "pressure by stage": {"column": COLUMN | {"pressure": [1e5 + 300 * j * j for j in range(7)]}},
    "subcooled": {"column": COLUMN | {"subcooling": 12.0}},
    "reflux temperature": {"column": COLUMN | {"reflux_temperature": 330.0}},
    "let down": {"feeds": {"main": MAIN | {"vapor_fraction": 0.0, "pressure": 4e5}}},
    "trace": {"feeds": fed({"benzene": 0.5, "toluene": 0.5 - 1e-12, "o-xylene": 1e-12})},
    "absent": {"feeds": fed({"benzene": 0.5, "toluene": 0.5})},
    "nearly pure": {"feeds": fed({"benzene": 1 - 1e-9, "toluene": 1e-9})},
    "murphree": {"column": COLUMN | {"efficiency": 0.7}},
    "sections": {
        "column": COLUMN | {"efficiency": [0.5, 0.8, 1.1, 0.6]},
        "draws": {"side": {"phase": "liquid", "flow": 1.0, "stage": 2}},
        "exchangers": {"boiler": {"duty": 5e4, "stage": 5}},
    },
    "vapour draw": {"draws": {"side": {"phase": "vapor", "flow": 1.0, "stage": 6}}},
    "stripper": {
        "column": COLUMN | {"condenser": "none"},
        "feeds": {"main": MAIN | {"stage": 1}},
        "specs": {"bottoms.flow": 4.0},
    },
    "absorber": {
        "column": {
            "stages": 4,
            "pressure": 1e5,
            "condenser": "none",
            "reboiler": "none",
            "efficiency": 0.6,
        },
        "feeds": {
            "oil": MAIN | {"vapor_fraction": 0.0, "stage": 1},
            "gas": MAIN | {"vapor_fraction": 0.9, "stage": 4},
        },
        "specs": {},
    },
    "nrtl": {
        "thermo": {"components": ["methanol", "water"], "model": "nrtl"},
        "feeds": fed({"methanol": 0.45, "water": 0.55}, vapor_fraction=None, q=1.1),
    },
    "equation of state": {
        "thermo": {"components": ["propane", "n-butane"], "model": "peng-robinson"},
        "column": {"stages": 7, "pressure": 15e5, "efficiency": 0.7},
        "feeds": fed({"propane": 0.4, "n-butane": 0.6}),
    },
    "constant alpha": {
        "thermo": {
            "components": ["a", "b"],
            "model": "constant-alpha",
            "volatility": {"a": 2.5, "b": 1},
        },
        "column": {"stages": 7, "efficiency": 0.7},
        "feeds": fed({"a": 0.4, "b": 0.6}, vapor_fraction=None, q=0.6),
    },
}
EFFICIENCIES = {
    "murphree": [1, *[0.7] * 5, 1],
    "equation of state": [1, *[0.7] * 5, 1],
    "constant alpha": [1, *[0.7] * 5, 1],
    "sections": [1, 0.5, 0.8, 1.1, 1.1, 0.6, 1],
    "absorber": [0.6] * 4,
}


@cache
def _solved(name):
    case = Case(**(PLAIN | COLUMNS[name]))
    return case, NaiveColumn(case, mixture(case.thermo), EFFICIENCIES.get(name)).solve()


def solved(name):
    case, data = _solved(name)
    return case, copy.deepcopy(data)


def check(case, data, **options):
    return check_column(case, mixture(case.thermo), data, **options)


def leaves(table):
    for key in list(table) if isinstance(table, dict) else range(len(table)):
        if isinstance(table[key], dict | list):
            yield from leaves(table[key])
        elif table[key] is not None:
            yield table, key


@pytest.mark.parametrize("name", COLUMNS)
def test_a_right_column_passes(name):
    found = check(*solved(name))
    assert found["passed"] is True, found["worst"]
    assert max(found[key] for key in ("component_balance", "energy_balance", "equilibrium")) < 1e-8
    json.dumps(found, allow_nan=False)


@pytest.mark.parametrize("name", ["sections", "partial condenser", "trace", "constant alpha"])
def test_every_number_of_a_result_is_checked(name):
    case, data = solved(name)
    unseen = []
    for table, key in leaves(data):
        if key == "vapor_enthalpy" and table["vapor_flow"] == 0:
            continue
        right = table[key]
        if isinstance(right, int):
            table[key] = right + 1
        else:
            table[key] = right + 1 if "enthalpy" in str(key) else right * (1 + 1e-4) or 1e-3
        if check(case, data)["passed"]:
            unseen.append(key)
        table[key] = right
    assert unseen == []


@pytest.mark.parametrize("wrong", [math.nan, math.inf, -math.inf])
def test_numbers_that_are_not_finite_fail_and_stay_out_of_the_json(wrong):
    case, data = solved("plain")
    for table, key in (
        (data["profile"][2], "temperature"),
        (data["reboiler"], "duty"),
        (data["distillate"], "flow"),
        (data["bottoms"]["recovery"], "toluene"),
    ):
        right, table[key] = table[key], wrong
        found = check(case, data)
        assert not found["passed"]
        json.dumps(found, allow_nan=False)
        table[key] = right


def test_a_trace_must_balance_relative_to_itself():
    case, data = solved("trace")
    for phase in "xy":
        data["profile"][1][phase]["o-xylene"] *= 1.001
    found = check(case, data)
    assert found["equilibrium"] < 1e-8
    assert found["component_balance"] > 5e-4
    assert "stage 2 of o-xylene" in found["worst"] or "stage 1 of o-xylene" in found["worst"]


def test_a_component_cannot_come_from_nothing():
    case, data = solved("absent")
    data["profile"][4]["x"]["o-xylene"] = 1e-20
    assert check(case, data)["component_balance"] > 0.9
    data["profile"][4]["x"]["o-xylene"] = -1e-20
    assert check(case, data)["summation"] > 0.9
    data["profile"][4]["x"]["o-xylene"] = 1e-40
    assert check(case, data)["passed"]


def test_a_wrong_duty_names_its_stage():
    case, data = solved("plain")
    data["reboiler"]["duty"] *= 1.00001
    found = check(case, data)
    assert found["energy_balance"] > 1e-6 > found["component_balance"]
    assert "energy balance of stage 7" in found["worst"]


@pytest.mark.parametrize(
    ("name", "changes", "kind"),
    [
        ("plain", {"feeds.main.entry": "on"}, "component_balance"),
        ("entry on", {"feeds.main.entry": "above"}, "component_balance"),
        ("plain", {"feeds.main.flow": "10.001 mol/s"}, "component_balance"),
        ("entry on", {"feeds.main.vapor_fraction": 0.301}, "energy_balance"),
        ("plain", {"feeds.main.flow": {"max": "9 mol/s"}}, "specifications"),
        ("plain", {"feeds.main.vapor_fraction": {"min": 0.4}}, "specifications"),
        ("plain", {"feeds.main.stage": {"min": 5}}, "specifications"),
        ("plain", {"column.stages": {"min": 8, "max": 20}}, "specifications"),
        ("plain", {"column.pressure": {"min": "2 bar", "max": "3 bar"}}, "specifications"),
        ("plain", {"column.pressure_drop": "10 Pa"}, "specifications"),
        ("plain", {"column.efficiency": 0.999}, "equilibrium"),
        ("plain", {"column.subcooling": "0.01 K"}, "equilibrium"),
        ("plain", {"thermo.model": "peng-robinson"}, "equilibrium"),
        ("plain", {"specs.reflux_ratio": 2.0001}, "specifications"),
        ("plain", {"specs.reflux_factor": 1.3}, "specifications"),
        ("plain", {"specs.profile.3.temperature": {"max": "300 K"}}, "specifications"),
        ("reflux temperature", {"column.reflux_temperature": "331 K"}, "specifications"),
        ("sections", {"column.efficiency": [0.8, 0.5, 1.1, 0.6]}, "equilibrium"),
        ("sections", {"draws.side.phase": "vapor"}, "component_balance"),
        ("sections", {"draws.side.flow": "1.001 mol/s"}, "specifications"),
        ("sections", {"exchangers.boiler.duty": {"max": "0 W"}}, "specifications"),
        ("constant alpha", {"thermo.volatility.a": 2.501}, "equilibrium"),
    ],
)
def test_the_answer_to_another_case_fails(name, changes, kind):
    case, data = solved(name)
    found = check(case.updated(changes), data)
    assert not found["passed"]
    assert found[kind] > 1e-6


def test_inputs_within_their_ranges_pass():
    case, data = solved("sections")
    ranges = {
        "column.stages": {"min": 6, "max": 9},
        "column.pressure": {"min": "0.5 bar", "max": "2 bar"},
        "feeds.main.flow": {"min": "100 kg/h", "max": "1e5 kg/h"},
        "feeds.main.vapor_fraction": {"min": case.feeds["main"].vapor_fraction, "max": 1},
        "feeds.main.stage": None,
        "draws.side.flow": None,
        "exchangers.boiler.duty": {"min": "0 W"},
        "specs.distillate.composition.benzene": {"min": 0.5, "max": 1},
    }
    # At the cold end of its range a feed needs no preheat.
    feeds = data["feeds"] | {"main": data["feeds"]["main"] | {"duty": 0.0}}
    found = check(case.updated(ranges), data | {"feeds": feeds})
    assert found["passed"], found["worst"]


def test_a_purity_is_judged_by_its_impurity():
    case, data = solved("nearly pure")
    impurity = data["bottoms"]["composition"]["toluene"]
    for path, wanted, passes in (
        ("benzene", 1 - impurity, True),
        ("benzene", Range(min=1 - 1.001 * impurity), True),
        ("benzene", Range(min=1 - 0.999 * impurity), False),
        ("toluene", Range(max=1.001 * impurity), True),
        ("toluene", Range(max=0.999 * impurity), False),
    ):
        found = check(case.updated_si({f"specs.bottoms.composition.{path}": wanted}), data)
        assert found["passed"] is passes
        assert passes or f"bottoms.composition.{path}" in found["worst"]


def test_a_recovery_counts_what_the_draws_take():
    case, data = solved("sections")
    path, recovery = "specs.bottoms.recovery.o-xylene", data["bottoms"]["recovery"]["o-xylene"]
    assert check(case.updated_si({path: recovery}), data)["passed"]
    assert not check(case.updated_si({path: recovery + 1e-5 * (1 - recovery)}), data)["passed"]


def test_a_flowsheet_may_set_the_feeds():
    case, data = solved("plain")
    other = case.updated({"feeds.main.flow": "3 mol/s", "feeds.main.vapor_fraction": 1})
    assert not check(other, data)["passed"]
    assert check(other, data, feeds_from_result=True)["passed"]
    data["feeds"]["main"]["enthalpy"] += 1
    assert not check(other, data, feeds_from_result=True)["passed"]


def test_a_defect_of_the_thermodynamics_fails_a_column_that_balances(monkeypatch):
    monkeypatch.setattr(
        "savarit.check.equilibrium.stage_defects", lambda *_: ["Stage 3 is trivial."]
    )
    found = check(*solved("plain"))
    assert (found["passed"], found["worst"]) == (False, "Stage 3 is trivial.")
