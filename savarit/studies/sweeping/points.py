"""Solves the points of a sweep one after another, each from those before it."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from savarit.case import Case
from savarit.errors import NotConvergedError, SavaritError
from savarit.models.cost.utilities import ladder
from savarit.report.formats import RESULT_FORMAT
from savarit.report.result import Result
from savarit.solvers.column.task import Task, design_task, rating_task
from savarit.solvers.column.transfer import Snapshot
from savarit.solvers.design.trial import Trial
from savarit.solvers.reasons.refusals import require_possible
from savarit.solvers.results import AnyAnswer, ProcessAnswer
from savarit.studies.demand import is_rating
from savarit.studies.design import run_design
from savarit.studies.simulate import run_rating
from savarit.studies.sweeping.grid import Value
from savarit.studies.sweeping.plan import Plan
from savarit.thermo import mixture
from savarit.watch import checkpoint

Values = dict[str, Value]
# A cubic through the last four solutions leaves Newton's method a step or less to take.
_REMEMBERED = 4


class PointSolver:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._ratings: deque[tuple[Values, Snapshot]] = deque(maxlen=_REMEMBERED)
        self._design: Trial | None = None
        self._process: ProcessAnswer | None = None
        self._words: list[Value] = []
        self._doubtful = False

    def solve(self, number: int, values: Values) -> dict[str, Any]:
        """The data of a point, counted from 0. That of a failed one has its status and reason."""
        checkpoint()
        head = {"format": RESULT_FORMAT, "status": "solved", "message": "", "warnings": []}
        head |= {"point": number + 1, "inputs": dict(values)}
        if (words := [values[path] for path in self.plan.words]) != self._words:
            self._words, self._design, self._process = words, None, None
            self._ratings.clear()
        try:
            return {**head, **self._solve(values)}
        except SavaritError as error:
            return head | error.details | {"status": error.status, "message": error.message}
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            message = f"The calculation failed at these values: {error}."
            return head | {"status": NotConvergedError.status, "message": message}

    def _solve(self, values: Values) -> Mapping[str, Any]:
        case, solver = self.plan.case_at(values), self.plan.solver
        rating = is_rating(case) if self.plan.words else self.plan.rating
        if case.batch is not None:
            from savarit.solvers.batch.answer import solve_batch

            return solve_batch(case)
        if case.is_process:
            from savarit.blocks.process.designer import run_process

            self._process = _finished(run_process(case, solver, rating, start=self._process))
            return self._process
        task = self._task(case, rating)
        if rating:
            # After a failure, a refusal by the mass balance saves trying every start in vain.
            if self._doubtful and "reflux_factor" not in case.specs:
                require_possible(task)
            self._doubtful = True
            data, state = run_rating(task, solver, self._guess(values))
            self._doubtful = False
            self._ratings.append((values, state))
            return data
        wanted = "reflux_factor" in self.plan.columns.results
        data, self._design = run_design(task, solver, minimum_reflux=wanted, warm=self._design)
        return _finished(data)

    def _task(self, case: Case, rating: bool) -> Task:
        plan, thermo = self.plan, None
        if plan.tunable:
            values = [case.input(place) for place in plan.tunable]
            thermo = mixture(plan.case.thermo, plan.tunable).retuned(case.thermo, values)
        task = (rating_task if rating else design_task)(case, thermo=thermo)
        if not plan.prices:
            return task
        # The order in which utilities are tried is compiled in, and prices can change it.
        same = all(
            ladder(case.cost, s) == ladder(plan.case.cost, s) for s in ("heating", "cooling")
        )
        return replace(task, prices=plan.prices, compiled_cost=plan.case.cost if same else None)

    def _guess(self, values: Values) -> Snapshot | None:
        """The last solution, carried on along the one input that is changing."""
        if not self._ratings:
            return None
        last = self._ratings[-1][1]
        moved = [path for path in self.plan.numbers if values[path] != self._ratings[-1][0][path]]
        if len(moved) != 1:
            return last
        held = [path for path in self.plan.numbers if path != moved[0]]
        known = {
            float(old[moved[0]]): state.values
            for old, state in self._ratings
            if state.column is last.column and all(old[path] == values[path] for path in held)
        }
        at = float(values[moved[0]])
        guess = sum(
            math.prod((at - other) / (own - other) for other in known if other != own) * solution
            for own, solution in known.items()
        )
        # A trace may be extrapolated past zero.
        trusted = np.abs(guess - last.values) < 0.5 * np.abs(last.values)
        return Snapshot(last.column, np.where(trusted, guess, last.values))


def _finished(data: AnyAnswer) -> AnyAnswer:
    """A search that was cut short is no point of a sweep."""
    if data.get("optimality") == "interrupted":
        checkpoint()
        raise KeyboardInterrupt
    return data


def revive(plan: Plan, data: dict[str, Any]) -> Result:
    """A point as a result. One known only from its row in a CSV is solved again."""
    if data.get("restored") and data["status"] == "solved":
        data = PointSolver(plan).solve(data["point"] - 1, data["inputs"])
    return Result(data, None if data["status"] == "invalid" else plan.case_at(data["inputs"]))
