"""Puts a task's numbers into the compiled equations of a layout."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from savarit.case import Range
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.inputs import bounds, feed_flow, feed_state, nominal, supply_state
from savarit.models.layout import Layout
from savarit.models.network import Network
from savarit.models.profile import Array
from savarit.models.specifications import SpecifiedColumn
from savarit.models.stages.flash import Flash
from savarit.models.structure import Structure
from savarit.solvers.column.conditions import FeedStream, flash
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import Task
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.bounds import crossed_bounds
from savarit.solvers.numerics.problem import MOLAR_HEAT, Effort, Problem, scales
from savarit.solvers.numerics.system import System
from savarit.thermo import Mixture, State

# Flows stay between these multiples of the feed. The upper one stands for total reflux.
LEAST_FLOW = 1e-10
MOST_FLOW = 1e3
# A holdup with no max stays below the feed of so many seconds, each mole taken as this much.
_LONGEST_STAY, _HELD = 1e6, {"mol": 1.0, "kg": 0.1, "m3": 1e-4}
# Rounds a flash's corner by far less than the check can see, and keeps its derivative finite.
EXACT_SMOOTHING = 1e-10
# Enough for the layouts that a search or a sweep comes back to. Tall ones hold much memory.
_MODELS_KEPT = 12


@dataclass(kw_only=True)
class ColumnProblem(NetworkProblem[Network]):
    column: SpecifiedColumn
    task: Task

    @property
    def layout(self) -> Layout:
        return self.column.structure.layout

    def is_within_bounds(self) -> bool:
        """Whether no bound is crossed, but for those on flows, which only serve the optimiser."""
        flows = {*self.column.liquid.tolist(), *self.column.vapor.tolist()}
        return crossed_bounds(self).keys() <= flows


class _Model(NamedTuple):
    column: SpecifiedColumn
    system: System
    network: Network

    @classmethod
    def of(cls, column: SpecifiedColumn) -> "_Model":
        return cls(column, System(column.blueprint), Network.of(column))


class _Compiled(threading.local):
    """The latest models of this thread."""

    def __init__(self) -> None:
        self.models: OrderedDict[Structure, _Model] = OrderedDict()

    def __call__(self, structure: Structure) -> _Model:
        model = self.models.pop(structure, None) or _Model.of(SpecifiedColumn(structure))
        self.models[structure] = model
        if len(self.models) > _MODELS_KEPT:
            self.models.popitem(last=False)
        return model


_compiled = _Compiled()


def build_problem(
    task: Task, layout: Layout, effort: Effort | None = None, relaxed: bool = False
) -> ColumnProblem:
    """The problem with its inputs and limits set. The stages still need a start."""
    return build_for_structure(task, structure_of(task, layout, relaxed), effort)


def build_for_structure(
    task: Task, structure: Structure, effort: Effort | None = None
) -> ColumnProblem:
    return _with_numbers(task, _compiled(structure), effort)


def build_for_model(task: Task, column: SpecifiedColumn) -> ColumnProblem:
    """The problem of equations that are a block's own, and so are not kept."""
    return _with_numbers(task, _Model.of(column), None)


def _with_numbers(task: Task, model: _Model, effort: Effort | None) -> ColumnProblem:
    """Give compiled equations a task's inputs, bounds, specifications and objective."""
    column, system, network = model
    structure = column.structure
    given, size = task.conditions, len(system.kinds)
    problem = ColumnProblem(
        system=system,
        values=np.zeros(size),
        lower=np.full(size, -np.inf),
        upper=np.full(size, np.inf),
        scale=scales(system.kinds, given.flow, given.top_pressure),
        objective=np.zeros(size),
        effort=effort or Effort(),
        network=network,
        column=column,
        task=task,
        trace=task.trace,
        smoothed=(column.thermo.smoothing,)
        * any("any" in (f.phase, f.entering) for f in structure.feeds),
    )
    problem.release(system.of_kind(Kind.TEMPERATURE), *given.mixture.temperature_range)
    problem.release(system.of_kind(Kind.FLOW), LEAST_FLOW * given.flow)
    problem.release(system.of_kind(Kind.PRESSURE), 1.0)
    # Given a purity and no recovery, the cheapest product is none at all.
    least_fed = min(filter(None, given.component_flow.tolist()))
    least_product = max(min(1e-5 * given.flow, 1e-2 * least_fed), LEAST_FLOW * given.flow)
    problem.lower[column.vapor[0]] = problem.lower[column.liquid[-1]] = least_product
    problem.upper[column.vapor[-1]] = MOST_FLOW * given.flow
    for path in structure.closed:
        problem.fix(column.products[path[:1]].flow, 0.0)
    constants = column.blueprint.constants
    problem.fix(np.array(list(constants.values())), np.array(list(constants)))
    problem.fix(column.thermo.parameters, given.mixture.parameters)
    problem.fix(column.thermo.smoothing, EXACT_SMOOTHING)
    problem.fix(column.infeasibility, 0.0)
    if column.can_ease:
        problem.fix(column.easing, 1.0)
    _set_column_inputs(problem)
    _set_inputs_of_kinds(problem)
    for feed, stage in zip(given.feeds, structure.layout.locations, strict=False):
        _set_feed(problem, feed, given.pressure(stage))
    _set_limits(problem)
    for path, weight in task.objective.items():
        problem.objective[column.held[path]] += weight
    return problem


def _set(problem: Problem, index: Index, given: float | Range | None, start: float) -> None:
    """Fix an input, or narrow its bounds to the range given. None leaves it free."""
    problem.values[index] = start
    if isinstance(given, Range):
        low, high = bounds(given)
        least, most = problem.limits(index)
        problem.release(index, max(low, least), min(high, most))
    elif given is not None:
        problem.fix(index, given)


def _set_column_inputs(problem: ColumnProblem) -> None:
    column, given = problem.column, problem.task.conditions
    case, inputs = given.case, column.inputs
    if isinstance(case.column.pressure, tuple):
        problem.fix(column.pressure, given.pressures(len(column.stages)))
    else:
        _set(problem, column.top_pressure, case.column.pressure, given.top_pressure)
        problem.fix(inputs["column.pressure_drop"], case.column.pressure_drop)
    if case.column.subcooling:
        problem.fix(inputs["column.subcooling"], case.column.subcooling)
    elif case.column.reflux_temperature:
        problem.fix(inputs["column.reflux_temperature"], case.column.reflux_temperature)
        problem.release(inputs["column.subcooling"], 0.0)
    if column.efficiency:
        problem.fix(column.efficiency, np.array(case.column.efficiency))
    for draw in given.draws:
        # A flow by mass or volume is met as a specification, save zero: the same in moles.
        flow = 0.0 if case.draws[draw.name].total == 0 else case.draws[draw.name].flow
        _set(problem, inputs[f"draws.{draw.name}.flow"], flow, draw.flow)
    for (name, unit), duty in zip(case.exchangers.items(), given.duties, strict=True):
        _set(problem, inputs[f"exchangers.{name}.duty"], unit.duty, duty)
    for path in column.structure.prices:
        if path in inputs:
            problem.fix(inputs[path], case.input(path))


def _set_inputs_of_kinds(problem: ColumnProblem) -> None:
    for entry in problem.task.case.kinds:
        for path, (measure, given) in entry.variables.items():
            index = problem.column.inputs.get(".".join(path))
            if index is not None:
                least = measure.above if measure.at_least is None else measure.at_least
                most = measure.at_most
                if isinstance(given, Range) and given.max is None and measure.dimension in _HELD:
                    usual = _HELD[measure.dimension] * problem.task.conditions.flow
                    most = max(_LONGEST_STAY * usual, 10 * (given.min or 0.0))
                problem.release(index, *bounds(Range(least, most)))
                _set(problem, index, given, nominal(given))


def _set_feed(problem: ColumnProblem, stream: FeedStream, stage_pressure: float) -> None:
    given = problem.task.conditions
    mixture, z = given.mixture, stream.composition
    feed, model = given.case.feeds[stream.name], problem.column.feeds[stream.name]
    set_flash(problem.values, mixture, model.own, stream.state)
    for end, variables in enumerate(model.saturation):
        state = flash(mixture, stream.state.pressure, z, "vapor_fraction", end)
        set_flash(problem.values, mixture, variables, state)
    if model.entering:
        set_flash(problem.values, mixture, model.entering, given.entering(stream, stage_pressure))
    problem.fix(model.stream.composition, z)
    problem.upper[model.stream.flow] = MOST_FLOW * given.flow
    _set(problem, model.stream.flow, feed_flow(feed, mixture), stream.flow)
    if feed.pressure is not None:
        _set(problem, model.pressure, feed.pressure, stream.state.pressure)
    key, value = feed_state(feed)
    if key == "vapor_fraction":
        problem.release(model.state, 0.0, 1.0)
    _set(problem, model.state, value, nominal(value))
    if model.preheater and (supply := supply_state(feed)) is not None:
        state = flash(mixture, stream.state.pressure, z, key, supply)
        problem.values[model.preheater.enthalpy] = state.enthalpy
        if model.preheater.flash:
            set_flash(problem.values, mixture, model.preheater.flash, state)
        problem.fix(model.preheater.state, supply)


def flash_feeds_to_stages(problem: ColumnProblem) -> None:
    """Where a kind gives the pressures, a feed's stage has none until the stages have a start."""
    column, given = problem.column, problem.task.conditions
    if not column.structure.is_replaced("pressure"):
        return
    for feed, stage in zip(given.feeds, problem.layout.locations, strict=False):
        pressure, variables = (
            problem.value(column.pressure[stage - 1]),
            column.feeds[feed.name].entering,
        )
        if variables and pressure > 0:
            set_flash(problem.values, given.mixture, variables, given.entering(feed, pressure))


def set_flash(values: Array, mixture: Mixture, variables: Flash, state: State) -> None:
    """Start a flash's variables from a state."""
    T, P, x, y = state.temperature, state.pressure, state.x, state.y
    values[variables.temperature] = T
    values[variables.enthalpy] = state.enthalpy
    if variables.phase in ("liquid", "vapor"):
        return
    if variables.phase == "any" and state.vapor_fraction in (0, 1):
        # The absent phase is the one that would appear first.
        ratios = np.exp(mixture.estimate_ln_k(T, P))
        # A few substitutions are start enough, as Newton's method finishes the flash.
        for _ in range(8):
            absent = x * ratios if state.vapor_fraction == 0 else y / ratios
            x, y = (
                (x, absent / absent.sum())
                if state.vapor_fraction == 0
                else (absent / absent.sum(), y)
            )
            ratios = np.exp(mixture.evaluate("ln_k", T, P, x, y))
        values[variables.undersaturation] = np.log(absent.sum()) * (2 * state.vapor_fraction - 1)
    values[variables.x], values[variables.y] = x, y
    values[variables.vapor_fraction] = state.vapor_fraction


def _set_limits(problem: ColumnProblem) -> None:
    given = problem.task.conditions
    for spec in problem.column.specifications:
        target = problem.task.limits[spec.limit]
        problem.fix(spec.target, target)
        problem.release(spec.margin, 0.0, 0.0 if spec.limit.side == "value" else np.inf)
        if spec.size is not None:
            usual = (
                MOLAR_HEAT * given.flow
                if spec.limit.path[-1] == "duty"
                else problem.scale[spec.value]
            )
            problem.fix(spec.size, abs(target) or usual)
