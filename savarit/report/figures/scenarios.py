"""The figures of one column for several scenarios: how fully each uses it, and their profiles."""

from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import profiles, search, style
from savarit.report.tables.scenarios import sizes


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    found = {"use_of_sizes": _use_of_sizes(data)}
    for key, title, label, dimension in (
        ("temperature", "Temperature profiles", "Temperature", "temperature"),
        ("vapor_flow", "Vapour profiles", "Vapour leaving the stage", "molar_flow"),
    ):
        if all(own["profile"][0][key] is not None for own in data["scenarios"].values()):
            found[key] = _profiles(data, units, key, title, units.axis(label, dimension), dimension)
    first = next(iter(data["scenarios"].values()))
    located = {group: first[group] for group in ("feeds", "draws", "exchangers")}
    if tried := search.designs_tried({**data, **located}, units):
        found["designs_tried"] = tried
    return found


def _use_of_sizes(data: Data) -> go.Figure:
    """A group of bars for each size, with a bar for each scenario."""
    figure = style.new_figure(
        "How much of each size a scenario needs", "", "Share of what is built, %", barmode="group"
    )
    for index, (name, own) in enumerate(data["scenarios"].items()):
        shares: dict[str, Any] = {}
        for section, shown in own.get("internals", {}).items():
            shares[f"Flooding, {section}"] = shown.get("flooding")
        if not any(shares.values()) and data["size"]["diameter"]:
            shares["Cross-section"] = (own["size"]["diameter"] / data["size"]["diameter"]) ** 2
        for key, label, dimension in sizes(data):
            if dimension == "area":
                shares[label] = own["size"].get(key, 0.0) / data["size"][key]
        figure.add_bar(
            x=[style.label(label) for label in shares],
            y=[share and 100 * share for share in shares.values()],
            name=style.label(name, 28),
            marker_color=style.series_line(index)["color"],
        )
    figure.add_hline(100, line={"color": style.MUTED, "dash": "dash"})
    return figure.update_layout(showlegend=True, height=420, xaxis_type="category")


def _profiles(
    data: Data, units: Units, key: str, title: str, axis: str, dimension: str
) -> go.Figure:
    figure = profiles.by_stage(next(iter(data["scenarios"].values())), title, axis)
    for index, (name, own) in enumerate(data["scenarios"].items()):
        # No vapour leaves a total condenser.
        values = [
            units.convert(stage[key], dimension) if stage[key] else None for stage in own["profile"]
        ]
        profiles.add_series(figure, own, style.label(name, 28), values, style.series_line(index))
    return figure.update_layout(showlegend=True, height=380)
