"""What may close each end of a column, and what follows from that for the rest of it."""

from typing import NamedTuple


class End(NamedTuple):
    """A condenser or a reboiler is a stage of its own, with a duty and one degree of freedom.

    One that ``sets_reflux`` by keys of its own has none.
    """

    has_unit: bool
    product_phase: str
    sets_reflux: bool = False


CONDENSERS = {
    "total": End(has_unit=True, product_phase="liquid"),
    "partial": End(has_unit=True, product_phase="vapor"),
    "none": End(has_unit=False, product_phase="vapor"),
}
REBOILERS = {
    "partial": End(has_unit=True, product_phase="liquid"),
    "none": End(has_unit=False, product_phase="liquid"),
}
