"""What only a whole process shows: its imports, pipes and terminals."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest

COMMAND = [sys.executable, "-m", "savarit"]
pytestmark = pytest.mark.usefixtures("savarit_command")


def imported(*words):
    """The modules that a command loads, but for those that Typer does: before 0.17, Rich."""
    return loaded(*COMMAND[1:], *words) - loaded("-c", "import typer")


def loaded(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0
    return {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}


def test_help_imports_no_numerical_library():
    modules = imported("--help")
    assert "savarit.cli" in modules
    assert not modules & {"numpy", "pydantic", "casadi", "pyomo", "sympy", "rich", "plotly"}


@pytest.mark.slow
def test_printing_a_result_imports_no_plotting_or_unit_library():
    modules = imported("simulate", "rating.toml")
    assert "casadi" in modules
    assert not modules & {"plotly", "pandas", "pint", "rich.console", "sympy"}


@pytest.mark.slow
@pytest.mark.parametrize("words", [["new"], ["simulate", "rating.toml", "--output", "r.json"]])
def test_a_reader_that_has_left_does_no_harm(words):
    reading, writing = os.pipe()
    os.close(reading)
    run = subprocess.run([*COMMAND, *words], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert run.returncode == 0
    assert "Error" not in run.stderr
    assert os.path.exists("r.json") == ("r.json" in words)


@pytest.mark.slow
def test_a_narrow_ascii_terminal_shows_every_number(savarit_command):
    screen, terminal = os.openpty()
    settings = {"PYTHONIOENCODING": "ascii", "COLUMNS": "30", "TERM": "dumb"}
    process = subprocess.Popen(
        [*COMMAND, "simulate", "rating.toml"], stdout=terminal, env=os.environ | settings
    )
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # Linux ends a terminal's output with an error.
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert process.wait() == 0
    wide = savarit_command("simulate", "rating.toml").out.split()
    numbers = {word for word in wide if word[0].isdigit() and "e-" not in word}
    assert len(numbers) > 40
    assert numbers <= set(shown.decode("ascii").split())
