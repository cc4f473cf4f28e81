"""The arrangements side by side, and the columns of the best."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import arrangement, style
from savarit.report.tables.sequence import designed


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    ranked = designed(data)
    found = {"cost": _costs(ranked, units)} if ranked else {}
    found["vapour"] = _vapor(data["arrangements"], units)
    return found | (arrangement.figures(ranked[0], units) if ranked else {})


def _bars(
    title: str, axis: str, entries: Sequence[Data], series: dict[str, Any], mode: str
) -> go.Figure:
    per_entry = 34 if mode == "stack" else 44
    figure = style.new_figure(title, axis, height=190 + per_entry * len(entries), barmode=mode)
    names = [style.label(entry["name"]) for entry in entries]
    for color, (name, values) in zip(style.COLORS, series.items(), strict=False):
        if any(values):
            figure.add_bar(x=values, y=names, orientation="h", name=name, marker_color=color)
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"}
    figure.update_layout(legend=legend, showlegend=True, margin_t=76)
    return figure.update_yaxes(autorange="reversed", showgrid=False, type="category")


def _costs(ranked: Sequence[Data], units: Units) -> go.Figure:
    costs = [entry["cost"] for entry in ranked]
    series = {
        "Utilities": [cost["operating"] for cost in costs],
        "Capital, over its payback": [cost["total"] - cost["operating"] for cost in costs],
    }
    axis = style.label(units.axis("Total annual cost", "money_per_year"))
    return _bars("Cost of the arrangements designed", axis, ranked, series, "stack")


def _vapor(entries: Sequence[Data], units: Units) -> go.Figure:
    entries = sorted(entries, key=lambda entry: entry["minimum_vapor"])
    series = {
        "Underwood's minimum": [entry["minimum_vapor"] for entry in entries],
        "As designed": [entry["boilup"] and entry["boilup"]["flow"] for entry in entries],
    }
    shown = {name: units.convert(values, "molar_flow") for name, values in series.items()}
    axis = style.label(units.axis("Vapour of all the reboilers", "molar_flow"))
    return _bars("Vapour that each arrangement needs", axis, entries, shown, "group")
