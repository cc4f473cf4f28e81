"""The figure of ``savarit flash``: how much of each feed boils off, by temperature."""

import plotly.graph_objects as go

from savarit.report.blocks import Units
from savarit.report.figures import style
from savarit.report.schemas import FlashResult


def figures(data: FlashResult, units: Units) -> dict[str, go.Figure]:
    feeds = [(n, f, curve) for n, f in data["feeds"].items() if (curve := f["boiling_curve"])]
    if not feeds:
        return {}
    figure = style.new_figure(
        "Boiling curves", units.axis("Temperature", "temperature"), "Vapour fraction"
    )
    for index, (name, feed, curve) in enumerate(feeds):
        line = style.series_line(index)
        label = style.label(name) + style.at_pressure(feed["pressure"], units)
        temperatures = units.convert(curve["temperature"], "temperature")
        style.add_line(figure, label, temperatures, curve["vapor_fraction"], line)
        fed = units.convert(feed["temperature"], "temperature"), feed["vapor_fraction"]
        marker = {"color": line["color"], "size": 11}
        style.add_points(figure, [fed], name=f"{style.label(name)}, as it is fed", marker=marker)
    return {"boiling curves": figure.update_yaxes(range=[-0.03, 1.03])}
