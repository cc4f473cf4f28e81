import pyomo.environ as pyo
import pytest
from pyomo.network import Arc

import savarit


@pytest.fixture(scope="module")
def petlyuk(alpha_case):
    m = pyo.ConcreteModel()
    case = alpha_case(products=dict.fromkeys("abc", 0.95))
    m.unit = savarit.ArrangementBlock(case=case, arrangement="petlyuk")
    m.cost = pyo.Objective(expr=m.unit.quantity("cost.total"))
    return m


@pytest.mark.slow
@pytest.mark.parametrize("path", ["liquid_split", "vapor_split"])
def test_each_split_is_at_its_optimum(petlyuk, path):
    best = pyo.value(petlyuk.cost)
    for step in (-0.02, 0.02):
        m = petlyuk.clone()
        split = m.unit.quantity(path)
        split.fix(split.value + step)
        assert pyo.check_optimal_termination(pyo.SolverFactory("savarit").solve(m))
        result = m.unit.result()
        assert result[path] == pytest.approx(split.value)
        assert best < result["cost.total"] < 1.1 * best


@pytest.mark.slow
def test_a_changed_feed_is_unsolved_until_it_is_initialized(petlyuk):
    m = petlyuk.clone()
    m.unit.main.flow_mol[0].fix(150)
    with pytest.raises(savarit.NotConvergedError, match="not solved"):
        m.unit.result()
    fixed = [v.fixed for v in m.component_data_objects(pyo.Var)]
    m.unit.initialize()
    assert [v.fixed for v in m.component_data_objects(pyo.Var)] == fixed
    assert sum(port.flow_mol[0].value for port in m.unit.products.values()) == pytest.approx(150)
    assert m.unit.result()["check.passed"]


@pytest.mark.slow
def test_a_product_feeds_another_unit(petlyuk):
    m = petlyuk.clone()
    m.boiler = savarit.Heater(case=m.unit.case, vapor_fraction=1)
    m.arc = Arc(source=m.unit.b, destination=m.boiler.inlet)
    savarit.optimize(m)
    assert m.boiler.quantity("duty").value == pytest.approx(30e3 * m.unit.b.flow_mol[0].value)


def test_mistakes_are_named(petlyuk):
    with pytest.raises(savarit.InvalidCaseError, match="liquid_split"):
        petlyuk.unit.quantity("liquid split")
    with pytest.raises(savarit.InvalidCaseError, match=r"arrangement= is missing.*dividing-wall"):
        pyo.ConcreteModel().unit = savarit.ArrangementBlock(case=petlyuk.unit.case)
