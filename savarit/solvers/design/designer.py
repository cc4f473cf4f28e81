"""From a task to its best layout: the start, the relaxed optimum, and the search round it."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, permutations

import numpy as np

from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.inputs import bounds
from savarit.models.layout import Layout
from savarit.solvers.column.conditions import Conditions, conditions
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import set_from, set_profile, snapshot, stretch
from savarit.solvers.design.layouts import Space, distance, space_of
from savarit.solvers.design.operating import BLOCKED, Operator, Trial
from savarit.solvers.design.relaxed import Relaxation, relax
from savarit.solvers.design.restarts import best_of_restarts, other_valleys, with_distillate_of
from savarit.solvers.design.search import Rank, Search, better
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.steady import STEPPING, SWEEPS, set_draws, sweep
from savarit.solvers.stepping import start_by_stepping
from savarit.thermo.diagnostics import require_usable
from savarit.watch import announce, checkpoint

MOST_LAYOUTS = 100_000
# With more side streams than this, only two of their orders are started from.
_FULLY_ORDERED = 3


class Designer:
    """``trials`` holds every whole layout tried, so an interrupted run still has its best."""

    def __init__(
        self,
        task: Task,
        route: str = "bundled",
        level: str = "rigorous",
        space: Space | None = None,
    ) -> None:
        self.task, self.route, self.level = task, route, level
        self.space = space or space_of(task.conditions)
        self.effort = Effort()
        self.trials: dict[Layout, Trial] = {}
        self.relaxation: Relaxation | None = None
        # Why the independent check last turned a solution down.
        self.last_fault = ""
        # Layouts that did not start from a whole column that meets the specifications.
        self._poorly_started: list[Layout] = []

    def rank(self, layout: Layout) -> Rank:
        trial = self.trials.get(layout) or self.evaluate(layout)
        if trial.status == "solved":
            return 0, self.task.stage_sign * layout.stages, trial.objective
        if trial.status == "failed":
            return 2, 0.0
        return (
            (1, 1, trial.infeasibility - BLOCKED) if trial.blocked else (1, 0, trial.infeasibility)
        )

    def ranked(self) -> list[Trial]:
        return [
            self.trials[layout] for layout in sorted(self.trials, key=lambda k: (self.rank(k), k))
        ]

    def evaluate(self, layout: Layout, source: Trial | None = None) -> Trial:
        """Optimise one layout from the nearest one tried, and from cold if that fails."""
        checkpoint()
        places = ", ".join(map(str, layout.locations))
        announce(f"Design {len(self.trials) + 1}: {layout.stages} stages, side streams on {places}")
        sources = [source] if source else self._nearest(layout)
        trial = self._from_neighbours(layout, sources) if sources else None
        if trial is None or trial.status == "failed":
            trial = Operator(*self.cold_start(layout), self.route).run()
        if source or not sources or sources[0].status != "solved":
            self._poorly_started.append(layout)
        self.trials[layout] = trial
        return trial

    def _from_neighbours(self, layout: Layout, sources: list[Trial]) -> Trial:
        """One stage can move a pinch, so a second neighbour may succeed where the nearest fails."""
        operators = []
        for source in sources:
            problem = build_problem(self.task, layout, self.effort)
            set_from(problem, source.state)
            operators.append(Operator(problem, source.start, self.route))
            if trial := operators[-1].from_active_limits(source):
                return trial
            if len(source.active) < problem.freedom:
                break
        return operators[0].from_steady_state(ipopt_first=False)

    def _nearest(self, layout: Layout) -> list[Trial]:
        def remoteness(trial: Trial) -> tuple[float, float]:
            return distance(layout, trial.layout) + 1.5 * (
                trial.status != "solved"
            ), trial.objective

        recent = islice(reversed(self.trials.values()), 3000)
        return heapq.nsmallest(3, (t for t in recent if t.status != "failed"), key=remoteness)

    def cold_start(self, layout: Layout | None) -> tuple[ColumnProblem, str]:
        """A problem with a first profile, and the name of the method that gave it.

        With no layout, stepping finds one too.
        """
        task, space = self.task, self.space
        estimate = Estimate(task, layout)
        operation, column = estimate.operation, task.case.column
        if column.has_both_ends:
            try:
                profile, stepped = start_by_stepping(
                    task.conditions,
                    estimate.split.products,
                    operation.reflux / estimate.split.products[0].sum(),
                    layout,
                    max_stages=max(space.most, 3),
                    level=self.level,
                )
            except NotConvergedError:
                announce("Stepping could not start this column; trying tridiagonal sweeps")
            else:
                problem = build_problem(task, layout or space.nearest(stepped), self.effort)
                set_draws(problem, operation)
                set_profile(problem, stretch(profile, stepped, problem.layout))
                return (
                    problem,
                    STEPPING if self.level == "rigorous" else f"{STEPPING} ({self.level})",
                )
        layout = layout or self._spread(
            math.ceil(2 * estimate.split.sharpness) + 4, range(len(space.places))
        )
        problem = build_problem(task, layout, self.effort)
        sweep(problem, estimate.overflow, operation)
        return problem, SWEEPS

    def _spread(self, stages: int, order: Sequence[int]) -> Layout:
        """Side streams evenly spaced in this order from the top."""
        count = len(self.space.places)
        stages = max(stages, 3 * count + 3)
        locations = tuple(
            round(1 + (order.index(k) + 1) * (stages - 1) / (count + 1)) for k in range(count)
        )
        return self.space.nearest(Layout(stages, locations))

    def _other_orders(self, first: Layout) -> list[Layout]:
        """A relaxed side stream cannot pass another, so each order is a start of its own."""
        count = len(first.locations)

        def order_of(layout: Layout) -> tuple[int, ...]:
            return tuple(sorted(range(count), key=layout.locations.__getitem__))

        orders = permutations(range(count)) if count <= _FULLY_ORDERED else [tuple(range(count))]
        layouts = [self._spread(first.stages, order) for order in orders]
        return list({order_of(k): k for k in layouts if order_of(k) != order_of(first)}.values())

    def _relax_from(self, problem: ColumnProblem, start: str) -> None:
        found = relax(self.task, self.space, snapshot(problem), start, self.route, self.effort)
        if found is None:
            self.trials[problem.layout] = Operator(problem, start, self.route).run()
            return
        if found.rounded not in self.trials:
            self.evaluate(found.rounded, found.trial)
        if self.relaxation is None or self.rank(found.rounded) < self.rank(self.relaxation.rounded):
            self.relaxation = found

    def start(self, every_order: bool = True) -> None:
        self._start_at_nominal(every_order)
        for pressure in self._other_pressures() if every_order else ():
            given = self.task.conditions
            moved = conditions(given.case.updated_si({"column.pressure": pressure}), given.mixture)
            task = replace(self.task, conditions=replace(moved, case=given.case))
            rival = self._rival(task)
            rival._start_at_nominal(every_order=False)
            mine, theirs = (each.rank(each.ranked()[0].layout) for each in (self, rival))
            if better(theirs, mine):
                # Trials from the other valley would lead the search back into it.
                self.trials, self.relaxation = rival.trials, rival.relaxation
                self._poorly_started = rival._poorly_started

    def _other_pressures(self) -> list[float]:
        """Each change of utility is a step in the cost, with a local optimum beside it."""
        given = self.task.conditions
        pressure = given.case.column.pressure
        low, high = (0.0, 0.0) if isinstance(pressure, tuple) else bounds(pressure)
        if (
            not any(path[0] == "cost" for path in self.task.objective)
            or not 0 < low < high < np.inf
        ):
            return []
        count = min(2 + int(math.log2(high / low)), 6)
        return [p for p in np.geomspace(low, high, count).tolist() if _is_usable(given, p)]

    def _start_at_nominal(self, every_order: bool) -> None:
        if self.space.is_single:
            self.evaluate(next(iter(self.space)))
            return
        problem, name = self.cold_start(None)
        self._relax_from(problem, name)
        for layout in self._other_orders(problem.layout):
            if not every_order and self.ranked()[0].status == "solved":
                return
            self._relax_from(*self.cold_start(layout))

    def start_in_order(self, stages: int, order: tuple[int, ...]) -> None:
        """Start with the side streams in this order from the top, and in no other."""
        self._relax_from(*self.cold_start(self._spread(stages, order)))

    def rescue(self, trial: Trial) -> bool:
        """Whether cold starts solve this layout. The first start may have led into a dead end."""
        if trial.status == "failed" and self.last_fault:
            return False  # They would only find again what the check turned down.
        fresh = Operator(*self.cold_start(trial.layout), self.route).run()
        if fresh.status != "solved":
            fresh = best_of_restarts(self.task, fresh, self.route, self.effort)
        if fresh.status == "solved":
            # The other trials ended in the same dead end, save those that the check turned down.
            kept = {
                k: t for k, t in self.trials.items() if self.last_fault and t.status == "failed"
            }
            self.trials, self._poorly_started = kept | {trial.layout: fresh}, []
        return fresh.status == "solved"

    def search(self) -> Trial:
        while True:
            Search(self.space, self.rank).best(self.ranked()[0].layout)
            best = self.ranked()[0]
            if best.status != "solved" or not self._acquit_neighbours(best):
                return best

    def search_or_confirm(self) -> Trial:
        """As ``search``, but no solution is the answer only if cold starts confirm it."""
        best = self.search()
        return self.search() if best.status != "solved" and self.rescue(best) else best

    def search_other_valleys(self) -> None:
        """Search from each other optimum of the best layout, and keep the better of each layout."""
        best = self.ranked()[0]
        if best.status != "solved":
            return
        for other in other_valleys(self.task, best, self.route, self.effort):
            # At other layouts the valley may open into the first, so its distillate is held while
            # the layout that suits it is found.
            held = self._rival(with_distillate_of(self.task, other))
            held.evaluate(other.layout, replace(other, active={}))
            suited, rival = held.search(), self._rival(self.task)
            rival.trials[other.layout] = other
            if suited.status == "solved" and suited.layout != other.layout:
                rival.evaluate(suited.layout, replace(suited, active={}))
            if better(rival.rank(rival.search().layout), self.rank(self.ranked()[0].layout)):
                for layout, trial in rival.trials.items():
                    if layout not in self.trials or rival.rank(layout) < self.rank(layout):
                        self.trials[layout] = trial

    def _rival(self, task: Task) -> "Designer":
        """One with none of these trials, which would lead its search back to this valley."""
        rival = Designer(task, self.route, self.level, self.space)
        rival.effort = self.effort
        return rival

    def _acquit_neighbours(self, best: Trial) -> bool:
        """Try again, from the best design, its neighbours that fell short from a poorer start."""
        acquitted = False
        for layout in [k for k in self._poorly_started if distance(k, best.layout) <= 2]:
            self._poorly_started.remove(layout)
            if self.trials[layout].status != "solved":
                trial = self._from_neighbours(layout, [best])
                if trial.status == "solved":
                    self.trials[layout], acquitted = trial, True
        return acquitted

    def all_layouts(self) -> list[Layout]:
        layouts = list(islice(self.space, MOST_LAYOUTS + 1))
        if len(layouts) > MOST_LAYOUTS:
            raise InvalidCaseError(
                f"exhaustive: the ranges allow more than {MOST_LAYOUTS:,} designs. "
                "Narrow column.stages and the stage of each feed, draw and exchanger."
            )
        return layouts

    def try_all(self, layouts: list[Layout]) -> Trial:
        """Outwards from the best, so that each has a neighbour to start from."""
        centre = self.ranked()[0].layout
        for layout in np.argsort([distance(centre, layout) for layout in layouts], kind="stable"):
            self.rank(layouts[layout])
        return self.search() if layouts else self.ranked()[0]


def _is_usable(given: Conditions, pressure: float) -> bool:
    z = given.component_flow / given.flow
    try:
        require_usable(given.mixture, z, pressure, given.case.column.condenses_all)
        conditions(given.case.updated_si({"column.pressure": pressure}), given.mixture)
    except (InfeasibleError, InvalidCaseError, NotConvergedError):
        return False
    return True
