"""A batch against time: compositions, temperatures, reflux and receivers."""

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style
from savarit.report.tables.batch import with_batch_units

# By name: the rows of the history, and a value for each.
Curves = Mapping[str, tuple[Sequence[Data], list[Any]]]


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    history, units = data["history"], with_batch_units(units)
    places = [place for place in ("distillate", "still", "bottoms") if place in history[0]]

    def drawn(title: str, label: str, dimension: str, curves: Curves) -> go.Figure:
        figure = style.new_figure(title, units.axis("Time", "time"), units.axis(label, dimension))
        for index, (name, (rows, values)) in enumerate(curves.items()):
            times = units.convert([row["time"] for row in rows], "time")
            shown = units.convert(values, dimension)
            style.add_line(figure, style.label(name), times, shown, style.series_line(index))
        for cut in list(data["cuts"].values())[1:]:
            line = {"color": style.MUTED, "dash": "dot", "width": 1}
            figure.add_vline(units.convert(cut["start_time"], "time"), line=line)
        return figure.update_layout(showlegend=True)

    found = {}
    for place in places:
        curves = {
            name: (history, [row[place]["composition"][name] for row in history])
            for name in data["charge"]["composition"]
        }
        found[place] = drawn(f"Composition of the {place}", "Mole fraction", "fraction", curves)
    if data["still"]["temperature"] is not None:
        curves = {
            p.capitalize(): (history, [row[p]["temperature"] for row in history]) for p in places
        }
        found["temperatures"] = drawn("Temperatures", "Temperature", "temperature", curves)
    ratios = {"Reflux ratio": "reflux_ratio", "Boil-up ratio": "boilup_ratio"}
    curves = {
        name: (history, [row[key] for row in history])
        for name, key in ratios.items()
        if any(row[key] is not None for row in history)
    }
    found["reflux"] = drawn("Reflux", "Ratio", "none", curves)
    curves = {"Still": (history, [row["still"]["amount"] for row in history])}
    for name in data["cuts"]:
        own = [row for row in history if row["cut"] == name]
        for key, label in (("receiver", f"Cut {name}"), ("bottoms_receiver", f"Bottoms of {name}")):
            if key in own[0]:
                curves[label] = own, [row[key]["amount"] for row in own]
    return found | {"receivers": drawn("Still and receivers", "Amount", "mol", curves)}
