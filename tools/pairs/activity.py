"""Fits the activity models of one pair to its measured bubble points and solubilities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from measurements import (
    Pair,
    Series,
    end_error,
    end_offsets,
    evidence_of,
    is_doubtful,
    joined,
    oriented,
)
from misfit import Fugacities, Pressures, Prior, RoomTemperature, Solubilities, Total, ln_sum
from solubilities import TieLine

from savarit.case.service import HIGHEST_IDEAL_PRESSURE
from savarit.thermo import families, henry
from savarit.thermo.activity import unifac
from savarit.thermo.compiled import Array
from savarit.thermo.pairs.binary import FROM_CHEMSEP, FROM_DATA, Evidence, Parameters
from savarit.thermo.pairs.glycols import is_water_with_polyol
from savarit.thermo.pairs.regression import (
    Boiling,
    Regression,
    at_points,
    boiling,
    by_model,
    by_terms,
)
from savarit.thermo.pairs.selection import estimate_source, predicted, table_row

HIGHEST_PRESSURE, HIGHEST_REDUCED_TEMPERATURE = 20e5, 1.1
FEWEST_POINTS = 5
# No wet column runs below this, and such points bend the fit away from those where one does.
FREEZING = 273.15
# Errors in ln P beyond this, about 0.4 K, count in proportion and not squared.
ROBUST_SCALE = 0.015
# A paper is dropped if the fit misses it by more than the first, or by more than the second and
# several times what it misses the other papers by.
WORST_ERROR, FAIR_ERROR, OUTLIER_RATIO = 0.04, 0.015, 3.0
# One set of parameters cannot fit both a solubility and the pressures so closely.
WORST_ERROR_WITH_SOLUBILITY = 0.12
# A lone paper that the best other source misses by this much in ln P is more likely wrong than it.
IMPLAUSIBLE = 0.3
# A doubtful paper counts only if the best other source is within this of it, about 1.5 K.
BACKED = 0.05
# The weight of ln γ from ChemSep's row or an estimate, beside that of one paper's ln P. It decides
# the fit only at compositions and temperatures where there are no measurements.
PRIOR_WEIGHT = {"alkanes": 0.5, "measured": 0.15, "predicted": 0.04, "glycol": 0.04, "ideal": 0.01}
HENRY_WEIGHT = 0.8
# Of UNIFAC's tables this is the one that is least often far out.
PRIOR_TABLE = unifac.COMPLETED
# Tie lines fix the ends of the curve, where a source made for boiling is least sure.
PRIOR_SHARE_WITH_TIE_LINES = 0.3
# The residuals here are several times smaller than those of a regression to ln γ.
RIDGE, RIDGE_WITH_NO_PRIOR = 0.15, 3.0
# An estimate this near to splitting as it boils may split when cold, or once it is regressed.
NEAR_SPLITTING = 0.25
# Passes of the fit, between which the vapour's composition and the robust weights are renewed.
PASSES = 3


class Fit(NamedTuple):
    source: str
    parameters: dict[str, Parameters]
    errors: dict[str, float]
    evidence: Evidence | None


@dataclass
class Paper:
    """``offset`` brings our vapour pressures to the paper's, lest γ make up for them."""

    series: Series
    offset: Array
    has_ends: bool


class PairFitter:
    """``mixes`` says that the liquids are known to mix, even at room temperature.

    ``vapor`` is that of every point; left out, each has the one that its pressure would get.
    """

    def __init__(
        self, pair: Pair, ties: Sequence[TieLine], mixes: bool, vapor: str | None = None
    ) -> None:
        self._vapor = vapor
        self._pair, self._ties, self._known_to_mix = pair, [] if mixes else ties, mixes
        self._row = table_row("nrtl", pair, own_fits=False)
        # The estimate for glycols is made of these very fits.
        estimate = None if is_water_with_polyol(pair) else predicted(pair, PRIOR_TABLE)
        if self._row:
            self._prior = boiling(pair, by_model(self._row.model, pair, *self._row.parameters))
        else:
            self._prior = estimate or boiling(pair, by_terms([]))
        kind = "measured" if self._row else "predicted" if estimate else "ideal"
        self._kind = "alkanes" if all(map(families.is_alkane, pair)) else kind
        self._weight = PRIOR_WEIGHT["glycol" if is_water_with_polyol(pair) else self._kind]
        self._ridge = RIDGE_WITH_NO_PRIOR if self._weight == PRIOR_WEIGHT["ideal"] else RIDGE
        self._may_split = (estimate or self._prior).splits
        self._regressions: dict[str, Regression] = {}

    def fit(self, models: Sequence[str], measured: Sequence[Series]) -> Fit | None:
        """None if there is nothing to improve on the other sources with."""
        papers = [paper for series in measured if (paper := self._screened(series))]
        limit = WORST_ERROR_WITH_SOLUBILITY if self._ties or self._dilute else WORST_ERROR
        while papers:
            u = self._solve("nrtl", papers)
            errors = [self._error("nrtl", u, paper) for paper in papers]
            worst = int(np.argmax(errors))
            others = np.median(np.delete(errors, worst)) if len(papers) > 2 else np.inf
            # With no other source to decide between two papers, the curve between them is kept.
            undecided = (
                len(papers) == 2 and self._kind == "ideal" and errors[worst] < 2 * WORST_ERROR
            )
            if undecided or errors[worst] < min(limit, max(FAIR_ERROR, OUTLIER_RATIO * others)):
                if len(papers) > 1 or self._is_plausible(papers[0]):
                    return self._all_models(models, papers, u)
            elif len(papers) in (2, 3, 4):
                worst = self._least_credible(papers, worst)
            del papers[worst]
        # Wilson's equation cannot split, so with no pressures it is left to follow NRTL.
        can_split = [model for model in models if model != "wilson"]
        if self._ties or (self._known_to_mix and self._kind != "ideal" and self._splits(can_split)):
            return self._all_models(can_split, [], self._solve("nrtl", []))
        return None

    def _least_credible(self, papers: Sequence[Paper], worst_together: int) -> int:
        """Of a few that disagree: one that no curve fits, or of two, the further from the prior."""
        alone = [self._error("nrtl", self._solve("nrtl", [each]), each) for each in papers]
        if max(alone) > max(FAIR_ERROR, 2 * min(alone)):
            return int(np.argmax(alone))
        if len(papers) > 2:
            return worst_together
        return int(np.argmax([self._error("nrtl", self._base, each) for each in papers]))

    def _splits(self, models: Sequence[str]) -> bool:
        """Whether a model would come near to splitting with the parameters of the other sources."""
        T, x = Total([Prior(self._prior, 1.0), RoomTemperature()]).points()
        rows = {table_row(model, self._pair, own_fits=False) for model in models}
        activities = [by_model(r.model, self._pair, *r.parameters) for r in rows if r]
        if activities:
            return any(at_points(each, T, x)[1].min() < 0 for each in activities)
        estimates = (self._prior, predicted(self._pair) or self._prior)
        return any(each.stability.min() < NEAR_SPLITTING for each in estimates)

    def _is_plausible(self, paper: Paper) -> bool:
        unchecked = self._kind == "ideal" or paper.has_ends
        return unchecked or self._error("nrtl", self._base, paper) < IMPLAUSIBLE

    def _all_models(self, models: Sequence[str], papers: list[Paper], u: Array) -> Fit:
        fits = {model: u if model == "nrtl" else self._solve(model, papers) for model in models}
        errors = {
            model: float(np.mean([self._error(model, found, paper) for paper in papers] or [0.0]))
            for model, found in fits.items()
        }
        parameters = {m: self._regression(m).parameters(found) for m, found in fits.items()}
        return Fit(self._source(papers), parameters, errors, self._evidence(papers))

    def _source(self, papers: Sequence[Paper]) -> str:
        if papers:
            return FROM_DATA
        base = (
            FROM_CHEMSEP
            if self._row
            else estimate_source(self._pair, PRIOR_TABLE) or "regressed from ideal"
        )
        if not self._ties:
            return f"{base}, kept from splitting"
        return f"{base}, with {'measured' if self._ties[0].dois else 'estimated'} solubilities"

    def _evidence(self, papers: Sequence[Paper]) -> Evidence | None:
        ties = [tie for tie in self._ties if tie.dois]
        parts = [paper.series for paper in papers] or [
            Series(
                ("", ""), "", np.array(tie[1:3]), np.full(2, tie.temperature), np.full(2, 101325.0)
            )
            for tie in ties
        ]
        if not parts:
            return None
        dois = [*(paper.series.doi for paper in papers), *(doi for tie in ties for doi in tie.dois)]
        return replace(evidence_of(parts), dois=tuple(dict.fromkeys(dois)))

    def _mixes(self, papers: Sequence[Paper]) -> bool:
        """Liquids mix if nothing says otherwise, or if they were boiled at every composition."""
        x = np.sort(np.concatenate([[0, 1], *(paper.series.x for paper in papers)]))
        covered = bool(np.diff(x).max() < 0.2 and self._prior.stability.min() > -0.1)
        return self._known_to_mix or (not self._ties and (not self._may_split or covered))

    def _screened(self, series: Series) -> Paper | None:
        turned = oriented(series, self._pair)
        if turned is None:
            return None
        offset = np.array(
            [np.median(e) if len(e) else 0.0 for e in end_offsets(turned, self._pair)]
        )
        hottest = min(each.highest_liquid_temperature for each in self._pair)
        usable = turned.is_mixed & (turned.pressure < HIGHEST_PRESSURE)
        if any(map(families.is_water, self._pair)):
            usable &= turned.temperature > FREEZING
        low = usable & (turned.pressure < 2 * HIGHEST_IDEAL_PRESSURE)
        if self._vapor == "ideal" and low.sum() >= FEWEST_POINTS:
            usable = low
        usable &= turned.temperature < HIGHEST_REDUCED_TEMPERATURE * hottest
        # Inside the gap a paper's x is that of both liquids together.
        for tie in sorted(self._ties, key=lambda tie: -tie.temperature)[:1]:
            near = turned.temperature < tie.temperature + 50
            usable &= ~(
                near & (tie.rich - tie.lean > 0.45) & (turned.x > tie.lean) & (turned.x < tie.rich)
            )
        kept = turned.where(usable)
        if len(kept.x) < FEWEST_POINTS:
            return None
        paper = Paper(kept, offset, end_error(turned, self._pair) is not None)
        if is_doubtful(kept):
            is_backed = self._kind != "ideal" and self._error("nrtl", self._base, paper) < BACKED
            return paper if is_backed else None
        if paper.has_ends:
            return paper
        other = Paper(kept.swapped(), offset, False)
        given, swapped = (self._error("nrtl", self._base, each) for each in (paper, other))
        return other if 3 * swapped < given else paper

    @cached_property
    def _fugacities(self) -> Fugacities:
        return Fugacities(self._pair, self._vapor)

    @cached_property
    def _dilute(self) -> list[Prior]:
        """Boiling says little of a trace of gas in water, which its Henry's constant gives."""
        gas, water = sorted(self._pair, key=families.is_water)
        constant = (
            families.is_water(water) and families.is_light(gas) and henry.in_water(gas, water)
        )
        if not constant:
            return []
        T, place = np.linspace(*constant.span, 5), self._pair.index(gas)
        states = Series(("", ""), "", np.full(5, float(place)), T, np.full(5, 1e5))
        ln_gamma = np.zeros((5, 2))
        ln_k = [float(constant.ln_constant(each)) - np.log(1e5) for each in T.tolist()]
        ln_gamma[:, place] = ln_k - self._fugacities.at(states, ln_gamma)[:, place]
        return [Prior(Boiling(T, states.x, ln_gamma, np.ones(5)), HENRY_WEIGHT)]

    @cached_property
    def _base(self) -> Array:
        """NRTL by the other sources alone."""
        total = Total([Prior(self._prior, 1.0)])
        return self._regression("nrtl").best(*total.points(), total, mixes=False, enough=1e-3)

    def _regression(self, model: str) -> Regression:
        if model not in self._regressions:
            self._regressions[model] = Regression(model, self._pair, self._prior.temperature.mean())
        return self._regressions[model]

    def _error(self, model: str, u: Array, paper: Paper) -> float:
        series = paper.series
        ln_gamma = self._regression(model).ln_gamma(u, series.temperature, series.x)
        ln_k = self._fugacities.at(series, ln_gamma) + paper.offset + ln_gamma
        return float(np.abs(ln_sum(series, ln_k)[0]).mean())

    def _start(self, model: str) -> Array | None:
        """For liquids that hardly mix NRTL starts at its least α: a larger gives a third liquid."""
        if model != "nrtl" or not self._ties or (tie := self._ties[0]).rich - tie.lean < 0.9:
            return None
        return np.array([-np.log(1 - tie.rich) - 1.8, -np.log(tie.lean) - 1.8, 0, 0, -8])

    def _solve(self, model: str, papers: Sequence[Paper]) -> Array:
        regression, weight = self._regression(model), self._weight
        ties = [Solubilities(self._ties)] if self._ties and model != "wilson" else []
        prior = Prior(self._prior, weight * (PRIOR_SHARE_WITH_TIE_LINES if ties else 1.0))
        parts = [prior, *ties, *self._dilute, *([RoomTemperature()] if self._known_to_mix else [])]
        enough = 5e-5 * len(papers) + (0.03 * prior.weight) ** 2
        settings = {"mixes": self._mixes(papers), "enough": enough, "ridge": self._ridge}
        if not papers:
            total = Total(parts)
            settings["ridge"] = RIDGE / 3 if ties else prior.weight
            return regression.best(*total.points(), total, **settings, start=self._start(model))
        series = joined([paper.series for paper in papers])
        offsets = np.concatenate([np.tile(p.offset, (len(p.series.x), 1)) for p in papers])
        # Each paper has one vote, however many points it has.
        votes = np.concatenate([np.full(len(p.series.x), len(p.series.x) ** -0.5) for p in papers])
        ln_gamma, weights, u = np.zeros_like(offsets), votes, self._start(model)
        for _ in range(PASSES):
            plain = self._fugacities.at(series, ln_gamma) + offsets
            total = Total([Pressures(series, plain, weights), *parts])
            u = regression.best(*total.points(), total, **settings, start=u)
            ln_gamma = regression.ln_gamma(u, series.temperature, series.x)
            errors = np.abs(ln_sum(series, plain + ln_gamma)[0])
            weights = votes / np.sqrt(np.maximum(errors / ROBUST_SCALE, 1.0))
        return u
