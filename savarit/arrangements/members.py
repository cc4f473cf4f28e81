"""One column of an arrangement, built as any other column but with its links left free."""

import numpy as np

from savarit.arrangements.catalog import Arrangement, Counts, End
from savarit.arrangements.separation import Separation
from savarit.case import Case, Range
from savarit.case.contents import Objective
from savarit.case.ends import CONDENSERS
from savarit.case.schema import Draw
from savarit.models.costing import COST_PATHS
from savarit.models.layout import Layout
from savarit.models.structure import FeedStructure, Path, Phase
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.problem import ColumnProblem, build_for_structure
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import Task

# A draw smaller than this share of the feed would leave its side column dry.
_LEAST_DRAW = 1e-7


def outlet_path(end: End) -> Path:
    return (end.name,) if end.name in ("distillate", "bottoms") else ("draws", end.name)


class Columns:
    """``inlet`` replaces the structure of the arrangement's feed, where a flowsheet supplies it."""

    def __init__(
        self, separation: Separation, arrangement: Arrangement, inlet: FeedStructure | None = None
    ) -> None:
        self.separation, self.arrangement, self.inlet = separation, arrangement, inlet
        self.sources = {inlet: outlet for outlet, inlet in arrangement.links}
        self.cases = [self._case(k) for k in range(len(arrangement.members))]
        held = () if arrangement.has_wall else COST_PATHS
        self.tasks = [
            Task(conditions(case, separation.given.mixture), {}, {}, quantities=held)
            for case in self.cases
        ]

    def _case(self, k: int) -> Case:
        """The numbers of a linked feed are the fresh feed's, until a start gives it its own."""
        case, member = self.separation.case, self.arrangement.members[k]
        fresh = next(iter(case.feeds.values())).model_copy(update={"stage": None})
        if fresh.pressure is None and not isinstance(case.column.pressure, Range):
            fresh = fresh.model_copy(update={"pressure": case.column.pressure})
        linked = fresh.model_copy(update={"entry": "on"})
        column = {"stages": Range(max=self.separation.most_stages), "reboiler": member.reboiler}
        if self.arrangement.products[0] != End(k, "distillate"):
            # The case's condenser is the one that delivers the lightest product.
            column |= {"condenser": member.condenser, "reflux_temperature": None}
            if CONDENSERS[member.condenser].product_phase == "vapor":
                column["subcooling"] = None
        return case.model_copy(
            update={
                "title": f"{self.arrangement.name}: {member.name}",
                "column": case.column.model_copy(update=column),
                "feeds": {n: linked if End(k, n) in self.sources else fresh for n in member.feeds},
                "draws": {
                    n: Draw(phase="vapor" if n == "vapor" else "liquid") for n in member.draws
                },
                "products": {},
                "specs": {},
                "design": Objective(),
            }
        )

    def phase(self, outlet: End) -> Phase:
        total = self.cases[outlet.column].column.condenses_all
        rises = outlet.name == "vapor" or (outlet.name == "distillate" and not total)
        return "vapor" if rises else "liquid"

    def follows(self, k: int) -> bool:
        """Whether a column takes its pressure from another."""
        return self.arrangement.level is not None and self.arrangement.level[0].column == k

    def _feed_structure(self, k: int, given: FeedStructure) -> FeedStructure:
        column = self.separation.case.column
        source = self.sources.get(End(k, given.name))
        if source is None:
            if self.inlet:
                loose = given.supply and given.state_key == "temperature"
                return self.inlet._replace(supply="any" if loose else given.supply)
            moved = self.follows(k) and column.pressure_drop and given.entering != "liquid"
            return given._replace(entering="any") if moved else given
        # Like the streams between two trays, a link enters whole, in the phase that it left.
        phase = self.phase(source)
        return FeedStructure(given.name, "enthalpy", phase, phase, "on", True, False)

    def build_problem(self, k: int, counts: Counts, relaxed: bool = False) -> ColumnProblem:
        member, task = self.arrangement.members[k], self.tasks[k]
        at = member.stage_of(counts)
        layout = Layout(at["bottoms"], tuple(at[name] for name in (*member.feeds, *member.draws)))
        structure = structure_of(task, layout, relaxed)
        structure = structure._replace(
            feeds=tuple(self._feed_structure(k, feed) for feed in structure.feeds)
        )
        problem = build_for_structure(task, structure)
        column = problem.column
        for name, feed in column.feeds.items():
            if End(k, name) in self.sources:
                problem.release(np.hstack([*feed.stream, feed.pressure]))
        for name in member.draws:
            least = _LEAST_DRAW * self.separation.feed.flow
            problem.release(column.inputs[f"draws.{name}.flow"], least)
        if self.follows(k):
            problem.release(column.top_pressure, 1.0)
        for index in column.presence.values():
            problem.fix(index, 1.0)
        return problem
