"""A process case as a Pyomo model: its blocks, the equations between them, and its objective."""

import math
import operator
from collections.abc import Collection, Mapping
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import ConcreteModel, Constraint, Objective, Var, maximize, minimize, value

from savarit.blocks.block import leave_unexpanded
from savarit.blocks.process.assembly import Assembly
from savarit.case import Case, Range
from savarit.case.choices import as_chosen
from savarit.case.network import Path, dotted
from savarit.case.outlet_specs import at_outlets
from savarit.case.paths import is_whole_number, lookup, split
from savarit.models.cost.correlations import HeatLoad
from savarit.models.cost.integration import Match, matched
from savarit.models.cost.prices import Prices
from savarit.models.inputs import bounds
from savarit.models.quantities import amounts
from savarit.models.smooth import Value
from savarit.thermo.choice import pinned

_COSTS = ("capital", "operating", "total")
ENDS = ("condenser", "reboiler")
_AMOUNTS = ("mass_flow", "mass_composition", "component_mass_flow")


def add_tie_break(objective: Any, minimised: Value) -> None:
    """Add the relative change of something else, which is zero at the present values."""
    now = value(minimised)
    objective.expr += int(objective.sense) * (minimised - now) / (abs(now) or 1.0)


class ProcessModel:
    """``pyomo`` has ``columns.NAME``, ``units.NAME``, the Arcs in ``streams``, and ``objective``.

    ``start`` is the result of a like process. The input paths in ``varied`` that belong to no
    block become the variables in ``inputs``, held by equal bounds, so that they have derivatives.
    Only an ``expanded`` model has its blocks' own constraints, which any other solver needs.

    ``limited`` has the result path of each member of ``pyomo.limits`` that holds one. ``implied``
    are the ranges that the equipment sets itself, as a valve does on its pressure drop.
    """

    def __init__(
        self,
        case: Case,
        start: Mapping[str, Any] | None = None,
        varied: Collection[str] = (),
        expanded: bool = False,
    ) -> None:
        case = pinned(case, "model", "vapor")
        case = at_outlets(as_chosen(case, start) if start else case)[0]
        self.case, self._varied = case, varied
        self.pyomo = model = ConcreteModel(case.title or "process")
        if not expanded:
            leave_unexpanded(model)
        self.assembly = Assembly(model, case, start, tie_all=bool(varied))
        self.network, self.blocks = self.assembly.network, self.assembly.blocks
        model.inputs = self.inputs = Var(AnyIndex, dense=False)
        model.limits = Constraint(AnyIndex)
        self.limited: dict[str, str] = {}
        self.implied: dict[str, Range] = {}
        self.prices = {p: self._input(p, case.input(p)) for p in varied if p.startswith("cost.")}
        self.basis = Prices(case.cost, self.prices)
        self.matches = {name: self._match(name) for name in case.heat_integration}
        self._add_pressures()
        for path, wanted in case.specs.items():
            if path not in self.assembly.own_specs:
                self._add_limit(path, wanted, f"specs.{path}")
        weights = case.design.weights.items()
        model.objective = Objective(
            expr=sum(weight * self.quantity(split(path, case)) for path, weight in weights),
            sense=minimize if case.design.sense == "minimize" else maximize,
        )

    def break_ties(self) -> None:
        """Make an objective in stages alone hold the design, as ``optimize`` does: by its cost."""
        if all(is_whole_number(split(path, self.case)) for path in self.case.design.weights):
            costs = (
                block.quantity("cost.total") for block in self.blocks.values() if block.has_cost
            )
            add_tie_break(self.pyomo.objective, sum(costs))

    def _input(self, path: str, given: float) -> Value:
        if path not in self._varied:
            return given
        variable = self.inputs[path]
        variable.set_value(given)
        variable.bounds = given, given
        return variable

    def _add_limit(self, path: str, wanted: float | Range, name: str) -> None:
        """Hold a result path to a value or a range. ``name`` is the input path of that."""
        found, (low, high) = self.quantity(split(path, self.case)), bounds(wanted)
        sides: dict[str, tuple[Any, float]] = {name: (operator.eq, low)}
        if low < high:
            sides = {f"{name}.min": (operator.ge, low), f"{name}.max": (operator.le, high)}
        for key, (relation, bound) in sides.items():
            if math.isfinite(bound):
                self.pyomo.limits[key] = relation(found, self._input(key, bound))
                self.limited[key] = path

    def _add_pressures(self) -> None:
        for follower, leader in self.assembly.open_ties.items():
            self.pyomo.limits[dotted(follower)] = self.quantity(follower) == self.quantity(leader)
        for name, unit in self.case.units.items():
            for key, allowed in unit.allowed.items():
                path = f"units.{name}.{key}"
                self.implied[path] = allowed
                self._add_limit(path, allowed, path)

    def _match(self, name: str) -> Match:
        table, path = self.case.heat_integration[name], f"heat_integration.{name}"
        loads = []
        for end in ENDS:
            column = self.blocks["columns", getattr(table, end)]
            duty, temperature = (column.quantity(f"{end}.{key}") for key in ("duty", "temperature"))
            loads.append(HeatLoad(end, duty, temperature, end == "reboiler"))
        hot, cold = loads
        approach, coefficient = (self._setting(name, key) for key in table.defaults)
        match = matched(self.basis, hot, cold, table.trim, approach, coefficient)
        limits, left = self.pyomo.limits, hot.duty + cold.duty
        driving, trim = f"{path}.temperature_difference", f"{path}.trim_duty"
        limits[driving] = match.temperature_difference >= approach
        self.limited[driving] = driving
        self.implied[driving] = Range(min=table.setting("approach", self.case.cost))
        if table.trim == "none":
            limits[f"{path}.duty"] = left == 0
        else:
            self.implied[trim] = Range(min=0.0) if table.trim == "reboiler" else Range(max=0.0)
            limits[trim] = self.implied[trim].min, left, self.implied[trim].max
            self.limited[trim] = trim
        return match

    def _setting(self, match: str, key: str) -> Value:
        """A number of a match, or the one under ``cost`` that stands in for it."""
        table, path = self.case.heat_integration[match], f"heat_integration.{match}.{key}"
        given, default = getattr(table, key), table.defaults[key]
        if given:
            return self._input(path, given)
        usual = getattr(self.case.cost, default)
        return self._input(path, usual) + (getattr(self.basis, default) - usual)

    def quantity(self, path: Path) -> Value:
        """The variable or expression for a split result path."""
        group, name, *rest = path
        if group in ("conversion", "selectivity"):
            fed, made = self._fed_and_made(path[-1])
            return -self._fed_and_made(name)[1] / made if rest else -made / fed
        if group == "cost":
            owners = [node for node, block in self.blocks.items() if block.has_cost]
            owners += [("heat_integration", each) for each in self.matches]
            return sum(self.quantity((*owner, *path)) for owner in owners)
        if group == "products":
            return self._of_product(self.network.products[name], tuple(rest))
        if group == "heat_integration":
            return lookup(self.matches[name].described(), rest)
        if group == "columns" and rest[0] == "cost":
            return self._column_cost(name, rest[1])
        port = path[: 4 if rest[0] == "feeds" else 3]
        if group == "units" and path[len(port) :] and path[len(port)] in _AMOUNTS:
            return self._amount(port, path[len(port) :])
        return self.blocks[group, name].quantity(self.assembly.own_path(path))

    def _amount(self, port: Path, keys: Path) -> Value:
        stream, mixture = self.assembly.port(port), self.assembly.mixture
        flow, z = stream.variable("flow"), stream.each("composition")
        found = amounts(flow, z, mixture.molar_mass.tolist())[keys[0]]
        return found[mixture.names.index(keys[1])] if keys[1:] else found

    def _fed_and_made(self, component: str) -> tuple[Value, Value]:
        """What the fresh feeds bring of a component, and how much more the products hold."""
        fed, left = (
            sum(self._amount(port, ("component_flow", component)) for port in ports)
            for ports in (self.network.fresh_feeds, self.network.products.values())
        )
        return fed, left - fed

    def _of_product(self, outlet: Path, keys: Path) -> Value:
        """Its recovery and its feed ratio are of what enters the whole process."""
        if keys[0] not in ("recovery", "feed_ratio"):
            return self.quantity((*outlet, *keys))
        amount = ("component_flow", keys[1]) if keys[1:] else ("flow",)
        fed = sum(self._amount(inlet, amount) for inlet in self.network.fresh_feeds)
        return self._amount(outlet, amount) / fed

    def _column_cost(self, name: str, key: str) -> Value:
        """An integrated end is paid for under its match, but for its trim."""
        block = self.blocks["columns", name]
        cost = block.quantity(f"cost.{key}")
        for match, table in self.case.heat_integration.items():
            for end in (end for end in ENDS if getattr(table, end) == name):
                capital = block.quantity(f"cost.items.{end}")
                operating = block.quantity(f"cost.utilities.{end}.cost")
                own = (capital, operating, capital / self.basis.payback + operating)
                trim = getattr(self.matches[match].trim_cost, key) if table.trim == end else 0.0
                cost = cost - own[_COSTS.index(key)] + trim
        return cost
