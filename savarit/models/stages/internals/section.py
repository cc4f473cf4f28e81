"""The kind of stage for a run of real trays or a packed bed. It joins the parts beside it."""

import math
from typing import Any

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.profile import Array
from savarit.models.stages.internals import names, rating, transfer
from savarit.models.stages.internals.assembly import Assembly
from savarit.models.stages.internals.calculation import Calculation
from savarit.models.stages.internals.contacts import Contacts
from savarit.models.stages.internals.description import Description
from savarit.models.stages.internals.exchange import Exchange
from savarit.models.stages.internals.extent import stack_bed, stack_trays
from savarit.models.stages.internals.geometry import Geometry
from savarit.models.stages.internals.hydraulics import Hydraulics
from savarit.models.stages.internals.keys import Keys
from savarit.models.stages.internals.setup import setup_of
from savarit.models.stages.kind import Sized, StageKind, Start
from savarit.models.structure import Path

# A stage whose height is its HETP is cut in two.
_SLICES_OF_A_STAGE = 2


class Internals(StageKind):
    keys = Keys

    def choose_stages(self) -> range:
        structure, keys, given = self.column.structure, self.settings, super().choose_stages()
        feeds = {feed.name: structure.layout.locations[k] for k, feed in enumerate(structure.feeds)}
        first = feeds[keys.below] if keys.below else given.start
        stop = feeds[keys.above] if keys.above else given.stop
        return range(max(first, structure.trays.start), min(stop, structure.trays.stop))

    def add_phases(self) -> None:
        column, keys = self.column, self.settings
        self.setup = setup_of(keys, column.structure.mixture.names)
        # The results of the whole section that are variables so far.
        self.whole: dict[str, Index] = {}
        if not self.stages:
            return
        if keys.has_films:
            column.liquid_temperature[self.rows] = column.blueprint.variable(
                "liquid_temperature", Kind.TEMPERATURE, self.stages
            )
            self._name(names.VAPOR_TEMPERATURE, column.temperature[self.rows])
        elif "efficiency" in keys.replaces:
            column.y_ideal[self.rows] = self.variable(names.EQUILIBRIUM_Y)

    def add_rules(self) -> None:
        keys = self.settings
        given = {path[-1]: self.input(path[-1]) for path in self.entry.variables}
        if not self.stages:
            return
        slices = _SLICES_OF_A_STAGE if keys.is_bed and keys.has_films else 1
        if keys.segments:
            slices = math.ceil(keys.segments / len(self.stages))
        self.contacts = Contacts(self, slices, keys.has_films)
        self.add = Assembly(self.contacts, self.setup)
        self.loads = self._add_loads()
        self.whole |= given
        self.geometry = Geometry(self.add, keys, self.loads, self.whole)
        self.exchange = Exchange(self.add, self.loads, self.geometry.variables, keys.has_films)
        stack = stack_bed if keys.is_bed else stack_trays
        self.stage_count = self._stage_count()
        self.extent, self.fitting, self.hetp = stack(
            self.exchange, keys, self.whole, self.stage_count
        )
        self.column.fittings[self.stages] = self.fitting
        if keys.has_films and not keys.is_bed:
            self._name(names.INTERFACE_TEMPERATURE, self.exchange.face_temperature)
            self._name(names.INTERFACE_X, self.exchange.face_x)
            self._name(names.INTERFACE_Y, self.exchange.face_y)
        self.hydraulics = Hydraulics(self.geometry, self.loads, self.extent)
        self.hydraulics.add_rules()
        # It is zero only in a problem that has had no start, since any layout hands it on.
        self.started = self.add.product("started", [self.column.blueprint.constant(1)])

    def add_totals(self) -> None:
        if self.stages:
            self.contacts.add_inner_balances()

    def _stage_count(self) -> Index:
        if self.column.structure.relaxed:
            return self.add.summed("stages", self.presence)
        return self.column.blueprint.constant(len(self.stages))

    def _add_loads(self) -> Index:
        if not self.setup.loads:
            return self.add.each([])
        return self.add.calculate("ln_load", Kind.NUMBER, rating.ln_loads, self.setup.loads)

    def sized(self) -> list[Sized]:
        sizes = self.geometry.sized if self.stages else []
        return [size._replace(path=f"{self.label}.{size.path}") for size in sizes]

    def provide(self, path: Path) -> Index | None:
        if path[:-1] == self.entry.owner and path[-1] in names.of_section(self.settings):
            if not self.stages:
                return self.column.blueprint.constant(0)
            if path[-1] not in self.whole:
                self.whole[path[-1]] = self._of_section(path[-1])
            return self.whole[path[-1]]
        if path[0] != "profile" or int(path[1]) not in self.stages:
            return None
        row = self.stages.index(int(path[1]))
        if path[2] == "hydraulics" and path[3] in names.of_stage(self.settings):
            own = slice(self.contacts.first[row], self.contacts.last[row] + 1)
            return self.hydraulics.gathered(path[3], f"{path[3]} on {path[1]}", own)
        if path[2] in ("murphree", "tbk_efficiency") and names.TBK in self.settings.results:
            return self._efficiency(row, path)
        return None

    def _of_section(self, key: str) -> Index:
        if key == "theoretical_stages":
            by_contact = self.add.product("theoretical", [self.extent], (self.hetp,))
            return self.add.summed(key, by_contact)
        if key in ("hetp", "height_fraction"):
            stages = self.provide((*self.entry.owner, "theoretical_stages"))
            whole = self.whole["height"] if key == "hetp" else self.stage_count
            return self.add.product(f"whole_{key}", [whole], (stages,))
        return self.hydraulics.gathered(key, key)

    def efficiency_inputs(self) -> dict[str, Index]:
        return self.add.state | {"T": self.exchange.face_temperature}

    def _efficiency(self, row: int, path: Path) -> Index:
        components = self.column.structure.mixture.names
        wanted = f"murphree {components.index(path[3])}" if path[2] == "murphree" else path[2]
        given = {key: index[row] for key, index in self.efficiency_inputs().items()}
        calculation = Calculation(transfer.achieved, self.setup, (wanted,))
        return self.add.calculate(
            f"{wanted} on {path[1]}".replace(" ", "_"), Kind.NUMBER, calculation, once=True, **given
        )

    def start(self, start: Start) -> None:
        if not self.stages:
            return
        column, values, keys = self.column, start.values, self.settings
        values[column.liquid_temperature[self.rows]] = values[column.temperature[self.rows]]
        self.contacts.start(start)
        if keys.has_films or "efficiency" in keys.replaces:
            self.exchange.start_films(start)
        # A warm start has brought the last column's sizes, which are better than any guess.
        if not values[self.started]:
            self.geometry.start(start)

    def report(self, data: dict[str, Any], values: Array) -> None:
        Description(self, data, values).add()
