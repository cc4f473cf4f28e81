"""Residue curves and the points that they join, as every map draws them."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.figures.style import label

_MARKERS = {
    "unstable node": {"symbol": "circle", "color": "white"},
    "saddle": {"symbol": "diamond", "color": style.COLORS[4]},
    "stable node": {"symbol": "circle", "color": style.INK},
}


def add_curves(figure: go.Figure, curves: list[Array], name: str, line: dict[str, Any]) -> None:
    """Each curve has an arrow at its middle, pointing to higher temperature."""
    if not curves:
        return
    shared = {"legendgroup": name, "hoverinfo": "skip"}
    figure.add_scatter(**style.segments(curves), mode="lines", line=line, name=name, **shared)
    arrows = []
    for curve in curves:
        length = np.append(0, np.linalg.norm(np.diff(curve, axis=0), axis=1).cumsum())
        near = length[-1] * np.array([0.49, 0.51])
        tail, head = np.column_stack([np.interp(near, length, axis) for axis in curve.T])
        arrows.append((*head, np.degrees(np.arctan2(*(head - tail)))))
    x, y, angles = np.array(arrows).T
    marker = {
        "symbol": "arrow",
        "angle": angles,
        "size": 7 + 2 * line["width"],
        "color": line["color"],
    }
    figure.add_scatter(x=x, y=y, mode="markers", marker=marker, showlegend=False, **shared)


def add_points(figure: go.Figure, points: list[Data], places: list[Any], units: Units) -> None:
    for stability, marker in _MARKERS.items():
        chosen = [k for k, point in enumerate(points) if point["stability"] == stability]
        figure.add_scatter(
            x=[places[k][0] for k in chosen],
            y=[places[k][1] for k in chosen],
            mode="markers",
            name=stability.capitalize(),
            marker={**marker, "size": 12, "line": {"color": style.INK, "width": 1.5}},
            hovertext=[_hover(points[k], units) for k in chosen],
            hoverinfo="text",
            cliponaxis=False,
        )


def _hover(point: Data, units: Units) -> str:
    lines = [f"{label(name)} {point['composition'][name]:.4f}" for name in point["components"]]
    return "<br>".join([*lines, boils(point, units)])


def boils(point: Data, units: Units) -> str:
    text = units.text(point["temperature"], "temperature") or ""
    return text + "<br>two liquids" * point.get("liquid_splits", False)
