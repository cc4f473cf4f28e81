"""The case: a whole problem, validated, in SI units."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Annotated, Any

from pydantic import Field, PrivateAttr, ValidationError, WrapValidator

from savarit.case import inputs, overrides, paths
from savarit.case.column import AMOUNT_KEYS, SIDE_STREAMS, Column, Draw, Exchanger, Feed
from savarit.case.cost import CostBasis
from savarit.case.fields import CaseTable, Name, Range, Text, reading
from savarit.case.formats import FORMAT, migrated
from savarit.case.limits import MAX_SIDE_STREAMS, MAX_TITLE_LENGTH
from savarit.case.products import Product, as_tables, members
from savarit.case.specs import (
    Objective,
    check_duty_signs,
    on_other_basis,
    read_objective,
    read_specs,
    spec_measure,
    without_bound,
)
from savarit.case.thermo_spec import ThermoSpec, by_component, require_distinct
from savarit.case.units import si_unit
from savarit.case.words import FieldError, quoted
from savarit.errors import InvalidCaseError

__all__ = ["Case", "Column", "Draw", "Exchanger", "Feed", "Objective", "Range", "ThermoSpec"]

# These tables name components and streams, so they are read after the others.
_LATE_READERS = {"specs": read_specs, "design": read_objective}


def _apart(table: Any, validate: Any) -> Any:
    """Keep the units of data and prices from becoming the units of the tables shown."""
    with reading():
        return validate(table)


class Case(CaseTable):
    """A distillation problem. The arguments are the tables of a case file.

    Dimensional values are text with a unit, or numbers in SI. Bad input raises InvalidCaseError.
    """

    format: int = FORMAT
    title: Annotated[str, Text(MAX_TITLE_LENGTH, numeric=True, blank=True)] = ""
    thermo: Annotated[ThermoSpec, WrapValidator(_apart)]
    column: Column = Field(default_factory=Column)
    feeds: dict[Name, Feed] = Field(default_factory=dict)
    draws: dict[Name, Draw] = Field(default_factory=dict)
    exchangers: dict[Name, Exchanger] = Field(default_factory=dict)
    products: dict[Name, Product] = Field(default_factory=dict)
    specs: dict[str, float | Range] = Field(default_factory=dict)
    design: Objective = Field(default_factory=Objective)
    cost: Annotated[CostBasis, WrapValidator(_apart)] = Field(default_factory=CostBasis)
    _units: dict[str, str] = PrivateAttr(default_factory=dict)

    def __init__(self, /, **tables: Any) -> None:
        try:
            with reading() as state:
                self._read(tables)
        except ValidationError as error:
            raise _first_problem(error).public() from None
        except FieldError as error:
            raise error.public() from None
        self._units = state.units

    def _read(self, typed: dict[str, Any]) -> None:
        tables = self._keyed(migrated(typed))
        late = {key: tables.pop(key) for key in _LATE_READERS if key in tables}
        super().__init__(**tables)
        for key, table in late.items():
            try:
                self._settle(**{key: _LATE_READERS[key](table, self)})
            except FieldError as error:
                raise error.under(key) from None
        check_duty_signs(self.specs)

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> "Case":
        if not isinstance(tables, Mapping):
            raise InvalidCaseError(
                f"A case is a table with a [thermo] in it, not {quoted(tables)}."
            )
        return cls(**{str(key): value for key, value in tables.items()})

    def to_dict(self) -> dict[str, Any]:
        """The tables as a file holds them. They load back to an equal case."""
        bare = self.model_copy(update={"specs": {}, "design": None})
        tables = {"format": FORMAT} | inputs.written(bare, self._units)
        tables["specs"] = {
            path: self._locate_spec(path).measure.written(value, self._units)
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
        """The SI value at a path such as ``feeds.main.flow``; None where it is left out."""
        return inputs.value_at(self, inputs.locate(self, path).steps)

    def updated(self, changes: Mapping[str, object]) -> "Case":
        """A copy with values set by path, written as in a file or as SI numbers. None removes."""
        with reading(needs_units=True):
            case = self.from_dict(overrides.applied(self.to_dict(), changes))
        case._units = self._units | {
            d: unit for d, unit in case._units.items() if unit != si_unit(d)
        }
        return case

    def updated_si(self, changes: Mapping[str, Any]) -> "Case":
        """A quick copy with SI numbers set by path. It shares the tables that are untouched."""
        located: dict[tuple[inputs.Step, ...], Any] = {}
        try:
            for path, value in changes.items():
                steps, measure = inputs.locate(self, path)
                try:
                    located[steps] = None if value is None else measure.parse(value)
                except FieldError as error:
                    raise error.under(path) from None
                if value is not None and steps[0] == "specs" and "flow" in str(steps[1]):
                    rival = on_other_basis(paths.split(str(steps[1]), self))
                    if rival in self.specs:
                        located.setdefault(("specs", rival), None)
            return inputs.replaced(self, located) if located else self
        except FieldError as error:
            raise error.public() from None

    def _locate_spec(self, path: str) -> inputs.Input:
        path, bound = without_bound(path)
        parts, dimension = paths.resolve(path, self)
        steps, measure = ("specs", ".".join(parts)), spec_measure(parts, dimension)
        if bound is None:
            return inputs.Input(steps, measure)
        return inputs.Input((*steps, bound), replace(measure, ranged=False))

    def __eq__(self, other: object) -> bool:
        """The same problem, whatever units it was written in."""
        return isinstance(other, Case) and self.__dict__ == other.__dict__

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        for kind in SIDE_STREAMS:
            streams = table.get(kind)
            if not isinstance(streams, Mapping):
                continue
            if len(streams) > MAX_SIDE_STREAMS:
                raise FieldError(
                    f"{len(streams)} are given; the limit is {MAX_SIDE_STREAMS}.", kind
                )
            require_distinct([str(name) for name in streams], kind)
            if any(not isinstance(stream, Mapping | CaseTable) for stream in streams.values()):
                raise FieldError(f"each needs a table with its name, such as [{kind}.main].", kind)
        if "products" in table:
            table["products"] = as_tables(table["products"])
            require_distinct([str(name) for name in table["products"]], "products")
        return table

    def check(self) -> None:
        self._settle(feeds={name: self._respelt(name, feed) for name, feed in self.feeds.items()})
        most = self.column.stage_bounds()[1]
        for kind in SIDE_STREAMS:
            for name, stream in getattr(self, kind).items():
                stage = stream.stage.min if isinstance(stream.stage, Range) else stream.stage
                if stage is not None and stage > most:
                    raise FieldError(
                        f"stage {stage} is outside the column, "
                        f"whose stages run from 1 at the top to {most}. "
                        "Lower it, or raise column.stages.",
                        kind,
                        name,
                        "stage",
                    )
        for path in self.specs:
            if path.startswith("profile.") and int(path.split(".")[1]) > most:
                raise FieldError(f"the column has only {most} stages.", "specs", path)
        members(self.products, self.thermo.components)
        self._check_sections()
        check_duty_signs(self.specs)

    def _respelt(self, name: str, feed: Feed) -> Feed:
        components = self.thermo.components
        changed = {
            key: by_component(amounts, components, "feeds", name, key)
            for key in AMOUNT_KEYS
            if (amounts := getattr(feed, key)) and not amounts.keys() <= set(components)
        }
        feed = feed.model_copy(update=changed) if changed else feed
        for twice in (feed.component_flow or {}).keys() & (feed.component_mass_flow or {}).keys():
            raise FieldError(
                f"{quoted(twice)} has both a molar and a mass flow. Keep one.", "feeds", name
            )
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


def _first_problem(error: ValidationError) -> FieldError:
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
