"""Stages with two liquids, in each study that solves a column."""

import copy
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from liquid_cases import BUTANOL, ETHANOL_BENZENE, KMOL_H, feed, wet_column
from pytest import approx

import savarit
from savarit.check.column import check_column
from savarit.report import contents
from savarit.solvers.design.designer import Designer
from savarit.thermo import mixture

# The heterogeneous azeotrope of BUTANOL, from a separate calculation.
T, VAPOR, AQUEOUS, ORGANIC = 366.230, 0.23239, 0.014101, 0.508146


def split(result):
    return [stage["stage"] for stage in result["profile"] if stage["aqueous_fraction"] is not None]


@pytest.fixture(scope="module")
def wet():
    return savarit.simulate(wet_column())


def test_two_liquids_need_no_hint(wet):
    assert split(wet) == [1, 2, 3, 4]
    for stage in wet["profile"][1:4]:
        assert stage["temperature"] == approx(T, abs=1e-3)
        found = [stage[key]["1-butanol"] for key in ("y", "x_aqueous", "x_organic")]
        assert found == approx([VAPOR, AQUEOUS, ORGANIC], abs=1e-5)
    assert wet["profile"][-1]["x_organic"] is None
    assert not wet["one_liquid_assumed"]
    assert not any("split" in text for text in wet["warnings"])


def test_one_liquid_that_was_asked_for_is_marked():
    result = savarit.simulate(wet_column(**{"thermo.liquids": 1}))
    assert result["one_liquid_assumed"]
    assert not split(result)
    assert any("would split into two phases on stages 1-" in text for text in result["warnings"])


def test_equations_for_two_liquids_change_nothing_where_there_is_one():
    case = savarit.Case(
        thermo=ETHANOL_BENZENE,
        column={"stages": 8, "pressure": "1 atm", "efficiency": 0.7, "subcooling": 10},
        feeds={"main": feed(ETHANOL_BENZENE, [40, 60, 0], stage=5)},
        specs={"reflux_ratio": 2, "distillate.flow": "40 kmol/h"},
    )
    one, two = savarit.simulate(case), savarit.simulate(case.updated({"thermo.liquids": 2}))
    assert (one["liquids"], two["liquids"], split(two)) == (1, 2, [])
    assert two["bottoms"]["composition"] == approx(one["bottoms"]["composition"], rel=1e-10)


@pytest.mark.slow
def test_a_third_liquid_leaves_a_marked_answer():
    """Three liquids that each shun the other two."""
    pairs = [{"a": [2.5, 2.5], "b": [0, 0], "alpha": 0.2}] * 3
    thermo = copy.deepcopy(ETHANOL_BENZENE)
    thermo["pairs"] = [old | new for old, new in zip(thermo["pairs"], pairs, strict=True)]
    case = savarit.Case(
        thermo=thermo,
        column={"stages": 3, "pressure": "1 atm"},
        feeds={"main": feed(thermo, [1, 1, 1], stage=2)},
        specs={"reflux_ratio": 1, "distillate.feed_ratio": 0.2},
    )
    result = savarit.simulate(case)
    assert result["one_liquid_assumed"]
    assert "one-liquid answer" in result["warnings"][-1]
    assert "third liquid" in result["warnings"][-1]
    with pytest.raises(savarit.NotConvergedError, match="third liquid"):
        savarit.simulate(case.updated({"thermo.liquids": 2}))


def _unmarked(_):
    data = savarit.simulate(wet_column(**{"thermo.liquids": 1})).to_dict()
    return data | {"one_liquid_assumed": False}


def _changed(**keys):
    def change(data):
        stage = data["profile"][2]
        stage |= {
            key: stage[value] if isinstance(value, str) else value for key, value in keys.items()
        }
        return data

    return change


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (_unmarked, "would split in two"),
        (_changed(aqueous_fraction=None, x_organic=None, x_aqueous=None), "would split in two"),
        (_changed(x_organic="x", x_aqueous="x"), "one and the same"),
        (_changed(x_organic="x_aqueous", x_aqueous="x_organic"), "exchanged"),
        (_changed(aqueous_fraction=0.5), "the layers on stage 3"),
    ],
)
def test_the_check_catches_wrong_liquids(wet, spoil, said):
    check = check_column(wet.case, mixture(wet.case.thermo), spoil(copy.deepcopy(wet.to_dict())))
    assert not check["passed"]
    assert said in check["worst"]


def test_a_liquid_comes_and_goes_in_a_sweep():
    case = wet_column(**{"specs.reflux_ratio": 3})
    flows = [45, 55, 38, 85, 30]
    swept = savarit.sweep(case, {"specs.distillate.flow": [KMOL_H * flow for flow in flows]})
    cold = [savarit.simulate(case.updated({"specs.distillate.flow": f"{f} kmol/h"})) for f in flows]
    for point, alone in zip(swept["points"], cold, strict=True):
        assert point["bottoms"]["composition"] == approx(alone["bottoms"]["composition"], rel=1e-7)
    assert len({len(split(each)) for each in cold}) >= 3
    assert not split(cold[3])


def test_derivatives_pass_through_the_layers():
    case, wrt = wet_column(), "thermo.pairs.0.a.0"
    of = ["bottoms.composition.water", "profile.3.aqueous_fraction"]
    found = savarit.sensitivity(case, of, [wrt])["derivatives"]
    below, above = (savarit.simulate(case.updated({wrt: 1.0996 + step})) for step in (-1e-5, 1e-5))
    for path in of:
        assert found[path][wrt] == approx((above[path] - below[path]) / 2e-5, rel=1e-5)


def drying():
    changes = {"column.stages": {"min": 9, "max": 11}, "feeds.main.stage": {"min": 2, "max": 4}}
    changes |= {"specs.reflux_ratio": {"min": 0.5}, "specs.distillate.flow": None}
    return wet_column(**changes, **{"specs.bottoms.composition.water": {"max": 0.001}}).updated(
        {"specs.bottoms.recovery.1-butanol": {"min": 0.85}}
    )


@pytest.mark.slow
def test_a_design_finds_its_second_liquid_and_the_best_layout():
    found, best = savarit.design(drying()), savarit.design(drying(), exhaustive=True)
    assert 1 in split(found)
    assert found["distillate.composition.1-butanol"] >= VAPOR - 1e-5
    assert found["objective"] == approx(best["objective"], rel=1e-6)


@pytest.mark.slow
def test_a_block_gains_a_second_liquid_while_it_is_optimised(wet):
    """It is built on a feed so lean in water that no stage splits."""
    model = pyo.ConcreteModel()
    lean = wet_column(**{"feeds.main": feed(BUTANOL, [5, 95], stage=5)})
    model.column = column = savarit.ColumnBlock(case=lean)
    assert not split(column.result())
    column.main.mole_frac_comp[0, "water"].fix(0.3)
    column.main.mole_frac_comp[0, "1-butanol"].fix(0.7)
    savarit.optimize(model)
    assert split(column.result()) == split(wet)
    assert column.result()["bottoms.composition.water"] == approx(wet["bottoms.composition.water"])


@pytest.mark.slow
def test_pyomo_solves_the_expanded_equations(wet):
    model = wet.model()
    (column,) = (block for block in model.block_data_objects() if hasattr(block, "feeds"))
    column.input("specs.reflux_ratio").fix(1.48)
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    expected = savarit.simulate(wet_column(**{"specs.reflux_ratio": 1.48}))
    for path in ("bottoms.composition.water", "profile.4.aqueous_fraction"):
        assert column.result()[path] == approx(expected[path], rel=1e-6)


@pytest.mark.slow
def test_the_report_shows_the_layers(wet, tmp_path):
    assert "Stages with two liquids" in str(wet)
    figures = wet.figures()
    assert np.array(figures["two_liquids"].data[0].y[:4]) == approx(
        [stage["aqueous_fraction"] for stage in wet["profile"][:4]]
    )
    lowest = min(y for trace in figures["txy"].data for y in trace.y if y)
    assert lowest in (approx(T, abs=1e-3), approx(T - 273.15, abs=1e-3))
    assert contents.rows(wet)[1]["x_aqueous.1-butanol"] == approx(AQUEOUS, abs=1e-5)
    wet.save(tmp_path / "wet.json")
    assert savarit.load_result(tmp_path / "wet.json")["profile"] == wet["profile"]
    assert pickle.loads(pickle.dumps(wet))["profile"] == wet["profile"]


@pytest.mark.parametrize("model", ["wilson", "ideal"])
def test_a_model_that_cannot_split_is_named(model):
    thermo = {"components": ["water", "1-butanol"], "model": model, "liquids": 2}
    with pytest.raises(savarit.InvalidCaseError, match=f"thermo.liquids.*{model} never does"):
        savarit.Case(thermo=thermo)


def _designed():
    return savarit.design(wet_column())


def _optimised():
    model = pyo.ConcreteModel()
    model.column = savarit.ColumnBlock(case=wet_column())
    return savarit.optimize(model)


@pytest.mark.slow
@pytest.mark.parametrize("study", [_designed, _optimised])
@pytest.mark.parametrize("interrupted", [False, True])
def test_a_design_is_marked_if_its_search_with_two_liquids_ends_early(
    monkeypatch, study, interrupted
):
    run, runs = Designer.run, []

    def only_once(designer, *arguments):
        runs.append(designer)
        if len(runs) == 1:
            return run(designer, *arguments)
        if interrupted:
            raise KeyboardInterrupt
        designer.trials = runs[0].trials
        designer.faults.append(savarit.NotConvergedError("It went astray."))
        return None

    monkeypatch.setattr(Designer, "run", only_once)
    # Else a block takes its second liquid when it is started, before any search.
    monkeypatch.setattr("savarit.blocks.column_start.would_split", lambda *_: False)
    monkeypatch.setattr("savarit.solvers.rating.would_split", lambda *_: False)
    result = study()
    cause = "The search for it was interrupted." if interrupted else "It went astray."
    assert any("one-liquid answer" in text and cause in text for text in result["warnings"])
    assert (result["optimality"] == "interrupted") == interrupted
