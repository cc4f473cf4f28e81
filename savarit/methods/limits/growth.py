"""Minimum reflux as the limit of rigorous columns whose sections double in length."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from savarit.methods.limits.columns import FLAT, NO_FLOW, Columns, tray_counts
from savarit.methods.limits.extrapolation import Extrapolation, extrapolate, settles_fast
from savarit.models.profile import Array
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.problem import MOLAR_HEAT

# The work of a Newton step goes with the stages times the square of the unknowns on each.
_MOST_WORK = 600_000
_MOST_STAGES = 8000
# Enough doublings to take a section of one tray past the most stages.
_ROUNDS = 14
# The limit is that of endless sections. One stays finite only if that saves this share of the
# vapour: a sloppy split can gain a little so, and a column with side streams a great deal.
_HARM_WITH_ONE_FEED, _HARM = 0.05, 2e-3
# A length must save this share of the vapour to beat another, which is above the solver's noise.
_TIE = 1e-6
# Where no taller column can be had, the first error passes and the second is still of use.
_GOOD, _WORST = 1e-4, 0.02
# Terms that settle exponentially are confirmed by a column only this much taller.
_CONFIRMING = 1.25


class Traffic(NamedTuple):
    """What tends to a limit. Each is zero in a column that lacks the unit."""

    objective: float
    reflux_ratio: float
    boilup_ratio: float
    condenser_duty: float
    reboiler_duty: float


@dataclass(frozen=True)
class Limit:
    """The traffic of an endless column, and how it was found.

    ``tallest`` is the last column of ``approach``, the stages and traffic after each round.
    """

    traffic: Traffic
    error: Traffic
    fitted: bool
    converged: bool
    usable: bool
    # The sections that are best with a finite number of trays.
    finite: set[int]
    first: Trial
    tallest: Trial
    approach: list[tuple[int, Traffic]]
    columns: Columns


def idle_units(columns: Columns, trial: Trial) -> tuple[bool, bool]:
    """Whether the column does without reflux, and without boil-up."""
    column, values = trial.state
    least = 1.01 * NO_FLOW * columns.task.conditions.flow
    return (
        not column.structure.has_condenser or bool(values[column.liquid[0]] < least),
        not column.structure.has_reboiler or bool(values[column.vapor[-1]] < least),
    )


def idle_sections(columns: Columns, trial: Trial) -> set[int]:
    ends = (0, len(trial.layout.locations))
    return {end for end, idle in zip(ends, idle_units(columns, trial), strict=True) if idle}


def _traffic(columns: Columns, trial: Trial) -> Traffic:
    column, values = trial.state
    dry, cold = idle_units(columns, trial)
    duties = {path[0]: float(values[index]) for path, (_, index) in column.duties.items()}
    return Traffic(
        trial.objective,
        0.0 if dry else float(values[column.liquid[0]] / values[column.vapor[0]]),
        0.0 if cold else float(values[column.vapor[-1]] / values[column.liquid[-1]]),
        duties.get("condenser", 0.0),
        0.0 if cold else duties.get("reboiler", 0.0),
    )


def _recoveries(trial: Trial) -> Array:
    column, values = trial.state
    flows = [values[p.flow] * values[p.composition] for p in column.products.values()]
    fed = values[column.fed]
    return np.array(flows)[:, fed > 0] / fed[fed > 0]


class Growth:
    """Lengthens a column until its reflux ratio and reboiler duty settle to ``tolerance``."""

    def __init__(self, columns: Columns, first: Trial, tolerance: float) -> None:
        self.columns, self.best, self.tolerance = columns, first, tolerance
        self.first, self.first_counts = first, tray_counts(first)
        self.approach = [(first.layout.stages, _traffic(columns, first))]
        given = columns.task.conditions
        self.most_stages = min(_MOST_STAGES, _MOST_WORK // (given.mixture.count + 2) ** 2)
        self.most_stages = max(self.most_stages, 4 * first.layout.stages)
        # Sections that stop growing because more trays there do harm.
        self.finite: set[int] = set()
        self.has_one_feed = len(first.layout.locations) == 1
        self.harm = _HARM_WITH_ONE_FEED if self.has_one_feed else _HARM
        self.is_exact = any(k.separation and k.side == "value" for k in columns.task.limits)

    def run(self, probe: bool) -> Limit:
        """Find the limit. ``probe`` then shortens each section, in case a finite one is better."""
        found, converged = self._grow()
        probe &= not self.has_one_feed
        while converged and probe and not found.fitted and self._shorten_one():
            found, converged = self._grow()
        return Limit(
            Traffic(*found.values.tolist()),
            Traffic(*np.maximum(found.error, NO_FLOW * np.abs(found.values)).tolist()),
            found.fitted,
            converged,
            self._is_within(found, _WORST),
            self.finite,
            self.first,
            self.best,
            self.approach,
            self.columns,
        )

    def _grow(self) -> tuple[Extrapolation, bool]:
        terms = [np.array(_traffic(self.columns, self.best))]
        found = extrapolate(terms)
        for _ in range(_ROUNDS):
            before, growing = self.best, self._growing()
            if not growing:
                return Extrapolation(terms[-1], np.zeros(len(terms[-1])), False), True
            # Spare trays leave the place of a front undetermined, so no more are added than needed.
            factor = _CONFIRMING if settles_fast(terms, self.tolerance) else 2.0
            added = (factor - 1) * sum(tray_counts(before)[k] for k in growing)
            if before.layout.stages + added > self.most_stages:
                break
            if not self._lengthen(growing, factor):
                self.best, factor = before, _CONFIRMING
                if len(terms) < 2 or not self._lengthen(growing, factor):
                    break
            self.approach.append((self.best.layout.stages, _traffic(self.columns, self.best)))
            terms.append(np.array(self.approach[-1][1]))
            found = extrapolate(terms, factor)
            moved = np.abs(_recoveries(self.best) - _recoveries(before)).max() / (factor - 1)
            if self._is_within(found, self.tolerance) and (
                found.fitted or moved < 30 * self.tolerance
            ):
                return found, True
            if factor != 2:
                del terms[:-1]
        return found, self._is_within(found, max(self.tolerance, _GOOD))

    def _is_within(self, found: Extrapolation, share: float) -> bool:
        values, error = Traffic(*np.abs(found.values)), Traffic(*found.error)
        heat = 0.01 * MOLAR_HEAT * self.columns.task.conditions.flow
        return bool(
            error.reflux_ratio <= share * (values.reflux_ratio + 0.01)
            and error.reboiler_duty <= share * (values.reboiler_duty + heat)
        )

    def _growing(self) -> list[int]:
        """The sections that have no trays to spare. One with no traffic needs none."""
        moves = self.columns.section_steps(self.best)
        idle = idle_sections(self.columns, self.best)
        # The step across a feed can vanish by itself, so one flat step proves nothing.
        return [k for k, own in enumerate(moves) if k not in idle and np.sum(own < FLAT) < 3]

    def _gain(self, trial: Trial) -> float:
        """The share of the vapour that a trial saves on the best."""
        if trial.status != "solved":
            return -np.inf
        column, values = self.best.state
        distillate = values[column.vapor[0]] / self.columns.task.conditions.flow
        size = abs(self.best.objective) + distillate
        return float((self.best.objective - trial.objective) / size)

    def _with(self, changes: dict[int, int], cheaply: bool = False) -> Trial:
        counts = [changes.get(k, count) for k, count in enumerate(tray_counts(self.best))]
        return self.columns.resized(self.best, counts, cheaply=cheaply)

    def _lengthen(self, growing: list[int], factor: float) -> bool:
        """Lengthen the growing sections, and say whether the column could still be solved.

        Between side streams one section's gain can hide another's loss, so each goes alone.
        """
        counts = tray_counts(self.best)
        longer = {k: max(math.ceil(factor * counts[k]), counts[k] + 3) for k in growing}
        if self.has_one_feed and len(growing) == 2 and not self.finite:
            trial = self._with(longer)
            if self._gain(trial) > -self.harm:
                self.best = trial
                return True
            if trial.status == "failed":
                return False
        for k, count in longer.items():
            if k in self.finite:
                self._tune(k, count)
                continue
            trial = self._with({k: count})
            if self._gain(trial) > -self.harm:
                self.best = trial
            elif trial.status == "failed" or (trial.status == "infeasible" and self.is_exact):
                return False
            else:
                self.finite.add(k)
                self._tune(k, count)
        return True

    def _tune(self, section: int, most: int) -> None:
        """Walk to one section's best whole length, with a stride that doubles while it pays."""
        fewest = int(self.first_counts[section] > 0 and section < len(self.first_counts) - 1)
        for direction in (1, -1):
            stride = 1
            while stride:
                count = tray_counts(self.best)[section] + direction * stride
                trial = self._with({section: count}, True) if fewest <= count <= most else None
                if trial and self._gain(trial) > _TIE:
                    self.best, stride = trial, 2 * stride
                else:
                    stride //= 4 if stride > 2 else 2

    def _shorten_one(self) -> bool:
        """Halve each section until that tells. Returns whether one did better short."""
        settled = self.finite | idle_sections(self.columns, self.best)
        for k, count in enumerate(tray_counts(self.best)):
            trial = self.best
            while k not in settled and count > 3 and abs(self._gain(trial)) < _HARM:
                counts = tray_counts(trial)
                counts[k] = count = count // 2
                trial = self.columns.resized(trial, counts, cheaply=True)
            if self._gain(trial) >= _HARM:
                self.best = trial
                self.finite.add(k)
                self._tune(k, 2 * count)
                return True
        return False
