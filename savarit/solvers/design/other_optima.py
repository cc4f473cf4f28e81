"""The local optima of a column that a search through neighbouring layouts does not reach.

Each of ``SEARCHES`` looks for one kind from the best trial, and searches on from what it finds.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

from savarit.models.structure import Specification
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.design.forecast import order_of
from savarit.solvers.design.layouts import shifted, shifts
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.search import best_layouts, better
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.overflow import Operation, Overflow
from savarit.solvers.starts.steady import run_on, sweep

# A start in another order is searched from if it is within this share of the best design.
_CONTENDING = 0.05
# A neighbour within this share of the best design may be only a bump before a better one.
_BUMP = 0.01
# As shares of the feed: distillates nearer than the first belong to one optimum, and within the
# second of a cut no component goes both ways.
_APART, _SHARP = 0.002, 0.02
# As a share of the largest flow of vapour.
_SMALL_BOILUP = 0.1


def on_other_bounds(designer: ColumnDesigner, best: Trial) -> None:
    """Try the best layout at the other end of a range, and with no boil-up."""
    task, route = designer.task, designer.route
    for hint in _at_other_ends(best):
        if designer.search_anew(
            Optimizer(designer.warm_problem(best.layouts, best), route).near(hint)
        ):
            return
    if task.is_priced and task.case.column.has_both_ends and not task.case.kinds:
        designer.search_anew(_with_idle_reboiler(designer.warm_problem(best.layouts, best), route))


def with_fewer_stages(designer: ColumnDesigner, best: Trial) -> None:
    mixture = designer.task.conditions.mixture
    is_polar = mixture.has_interactions and not mixture.is_cubic
    if designer.task.stage_sign > 0 and mixture.count > 2 and is_polar:
        designer.confirm_fewest()


def in_other_orders(designer: ColumnDesigner, best: Trial) -> None:
    """Search from each start that has its side streams in another order, and is hardly worse."""
    for start in designer.starts[:] if len(designer.starts) > 1 else ():
        if start not in designer.trials or order_of(start) == order_of(best.layouts):
            continue
        if designer.task.stage_sign:
            contends = designer.score(start) <= designer.score(best.layouts) + 1
        else:
            contends = _is_within(designer.trials[start], best, _CONTENDING)
        if contends:
            best_layouts(designer.space, designer.screened(), start)
            best = designer.search()


def past_bumps(designer: ColumnDesigner, best: Trial) -> None:
    """Move each side stream one stage past a neighbour that is hardly worse.

    A middle component changes sides as a feed moves, which leaves a low ridge between optima.
    """
    task, given = designer.task, designer.task.conditions
    is_several = task.case.column.has_both_ends and np.count_nonzero(given.component_flow) > 2
    if task.case.kinds or not is_several or _is_between_keys(task, best, Overflow(given)):
        return
    for move in shifts(best.layout, apart=False):
        beside, beyond = (shifted(best.layout, move, times) for times in (1, 2))
        near = designer.trials.get((beside,))
        is_low = near and near.status == "solved" and _is_within(near, best, _BUMP)
        if is_low and designer.own.admits(beyond):
            designer.rank((beyond,))
    if designer.ranked()[0] is not best:
        designer.search()


def from_sharp_cuts(designer: ColumnDesigner, best: Trial) -> None:
    """Search from each optimum at another distillate, and keep the better trial of each layout."""
    task, flow = designer.task, Specification(("distillate", "flow"), "value", 1, False)
    for other in _at_other_distillates(task, best, designer.route, designer.effort):
        # At other layouts this optimum may merge with the first, so its distillate is held
        # while the layout that suits it is found.
        held = designer.rival(replace(task, limits=task.limits | {flow: _distillate(other)}))
        held.evaluate(other.layouts, replace(other, active={}, independent=None))
        suited, rival = held.search(), designer.rival(task)
        rival.trials[other.layouts] = other
        if suited.status == "solved" and suited.layout != other.layout:
            rival.evaluate(suited.layouts, replace(suited, active={}, independent=None))
        if better(rival.rank_of(rival.search()), designer.rank_of(designer.ranked()[0])):
            for layouts, trial in rival.trials.items():
                if layouts not in designer.trials or rival.rank(layouts) < designer.rank(layouts):
                    designer.trials[layouts] = trial


SEARCHES = on_other_bounds, with_fewer_stages, in_other_orders, past_bumps, from_sharp_cuts


def _is_within(trial: Trial, best: Trial, share: float) -> bool:
    return trial.objective < best.objective + share * abs(best.objective)


def _at_other_distillates(task: Task, trial: Trial, route: str, effort: Effort) -> Iterator[Trial]:
    """Optima of this layout at other distillates, reached from the sharp cut on each side.

    A middle component that may go either way changes the pinches, both ends' temperatures and the
    utilities. The cost can then have a second minimum where nearly all of it goes one way.
    """
    case, given = task.case, task.conditions
    has_ends = case.column.has_both_ends and not case.column.top.sets_reflux
    if (
        case.draws
        or case.has_reactions
        or case.is_tower
        or not has_ends
        or np.count_nonzero(given.component_flow) < 3
    ):
        return
    overflow, distillate = Overflow(given), _distillate(trial)
    cuts = overflow.sharp_cuts()
    is_sharp = np.abs(cuts - distillate).min() < _SHARP * given.flow
    is_held = len(trial.active) >= 2 and (is_sharp or _is_between_keys(task, trial, overflow))
    if is_held or build_problem(task, trial.layout, effort).freedom != 2:
        return
    reflux = float(trial.state.values[trial.state.column.liquid[0]])
    nearest = (*cuts[cuts < distillate][-1:], *cuts[cuts > distillate][:1])
    starts = [
        cut + 0.1 * (distillate - cut)
        for cut in nearest
        if abs(cut - distillate) >= _APART * given.flow
    ]
    for start in (*starts, *[0.9 * distillate] * _may_shrink(task)):
        operation = Operation(start, 1.2 * reflux + max(distillate - start, 0), ())
        problem = build_problem(task, trial.layout, effort)
        sweep(problem, overflow, operation)
        optimizer = Optimizer(problem, route)
        other = optimizer.gently() if task.is_priced else optimizer.from_afar(warm=True)
        if other.status == "solved" and abs(_distillate(other) - distillate) > _APART * given.flow:
            yield other


def _at_other_ends(trial: Trial) -> Iterator[Trial]:
    """The trial as a hint, with each range that holds it at one end active at the other.

    An objective that has a maximum inside a range has a local optimum at both of its ends.
    """
    ranges = [s for s in trial.network.specifications if s.limit.side != "value"]
    for held, other in permutations(ranges, 2):
        if held.limit.path == other.limit.path and held.margin in trial.active:
            active = {k: side for k, side in trial.active.items() if k != held.margin}
            yield replace(trial, active=active | {other.margin: -1})


def _with_idle_reboiler(problem: ColumnProblem, route: str) -> Trial | None:
    """From an optimum that has little boil-up, the one that is reached from none.

    An exchanger's price falls ever more steeply as its duty nears zero, which is an optimum too.
    """
    column, values = problem.column, problem.values
    boilup, reflux = int(column.vapor[-1]), int(column.liquid[0])
    now, least = problem.value(boilup), problem.limits(boilup)[0]
    is_small = 2 * least < now < _SMALL_BOILUP * values[column.vapor].max()
    if not (is_small and problem.freedom == 2 and problem.free[[boilup, reflux]].all()):
        return None
    free = problem.free
    free[[boilup, reflux]] = False
    # A sharp cut leaves Newton's method singular, so the boil-up is first cut back in time.
    values[boilup] = now / 4
    if not run_on(problem, free):
        return None
    values[boilup] = least
    if not converge(problem, free):
        return None
    held = problem.copy()
    held.fix(boilup, least)
    idle = Optimizer(held, route).from_afar(warm=True)
    if idle.status != "solved":
        return None
    problem.values[:] = idle.values
    return Optimizer(problem, route).near(replace(idle, active=idle.active | {boilup: -1}))


def _may_shrink(task: Task) -> bool:
    """Whether only purities are asked of the distillate, so that some of it may go below."""
    keys = [limit.path[1] for limit in task.limits if limit.path[0] == "distillate"]
    return bool(keys) and all(key.endswith("composition") for key in keys)


def _is_between_keys(task: Task, trial: Trial, overflow: Overflow) -> bool:
    """Whether recoveries hold two components with none between them, which leaves none free."""
    given = task.conditions
    fed = [given.mixture.names[k] for k in np.argsort(overflow.ln_k) if given.component_flow[k]]
    paths = [spec.limit.path for spec in trial.network.specifications]
    held = sorted({fed.index(path[-1]) for path in paths if path[-2:-1] == ("recovery",)})
    return any(heavier + 1 == lighter for heavier, lighter in pairwise(held))


def _distillate(trial: Trial) -> float:
    return float(trial.state.values[trial.state.column.vapor[0]])
