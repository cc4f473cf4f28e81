"""A drawing of the column with its streams and duties. One unit of the axes is about a pixel."""

from typing import NamedTuple

import plotly.graph_objects as go

from savarit.report.blocks import Data, Units, fraction
from savarit.report.figures import style
from savarit.report.tables.streams import by_path, caption

_WIDTH = 860
_LEFT, _CENTER, _RIGHT = 330, 365, 400  # of the shell
_UNIT_X, _UNIT_RADIUS = 480, 18  # of the condenser and the reboiler
_TEXT_X = {"left": 235, "right": 580}
_LINE_HEIGHT = 16
_END = 130  # the room above and below the trays
_MOST_COMPONENTS = 3
_MOST_DRAWN_TRAYS = 70


class _Callout(NamedTuple):
    """A labelled arrow that meets the equipment at (x, y)."""

    x: float
    y: float
    lines: list[str]
    color: str
    inward: bool


def sketch(data: Data, units: Units) -> go.Figure:
    height = max(600, 2 * _END + 100 * len(by_path(data, "feeds", "draws", "exchangers")))
    first = 2 if data.get("condenser") else 1
    last = len(data["profile"]) - bool(data.get("reboiler"))
    top, bottom = height - _END, _END

    def level(stage: int) -> float:
        share = (stage - first + 0.5) / max(last - first + 1, 1)
        return top - min(max(share, 0), 1) * (top - bottom)

    figure = style.new_figure("The column", height=height + 60, showlegend=False, dragmode=False)
    figure.update_layout(
        margin={"l": 10, "r": 10, "t": 50, "b": 10},
        xaxis={"visible": False, "range": [0, _WIDTH], "fixedrange": True},
        yaxis={"visible": False, "range": [0, height], "fixedrange": True},
    )
    _add_shell(figure, top, bottom)
    _add_trays(figure, data, units, {stage: level(stage) for stage in range(first, last + 1)})
    left, right = [], []
    for path, feed in by_path(data, "feeds").items():
        lines = _stream(path, feed, units)
        left.append(_Callout(_LEFT, level(feed["stage"]), lines, style.FEED, True))
    for path, unit in by_path(data, "exchangers").items():
        lines = [_heading(path, unit), _duty(unit, units)]
        left.append(_Callout(_LEFT, level(unit["stage"]), lines, style.DELTA, unit["duty"] > 0))
    for path, draw in by_path(data, "draws").items():
        lines = _stream(path, draw, units)
        right.append(_Callout(_RIGHT, level(draw["stage"]), lines, _color(draw), False))
    right.append(_add_end(figure, data, units, top, 1))
    right.append(_add_end(figure, data, units, bottom, -1))
    _add_callouts(figure, left, "left", height)
    _add_callouts(figure, right, "right", height)
    return figure


def _add_shell(figure: go.Figure, top: float, bottom: float) -> None:
    upper, lower = top + 12, bottom - 12
    figure.add_shape(
        type="path",
        path=(
            f"M{_LEFT},{lower} L{_LEFT},{upper} C{_LEFT},{upper + 32} {_RIGHT},{upper + 32} "
            f"{_RIGHT},{upper} L{_RIGHT},{lower} C{_RIGHT},{lower - 32} {_LEFT},{lower - 32} "
            f"{_LEFT},{lower} Z"
        ),
        line={"color": style.INK, "width": 2},
        fillcolor="#F0F5F9",
        layer="below",
    )


def _add_trays(figure: go.Figure, data: Data, units: Units, levels: dict[int, float]) -> None:
    if not levels:
        return
    stages = list(levels)
    drawn = stages[:: -(-len(stages) // _MOST_DRAWN_TRAYS)]
    lines = [
        ((_LEFT + 12 * (index % 2), levels[stage]), (_RIGHT - 12 * (1 - index % 2), levels[stage]))
        for index, stage in enumerate(drawn)
    ]
    style.add_segments(figure, "Trays", lines, style.MUTED, 1)
    for stage in {stages[0], stages[-1]}:
        _add_text(figure, _CENTER, levels[stage], [str(stage)], "center", bgcolor="#F0F5F9")
    size = data.get("size") or {}
    facts = [f"{len(data['profile'])} stages"]
    facts += [
        f"{key} {units.text(size[key], 'length')}"
        for key in ("diameter", "height")
        if size.get(key)
    ]
    style.add_subtitle(figure, ", ".join(facts))


def _add_end(figure: go.Figure, data: Data, units: Units, edge: float, up: int) -> _Callout:
    """Draw the top (``up`` = 1) or the bottom (-1), and give the callout of its product."""
    unit, product, returned = (
        ("condenser", "distillate", "reflux") if up > 0 else ("reboiler", "bottoms", "boilup")
    )
    outward, back = (style.VAPOR, style.LIQUID)[::up]
    y = edge + up * 66
    lines = _stream(product, data[product], units)
    pipe = [(_CENTER, edge + up * 36), (_CENTER, y)]
    if not data.get(unit):
        style.add_segments(figure, "", [pipe], outward, 2)
        return _Callout(_CENTER, y, lines, outward, False)
    _add_arrow(figure, [*pipe, (_UNIT_X - _UNIT_RADIUS, y)], outward)
    inlet = edge + up * 6
    _add_arrow(figure, [(_UNIT_X, y - up * _UNIT_RADIUS), (_UNIT_X, inlet), (_RIGHT, inlet)], back)
    figure.add_shape(
        type="circle",
        **{"x0": _UNIT_X - _UNIT_RADIUS, "x1": _UNIT_X + _UNIT_RADIUS},
        **{"y0": y - _UNIT_RADIUS, "y1": y + _UNIT_RADIUS},
        line={"color": style.INK, "width": 2},
    )
    coil = [(_UNIT_X + dx, y + dy) for dx, dy in ((-11, -8), (-4, 7), (4, -7), (11, 8))]
    style.add_segments(figure, "", [coil], style.INK, 1.5)
    duty = [f"<b>{caption(unit)}</b>", _duty(data[unit], units)]
    _add_text(figure, _UNIT_X, y + up * 40, duty, "center")
    ratio = data.get(f"{returned}_ratio")
    if ratio is not None:
        word = "Reflux" if up > 0 else "Boil-up"
        _add_text(figure, _RIGHT + 8, inlet - up * 13, [f"{word} ratio {ratio:.4g}"], "left")
    return _Callout(_UNIT_X + _UNIT_RADIUS, y, lines, _color(data[product]), False)


def _add_callouts(figure: go.Figure, callouts: list[_Callout], side: str, height: float) -> None:
    """Set each label level with its nozzle where there is room, and bend its line where not."""
    callouts = sorted(callouts, key=lambda callout: callout.y)
    halves = [_LINE_HEIGHT * len(callout.lines) / 2 + 5 for callout in callouts]
    levels, floor, ceiling = [], 0.0, height
    for callout, half in zip(callouts, halves, strict=True):
        levels.append(max(callout.y, floor + half))
        floor = levels[-1] + half
    for index in reversed(range(len(callouts))):
        levels[index] = min(levels[index], ceiling - halves[index])
        ceiling = levels[index] - halves[index]
    x, toward = _TEXT_X[side], 1 if side == "left" else -1
    for callout, y in zip(callouts, levels, strict=True):
        route = [
            (x + 6 * toward, y),
            (x + 26 * toward, y),
            (x + 56 * toward, callout.y),
            callout[:2],
        ]
        _add_arrow(figure, route if callout.inward else route[::-1], callout.color)
        _add_text(figure, x, y, callout.lines, "right" if side == "left" else "left")


def _add_arrow(figure: go.Figure, route: list[tuple[float, float]], color: str) -> None:
    marker = style.ARROW | {"size": [0] * (len(route) - 1) + [12]}
    x, y = zip(*route, strict=True)
    line = {"color": color, "width": 2}
    figure.add_scatter(x=x, y=y, mode="lines+markers", line=line, marker=marker, hoverinfo="skip")


def _add_text(
    figure: go.Figure, x: float, y: float, lines: list[str], anchor: str, bgcolor: str | None = None
) -> None:
    figure.add_annotation(
        **{"x": x, "y": y, "xanchor": anchor, "align": anchor, "showarrow": False},
        text="<br>".join(lines),
        font_size=12,
        bgcolor=bgcolor,
    )


def _color(stream: Data) -> str:
    return style.VAPOR if (stream.get("vapor_fraction") or 0) > 0.5 else style.LIQUID


def _heading(path: str, item: Data) -> str:
    stage = f", stage {item['stage']}" if "." in path else ""
    return f"<b>{style.label(caption(path), 24)}</b>{stage}"


def _with_temperature(amount: str | None, item: Data, units: Units) -> str:
    return ", ".join(filter(None, (amount, units.text(item.get("temperature"), "temperature"))))


def _duty(unit: Data, units: Units) -> str:
    return _with_temperature(units.text(unit["duty"], "power"), unit, units)


def _stream(path: str, stream: Data, units: Units) -> list[str]:
    """The name, the flow and the temperature, and the largest mole fractions."""
    present = [(name, value) for name, value in stream["composition"].items() if value]
    largest = sorted(present, key=lambda item: -item[1])[:_MOST_COMPONENTS]
    return [
        _heading(path, stream),
        _with_temperature(units.text(stream["flow"], "molar_flow"), stream, units),
        *(f"{style.label(name, 22)} {fraction(value)}" for name, value in largest),
    ]
