import csv
import json
import os
import re
from pathlib import Path

import pytest

import savarit
from savarit import watch
from savarit.cli import terminal
from savarit.cli.commands import COMMANDS

LBMOL_PER_HOUR = 453.59237 / 3600


@pytest.mark.slow
def test_the_starter_case_runs_as_printed(savarit_command):
    starter = savarit_command("new").out
    assert starter.isascii()
    Path("case.toml").write_text(starter)
    run = savarit_command("design", "case.toml", "--json")
    result = json.loads(run.out)
    assert (run.code, result["status"]) == (0, "solved")
    assert result["distillate"]["recovery"]["benzene"] >= 0.974 - 1e-7


def test_the_starter_case_is_the_same_as_json(savarit_command):
    Path("case.toml").write_text(savarit_command("new").out)
    Path("case.json").write_text(savarit_command("new", "--json").out)
    assert savarit.load("case.json") == savarit.load("case.toml")


def test_the_starters_commented_settings_are_valid(savarit_command):
    lines = savarit_command("new").out.splitlines()
    optional = [line for line in lines if line.startswith("# ") and line.split()[2] == "="]
    assert len(optional) == 4
    Path("case.toml").write_text("\n".join(ln[2:] if ln in optional else ln for ln in lines))
    assert savarit.load("case.toml").column.efficiency == 0.7


def test_tables_have_the_units_of_the_case_and_json_has_si(savarit_command):
    assert "40.000 lbmol/h" in savarit_command("simulate", "rating.toml").out
    result = json.loads(savarit_command("simulate", "rating.toml", "--json").out)
    assert result["distillate"]["flow"] == pytest.approx(40 * LBMOL_PER_HOUR)


def test_set_changes_adds_and_removes(savarit_command):
    settings = ["column.stages=8", "column.stages = 12", "specs.reflux_ratio="]
    settings += ["specs.reflux.flow=80 lbmol/h", "title=a=b"]
    flags = [word for setting in settings for word in ("--set", setting)]
    result = json.loads(savarit_command("simulate", "rating.toml", "--json", *flags).out)
    assert (result["stages"], result["title"]) == (12, "a=b")
    assert result["reflux_ratio"] == pytest.approx(2)


@pytest.mark.slow
def test_every_file_is_written_in_one_run(savarit_command):
    flags = ["--output", "r.json", "--csv", "p.csv", "--streams-csv", "s.csv", "--report", "r.html"]
    run = savarit_command("simulate", "rating.toml", "--json", *flags)
    result = savarit.load_result("r.json")
    assert result.to_dict() == json.loads(run.out)
    profile = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    assert [float(row["x.a"]) for row in profile] == [s["x"]["a"] for s in result["profile"]]
    streams = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    flows = {row["stream"]: float(row["flow [mol/s]"]) / LBMOL_PER_HOUR for row in streams}
    assert flows == pytest.approx({"feeds.main": 100, "distillate": 40, "bottoms": 60})
    assert "<h1>Δ splitter</h1>" in Path("r.html").read_text(encoding="utf-8")


def test_design_hands_on_its_flags_and_the_time_limit(savarit_command, monkeypatch):
    seen = {}

    def design(case, **options):
        seen.update(options, limited=watch.seconds_left() <= 500)
        return savarit.simulate(case)

    monkeypatch.setitem(vars(savarit), "design", design)
    flags = ["--exhaustive", "--start", "Semi-Rigorous", "--solver", "x", "--time-limit", "500"]
    assert savarit_command("design", "rating.toml", *flags, "--jobs", "3").code == 0
    assert seen == {
        "exhaustive": True,
        "start": "semi-rigorous",
        "solver": "x",
        "jobs": 3,
        "limited": True,
    }


def test_progress_and_chatter_stay_off_standard_output(savarit_command, monkeypatch):
    def design(case, **_):
        print("from Python")
        os.write(1, b"from C\n")
        watch.announce("Design 1")
        return savarit.simulate(case)

    monkeypatch.setitem(vars(savarit), "design", design)
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    run = savarit_command("design", "rating.toml", "--json")
    assert json.loads(run.out)["status"] == "solved"
    assert all(text in run.err for text in ("from Python", "from C", "Design 1"))


def test_version_and_help(savarit_command):
    assert savarit_command("--version") == (0, f"savarit {savarit.__version__}\n", "")
    listing = savarit_command()
    commands = re.findall(r"(?m)^  (\w+)", listing.out.split("Commands:\n")[1])
    assert (listing.code, commands[:3]) == (0, ["new", "design", "simulate"])


def test_every_study_has_the_common_flags(savarit_command):
    for name in {each.__name__.removesuffix("_") for each in COMMANDS} - {"new", "components"}:
        text = savarit_command(name, "--help").out
        for flag in ("--json", "--set", "--report", "--solver", "--time-limit", "--output"):
            assert flag in text, (name, flag)
