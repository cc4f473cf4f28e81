"""Finds the rows of ChemSep's tables that their own siblings and the estimates contradict."""

from collections.abc import Iterator

import numpy as np
from measurements import Numbers, Pair, pair_of

from savarit.thermo import families
from savarit.thermo.activity import unifac
from savarit.thermo.compiled import Array
from savarit.thermo.pairs import chemsep
from savarit.thermo.pairs.glycols import is_water_with_polyol
from savarit.thermo.pairs.kij import FROM_GROUPS, estimated_kij
from savarit.thermo.pairs.regression import Boiling, boiling, by_model, by_terms
from savarit.thermo.pairs.selection import predicted

ALPHA_RANGE = (0.05, 1.0)
# In kelvin of the mean boiling point: a row is an outlier if it is this far from every other
# source, and several times as far as they are from each other.
APART, RATIO = 1.5, 2.5
# With only the estimates to set beside it, a row must be this far from them all.
FAR_FROM_ESTIMATES = 8.0
# ln α at a pure end must be this far from 0 for a source to be sure that there is no azeotrope.
CLEARLY_ZEOTROPIC = 0.03
DILUTE_APART = 1.5
# Estimates of ln γ for alkanes are good to well within this.
ALKANES_APART = 0.08
# E-PPR78's kij is for 25 °C, so only a row with a solvent that is liquid there is held to it.
KIJ_APART, LEAST_KIJ = 0.25, -0.35
_ATMOSPHERIC = slice(15, 30)


def rejected_rows() -> Iterator[tuple[Numbers, str, str]]:
    """The CAS numbers, the table and the reason of each."""
    listed = set().union(*(chemsep.listed(model) for model in chemsep.ACTIVITY_MODELS))
    for numbers in sorted(listed):
        if pair := pair_of(numbers):
            yield from ((numbers, *found) for found in _activity_rows(numbers, pair).items())
    for numbers in sorted(chemsep.listed("pr")):
        if pair := pair_of(numbers):
            value, source = estimated_kij("peng-robinson", *pair)
            own = chemsep.unscreened_kij(*numbers) or 0.0
            comparable = source == FROM_GROUPS and not all(map(families.is_light, pair))
            if comparable and abs(own - value) > KIJ_APART:
                yield numbers, "pr", f"its kij is {own:g}, where E-PPR78 gives {value:g}"
            elif own < LEAST_KIJ and all(map(families.is_nonpolar, pair)):
                yield numbers, "pr", f"its kij is {own:g}, which no nonpolar pair has"


def _activity_rows(numbers: Numbers, pair: Pair) -> dict[str, str]:
    if is_water_with_polyol(pair):
        models = (m for m in chemsep.ACTIVITY_MODELS if chemsep.unscreened_row(m, *numbers))
        return dict.fromkeys(models, "rows of water with glycols boil far below measurements")
    rejected, rows = {}, {}
    for model in chemsep.ACTIVITY_MODELS:
        row = chemsep.unscreened_row(model, *numbers)
        if row and not ALPHA_RANGE[0] <= row.alpha <= ALPHA_RANGE[1]:
            rejected[model] = f"its α is {row.alpha:g}"
        elif row and (model != "uniquac" or all(c.constant("uniquac_r") for c in pair)):
            rows[model] = boiling(pair, by_model(model, pair, *row))
    estimates = [found] if (found := predicted(pair, unifac.COMPLETED)) else []
    if not unifac.gap(pair, unifac.DORTMUND):
        estimates.append(boiling(pair, by_terms(unifac.terms_by(unifac.DORTMUND, pair))))
    for model, own in rows.items():
        siblings = [each for name, each in rows.items() if name != model]
        if reason := _fault(pair, own, siblings, estimates):
            rejected[model] = reason
    return rejected


def _fault(
    pair: Pair, own: Boiling, siblings: list[Boiling], estimates: list[Boiling]
) -> str | None:
    if not np.isfinite(own.ln_gamma).all() or np.abs(own.ln_gamma).max() > 40:
        return "its activity coefficients run out of all bounds"
    ends = np.array([_at_ends(each) for each in (*siblings, *estimates)])
    if len(siblings) == 2 and (np.abs(ends - _at_ends(own)).min(axis=0) > DILUTE_APART).any():
        return "its γ at infinite dilution is far from that of every other source"
    alkanes = estimates and all(map(families.is_alkane, pair))
    if alkanes and np.abs(own.ln_gamma - estimates[0].ln_gamma).max() > ALKANES_APART:
        return "it is too far from ideal for two alkanes"
    witnesses = [*siblings, *estimates[:1]]
    nearest = min((_apart(own, each) for each in (*siblings, *estimates)), default=0.0)
    if len(witnesses) >= 2:
        among = min(_apart(a, b) for k, a in enumerate(witnesses) for b in witnesses[:k])
        if nearest > max(APART, RATIO * among):
            return f"it boils {nearest:.1f} K from all other sources, two of which agree"
    if estimates and not siblings and nearest > FAR_FROM_ESTIMATES and not estimates[0].splits:
        return f"it boils {nearest:.1f} K from UNIFAC, and no other row backs it"
    zeotropic = all(_azeotropy(pair, each) > CLEARLY_ZEOTROPIC for each in (*siblings, *estimates))
    if len(siblings) == 2 and estimates and zeotropic and _azeotropy(pair, own) < 0:
        return "it has an azeotrope that its other rows and UNIFAC do not"
    single = all(_azeotropy(pair, each) < -CLEARLY_ZEOTROPIC for each in (*siblings, *estimates))
    if len(siblings) == 2 and estimates and single and _azeotropy(pair, own) > 0:
        return "it has two azeotropes or none, where its other rows and UNIFAC have one"
    return None


def _at_ends(curve: Boiling) -> Array:
    """ln γ of each component at infinite dilution, at 1 atm."""
    return curve.ln_gamma[_ATMOSPHERIC][[0, -1], [0, 1]]


def _apart(first: Boiling, second: Boiling) -> float:
    return float(np.abs(first.temperature - second.temperature)[_ATMOSPHERIC].mean())


def _azeotropy(pair: Pair, curve: Boiling) -> float:
    """The smaller |ln α| of the two pure ends at 1 atm, negative if their signs differ."""
    T, ln_gamma = curve.temperature[_ATMOSPHERIC], curve.ln_gamma[_ATMOSPHERIC]
    ends = [
        ln_gamma[k] @ (1, -1)
        + float(pair[0].ln_vapor_pressure(T[k]) - pair[1].ln_vapor_pressure(T[k]))
        for k in (0, -1)
    ]
    return float(np.sign(ends[0] * ends[1]) * np.abs(ends).min())
