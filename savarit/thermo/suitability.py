"""Which property models suit a mixture."""

from itertools import combinations

import numpy as np

from savarit.case import Case
from savarit.case.service import HIGHEST_ACTIVITY_PRESSURE, HIGHEST_IDEAL_PRESSURE, Service
from savarit.case.thermo_spec import CUBIC_MODELS
from savarit.errors import InvalidCaseError
from savarit.thermo import families
from savarit.thermo.choice import decided
from savarit.thermo.components import components
from savarit.thermo.diagnostics import liquid_splits
from savarit.thermo.mixtures import mixture

# Margules and van Laar have no parameters of their own here, and would only repeat NRTL.
CANDIDATES = ("nrtl", "wilson", "uniquac", "unifac", "peng-robinson", "srk", "ideal")
# Raoult's law suits where no ln γ at infinite dilution is larger.
_NEARLY_IDEAL = 0.1
# A warm liquid, in K, at which mixtures are tried for how they mix.
_TRIAL_TEMPERATURE = 340.0


def under(case: Case, model: str) -> Case:
    """The case with another model, and without the keys that belong to its own."""
    own = decided(case.thermo).model
    changes: dict[str, object] = {"thermo.model": model, "thermo.pairs": None}
    if model in CUBIC_MODELS or own in CUBIC_MODELS:
        changes |= {"thermo.vapor": None, "thermo.dimerization": None}
    changed = case.updated(changes)
    return case if changed.thermo.model == own else changed


def unsuitable(case: Case, model: str) -> str | None:
    """Why the model does not suit the case's mixture and pressure; None if it does."""
    service = case.thermo.service or Service()
    every = components(case.thermo)
    main = [each for each in every if each.name not in service.minors] or every
    bonded = any(map(families.forms_hydrogen_bonds, main)) and not all(map(families.is_light, main))
    if model in CUBIC_MODELS:
        if bonded:
            return "It does not treat liquids with hydrogen bonds soundly."
        if any(each.data.vapor_pressure or each.data.henry_constant for each in every):
            return "It would not use the case's own vapour pressures."
    elif not bonded and service.pressure > HIGHEST_ACTIVITY_PRESSURE:
        return "The pressure is too high for it."
    elif all(map(families.is_light, main)) and any(map(families.is_permanent_gas, main)):
        return "The gases condense, which Henry's law does not describe."
    try:
        mixture(under(case, model).thermo)
        return _by_mixing(case, model, service)
    except InvalidCaseError as error:
        return error.message


def _by_mixing(case: Case, model: str, service: Service) -> str | None:
    """Raoult's law and Wilson's equation are judged by what NRTL says of the liquid."""
    if model not in ("ideal", "wilson"):
        return None
    nrtl = mixture(under(case, "nrtl").thermo)
    pure = np.eye(nrtl.count)
    if model == "ideal":
        if service.pressure > HIGHEST_IDEAL_PRESSURE:
            return "The pressure is too high for an ideal gas."
        ln_gamma = nrtl.evaluate("ln_gamma", _TRIAL_TEMPERATURE, 1e5, pure)
        return "The liquid is not ideal." if np.abs(ln_gamma).max() > _NEARLY_IDEAL else None
    aside = {*service.minors, *(nrtl.names[i] for i in nrtl.mixing.gases)}
    liquids = [own for name, own in zip(nrtl.names, pure, strict=True) if name not in aside]
    halves = np.array([(first + second) / 2 for first, second in combinations(liquids, 2)])
    splits = liquid_splits(nrtl, _TRIAL_TEMPERATURE, 1e5, halves).any()
    return "It cannot describe liquids that split in two." if splits else None
