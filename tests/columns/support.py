"""Small columns to vary, and ways to compare two answers."""

import numpy as np
import pytest

from savarit import Case

AROMATICS = ("benzene", "toluene", "o-xylene")


def feed(flow, fractions, names=AROMATICS, **rest):
    return {"flow": flow, "composition": dict(zip(names, fractions, strict=True)), **rest}


def aromatics(changes=None, specs=None) -> Case:
    """A rating of 10 stages, in SI. ``specs`` replaces all of its specifications."""
    return varied(
        {
            "thermo": {"components": AROMATICS, "model": "ideal"},
            "column": {"stages": 10, "pressure": 1e5},
            "feeds": {"main": feed(10.0, (0.4, 0.35, 0.25), vapor_fraction=0.3, stage=5)},
            "specs": {"reflux_ratio": 2.5, "bottoms.flow": 6.0} if specs is None else specs,
        },
        changes,
    )


def binary(changes=None, specs=None, alpha=2.5) -> Case:
    """Constant volatility and molar overflow, for which there are closed forms."""
    return varied(
        {
            "thermo": {"model": "constant-alpha", "volatility": {"a": alpha, "b": 1}},
            "column": {"stages": 12},
            "feeds": {"main": feed(1.0, (0.5, 0.5), "ab", q=1, stage=6)},
            "specs": {"reflux_ratio": 2, "distillate.flow": 0.5} if specs is None else specs,
        },
        changes,
    )


def varied(tables, changes=None) -> Case:
    """``changes`` maps dotted paths to values; None removes a key."""
    for path, value in (changes or {}).items():
        *owners, key = path.split(".")
        table = tables
        for owner in owners:
            table = table.setdefault(owner, {})
        if value is None:
            del table[key]
        else:
            table[key] = dict(value) if isinstance(value, dict) else value
    return Case(**tables)


def fractions(result, phase="x"):
    return np.array([list(stage[phase].values()) for stage in result["profile"]])


def by_stage(result, key):
    return np.array([stage[key] for stage in result["profile"]], dtype=float)


def assert_same_column(found, expected, rel=1e-7):
    for phase in "xy":
        assert fractions(found, phase) == pytest.approx(fractions(expected, phase), rel, 1e-25)
    for key in ("temperature", "pressure", "liquid_flow", "vapor_flow"):
        assert by_stage(found, key) == pytest.approx(by_stage(expected, key), rel, nan_ok=True)
    for unit in ("condenser", "reboiler"):
        if expected.get(unit):
            assert found[unit]["duty"] == pytest.approx(expected[unit]["duty"], rel)
