"""The residue curve map of three components, a binary's T-x-y diagram, or the boiling order."""

import numpy as np
import plotly.graph_objects as go

from savarit.case import Case
from savarit.models.profile import Array
from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.figures.map_marks import add_curves, add_points, boils
from savarit.report.figures.style import label

_CORNERS = np.array([[0.5, np.sqrt(3) / 2], [0, 0], [1, 0]])
_CENTRE = _CORNERS.mean(axis=0)


def figures(data: Data, case: Case | None, units: Units) -> dict[str, go.Figure]:
    if "reactive_points" not in data:
        return _plain(data, units)
    from savarit.report.figures import reactive_map

    return reactive_map.figures(data, units) | _plain(data, units)


def _plain(data: Data, units: Units) -> dict[str, go.Figure]:
    if data["residue_curves"]:
        return {"residue_curves": _triangle(data, units)}
    if data["equilibrium"] and data["equilibrium"]["temperature"]:
        return {"txy": _txy(data, units)}
    if any(entry["temperature"] for entry in data["pure_components"]):
        return {"boiling_order": _boiling_order(data, units)}
    return {}


def _place(fractions: Data) -> Array:
    return np.array(list(fractions.values())).T @ _CORNERS


def _outward(corner: int) -> Array:
    """The unit normal of the edge that faces a corner."""
    away = _CENTRE - _CORNERS[corner]
    return away / np.linalg.norm(away)


def _triangle(data: Data, units: Units) -> go.Figure:
    figure = style.new_figure(
        f"Residue curves at {units.text(data['pressure'], 'pressure')}, in mole fractions",
        height=660,
        xaxis={"visible": False, "range": [-0.25, 1.25]},
        yaxis={"visible": False, "range": [-0.16, 0.98], "scaleanchor": "x"},
        legend={"x": 1, "xanchor": "right", "y": 1},
        margin={"l": 10, "r": 10, "b": 10},
    )
    _add_frame(figure, [_place(point["composition"]) for point in data["azeotropes"]])
    _add_gaps(figure, data, units)
    curves = [_place(curve["x"]) for curve in data["residue_curves"]]
    add_curves(figure, curves, "Residue curve", {"color": style.MUTED, "width": 1})
    borders = [_place(curve["x"]) for curve in data["boundaries"]]
    add_curves(figure, borders, "Boundary", {"color": style.INK, "width": 2.5})
    for name, feed in data["feeds"].items():
        x, y = _place(feed["residue_curve"]["x"]).T
        line = {"color": style.DELTA, "dash": "dash"}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, showlegend=False, hoverinfo="skip")
        x, y = _place(feed["composition"])
        marker = {"symbol": "square", "size": 10, "color": style.DELTA}
        figure.add_scatter(
            x=[x], y=[y], mode="markers", marker=marker, name=f"Feed {label(name, 20)}"
        )
    points = data["pure_components"] + data["azeotropes"]
    add_points(figure, points, [_place(point["composition"]) for point in points], units)
    _add_labels(figure, data, units)
    return figure


def _add_gaps(figure: go.Figure, data: Data, units: Units) -> None:
    """The binodal and tie lines of boiling liquids, their vapours, and a decanter's binodal."""
    outlines = [_place(outline) for outline in data.get("binodal", [])]
    if outlines:
        shading = {"fill": "toself", "fillcolor": "rgba(86,180,233,0.14)", "hoverinfo": "skip"}
        line = {"color": style.LIQUID, "width": 2}
        figure.add_scatter(
            **style.segments(outlines), mode="lines", line=line, name="Binodal", **shading
        )
        ties = data["tie_lines"]
        ends = [[_place(tie[layer]) for layer in ("organic", "aqueous")] for tie in ties[::2]]
        style.add_segments(figure, "Tie line", ends, style.COLORS[5], 1)
        x, y = np.array([_place(tie["vapor"]) for tie in ties]).T
        marker = {"color": style.VAPOR, "size": 4}
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, name="Their vapours")
    if decanter := data.get("decanter"):
        cold = style.segments([_place(outline) for outline in decanter["binodal"]])
        name = f"Binodal at {units.text(decanter['temperature'], 'temperature')}"
        line = {"color": style.LIQUID, "width": 1.5, "dash": "dot"}
        figure.add_scatter(**cold, mode="lines", line=line, name=name, hoverinfo="skip")


def _add_frame(figure: go.Figure, taken: list[Array]) -> None:
    """The grid, and each component's scale, in its colour, on the edge that leads to its corner."""
    levels = np.arange(1, 5) / 5
    grid = []
    for i, corner in enumerate(_CORNERS):
        ends = [np.outer(levels, corner) + np.outer(1 - levels, _CORNERS[i - k]) for k in (1, 2)]
        grid += list(zip(*ends, strict=True))
        x, y = (ends[0] + 0.035 * _outward(i - 2)).T
        font = {"size": 11, "color": style.COLORS[i]}
        free = [all(np.linalg.norm(end - place) > 0.045 for place in taken) for end in ends[0]]
        text = [f"{level:g}" * shown for level, shown in zip(levels, free, strict=True)]
        figure.add_scatter(x=x, y=y, mode="text", text=text, textfont=font)
    figure.add_scatter(**style.segments(grid), mode="lines", line={"color": style.GRID, "width": 1})
    outline = style.segments([_CORNERS[[0, 1, 2, 0]]])
    figure.add_scatter(**outline, mode="lines", line={"color": style.INK, "width": 1.2})
    figure.update_traces(showlegend=False, hoverinfo="skip")


def _add_labels(figure: go.Figure, data: Data, units: Units) -> None:
    """Corners are named beside the triangle; azeotropes get a leader that clears the scales."""
    sides = [
        {"yanchor": "bottom", "yshift": 10},
        {"xanchor": "right", "xshift": -12},
        {"xanchor": "left", "xshift": 12},
    ]
    for point in data["pure_components"]:
        i = data["components"].index(point["name"])
        text = f"<b>{label(point['name'], 18)}</b><br>{boils(point, units)}"
        x, y = _CORNERS[i]
        figure.add_annotation(
            x=x, y=y, text=text, showarrow=False, font_color=style.COLORS[i], **sides[i]
        )
    for point in data["azeotropes"]:
        x, y = _place(point["composition"])
        absent = [i for i, value in enumerate(point["composition"].values()) if value == 0]
        across, up = 68 * _outward(absent[0]) if absent else 55 * _clearest(data, x, y)
        figure.add_annotation(
            x=x,
            y=y,
            ax=across,
            ay=-0.75 * up,
            text=boils(point, units),
            bgcolor="white",
            arrowcolor=style.MUTED,
            arrowwidth=1,
            standoff=7,
        )


def _clearest(data: Data, x: float, y: float) -> Array:
    """The direction from a point that keeps its label furthest from the boundaries."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ways = np.column_stack([np.cos(angles), np.sin(angles)])
    lines = np.vstack([_CORNERS, *(_place(curve["x"]) for curve in data["boundaries"])])
    room = np.linalg.norm((x, y) + 0.09 * ways[:, None] - lines, axis=2).min(axis=1)
    return ways[room.argmax()]


def _txy(data: Data, units: Units) -> go.Figure:
    first, table = data["components"][0], data["equilibrium"]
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


def _boiling_order(data: Data, units: Units) -> go.Figure:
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
