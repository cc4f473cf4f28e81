"""``savarit new KIND``: each starter runs by the command that it names."""

import json
import re
from pathlib import Path

import pytest

import savarit
from savarit.cli.commands import KINDS


def test_every_starter_file_is_offered():
    folder = Path(savarit.__file__).parent / "cli" / "starters"
    assert sorted(path.stem for path in folder.iterdir()) == sorted(KINDS)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_starter_solves_by_its_own_command_with_no_warning(savarit_command, kind):
    text = savarit_command("new", kind).out
    Path("case.toml").write_text(text, "ascii")
    words = re.match(r"# Run this case with: savarit (.*)\n", text)[1].split()
    only_one = ["--only", "direct"] * (kind == "sequence")
    result = json.loads(savarit_command(*words, *only_one, "--json").out)
    assert (result["status"], result["warnings"]) == ("solved", [])
    checked = result["arrangements"][0] if kind == "sequence" else result
    assert checked["check"]["passed"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_starters_commented_settings_are_valid(savarit_command, kind):
    text = savarit_command("new", kind).out
    Path("case.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    Path("case.json").write_text(savarit_command("new", kind, "--json").out)
    assert savarit.load("case.toml").title == savarit.load("case.json").title != ""


def test_a_kind_is_read_in_any_spelling(savarit_command):
    assert savarit_command("new", "Heat_Pump") == savarit_command("new", "heat-pump")
    assert savarit_command("new") == savarit_command("new", "design")


def test_an_unknown_kind_lists_the_kinds(savarit_command):
    run = savarit_command("new", "../design.toml")
    assert (run.code, run.out) == (2, "")
    assert all(kind in run.err for kind in KINDS)


def test_a_flow_that_is_left_out_does_not_change_the_units_of_a_saved_case(savarit_command):
    Path("case.toml").write_text(savarit_command("new", "crude-tower").out)
    case = savarit.load("case.toml")
    assert savarit.Case.from_dict(case.to_dict()).display_units == case.display_units
