"""What a study shows, in a form that suits a terminal and a page alike.

All text here is plain: the terminal and the page each escape it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from savarit.report.quantities import Digits, Units, fraction, number

__all__ = ["Digits", "Units", "fraction", "number"]  # Every table needs these too.

Cell = str | int | float | None
# A result, or any table in it.
Data = Mapping[str, Any]
# The rows of a CSV or a DataFrame, in SI.
Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Facts:
    """Labelled values, one to a line. An item whose value is None is left out."""

    title: str
    items: Sequence[tuple[str, Cell]]
    note: str = ""

    def shown(self) -> list[tuple[str, str]]:
        return [(label, cell_text(value)) for label, value in self.items if value is not None]


@dataclass(frozen=True)
class Table:
    """Rows under headers. A newline in a header sets its unit below it.

    A table too wide for the terminal or the page is shown in parts, each with the first column.
    If it must be parted, a new part begins at each column whose index is in ``breaks``.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    breaks: Sequence[int] = ()

    def shown(self) -> list[list[str]]:
        return [[cell_text(cell) for cell in row] for row in self.rows]

    def parts(self, widths: Sequence[int], room: int) -> list[list[int]]:
        """The columns of each part, given how wide each column is with its padding."""
        parts = [[0]]
        breaks = self.breaks if sum(widths) > room else ()
        for index in range(1, len(widths)):
            needed = sum(widths[column] for column in (*parts[-1], index))
            if (needed > room or index in breaks) and len(parts[-1]) > 1:
                parts.append([0])
            parts[-1].append(index)
        return parts if widths else []

    def numeric_columns(self) -> list[bool]:
        return [
            any(isinstance(row[index], int | float | Digits) for row in self.rows)
            for index in range(len(self.headers))
        ]


@dataclass(frozen=True)
class Text:
    """Paragraphs, one to a line of ``text``. ``code`` keeps its lines and spaces, for pasting."""

    title: str
    text: str
    kind: Literal["plain", "warning", "code"] = "plain"


Block = Facts | Table | Text
# What a study shows. None, and a table with no rows, are left out.
Blocks = list[Block | None]


def cell_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "–"
    return number(cell) if isinstance(cell, float) else str(cell)
