"""A process case on the designer of any flowsheet: its check, and its findings by path."""

import time
from collections.abc import Mapping
from typing import Any

from pyomo.core import value

from savarit.blocks.flowsheet.designer import FlowsheetDesigner
from savarit.blocks.flowsheet.network import Flowsheet
from savarit.blocks.flowsheet.optimization import failure
from savarit.blocks.flowsheet.tears import solve_torn
from savarit.blocks.process.model import ProcessModel
from savarit.blocks.process.summary import checked_process
from savarit.case import Case
from savarit.case.choices import settled
from savarit.case.network import dotted
from savarit.case.paths import is_whole_number, split
from savarit.check.findings import sides
from savarit.errors import InfeasibleError, InvalidCaseError, SavaritError
from savarit.solvers.bridge.ipopt import ROUTES
from savarit.solvers.column.phrases import asked, listed, shown
from savarit.solvers.design.optimality import (
    active_limits,
    next_best,
    objective_of,
    unintended_limits,
)
from savarit.solvers.design.outcome import best_design
from savarit.solvers.design.trial import Trial
from savarit.solvers.results import ActiveLimit, ProcessAnswer

# The closest design meets a limit that it misses by less than this share, as the check has it.
_MET = 1e-6
# A share of a column's feed. Its products cannot fall below about a hundredth of this.
_NEXT_TO_NOTHING = 1e-3


def run_process(
    case: Case,
    solver: str,
    rating: bool,
    exhaustive: bool = False,
    start: Mapping[str, Any] | None = None,
) -> ProcessAnswer:
    """The checked data of a process. ``start`` is that of a similar one."""
    if solver not in ROUTES:
        raise InvalidCaseError(
            f"solver: a process runs on {' or '.join(ROUTES)}. Any of Pyomo's solvers can then "
            "solve result.model()."
        )
    started = time.perf_counter()

    def solve(
        chosen: Case, near: Mapping[str, Any] | None
    ) -> tuple[ProcessAnswer, Mapping[str, Any]]:
        data = _solved(ProcessModel(chosen, near), solver, rating, exhaustive, started)
        return data, data

    return settled(case, solve, start)[0]


def _solved(
    process: ProcessModel, solver: str, rating: bool, exhaustive: bool, started: float
) -> ProcessAnswer:
    designer = ProcessDesigner(process, solver)
    single = all(own.is_single for own in designer.space.columns)
    verdicts = ProcessDesigner.checked, ProcessDesigner.failure
    designer, found = best_design(designer, *verdicts, exhaustive or single)
    data = found.data if rating else designer.findings(found.trial, found.claimed())
    effort = designer.effort
    data["solver"] = {
        "route": effort.route,
        "iterations": effort.iterations,
        "seconds": time.perf_counter() - started,
        "designs_tried": [] if rating else [*map(designer.described, designer.trials.values())],
    }
    return {"study": "simulate" if rating else "design", **data}


class ProcessDesigner(FlowsheetDesigner):
    def __init__(self, process: ProcessModel, route: str) -> None:
        super().__init__(process.pyomo, route)
        self.process, self.case = process, process.case
        nodes = {id(block): node for node, block in process.blocks.items()}
        self.nodes = [nodes[id(unit)] for unit in self.units]
        self.stopped = False
        self.names = [self.nodes[k][1] for k in self.numbers]

    def start(self) -> bool:
        """Blocks that hold a similar process's result need not go round their recycles again."""
        warm = self.process.assembly.start is not None
        if warm and self._first(self.present()).status == "solved":
            return True
        return (not warm and self._rates_whole()) or super().start()

    def _rates_whole(self) -> bool:
        """Rate a decanter's loop as it was assembled.

        Alone, with a guess for its recycle, its column can seldom meet its specifications, and
        is slow to find that out.
        """
        if not (self.process.network.decanters and all(c.is_single for c in self.space.columns)):
            return False
        problem = self.present()
        found = None if problem.freedom else solve_torn(problem, self.route)
        if found is None or found.status != "solved":
            return False
        self.trials[found.layouts] = found
        return True

    def search(self) -> Trial[Flowsheet]:
        """No search can make anything of a process whose best operation is to make nothing."""
        best = self.ranked()[0]
        self.stopped = best.status == "solved" and self._makes_nothing(best)
        return best if self.stopped else super().search()

    def _makes_nothing(self, trial: Trial[Flowsheet]) -> bool:
        """Whether only purities are specified, each of a column's product that has dried up."""
        dry = set()
        for k, name in enumerate(self.names):
            column, values = trial.column(k)
            least = _NEXT_TO_NOTHING * values[column.fed].sum()
            flows = {path: values[stream.flow] for path, stream in column.products.items()}
            dry |= {("columns", name, *path) for path, flow in flows.items() if flow < least}
        paths = [split(path, self.case) for path in self.case.specs]
        named = [path for path in paths if not is_whole_number(path)]
        return bool(named) and all(p[:-2] in dry and p[-2].endswith("composition") for p in named)

    def checked(self, trial: Trial[Flowsheet]) -> ProcessAnswer:
        self.load(trial)
        for unit in self.units:
            if not unit.has_stages:
                unit.require_possible()
        return checked_process(self.process)

    def findings(self, best: Trial[Flowsheet], data: ProcessAnswer) -> ProcessAnswer:
        """The data of a design, with what the search found beside it."""
        for k, (name, space) in enumerate(zip(self.names, self.space.columns, strict=True)):
            own = unintended_limits(space, best.of_column(k), f"columns.{name}")
            data["warnings"] += [f"columns.{name}: {text}" for text in own]
        if self.stopped and data["optimality"] == "best among its neighbours":
            data["optimality"] = "best at these stages"
            data["warnings"].append(
                "The specifications are met by making practically nothing, so no other stages "
                "were tried. Ask for a recovery or a flow of each product."
            )
        return data | {
            "objective": objective_of(self.case, data),
            "active_limits": self._active_limits(best),
            "alternatives": [self.described(trial) for trial in next_best(self, best)],
        }

    def _active_limits(self, best: Trial[Flowsheet]) -> list[ActiveLimit]:
        """Those of the columns, then those between the blocks, and the ranges of the units."""
        user, sense = self.user, self.user.symbolic.sense * (self.whole.objective is None)
        found = []
        for k, name in enumerate(self.names):
            for limit in active_limits(best.of_column(k), sense):
                limit["path"] = f"columns.{name}.{limit['path'].removeprefix('column.')}"
                found.append(limit)
        held = {}
        for row, slack in zip(user.symbolic.constraints, user.slacks.tolist(), strict=True):
            ours = row.parent_component() is self.process.pyomo.limits
            if ours and (path := self.process.limited.get(row.index())):
                held[slack] = path, 0 if row.equality else best.active.get(slack)
        for node, (model, at, _) in zip(self.nodes, best.network.units, strict=True):
            for path, own in model.inputs.items() if node[0] == "units" else ():
                held[int(at[own])] = f"{dotted(node)}.{path}", best.active.get(int(at[own]))
        assert best.marginals is not None
        return found + [
            ActiveLimit(
                path=path,
                bound=("min", "value", "max")[side + 1],
                value=float(best.values[index]),
                marginal=sense * float(best.marginals[index]) if sense else None,
            )
            for index, (path, side) in held.items()
            if side is not None
        ]

    def failure(self) -> SavaritError:
        """Why there is no answer: for an infeasible process, what the closest one misses."""
        closest, case, process = self.ranked()[0], self.case, self.process
        if self.faults or closest.status != "infeasible":
            return failure(self)
        self.load(closest)
        reached, missed = {}, []
        for path, wanted in [*case.specs.items(), *process.implied.items()]:
            now = float(value(process.quantity(split(path, case))))
            for bound, sign in sides(wanted):
                if sign * (now - bound) > _MET * min(abs(bound), abs(1 - bound)):
                    reached[path] = now
                    side = "min" if sign < 0 else "max"
                    missed.append(
                        f"{asked(case, path, side, bound)} (it has {shown(case, path, now)})"
                    )
        if not missed:
            return failure(self)
        stages = listed(
            [f"{own.stages} in {n}" for n, own in zip(self.names, closest.layouts, strict=True)]
        )
        return InfeasibleError(
            "The best state of the process that was found still misses "
            f"{listed(missed)}{f', with stages {stages}' * bool(stages)}. Loosen a limit, or "
            "widen a range.",
            {"reason": "limits missed", "reachable": reached},
        )
