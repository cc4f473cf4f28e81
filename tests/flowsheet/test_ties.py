"""Columns whose stages are tied together by the user's constraints."""

import itertools

import pyomo.environ as pyo
import pytest

import savarit

PURITIES = {"easy": 0.9, "middling": 0.95, "hard": 0.98}


def case(purity, stages=None, feed=None):
    return savarit.Case(
        thermo={
            "components": ["a", "b"],
            "model": "constant-alpha",
            "volatility": {"a": 4, "b": 1},
        },
        column={"stages": stages or {"min": 5, "max": 30}},
        feeds={"main": {"flow": 1, "composition": {"a": 0.4, "b": 0.6}, "q": 1, "stage": feed}},
        specs={
            "distillate.composition.a": {"min": purity},
            "bottoms.composition.b": {"min": purity},
        },
        design={"minimize": {"boilup.flow": 1, "stages": 0.05}},
    )


def scenarios(*names):
    m = pyo.ConcreteModel()
    m.column = savarit.ColumnBlock(names, case={name: case(PURITIES[name]) for name in names})
    terms = (c.quantity("boilup.flow") + 0.05 * c.quantity("stages") for c in m.column.values())
    m.objective = pyo.Objective(expr=sum(terms))
    m.ties = pyo.ConstraintList()
    return m


@pytest.fixture(scope="module")
def alone():
    """Each scenario's objective at every layout, from exhaustive designs of single columns."""

    def every(purity):
        result = savarit.design(case(purity, {"min": 7, "max": 15}), exhaustive=True)
        return {
            (each["stages"], each["locations"]["feeds.main"]): each["objective"]
            for each in result["solver"]["designs_tried"]
            if each["status"] == "solved"
        }

    return {name: every(purity) for name, purity in PURITIES.items()}


def best_shared(alone, names):
    return min(sum(alone[name][layout] for name in names) for layout in alone["hard"])


@pytest.mark.slow
@pytest.mark.parametrize("names", [("easy", "hard"), ("hard", "easy"), tuple(PURITIES)])
def test_scenarios_share_the_best_geometry_in_any_order(alone, names):
    m = scenarios(*names)
    for path, (one, other) in itertools.product(
        ("stages", "feeds.main.stage"), itertools.pairwise(names)
    ):
        m.ties.add(m.column[one].quantity(path) == m.column[other].quantity(path))
    assert savarit.optimize(m)["objective"] == pytest.approx(best_shared(alone, names), rel=1e-7)


@pytest.mark.slow
def test_the_shared_geometry_may_be_whole_variables_of_the_users(alone):
    m = scenarios("easy", "hard")
    m.stages = pyo.Var(domain=pyo.Integers, bounds=(5, 10))
    m.feed = pyo.Var()
    for column in m.column.values():
        m.ties.add(column.quantity("stages") == m.stages)
        m.ties.add(column.quantity("feeds.main.stage") == m.feed)
    shared = {k: alone["easy"][k] + own for k, own in alone["hard"].items() if k[0] <= 10}
    assert savarit.optimize(m)["objective"] == pytest.approx(min(shared.values()), rel=1e-7)
    assert (m.stages.value, m.feed.value) == pytest.approx(min(shared, key=shared.get))
    assert m.stages.is_integer() and m.stages.bounds == (5, 10)


@pytest.mark.slow
def test_a_limit_on_the_total_of_stages_is_shared_out(alone):
    m = scenarios("easy", "hard")
    m.ties.add(sum(column.quantity("stages") for column in m.column.values()) <= 18)
    pairs = itertools.product(alone["easy"].items(), alone["hard"].items())
    best = min(one + other for (a, one), (b, other) in pairs if a[0] + b[0] <= 18)
    assert best > min(alone["easy"].values()) + min(alone["hard"].values())
    assert savarit.optimize(m)["objective"] == pytest.approx(best, rel=1e-7)


@pytest.mark.slow
def test_ties_that_no_layouts_keep_are_named():
    m = scenarios("easy", "hard")
    easy, hard = (column.quantity("stages") for column in m.column.values())
    m.apart = pyo.Constraint(expr=hard >= easy + 40)
    with pytest.raises(savarit.InfeasibleError, match="apart"):
        savarit.optimize(m)
