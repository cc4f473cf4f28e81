"""Where each column, unit and stream of a process goes on its drawing, in pixels, y upwards.

Nodes stand side by side in the direction of flow. A stream to the next node steps across the
gutter between them. Any other takes a lane above or below them all, so no line crosses a node.
"""

from dataclasses import dataclass, field

from savarit.case.network import Network, Path
from savarit.case.paths import lookup
from savarit.report.blocks import Data

Point = tuple[float, float]

COLUMN_WIDTH, SHELL_WIDTH, UNIT_WIDTH = 84, 38, 44
# Ports are this far apart, which leaves room for a label of two lines beside each.
PORT_PITCH = 38
LABEL_WIDTH = 88
# How far the condenser and the reboiler stand beyond the shell's ends.
END_RISE = 14
_LEAST_SHELL = 190
_TRACK_PITCH, _LANE_PITCH, _CLEARANCE = 12, 16, 14
# Above a column are its overhead line and its name. Below a unit are its name and its duty.
_HEADROOM = 78


@dataclass
class Box:
    """``ports`` has the height of each feed and outlet. Its gutters hold vertical tracks."""

    left: float
    width: float
    middle: float
    height: float
    ports: dict[Path, float] = field(default_factory=dict)

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def top(self) -> float:
        return self.middle + self.height / 2

    @property
    def bottom(self) -> float:
        return self.middle - self.height / 2

    def end(self, name: str) -> Point:
        """The centre of a column's condenser or reboiler."""
        y = self.top + END_RISE if name == "condenser" else self.bottom - END_RISE
        return self.left + SHELL_WIDTH + 26, y


class Layout:
    """``routes`` has the corners of each stream by its inlet, and ``heat`` those of each match."""

    def __init__(self, network: Network, data: Data) -> None:
        self.network, self.data = network, data
        self.order = network.in_flow_order()
        self.boxes: dict[Path, Box] = {}
        # The x of the vertical track that a port, or a match, has beside its node.
        self._tracks: dict[Path, float] = {}
        self.width = float(_CLEARANCE)
        for node in self.order:
            self._place(node)
        self.top = max(box.top for box in self.boxes.values()) + _HEADROOM
        self.bottom = min(box.bottom for box in self.boxes.values()) - _HEADROOM + _LANE_PITCH
        self.routes = {inlet: self._route(o, inlet) for inlet, o in network.sources.items()}
        self.heat = {name: self._heat_route(name) for name in network.case.heat_integration}

    def _is_next(self, outlet: Path, inlet: Path) -> bool:
        return self.order.index(inlet[:2]) == self.order.index(outlet[:2]) + 1

    def _add_tracks(self, owners: list[Path]) -> None:
        for owner in owners:
            self._tracks[owner] = self.width
            self.width += _TRACK_PITCH

    def _place(self, node: Path) -> None:
        network = self.network
        inlets, outlets = [inlet for inlet, _ in network.feeds_of(node)], network.outlets_of(node)
        sources = {i: network.sources[i] for i in inlets if i in network.sources}
        self._add_tracks([i for i, outlet in sources.items() if not self._is_next(outlet, i)])
        self.width += _CLEARANCE + LABEL_WIDTH * (len(sources) < len(inlets))
        if node[0] == "columns":
            box = self._column(node, inlets, outlets)
        else:
            box = self._unit(inlets, outlets)
        self.boxes[node] = box
        taken = [outlet for outlet in outlets if outlet in network.destinations]
        self.width = box.right + _CLEARANCE + LABEL_WIDTH * (len(taken) < len(outlets))
        matches = network.case.heat_integration.items()
        heat = [("heat", name) for name, m in matches if ("columns", m.condenser) == node]
        self._add_tracks([*taken, *heat])

    def _column(self, node: Path, inlets: list[Path], outlets: list[Path]) -> Box:
        top, *draws, bottoms = outlets
        height = max(_LEAST_SHELL, PORT_PITCH * (max(len(inlets), len(draws)) + 1))
        box, stages = Box(self.width, COLUMN_WIDTH, 0.0, height), lookup(self.data, node)["stages"]
        box.ports = {top: box.top + END_RISE, bottoms: box.bottom - END_RISE}
        for side in (inlets, draws):
            placed = sorted((lookup(self.data, port).get("stage", 1), port) for port in side)
            ceiling = box.top - PORT_PITCH / 2
            for below, (stage, port) in zip(range(len(side) - 1, -1, -1), placed, strict=True):
                true = box.top - height * (stage - 0.5) / stages
                floor = box.bottom + PORT_PITCH * (below + 0.5)
                box.ports[port] = min(max(true, floor), ceiling)
                ceiling = box.ports[port] - PORT_PITCH
        return box

    def _unit(self, inlets: list[Path], outlets: list[Path]) -> Box:
        """It stands level with the stream that reaches it from the node before."""
        height = PORT_PITCH * (max(len(inlets), len(outlets)) - 1) + UNIT_WIDTH
        ports = {
            port: PORT_PITCH * ((len(side) - 1) / 2 - k)
            for side in (inlets, outlets)
            for k, port in enumerate(side)
        }
        sources = ((inlet, self.network.sources.get(inlet)) for inlet in inlets)
        levels = (
            self.boxes[outlet[:2]].ports[outlet] - ports[inlet]
            for inlet, outlet in sources
            if outlet and self._is_next(outlet, inlet)
        )
        middle = next(levels, 0.0)
        return Box(
            self.width, UNIT_WIDTH, middle, height, {p: middle + y for p, y in ports.items()}
        )

    def port(self, path: Path) -> Point:
        box = self.boxes[path[:2]]
        return box.left if path[2] == "feeds" else box.right, box.ports[path]

    def _lane(self, above: bool) -> float:
        if above:
            self.top += _LANE_PITCH
            return self.top - _LANE_PITCH
        self.bottom -= _LANE_PITCH
        return self.bottom + _LANE_PITCH

    def _route(self, outlet: Path, inlet: Path) -> list[Point]:
        start, end, out = self.port(outlet), self.port(inlet), self._tracks[outlet]
        if self._is_next(outlet, inlet):
            return [start, (out, start[1]), (out, end[1]), end]
        lane, back = self._lane(start[1] + end[1] > 0), self._tracks[inlet]
        return [start, (out, start[1]), (out, lane), (back, lane), (back, end[1]), end]

    def _heat_route(self, name: str) -> list[Point]:
        match, track = self.network.case.heat_integration[name], self._tracks["heat", name]
        (x, y), (to_x, to_y) = (
            self.boxes["columns", getattr(match, end)].end(end) for end in ("condenser", "reboiler")
        )
        over, lane = y + PORT_PITCH * 0.7, self._lane(above=False)
        return [
            (x, y + 11),
            (x, over),
            (track, over),
            (track, lane),
            (to_x, lane),
            (to_x, to_y - 11),
        ]
