"""Conversions and selectivities, as a column, a reactor or a process reports them."""

from collections.abc import Sequence
from typing import Any

from savarit.models.profile import Array


def conversion_and_selectivity(names: Sequence[str], fed: Array, made: Array) -> dict[str, Any]:
    """From what is fed and what is made of each component. A number that has no meaning is None."""
    flows = list(zip(names, fed.tolist(), made.tolist(), strict=True))
    return {
        "conversion": {
            name: 0.0 - own / brought if brought else None for name, brought, own in flows
        },
        "selectivity": {
            product: {name: 0.0 - gain / own if own < 0 else None for name, _, own in flows}
            for product, _, gain in flows
        },
    }
