"""The cases and the studies give the answers that they gave. refreeze.py accepts new ones."""

import pytest
from frozen import answers
from frozen.problems import PROBLEMS

# test_examples.py and test_hard_cases.py hold the others, and assert more of them.
NAMES = [name for name in PROBLEMS if name.startswith(("cases/", "studies/"))]
SLOW = ("cases/extractive", "cases/propylene", "cases/sequences/tall", "cases/processes/")
SLOW += ("cases/internals/", "cases/petroleum/", "cases/reactions/", "cases/batch/")
QUICK_TERNARY = ("02", "12", "19", "32")


def tiered(name):
    ternary = name.startswith("cases/ternary/") and not name.endswith(QUICK_TERNARY)
    return pytest.param(name, marks=[pytest.mark.slow] * (ternary or name.startswith(SLOW)))


@pytest.mark.parametrize("name", [tiered(name) for name in NAMES])
def test_the_answer_has_not_moved(name):
    answers.assert_unmoved(name, answers.solved(name))


def test_every_problem_is_frozen_and_every_frozen_answer_has_its_problem():
    assert set((answers.HERE / "answers").rglob("*.json")) == set(map(answers.file_of, PROBLEMS))


def test_a_moved_figure_and_a_lost_key_are_noticed():
    data = answers.solved("cases/column-a").to_dict()
    data["reboiler"]["duty"] *= 1 + 3e-6
    del data["profile"]
    (line,) = answers.moved("cases/column-a", data)
    assert line.startswith("reboiler.duty")
    assert "profile.*.temperature" in answers.lost_keys("cases/column-a", data)
