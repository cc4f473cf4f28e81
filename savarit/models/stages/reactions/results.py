"""Conversions and selectivities, as a column, a reactor or a process reports them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from savarit.case.network import Network
from savarit.case.paths import lookup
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


def of_process(network: Network, data: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a whole process, whose fresh feeds are all that is fed."""
    names = network.case.thermo.components
    feeds = [lookup(data, inlet)["component_flow"] for inlet in network.fresh_feeds]
    made = np.zeros(len(names))
    for node, tables in network.reactions.items():
        for name, keys in tables.items():
            extent = lookup(data, (*node, "reactions", name, "extent"))
            made += [extent * keys.stoichiometry.get(component, 0.0) for component in names]
    fed = np.array([sum(feed[name] for feed in feeds) for name in names])
    return conversion_and_selectivity(names, fed, made)
