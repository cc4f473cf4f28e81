"""The best operation of a whole flowsheet at one set of layouts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from savarit.blocks.boundary import Piece
from savarit.blocks.flowsheet.gaps import close_gaps, closed_by_newton
from savarit.blocks.flowsheet.merged import Merged, Name
from savarit.models.profile import Array
from savarit.solvers.numerics.active_set import EXACT, ROUGH, descend, finish
from savarit.solvers.numerics.bounds import Active, Optimum
from savarit.solvers.numerics.kkt import independent_variables
from savarit.solvers.numerics.optimum import minimize
from savarit.solvers.numerics.problem import Problem
from savarit.solvers.numerics.reduced import minimize_reduced
from savarit.solvers.numerics.routes import typical_sizes

_MISSED = 1e-7
# What a miss of 1 costs, in multiples of the objective.
_PENALTY = 30.0
_TIGHT = 0.05


@dataclass
class Outcome:
    """An infeasible outcome holds the closest state, and ``missed`` what keeps it from feasible.

    ``active`` and ``chosen`` name the bounds that hold an optimum and its independent variables.
    """

    status: Literal["solved", "infeasible", "failed"]
    own: Array
    pieces: list[Piece]
    objective: float = math.inf
    infeasibility: float = 0.0
    active: dict[Name, int] = field(default_factory=dict)
    chosen: list[Name] | None = None
    missed: list[Name] = field(default_factory=list)


class Operation:
    def __init__(self, problem: Merged, route: str) -> None:
        self.problem, self.route, self.names = problem, route, problem.names()
        self.separations = [
            (offset + column.infeasibility, offset, spec)
            for _, column, offset in problem.columns()
            for spec in column.specifications
            if spec.limit.separation
        ]
        infeasibilities = sorted({infeasibility for infeasibility, _, _ in self.separations})
        self.misses = [*infeasibilities, *problem.remainder.misses.tolist()]
        problem.decisions = (*self._handles(), *self.misses)

    def from_neighbour(self, hint: Outcome) -> Outcome:
        """IPOPT on all the variables is slow to fail, so it comes last."""
        found, problem = self._as_before(hint), self.problem
        if found is None and hint.status == "solved":
            optimum = minimize_reduced(problem, self.route, 25, self._tight(problem))
            found = self._solved(problem, optimum)
        found = found or self._elastic_route(problem, self._reduced)
        return found or self._elastic_route(problem, self._whole) or self.failed()

    def from_start(self) -> Outcome:
        """A start leaves gaps in the equations, as where a recycle was torn. They close first."""
        start = closed_by_newton(self._loose(), self._tight)
        found = start and self._elastic_route(self._restored(start), self._reduced)
        if found is None:
            trial = self._penalised(self._elastic(self.problem))
            if close_gaps(trial, lambda step: bool(self._reduced(step)), 0.25):
                start = trial
                found = self._elastic_route(self._restored(trial), self._reduced)
        problem = self._restored(start) if start else self.problem
        found = found or self._elastic_route(problem, partial(self._whole, limit=150))
        return found or self._solved(problem, self._whole(problem, 400)) or self.failed()

    def _reduced(self, problem: Merged) -> Optimum | None:
        pinned = self._tight(problem)
        optimum = minimize_reduced(problem, self.route, 30, pinned) if pinned else None
        return optimum or minimize_reduced(problem, self.route)

    def _whole(self, problem: Merged, limit: int = 60) -> Optimum | None:
        return minimize(problem, self.route, limit)

    def _tight(self, problem: Merged) -> list[int]:
        """Separations that are just met are smooth coordinates, where a product flow is an edge."""
        margins = [offset + spec.margin for _, offset, spec in self.separations]
        tight = [k for k in margins if problem.free[k] and abs(problem.values[k]) < _TIGHT]
        return tight and tight + [k for k in self.misses if problem.free[k]]

    def failed(self) -> Outcome:
        return Outcome("failed", *self.problem.parted())

    def _as_before(self, hint: Outcome, within: float = ROUGH) -> Outcome | None:
        if hint.status != "solved" or hint.chosen is None:
            return None
        active = {self.names[name]: side for name, side in hint.active.items()}
        chosen = [self.names[name] for name in hint.chosen]
        found = _descend(self.problem, active, chosen, within)
        return found and self._outcome(self.problem, *found)

    def _outcome(
        self, problem: Merged, objective: float, active: Active, chosen: list[int] | None
    ) -> Outcome:
        name = {index: name for name, index in self.names.items()}
        found = Outcome("solved", *problem.parted(), objective)
        if chosen is not None and name.keys() >= {*active, *chosen}:
            found.active = {name[index]: side for index, side in active.items()}
            found.chosen = [name[index] for index in chosen]
        return found

    def refined(self, found: Outcome) -> Outcome:
        """An outcome at this problem's own layouts, to the last digit."""
        return self._as_before(found, EXACT) or found

    def _solved(self, problem: Merged, optimum: Optimum | None) -> Outcome | None:
        if optimum is None:
            return None
        spanning = problem.copy()
        margins = [offset + spec.margin for _, offset, spec in self.separations]
        spanning.decisions = (*problem.decisions, *margins)
        chosen = independent_variables(
            spanning, optimum.active, spanning.decisions, [*self._decisions(), *margins]
        )
        # IPOPT saw rounded corners and a barrier. The search compares far smaller differences.
        exact = None if chosen is None else _descend(problem, optimum.active, chosen)
        rough = float(problem.objective @ problem.values), optimum.active, chosen
        return self._outcome(problem, *(exact or rough))

    def _handles(self) -> list[int]:
        problem = self.problem
        found = list(range(len(problem.remainder.own)))
        for piece, offset in zip(problem.pieces, problem.offsets, strict=True):
            found += [offset + index for index in piece.model.handles()]
        return found

    def _decisions(self) -> list[int]:
        """What keeps much the same value from one layout to the next, as a reflux does not."""
        pieces, own = self.problem.pieces, len(self.problem.remainder.own)
        return [
            index
            for (unit, name), index in self.names.items()
            if (name < own if unit < 0 else name in pieces[unit].model.adjustable)
        ]

    def _elastic(self, source: Merged) -> Merged:
        """The problem of coming as close as possible to the separations and the inequalities."""
        elastic, remainder = source.copy(), source.remainder
        elastic.release(self.misses, 0.0)
        elastic.objective[:] = 0.0
        elastic.objective[self.misses] = 1 / elastic.scale[self.misses]
        values = elastic.values
        odds = {}
        for infeasibility, offset, spec in self.separations:
            elastic.release(offset + spec.margin, 0.0)
            value, rest, whole, target = values[
                offset + np.array([spec.value, spec.rest, spec.whole, spec.target])
            ]
            wanted = max(value, 1e-30 * target) / target
            unwanted = max(rest, 1e-30 * target) / (whole - target)
            odds[offset + spec.margin] = (infeasibility, (wanted, unwanted)[:: spec.limit.sign])
        for infeasibility, (wanted, unwanted) in odds.values():
            values[infeasibility] = max(values[infeasibility], math.log(unwanted / wanted))
        for margin, (infeasibility, (wanted, unwanted)) in odds.items():
            values[margin] = wanted - unwanted * math.exp(-values[infeasibility])
        remainder.complete(elastic, elastic.rows)
        slacks = remainder.slacks[remainder.inequalities]
        within = np.clip(values[slacks], elastic.lower[slacks], elastic.upper[slacks])
        gaps = within - values[slacks]
        values[slacks], values[remainder.misses] = within, np.maximum([*gaps, *-gaps], 0.0)
        return elastic

    def _penalised(self, elastic: Merged) -> Merged:
        """A penalty on the misses keeps every iterate near a real flowsheet, feasible or not."""
        penalised, objective = elastic.copy(), self.problem.objective
        size = np.abs(objective * typical_sizes(elastic)).max()
        penalised.objective += objective / (_PENALTY * size)
        return penalised

    def _missing(self, elastic: Merged) -> float:
        return float((elastic.values[self.misses] / elastic.scale[self.misses]).sum())

    def _elastic_route(
        self, start: Merged, solve: Callable[[Merged], Optimum | None]
    ) -> Outcome | None:
        elastic = self._elastic(start)
        penalised = self._penalised(elastic)
        near = solve(penalised) is not None
        elastic.values[:] = penalised.values
        if not near or self._missing(elastic) > _MISSED:
            near = False
            if not self.misses or solve(elastic) is None:
                return None
            if self._missing(elastic) > _MISSED:
                return self._short(elastic)
        problem = self.problem.copy()
        exact = np.abs(elastic.values - problem.lower)[~problem.free & elastic.free]
        np.copyto(problem.values, elastic.values, where=problem.free)
        optimum = finish(problem) if near and not (exact > _MISSED).any() else None
        return self._solved(problem, optimum or solve(problem))

    def _short(self, elastic: Merged) -> Outcome:
        missed: list[Name] = [
            (k, "infeasibility")
            for k, column, offset in elastic.columns()
            if elastic.values[offset + column.infeasibility] > _MISSED / 10
        ]
        remainder = elastic.remainder
        shares = elastic.values[remainder.misses] / elastic.scale[remainder.misses]
        rows = np.tile(remainder.inequalities, 2)[shares > _MISSED / 10]
        missed += [(-1, int(row)) for row in rows]
        return Outcome(
            "infeasible", *elastic.parted(), infeasibility=self._missing(elastic), missed=missed
        )

    def _loose(self) -> Merged:
        """With no limit on any separation."""
        loose = self.problem.copy()
        loose.release([offset + spec.margin for _, offset, spec in self.separations])
        return loose

    def _restored(self, trial: Merged) -> Merged:
        start = self.problem.copy()
        np.copyto(start.values, trial.values, where=start.free)
        return start


def _descend(
    problem: Problem, active: Active, chosen: list[int], within: float = EXACT
) -> tuple[float, Active, list[int] | None] | None:
    found = descend(problem, active, chosen, within).optimum
    objective = float(problem.objective @ problem.values)
    return found and (objective - found.gain, found.active, found.independent)
