"""Shared by the tests of savarit.thermo."""

import numpy as np

from savarit.case import Case
from savarit.thermo import Mixture, mixture

ATM = 101325.0
R = 8.31446261815324
ACTIVITY_MODELS = ("nrtl", "wilson", "uniquac", "unifac", "margules", "van-laar")
SOLVENTS = ["acetone", "methanol", "water"]
NATURAL_GAS = ["nitrogen", "methane", "propane", "n-hexane"]


def mix(components, model, tunable=(), **keys) -> Mixture:
    return mixture(Case(thermo={"components": components, "model": model, **keys}).thermo, tunable)


def matrix(model: Mixture, key: str) -> np.ndarray:
    """The parameters that a mixture reports, for handing to another library."""
    values = np.zeros((model.count, model.count))
    for pair in model.sources()["pairs"]:
        i, j = map(model.names.index, pair["components"])
        values[i, j], values[j, i] = np.broadcast_to(pair[key], 2)
    return values
