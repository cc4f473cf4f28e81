"""The design of a user's model: its start, and its problem at any layout of its columns."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, Self

import numpy as np
from pyomo.core import Block, TransformationFactory
from pyomo.network import Arc

from savarit.blocks.arcs import connect, is_in_force
from savarit.blocks.block import UnitData
from savarit.blocks.column_case import point_task
from savarit.blocks.flowsheet.network import Flowsheet, FlowsheetProblem, flowsheet_problem
from savarit.blocks.flowsheet.startup import Startup
from savarit.blocks.flowsheet.tears import optimize_torn, unknowns_holding
from savarit.blocks.flowsheet.user_constraints import UserConstraints
from savarit.blocks.flowsheet.whole_numbers import WholeNumbers
from savarit.errors import InvalidCaseError
from savarit.models.layout import Layout, Layouts
from savarit.solvers.column.liquids import ONE_LIQUID
from savarit.solvers.column.task import Task
from savarit.solvers.design.designer import Design, Designer
from savarit.solvers.design.layouts import scaled
from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.spaces import LayoutSpace, Tie, parted
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.continuation import follow
from savarit.solvers.numerics.linear import Linearization
from savarit.solvers.numerics.newton import converge
from savarit.solvers.results import TriedLayouts
from savarit.watch import announce

# Columns that were designed alone may be too short for what a recycle brings them.
_TALLER = (1.5, 2.0)
# Pa. The bound that a pressure has if the case gives it none.
_NO_PRESSURE = 1.0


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


class FlowsheetDesigner(Designer[Flowsheet]):
    """``columns`` are the blocks that have stages. The model changes only in start and load."""

    def __init__(self, model: Any, route: str = "bundled") -> None:
        self.units = units_of(model)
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
        self.names = [column.name for column in self.columns]
        self.whole = WholeNumbers(model, self.units)
        with self.whole.lifted():
            self.user = UserConstraints(model, self.units, self.whole.components)
        self.spaces: list[LayoutSpace] = [column.allowed_layouts() for column in self.columns]
        each = tuple(own for space in self.spaces for own in space.columns)
        super().__init__(LayoutSpace(each, self._ties), route)
        self._tasks: list[Task] = []

    def by_block(self, layouts: Layouts) -> Iterator[tuple[Any, LayoutSpace, Layouts]]:
        """Each block that has stages, with its space and its own of these layouts."""
        return zip(self.columns, self.spaces, parted(layouts, self.spaces), strict=True)

    def described(self, trial: Trial) -> TriedLayouts:
        columns = {
            name: dict(zip(("stages", "locations"), block.described(own), strict=True))
            for name, (block, _, own) in zip(self.names, self.by_block(trial.layouts), strict=True)
        }
        objective = self.objective(trial) if trial.status == "solved" else None
        return {"columns": columns, "status": trial.status, "objective": objective}

    def _by_unit(self, layouts: Layouts) -> dict[int, Layout]:
        return {
            k: own[0] for k, own in zip(self.numbers, parted(layouts, self.spaces), strict=True)
        }

    def _ties(self, layouts: Layouts) -> dict[str, Tie]:
        ties = self.whole.ties(self._by_unit(layouts))
        for column, space, own in self.by_block(layouts):
            ties |= {f"{name} of {column.name}": tie for name, tie in space.ties(own).items()}
        return ties

    def score(self, layouts: Layouts) -> float:
        return self.whole.score(self._by_unit(layouts))

    def objective(self, trial: Trial) -> float:
        """The user's own. Where that only counts stages, the cost has broken the ties."""
        if self.whole.objective is not None:
            return int(self.whole.objective.sense) * self.score(trial.layouts)
        return self.user.symbolic.sense * trial.objective

    def present(self) -> FlowsheetProblem:
        """The problem of the model as it stands."""
        if any(unit.mixture.liquids == 2 for unit in self.units):
            for unit in self.units:
                unit.take_two_liquids()
        pieces = [self.whole.free(k, unit.piece()) for k, unit in enumerate(self.units)]
        self._tasks = [point_task(column) for column in self.columns]
        problem = flowsheet_problem(self.user, pieces, self.effort)
        self.user.measure(problem, problem.rows)
        if problem.freedom < 0:
            raise InvalidCaseError(
                f"The model has {-problem.freedom} more equations than free variables. Unfix a "
                "variable, such as a make-up flow, or write a specification as a range."
            )
        return problem

    def with_two_liquids(self, found: Design | None) -> tuple[Self, None] | None:
        self._mixtures = [unit.mixture for unit in self.units]
        if not any(each.can_split and not each.liquids for each in self._mixtures):
            return None
        if found is None:
            if not self.trials or not np.isfinite((closest := self.ranked()[0]).values).all():
                return None
            self.load(closest)
        if not any(unit.would_split() for unit in self.units):
            return None
        for unit in self.units:
            unit.take_two_liquids()
        return self.blank(), None

    def keep_one_liquid(self, found: Design, reason: str) -> None:
        for unit, own in zip(self.units, self._mixtures, strict=True):
            unit.mixture = own
        self.load(found.trial)
        found.data["warnings"].append(f"{ONE_LIQUID} {reason}")

    def start(self) -> bool:
        """Make the first trial, from the model's own values if they solve it and else from none."""
        problem = self.present()
        with np.errstate(all="ignore"):
            warm = Linearization(problem, problem.free).error < 1e-6 and not crossed_bounds(problem)
        if warm and self._first(problem).status == "solved":
            return True
        startup = Startup(self.units, self.user)
        startup.run()
        found = self._first(self.present())
        if found.status == "failed" and startup.torn:
            startup.go_round()
            found = self._first(self.present())
        for factor in _TALLER:
            if found.status == "failed" and self._lengthen(found.layouts, factor):
                startup.sweep(design=False)
                found = self._first(self.present())
        return found.status != "failed"

    def _first(self, problem: FlowsheetProblem) -> Trial[Flowsheet]:
        announce("Solving the whole flowsheet")
        found = self.trials[problem.network.layouts] = optimize_torn(problem, self.route)
        return found

    def _lengthen(self, layouts: Layouts, factor: float) -> bool:
        """Start each column alone with more stages. Returns whether any could take more."""
        taller = tuple(
            own.nearest(scaled(layout, math.ceil(factor * layout.stages)))
            for own, layout in zip(self.space.columns, layouts, strict=True)
        )
        if taller != layouts:
            for column, space, own in self.by_block(taller):
                column.start(
                    next(iter(space.completions(own, 0)), own) if space.broken(own) else own
                )
        return taller != layouts

    def search_other_optima(self) -> None:
        """Optimise the best layouts again from each end of each column's range of pressures.

        A change of utility has a local optimum on either side of it.
        """
        for k in self.numbers:
            for side in (0, 1):
                best = self.ranked()[0]
                index = best.network.names.get((str(k), "column.pressure"))
                if best.status == "solved" and index is not None:
                    self.search_anew(self._from_end(best, index, side))

    def _from_end(self, best: Trial[Flowsheet], index: int, side: int) -> Trial[Flowsheet] | None:
        """The optimum that is reached from one bound of a pressure, if that is another start."""
        problem = self.warm_problem(best.layouts, best)
        now, end = problem.value(index), problem.limits(index)[side]
        if not _NO_PRESSURE < end < math.inf or math.isclose(now, end, rel_tol=1e-6):
            return None
        free = unknowns_holding(problem, [*{*best.active, index}], problem.network.decisions)
        if free is None:
            return None

        def move(share: float) -> None:
            problem.values[index] = now + share * (end - now)

        if not follow(problem, move, partial(converge, problem, free, limit=20, patience=3)):
            return None
        optimizer = Optimizer(problem, self.route)
        found = optimizer.with_penalty(optimizer.in_reduced_space)
        return found if found and found.status == "solved" else None

    def warm_problem(self, layouts: Layouts, source: Point[Flowsheet]) -> FlowsheetProblem:
        pieces = source.network.pieces_at(source.values)
        old, new = parted(source.layouts, self.spaces), parted(layouts, self.spaces)
        for k, task, before, own in zip(self.numbers, self._tasks, old, new, strict=True):
            if own != before:
                pieces[k] = self.whole.free(k, self.units[k].moved(task, own, pieces[k]))
        return flowsheet_problem(self.user, pieces, self.effort, source.values)

    def load(self, point: Point[Flowsheet]) -> None:
        """Leave the model holding these values."""
        for variable, value in zip(self.user.variables, point.values.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)
        for unit, piece in zip(self.units, point.network.pieces_at(point.values), strict=True):
            unit.load(piece)
