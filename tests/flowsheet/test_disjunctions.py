"""Pyomo's solvers for choices choose between two columns as designing each of them does."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc

import savarit

# The stages of each column, and of its feed.
CHOICES = {6: 3, 9: 5}
# The worth of a stage, in W of reboiler duty. The taller column is better at the first.
CHEAP, DEAR = 1e3, 1e6


@pytest.fixture
def cases(make_case):
    specs = {"specs__reflux_ratio": None, "specs__distillate__feed_ratio": None}
    specs |= {"specs__distillate__composition__benzene": {"min": 0.8}}
    specs |= {"specs__bottoms__composition__toluene": {"min": 0.9}}
    specs |= {"design__minimize": "reboiler.duty"}
    return {
        stages: make_case(**specs, column__stages=stages, feeds__main__stage=feed)
        for stages, feed in CHOICES.items()
    }


def best(cases, price):
    """The least cost, and the stages that give it."""
    return min((savarit.design(case)["objective"] + price * n, n) for n, case in cases.items())


def cost(column, price):
    return column.quantity("reboiler.duty") + price * column.quantity("stages")


def with_cost():
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(0, 1e8))
    m.objective = pyo.Objective(expr=m.cost)
    return m


def inside_disjuncts(cases, price):
    m = with_cost()
    m.choice = Disjunct(list(cases))
    for stages, choice in m.choice.items():
        choice.column = savarit.ColumnBlock(case=cases[stages])
        choice.priced = pyo.Constraint(expr=m.cost == cost(choice.column, price))
    m.either = Disjunction(expr=list(m.choice.values()))
    return m


def gdpopt(m):
    pytest.importorskip("highspy")
    pyo.SolverFactory("gdpopt.loa").solve(m, nlp_solver="savarit", mip_solver="savarit_highs")


def mindtpy(m):
    pytest.importorskip("highspy")
    pyo.SolverFactory("mindtpy").solve(m, mip_solver="appsi_highs", heuristic_nonconvex=True)


def big_m_and_mindtpy(m):
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    pytest.importorskip("highspy")
    options = {"mip_solver": "appsi_highs", "add_slack": True, "init_strategy": "max_binary"}
    pyo.SolverFactory("mindtpy").solve(m, **options)


def big_m_and_relaxed_start(m):
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    mindtpy(m)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "price", "stages"),
    [(gdpopt, CHEAP, 9), (gdpopt, DEAR, 6), (big_m_and_relaxed_start, CHEAP, 9)],
)
def test_the_better_of_two_disjuncts_is_chosen(cases, as_ipopt, solver, price, stages):
    m = inside_disjuncts(cases, price)
    solver(m)
    assert (m.cost.value, stages) == pytest.approx(best(cases, price), rel=1e-6)
    assert m.choice[stages].binary_indicator_var.value == pytest.approx(1)
    duty = m.choice[stages].column.result()["reboiler.duty"]
    assert duty + price * stages == pytest.approx(m.cost.value, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "price", "stages"), [(gdpopt, CHEAP, 4), (big_m_and_mindtpy, DEAR, 3)]
)
def test_the_choice_is_made_under_a_cubic_equation(cases, as_ipopt, solver, price, stages):
    # The columns are short, since Pyomo takes about a second over each stage.
    changes = {"thermo.model": "peng-robinson", "specs.distillate.composition.benzene.min": 0.6}
    changes |= {"specs.bottoms.composition.toluene.min": 0.7}
    cubic = {
        n: cases[6].updated(changes | {"column.stages": n, "feeds.main.stage": n - 1})
        for n in (3, 4)
    }
    m = inside_disjuncts(cubic, price)
    solver(m)
    assert (m.cost.value, stages) == pytest.approx(best(cubic, price), rel=1e-6)
    assert m.choice[stages].column.result()["check.passed"]


@pytest.mark.slow
def test_columns_outside_the_disjuncts_that_price_them(cases):
    m = with_cost()
    m.column = savarit.ColumnBlock(list(cases), case=cases)
    m.either = Disjunction(expr=[[m.cost == cost(column, CHEAP)] for column in m.column.values()])
    gdpopt(m)
    assert m.cost.value == pytest.approx(best(cases, CHEAP)[0], rel=1e-6)


@pytest.mark.slow
def test_mindtpy_chooses_by_binary_variables(cases, as_ipopt):
    m = with_cost()
    m.column = savarit.ColumnBlock(list(cases), case=cases)
    m.built = pyo.Var(list(cases), within=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.built.values()) == 1)
    m.priced = pyo.Constraint(
        list(cases), rule=lambda m, n: m.cost >= cost(m.column[n], CHEAP) - 1e7 * (1 - m.built[n])
    )
    mindtpy(m)
    assert m.cost.value == pytest.approx(best(cases, CHEAP)[0], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [gdpopt, big_m_and_mindtpy])
def test_one_outlet_has_an_arc_in_each_disjunct(cases, as_ipopt, solver):
    m = inside_disjuncts(cases, CHEAP)
    m.heater = savarit.Heater(case=cases[6], vapor_fraction=0.3)
    for choice in m.choice.values():
        choice.feed = Arc(source=m.heater.outlet, destination=choice.column.main)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    solver(m)
    warm = {n: case.updated({"feeds.main.vapor_fraction": 0.3}) for n, case in cases.items()}
    assert m.cost.value == pytest.approx(best(warm, CHEAP)[0], rel=1e-5)


def test_a_column_that_is_not_chosen_stays_as_it_was(cases, solve):
    m = inside_disjuncts(cases, CHEAP)
    idle = m.choice[9].column.quantity("reboiler.duty")
    before = idle.value
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    for stages, choice in m.choice.items():
        choice.indicator_var.fix(stages == 6)
    solve(m)
    assert m.cost.value == pytest.approx(best({6: cases[6]}, CHEAP)[0], rel=1e-6)
    assert idle.value == pytest.approx(before, rel=1e-12)


def test_optimize_refuses_a_disjunction_and_takes_the_alternative_that_is_fixed(cases):
    m = inside_disjuncts(cases, CHEAP)
    with pytest.raises(
        savarit.InvalidCaseError, match=r"Disjunction either.*fix_disjuncts.*gdpopt"
    ):
        savarit.optimize(m)
    for stages, choice in m.choice.items():
        choice.indicator_var.fix(stages == 6)
    pyo.TransformationFactory("gdp.fix_disjuncts").apply_to(m)
    wanted = best({6: cases[6]}, CHEAP)[0]
    assert savarit.optimize(m)["objective"] == pytest.approx(wanted, rel=1e-6)
