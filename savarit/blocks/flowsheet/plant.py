"""A user's model, ready to be optimised at any layout of its columns."""

import math
from typing import Any

import numpy as np
from pyomo.core import Block, TransformationFactory
from pyomo.network import Arc

from savarit.blocks.arcs import connect, is_in_force
from savarit.blocks.block import UnitData
from savarit.blocks.column_case import point_task
from savarit.blocks.flowsheet.merged import Merged, merge
from savarit.blocks.flowsheet.operation import Operation, Outcome
from savarit.blocks.flowsheet.remainder import Remainder
from savarit.blocks.flowsheet.startup import Startup
from savarit.blocks.flowsheet.whole_numbers import WholeNumbers
from savarit.errors import InvalidCaseError
from savarit.models.layout import Layout
from savarit.solvers.column.task import Task
from savarit.solvers.design.layouts import distance
from savarit.solvers.design.search import Rank, better
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.linear import Linearization
from savarit.solvers.numerics.problem import Effort
from savarit.watch import announce, checkpoint

# One for each column, in the model's order.
Layouts = tuple[Layout, ...]
_TALLER = (1.5, 2.0)


def units_of(model: Any) -> list[UnitData]:
    blocks = [model, *model.component_data_objects(Block, active=True)]
    return [block for block in blocks if isinstance(block, UnitData)]


def expand_arcs(model: Any) -> None:
    arcs = [arc for arc in model.component_data_objects(Arc) if is_in_force(arc)]
    for arc in arcs:
        connect(arc)
    if any(arc.active for arc in arcs):
        import pyomo.network.plugins.expand_arcs  # noqa: F401 (registers the transformation)

        TransformationFactory("network.expand_arcs").apply_to(model)


class Plant:
    """``outcomes`` holds every set of layouts tried. The model changes only in start and load."""

    def __init__(self, model: Any, route: str = "bundled") -> None:
        self.units, self.route = units_of(model), route
        if not self.units:
            raise InvalidCaseError(
                f"{model.name} has no active ColumnBlock or other unit of Savarit's. "
                'Add one, or solve the model with SolverFactory("savarit").'
            )
        expand_arcs(model)
        for unit in self.units:
            for port in unit.inlet_ports:
                port.require_sound()
            unit.require_untouched()
        self.numbers = [k for k, unit in enumerate(self.units) if unit.has_stages]
        self.columns: list[Any] = [self.units[k] for k in self.numbers]
        self.whole = WholeNumbers(model, self.units)
        self.remainder = Remainder(model, self.units, self.whole.components)
        self.spaces = [column.allowed_layouts() for column in self.columns]
        self.effort = Effort()
        self.outcomes: dict[Layouts, Outcome] = {}
        self._tasks: list[Task] = []

    @property
    def layouts(self) -> Layouts:
        """Those that the model holds now."""
        return tuple(column.layout for column in self.columns)

    def present(self) -> Merged:
        """The model as it stands."""
        pieces = [self.whole.free(k, unit.piece()) for k, unit in enumerate(self.units)]
        self._tasks = [point_task(column) for column in self.columns]
        problem = merge(self.remainder, self.remainder.arrays()[0], pieces, self.effort)
        self.remainder.measure(problem, problem.rows)
        if problem.freedom < 0:
            raise InvalidCaseError(
                f"The model has {-problem.freedom} more equations than free variables. Unfix a "
                "variable, such as a make-up flow, or write a specification as a range."
            )
        return problem

    def start(self) -> Outcome:
        """The first outcome, from the model's own values if they solve it and else from none."""
        problem = self.present()
        with np.errstate(all="ignore"):
            warm = Linearization(problem, problem.free).error < 1e-6 and not crossed_bounds(problem)
        if warm and (found := self._first(problem)).status == "solved":
            return found
        startup = Startup(self.units, self.remainder)
        startup.run()
        found = self._first(self.present())
        if found.status == "failed" and startup.torn:
            startup.go_round()
            found = self._first(self.present())
        for factor in _TALLER if found.status == "failed" else ():
            taller = [self._taller(k, factor) for k in range(len(self.columns))]
            if tuple(taller) != self.layouts and found.status == "failed":
                for column, layout in zip(self.columns, taller, strict=True):
                    column.start(layout)
                startup.sweep(design=False)
                found = self._first(self.present())
        return found

    def _taller(self, k: int, factor: float) -> Layout:
        stages, locations = self.layouts[k]
        count = math.ceil(factor * stages)
        scaled = (round(1 + (s - 1) * (count - 1) / max(stages - 1, 1)) for s in locations)
        return self.spaces[k].nearest(Layout(count, tuple(scaled)))

    def _first(self, problem: Merged) -> Outcome:
        announce("Solving the whole flowsheet")
        found = self.outcomes[self.layouts] = Operation(problem, self.route).from_start()
        return found

    def broken_rules(self, layouts: Layouts) -> dict[str, float]:
        return self.whole.misses(dict(zip(self.numbers, layouts, strict=True)))

    def _score(self, layouts: Layouts) -> float:
        return self.whole.score(dict(zip(self.numbers, layouts, strict=True)))

    def objective(self, layouts: Layouts) -> float:
        """The user's own. Where that only counts stages, the cost has broken the ties."""
        if self.whole.objective is not None:
            return int(self.whole.objective.sense) * self._score(layouts)
        return self.remainder.symbolic.sense * self.outcomes[layouts].objective

    def rank(self, layouts: Layouts) -> Rank:
        """Lower is better."""
        if broken := self.broken_rules(layouts):
            return 3, sum(broken.values())
        found = self.outcomes.get(layouts) or self.evaluate(layouts)
        if found.status == "solved":
            return 0, self._score(layouts), found.objective
        return (1, found.infeasibility) if found.status == "infeasible" else (2, 0.0)

    def ranked(self) -> list[Layouts]:
        return sorted(self.outcomes, key=lambda layouts: (self.rank(layouts), layouts))

    def evaluate(self, layouts: Layouts) -> Outcome:
        """Optimise at these layouts, from the nearest that have been tried."""
        checkpoint()
        stages = " and ".join(str(layout.stages) for layout in layouts)
        announce(f"Design {len(self.outcomes) + 1}: {stages} stages")

        def remoteness(known: Layouts) -> float:
            handicap = {"solved": 0.0, "infeasible": 1.5, "failed": 1e6}[
                self.outcomes[known].status
            ]
            return handicap + sum(map(distance, known, layouts))

        source = self.outcomes[min(reversed(self.outcomes), key=remoteness)]
        pieces = list(source.pieces)
        for k, task, layout in zip(self.numbers, self._tasks, layouts, strict=True):
            if pieces[k].model.structure.layout != layout:  # type: ignore[attr-defined]
                pieces[k] = self.whole.free(k, self.units[k].moved(task, layout, pieces[k]))
        problem = merge(self.remainder, source.own, pieces, self.effort)
        found = self.outcomes[layouts] = Operation(problem, self.route).from_neighbour(source)
        return found

    def search(self) -> Layouts:
        """Column by column, until no change to any one of them is better."""
        best = self.ranked()[0]
        movable = [k for k, space in enumerate(self.spaces) if not space.is_single]
        settled: set[int] = set()
        while waiting := [k for k in movable if k not in settled]:
            for k in waiting:
                found = self._best_for(best, k)
                settled = {k} if better(self.rank(found), self.rank(best)) else settled | {k}
                best = found
        self.rank(best)
        return best

    def _best_for(self, layouts: Layouts, k: int) -> Layouts:
        def with_own(layout: Layout) -> Layouts:
            return (*layouts[:k], layout, *layouts[k + 1 :])

        best = self.columns[k].best_layout
        return with_own(best(self.spaces[k], lambda own: self.rank(with_own(own)), layouts[k]))

    def load(self, layouts: Layouts) -> None:
        """Leave the model holding an outcome."""
        outcome = self.outcomes[layouts]
        problem = merge(self.remainder, outcome.own, outcome.pieces, self.effort)
        outcome = self.outcomes[layouts] = Operation(problem, self.route).refined(outcome)
        for variable, value in zip(self.remainder.variables, outcome.own.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)
        for unit, piece in zip(self.units, outcome.pieces, strict=True):
            unit.load(piece)
