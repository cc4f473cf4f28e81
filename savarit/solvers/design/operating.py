"""The best operation of one layout, or the proof that none meets the specifications."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from savarit.models.blueprint.parts import Kind
from savarit.models.layout import Layout
from savarit.models.profile import Array
from savarit.models.specifications import SpecificationVariables, SpecifiedColumn
from savarit.solvers.column.problem import ColumnProblem
from savarit.solvers.column.transfer import Snapshot, snapshot
from savarit.solvers.numerics.active_set import descend
from savarit.solvers.numerics.bounds import Active, Optimum
from savarit.solvers.numerics.optimum import improve, minimize
from savarit.solvers.starts.steady import find_steady_state, move_to_targets

# The infeasibility of a layout that misses a limit which is no separation.
BLOCKED = 1e3
_MISSED = 1e-7
_MET = 1e-10


@dataclass
class Trial:
    """An infeasible trial holds the operation that comes closest.

    ``active`` names the bounds that hold it, with -1 for a lower and 1 for an upper one.
    ``blocked`` is a limit that cannot be met together with those before it.
    """

    status: Literal["solved", "infeasible", "failed"]
    state: Snapshot
    start: str
    objective: float = math.inf
    infeasibility: float = 0.0
    active: dict[str, int] = field(default_factory=dict)
    marginals: Array | None = None
    blocked: SpecificationVariables | None = None

    @property
    def layout(self) -> Layout:
        return self.state.column.structure.layout


def bounded_variables(column: SpecifiedColumn) -> dict[str, int]:
    """Names, the same in every layout, for the variables whose bounds can hold an optimum."""
    named = {f"margin {k}": spec.margin for k, spec in enumerate(column.specifications)}
    named |= {"reflux.flow": column.liquid[0], "boilup.flow": column.vapor[-1]}
    named |= {"distillate.flow": column.vapor[0], "bottoms.flow": column.liquid[-1]}
    return {name: int(index) for name, index in (named | column.inputs).items()}


def _objective(solved: ColumnProblem, weights: Array) -> float:
    """A duty or flow that only its lower bound keeps from zero counts as zero."""
    specks = np.isin(solved.system.kinds, (Kind.FLOW, Kind.HEAT))
    specks &= np.abs(solved.values) < 1e-8 * solved.scale
    return float(weights @ np.where(specks, 0.0, solved.values))


class Operator:
    """Optimises a problem that already holds a start, whose name is ``start``."""

    def __init__(self, problem: ColumnProblem, start: str, route: str) -> None:
        self.problem, self.start, self.route = problem, start, route
        self.column = problem.column
        self.names = bounded_variables(self.column)
        self.separations = [spec for spec in self.column.specifications if spec.limit.separation]

    def run(self, hint: Trial | None = None) -> Trial:
        return self.from_active_limits(hint) or self.from_steady_state(ipopt_first=hint is None)

    def _trial(self, solved: ColumnProblem, optimum: Optimum, **outcome: object) -> Trial:
        by_index = {index: name for name, index in self.names.items()}
        active = {
            by_index.get(index, f"variable {index}"): side for index, side in optimum.active.items()
        }
        found = Trial(
            "solved", snapshot(solved), self.start, active=active, marginals=optimum.marginals
        )
        if not outcome:
            found.objective = _objective(solved, self.problem.objective)
            return found
        return Trial(**{**vars(found), "status": "infeasible", **outcome})

    def _elastic(self, source: ColumnProblem) -> ColumnProblem:
        """The problem of coming as close to the separations as possible."""
        elastic = source.copy()
        elastic.objective[:] = 0.0
        elastic.objective[self.column.infeasibility] = 1.0
        elastic.release(self.column.infeasibility, 0.0)
        elastic.release([spec.margin for spec in self.separations], 0.0)
        return elastic

    def _short(self, elastic: ColumnProblem, optimum: Optimum | None) -> Trial | None:
        infeasibility = float(elastic.values[self.column.infeasibility])
        return (
            self._trial(elastic, optimum, infeasibility=infeasibility)
            if optimum and infeasibility > _MISSED
            else None
        )

    def from_active_limits(self, hint: Trial | None) -> Trial | None:
        """Guess the active limits, from a neighbour or as all the separations, and verify."""
        problem = self.problem
        margins: Active = {spec.margin: -1 for spec in self.separations}
        usual = {index: side for index, side in margins.items() if problem.free[index]}
        hinted = self._carried(hint) if hint else {}
        short = bool(hint and hint.status == "infeasible" and not hint.blocked)
        if short and (found := self._short_at(hinted)):
            return found
        guess = hinted if hint and hint.status == "solved" else usual
        optimum, crossed = descend(problem, guess)
        if optimum:
            return self._trial(problem, optimum)
        if crossed and self.separations:
            held = {index: -1 for index in margins if not problem.free[index]}
            return self._short_at(guess | held | dict([next(iter(crossed.items()))]))
        return None

    def _carried(self, hint: Trial) -> Active:
        """A neighbour's active bounds in this layout. A dry stage moves with what is nearest it."""
        old, new = hint.state.column, self.column
        names = dict(self.names)
        if any(name not in names for name in hint.active):
            ends = [(1, *k.locations, k.stages) for k in (hint.layout, self.problem.layout)]
            for stage in range(1, hint.layout.stages + 1):
                before, after = min(zip(*ends, strict=True), key=lambda pair: abs(pair[0] - stage))
                row = min(max(stage + after - before, 1), len(new.liquid)) - 1
                names[f"variable {old.liquid[stage - 1]}"] = int(new.liquid[row])
                names[f"variable {old.vapor[stage - 1]}"] = int(new.vapor[row])
        return {names[name]: side for name, side in hint.active.items() if name in names}

    def _short_at(self, active: Active) -> Trial | None:
        elastic = self._elastic(self.problem)
        self._start_infeasibility(elastic)
        return self._short(elastic, descend(elastic, active).optimum)

    def _start_infeasibility(self, elastic: ColumnProblem) -> None:
        misses = [0.0]
        for spec in self.separations:
            target, value, rest, whole = map(
                elastic.value, (spec.target, spec.value, spec.rest, spec.whole)
            )
            odds = max(value, 1e-30 * target) / max(rest, 1e-30 * target)
            misses.append(spec.limit.sign * math.log(target / max(whole - target, 1e-200) / odds))
        elastic.values[self.column.infeasibility] = max(misses)
        elastic.complete()

    def from_start(self) -> Trial | None:
        """IPOPT alone, for a start so near the optimum that it needs no steady state first."""
        return self._solved(self.problem, minimize(self.problem, self.route))

    def from_steady_state(self, ipopt_first: bool = True) -> Trial:
        """Meet the other limits, then the separations, and only then look at the objective."""
        problem, specs = self.problem, self.column.specifications
        start = find_steady_state(problem, self.start, movable=True)
        if start is not None:
            self.start = start
            found = self._reach([spec for spec in specs if not spec.limit.separation])
            found = found or self._separate() or self._reach(specs)
            problem.complete()
            if not found and not ipopt_first:
                found = self._on_all_separations()
            # A warm start that goes badly is better given up for a cold one.
            limit = 150 if ipopt_first else 25
            if not found and ipopt_first and problem.freedom:
                found = self._solved(problem, minimize(problem, self.route, 40))
            found = found or self._solved(problem, improve(problem, self.route, limit))
            if found:
                return found
        return Trial("failed", snapshot(problem), self.start)

    def _solved(self, solved: ColumnProblem, optimum: Optimum | None) -> Trial | None:
        return self._trial(solved, optimum) if optimum else None

    def _on_all_separations(self) -> Trial | None:
        """The usual optimum, by continuation. A walk may have to move a front tray by tray."""
        problem = self.problem
        usual = {spec.margin: -1 for spec in self.separations if problem.free[spec.margin]}
        if len(usual) != problem.freedom:
            return None
        held = problem.copy()
        held.fix(list(usual), 0.0)
        if not move_to_targets(held, limit=8):
            return None
        moved = problem.copy()
        moved.values[:] = held.values
        return self._solved(moved, descend(moved, usual).optimum)

    def _separate(self) -> Trial | None:
        """Returns an infeasible trial if the separations cannot all be met."""
        elastic = self._elastic(self.problem)
        self._start_infeasibility(elastic)
        if elastic.values[self.column.infeasibility] == 0:
            return None
        short = self._short(elastic, improve(elastic, self.route))
        if short is None:
            self.problem.values[:] = elastic.values
            self.problem.values[self.column.infeasibility] = 0.0
        return short

    def _reach(self, specs: list[SpecificationVariables]) -> Trial | None:
        """Meet these limits one by one, each time keeping those that are met.

        Returns an infeasible trial if one cannot be met. What was reached stays in the problem.
        """
        problem = self.problem
        loose = problem.copy()
        loose.release([spec.margin for spec in self.column.specifications])
        loose.complete()

        def missed(spec: SpecificationVariables) -> bool:
            now = loose.values[spec.margin]
            return bool(now < -_MET or (now > _MET and spec.limit.side == "value"))

        for spec in sorted(specs, key=lambda spec: (missed(spec), spec.limit.separation)):
            if missed(spec):
                now = loose.values[spec.margin]
                loose.objective[:] = 0.0
                loose.objective[spec.margin] = np.sign(now)
                loose.release(spec.margin, *((0.0, np.inf) if now > 0 else (-np.inf, 0.0)))
                optimum = improve(loose, self.route)
                if optimum is None:
                    return None
                miss = abs(float(loose.values[spec.margin]))
                if miss > _MISSED:
                    return self._trial(loose, optimum, infeasibility=BLOCKED + miss, blocked=spec)
            low, high = problem.limits(spec.margin)
            loose.release(spec.margin, low, high)
            loose.values[spec.margin] = min(max(loose.value(spec.margin), low), high)
        problem.values[:] = loose.values
        return None
