"""Builds a block for each column and unit of a process, in the direction of flow, and joins them.

Each gets a rough state from what those before it deliver. The flowsheet's start does the rest.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from pyomo.core import Block
from pyomo.network import Arc

from savarit.blocks import units
from savarit.blocks.column import ColumnBlock
from savarit.blocks.column_start import ROUGH
from savarit.blocks.process.pressures import Pressures
from savarit.blocks.process.tears import guessed
from savarit.case import Case, Range
from savarit.case.column import Feed
from savarit.case.freedom import leaves_no_choice, require_design
from savarit.case.network import Network, Path, dotted
from savarit.case.paths import dimension, is_whole_number, lookup, split
from savarit.case.process import Unit
from savarit.errors import InfeasibleError, InvalidCaseError, SavaritError
from savarit.models.inputs import bounds
from savarit.solvers.column.task import design_task
from savarit.thermo import mixture
from savarit.watch import announce, checkpoint

# A make-up starts at no less than this share of its loop, so that it starts off its bound.
_LEAST_MAKEUP = 0.01
# A free heater before a flash starts by boiling this much: a dry outlet gives no slope.
_FIRST_VAPOR = 0.1


def add_named(parent: Any, name: str, component: Any) -> Any:
    """Add a component. A name that Pyomo's block already uses gains an underscore."""
    while hasattr(parent, name):
        name += "_"
    parent.add_component(name, component)
    return component


class Assembly:
    """``blocks`` has each node's block. ``start`` is the result of a like process to start from.

    ``own_specs`` are the specifications that the columns' blocks hold. ``open_ties`` are the
    pressures that are left for an equation to set: with ``tie_all``, even those of known value.
    """

    def __init__(
        self, model: Any, case: Case, start: Mapping[str, Any] | None, tie_all: bool
    ) -> None:
        self.case, self.network, self.start = case, Network(case), start
        self.mixture, self.pressures = mixture(case.thermo), Pressures(self.network)
        self.open_ties = {
            follower: leader
            for follower, leader in self.pressures.ties.items()
            if leader and (tie_all or not self.pressures.at(follower[:-1]).settled)
        }
        self.blocks: dict[Path, Any] = {}
        self.own_specs: set[str] = set()
        self._streams = {i: self._fresh(i) for i in self.network.fresh_feeds}
        self._makeups: dict[Path, Path] = {}
        model.columns, model.units, model.streams = Block(), Block(), Block()
        for node in self.network.in_flow_order():
            checkpoint()
            announce(f"Starting {dotted(node)}")
            try:
                self._build(getattr(model, node[0]), node)
            except SavaritError as error:
                raise _said_of(node, error) from None
        for follower in self.open_ties:
            self.blocks[follower[:2]].quantity(self.own_path(follower)).unfix()
        for inlet, outlet in self.network.sources.items():
            arc = Arc(source=self.port(outlet), destination=self.port(inlet))
            add_named(model.streams, "_".join(outlet[1:]), arc)

    @staticmethod
    def own_path(path: Path) -> str:
        """A result path as its block knows it. A unit's feeds are ports of its own."""
        return dotted(path[3:] if path[0] == "units" and path[2] == "feeds" else path[2:])

    def port(self, path: Path) -> Any:
        return self.blocks[path[:2]].ports[self.own_path(path)]

    def _pressure(self, path: Path) -> float:
        pressure, settled = self.pressures.at(path)
        if self.start and not settled:
            return float(lookup(self.start, (*path, "pressure")))
        if pressure <= 0:
            raise InvalidCaseError(
                f"{dotted(path)}: the pressure drops upstream use up all the pressure. Make them "
                "smaller, or raise the pressure."
            )
        return pressure

    def _fresh(self, inlet: Path) -> Feed:
        feed = self.network.feeds[inlet].stream()
        if (*inlet, "pressure") in self.pressures.ties:
            return feed.model_copy(update={"pressure": self._pressure(inlet)})
        return feed

    def _arriving(self, inlet: Path) -> Feed:
        if inlet in self._streams:
            return self._streams[inlet]
        if self.start:
            return _as_feed(lookup(self.start, inlet))
        circuit = self._circuit(inlet)
        stream, makeups = guessed(self.network, inlet, self._streams, self.mixture, circuit)
        self._makeups |= dict.fromkeys(makeups, inlet)
        return stream.model_copy(update={"pressure": stream.pressure or self._pressure(inlet)})

    def _circuit(self, inlet: Path) -> Any:
        if not self.network.decanters:
            return None
        from savarit.blocks.process.entrainer import circuit_at

        pressure = self._pressure(inlet)
        return circuit_at(self.network, inlet[:2], self._streams, self.mixture, pressure)

    def _build(self, group: Any, node: Path) -> None:
        table = self.network.nodes[node]
        feeds = {
            inlet[3]: self._arriving(inlet).model_copy(
                update={"stage": feed.stage, "entry": feed.entry}
            )
            for inlet, feed in self.network.feeds_of(node)
        }
        if isinstance(table, Unit):
            self.blocks[node] = add_named(group, node[1], self._unit(node, table, feeds))
            self._set_free_inputs(node, table)
        else:
            case = self._with_own_specs(node, feeds)
            start = lookup(self.start, node) if self.start else ROUGH
            self.blocks[node] = add_named(group, node[1], ColumnBlock(case=case, start=start))
            circuit = None if self.start else self._circuit((*node, "feeds", next(iter(feeds))))
            if distillate := circuit and circuit.overhead(node):
                self.blocks[node].boil_over(distillate)
        for outlet in self.network.outlets_of(node):
            if outlet in self.network.destinations:
                self._streams[self.network.destinations[outlet]] = _leaving(self.port(outlet))

    def _unit(self, node: Path, unit: Unit, feeds: dict[str, Feed]) -> Any:
        settings = unit.settings()
        if (*node, "pressure") in self.pressures.ties:
            settings["pressure"] = self._pressure(node)
        inlets = [*dict.fromkeys([self.network.leading_feed(node)[3], *feeds])]
        home = import_module("savarit.blocks.reactor") if unit.type == "reactor" else units
        kind = getattr(home, unit.type.capitalize())
        return kind(case=self.case._part(feeds=feeds), inlets=inlets, **settings)

    def _set_free_inputs(self, node: Path, unit: Unit) -> None:
        """Start what a unit leaves free: as in ``start``, or so as to fill a make-up's loop."""
        block, values = self.blocks[node], dict[Path, float]()
        inlets = [inlet for inlet, _ in self.network.feeds_of(node)]
        if self.start:
            paths = [(*node, key) for key in ("pressure", *unit.settings(), *unit.results)]
            paths += [(*node, *path.split(".")) for path in unit.inner_inputs()]
            paths += [(*outlet, "fraction") for outlet in self.network.outlets_of(node)]
            paths += [(*inlet, key) for inlet in inlets for key in ("flow", "pressure")]
            shown = {path: lookup(self.start, path) for path in paths}
            values = {path: value for path, value in shown.items() if isinstance(value, float)}
        elif "duty" in unit.freedoms() and "duty" not in unit.settings() and self._boils(node):
            outlet = block.outlet_ports[0]
            pressure, enthalpy = map(outlet.present, ("pressure", "enthalpy"))
            boiling = self.mixture.flash(pressure, outlet.fractions(), vapor_fraction=_FIRST_VAPOR)
            values[*node, "duty"] = outlet.present("flow") * (boiling.enthalpy - enthalpy)
        for makeup in (inlet for inlet in inlets if inlet in self._makeups):
            if self._makeups[makeup][:2] in self.blocks:
                loop = self.port(self._makeups[makeup]).present("flow")
                others = sum(self.port(each).present("flow") for each in inlets if each != makeup)
                values[*makeup, "flow"] = max(loop - others, _LEAST_MAKEUP * loop)
        for path, value in values.items():
            variable = block.quantity(self.own_path(path))
            if not variable.fixed and not (path[2] == "feeds" and path[:4] in self.network.sources):
                low, high = bounds(Range(*variable.bounds))
                variable.set_value(min(max(value, low), high), skip_validation=True)
        if values:
            block.refresh()

    def _boils(self, heater: Path) -> bool:
        """Whether the first thing to separate what a heater delivers is a unit, as a flash is."""
        onwards = self.network.along(self.network.destinations.get((*heater, "outlet")))
        return next((i[0] == "units" for i in onwards if self.network.separates(i[:2])), False)

    def _with_own_specs(self, node: Path, feeds: dict[str, Feed]) -> Case:
        """The column's case, with the specifications that it could hold on its own.

        The others rest on the rest of the process: a connected feed, a shared cost, or one more
        fixed value than the column has freedoms.
        """
        alone, prefix = self.case._column_alone(node[1]), f"{dotted(node)}."
        connected = [f"feeds.{i[3]}." for i in self.network.sources if i[:2] == node]
        shared = (*connected, *["cost."] * bool(self.case.heat_integration))
        # A rating only warns of the limits that a design keeps, so each gives way to an idle one.
        lifted = {
            dotted((*entry.owner, key)): Range(min=0.0)
            for entry in alone.kinds
            for key in entry.keys.design_limits(alone)
            if leaves_no_choice(self.case)
        }
        case = alone.model_copy(update={"feeds": feeds, "specs": lifted})
        for path, wanted in alone.specs.items():
            if path.startswith(shared) and not is_whole_number(split(path, alone)):
                continue
            tried = case.model_copy(update={"specs": case.specs | {path: wanted}})
            try:
                require_design(tried)
                design_task(tried)
            except (InvalidCaseError, InfeasibleError) as error:
                low, high = bounds(wanted)
                perfect = dimension(path, alone) == "fraction" and (low >= 1 or high <= 0)
                fixed_feeds = not connected and isinstance(error, InfeasibleError)
                if perfect or fixed_feeds:
                    raise
            else:
                case = tried
                self.own_specs.add(prefix + path)
        return case


def _leaving(port: Any) -> Feed:
    shown = {key: port.present(key) for key in ("flow", "pressure", "enthalpy")}
    return _as_feed(shown | {"composition": port.unit.mixture.by_name(port.fractions())})


def _as_feed(stream: Mapping[str, Any]) -> Feed:
    keys = ("composition", "pressure", "enthalpy")
    # A column's equations are scaled by its feed, so one that is dry for now gets a trickle.
    return Feed.model_construct(flow=max(stream["flow"], 1e-12), **{k: stream[k] for k in keys})


def _said_of(node: Path, error: SavaritError) -> SavaritError:
    """An error of one block's own case, as that of the process."""
    kind = InvalidCaseError if isinstance(error, InvalidCaseError) else type(error)
    named = error.message.startswith(dotted(node))
    return kind(error.message if named else f"{dotted(node)}: {error.message}", error.details)
