"""The figure of ``savarit flash``: how much of each feed boils off, by temperature."""

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style


def figures(data: Data, case: object, units: Units) -> dict[str, go.Figure]:
    feeds = {name: feed for name, feed in data["feeds"].items() if feed["boiling_curve"]}
    if not feeds:
        return {}
    figure = style.new_figure(
        "Boiling curves", units.axis("Temperature", "temperature"), "Vapour fraction"
    )
    for index, (name, feed) in enumerate(feeds.items()):
        line, curve = style.series_line(index), feed["boiling_curve"]
        label = style.label(name) + style.at_pressure(feed["pressure"], units)
        temperatures = units.convert(curve["temperature"], "temperature")
        style.add_line(figure, label, temperatures, curve["vapor_fraction"], line)
        fed = units.convert(feed["temperature"], "temperature"), feed["vapor_fraction"]
        marker = {"color": line["color"], "size": 11}
        style.add_points(figure, [fed], name=f"{style.label(name)}, as it is fed", marker=marker)
    return {"boiling curves": figure.update_yaxes(range=[-0.03, 1.03])}
