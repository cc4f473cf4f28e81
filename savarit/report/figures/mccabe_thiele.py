"""McCabe-Thiele diagrams of a solved profile: for a binary, two key components or one solute."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data, Units
from savarit.report.figures import construction, style
from savarit.report.figures.construction import Cut
from savarit.report.figures.equilibrium import BinaryCurve

_UNIT_SQUARE: dict[str, Any] = {
    "height": 620,
    "xaxis": {"range": [-0.05, 1.02], "constrain": "domain", "dtick": 0.1},
    "yaxis": {"range": [-0.02, 1.05], "constrain": "domain", "dtick": 0.1, "scaleanchor": "x"},
}


def binary(data: Data, curve: BinaryCurve, units: Units) -> go.Figure:
    """The staircase between the equilibrium curve and the operating lines, with each feed's line.

    The operating lines bend where the molar flows change from stage to stage.
    """
    title = "McCabe-Thiele diagram" + style.at_pressure(curve.pressure, units)
    figure = style.new_figure(title, *_axes(curve.component), **_UNIT_SQUARE)
    style.add_segments(figure, "y = x", [((0, 0), (1, 1))], style.MUTED, 1)
    equilibrium = np.column_stack([curve.x, curve.y])
    style.add_segments(figure, "Equilibrium", [equilibrium], style.LIQUID, 2.5)
    lines = _operating_lines(construction.cuts(data, [curve.component]))
    style.add_segments(figure, "Operating lines", lines, style.VAPOR, 2)
    style.add_segments(figure, "Feed (q-line)", _feed_lines(data, curve), style.FEED, 2)
    _add_staircase(figure, data, *_fractions(data, curve.component))
    return figure


def key_components(data: Data, light: str, heavy: str) -> go.Figure:
    """The keys as a binary of their own: light / (light + heavy) in each phase."""
    x, y = _fractions(data, light, heavy)
    figure = style.new_figure(
        f"McCabe-Thiele diagram of the keys, {style.label(light, 24)} and {style.label(heavy, 24)}",
        f"Share of {style.label(light)} in the keys, liquid (mol/mol)",
        f"Share of {style.label(light)} in the keys, vapour (mol/mol)",
        **_UNIT_SQUARE,
    )
    style.add_segments(figure, "y = x", [((0, 0), (1, 1))], style.MUTED, 1)
    _add_loci(figure, data, x, y)
    _add_staircase(figure, data, x, y)
    return figure


def solute(data: Data, name: str) -> go.Figure:
    """The diagram of an absorber or a stripper, on the scales of its solute."""
    x, y = _fractions(data, name)
    title = f"McCabe-Thiele diagram of {style.label(name)}"
    figure = style.new_figure(title, *_axes(name), height=540)
    _add_loci(figure, data, x, y)
    _add_staircase(figure, data, x, y)
    return figure


def _axes(name: str) -> list[str]:
    return [f"Mole fraction of {style.label(name)} in the {p}" for p in ("liquid", "vapour")]


def _fractions(data: Data, name: str, other: str | None = None) -> tuple[Array, Array]:
    def share(composition: Data) -> float:
        total = composition[name] + composition[other] if other else 1.0
        return composition[name] / total if total > 0 else np.nan

    x, y = (np.array([share(stage[phase]) for stage in data["profile"]]) for phase in "xy")
    return x, y


def _first_tie(data: Data) -> int:
    return len(data["profile"]) - len(construction.ties(data, []))


def _add_loci(figure: go.Figure, data: Data, x: Array, y: Array) -> None:
    leaving = np.column_stack([x, y])[_first_tie(data) :]
    style.add_segments(figure, "Streams leaving a stage", [leaving], style.LIQUID, 2.5)
    passing = np.column_stack([x[:-1], y[1:]])
    style.add_segments(figure, "Streams passing each other", [passing], style.VAPOR, 2)


def _add_staircase(figure: go.Figure, data: Data, x: Array, y: Array) -> None:
    first = _first_tie(data)
    corners = [(y[0], y[0])] if data.get("condenser") and first == 0 else []
    for index in range(len(x)):
        corners += [(x[index], y[index])] if index >= first else []
        corners += [(x[index], y[index + 1])] if index + 1 < len(x) else []
    corners += [(x[-1], x[-1])] if data.get("reboiler") else []
    style.add_segments(figure, "Stages", [corners], style.INK, 1.2)

    stages = [stage["stage"] for stage in data["profile"][first:]]
    points = np.column_stack([x, y])[first:]
    sizes = np.ptp(np.nan_to_num(points), axis=0) if len(points) else np.ones(2)
    on_unit_square = figure.layout.xaxis.range is not None
    room = construction.spaced(list(points / (1 if on_unit_square else sizes + 1e-300)), 0.05)
    construction.add_stage_numbers(
        figure,
        stages,
        points,
        room,
        hovertemplate="Stage %{customdata}: x %{x:.5g}, y %{y:.5g}<extra></extra>",
        textposition="top left" if np.nansum(y[:-1] - y[1:]) >= 0 else "bottom right",
        cliponaxis=False,
    )


def _operating_lines(cuts: Sequence[Cut]) -> list[list[Array]]:
    """One line for each run of cuts with the same net flow, drawn on until it meets the next."""
    runs: list[list[Cut]] = []
    for cut in cuts:
        if runs and _same_net_flow(runs[-1][-1], cut):
            runs[-1].append(cut)
        else:
            runs.append([cut])
    lines = [[_corner(cut) for cut in run] for run in runs]
    for index, (above, below) in enumerate(pairwise(runs)):
        meeting = _meeting(above[-1], below[0])
        if meeting is not None:
            lines[index].append(meeting)
            lines[index + 1].insert(0, meeting)
    # The end lines reach the diagonal at the products.
    top, bottom = (cuts[0].difference_point, cuts[-1].difference_point) if cuts else (None, None)
    if top is not None and lines[0][0][0] <= top[0] <= 1:
        lines[0].insert(0, np.array([top[0], top[0]]))
    if bottom is not None and 0 <= bottom[0] <= lines[-1][-1][0]:
        lines[-1].append(np.array([bottom[0], bottom[0]]))
    return lines


def _corner(cut: Cut) -> Array:
    return np.array([cut.liquid[0], cut.vapor[0]])


def _same_net_flow(first: Cut, second: Cut) -> bool:
    change = (first.vapor_flow - first.liquid_flow) - (second.vapor_flow - second.liquid_flow)
    return max(abs(change), abs(first.net[0] - second.net[0])) <= 1e-5 * first.vapor_flow


def _meeting(above: Cut, below: Cut) -> Array | None:
    """Where V y - L x = net holds for both cuts, if that is near them."""
    matrix = np.array([[-cut.liquid_flow, cut.vapor_flow] for cut in (above, below)])
    if abs(np.linalg.det(matrix)) <= 1e-9 * above.vapor_flow * below.vapor_flow:
        return None
    point = np.linalg.solve(matrix, [above.net[0], below.net[0]])
    middle, step = (above.liquid[0] + below.liquid[0]) / 2, abs(above.liquid[0] - below.liquid[0])
    return point if abs(point[0] - middle) <= 1.5 * step and 0 <= point[1] <= 1 else None


def _feed_lines(data: Data, curve: BinaryCurve) -> list[Array]:
    """From each feed on the diagonal, along q x + (1 - q) y = z, to the equilibrium curve."""
    lines = []
    for feed in (data.get("feeds") or {}).values():
        if feed.get("q") is None or not feed.get("composition"):
            continue
        z, q = feed["composition"][curve.component], feed["q"]
        excess = q * curve.x + (1 - q) * curve.y - z
        crossings = np.flatnonzero((excess[:-1] > 0) != (excess[1:] > 0))
        if len(crossings):
            at = crossings[np.argmin(abs(curve.x[crossings] - z))]
            share = excess[at] / (excess[at] - excess[at + 1])
            end = [
                values[at] + share * (values[at + 1] - values[at]) for values in (curve.x, curve.y)
            ]
            lines.append(np.array([(z, z), end]))
    return lines
