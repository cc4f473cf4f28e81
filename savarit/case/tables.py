"""Tables of numbers as spreadsheets and people save them."""

import csv
import io
import os
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from savarit.case.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from savarit.case.numerals import decimal_mark, leading_number, split_number
from savarit.case.reading import FilePath, read_text
from savarit.case.totals import summary_rows
from savarit.case.unit_table import parse_unit
from savarit.case.units import SI_UNITS, is_dimensional, read_value, without_basis
from savarit.case.words import FieldError, find_key, name_form, plain, quoted, shortened, suggestion
from savarit.errors import InvalidCaseError

# T (degC), P [kPa], T / K, "T, K", T in K, x %
_LABELS = (
    r"(.+?) ?\((.+)\)",
    r"(.+?) ?\[(.+)\]",
    r"(.+?)(?: ?[/,] ?| in )(.+)",
    r"(.+?) ?(%|°[CF])",
)
_NO_UNIT = re.compile(r"-|(?:mole? )?frac(?:tion|\.)?|mol/mol")
# The layout is judged from this many lines at each end.
_SAMPLE = 200


class _Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Cells as text, under headers whose units are held apart (empty where there is none).

    ``totals`` are the lines that were left out because they sum others up.
    """

    headers: tuple[str, ...]
    units: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    source: str
    decimal_mark: str | None
    totals: tuple[int, ...] = ()

    @property
    def warnings(self) -> list[str]:
        lines = ", ".join(map(str, self.totals[:_SAMPLE]))
        note = f"{self.source}: line {lines} sums up other rows, so it was left out."
        return [note] * bool(lines)

    def column(self, name: str, dimension: str) -> list[float]:
        """A column in SI. A cell's own unit goes before the header's."""
        index = self._index(name)
        unit, values = self.units[index], []
        by_mass = "mass" in self.headers[index].lower()
        for line, row in zip(self.lines, self.rows, strict=True):
            try:
                if not row[index]:
                    raise FieldError("the cell is empty. Fill it in, or remove the row.")
                if not unit and is_dimensional(dimension):
                    self._require_unit(row[index], index, dimension)
                value, _ = read_value(
                    row[index], dimension, mark=self.decimal_mark, unit=unit, by_mass=by_mass
                )
                values.append(value)
            except FieldError as error:
                place = f"{self.source}, line {line}, column {quoted(self.headers[index])}"
                raise InvalidCaseError(f"{place}: {error.problem}") from None
        return values

    def _require_unit(self, cell: str, index: int, dimension: str) -> None:
        if not split_number(cell, self.decimal_mark)[1]:
            header = f"{self.headers[index]} ({SI_UNITS.get(dimension, dimension)})"
            raise FieldError(
                f"{quoted(cell)} has no unit. Put one in the header, as {quoted(header)}."
            )

    def _index(self, name: str) -> int:
        header = find_key(name, self.headers)
        if header is None:
            raise InvalidCaseError(
                f"{self.source}: there is no column {quoted(name)}. "
                f"{suggestion(name, self.headers)}"
            )
        return self.headers.index(header)


def read_table(path: FilePath) -> Table:
    text, source = read_text(path), shortened(os.fspath(path), 300)
    try:
        return _table(text, source)
    except FieldError as error:
        raise InvalidCaseError(f"{source}: {error.problem}") from None


def _table(text: str, source: str) -> Table:
    if text.count("\n") > MAX_TABLE_ROWS + _SAMPLE:
        raise FieldError(f"the table is over the limit of {MAX_TABLE_ROWS} rows.")
    rows = _rows(text)
    start = _header_position(rows[:_SAMPLE])
    header, body = rows[start], rows[start + 1 :]
    unit_row = body.pop(0).cells if body and _is_unit_row(body[0].cells) else ()
    kept = [index for index, cell in enumerate(header.cells) if cell]
    while len(kept) > 1 and body and _is_note(body[-1].cells):
        body.pop()
    body = [row for row in body if row.cells != header.cells]
    summaries = summary_rows(header.cells, [row.cells for row in body]) if body else set()
    totals = tuple(body[place].line for place in sorted(summaries))
    body = [row for place, row in enumerate(body) if place not in summaries]
    if not body:
        raise FieldError(f"there are no rows under the header on line {header.line}.")
    for row in body:
        if len(row.cells) > len(header.cells):
            raise FieldError(
                f"line {row.line} has {len(row.cells)} cells, "
                f"and the header on line {header.line} has "
                f"{len(header.cells)}. Name every column; with decimal commas, "
                "separate cells by semicolons."
            )
    labels = [_label(header.cells[index], _cell(unit_row, index)) for index in kept]
    headers, units = zip(*labels, strict=True)
    for form, count in Counter(map(name_form, headers)).items():
        if count > 1:
            raise FieldError(f"two columns are headed {quoted(form)}. Rename or remove one.")
    cells = tuple(tuple(_cell(row.cells, index) for index in kept) for row in body)
    lines = tuple(row.line for row in body)
    return Table(headers, units, cells, lines, source, _mark(cells), totals)


def _cell(cells: tuple[str, ...], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _rows(text: str) -> list[_Row]:
    """The rows that hold anything, without their empty last cells."""
    declared = re.match(r'\s*"?sep=(.)"?[ ,;]*\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for record in reader:
            cells = [_bare(cell) for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MAX_TABLE_COLUMNS:
                raise FieldError(
                    f"line {reader.line_num} is over the limit of {MAX_TABLE_COLUMNS} columns."
                )
            if cells and not _is_comment(cells):
                rows.append(_Row(reader.line_num, tuple(cells)))
    except csv.Error as error:
        raise FieldError(
            f"line {reader.line_num} cannot be read ({error}). Look for a stray quote."
        ) from None
    if not rows:
        raise FieldError("the file is empty. It needs a header, and rows under it.")
    return rows


def _is_comment(cells: list[str]) -> bool:
    """Not every # starts a comment: #N/A is a failed cell, and #1 a label."""
    if re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", cells[0]):
        return False
    return cells[0].lower().startswith(("# ", "sep=")) or (cells[0][:1] == "#" and not cells[1:])


def _bare(cell: str) -> str:
    """The cell without stray spaces, or the marks by which spreadsheets force text."""
    cell = " ".join(cell.replace("\u200b", "").split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.removeprefix("'")


def _delimiter(text: str) -> str:
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("# ")]
    sample = [re.sub(r'"[^"]*"', "q", line[:5000]).strip() for line in lines[-_SAMPLE:]]
    data = [line for line in sample if re.search(r"(?:^|[\t;|, ])[+-]?[.,]?\d", line)] or sample
    # A comma comes last, since it may be a decimal mark between other delimiters.
    for delimiter in "\t;|":
        if sum(delimiter in line for line in data) > len(data) / 2:
            return delimiter
    spaced = [line for line in data if re.fullmatch(r"[-+.\deE]+(?: +[-+.\deE]+)+", line)]
    if len(spaced) > len(data) / 2:
        return " "
    return "," if any("," in line and not _is_number(line) for line in sample) else ";"


def _is_unit(text: str) -> bool:
    if not text or len(text) > 40 or text[0] in "-0123456789":
        return False
    try:
        powers = parse_unit(without_basis(text, None)).powers
    except FieldError:
        return False
    if not any(powers):
        return True
    # "x (a)" and "y (d)" name components, not years and days.
    kinds = (
        unit
        for dimension, unit in SI_UNITS.items()
        if len(text) > 1 or dimension in ("temperature", "power", "length", "money")
    )
    return any(parse_unit(unit).powers == powers for unit in kinds)


def _is_number(cell: str) -> bool:
    found = leading_number(cell)
    return found is not None and (not found[1] or _is_unit(found[1]))


def _is_note(cells: tuple[str, ...]) -> bool:
    return len(cells) == 1 and not re.match(r"#|[-+.,]?\d", cells[0])


def _unit_in(cell: str) -> str | None:
    """The unit that the cell states, empty for a pure number; None if it is no unit."""
    text = plain(cell)
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
    if not text or _NO_UNIT.fullmatch(text.lower()):
        return ""
    return text if _is_unit(text) else None


def _is_unit_row(cells: tuple[str, ...]) -> bool:
    return all(_unit_in(cell) is not None for cell in cells)


def _label(cell: str, unit_cell: str) -> tuple[str, str]:
    text = plain(cell)
    for pattern in _LABELS:
        found = re.fullmatch(pattern, text) if len(text) < 300 else None
        unit = _unit_in(found[2]) if found else None
        if found and unit is not None:
            return found[1], unit
    return text, _unit_in(unit_cell) or ""


def _header_position(rows: list[_Row]) -> int:
    """The last row of words before the first full row of data. What lies above it is a title."""
    filled = [sum(map(bool, row.cells)) for row in rows]
    numbers = [sum(map(_is_number, row.cells)) for row in rows]
    widths = Counter(len(row.cells) for row, count in zip(rows, numbers, strict=True) if count)
    if not widths:
        return filled.index(max(filled))
    width = max(widths, key=lambda cells: (widths[cells], cells))
    usual = Counter(count for count in numbers if count).most_common(1)[0][0]
    header = None
    for position, row in enumerate(rows):
        if not numbers[position]:
            is_units = header == position - 1 and _is_unit_row(row.cells)
            if not is_units and filled[position] >= min(2, width):
                header = position
        elif numbers[position] >= (width if header is None else usual) and len(row.cells) >= width:
            break
    if header is None:
        raise FieldError("there is no header. Name every column in a row above the numbers.")
    return header


def _mark(rows: tuple[tuple[str, ...], ...]) -> str | None:
    """The decimal mark, where the numbers prove that one and only one is in use."""
    marks = set()
    for row in rows:
        for cell in row:
            if ("," in cell and "," not in marks) or ("." in cell and "." not in marks):
                marks.add(decimal_mark(cell))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None
