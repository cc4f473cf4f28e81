"""How much a column with another stage count could still gain, and the search for it.

Height apart, a taller column is no worse than a shorter one. So a solved column of N stages, if it
paid for only M, would cost no more than any column of M to N stages. Above the tallest that is
solved, the same holds of a column that uses only the heat of the minimum reflux. Stage counts are
solved until these bounds leave almost no room below the best design.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from savarit.models.cost import sizing
from savarit.models.cost.correlations import HeatLoad, exchanger_cost, shell_cost, tray_cost
from savarit.models.cost.prices import Prices
from savarit.models.structure import Path
from savarit.solvers.column.summary import summarize
from savarit.solvers.column.task import STAGE_COUNTS, Task
from savarit.solvers.design.designer import Designer
from savarit.solvers.design.layouts import Space, regrown
from savarit.solvers.design.search import Search
from savarit.solvers.design.trial import Trial
from savarit.solvers.results import Gap

# The search goes on while a bound leaves more room than this share of the objective.
ROOM = 0.01
# After so many further stage counts, the gap is reported as it stands.
_MOST_COUNTS = 16
# Without a minimum reflux, the tallest column allowed is solved if it is within this factor.
_WITHIN_REACH = 4
# The minimum reflux and the optima that are compared are known to these shares.
_LEAST_ERROR, _NOISE = 2e-3, 1e-5
# d ln P / d ln T of a boiling liquid is above this, even near its critical point.
_CLAPEYRON = 5.0

_REBOILER, _CONDENSER = ("reboiler", "duty"), ("condenser", "duty")
_COSTS = (("cost", "total"), ("cost", "capital"), ("cost", "operating"))
_RATIOS = (("reflux_ratio",), ("boilup_ratio",))

LOCAL = "The operation that was found for each layout is its best."
PLACED = "The side streams are at their best at each stage count that was tried."
TALLER = "But for its height and its pressure drop, a taller column is no worse than a shorter one."
LEAST = "No column needs less heat than the minimum reflux takes."

# The ratios and duties of endless stages, by their paths, from a solved column. None if unknown.
LeastHeat = Callable[[Trial], Mapping[Path, float] | None]


class Room(NamedTuple):
    """The share of the objective that another stage count could gain, and what that assumes."""

    share: float
    assumes: tuple[str, ...]

    def gap(self, objective: float, sign: int) -> Gap:
        """``sign`` is -1 for an objective that is maximised."""
        bound = objective - sign * self.share * abs(objective)
        return Gap(bound=bound, share=self.share, assumes=list(self.assumes))


# Where every layout was solved, and where the case allows one stage count.
ALL_TRIED, ONE_COUNT = Room(0.0, (LOCAL,)), Room(0.0, (LOCAL, PLACED))


class _Bound(NamedTuple):
    value: float
    uses_least_heat: bool = False


class _Repriced:
    """A solved column's objective, had it the height of another stage count, or less heat."""

    def __init__(self, task: Task, trial: Trial) -> None:
        self.task, self.trial, self.stages = task, trial, trial.layout.stages
        self.data = summarize(trial.state, task.conditions)
        self.prices = Prices(task.case.cost)
        self.drop: float = task.case.column.pressure_drop or 0.0
        column, values = trial.state
        self.trays, self.bottom = len(column.structure.trays), float(values[column.pressure[-1]])
        self.loads = {
            name: HeatLoad(
                name,
                float(values[duty]),
                float(values[T]) if task.conditions.mixture.has_temperature else None,
                heating,
            )
            for name, heating, duty, T in column.heat_units
        }

    def at(self, first: int, last: int, least: Mapping[Path, float] | None = None) -> float:
        """A bound on the objective of every column of ``first`` to ``last`` stages."""
        shares = dict.fromkeys((_REBOILER, _CONDENSER, *_RATIOS), 1.0)
        for path in shares if least else ():
            own = self._value(path)
            shares[path] = (least or {})[path] * (1 - _LEAST_ERROR) / own if own else 1.0
        if max(shares.values()) > 1:
            return -math.inf  # This column itself needs less.
        change = 0.0
        for path, weight in self.task.objective.items():
            if path in STAGE_COUNTS:
                change += weight * (first - self.stages)
            elif path in shares:
                change += weight * (shares[path] - 1) * self._value(path)
            elif path in _COSTS:
                change += weight * self._saving(path, first, last, shares)
        if self.drop and self.trial.marginals is not None:
            # A lower pressure at the bottom also eases the separation.
            slope = self.trial.marginals[self.trial.state.column.inputs["column.pressure_drop"]]
            change -= max(float(slope), 0.0) * self.drop * max(1 - first / self.stages, 0.0)
        return self.trial.objective + change

    def _value(self, path: Path) -> float:
        if path in _RATIOS:
            return self.data.get(path[0]) or 0.0  # type: ignore[return-value]
        return self.loads[path[0]].duty if path[0] in self.loads else 0.0

    def _saving(self, path: Path, first: int, last: int, shares: Mapping[Path, float]) -> float:
        """The most by which a cost can fall, as a negative change."""
        prices = self.prices
        per_capital = {"total": 1 / prices.payback, "capital": 1.0, "operating": 0.0}[path[1]]
        # The shell's price falls less than in proportion to its vapour.
        narrower = min(shares[_REBOILER], shares[_CONDENSER])
        change = per_capital * (narrower * self._vessel(first) - self._vessel(self.stages))
        for name, load in self.loads.items():
            less = load._replace(duty=load.duty * shares.get((name, "duty"), 1.0))
            now, *others = (
                per_capital * cost.capital + (path[1] != "capital") * cost.operating
                for cost in (
                    exchanger_cost(prices, each)
                    for each in (load, *self._at_other_pressures(less, first, last))
                )
            )
            change += min(others) - now
        return change

    def _vessel(self, stages: int) -> float:
        prices, diameter = self.prices, self.data["size"]["diameter"]
        trays = max(self.trays + stages - self.stages, 0)
        shell = shell_cost(prices, diameter, sizing.height(prices, trays), self.bottom)
        return shell + tray_cost(prices, diameter, sizing.stack_height(prices, trays))

    def _at_other_pressures(self, load: HeatLoad, first: int, last: int) -> list[HeatLoad]:
        """The load at each kelvin that a pressure drop may give it, and so with each utility."""
        if not self.drop or load.temperature is None or load.name == "condenser":
            return [load]
        ratios = 1 + self.drop * (np.array([first, last]) - self.stages) / self.bottom
        low, high = load.temperature * ratios ** (1 / _CLAPEYRON)
        low, high = min(low, load.temperature), max(high, load.temperature)
        steps = np.linspace(low, high, min(2 + int(high - low), 100)).tolist()
        return [load._replace(temperature=T) for T in steps]


def _is_bounded(task: Task) -> bool:
    """Whether the objective is one that more stages serve, but for their own price."""
    return not task.case.kinds and all(
        (weight < 0) == (path == _CONDENSER)
        and (
            path in (*STAGE_COUNTS, *_COSTS, *_RATIOS, _REBOILER, _CONDENSER)
            or path[::2] == ("feeds", "flow")
        )
        for path, weight in task.objective.items()
    )


def close_gap(designer: Designer, task: Task, least_heat: LeastHeat) -> Room | None:
    """Search on wherever the bound leaves room, and return the room below the best trial then.

    It is None where no bound is known: for other objectives and kinds of stage, and where a column
    that the bound needs could not be solved.
    """
    (space,), best = designer.space.columns, designer.ranked()[0]
    if task.stage_sign:
        return _gap_in_stages(designer, task, best)
    if not _is_bounded(task):
        return None
    counts = _Counts(designer, task, space, cache(lambda: least_heat(best)))
    while True:
        bounds = [counts.above(best), counts.below(best)]
        if designer.ranked()[0] is best:
            break
        best = designer.search()
    bound = min(best.objective, *(each.value for each in bounds))
    if math.isinf(bound) or not best.objective:
        return None
    assumes = (LOCAL, PLACED, TALLER, *[LEAST] * bounds[0].uses_least_heat)
    return Room((best.objective - bound) / abs(best.objective), assumes)


def _gap_in_stages(designer: Designer, task: Task, best: Trial) -> Room | None:
    """If one stage fewer falls short, so do all shorter columns."""
    shorter = [t for t in designer.trials.values() if t.layout.stages == best.layout.stages - 1]
    if task.stage_sign < 0 or task.case.kinds or any(t.status == "failed" for t in shorter):
        return None
    return Room(0.0, (LOCAL, PLACED, TALLER))


class _Counts:
    """The stage counts on each side of the best. The search has tried the two next to it."""

    def __init__(
        self,
        designer: Designer,
        task: Task,
        space: Space,
        least_heat: Callable[[], Mapping[Path, float] | None],
    ) -> None:
        self.designer, self.task, self.space, self.least_heat = designer, task, space, least_heat
        self._placed: dict[int, Trial] = {}

    def above(self, best: Trial) -> _Bound:
        stages, most = best.layout.stages, self.space.most
        if most <= stages + 1:
            return _Bound(math.inf)
        tallest, beyond = most, _Bound(math.inf)
        if least := self.least_heat():
            column = _Repriced(self.task, best)
            first = _first(range(stages + 2, most + 1), lambda n: column.at(n, most, least), best)
            if first <= most:
                tallest, beyond = first - 1, _Bound(column.at(first, most, least), True)
        if not beyond.uses_least_heat and most > _WITHIN_REACH * stages:
            return _Bound(-math.inf)
        return beyond._replace(value=min(beyond.value, self._down(tallest, stages + 2, best)))

    def below(self, best: Trial) -> _Bound:
        if self.designer.ranked()[0] is not best:
            return _Bound(-math.inf)
        return _Bound(self._down(best.layout.stages - 1, self.space.fewest, best))

    def _down(self, stages: int, fewest: int, best: Trial) -> float:
        """A bound on the counts from ``stages`` down to ``fewest``, or -inf if none is known."""
        bound = math.inf
        while stages >= fewest:
            trial = self._best_with(stages)
            if trial is None or (trial.status == "infeasible" and stages < best.layout.stages):
                break
            if trial.status != "solved" or self.designer.ranked()[0] is not best:
                return -math.inf
            column, last = _Repriced(self.task, trial), stages - 1
            first = _first(range(fewest, stages), partial(column.at, last=last), best)
            first = fewest if len(self._placed) >= _MOST_COUNTS else first
            if first < stages and self._refutes(column, first):
                if len(self._placed) >= _MOST_COUNTS:
                    return -math.inf
                first = stages
            bound = min(bound, column.at(first, last) if first < stages else trial.objective)
            stages = first - 1
        return bound

    def _refutes(self, column: _Repriced, first: int) -> bool:
        """Whether a shorter column that has been solved lies below the bound on it."""
        return any(
            trial.objective + _NOISE * abs(trial.objective) < column.at(stages, column.stages - 1)
            for trial in self.designer.trials.values()
            if trial.status == "solved"
            and first - 1 <= (stages := trial.layout.stages) < column.stages
        )

    def _best_with(self, stages: int) -> Trial | None:
        """The best trial of so many stages, or None if they leave no room for the side streams."""
        if stages not in self._placed:
            designer = self.designer
            solved = (t for t in self._placed.values() if t.status == "solved")
            near = min([designer.ranked()[0], *solved], key=lambda t: abs(t.layout.stages - stages))
            start = self.space.nearest(regrown(near.layout, stages))
            if start.stages != stages:
                return None
            rank = designer.screened(lambda layouts: layouts[0].stages == stages)
            rank((start,))
            Search(designer.space, rank).best_locations((start,), singly=True)
            self._placed[stages] = next(t for t in designer.ranked() if t.layout.stages == stages)
        return self._placed[stages]


def _first(counts: range, bound: Callable[[int], float], best: Trial) -> int:
    """The first count from which a bound that rises leaves no room, or the end of ``counts``."""
    floor = best.objective - ROOM * abs(best.objective)
    return counts.start + bisect_left(counts, floor, key=bound)
