"""The figures of ``savarit assay``: each oil's curves and cuts, and its properties along them."""

from itertools import accumulate

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style

DISTILLED = "Volume distilled (%)"


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    assays = data["assays"]
    found = {f"curves_{name}": _curves(name, assay, units) for name, assay in assays.items()}
    for key, title, dimension in (
        ("specific_gravity", "Specific gravity", "none"),
        ("molar_mass", "Molar mass", "molar_mass"),
    ):
        found |= {key: _along(assays, key, title, dimension, units)} if assays else {}
    return found


def _middles(assay: Data) -> list[float]:
    """The per cent distilled at the middle of each component."""
    volumes = [part["volume_fraction"] for part in assay["components"].values()]
    return [100 * (end - own / 2) for end, own in zip(accumulate(volumes), volumes, strict=True)]


def _curves(name: str, assay: Data, units: Units) -> go.Figure:
    title = f"Distillation curves of {style.label(name)}"
    figure = style.new_figure(title, DISTILLED, units.axis("Temperature", "temperature"))

    def along(curve: list[list[float]]) -> tuple[list[float], list[float]]:
        temperatures = units.convert([T for _, T in curve], "temperature")
        return [100 * fraction for fraction, _ in curve], temperatures

    for index, key in enumerate(("tbp", "d86")):
        if assay[key]:
            style.add_line(figure, key.upper(), *along(assay[key]), style.series_line(index))
    if assay["points"]:
        marker = {"color": style.INK, "symbol": "circle-open", "size": 9}
        measured = f"{assay['curve'].upper()} as given"
        style.add_markers(figure, measured, *along(assay["points"]), marker)
    parts, marker = assay["components"], {"color": style.COLORS[2], "size": 6}
    boiling = units.convert([part["boiling_point"] for part in parts.values()], "temperature")
    names = [style.label(part) for part in parts]
    style.add_markers(figure, "Components", _middles(assay), boiling, marker, text=names)
    ends = accumulate(100 * cut["volume_fraction"] for cut in assay["yields"])
    lowest = units.convert(assay["tbp"][0][1], "temperature")
    pieces = [
        [(0, T), (end, T), (end, lowest)]
        for cut, end in zip(assay["yields"][:-1], ends, strict=False)
        for T in [units.convert(cut["to"], "temperature")]
    ]
    style.add_segments(figure, "Cut points", pieces, style.MUTED, 1)
    return figure


def _along(assays: Data, key: str, title: str, dimension: str, units: Units) -> go.Figure:
    figure = style.new_figure(title, DISTILLED, units.axis(title, dimension), showlegend=True)
    for index, (name, assay) in enumerate(assays.items()):
        values = units.convert([part[key] for part in assay["components"].values()], dimension)
        x, line = _middles(assay), style.series_line(index)
        style.add_line(figure, style.label(name), x, values, line, mode="lines+markers")
    return figure
