"""The best operation of a whole flowsheet at one set of layouts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from savarit.flowsheet.boundary import Piece
from savarit.flowsheet.merged import Merged, Name
from savarit.flowsheet.stationary import EXACT, ROUGH, descend
from savarit.solvers.bounds import Active
from savarit.solvers.newton import newton
from savarit.solvers.optimum import Optimum, finish, minimize
from savarit.solvers.profile import Array
from savarit.solvers.reduced import independent, minimize_reduced
from savarit.solvers.routes import typical_sizes

_MISSED = 1e-7
# What a miss of 1 costs, in multiples of the objective.
_PENALTY = 30.0
_LEAST_STRIDE = 0.01
_PATIENCE = 50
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
    shortfall: float = 0.0
    active: dict[Name, int] = field(default_factory=dict)
    chosen: list[Name] | None = None
    missed: list[Name] = field(default_factory=list)


class Operation:
    def __init__(self, problem: Merged, route: str, patience: int = _PATIENCE) -> None:
        self.problem, self.route, self.names = problem, route, problem.names()
        self.patience = patience
        self.separations = [
            (offset + column.shortfall, offset, spec)
            for _, column, offset in problem.columns()
            for spec in column.specifications
            if spec.limit.separation
        ]
        shortfalls = sorted({shortfall for shortfall, _, _ in self.separations})
        self.misses = [*shortfalls, *problem.remainder.misses.tolist()]
        problem.handles = (*self._handles(), *self.misses)

    def from_neighbour(self, hint: Outcome) -> Outcome:
        found = self._as_before(hint)
        if found is None and hint.status == "solved":
            found = self._solved(self.problem, self._minimize(self.problem))
        return found or self._elastic_route(self.problem.copy()) or self.failed()

    def from_start(self) -> Outcome:
        """A start leaves gaps in the equations, as where a recycle was torn. They are closed first."""
        patience, self.patience = self.patience, 0
        start = self._closed()
        found = start and self._elastic_route(start)
        if found is None:
            found = self._closed_by_optimiser()
        self.patience = patience
        found = found or self._elastic_route(start or self.problem.copy())
        last = found or self._solved(self.problem, minimize(self.problem, self.route, 3 * patience))
        return last or self.failed()

    def _minimize(self, problem: Merged) -> Optimum | None:
        """IPOPT on all the variables is slow to fail, so it comes second and briefly."""
        pinned = self._tight(problem)
        optimum = minimize_reduced(problem, self.route, 30, pinned) if pinned else None
        optimum = optimum or minimize_reduced(problem, self.route)
        if optimum or not (self.patience or independent(problem) is None):
            return optimum
        return minimize(problem, self.route, self.patience or _PATIENCE)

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
        found = descend(self.problem, active, chosen, within)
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
        spanning.handles = (*problem.handles, *margins)
        chosen = independent(spanning, optimum.active, [*self._decisions(), *margins])
        # IPOPT saw rounded corners and a barrier. The search compares far smaller differences.
        exact = None if chosen is None else descend(problem, optimum.active, chosen)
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
        for shortfall, offset, spec in self.separations:
            elastic.release(offset + spec.margin, 0.0)
            value, rest, whole, target = values[
                offset + np.array([spec.value, spec.rest, spec.whole, spec.target])
            ]
            wanted = max(value, 1e-30 * target) / target
            unwanted = max(rest, 1e-30 * target) / (whole - target)
            odds[offset + spec.margin] = (shortfall, (wanted, unwanted)[:: spec.limit.sign])
        for shortfall, (wanted, unwanted) in odds.values():
            values[shortfall] = max(values[shortfall], math.log(unwanted / wanted))
        for margin, (shortfall, (wanted, unwanted)) in odds.items():
            values[margin] = wanted - unwanted * math.exp(-values[shortfall])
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

    def _elastic_route(self, start: Merged) -> Outcome | None:
        elastic = self._elastic(start)
        penalised = self._penalised(elastic)
        near = self._minimize(penalised) is not None
        elastic.values[:] = penalised.values
        if not near or self._missing(elastic) > _MISSED:
            near = False
            if not self.misses or self._minimize(elastic) is None:
                return None
            if self._missing(elastic) > _MISSED:
                return self._short(elastic)
        problem = self.problem.copy()
        exact = np.abs(elastic.values - problem.lower)[~problem.free & elastic.free]
        np.copyto(problem.values, elastic.values, where=problem.free)
        optimum = finish(problem) if near and not (exact > _MISSED).any() else None
        return self._solved(problem, optimum or self._minimize(problem))

    def _short(self, elastic: Merged) -> Outcome:
        missed: list[Name] = [
            (k, "shortfall")
            for k, column, offset in elastic.columns()
            if elastic.values[offset + column.shortfall] > _MISSED / 10
        ]
        remainder = elastic.remainder
        shares = elastic.values[remainder.misses] / elastic.scale[remainder.misses]
        rows = np.tile(remainder.inequalities, 2)[shares > _MISSED / 10]
        missed += [(-1, int(row)) for row in rows]
        return Outcome(
            "infeasible", *elastic.parted(), shortfall=self._missing(elastic), missed=missed
        )

    def _closed(self) -> Merged | None:
        """By Newton's method, with the columns run as they were if that settles the rest."""
        loose = self.problem.copy()
        margins = [o + s.margin for _, c, o in loose.columns() for s in c.specifications]
        separations = [offset + spec.margin for _, offset, spec in self.separations]
        loose.release([*separations, *(index for index in margins if loose.free[index])])
        own = tuple(range(len(loose.remainder.own)))
        columns = [offset + k for _, column, offset in loose.columns() for k in column.handles()]
        tight, operated = self._tight(loose), (*columns, *own)
        ways = [(tight, operated)] * bool(tight) + [([], operated), ([], loose.handles), ([], ())]
        for pinned, handles in ways:
            trial, free = loose.copy(), loose.free
            trial.handles = handles
            chosen = independent(trial, pinned) if handles else []
            if chosen is not None and trial.freedom >= 0:
                free[[*pinned, *chosen]] = False
                if close_gaps(
                    trial, lambda step, free=free: bool(newton(step, free, limit=20, patience=3))
                ):
                    return self._restored(trial)
        return None

    def _closed_by_optimiser(self) -> Outcome | None:
        trial = self._penalised(self._elastic(self.problem))
        if not close_gaps(trial, lambda step: bool(self._minimize(step)), 0.25):
            return None
        return self._elastic_route(self._restored(trial))

    def _restored(self, trial: Merged) -> Merged:
        start = self.problem.copy()
        np.copyto(start.values, trial.values, where=start.free)
        return start


def close_gaps(problem: Merged, solve: Callable[[Merged], bool], stride: float = 1.0) -> bool:
    """Shift the remainder's equations to where they hold now, and bring them back by steps."""
    remainder = problem.remainder
    equalities = np.delete(np.arange(len(remainder.slacks)), remainder.inequalities)
    slacks = remainder.slacks[equalities]
    targets = problem.values[slacks]
    problem.fix(remainder.blend, 1.0)
    gaps = problem.system.residuals(problem.values)[problem.rows[equalities]]
    done = 0.0
    while done < 1 and stride > _LEAST_STRIDE and np.isfinite(gaps).all():
        share = min(done + stride, 1.0)
        problem.fix(slacks, targets + (1 - share) * gaps)
        problem.fix(remainder.blend, 1 - share)
        if solve(problem):
            done, stride = share, 1.7 * stride
        else:
            stride = (share - done) / 3
    return done == 1
