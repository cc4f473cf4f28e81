"""A start for a whole flowsheet: each unit alone, in the direction of flow.

A recycle is torn at a column if there is one, whose case says what that feed is like. The user's
own equations are solved in between, with our outlets held.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

from savarit.flowsheet.block import UnitData
from savarit.flowsheet.ports import Inlet, Outlet, limits
from savarit.flowsheet.remainder import Remainder
from savarit.models.blueprint import Blueprint, Kind
from savarit.solvers.newton import newton
from savarit.solvers.optimum import crossed_bounds
from savarit.solvers.problem import Problem
from savarit.solvers.routes import run_optimizer
from savarit.solvers.system import System
from savarit.watch import announce, checkpoint

# Passes go on until no inlet's component flow moves by more than this share of its stream.
_SETTLED = 0.03
_PASSES = 6


class Startup:
    def __init__(self, units: Sequence[UnitData], remainder: Remainder) -> None:
        self.units, self.remainder = units, remainder
        self.used = {id(variable) for variable in remainder.symbolic.variables}
        self.order, self.torn = _order(units)
        self.guessed = {id(v) for v in remainder.variables if v.value is not None}
        blueprint = Blueprint()
        shared = [k for k, owner in enumerate(remainder.owners) if owner is not None]
        blueprint.kinds = [*remainder.kinds, *[Kind.NUMBER] * len(shared)]
        self.places = np.zeros(len(remainder.owners), dtype=np.intp)
        self.places[remainder.own] = range(len(remainder.own))
        self.places[shared] = len(remainder.kinds) + np.arange(len(shared))
        blueprint.parts = [remainder.part(self.places.tolist())]
        self.system = System(blueprint)

    def run(self) -> None:
        self.sweep(design=True, tear=True)
        driven = any(self._is_driven(port) for unit in self.units for port in unit.inlet_ports)
        returning = driven and any(
            id(port.variable("flow")) in self.used
            or any(id(v) in self.used for v in port.each("component_flow"))
            for unit in self.units
            for port in unit.outlet_ports
        )
        if returning or any(not port.unit.has_stages for port in self.torn):
            self.go_round()

    def go_round(self) -> None:
        """Let the recycles build up, and design the columns again for what they then get."""
        first = self._flows()
        for _ in range(_PASSES):
            before = self._flows()
            self.sweep(design=False)
            if _change(before, self._flows()) < _SETTLED:
                break
        if _change(first, self._flows()) > _SETTLED:
            self.sweep(design=True)

    def _flows(self) -> list[np.ndarray]:
        amounts = (port.amounts() for unit in self.units for port in unit.inlet_ports)
        return [flow * z for flow, z in amounts]

    def sweep(self, design: bool, tear: bool = False) -> None:
        for unit in self.order:
            checkpoint()
            announce(f"Starting {unit.name}")
            driven = [port for port in unit.inlet_ports if self._is_driven(port)]
            if driven or (not unit.has_stages and any(map(self._is_used, self._settings(unit)))):
                self._solve_remainder(unit, driven)
            for port in unit.inlet_ports:
                kept = tear and unit.has_stages and any(port is each for each in self.torn)
                if isinstance(port.partner, Outlet) and not kept:
                    port.receive()
            if unit.has_stages:
                unit.start(None if design else unit.layout)
            else:
                unit.refresh()
        if self.remainder.own:
            self._solve_remainder(None, [])

    def _is_used(self, variable: Any) -> bool:
        return id(variable) in self.used

    def _variables(self, port: Inlet) -> list[Any]:
        paths = port.unit.public.items()
        return [variable for path, variable in paths if path.startswith(f"{port.path}.")]

    def _is_driven(self, port: Inlet) -> bool:
        """Whether the user's own equations set this inlet."""
        return not isinstance(port.partner, Outlet) and any(
            self._is_used(variable) and not (variable is port.variable("flow") and port.ranged)
            for variable in self._variables(port)
        )

    def _settings(self, unit: UnitData) -> list[Any]:
        paths = (*unit.formulation.adjustable, *(() if unit.has_stages else ("duty",)))
        return [unit.public[path] for path in paths if path in unit.public]

    def _solve_remainder(self, unit: UnitData | None, driven: list[Inlet]) -> None:
        """Set the user's variables, and those of this unit that they decide."""
        problem, costs = self._problem()
        _make_square(problem, self.remainder, costs)
        with np.errstate(all="ignore"):
            trial = problem.copy()
            if newton(trial, patience=8) is None or crossed_bounds(trial):
                trial = problem.copy()
                if not run_optimizer(trial, "bundled", 300):
                    # What was held may be out of reach, so the user's variables are let go.
                    own = len(self.remainder.own)
                    _, lower, upper = self.remainder.arrays()
                    trial.lower[:own], trial.upper[:own] = lower[:own], upper[:own]
                    if not run_optimizer(trial, "bundled", 300):
                        announce("The model's own equations could not be started on their own")
        wanted = [v for port in driven for v in self._variables(port)]
        wanted += self.remainder.variables + (self._settings(unit) if unit else [])
        ids = {id(variable) for variable in wanted}
        for variable, place in zip(self.remainder.symbolic.variables, self.places, strict=True):
            if id(variable) in ids:
                variable.set_value(float(trial.values[place]), skip_validation=True)
        for port in driven:
            used = [key for key, state in port.states.items() if self._is_used(state)]
            fixed = any(state.fixed for state in port.states.values())
            by_component = any(map(self._is_used, port.each("component_flow")))
            port.settle(None if fixed or not used else used[0], by_component)

    def _problem(self) -> tuple[Problem, np.ndarray]:
        """And for each variable, how loath we are to let an equation decide it."""
        remainder, size = self.remainder, len(self.system.kinds)
        values, lower, upper, costs = np.zeros((4, size))
        first = len(remainder.kinds)
        values[:first], lower[:first], upper[:first] = remainder.arrays()
        scale = np.append(remainder.scale, np.ones(size - first))
        problem = Problem(self.system, values, lower, upper, scale, np.zeros(size))
        problem.release(remainder.slacks[remainder.inequalities])
        inlets = {id(v) for u in self.units for p in u.inlet_ports for v in self._variables(p)}
        settings = {id(variable) for unit in self.units for variable in self._settings(unit)}
        for variable, place in zip(remainder.symbolic.variables, self.places, strict=True):
            if place < first:
                bounded = np.isfinite(upper[place] - lower[place])
                costs[place] = 2 + 4 * (id(variable) in self.guessed) + 2 * bounded
                continue
            problem.fix(place, variable.value or 0.0)
            if id(variable) in inlets | settings:
                problem.release(place, *limits(variable))
                ranged = np.isfinite(problem.upper[place] - problem.lower[place])
                costs[place] = 1 if id(variable) in inlets else 3 + 4 * ranged
        remainder.complete(problem, np.arange(self.system.size))
        return problem, costs


def _make_square(problem: Problem, remainder: Remainder, costs: np.ndarray) -> None:
    """Hold the variables that no equation decides, and let go the equations that decide none."""
    system = problem.system
    equalities = np.delete(np.arange(len(remainder.slacks)), remainder.inequalities)
    kept = np.isin(system.rows, equalities) & (costs * problem.free > 0)[system.columns]
    rows, columns = (axis[kept].astype(np.int32) for axis in (system.rows, system.columns))
    graph = csr_array((costs[columns], (rows, columns)), (system.size, len(costs)))
    matched = maximum_bipartite_matching(graph, perm_type="column") >= 0
    problem.release(remainder.slacks[equalities[~matched[equalities]]])
    held = costs > 0
    if matched.any():
        held[min_weight_full_bipartite_matching(graph[np.flatnonzero(matched)])[1]] = False
    problem.fix(np.flatnonzero(held))


def _order(units: Sequence[UnitData]) -> tuple[list[UnitData], list[Inlet]]:
    """The units in the direction of flow, and the inlets that come before their source."""
    waiting, order, torn = list(units), [], []

    def pending(unit: UnitData) -> list[Inlet]:
        return [
            port
            for port in unit.inlet_ports
            if isinstance(port.partner, Outlet) and any(port.partner.unit is u for u in waiting)
        ]

    def in_a_loop(unit: UnitData) -> bool:
        seen, stack = {}, [unit]
        while stack:
            for source in (port.partner.unit for port in pending(stack.pop())):
                if id(source) not in seen:
                    seen[id(source)] = source
                    stack.append(source)
        return id(unit) in seen

    def preference(unit: UnitData) -> tuple[bool, ...]:
        late = len(pending(unit))
        return (
            late > 0,
            late > 0 and not in_a_loop(unit),
            late == len(unit.inlet_ports),
            late > 0 and not unit.has_stages,
        )

    while waiting:
        unit = min(waiting, key=preference)
        torn += pending(unit)
        order.append(unit)
        waiting = [each for each in waiting if each is not unit]
    return order, torn


def _change(before: list[np.ndarray], after: list[np.ndarray]) -> float:
    return max(
        float(np.abs(new - old).max() / (max(new.sum(), old.sum()) or 1.0))
        for old, new in zip(before, after, strict=True)
    )
