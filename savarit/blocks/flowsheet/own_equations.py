"""The user's own equations solved apart from our units, whose outlets are held, for a start."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

from savarit.blocks.block import UnitData
from savarit.blocks.flowsheet.user_constraints import UserConstraints
from savarit.blocks.variables import limits
from savarit.models.blueprint.parts import Blueprint, Keys, Kind, Part
from savarit.models.profile import Array
from savarit.solvers.design.optimizer import PATIENT
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.kernel import Kernel
from savarit.solvers.numerics.newton import newton
from savarit.solvers.numerics.problem import Problem
from savarit.solvers.numerics.routes import run_optimizer
from savarit.solvers.numerics.system import Indices, System
from savarit.solvers.numerics.triangular import solve_by_blocks
from savarit.watch import announce


def settings(unit: UnitData) -> list[Any]:
    """The variables of a unit, apart from its inlets, that the user's equations may set."""
    paths = (*unit.formulation.adjustable, *(() if unit.has_stages else ("duty",)))
    return [unit.public[path] for path in paths if path in unit.public]


class OwnEquations:
    """After those of ``user`` come our public variables, an anchor for each of the user's own,
    and the distance from those anchors."""

    def __init__(self, units: Sequence[UnitData], user: UserConstraints) -> None:
        self.user, count = user, len(user.own)
        self.guessed = {id(v) for v in user.variables if v.value is not None}
        self.inlets = {id(v) for unit in units for port in unit.inlet_ports for v in port.variables}
        self.settings = {id(variable) for unit in units for variable in settings(unit)}
        shared = [k for k, owner in enumerate(user.owners) if owner is not None]
        blueprint = Blueprint()
        blueprint.kinds += user.kinds
        self.places = np.zeros(len(user.owners), dtype=np.intp)
        self.places[user.own] = range(count)
        self.places[shared] = blueprint.variable("public", Kind.NUMBER, shared)
        self.anchors = blueprint.variable("anchor", Kind.NUMBER, range(count))
        self.distance = blueprint.variable("distance", Kind.NUMBER)
        part = user.part(self.places.tolist())
        indices = np.array([[*range(count), *self.anchors, self.distance]], dtype=np.intp)
        kernel: Any = _distance(user.scale[:count])
        blueprint.parts = [part, Part("distance", Keys(), kernel, indices)]
        self.system = System(blueprint)
        self.rows = self.system.rows_of[part][0]

    def solve(self) -> list[float]:
        """A value for each variable of the user constraints' ``symbolic``."""
        problem, reluctance = self._problem()
        square = problem.copy()
        self._make_square(square, reluctance)
        with np.errstate(all="ignore"):
            trial = _by_newton(square)
            if trial is None:
                # Default values, such as those of IDAES, are too far off to solve all at once.
                solve_by_blocks(square, self._like_upstream(square))
                trial = _by_newton(square) or self._by_ipopt(square, problem)
        return trial.values[self.places].tolist()

    def _like_upstream(self, problem: Problem) -> Callable[[Indices], None]:
        """A guess for a block: each variable starts as the last known one of its name.

        So the outlet of an IDAES unit starts in the state of its inlet, as IDAES starts it.
        """
        symbolic = self.user.symbolic
        names = dict(zip(self.places.tolist(), map(_local_name, symbolic.variables), strict=True))
        given = {_local_name(variable): variable.value for variable in symbolic.fixed}
        solved: dict[str, int] = {}

        def guess(columns: Indices) -> None:
            own = [(place, names[place]) for place in columns.tolist() if place in names]
            for place, name in own:
                if name in solved:
                    problem.values[place] = problem.values[solved[name]]
                elif name in given:
                    problem.values[place] = given[name]
            solved.update((name, place) for place, name in own)

        return guess

    def _by_ipopt(self, square: Problem, loose: Problem) -> Problem:
        if not run_optimizer(square, "bundled", PATIENT):
            # What was held may be out of reach, so the user's variables are let go.
            own = slice(len(self.user.own))
            square.lower[own], square.upper[own] = loose.lower[own], loose.upper[own]
            if not run_optimizer(square, "bundled", 2 * PATIENT):
                announce("The model's own equations could not be started on their own")
        return square

    def _problem(self) -> tuple[Problem, Array]:
        """And for each variable, how loath we are to let an equation decide it."""
        user, size = self.user, len(self.system.kinds)
        values, lower, upper, reluctance, objective = np.zeros((5, size))
        first = len(user.kinds)
        values[:first], lower[:first], upper[:first] = user.arrays()
        scale = np.append(user.scale, np.ones(size - first))
        problem = Problem(self.system, values, lower, upper, scale, objective)
        problem.release([*user.slacks[user.inequalities], self.distance])
        problem.fix(self.anchors, values[: len(self.anchors)])
        objective[self.distance] = 1.0
        for variable, place in zip(user.symbolic.variables, self.places, strict=True):
            if place >= first:
                problem.fix(place, variable.value or 0.0)
                if id(variable) in self.inlets | self.settings:
                    problem.release(place, *limits(variable))
            ranged = np.isfinite(upper[place] - lower[place])
            if place < first:
                reluctance[place] = 2 + 4 * (id(variable) in self.guessed) + 2 * ranged
            else:
                reluctance[place] = 1 if id(variable) in self.inlets else 3 + 4 * ranged
        user.complete(problem, self.rows)
        return problem, reluctance * problem.free

    def _make_square(self, problem: Problem, reluctance: Array) -> None:
        """Hold the variables that no equation decides, and drop the equations that decide none."""
        system, user, equalities = self.system, self.user, self.user.equalities
        kept = np.isin(system.rows, self.rows[equalities]) & (reluctance > 0)[system.columns]
        rows, columns = (axis[kept].astype(np.int32) for axis in (system.rows, system.columns))
        graph = csr_array((reluctance[columns], (rows, columns)), (system.size, len(reluctance)))
        matched = maximum_bipartite_matching(graph, perm_type="column") >= 0
        problem.release(user.slacks[equalities[~matched[self.rows[equalities]]]])
        held = reluctance > 0
        if matched.any():
            held[min_weight_full_bipartite_matching(graph[np.flatnonzero(matched)])[1]] = False
        problem.fix(np.flatnonzero(held))


def _local_name(variable: Any) -> str:
    return str(variable.getname(fully_qualified=False))


def _by_newton(square: Problem) -> Problem | None:
    trial = square.copy()
    return None if newton(trial, patience=8) is None or crossed_bounds(trial) else trial


def _distance(scale: Array) -> Kernel:
    """It grows only as a logarithm, since a variable that has no guess may have far to go."""
    x, anchors, total = ca.SX.sym("x", len(scale)), ca.SX.sym("a", len(scale)), ca.SX.sym("d")
    squares = (x - anchors) ** 2 / (anchors**2 + ca.DM(scale**2))
    return Kernel(ca.vertcat(x, anchors, total), ca.sum1(ca.log(1 + squares)) - total)
