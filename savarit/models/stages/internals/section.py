"""A run of real trays or a packed bed: its size, its hydraulics and the pressures that follow."""

import math
from typing import Any

import numpy as np
from pyomo.core import exp, log

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.cost.sizing import Fitting
from savarit.models.hydraulics.catalog import MATERIALS
from savarit.models.profile import Array
from savarit.models.stages import section
from savarit.models.stages.internals import description, names, rating, transfer
from savarit.models.stages.internals.assembly import Assembly
from savarit.models.stages.internals.calculation import Calculation
from savarit.models.stages.internals.contacts import Contacts
from savarit.models.stages.internals.exchange import Exchange
from savarit.models.stages.internals.keys import Keys
from savarit.models.stages.internals.refusals import WEIR_HEIGHT
from savarit.models.stages.internals.setup import HOLES, setup_of
from savarit.models.stages.kind import StageKind, Start
from savarit.models.structure import Path

# Guthrie's price of valve trays over that of sieve trays.
_VALVE_PRICE = 1.4
# A stage whose height is its HETP is cut in two.
_SLICES_OF_A_STAGE = 2
# Eased all the way, a tray keeps this share of its resistance.
_LEAST_RESISTANCE = 1e-3
# In m, for the start of a bed whose height is free.
_USUAL_HETP = 0.5


def product(factors: Vector, divisors: Vector) -> Scalar:
    return math.prod(factors) / math.prod(divisors)


def exponential(ln: Scalar) -> Scalar:
    return exp(ln)


def is_full(usage: Scalar) -> Scalar:
    """The diameter that is sized puts the most loaded tray or slice at its limit."""
    return log(usage) == 0


def eased_tray(easing: Scalar) -> Scalar:
    return 1 / (_LEAST_RESISTANCE + (1 - _LEAST_RESISTANCE) * easing)


def eased_height(height: Scalar, of_a_stage: Scalar, easing: Scalar) -> Scalar:
    """Eased all the way, the slices of a stage add up to its HETP."""
    return of_a_stage * (height / of_a_stage) ** easing


class Internals(StageKind):
    keys = Keys

    def choose_stages(self) -> range:
        structure, keys, given = self.column.structure, self.settings, super().choose_stages()
        feeds = {
            f.name: at for f, at in zip(structure.feeds, structure.layout.locations, strict=False)
        }
        first = feeds[keys.below] if keys.below else given.start
        stop = feeds[keys.above] if keys.above else given.stop
        return range(max(first, structure.trays.start), min(stop, structure.trays.stop))

    def add_phases(self) -> None:
        column, keys = self.column, self.settings
        self.setup = setup_of(keys, column.structure.mixture.names)
        self.ln_diameter: Index = None
        # By contact, and for the whole section.
        self.rated: dict[str, Index] = {}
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
        slices = 1
        if keys.is_bed and keys.has_films:
            slices = (
                math.ceil(keys.segments / len(self.stages)) if keys.segments else _SLICES_OF_A_STAGE
            )
        self.contacts = Contacts(self, slices, keys.has_films)
        self.add = Assembly(self.contacts, self.setup)
        self.loads = self._add_loads()
        self.whole |= given
        self._add_geometry()
        self.exchange = Exchange(self.add, self.loads, self.geometry, keys.has_films)
        self.stage_count = self._stage_count()
        (self._add_bed if keys.is_bed else self._add_trays)()
        self._add_pressures()
        # It is zero only in a problem that has had no start, since any layout hands it on.
        self.started = self._product("started", [self.column.blueprint.constant(1)])

    def add_totals(self) -> None:
        if self.stages:
            self.contacts.add_inner_balances()

    def _stage_count(self) -> Index:
        if self.column.structure.relaxed:
            return self.add.summed("stages", self.presence)
        return self.column.blueprint.constant(len(self.stages))

    def _product(self, name: str, factors: list[Index], divisors: tuple[Index, ...] = ()) -> Index:
        """Of variables by contact, or of single ones."""
        once = np.ndim(factors[0]) == 0
        arrays = (
            np.array(each, np.intp).reshape(len(each), 1 if once else self.contacts.count).T
            for each in (factors, divisors)
        )
        top, bottom = (array[0] if once else array for array in arrays)
        return self.add.define(name, Kind.AMOUNT, product, once=once, factors=top, divisors=bottom)

    def _load_inputs(self) -> dict[str, Index]:
        liquid, vapor = self.contacts.liquid, self.contacts.vapor
        return {
            "P": self.contacts.pressure,
            "liquid_temperature": liquid.temperature,
            "vapor_temperature": vapor.temperature,
            "L": liquid.leaving.flow,
            "V": vapor.entering.flow,
            "x": liquid.leaving.composition,
            "y": vapor.leaving.composition,
            "y_in": vapor.entering.composition,
            "parameters": self.add.parameters,
        }

    def _add_loads(self) -> Index:
        if not self.setup.loads:
            return self.add.each([])
        return self.add.calculate(
            "ln_load", Kind.NUMBER, rating.ln_loads, self.setup.loads, **self._load_inputs()
        )

    def _add_geometry(self) -> None:
        keys, add, sizes, constant = (
            self.settings,
            self.add,
            self.whole,
            self.column.blueprint.constant,
        )
        if not keys.is_bed and "spacing" not in sizes:
            sizes["spacing"] = self.column.price("tray_spacing")
        self.geometry: list[Index] = []
        if not keys.is_rated:
            return
        if "diameter" not in sizes:
            self.ln_diameter = add.blueprint.variable(
                "internals_ln_diameter", Kind.NUMBER, key=self.key
            )
            sizes["diameter"] = add.define(
                "sized_diameter", Kind.AMOUNT, exponential, once=True, ln=self.ln_diameter
            )
        if keys.is_bed:
            self.geometry = [sizes["diameter"]]
            return
        sizes.setdefault("weir_height", constant(WEIR_HEIGHT))
        sizes.setdefault("hole_fraction", constant(HOLES[keys.type][1]))
        if "downcomer_fraction" not in sizes:
            ends = {"top": self.loads[0], "bottom": self.loads[-1], "spacing": sizes["spacing"]}
            sizes["downcomer_fraction"] = add.calculate(
                "sized_downcomer", Kind.AMOUNT, rating.downcomer_fraction, once=True, **ends
            )
        sizes["weir_length"], sizes["flow_path"] = add.calculate(
            "weirs",
            Kind.AMOUNT,
            Calculation(rating.weirs, self.setup._replace(passes=keys.passes or 1)),
            ("weir_length", "flow_path"),
            once=True,
            diameter=sizes["diameter"],
            downcomer=sizes["downcomer_fraction"],
        )
        self.geometry = [sizes[key] for key in names.TRAY_GEOMETRY]

    def _add_trays(self) -> None:
        """An equilibrium stage stands for 1/``cost.overall_efficiency`` trays."""
        keys, add, column = self.settings, self.add, self.column
        is_ideal = keys.model == "equilibrium"
        efficiency = column.price("overall_efficiency") if is_ideal else add.blueprint.constant(1)
        self.extent = add.each(
            self._product("trays_of_a_stage", [add.blueprint.constant(1)], (efficiency,))
        )
        self.trays = self._product("trays", [self.stage_count], (efficiency,))
        self.whole["height"] = self._product("stack_height", [self.trays, self.whole["spacing"]])
        if keys.has_films:
            eased = add.define(
                "eased_extent", Kind.AMOUNT, eased_tray, once=True, easing=column.easing
            )
            self.exchange.add_films(add.each(eased))
            self._name(names.INTERFACE_TEMPERATURE, self.exchange.face_temperature)
            self._name(names.INTERFACE_X, self.exchange.face_x)
            self._name(names.INTERFACE_Y, self.exchange.face_y)
        elif not is_ideal:
            self.exchange.add_efficiencies()
        self._fit(
            self.trays, add.blueprint.constant(0), _VALVE_PRICE if keys.type == "valve" else 1.0
        )

    def _add_bed(self) -> None:
        """Each stage has an equal share of a height that is given, and otherwise its own HETP."""
        keys, add, contacts = self.settings, self.add, self.contacts
        slices = add.constant(contacts.slices)
        if keys.hetp:
            self.hetp = add.constant(keys.hetp)
        elif keys.has_hetp:
            self.hetp = add.define(
                "local_hetp", Kind.AMOUNT, exponential, ln=self.exchange.ln_hetp()
            )
        if keys.has_hetp:
            of_a_stage = self._product("ideal_height", [contacts.presence, self.hetp], (slices,))
        if "height" in self.whole:
            shares = (slices, add.each(self.stage_count))
            self.extent = self._product(
                "slice_height", [contacts.presence, add.each(self.whole["height"])], shares
            )
        else:
            self.extent = of_a_stage
            self.whole["height"] = add.summed("height", self.extent)
        if keys.has_films:
            eased = {
                "height": self.extent,
                "of_a_stage": of_a_stage,
                "easing": add.each(self.column.easing),
            }
            self.exchange.add_films(
                add.define("eased_height", Kind.AMOUNT, eased_height, **eased)
                if keys.height
                else self.extent
            )
        material = keys.packing.material if keys.packing else "metal"
        price = self.whole.pop("packing_price", add.blueprint.constant(MATERIALS[material][1]))
        self._fit(add.blueprint.constant(0), price, 0.0)

    def _fit(self, trays: Index, packing_price: Index, tray_factor: float) -> None:
        factor, sizes = self.column.blueprint.constant(tray_factor), self.whole
        self.column.fittings[self.stages] = Fitting(
            sizes["height"], self.stage_count, trays, factor, packing_price, sizes.get("diameter")
        )

    @property
    def max_flooding(self) -> Index:
        given = self.settings.max_flooding
        return (
            self.column.blueprint.constant(given)
            if given
            else self.column.price("flooding_fraction")
        )

    def rating_inputs(self) -> dict[str, Index]:
        each = self.add.each
        return {
            "loads": self.loads,
            "geometry": each(self.geometry),
            "extent": self.extent,
            "max_flooding": each(self.max_flooding),
        }

    def _rate(self, *wanted: str) -> None:
        """Add those hydraulic results by contact that are not there yet."""
        if wanted := tuple(key for key in dict.fromkeys(wanted) if key not in self.rated):
            calculation = Calculation(rating.hydraulics, self.setup, wanted)
            found = self.add.calculate(
                f"rated_{wanted[0]}", Kind.AMOUNT, calculation, wanted, **self.rating_inputs()
            )
            self.rated |= zip(wanted, found.T, strict=True)

    def _add_pressures(self) -> None:
        """Each tray's or slice's drop raises the pressure below it."""
        column, contacts, add = self.column, self.contacts, self.add
        above, below = (
            contacts.pressure,
            np.append(contacts.pressure[1:], column.pressure[self.rows[-1] + 1 :][:1]),
        )
        if not self.settings.is_rated:
            rows, drops, shares = contacts.inner, add.constant(0), add.constant(0)
        else:
            limited = [
                limit.path[-1]
                for limit in column.structure.limits
                if limit.path[:-1] == self.entry.owner
            ]
            sized = ["usage"] * (self.ln_diameter is not None)
            self._rate(
                "pressure_drop",
                *sized,
                *(key for key in limited if key in names.of_stage(self.settings)),
            )
            rows, drops, shares = (
                np.arange(len(below)),
                self.rated["pressure_drop"],
                add.each(column.easing),
            )
            if column.structure.relaxed and not self.settings.is_bed:
                shares = self._product("eased_presence", [shares, contacts.presence])
            # A warm start takes the pressures with the temperatures that belong to them.
            column.profile["pressure",] = column.pressure
        if len(rows):
            column.blueprint.require(
                "internals_drop",
                section.pressure_below,
                key=self.key,
                over=(rows + 1).tolist(),
                above=above[rows],
                below=below[rows],
                drop=drops[rows],
                presence=shares[rows],
            )
        if self.ln_diameter is not None:
            usage = add.largest("usage", self.rated["usage"])
            column.blueprint.require("internals_sizing", is_full, key=self.key, usage=usage)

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
            return self._gathered(path[3], f"{path[3]} on {path[1]}", own)
        if path[2] in ("murphree", "tbk_efficiency") and names.TBK in self.settings.results:
            return self._efficiency(row, path)
        return None

    def _gathered(self, key: str, name: str, contacts: slice = slice(None)) -> Index:
        self._rate(key)
        terms = self.rated[key]
        if key != "pressure_drop":
            return self.add.largest(name, terms[contacts])
        if self.column.structure.relaxed and not self.settings.is_bed:
            terms = self._product(f"present_{name}", [terms, self.contacts.presence])
        return self.add.summed(name, terms[contacts])

    def _of_section(self, key: str) -> Index:
        if key == "theoretical_stages":
            return self.add.summed(key, self._product("theoretical", [self.extent], (self.hetp,)))
        if key in ("hetp", "height_fraction"):
            stages = self.provide((*self.entry.owner, "theoretical_stages"))
            return self._product(
                f"whole_{key}",
                [self.whole["height"] if key == "hetp" else self.stage_count],
                (stages,),
            )
        return self._gathered(key, key)

    def efficiency_inputs(self) -> dict[str, Index]:
        given = self._load_inputs()
        return {"T": self.exchange.face_temperature} | {
            k: given[k] for k in ("P", "x", "y", "y_in", "parameters")
        }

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
            self._start_sizes(start)

    def _start_sizes(self, start: Start) -> None:
        values, free, sizes = start.values, start.free, self.whole
        if self.settings.height and free[sizes["height"]]:
            values[sizes["height"]] = _USUAL_HETP * len(self.stages)
        if not self.settings.is_rated or not free[sizes["diameter"]]:
            return
        column, rows = self.column, self.rows
        T, y = values[column.temperature[rows]], values[column.y[rows]]
        loads = Calculation(rating.ln_loads, self.setup)(
            start.mixture,
            P=values[column.pressure[rows]],
            liquid_temperature=T,
            vapor_temperature=T,
            L=values[column.liquid[rows]],
            V=values[column.vapor[rows]],
            x=values[column.x[rows]],
            y=y,
            y_in=y,
            parameters=start.mixture.parameters[None],
        )
        spacing = values[sizes["spacing"]] if "spacing" in sizes else 0.0
        diameter = Calculation(rating.rough_diameter, self.setup)(
            start.mixture, loads=loads, spacing=spacing
        ).max()
        if self.ln_diameter is None:
            values[sizes["diameter"]] = diameter
        else:
            values[self.ln_diameter] = np.log(diameter)

    def report(self, data: dict[str, Any], values: Array) -> None:
        description.describe(self, data, values)
