"""The variables of a stack of stages, and the streams and duties that kinds join to it."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from savarit.case.kinds import Role
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Blueprint, Index, Kind, Labels, repeated
from savarit.models.cost.sizing import Fitting
from savarit.models.structure import Path, Structure
from savarit.thermo import Mixture

# In an array by stage, the number of a variable that a stage does not have.
ABSENT = -1


class Thermo(NamedTuple):
    """What every stage and flash of one model shares."""

    blueprint: Blueprint
    mixture: Mixture
    parameters: Index
    smoothing: Index

    @classmethod
    def added_to(cls, blueprint: Blueprint, mixture: Mixture) -> "Thermo":
        numbers = range(len(mixture.parameters))
        parameters = blueprint.variable("thermo_parameter", Kind.NUMBER, numbers)
        return cls(blueprint, mixture, parameters, blueprint.variable("smoothing", Kind.NUMBER))

    def arguments(self, over: Labels = None, **options: Any) -> dict[str, Any]:
        """Those of a rule that takes ``thermo`` and ``parameters``: once, or ``over`` labels."""
        parameters = self.parameters if over is None else repeated(self.parameters, len(over))
        options = {"thermo": self.mixture, **options}
        return {"over": over, "options": options, "parameters": parameters}


class Stream(NamedTuple):
    flow: Index
    composition: Index
    enthalpy: Index


class LayerVariables(NamedTuple):
    """A liquid that may split, or one for each stage. If it does not, each layer is the whole."""

    is_split: Index
    aqueous_fraction: Index
    organic: Index
    aqueous: Index

    def at(self, rows: Any) -> "LayerVariables":
        return LayerVariables(*(index[rows] for index in self))


class Source(NamedTuple):
    """What joins (sign 1) or leaves (-1) a stage, and so steps the net flow Δk.

    Heat alone has no composition, and material that is made on the stage has no enthalpy.
    """

    stage: int
    label: str
    stream: Stream
    sign: int


class Outlet(NamedTuple):
    """Where a product leaves, and in what state."""

    stage: int
    phase: str
    temperature: Index


class HeatUnit(NamedTuple):
    """An exchanger that the cost counts. ``heating`` is its usual service."""

    name: str
    heating: bool
    duty: Index
    temperature: Index


class Item(NamedTuple):
    """Equipment that the cost counts. ``kind`` names its function in ``cost.equipment``."""

    name: str
    kind: str
    sizes: list[Index]


class Inlet(NamedTuple):
    """A vapour that comes from outside and is no feed, as a stripper's steam."""

    stream: Stream
    temperature: Index
    pressure: Index


class Stack:
    """The numbers of a column's variables in a blueprint. Row j of an array is stage j + 1.

    ``liquid`` and ``vapor`` are the flows that go on to the next stage, after any draw, so
    ``liquid[-1]`` is the bottoms. ``vapor[0]`` is the distillate, whatever its phase.
    """

    # What the column is made of.
    equipment: list[Any]
    stage_count: Index
    pressure: Index
    reflux: Stream
    # The flow of each component in all the feeds.
    fed: Index
    # Those of the liquid that leaves each stage, where the mixture has two liquids.
    layers: LayerVariables
    # The model of each feed, and the net flows and heat that rise through each cut between stages.
    feeds: dict[str, Any]
    net_flow: Index
    net_heat: Index

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.blueprint = Blueprint()
        self.stages = range(1, structure.layout.stages + 1)
        self.thermo = Thermo.added_to(self.blueprint, structure.mixture)
        # Variables by their path in the case, by their result path, and by stage and the rest of
        # their path below ``profile.K``. Specifications, results and warm starts read these.
        self.inputs: dict[str, Index] = {}
        self.named: dict[Path, Index] = {}
        self.profile: dict[Path, Index] = {}
        # The presence θ of each section that has fractional trays.
        self.presence: dict[int, Index] = {}
        # Murphree's efficiency in each section, if any tray has one.
        self.efficiency: list[Index] = []
        self.sources: list[Source] = []
        # The component flows that kinds make, each an array by stage.
        self.made: list[Index] = []
        # Vapour from outside the stack, with the stage that it enters.
        self.rising: list[tuple[int, Stream]] = []
        self.products: dict[Path, Stream] = {}
        self.outlets: dict[Path, Outlet] = {}
        # Streams inside the column that a result shows.
        self.streams: dict[Path, tuple[Stream, Outlet]] = {}
        self.duties: dict[Path, tuple[int, Index]] = {}
        self.heat_units: list[HeatUnit] = []
        # Capital costs beyond the shell, the trays and the exchangers, by name.
        self.purchases: dict[str, Index] = {}
        # Runs of stages whose size a kind gives, each with the variables of that size.
        self.fittings: dict[range, Fitting] = {}
        self.items: list[Item] = []
        self.inlets: list[Inlet] = []
        # In $/s: what the products earn, less what the feeds cost.
        self.income: Index | None = None
        self._claims: dict[Role, dict[int, Path]] = {}

    @cached_property
    def easing(self) -> Index:
        """A variable that is 1. At 0 the kinds that use it are easier to solve."""
        return self.blueprint.variable("easing", Kind.NUMBER)

    @property
    def can_ease(self) -> bool:
        return "easing" in vars(self)

    @cached_property
    def prices(self) -> Index:
        """The variables of the structure's ``prices``."""
        found = self.blueprint.variable("price", Kind.AMOUNT, self.structure.prices)
        self.inputs |= dict(zip(self.structure.prices, found, strict=True))
        return found

    def price(self, key: str) -> Index:
        """A number of the cost basis: a variable if it is among the ``prices``, else a constant."""
        if f"cost.{key}" in self.structure.prices:
            return self.prices[self.structure.prices.index(f"cost.{key}")]
        return self.blueprint.constant(getattr(self.structure.cost, key))

    def add_stage_variables(self) -> None:
        """Add T, L, V, x and y. A kind may part the other arrays from these on its own stages."""
        blueprint, stages, names = self.blueprint, self.stages, self.structure.mixture.names
        self.temperature = blueprint.variable("temperature", Kind.TEMPERATURE, stages)
        self.liquid = blueprint.variable("liquid_flow", Kind.FLOW, stages)
        self.vapor = blueprint.variable("vapor_flow", Kind.FLOW, stages)
        self.x = blueprint.variable("x", Kind.FRACTION, stages, names)
        self.y = blueprint.variable("y", Kind.FRACTION, stages, names)
        # The vapour in equilibrium with x, and the temperature at which the liquid leaves.
        self.y_ideal, self.liquid_temperature = self.y.copy(), self.temperature.copy()
        self.liquid_enthalpy, self.vapor_enthalpy = np.full((2, len(stages)), ABSENT)
        # With the inputs, these flows settle the column: the reflux and the distillate.
        ends = self.structure.has_condenser, self.structure.has_reboiler
        self.operating_flows = [self.liquid[0]] * ends[0] + [self.vapor[0]] * ends[1]

    def add_input(self, path: str, name: str, kind: Kind, *key: str | int) -> Index:
        self.inputs[path] = self.blueprint.variable(name, kind, key=key)
        return self.inputs[path]

    def leaving(self, flow: Index, stage: int, phase: str) -> Stream:
        """A stream of a stage's liquid or vapour."""
        if phase == "liquid":
            return Stream(flow, self.x[stage - 1], self.liquid_enthalpy[stage - 1])
        return Stream(flow, self.y[stage - 1], self.vapor_enthalpy[stage - 1])

    def add_product(self, path: Path, flow: Index, stage: int, phase: str) -> Stream:
        """Name a stream of a stage's liquid or vapour as a product."""
        temperatures = self.liquid_temperature if phase == "liquid" else self.temperature
        self.outlets[path] = Outlet(stage, phase, temperatures[stage - 1])
        self.products[path] = self.leaving(flow, stage, phase)
        return self.products[path]

    def withdraw(self, label: str, stage: int, stream: Stream) -> None:
        self.sources.append(Source(stage, label, stream, -1))

    def admit(self, label: str, stage: int, stream: Stream, is_vapor: bool = False) -> None:
        """Let a stream onto a stage. Vapour joins what a real tray's efficiency acts on."""
        self.sources.append(Source(stage, label, stream, 1))
        if is_vapor:
            self.rising.append((stage, stream))

    def add_heat(self, label: str, stage: int, heat: Index) -> None:
        self.admit(label, stage, Stream(self.blueprint.constant(1), None, heat))

    def add_duty(
        self, path: Path, stage: int, duty: Index, heating: bool = True, temperature: Index = None
    ) -> None:
        """Add heat to a stage through an exchanger, which is reported and priced."""
        name = ".".join(path)
        temperature = self.liquid_temperature[stage - 1] if temperature is None else temperature
        self.add_heat(name, stage, duty)
        self.duties[path] = (stage, duty)
        self.heat_units.append(HeatUnit(name, heating, duty, temperature))
        self.named |= {(*path, "duty"): duty, (*path, "temperature"): temperature}

    def claim(self, role: Role, stages: range, owner: Path) -> None:
        """Leave one of these stages' equations to a kind. No stage can have two of them."""
        claimed = self._claims.setdefault(role, {})
        for stage in stages:
            if claimed.setdefault(stage, owner) != owner:
                first, second = ".".join(claimed[stage]), ".".join(owner)
                raise InvalidCaseError(
                    f"{second}: {first} already sets the {role.replace('_', ' ')} of stage "
                    f"{stage}. Give them different stages."
                )

    def unclaimed(self, role: Role, stages: range) -> list[int]:
        claimed = self._claims.get(role, {})
        return [stage for stage in stages if stage not in claimed]

    def presence_of(self, stages: list[int]) -> list[Index]:
        """θ of each stage: its section's in a relaxed column, and otherwise 1."""
        sections, whole = self.structure.sections, self.blueprint.constant(1)
        found = {stage: index for k, index in self.presence.items() for stage in sections[k]}
        return [found.get(stage, whole) for stage in stages]
