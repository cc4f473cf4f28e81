"""A sweep's leading results: curves along one input, a family of them, or a map over two."""

from typing import Any

import plotly.graph_objects as go

from savarit.report.blocks import Rows, Units
from savarit.report.figures import style
from savarit.report.schemas import SweepResult
from savarit.report.tables import sweep
from savarit.report.tables.points import Columns

# More curves cannot be told apart by colour, and more markers run together.
_MOST_CURVES = 8
_MOST_MARKERS = 60
_FAILED = {"symbol": "x-thin", "size": 8, "line": {"color": style.MUTED, "width": 1.5}}


def figures(data: SweepResult, units: Units) -> dict[str, go.Figure]:
    rows = list(sweep.rows(data))
    if len(rows) < 2 or all(row["status"] != "solved" for row in rows):
        return {}
    drawing = _Drawing(data, rows, Units(units.case, data["units"]))
    paths = [p for p in sweep.leading_results(data, rows) if p not in drawing.inputs]
    return {f"sweep of {path}": drawing.figure(path) for path in paths}


class _Drawing:
    """``x`` is the input with the most values. The ``others`` tell curves apart."""

    def __init__(self, data: SweepResult, rows: Rows, units: Units) -> None:
        columns = Columns.of(data["columns"])
        self.rows, self.units, self.inputs = rows, units, columns.inputs
        self.kinds = {path: kind for path, (_, kind) in columns.results.items()} | columns.inputs
        self.kinds["point"] = "none"
        levels = {path: len({row[path] for row in rows}) for path in columns.inputs}
        varied = sorted((p for p in levels if levels[p] > 1), key=lambda path: -levels[path])
        varied.sort(key=lambda path: self.kinds[path] == "text")
        self.is_table = len(columns.inputs) > len(data["shape"]) and len(varied) > 1
        if self.is_table or not varied:
            names = [p for p in varied if self.kinds[p] == "text" and levels[p] == len(rows)]
            varied = names[:1] or ["point"]
        self.x, *self.others = varied

    def shown(self, path: str, rows: Rows) -> list[Any]:
        values = [row[path] for row in rows]
        if self.kinds[path] == "text":
            return [style.label(value) for value in values]
        return self.units.convert(values, self.kinds[path])

    def axis(self, path: str) -> str:
        kind = self.kinds[path]
        return style.label(self.units.axis(path, "none" if kind == "text" else kind), 70)

    def figure(self, path: str) -> go.Figure:
        groups: dict[tuple[Any, ...], Rows] = {}
        for row in self.rows:
            groups.setdefault(tuple(row[other] for other in self.others), []).append(row)
        figure = style.new_figure(style.label(path, 70), self.axis(self.x), self.axis(path))
        if self.kinds[self.x] == "text":
            figure.update_xaxes(type="category")
        elif all(isinstance(row[self.x], int) for row in self.rows):
            counts = [row[self.x] for row in self.rows]
            figure.update_xaxes(**style.whole_ticks(min(counts), max(counts)))
        if len(groups) > _MOST_CURVES and len(self.others) == 1:
            return self._map(figure, path)
        chosen = list(groups.values())[:: 1 + (len(groups) - 1) // (2 * _MOST_CURVES)]
        if len(chosen) < len(groups):
            style.add_subtitle(figure, f"{len(chosen)} of the {len(groups)} curves")
        for number, rows in enumerate(chosen):
            self._add_curve(figure, path, rows, number)
        values = [row[path] for row in self.rows if row[path] is not None]
        if values and all(isinstance(value, int) for value in values):
            figure.update_yaxes(**style.whole_ticks(min(values), max(values)))
        if failed := [row for row in self.rows if row["status"] != "solved"]:
            figure.update_layout(yaxis2={"overlaying": "y", "range": [0, 1], "visible": False})
            self._add_failed(figure, failed, y=[0.02] * len(failed), yaxis="y2")
        title = "<br>".join(map(self.axis, self.others))
        return figure.update_layout(legend_title_text=title)

    def _add_curve(self, figure: go.Figure, path: str, rows: Rows, number: int) -> None:
        apart = self.is_table or self.kinds[self.x] == "text"
        rows = rows if apart else sorted(rows, key=lambda row: row[self.x])
        levels = [self.shown(other, rows[:1])[0] for other in self.others]
        figure.add_scatter(
            x=self.shown(self.x, rows),
            y=self.shown(path, rows),
            mode="markers" if apart else "lines" + "+markers" * (len(rows) <= _MOST_MARKERS),
            line=style.series_line(number),
            marker_size=9 if apart else 5,
            name=", ".join(v if isinstance(v, str) else f"{v:.5g}" for v in levels),
            showlegend=bool(self.others),
        )

    def _map(self, figure: go.Figure, path: str) -> go.Figure:
        (other,) = self.others
        figure.add_heatmap(
            x=self.shown(self.x, self.rows),
            y=self.shown(other, self.rows),
            z=self.shown(path, self.rows),
            colorscale="Viridis",
            colorbar={"title": {"text": self.axis(path), "side": "right"}, "thickness": 14},
            hoverongaps=False,
            name="",
        )
        if failed := [row for row in self.rows if row["status"] != "solved"]:
            self._add_failed(figure, failed, y=self.shown(other, failed))
        figure.update_xaxes(showgrid=False).update_yaxes(showgrid=False)
        return figure.update_layout(yaxis_title_text=self.axis(other), legend=style.LEGEND_BELOW)

    def _add_failed(self, figure: go.Figure, failed: Rows, y: list[Any], **axis: str) -> None:
        x, texts = self.shown(self.x, failed), [style.label(row["message"], 120) for row in failed]
        look = {"text": texts, "hoverinfo": "text", "showlegend": True}
        style.add_markers(figure, "No solution", x, y, _FAILED, **look, **axis)
