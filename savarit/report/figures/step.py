"""The figures of ``step``: a column's, with a binary drawn on the curves that were stepped."""

import numpy as np
import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import column, sketch
from savarit.report.figures.equilibrium import BinaryCurve


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    if data["curves"] is None:
        return column.figures(data, units)
    diagrams = column.binary_diagrams(data, _curve(data), units)
    if data["construction"]["name"] == "McCabe-Thiele":
        del diagrams["enthalpy_composition"]
    return diagrams | {"sketch": sketch.sketch(data, units)} | column.profile_figures(data, units)


def _curve(data: Data) -> BinaryCurve:
    """Against the light key, which need not be the first component."""
    light, top = data["keys"]["light"], data["profile"][0]
    is_first = light == next(iter(top["x"]))
    rows = {
        key: np.array(values)[:: 1 if is_first else -1] for key, values in data["curves"].items()
    }
    x, y = (rows[phase] if is_first else 1 - rows[phase] for phase in "xy")
    known = top["temperature"] is not None
    return BinaryCurve(
        light,
        x,
        y,
        rows["temperature"] if known else None,
        rows["liquid_enthalpy"],
        rows["vapor_enthalpy"],
        top["pressure"] if known else None,
    )
