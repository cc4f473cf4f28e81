"""IPOPT on NumPy callbacks, by both in-process routes."""

import signal
import sys
from dataclasses import replace

import numpy as np
import pytest

from savarit import watch
from savarit.errors import InvalidCaseError, NotConvergedError
from savarit.solvers.bridge.ipopt import Nlp, run_ipopt

NONE = np.zeros(0, dtype=int)
CALLBACKS = ["objective", "gradient", "constraints", "jacobian", "hessian"]


@pytest.fixture(params=["bundled", "cyipopt"])
def route(request):
    if request.param == "cyipopt":
        pytest.importorskip("cyipopt")
    return request.param


def hs71():
    """Hock and Schittkowski's problem 71, with shuffled patterns and both Hessian triangles."""
    rng = np.random.default_rng(0)
    rows, columns = np.divmod(rng.permutation(8), 4)
    pairs = np.array([rng.permutation(pair) for pair in rng.permutation(np.c_[np.triu_indices(4)])])

    def hessian(x, factor, multipliers):
        a, b, c, d = x
        e = 2 * a + b + c
        own = np.array([[2 * d, d, d, e], [d, 0, 0, a], [d, 0, 0, a], [e, a, a, 0]])
        product = x.prod() / np.outer(x, x) * (1 - np.eye(4))
        total = factor * own + multipliers[0] * product + 2 * multipliers[1] * np.eye(4)
        return total[pairs[:, 0], pairs[:, 1]]

    return Nlp(
        x0=np.array([1.0, 5, 5, 1]),
        x_lower=np.ones(4),
        x_upper=np.full(4, 5.0),
        g_lower=np.array([25.0, 40]),
        g_upper=np.array([np.inf, 40]),
        objective=lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        gradient=lambda x: (
            x[0] * x[3] * np.array([1, 1, 1, 0])
            + x[:3].sum() * np.array([x[3], 0, 0, x[0]])
            + [0, 0, 1, 0]
        ),
        constraints=lambda x: np.array([x.prod(), x @ x]),
        jacobian=lambda x: np.array([x.prod() / x, 2 * x])[rows, columns],
        jacobian_pattern=(rows, columns),
        hessian=hessian,
        hessian_pattern=(pairs[:, 0], pairs[:, 1]),
    )


def test_the_published_optimum_is_stationary_and_found_in_silence(route, capfd):
    nlp = hs71()
    solution = run_ipopt(nlp, route)
    x = solution.x
    assert solution.status == "optimal"
    assert x == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-6)
    assert solution.objective == pytest.approx(17.0140173, abs=1e-6)
    pull = solution.multipliers @ np.array([x.prod() / x, 2 * x])
    assert nlp.gradient(x) + pull + solution.bound_multipliers == pytest.approx(0, abs=1e-6)
    assert 3 < solution.iterations < 12
    assert capfd.readouterr() == ("", "")


def test_multipliers_make_a_warm_start(route):
    first = run_ipopt(hs71(), route)
    again = run_ipopt(replace(hs71(), x0=first.x), route, multipliers=first.multipliers)
    assert again.status == "optimal"
    assert again.iterations <= 2 < run_ipopt(replace(hs71(), x0=first.x), route).iterations


def test_nan_shortens_the_step_in_silence(route, capfd, recwarn):
    tried = []

    def objective(x):
        tried.append(x[0])
        return x[0] - np.log(x[0])

    nlp = Nlp(
        *(np.array([10.0]), np.array([-np.inf]), np.array([np.inf]), np.zeros(0), np.zeros(0)),
        objective=objective,
        gradient=lambda x: 1 - 1 / x,
        constraints=lambda x: np.zeros(0),
        jacobian=lambda x: np.zeros(0),
        jacobian_pattern=(NONE, NONE),
        hessian=lambda x, factor, multipliers: factor / x**2,
        hessian_pattern=(np.array([0]), np.array([0])),
    )
    assert run_ipopt(nlp, route).x == pytest.approx([1])
    assert min(tried) < 0
    assert capfd.readouterr() == ("", "")
    assert not [warning for warning in recwarn if warning.category is RuntimeWarning]


@pytest.mark.parametrize("name", CALLBACKS)
@pytest.mark.parametrize("error", [KeyError, watch.OutOfTime, KeyboardInterrupt])
def test_an_exception_or_ctrl_c_ends_the_run_at_once(route, name, error, capfd):
    nlp, calls = hs71(), []
    handler = signal.getsignal(signal.SIGINT)

    def failing(*arguments):
        calls.append(name)
        if len(calls) == 4:
            if error is not KeyboardInterrupt:
                raise error
            signal.raise_signal(signal.SIGINT)
        return getattr(nlp, name)(*arguments)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            run_ipopt(replace(nlp, **{name: failing}), route)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(calls) == 4
    assert capfd.readouterr() == ("", "")


def test_the_time_limit_of_the_run_is_honoured(route, monkeypatch):
    nlp = hs71()

    def hessian(*arguments):
        monkeypatch.setattr(watch, "seconds_left", lambda: -1.0)
        return nlp.hessian(*arguments)

    with pytest.raises(NotConvergedError, match="time limit"), watch.watching(1000):
        run_ipopt(replace(nlp, hessian=hessian), route)


def test_limits_and_failures_are_told_apart(route):
    assert run_ipopt(hs71(), route, {"max_iter": 2}).status == "iteration_limit"
    assert run_ipopt(hs71(), route, {"max_cpu_time": 1e-12}).status == "time_limit"
    assert run_ipopt(replace(hs71(), x_upper=np.full(4, 2.0)), route).status == "infeasible"
    loose = {"tol": 1e-30, "acceptable_iter": 1}
    assert run_ipopt(hs71(), route, loose).status == "acceptable"
    broken = run_ipopt(replace(hs71(), objective=lambda x: np.nan), route)
    assert (broken.status, broken.iterations) == ("failed", 0)
    assert np.isnan(broken.objective)


def test_options_may_come_in_any_type_but_must_exist(route):
    options = {"tol": "1e-9", "max_iter": 1e3, "mu_init": 1, "mehrotra_algorithm": False}
    assert run_ipopt(hs71(), route, options).status == "optimal"
    with pytest.raises(InvalidCaseError, match="tolerance"):
        run_ipopt(hs71(), route, {"tolerance": 1e-3})


def test_an_options_file_in_the_working_directory_is_ignored(route, tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("max_iter 1\n")
    monkeypatch.chdir(tmp_path)
    assert run_ipopt(hs71(), route).status == "optimal"


def test_a_missing_cyipopt_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    with pytest.raises(InvalidCaseError, match="pip install cyipopt"):
        run_ipopt(hs71(), "cyipopt")
