"""From a batch case to its checked answer: the stages, the liquids, the cycle and the policy."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from savarit.case import Case, Range
from savarit.case.batch_checks import leaves_a_choice
from savarit.check.batch import check_batch
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.batch.integrators import Bdf, Radau
from savarit.solvers.batch.plant import DRY, Plant
from savarit.solvers.batch.recipe import Passage, leg_of, run_recipe
from savarit.solvers.batch.summary import Data, Summary
from savarit.thermo import Mixture, mixture
from savarit.thermo.diagnostics import liquid_splits, stage_warnings
from savarit.watch import announce

_MOST_BATCHES = 40
# Of the charge: the change from one batch to the next at which a cycle repeats.
_REPEATS = 1e-6
# How much tighter the integrators are held, at first and if the check then fails.
_STRICTNESS = (1.0, 30.0)


class _Run(NamedTuple):
    plant: Plant
    charge: Array
    start: Array
    passages: list[Passage]
    facts: Data


def solve_batch(case: Case) -> Data:
    """One liquid is tried first, and two if any liquid of that run would split."""
    thermo = mixture(case.thermo)
    if case.needs_two_liquids:
        return _checked(case, thermo.with_liquids(2))[0]
    data, run = _checked(case, thermo.with_liquids(1))
    if _would_split(run):
        if case.thermo.liquids != 1:
            with suppress(NotConvergedError):
                return _checked(case, thermo.with_liquids(2))[0]
        data["one_liquid_assumed"] = True
        data["warnings"].append(
            "A liquid would split in two during the run, and this answer takes it as one"
            + ("." if case.thermo.liquids == 1 else ", since the run with two could not be solved.")
        )
    return data


def _sampled(run: _Run) -> Array:
    rows = np.array([row for passage in run.passages for row in passage.rows])
    return rows[np.unique(np.linspace(0, len(rows) - 1, 30).astype(int))]


def _would_split(run: _Run) -> bool:
    instant, rows, thermo = run.plant.instant, _sampled(run), run.plant.mixture
    T, P = (rows[:, index].ravel() for index in (instant.liquid_temperature, instant.pressure))
    return bool(liquid_splits(thermo, T, P, rows[:, instant.x].reshape(len(T), -1)).any())


def _checked(case: Case, thermo: Mixture) -> tuple[Data, _Run]:
    stages = _best_stages(case, thermo) if isinstance(case.column.stages, Range) else None
    plant = Plant(case, thermo, stages or case.column.stage_bounds()[0])
    summary = Summary(plant)
    for strictness in _STRICTNESS:
        run = _operated(plant, strictness)
        announce("Checking the run by a second integration")
        data = summary.of_run(run.charge, run.start, run.passages) | run.facts
        legs = [passage.repeated() for passage in run.passages]
        again = run_recipe(Bdf(plant, strictness), run.start, legs)
        check = check_batch(case, thermo, data, summary.of_run(run.charge, run.start, again))
        if check["passed"]:
            break
    else:
        raise NotConvergedError(f"The run failed its check. {check['worst']}", {"check": check})
    _require_real_flows(run)
    head = {"study": "batch", "title": case.title, "warnings": _warnings(run)}
    for stage in (*data["profile"], *data["first_profile"]) if not thermo.has_temperature else ():
        stage["temperature"] = stage["liquid_temperature"] = None
    facts = {"liquids": thermo.liquids or 1, "one_liquid_assumed": False}
    return head | data | facts | {"thermo": thermo.sources(), "check": check}, run


def _operated(plant: Plant, strictness: float, smooth: bool = True) -> _Run:
    cuts, charge = plant.batch.cuts, plant.quantities.fresh
    if not any(cut.leaves_a_choice for cut in cuts.values()):
        return _within_limits(_cycled(plant, strictness))
    from savarit.solvers.batch.policy import best_policy

    start = plant.charged(charge)
    best = best_policy(plant, start, strictness, smooth)
    facts: Data = {"objective": best.objective}
    if best.smooth is not None:
        loss = abs(best.smooth - best.objective)
        facts["smooth"] = None if math.isnan(loss) else {"objective": best.smooth, "loss": loss}
    return _Run(plant, charge, start, best.passages, facts)


def _within_limits(run: _Run) -> _Run:
    case = run.plant.case
    if not case.specs and not leaves_a_choice(case):
        return run
    from savarit.solvers.batch.policy import limits_of, measured, objective_of, unmet

    value = measured(run.plant, run.passages)
    rooms = {limit: limit.room(value(limit.parts)) for limit in limits_of(case, case.specs)}
    if missed := [k for k, room in rooms.items() if room < -1e-5 or (not k.side and room > 1e-5)]:
        raise unmet(missed, value, "The recipe misses its specifications")
    run.facts["objective"] = sum(w * value(parts) for parts, w in objective_of(case)[0].items())
    return run


def _cycled(plant: Plant, strictness: float) -> _Run:
    """Batches, each with the last one's off-cuts added to its fresh charge, until they repeat."""
    legs = [leg_of(plant, name, cut) for name, cut in plant.batch.cuts.items()]
    fresh = charge = plant.quantities.fresh
    tried: list[tuple[Array, Array]] = []
    for number in range(1, _MOST_BATCHES + 1):
        start = plant.charged(charge)
        try:
            passages = run_recipe(Radau(plant, strictness), start, legs)
        except InfeasibleError as error:
            lead = "Once the off-cuts have gone back: " * (number > 1)
            raise InfeasibleError(lead + error.message, error.details) from None
        back = [
            plant.quantities.liquid("receiver", p.rows[-1]) for p in passages if p.leg.cut.recycle
        ]
        if not back:
            return _Run(plant, charge, start, passages, {})
        tried.append((charge, fresh + sum(back)))
        change = float(np.abs(tried[-1][1] - charge).max() / charge.sum())
        if change < _REPEATS:
            cycle = {"batches": number, "change": change, "fresh_amount": float(fresh.sum())}
            return _Run(plant, charge, start, passages, {"cycle": cycle})
        announce(f"Batch {number} of the cycle: the charge moves by {change:.1e}")
        charge = _next_charge(tried[-1 - len(fresh) :], fresh)
    raise NotConvergedError(
        f"After {_MOST_BATCHES} batches the off-cuts have not settled, and the charge is "
        f"{charge.sum():.6g} mol. A component may have no way out but the off-cuts."
    )


def _next_charge(tried: Sequence[tuple[Array, Array]], fresh: Array) -> Array:
    """Anderson's acceleration, as far as it stays near the last batch."""
    given, found = (np.array(each) for each in zip(*tried, strict=True))
    misses = found - given
    weights = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1], rcond=1e-8)[0]
    leap = -weights @ np.diff(found, axis=0)
    reach = np.abs(leap).max() / (0.1 * fresh.sum())
    return np.maximum(found[-1] + leap / max(1.0, reach), fresh)


def _best_stages(case: Case, thermo: Mixture) -> int:
    """Bisection on the slope of the objective. Too few stages show as limits that are missed."""
    from savarit.solvers.batch.policy import objective_of

    (low, high), holdup = case.column.stage_bounds(), case.batch.holdup
    if holdup.tray:
        room = Plant(case, thermo, low).size * (1 - 3 * DRY) - holdup.drum - holdup.reboiler
        high = max(low, min(high, 2 + int(room / holdup.tray)))

    @cache
    def cost(stages: int) -> float:
        announce(f"Trying {stages} stages")
        try:
            run = _operated(Plant(case, thermo, stages), 1.0, smooth=False)
        except InfeasibleError:
            return math.inf
        return objective_of(case)[1] * run.facts["objective"]

    def is_enough(stages: int) -> bool:
        here, above = cost(stages), cost(stages + 1)
        return here < math.inf and above >= here - 1e-6 * abs(here)

    return low + bisect_left(range(low, high), True, key=is_enough)


def _require_real_flows(run: _Run) -> None:
    instant, plant, elapsed = run.plant.instant, run.plant, 0.0
    flows: dict[str, Any] = {"vapour": instant.V, "feed": [instant.feed]}
    for passage in run.passages:
        for time, row in zip(passage.times, passage.rows, strict=True):
            for name, index in flows.items():
                if row[index].min() < -1e-3 * plant.flow:
                    raise InfeasibleError(
                        f"At {(elapsed + time) / 3600:.4g} h, in the cut {passage.leg.name}, the "
                        f"{name} would have to flow backwards. The heat is too little to keep "
                        "the liquids at the boil: raise the boil-up or the duty, or feed less.",
                        {"reached": {"cut": passage.leg.name, "time": elapsed + time}},
                    )
        elapsed += passage.times[-1]


def _warnings(run: _Run) -> list[str]:
    instant, thermo, rows = run.plant.instant, run.plant.mixture, _sampled(run)
    found = [*thermo.warnings, *(text for r in instant.reactions.values() for text in r.warnings)]
    for when, row in (("start", rows[0]), ("end", rows[-1])):
        state = (row[i] for i in (instant.temperature, instant.pressure, instant.x, instant.y))
        T, P, x, y = (np.maximum(each, 0.0) for each in state)
        own = stage_warnings(thermo, T, P, x, y, np.zeros(len(T), bool))
        found += [f"At the {when}: {text}" for text in own]
    if rows[:, instant.L].min() < -1e-2 * run.plant.flow:
        found.append(
            "With so little reflux some trays would boil dry, and the model keeps them full. "
            "Use more reflux."
        )
    if instant.is_subcooled and rows[:, instant.subcooling].min() < -1e-6:
        found.append("The reflux_temperature is above the distillate's boiling point for a time.")
    found += [
        f"The cut {p.leg.name} ends as it starts, since {'.'.join(p.ended_by)} is there already."
        for p in run.passages
        if p.ended_by != ("time",) and p.times[-1] < 1e-5 * run.plant.period
    ]
    if run.facts.get("smooth", True) is None:
        found.append(
            "The best smooth policy was not found, so it is not known how much the steps lose "
            "against it."
        )
    return found
