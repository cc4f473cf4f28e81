"""An arrangement of columns as a Pyomo block."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from savarit.arrangements import catalog
from savarit.arrangements.answer import checked
from savarit.arrangements.catalog import FEED, Counts
from savarit.arrangements.designer import ArrangementDesigner
from savarit.arrangements.members import Columns
from savarit.arrangements.outcome import failure
from savarit.arrangements.problem import moved
from savarit.arrangements.separation import require_possible, separation_of
from savarit.arrangements.trays import counts_of, tray_space
from savarit.blocks.arrangement_model import PortedNetwork
from savarit.blocks.block import UnitData, unit_block
from savarit.blocks.boundary import Piece, piece_of
from savarit.blocks.column_case import point_task, present_case
from savarit.blocks.column_result import SOLVER_TOLERANCE, with_limits_held
from savarit.blocks.phases import Interval, inlet_structure
from savarit.blocks.ports import Inlet, Outlet
from savarit.case import Case
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.inputs import bounds
from savarit.models.layout import Layouts
from savarit.models.stages.flash import Phase
from savarit.report.result import Result
from savarit.solvers.column.task import Task
from savarit.solvers.design.spaces import LayoutSpace
from savarit.solvers.design.trial import Point
from savarit.solvers.network import NetworkProblem
from savarit.solvers.numerics.kkt import independent_variables
from savarit.solvers.numerics.linear import Linearization
from savarit.solvers.numerics.newton import newton
from savarit.solvers.numerics.problem import Effort
from savarit.watch import announce

ArrangementBlock: Any


@unit_block("ArrangementBlock", "arrangement")
class ArrangementData(UnitData):
    """A sequence of columns, or coupled columns, as one block of a Pyomo model.

    The block starts at its best design for the case's feed. It holds the limits on the products and
    no objective. Its ports are the feed and each product, by name.

    Args:
        case (Case | str): A case that ``savarit.sequence`` takes, or the path of its file.
        arrangement (str): A name that ``savarit.sequence`` lists, such as "dividing-wall".

    Raises:
        InvalidCaseError: The case is malformed, or the arrangement is unknown.
        InfeasibleError: The arrangement cannot make the products.
        NotConvergedError: No design that passes the independent check was found.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> case = savarit.load("cases/sequences/perry-ternary.toml")
        >>> m.unit = savarit.ArrangementBlock(case=case, arrangement="direct")
        >>> len(m.unit.products)
        3
    """

    has_stages = has_cost = True
    formulation: PortedNetwork

    def build(self, *_: Any) -> None:
        name = self.begin().get("arrangement")
        self.mixture = self.mixture.with_liquids(1)
        self.separation = separation = separation_of(self.case)
        if name is None:
            known = ", ".join(each.name for each in catalog.arrangements(len(separation.goals)))
            raise InvalidCaseError(f"{self.name}: arrangement= is missing. Choose from {known}.")
        self.arrangement = catalog.named(name, len(separation.goals), "arrangement")
        require_possible(separation)
        # The products' limits are in the network, so a column's point task has none to add.
        self.limits: dict[Any, float] = {}
        self.trace = 1e-2
        feed = separation.feed
        self.add_port(Inlet, f"feeds.{feed.name}", feed.name).open(self.case.feeds[feed.name], feed)
        for goal in separation.goals:
            self.add_port(Outlet, f"products.{goal.name}", goal.name)
        self._design(None)

    @property
    def feeds(self) -> Mapping[str, Inlet]:
        """The inlet port of the feed, by its name."""
        return {self.separation.feed.name: self.inlet_ports[0]}

    @property
    def products(self) -> Mapping[str, Outlet]:
        """The outlet port of each product, by its name."""
        names = (goal.name for goal in self.separation.goals)
        return dict(zip(names, self.outlet_ports, strict=True))

    def solve_alone(self) -> None:
        self._design(self.layouts)

    def start(self, layouts: Layouts | None) -> None:
        """Solve it alone for a flowsheet's start. With no layouts, at stages that suit its feed."""
        self.inlet_ports[0].settle()
        if self.is_fed_as(self._designed):
            layouts = layouts or self.layouts
        try:
            self._design(layouts, search=False)
        except (InfeasibleError, NotConvergedError) as error:
            # A recycle may yet bring what this feed lacks.
            announce(f"{self.name} keeps its last state for now. {error.message}")

    def _design(self, layouts: Layouts | None, search: bool = True) -> None:
        port = self.inlet_ports[0]
        port.settle()
        separation = self.separation.with_feed(present_case(self, with_ranges=True))
        require_possible(separation)
        designer = ArrangementDesigner(Columns(separation, self.arrangement))
        if layouts is not None:
            designer.evaluate(layouts, self._state())
        elif designer.start() and search:
            designer.search()
        if (found := designer.best_checked(checked)) is None:
            raise failure(designer)
        state = found[1]
        if layouts is None:
            self._designed = self.fed()
        if port.is_preheated:
            column, values = state.column(0)
            port.states[port.state_key].set_value(float(values[column.feeds[FEED].state]))
        self.load(self._piece(point_task(self).case, state.network.counts, state))

    def _state(self) -> Point:
        return Point(self.formulation, np.nan_to_num(self.present_values()))

    def _built(self, case: Case, counts: Counts, state: Point) -> NetworkProblem:
        """With the feed held at its present value."""
        port, separation = self.inlet_ports[0], self.separation.with_feed(case)
        inlet = inlet_structure(port, FEED, separation.feed.entry, self._pressures())
        columns = Columns(separation, self.arrangement, inlet)
        problem = moved(columns, counts, state, Effort(), build=PortedNetwork)
        state_variable = problem.network.columns[0].model.feeds[FEED].state
        problem.fix(state_variable, port.states[port.state_key].value)
        return problem

    def _piece(self, case: Case, counts: Counts, state: Point) -> Piece:
        problem = self._built(case, counts, state)
        assert isinstance(problem.network, PortedNetwork)
        self.impose(problem.network, problem)
        return piece_of(problem.network, problem)

    def piece(self) -> Piece:
        return self._piece(point_task(self).case, self.formulation.counts, self._state())

    def moved(self, task: Task, layouts: Layouts, source: Piece) -> Piece:
        assert isinstance(source.model, PortedNetwork)
        piece = self._piece(task.case, counts_of(layouts), Point(source.model, source.values))
        for path, index in source.model.public.items():
            piece.values[piece.model.public[path]] = source.values[index]
        return piece

    @property
    def layouts(self) -> Layouts:
        return self.formulation.layouts

    def allowed_layouts(self) -> LayoutSpace:
        return tray_space(self.arrangement, self.separation.most_stages)

    def described(self, layouts: Layouts) -> tuple[int, dict[str, int]]:
        """The stages with all sections laid end to end, and the stage of each inlet and outlet."""
        counts, arrangement = counts_of(layouts), self.arrangement
        return sum(counts) + len(counts) + 1, {
            f"{member.name}.{name}": stage
            for member, own in zip(arrangement.members, arrangement.parted(counts), strict=True)
            for name, stage in member.stage_of(own).items()
            if name != "distillate"
        }

    def _pressures(self, at_top: bool = False) -> Interval:
        """The least and the most that the pressure can be."""
        column = self.case.column
        assert not isinstance(column.pressure, tuple)
        low, high = bounds(column.pressure)
        rise = 0.0 if at_top else self.separation.most_stages * column.pressure_drop
        return low - rise * (self.arrangement.name == "side-rectifier"), high + rise

    def phase_leaving(self, outlet: Outlet) -> Phase | None:
        end = self.arrangement.products[
            [port.path for port in self.outlet_ports].index(outlet.path)
        ]
        return self.formulation.given.phase(end)

    def pressures_leaving(self, outlet: Outlet) -> Interval:
        return self._pressures(at_top=outlet is self.outlet_ports[0])

    def result(self) -> Result:
        """Return the arrangement's result at the present values of its variables.

        Raises:
            NotConvergedError: Those values do not pass the independent check.
        """
        self.inlet_ports[0].require_sound()
        case, arrangement = point_task(self).case, self.arrangement
        data = checked(self._refined(self._built(case, self.formulation.counts, self._state())))
        about = {"name": arrangement.name, "description": arrangement.description}
        data["warnings"] += self.mixture.warnings
        own = {"objective": None, "thermo": self.mixture.sources()}
        return Result({"study": "arrangement", "title": case.title, **about, **data, **own}, case)

    def column_results(self) -> dict[str, Any]:
        columns = self.result().to_dict()["columns"]
        return {f"{self.name}.{name}": column for name, column in columns.items()}

    def _refined(self, problem: NetworkProblem) -> Point:
        """An NLP solver stops before the traces balance, so Newton's method finishes on a copy."""
        if problem.network.form == self.formulation.form:
            np.copyto(problem.values, self.present_values(), where=problem.free)
        margins = [spec.margin for spec in problem.network.specifications]
        with np.errstate(all="ignore"):
            error = Linearization(problem, problem.free).error
        if not error < SOLVER_TOLERANCE:
            raise NotConvergedError(
                f"{self.name} is not solved: an equation is off by {error:.2g} of its terms. "
                "Solve the model, or call initialize()."
            )
        for trial in with_limits_held(problem, margins):
            trial.fix(independent_variables(trial, (), [*trial.network.decisions, *margins]) or [])
            if newton(trial, limit=15):
                return Point(trial.network, trial.values)
        return Point(problem.network, problem.values)
