"""A solved process as the branches that ``methods.derivatives`` differentiates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, Var, value
from pyomo.util.subsystems import TemporarySubsystemManager

from savarit.blocks.boundary import Piece, piece_of
from savarit.blocks.column_case import point_task
from savarit.blocks.flowsheet.designer import expand_arcs
from savarit.blocks.flowsheet.network import flowsheet_problem
from savarit.blocks.flowsheet.user_constraints import UserConstraints
from savarit.blocks.phases import column_structure
from savarit.blocks.process.model import ProcessModel
from savarit.case import Case
from savarit.case.network import Path, dotted
from savarit.case.paths import lookup
from savarit.methods.derivatives.branches import Branch, Branches
from savarit.methods.derivatives.feed_phases import FeedPhases, FlashName, is_near_boundary
from savarit.methods.derivatives.inputs import Input, own_case
from savarit.methods.derivatives.moves import Member
from savarit.models.network import bounded_variables
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.numerics.active_set import NEGLIGIBLE
from savarit.solvers.numerics.bounds import Active
from savarit.solvers.numerics.problem import Effort, Problem, typical_sizes
from savarit.thermo import mixture


class ProcessBranches(Branches):
    """``data`` is the result of the case, and ``paths`` are the results to hold as variables."""

    def __init__(
        self, case: Case, data: Mapping[str, Any], inputs: Sequence[Input], paths: Sequence[Path]
    ) -> None:
        varied = [wanted.whole_path for wanted in inputs]
        self.process = process = ProcessModel(case, data, varied)
        process.break_ties()
        model, blocks = process.pyomo, process.blocks
        model.held, model.holding = Var(AnyIndex, dense=False), Constraint(AnyIndex)
        self._held = {path: model.held[dotted(path)] for path in paths}
        for path, variable in self._held.items():
            quantity = process.quantity(path)
            variable.set_value(float(value(quantity)))
            model.holding[dotted(path)] = variable == quantity
        for inlet in process.network.feeds:
            if inlet[0] == "columns" and is_near_boundary(lookup(data, (*inlet, "q"))):
                process.quantity((*inlet, "q"))
        expand_arcs(model)
        # A fixed variable would be translated as a plain number, which has no derivative.
        fixed = [v for block in blocks.values() for v in block.public.values() if v.fixed]
        with TemporarySubsystemManager(to_unfix=fixed):
            self.user = UserConstraints(model, list(blocks.values()))
        self.prices = tuple(process.prices)
        tunable = tuple(dict.fromkeys(wanted.tunable for wanted in inputs if wanted.tunable))
        for block in blocks.values():
            block.mixture = mixture(block.case.thermo, tunable).with_liquids(block.mixture.liquids)
        super().__init__(
            {
                node: FeedPhases(
                    node, replace(point_task(block), prices=self.prices), lookup(data, node), inputs
                )
                for node, block in blocks.items()
                if block.has_stages
            }
        )

    def _piece(self, node: Path, single: Collection[FlashName]) -> Piece:
        block = self.process.blocks[node]
        if node not in self.phases:
            return block.piece(prices=self.prices)
        phases = self.phases[node]
        structure = phases.structure(column_structure(block, phases.task, block.layout), single)
        problem = block.build_problem(phases.task, block.layout, structure)
        phases.start(problem, Snapshot(block.formulation, block.present_values()))
        return piece_of(problem.column, problem)

    def _member(self, node: Path, piece: Piece, at: Any) -> Member:
        block, case = self.process.blocks[node], own_case(self.process.case, node)
        model: Any = piece.model
        if block.has_stages:
            return Member(case, block.mixture, model, model.inputs, bounded_variables(model), at)
        return Member(case, block.mixture, model, model.inputs, model.inputs, at)

    def _build(self, single: Collection[FlashName]) -> Branch:
        process, user = self.process, self.user
        pieces = [self._piece(node, single) for node in process.blocks]
        problem = flowsheet_problem(user, pieces, Effort())
        user.measure(problem, problem.rows)
        placed = zip(process.blocks, pieces, problem.network.units, strict=True)
        members = {node: self._member(node, piece, unit.at) for node, piece, unit in placed}
        number = {id(variable): k for k, variable in enumerate(user.variables)}
        rows = user.symbolic.constraints
        return Branch(
            self._settled(problem, _touched(problem), members),
            members,
            {path: number[id(variable)] for path, variable in self._held.items()},
            {path: number[id(v)] for path, v in process.inputs.items() if id(v) in number},
            {int(user.slacks[row]): rows[row].index() for row in user.inequalities},
        )


def _touched(problem: Problem) -> Active:
    """The bounds that an optimum lies on. None holds a rating."""
    reach = NEGLIGIBLE * typical_sizes(problem) * (problem.freedom > 0)
    return {
        int(index): side
        for side, bound in ((-1, problem.lower), (1, problem.upper))
        for index in np.flatnonzero(problem.free & (np.abs(problem.values - bound) < reach))
    }
