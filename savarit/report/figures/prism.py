"""The Ponchon-Savarit prism of a ternary: enthalpy standing over the composition triangle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data, Units
from savarit.report.figures import construction, style
from savarit.report.figures.equilibrium import enthalpy_surface
from savarit.thermo import Mixture

# Where each pure component stands on the floor.
_CORNERS = np.array([[1.0, 0.0], [0.5, np.sqrt(3) / 2], [0.0, 0.0]])
_HIDDEN_AXIS = {"visible": False}


def prism(data: Data, mixture: Mixture, pressure: float, units: Units) -> go.Figure:
    """Both enthalpy surfaces, the stages between them, and the lines to each Δk and Δc."""
    names = list(mixture.names)
    scale = units.scale("molar_enthalpy")

    def placed(points: Any) -> Array:
        points = np.reshape(points, (-1, 4))
        return np.column_stack([points[:, :3] @ _CORNERS, points[:, 3] * scale])

    title = style.at_pressure(pressure if mixture.has_temperature else None, units)
    figure = style.new_figure("Ponchon-Savarit prism" + title, height=680, scene=_scene(units))
    figure.update_layout(margin={"l": 0, "r": 0, "b": 0}, legend={"y": 0.5, "yanchor": "middle"})
    ties = construction.ties(data, names)
    levels = [point[3] for tie in ties for point in (tie.liquid, tie.vapor)]
    for phase, name, color in (
        ("vapor", "Saturated vapour", style.VAPOR),
        ("liquid", "Saturated liquid", style.LIQUID),
    ):
        compositions, enthalpies, triangles = enthalpy_surface(mixture, pressure, phase)
        _add_surface(
            figure, name, color, placed(np.column_stack([compositions, enthalpies])), triangles
        )
        levels += enthalpies.tolist()

    built = construction.Construction(data, names, np.array(levels))
    _add_edges(figure, names, built.lower[3] * scale, built.upper[3] * scale)
    rays = [placed(line) for line in built.operating_lines()]
    style.add_segments(figure, "Operating lines", rays, style.DELTA, 1.5)
    balances = [placed(line) for line in built.balance_lines()]
    style.add_segments(figure, "Overall balance", balances, style.FEED, 3)
    style.add_segments(
        figure, "Stages (tie lines)", [placed(tie[1:]) for tie in ties], style.INK, 3
    )
    for phase, color in (("liquid", style.LIQUID), ("vapor", style.VAPOR)):
        path = placed([getattr(tie, phase) for tie in ties])
        _add_path(figure, path, [tie.stage for tie in ties], color)

    streams, inside = built.streams, built.inside
    labels = [construction.stream_label(path, list(streams)) for path in streams]
    _add_points(figure, "Feeds and products", labels, placed([*streams.values()]), style.FEED)
    _add_points(figure, "Difference points", [*inside], placed([*inside.values()]), style.DELTA)
    beyond = f" Beyond the frame: {', '.join(built.beyond)}." if built.beyond else ""
    style.add_subtitle(figure, f"Drag to rotate.{beyond}")
    return figure


def _scene(units: Units) -> dict[str, Any]:
    return {
        "xaxis": _HIDDEN_AXIS,
        "yaxis": _HIDDEN_AXIS,
        "zaxis": {
            "title": {
                "text": " <br>" + units.axis("Enthalpy", "molar_enthalpy"),
                "font": {"size": 13},
            },
            "showbackground": False,
            "gridcolor": style.GRID,
            "zeroline": False,
            "exponentformat": "none",
            "tickangle": 0,
            "tickfont": {"size": 11},
        },
        "aspectmode": "manual",
        "aspectratio": {"x": 1.15, "y": 1.0, "z": 1.3},
        "camera": {"eye": {"x": 0.3, "y": -1.95, "z": 0.8}, "center": {"z": -0.08}},
    }


def _add_surface(figure: go.Figure, name: str, color: str, nodes: Array, triangles: Any) -> None:
    figure.add_mesh3d(
        **{axis: nodes[:, index].tolist() for index, axis in enumerate("xyz")},
        **{corner: triangles[:, index].tolist() for index, corner in enumerate("ijk")},
        name=name,
        color=color,
        opacity=0.35,
        lighting={"ambient": 1.0, "diffuse": 0.1, "specular": 0.0},
        hoverinfo="skip",
        showlegend=True,
    )


def _add_edges(figure: go.Figure, names: Sequence[str], floor: float, roof: float) -> None:
    floor, roof = floor - 0.04 * (roof - floor), roof + 0.08 * (roof - floor)
    rims = [[(*corner, level) for corner in _CORNERS[[0, 1, 2, 0]]] for level in (floor, roof)]
    posts = [[(*corner, floor), (*corner, roof)] for corner in _CORNERS]
    style.add_segments(figure, "", rims + posts, style.MUTED, 2, showlegend=False)
    # Annotations keep their size and stay in front as the prism turns.
    figure.layout.scene.annotations = [
        {"x": x, "y": y, "z": roof, "text": f"<b>{style.label(name, 24)}</b>"}
        | {"showarrow": False, "yshift": 16}
        for name, (x, y) in zip(names, _CORNERS, strict=True)
    ]


def _add_path(figure: go.Figure, points: Array, stages: list[int], color: str) -> None:
    style.add_points(
        figure,
        points,
        customdata=stages,
        hovertemplate="Stage %{customdata}: %{z:.5g}<extra></extra>",
        mode="lines+markers",
        line={"color": color, "width": 4},
        marker={"color": color, "size": 2.5},
        showlegend=False,
    )


def _add_points(figure: go.Figure, name: str, labels: list[str], points: Array, color: str) -> None:
    style.add_points(
        figure,
        points,
        name=name,
        marker={"color": color, "size": 4, "symbol": "diamond"},
        text=labels,
        hovertemplate="%{text}: %{z:.5g}<extra></extra>",
    )
    figure.layout.scene.annotations += tuple(
        {"x": x, "y": y, "z": z, "text": text, "showarrow": False, "font": {"size": 15}}
        | {"xanchor": "left", "xshift": 6, "yshift": -8}
        for text, (x, y, z) in zip(labels, points.tolist(), strict=True)
    )
