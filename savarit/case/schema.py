"""The case: a whole problem, validated, in SI units."""

from collections.abc import Collection, Mapping
from itertools import combinations
from types import MappingProxyType
from typing import Any

from pydantic import PrivateAttr, ValidationError

from savarit.case import inputs, overrides, paths, process_checks
from savarit.case.column import AMOUNT_KEYS, SIDE_STREAMS, Column, Draw, Exchanger, Feed
from savarit.case.contents import CaseContents, Objective
from savarit.case.fields import Range, reading
from savarit.case.formats import FORMAT, migrated
from savarit.case.kinds import require_named_tables
from savarit.case.limits import MAX_ASSAYS, MAX_SCENARIOS, MAX_SIDE_STREAMS
from savarit.case.network import Network
from savarit.case.process import ProcessFeed
from savarit.case.products import as_tables, members
from savarit.case.service import Service, highest, highest_in, service_of
from savarit.case.specs import (
    check_duty_signs,
    on_other_basis,
    read_objective,
    read_specs,
    with_specs_gathered,
)
from savarit.case.thermo_spec import ThermoSpec, by_component, require_distinct
from savarit.case.units import si_unit
from savarit.case.words import FieldError, errors_under, quoted, reported_at
from savarit.errors import InvalidCaseError

__all__ = ["Case", "Column", "Draw", "Exchanger", "Feed", "Objective", "Range", "ThermoSpec"]

# These tables name components and streams, so they are read after the others.
_LATE_READERS = {"specs": read_specs, "design": read_objective}


class Case(CaseContents):
    """A validated description of a column, a batch or a process. It cannot be changed.

    Args:
        **tables: The tables of a case file, as dictionaries. A dimensional value is text with its
            unit, or a number in SI units.

    Raises:
        InvalidCaseError: A table is malformed. The message names the key and how to correct it.

    Examples:
        >>> case = savarit.Case(
        ...     thermo={"components": ["methanol", "water"]}, column={"pressure": "1 atm"}
        ... )
        >>> case.updated({"column.pressure": "2 barg"}).input("column.pressure")
        301325.0
    """

    _units: dict[str, str] = PrivateAttr(default_factory=dict)
    # The files that it read, which no output may replace.
    _files: list[str] = PrivateAttr(default_factory=list)

    def __init__(self, /, **tables: Any) -> None:
        try:
            with reading() as state:
                self._read(tables)
        except ValidationError as error:
            raise first_problem(error).public() from None
        except FieldError as error:
            raise error.public() from None
        self._units, self._files = state.units, state.files
        if self.scenarios:
            from savarit.case.scenarios import read_scenarios

            self._settle(scenarios=read_scenarios(self))

    def _read(self, typed: dict[str, Any]) -> None:
        tables = self._keyed(with_specs_gathered(migrated(typed)))
        late = {key: tables.pop(key) for key in _LATE_READERS if key in tables}
        super().__init__(**tables)
        for key, table in late.items():
            with errors_under(key):
                self._settle(**{key: _LATE_READERS[key](table, self)})
        check_duty_signs(self.specs)
        if self.is_process:
            Network(self).require_makeups_used()

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Case":
        """Make a case from one mapping of its tables, such as ``to_dict`` returns."""
        if not isinstance(tables, Mapping):
            raise InvalidCaseError(
                f"A case is a table with a [thermo] in it, not {quoted(tables)}."
            )
        return cls(**{str(key): value for key, value in tables.items()})

    def to_dict(self) -> dict[str, Any]:
        """Return the tables as a file holds them. They load back to an equal case."""
        thermo = self.thermo.as_typed() if self.assays else self.thermo
        bare = self.model_copy(update={"thermo": thermo, "specs": {}, "design": None})
        tables = {"format": FORMAT} | inputs.written(bare, self._units)
        tables["specs"] = {
            path: inputs.locate_spec(self, path).measure.written(value, self._units)
            for path, value in self.specs.items()
        }
        if self.design != Objective():
            tables["design"] = self.design.written()
        return {key: table for key, table in tables.items() if table != {}}

    @property
    def display_units(self) -> Mapping[str, str]:
        """The unit that the case used for each dimension."""
        return MappingProxyType(self._units)

    def input(self, path: str) -> Any:
        """Return the value of an input in SI units, or None if the case leaves it out.

        Args:
            path: An input path, such as "feeds.main.flow".

        Raises:
            InvalidCaseError: There is no such input.
        """
        return inputs.value_at(self, inputs.locate(self, path).steps)

    def updated(self, changes: Mapping[str, object]) -> "Case":
        """Return a copy of the case with some values changed, as ``--set`` does.

        Args:
            changes: New values by input path, each written as in a file or as a number in SI units.
                None removes a key.

        Raises:
            InvalidCaseError: A path is unknown, or the changed case is malformed.
        """
        with reading(needs_units=True):
            case = self.from_dict(overrides.applied(self.to_dict(), changes))
        case._units = self._units | {
            d: unit for d, unit in case._units.items() if unit != si_unit(d)
        }
        return case

    def updated_si(self, changes: Mapping[str, Any]) -> "Case":
        """Return a copy with some numbers changed, more quickly than ``updated``.

        The copy shares the tables that are untouched, which suits a loop over many values.

        Args:
            changes: New numbers in SI units, by input path.

        Raises:
            InvalidCaseError: A path is unknown, or a value is out of its range.
        """
        located: dict[tuple[inputs.Step, ...], Any] = {}
        with reported_at():
            for path, value in changes.items():
                steps, measure = inputs.locate(self, path)
                with errors_under(path):
                    located[steps] = None if value is None else measure.parse(value)
                if value is not None and steps[0] == "specs" and "flow" in str(steps[1]):
                    rival = on_other_basis(paths.split(str(steps[1]), self))
                    if rival in self.specs:
                        located.setdefault(("specs", rival), None)
            return inputs.replaced(self, located) if located else self

    def scenario(self, name: str) -> "Case":
        """Return one of the case's ``[scenarios]`` as an ordinary case, with its changes made.

        Args:
            name: The scenario's name.

        Raises:
            InvalidCaseError: The case has no scenario of that name.
        """
        from savarit.case.scenarios import scenario_named

        name = scenario_named(self, name)
        tables = {key: table for key, table in self.to_dict().items() if key != "scenarios"}
        try:
            with reading(needs_units=True):
                changed = overrides.applied(tables, self.scenarios[name].set, in_si=False)
                case = self.from_dict(changed)
        except InvalidCaseError as error:
            raise FieldError(error.message, "scenarios", name, "set").public() from None
        case._units |= self._units
        return case

    def __eq__(self, other: object) -> bool:
        """The same problem, whatever units it was written in."""
        return isinstance(other, Case) and dict(self) == dict(other)

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        for kind in SIDE_STREAMS:
            require_named_tables(table, kind, MAX_SIDE_STREAMS, f"[{kind}.main]")
        require_named_tables(table, "scenarios", MAX_SCENARIOS, "[scenarios.summer]")
        if table.get("assays"):
            require_named_tables(table, "assays", MAX_ASSAYS, "[assays.crude]")
            table["thermo"] = _awaiting_assays(table.get("thermo", {}))
        if table.get("columns") or table.get("units"):
            process_checks.arrange(table)
        elif table.get("heat_integration"):
            raise FieldError(
                "heat integration joins two [columns.NAME] of a process, and this case is not one.",
                "heat_integration",
            )
        elif "products" in table:
            table["products"] = as_tables(table["products"])
        require_distinct([str(name) for name in table.get("products", ())], "products")
        return table

    def check(self) -> None:
        if self.batch is not None:
            from savarit.case.batch_checks import check_batch

            check_batch(self)
        owners: list[Any] = [self, *self.columns.values(), *self.units.values()]
        if self.assays or any(feed.assay for owner in owners for feed in owner.feeds.values()):
            from savarit.case.cut_oils import with_assays

            self._settle(**with_assays(self))
        if self.is_process:
            self._check_process()
        else:
            self._check_column()
        check_duty_signs(self.specs)

    def check_changed(self, keys: Collection[str]) -> None:
        """In a plain column nothing else rests on the specifications, which sweeps change most."""
        if set(keys) != {"specs"} or self.kinds or self.is_process or self.batch:
            self.check()
        else:
            # The path of each was found in this case, and so its stage exists.
            check_duty_signs(self.specs)

    def _check_process(self) -> None:
        for group in ("columns", "units"):
            nodes = {
                name: node.model_copy(update={"feeds": self._respelt(node.feeds, group, name)})
                for name, node in getattr(self, group).items()
            }
            self._settle(**{group: nodes})
        self._settle(thermo=self.thermo.serving(self._service()))
        for name, unit in self.units.items():
            with errors_under("units", name):
                unit.check_components(self.thermo.components)
        for name in (name for name, unit in self.units.items() if unit.type == "decanter"):
            self.thermo.require_two_liquids("a decanter", "units", name)
        for name in self.columns:
            try:
                self._column_alone(name)._check_column()
            except FieldError as error:
                raise process_checks.in_column(error, name) from None
        self._settle(heat_integration=process_checks.checked_integration(self))
        process_checks.require_network(self)

    def _check_liquids(self) -> None:
        for entry in self.kinds:
            if entry.keys.needs_two_liquids:
                path = ("column", "condenser") if entry.owner == ("column",) else entry.owner
                self.thermo.require_two_liquids("a decanter", *path)
        if self.needs_two_liquids and not self.allows_two_liquids:
            own = next(e.owner for e in self.kinds if e.keys.replaces or e.keys.is_of_tower)
            raise FieldError("the equations of these stages hold for one liquid only.", *own)

    def _check_column(self) -> None:
        self._settle(feeds=self._respelt(self.feeds))
        self._settle(thermo=self.thermo.serving(self._service()))
        self._check_liquids()
        most = self.column.stage_bounds()[1]
        for steps, wanted in self.locations:
            stage = wanted.min if isinstance(wanted, Range) else wanted
            if stage is not None and stage > most:
                raise FieldError(
                    f"stage {stage} is outside the column, whose stages run from 1 at the top to "
                    f"{most}. Lower it, or raise column.stages.",
                    *steps,
                )
        for entry in self.kinds:
            with errors_under(*entry.owner):
                entry.keys.check_case(self, entry.owner)
        for path in self.specs:
            if path.startswith("profile.") and int(path.split(".")[1]) > most:
                raise FieldError(f"the column has only {most} stages.", "specs", path)
        for name in (name for name, product in self.products.items() if product.from_):
            raise FieldError(
                "only a process has outlets to name. Here a product takes a purity, or a table.",
                "products",
                name,
                "from",
            )
        members(self.products, self.thermo.components)
        self._check_sections()

    def _service(self) -> Service:
        columns, units = [self.column, *self.columns.values()], self.units.values()
        owners: list[Any] = [self, *self.columns.values(), *units]
        feeds = [feed for owner in owners for feed in owner.feeds.values()]
        pressures = [highest_in(each) for each in columns if "pressure" in each.model_fields_set]
        pressures += [highest(getattr(unit, "pressure", None)) for unit in units]
        pressures += [cut.pressure or 0.0 for cut in self.batch.cuts.values()] if self.batch else []
        # A feed that is pumped in does not make a column's vapour real.
        pressures = [p for p in pressures if p] or [highest(feed.pressure) for feed in feeds]
        return service_of(self.thermo.components, feeds, max(pressures, default=0.0))

    def _respelt(self, feeds: Mapping[str, Feed], *owner: str) -> dict[str, Feed]:
        """The feeds, with their components spelt as ``thermo.components`` has them."""
        return {name: self._feed_respelt(f, *owner, "feeds", name) for name, f in feeds.items()}

    def _feed_respelt(self, feed: Feed, *path: str) -> Feed:
        components = self.thermo.components
        changed: dict[str, Any] = {
            key: by_component(amounts, components, *path, key)
            for key in AMOUNT_KEYS
            if (amounts := getattr(feed, key)) and not amounts.keys() <= set(components)
        }
        if isinstance(feed, ProcessFeed) and feed.guess:
            changed["guess"] = self._feed_respelt(feed.guess, *path, "guess")
        feed = feed.model_copy(update=changed) if changed else feed
        for (key, first), (other, second) in combinations(feed.component_flows.items(), 2):
            for twice in first.keys() & second.keys():
                bases = " and a ".join(each.split("_")[-2] for each in (key, other))
                problem = f"{quoted(twice)} has both a {bases.replace('component', 'molar')} flow."
                raise FieldError(f"{problem} Keep one.", *path)
        return feed

    def _check_sections(self) -> None:
        efficiency = self.column.efficiency
        sections = 1 + len(self.feeds) + len(self.draws) + len(self.exchangers)
        if isinstance(efficiency, tuple) and len(efficiency) != sections:
            raise FieldError(
                f"{len(efficiency)} values are given for {sections} sections; "
                "a section ends at each feed, "
                f"draw or exchanger. Give {sections}, or one for the whole column.",
                "column",
                "efficiency",
            )


def _awaiting_assays(thermo: Any) -> Any:
    """``[thermo]`` needs no components of its own where assays bring them."""
    if not isinstance(thermo, Mapping):
        return thermo
    with reading():
        try:
            return ThermoSpec.for_assays(thermo)
        except ValidationError as error:
            raise first_problem(error).under("thermo") from None


def first_problem(error: ValidationError) -> FieldError:
    first = error.errors(include_url=False)[0]
    path = [part for part in first["loc"] if part != "[key]"]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return cause.under(*path)
    found = quoted(first["input"])
    problems = {
        "missing": "this is missing. Add it.",
        "dict_type": f"expected a table, such as {{ name = value }}; found {found}.",
        "tuple_type": f"expected a list in square brackets; found {found}.",
    }
    return FieldError(
        problems.get(first["type"], str(cause or f"{first['msg']}; found {found}.")), *path
    )
