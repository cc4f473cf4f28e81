"""The flowsheet of a process, with its streams and duties. Each shows more under the mouse."""

from itertools import pairwise
from typing import Any

import plotly.graph_objects as go

from savarit.case.network import Network, Path, dotted
from savarit.case.paths import lookup
from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.figures.flowsheet_layout import LABEL_WIDTH, SHELL_WIDTH, Box, Layout, Point

_FILL, _HEAT = "#F0F5F9", style.VAPOR
_END_RADIUS = 11
_TITLE_HEIGHT = 44
# The room inside a page's figure. A wider drawing shrinks while it stays legible, then scrolls.
_PAGE_WIDTH, _LEAST_SCALE = 916, 0.75
_LONGEST_LABEL = 14
_LISTED_COMPONENTS = 6
# Each symbol's lines, in a square from -1 to 1, and whether a circle goes round them.
_SYMBOLS: dict[str, tuple[list[Point], bool]] = {
    "heater": ([(-1, 0), (-0.5, 0), (-0.2, 0.45), (0.2, -0.45), (0.5, 0), (1, 0)], True),
    "compressor": ([(-0.7, 0.7), (0.7, 0.3), (0.7, -0.3), (-0.7, -0.7)], True),
    "pump": ([(-0.45, 0.7), (0.9, 0), (-0.45, -0.7)], True),
    "valve": ([(-1, 0.6), (1, -0.6), (1, 0.6), (-1, -0.6), (-1, 0.6)], False),
    "mixer": ([(-1, 1), (1, 0), (-1, -1), (-1, 1)], False),
    "splitter": ([(1, 1), (-1, 0), (1, -1), (1, 1)], False),
}
_VESSEL_TOP: list[Point] = [(-1, 0.8), (-0.6, 1), (0.6, 1), (1, 0.8)]
_VESSEL = [*_VESSEL_TOP, *((-u, -v) for u, v in _VESSEL_TOP), _VESSEL_TOP[0]]


class Drawing:
    def __init__(self, network: Network, data: Data, units: Units) -> None:
        self.network, self.data, self.units = network, data, units
        self.layout = Layout(network, data)
        self.scale = min(max(_PAGE_WIDTH / self.layout.width, _LEAST_SCALE), 1.0)
        self.shapes: list[dict[str, Any]] = []
        self.notes: list[dict[str, Any]] = []
        self.pipes: list[list[Point]] = []
        self.hovers: list[tuple[Point, str]] = []

    def figure(self) -> go.Figure:
        layout = self.layout
        for node, box in layout.boxes.items():
            (self._column if node[0] == "columns" else self._unit)(node, box)
        for inlet, route in layout.routes.items():
            self._stream(route, dotted(self.network.sources[inlet]), lookup(self.data, inlet))
        for inlet in self.network.fresh_feeds:
            self._end_stream(inlet, inlet[3], lookup(self.data, inlet), -1)
        for name, outlet in self.network.products.items():
            shown = outlet[-1] if name == dotted(outlet) else name
            self._end_stream(outlet, shown, self.data["products"][name], 1)
        for name, route in layout.heat.items():
            self._heat(name, route)
        spare = max(_PAGE_WIDTH - layout.width, 0) / 2
        hidden = {"visible": False, "fixedrange": True}
        figure = style.new_figure(
            "Flowsheet",
            width=self.scale * layout.width + 2 * spare,
            height=self.scale * (layout.top - layout.bottom) + _TITLE_HEIGHT + 8,
            margin={"l": 0, "r": 0, "t": _TITLE_HEIGHT, "b": 8},
            xaxis=hidden | {"range": [-spare, layout.width + spare]},
            yaxis=hidden | {"range": [layout.bottom, layout.top]},
            shapes=self.shapes,
            annotations=self.notes,
            showlegend=False,
        )
        style.add_segments(figure, "streams", self.pipes, style.INK, 1.5)
        points, texts = zip(*self.hovers, strict=True)
        marker = {"size": 26, "opacity": 0, "color": _FILL}
        style.add_points(figure, points, text=texts, marker=marker, hoverinfo="text")
        return figure

    def _path(self, points: list[Point], **look: Any) -> None:
        path = "M" + "L".join(f"{x:g},{y:g}" for x, y in points)
        line = {"color": style.INK, "width": 1.5}
        self.shapes.append({"type": "path", "path": path, "line": line, **look})

    def _circle(self, x: float, y: float, radius: float, color: str = style.INK) -> None:
        corners = {"x0": x - radius, "x1": x + radius, "y0": y - radius, "y1": y + radius}
        line = {"color": color, "width": 1.5}
        self.shapes.append({"type": "circle", **corners, "line": line, "fillcolor": _FILL})

    def _text(self, x: float, y: float, text: str, **look: Any) -> None:
        font = {"size": 11 * self.scale, "color": look.pop("color", style.INK)}
        self.notes.append({"x": x, "y": y, "text": text, "showarrow": False, "font": font, **look})

    def _arrow(self, tail: Point, tip: Point, color: str = style.INK) -> None:
        length = abs(tip[0] - tail[0]) + abs(tip[1] - tail[1])
        dx, dy = ((end - start) / length for start, end in zip(tail, tip, strict=True))
        x, y = tip[0] - 8 * dx, tip[1] - 8 * dy
        head = [tip, (x + 3.5 * dy, y + 3.5 * dx), (x - 3.5 * dy, y - 3.5 * dx), tip]
        self._path(head, fillcolor=color, line={"width": 0})

    def _column(self, node: Path, box: Box) -> None:
        column, left, right = lookup(self.data, node), box.left, box.left + SHELL_WIDTH
        middle = left + SHELL_WIDTH / 2
        shell = [
            (middle + u * SHELL_WIDTH / 2, (box.top if v > 0 else box.bottom) + 40 * (v - round(v)))
            for u, v in _VESSEL
        ]
        self._path(shell, fillcolor=_FILL)
        for end, edge, inwards in (("condenser", box.top, -1), ("reboiler", box.bottom, 1)):
            x, y = box.end(end)
            self.pipes.append([(middle, edge), (middle, y), (box.right, y)])
            if column[end]:
                back = edge + 16 * inwards
                self.pipes.append([(x, y), (x, back), (right, back)])
                self._arrow((x, back), (right, back))
                self._circle(x, y, _END_RADIUS, style.LIQUID if inwards < 0 else _HEAT)
                duty = self.units.text(column[end]["duty"], "power")
                self.hovers.append(((x, y), f"{end.capitalize()}<br>{style.label(duty)}"))
        for port, y in box.ports.items():
            if port[2] not in ("distillate", "bottoms"):
                self.pipes += [[(right, y), (box.right, y)]] * (port[2] != "feeds")
                stage = lookup(self.data, port).get("stage", "")
                self._text(middle, y, str(stage), color=style.MUTED)
        pressure = style.label(self.units.text(column["distillate"]["pressure"], "pressure"))
        title = f"<b>{style.label(node[1], 22)}</b><br>{column['stages']} stages, {pressure}"
        self._text(middle, box.top + 42, title, yanchor="bottom")

    def _unit(self, node: Path, box: Box) -> None:
        unit, x = lookup(self.data, node), box.left + box.width / 2
        lines, circled = _SYMBOLS.get(unit["type"], (_VESSEL, False))
        if circled and box.height > box.width:
            shell = [(x + u * box.width / 2, box.middle + v * box.height / 2) for u, v in _VESSEL]
            self._path(shell, fillcolor=_FILL)
        elif circled:
            self._circle(x, box.middle, box.width / 2)
        reach = (box.width if circled else box.height) / 2
        points = [(x + u * box.width / 2, box.middle + v * reach) for u, v in lines]
        self._path(points, **({} if circled else {"fillcolor": _FILL}))
        power = self.units.text(unit.get("duty") or unit.get("work"), "power")
        text = f"<b>{style.label(node[1], _LONGEST_LABEL)}</b>"
        self._text(
            x, box.bottom - 2, text + f"<br>{style.label(power)}" * bool(power), yanchor="top"
        )

    def _stream(self, route: list[Point], name: str, stream: Data) -> None:
        self.pipes.append(route)
        self._arrow(route[-2], route[-1])
        start, end = max(
            pairwise(route), key=lambda p: abs(p[0][0] - p[1][0]) + abs(p[0][1] - p[1][1])
        )
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[1] == end[1] and abs(end[0] - start[0]) > 2 * LABEL_WIDTH:
            self._text(*middle, self._flow(stream), yanchor="bottom", color=style.MUTED)
        self.hovers.append((middle, self._described(name, stream)))

    def _end_stream(self, port: Path, name: str, stream: Data, side: int) -> None:
        """A fresh feed on the left of its node, or a product on the right."""
        x, y = self.layout.port(port)
        far = x + side * LABEL_WIDTH
        self._stream([(min(x, far), y), (max(x, far), y)], dotted(port), stream)
        color, middle = style.FEED if side < 0 else style.LIQUID, (x + far) / 2 - 2
        self._text(middle, y, style.label(name, _LONGEST_LABEL), yanchor="bottom", color=color)
        self._text(middle, y, self._flow(stream), yanchor="top", color=color)

    def _heat(self, name: str, route: list[Point]) -> None:
        self._path(route, line={"color": _HEAT, "width": 1.5, "dash": "dash"})
        self._arrow(route[-2], route[-1], _HEAT)
        duty = self.units.text(self.data["heat_integration"][name]["duty"], "power")
        (start, y), (end, _) = route[3:5]
        text = f"{style.label(name, 22)}: {style.label(duty)}"
        self._text((start + end) / 2, y, text, yanchor="bottom", color=_HEAT)

    def _flow(self, stream: Data) -> str:
        return style.label(self.units.text(stream["flow"], "molar_flow"))

    def _described(self, name: str, stream: Data) -> str:
        state = (self.units.text(stream[key], key) for key in ("temperature", "pressure"))
        major = sorted(stream["composition"].items(), key=lambda item: -item[1])
        lines = [name, ", ".join(filter(None, state))]
        lines += [f"{c} {self.units.cell(x, 'fraction')}" for c, x in major[:_LISTED_COMPONENTS]]
        first, *rest = (style.label(line, 80) for line in lines)
        return "<br>".join([f"<b>{first}</b>", self._flow(stream), *rest])
