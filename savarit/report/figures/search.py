"""The objective over the stage counts and feed stages that a design tried."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.result_data import ResultData
from savarit.report.tables import optimum
from savarit.report.tables.column import side_stages
from savarit.report.tables.streams import caption

_CHOSEN = {
    "symbol": "star",
    "size": 17,
    "color": style.VAPOR,
    "line": {"color": "white", "width": 1},
}


def designs_tried(data: Data, units: Units) -> go.Figure | None:
    """The objective by stage count beside its map over stages and feed; None with one design."""
    tried = (data.get("solver") or {}).get("designs_tried") or []
    name, dimension = optimum.objective(units)
    key, chosen = "objective", data.get("objective")
    if name in ("stages", "equilibrium_stages") and data.get("reboiler"):
        key, chosen = "reboiler_duty", data["reboiler"]["duty"]
        name, dimension = "Reboiler duty", "power"
    solved = [design for design in tried if design.get(key) is not None]
    if len(tried) < 2 or not solved:
        return None
    maximized = key == "objective" and units.case and units.case.design.sense == "maximize"
    # Best last, so that it is drawn on top and wins its place in a dict.
    solved.sort(key=lambda design: design[key], reverse=not maximized)
    values = [units.convert(design[key], dimension) for design in solved]
    name = "Total annual cost" if name == "cost.total" else name
    axis = units.axis(style.label(name), dimension)
    figure = style.new_figure("The designs that were tried", "Stages", axis, height=500)
    figure.update_layout(legend=style.LEGEND_BELOW)
    _add_curve(figure, solved, values, data["stages"], units.convert(chosen, dimension))
    moved = [
        path for path in tried[0]["locations"] if len({d["locations"][path] for d in tried}) > 1
    ]
    if moved:
        failed = [design for design in tried if design.get(key) is None]
        _add_map(figure, data, moved[0], solved, failed, values)
    counts = [design["stages"] for design in tried]
    return figure.update_xaxes(**style.whole_ticks(min(counts), max(counts)))


def _add_curve(
    figure: go.Figure, solved: list[Data], values: list[float], stages: int, chosen: float
) -> None:
    counts = [design["stages"] for design in solved]
    best = dict(sorted(dict(zip(counts, values, strict=True)).items()))
    texts, hover = [_described(design) for design in solved], "%{text}<br>%{y:,.6~g}<extra></extra>"
    marker = {"color": style.MUTED, "size": 5, "opacity": 0.6}
    style.add_markers(figure, "Solved", counts, values, marker, text=texts, hovertemplate=hover)
    style.add_line(figure, "Best tried", [*best], [*best.values()], style.series_line(0))
    style.add_markers(figure, "Chosen", [stages], [chosen], _CHOSEN)
    # A design near its fewest stages costs many times the best, and would flatten the rest.
    reach = 4 * float(np.median(np.abs(np.array([*best.values()]) - values[-1])))
    reach = max(reach, 0.1 * abs(values[-1]))
    if reach and np.ptp(values) > reach:
        side = np.sign(values[0] - values[-1])
        ends = [values[-1] - 0.06 * side * reach, values[-1] + side * reach]
        figure.update_layout(yaxis_range=sorted(ends))
        style.add_subtitle(figure, "The poorest designs are off the scale.")


def _add_map(
    figure: go.Figure,
    data: Data,
    path: str,
    solved: list[Data],
    failed: list[Data],
    values: list[float],
) -> None:
    def placed(designs: list[Data]) -> dict[str, Any]:
        return {
            "x": [design["stages"] for design in designs],
            "y": [design["locations"][path] for design in designs],
            "text": [_described(design) for design in designs],
            **{"xaxis": "x2", "yaxis": "y2", "mode": "markers"},
        }

    every = placed(failed + solved)
    size = float(np.clip(260 / (max(np.ptp(every["x"]), np.ptp(every["y"])) + 2), 3, 26))
    figure.update_layout(
        xaxis_domain=[0, 0.43],
        xaxis2={"domain": [0.55, 1], "anchor": "y2", "title": {"text": "Stages"}},
        yaxis2={"anchor": "x2", "title": {"text": f"{style.label(caption(path))}, stage"}}
        | style.whole_ticks(min(every["y"]), max(every["y"])),
    )
    if failed:
        marker = {"symbol": "x-thin", "size": size / 2, "line": {"color": style.MUTED, "width": 1}}
        figure.add_scatter(**placed(failed), marker=marker, name="No solution", hoverinfo="text")
    gaps = np.abs(np.array(values) - values[-1])
    gaps, unit = (100 * gaps / abs(values[-1]), " (%)") if values[-1] else (gaps, "")
    bar = {"title": {"text": f"From the best value{unit}", "side": "right"}, "thickness": 12}
    figure.add_scatter(
        **placed(solved),
        marker={"symbol": "square", "size": size, "color": gaps.tolist(), "colorbar": bar}
        | {"colorscale": "Viridis", "cmin": 0, "cmax": float(np.quantile(gaps, 0.8)) or 1},
        hovertemplate="%{text}<br>%{marker.color:.3g}" + unit + " from the best<extra></extra>",
        showlegend=False,
    )
    # A feed, draw or exchanger goes by its own path, and any other location by its key's.
    stage = side_stages(data).get(path) or ResultData(dict(data))[path]
    chosen = {"stages": data["stages"], "locations": {path: stage}}
    figure.add_scatter(**placed([chosen]), marker=_CHOSEN, showlegend=False, hoverinfo="text")


def _described(design: Data) -> str:
    places = [f"{style.label(caption(path))} on {at}" for path, at in design["locations"].items()]
    status = [] if design.get("status") in (None, "solved") else [style.label(design["status"])]
    return "<br>".join([f"{design['stages']} stages", *places, *status])
