"""The columns of one arrangement."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Units
from savarit.report.figures import profiles, style


def figures(data: Mapping[str, Any], case: object, units: Units) -> dict[str, go.Figure]:
    return {
        f"liquid in {name}": profiles.composition(column, "x").update_layout(
            title_text=f"Liquid compositions: {style.label(data['name'])}, {style.label(name)}"
        )
        for name, column in data["columns"].items()
    }
