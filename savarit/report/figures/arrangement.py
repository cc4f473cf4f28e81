"""The columns of one arrangement."""

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import profiles, style


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    return {
        f"liquid in {name}": profiles.composition(column, "x").update_layout(
            title_text=f"Liquid compositions: {style.label(data['name'])}, {style.label(name)}"
        )
        for name, column in data["columns"].items()
    }
