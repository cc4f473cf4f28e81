"""The design or the rating of one column for all the scenarios of a case."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from savarit.case import Case
from savarit.case.choices import as_chosen, settled
from savarit.case.paths import lookup, split
from savarit.scenarios.answer import checked_scenarios, gathered_warnings
from savarit.scenarios.designer import ScenarioDesigner
from savarit.scenarios.duties import (
    Alone,
    cases_of,
    duties_of,
    naming,
    require_shareable,
    with_common_sizes,
)
from savarit.scenarios.network import ScenarioColumns
from savarit.scenarios.reasons import failure, needing_the_stages
from savarit.solvers.design.designer import Design
from savarit.solvers.design.optimality import (
    active_limits,
    described,
    marginal_sign,
    next_best,
    objective_of,
    unintended_limits,
)
from savarit.solvers.design.outcome import best_design
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.reasons.refusals import with_data_warnings
from savarit.solvers.results import ColumnAnswer, Flexibility, ScenariosAnswer, TriedDesign
from savarit.solvers.states.warnings import several_states
from savarit.watch import announce, checkpoint

# Sieve trays work down to about this share of the vapour that they are sized for.
_TURNDOWN = 0.5


class Study(NamedTuple):
    """``design`` or ``simulate``, as it treats a case with no scenarios.

    ``require`` refuses a case that does not suit it, and ``cautions`` are its own warnings.
    """

    name: Literal["design", "simulate"]
    require: Callable[[Case], None]
    solve: Callable[[Case], tuple[ColumnAnswer, Point]]
    route: str
    exhaustive: bool = False
    cautions: Callable[[ColumnAnswer], list[str]] = lambda _: []

    @property
    def is_rating(self) -> bool:
        return self.name == "simulate"


def run_scenarios(case: Case, study: Study) -> ScenariosAnswer:
    """Solve each scenario in a column of its own, and from those find the column for them all."""
    started, cases = time.perf_counter(), cases_of(case)
    for name, own in cases.items():
        with naming(name):
            study.require(own)
    require_shareable(cases)
    case = with_common_sizes(case, cases, study.is_rating)
    alone = {name: _alone(name, own, study) for name, own in cases_of(case).items()}
    answers = {name: each.answer for name, each in alone.items()}

    def solve(chosen: Case, warm: Trial | None) -> tuple[ScenariosAnswer, Trial]:
        chosen = chosen if warm else as_chosen(chosen, {"scenarios": answers})
        duties = duties_of(chosen, alone, study.is_rating)
        designer = ScenarioDesigner(duties, list(alone.values()), study.route)
        designer, found = best_design(
            designer,
            lambda _, trial: checked_scenarios(case, trial, study.is_rating),
            failure,
            study.exhaustive or designer.own.is_single,
        )
        return _described(case, designer, found, study), found.trial

    data, _ = settled(case, solve, None)
    if not study.is_rating:
        data["flexibility"] = _flexibility(case, data, answers)
    data["solver"]["seconds"] = time.perf_counter() - started
    return data


def _alone(name: str, case: Case, study: Study) -> Alone:
    announce(f"Scenario {name}, in a column of its own")
    with naming(name), with_data_warnings(case):
        found = Alone(*study.solve(case))
    if found.answer.get("optimality") == "interrupted":
        checkpoint()
        raise KeyboardInterrupt  # A column for one scenario is no answer.
    return found


def _described(
    case: Case, designer: ScenarioDesigner, found: Design[ScenariosAnswer], study: Study
) -> ScenariosAnswer:
    """The checked data with what the search knows, and all the warnings."""
    best, rating = found.trial, study.is_rating
    data = found.data if rating else found.claimed()
    columns = data["scenarios"]
    for k, (name, _, task) in enumerate(designer.duties):
        column, own = columns[name], best.of_column(k)
        column["study"] = study.name
        if task.conditions.mixture.has_interactions and found.optimality != "interrupted":
            column["warnings"] += several_states(task, own.state)
        column["warnings"] += study.cautions(column) + _turned_down(
            column, data["size"]["diameter"]
        )
        if not rating:
            column["warnings"] += unintended_limits(designer.own, own)
            column["objective"] = objective_of(task.case, column)
            column["active_limits"] = active_limits(own, marginal_sign(task))
    data["warnings"] += _doubtful_weights(case) + gathered_warnings(columns)
    if len({repr(column["thermo"]) for column in columns.values()}) == 1:
        data["thermo"] = next(iter(columns.values()))["thermo"]
    data["solver"] = {"route": designer.effort.route, "iterations": designer.effort.iterations}
    if not rating:
        data["objective"] = _objective(case, data)
        data["set_by"] = {"stages": needing_the_stages(designer, best), **data["set_by"]}
        data["alternatives"] = [_tried(designer, each) for each in next_best(designer, best)]
        data["solver"]["designs_tried"] = [_tried(designer, t) for t in designer.trials.values()]
    return {"study": study.name, **data}


def _objective(case: Case, data: ScenariosAnswer) -> float:
    """A path that the scenarios do not share stands for their weighted mean."""
    columns, total = sorted(data["scenarios"].items()), 0.0
    for path, weight in case.design.weights.items():
        parts = split(path, case)
        shared = lookup(data, parts)
        own = (column["weight"] * lookup(column, parts) for _, column in columns)
        total += weight * (sum(own) if shared is None else shared)
    return total


def _tried(designer: ScenarioDesigner, trial: Trial[ScenarioColumns]) -> TriedDesign:
    """The reflux ratio and the reboiler's duty are the scenarios' weighted means."""
    each = [
        described(task, designer.own, replace(trial.of_column(k), objective=trial.objective))
        for k, (_, _, task) in enumerate(designer.duties)
    ]
    found: Any = each[0]
    for key in ("reflux_ratio", "reboiler_duty"):
        figures: list[Any] = [one.get(key) for one in each]
        pairs = zip(designer.duties, figures, strict=True)
        found[key] = None if None in figures else sum(duty.share * own for duty, own in pairs)
    return found


def _flexibility(
    case: Case, data: ScenariosAnswer, alone: Mapping[str, ColumnAnswer]
) -> Flexibility:
    """The shared column against the weighted mean of a column built for each scenario."""
    own: dict[str, dict[str, Any]] = {}
    sign = case.design.sign
    for name, column in data["scenarios"].items():
        # Each search is local, so the shared layout may be the better even for one scenario.
        best = min(alone[name], column, key=lambda each: sign * (each["objective"] or 0.0))
        own[name] = {
            "stages": best["stages"],
            "locations": {each.name: lookup(best, each.path) for each in case.locations},
            "diameter": best["size"]["diameter"],
            "cost": best["cost"]["total"],
            "objective": best["objective"],
        }
    cost, objective = (
        sum(data["scenarios"][name]["weight"] * own[name][key] for name in sorted(own))
        for key in ("cost", "objective")
    )
    return {
        "cost": data["cost"]["total"] - cost,
        "fraction": data["cost"]["total"] / cost - 1 if cost else None,
        "objective": (data["objective"] or 0.0) - objective,
        "alone": own,
    }


def _turned_down(column: ColumnAnswer, diameter: float) -> list[str]:
    load = (column["size"]["diameter"] / diameter) ** 2 if diameter else 1.0
    if load >= _TURNDOWN or "internals" in column:
        return []
    return [
        f"The vapour is only {100 * load:.0f} % of what the diameter is sized for, and trays may "
        "weep. Plain stages are not tested for that; add [internals] to have it kept clear of."
    ]


def _doubtful_weights(case: Case) -> list[str]:
    """Whole numbers, such as hours, are plainly meant in proportion. Fractions may be a slip."""
    weights = [each.weight for each in case.scenarios.values()]
    if abs(math.fsum(weights) - 1) < 0.011 or all(weight == round(weight) for weight in weights):
        return []
    return [
        f"The scenarios' weights sum to {math.fsum(weights):g}, and were scaled to sum to 1. The "
        "case as it is written counts only if it is a scenario too, with no set."
    ]
