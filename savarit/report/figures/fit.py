"""The figure of ``savarit fit``: the measurements on the fitted curves."""

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures.style import label, new_figure, series_line


def figures(data: Data, case: object, units: Units) -> dict[str, go.Figure]:
    compared, points, curve = data["compared"], data["points"], data["curve"]
    if not points:
        return {}
    figure = new_figure(
        f"Measured and fitted {compared[0].upper()}-x-y",
        f"Mole fraction of {label(data['pair']['components'][0])}",
        units.axis(compared.capitalize(), compared),
    )

    def column(key: str) -> list[float]:
        return [point[key] for point in points]

    for index, (key, phase) in enumerate((("x", "liquid"), ("y", "vapour"))):
        line = series_line(index)
        if curve:
            fitted = {"x": curve[key], "y": units.convert(curve[compared], compared)}
            figure.add_scatter(**fitted, name=f"Fitted {phase}", mode="lines", line=line)
        else:
            figure.add_scatter(
                x=column("x" if key == "x" else "fitted_y"),
                y=units.convert(column(f"fitted_{compared}"), compared),
                name=f"Fitted {phase}",
                mode="markers",
                marker={"color": line["color"], "symbol": "x-thin-open"},
            )
        if any(point[key] is not None for point in points):
            figure.add_scatter(
                x=column(key),
                y=units.convert(column(compared), compared),
                name=f"Measured {phase}",
                mode="markers",
                marker={"color": line["color"], "symbol": "circle-open", "size": 9},
            )
    return {"fit": figure}
