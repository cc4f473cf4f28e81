"""A sweep's points, its inputs as people write them, and its CSV."""

import csv
import json
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import savarit
from savarit import InvalidCaseError
from savarit.cli import main
from savarit.solvers.column import problem as building
from savarit.watch import watching

CASES = Path(__file__).parents[2] / "cases"
COLUMN_A, RATING = CASES / "column-a.toml", CASES / "ternary-rating.toml"
REFLUX, TOP = "specs.reflux.flow", "distillate.composition.light"
LINE = f"{REFLUX}=2.5:2.9 mol/s:12"


def read(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def inputs(result):
    return [list(point["inputs"].values()) for point in result["points"]]


def interrupt_after(count):
    seen = []

    def progress(message):
        seen.append(message)
        if len(seen) == count:
            raise KeyboardInterrupt

    return watching(progress=progress)


@pytest.fixture
def compiled(monkeypatch):
    """The column models that are built."""
    built, build = [], building.SpecifiedColumn
    monkeypatch.setattr(
        building, "SpecifiedColumn", lambda shape: built.append(shape) or build(shape)
    )
    return built


def test_a_grid_of_checked_results():
    """With constant overflow D = V - L."""
    found = savarit.sweep(
        COLUMN_A, {"specs.boilup.flow": [3.1, "11.88 kmol/h"], REFLUX: "2.5:2.7 mol/s:3"}
    )
    assert np.allclose(inputs(found), [[v, r] for v in (3.1, 3.3) for r in (2.5, 2.6, 2.7)])
    flows = [point["distillate.flow"] for point in found["points"]]
    assert flows == pytest.approx([0.6, 0.5, 0.4, 0.8, 0.7, 0.6])
    assert all(point["check"]["passed"] for point in found["points"])
    assert found["points"][1]["solver"]["start"] == "the previous solution"
    assert found["points"][-1].case.specs["reflux.flow"] == 2.7
    assert list(found.to_dataframe()["distillate.flow"]) == flows
    assert found["points.2.distillate.flow"] == flows[2]
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


@pytest.mark.parametrize(
    ("path", "values", "typed"),
    [
        ("cost.utilities.low_pressure_steam.price", [5e-9, 6e-9, 2e-8], None),
        ("column.pressure", [1e5, 1.1e5, 1.2e5], None),
        ("thermo.pairs.toluene.benzene.b", [0.0, 50.0, 100.0], "thermo.pairs.0.b.1"),
    ],
)
def test_points_equal_simulations_and_share_a_model(path, values, typed, compiled):
    found = savarit.sweep(RATING, {path: values})
    # The last price puts the utilities in another order.
    assert len(compiled) <= 1 + path.startswith("cost")
    for point, value in zip(found["points"], values, strict=True):
        assert point.case.input(typed or path) == value
        alone = savarit.simulate(point.case)
        assert point["thermo"] == alone["thermo"]
        for key in ("cost.total", "bottoms.recovery.benzene", "feeds.main.temperature"):
            assert point[key] == pytest.approx(alone[key], rel=1e-9)


@pytest.mark.slow
def test_a_design_is_made_afresh_at_each_point():
    specs = {TOP: {"min": 0.95}, "bottoms.composition.light": {"max": 0.05}}
    free = {"column.stages": {"min": 8, "max": 40}, "feeds.main.stage": None, "specs": specs}
    case = savarit.load(COLUMN_A, free | {"thermo.volatility.light": 2.5, "feeds.main.flow": 30})
    vary = {"thermo.volatility.light": [2.2, 3], "cost.payback": [1, 4]}
    found = savarit.sweep(case, vary)
    assert len({point["stages"] for point in found["points"]}) > 2
    for point in found["points"][1:]:
        alone = savarit.design(point.case)
        assert (point["stages"], point["reflux_factor"]) == (alone["stages"], None)
        assert point["objective"] == pytest.approx(alone["objective"], rel=1e-7)
    (point,) = savarit.sweep(case, {"feeds.main.q": [1]}, of="reflux_factor")["points"]
    underwood = (0.95 / 0.5 - 2.5 * 0.05 / 0.5) / 1.5
    assert point["reflux_factor"] == pytest.approx(point["reflux_ratio"] / underwood, rel=2e-3)


def test_a_failed_point_is_a_row_with_its_reason(tmp_path):
    case = savarit.load(COLUMN_A, {"specs.boilup.flow": None, "specs.distillate.flow": 0.5})
    found = savarit.sweep(
        case, {"specs.distillate.flow": [-1, 0.4, 2, 0.6]}, csv=tmp_path / "a.csv"
    )
    rows = read(tmp_path / "a.csv")
    assert [row["status"] for row in rows] == ["invalid", "solved", "infeasible", "solved"]
    assert "at least 0" in rows[0]["message"] and "mass balance" in rows[2]["message"]
    assert rows[2][TOP] == "" and found["points"][2]["message"] == rows[2]["message"]
    assert (found["status"], found["counts"]["solved"]) == ("solved", 2)
    assert "mass balance" in str(found) and found.figures()
    assert savarit.sweep(case, {"specs.distillate.flow": [2, 3]})["status"] == "infeasible"


@pytest.mark.parametrize(
    ("vary", "path", "values"),
    [
        ("column.pressure=1 bar:2 bar:3", "column.pressure", [1e5, 1.5e5, 2e5]),
        ("Column.Pressure = 2,1 bar", "column.pressure", [2e5, 1e5]),
        ("feeds.main.q=0,9;1,1", "feeds.main.q", [0.9, 1.1]),
        ("feeds.main.q=1.1:1.4:4", "feeds.main.q", [1.1, 1.2, 1.3, 1.4]),
        ("feeds.main.flow=360,396 kg/h", "feeds.main.mass_flow", [0.1, 0.11]),
        ("feeds.main.stage=19:23:3", "feeds.main.stage", [19, 21, 23]),
        (
            "feeds.main.mass_composition.light=40 %,60 %",
            "feeds.main.mass_composition.light",
            [0.4, 0.6],
        ),
        (
            {"feeds.main.component_flow.light": np.array([0.45])},
            "feeds.main.component_flow.light",
            [0.45],
        ),
        ([{"feeds.main.q": 1}, {"feeds.main.q": "0.9"}], "feeds.main.q", [1, 0.9]),
    ],
)
def test_ways_to_say_what_varies(vary, path, values):
    points = savarit.sweep(COLUMN_A, vary)["points"]
    assert [point["inputs"][path] for point in points] == pytest.approx(values, rel=1e-15)
    shown = path.replace("column.", "distillate.")
    assert [point[shown] for point in points] == pytest.approx(values)


def test_choices_can_vary():
    points = savarit.sweep(COLUMN_A, "column.condenser=total,partial")["points"]
    assert [point["distillate.vapor_fraction"] for point in points] == [0, 1]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (f"{REFLUX}=2:3:5", "has no unit"),
        (f"{REFLUX}=2:3 bar:5", "measures pressure"),
        (f"{REFLUX}=2:3 mol/s:0.1", "FROM:TO:COUNT"),
        (f"{REFLUX}=2:3 mol/s:1", "one point"),
        ("feeds.main.q=0:1:999999999999", "limit of 1,000,000"),
        (["feeds.main.q=0:1:2000", "cost.hours=1:2:2000"], "limit of 1,000,000"),
        ({"feeds.main.q": range(10**12)}, "limit of 1,000,000"),
        ("column.stages=40:45:3", "whole number"),
        (["feeds.main.q=1", "feeds.main.Q=2"], "twice"),
        ("specs.reflux_ratio=1,2", "too many"),
        ("feeds.main.flwo=1,2", 'Did you mean "flow"'),
        ("feeds.main.q", "neither"),
        ({"feeds.main.q": []}, "no values"),
        ({"feeds.main.q": [float("nan")]}, "finite"),
        ({}, "name an input"),
    ],
)
def test_a_sweep_that_is_wrong_as_a_whole_is_refused(vary, words, tmp_path):
    with pytest.raises(InvalidCaseError, match=words):
        savarit.sweep(COLUMN_A, vary, csv=tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_rows_of_a_spreadsheet_whose_text_stays_text(tmp_path):
    table, out = tmp_path / "rows.csv", tmp_path / "out.csv"
    text = f"Name;{REFLUX} (kmol/h);cost.payback\r\n=1+1;9,36;2\r\n@größer;9,72;3\r\n"
    table.write_bytes(text.encode("utf-16"))
    found = savarit.sweep(COLUMN_A, table, csv=out)
    assert [row["name"] for row in read(out)] == ["'=1+1", "'@größer"]
    assert [point["reflux.flow"] for point in found["points"]] == pytest.approx([2.6, 2.7])
    assert savarit.sweep(COLUMN_A, table, csv=out)["counts"]["restored"] == 2
    assert found.figures()
    with pytest.raises(InvalidCaseError, match="input of this run"):
        savarit.sweep(COLUMN_A, table, csv=table, restart=True)


def test_a_column_of_remarks_is_carried_along(tmp_path):
    table, out = tmp_path / "rows.csv", tmp_path / "out.csv"
    table.write_text(f"{REFLUX} (kmol/h),Remarks\n9.36,as built\n9.72,winter\n")
    savarit.sweep(COLUMN_A, table, csv=out)
    assert [row["remarks"] for row in read(out)] == ["as built", "winter"]


def test_an_interrupt_loses_nothing_and_a_rerun_carries_on(tmp_path):
    whole, file = tmp_path / "whole.csv", tmp_path / "parts.csv"
    expected = savarit.sweep(COLUMN_A, LINE, csv=whole)
    with interrupt_after(4):
        first = savarit.sweep(COLUMN_A, LINE, csv=file)
    assert (first["status"], first["complete"], len(first["points"])) == ("not_converged", False, 4)
    assert read(file) == read(whole)[:4]
    with open(file, "a") as torn:
        torn.write("5,2.64")
    second = savarit.sweep(COLUMN_A, LINE, csv=file)
    assert (second["status"], second["counts"]["restored"]) == ("solved", 4)
    assert file.read_bytes() == whole.read_bytes()
    assert second.to_dataframe().equals(expected.to_dataframe())
    assert second["points"][1]["profile.9.x"] == pytest.approx(expected["points"][1]["profile.9.x"])


def test_a_gap_in_the_file_is_filled_in_order(tmp_path):
    file = tmp_path / "a.csv"
    savarit.sweep(COLUMN_A, LINE, of="profile.7.x.light", csv=file)
    lines = file.read_bytes().splitlines(keepends=True)
    file.write_bytes(b"".join(lines[:5] + lines[9:]))
    found = savarit.sweep(COLUMN_A, LINE, of="profile.7.x.light", csv=file)
    assert file.read_bytes() == b"".join(lines)
    assert found.to_dataframe()["profile.7.x.light"].notna().all()


@pytest.mark.slow
def test_the_time_limit_keeps_the_rows_so_far(tmp_path):
    found = savarit.sweep(
        COLUMN_A, "feeds.main.q=0.9:1:100000", csv=tmp_path / "a.csv", time_limit=1
    )
    assert "time limit" in found["message"]
    assert len(found["points"]) == (len(read(tmp_path / "a.csv")) if found["points"] else 0)


def test_another_file_is_never_overwritten_unasked(tmp_path):
    file, other = tmp_path / "a.csv", savarit.load(COLUMN_A, {"feeds.main.q": 0.9})
    savarit.sweep(COLUMN_A, LINE, csv=file)
    (tmp_path / "notes.csv").write_text("mine")
    before = file.read_bytes()
    for case, vary, path in (
        (other, LINE, file),
        (COLUMN_A, LINE.replace("2.9", "3"), file),
        (COLUMN_A, LINE, tmp_path / "notes.csv"),
    ):
        with pytest.raises(InvalidCaseError, match="--restart"):
            savarit.sweep(case, vary, csv=path)
    savarit.sweep(other, LINE, csv=file, restart=True, time_limit=1e-9)
    assert file.read_bytes() == before
    savarit.sweep(other, LINE, csv=file, restart=True)
    assert {row["feeds.main.q"] for row in read(file)} == {"0.9"}


@pytest.mark.slow
def test_memory_does_not_grow_with_the_points(tmp_path):
    small = savarit.load(COLUMN_A, {"column.stages": 5, "feeds.main.stage": 3})
    held = []

    def measure(message):
        if " 300/" in message:
            tracemalloc.start()
        if " 320/" in message or " 420/" in message:
            held.append(tracemalloc.get_traced_memory()[0])

    try:
        with watching(progress=measure):
            savarit.sweep(small, f"{REFLUX}=2.5:2.9 mol/s:420", csv=tmp_path / "a.csv")
    finally:
        tracemalloc.stop()
    # A point's data take some 20 kB.
    assert held[1] - held[0] < 100 * 1000


def test_the_command_and_its_saved_result(tmp_path, capsys):
    words = ["sweep", str(COLUMN_A), "--vary", LINE, "--vary", "feeds.main.q=0.95,1"]
    saved = tmp_path / "a.json"
    assert main([*words, "--json", "--output", str(saved), "--csv", str(tmp_path / "a.csv")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert len(printed["points"]) == len(read(tmp_path / "a.csv")) == 24
    assert len(printed["points"][0]["profile"]) == 41
    loaded = savarit.load_result(saved)
    assert loaded.to_dict() == printed
    assert len(loaded.figures()[f"sweep of {TOP}"].data) == 2
    assert (
        main([*words, "--csv", str(tmp_path / "a.csv"), "--report", str(tmp_path / "a.html")]) == 0
    )
    assert "From the earlier run  24" in capsys.readouterr().out
    assert main([*words, "--jobs", "0"]) == 2


@pytest.mark.slow
def test_a_sweep_is_shown_although_its_points_have_no_reflux_ratio():
    """The glycol column makes no distillate, so its reflux ratio is infinite."""
    result = savarit.sweep(CASES / "reactions/glycol.toml", "specs.boilup_ratio=22,23")
    assert [point["reflux_ratio"] for point in result["points"]] == [None, None]
    assert "reboiler.duty" in str(result)
    assert "sweep of reboiler.duty" in result.figures()


def test_a_fine_sweep_reuses_its_factors_and_equals_cold_ratings():
    case = savarit.load(RATING)
    points = savarit.sweep(case, "specs.reflux_ratio=2:2.05:64")["points"]
    reused = [point for point in points if point["solver"]["iterations"] == 0]
    assert len(reused) > 16
    cold = savarit.simulate(case.updated_si(reused[-1]["inputs"]))
    for key in ("distillate.composition", "bottoms.composition"):
        assert reused[-1][key] == pytest.approx(cold[key], rel=1e-10)
