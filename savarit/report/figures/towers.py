"""A tower's products over its feed, and the temperatures at which a column needs its heat."""

import plotly.graph_objects as go

from savarit.case.paths import curve_point
from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.tables.streams import caption
from savarit.report.tables.towers import oils

_PER_CENTS = (0, 2, *range(5, 100, 5), 98, 100)


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    found = {"product_curves": product_curves(data, units)} if "tbp" in data["bottoms"] else {}
    return found | ({"heat_curve": heat_curve(data, units)} if data.get("exergy") else {})


def product_curves(data: Data, units: Units) -> go.Figure:
    """Each product's TBP curve spans its own share of the feed."""
    axis = units.axis("True boiling point", "temperature")
    figure = style.new_figure("The products over the feed", "Volume of the feed (%)", axis)
    found, start = oils(data), 0.0
    whole = sum(oil["volume_flow"] for path, oil in found.items() if path.startswith("feeds."))
    for index, (path, stream) in enumerate(found.items()):
        is_feed, share = path.startswith("feeds."), stream["volume_flow"] / whole
        owner = {"thermo": data["thermo"], "stream": stream}
        points = [curve_point(owner, ("stream", "tbp", str(each))) for each in _PER_CENTS]
        places = [each if is_feed else start + share * each for each in _PER_CENTS]
        line = {"color": style.INK, "dash": "dash"} if is_feed else style.series_line(index)
        boiling = units.convert(points, "temperature")
        style.add_line(figure, style.label(caption(path)), places, boiling, line)
        start += 100 * share * (not is_feed)
    return figure


def heat_curve(data: Data, units: Units) -> go.Figure:
    """The column's grand composite curve: each stage's spare heat at its temperature."""
    axes = units.axis("Heat", "power"), units.axis("Stage temperature", "temperature")
    figure = style.new_figure("Where heat could be exchanged at a milder temperature", *axes)
    style.add_subtitle(
        figure, "Each point is the most that could move to its stage, given endless stages"
    )
    profile, pinch = data["profile"], data["exergy"]["pinch_stage"]
    for name, stages, color in (
        ("Could be removed here", profile[:pinch], style.LIQUID),
        ("Could be added here", profile[pinch - 1 :], style.VAPOR),
    ):
        heat = units.convert([stage["spare_heat"] for stage in stages], "power")
        T = units.convert([stage["temperature"] for stage in stages], "temperature")
        texts, line = [f"Stage {stage['stage']}" for stage in stages], {"color": color, "width": 2}
        style.add_line(figure, name, heat, T, line, mode="lines+markers", text=texts, marker_size=5)
    return figure.update_xaxes(rangemode="tozero")
