"""An answer that rests on assumed properties says so."""

import pytest

import savarit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flow", "objective", "warned"),
    [("1 mol/s", "stages", False), ("1 mol/s", "cost.total", True), ("1 t/h", "stages", True)],
)
def test_constant_alpha_tells_when_its_assumed_masses_count(flow, objective, warned):
    case = savarit.Case(
        thermo={"model": "constant-alpha", "volatility": {"a": 3, "b": 1}},
        feeds={"main": {"flow": flow, "composition": {"a": 0.5, "b": 0.5}, "q": 1}},
        specs={"distillate.composition.a": 0.95, "bottoms.composition.a": 0.05},
        design={"minimize": objective},
    )
    assert ("100 g/mol" in " ".join(savarit.design(case)["warnings"])) == warned
