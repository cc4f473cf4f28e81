"""The choice of stages within a model."""

import itertools

import pyomo.environ as pyo
import pytest
from pyomo.network import Arc

import savarit
from savarit.watch import watching

FREE = {"column__stages": {"min": 6, "max": 30}, "feeds__main__stage": None}


def alone(case):
    m = pyo.ConcreteModel()
    m.column = savarit.ColumnBlock(case=case)
    return m


@pytest.mark.slow
def test_one_column_gets_the_exhaustive_design_of_the_users_objective(make_case, purities, solve):
    case = make_case(**purities, **FREE)
    m = alone(case)
    duty, stages = m.column.quantity("reboiler.duty"), m.column.quantity("stages")
    m.objective = pyo.Objective(expr=duty + 2e4 * stages)
    result = savarit.optimize(m)
    weights = {"design.minimize": {"reboiler.duty": 1, "stages": 2e4}}
    wanted = savarit.design(case.updated(weights | {"column.stages.max": 18}), exhaustive=True)
    assert stages.value == wanted["stages"] < 18
    assert result["columns.column.feeds.main.stage"] == wanted["feeds.main.stage"]
    solve(m)
    assert pyo.value(m.objective) == pytest.approx(wanted["objective"], rel=1e-7)
    assert "Reboiler duty" in str(result)


@pytest.mark.slow
def test_the_users_constraints_may_be_the_only_specifications(make_case, purities):
    none = {"specs__reflux_ratio": None, "specs__distillate__feed_ratio": None}
    m = alone(make_case(**none, **FREE))
    m.top = pyo.Constraint(expr=m.column.quantity("distillate.composition.benzene") >= 0.95)
    m.bottom = pyo.Constraint(expr=m.column.bottoms.mole_frac_comp[0, "toluene"] >= 0.95)
    wanted = savarit.design(make_case(**purities, **FREE))
    assert savarit.optimize(m)["objective"] == pytest.approx(wanted["cost.total"], rel=1e-7)
    assert not list(m.component_objects(pyo.Objective))


@pytest.mark.slow
def test_constraints_on_stage_numbers_rule_layouts_out(make_case, purities):
    m = alone(make_case(**purities, **FREE))
    m.column.quantity("stages").setub(13)
    m.low = pyo.Constraint(expr=m.column.quantity("feeds.main.stage") == 9)
    narrow = make_case(**purities, column__stages={"max": 13}, feeds__main__stage=9)
    assert savarit.optimize(m)["objective"] == pytest.approx(savarit.design(narrow)["cost.total"])


@pytest.mark.slow
def test_stage_counts_alone_may_be_the_objective(make_case, purities):
    case = make_case(**purities | {"specs__reflux_ratio": {"max": 3}}, **FREE)
    m = alone(case)
    m.objective = pyo.Objective(expr=m.column.quantity("stages"))
    wanted = savarit.design(case.updated({"design.minimize": "stages"}))
    assert savarit.optimize(m)["objective"] == wanted["stages"]


@pytest.mark.slow
def test_an_interrupt_leaves_the_best_checked_design_so_far(make_case, purities):
    def interrupt(text):
        if text.startswith("Design 3"):
            raise KeyboardInterrupt

    m = alone(make_case(**purities, **FREE))
    with watching(progress=interrupt):
        result = savarit.optimize(m)
    assert result["optimality"] == "interrupted"
    assert m.column.result()["cost.total"] == pytest.approx(result["objective"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "free",
    [
        {"column__pressure": {"min": "0.3 bar", "max": "3 bar"}},
        {"feeds__main__temperature": {"min": "300 K", "max": "400 K"}},
    ],
)
def test_ranged_inputs_are_chosen_as_design_chooses_them(make_case, purities, free):
    case = make_case(**purities, **free)
    wanted = savarit.design(case)["cost.total"]
    assert savarit.optimize(alone(case))["objective"] == pytest.approx(wanted, rel=1e-6)


@pytest.mark.slow
def test_two_columns_match_a_trial_of_every_layout():
    def case(specs, stages, feed):
        composition = {"a": 0.3, "b": 0.3, "c": 0.4}
        volatility = {"a": 9, "b": 3, "c": 1}
        return savarit.Case(
            thermo={"components": list("abc"), "model": "constant-alpha", "volatility": volatility},
            column={"stages": stages},
            feeds={"main": {"flow": 1, "composition": composition, "q": 1} | feed},
            specs={path: {"min": 0.9} for path in specs},
        )

    def best(*layouts):
        m = pyo.ConcreteModel()
        specs = [
            ["distillate.composition.a"],
            ["distillate.composition.b", "bottoms.composition.c"],
        ]
        cases = {k: case(specs[k], *layout) for k, layout in enumerate(layouts)}
        m.columns = savarit.ColumnBlock(range(2), case=cases)
        m.arc = Arc(source=m.columns[0].bottoms, destination=m.columns[1].main)
        terms = (c.quantity("boilup.flow") + 0.1 * c.quantity("stages") for c in m.columns.values())
        m.objective = pyo.Objective(expr=sum(terms))
        return savarit.optimize(m)["objective"]

    first, second = ({"min": 9, "max": 11}, {"stage": 5}), (10, {"stage": {"min": 4, "max": 6}})
    layouts = itertools.product(range(9, 12), range(4, 7))
    each = [best((stages, {"stage": 5}), (10, {"stage": feed})) for stages, feed in layouts]
    assert best(first, second) == pytest.approx(min(each), rel=1e-8)
    assert max(each) > 1.01 * min(each)


def test_columns_coupled_both_ways_are_one_column(make_case):
    whole = make_case(feeds__main__entry="on")
    tables = whole.to_dict()
    thermo, feed = tables["thermo"], tables["feeds"]["main"]
    upper = savarit.Case(
        thermo=thermo,
        column={"stages": 6, "pressure": "1 atm", "reboiler": "none"},
        feeds={"vapor": feed | {"vapor_fraction": 1, "stage": 6}},
        specs={"reflux_ratio": 2.5},
    )
    lower = savarit.Case(
        thermo=thermo,
        column={"stages": 8, "pressure": "1 atm", "condenser": "none"},
        feeds={"main": feed | {"stage": 1}, "liquid": feed | {"stage": 1}},
        specs={"bottoms.flow": 6},
    )
    m = pyo.ConcreteModel()
    m.upper, m.lower = savarit.ColumnBlock(case=upper), savarit.ColumnBlock(case=lower)
    m.up = Arc(source=m.lower.distillate, destination=m.upper.vapor)
    m.down = Arc(source=m.upper.bottoms, destination=m.lower.liquid)
    columns, wanted = savarit.optimize(m)["columns"], savarit.simulate(whole)
    assert columns["lower"]["reboiler"] == pytest.approx(wanted["reboiler"], rel=1e-8)
    top = columns["upper"]["distillate"]["composition"]
    assert top == pytest.approx(wanted["distillate.composition"], rel=1e-8)


@pytest.mark.slow
def test_a_limit_out_of_reach_is_named(make_case, purities):
    m = alone(make_case(**purities, column__stages={"min": 12, "max": 14}))
    m.steam = pyo.Constraint(expr=m.column.quantity("reboiler.duty") <= 1e5)
    with pytest.raises(savarit.InfeasibleError, match=r"steam|composition"):
        savarit.optimize(m)


def test_what_the_search_cannot_honour_is_refused(make_case):
    m = alone(make_case())
    m.column.equations.liquid_flow[3].fix()
    with pytest.raises(savarit.InvalidCaseError, match=r"liquid_flow\[3\]"):
        savarit.optimize(m)
    m.column.equations.liquid_flow[3].unfix()
    m.column.quantity("reboiler.duty").fix()
    with pytest.raises(savarit.InvalidCaseError, match="1 more equations"):
        savarit.optimize(m)


@pytest.mark.slow
def test_a_bound_that_keeps_a_purity_out_of_reach_is_named(make_case, purities):
    m = alone(make_case(**purities))
    m.column.quantity("reboiler.duty").setub(2e5)
    with pytest.raises(savarit.InfeasibleError, match=r"upper bound of 200000 on .*reboiler.duty"):
        savarit.optimize(m)


def test_a_variable_fixed_outside_its_bounds_is_infeasible(make_case):
    m = alone(make_case())
    m.price = pyo.Var(bounds=(1, 2))
    m.price.fix(3, skip_validation=True)
    m.cost = pyo.Objective(expr=m.price * m.column.quantity("reboiler.duty"))
    with pytest.raises(savarit.InfeasibleError, match="price is fixed at 3"):
        savarit.optimize(m)
