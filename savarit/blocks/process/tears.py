"""A first guess at a recycle, for the column or unit that is built before its source."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from savarit.case import Range
from savarit.case.column import Feed
from savarit.case.network import Network, Path, dotted
from savarit.case.process import Unit
from savarit.models.inputs import feed_composition, feed_flow, nominal
from savarit.thermo import Mixture

if TYPE_CHECKING:
    from savarit.blocks.process.entrainer import Circuit


def guessed(
    network: Network,
    inlet: Path,
    known: Mapping[Path, Feed],
    mixture: Mixture,
    circuit: "Circuit | None" = None,
) -> tuple[Feed, tuple[Path, ...]]:
    """The stream, and the make-up feeds that are to bring what the recycle lacks of it.

    ``known`` holds the fresh feeds, and the feeds whose sources are built.

    A loop that takes in a make-up on its way, as a solvent's does, is taken to be all of that, at
    a flow that its column chooses. One round a decanter follows from that ``circuit``. Any
    other is taken to be like the rest of what it joins.
    """
    if guess := network.feeds[inlet].guess:
        return guess, ()
    way = list(_way_back(network, inlet, known))
    joining = [port for port in way if port in known]
    beside = [port for port, _ in network.feeds_of(inlet[:2]) if port in known]
    like = [known[port] for port in joining or beside or network.fresh_feeds]
    flows = np.array([nominal(feed_flow(feed, mixture)) or 1.0 for feed in like])
    z = flows @ np.array([feed_composition(feed, mixture) for feed in like]) / flows.sum()

    flow: float | Range | None = _specified_flow(network, way)
    makeups = tuple(p for p in joining if isinstance(feed_flow(known[p], mixture), Range))
    if circuit and (amounts := circuit.guess(inlet)) is not None:
        flow, z = flow or float(amounts.sum()), amounts / amounts.sum()
    if flow is None:
        flow = Range(min=0.0) if joining and inlet[0] == "columns" else float(flows.sum())
    composition = dict(zip(mixture.names, z.tolist(), strict=True))
    return Feed.model_construct(flow=flow, composition=composition, **_state(network, way)), makeups


def _way_back(network: Network, inlet: Path, known: Mapping[Path, Feed]) -> Iterator[Path]:
    """The feeds upstream of this one, nearest first, as far as a column or a known stream."""
    waiting, seen = [inlet], {inlet[:2]}
    while waiting:
        yield (port := waiting.pop(0))
        node = () if port in known else network.sources[port][:2]
        if node and node not in seen and not network.separates(node):
            seen.add(node)
            waiting += [feed for feed, _ in network.feeds_of(node)]


def _specified_flow(network: Network, way: list[Path]) -> float | None:
    """A flow that the case fixes anywhere along the way. The nearest says the most."""
    connected = [port for port in way if port in network.sources]
    ports = (end for port in connected for end in (port, network.sources[port]))
    given = [network.case.specs.get(f"{dotted(port)}.flow") for port in ports]
    drawn = (end for port in connected if (end := network.sources[port])[2] == "draws")
    given += [network.case.columns[end[1]].draws[end[3]].flow for end in drawn]
    return next((flow for flow in given if isinstance(flow, float)), None)


def _state(network: Network, way: list[Path]) -> dict[str, Any]:
    """That which the nearest heater sets, or else a boiling liquid."""
    units = (network.nodes[network.sources[port][:2]] for port in way if port in network.sources)
    settings = (unit.settings() for unit in units if isinstance(unit, Unit))
    keys = ("temperature", "vapor_fraction")
    states = ({key: nominal(each[key])} for each in settings for key in keys if key in each)
    return next(states, {"vapor_fraction": 0.0})
