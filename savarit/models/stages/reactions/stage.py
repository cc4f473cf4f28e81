"""The reactive stage: Δk steps by ν ξ, and by the heat that the enthalpies leave out."""

from functools import cached_property
from typing import Any

import numpy as np

from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.profile import Array
from savarit.models.stages.kind import StageKind, Start
from savarit.models.stages.reactions import rules
from savarit.models.stages.reactions.keys import EXTENT, HOTTEST, TOTAL, Keys, stage_numbers
from savarit.models.stages.reactions.results import conversion_and_selectivity
from savarit.models.stages.section import total, weighted
from savarit.models.structure import Path
from savarit.thermo.reactions.laws import Reaction, reaction_of
from savarit.thermo.reactions.stoichiometry import require_independent


class ReactiveStages(StageKind):
    keys = Keys

    @cached_property
    def reaction(self) -> Reaction:
        return reaction_of(self.column.structure.mixture, self.settings, self.label)

    @cached_property
    def host(self) -> "ReactiveStages":
        """The reaction whose keys give this one its stages and its holdup."""
        if self.settings.shares is None:
            return self
        owner = (self.entry.owner[0], self.settings.shares)
        entry = next(each for each in self.column.structure.kinds if each.owner == owner)
        return ReactiveStages(self.column, entry)

    @property
    def all_reactions(self) -> list["ReactiveStages"]:
        """The first of them adds what belongs to the whole column."""
        return [each for each in self.column.equipment if isinstance(each, ReactiveStages)]

    def choose_stages(self) -> Any:
        if self.host is not self:
            return self.host.stages
        if self.settings.stages:
            return stage_numbers(self.settings.stages, len(self.column.stages))
        return super().choose_stages()

    def add_streams(self) -> None:
        column, reaction = self.column, self.reaction
        if not self.stages:
            raise InvalidCaseError(
                f"{self.label}: a column of {len(column.stages)} stages has no tray in this zone."
            )
        self.extent = self._kinetic() if reaction.is_kinetic else self._at_equilibrium()
        coefficients = tuple(reaction.coefficients.tolist())
        self.make(rules.made, {"coefficients": coefficients}, extent=self.extent)
        if reaction.heat:
            given: Any = {"key": self.key, "over": self.stages, "amount": self.extent}
            given["options"] = {"factor": reaction.heat}
            self.heat(
                column.blueprint.define("reaction_heat", Kind.HEAT, rules.in_proportion, **given)
            )
        self.total = self.define(TOTAL, total, terms=self.extent)
        if self.settings.holdup is not None:
            self._add_catalyst()

    def _state(self) -> dict[str, Any]:
        column = self.column
        return {
            "options": {"thermo": column.structure.mixture, "reaction": self.reaction},
            "T": column.liquid_temperature[self.rows],
            "P": column.pressure[self.rows],
            "parameters": self.on_each(column.thermo.parameters),
            "easing": self.on_each(column.easing),
            "fed": self.on_each(column.fed),
        }

    def _holdups(self) -> Index:
        host = self.host
        if isinstance(host.settings.holdup, tuple):
            return [host.input(f"holdup.{k}") for k in range(len(self.stages))]
        return self.on_each(host.input("holdup"))

    def _kinetic(self) -> Index:
        column, rows = self.column, self.rows
        liquid = column.layers.at(rows) if column.thermo.mixture.liquids == 2 else column.x[rows]
        return self.define(
            EXTENT,
            rules.kinetic_extent,
            **rules.reacting(liquid),
            holdup=self._holdups(),
            multiplier=self.on_each(self.input("multiplier")),
            presence=self.presence,
            **self._state(),
        )

    def _at_equilibrium(self) -> Index:
        column, extent = self.column, self.variable(EXTENT)
        # Two layers have the same activities.
        by_layer = column.thermo.mixture.liquids == 2 and self.reaction.basis == "activity"
        x = (column.layers.organic if by_layer else column.x)[self.rows]
        self.require(rules.chemical_equilibrium, x=x, extent=extent, **self._state())
        return extent

    def _add_catalyst(self) -> None:
        given = {"weights": self._holdups(), "terms": self.presence}
        held = self.define(self.settings.total_holdup, weighted, None, **given)
        if price := self.settings.price:
            self.column.purchases[self.label] = self.column.blueprint.define(
                "catalyst_cost",
                Kind.AMOUNT,
                rules.in_proportion,
                key=self.key,
                options={"factor": price},
                amount=held,
            )

    def add_rules(self) -> None:
        if self is not self.all_reactions[0]:
            return
        at_equilibrium = [each for each in self.all_reactions if not each.reaction.is_kinetic]
        for stage in self.column.stages if at_equilibrium[1:] else ():
            there = {e.label: e.reaction.coefficients for e in at_equilibrium if stage in e.stages}
            require_independent(there, f"on stage {stage}")
        self._operate_by_shares()

    def _operate_by_shares(self) -> None:
        """Let a start hold the distillate's share of the products, which suits any conversion."""
        column, held = self.column, self.column.operating_flows
        if column.structure.closed:
            del held[-1:]
        elif column.vapor[0] in held:
            ends = {"part": column.vapor[0], "rest": column.liquid[-1]}
            share = column.blueprint.define("distillate_share", Kind.NUMBER, rules.share, **ends)
            held[held.index(column.vapor[0])] = share

    def start(self, start: Start) -> None:
        if not self.reaction.is_kinetic:
            start.values[self.extent] = 0.0

    def provide(self, path: Path) -> Index | None:
        column = self.column
        if path == self.entry.words(HOTTEST):
            temperatures = column.liquid_temperature[self.rows]
            return self.define(HOTTEST, rules.hottest, temperatures=temperatures)
        if path[0] != "selectivity":
            return None
        table = np.array([each.reaction.coefficients for each in self.all_reactions])
        product, reactant = (table[:, column.structure.mixture.names.index(n)] for n in path[1:])
        if not reactant.any():
            raise InvalidCaseError(f"{'.'.join(path)}: no reaction uses {path[2]}.")
        return column.blueprint.define(
            "selectivity",
            Kind.AMOUNT,
            rules.selectivity,
            key=path[1:],
            options={"product": tuple(product.tolist()), "reactant": tuple(reactant.tolist())},
            extents=[each.total for each in self.all_reactions],
        )

    def report(self, data: Any, values: Array) -> None:
        column, mixture = self.column, self.column.structure.mixture
        shown = data["reactions"][self.entry.owner[1]]
        hottest = float(values[column.liquid_temperature[self.rows]].max())
        shown["temperature"] = hottest if mixture.has_temperature else None
        shown["stages"] = list(self.stages)
        shown["heat_of_reaction"] = self.reaction.heat_of_reaction
        data["warnings"] += self.reaction.warnings
        if self is self.all_reactions[0]:
            made = sum(
                values[each.total] * each.reaction.coefficients for each in self.all_reactions
            )
            data |= conversion_and_selectivity(mixture.names, values[column.fed], np.asarray(made))
