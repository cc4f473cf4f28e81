"""The keys of ``[scenarios.NAME]``."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from savarit.case.fields import CaseTable, Measure, Range, numbers_are_si, trusted, values_by_path
from savarit.case.limits import MAX_SCENARIO_CHANGES
from savarit.case.words import FieldError, find_key, find_name, quoted


def changes_by_path(table: Any) -> Iterator[tuple[str, Any]]:
    """Each path and its value. A quoted path takes its value whole, as ``--set`` does."""
    if not isinstance(table, Mapping):
        example = '{ "feeds.main.flow" = "120 kmol/h" }'
        raise FieldError(f"expected paths and values, such as {example}; found {quoted(table)}.")
    return values_by_path(table, _is_one_value)


def _is_one_value(key: str, table: Mapping[Any, Any]) -> bool:
    is_composition = find_key(key, ("composition", "mass_composition")) and len(table) > 1
    return bool("." in key or is_composition)


def _read_changes(table: Any) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for path, value in changes_by_path(table):
        if find_name(path.partition(".")[0], ["scenarios"]):
            raise FieldError("a scenario cannot have scenarios of its own.", path)
        if path in changes:
            raise FieldError("this is given twice. Keep one.", path)
        if len(changes) == MAX_SCENARIO_CHANGES:
            raise FieldError(f"the limit is {MAX_SCENARIO_CHANGES} changes to a scenario.")
        if isinstance(value, Range):
            value = trusted({k: end for k, end in vars(value).items() if end is not None})
        # Empty text removes a key as None does, and TOML can write it.
        changes[path] = "" if value is None else trusted(value) if numbers_are_si() else value
    return changes


class Scenario(CaseTable):
    """``set`` holds the changes to the case, by path. Weights count in proportion to their sum."""

    weight: Annotated[float, Measure("fraction", at_least=0, at_most=1e9)] = 1.0
    set: Annotated[dict[str, Any], PlainValidator(_read_changes)] = Field(default_factory=dict)
