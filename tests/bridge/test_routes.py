"""One contract for every route. POUNCE stands in for IPOPT's executable: both read NL files."""

import math
import os

import pyomo.environ as pyo
import pytest

from savarit.errors import InvalidCaseError
from savarit.solvers.bridge.external import require_solver, solve_with_pyomo


@pytest.fixture(params=["bundled", "cyipopt", "pounce", "ipopt"])
def route(request):
    try:
        require_solver(request.param)
    except InvalidCaseError:
        if request.param == "bundled":
            raise
        pytest.skip(f"{request.param} is not installed")
    return request.param


def problem(start, objective, constraints, bounds=(None, None), sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)), bounds=bounds)
    model.objective = pyo.Objective(expr=objective(*model.x.values()), sense=sense)
    model.c = pyo.ConstraintList()
    for constraint in constraints(*model.x.values()):
        model.c.add(constraint)
    return model


# Hock and Schittkowski (1981), by number: the problem, its solution and its objective.
PUBLISHED = {
    6: (([-1.2, 1], lambda a, b: (1 - a) ** 2, lambda a, b: [10 * (b - a**2) == 0]), [1, 1], 0),
    7: (
        ([2, 2], lambda a, b: pyo.log(1 + a**2) - b, lambda a, b: [(1 + a**2) ** 2 + b**2 == 4]),
        [0, math.sqrt(3)],
        -math.sqrt(3),
    ),
    35: (
        (
            [0.5, 0.5, 0.5],
            lambda a, b, c: 9 - 8 * a - 6 * b - 4 * c + 2 * (a * (a + b + c) + b**2) + c**2,
            lambda a, b, c: [a + b + 2 * c <= 3],
            (0, None),
        ),
        [4 / 3, 7 / 9, 4 / 9],
        1 / 9,
    ),
    39: (
        ([2] * 4, lambda a, *_: -a, lambda a, b, c, d: [b == a**3 + c**2, a**2 == b + d**2]),
        [1, 1, 0, 0],
        -1,
    ),
    71: (
        (
            [1, 5, 5, 1],
            lambda a, b, c, d: a * d * (a + b + c) + c,
            lambda *x: [pyo.prod(x) >= 25, sum(v**2 for v in x) == 40],
            (1, 5),
        ),
        [1, 4.7429994, 3.8211503, 1.3794082],
        17.0140173,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("number", PUBLISHED)
def test_published_optima(route, number, capfd):
    definition, solution, objective = PUBLISHED[number]
    model = problem(*definition)
    assert solve_with_pyomo(model, route)[0] == "optimal"
    assert [x.value for x in model.x.values()] == pytest.approx(solution, abs=1e-5)
    assert pyo.value(model.objective) == pytest.approx(objective, abs=1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_multiplier_is_the_slope_of_the_objective_in_its_bound(route, sense):
    # Each variable is held at some t by a limit of its own, where its square has the slope 2 t.
    model = problem(
        [0] * 6,
        lambda *x: int(sense) * sum(v**2 for v in x),
        lambda a, b, c, d, *_: [a == 1, b >= 2, c <= -3, pyo.inequality(4, d, 9)],
        sense=sense,
    )
    model.x[4].setlb(5)
    model.x[5].setub(-6)
    model.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve_with_pyomo(model, route)[0] == "optimal"
    slopes = [model.dual[c] for c in model.c.values()]
    slopes += [model.ipopt_zL_out[model.x[4]], model.ipopt_zU_out[model.x[5]]]
    assert slopes == pytest.approx([2 * int(sense) * t for t in (1, 2, -3, 4, 5, -6)], rel=1e-6)


@pytest.mark.slow
def test_infeasibility_is_reported(route, capfd):
    model = problem([1, 1], lambda a, b: a, lambda a, b: [a**2 + b**2 <= 1, a + b >= 3])
    assert solve_with_pyomo(model, route)[0] == "infeasible"
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_options_reach_the_solver(route):
    model = problem(*PUBLISHED[71][0])
    assert solve_with_pyomo(model, route, {"max_iter": 1})[0] == "iteration_limit"


@pytest.mark.slow
def test_a_start_with_no_value_is_a_failure(route, capfd):
    model = problem([-1, 1], lambda a, b: a**2 + b**2, lambda a, b: [pyo.log(a) == b])
    assert solve_with_pyomo(model, route)[0] == "failed"
    assert capfd.readouterr() == ("", "")


def test_an_unknown_solver_is_refused_with_those_there_are(capfd):
    with pytest.raises(InvalidCaseError, match=r"'no-such-solver' is not available.*bundled"):
        require_solver("no-such-solver")
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(os.name != "posix", reason="the mock solver is a shell script")
def test_an_executable_that_crashes_is_a_failure_with_its_words(tmp_path, monkeypatch, capfd):
    script = tmp_path / "crashing-solver"
    script.write_text('#!/bin/sh\n[ "$1" = -v ] && echo "1.0 ASL" && exit\necho no licence\nexit 1')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    status, message = solve_with_pyomo(problem(*PUBLISHED[6][0]), script.name)
    assert status == "failed"
    assert "no licence" in message
    assert capfd.readouterr() == ("", "")
