"""The ports of a unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.network.port import ScalarPort

from savarit.blocks.arcs import WatchedArcs, is_in_force
from savarit.blocks.matching import OWN
from savarit.blocks.streams import TIME, TOTALS, VARIABLES
from savarit.blocks.variables import as_given, present, set_limits
from savarit.case import Range
from savarit.case.schema import Feed
from savarit.case.words import suggestion
from savarit.errors import InvalidCaseError
from savarit.models.inputs import STATE_KEYS, bounds, feed_flow, feed_state
from savarit.models.profile import Array
from savarit.solvers.column.conditions import FeedStream, flash
from savarit.thermo import State

# Nearer than this to pure, and in ln K to boiling (about 0.1 mK), a temperature says nothing about
# the quality.
_PURE, _BOILING = 1e-9, 3e-6
# Fractions that miss a sum of one by more than this would fail the check of the balances.
_SUMMED_TO = 1e-8


class StreamPort(ScalarPort):
    """Every variable of the stream is an attribute. Those that an Arc equates are its members."""

    role = "outlet"

    def __init__(self, path: str = "") -> None:
        super().__init__()
        self.path, self.connected = path, False
        self._arcs = WatchedArcs()

    def __getattr__(self, name: str) -> Any:
        if name in VARIABLES:
            return self.stream.component(name)
        return super().__getattr__(name)

    @property
    def unit(self) -> Any:
        return self.parent_block()

    @property
    def stream(self) -> Any:
        return self.unit.streams.component(self.local_name)[TIME]

    def variable(self, key: str) -> Any:
        """By its key in a result, such as ``flow``. None if the stream has no such variable."""
        return self.unit.public.get(f"{self.path}.{key}")

    def present(self, key: str) -> float:
        return present(self.variable(key))

    @property
    def variables(self) -> list[Any]:
        return [v for path, v in self.unit.public.items() if path.startswith(f"{self.path}.")]

    def each(self, key: str) -> list[Any]:
        return [self.variable(f"{key}.{name}") for name in self.unit.mixture.names]

    def show(self, members: tuple[str, ...] = OWN, like: Any = None) -> None:
        """Make these the members. Pyomo wants each expanded by the rule that it has in ``like``."""
        rules = {
            name: like.rule_for(name) for name in members if like is not None and name in like.vars
        }
        for name in list(self.vars):
            self.remove(name)
        for name in members:
            self.add(getattr(self, name), name, rules.get(name))

    @property
    def partner(self) -> Any:
        """The port at the other end of this one's Arc, or None."""
        arcs = self.arcs_in_force
        return next((port for arc in arcs for port in arc.ports if port is not self), None)

    @property
    def arcs_in_force(self) -> list[Any]:
        return [arc for arc in self.arcs() if arc is not None and is_in_force(arc)]

    def fractions(self) -> Array:
        z = np.maximum([present(variable) for variable in self.each("composition")], 0.0)
        if not z.any():
            raise InvalidCaseError(
                f"{self.name}: every mole fraction is zero. Give the stream a composition."
            )
        return z / z.sum()

    def carried(self) -> Array:
        """The flow of each component, and last that of enthalpy."""
        return self.present("flow") * np.append(self.fractions(), self.present("enthalpy"))

    def flashed(self) -> State:
        """The stream worked out afresh, from its pressure and its enthalpy."""
        P, enthalpy = self.present("pressure"), self.present("enthalpy")
        return flash(self.unit.mixture, P, self.fractions(), "enthalpy", enthalpy)


class Outlet(StreamPort):
    """A stream that the unit's equations determine."""


class Inlet(StreamPort):
    """It starts as its case gives it: flow, composition, pressure and one key of the state.

    ``key`` is the one that sets the state when none is fixed. ``ranged`` holds the keys that the
    case left to the optimiser.
    """

    role = "inlet"
    key = "enthalpy"
    ranged: tuple[str, ...] = ()

    @property
    def states(self) -> dict[str, Any]:
        found = {key: self.variable(key) for key in STATE_KEYS}
        return {key: variable for key, variable in found.items() if variable is not None}

    @property
    def state_key(self) -> str:
        return next((key for key, state in self.states.items() if state.fixed), self.key)

    @property
    def is_preheated(self) -> bool:
        """Whether the state is still the range that the case gave, from its cold end up."""
        return self.state_key in self.ranged

    def open(self, feed: Feed, stream: FeedStream) -> None:
        self.key, state = feed_state(feed)
        pressure = stream.state.pressure if feed.pressure is None else feed.pressure
        given = {"flow": feed_flow(feed, self.unit.mixture), "pressure": pressure, self.key: state}
        self.ranged = tuple(key for key, value in given.items() if isinstance(value, Range))
        if self.key == "q":
            self.unit.add_variable(f"{self.path}.q")
        self.take(stream.flow, stream.composition, stream.state)
        for key, value in given.items():
            set_limits(self.variable(key), *bounds(value))
        if self.variable("flow").lb is None:
            self.variable("flow").setlb(0.0)
        for variable in self.each("composition"):
            variable.fix()

    def take(self, flow: float, z: Array, state: State) -> None:
        """Set the free variables to this stream."""
        values = {key: getattr(state, key) for key in TOTALS if key != "flow"} | {"flow": flow}
        pairs = [(self.variable(key), value) for key, value in values.items()]
        pairs += zip(self.each("composition"), z, strict=True)
        pairs += zip(self.each("component_flow"), flow * z, strict=True)
        if self.variable("q") is not None:
            ends = [
                flash(self.unit.mixture, state.pressure, z, "vapor_fraction", b) for b in (0, 1)
            ]
            bubble, dew = (end.enthalpy for end in ends)
            pairs.append((self.variable("q"), (dew - state.enthalpy) / (dew - bubble)))
        for variable, value in pairs:
            if not variable.fixed:
                variable.set_value(float(value), skip_validation=True)

    def amounts(self, by_component: bool = False) -> tuple[float, Array]:
        """The present flow and composition."""
        if by_component or "flow_mol_comp" in self.vars:
            flows = np.maximum([present(variable) for variable in self.each("component_flow")], 0.0)
            if flows.any():
                return float(flows.sum()), flows / flows.sum()
        return max(self.present("flow"), 0.0), self.fractions()

    def settle(self, key: str | None = None, by_component: bool = False) -> State:
        """Bring the free variables in line with those that set the stream."""
        key, (flow, z) = key or self.state_key, self.amounts(by_component)
        pressure = self.present("pressure")
        if pressure <= 0:
            raise InvalidCaseError(
                f"{self.name}: the pressure is {pressure:g} Pa. Give one above 0."
            )
        state = flash(self.unit.mixture, pressure, z, key, present(self.states[key]))
        self.take(flow, z, state)
        return state

    def guess(self, state: Mapping[str, Any]) -> None:
        """Set the free variables to a state, given as IDAES's ``state_args`` give one."""
        for name, given in state.items():
            if name not in VARIABLES:
                raise InvalidCaseError(
                    f"state_args: {self.name} has no {name}. {suggestion(str(name), VARIABLES)}"
                )
            values: dict[Any, Any] = {TIME: given}
            if isinstance(given, Mapping):
                values = {(TIME, component): number for component, number in given.items()}
            variable = getattr(self, name)
            for index, number in values.items():
                if index not in variable:
                    raise InvalidCaseError(
                        f"state_args: {name} takes one number, or for a name that ends in _comp "
                        f"a mapping from {', '.join(self.unit.mixture.names)} to numbers."
                    )
                if not variable[index].fixed:
                    variable[index].set_value(number, skip_validation=True)
        if not state:
            return
        if "flow_mol_comp" in self.vars and "flow_mol_comp" not in state:
            for variable, share in zip(self.each("component_flow"), self.fractions(), strict=True):
                if not variable.fixed:
                    variable.set_value(share * self.present("flow"), True)
        held = any(variable.fixed for variable in self.states.values())
        key = None if held else next((key for key in self.states if key in state), None)
        self.settle(key, by_component="flow_mol_comp" in state)

    def require_sound(self) -> None:
        """Refuse what no solver could make sense of."""
        fractions, mixture = self.each("composition"), self.unit.mixture
        total = sum(present(variable) for variable in fractions)
        if all(variable.fixed for variable in fractions) and abs(total - 1) > _SUMMED_TO:
            raise InvalidCaseError(
                f"{self.name}: the mole fractions sum to {total:.9g}, not 1. Correct them."
            )
        if self.variable("flow").fixed and self.present("flow") < 0:
            raise InvalidCaseError(f"{self.name}: the flow is negative. Give zero or more.")
        fixed = [key for key, state in self.states.items() if state.fixed]
        if len(fixed) > 1:
            raise InvalidCaseError(
                f"{self.name}: {' and '.join(fixed)} are both fixed, but one of them is enough to "
                "set the thermal state. Unfix the other."
            )
        z = self.amounts()[1]
        if self.state_key == "temperature" and z.max() > 1 - _PURE and not mixture.gases(z):
            T, P = (self.present(key) for key in ("temperature", "pressure"))
            if abs(float(mixture.evaluate("ln_k", T, P, z, z)[z.argmax()])) < _BOILING and (
                mixture.evaluate("vapor_enthalpy", T, P, z)
                > mixture.evaluate("liquid_enthalpy", T, P, z) + 1
            ):
                raise InvalidCaseError(
                    f"{self.name}: this is pure {mixture.names[z.argmax()]} at its boiling point, "
                    "where temperature and pressure do not say how much is vapour. Set "
                    "vapor_fraction or enthalpy in place of the temperature."
                )

    def receive(self) -> None:
        """Copy the values at the other end of this inlet's Arc."""
        source = self.partner
        if source is None:
            raise InvalidCaseError(f"{self.name}: no Arc leads here, so there is nothing to copy.")
        for name, index, variable in self.iter_vars(names=True, fixed=False):
            variable.set_value(float(source.vars[name][index]()), skip_validation=True)
        self.settle()

    def feed(self, given: Feed, with_ranges: bool = False) -> Feed:
        """The stream as it stands. A range stays one only where the case gave it."""
        (flow, z), key = self.amounts(), self.state_key
        values: dict[str, Any] = {k: self.present(k) for k in ("pressure", key)}
        values["flow"] = flow
        if with_ranges:
            values |= {k: as_given(self.variable(k)) for k in self.ranged if k in values}
            offset = self.variable("offset")
            if offset is not None and offset.fixed:
                values["pressure"] = None
        values |= {"composition": self.unit.mixture.by_name(z), "stage": given.stage}
        stated = {key: value for key, value in values.items() if value is not None}
        return Feed.model_construct(entry=given.entry, **stated)

    def _free_state(self) -> None:
        for variable in (*self.states.values(), self.variable("offset")):
            if variable is not None:
                variable.unfix()
        if self.key in self.ranged:
            self.states[self.key].bounds = None, None
            self.ranged = tuple(key for key in self.ranged if key != self.key)
        self.key = "temperature" if "temperature" in self.vars else "enthalpy"

    def release(self) -> None:
        self._free_state()
        totals = self.variable("flow"), self.variable("pressure")
        for variable in (*totals, *self.each("composition"), *self.each("component_flow")):
            variable.unfix()

    def unfix(self) -> None:
        """Free the whole stream, for other equations to set."""
        self.release()
        self.unit.refresh()

    free = unfix

    def fix(self) -> None:
        """Fix the members at their present values, in place of whatever else set the stream."""
        self.release()
        super().fix()
        self.unit.refresh()
