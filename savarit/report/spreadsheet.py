"""CSV files in which numbers keep every digit and users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# Without it Excel reads UTF-8 in the local code page.
BYTE_ORDER_MARK = "\ufeff"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_FORMULA_IN_NEXT_CELL = re.compile(f"(?<=[;\t])(?=[{re.escape(''.join(_FORMULA_STARTS))}])")
# The unit of a row's key, and of all keys that start with it and a dot.
ROW_UNITS = {
    key: unit
    for unit, keys in {
        "s": ("time",),
        "mol": ("amount",),
        "mol/s": (
            "flow",
            "liquid_flow",
            "vapor_flow",
            "component_flow",
            "minimum_vapor",
            "boilup.flow",
        ),
        "kg/s": ("mass_flow", "component_mass_flow"),
        "K": ("temperature", "fitted_temperature", "critical_temperature", "boiling_point"),
        "Pa": ("pressure", "fitted_pressure", "critical_pressure"),
        "J/mol": ("enthalpy", "liquid_enthalpy", "vapor_enthalpy"),
        "J/(mol K)": ("heat_capacity",),
        "kg/mol": ("molar_mass",),
        "kg/m3": ("mass_density",),
        "W": ("duty", "condenser.duty", "reboiler.duty"),
        "$": ("cost.capital",),
        "$/yr": ("cost.operating", "cost.total"),
    }.items()
    for key in keys
}


def cell(value: Any) -> str:
    """A value as CSV text. An apostrophe goes before text that a spreadsheet would run."""
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    text = str(value)
    runs = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n"))
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each.
    text = _FORMULA_IN_NEXT_CELL.sub("'", text)
    return "'" + text if runs else text


def line(values: Iterable[Any]) -> str:
    """One CSV record with its line end, for a file that grows row by row."""
    buffer = io.StringIO()
    csv.writer(buffer).writerow([cell(value) for value in values])
    return buffer.getvalue()


def to_csv(rows: Sequence[Mapping[str, Any]], units: Mapping[str, str] = ROW_UNITS) -> str:
    """A whole file, with each key's unit in its header."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    text = line(_header(key, units) for key in keys)
    text += "".join(line(row.get(key) for key in keys) for row in rows)
    return text if text.isascii() else BYTE_ORDER_MARK + text


def _header(key: str, units: Mapping[str, str]) -> str:
    unit = units.get(key) or units.get(key.partition(".")[0])
    return f"{key} [{unit}]" if unit else key
