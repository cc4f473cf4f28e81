"""The driver of every design: start, search the layouts, and check the best.

A column, an arrangement and a flowsheet each bring their own start, and their own way to build the
problem of a layout. All the rest is here.
"""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from itertools import groupby, islice
from typing import Generic, Literal, NamedTuple, Self

from savarit.errors import InvalidCaseError, NotConvergedError
from savarit.models.layout import Layout, Layouts
from savarit.solvers.design.forecast import Forecast
from savarit.solvers.design.layouts import distance, neighbours
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.search import Rank, Ranking, best_layouts, better
from savarit.solvers.design.spaces import LayoutSpace
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.network import N, NetworkProblem
from savarit.solvers.numerics.active_set import EXACT, ROUGH
from savarit.solvers.numerics.problem import Effort
from savarit.solvers.results import AnyAnswer
from savarit.watch import OutOfTime, announce, checkpoint, in_turn, seconds_left, spread

Optimality = Literal["best of all", "best among its neighbours", "interrupted"]

# An exhaustive search of more would take hours.
MOST_LAYOUTS = 100_000
# The nearest neighbour of a layout is among so many of the latest, even in an exhaustive search.
_RECENT = 3000
# An infeasible neighbour, often at total reflux, starts a layout like one so much further off.
_HANDICAP = 1.5


class Design(NamedTuple, Generic[AnyAnswer]):
    """The best trial that passed the check, and the data that the check gave for it."""

    data: AnyAnswer
    trial: Trial
    optimality: Optimality

    def claimed(self) -> AnyAnswer:
        """The data with the claim that the search can make."""
        data = copy(self.data)
        data["optimality"] = self.optimality
        if self.optimality == "interrupted":
            data["message"] = "The search was interrupted. This is the best checked design so far."
            data["warnings"] = [*data["warnings"], data["message"]]
        return data


class Designer(ABC, Generic[N]):
    """``trials`` holds every whole layout tried, so an interrupted run still has its best."""

    # How exactly a layout is optimised for its rank. The best is made exact before its check.
    accuracy = ROUGH
    # A fault that the check finds in so many of the best designs lies in the model, not the layout.
    most_rejections: float = 5
    # Whether it can be sent to a worker, which a user's own model cannot.
    is_portable = False

    def __init__(self, space: LayoutSpace, route: str) -> None:
        self.space, self.route, self.effort = space, route, Effort()
        self.trials: dict[Layouts, Trial[N]] = {}
        # Why the independent check turned each solution down.
        self.faults: list[NotConvergedError] = []
        # Layouts that did not start from a whole design that meets the specifications.
        self._poorly_started: list[Layouts] = []

    @abstractmethod
    def start(self) -> bool:
        """Make the first trials, from no guess. Returns whether a search can go on from them."""

    @abstractmethod
    def warm_problem(self, layouts: Layouts, source: Point[N]) -> NetworkProblem[N]:
        """The problem of these layouts, started from the values of others."""

    def cold_problems(self, layouts: Layouts) -> Iterator[NetworkProblem[N]]:
        """The problem of these layouts, with each start that needs no neighbour."""
        return iter(())

    def score(self, layouts: Layouts) -> float:
        """What an objective in whole numbers makes of layouts. The trials then only break ties."""
        return 0.0

    def label(self, layouts: Layouts) -> str:
        """A layout in a message of progress."""
        return f"{' and '.join(str(layout.stages) for layout in layouts)} stages"

    def rescue(self, trial: Trial[N]) -> bool:
        """Try to solve by other means a layout in which the search ended unsolved."""
        return False

    def search_other_optima(self) -> None:
        """Search on from any other local optimum of the best layout's operation."""
        return

    def search_other_counts(self) -> None:
        """Search on at any stage count that a bound on the objective leaves open."""
        return

    def with_two_liquids(self, found: Design | None) -> tuple[Self, Point[N] | None] | None:
        """If a liquid would split, a new designer that allows for it, and its start."""
        return None

    def keep_one_liquid(self, found: Design, reason: str) -> None:
        """Mark a design that must stand in for one with two liquids."""
        raise NotImplementedError

    def rank(self, layouts: Layouts) -> Rank:
        """The standing of some layouts, which are optimised if they are new. Lower is better."""
        if broken := self.space.broken(layouts):
            return 3, sum(broken.values())
        return self.rank_of(self.trials.get(layouts) or self.evaluate(layouts), layouts)

    def rank_of(self, trial: Trial[N], layouts: Layouts | None = None) -> Rank:
        if trial.status == "solved":
            return 0, self.score(layouts or trial.layouts), trial.objective
        if trial.status == "failed":
            return 2, 0.0
        return 1, trial.blocked is not None, trial.infeasibility

    def ranked(self) -> list[Trial[N]]:
        return [self.trials[key] for key in sorted(self.trials, key=lambda k: (self.rank(k), k))]

    def evaluate(self, layouts: Layouts, source: Point[N] | None = None) -> Trial[N]:
        """Optimise some layouts from ``source`` or the nearest tried, and else from cold."""
        sources = [source] if source else self._nearest(layouts)
        self._announce(layouts)
        return self._record(layouts, [] if source else sources, self._solve(layouts, sources))

    def evaluate_all(self, every: Iterable[Layouts]) -> None:
        """Optimise those that are new. None starts from another, so workers change no answer."""
        new = [k for k in dict.fromkeys(every) if k not in self.trials and not self.space.broken(k)]
        jobs = [(layouts, self._nearest(layouts)) for layouts in new]
        results = (spread if self.is_portable else in_turn)(self.blank()._solve_apart, jobs)
        for layouts, sources in jobs:
            self._announce(layouts)
            trial, effort = next(results)
            self.effort.add(effort)
            self._record(layouts, sources, trial)

    def blank(self) -> Self:
        """A copy with no trials, which is light enough to send to a worker."""
        twin = copy(self)
        twin.trials, twin.faults, twin._poorly_started = {}, [], []
        return twin

    def search_anew(self, rival: Trial[N] | None) -> bool:
        """Search from another optimum of the best layout, if it is better.

        The trials so far are dropped, as they would lead the search back to the first.
        """
        best = self.ranked()[0]
        if rival is None or not better(self.rank_of(rival), self.rank_of(best)):
            return False
        self.trials, self._poorly_started = {best.layouts: rival}, []
        self.search()
        return True

    def _announce(self, layouts: Layouts) -> None:
        checkpoint()
        announce(f"Design {len(self.trials) + 1}: {self.label(layouts)}")

    def _solve_apart(self, job: tuple[Layouts, list[Trial[N]]]) -> tuple[Trial[N] | None, Effort]:
        self.effort = Effort()
        return self._solve(*job), self.effort

    def _solve(self, layouts: Layouts, sources: Sequence[Point[N]]) -> Trial[N] | None:
        trial = self._from_neighbours(layouts, sources) if sources else None
        if trial is None or trial.status == "failed":
            for problem in self.cold_problems(layouts):
                if (trial := Optimizer(problem, self.route).run()).status != "failed":
                    break
        return trial

    def _record(
        self, layouts: Layouts, nearest: Sequence[Point[N]], trial: Trial[N] | None
    ) -> Trial[N]:
        if not nearest or getattr(nearest[0], "status", None) != "solved":
            self._poorly_started.append(layouts)
        trial = self.trials[layouts] = trial or self._from_neighbours(layouts, self.ranked()[:1])
        return trial

    def _from_neighbours(self, layouts: Layouts, sources: Sequence[Point[N]]) -> Trial[N]:
        """One stage can move a pinch, so a second neighbour may succeed where the nearest fails."""
        tried = []
        for source in sources:
            optimizer = Optimizer(self.warm_problem(layouts, source), self.route)
            tried.append((optimizer, hint := source if isinstance(source, Trial) else None))
            if trial := optimizer.on_active_set(hint, self.accuracy):
                return trial
            if hint is None or len(hint.active) < optimizer.problem.freedom:
                break
        optimizer, hint = tried[0]
        return optimizer.from_afar(True, hint)

    def _nearest(self, layouts: Layouts) -> list[Trial[N]]:
        def remoteness(trial: Trial[N]) -> tuple[float, float]:
            apart = sum(map(distance, layouts, trial.layouts))
            return apart + _HANDICAP * (trial.status != "solved"), trial.objective

        recent = islice(reversed(self.trials.values()), _RECENT)
        return heapq.nsmallest(3, (t for t in recent if t.status != "failed"), key=remoteness)

    def screened(self, among: Callable[[Layouts], bool] = lambda _: True) -> Ranking:
        """A ``rank`` that does not solve layouts whose forecast is surely worse than the best.

        They get the rank that is forecast. The best is that of the trials ``among`` those wanted.
        """
        forecast, passed_over = Forecast(), dict[Layouts, Rank]()
        best: Rank = (math.inf,)

        def note(layouts: Layouts) -> Rank:
            nonlocal best
            rank = self.rank(layouts)
            if rank[0] == 0:
                forecast.add(layouts, rank[-1])
                best = min(best, rank) if among(layouts) else best
            return rank

        def rank(layouts: Layouts) -> Rank:
            if layouts in self.trials or self.space.broken(layouts):
                return self.rank(layouts)
            if layouts not in passed_over and best[0] == 0:
                score = self.score(layouts)
                if score > best[1]:
                    return 0, score, math.inf
                if score == best[1] and (own := forecast.at(layouts)) and own.least > best[2]:
                    passed_over[layouts] = 0, score, own.likely
            return passed_over.get(layouts) or note(layouts)

        for layouts in self.trials:
            note(layouts)
        return rank

    def search(self) -> Trial[N]:
        """Search from the best trial, and return the best."""
        while True:
            best_layouts(self.space, self.screened(), self.ranked()[0].layouts)
            best = self.ranked()[0]
            if best.status != "solved":
                return best
            if not self._has_better_neighbour(best) and not self._acquit_neighbours(best):
                return best

    def _has_better_neighbour(self, best: Trial[N]) -> bool:
        """Solve the nearest layouts whatever their forecast, since a result speaks for them."""
        self.evaluate_all(self._around(best.layouts, neighbours))
        return better(self.rank(self.ranked()[0].layouts), self.rank(best.layouts))

    def _around(self, own: Layouts, moves: Callable[[Layout], list[Layout]]) -> list[Layouts]:
        return [
            (*own[:k], layout, *own[k + 1 :])
            for k, space in enumerate(self.space.columns)
            for layout in filter(space.admits, moves(own[k]))
        ]

    def search_or_confirm(self) -> Trial[N]:
        """Search, and take no solution for an answer only if the rescue confirms it."""
        best = self.search()
        return self.search() if best.status != "solved" and self.rescue(best) else best

    def _acquit_neighbours(self, best: Trial[N]) -> bool:
        """Try again, from the best design, its neighbours that fell short from a poorer start."""
        acquitted = False
        for key in [k for k in self._poorly_started if sum(map(distance, k, best.layouts)) <= 2]:
            self._poorly_started.remove(key)
            if self.trials[key].status != "solved":
                trial = self._from_neighbours(key, [best])
                if trial.status == "solved":
                    self.trials[key], acquitted = trial, True
        return acquitted

    def run(
        self,
        check: Callable[[Trial[N]], AnyAnswer],
        exhaustive: bool = False,
        warm: Point[N] | None = None,
    ) -> Design[AnyAnswer] | None:
        """Find the best design that passes ``check``, which raises NotConvergedError if not.

        With None, ``ranked`` and ``faults`` say why there is none. An interrupt gives the best so
        far, and is raised again if there is none. ``warm`` is the best of a similar network.
        """
        every = self._all_layouts() if exhaustive else []
        try:
            if not (warm and self._starts_from(warm)) and not self.start():
                return None
            found = self._explore(check, every)
            whole = exhaustive and not self.failures
            optimality: Optimality = "best of all" if whole else "best among its neighbours"
        except (KeyboardInterrupt, OutOfTime):
            found, optimality = self.best_checked(check), "interrupted"
            if found is None:
                raise
        if found and self.failures:
            found[0]["warnings"].append(
                f"{self.failures} of the designs tried did not converge, so one of them may be "
                "better."
            )
        return found and Design(*found, optimality)

    @property
    def failures(self) -> int:
        return sum(trial.status == "failed" for trial in self.trials.values())

    @property
    def is_surely_infeasible(self) -> bool:
        """Whether the closest trial falls short, with no taller column left unsolved."""
        closest = self.ranked()[0]
        failed = (t.layout.stages for t in self.trials.values() if t.status == "failed")
        is_tallest = all(stages <= closest.layout.stages for stages in failed)
        return closest.status == "infeasible" and is_tallest and not self.faults

    def not_converged(self, sought: str, hint: str = "") -> NotConvergedError:
        hint += "Narrower ranges, or looser specifications, may help."
        return NotConvergedError(
            f"No {sought} was found: {self.failures} of the {len(self.trials)} layouts tried did "
            f"not converge. {self.faults[-1].message if self.faults else hint}"
        )

    def _starts_from(self, warm: Point[N]) -> bool:
        pairs = zip(self.space.columns, warm.layouts, strict=True)
        return (
            self.evaluate(tuple(own.nearest(each) for own, each in pairs), warm).status == "solved"
        )

    def _explore(
        self, check: Callable[[Trial[N]], AnyAnswer], every: list[Layouts]
    ) -> tuple[AnyAnswer, Trial[N]] | None:
        self._search_widely(every)
        while (found := self.best_checked(check, 1)) is None:
            if len(self.faults) >= self.most_rejections:
                return None
            if self.rank((best := self.search()).layouts)[0]:
                if not self.rescue(best):
                    return None
                self._search_widely(every)
        return found

    def _search_widely(self, every: list[Layouts]) -> None:
        self.search()
        self.search_other_optima()
        centre = self.ranked()[0].layouts

        def remoteness(layouts: Layouts) -> int:
            return sum(map(distance, centre, layouts))

        # Outwards from the best, so that each has a neighbour to start from.
        for _, ring in groupby(sorted(every, key=remoteness), remoteness):
            self.evaluate_all(ring)
        if every:
            self.search()
        else:
            self.search_other_counts()

    def _all_layouts(self) -> list[Layouts]:
        every = list(islice(self.space, MOST_LAYOUTS + 1))
        if len(every) > MOST_LAYOUTS:
            raise InvalidCaseError(
                f"exhaustive: the ranges allow more than {MOST_LAYOUTS:,} designs. "
                "Narrow column.stages and the stage of each feed, draw and exchanger."
            )
        return every

    def best_checked(
        self, check: Callable[[Trial[N]], AnyAnswer], among: int | None = None
    ) -> tuple[AnyAnswer, Trial[N]] | None:
        """The first of the best trials to pass the check. One that does not is marked as failed."""
        for trial in self.ranked()[:among]:
            if self.rank(trial.layouts)[0] == 0:
                trial = self.trials[trial.layouts] = self._exact(trial)
                try:
                    return check(trial), trial
                except NotConvergedError as error:
                    trial.status = "failed"
                    self.faults.append(error)
        return None

    def _exact(self, trial: Trial[N]) -> Trial[N]:
        """The trial to the last digit. Out of time, it stands as it is: solved, and nearly best."""
        if self.accuracy == EXACT or not trial.gain or seconds_left() <= 0:
            return trial
        found = Optimizer(self.warm_problem(trial.layouts, trial), self.route).on_active_set(trial)
        return found if found and found.status == "solved" else trial
