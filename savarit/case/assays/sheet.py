"""An assay's curve from a CSV table, as laboratories save it."""

import re
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

from savarit.case.fields import SiFloat
from savarit.case.numerals import split_number
from savarit.case.reading import FilePath
from savarit.case.tables import Table, read_table
from savarit.case.units import read_value
from savarit.case.words import FieldError, name_form, quoted
from savarit.errors import InvalidCaseError
from savarit.petroleum.gravity import WATER_DENSITY

END_WORDS = dict.fromkeys(("ibp", "initial", "initial boiling point"), 0.0) | dict.fromkeys(
    ("fbp", "ep", "final", "end point", "endpoint", "final boiling point"), 1.0
)
_CURVES = {"tbp": "tbp|d ?2892|true", "d86": "d ?86", "d1160": "d ?1160", "d2887": "d ?2887|simdis"}
_TEMPERATURE = "|".join((r"temp|^t\b|\bn?bp\b|boil|cut ?point|aet|deg[cf]|°", *_CURVES.values()))
_DISTILLED = r"%|per ?cent|\bvol|\bwt|weight|mass|distil|recover|evapor|yield|\boff\b|^fraction$"
_OTHER_PROPERTY = r"sul[fp]|nitrogen|aromat|paraff|naphthen|wax|carbon|asphalt|hydrogen|acid"
_OTHER_TEMPERATURE = r"pour|cloud|freez|flash|aniline|smoke|\bpot\b|liquid|flask|start|from|initial"
_BY_MASS = r"\bwt|weight|mass|m/m|w/w"
_GRAVITIES = {"api": r"\bapi\b", "specific": r"\bs\.?g\b|spec.* grav|rel.* dens", "density": "dens"}
# Lines under a D86 that are no points of its curve.
_FOOTERS = r"(?:% ?|per ?cent )?(?:recover(?:y|ed)|residue|loss)\b.*"
_BLANKS = ("", "-", "--", "n/a", "na")


def read_sheet(path: FilePath, curve: str | None, basis: str | None) -> dict[str, Any]:
    """The keys of ``[assays.NAME]`` that the file gives."""
    try:
        return _Sheet(read_table(path)).keys(curve, basis)
    except InvalidCaseError as error:
        raise FieldError(error.message, "file") from None


class _Sheet:
    def __init__(self, table: Table) -> None:
        self.table = table
        pairs = zip(table.headers, table.units, strict=True)
        self.labels = [name_form(f"{header} {unit}").replace("_", " ") for header, unit in pairs]
        rows = list(zip(table.lines, table.rows, strict=True))
        self.footers = [row for row in rows if re.fullmatch(_FOOTERS, name_form(row[1][0]))]
        self.rows = [row for row in rows if row not in self.footers]

    def keys(self, curve: str | None, basis: str | None) -> dict[str, Any]:
        hot = self._temperature_column(curve)
        named = [name for name, pattern in _CURVES.items() if re.search(pattern, self.labels[hot])]
        if curve and named and curve not in named:
            self._refuse(f"its temperatures are headed as {named[0]}, and curve is {curve}.")
        column, distilled, is_by_cut = self._distilled(hot, basis)
        temperatures = self._cells(hot, self._temperature)
        found: dict[str, Any] = {
            "points": [
                [SiFloat(share), T]
                for share, T in zip(distilled, temperatures, strict=True)
                if T is not None
            ]
        }
        found |= {"curve": named[0]} if named else {}
        if re.search(_BY_MASS, self.labels[column]):
            found["basis"] = "mass"
        elif basis == "mass" and "vol" in self.labels[column]:
            self._refuse("its per cents are by volume, and basis is mass.")
        if "recover" in self.labels[column] and "d86" in (curve, *named):
            found |= self._loss(hot)
        return found | self._gravities(distilled, is_by_cut)

    def _refuse(self, problem: str) -> None:
        raise InvalidCaseError(f"{self.table.source}: {problem}")

    def _columns(self, pattern: str, but: str) -> list[int]:
        labels = enumerate(self.labels)
        return [k for k, label in labels if re.search(pattern, label) and not re.search(but, label)]

    def _only(self, columns: list[int], what: str, example: str) -> int:
        if not columns:
            self._refuse(f'no column holds {what}. Head one as "{example}".')
        if len(columns) > 1:
            headers = " and ".join(quoted(self.table.headers[k]) for k in columns[:2])
            self._refuse(f"{headers} could each be {what}. Keep one.")
        return columns[0]

    def _preferring(self, columns: list[int], pattern: str, wanted: bool = True) -> list[int]:
        return [k for k in columns if bool(re.search(pattern, self.labels[k])) == wanted] or columns

    def _temperature_column(self, curve: str | None) -> int:
        others = "|".join((_OTHER_TEMPERATURE, "%", *_GRAVITIES.values()))
        columns = self._columns(_TEMPERATURE, others)
        columns = self._preferring(columns, _CURVES[curve]) if curve else columns
        return self._only(columns, "the temperatures", "Temperature (degC)")

    def _distilled(self, hot: int, basis: str | None) -> tuple[int, list[float], bool]:
        """The column, the fraction distilled on each row, and whether each row is a cut."""
        columns = [k for k in self._columns(_DISTILLED, _OTHER_PROPERTY) if k != hot]
        columns = self._preferring(columns, _BY_MASS, basis == "mass")
        columns = self._preferring(self._preferring(columns, r"\bmid", False), "evapor")
        cumulative = self._preferring(columns, r"\bcum|total")
        column = self._only(cumulative, "the per cent distilled", "Volume (%)")
        label, cells = self.labels[column], [name_form(row[column]) for _, row in self.rows]
        numbers = self._cells(
            column, lambda k, c: None if name_form(c) in END_WORDS else self._number(k, c)
        )
        marked = re.search("%|cent", label + "".join(cells))
        whole = 100 if marked or max(number or 0 for number in numbers) > 1 else 1
        shares = []
        for (line, _), cell, number in zip(self.rows, cells, numbers, strict=True):
            if number is None and cell not in END_WORDS:
                self._refuse(f"line {line} has no per cent. Fill it in, or remove the row.")
            shares.append(END_WORDS[cell] if number is None else round(number / whole, 12))
        is_yield = "yield" in label and not re.search(r"\bcum|total", label)
        if is_yield and sum(shares) < 1.005:
            return column, [min(total, 1.0) for total in accumulate(shares)], True
        return column, shares, len(columns) > len(cumulative)

    def _cells(self, column: int, read: Callable[[int, str], Any]) -> list[Any]:
        """What ``read`` makes of each cell, and None for a blank one."""
        values = []
        for line, row in self.rows:
            try:
                blank = name_form(row[column]) in _BLANKS
                values.append(None if blank else read(column, row[column]))
            except FieldError as error:
                place = f"line {line}, column {quoted(self.table.headers[column])}"
                self._refuse(f"{place}: {error.problem}")
        return values

    def _number(self, _: int, cell: str) -> float:
        number, rest = split_number(cell, self.table.decimal_mark)
        if rest not in ("", "%"):
            raise FieldError(f"{quoted(cell)} is not a plain number.")
        return number

    def _temperature(self, column: int, cell: str) -> str:
        """As text with its unit, so that the results are shown in that unit."""
        number, unit = split_number(cell, self.table.decimal_mark)
        if not (unit := unit or self.table.units[column]):
            header = f"{self.table.headers[column]} (degC)"
            raise FieldError(
                f"{quoted(cell)} has no unit. Put one in the header, as {quoted(header)}."
            )
        read_value(text := f"{number!r} {unit}", "temperature")
        return text

    def _loss(self, hot: int) -> dict[str, Any]:
        for _, row in self.footers:
            if "loss" in name_form(row[0]) and row[hot]:
                return {"loss": SiFloat(self._number(hot, row[hot]) / 100)}
        return {}

    def _gravities(self, distilled: list[float], is_by_cut: bool) -> dict[str, Any]:
        """A cut's gravity stands at its middle."""
        for scale, pattern in _GRAVITIES.items():
            if not (columns := self._columns(pattern, r"\bcum")):
                continue
            column = self._only(columns, "the gravities", "API gravity")
            places = distilled
            if is_by_cut or "cut" in self.labels[column]:
                places = [(a + b) / 2 for a, b in pairwise([0.0, *distilled])]
            values = self._cells(column, self._density if scale == "density" else self._number)
            pairs = [[SiFloat(p), v] for p, v in zip(places, values, strict=True) if v is not None]
            return {"api_gravities" if scale == "api" else "specific_gravities": pairs}
        return {}

    def _density(self, column: int, cell: str) -> float:
        """A density at 15 °C as a specific gravity. Its size tells g/cm3 from kg/m3."""
        if "lb" in self.labels[column]:
            unit, mark = self.table.units[column], self.table.decimal_mark
            return read_value(cell, "density", mark=mark, unit=unit)[0] / WATER_DENSITY
        number = self._number(column, cell)
        return number * (1000 if number < 2 else 1) / WATER_DENSITY
