"""Reactive columns that several test files share."""

from pathlib import Path

import savarit

CASES = Path(__file__).parents[1] / "cases" / "reactions"
# The ideal column at its published boil-up, with the distillate equal to each feed.
RATED = {"specs": {"boilup.flow": 28.91, "distillate.flow": 12.6}}
AT_EQUILIBRIUM = {
    "reactions.exchange.rate": None,
    "reactions.exchange.holdup": None,
    "reactions.exchange.equilibrium": "2*exp(5032.7*(1/T - 1/366))",
    "reactions.exchange.basis": "mole_fraction",
}
ADDITION = {
    "stoichiometry": {"A": -1, "B": -1, "C": 1},
    "rate": '0.01*(x["A"]*x["B"] - x["C"]/12)',
    "holdup": 300.0,
    "first_stage": 3,
    "last_stage": 8,
}


def shipped(name, changes=None):
    return savarit.load(CASES / f"{name}.toml").updated(changes or {})


def thermo(**volatility):
    masses = {"A": 0.04, "B": 0.06, "C": 0.1, "D": 0.14, "I": 0.05}
    return {
        "components": list(volatility),
        "model": "constant-alpha",
        "volatility": volatility,
        "data": {name: {"molar_mass": masses[name]} for name in volatility},
    }


def addition(changes=None):
    """A + B = C, whose product is the heaviest, with no temperatures."""
    return savarit.Case(
        thermo=thermo(A=5.0, B=3.0, C=1.0),
        column={"stages": 12},
        feeds={
            "a": {"flow": 1.2, "composition": {"A": 1}, "q": 1, "stage": 8},
            "b": {"flow": 1.0, "composition": {"B": 1}, "q": 1, "stage": 3},
        },
        reactions={"main": ADDITION},
        specs={"reflux.flow": 5.0, "bottoms.flow": 0.9},
    ).updated(changes or {})


def fractions(stream):
    return list(stream["composition"].values())
