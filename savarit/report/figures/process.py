"""Which figures a process gets: its flowsheet, and the profiles of each column."""

import plotly.graph_objects as go

from savarit.case.network import Network
from savarit.report.blocks import Data, Units
from savarit.report.figures import column, style
from savarit.report.figures.flowsheet import Drawing


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    found = {"flowsheet": Drawing(Network(units.case), data, units).figure()} if units.case else {}
    for name, each in data["columns"].items():
        own = column.profile_figures(each, units) | column.further("internals", each, units, name)
        for key, figure in own.items():
            if key != "vapor_composition":
                title = f"{style.label(name)}: {figure.layout.title.text}"
                found[f"columns.{name}.{key}"] = figure.update_layout(title_text=title)
    return found
