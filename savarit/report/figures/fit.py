"""The figure of ``savarit fit``: the measurements on the fitted curves."""

import plotly.graph_objects as go

from savarit.report.blocks import Units
from savarit.report.figures.style import add_line, add_markers, label, new_figure, series_line
from savarit.report.schemas import FitResult


def figures(data: FitResult, units: Units) -> dict[str, go.Figure]:
    compared, points, curve = data["compared"], data["points"], data["curve"]
    if not points:
        return {}
    figure = new_figure(
        f"Measured and fitted {compared[0].upper()}-x-y",
        f"Mole fraction of {label(data['pair']['components'][0])}",
        units.axis(compared.capitalize(), compared),
    )

    def column(key: str) -> list[float | None]:
        return [point[key] for point in points]

    measured = units.convert(column(compared), compared)
    fitted = units.convert(column(f"fitted_{compared}"), compared)
    for index, (key, phase) in enumerate((("x", "liquid"), ("y", "vapour"))):
        line, name = series_line(index), f"Fitted {phase}"
        if curve:
            add_line(figure, name, curve[key], units.convert(curve[compared], compared), line)
        else:
            marker = {"color": line["color"], "symbol": "x-thin-open"}
            add_markers(figure, name, column("x" if key == "x" else "fitted_y"), fitted, marker)
        if any(point[key] is not None for point in points):
            marker = {"color": line["color"], "symbol": "circle-open", "size": 9}
            add_markers(figure, f"Measured {phase}", column(key), measured, marker)
    return {"fit": figure}
