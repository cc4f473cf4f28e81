"""The equations of the small units. Each but the splitter is a balance followed by a flash."""

from typing import Literal, NamedTuple

from savarit.blocks.boundary import Boundary, difference
from savarit.blocks.column_model import add_exchanger_cost
from savarit.case.cost import CostBasis
from savarit.models.blueprint.parts import Blueprint, Index, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.cost.equipment import KINDS
from savarit.models.cost.prices import Prices
from savarit.models.costing import price_arguments
from savarit.models.stages import equilibrium as stage
from savarit.models.stages.auxiliaries import actual_volume
from savarit.models.stages.flash import Phase, Thermo, add_flash, add_layer
from savarit.models.stages.layers import add_decanter_sizes, layer_flows
from savarit.models.stages.murphree import add_mixed_composition
from savarit.models.stages.section import heat_added, total, weighted
from savarit.models.structure import FeedStructure
from savarit.models.units.feed import Stream, add_feed, phase_flows
from savarit.thermo import Mixture

UnitKind = Literal[
    "mixer", "splitter", "heater", "flash", "decanter", "pump", "compressor", "valve", "reactor"
]
# These exchange heat to reach a thermal state.
HEATED = ("heater", "flash", "decanter")
_COSTS = ("capital", "operating", "total")
_SETTINGS = ("temperature", "pressure", "pressure_drop", "vapor_fraction", "duty", "efficiency")


class UnitStructure(NamedTuple):
    """``phase`` is that of the flash at the outlet. ``prices`` are paths held as variables."""

    kind: UnitKind
    mixture: Mixture
    inlets: tuple[FeedStructure, ...]
    outlets: tuple[str, ...]
    phase: Phase
    cost: CostBasis
    prices: tuple[str, ...] = ()


def mixed_enthalpy(flows: Vector, enthalpies: Vector) -> Scalar:
    return weighted(flows, enthalpies) / sum(flows)


def pumped(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    z: Vector,
    parameters: Vector,
    enthalpy: Scalar,
    delivery: Scalar,
    efficiency: Scalar,
) -> Scalar:
    """h_out = h_in + ΔP/(ρ η), for a liquid that does not compress."""
    density = thermo.of_phase("liquid_density", T, P, z, parameters)
    return enthalpy + (delivery - P) / (density * efficiency)


def with_item(
    basis: CostBasis,
    priced: tuple[str, ...],
    kind: str,
    prices: Vector,
    sizes: Vector,
    before: Vector,
) -> Vector:
    """Capital, operating and total cost, with one item of equipment more."""
    numbers = Prices.of(basis, priced, prices)
    item = KINDS[kind](numbers, *sizes)
    capital, operating = before[0] + item.capital, before[1] + item.operating
    return [capital, operating, capital / numbers.payback + operating]


def share(flow: Scalar, fraction: Scalar) -> Scalar:
    return flow * fraction


class UnitModel(Boundary):
    def __init__(self, structure: UnitStructure) -> None:
        self.form = self.structure = structure
        self.blueprint = blueprint = Blueprint()
        self.thermo = Thermo.added_to(blueprint, structure.mixture)
        self.open_boundary()
        self.feeds = {}
        self.prices = blueprint.variable("price", Kind.AMOUNT, structure.prices)
        for inlet in structure.inlets:
            P = blueprint.variable("inlet_pressure", Kind.PRESSURE, key=(inlet.name,))
            feed = self.feeds[inlet.name] = add_feed(self.thermo, inlet, P, P, False)
            # A purge or a make-up may be zero, which Newton's method keeps a stage's flow from.
            blueprint.kinds[feed.stream.flow] = Kind.NET_FLOW
            self.expose_inlet(inlet.name, feed)
        self.first = next(iter(self.feeds.values()))
        if structure.kind == "splitter":
            self._split()
        else:
            self._flash()

    @property
    def inputs(self) -> dict[str, int]:
        """The variables of its settings and its feeds, by their paths in a process's unit."""
        outlets, public = self.structure.outlets, self.public
        own = {key: public.get(key, public.get(f"{outlets[0]}.{key}")) for key in _SETTINGS}
        own |= {f"outlets.{name}": public.get(f"{name}.fraction") for name in outlets}
        own |= {
            f"feeds.{p}": k
            for p, k in public.items()
            if p.startswith(tuple(f"{n}." for n in self.feeds))
        }
        own |= dict(zip(self.structure.prices, self.prices.tolist(), strict=True))
        return {path: index for path, index in own.items() if index is not None}

    def _setting(self, path: str, kind: Kind) -> Index:
        self.expose(path, self.blueprint.variable("setting", kind, key=(path,)))
        self.adjustable.add(path)
        return self.public[path]

    def _split(self) -> None:
        feed, blueprint = self.first, self.blueprint
        fractions = [
            self._setting(f"{name}.fraction", Kind.NUMBER) for name in self.structure.outlets
        ]
        blueprint.require("summation", stage.summation, x=fractions)
        for name, fraction in zip(self.structure.outlets, fractions, strict=True):
            given = {"key": (name,), "flow": feed.stream.flow, "fraction": fraction}
            stream = feed.stream._replace(
                flow=blueprint.define("part", Kind.NET_FLOW, share, **given)
            )
            own = feed.own
            self.expose_stream(name, stream, own.temperature, feed.pressure, own.vapor_fraction)

    def _mixed(self) -> Stream:
        blueprint, streams = self.blueprint, [feed.stream for feed in self.feeds.values()]
        if len(streams) == 1:
            return streams[0]
        flows, _, enthalpies = map(list, zip(*streams, strict=True))
        return Stream(
            blueprint.define("mixed_flow", Kind.NET_FLOW, total, terms=flows),
            add_mixed_composition(self.thermo, "mixed_composition", streams),
            blueprint.define(
                "mixed_enthalpy", Kind.ENTHALPY, mixed_enthalpy, flows=flows, enthalpies=enthalpies
            ),
        )

    def _outlet_pressure(self) -> Index:
        """Add it, and its drop from the first inlet."""
        P = self._setting(f"{self.structure.outlets[0]}.pressure", Kind.PRESSURE)
        given = {"value": self.first.pressure, "less": P}
        self.expose(
            "pressure_drop", self.blueprint.define("drop", Kind.NUMBER, difference, **given)
        )
        return P

    def _flash(self) -> None:
        structure, blueprint = self.structure, self.blueprint
        stream, outlet = self._mixed(), structure.outlets[0]
        P = self._outlet_pressure()
        is_machine = structure.kind in ("pump", "compressor")
        enthalpy = None if structure.kind in HEATED else stream.enthalpy
        if is_machine:
            enthalpy = self._delivered(P)
        self.flash = flash = add_flash(
            self.thermo, ("outlet",), structure.phase, P, stream.composition, enthalpy=enthalpy
        )
        if is_machine or structure.kind in HEATED:
            given = {"flow": stream.flow, "before": stream.enthalpy, "after": flash.enthalpy}
            heat = blueprint.define("heat", Kind.HEAT, heat_added, **given)
            self.expose("work" if is_machine else "duty", heat)
        if structure.kind == "flash":
            self._part(stream.flow, P)
        elif structure.kind == "decanter":
            self._decant(stream.flow, P)
        else:
            leaving = stream._replace(enthalpy=flash.enthalpy)
            self.expose_stream(outlet, leaving, flash.temperature, P, flash.vapor_fraction)
        if is_machine or structure.kind in HEATED:
            self._add_costs(P)

    def _delivered(self, delivery: Index) -> Index:
        """The enthalpy with which a pump or a compressor delivers at this pressure."""
        feed, efficiency = self.first, self._setting("efficiency", Kind.NUMBER)
        given = {"T": feed.own.temperature, "P": feed.pressure, "z": feed.stream.composition}
        given |= {"enthalpy": feed.stream.enthalpy, "delivery": delivery, "efficiency": efficiency}
        if self.structure.kind == "pump":
            given |= self.thermo.arguments()
            return self.blueprint.define("pumped_enthalpy", Kind.ENTHALPY, pumped, **given)
        from savarit.models.stages.compression import add_compression

        self.compression = add_compression(self.thermo, (), **given)
        return self.compression.enthalpy

    def _add_costs(self, P: Index) -> None:
        """A pump and a flash drum are free unless the basis counts ``auxiliaries``."""
        kind, has_auxiliaries = self.structure.kind, self.structure.cost.auxiliaries
        if kind in HEATED:
            # The utility must reach the outlet's temperature.
            duty, T = self.public["duty"], self.flash.temperature
            area, *costs = add_exchanger_cost(self, duty, T, heating=True)
            self.expose("size.area", area)
        else:
            costs = [self.blueprint.constant(0)] * len(_COSTS)
        if kind in ("compressor", "decanter") or (has_auxiliaries and kind != "heater"):
            given = {"sizes": self._sizes(P), "before": costs}
            given |= price_arguments(self, kind="drum" if kind == "flash" else kind)
            costs = self.blueprint.define("item_cost", Kind.AMOUNT, with_item, _COSTS, **given)
        for name, index in zip(_COSTS, costs, strict=True):
            self.expose(f"cost.{name}", index)

    def _sizes(self, P: Index) -> list[Index]:
        """What the price of a machine or a drum rests on."""
        if "work" in self.public:
            return [self.public["work"]]
        flash, flows = self.flash, [self.public[f"{name}.flow"] for name in self.structure.outlets]
        if self.structure.kind == "decanter":
            assert flash.layers is not None
            return add_decanter_sizes(self.thermo, flash.temperature, P, flows, flash.layers)
        liquid = {"T": flash.temperature, "P": P, "z": flash.x, **self.thermo.arguments()}
        volume = self.blueprint.define(
            "volume", Kind.AMOUNT, actual_volume, flows=flows[:1], **liquid
        )
        return [volume, P]

    def _part(self, flow: Index, P: Index) -> None:
        flash, blueprint = self.flash, self.blueprint
        self.expose("vapor_fraction", flash.vapor_fraction)
        names, beta = self.structure.outlets, flash.vapor_fraction
        flows = blueprint.define("part", Kind.NET_FLOW, phase_flows, names, flow=flow, beta=beta)
        phases = ((flash.x, flash.liquid_enthalpy), (flash.y, flash.vapor_enthalpy))
        for k, name in enumerate(names):
            stream = Stream(flows[k], *phases[k])
            self.expose_stream(name, stream, flash.temperature, P, blueprint.constant(float(k)))

    def _decant(self, flow: Index, P: Index) -> None:
        flash, blueprint, names = self.flash, self.blueprint, self.structure.outlets
        assert flash.layers is not None
        is_split, share, *layers = flash.layers
        self.expose("vapor_fraction", flash.vapor_fraction)
        self.expose("aqueous_fraction", share, copy=True)
        given = {"flow": flow, "is_split": is_split, "aqueous_fraction": share}
        flows = blueprint.define("part", Kind.NET_FLOW, layer_flows, names, **given)
        for name, part, layer in zip(names, flows, layers, strict=True):
            z, h = add_layer(self.thermo, (name,), flash.temperature, P, layer)
            self.expose_stream(
                name, Stream(part, z, h), flash.temperature, P, blueprint.constant(0)
            )
