"""The kinds of field that a case's tables are made of, and the base of those tables.

    class Utility(CaseTable):
        price: Annotated[float, Measure("energy_price", at_least=0)] = 7.78e-9
        temperature: Temperature

A field described by a ``Measure`` is read with its unit, bounded, written back by ``to_dict``
and reachable by an input path.
"""

import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, model_validator
from pydantic_core import core_schema

from savarit.case import units
from savarit.case.flow_units import GAS_AT, gas_conditions
from savarit.case.limits import MAX_NAME_LENGTH, MAX_NESTING, MAX_STAGES
from savarit.case.words import (
    FieldError,
    errors_under,
    find_key,
    match_key,
    name_form,
    quoted,
    suggestion,
)

BOUND_KEYS = ("min", "max", "minimum", "maximum")


@dataclass(frozen=True)
class Range:
    """Bounds for the optimiser. Either may be None."""

    min: float | None = None
    max: float | None = None


class SiFloat(float):
    """A number from Python, which is SI even among the values of a file."""


class SiInt(int):
    """The same, for a whole number."""


@dataclass
class Reading:
    """How bare numbers are taken, and the unit first met for each dimension.

    A file that the case names lies in ``folder``, and is noted in ``files``.
    """

    needs_units: bool = False
    folder: str = ""
    units: dict[str, str] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)


_reading: ContextVar[Reading | None] = ContextVar("reading", default=None)


@contextmanager
def reading(needs_units: bool | None = None, folder: str = "") -> Iterator[Reading]:
    """Collect units afresh. Unless told, bare numbers are taken as they are outside."""
    outer = _reading.get() or Reading()
    state = Reading(
        outer.needs_units if needs_units is None else needs_units, folder or outer.folder
    )
    token = _reading.set(state)
    try:
        yield state
    finally:
        _reading.reset(token)


def numbers_are_si() -> bool:
    """Whether what is being read comes from Python, where a bare number is in SI units."""
    return not (_reading.get() or Reading()).needs_units


def beside_case(name: str) -> str:
    """The path of a file that a case names, which starts from the case file's own folder."""
    state = _reading.get() or Reading()
    state.files.append(os.path.join(state.folder, os.path.expanduser(name)))
    return state.files[-1]


class _Kind:
    def parse(self, value: Any) -> Any:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)


@dataclass(frozen=True)
class Measure(_Kind):
    """A number of one dimension, with SI bounds.

    ``ranged`` admits ``{min, max}``, ``listed`` a list, and ``bare`` a number without its unit.
    """

    dimension: str = "none"
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    whole: bool = False
    ranged: bool = False
    listed: bool = False
    bare: bool = False
    by_mass: bool | None = None

    def parse(self, value: Any) -> Any:
        if isinstance(value, Range):
            value = {"min": trusted(value.min), "max": trusted(value.max)}
        if isinstance(value, Mapping):
            if not self.ranged:
                raise FieldError("this takes one value, not a range or a table.")
            return self._range(value)
        if self.listed and (isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1):
            if not 0 < len(value) <= MAX_STAGES:
                raise FieldError(f"a list needs from 1 to {MAX_STAGES} values.")
            return tuple(self.number(item, index) for index, item in enumerate(value))
        return self.number(value)

    def _range(self, table: Mapping[Any, Any]) -> Range:
        given = known_keys(table, ("min", "max"), {"minimum": "min", "maximum": "max"})
        bounds = {key: self.number(v, key) for key, v in given.items() if v is not None}
        if not bounds:
            raise FieldError("a range needs min, max or both.")
        if len(bounds) == 2 and bounds["min"] > bounds["max"]:
            low, high = quoted(given["min"]), quoted(given["max"])
            raise FieldError(f"min ({low}) is above max ({high}). Swap or correct them.")
        return Range(**bounds)

    def number(self, value: Any, *path: object) -> Any:
        with errors_under(*path):
            return self._bounded(self._si(value), value)

    def _si(self, value: Any) -> float:
        state = _reading.get()
        dimensional = units.is_dimensional(self.dimension)
        si_unit = units.si_unit(self.dimension)
        if isinstance(value, str):
            default = si_unit if self.bare else ""
            number, unit = units.read_value(
                value, self.dimension, unit=default, by_mass=self.by_mass
            )
            # SI gives way because to_dict falls back on it for single values.
            # It also writes the zero bound of a flow that was left out, which shows no preference.
            tells = dimensional and (number != 0 or unit != si_unit)
            if state and tells and state.units.get(self.dimension, si_unit) == si_unit:
                state.units[self.dimension] = unit
            if state and self.dimension == "molar_flow" and (conditions := gas_conditions(unit)):
                state.units.setdefault(f"{GAS_AT}{conditions}", unit)
            return number
        number = units.finite(value)
        in_file = state and state.needs_units and not isinstance(value, SiFloat | SiInt)
        if in_file and dimensional and not self.bare:
            raise units.missing_unit(number, self.dimension)
        return number

    def _bounded(self, number: float, typed: object) -> float:
        if self.whole and not number.is_integer():
            raise FieldError(f"{quoted(typed)} is not a whole number.")
        if self.above is not None and number <= self.above:
            raise FieldError(f"{quoted(typed)} must be above {self._shown(self.above)}.")
        if self.at_least is not None and number < self.at_least:
            raise FieldError(f"{quoted(typed)} must be at least {self._shown(self.at_least)}.")
        if self.at_most is not None and number > self.at_most:
            mend = ""
            if self.dimension == "fraction" and number <= 100 and "%" not in str(typed):
                mend = f' For a percentage write "{number:g} %".'
            raise FieldError(f"{quoted(typed)} must be at most {self._shown(self.at_most)}.{mend}")
        return int(number) if self.whole else number

    def _shown(self, bound: float) -> str:
        absolute = " absolute" if self.dimension == "pressure" else ""
        return f"{bound:g} {units.si_unit(self.dimension)}{absolute}".strip()

    def written(self, value: Any, display_units: Mapping[str, str]) -> Any:
        """The value as a file holds it."""
        if isinstance(value, Range):
            bounds = {"min": value.min, "max": value.max}
            return {k: self.written(v, display_units) for k, v in bounds.items() if v is not None}
        if isinstance(value, tuple):
            return [self.written(item, display_units) for item in value]
        if self.bare or not units.is_dimensional(self.dimension):
            return value
        return units.written(float(value), self.dimension, display_units.get(self.dimension))


class Choice(_Kind):
    """One of a few words, in any letter case. Keywords are other spellings."""

    def __init__(self, *words: str, **aliases: str) -> None:
        self.words = words
        self.meanings = {word: word for word in words} | aliases

    def parse(self, value: Any) -> str:
        if not isinstance(value, str):
            raise FieldError(f"{quoted(value)} is not one of: {', '.join(self.words)}.")
        word = find_key(value, self.meanings)
        if word is None:
            raise FieldError(f"{quoted(value)} is not known. {suggestion(value, self.words)}")
        return self.meanings[word]


class Switch(_Kind):
    def parse(self, value: Any) -> bool:
        word = name_form(value) if isinstance(value, str) else quoted(value)
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise FieldError(f"{quoted(value)} is neither true nor false.")
        return word in ("true", "yes", "on", "1")


@dataclass(frozen=True)
class Text(_Kind):
    """The user's own words. ``numeric`` admits a number, as a constant formula may be."""

    longest: int = MAX_NAME_LENGTH
    numeric: bool = False
    blank: bool = False

    def parse(self, value: Any) -> str:
        if self.numeric and not isinstance(value, str):
            units.finite(value)
            value = str(value)
        if not isinstance(value, str):
            raise FieldError(f"{quoted(value)} is not text. Put it in quotes.")
        if len(value) > self.longest:
            raise FieldError(f"this is {len(value)} characters long; the limit is {self.longest}.")
        if not value.strip() and not self.blank:
            raise FieldError("this is empty. Fill it in or remove it.")
        if re.search("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]", value):
            raise FieldError(f"{quoted(value)} holds a control character. Remove it.")
        return re.sub("[\u00a0\u202f]", " ", value).replace("\u200b", "").strip()


Number = Annotated[float, Measure()]
Positive = Annotated[float, Measure(above=0)]
Fraction = Annotated[float, Measure("fraction", at_least=0, at_most=1)]
Temperature = Annotated[float, Measure("temperature", above=0)]
TemperatureDifference = Annotated[float, Measure("temperature_difference", at_least=0)]
Pressure = Annotated[float, Measure("pressure", above=0)]
Length = Annotated[float, Measure("length", at_least=0)]
EnergyPrice = Annotated[float, Measure("energy_price", at_least=0)]
Flag = Annotated[bool, Switch()]
Name = Annotated[str, Text()]


def trusted(value: Any) -> Any:
    """Mark the numbers in a value from Python as SI."""
    if isinstance(value, Mapping):
        return {key: trusted(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [trusted(item) for item in value]
    if hasattr(value, "tolist"):
        return trusted(value.tolist())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return SiInt(value) if isinstance(value, int) else SiFloat(value)


def known_keys(table: Any, keys: Any, aliases: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The table with its keys spelt our way."""
    if not isinstance(table, Mapping):
        raise FieldError(
            f"expected a table with keys from: {', '.join(keys)}; found {quoted(table)}."
        )
    result: dict[str, Any] = {}
    for typed, value in table.items():
        alias = find_key(str(typed), aliases or {})
        key = aliases[alias] if aliases and alias else match_key(str(typed), keys, typed)
        if key in result:
            raise FieldError("this key is given twice, in two spellings. Keep one.", key)
        result[key] = value
    return result


def values_by_path(
    table: Mapping[Any, Any],
    is_whole: Callable[[str, Mapping[Any, Any]], bool] | None = None,
    above: tuple[str, ...] = (),
) -> Iterator[tuple[str, Any]]:
    """Each path and its value, however the table mixes nesting with dotted keys.

    A range is one value, and so is a table that ``is_whole`` under its key.
    """
    if len(above) > MAX_NESTING:
        raise FieldError(f"tables are nested more than {MAX_NESTING} deep.")
    for key, value in table.items():
        path, inner = (*above, str(key)), value if isinstance(value, Mapping) else {}
        is_range = any(find_key(str(k), BOUND_KEYS) for k in inner)
        if inner and not is_range and not (is_whole and is_whole(str(key), inner)):
            yield from values_by_path(inner, is_whole, path)
        else:
            yield ".".join(path), value


def read_as(module: str, name: str) -> PlainValidator:
    """Read a table as a class of ``savarit.case``, which only a case that has one imports."""
    return PlainValidator(
        lambda table: getattr(import_module(f"savarit.case.{module}"), name).model_validate(table)
    )


class CaseTable(BaseModel):
    """A frozen table whose keys may be spelt in any letter case. None leaves a key out."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, table: Any) -> Any:
        return table if isinstance(table, cls) else cls._arranged(cls._keyed(table))

    @classmethod
    def _keyed(cls, table: Any) -> dict[str, Any]:
        given = known_keys(table, cls.model_fields)
        return {key: value for key, value in given.items() if value is not None}

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A chance to move values between keys before they are read."""
        return table

    def measure(self, key: str) -> Measure | None:
        """That of a key. A table whose dimensions depend on its values gives its own."""
        return measure_of(type(self), key)

    def _settle(self, **values: Any) -> None:
        """Store normalised values while the table is still being validated."""
        self.__dict__.update(values)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A table pickled by an earlier release lacks the keys added since."""
        super().__setstate__(state)
        for key, info in type(self).model_fields.items():
            if key not in self.__dict__:
                self.__dict__[key] = info.get_default(call_default_factory=True)

    def _refuse(self, reason: str, *keys: str) -> None:
        """Raise FieldError for the first of these keys that is given."""
        for key in keys:
            if getattr(self, key) not in (None, ()):
                raise FieldError(f"{reason}. Remove this.", key)

    def check(self) -> None:
        """Raise FieldError where fields disagree."""

    def check_changed(self, keys: Collection[str]) -> None:
        """The same, after a quick update of these keys."""
        self.check()

    @model_validator(mode="after")
    def _checked(self) -> Any:
        self.check()
        return self


@cache
def measure_of(table: type[BaseModel], key: str) -> Measure | None:
    """The Measure of a field, or of the values that the field holds."""
    info = table.model_fields[key]
    pending = [*info.metadata, info.annotation]
    while pending:
        item = pending.pop(0)
        if isinstance(item, Measure):
            return item
        pending.extend(get_args(item))
    return None
