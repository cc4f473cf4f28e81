"""The first optimum of a flowsheet, whose start leaves residuals where its recycles were torn."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from savarit.blocks.flowsheet.network import FlowsheetProblem
from savarit.models.specifications import SpecificationVariables
from savarit.solvers.design.optimizer import MISSED, Optimizer
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.active_set import finish
from savarit.solvers.numerics.continuation import Move, follow
from savarit.solvers.numerics.kkt import independent_variables
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Mask, Problem
from savarit.solvers.numerics.walk import walk
from savarit.solvers.starts.steady import run_on
from savarit.solvers.starts.targets import move_to_targets, towards_targets

# A failed step on a whole flowsheet is dear, so it steps shorter and gives up sooner.
_FIRST_STRIDE, _LEAST_STRIDE = 0.25, 0.01
# A miss, in log odds, that the optimiser makes up in one go.
_ONE_STEP = 1.0
# IPOPT's iterations when it is the last hope, and may have to cross all the way.
_LAST_HOPE = 400


def optimize_torn(problem: FlowsheetProblem, route: str) -> Trial:
    """Close the tears, by Newton's method or else while optimising, and then optimise."""
    optimizer = Optimizer(problem, route)

    def from_closed(closed: FlowsheetProblem | None) -> Trial | None:
        if closed is None:
            return None
        np.copyto(problem.values, closed.values, where=problem.free)
        _tighten(optimizer)
        return optimizer.with_penalty(optimizer.in_reduced_space)

    torn = problem.copy()
    if found := from_closed(_closed_by_newton(torn, optimizer)):
        return found
    elastic = optimizer.penalised(optimizer.elastic(torn))
    if _close(elastic, lambda: bool(optimizer.in_reduced_space(elastic)), stride=_FIRST_STRIDE):
        found = from_closed(elastic)
    found = found or optimizer.with_penalty(optimizer.by_ipopt)
    found = found or optimizer.directly(partial(optimizer.by_ipopt, limit=_LAST_HOPE))
    return found or Trial.of(problem, status="failed")


def solve_torn(problem: FlowsheetProblem, route: str) -> Trial | None:
    """Solve a flowsheet that has no freedom, and whose columns miss their specifications.

    At first the tears close on the same path that takes each specification to its target. If
    that fails they are closed first: with whatever best holds the columns as they are, or in time.
    """
    specs = [spec for spec in problem.network.specifications if not problem.free[spec.margin]]
    trial = problem.copy()
    solve = partial(converge, trial, limit=15, patience=2)
    if _close(trial, solve, _FIRST_STRIDE, towards_targets(trial, specs)):
        return Optimizer(trial, route).directly(finish)
    closed = None
    for closes in (partial(_closes_holding, among=None), _closes_in_time):
        loose = problem.copy()
        loose.release([spec.margin for spec in specs])
        loose.complete()
        if closes(loose, [s.margin for s in specs if abs(loose.values[s.margin]) < MISSED]):
            closed = problem.copy()
            np.copyto(closed.values, loose.values, where=closed.free)
            if move_to_targets(closed):
                return Optimizer(closed, route).directly(finish)
    if closed and _separates(closed, route) and move_to_targets(closed):
        return Optimizer(closed, route).directly(finish)
    return None


def _separates(problem: FlowsheetProblem, route: str) -> bool:
    """Reach the separations by optimising, with the other specifications set aside.

    One of those may say next to nothing far from the answer, as a decanter's reflux ratio does.
    """
    loose = problem.copy()
    specs = problem.network.specifications
    loose.release([spec.margin for spec in specs if not spec.limit.separation])
    loose.complete()
    found = Optimizer(loose, route).with_penalty(walk) if loose.freedom else None
    if found is None or found.status != "solved":
        return False
    np.copyto(problem.values, found.values, where=problem.free)
    return True


def _closes_in_time(problem: FlowsheetProblem, held: list[int]) -> bool:
    """Start the plant up with its recycles closed, these variables held, and else its boil-ups.

    What goes round a loop then builds up or drains away, until the make-up matches the losses.
    """
    columns = problem.network.columns
    boilups = [int(at[each.vapor[-1]]) for each, at, _ in columns if each.structure.has_reboiler]
    among = [*boilups, *problem.network.decisions]
    free = unknowns_holding(problem, held, among, boilups)
    return free is not None and run_on(problem, free)


def unknowns_holding(
    problem: Problem, held: list[int], among: Collection[int] | None, favoured: Collection[int] = ()
) -> Mask | None:
    """What is left to solve for with ``held`` held, and the best of ``among``, if any will do."""
    chosen = [] if among == [] else independent_variables(problem, held, among, favoured)
    if chosen is None:
        return None
    free = problem.free
    free[[*held, *chosen]] = False
    return free


def _tighten(optimizer: Optimizer) -> None:
    """Carry separations that are far out to their targets by steps, optimising the whole at each.

    So a column upstream sharpens its split by degrees, for one that its product leaves short.
    """
    problem, free = optimizer.problem.copy(), optimizer.problem.free
    missed = [
        s for s in optimizer.separations if problem.values[s.margin] < 0 and not free[s.target]
    ]
    worst = _worst_miss(optimizer.elastic(problem), missed)

    def solve() -> bool:
        step = optimizer.penalised(optimizer.elastic(problem))
        if solved := optimizer.in_reduced_space(step) is not None:
            np.copyto(problem.values, step.values, where=free)
        return solved

    if worst <= _ONE_STEP:
        return
    move = towards_targets(problem, missed)
    follow(problem, move, solve, stride=_ONE_STEP / worst, least=_LEAST_STRIDE)
    # A path that stalls within one step of the targets has done its work too.
    reached = optimizer.problem.copy()
    np.copyto(reached.values, problem.values, where=free)
    if _worst_miss(optimizer.elastic(reached), missed) <= _ONE_STEP:
        optimizer.problem.values[:] = reached.values


def _worst_miss(elastic: Problem, specs: list[SpecificationVariables]) -> float:
    return max((elastic.value(spec.infeasibility) for spec in specs), default=0.0)


def _close(
    problem: FlowsheetProblem,
    solve: Callable[[], bool],
    stride: float = 1.0,
    besides: Move | None = None,
) -> bool:
    """Shift the user's equations to where they hold now, and bring them back by continuation."""
    user = problem.network.user
    slacks = user.slacks[user.equalities]
    targets = problem.values[slacks]
    problem.fix(user.blend, 1.0)
    residuals = problem.system.residuals(problem.values)[problem.rows[user.equalities]]

    def move(share: float) -> None:
        problem.fix(slacks, targets + (1 - share) * residuals)
        problem.fix(user.blend, 1 - share)
        if besides:
            besides(share)

    is_finite = bool(np.isfinite(residuals).all())
    return is_finite and follow(problem, move, solve, stride=stride, least=_LEAST_STRIDE)


def _closed_by_newton(torn: FlowsheetProblem, optimizer: Optimizer) -> FlowsheetProblem | None:
    """Close the tears with no limit on any separation, holding what can best be held.

    That is the separations that are just met, else the columns' operation, else any decision
    variables, else nothing but the length of the move.
    """
    network, loose = torn.network, torn.copy()
    loose.release(optimizer.margins)
    in_columns = {int(index) for column in network.columns for index in column.at}
    operated = [k for k in network.decisions if k in in_columns or k < len(network.user.own)]
    met = optimizer.tight(loose)
    ways = [(met, operated)] * bool(met) + [([], operated), ([], [*torn.decisions]), ([], [])]
    for held, among in ways if loose.freedom >= 0 else ():
        if _closes_holding(trial := loose.copy(), held, among):
            return trial
    return None


def _closes_holding(problem: FlowsheetProblem, held: list[int], among: list[int] | None) -> bool:
    """Close the tears with these variables held, and the best of ``among``, or with None of all."""
    if (free := unknowns_holding(problem, held, among)) is None:
        return False
    return _close(problem, partial(converge, problem, free, limit=20, patience=3))
