"""Restates a limit on a stream's composition as one on the column outlet that makes it.

A column that holds a purity as its own can start from it, and is searched by how far it misses.
"""

from savarit.case.network import Network, Path, dotted
from savarit.case.paths import split
from savarit.case.schema import Case

_FRACTIONS = ("composition", "mass_composition")


def at_outlets(case: Case) -> tuple[Case, dict[str, str]]:
    """An equal process, and the new path of each specification that has moved."""
    network, moved = Network(case), dict[str, str]()
    for path in case.specs:
        *port, key, component = ("", *split(path, case))
        maker = _maker(network, tuple(port[1:])) if key in _FRACTIONS else None
        new = maker and dotted((*maker, key, component))
        if new and new not in case.specs and new not in moved.values():
            moved[path] = new
    specs = {moved.get(path, path): wanted for path, wanted in case.specs.items()}
    return case.model_copy(update={"specs": specs}), moved


def _maker(network: Network, port: Path) -> Path | None:
    """The column outlet whose composition reaches a stream unchanged, if there is one."""
    port = network.products[port[1]] if port[0] == "products" else network.sources.get(port, port)
    while port in network.outlets and port[0] == "units":
        (inlet, _), *others = network.feeds_of(port[:2])
        if others or network.separates(port[:2]):
            return None
        port = network.sources.get(inlet, ())
    return port if port in network.outlets else None
