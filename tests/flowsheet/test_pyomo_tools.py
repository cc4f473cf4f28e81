"""Pyomo's own tools work on a block: differentiation, bounds, and the rules of ports."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core.expr import differentiate, identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.network import Arc, Port

import savarit
import savarit.blocks.block  # Loading the blocks adds the rules that Pyomo lacks.


@pytest.fixture
def model(make_case):
    m = pyo.ConcreteModel()
    case = make_case(thermo__model="nrtl", column__stages=5, feeds__main__stage=3)
    m.column = savarit.ColumnBlock(case=case)
    m.column.quantity("cost.total")
    return m


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["reverse_numeric", "reverse_symbolic"])
def test_each_kind_of_equation_has_the_slopes_of_its_differences(model, mode):
    for kind in model.component_objects(pyo.Constraint):
        body = next(iter(kind.values())).body
        variables = list(identify_variables(body, include_fixed=False))[:3]
        slopes = differentiate(body, wrt_list=variables, mode=mode)
        for variable, slope in zip(variables, slopes, strict=True):
            here, ends = variable.value, []
            step = 1e-6 * max(abs(here), 1)
            for value in (here + step, here - step, here):
                variable.value = value
                ends.append(pyo.value(body))
            wanted = (ends[0] - ends[1]) / (2 * step)
            assert pyo.value(slope) == pytest.approx(wanted, rel=1e-4, abs=1e-4), kind.name


@pytest.mark.slow
def test_tightening_the_bounds_is_silent_and_keeps_the_solution(model):
    variables = list(model.component_data_objects(pyo.Var))
    assert all(math.isfinite(v.ub - v.lb) for v in variables)
    with LoggingIntercept(module="pyomo") as log:
        fbbt(model)
    assert log.getvalue() == ""
    room = [1e-6 * max(abs(v.value), 1) for v in variables]
    assert all(v.lb - r <= v.value <= v.ub + r for v, r in zip(variables, room, strict=True))


def test_a_condition_is_not_taken_for_a_constraint():
    m = pyo.ConcreteModel()
    m.x, m.least, m.step = pyo.Var(bounds=(-1, 5), initialize=0), pyo.Var(), pyo.Var()
    m.clipped = pyo.Constraint(expr=m.least == pyo.Expr_if(m.x <= 2, m.x, 2))
    m.smoothed = pyo.Constraint(expr=m.step == pyo.tanh(m.x))
    fbbt(m)
    assert (m.x.bounds, m.least.bounds) == ((-1, 5), (-1, 2))
    assert m.step.bounds == compute_bounds_on_expr(pyo.tanh(m.x)) == (math.tanh(-1), math.tanh(5))
    with pytest.raises(DifferentiationException):
        differentiate(m.x <= 2, wrt=m.x)


def test_wide_bounds_follow_the_column_and_leave_the_users_alone(model, solve):
    column = model.column
    duty, before = column.quantity("reboiler.duty"), column.result()["reboiler.duty"]
    duty.setlb(1.0)
    column.main.flow_mol[0].fix(1e7, skip_validation=True)
    column.initialize()
    assert duty.lb == 1
    assert all(v.lb <= v.value <= v.ub for v in model.component_data_objects(pyo.Var))
    solve(model)
    assert duty.value == pytest.approx(1e6 * before)


def test_a_cost_that_starts_at_zero_is_free_to_grow(make_case, solve):
    m = pyo.ConcreteModel()
    m.heater = savarit.Heater(case=make_case(feeds__main__flow=1000), duty=0)
    m.heater.quantity("duty").fix(2e6)
    solve(m)
    found = m.heater.quantity("cost.total").value
    m.heater.initialize()
    assert found == pytest.approx(m.heater.quantity("cost.total").value)
    assert found > 1e5


@pytest.mark.slow
def test_a_port_of_the_users_splits_its_flows_by_the_extensive_rule(make_case):
    m = pyo.ConcreteModel()
    m.columns = savarit.ColumnBlock([1, 2], case=make_case())
    m.flow = pyo.Var(
        [0.0], ["benzene", "toluene"], initialize={(0, "benzene"): 4, (0, "toluene"): 6}
    )
    m.temperature, m.pressure = pyo.Var([0.0], initialize=350), pyo.Var([0.0], initialize=101325)
    m.supply = Port(initialize={"temperature": m.temperature, "pressure": m.pressure})
    m.supply.add(m.flow, "flow_mol_comp", Port.Extensive, write_var_sum=False)
    m.supply.fix()
    m.feed = Arc([1, 2], rule=lambda m, k: {"source": m.supply, "destination": m.columns[k].main})
    m.supply.set_split_fraction(m.feed[1], 0.3)
    columns = savarit.optimize(m)["columns"]
    fed = [column["feeds"]["main"]["component_flow"]["benzene"] for column in columns.values()]
    assert fed == pytest.approx([1.2, 2.8])
