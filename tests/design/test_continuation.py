"""Continuation along the S-curve x³ - 3x = p, which turns at (x, p) = (-1, 2) and (1, -2)."""

from functools import partial
from itertools import pairwise, takewhile

import numpy as np
import pytest

from savarit.models.blueprint.parts import Blueprint, Kind
from savarit.solvers.numerics.continuation import branch, follow
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Problem
from savarit.solvers.numerics.system import System


def cubic(x, p):
    return x**3 - 3 * x == p


def s_curve():
    """The problem at x = -3, and the move of p from -18 to 18, where x = 3."""
    blueprint = Blueprint()
    x, p = (blueprint.variable(name, Kind.NUMBER) for name in "xp")
    blueprint.require("cubic", cubic, x=x, p=p)
    values, far = np.array([-3.0, -18.0]), np.full(2, np.inf)
    problem = Problem(System(blueprint), values, -far, far.copy(), np.ones(2), np.zeros(2))
    problem.fix(p)
    return problem, lambda share: problem.fix(p, 36 * share - 18)


def test_a_branch_is_followed_round_both_turning_points():
    problem, move = s_curve()
    points = takewhile(lambda point: point.share < 1, branch(problem, move, 0.0))
    found = [(*problem.values, point.rising) for point in points]
    assert all(before[0] < after[0] for before, after in pairwise(found))
    assert found[-1][0] > 2 and not all(rising for *_, rising in found)
    for x, p, rising in found:
        assert x**3 - 3 * x == pytest.approx(p, abs=1e-9)
        assert rising == (abs(x) > 1)


@pytest.mark.parametrize("round_turns", [False, True])
def test_only_arclength_steps_pass_a_fold(round_turns):
    problem, move = s_curve()
    # Too few iterations to leap from one sheet to the other.
    solve = partial(converge, problem, limit=5)
    assert follow(problem, move, solve, stride=0.05, round_turns=round_turns) == round_turns
    assert problem.values[0] == pytest.approx(3) if round_turns else problem.values[0] < -1
