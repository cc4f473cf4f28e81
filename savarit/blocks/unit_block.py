"""What the small units share: their inlets, their start and their check."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from savarit.blocks.block import UnitData
from savarit.blocks.boundary import Piece, piece_of, unbounded_problem
from savarit.blocks.phases import Interval, inlet_structure, open_phase, pressures
from savarit.blocks.ports import Inlet, Outlet
from savarit.blocks.unit_model import HEATED, UnitKind, UnitModel, UnitStructure
from savarit.blocks.variables import limits, present, set_limits
from savarit.case import Range
from savarit.case.fields import measure_of
from savarit.case.process import UNIT_TYPES
from savarit.case.schema import Feed
from savarit.case.words import reported_at
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.inputs import bounds, nominal
from savarit.models.profile import Array
from savarit.models.stages.flash import Phase
from savarit.models.units.feed import FeedModel
from savarit.solvers.column.conditions import conditions, flash
from savarit.solvers.column.problem import EXACT_SMOOTHING, set_flash
from savarit.solvers.column.structure import is_always_saturated
from savarit.solvers.numerics.problem import MOLAR_HEAT, Problem
from savarit.solvers.numerics.system import System
from savarit.thermo import State

# How closely a fresh flash must agree. The flash in the equations has rounded corners.
_CHECKED_TO = 1e-6
# The share of the feed by which a balance may be open, as in a column's check.
_BALANCED_TO = 1e-8
# A stream with less than this share of the flow is dry, and has no state to check.
_DRY = 1e-9
# The one phase that each machine moves.
_MOVES: dict[str, Phase] = {"pump": "liquid", "compressor": "vapor"}

# Of each group, a unit takes at most one setting.
THERMAL_KEYS = ("temperature", "vapor_fraction", "duty")
PRESSURE_KEYS = ("pressure", "pressure_drop")


def _require_dry(port: str, vapor_fraction: float, is_inlet: bool = True) -> None:
    if vapor_fraction >= 1 - _CHECKED_TO:
        return
    cause, mend = "the compressor would take in liquid", "Remove the liquid in a flash drum"
    if not is_inlet:
        cause, mend = "the vapour condenses as it is compressed", "Compress it less"
    raise InfeasibleError(
        f"{port} is {100 * (1 - vapor_fraction):.3g} % liquid: {cause}. {mend}, or superheat the "
        "stream first."
    )


class SmallUnitData(UnitData):
    kind: ClassVar[UnitKind]
    outlet_names: ClassVar[Sequence[str]] = ("outlet",)
    formulation: UnitModel

    def build(self, *_: Any) -> None:
        options = self.begin()
        self.assemble(self.inlet_names(options), self.outlet_names, self.read_settings(options))

    def read_settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those that the arguments give, with the defaults of the same unit in a case."""
        given: dict[str, Any] = {}
        for rivals in (THERMAL_KEYS, PRESSURE_KEYS, ("efficiency",)):
            keys = [key for key in rivals if options.get(key) is not None]
            if len(keys) > 1:
                raise InvalidCaseError(
                    f"{self.name}: {' and '.join(keys)} are given together. Keep one."
                )
            given |= {key: self.parsed(key, options[key]) for key in keys}
        table = UNIT_TYPES[self.kind].model_construct(**given)
        return table.settings() | table.defaults()

    def inlet_names(self, options: Mapping[str, Any]) -> list[str]:
        """The names in ``inlets``, or else "inlet". Several streams are mixed as they enter."""
        names = options.get("inlets", ["inlet"])
        is_one = isinstance(names, list | tuple) and len(names) == 1
        if UNIT_TYPES[self.kind].most_feeds > 1 and not is_one:
            return self.distinct_names("inlets", names, "outlet")
        if not is_one or not isinstance(names[0], str):
            raise InvalidCaseError(f'{self.name}.inlets: give one name, such as inlets=["feed"].')
        return list(names)

    def distinct_names(self, key: str, names: Any, other: str) -> list[str]:
        listed = list(names) if isinstance(names, list | tuple | Mapping) else []
        sound = all(isinstance(name, str) and name and name != other for name in listed)
        if len(listed) < 2 or not sound or len(set(listed)) < len(listed):
            raise InvalidCaseError(
                f'{self.name}.{key}: give two or more different names other than "{other}", '
                f'such as {key}=["recycle", "other"].'
            )
        return listed

    def parsed(self, key: str, value: Any, field: str | None = None) -> float | Range:
        if key == "temperature" and not self.mixture.has_temperature:
            raise InvalidCaseError(f"{self.name}.temperature: constant-alpha has no temperatures.")
        with reported_at(self.name, field or key):
            measure = measure_of(UNIT_TYPES[self.kind], key)
            assert measure is not None
            return measure.parse(value)

    def assemble(
        self, inlets: Sequence[str], outlets: Sequence[str], settings: Mapping[str, float | Range]
    ) -> None:
        """An inlet starts as the case's feed of its name, or else as the first."""
        case, names = self.case, self.mixture.names
        even = Feed(flow=1.0, composition=dict.fromkeys(names, 1 / len(names)), vapor_fraction=0)
        feeds = {
            name: case.feeds.get(name, next(iter(case.feeds.values()), even)) for name in inlets
        }
        alone = case.model_copy(update={"feeds": feeds, "draws": {}})
        self._outlets = tuple(outlets)
        for stream in conditions(alone, self.mixture).feeds:
            self.add_port(Inlet, stream.name, stream.name).open(feeds[stream.name], stream)
        for name in outlets:
            self.add_port(Outlet, name, name)
        # The settings that the arguments gave, fixed or not, in the order of their precedence.
        self._given = tuple(self._path(key) for key in settings)
        for path, value in zip(self._given, settings.values(), strict=True):
            self.add_variable(path).set_value(nominal(value))
            set_limits(self.public[path], *bounds(value))
        self.refresh()

    def _path(self, key: str) -> str:
        """The state of the outlet is also the unit's own."""
        own = key in ("temperature", "pressure") or (
            key == "vapor_fraction" and self.kind not in ("flash", "decanter")
        )
        return f"{self._outlets[0]}.{key}" if own else key

    def solve_alone(self) -> None:
        self.load(self.piece(strict=True))

    def refresh(self) -> None:
        self.load(self.piece())

    def piece(self, strict: bool = False, prices: tuple[str, ...] = ()) -> Piece:
        """Unless ``strict``, a duty that the present inlet cannot take is left out of the start."""
        ports = self.inlet_ports
        inlets = tuple(inlet_structure(port, port.path, "on", None) for port in ports)
        streams = [(*port.amounts(), port.settle()) for port in ports]
        z, state = self._leaving(streams, strict)
        if state.layers or any(own.layers for _, _, own in streams):
            self.take_two_liquids()
        structure = (self.kind, self.mixture, inlets, self._outlets, self._phase(z, state))
        model = self.model_of(UnitStructure(*structure, self.case.cost, prices))
        problem = self._blank(model, sum(flow for flow, _, _ in streams) or 1.0, state.pressure)
        for path, index in model.public.items():
            if path in self.public and self.public[path].value is not None:
                problem.values[index] = self.public[path].value
        for feed, (_, fractions, own) in zip(model.feeds.values(), streams, strict=True):
            self._set_inlet(problem.values, feed, fractions, own)
        if self.kind == "splitter":
            self._set_fractions(problem.values, model)
        else:
            problem.values[model.public[self._path("pressure")]] = state.pressure
            set_flash(problem.values, self.mixture, model.flash, self._as_held(z, state))
        if self.kind == "compressor":
            ideal = self._compressed(streams[0][2], z, state.pressure)[0]
            problem.values[model.compression.isentropic_temperature] = ideal
        self.impose(model, problem)
        with np.errstate(all="ignore"):
            problem.complete()
        if self.kind == "mixer" and not np.isfinite(problem.values).all():
            raise InvalidCaseError(f"{self.name}: nothing flows into this mixer. Give a flow.")
        return piece_of(model, problem)

    def model_of(self, structure: UnitStructure) -> UnitModel:
        return UnitModel(structure)

    def made(self) -> Array:
        """What the unit adds to the flow of each component, and last to that of enthalpy."""
        return np.zeros(self.mixture.count + 1)

    def described(self) -> dict[str, Any]:
        """The tables of its result that are more than its public variables."""
        return {}

    def would_split(self) -> bool:
        if self.mixture.liquids or not self.mixture.can_split:
            return False
        return any(port.flashed().layers for port in self.ports.values())

    def _blank(self, model: UnitModel, flow: float, pressure: float) -> Problem:
        problem = unbounded_problem(System(model.blueprint), flow, pressure)
        constants = model.blueprint.constants
        problem.fix(list(constants.values()), np.array(list(constants)))
        problem.fix(model.thermo.smoothing, EXACT_SMOOTHING)
        problem.fix(model.thermo.parameters, self.mixture.parameters)
        problem.fix(model.prices, np.array([*map(self.case.input, model.structure.prices)]))
        return problem

    def _set_inlet(self, values: Array, feed: FeedModel, z: Array, state: State) -> None:
        set_flash(values, self.mixture, feed.own, state)
        for end, variables in enumerate(feed.saturation):
            saturated = flash(self.mixture, state.pressure, z, "vapor_fraction", end)
            set_flash(values, self.mixture, variables, saturated)

    def _set_fractions(self, values: Array, model: UnitModel) -> None:
        """The free fractions share what the fixed ones leave, as they do now."""
        paths = [f"{name}.fraction" for name in self._outlets]
        free = [path for path in paths if not self.public[path].fixed]
        left = 1 - sum(present(self.public[path]) for path in paths if path not in free)
        shares = np.array([max(present(self.public[path]), _DRY) for path in free])
        values[[model.public[path] for path in free]] = left * shares / (shares.sum() or 1.0)

    def _condition(self) -> tuple[str, float]:
        """What sets the outlet's thermal state: a fixed variable, else the range that was given."""
        if self.kind not in (*HEATED, "reactor"):
            return "duty", 0.0
        keys = {self._path(key): key for key in ("vapor_fraction", "temperature", "duty")}
        known = [path for path in keys if path in self.public]
        fixed = [path for path in known if self.public[path].fixed]
        path = next(iter(fixed + [path for path in self._given if path in keys] + ["duty"]))
        value = self.public[path].value if path in self.public else None
        return keys[path], value or 0.0

    def _outlet_pressure(self, inlet: float) -> float:
        drop, own = self.public.get("pressure_drop"), self.public[self._path("pressure")]
        if drop is not None and drop.fixed and not own.fixed:
            if inlet <= present(drop):
                raise InvalidCaseError(
                    f"{self.name}.pressure_drop: this leaves no pressure at the outlet. Give a "
                    "smaller drop."
                )
            return inlet - present(drop)
        return inlet if own.value is None else present(own)

    def _leaving(
        self, streams: list[tuple[float, Array, State]], strict: bool
    ) -> tuple[Array, State]:
        (_, z, first), flows = streams[0], np.array([flow for flow, _, _ in streams])
        if self.kind == "splitter":
            return z, first
        shares = flows / flows.sum() if flows.any() else np.full(len(flows), 1 / len(flows))
        z = shares @ np.array([fractions for _, fractions, _ in streams])
        enthalpy = float(shares @ [state.enthalpy for _, _, state in streams])
        P = self._outlet_pressure(first.pressure)
        if self.kind == "pump":
            density = self.mixture.evaluate("liquid_density", first.temperature, first.pressure, z)
            enthalpy += (P - first.pressure) / float(density) / present(self.public["efficiency"])
        if self.kind == "compressor":
            if strict:
                _require_dry(self.inlet_ports[0].name, first.vapor_fraction)
            enthalpy = self._compressed(first, z, P)[1]
        key, value = self._condition()
        if key == "duty":
            key, value = "enthalpy", enthalpy + (value / flows.sum() if flows.any() else 0.0)
        try:
            return z, flash(self.mixture, P, z, key, value)
        except (InfeasibleError, NotConvergedError) as error:
            if strict:
                raise type(error)(f"{self.name}: {error.message}") from None
            return z, flash(self.mixture, P, z, "enthalpy", enthalpy)

    def _as_held(self, z: Array, state: State) -> State:
        """A decanter's equations have no vapour, even where its liquid would boil."""
        if self.kind != "decanter" or not state.vapor_fraction or self._condition()[0] == "duty":
            return state
        h = self.mixture.evaluate("liquid_enthalpy", state.temperature, state.pressure, z)
        return replace(state, enthalpy=float(h))

    def _compressed(self, inlet: State, z: Array, P: float) -> tuple[float, float]:
        from savarit.models.stages.compression import compressed

        efficiency = present(self.public["efficiency"])
        return compressed(self.mixture, inlet.temperature, inlet.pressure, z, P, efficiency)

    def _phase(self, z: Array, state: State) -> Phase:
        if self.kind in _MOVES:
            return _MOVES[self.kind]
        key = self._condition()[0]
        if key == "vapor_fraction" or (key == "duty" and is_always_saturated(self.mixture)):
            return "saturated"
        if self.kind == "decanter":
            return "liquid"
        return "any" if self.kind == "flash" else open_phase(self.mixture, z, state)

    def phase_leaving(self, outlet: Outlet) -> Phase | None:
        if self.kind in _MOVES:
            return _MOVES[self.kind]
        if self.kind == "flash":
            return "liquid" if outlet.path == self._outlets[0] else "vapor"
        beta = outlet.variable("vapor_fraction")
        return {0: "liquid", 1: "vapor"}.get(beta.value) if beta.fixed else None  # type: ignore[return-value]

    def pressures_leaving(self, outlet: Outlet) -> Interval:
        own, drop = self.public[self._path("pressure")], self.public.get("pressure_drop")
        if self.kind == "mixer" or own.fixed or drop is None or not drop.fixed:
            return limits(own)
        low, high = pressures(self.inlet_ports[0])
        return low - present(drop), high - present(drop)

    def check(self) -> list[str]:
        """Flash every stream afresh and add up the balances. Returns warnings."""
        self.require_possible()
        self._check_states()
        into = np.sum([port.carried() for port in self.inlet_ports], axis=0)
        added = sum(present(self.public[key]) for key in ("duty", "work") if key in self.public)
        miss = sum(port.carried() for port in self.outlet_ports) - into - self.made()
        miss[-1] = (miss[-1] - added) / MOLAR_HEAT
        if np.abs(miss).max() > _BALANCED_TO * into[:-1].sum():
            raise NotConvergedError(f"{self.name} failed the independent check of its balances.")
        if self.kind in ("splitter", *_MOVES):
            return []
        leaving = present(self.public[self._path("pressure")])
        return [
            f"{port.name} is at a lower pressure than the outlet, so it needs a pump."
            for port in self.inlet_ports
            if port.present("pressure") < (1 - _CHECKED_TO) * leaving
        ]

    def require_possible(self) -> None:
        """Refuse a solution of the equations that no such unit could run at."""
        most = max(port.present("flow") for port in self.ports.values())
        for port in self.ports.values():
            flow = port.present("flow")
            if flow < -_DRY * most:
                raise InfeasibleError(
                    f"{port.name} would have to flow backwards, at {flow:.4g} mol/s."
                )
            if self.kind in _MOVES and flow > _DRY * most:
                vapor = port.flashed().vapor_fraction
                if self.kind == "compressor":
                    _require_dry(port.name, vapor, isinstance(port, Inlet))
                elif vapor > _CHECKED_TO:
                    raise InfeasibleError(
                        f"{port.name} is {100 * vapor:.3g} % vapour, and a pump takes only "
                        "liquid. Condense the stream first, or use a Valve to lower its pressure."
                    )

    def _check_states(self) -> None:
        most = max(port.present("flow") for port in self.ports.values())
        for port in self.ports.values():
            flow, T, beta = map(port.present, ("flow", "temperature", "vapor_fraction"))
            if flow <= _DRY * most:
                continue
            state = port.flashed()
            warm = self.mixture.has_sensible_heat and abs(state.temperature / T - 1) > _CHECKED_TO
            if warm or abs(state.vapor_fraction - beta) > _CHECKED_TO:
                raise NotConvergedError(
                    f"{port.name} failed the independent check: it flashes to a vapour fraction of "
                    f"{state.vapor_fraction:.6g} at {state.temperature:.2f} K, "
                    f"not {beta:.6g} at {T:.2f} K."
                )
