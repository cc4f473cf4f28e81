"""The residue curve map of three components, a binary's T-x-y diagram, or the boiling order."""

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.figures.map_marks import add_curves, add_points, boils
from savarit.report.figures.style import label
from savarit.report.figures.triangle import inward, new_triangle
from savarit.report.schemas import MapResult


def figures(data: MapResult, units: Units) -> dict[str, go.Figure]:
    found = {}
    if "reactive_points" in data:
        from savarit.report.figures import reactive_map

        found = reactive_map.figures(data, units)
    if data["residue_curves"]:
        found["residue_curves"] = _triangle(data, units)
    elif data["equilibrium"] and data["equilibrium"]["temperature"]:
        found["txy"] = _txy(data, data["equilibrium"], units)
    elif any(entry["temperature"] for entry in data["pure_components"]):
        found["boiling_order"] = _boiling_order(data, units)
    return found


def _place(fractions: Data) -> Array:
    """A point of the triangle or, from a list for each component, a row for each of many."""
    return np.array(list(fractions.values())).T


def _triangle(data: MapResult, units: Units) -> go.Figure:
    title = f"Residue curves at {units.text(data['pressure'], 'pressure')}"
    boiling = {point["name"]: point["temperature"] for point in data["pure_components"]}
    figure = new_triangle(title, data["components"], boiling, units)
    _add_gaps(figure, data, units)
    curves = [_place(curve["x"]) for curve in data["residue_curves"]]
    add_curves(figure, "Residue curve", curves, style.MUTED, 1)
    borders = [_place(curve["x"]) for curve in data["boundaries"]]
    add_curves(figure, "Boundary", borders, style.INK, 2.5)
    for name, feed in data["feeds"].items():
        own = [_place(feed["residue_curve"]["x"])]
        style.add_segments(figure, "", own, style.DELTA, 2, line_dash="dash", showlegend=False)
        marker = {"symbol": "square", "size": 10, "color": style.DELTA}
        place = _place(feed["composition"])
        style.add_points(figure, [place], marker=marker, name=f"Feed {label(name, 20)}")
    points = data["pure_components"] + data["azeotropes"]
    add_points(figure, points, [_place(point["composition"]) for point in points], units)
    places = [_place(point["composition"]) for point in data["azeotropes"]]
    style.add_points(
        figure,
        places,
        mode="markers+text",
        marker={"size": 16, "opacity": 0},  # It keeps the text clear of the point's own mark.
        text=[boils(point, units) for point in data["azeotropes"]],
        textposition=[inward(place) for place in places],
        textfont_shadow="auto",
        showlegend=False,
        hoverinfo="skip",
        cliponaxis=False,
    )
    return figure


def _add_gaps(figure: go.Figure, data: MapResult, units: Units) -> None:
    """The binodal and tie lines of boiling liquids, their vapours, and a decanter's binodal."""
    outlines, ties = [*map(_place, data.get("binodal", []))], data.get("tie_lines", [])
    shading = {"fill": "toself", "fillcolor": "rgba(86,180,233,0.14)"}
    style.add_segments(figure, "Binodal", outlines, style.LIQUID, 2, **shading)
    ends = [[_place(tie[layer]) for layer in ("organic", "aqueous")] for tie in ties[::2]]
    style.add_segments(figure, "Tie line", ends, style.COLORS[5], 1)
    vapors, marker = [_place(tie["vapor"]) for tie in ties], {"color": style.VAPOR, "size": 4}
    style.add_points(figure, vapors, marker=marker, name="Their vapours")
    if decanter := data.get("decanter"):
        name = f"Binodal at {units.text(decanter['temperature'], 'temperature')}"
        cold = [_place(outline) for outline in decanter["binodal"]]
        style.add_segments(figure, name, cold, style.LIQUID, 1.5, line_dash="dot")


def _txy(data: MapResult, table: Data, units: Units) -> go.Figure:
    first = data["components"][0]
    figure = style.new_figure(
        f"Bubble and dew points at {units.text(data['pressure'], 'pressure')}",
        f"Mole fraction of {label(first)}",
        units.axis("Temperature", "temperature"),
        xaxis_range=[-0.02, 1.02],
    )
    temperature = units.convert(table["temperature"], "temperature")
    for key, name, color in (("x", "Liquid", style.LIQUID), ("y", "Vapour", style.VAPOR)):
        figure.add_scatter(x=table[key], y=temperature, mode="lines", name=name, line_color=color)
    points = data["pure_components"] + data["azeotropes"]
    places = [
        (p["composition"][first], units.convert(p["temperature"], "temperature")) for p in points
    ]
    add_points(figure, points, places, units)
    for point, (x, y) in zip(points, places, strict=True):
        if "kind" in point:
            text = f"Azeotrope: {x:.3f}<br>{boils(point, units)}"
            rise = -60 if point["kind"] == "minimum-boiling" else 60
            figure.add_annotation(x=x, y=y, text=text, ax=0, ay=rise, standoff=7, arrowwidth=1)
    return figure


def _boiling_order(data: MapResult, units: Units) -> go.Figure:
    points = sorted(data["pure_components"] + data["azeotropes"], key=lambda p: p["temperature"])
    figure = style.new_figure(
        f"Boiling points at {units.text(data['pressure'], 'pressure')}",
        units.axis("Temperature", "temperature"),
        height=160 + 26 * len(points),
        yaxis={
            "tickvals": list(range(len(points))),
            "ticktext": [label(point["name"], 60) for point in points],
            "range": [len(points) - 0.5, -0.5],
        },
    )
    places = [(units.convert(p["temperature"], "temperature"), k) for k, p in enumerate(points)]
    add_points(figure, points, places, units)
    return figure
