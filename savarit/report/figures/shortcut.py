"""The shortcut's trade-off: stages against reflux, or recovery against stages."""

import numpy as np
import plotly.graph_objects as go

from savarit.methods.shortcuts.correlations import gilliland_reflux
from savarit.report.blocks import Units
from savarit.report.figures import style
from savarit.report.schemas import ByName, GillilandResult, KremserResult, ShortcutResult


def figures(data: GillilandResult | KremserResult, units: Units) -> dict[str, go.Figure]:
    if data["method"] == "Kremser":
        return {"recovery": _recovery(data, data["k_values"])}
    return {"gilliland": _gilliland(data), "recovery": _recovery(data, data["volatility"])}


def _gilliland(data: GillilandResult) -> go.Figure:
    fewest, least = data["minimum_stages"], data["minimum_reflux"]
    chosen = data["reflux_ratio"], data["fractional_stages"]
    most = max(4 * fewest + 3, 1.3 * chosen[1])
    stages = fewest + np.geomspace(0.01 * (chosen[1] - fewest), most - fewest, 80)
    reflux = [gilliland_reflux(fewest, least, count) for count in stages]
    figure = style.new_figure(
        "Stages against reflux, by Gilliland's correlation",
        "Reflux ratio",
        "Ideal stages",
        xaxis_range=[0, max(3 * least + 1, 1.3 * chosen[0])],
        yaxis_range=[0, most],
    )
    figure.add_scatter(x=reflux, y=stages, mode="lines", name="Gilliland")
    span = [0, max(reflux)]
    style.add_guide(figure, f"Minimum reflux, {least:.4g}", [least, least], [0, most], dash="dash")
    style.add_guide(figure, f"Minimum stages, {fewest:.4g}", span, [fewest, fewest], dash="dot")
    marker = {"size": 11, "color": style.VAPOR}
    style.add_points(figure, [chosen], name="This column", marker=marker)
    return figure


def _recovery(data: ShortcutResult, volatility: ByName) -> go.Figure:
    fed = [name for name in volatility if data["distillate"]["recovery"][name] is not None]
    names = sorted(fed, key=lambda name: -volatility[name])
    figure = style.new_figure(
        "Where each component goes",
        "Fraction of its feed",
        height=170 + 34 * len(names),
        barmode="stack",
        legend_traceorder="normal",
        xaxis_range=[0, 1],
        yaxis={
            "tickvals": list(range(len(names))),
            "ticktext": [style.label(name) for name in names],
            "autorange": "reversed",
        },
    )
    for label, product, color in (
        ("Distillate", data["distillate"], style.VAPOR),
        ("Bottoms", data["bottoms"], style.LIQUID),
    ):
        shares = [product["recovery"][name] for name in names]
        figure.add_bar(x=shares, orientation="h", name=label, marker_color=color)
    return figure
