"""Small cases that the stepping tests share."""

from pathlib import Path
from typing import Any

import numpy as np

import savarit
from savarit import Case

CASES = Path(__file__).parents[2] / "cases"


def constant_alpha(alpha: float = 2.0, changes: dict[str, Any] | None = None) -> Case:
    """Ledanois and Olivera-Fuentes' separation: z 0.5, q 0.5, to 0.95 and 0.05, at reflux 4."""
    case = Case(
        thermo={
            "components": ["a", "b"],
            "model": "constant-alpha",
            "volatility": {"a": alpha, "b": 1},
        },
        feeds={"main": {"flow": 1.0, "composition": {"a": 0.5, "b": 0.5}, "q": 0.5}},
        specs={"distillate.composition.a": 0.95, "bottoms.composition.a": 0.05, "reflux_ratio": 4},
    )
    return case.updated(changes or {})


def methanol_water(changes: dict[str, Any] | None = None) -> Case:
    feed = {"flow": 1.0, "composition": {"methanol": 0.4, "water": 0.6}, "vapor_fraction": 0.3}
    case = Case(
        thermo={"components": ["methanol", "water"], "model": "nrtl"},
        column={"pressure": "1 atm"},
        feeds={"main": feed},
        specs={
            "distillate.composition.methanol": 0.97,
            "bottoms.composition.water": 0.98,
            "reflux_ratio": 1.6,
        },
    )
    return case.updated(changes or {})


def fractions(result: Any, phase: str, name: str) -> np.ndarray:
    return np.array([stage[phase][name] for stage in result["profile"]])


def rated(case: Case, whole: dict[str, Any]) -> savarit.Result:
    """Simulate the whole-stage construction at its reflux and distillate."""
    tables = case.to_dict()
    tables.setdefault("column", {})["stages"] = whole["stages"]
    for kind in ("feeds", "draws", "exchangers"):
        for name, stream in whole[kind].items():
            tables[kind][name]["stage"] = stream["stage"]
    flow = whole["distillate"]["flow"]
    tables["specs"] = {"reflux_ratio": whole["reflux_ratio"], "distillate.flow": flow}
    return savarit.simulate(Case(**tables))
