"""Residue curves and the points that they join, as every map draws them."""

from collections.abc import Sequence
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


def add_curves(figure: go.Figure, name: str, curves: list[Array], color: str, width: float) -> None:
    """Each curve runs to higher temperature, and has an arrowhead halfway that says so."""
    style.add_segments(figure, name, curves, color, width, legendgroup=name)
    pairs = []
    for curve in curves:
        lengths = np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1))
        if len(lengths) and lengths[-1] > 0.1:
            middle = int(np.searchsorted(lengths, lengths[-1] / 2))
            pairs += [curve[middle], curve[middle + 1]]
    # A head takes its angle from an unseen point before it.
    marker = style.ARROW | {"size": [0, 7 + 3 * width] * (len(pairs) // 2), "color": color}
    style.add_points(
        figure, pairs, marker=marker, legendgroup=name, showlegend=False, hoverinfo="skip"
    )


def add_points(figure: go.Figure, points: Sequence[Data], places: list[Any], units: Units) -> None:
    for stability, marker in _MARKERS.items():
        chosen = [k for k, point in enumerate(points) if point["stability"] == stability]
        style.add_points(
            figure,
            [places[k] for k in chosen],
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
