"""Temperatures, flows and compositions from the top of a column to its bottom."""

from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.tables.column import side_stages

_MOST_MARKERS = 60
# A logarithmic axis stops here, or one vanishing trace would flatten all the others.
_LEAST_FRACTION = 1e-12


def temperature(data: Data, units: Units) -> go.Figure:
    figure = by_stage(data, "Temperature profile", units.axis("Temperature", "temperature"))
    values = units.convert([stage["temperature"] for stage in data["profile"]], "temperature")
    add_series(figure, data, "Temperature", values, style.series_line(1))
    if max(values) - min(values) < 0.1:  # Left alone, the axis would magnify round-off.
        figure.update_yaxes(range=[min(values) - 0.5, max(values) + 0.5])
    return figure.update_layout(showlegend=False, height=380)


def flows(data: Data, units: Units) -> go.Figure:
    figure = by_stage(data, "Flow profile", units.axis("Flow leaving the stage", "molar_flow"))
    for index, (key, name) in enumerate((("liquid_flow", "Liquid"), ("vapor_flow", "Vapour"))):
        values = units.convert([stage[key] for stage in data["profile"]], "molar_flow")
        values[0] = values[0] or None  # No vapour leaves a total condenser.
        add_series(figure, data, name, values, style.series_line(index))
    return figure.update_layout(yaxis_rangemode="tozero", height=380)


def extents(data: Data, units: Units) -> go.Figure:
    figure = by_stage(data, "Reaction by stage", units.axis("Extent", "molar_flow"))
    stages = [stage["stage"] for stage in data["profile"]]
    for index, name in enumerate(data["reactions"]):
        values = units.convert([stage["extent"][name] for stage in data["profile"]], "molar_flow")
        colour = style.series_line(index)["color"]
        figure.add_bar(x=stages, y=values, name=style.label(name, 28), marker_color=colour)
    return figure.update_layout(showlegend=True, height=380)


def composition(data: Data, phase: str) -> go.Figure:
    """``phase`` is "x" or "y". A switch turns the scale logarithmic, to show the traces."""
    word = {"x": "Liquid", "y": "Vapour"}[phase]
    figure = by_stage(data, f"{word} composition profile", f"{word} mole fraction")
    names = list(data["profile"][0][phase])
    for index, name in enumerate(names):
        values = [stage[phase][name] for stage in data["profile"]]
        add_series(figure, data, style.label(name, 28), values, style.series_line(index))
    least = min(value for trace in figure.data for value in trace.y if value >= _LEAST_FRACTION)
    decades = int(f"{least:e}".partition("e")[2])
    most = max(max(trace.y) for trace in figure.data)
    linear = {"yaxis.type": "linear", "yaxis.range": [-0.02 * most, min(1.1 * most, 1.02)]}
    logarithmic = {"yaxis.type": "log", "yaxis.range": [min(decades, -1), 0.1]}
    switch = {
        "type": "buttons",
        "direction": "right",
        "buttons": [
            {"label": "Linear", "method": "relayout", "args": [linear]},
            {"label": "Log", "method": "relayout", "args": [logarithmic]},
        ],
        "font": {"size": 11},
        **{"x": 1, "xanchor": "right", "y": -0.09, "yanchor": "top"},
    }
    return figure.update_layout(
        yaxis_range=linear["yaxis.range"],
        updatemenus=[switch],
        showlegend=True,
        height=max(440, 150 + 21 * min(len(names), 30)),
    )


def layers(data: Data) -> go.Figure:
    """The aqueous share and each layer's mole fractions, on the stages that have two liquids."""
    figure = by_stage(data, "Two liquids", "Mole fraction")
    shares = [stage["aqueous_fraction"] for stage in data["profile"]]
    add_series(figure, data, "Aqueous share", shares, {"color": style.INK, "width": 3})
    for index, name in enumerate(data["profile"][0]["x"]):
        for layer, dash in (("organic", "solid"), ("aqueous", "dot")):
            values = [(stage[f"x_{layer}"] or {}).get(name) for stage in data["profile"]]
            line = style.series_line(index) | {"dash": dash}
            add_series(figure, data, f"{style.label(name, 22)}, {layer}", values, line)
    return figure.update_traces(mode="lines+markers").update_yaxes(range=[-0.02, 1.02])


def by_stage(data: Data, title: str, y_title: str) -> go.Figure:
    """An empty figure with a dotted line at each feed, draw and exchanger."""
    count = len(data["profile"])
    figure = style.new_figure(title, "Stage, from the top", y_title, hovermode="x unified")
    figure.update_layout(margin_t=68, xaxis=style.whole_ticks(1, count))
    figure.update_xaxes(range=[1 - 0.02 * count, 1.02 * count])
    names: dict[int, list[str]] = {}
    for path, stage in side_stages(data).items():
        names.setdefault(stage, []).append(path.partition(".")[2])
    free_from = -float(count)
    for stage in sorted(names):
        figure.add_shape(
            type="line",
            **{"x0": stage, "x1": stage, "y0": 0, "y1": 1, "yref": "paper"},
            line={"color": style.MUTED, "dash": "dot", "width": 1},
        )
        text = ", ".join(names[stage])
        half_width = 0.006 * count * min(len(text), 18)
        if stage - half_width >= free_from:
            free_from = stage + half_width
            figure.add_annotation(
                **{"x": stage, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False},
                text=style.label(text, 18),
                font={"size": 11, "color": style.MUTED},
            )
    return figure


def add_series(
    figure: go.Figure, data: Data, name: str, values: list[Any], line: dict[str, Any]
) -> None:
    stages = [stage["stage"] for stage in data["profile"]]
    mode = "lines+markers" if len(values) <= _MOST_MARKERS else "lines"
    style.add_line(figure, name, stages, values, line, mode=mode, marker_size=5, yhoverformat=".5g")
