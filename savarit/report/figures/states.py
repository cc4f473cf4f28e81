"""Each branch of steady states, with its turning points and the case's own states."""

from itertools import pairwise

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units
from savarit.report.figures import style

_LINES = {True: ("Stable", "solid"), False: ("Unstable", "dash"), None: ("Not told", "dot")}


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    """The branches that turn, or else the first."""
    turning = {point["path"] for point in data["turning_points"]}
    shown = [each for each in data["branches"] if each["path"] in turning] or data["branches"][:1]
    names = ("branch", *(f"branch_{k}" for k in range(2, len(shown) + 1)))
    return {name: _branch(data, each, units) for name, each in zip(names, shown, strict=False)}


def _telling(data: Data, branch: Data) -> tuple[str, str]:
    """The product and the component whose mole fraction differs most among the states."""
    among = data["states"] if data["states"][1:] else branch["points"]

    def spread(place: tuple[str, str]) -> float:
        values = [each[place[0]]["composition"][place[1]] for each in among]
        return float(max(values) - min(values))

    names = among[0]["bottoms"]["composition"]
    return max(((end, name) for end in ("distillate", "bottoms") for name in names), key=spread)


def _branch(data: Data, branch: Data, units: Units) -> go.Figure:
    (product, name), dimension = _telling(data, branch), branch["dimension"]
    path = style.label(branch["path"].removeprefix("specs."), 60)
    figure = style.new_figure(
        f"Steady states along {path}",
        units.axis(path, dimension),
        f"Mole fraction of {style.label(name, 28)} in the {product}",
    )

    def placed(point: Data, value: float | None = None) -> tuple[float, float]:
        at = point["value"] if value is None else value
        return units.convert(at, dimension), point[product]["composition"][name]

    for stable, (label, dash) in _LINES.items():
        steps = pairwise(branch["points"])
        pieces = _joined([[*map(placed, step)] for step in steps if step[0]["stable"] is stable])
        style.add_segments(figure, label, pieces, style.LIQUID, 2, line_dash=dash, hoverinfo=None)
    turns = [placed(point) for point in data["turning_points"] if point["path"] == branch["path"]]
    own = [placed(state, branch["value"]) for state in data["states"]]
    for label, points, symbol, color in (
        ("Turning point", turns, "diamond-open", style.INK),
        ("State of the case", own, "circle", style.VAPOR),
    ):
        marker = {"symbol": symbol, "size": 10, "color": color}
        style.add_points(figure, points, name=label, marker=marker)
    if branch["range"]:
        figure.update_xaxes(range=units.convert(branch["range"], dimension))
    elif turns:
        low, high = (pick(x for x, _ in turns + own) for pick in (min, max))
        figure.update_xaxes(range=[low - (high - low), high + (high - low)])
    return figure


def _joined(pieces: list[list[tuple[float, float]]]) -> list[list[tuple[float, float]]]:
    """Steps that follow one another as one line, so that its dashes run on."""
    lines = pieces[:1]
    for first, last in pieces[1:]:
        if first == lines[-1][-1]:
            lines[-1].append(last)
        else:
            lines.append([first, last])
    return lines
