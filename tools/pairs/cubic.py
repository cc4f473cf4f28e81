"""Fits the kij of one pair to its measured bubble points."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np
from activity import FEWEST_POINTS
from measurements import Pair, Series, evidence_of, joined, oriented
from misfit import ln_sum
from scipy.optimize import minimize_scalar

from savarit.thermo import families
from savarit.thermo.compiled import Array, Compiled, function
from savarit.thermo.cubic import Fluid
from savarit.thermo.pairs.binary import Evidence

# Columns work below this, and nearer the critical point ln Σ K x says little of the pressure.
HIGHEST_PRESSURE = 60e5
MOST_POINTS = 40
KIJ_RANGE = (-0.4, 0.8)
# A pair is left to its estimate if one kij misses the pressures by more than this.
WORST_ERROR, FAIR_ERROR, OUTLIER_RATIO = 0.12, 0.03, 3.0
# The pressures must move by at least this much in ln P for each unit of kij, or they do not fix it.
LEAST_SENSITIVITY = 0.5
SUBSTITUTIONS = 5


class KijFit(NamedTuple):
    kij: dict[str, float]
    errors: dict[str, float]
    evidence: Evidence


class BubbleErrors:
    """ln Σ K x at measured points, for any kij."""

    def __init__(self, model: str, pair: Pair) -> None:
        T, P, kij = ca.SX.sym("T"), ca.SX.sym("P"), ca.SX.sym("kij")
        x, y = ca.SX.sym("x", 2), ca.SX.sym("y", 2)
        fluid = Fluid(model, pair, kij * (1 - ca.DM.eye(2)))
        liquid, vapor = fluid.phase(T, P, x, liquid=True), fluid.phase(T, P, y, liquid=False)
        self._liquid = Compiled(function("liquid", [T, P, x, kij], [liquid.ln_phi]))
        self._vapor = Compiled(function("vapor", [T, P, y, kij], [vapor.ln_phi]))

    def at(self, series: Series, kij: float) -> Array:
        state = (len(series.x), series.temperature[:, None], series.pressure[:, None])
        (ln_k,) = self._liquid(*state, np.column_stack([series.x, 1 - series.x]), kij)
        errors, y = ln_sum(series, ln_k)
        for _ in range(SUBSTITUTIONS):
            errors, y = ln_sum(series, ln_k - self._vapor(*state, y, kij)[0])
        return errors

    def mean(self, series: Series, kij: float) -> float:
        return float(np.abs(self.at(series, kij)).mean())

    def best(self, papers: Sequence[Series]) -> float:
        """Each paper has one vote, and errors count in proportion."""
        whole = joined(papers)
        votes = np.concatenate([np.full(len(paper.x), 1 / len(paper.x)) for paper in papers])
        found = minimize_scalar(
            lambda kij: votes @ np.hypot(self.at(whole, kij), 0.005),
            bounds=KIJ_RANGE,
            options={"xatol": 1e-4},
        )
        return float(found.x)


def usable(series: Series, pair: Pair) -> Series | None:
    turned = oriented(series, pair)
    if turned is None:
        return None
    kept = turned.where(turned.is_mixed & (turned.pressure < HIGHEST_PRESSURE))
    stride = 1 + len(kept.x) // MOST_POINTS
    return kept.where(np.arange(0, len(kept.x), stride)) if len(kept.x) >= FEWEST_POINTS else None


def is_for_cubic(pair: Pair) -> bool:
    """Liquids with hydrogen bonds are not for a cubic equation, but a gas in them needs its kij."""
    bonded = any(map(families.forms_hydrogen_bonds, pair))
    return not bonded or any(map(families.is_light, pair))


def fit_kij(pair: Pair, models: Sequence[str], measured: Sequence[Series]) -> KijFit | None:
    papers = [found for series in measured if (found := usable(series, pair))]
    first = BubbleErrors(models[0], pair) if papers else None
    while first and papers:
        kij = first.best(papers)
        errors = [first.mean(paper, kij) for paper in papers]
        worst = int(np.argmax(errors))
        others = np.median(np.delete(errors, worst)) if len(papers) > 2 else np.inf
        if errors[worst] < min(WORST_ERROR, max(FAIR_ERROR, OUTLIER_RATIO * others)):
            break
        del papers[worst]
    if not first or not papers or min(abs(kij - end) for end in KIJ_RANGE) < 0.01:
        return None
    whole = joined(papers)
    if np.abs(first.at(whole, kij + 0.01) - first.at(whole, kij)).mean() < 0.01 * LEAST_SENSITIVITY:
        return None
    fitters = {model: BubbleErrors(model, pair) for model in models[1:]} | {models[0]: first}
    values = {m: kij if m == models[0] else each.best(papers) for m, each in fitters.items()}
    means = {m: float(np.mean([fitters[m].mean(p, values[m]) for p in papers])) for m in models}
    return KijFit(values, means, evidence_of(papers))
