"""The printed derivatives are those that SymPy finds for each model's form today."""

import random
from types import SimpleNamespace

import pytest
import sympy as sp

from savarit.thermo.activity import derive, derived


@pytest.mark.parametrize("form", derive.FORMS, ids=lambda form: form.__name__)
def test_the_printed_derivatives_follow_the_form(form):
    rng = random.Random(0)
    for name, expected in derive.derivatives(form).items():
        wanted = sp.flatten(expected.values())
        point = {symbol: rng.uniform(0.5, 2) for symbol in sp.Tuple(*wanted).free_symbols}
        values = {symbol.name: v for symbol, v in point.items()}
        printed = getattr(derived, name)(SimpleNamespace(exp=sp.exp, log=sp.log, **values))
        assert list(printed) == list(expected)
        assert [float(value) for value in sp.flatten(printed.values())] == pytest.approx(
            [float(value.subs(point)) for value in wanted], rel=1e-12
        ), "Run: python -m savarit.thermo.activity.derive"
