"""Sensitivities, sweeps, files and reports of a process."""

import csv
import json

import pytest
from frozen.answers import solved
from processes.processes import CASES, double_effect, load, open_train, rated, train
from pytest import approx

import savarit
from savarit.case.freedom import unplaced
from savarit.cli import main


def slope(study, case, path, of, step):
    """By central differences of two fresh solves."""
    value = case.input(path)
    low, high = (study(case.updated_si({path: value + sign * step})) for sign in (-1, 1))
    return [(high[name] - low[name]) / (2 * step) for name in of]


def assert_slopes(study, case, of, steps, rel=2e-5):
    result = savarit.sensitivity(case, of, list(steps))
    for path, step in steps.items():
        exact = [result["derivatives"][name][path] for name in of]
        noise = [1e-9 * abs(result["values"][name]) / step for name in of]
        for found, expected, floor in zip(
            exact, slope(study, case, path, of, step), noise, strict=True
        ):
            assert found == approx(expected, rel=rel, abs=floor), path


@pytest.mark.slow
def test_the_slopes_of_a_rating_go_round_its_recycle():
    case = load("flash-recycle", {"units.splitter.outlets.recycle": 0.3})
    steps = {
        "units.heater.temperature": 0.01,
        "units.mixer.feeds.fresh.composition.benzene": 1e-4,
        "units.splitter.outlets.recycle": 1e-4,
        "specs.columns.tower.reflux_ratio": 1e-3,
        "columns.tower.efficiency": 1e-4,
        "cost.utilities.low_pressure_steam.price": 1e-11,
    }
    of = ["cost.total", "products.heavies.recovery.toluene", "units.pump.work"]
    assert_slopes(savarit.simulate, case, of, steps)


@pytest.mark.slow
def test_the_slopes_of_a_design_follow_its_optimum():
    case = open_train({"columns.first.stages": 14, "columns.second.stages": 12})
    case = case.updated({"specs.products.columns.second.bottoms.recovery.c": {"min": 0.96}})
    steps = {
        "specs.columns.first.distillate.recovery.a.min": 1e-4,
        "specs.products.columns.second.bottoms.recovery.c.min": 1e-4,
        "thermo.volatility.b": 1e-4,
    }
    assert_slopes(savarit.design, case, ["cost.total", "columns.second.reflux_ratio"], steps, 1e-3)


@pytest.mark.slow
def test_the_slopes_of_a_heat_match():
    case = double_effect({"heat_integration.effect.coefficient": 700})
    steps = {
        "columns.hot.pressure": 50,
        "heat_integration.effect.coefficient": 0.1,
        "cost.exchanger_price": 1,
    }
    assert_slopes(savarit.simulate, case, ["cost.total", "heat_integration.effect.duty"], steps)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("extractive", {"specs.columns.extraction.distillate.composition.acetone.min": 1e-4}),
        ("pressure-swing", {"columns.high.pressure.max": 2000}),
    ],
)
def test_the_sensitivity_of_a_whole_example(name, steps):
    best = solved(f"cases/processes/{name}")
    case = best.case.updated_si({path: best[path] for path in unplaced(best.case)})
    assert_slopes(savarit.design, case, ["cost.total"], steps, 1e-3)


def test_a_connected_feed_is_no_input():
    with pytest.raises(savarit.InvalidCaseError, match=r"comes from columns\.first\.bottoms"):
        savarit.sensitivity(train(), "cost.total", "columns.second.feeds.rest.flow")
    with pytest.raises(savarit.InvalidCaseError, match=r"comes from columns\.first\.bottoms"):
        savarit.sweep(train(), "columns.second.feeds.rest.flow=1,2 mol/s")


@pytest.mark.slow
def test_each_point_of_a_sweep_is_a_fresh_solve(tmp_path):
    vary = {"columns.first.feeds.main.component_flow.a": [8, 10], "columns.second.stages": [12, 13]}
    result = savarit.sweep(train(), vary, csv=tmp_path / "points.csv")
    last = result["points"][3]
    assert last["columns.first.feeds.main.flow"] == approx(31)
    assert last["cost.total"] == approx(savarit.simulate(last.case)["cost.total"], rel=1e-9)
    assert "cost.total" in str(result) and result.figures()
    assert savarit.sweep(train(), vary, csv=tmp_path / "points.csv")["counts.restored"] == 4


def test_a_result_reopens_whole(tmp_path):
    rated().save(tmp_path / "result.json")
    again = savarit.load_result(tmp_path / "result.json")
    assert (again.case, str(again)) == (rated().case, str(rated()))
    assert again["units.drum.liquid.flow"] == rated()["columns.tower.feeds.main.flow"]


def test_the_flowsheet_shows_every_node_and_end():
    figure = rated().figures()["flowsheet"]
    shown = " ".join(note.text for note in figure.layout.annotations)
    case = rated().case
    assert [
        name for name in (*case.columns, *case.units, *case.products) if name not in shown
    ] == []
    # Seven streams inside, one feed and three products; and the condenser and the reboiler.
    assert len(figure.data[-1].text) == 7 + 1 + 3 + 2


@pytest.mark.slow
def test_names_stay_text_in_the_flowsheet():
    tables = json.loads(json.dumps(train().to_dict()).replace("second", "<i>$x$"))
    figure = savarit.simulate(savarit.Case.from_dict(tables)).figures()["flowsheet"]
    assert "<i>" not in figure.to_json().encode().decode("unicode_escape")


@pytest.mark.slow
def test_the_command_line_writes_every_file(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    words = ["simulate", str(CASES / "flash-recycle.toml"), "--set", "columns.tower.stages=13"]
    words += ["--json", "--csv", "stages.csv", "--streams-csv", "streams.csv", "--report", "r.html"]
    assert main(words) == 0
    assert json.loads(capfd.readouterr().out)["columns"]["tower"]["stages"] == 13
    stages, streams = (
        list(csv.DictReader((tmp_path / f"{name}.csv").read_text("utf-8").splitlines()))
        for name in ("stages", "streams")
    )
    assert (len(stages), len(streams)) == (13, 11)
    assert 'data-name="flowsheet"' in (tmp_path / "r.html").read_text("utf-8")
