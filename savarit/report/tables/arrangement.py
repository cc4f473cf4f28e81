"""One arrangement of columns, as a block of a user's model holds it."""

from collections.abc import Mapping
from typing import Any

from savarit.report.blocks import Block, Facts, Units
from savarit.report.tables.sequence import columns, details, totals


def blocks(data: Mapping[str, Any], units: Units) -> list[Block]:
    answer = Facts("Arrangement", totals(data, units))
    return [answer, columns("Its columns", data, units), *details(data, units)]
