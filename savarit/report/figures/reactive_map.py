"""A reacting mixture in Ung and Doherty's variables: its residue curves, or its T-X-Y diagram."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.spatial import ConvexHull

from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.figures.map_marks import add_curves, add_points
from savarit.report.schemas import MapResult


def figures(data: MapResult, units: Units) -> dict[str, go.Figure]:
    if data["reactive_curves"]:
        return {"reactive_curves": _curves(data, units)}
    table = data["reactive_equilibrium"]
    return {"reactive_equilibrium": _binary(data, table, units)} if table else {}


def _figure(data: MapResult, units: Units, title: str, x_title: str, y_title: str) -> go.Figure:
    pressure = units.text(data["pressure"], "pressure")
    figure = style.new_figure(f"{title} at {pressure}", x_title, y_title)
    references = ", ".join(style.label(name) for name in data["reference_components"])
    style.add_subtitle(figure, f"At chemical equilibrium, with {references} for reference")
    return figure


def _mark(figure: go.Figure, data: MapResult, places: list[Any], units: Units) -> None:
    add_points(figure, data["reactive_points"], places, units)
    for point, (x, y) in zip(data["reactive_points"], places, strict=True):
        if point["reacts"] or len(point["components"]) == 1:
            text = "Reactive azeotrope" if point["reacts"] else style.label(point["name"], 20)
            figure.add_annotation(x=x, y=y, text=text, showarrow=False, yshift=16, bgcolor="white")


def _curves(data: MapResult, units: Units) -> go.Figure:
    axes = list(data["reactive_curves"][0]["transformed"])[:2]
    titles = (f"X of {style.label(name)}" for name in axes)
    figure = _figure(data, units, "Reactive residue curves", *titles)
    places = np.array([[p["transformed"][name] for name in axes] for p in data["reactive_points"]])
    # Every corner of the region is a fixed point, and any others on its rim lie between corners.
    corners = ConvexHull(places, qhull_options="QJ").vertices if len(places) > 2 else []
    outline = [places[[*corners, *corners[:1]]]]
    style.add_segments(figure, "Possible liquids", outline, style.INK, 1.2)
    curves = [
        np.array([c["transformed"][name] for name in axes]).T for c in data["reactive_curves"]
    ]
    add_curves(figure, "Residue curve", curves, style.MUTED, 1)
    _mark(figure, data, places.tolist(), units)
    return figure.update_layout(height=620, yaxis_scaleanchor="x")


def _binary(data: MapResult, table: Data, units: Units) -> go.Figure:
    """With no temperatures, Y is drawn against X."""
    name = next(iter(table["transformed"]))
    X, Y = table["transformed"][name], table["transformed_vapor"][name]
    across = [point["transformed"][name] for point in data["reactive_points"]]
    if table["temperature"] is None:
        titles = (f"{letter} of {style.label(name)}" for letter in "XY")
        figure = _figure(data, units, "Reactive equilibrium", *titles)
        lines, up = [("Y = X", X, X, style.MUTED), ("Vapour", X, Y, style.VAPOR)], across
    else:
        axes = f"X and Y of {style.label(name)}", units.axis("Temperature", "temperature")
        figure = _figure(data, units, "Reactive bubble and dew points", *axes)
        T = units.convert(table["temperature"], "temperature")
        lines = [("Liquid", X, T, style.LIQUID), ("Vapour", Y, T, style.VAPOR)]
        up = units.convert(
            [point["temperature"] for point in data["reactive_points"]], "temperature"
        )
    for label, x, y, color in lines:
        figure.add_scatter(x=x, y=y, mode="lines", name=label, line_color=color)
    _mark(figure, data, list(zip(across, up, strict=True)), units)
    return figure
