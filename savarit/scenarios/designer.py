"""The search for one layout that serves every scenario."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from savarit.errors import InvalidCaseError
from savarit.models.layout import Layout, Layouts
from savarit.scenarios.duties import Alone, Duty
from savarit.scenarios.network import Cover, ScenarioColumns
from savarit.solvers.column.liquids import marked, may_take_two, with_liquids
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.design.designer import Design, Designer
from savarit.solvers.design.forecast import order_of
from savarit.solvers.design.layouts import Space, space_of
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.search import best_layouts
from savarit.solvers.design.spaces import LayoutSpace
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.active_set import EXACT

# A scenario of weight 0 counts so much to the optimiser, which settles on its cheapest operation.
_LEAST_SHARE = 1e-5
# An item that costs less than this share of the capital is taken to be idle.
_IDLE = 1e-3
# So many orders of the side streams are each searched from, however many scenarios there are.
_MOST_ORDERS = 4


class ScenarioProblem(NetworkProblem[ScenarioColumns]):
    @property
    def covers(self) -> list[Cover]:
        """Those that take part in the optimisation."""
        return [each for each in self.network.covers if self.objective[each.value]]

    def complete(self) -> None:
        """Also bring each cover to the greatest of its needs."""
        super().complete()
        for value, size, needs, margins in self.covers:
            self.values[value] = most = self.values[needs].max()
            self.fix(size, most if most > 0 else 1.0)
            self.values[margins] = (most - self.values[needs]) / self.values[size]
            self.release(margins, 0.0)

    def leave_idle_items_apart(self) -> None:
        """Charge each scenario in full for an item that none uses, such as an idle preheater.

        Its price fades out within a few watts, and a cover would have to follow that bend.
        """
        terms = [
            (each, self.objective[each.value] * self.values[each.value]) for each in self.covers
        ]
        for (value, _, needs, margins), term in terms:
            if term < _IDLE * sum(other for _, other in terms):
                self.objective[needs], self.objective[value] = self.objective[value], 0.0
                self.fix(value)
                self.release(margins)


class ScenarioDesigner(Designer[ScenarioColumns]):
    """``alone`` holds each scenario's solution in a column of its own, to start from."""

    accuracy = EXACT

    def __init__(self, duties: Sequence[Duty], alone: Sequence[Alone], route: str) -> None:
        self.duties, self.alone, self.points = duties, alone, [each.point for each in alone]
        self.own = _common_space([space_of(duty.task.conditions) for duty in duties])
        super().__init__(LayoutSpace((self.own,)), route)
        self.members = [ColumnDesigner(duty.task, route, own=self.own) for duty in duties]
        for member in self.members:
            member.effort = self.effort

    def score(self, layouts: Layouts) -> float:
        return self.members[0].score(layouts)

    def label(self, layouts: Layouts) -> str:
        return f"{self.members[0].label(layouts)}, in every scenario"

    def start(self) -> bool:
        for layout in self._envelopes():
            self.trials[layout,] = self._from_each_alone((layout,), self.points)
        return True

    def search_other_optima(self) -> None:
        """Side streams seldom pass each other in a search, so each order has one of its own."""
        starts = self._envelopes()
        for layout in starts if len(starts) > 1 else ():
            best_layouts(self.space, self.rank, (layout,))

    def _splitting(self, found: Design) -> list[str]:
        """The scenarios whose liquid splits in the shared column, and not in their own."""
        return [
            name
            for (name, _, task), own in zip(self.duties, self.alone, strict=True)
            if may_take_two(task) and not own.answer["one_liquid_assumed"]
            if found.data["scenarios"][name]["one_liquid_assumed"]
        ]

    def with_two_liquids(self, found: Design | None) -> tuple[Self, None] | None:
        if not (names := self._splitting(found) if found else []):
            return None
        duties = [
            d._replace(task=with_liquids(d.task, 2)) if d.name in names else d for d in self.duties
        ]
        return type(self)(duties, self.alone, self.route), None

    def keep_one_liquid(self, found: Design, reason: str) -> None:
        for name in self._splitting(found):
            marked(found.data["scenarios"][name], reason)

    def _envelopes(self) -> list[Layout]:
        """For each order of the side streams, the longest that any scenario's sections are."""
        sections: dict[tuple[int, ...], list[list[int]]] = {}
        for _, point in sorted(
            zip(self.duties, self.points, strict=True), key=lambda p: -p[0].share
        ):
            stages, locations = point.layout
            (order,) = order_of((point.layout,))
            sections.setdefault(order, []).append(np.diff([0, *sorted(locations), stages]).tolist())
        found = []
        for order, lengths in list(sections.items())[:_MOST_ORDERS]:
            *ends, stages = np.cumsum(np.max(lengths, axis=0)).tolist()
            placed = tuple(ends[order.index(k)] for k in range(len(order)))
            found.append(self.own.nearest(Layout(stages, placed)))
        return list(dict.fromkeys(found))

    def warm_problem(self, layouts: Layouts, source: Point[ScenarioColumns]) -> ScenarioProblem:
        columns = range(len(self.members))
        return self._joined(layouts, [Point.of(source.column(k), source.start) for k in columns])

    def _joined(self, layouts: Layouts, sources: Sequence[Point]) -> ScenarioProblem:
        """One problem from a start for each scenario. A shared size starts at their largest."""
        with np.errstate(all="ignore"):
            pairs = zip(self.members, sources, strict=True)
            parts = [member.warm_problem(layouts, source) for member, source in pairs]
            network = ScenarioColumns(self.duties, [part.column for part in parts])
            problem = ScenarioProblem.joined(network, parts, self.effort)
            shared = list(network.common.values())
            for part, (_, at, _) in zip(parts, network.members, strict=True):
                own = np.isin(at, shared)
                np.maximum.at(problem.values, at[own], part.values[own])
                problem.smoothed += tuple(at[list(part.smoothed)].tolist())
            problem.trace, problem.start = min(part.trace for part in parts), sources[0].start
            problem.objective = network.weights(_LEAST_SHARE)
            problem.complete()
            problem.leave_idle_items_apart()
        return problem

    def _from_neighbours(
        self, layouts: Layouts, sources: Sequence[Point[ScenarioColumns]]
    ) -> Trial[ScenarioColumns]:
        """Try the nearest design's active limits, and else begin with each scenario alone."""
        near = sources[0]
        if not isinstance(near, Trial):
            return self._from_each_alone(layouts, self.points)
        if near.status == "solved":
            problem = self.warm_problem(layouts, near)
            trial = Optimizer(problem, self.route).on_active_set(near)
            if trial and trial.status == "solved":
                return _truly_weighed(trial)
        starts = [
            member.trials.get(near.layouts) or near.of_column(k)
            for k, member in enumerate(self.members)
        ]
        return self._from_each_alone(layouts, starts)

    def _from_each_alone(self, layouts: Layouts, starts: Sequence[Point]) -> Trial[ScenarioColumns]:
        pairs = zip(self.members, starts, strict=True)
        return self._together(layouts, [member.evaluate(layouts, start) for member, start in pairs])

    def _together(self, layouts: Layouts, trials: Sequence[Trial]) -> Trial[ScenarioColumns]:
        """Optimise all the scenarios at once, if the layout serves each of them alone."""
        problem = self._joined(layouts, trials)
        network, statuses = problem.network, {trial.status for trial in trials}
        if "infeasible" in statuses:
            blocked = (
                spec
                for trial, specs in zip(trials, network.limits, strict=True)
                for spec in specs
                if trial.blocked and spec.limit == trial.blocked.limit
            )
            short, first = sum(trial.infeasibility for trial in trials), next(blocked, None)
            return Trial.of(problem, status="infeasible", blocked=first, infeasibility=short)
        if "failed" in statuses:
            return Trial.of(problem, status="failed")
        hint: Trial[ScenarioColumns] = Trial.of(problem, status="solved")
        hint.independent = []
        for trial, (_, at, _) in zip(trials, network.members, strict=True):
            hint.active |= {int(at[index]): side for index, side in trial.active.items()}
            hint.independent += at[trial.independent or []].tolist()
        for cover in problem.covers:
            hint.active[int(cover.margins[problem.values[cover.needs].argmax()])] = -1
        optimizer = Optimizer(problem, self.route)
        found = optimizer.on_active_set(hint)
        if found is None or found.status != "solved":
            found = optimizer.from_afar(warm=True)
        return _truly_weighed(found)

    def rescue(self, trial: Trial[ScenarioColumns]) -> bool:
        """Give cold starts to the scenarios that fall short in this layout."""
        layouts = trial.layouts
        short = [m for m in self.members if m.rank(layouts)[0]]
        if not short or not all(member.rescue(member.trials[layouts]) for member in short):
            return False
        fresh = self._together(layouts, [member.trials[layouts] for member in self.members])
        if fresh.status == "solved":
            self.trials = {layouts: fresh}  # The others ended in the same dead end.
        return fresh.status == "solved"


def _truly_weighed(trial: Trial[ScenarioColumns]) -> Trial[ScenarioColumns]:
    """The trial with the objective that the result will show, by which layouts are ranked."""
    if trial.status == "solved":
        trial.objective = trial.network.objective(trial.values)
    return trial


def _common_space(spaces: Sequence[Space]) -> Space:
    """The layouts that all allow. A feed may keep an end wet in one scenario and not in another."""
    wet: dict[str, Any] = {}
    for key, unit, phase in (
        ("wet_top", "condenser", "liquid"),
        ("wet_bottom", "reboiler", "vapour"),
    ):
        each = [getattr(space, key) for space in spaces]
        wet[key] = tuple(k for k in each[0] if all(k in others for others in each))
        if each[0] and not wet[key]:
            raise InvalidCaseError(
                f"scenarios: with no {unit}, the same feed must bring {phase} to that end of the "
                "column in every scenario."
            )
    return replace(spaces[0], fewest=max(space.fewest for space in spaces), **wet)
