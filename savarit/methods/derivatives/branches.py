"""A solved column or process, built again with every input and result asked for as a variable.

A feed exactly on its bubble or dew point lies between two sets of equations, with one phase and
with two. Each set is a branch.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from savarit.errors import NotConvergedError
from savarit.methods.derivatives.feed_phases import FeedPhases, FlashName
from savarit.methods.derivatives.inputs import Input
from savarit.methods.derivatives.moves import Member, Move, move_of
from savarit.models.network import bounded_variables
from savarit.models.structure import Path
from savarit.solvers.column.problem import build_for_structure
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import Task
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.active_set import settle
from savarit.solvers.numerics.bounds import Active
from savarit.solvers.numerics.kkt import Kkt
from savarit.solvers.numerics.problem import Problem


@dataclass(frozen=True)
class Branch:
    """``members`` are its columns and units by path. A lone column's path is empty.

    ``held`` has the variable of each result path. ``inputs`` and ``limits`` name the variables of
    the numbers and the inequalities that belong to no one member.
    """

    point: Kkt
    members: Mapping[Path, Member]
    held: Mapping[Path, int]
    inputs: Mapping[str, int] = field(default_factory=dict)
    limits: Mapping[int, str] = field(default_factory=dict)

    def move(self, wanted: Input) -> Move:
        return move_of(wanted, self.members, self.inputs, self.point.problem.values)

    @cached_property
    def bounds(self) -> dict[tuple[int, int], str]:
        """What to call each bound that a case can set, by its variable and its side."""
        found = {}
        for owner, member in self.members.items():
            prefix = "".join(f"{part}." for part in owner)
            for side, word in ((-1, "lower"), (1, "upper")):
                for name, index in member.bounded.items():
                    found[int(member.at[index]), side] = f"the {word} bound of {prefix}{name}"
                for spec in getattr(member.model, "specifications", ()):
                    path = f"specs.{prefix}{spec.limit.name}.{spec.limit.side}"
                    found[int(member.at[spec.margin]), side] = f"the limit {path}"
        limits = self.limits.items()
        return found | {(k, side): f"the limit {name}" for k, name in limits for side in (-1, 1)}


class Branches:
    """Call it for the branch on which the flashes in ``single`` have one phase.

    The others that lie on a boundary have two. ``phases`` has each column's feeds, by its path.
    """

    def __init__(self, phases: Mapping[Path, FeedPhases]) -> None:
        self.phases = phases
        self._built: dict[frozenset[FlashName], Branch] = {}

    def __call__(self, single: frozenset[FlashName] = frozenset()) -> Branch:
        if single not in self._built:
            self._built[single] = self._build(single)
        return self._built[single]

    def _build(self, single: Collection[FlashName]) -> Branch:
        raise NotImplementedError

    def _settled(self, problem: Problem, active: Active, members: Mapping[Path, Member]) -> Kkt:
        """A range of states that ends on a bubble or a dew point stays at that end."""
        kept = {
            int(members[owner].at[members[owner].model.feeds[name].state])
            for phases in self.phases.values()
            for (owner, name, which), point in phases.points.items()
            if which == "own" and point.on_boundary
        }
        found = settle(problem, active, kept)
        if found is None:
            raise NotConvergedError(
                "The case was solved, but it has no derivatives there: the solution or its "
                "optimum is not unique, or lies on a corner. Fix an input that the case "
                "leaves as a range, or use `savarit sweep`."
            )
        return found


class ColumnBranches(Branches):
    """``task`` names the quantities and prices to hold. ``data`` is the result of ``solved``."""

    def __init__(
        self, task: Task, solved: Trial, data: Mapping[str, Any], inputs: Sequence[Input]
    ) -> None:
        super().__init__({(): FeedPhases((), task, data, inputs)})
        self.task, self.solved = task, solved

    def _build(self, single: Collection[FlashName]) -> Branch:
        task, phases = self.task, self.phases[()]
        # The solved column has the passes and the like that the case leaves to be chosen.
        kinds = self.solved.state.column.structure.kinds
        structure = phases.structure(structure_of(task, self.solved.layout), single)
        structure = structure._replace(kinds=kinds)
        problem = build_for_structure(task, structure)
        renumbered = phases.start(problem, self.solved.state)
        column, bounded = problem.column, bounded_variables(problem.column)
        held = self.solved.active
        here = renumbered | problem.network.counterparts(self.solved.network, held)
        active = {here[index]: side for index, side in held.items() if index in here}
        mixture, at = task.conditions.mixture, problem.network.members[0].at
        members: dict[Path, Member] = {
            (): Member(task.case, mixture, column, column.inputs, bounded, at)
        }
        return Branch(self._settled(problem, active, members), members, column.held)
