"""The tables of a process: its columns and units, and the heat that passes between them.

A type of unit is one subclass of ``Unit``, listed in ``UNIT_TYPES``.
"""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, PlainValidator, WrapValidator

from savarit.case.column import STATE_KEYS, Column, Draw, Exchanger, Feed, at_most_one
from savarit.case.cost import Coefficient, CostBasis, DrivingForce
from savarit.case.fields import CaseTable, Choice, Measure, Name, Range, Text, read_as
from savarit.case.kinds import HoldsKinds, end_keys, entries, require_named_tables
from savarit.case.limits import MAX_NAME_LENGTH, MAX_SIDE_STREAMS
from savarit.case.thermo_spec import require_distinct
from savarit.case.words import FieldError, errors_under, find_key, key_form, quoted

# A path holds at most two names, and a few words of ours.
OutletPath = Annotated[str, Text(3 * MAX_NAME_LENGTH)]
_PRESSURE = Annotated[float | Range, Measure("pressure", above=0, ranged=True)]
_SHARE = Measure("fraction", at_least=0, at_most=1, ranged=True)
# Fractions typed in full, as 0.7, 0.2 and 0.1, miss 1 by rounding alone.
_ROUNDING = 1e-9
# Pa. A pump or a valve may be idle, and a limit that is only just met is hard on an optimiser.
_IDLE_SLACK = 1.0
# That of a usual centrifugal pump.
PUMP_EFFICIENCY = 0.75
COST_RESULTS = {"capital": "money", "operating": "money_per_year", "total": "money_per_year"}
_EXCHANGER_RESULTS = {"duty": "power", "size": {"area": "area"}, "cost": COST_RESULTS}


class ProcessFeed(Feed):
    """A stream of its own, or one that comes ``from`` an outlet. ``guess`` starts a recycle."""

    from_: OutletPath | None = None
    guess: Feed | None = None

    def check(self) -> None:
        own = [key for key in Feed.model_fields if getattr(self, key) is not None]
        own = [key for key in own if key not in ("stage", "entry")]
        if self.from_ is not None:
            if own:
                raise FieldError(
                    f"a feed that comes from {self.from_} is whatever that delivers. Remove this, "
                    "or limit it under [specs], or give a start as guess = { ... }.",
                    own[0],
                )
        elif not own:
            raise FieldError(
                'this comes from nothing. Give from = "columns.NAME.bottoms" or another outlet, '
                "or its own flow, composition and thermal state."
            )
        elif self.guess is not None:
            raise FieldError("only a feed that comes from an outlet takes this.", "guess")
        else:
            super().check()

    def stream(self) -> Feed:
        """A fresh feed as a single column's case would hold it."""
        given = self.model_fields_set & Feed.model_fields.keys()
        # What an assay fills in does not count as given.
        return Feed.model_construct(given, **{key: getattr(self, key) for key in Feed.model_fields})


class ProcessColumn(Column, HoldsKinds):
    """The keys of ``[column]``, with the tables that a single column's case has beside it."""

    feeds: dict[Name, ProcessFeed] = Field(default_factory=dict)
    draws: dict[Name, Draw] = Field(default_factory=dict)
    exchangers: dict[Name, Exchanger] = Field(default_factory=dict)

    # The class of its ``[column]``, which a further kind of condenser or reboiler extends.
    own_keys: ClassVar[type[Column]] = Column

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        for kind in ("feeds", "draws", "exchangers"):
            require_named_tables(table, kind, MAX_SIDE_STREAMS, f"{kind}.main = {{ ... }}")
        return super()._arranged(table)

    def outlet_paths(self, free_water: bool = False) -> list[tuple[str, ...]]:
        kinds = entries(self, self.model_extra or {}, free_water)
        further = (path for each in kinds for path in each.products)
        return [("distillate",), *further, *(("draws", name) for name in self.draws), ("bottoms",)]

    def as_tables(self) -> dict[str, Any]:
        """The fields of a case that holds only this column."""
        own = self.own_keys.model_fields
        given = {key: value for key, value in self if key in own.keys() & self.model_fields_set}
        beside = {key: value for key, value in self if key not in own}
        return {"column": self.own_keys.model_construct(**given), **beside}

    def __reduce__(self) -> Any:
        """A class that was put together for a kind of condenser has no name to be pickled by."""
        return _blank_column, (self.own_keys,), self.__getstate__()


@cache
def _process_column(keys: type[Column]) -> type[ProcessColumn]:
    if keys is Column:
        return ProcessColumn
    return type("ProcessColumn", (keys, ProcessColumn), {"own_keys": keys, "__module__": __name__})


def _blank_column(keys: type[Column]) -> ProcessColumn:
    return object.__new__(_process_column(keys))


def _read_column(table: Any) -> Any:
    keys = end_keys(table)
    return _process_column(keys).model_validate(table) if keys else table


AnyColumn = Annotated[ProcessColumn, BeforeValidator(_read_column)]


class Unit(CaseTable):
    """A unit with no stages. ``results`` gives the dimension of each of its own quantities."""

    type: str
    feeds: dict[Name, ProcessFeed] = Field(default_factory=dict)

    outlet_names: ClassVar[tuple[str, ...]] = ("outlet",)
    results: ClassVar[Mapping[str, Any]] = {}
    # The ranges within which its own quantities are physical.
    allowed: ClassVar[Mapping[str, Range]] = {}
    fewest_feeds: ClassVar[int] = 1
    most_feeds: ClassVar[int] = 1
    # Whether its outlets differ in composition.
    separates: ClassVar[bool] = False
    # Whether, with no setting of its pressure, it delivers at that of what it feeds.
    meets_pressure: ClassVar[bool] = False

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        require_named_tables(table, "feeds", MAX_SIDE_STREAMS, "feeds.inlet = { ... }")
        return table

    def outlet_paths(self) -> list[tuple[str, ...]]:
        return [(name,) for name in self.outlet_names]

    def settings(self) -> dict[str, Any]:
        """What the case gives beyond the type and the feeds."""
        return {k: v for k, v in self if k not in Unit.model_fields and v is not None}

    def defaults(self) -> dict[str, float]:
        """The values of the settings that hold because the case gives none of their rivals."""
        given = self.settings().keys() & {"pressure", "pressure_drop"}
        return {} if given or self.meets_pressure else {"pressure_drop": 0.0}

    def inner_inputs(self) -> dict[str, float | Range]:
        """The numbers in its own tables that are variables, by their paths below the unit."""
        return {}

    def freedoms(self) -> list[str]:
        """The settings that are left for a specification or the optimiser to settle."""
        given = self.settings() | self.inner_inputs()
        return [key for key, value in given.items() if isinstance(value, Range)]

    def check_components(self, components: tuple[str, ...]) -> None:
        """Raise FieldError for a component that the mixture lacks."""

    def check(self) -> None:
        if len(self.feeds) > self.most_feeds:
            raise FieldError(f"a {self.type} takes one feed. Join them in a mixer first.", "feeds")
        if 0 < len(self.feeds) < self.fewest_feeds:
            raise FieldError(f"a {self.type} needs at least {self.fewest_feeds}.", "feeds")
        for name, feed in self.feeds.items():
            if (name,) in self.outlet_paths():
                raise FieldError("an outlet has this name. Rename the feed.", "feeds", name)
            for key in feed.model_fields_set & {"stage", "entry"}:
                raise FieldError(f"a {self.type} has no stages. Remove this.", "feeds", name, key)
            for key in (key for key in STATE_KEYS if isinstance(getattr(feed, key), Range)):
                problem = (
                    "a range here would give the feed heat that nothing pays for. Give one value, "
                    "and add a heater if the state is to be chosen."
                )
                raise FieldError(problem, "feeds", name, key)


class Mixer(Unit):
    pressure: _PRESSURE | None = None

    fewest_feeds = 2
    most_feeds = MAX_SIDE_STREAMS


def _shares(given: Any, validate: Any) -> Any:
    """An outlet that is only named, or is given "rest", takes any share."""
    if isinstance(given, list | tuple):
        require_distinct([str(name) for name in given])
        given = dict.fromkeys(map(str, given))
    if isinstance(given, Mapping):
        if len(given) > MAX_SIDE_STREAMS:
            raise FieldError(f"{len(given)} are given; the limit is {MAX_SIDE_STREAMS}.")
        given = {
            name: {"min": 0} if share is None or key_form(str(share)) == "rest" else share
            for name, share in given.items()
        }
    return validate(given)


class Splitter(Unit):
    outlets: Annotated[dict[Name, Annotated[float | Range, _SHARE]], WrapValidator(_shares)]

    def outlet_paths(self) -> list[tuple[str, ...]]:
        return [(name,) for name in self.outlets]

    def freedoms(self) -> list[str]:
        # The sum settles one share.
        return [f"outlets.{n}" for n, share in self.outlets.items() if isinstance(share, Range)][1:]

    def check(self) -> None:
        require_distinct(self.outlets, "outlets")
        if len(self.outlets) < 2:
            raise FieldError(
                'give two or more outlets, as { purge = 0.05, recycle = "rest" }.', "outlets"
            )
        for name in self.outlets:
            if "." in name or find_key(name, ("type", "feeds", "temperature", "pressure")):
                problem = f"{quoted(name)} would not read as one name in a path. Choose another."
                raise FieldError(problem, "outlets")
        ranges = [s if isinstance(s, Range) else Range(s, s) for s in self.outlets.values()]
        least = sum(each.min or 0.0 for each in ranges)
        most = sum(1.0 if each.max is None else each.max for each in ranges)
        if least > 1 + _ROUNDING or most < 1 - _ROUNDING:
            raise FieldError('the shares cannot sum to 1. Give one of them as "rest".', "outlets")
        super().check()


class _Throttled(Unit):
    pressure: _PRESSURE | None = None
    pressure_drop: Annotated[float, Measure("pressure_difference", at_least=0)] | None = None

    def check(self) -> None:
        at_most_one(self, "pressure", "pressure_drop")
        super().check()


class _Heated(_Throttled):
    temperature: Annotated[float | Range, Measure("temperature", above=0, ranged=True)] | None = (
        None
    )
    vapor_fraction: Annotated[float | Range, _SHARE] | None = None
    duty: Annotated[float | Range, Measure("power", ranged=True)] | None = None

    results = _EXCHANGER_RESULTS | {"vapor_fraction": "fraction"}
    most_feeds = MAX_SIDE_STREAMS

    def thermal_setting(self) -> list[str]:
        return at_most_one(self, "temperature", "vapor_fraction", "duty")

    def check(self) -> None:
        self.thermal_setting()
        super().check()


class Heater(_Heated):
    def freedoms(self) -> list[str]:
        return super().freedoms() + ([] if self.thermal_setting() else ["duty"])


class Flash(_Heated):
    outlet_names = ("vapor", "liquid")
    separates = True

    def defaults(self) -> dict[str, float]:
        return super().defaults() | ({} if self.thermal_setting() else {"duty": 0.0})


class Reactor(_Heated):
    reactions: dict[Name, Annotated[Any, read_as("reactions", "ReactionKeys")]]

    results = _Heated.results | {"size": {"area": "area", "volume": "m3"}}

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        require_named_tables(table, "reactions", MAX_SIDE_STREAMS, "reactions.main = { ... }")
        return super()._arranged(table)

    def defaults(self) -> dict[str, float]:
        return super().defaults() | ({} if self.thermal_setting() else {"duty": 0.0})

    def inner_inputs(self) -> dict[str, float | Range]:
        return {
            f"reactions.{name}.{key}": value
            for name, keys in self.reactions.items()
            for key in ("holdup", "multiplier")
            if (value := getattr(keys, key)) is not None
        }

    def check(self) -> None:
        if not self.reactions:
            raise FieldError("a reactor needs at least one reaction.", "reactions")
        for name in (name for name in self.reactions if "." in name):
            raise FieldError("a name here cannot hold a dot. Rename it.", "reactions", name)
        super().check()

    def check_components(self, components: tuple[str, ...]) -> None:
        for name, keys in self.reactions.items():
            with errors_under("reactions", name):
                keys.check_among(components, self.reactions)


class Decanter(Flash):
    outlet_names = ("organic", "aqueous")
    results = _EXCHANGER_RESULTS | {"aqueous_fraction": "fraction"}

    def check(self) -> None:
        if self.vapor_fraction not in (None, 0):
            problem = (
                "a decanter holds only liquid. Give 0, for its bubble point, or a temperature."
            )
            raise FieldError(problem, "vapor_fraction")
        super().check()


class Pump(Unit):
    pressure: _PRESSURE | None = None
    efficiency: Annotated[float, Measure("fraction", above=0, at_most=1)] = PUMP_EFFICIENCY

    results: ClassVar[Mapping[str, Any]] = {
        "work": "power",
        "pressure_drop": "pressure_difference",
        "cost": COST_RESULTS,
    }
    allowed: ClassVar[Mapping[str, Range]] = {"pressure_drop": Range(max=_IDLE_SLACK)}
    meets_pressure = True


class Compressor(Pump):
    """Its ``efficiency`` is the isentropic one."""


class Valve(_Throttled):
    results: ClassVar[Mapping[str, Any]] = {"pressure_drop": "pressure_difference"}
    allowed: ClassVar[Mapping[str, Range]] = {"pressure_drop": Range(min=-_IDLE_SLACK)}
    meets_pressure = True


UNIT_TYPES: dict[str, type[Unit]] = {
    "mixer": Mixer,
    "splitter": Splitter,
    "heater": Heater,
    "flash": Flash,
    "decanter": Decanter,
    "pump": Pump,
    "compressor": Compressor,
    "valve": Valve,
    "reactor": Reactor,
}


def _unit(table: Any) -> Unit:
    """Read a unit's table as that of its type."""
    if isinstance(table, Unit):
        return table
    key = find_key("type", [str(key) for key in table])
    if key is None or table[key] is None:
        raise FieldError(f"this is missing. Choose from: {', '.join(UNIT_TYPES)}.", "type")
    with errors_under("type"):
        kind = Choice(*UNIT_TYPES, cooler="heater").parse(table[key])
    return UNIT_TYPES[kind].model_validate({**table, key: kind})


AnyUnit = Annotated[Unit, PlainValidator(_unit)]


class HeatIntegration(CaseTable):
    """One column's ``condenser`` is another's ``reboiler``. Each key names its column.

    With no ``trim`` the two duties are equal. A trim exchanger at that end makes up the rest.
    """

    condenser: OutletPath
    reboiler: OutletPath
    approach: DrivingForce | None = None
    coefficient: Coefficient | None = None
    trim: Annotated[str, Choice("none", "condenser", "reboiler")] = "none"

    # The key under ``cost`` that stands in for each that is left out. Boiling limits the transfer.
    defaults: ClassVar[Mapping[str, str]] = {
        "approach": "minimum_approach",
        "coefficient": "heating_coefficient",
    }

    def setting(self, key: str, basis: CostBasis) -> float:
        return getattr(self, key) or getattr(basis, self.defaults[key])
