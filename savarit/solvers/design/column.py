"""The design of one column: its cold starts, its relaxed optimum and its rescue."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.inputs import bounds
from savarit.models.layout import Layout, Layouts
from savarit.models.network import Network
from savarit.solvers.column.conditions import Conditions, conditions
from savarit.solvers.column.problem import ColumnProblem, build_problem
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import Task
from savarit.solvers.column.transfer import set_from, set_profile, stretch
from savarit.solvers.design.designer import Designer
from savarit.solvers.design.forecast import order_of
from savarit.solvers.design.layouts import Space, resized, space_of, with_sections
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.relaxed import LEAST_PRESENCE, Headroom, relax
from savarit.solvers.design.restarts import best_of_restarts
from savarit.solvers.design.search import better
from savarit.solvers.design.spaces import LayoutSpace
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.numerics.active_set import EXACT
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.steady import STEPPING, set_draws, sweep
from savarit.solvers.stepping.start import start_by_stepping
from savarit.thermo.diagnostics import require_usable
from savarit.watch import announce, spread

# With more side streams than this, only two of their orders are started from.
_FULLY_ORDERED = 3
# Stepping gives the stages at a guessed reflux, and the optimum often has half as many again.
_HEADROOM = Headroom(spare=0.5, least_fill=0.35)
_FENSKE_WITH_DRAWS = 8.0
# Feeds whose mole fractions differ by more than this are started in both orders.
_UNLIKE = 0.6
# The layout of a start is not even tried if its relaxed optimum is worse by this share.
_HOPELESS = 0.5
# A cold start that leaves less than this share of an infeasibility has found another branch.
_CLOSER = 0.9
# Whole numbers are bounded this loosely, so that no two bounds can depend on each other.
_SLACK = 0.2
# Stepping knows no decanter. So many stages leave room for the entrainer's front.
_DECANTER_STAGES = 24


class Relaxation(NamedTuple):
    """The fractional stage numbers of the relaxed optimum, and the whole layout nearest to them."""

    stages: float
    locations: tuple[float, ...]
    rounded: Layout


class ColumnDesigner(Designer[Network]):
    """``level`` is that of the stepping, and ``own`` the layouts to search if not the case's."""

    # A column's layouts are cheap, and a trade-off shows every one of them.
    accuracy, most_rejections = EXACT, math.inf
    is_portable = True

    def __init__(
        self, task: Task, route: str = "bundled", level: str = "rigorous", own: Space | None = None
    ) -> None:
        self.task, self.level, self.own = task, level, own or space_of(task.conditions)
        super().__init__(LayoutSpace((self.own,)), route)
        self.relaxation: Relaxation | None = None
        # The layout that each cold start led to.
        self.starts: list[Layouts] = []

    def score(self, layouts: Layouts) -> float:
        return self.task.stage_sign * layouts[0].stages

    def label(self, layouts: Layouts) -> str:
        places = ", ".join(map(str, layouts[0].locations))
        return f"{super().label(layouts)}, side streams on {places}"

    def warm_problem(self, layouts: Layouts, source: Point) -> ColumnProblem:
        return _started(build_problem(self.task, layouts[0], self.effort), source)

    def cold_problems(self, layouts: Layouts) -> Iterator[ColumnProblem]:
        yield self._cold_problem(layouts[0])

    def _cold_problem(self, layout: Layout | None) -> ColumnProblem:
        """The problem with a first profile. With no layout, stepping finds one too."""
        task, own = self.task, self.own
        if task.case.is_tower:
            from savarit.solvers.design.towers import started_tower

            return started_tower(task, own, layout, self.effort)
        estimate = Estimate(task, layout)
        operation = estimate.operation
        if task.case.column.top.sets_reflux:
            layout = layout or self._spread(_DECANTER_STAGES, range(len(own.places)))
        elif task.case.column.has_both_ends and not task.case.has_reactions:
            try:
                profile, stepped = start_by_stepping(
                    task.conditions,
                    estimate.split.products,
                    operation.reflux / estimate.split.products[0].sum(),
                    layout,
                    max_stages=max(own.most, 3),
                    level=self.level,
                )
            except NotConvergedError:
                announce("Stepping could not start this column; trying tridiagonal sweeps")
            else:
                problem = build_problem(
                    task, layout or self._evened(stepped, estimate.split.sharpness), self.effort
                )
                set_draws(problem, operation)
                set_profile(problem, stretch(profile, stepped, problem.layout))
                problem.start = STEPPING + f" ({self.level})" * (self.level != "rigorous")
                return problem
        layout = layout or self._spread(
            math.ceil(2 * estimate.split.sharpness) + 4, range(len(own.places))
        )
        problem = build_problem(task, layout, self.effort)
        sweep(problem, estimate.overflow, operation)
        return problem

    def _evened(self, stepped: Layout, fenske: float) -> Layout:
        """The stepped layout with no section far longer or shorter than Fenske's stages suggest.

        Stepping may end in a pinch or at once, and a section with no tray could not be relaxed.
        """
        own, layout = self.own, stepped
        # With a draw, Fenske's count rests on a guess of its height, and may be far too large.
        fenske = min(fenske, _FENSKE_WITH_DRAWS) if self.task.case.draws else fenske
        fewest, most = 2 + int(fenske / 4), math.ceil(2 * fenske) + 8
        for k, length in enumerate(np.diff([1, *sorted(stepped.locations), stepped.stages])):
            layout = resized(layout, int(min(max(length, fewest), most) - length))[k]
        return own.nearest(layout)

    def _spread(self, stages: int, order: Sequence[int]) -> Layout:
        """Side streams evenly spaced in this order from the top."""
        count = len(self.own.places)
        stages = max(stages, 3 * count + 3)
        locations = tuple(
            round(1 + (order.index(k) + 1) * (stages - 1) / (count + 1)) for k in range(count)
        )
        return self.own.nearest(Layout(stages, locations))

    def _other_orders(self, first: Layout) -> list[Layout]:
        """A layout for each other order of the side streams, which cannot pass when relaxed."""
        count = len(first.locations)
        orders = permutations(range(count)) if count <= _FULLY_ORDERED else [tuple(range(count))]
        layouts = [self._spread(first.stages, order) for order in orders]
        by_order = {order_of((layout,)): layout for layout in layouts}
        return [layout for order, layout in by_order.items() if order != order_of((first,))]

    def _relax_from(self, problem: ColumnProblem) -> None:
        self._take(*self._rounded(problem, math.inf))

    def _relax_all(self, layouts: list[Layout]) -> None:
        """Start from each of these, as far as it may beat the trials so far."""
        solved = (t for t in self.trials.values() if t.status == "solved")
        to_beat = min((self.score(t.layouts) or t.objective for t in solved), default=math.inf)
        for *found, effort in spread(partial(self.blank()._rounded_apart, to_beat), layouts):
            self.effort.add(effort)
            self._take(*found)  # type: ignore[arg-type]

    def _rounded_apart(
        self, to_beat: float, layout: Layout
    ) -> tuple[Trial | None, Relaxation | None, Effort]:
        self.effort = Effort()
        return *self._rounded(self._cold_problem(layout), to_beat), self.effort

    def _rounded(
        self, problem: ColumnProblem, to_beat: float
    ) -> tuple[Trial | None, Relaxation | None]:
        """Try the layout nearest to the relaxed optimum, or the problem's own if there is none."""
        trial = self._relaxed(problem, to_beat)
        if trial is None:
            return Optimizer(problem, self.route).run(), None
        if to_beat + _HOPELESS * abs(to_beat) < trial.objective < math.inf:
            return None, None
        column, values = trial.state
        edges = np.round(np.cumsum([0.0, *trial.network.section_trays(values)]))
        whole = with_sections(column.structure, np.diff(edges).astype(int).tolist())
        stages, *locations = values[[column.stage_count, *column.locations]].tolist()
        found = Relaxation(stages, tuple(locations), self.own.nearest(whole))
        return self._solve((found.rounded,), [trial]), found

    def _take(self, trial: Trial | None, found: Relaxation | None) -> None:
        if trial is None:
            return
        layouts, known = trial.layouts, self.trials.get(trial.layouts)
        if known is None or self.rank_of(trial) < self.rank_of(known):
            self._record(layouts, [], trial)
        self.starts.append(layouts)
        if found and (
            not self.relaxation or self.rank(layouts) < self.rank((self.relaxation.rounded,))
        ):
            self.relaxation = found

    def _relaxed(self, first: ColumnProblem, to_beat: float) -> Trial | None:
        task, own = self.task, self.own
        if task.stage_sign:
            task = replace(task, objective={("stages",): float(task.stage_sign)})
        structure = structure_of(task, first.layout, relaxed=True)
        trays = [float(len(section)) for section in structure.sections]
        # The last tray of a column with no reboiler is the one that takes the vapour.
        frozen = {
            k for k, n in enumerate(trays) if not n or (own.wet_bottom and k == len(trays) - 1)
        }

        def build(slots: list[int], trays: list[float], source: Point) -> ColumnProblem:
            layout = with_sections(structure, slots)
            announce(f"Optimising with up to {layout.stages} fractional stages")
            problem = build_problem(task, layout, self.effort, relaxed=True)
            column = problem.column
            # With whole trays it starts nearest to its specifications.
            trays = [*map(float, slots)] if own.admits(layout) else trays
            for k, index in column.presence.items():
                problem.values[index] = min(max(trays[k] / slots[k], 2 * LEAST_PRESENCE), 1.0)
                problem.release(index, 1.0 if k in frozen else LEAST_PRESENCE, 1.0)
            problem.release(column.stage_count, own.fewest - _SLACK, own.most + _SLACK)
            for index, place in zip(column.locations, own.places, strict=True):
                problem.release(index, place.first - _SLACK, place.last + _SLACK)
            return _started(problem, source)

        if len(frozen) == len(trays):
            return None
        return relax(
            build, trays, Point.of(first), self.route, _HEADROOM, own.most, frozen, to_beat
        )

    def start(self, every_order: bool = True) -> bool:
        self._start_at_nominal(every_order)
        for pressure in self._other_pressures() if every_order else ():
            given = self.task.conditions
            moved = conditions(given.case.updated_si({"column.pressure": pressure}), given.mixture)
            rival = self.rival(replace(self.task, conditions=replace(moved, case=given.case)))
            rival._start_at_nominal(every_order=False)
            mine, theirs = (each.rank(each.ranked()[0].layouts) for each in (self, rival))
            if better(theirs, mine):
                # Trials from the other local optimum would lead the search back into it.
                self.trials, self.relaxation = rival.trials, rival.relaxation
                self._poorly_started = rival._poorly_started
        return True

    def _other_pressures(self) -> list[float]:
        """More pressures to start from. Each change of utility has a local optimum beside it."""
        given = self.task.conditions
        pressure = given.case.column.pressure
        low, high = (0.0, 0.0) if isinstance(pressure, tuple) else bounds(pressure)
        if not (self.task.is_priced and 0 < low < high < np.inf):
            return []
        count = min(2 + int(math.log2(high / low)), 6)
        return [p for p in np.geomspace(low, high, count).tolist() if _is_usable(given, p)]

    def _start_at_nominal(self, every_order: bool) -> None:
        if self.own.is_single:
            self.evaluate(next(iter(self.space)))
            return
        if self.task.case.has_reactions:
            self._start_reactive(every_order)
            return
        first, case = self._cold_problem(None), self.task.case
        if case.is_tower and (self.own.fewest == self.own.most or not case.column.has_reboiler):
            # Its sections are of a few trays each, so fractions of them would say little.
            self.trials[first.layout,] = Optimizer(first, self.route).run()
            return
        self._relax_from(first)
        others = [] if case.is_tower else self._other_orders(first.layout)
        wanted = [k for k in others if every_order and self._may_differ(k, first.layout)]
        self._relax_all(wanted)
        for layout in others:
            if layout not in wanted and self.ranked()[0].status != "solved":
                self._relax_from(self._cold_problem(layout))

    def _may_differ(self, layout: Layout, first: Layout) -> bool:
        """Whether this order may have an optimum that a search from the first would not reach.

        Feeds of much the same mixture find their own order. A solvent may belong above a feed
        that is lighter.
        """
        feeds = self.task.conditions.feeds
        (new,), (old,) = order_of((layout,)), order_of((first,))
        return all(
            (new.index(i) < new.index(j)) == (old.index(i) < old.index(j))
            or np.abs(feeds[i].composition - feeds[j].composition).max() > _UNLIKE
            for i, j in combinations(range(len(feeds)), 2)
        )

    def _start_reactive(self, every_order: bool) -> None:
        from savarit.solvers.design.reactive import first_layouts, has_numbered_stages

        for layout in first_layouts(self.task, self.own):
            if has_numbered_stages(self.task.case):
                self.trials[layout,] = Optimizer(self._cold_problem(layout), self.route).run()
            else:
                self._relax_from(self._cold_problem(layout))
            if not every_order and self.ranked()[0].status == "solved":
                return

    def start_in_order(self, stages: int, order: tuple[int, ...]) -> None:
        """Start with the side streams in this order from the top, and in no other."""
        self._relax_from(self._cold_problem(self._spread(stages, order)))

    def rescue(self, trial: Trial) -> bool:
        """Try cold starts on this layout. The first start may have led into a dead end."""
        if trial.status == "failed" and self.faults:
            return False  # They would only find again what the check turned down.
        fresh = Optimizer(self._cold_problem(trial.layout), self.route).run()
        if fresh.status != "solved":
            fresh = best_of_restarts(self.task, fresh, self.route, self.effort)
        if fresh.status == "solved":
            # The other trials ended in the same dead end, save those that the check turned down.
            kept = {k: t for k, t in self.trials.items() if self.faults and t.status == "failed"}
            self.trials, self._poorly_started = kept | {trial.layouts: fresh}, []
            return True
        is_closer = fresh.infeasibility < _CLOSER * trial.infeasibility
        return fresh.status == "infeasible" and is_closer and self._solves_from(fresh)

    def _solves_from(self, closer: Trial) -> bool:
        """Search from a trial that misses by less. It may only have its side streams misplaced."""
        rival = self.rival(self.task)
        rival.trials[closer.layouts] = closer
        found = rival.search()
        if found.status != "solved" or not better(
            self.rank_of(found), self.rank_of(self.ranked()[0])
        ):
            return False
        self.trials, self._poorly_started = rival.trials, rival._poorly_started
        return True

    def confirm_fewest(self) -> Trial:
        """Search on from cold starts with one stage fewer, for as long as one of them solves.

        In a non-ideal mixture a shorter column may work at a distillate that the taller do not
        lead to.
        """
        while (best := self.ranked()[0]).status == "solved":
            shorter = (t for t in self.ranked() if t.layout.stages == best.layout.stages - 1)
            closest = next(shorter, None)
            if closest is None or not self.rescue(closest):
                break
            self.search()
        return best

    def rival(self, task: Task) -> "ColumnDesigner":
        """Make a designer with no trials, so that these cannot draw its search to their optimum."""
        rival = ColumnDesigner(task, self.route, self.level, self.own)
        rival.effort = self.effort
        return rival


def _started(problem: ColumnProblem, source: Point) -> ColumnProblem:
    set_from(problem, source.state)
    problem.start = source.start
    return problem


def _is_usable(given: Conditions, pressure: float) -> bool:
    z = given.component_flow / given.flow
    try:
        require_usable(given.mixture, z, pressure, given.case.column.condenses_all)
        conditions(given.case.updated_si({"column.pressure": pressure}), given.mixture)
    except (InfeasibleError, InvalidCaseError, NotConvergedError):
        return False
    return True
