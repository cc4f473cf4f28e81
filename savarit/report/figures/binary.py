"""The enthalpy-composition and temperature-composition diagrams of a binary."""

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data, Units, number
from savarit.report.figures import construction, style
from savarit.report.figures.construction import Construction
from savarit.report.figures.equilibrium import BinaryCurve


def enthalpy_composition(data: Data, curve: BinaryCurve, units: Units) -> go.Figure:
    """The Ponchon-Savarit diagram: tie lines, operating lines and difference points."""
    if curve.liquid_enthalpy is None or curve.vapor_enthalpy is None:
        raise ValueError("An enthalpy-composition diagram needs a curve with enthalpies.")
    names = [curve.component]
    shown = np.array([1.0, units.scale("molar_enthalpy")])
    saturated = np.concatenate([curve.liquid_enthalpy, curve.vapor_enthalpy])
    built = Construction(data, names, saturated)
    margin = (built.upper - built.lower) * (0.04, 0.07)
    ranges = np.array([built.lower - margin, built.upper + margin]) * shown
    figure = style.new_figure(
        "Enthalpy-composition diagram" + style.at_pressure(curve.pressure, units),
        f"Mole fraction of {style.label(curve.component)}",
        units.axis("Enthalpy", "molar_enthalpy"),
        height=620,
        xaxis_range=ranges[:, 0].tolist(),
        yaxis_range=ranges[:, 1].tolist(),
    )
    rays = [line * shown for line in built.operating_lines()]
    style.add_segments(figure, "Operating lines", rays, style.DELTA, 0.8)
    balances = [line * shown for line in built.balance_lines()]
    style.add_segments(figure, "Overall balance", balances, style.FEED, 1.2)
    ties = construction.ties(data, names)
    tie_lines = [(tie.liquid * shown, tie.vapor * shown) for tie in ties]
    style.add_segments(figure, "Tie lines", tie_lines, style.INK, 1.2)
    _add_curves(figure, curve, curve.liquid_enthalpy * shown[1], curve.vapor_enthalpy * shown[1])
    _add_stage_numbers(figure, [tie.stage for tie in ties], [tie.vapor * shown for tie in ties])
    _add_streams(figure, {path: point * shown for path, point in built.streams.items()})
    _add_difference_points(figure, built, units)
    return figure


def temperature_composition(data: Data, curve: BinaryCurve, units: Units) -> go.Figure:
    """The T-x-y diagram, with the stages of ``data`` if it has a profile."""
    figure = style.new_figure(
        "T-x-y diagram" + style.at_pressure(curve.pressure, units),
        f"Mole fraction of {style.label(curve.component)}",
        units.axis("Temperature", "temperature"),
        xaxis_range=[-0.02, 1.02],
    )
    temperatures = {stage["stage"]: stage.get("temperature") for stage in data.get("profile") or []}
    ties = [tie for tie in construction.ties(data, [curve.component]) if temperatures[tie.stage]]
    levels = [units.convert(temperatures[tie.stage], "temperature") for tie in ties]
    lines = [
        np.array([(tie.liquid[0], level), (tie.vapor[0], level)])
        for tie, level in zip(ties, levels, strict=True)
    ]
    style.add_segments(figure, "Stages", lines, style.INK, 1.2)
    boiling = units.convert(curve.temperature, "temperature")
    _add_curves(figure, curve, boiling, boiling)
    _add_stage_numbers(figure, [tie.stage for tie in ties], [line[1] for line in lines])
    return figure


def _add_curves(figure: go.Figure, curve: BinaryCurve, liquid: Array, vapor: Array) -> None:
    for name, points, color in (
        ("Saturated vapour", np.column_stack([curve.y, vapor]), style.VAPOR),
        ("Saturated liquid", np.column_stack([curve.x, liquid]), style.LIQUID),
    ):
        style.add_points(figure, points, name=name, mode="lines", line_color=color, line_width=2.5)


def _add_stage_numbers(figure: go.Figure, stages: list[int], points: list[Array]) -> None:
    gap = 0.045 if max(stages, default=0) > 99 else 0.035
    room = construction.spaced([point[0] for point in points], gap)
    hover = "Vapour of stage %{customdata}: %{x:.5f}, %{y:.5g}<extra></extra>"
    construction.add_stage_numbers(
        figure, stages, points, room, hovertemplate=hover, textposition="top center"
    )


def _add_streams(figure: go.Figure, streams: dict[str, Array]) -> None:
    style.add_points(
        figure,
        list(streams.values()),
        text=[f"<b>{construction.stream_label(path, list(streams))}</b>" for path in streams],
        mode="markers+text",
        textposition=["bottom left" if path == "bottoms" else "bottom right" for path in streams],
        marker={"color": style.FEED, "size": 9, "symbol": "square"},
        name="Feeds and products",
        cliponaxis=False,
    )


def _add_difference_points(figure: go.Figure, built: Construction, units: Units) -> None:
    scale, inside = units.scale("molar_enthalpy"), built.inside
    style.add_points(
        figure,
        [point * (1, scale) for point in inside.values()],
        text=list(inside),
        mode="markers+text",
        textposition=[f"middle {'left' if p[0] > 0.5 else 'right'}" for p in inside.values()],
        textfont_size=15,
        marker={"color": style.DELTA, "size": 11, "symbol": "diamond"},
        name="Difference points",
    )
    far = [
        f"{name} at ({number(point[0], 3)}, {units.text(point[1], 'molar_enthalpy')})"
        for name, point in built.beyond.items()
    ]
    if far:
        style.add_subtitle(figure, "Beyond the frame: " + "; ".join(far))
