"""The equations of a stirred reactor: its liquid reacts at the state in which it leaves."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from savarit.blocks.unit_model import UnitModel, UnitStructure
from savarit.case.cost import CostBasis
from savarit.case.reactions import ReactionKeys
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.cost.correlations import HeatLoad, exchanger_cost
from savarit.models.cost.equipment import vessel
from savarit.models.cost.prices import Prices
from savarit.models.stages.flash import add_flash
from savarit.models.stages.reactions import rules
from savarit.models.stages.section import total, total_component_flow, weighted
from savarit.models.stages.stack import Stream
from savarit.thermo.reactions.laws import Reaction

COSTS = ("size.area", "size.volume", "cost.capital", "cost.operating", "cost.total")
# kg/m3: a bed of acid resin.
_CATALYST_DENSITY = 770.0


def reacted_flows(fed: Vector, extents: Vector, table: Sequence[Sequence[float]]) -> Vector:
    """n_i = F z_i + Σ ν_i ξ. ``table`` has a row of coefficients for each reaction."""
    return [flow + weighted([own[i] for own in table], extents) for i, flow in enumerate(fed)]


def outlet_fractions(z: Vector, flows: Vector) -> Vector:
    return [fraction * sum(flows) == flow for fraction, flow in zip(z, flows, strict=True)]


def reactor_duty(
    flows: Vector, enthalpies: Vector, extents: Vector, heats: Sequence[float]
) -> Scalar:
    """What leaves less what enters, less the heat of reaction that the enthalpies leave out."""
    return flows[1] * enthalpies[1] - flows[0] * enthalpies[0] - weighted(heats, extents)


def reactor_costs(
    thermo: Properties,
    basis: CostBasis,
    priced: tuple[str, ...],
    beds: tuple[tuple[str, float], ...],
    prices: Vector,
    duty: Scalar,
    T: Scalar,
    P: Scalar,
    x: Vector,
    parameters: Vector,
    holdups: Vector,
) -> Vector:
    """The values of ``COSTS``. ``beds`` has what each holdup measures, and its price."""
    numbers = Prices.of(basis, priced, prices)
    load = HeatLoad("", duty, T if thermo.mixture.has_temperature else None, True)
    area, capital, operating, _ = exchanger_cost(numbers, load)
    densities = {"volume": 1.0, "mass": _CATALYST_DENSITY}
    densities["amount"] = thermo.of_phase("liquid_density", T, P, x, parameters)
    volume = sum(holdup / densities[kind] for holdup, (kind, _) in zip(holdups, beds, strict=True))
    if beds:
        capital += vessel(numbers, volume, P).capital
        capital += sum(holdup * price for holdup, (_, price) in zip(holdups, beds, strict=True))
    return [area, volume, capital, operating, capital / numbers.payback + operating]


class ReactorModel(UnitModel):
    def __init__(
        self,
        structure: UnitStructure,
        reactions: Mapping[str, Reaction],
        tables: Mapping[str, ReactionKeys],
    ) -> None:
        self.reactions, self.tables = reactions, tables
        super().__init__(structure)

    @property
    def inputs(self) -> dict[str, int]:
        own = (path for path in self.adjustable if path.startswith("reactions."))
        return super().inputs | {path: self.public[path] for path in own}

    def _flash(self) -> None:
        structure, blueprint, names = self.structure, self.blueprint, self.structure.mixture.names
        stream, (outlet,) = self._mixed(), structure.outlets
        P = self._outlet_pressure()
        self.easing = blueprint.variable("easing", Kind.NUMBER)
        self.z = z = blueprint.variable("reacted_composition", Kind.FRACTION, names)
        self.flash = flash = add_flash(self.thermo, ("outlet",), structure.phase, P, z)
        given: Any = {"flows": [stream.flow], "compositions": [stream.composition]}
        fed = blueprint.define(
            "component_feed", Kind.NET_FLOW, total_component_flow, names, **given
        )
        holdups = {
            name: self._setting(f"reactions.{name}.holdup", Kind.AMOUNT)
            for name, keys in self.tables.items()
            if keys.holdup is not None
        }
        extents = [self._add_extent(name, P, fed, holdups) for name in self.reactions]
        table = tuple(tuple(each.coefficients.tolist()) for each in self.reactions.values())
        heats = tuple(each.heat for each in self.reactions.values())
        reacted = partial(blueprint.define, extents=extents)
        flows = reacted(
            "reacted_flow", Kind.NET_FLOW, reacted_flows, names, options={"table": table}, fed=fed
        )
        blueprint.require("reactor_balance", outlet_fractions, z=z, flows=flows)
        flow = blueprint.define("outlet_flow", Kind.NET_FLOW, total, terms=flows)
        F, h = [stream.flow, flow], [stream.enthalpy, flash.enthalpy]
        duty = reacted(
            "heat", Kind.HEAT, reactor_duty, options={"heats": heats}, flows=F, enthalpies=h
        )
        self.expose("duty", duty)
        leaving = Stream(flow, z, flash.enthalpy)
        self.expose_stream(outlet, leaving, flash.temperature, P, flash.vapor_fraction)
        self._add_tank_costs(P, holdups)

    def _add_extent(self, name: str, P: Index, fed: Index, holdups: Mapping[str, Index]) -> Index:
        blueprint, reaction, flash = self.blueprint, self.reactions[name], self.flash
        state: dict[str, Any] = {
            "key": (name,),
            "T": flash.temperature,
            "P": P,
            **self.thermo.arguments(reaction=reaction),
            "easing": self.easing,
            "fed": fed,
        }
        if reaction.is_kinetic:
            extent = blueprint.define(
                "extent",
                Kind.NET_FLOW,
                rules.kinetic_extent,
                **rules.reacting(flash.layers or flash.x),
                holdup=holdups[self.tables[name].shares or name],
                multiplier=self._setting(f"reactions.{name}.multiplier", Kind.NUMBER),
                presence=blueprint.constant(1),
                **state,
            )
        else:
            extent = blueprint.variable("extent", Kind.NET_FLOW, key=(name,))
            rule, layers = rules.chemical_equilibrium, flash.layers
            x = layers.organic if layers and reaction.basis == "activity" else flash.x
            blueprint.require("chemical_equilibrium", rule, x=x, extent=extent, **state)
        self.expose(f"reactions.{name}.extent", extent)
        return extent

    def _add_tank_costs(self, P: Index, holdups: Mapping[str, Index]) -> None:
        structure, tables = self.structure, self.tables
        beds = tuple((tables[name].holdup_basis, tables[name].price) for name in holdups)
        costs = self.blueprint.define(
            "reactor_cost",
            Kind.AMOUNT,
            reactor_costs,
            COSTS,
            prices=self.prices,
            duty=self.public["duty"],
            T=self.flash.temperature,
            P=P,
            x=self.flash.x,
            **self.thermo.arguments(basis=structure.cost, priced=structure.prices, beds=beds),
            holdups=list(holdups.values()),
        )
        for path, index in zip(COSTS, costs, strict=True):
            self.expose(path, index)
