"""Elasticities as ranked bars, one figure for each result."""

import plotly.graph_objects as go

from savarit.report.blocks import Units
from savarit.report.figures import style
from savarit.report.schemas import SensitivityResult

_MOST_BARS = 20
_MOST_FIGURES = 12


def figures(data: SensitivityResult, units: Units) -> dict[str, go.Figure]:
    found = {
        f"elasticities of {of}": _bars(data, of) for of in list(data["values"])[:_MOST_FIGURES]
    }
    return {name: figure for name, figure in found.items() if figure}


def _bars(data: SensitivityResult, of: str) -> go.Figure | None:
    ranked = [(wrt, e) for wrt, e in data["elasticities"][of].items() if e and abs(e) > 1e-12]
    if not ranked:
        return None
    paths, values = zip(*ranked[:_MOST_BARS], strict=True)
    names = [style.label(path, 60) + " *" * (path in data["one_sided"]) for path in paths]
    figure = style.new_figure(
        f"What moves {style.label(of, 60)}",
        "Elasticity (% of the result for 1 % of the input)",
        height=190 + 30 * len(paths),
    )
    figure.add_bar(
        x=values,
        y=list(range(len(values))),
        orientation="h",
        marker_color=[style.COLORS[value < 0] for value in values],
        text=[f"{value:+.3g}".replace("-", "−") for value in values],
        textposition="outside",
        cliponaxis=False,
        hovertext=names,
        hoverinfo="text+x",
    )
    low, high = min(0, *values), max(0, *values)
    room = 0.14 * (high - low)
    figure.update_xaxes(
        range=[low - room * (low < 0), high + room], zeroline=True, zerolinecolor=style.INK
    )
    figure.update_yaxes(
        tickvals=list(range(len(names))), ticktext=names, autorange="reversed", showgrid=False
    )
    if any(name.endswith(" *") for name in names):
        style.add_subtitle(figure, "* one-sided")
    return figure
