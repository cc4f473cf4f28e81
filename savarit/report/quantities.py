"""Numbers as people read them, in the units that the case used."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from savarit.case import Case, inputs, paths
from savarit.case.flow_units import gas_conditions
from savarit.case.units import from_si, si_unit
from savarit.errors import InvalidCaseError

# For a dimension that the case never used. The second unit serves a case in pounds or psi.
_USUAL_UNITS = {
    "molar_flow": ("kmol/h", "lbmol/h"),
    "mass_flow": ("kg/h", "lb/h"),
    "volume_flow": ("m3/h", "bbl/d"),
    "temperature": ("degC", "degF"),
    "temperature_difference": ("K", "K"),
    "pressure": ("bar", "psia"),
    "pressure_difference": ("kPa", "psi"),
    "power": ("kW", "Btu/h"),
    "molar_enthalpy": ("kJ/mol", "Btu/lbmol"),
    "molar_mass": ("g/mol", "g/mol"),
    "length": ("m", "ft"),
    "area": ("m2", "ft2"),
}
_UNCONVERTED = {"none": "", "fraction": "", "money": "$", "money_per_year": "$/yr"}
_LABELS = {"degC": "°C", "degF": "°F", "degR": "°R", "m2": "m²", "ft2": "ft²"}


class Digits(str):
    """A number that has been formatted, which a table still aligns to the right."""

    __slots__ = ()


def number(value: float | None, digits: int = 5) -> Digits:
    """``digits`` significant figures; whole digits are never rounded away below 1e10."""
    if value is None or math.isnan(value):
        return Digits("–")
    if value == 0:
        return Digits("0")
    if not 1e-3 <= abs(value) < 1e10:
        return Digits(f"{value:.{max(digits - 2, 1)}e}")
    return Digits(f"{value:,.{_decimals(value, digits)}f}")


def fraction(value: float | None) -> Digits:
    """A mole fraction or recovery, such that a trace never reads 0 and a purity never 1."""
    if value is None or math.isnan(value):
        return Digits("–")
    if value == 0:
        return Digits("0")
    if abs(value) < 1e-3:
        return Digits(f"{value:.2e}")
    if 1e-11 < 1 - value < 1e-4:
        return Digits(f"{value:.{_decimals(1 - value, 2)}f}")
    return Digits(f"{value:.5f}")


def _decimals(value: float, digits: int) -> int:
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return max(digits - 1 - exponent, 0)


class Units:
    """Converts from SI and formats. Dimensions are those of ``savarit.case.units``."""

    def __init__(self, case: Case | None = None, typed: dict[str, str] | None = None) -> None:
        self.case = case
        used = (dict(case.display_units) if case else {}) | (typed or {})
        flow = used.get("molar_flow") or used.get("mass_flow") or ""
        is_customary = re.search("lb|scf|ft|pph", flow.lower())
        has_liquids = used.keys() & {"volume_flow", "mass_flow"}
        if has_liquids and gas_conditions(flow) and "molar_flow" not in (typed or {}):
            # The case keeps its gas volumes for gases, and a liquid in Nm3/h would be misread.
            del used["molar_flow"]
        usual = {key: us if is_customary else metric for key, (metric, us) in _USUAL_UNITS.items()}
        self._units = usual | used
        if "molar_flow" in used and "mass_flow" not in used and flow.endswith("/s"):
            self._units["mass_flow"] = "lb/s" if "lb" in flow.lower() else "kg/s"
        self._lines: dict[str, tuple[float, float]] = {}

    def dimension(self, path: str) -> str:
        """The dimension of a result path or an input path; "none" for any other name."""
        if self.case:
            with suppress(InvalidCaseError):
                return paths.dimension(path, self.case)
            with suppress(InvalidCaseError):
                return inputs.locate(self.case, path).measure.dimension
        return "none"

    def label(self, dimension: str) -> str:
        """The unit as it is shown; empty for a pure number."""
        if dimension in _UNCONVERTED:
            return _UNCONVERTED[dimension]
        unit = self._units.get(dimension) or si_unit(dimension)
        return _LABELS.get(unit, unit)

    def scale(self, dimension: str) -> float:
        """Shown units in one SI unit, for differences and derivatives."""
        return self._line(dimension)[0]

    def convert(self, value: Any, dimension: str) -> Any:
        """A number, list or array in the shown unit. None stays None."""
        if isinstance(value, list | tuple):
            return [self.convert(item, dimension) for item in value]
        scale, offset = self._line(dimension)
        return None if value is None else value * scale + offset

    def cell(self, value: float | None, dimension: str) -> Digits:
        """The digits alone, for a table whose header has the unit."""
        if dimension == "fraction":
            return fraction(value)
        if isinstance(value, int) and dimension == "none":
            return Digits(value)
        shown = self.convert(value, dimension)
        if shown is not None and dimension == "temperature":
            return Digits(f"{shown:z.2f}")
        if shown is not None and dimension.startswith("money") and abs(shown) >= 100:
            return Digits(f"{shown:,.0f}")
        return number(shown, 3 if dimension in ("length", "area") else 5)  # Sizes are estimates.

    def cells(self, values: Sequence[float | None], dimension: str) -> list[Digits]:
        """A table's column, with its decimal points in line where the values allow."""
        shown = self.convert(list(values), dimension)
        sizes = [abs(value) for value in shown if value]
        alike = sizes and max(sizes) < min(1e10, 100 * min(sizes)) and min(sizes) >= 1e-3
        if not alike or dimension in ("fraction", "temperature") or dimension.startswith("money"):
            return [self.cell(value, dimension) for value in values]
        if dimension == "none" and all(isinstance(value, int | None) for value in values):
            return [self.cell(value, dimension) for value in values]
        decimals = _decimals(max(sizes), 5)
        return [Digits("–" if value is None else f"{value:,.{decimals}f}") for value in shown]

    def text(self, value: float | None, dimension: str) -> Digits | None:
        """The digits and their unit. None stays None, so that ``Facts`` leaves it out."""
        if value is None:
            return None
        return Digits(f"{self.cell(value, dimension)} {self.label(dimension)}".rstrip())

    def header(self, name: str, dimension: str) -> str:
        """A table's header, with the unit below the name."""
        return f"{name}\n{self.label(dimension)}".rstrip("\n")

    def axis(self, name: str, dimension: str) -> str:
        """The title of an axis or a row: ``Temperature (°C)``."""
        label = self.label(dimension)
        return f"{name} ({label})" if label else name

    def _line(self, dimension: str) -> tuple[float, float]:
        if dimension in _UNCONVERTED or dimension not in self._units:
            return 1.0, 0.0
        if dimension not in self._lines:
            unit = self._units[dimension]
            offset = from_si(0.0, dimension, unit)
            self._lines[dimension] = (from_si(1024.0, dimension, unit) - offset) / 1024, offset
        return self._lines[dimension]
