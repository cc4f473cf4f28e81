"""A run that is cut short gives its best checked design, and says so."""

from pathlib import Path

import pytest

import savarit
from savarit.watch import OutOfTime, watching

CASE = Path(__file__).parents[2] / "cases" / "benzene-cyclohexane-toluene.toml"


def stop_at(text, signal):
    def progress(message):
        if message.startswith(text):
            raise signal

    return watching(progress=progress)


@pytest.mark.parametrize("signal", [KeyboardInterrupt, OutOfTime])
def test_the_best_so_far_is_checked_and_marked(signal):
    with stop_at("Design 4:", signal):
        result = savarit.design(CASE, exhaustive=True)
    tried = result["solver"]["designs_tried"]
    assert (result["optimality"], len(tried), result["check"]["passed"]) == ("interrupted", 3, True)
    assert result["objective"] == pytest.approx(min(design["objective"] for design in tried))


def test_with_no_design_yet_the_time_limit_is_no_answer():
    with pytest.raises(savarit.NotConvergedError, match="time limit"):
        savarit.design(CASE, time_limit=1e-9)
