"""Heat and cost against the stage count, or against the stage of a feed."""

from statistics import median

import plotly.graph_objects as go

from savarit.report.blocks import Data, Rows, Units
from savarit.report.figures import style
from savarit.report.tables.points import Columns
from savarit.report.tables.tradeoff import name_of, rows

_MARKS = {
    "present": {"symbol": "circle-open", "size": 16, "color": style.INK, "line": {"width": 2}},
    "best": {"symbol": "star", "size": 16, "color": style.VAPOR},
}
# Near the fewest stages the duty is many times the usual one, and would flatten the rest.
_HEADROOM = 3.0


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    columns = Columns.of(data["columns"])
    found, best = list(rows(data)), columns.row(data["best"])
    path = data["criterion"] if data["criterion"] in columns.results else "cost.total"
    _, *places = columns.inputs
    if data["varied"] == "stages":
        x = "column.stages"
        cost = _curve(data, "Cost at each stage count", x, "cost.total", found, units)
        operating = units.convert([row["cost.operating"] for row in found], "money_per_year")
        line = style.series_line(2) | {"dash": "dash"}
        style.add_line(cost, "Operating cost", [row[x] for row in found], operating, line)
        return {
            "trade-off": _curve(data, "What more stages gain", x, path, found, units),
            "cost": cost.update_yaxes(rangemode="tozero"),
            "feed stages": _locations(places, found),
        }
    drawn = {}
    for place in places:
        scan = [r for r in found if all(r[p] == best[p] for p in places if p != place)]
        if len(scan) > 1:
            drawn[place] = _curve(data, "The best feed stage", place, path, scan, units)
    return drawn


def _curve(data: Data, title: str, x: str, path: str, found: Rows, units: Units) -> go.Figure:
    kind = Columns.of(data["columns"]).results[path][1]
    name, stages = style.label(name_of(path)), [row[x] for row in found]
    values = units.convert([row[path] for row in found], kind)
    figure = style.new_figure(
        title, style.label(name_of(x)), style.label(units.axis(name_of(path), kind))
    )
    style.add_line(figure, name, stages, values, style.series_line(0), mode="lines+markers")
    is_cheapest = x == "column.stages" and data["criterion"] != "separation"
    for key, marker in _MARKS.items():
        word = "Cheapest" if key == "best" and is_cheapest else key.capitalize()
        for row, stage, value in zip(found, stages, values, strict=True):
            if data[key] and row["point"] == data[key]["point"] and value is not None:
                style.add_markers(figure, word, [stage], [value], marker)
    solved = [value for value in values if value is not None]
    notes = ["Stages with no point have no solution."] * (len(solved) < len(values))
    reach = _HEADROOM * median(solved)
    if max(map(abs, solved)) > abs(reach) > 0:
        figure.update_yaxes(range=sorted([0, reach]))
        notes.append("The poorest columns are off the scale.")
    if notes:
        style.add_subtitle(figure, " ".join(notes))
    figure.update_layout(legend=style.LEGEND_BELOW)
    ticks = style.whole_ticks(min(stages), max(stages))
    return figure.update_xaxes(range=[min(stages) - 0.7, max(stages) + 0.7], **ticks)


def _locations(places: list[str], found: Rows) -> go.Figure:
    figure = style.new_figure("The best locations", "Stages", "Stage, from the top", height=380)
    counts = [row["column.stages"] for row in found]
    for number, place in enumerate(places):
        name = style.label(name_of(place).removesuffix(", stage"))
        best = [row[place] if row["status"] == "solved" else None for row in found]
        line = style.series_line(number)
        style.add_line(figure, name, counts, best, line, mode="lines+markers", showlegend=True)
    stages = [row[place] for row in found for place in places]
    figure.update_yaxes(autorange="reversed", **style.whole_ticks(min(stages), max(stages)))
    figure.update_layout(legend=style.LEGEND_BELOW | {"y": -0.24})
    return figure.update_xaxes(**style.whole_ticks(min(counts), max(counts)))
