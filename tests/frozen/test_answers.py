"""The cases and the studies give the answers that they gave. refreeze.py accepts new ones."""

import pytest
from frozen import answers
from frozen.problems import PROBLEMS
from tiers import slow_except

# test_examples.py and test_hard_cases.py hold the others, and assert more of them.
NAMES = [name for name in PROBLEMS if name.startswith(("cases/", "studies/"))]
# A cheap problem of each kind of column and study.
QUICK = [
    "cases/batch/solvent-recovery",
    "cases/benzene-cyclohexane-toluene",
    "cases/benzene-toluene-benchmark",
    "cases/column-a",
    "cases/decanters/ethanol-benzene",
    "cases/heat-pumps/vapor-recompression",
    "cases/internals/packed-absorber",
    "cases/maps/acetone-chloroform-methanol",
    "cases/methanol-propanol",
    "cases/petroleum/closed-form-tower",
    "cases/processes/flash-recycle",
    "cases/reactions/etbe",
    "cases/sequences/five-alkanes",
    "cases/ternary-rating",
    "cases/ternary/case-02",
    *(name for name in NAMES if name.startswith("cases/perry/example-0")),
    *(f"studies/{name}" for name in ("fit", "limits", "sensitivity", "sweep", "tradeoff")),
]


@pytest.mark.parametrize("name", slow_except(NAMES, QUICK))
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
