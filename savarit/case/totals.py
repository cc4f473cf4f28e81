"""Tells a spreadsheet's rows of totals from its rows of data."""

import math
import re
from collections.abc import Sequence

from savarit.case.numerals import leading_number
from savarit.case.words import key_form, name_form

Cells = Sequence[str]

# What spreadsheets call the row, in the languages that they are most used in.
_TOTAL = (
    r"(?:grand |sub[ -]?)?(?:totals?|sums?)|total général|total general|totale|totaal|totalt"
    r"|summe|summa|somme|suma|soma|gesamt|(?:gesamt)?ergebnis|razem|итого?|всего|[合总総][计計]|[σ∑]"
)
_STATISTIC = r"average|avg|mean|median|min(?:imum)?|max(?:imum)?|count|st(?:an)?d.*dev\w*"
# A total is shown rounded, as its terms are.
_SHOWN_TO = 5e-3
# Longer groups are not added up, which keeps the work linear in the rows.
_LONGEST_GROUP = 200


def summary_rows(headers: Cells, rows: Sequence[Cells]) -> set[int]:
    """The places of the rows that sum others up.

    "Total" always marks one. "Mean" or "Max" may name a scenario, and counts only below a total or
    in place of a number. "Plant A total", or a missing name, counts if the row is the sum.
    """
    # A condenser's type may be "total".
    labelled = [k for k, header in enumerate(headers) if not key_form(header).endswith("condenser")]
    named = [k for k in labelled if k < len(rows[0]) and rows[0][k] and _number(rows[0][k]) is None]
    found: set[int] = set()
    group = 0
    for place, row in enumerate(rows):
        words = {k: row[k] for k in labelled if k < len(row) and row[k][:1] not in "0123456789"}
        unnamed = place == len(rows) - 1 and named and not words.keys() & named
        above = rows[group:place] if place - group <= _LONGEST_GROUP or unnamed else ()
        summary = bool(unnamed) and _is_sum(row, above)
        for k, cell in words.items():
            word = name_form(cell).strip(" :=.*")
            in_numbers = bool(headers[k]) and k not in named and k < len(rows[0]) and rows[0][k]
            summary |= bool(
                re.fullmatch(_TOTAL, word)
                or (re.fullmatch(_STATISTIC, word) and (in_numbers or place - 1 in found))
                or (re.search(rf"\b(?:{_TOTAL})\b", word) and _is_sum(row, above))
            )
        if summary:
            found.add(place)
            group = place + 1
    return found


def _is_sum(row: Cells, above: Sequence[Cells]) -> bool:
    """Whether each number of a row is the sum of those above it, of which there are several."""
    numbers = {k: number for k, cell in enumerate(row) if (number := _number(cell)) is not None}
    sums = (sum(_number(other[k]) or 0.0 for other in above if k < len(other)) for k in numbers)
    agree = (
        math.isclose(shown, added, rel_tol=_SHOWN_TO)
        for shown, added in zip(numbers.values(), sums, strict=True)
    )
    return len(above) > 1 and bool(numbers) and all(agree)


def _number(cell: str) -> float | None:
    found = leading_number(cell)
    return found[0] if found else None
