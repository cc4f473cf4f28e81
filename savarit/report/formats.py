"""The saved form of a result: strict JSON with a format number."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from savarit.errors import InvalidCaseError

RESULT_FORMAT = 1

# MIGRATIONS[n] turns a result of format n into one of format n + 1. Raising RESULT_FORMAT needs
# an entry here and a saved result of the old format among the tests' fixtures.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}


def plain(value: Any) -> Any:
    """A deep copy in JSON's own types. NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return plain(value.tolist())
    raise TypeError(f"A result cannot hold a {type(value).__name__}.")


def upgraded(data: Any, source: str) -> dict[str, Any]:
    """Bring a saved result to the present format, or say why it cannot be read."""
    if not isinstance(data, dict) or "status" not in data or "format" not in data:
        raise InvalidCaseError(
            f"{source} is not a saved result: it lacks 'format' or 'status'. "
            "Save one with --output FILE.json; a case is opened with load()."
        )
    version = data["format"]
    if type(version) is not int or version < 1:
        raise InvalidCaseError(f"{source}: format {version!r} is not a whole number from 1 up.")
    if version > RESULT_FORMAT:
        raise InvalidCaseError(
            f"{source} has format {version}, and this Savarit reads up to {RESULT_FORMAT}. "
            "Upgrade Savarit."
        )
    for old in range(version, RESULT_FORMAT):
        data = {**MIGRATIONS[old](data), "format": old + 1}
    return data
