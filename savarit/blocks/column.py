"""A distillation column as a Pyomo block."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Block

from savarit.blocks.block import UnitData, unit_block
from savarit.blocks.boundary import Piece, piece_of, unbounded_problem
from savarit.blocks.column_case import (
    block_limits,
    is_driven,
    point_task,
    present_case,
    starting_task,
)
from savarit.blocks.column_model import PortedColumn
from savarit.blocks.column_result import column_result
from savarit.blocks.column_start import (
    first_state,
    for_its_purities,
    stands_alone,
    start_alone,
    steady_trial,
    within_reach,
)
from savarit.blocks.phases import Interval, column_structure, stage_pressures
from savarit.blocks.ports import Inlet, Outlet
from savarit.blocks.variables import set_limits
from savarit.case import Range
from savarit.case.freedom import require_design
from savarit.case.loading import one_column
from savarit.case.paths import split
from savarit.case.words import suggestion
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.methods.explain import explain
from savarit.models.layout import Layout, Layouts
from savarit.models.stages.flash import Phase
from savarit.models.structure import Path, Structure
from savarit.report.result import Result
from savarit.solvers.column.liquids import would_split
from savarit.solvers.column.problem import (
    ColumnProblem,
    build_for_model,
    build_problem,
    flash_feeds_to_stages,
)
from savarit.solvers.column.task import Task, design_task
from savarit.solvers.column.transfer import Snapshot, carry, set_from
from savarit.solvers.design.layouts import space_of
from savarit.solvers.design.spaces import LayoutSpace
from savarit.solvers.design.trial import Trial
from savarit.solvers.numerics.system import System
from savarit.solvers.reasons.refusals import require_mixture

ColumnBlock: Any
# Variables that are set from an inlet's present values, and never from an earlier state.
_OF_INLETS = ("feed_", "supply_", "public")


@unit_block("ColumnBlock", "start")
class ColumnData(UnitData):
    """A column as a block of a Pyomo model, with its case's specifications and no objective.

    A new block already holds a solved column. Its ports are ``distillate``, ``bottoms``, and each
    feed and draw by its name. All values are in SI units.

    Args:
        case (Case | str): A case, or the path of its file. An indexed block also takes a mapping
            from each index to one.
        start (Result | str): A result of the same or a similar column, whose stages and state the
            block takes. With "rough" the block builds sooner, at a middling stage count, and leaves
            the design to ``optimize``. By default it takes the case's own design.

    Raises:
        InvalidCaseError: An argument is unknown, or the case is malformed or is not one column.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> m.column = savarit.ColumnBlock(case="cases/column-a.toml")
        >>> round(m.column.quantity("distillate.composition.light").value, 4)
        0.99
    """

    has_stages = has_cost = True
    formulation: PortedColumn

    def build(self, *_: Any) -> None:
        start = self.begin().get("start")
        require_design(one_column(self.case, "ColumnBlock"))
        task = design_task(self.case)
        require_mixture(task)
        self.limits, self.trace = block_limits(self.case), task.trace
        self.space = space_of(task.conditions)
        free_pressure = isinstance(self.case.column.pressure, Range)
        feeds = self.case.feeds
        self._tied = tuple(n for n, feed in feeds.items() if free_pressure and not feed.pressure)
        self.add_port(Outlet, "distillate", "distillate")
        self.add_port(Outlet, "bottoms", "bottoms")
        for stream in task.conditions.feeds:
            port = self.add_port(Inlet, f"feeds.{stream.name}", stream.name)
            port.open(feeds[stream.name], stream)
            if stream.name in self._tied:
                port.variable("pressure").unfix()
                self.add_variable(f"{port.path}.offset").fix(0.0)
            if any(limit.path == ("feeds", stream.name, "q") for limit in self.limits):
                self.add_variable(f"{port.path}.q")
        for name in self.case.draws:
            self.add_port(Outlet, f"draws.{name}", name)
        for path in (path for entry in self.case.kinds for path in entry.products):
            self.add_port(Outlet, ".".join(path), "_".join(path))
        self._open_inputs(task, first_state(task, self.space, start))
        self._designed = None if isinstance(start, str) else (self.case, self.fed())

    def _open_inputs(self, task: Task, state: Snapshot) -> None:
        """Inputs start fixed, or free within their range, as the case has them."""
        built = build_problem(replace(task, limits=self.limits), state.column.structure.layout)
        for path, index in built.column.inputs.items():
            if path not in self.public or path.startswith("draws."):
                variable = self.add_variable(path)
                variable.set_value(float(built.values[index]))
                set_limits(variable, built.lower[index], built.upper[index])
        self._adopt(state)

    @property
    def feeds(self) -> Mapping[str, Inlet]:
        """The inlet port of each feed, by its name."""
        return {name: self.ports[f"feeds.{name}"] for name in self.case.feeds}

    @property
    def draws(self) -> Mapping[str, Outlet]:
        """The outlet port of each side draw, by its name."""
        return {name: self.ports[f"draws.{name}"] for name in self.case.draws}

    @property
    def layout(self) -> Layout:
        return self.formulation.structure.layout

    @property
    def layouts(self) -> Layouts:
        return (self.layout,)

    def quantity(self, path: str) -> Any:
        """Return the Pyomo variable that holds a result, in SI units.

        Asking for one adds no degree of freedom. It can be fixed or bounded like any other
        variable, and it stays valid after ``savarit.optimize``.

        Args:
            path: A result path, such as "reboiler.duty".

        Raises:
            InvalidCaseError: The column has no such result.
        """
        items = {".".join(parts): parts for parts in self.formulation.item_paths()}
        parts = (isinstance(path, str) and items.get(path)) or split(path, self.case)
        name = ".".join(parts)
        if not self.mixture.has_temperature and parts[-1] == "temperature":
            raise InvalidCaseError(f"{name}: constant-alpha has no temperatures.")
        if parts == ("reflux_factor",):
            raise InvalidCaseError(
                "reflux_factor: the minimum reflux is not part of a column's equations. Find it "
                "with savarit.limits, and use reflux_ratio."
            )
        if name not in self.public:
            if parts[0] == "feeds" and parts[2:] == ("q",):
                self.add_variable(name)
                self.refresh()
            else:
                self._add_quantity(parts)
        return self.public[name]

    def _add_quantity(self, path: Path) -> None:
        before = self.present_values()
        self.formulation.ask(path)
        block = Block()
        self.equations.add_component(f"quantity_{len(self.formulation.asked)}", block)
        self.expand(self.formulation, block)
        system = System(self.formulation.blueprint)
        values = np.nan_to_num(self.present_values())
        with np.errstate(all="ignore"):
            system.complete(values)
        values[: len(before)] = np.nan_to_num(before)
        for index, variable in self.numbered_variables(len(before)):
            variable.set_value(float(values[index]), skip_validation=True)
        flow = sum(abs(port.variable("flow").value or 0.0) for port in self.inlet_ports) or 1.0
        problem = unbounded_problem(system, flow, self.public["distillate.pressure"].value or 1e5)
        self.rescale(replace(problem, values=values, trace=self.trace))

    def input(self, path: str) -> Any:
        """Return the Pyomo variable that holds a number of the case, in SI units.

        Unfixing it adds a degree of freedom.

        Args:
            path: An input path, such as "column.pressure" or "specs.reflux_ratio".

        Raises:
            InvalidCaseError: The column has no such input.
        """
        known = [name for name in self.formulation.inputs if name in self.public]
        if path not in known:
            raise InvalidCaseError(
                f"{path}: {self.name} has no such input. {suggestion(str(path), known)}"
            )
        return self.public[path]

    def solve_alone(self) -> None:
        """Specifications that cannot be met are an error, or a warning if a feed can change."""
        task, trial = self.start(self.layouts)
        if trial.status == "solved":
            return
        if is_driven(self):
            logging.getLogger("savarit").warning(
                "%s does not meet its specifications with its present feeds.", self.name
            )
        elif trial.status == "infeasible":
            raise explain(task, trial, "bundled")
        else:
            raise NotConvergedError(
                f"{self.name}: no state that meets the specifications was found. Check that its "
                "feeds, draws and duties are reasonable."
            )

    def start(self, layouts: Layouts | None) -> tuple[Task, Trial]:
        """Hold the best state of the column alone. With no layout, its best one."""
        for port in self.inlet_ports:
            port.settle()
        task, whole = starting_task(self)
        layout = layouts[0] if layouts else None
        if layout is None and (not stands_alone(task) or self._is_designed(task)):
            layout = self.layout
        values = self.present_values()
        warm = Snapshot(self.formulation, values) if np.isfinite(values).all() else None
        (space,), driven = self.allowed_layouts().columns, is_driven(self)
        trial = start_alone(task, space, layout, warm, driven)
        if layouts is None and not space.is_single and not stands_alone(task):
            trial = for_its_purities(task, space, trial)
        if layout is None:
            self._designed = task.case, self.fed()
        short = trial.status == "infeasible" and driven
        self._adopt((within_reach(task, space, layout, trial) if short else trial).state)
        trial.status = trial.status if whole else "failed"
        return task, trial

    def boil_over(self, distillate: float) -> None:
        """Hold the steady state with this distillate, in mol/s, if there is one."""
        case = present_case(self)
        kept = {path: case.specs[path] for path in case.specs.keys() & {"reflux_ratio"}}
        case = case.model_copy(update={"specs": kept | {"distillate.flow": distillate}})
        with suppress(InfeasibleError):
            trial = steady_trial(design_task(case, thermo=self.mixture), self.layout)
            if trial.status == "solved":
                self._adopt(trial.state)

    def _is_designed(self, task: Task) -> bool:
        """Whether the present layout was chosen for much the same task."""
        if self._designed is None:
            return False
        (case, fed), now = self._designed, task.case
        same = (case.specs, case.column) == (now.specs, now.column)
        return same and self.is_fed_as(fed)

    def allowed_layouts(self) -> LayoutSpace:
        asked: tuple[Path, ...] = self.formulation.asked
        named = [int(path[1]) for path in asked if path[0] == "profile"]
        return LayoutSpace((replace(self.space, fewest=max([self.space.fewest, *named])),))

    def _adopt(self, state: Snapshot) -> None:
        """Take over the state of a column that was solved alone."""
        column, values = state
        if column.structure.mixture.liquids == 2:
            self.take_two_liquids()
        found = {path: values[index] for path, index in column.inputs.items()}
        found |= {f"feeds.{name}.pressure": values[f.pressure] for name, f in column.feeds.items()}
        for path, value in found.items():
            variable = self.public.get(path)
            if variable is not None and not variable.fixed and not path.startswith("specs."):
                variable.set_value(float(value), skip_validation=True)
        self.load(self._carried(column.structure.layout, state))

    def would_split(self) -> bool:
        return would_split(Snapshot(self.formulation, self.present_values()), self.mixture)

    def piece(self) -> Piece:
        state = Snapshot(self.formulation, np.nan_to_num(self.present_values()))
        return self._carried(self.layout, state)

    def _carried(self, layout: Layout, state: Snapshot) -> Piece:
        problem = self.build_problem(point_task(self), layout)
        inputs = {path: problem.values[i] for path, i in problem.column.inputs.items()}
        # A feed's flashes keep to its inlet too, while a heat pump's are carried.
        flashes = [
            (numbers, problem.values[numbers])
            for name, key, _, numbers in problem.column.blueprint.variables
            if name.startswith("flash_") and key[0] in self.case.feeds
        ]
        carry(problem, state.column.blueprint, state.values, skip=(*_OF_INLETS, "target"))
        for numbers, values in flashes:
            problem.values[numbers] = values
        for path, index in problem.column.inputs.items():
            if not path.startswith("column."):
                problem.values[index] = inputs[path]
        flash_feeds_to_stages(problem)
        with np.errstate(all="ignore"):
            problem.complete()
        return piece_of(problem.column, problem)  # type: ignore[arg-type]

    def moved(self, task: Task, layouts: Layouts, source: Piece) -> Piece:
        """A start for another layout. ``task`` is the block's ``point_task``."""
        problem = self.build_problem(task, layouts[0])
        with np.errstate(all="ignore"):
            set_from(problem, Snapshot(source.model, source.values))  # type: ignore[arg-type]
        return piece_of(problem.column, problem)  # type: ignore[arg-type]

    def build_problem(
        self, task: Task, layout: Layout, structure: Structure | None = None
    ) -> ColumnProblem:
        asked = self.formulation.asked if self.formulation else ()
        model = PortedColumn(structure or column_structure(self, task, layout), self._tied, asked)
        problem = build_for_model(task, model)
        for name, feed in model.feeds.items():
            problem.values[feed.state] = self.feeds[name].states[self.feeds[name].state_key].value
            if feed.q is not None:
                problem.values[feed.q] = self.feeds[name].states["q"].value
        self.impose(model, problem)
        return problem

    def _outlet(self, outlet: Outlet) -> tuple[int, str, Any]:
        return next(
            v for path, v in self.formulation.outlets.items() if ".".join(path) == outlet.path
        )

    def phase_leaving(self, outlet: Outlet) -> Phase | None:
        phase = self._outlet(outlet)[1]
        # Vapour that has not reached equilibrium on its tray may be wet.
        real = outlet.path != "distillate" or not self.case.column.has_condenser
        if phase == "vapor" and real and self.formulation.structure.murphree:
            return None
        if any(set(entry.keys.replaces) - {"pressure"} for entry in self.case.kinds):
            return None
        return phase  # type: ignore[return-value]

    def pressures_leaving(self, outlet: Outlet) -> Interval:
        stage = self._outlet(outlet)[0]
        if outlet.path == "distillate" or self.space.is_single:
            return stage_pressures(self, stage, stage)
        return stage_pressures(self, 1, self.space.most)

    def described(self, layouts: Layouts) -> tuple[int, dict[str, int]]:
        """The stages, and each location by name."""
        return layouts[0].stages, self.space.named(layouts[0])

    def column_results(self) -> dict[str, Any]:
        return {self.name: self.result().to_dict()}

    def result(self) -> Result:
        """Return the column's result at the present values of its variables.

        Raises:
            NotConvergedError: Those values do not pass the independent check.
        """
        return column_result(self)
