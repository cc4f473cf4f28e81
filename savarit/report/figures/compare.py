"""The figures of ``savarit compare``: each model's design, and what one column makes under each."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.tables.compare import FIGURES, figure, wanted

_MOST_SPECIFICATIONS = 4


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    models, found = data["models"], {}
    for path, label, dimension in (each for each in FIGURES if each[0] != "reflux_ratio"):
        values = {name: figure(entry["design"], path) for name, entry in models.items()}
        if any(values.values()):
            drawn = _by_model(f"{label} under each model", units.axis(label, dimension), values)
            colors = [style.VAPOR if name == data["own_model"] else style.LIQUID for name in values]
            drawn.add_bar(
                x=units.convert(list(values.values()), dimension),
                y=list(values),
                text=[units.cell(value, dimension) for value in values.values()],
                orientation="h",
                marker_color=colors,
            )
            found[path] = drawn
    for path in list(models[data["own_model"]]["specs"])[:_MOST_SPECIFICATIONS]:
        found[f"made: {path}"] = _made(data, path, units)
    return found


def _by_model(title: str, axis: str, models: Mapping[str, Any]) -> go.Figure:
    drawn = style.new_figure(title, style.label(axis, 80), height=170 + 34 * len(models))
    drawn.update_layout(showlegend=False)
    return drawn.update_yaxes(autorange="reversed", type="category")


def _made(data: Data, path: str, units: Units) -> go.Figure:
    specs = {name: e["specs"][path] for name, e in data["models"].items() if path in e["specs"]}
    dimension = units.dimension(path)
    title = f"What the column of {data['own_model']} makes"
    drawn = _by_model(title, units.axis(path, dimension), specs)
    drawn.add_scatter(
        x=[units.convert(spec["value"], dimension) for spec in specs.values()],
        y=list(specs),
        mode="markers",
        marker={
            "size": 13,
            "color": [style.FEED if spec["met"] else style.VAPOR for spec in specs.values()],
            "symbol": ["circle" if spec["met"] else "x" for spec in specs.values()],
        },
    )
    for value in wanted(path, units).values():
        drawn.add_vline(
            units.convert(value, dimension), line={"color": style.MUTED, "dash": "dash"}
        )
    style.add_subtitle(drawn, "The dashed line is the specification, and a cross misses it.")
    return drawn
