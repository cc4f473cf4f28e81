import pyomo.environ as pyo
import pytest

import savarit


@pytest.fixture
def make_case():
    """A benzene/toluene column of fixed stages, with changes by path."""

    def make(**changes):
        case = savarit.Case(
            thermo={"components": ["benzene", "toluene"], "model": "ideal"},
            column={"stages": 14, "pressure": "1 atm"},
            feeds={
                "main": {
                    "flow": 10,
                    "composition": {"benzene": 0.4, "toluene": 0.6},
                    "vapor_fraction": 0,
                    "stage": 7,
                }
            },
            specs={"reflux_ratio": 2.5, "distillate.feed_ratio": 0.4},
        )
        return case.updated({path.replace("__", "."): value for path, value in changes.items()})

    return make


@pytest.fixture
def purities():
    """Changes that put two limits in place of the two fixed specifications."""
    return {
        "specs__reflux_ratio": None,
        "specs__distillate__feed_ratio": None,
        "specs__distillate__composition__benzene": {"min": 0.95},
        "specs__bottoms__composition__toluene": {"min": 0.95},
    }


@pytest.fixture
def solve():
    def run(model, name="savarit"):
        if next(model.component_data_objects(pyo.Objective, active=True), None) is None:
            model.nothing = pyo.Objective(expr=0)
        pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(model))

    return run


@pytest.fixture
def freedom():
    """Free variables less equations, as Pyomo counts them."""
    from pyomo.core.expr import identify_variables

    def count(model):
        rows = [c for c in model.component_data_objects(pyo.Constraint, active=True) if c.equality]
        free = {id(v) for c in rows for v in identify_variables(c.body, include_fixed=False)}
        return len(free) - len(rows)

    return count
