"""The approach to minimum reflux, and the pinched profile."""

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style

_TICKS = [digit * 10.0**power for power in range(-1, 5) for digit in (1, 2, 5)]


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    return {"approach": _approach(data), "pinches": _pinches(data)}


def _approach(data: Data) -> go.Figure:
    steps = data["method"]["approach"]
    least, fewest = data["minimum_reflux"], data["minimum_stages"]
    # A total condenser is the one stage that is no equilibrium stage.
    idle = data["distillate"]["vapor_fraction"] == 0
    stages = [step["stages"] - idle for step in steps]
    ratios = [step["reflux_ratio"] for step in steps]
    top = 1.15 * max(*ratios, 0.1)
    figure = style.new_figure(
        "Reflux against stages",
        "Equilibrium stages",
        "Reflux ratio",
        xaxis={"type": "log", "tickvals": _TICKS},
        yaxis_range=[-0.02 * top, top],
    )
    figure.add_scatter(x=stages, y=ratios, mode="lines+markers", name="Rigorous columns")
    span = [0.7 * fewest, max(stages)]
    style.add_guide(figure, f"Minimum reflux, {least:.4g}", span, [least, least], dash="dash")
    style.add_guide(figure, f"Minimum stages, {fewest:.4g}", [fewest, fewest], [0, top], dash="dot")
    return figure


def _pinches(data: Data) -> go.Figure:
    profile = data["profile"]
    figure = style.new_figure(
        "Liquid compositions near minimum reflux",
        "Stage, from the top",
        "Liquid mole fraction",
        yaxis_range=[-0.02, 1.02],
    )
    stages = [stage["stage"] for stage in profile]
    for index, name in enumerate(profile[0]["x"]):
        fractions = [stage["x"][name] for stage in profile]
        style.add_line(figure, style.label(name, 28), stages, fractions, style.series_line(index))
    for kind, symbol in (("feed", "circle"), ("saddle", "x"), ("tangent", "diamond")):
        pinches = [pinch for pinch in data["pinches"] if pinch["kind"] == kind]
        points = [(pinch["stage"], x) for pinch in pinches for x in pinch["composition"].values()]
        marker = {"symbol": f"{symbol}-open", "size": 10, "color": style.INK}
        style.add_points(figure, points, name=f"{kind.capitalize()} pinch", marker=marker)
    for name, feed in data["feeds"].items():
        label = f"Feed {style.label(name, 22)}"
        style.add_guide(figure, label, [feed["stage"]] * 2, [0, 1], dash="dot", width=1)
    return figure
