"""SX to Pyomo and back. CasADi's own evaluation of the original graph is the reference."""

import io

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap
from pyomo.repn.plugins.nl_writer import NLWriter

from savarit.models.blueprint.expressions import express
from savarit.solvers.bridge.translate import Translator

FORMULAS = {
    "arithmetic": lambda a, b: -(a + b) * (a - b) / (2 * b) + 1 / a - 3,
    "powers": lambda a, b: a**2 + b**3 + (a * a) ** 1.7 + (1 + a * a) ** b + ca.sqrt(b * b + 1),
    "logarithms": lambda a, b: ca.exp(a) * ca.log(b * b) + ca.log1p(a * a) + ca.expm1(b),
    "circular": lambda a, b: ca.sin(a) * ca.cos(b) + ca.tan(a) + ca.atan(a * b),
    "inverse": lambda a, b: ca.acos(a / 3) * ca.asin(b / 3) + ca.atanh(a / 3) + ca.asinh(b),
    "hyperbolic": lambda a, b: ca.tanh(a) + ca.sinh(b) * ca.cosh(a) + ca.acosh(2 + b * b),
    "kinks": lambda a, b: ca.fabs(a) * ca.fmin(a, b) + ca.fmax(a * b, 0.3) ** 2 + ca.sign(b) * a,
    "guarded root": lambda a, b: ca.if_else(a > 0, ca.sqrt(a) * b, b * b),
    "nested branches": lambda a, b: ca.if_else(a >= b, ca.if_else(b < 0, a, a * b), ca.exp(b)),
    "logic": lambda a, b: (
        ca.if_else(ca.logic_and(a > 0, b > 0), a * b, a)
        + ca.if_else(ca.logic_or(a > 1, ca.logic_not(b < 0)), b * b, 0)
    ),
    "comparisons as numbers": lambda a, b: (a < b) * a + (a != b) * b + (a == b) - (a <= 0),
    "a bare comparison": lambda a, b: a < b,
}
POINTS = [(0.7, 1.3), (-0.4, 0.9), (1.6, -2.1), (-1.2, -0.5)]


def variables(count):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), initialize=0.5)
    return model, list(model.x.values())


def translated(expressions, pyomo_variables, x):
    translate = Translator(ComponentMap(zip(pyomo_variables, ca.vertsplit(x), strict=True)))
    return ca.vcat([translate(expression) for expression in expressions])


def nrtl(count):
    x, temperature = ca.SX.sym("x", count), ca.SX.sym("T")
    tau = ca.DM(np.random.default_rng(1).uniform(-1, 1, (count, count))) / temperature
    g = ca.exp(-0.3 * tau)
    sums = g.T @ x
    means = (tau * g).T @ x / sums
    ln_gamma = means + (g * (tau - ca.repmat(means.T, count, 1))) @ (x / sums)
    return ca.Function("ln_gamma", [temperature, x], [ca.cse(ln_gamma)])


@pytest.mark.parametrize("name", FORMULAS)
def test_values_and_two_derivatives_survive_the_round_trip(name):
    x = ca.SX.sym("x", 2)
    original = FORMULAS[name](x[0], x[1])
    function = ca.Function("f", [x], [original])
    _, unknowns = variables(2)
    expressions = express(function, unknowns)
    back = translated(expressions, unknowns, x)
    before, after = (ca.Function("d", [x], [f, *ca.hessian(f, x)]) for f in (original, back))
    for point in POINTS:
        for unknown, value in zip(unknowns, point, strict=True):
            unknown.value = value
        for expected, found in zip(before(point), after(point), strict=True):
            assert np.isfinite(found.full()).all()
            assert found.full() == pytest.approx(expected.full(), rel=1e-12, abs=1e-14)
        expected = pytest.approx(float(function(point)), rel=1e-12)
        assert express(function, list(point)) == [expected]
        for mixed in ([unknowns[0], point[1]], [point[0], unknowns[1]], unknowns):
            if name != "guarded root" or point[0] > 0:  # Pyomo evaluates both branches.
                assert pyo.value(express(function, mixed)[0]) == expected


def test_the_graph_keeps_its_size():
    function = nrtl(12)
    _, unknowns = variables(13)
    x = ca.SX.sym("x", 13)
    back = translated(express(function, unknowns[0], unknowns[1:]), unknowns, x)
    assert ca.Function("back", [x], [back]).n_instructions() <= 1.02 * function.n_instructions()


def test_partial_sums_and_branches_stay_shared():
    x = ca.SX.sym("x", 200)
    sums = ca.cumsum(x)
    function = ca.Function("f", [x], [ca.if_else(sums > 1, ca.fmax(sums, x), ca.fmin(x, 2))])
    _, unknowns = variables(200)
    back = translated(express(function, unknowns), unknowns, x)
    assert ca.Function("back", [x], [back]).n_instructions() <= 1.02 * function.n_instructions()


def test_only_reused_subexpressions_are_named():
    x = ca.SX.sym("x")
    value = x
    for _ in range(40):  # Written out as a tree, this has more than 2**40 nodes.
        value = ca.fmax(ca.sin(value) * value, 0.1) + ca.if_else(value > 1, value, 0.2)
    function = ca.Function("f", [x], [value])
    model, unknowns = variables(1)
    model.shared = pyo.Expression(pyo.Any)

    def share(expression):
        return model.shared.add(len(model.shared), expression)

    model.objective = pyo.Objective(expr=express(function, unknowns, share=share)[0])
    assert len(model.shared) <= 80
    assert float(ca.Function("b", [x], [translated([model.objective], unknowns, x)])(0.5)) == (
        pytest.approx(float(function(0.5)))
    )


def test_shared_expressions_are_written_to_an_nl_file_once():
    function = nrtl(8)
    model, unknowns = variables(9)
    model.shared = pyo.Expression(pyo.Any)
    terms = express(
        function, unknowns[0], unknowns[1:], share=lambda e: model.shared.add(len(model.shared), e)
    )
    model.equations = pyo.Constraint(range(8), rule=lambda _, i: terms[i] == 0)
    text = io.StringIO()
    NLWriter().write(model, text)
    assert text.getvalue().count("\n") < 5 * function.n_instructions()


def test_depth_is_not_limited_by_recursion():
    _, unknowns = variables(1)
    expression, expected = unknowns[0], 0.5
    for _ in range(5000):
        expression, expected = pyo.sin(expression), np.sin(expected)
    x = ca.SX.sym("x")
    back = ca.Function("f", [x], [translated([expression], unknowns, x)])
    assert float(back(0.5)) == pytest.approx(expected)


def test_structural_zeros_keep_their_place():
    x = ca.SX.sym("x")
    output = ca.SX(3, 1)
    output[1] = 2 * x
    assert express(ca.Function("f", [x, ca.SX.sym("p", 0)], [output]), 4, []) == [0, 8, 0]


def test_wrong_arguments_and_operations_are_named():
    x = ca.SX.sym("x", 2)
    with pytest.raises(ValueError, match=r"lengths \(2,\), not \(3,\)"):
        express(ca.Function("f", [x], [x]), [1, 2, 3])
    with pytest.raises(ValueError, match="OP_ERF"):
        express(ca.Function("f", [x], [ca.erf(x)]), [1, 2])


def test_a_formula_written_twice_is_translated_once():
    _, (a, b) = variables(2)
    x = ca.SX.sym("x", 2)
    back = translated([pyo.exp(a * b) + 1, pyo.exp(a * b) + 1, pyo.sin(a * b) + 1], [a, b], x)
    assert ca.is_equal(back[0], back[1])
    assert ca.Function("f", [x], [back])([2, 0.5]).nonzeros() == pytest.approx(
        [np.e + 1, np.e + 1, np.sin(1) + 1]
    )
