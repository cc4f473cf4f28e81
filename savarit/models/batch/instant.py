"""A batch column at one instant: the stages of any column, with accumulation as one more source.

What a stage holds, what accumulates there and each net flow Δ are vectors of the components with
the enthalpy last. Every stage but the still keeps its moles of liquid. Vapour is not held.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from savarit.case import Case
from savarit.models.blueprint.parts import Blueprint, Index, Kind, repeated
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.stages import equilibrium as stage
from savarit.models.stages import section
from savarit.models.stages.auxiliaries import actual_volume
from savarit.models.stages.layers import add_stage_layers
from savarit.models.stages.murphree import murphree
from savarit.models.stages.reactions.keys import stage_numbers
from savarit.models.stages.reactions.rules import kinetic_extent, reacting
from savarit.models.stages.section import total, weighted
from savarit.models.stages.stack import Thermo
from savarit.models.units.ends import subcooled
from savarit.thermo import Mixture
from savarit.thermo.reactions.laws import Reaction, reaction_of


def accumulation(
    above: Vector,
    below: Vector,
    rate: Vector,
    duty: Scalar,
    feed: Scalar,
    share: Scalar,
    z: Vector,
    extents: Vector,
    coefficients: Sequence[Sequence[float]],
) -> Vector:
    """Δ below = Δ above - F z - Σ ν ξ - Q + d(M x)/dt: what accumulates counts as a draw."""
    net = section.net_flow_below(section.net_flow_below(above, feed * share, z, 1), 1, rate, -1)
    for extent, made in zip(extents, coefficients, strict=True):
        net = section.net_flow_below(net, extent, list(made), 1)
    net[-1] = section.net_heat_below(net[-1], 1, duty, 1)
    return [own == found for own, found in zip(below, net, strict=True)]


def carried(amount: Scalar, z: Vector, sign: int = 1) -> Vector:
    """M x and M h of a holdup, or the same of a flow."""
    return [sign * amount * each for each in z]


def constant_holdup(rate: Vector) -> Scalar:
    return sum(rate) == 0


def take_off(product: Scalar, returned: Scalar, take: Scalar) -> Scalar:
    """D = w (L + D), and B = w (V + B). The take w is 1/(R + 1), and 0 at total reflux."""
    return product == take * (returned + product)


def purity(own: Vector, whole: Vector, y: Vector) -> Scalar:
    """A mole or a mass fraction, as the weights say."""
    return weighted(own, y) / weighted(whole, y)


def decanted_share(aqueous_fraction: Scalar, returned: Vector, take: Scalar) -> Vector:
    """The share of the condensate that each layer gives as product."""
    layers = [1 - aqueous_fraction, aqueous_fraction]
    return [take * (1 - back) * layer for back, layer in zip(returned, layers, strict=True)]


def decanted(
    L: Scalar,
    D: Scalar,
    taken: Vector,
    layers: list[Vector],
    whole: Vector,
    net: Vector,
    reflux: Vector,
) -> Vector:
    """The product is those shares of the layers, and the reflux is the rest of the condensate."""
    product = [(L + D) * weighted(taken, list(each)) for each in zip(*layers, strict=True)]
    return [
        (L + D) * sum(taken) == D,
        *(own == found for own, found in zip(net, product, strict=True)),
        *(L * r + d == (L + D) * z for r, d, z in zip(reflux, net, whole, strict=True)),
    ]


class Instant:
    """The blueprint, and the numbers of its variables. ``inputs`` are those that a cut sets.

    ``states`` are what is held and then the ``totals`` of a cut. ``rates`` are their derivatives.
    """

    def __init__(self, case: Case, mixture: Mixture, stages: int) -> None:
        self.case, self.mixture, self.blueprint = case, mixture, Blueprint()
        self.stages, self.count = list(range(1, stages + 1)), mixture.count
        no_variables = np.zeros(0, dtype=np.intp)
        self.thermo = Thermo(self.blueprint, mixture, no_variables, no_variables)
        self._entries = (*mixture.names, "(enthalpy)")
        batch, holdup = case.batch, case.batch.holdup
        self.still = {"rectifier": stages, "stripper": 1}.get(batch.configuration, 0) - 1
        if batch.vessel_stage:
            self.still = batch.vessel_stage - 1
        self.holdups = np.array([holdup.drum, *[holdup.tray] * (stages - 2), holdup.reboiler])
        self.holdups[self.still] = 0.0
        self.holds = (self.holdups > 0) | (np.arange(stages) == self.still)
        self.inputs: list[int] = []
        self.reactions: dict[str, Reaction] = {
            name: reaction_of(mixture, *given) for name, given in case.batch_reactions.items()
        }
        self._add_phases()
        self._add_efficiency()
        self._add_streams()
        self._add_balances()
        self._add_controls()
        self._add_totals()

    def _input(self, name: str, kind: Kind, *axes: Any) -> Index:
        index = self.blueprint.variable(name, kind, *axes)
        self.inputs += np.ravel(index).tolist()
        return index

    def _add_phases(self) -> None:
        blueprint, stages, names = self.blueprint, self.stages, self.mixture.names
        self.x = x = blueprint.variable("x", Kind.FRACTION, stages, names)
        self.y_ideal = y = blueprint.variable("y_ideal", Kind.FRACTION, stages, names)
        self.temperature = T = blueprint.variable("temperature", Kind.TEMPERATURE, stages)
        self.pressure = P = self._input("pressure", Kind.PRESSURE, stages)
        self.liquid_temperature = cold = T.copy()
        column = self.case.column
        self.is_subcooled = bool(column.subcooling or column.reflux_temperature)
        if self.is_subcooled:
            given, other = self._input, blueprint.variable
            first, second = (given, other) if column.reflux_temperature else (other, given)
            cold[0] = first("reflux_temperature", Kind.TEMPERATURE)
            self.subcooling = second("subcooling", Kind.NUMBER)
            state = {"saturation": T[0], "subcooling": self.subcooling, "T": cold[0]}
            blueprint.require("subcooled_reflux", subcooled, **state)
        self.layers, boiling = None, x
        if self.mixture.liquids == 2:
            self.layers, boiling = add_stage_layers(self.thermo, T, cold, P, x)
        liquid = cold, P, self.layers or x
        h = stage.add_enthalpy(self.thermo, "liquid_enthalpy", "liquid", *liquid, over=stages)
        self.liquid = np.column_stack([x, h])
        stage.add_equilibrium(self.thermo, "equilibrium", T, P, boiling, y, stages)
        blueprint.require("summation", stage.summation, over=stages, x=x)

    def _add_efficiency(self) -> None:
        blueprint, self.y = self.blueprint, self.y_ideal.copy()
        efficiency = float(np.ravel(self.case.column.efficiency)[0])
        rows = [row for row in range(1, len(self.stages) - 1) if row != self.still]
        if efficiency != 1 and rows:
            trays = [row + 1 for row in rows]
            self.y[rows] = blueprint.variable("y", Kind.FRACTION, trays, self.mixture.names)
            blueprint.require(
                "murphree",
                murphree,
                over=trays,
                y=self.y[rows],
                y_in=self.y[trays],
                y_ideal=self.y_ideal[rows],
                efficiency=[blueprint.constant(efficiency)] * len(rows),
                presence=[blueprint.constant(1.0)] * len(rows),
            )
        state = self.temperature, self.pressure, self.y
        self.vapor_enthalpy = stage.add_enthalpy(
            self.thermo, "vapor_enthalpy", "vapor", *state, over=self.stages
        )

    def _add_streams(self) -> None:
        """The flows between the stages, and the two products. The top one is Δ above stage 1."""
        blueprint, gaps, entries = self.blueprint, self.stages[:-1], self._entries
        self.L = blueprint.variable("liquid_flow", Kind.FLOW, gaps)
        self.V = blueprint.variable("vapor_flow", Kind.FLOW, self.stages[1:])
        self.D, self.B = (blueprint.variable(n, Kind.FLOW) for n in ("distillate", "bottoms"))
        self.takes = self._input("take", Kind.NUMBER, ("distillate", "bottoms"))
        falling, self.reflux = self.liquid[:-1].copy(), self.liquid[0]
        if self.case.column.condenser == "decanter":
            top = self._add_decanter()
            falling[0] = self.reflux
        else:
            top = blueprint.define(
                "top_flow", Kind.NET_FLOW, carried, entries, amount=self.D, z=self.liquid[0]
            )
            blueprint.require(
                "reflux", take_off, product=self.D, returned=self.L[0], take=self.takes[0]
            )
        blueprint.require(
            "boilup", take_off, product=self.B, returned=self.V[-1], take=self.takes[1]
        )
        last: dict[str, Any] = {"amount": self.B, "z": self.liquid[-1]}
        self._bottoms = blueprint.define("bottom_flow", Kind.NET_FLOW, carried, entries, **last)
        below = blueprint.define(
            "last_net_flow", Kind.NET_FLOW, carried, entries, options={"sign": -1}, **last
        )
        between = blueprint.variable("net_flow", Kind.NET_FLOW, gaps, entries)
        self.net = np.vstack([top, between, below])
        blueprint.require(
            "passing_streams",
            section.passing_streams,
            over=gaps,
            V=self.V,
            y=self.y[1:],
            H=self.vapor_enthalpy[1:],
            L=self.L,
            x=falling[:, :-1],
            h=falling[:, -1],
            net_flow=between[:, :-1],
            net_heat=between[:, -1],
        )

    def _add_decanter(self) -> Index:
        blueprint, layers, names = self.blueprint, self.layers, ("organic", "aqueous")
        assert layers is not None
        shares = dict(self.case.column)["decanter_reflux"]
        taken = blueprint.define(
            "decanted_share",
            Kind.NUMBER,
            decanted_share,
            names,
            aqueous_fraction=layers.aqueous_fraction[0],
            returned=[blueprint.constant(getattr(shares, name)) for name in names],
            take=self.takes[0],
        )
        both = np.array([layers.organic[0], layers.aqueous[0]])
        state = [self.liquid_temperature[0]] * 2, [self.pressure[0]] * 2, both
        h = stage.add_enthalpy(self.thermo, "layer_enthalpy", "liquid", *state, over=names)
        top = blueprint.variable("top_flow", Kind.NET_FLOW, self._entries)
        self.reflux = np.append(
            blueprint.variable("reflux_composition", Kind.FRACTION, self.mixture.names),
            blueprint.variable("reflux_enthalpy", Kind.ENTHALPY),
        )
        flows = {"L": self.L[0], "D": self.D, "net": top, "reflux": self.reflux}
        liquids = {"layers": np.column_stack([both, h]), "whole": self.liquid[0]}
        blueprint.require("decanter", decanted, taken=taken, **flows, **liquids)
        return top

    def _add_balances(self) -> None:
        blueprint, stages, entries = self.blueprint, self.stages, self._entries
        self.amount = blueprint.variable("amount", Kind.AMOUNT, stages)
        self.held = blueprint.define(
            "held", Kind.AMOUNT, carried, entries, over=stages, amount=self.amount, z=self.liquid
        )
        self.rate = blueprint.variable("accumulation", Kind.NET_FLOW, stages, entries)
        self.duties = blueprint.variable("duty", Kind.HEAT, ("condenser", "reboiler"))
        self.feed = blueprint.variable("feed_flow", Kind.FLOW)
        self.fed = self._input("feed", Kind.NUMBER, entries)
        self.feed_share = self._input("feed_share", Kind.NUMBER, stages)
        self.reacting = self._input("reacting", Kind.NUMBER)
        self._extents = np.full((len(stages), len(self.reactions)), blueprint.constant(0.0))
        for place, name in enumerate(self.reactions):
            rows, holdup = self._reacting_stages(name)
            self._extents[rows, place] = self._add_extents(name, rows, holdup)
        made = tuple((*r.coefficients.tolist(), r.heat) for r in self.reactions.values())
        blueprint.require(
            "balance",
            accumulation,
            over=stages,
            options={"coefficients": made},
            above=self.net[:-1],
            below=self.net[1:],
            rate=self.rate,
            duty=[self.duties[0], *[blueprint.constant(0.0)] * (len(stages) - 2), self.duties[1]],
            feed=[self.feed] * len(stages),
            share=self.feed_share,
            z=repeated(self.fed, len(stages)),
            extents=self._extents,
        )
        others = [row for row in range(len(stages)) if row != self.still]
        over = [row + 1 for row in others]
        blueprint.require(
            "constant_holdup", constant_holdup, over=over, rate=self.rate[others, :-1]
        )

    def _reacting_stages(self, name: str) -> tuple[Index, Index]:
        """The rows that a reaction runs on, and its holdup on each: the liquid, or as given."""
        blueprint, count = self.blueprint, len(self.stages)
        keys = self.case.batch_reactions[name][0]
        if name in self.case.stage_reactions:
            host = self.case.stage_reactions[keys.shares or name]
            zone = range(host.first_stage or 2, (host.last_stage or count - 1) + 1)
            rows = np.array(stage_numbers(host.stages, count) if host.stages else zone) - 1
            given = np.broadcast_to(host.holdup, len(rows)).tolist()
            return rows, np.array([blueprint.constant(each) for each in given])
        rows = np.flatnonzero(self.holds)
        if keys.holdup_basis == "amount":
            return rows, self.amount[rows]
        liquid = self._at(name, rows) | {"flows": self.amount[rows, None], "z": self.x[rows]}
        return rows, blueprint.define("volume", Kind.NUMBER, actual_volume, **liquid)

    def _at(self, name: str, rows: Index, **options: Any) -> dict[str, Any]:
        state = {"key": (name,), "T": self.liquid_temperature[rows], "P": self.pressure[rows]}
        return state | self.thermo.arguments((rows + 1).tolist(), **options)

    def _add_extents(self, name: str, rows: Index, holdup: Index) -> Index:
        blueprint, keys = self.blueprint, self.case.batch_reactions[name][0]
        ones = np.full(len(rows), blueprint.constant(1.0))
        return blueprint.define(
            "extent",
            Kind.NET_FLOW,
            kinetic_extent,
            **reacting(self.layers.at(rows) if self.layers else self.x[rows]),
            holdup=holdup,
            multiplier=[blueprint.constant(1.0 if keys.multiplier is None else keys.multiplier)]
            * len(rows),
            presence=[self.reacting] * len(rows),
            easing=ones,
            fed=ones[:, None],
            **self._at(name, rows, reaction=self.reactions[name]),
        )

    def _add_controls(self) -> None:
        """What a cut may hold in place of the feed's flow and the reflux."""
        blueprint, names = self.blueprint, self.mixture.names
        self.level_weights = self._input("level_weight", Kind.NUMBER, names)
        rate = self.rate[self.still, :-1]
        self.level_rate = blueprint.define(
            "level_rate", Kind.NET_FLOW, weighted, weights=self.level_weights, terms=rate
        )
        self.purity_weights = self._input("purity_weight", Kind.NUMBER, ("own", "whole"), names)
        own, whole = self.purity_weights
        self.purity = blueprint.define(
            "top_purity", Kind.FRACTION, purity, own=own, whole=whole, y=self.y[1]
        )

    def _add_totals(self) -> None:
        blueprint, entries, reactions = self.blueprint, self._entries, list(self.reactions)
        ends = ("distillate", "bottoms")
        self.receivers = blueprint.variable("receiver", Kind.AMOUNT, ends, entries)
        self.heats = blueprint.variable("heat", Kind.AMOUNT, ("condenser", "reboiler"))
        self.added = blueprint.variable("added", Kind.AMOUNT)
        self.reacted = self.reaction_rates = np.zeros(0, dtype=np.intp)
        if reactions:
            self.reacted = blueprint.variable("reacted", Kind.AMOUNT, reactions)
            self.reaction_rates = blueprint.define(
                "reaction_rate", Kind.NET_FLOW, total, over=reactions, terms=self._extents.T
            )
        self.totals = np.hstack([*self.receivers, self.heats, self.added, self.reacted])
        self.states = np.hstack([*self.held, self.totals])
        self.rates = np.hstack(
            [*self.rate, self.net[0], self._bottoms, self.duties, self.feed, self.reaction_rates]
        )
        self.enthalpy_flows = np.hstack([self.rate[:, -1], self.net[:, -1], self._bottoms[-1]])
        self.inputs += blueprint.constants.values()
