"""The look of all figures. Start each with ``new_figure``; pass users' text to ``label``."""

import html
import math
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Units
from savarit.report.characters import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers, then four more.
COLORS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#6A3D9A",
    "#8C564B",
    "#7F7F7F",
    "#9A9A00",
)
LIQUID, VAPOR, FEED, DELTA = COLORS[:4]
INK = "#1F2933"
MUTED = "#7B8794"
GRID = "#E4E7EB"
LEGEND_BELOW = {"orientation": "h", "y": -0.18, "yanchor": "top"}
# A marker that points away from the point before it.
ARROW = {"symbol": "arrow", "angleref": "previous", "opacity": 1, "line": {"width": 0}}

_DASHES = ("solid", "dash", "dot", "dashdot")

_AXIS = {
    "gridcolor": GRID,
    "linecolor": MUTED,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "tickcolor": MUTED,
    "automargin": True,
    "title": {"standoff": 10, "font": {"size": 14}},
    "exponentformat": "power",
    "minexponent": 6,
    "separatethousands": True,
}
TEMPLATE = {
    "layout": {
        "font": {"family": "Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "title": {"x": 0, "xref": "container", "pad": {"l": 12}, "font": {"size": 16}},
        "colorway": COLORS,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "modebar": {"remove": ["select", "lasso", "autoscale"]},
        "margin": {"l": 76, "r": 24, "t": 56, "b": 68},
        "hovermode": "closest",
        "legend": {"itemwidth": 36},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def new_figure(title: str, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """An empty figure in the house style. The titles are markup: ``label`` any name in them."""
    base = {"template": TEMPLATE, "title": {"text": title}, "height": 480}
    figure = go.Figure(layout=base)
    figure.update_layout(xaxis_title_text=x_title, yaxis_title_text=y_title)
    return figure.update_layout(**layout)


def label(text: object, longest: int = 40) -> str:
    """Users' text as Plotly markup that shows as typed: no tag, template field or TeX."""
    text = printable(str(text))
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return html.escape(text, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def series_line(index: int) -> dict[str, Any]:
    """The line of the n-th component or series: 40 can be told apart."""
    turn, color = divmod(index, len(COLORS))
    return {"color": COLORS[color], "dash": _DASHES[turn % len(_DASHES)], "width": 2}


def whole_ticks(first: float, last: float) -> dict[str, Any]:
    """Axis settings for stage numbers, which have no halves."""
    return {"tick0": 0, "dtick": 1} if last - first <= 12 else {"tickformat": "d"}


def add_points(figure: go.Figure, points: Sequence[Any] | Array, **look: Any) -> None:
    """Add one trace, as markers unless ``look`` has a mode; nothing if there are no points.

    The points have the coordinates of the figure: a plane, a triangle or a scene. None is a gap.
    """
    kind, axes, least = "scatter", "xy", -math.inf
    if figure.layout.ternary.sum:
        # Round-off below zero would drop a point from the triangle.
        kind, axes, least = "scatterternary", "abc", 0.0
    elif figure.layout.scene.aspectmode:
        kind, axes = "scatter3d", "xyz"
    coordinates = {
        axis: [None if point is None else max(float(point[k]), least) for point in points]
        for k, axis in enumerate(axes)
    }
    if len(points):
        figure.add_trace({"type": kind, "mode": "markers", **coordinates, **look})


def add_segments(
    figure: go.Figure, name: str, pieces: Sequence[Any], color: str, width: float, **look: Any
) -> None:
    """Add polylines under one entry of the legend. Each piece is a sequence of points."""
    points = [point for piece in pieces for point in (*piece, None)]
    usual = {"mode": "lines", "line": {"color": color, "width": width}, "hoverinfo": "skip"}
    add_points(figure, points, name=name, **usual | look)


def add_line(
    figure: go.Figure, name: str, x: Any, y: Any, line: dict[str, Any], **look: Any
) -> None:
    """Add a curve, with no markers unless ``look`` has another mode."""
    figure.add_scatter(x=x, y=y, name=name, line=line, **{"mode": "lines"} | look)


def add_markers(
    figure: go.Figure, name: str, x: Any, y: Any, marker: dict[str, Any], **look: Any
) -> None:
    figure.add_scatter(x=x, y=y, name=name, mode="markers", marker=marker, **look)


def add_guide(figure: go.Figure, name: str, x: list[Any], y: list[Any], **line: Any) -> None:
    """Add a muted line that marks a limit or a place."""
    add_line(figure, name, x, y, {"color": MUTED, **line})


def add_subtitle(figure: go.Figure, text: str) -> None:
    font = {"size": 12, "color": MUTED}
    figure.update_layout(title_subtitle={"text": text, "font": font}, margin_t=72)


def at_pressure(pressure: float | None, units: Units) -> str:
    """The end of a diagram's title."""
    if pressure is None:
        return ""
    return f" at {units.convert(pressure, 'pressure'):.6g} {units.label('pressure')}"
