"""After use_as_ipopt, what asks for IPOPT by name runs with no executable."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import savarit


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyo.SolverFactory("ipopt"),
        lambda: pyo.SolverFactory("ipopt", solver_io="nl"),
        lambda: pyo.SolverFactory("ipopt_v2"),
        lambda: SolverFactory("ipopt"),
    ],
)
def test_each_name_solves(as_ipopt, make):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.objective = pyo.Objective(expr=pyo.exp(m.x) - 2 * m.x)
    make().solve(m)
    assert m.x.value == pytest.approx(np.log(2))
    assert pyo.SolverFactory("savarit").name == "savarit"


def test_a_design_says_that_the_bundled_ipopt_ran(as_ipopt):
    feed = {"flow": 1, "composition": {"a": 0.5, "b": 0.5}, "q": 1}
    case = savarit.Case(
        thermo={"model": "constant-alpha", "volatility": {"a": 4, "b": 1}},
        column={"stages": {"min": 5, "max": 8}},
        feeds={"main": feed},
        specs={"distillate.composition.a": {"min": 0.9}, "bottoms.composition.b": {"min": 0.9}},
    )
    assert savarit.design(case, solver="ipopt")["solver.route"] == "bundled"


@pytest.mark.slow
def test_parmest_fits_a_line(as_ipopt):
    pytest.importorskip("pandas")
    from pyomo.contrib.parmest import parmest
    from pyomo.contrib.parmest.experiment import Experiment

    x, y = [0.0, 1.0, 2.0, 3.0], [1.1, 2.9, 5.2, 6.8]

    class Point(Experiment):
        def __init__(self, x, y):
            self.x, self.y = x, y

        def get_labeled_model(self):
            m = pyo.ConcreteModel()
            m.slope, m.intercept, m.y = (pyo.Var(initialize=1) for _ in range(3))
            m.line = pyo.Constraint(expr=m.y == m.slope * self.x + m.intercept)
            m.experiment_outputs, m.unknown_parameters = pyo.Suffix(), pyo.Suffix()
            m.experiment_outputs[m.y] = self.y
            for parameter in (m.slope, m.intercept):
                parameter.fix()
                m.unknown_parameters[parameter] = pyo.ComponentUID(parameter)
            return m

    _, found = parmest.Estimator(list(map(Point, x, y)), obj_function="SSE").theta_est()
    assert [found["slope"], found["intercept"]] == pytest.approx(np.polyfit(x, y, 1))
