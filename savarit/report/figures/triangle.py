"""The composition triangle of a ternary: residue curves, azeotropes and a column's profile."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data, Units
from savarit.report.figures import construction, style
from savarit.report.figures.map_marks import add_curves
from savarit.report.tables.streams import by_path
from savarit.thermo import Mixture
from savarit.thermo.azeotropes import singular_points
from savarit.thermo.residue_curves import boundaries, residue_curves

_RESIDUE_COLOR = "#AEB8C2"
_SYMBOLS = {"stable node": "circle", "unstable node": "circle-open", "saddle": "triangle-up"}


def triangle(data: Data, mixture: Mixture, pressure: float, units: Units) -> go.Figure:
    """The mixture's residue curve map under the profile and the streams of ``data``."""
    names = list(mixture.names)
    points = [point.to_dict(mixture) for point in singular_points(mixture, pressure)]
    boiling = {p["components"][0]: p["temperature"] for p in points if len(p["components"]) == 1}
    title = style.at_pressure(pressure if mixture.has_temperature else None, units)
    figure = new_triangle("Composition triangle" + title, names, boiling, units)
    if len(boiling) == 3:
        curves = [curve.x for curve in residue_curves(mixture, pressure)]
        add_curves(figure, "Residue curves", curves, _RESIDUE_COLOR, 1)
        borders = [curve.x for curve in boundaries(mixture, pressure)]
        add_curves(figure, "Distillation boundaries", borders, style.INK, 2)
    else:
        style.add_subtitle(figure, "Mole fractions. A gas leaves no residue curves.")
        figure.update_layout(margin_t=110)
    _add_column(figure, data, names)
    _add_azeotropes(figure, [p for p in points if len(p["components"]) > 1], names, units)
    return figure


def new_triangle(title: str, names: Sequence[str], boiling: Data, units: Units) -> go.Figure:
    """An empty triangle; ``boiling`` gives the temperature to show at a component's corner."""

    def axis(index: int, name: str) -> dict[str, Any]:
        temperature = units.text(boiling.get(name), "temperature")
        between = "<br>" if index else ", "  # A second line at the top would touch the apex.
        text = f"<b>{style.label(name, 24)}</b>" + (between + temperature if temperature else "")
        # Each scale has the colour of its corner.
        color = style.COLORS[(6, 7, 9)[index]]
        return {
            "title": {"text": text, "font": {"size": 13, "color": color}},
            "gridcolor": style.GRID,
            "linecolor": style.INK,
            "tickvals": [0.2, 0.4, 0.6, 0.8],
            "ticks": "outside",
            "tickfont": {"size": 11, "color": color},
        }

    axes = {f"{letter}axis": axis(index, names[index]) for index, letter in enumerate("abc")}
    figure = style.new_figure(title, height=680, ternary={"sum": 1, "bgcolor": "white", **axes})
    style.add_subtitle(figure, "Mole fractions; arrows point to hotter.")
    return figure.update_layout(
        margin={"l": 90, "r": 90, "t": 110, "b": 80}, legend={"x": 0.8, "y": 1, "tracegroupgap": 0}
    )


def _add_azeotropes(
    figure: go.Figure, azeotropes: Sequence[Data], names: Sequence[str], units: Units
) -> None:
    for stability, symbol in _SYMBOLS.items():
        found = [point for point in azeotropes if point["stability"] == stability]
        places = [[point["composition"][name] for name in names] for point in found]
        style.add_points(
            figure,
            places,
            name=f"Azeotrope, {stability}",
            mode="markers+text",
            text=[units.text(point["temperature"], "temperature") for point in found],
            textposition=[inward(place) for place in places],
            textfont={"color": style.INK, "size": 12, "shadow": "auto"},
            marker={"symbol": symbol, "size": 12, "color": style.DELTA, "line_width": 2},
            hovertemplate=_hover(names, "Azeotrope, %{text}"),
            cliponaxis=False,
        )


def _add_column(figure: go.Figure, data: Data, names: Sequence[str]) -> None:
    """The stages, the feeds and products, and the mass balance that joins them."""
    streams = {path: point[:3] for path, point in construction.stream_points(data, names).items()}
    balance = _balance_lines(data, streams)
    style.add_segments(figure, "Mass balance", balance, style.FEED, 1.5, line_dash="dash")
    ties = construction.ties(data, names)
    for phase, name, color in (
        ("vapor", "Vapour", style.VAPOR),
        ("liquid", "Liquid", style.LIQUID),
    ):
        places = [getattr(tie, phase)[:3] for tie in ties]
        room = construction.spaced(places, 0.11, [*streams.values()])
        style.add_points(
            figure,
            places,
            name=f"{name} of each stage",
            mode="lines+markers+text" if phase == "liquid" else "lines+markers",
            text=[str(tie.stage) if fits else "" for tie, fits in zip(ties, room, strict=True)],
            textposition=_beside(places),
            textfont={"color": color, "size": 11, "shadow": "auto"},
            customdata=[tie.stage for tie in ties],
            line={"color": color, "width": 2 if phase == "liquid" else 1},
            marker={"size": 7 if phase == "liquid" else 4},
            hovertemplate=_hover(names, name + " of stage %{customdata}"),
            cliponaxis=False,
        )
    style.add_points(
        figure,
        [*streams.values()],
        name="Feeds and products",
        mode="markers+text",
        text=[f"<b>{construction.stream_label(path, [*streams])}</b>" for path in streams],
        textposition=[inward(place) for place in streams.values()],
        textfont={"size": 14, "shadow": "auto"},
        marker={"color": style.FEED, "size": 10, "symbol": "square"},
        hovertemplate=_hover(names, "%{text}"),
        cliponaxis=False,
    )


def _balance_lines(data: Data, streams: dict[str, Array]) -> list[Any]:
    """Every stream joined to the mixture of all feeds; with one feed, the line D-F-B."""
    flows = {path: feed["flow"] for path, feed in by_path(data, "feeds").items() if path in streams}
    if not flows:
        return [[*streams.values()]] if len(streams) == 2 else []
    mixed = sum(flow * streams[path] for path, flow in flows.items()) / sum(flows.values())
    return [[mixed, point] for point in streams.values()]


def inward(place: Sequence[float] | Array) -> str:
    """The side for a label, away from the nearest edge and its tick labels."""
    if place[0] > 0.9:
        return "bottom right"
    if max(place[1], place[2]) > 0.9:
        return "top left" if place[2] > 0.9 else "top right"
    return ("top center", "bottom left", "bottom right")[int(np.argmin(place))]


def _beside(path: Sequence[Array]) -> list[str]:
    """The side for each label of a path: across it, towards the middle of the triangle."""
    points = np.array([((c - b) / 2, (a - 1 / 3) * np.sqrt(3) / 2) for a, b, c in path])
    steps = np.gradient(points, axis=0) if len(points) > 1 else points
    return [
        f"middle {'left' if x > 0.15 else 'right'}"
        if abs(up) > abs(across)
        else f"{'bottom' if y > 0 else 'top'} center"
        for (x, y), (across, up) in zip(points, steps, strict=True)
    ]


def _hover(names: Sequence[str], heading: str) -> str:
    lines = [
        f"{style.label(name)} %{{{axis}:.5f}}" for name, axis in zip(names, "abc", strict=True)
    ]
    return "<br>".join([heading, *lines]) + "<extra></extra>"
