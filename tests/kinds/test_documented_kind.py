"""The first-order reaction of docs/architecture.md, in everything that a column can do."""

import copy
import json
import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx

import savarit
from savarit.check.column import check_column
from savarit.thermo import mixture

BED = {"reactant": "B", "product": "a", "rate_constant": 1.5, "first_stage": 6, "last_stage": 10}
EXTENT = "first_order.bed.extent"
RATE = "first_order.bed.rate_constant"


def reactive(changes=()):
    """Only the heavy b is fed, with an inert c. The light a is made."""
    case = savarit.Case(
        thermo={"components": ["a", "b", "c", "d"], "model": "constant-alpha"}
        | {"volatility": {"a": 4.0, "b": 1.5, "c": 1.0, "d": 2.0}},
        column={"stages": 12},
        feeds={"main": {"flow": 10.0, "composition": {"b": 0.8, "c": 0.2}, "q": 1, "stage": 5}},
        first_order={"bed": BED},
        specs={"reflux_ratio": 3.0, "distillate.flow": 3.0},
    )
    return case.updated(dict(changes))


OPEN = {
    "column.stages": {"min": 9, "max": 12},
    "feeds.main.stage": 4,
    "first_order.bed.first_stage": {"min": 3, "max": 6},
    "first_order.bed.last_stage": 8,
    "specs": {"distillate.composition.a": {"min": 0.9}, "distillate.flow": {"min": 2.0}},
}


def test_one_stage_is_the_stirred_boiling_tank():
    """At a volatility of 1, F = F x + k x: the conversion is Da/(1 + Da)."""
    case = reactive(
        {
            "thermo.volatility": dict.fromkeys("abcd", 1.0) | {"d": 2.0},
            "column": {"stages": 1, "condenser": "none"},
            "feeds.main.stage": 1,
            "first_order.bed": BED | {"rate_constant": 30.0, "first_stage": 1, "last_stage": 1},
            "specs": {"distillate.flow": 4.0},
        }
    )
    assert savarit.simulate(case)[EXTENT] == approx(8.0 * 3 / (1 + 3), rel=1e-10)


def test_what_is_made_leaves_and_the_net_flow_steps_on_each_stage():
    result = savarit.simulate(reactive())
    extents = [stage["extent"]["bed"] for stage in result["profile"]]
    assert [extent is not None for extent in extents] == [6 <= j <= 10 for j in range(1, 13)]
    assert extents[5:10] == approx([1.5 * stage["x"]["b"] for stage in result["profile"][5:10]])
    left = {
        c: sum(result[p]["component_flow"][c] for p in ("distillate", "bottoms")) for c in "abcd"
    }
    made = result[EXTENT]
    assert made > 2
    assert left == approx({"a": made, "b": 8 - made, "c": 2, "d": 0}, abs=1e-12)
    assert result["distillate.recovery.a"] is None
    nets = {
        section["first_stage"]: section["component_flow"]["a"] for section in result["sections"]
    }
    assert [nets[j - 1] - nets[j] for j in range(6, 11)] == approx(extents[5:10])


def test_with_no_rate_it_is_the_plain_column():
    plain = savarit.simulate(reactive({"first_order": None}))
    idle = savarit.simulate(reactive({RATE: 0.0}))
    assert "first_order" not in plain
    assert idle["distillate.composition"] == approx(plain["distillate.composition"], abs=1e-12)


def test_a_named_result_can_be_specified_and_a_key_found():
    wanted = savarit.simulate(reactive())
    for path in (EXTENT, "profile.7.extent.bed", "distillate.composition.a", "bottoms.recovery.b"):
        case = reactive({RATE: {"min": 0.1, "max": 9.0}, f"specs.{path}": wanted[path]})
        assert savarit.simulate(case)[RATE] == approx(1.5, rel=1e-6)


@pytest.mark.slow
def test_the_design_moves_the_zone_and_equals_trying_all():
    case = reactive(OPEN)
    found, best = savarit.design(case), savarit.design(case, exhaustive=True)
    assert len(best["solver.designs_tried"]) == 16
    assert found["objective"] == approx(best["objective"], rel=1e-7)
    assert found["first_order.bed.first_stage"] == best["first_order.bed.first_stage"]
    assert found["distillate.composition.a"] == approx(0.9)
    assert found["reflux_factor"] is None
    assert "first_order.bed.first_stage" in str(found)


@pytest.mark.slow
def test_an_open_design_keeps_the_ends_of_the_zone_in_order():
    free = {"column.stages": None, "feeds.main.stage": None}
    zone = {f"first_order.bed.{end}_stage": {"min": 2} for end in ("first", "last")}
    found = savarit.design(reactive(OPEN | free | zone))
    assert found["objective"] <= savarit.design(reactive(OPEN))["objective"] * (1 + 1e-9)
    for tried in found["solver.designs_tried"]:
        first, last = (tried["locations"][path] for path in zone)
        assert first <= last


def test_derivatives_match_differences():
    paths = [EXTENT, "profile.8.extent.bed", "distillate.composition.a"]
    exact = savarit.sensitivity(reactive(), paths)["derivatives"]
    up, down = (savarit.simulate(reactive({RATE: 1.5 + step})) for step in (1e-4, -1e-4))
    for path in paths:
        assert exact[path][RATE] == approx((up[path] - down[path]) / 2e-4, rel=1e-5)


def test_the_block_has_its_inputs_and_quantities():
    model = pyo.ConcreteModel()
    model.column = column = savarit.ColumnBlock(case=reactive())
    wanted = savarit.simulate(reactive({RATE: 1.2}))
    column.input(RATE).unfix()
    column.quantity(EXTENT).fix(wanted[EXTENT])
    model.nothing = pyo.Objective(expr=0)
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    assert column.input(RATE).value == approx(1.2, rel=1e-6)
    assert column.result()["distillate.composition.a"] == approx(wanted["distillate.composition.a"])


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda data: data["profile"][6]["extent"].update(bed=0.1), "consistency"),
        (lambda data: data["first_order"]["bed"].update(extent=None), "consistency"),
        (lambda data: data["first_order"]["bed"].update(rate_constant=1.501), "component_balance"),
        (lambda data: data["first_order"]["bed"].update(last_stage=9), "specifications"),
        (lambda data: data["first_order"]["bed"].pop("rate_constant"), "specifications"),
    ],
)
def test_the_check_catches_a_wrong_answer(change, kind):
    case = reactive()
    data = copy.deepcopy(savarit.simulate(case).to_dict())
    change(data)
    check = check_column(case, mixture(case.thermo), data)
    assert not check["passed"] and check[kind] > 1e-6


def test_a_kind_without_a_check_is_never_solved(monkeypatch):
    monkeypatch.setattr("savarit.check.kinds.find_spec", lambda name: None)
    with pytest.raises(savarit.NotConvergedError, match="bed has no independent check"):
        savarit.simulate(reactive())


def test_the_case_and_the_result_are_saved_whole(tmp_path):
    case = reactive()
    assert case != reactive({RATE: 1.0}) == case.updated_si({RATE: 1.0})
    assert pickle.loads(pickle.dumps(case)) == case
    (tmp_path / "case.json").write_text(json.dumps(case.to_dict()))
    assert savarit.load(tmp_path / "case.json", {RATE: "3.6 kmol/h"}).input(RATE) == approx(1.0)
    result = savarit.simulate(case)
    result.save(tmp_path / "result.json")
    saved = savarit.load_result(tmp_path / "result.json")
    assert saved.case == case and saved[EXTENT] == result[EXTENT]
    saved.report(tmp_path / "report.html")
    assert "rate_constant" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_column_of_a_process_makes_what_it_would_alone():
    tables = reactive().to_dict()
    own = tables["column"] | {key: tables[key] for key in ("feeds", "first_order", "specs")}
    process = savarit.Case(thermo=tables["thermo"], columns={"one": own})
    found = savarit.sensitivity(process, f"columns.one.{EXTENT}", f"columns.one.{RATE}")
    alone = savarit.sensitivity(reactive(), EXTENT, RATE)
    assert found["values"][f"columns.one.{EXTENT}"] == approx(alone["values"][EXTENT])
    slope = found["derivatives"][f"columns.one.{EXTENT}"][f"columns.one.{RATE}"]
    assert slope == approx(alone["derivatives"][EXTENT][RATE])


def test_a_result_s_model_holds_the_kind_s_variables():
    result = savarit.simulate(reactive())
    assert result.model().column.quantity(EXTENT).value == approx(result[EXTENT])


def test_a_sweep_varies_its_key():
    points = savarit.sweep(reactive(), {RATE: [0.5, 1.5]}, of=[EXTENT]).to_dataframe()
    assert points[EXTENT].iloc[1] == approx(savarit.simulate(reactive())[EXTENT])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"first_order.bed.product": "e"}, 'first_order.bed.product: "e" is not in thermo'),
        ({"first_order.bed.rate": 1.0}, 'first_order.bed.rate: unknown key .* "rate_constant"'),
        ({RATE: -1.0}, f"{RATE}: .* at least 0"),
        ({RATE: None}, f"{RATE}: this is missing"),
        ({"first_order.bed.last_stage": 13}, "last_stage: stage 13 is outside the column"),
        ({"first_order.bed.last_stage": 3}, "last_stage: stage 3 is above first_stage"),
        ({"first_order": BED}, r"such as \[first_order.main\]"),
        ({"first_order": {"a.b": BED}}, "cannot hold a dot"),
        ({"first_odrer.x": BED}, 'Did you mean "first_order"'),
        ({"murphree.x": BED}, 'unknown key "murphree"'),
        ({"first_order.bed.last_stage": {"max": 11}}, "last_stage: a simulation needs a fixed"),
        ({RATE: {"min": 1.0}}, f"too few.*{RATE}"),
        ({"specs.reflux_ratio": None, f"specs.{RATE}": 1.0}, "already fixes this"),
        ({"specs.reflux_ratio": None, "specs.profile.2.extent.bed": 1.0}, "no such number"),
        ({"specs.reflux_ratio": None, "specs.reflux_factor": 1.3}, "the minimum reflux holds only"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        savarit.simulate(reactive(changes))


@pytest.mark.parametrize("study", ["limits", "step", "shortcut", "sequence"])
def test_methods_for_plain_columns_say_that_they_do_not_apply(study):
    with pytest.raises(savarit.InvalidCaseError, match=r"first_order\.bed: .* holds only for"):
        getattr(savarit, study)(reactive(OPEN))
