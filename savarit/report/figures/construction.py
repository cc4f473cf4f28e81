"""The points and lines of a Ponchon-Savarit construction, read from a result.

A point is the mole fractions of the chosen components, then the molar enthalpy (SI; NaN where
the result has none). ``data`` needs ``profile``; its streams, ``sections`` and ``changeovers``
are used where it has them.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from savarit.models.profile import Array
from savarit.report.blocks import Data
from savarit.report.figures.style import INK, add_points, label
from savarit.report.tables.column import side_stages
from savarit.report.tables.streams import streams


class Tie(NamedTuple):
    """The liquid and the vapour that leave one stage."""

    stage: int
    liquid: Array
    vapor: Array


class Cut(NamedTuple):
    """The liquid and the vapour that pass each other between two stages."""

    liquid: Array
    vapor: Array
    liquid_flow: float
    vapor_flow: float

    @property
    def net(self) -> Array:
        """The upward flow of each component and of enthalpy."""
        return self.vapor_flow * self.vapor - self.liquid_flow * self.liquid

    @property
    def difference_point(self) -> Array | None:
        """None where the net flow is zero, which puts the point at infinity."""
        flow = self.vapor_flow - self.liquid_flow
        return self.net / flow if abs(flow) > 1e-9 * self.vapor_flow else None


def ties(data: Data, names: Sequence[str]) -> list[Tie]:
    """The stages that have two phases leaving, so not a total condenser."""
    profile = data.get("profile") or []
    return [
        Tie(stage["stage"], _liquid(stage, names), _vapor(stage, names))
        for index, stage in enumerate(profile)
        if index > 0 or stage.get("vapor_flow") != 0
    ]


def cuts(data: Data, names: Sequence[str]) -> list[Cut]:
    profile = data.get("profile") or []
    return [
        Cut(_liquid(above, names), _vapor(below, names), above["liquid_flow"], below["vapor_flow"])
        for above, below in pairwise(profile)
    ]


def difference_points(data: Data, names: Sequence[str]) -> dict[str, Array]:
    """Each Δk and Δc by its label in Plotly markup. Points that coincide share a label."""
    changeovers = data.get("changeovers") or {}
    nets = [(str(k), net) for k, net in enumerate(data.get("sections") or [], 1)]
    for feed, net in changeovers.items():
        nets.append(("c" if len(changeovers) == 1 else f"c, {label(feed, 12)}", net))
    found: list[tuple[list[str], Array]] = []
    for subscript, net in nets:
        if net and net.get("composition"):
            point = _point(net["composition"], net.get("enthalpy"), names)
            same = (labels for labels, other in found if np.allclose(point, other, 1e-3, 1e-3))
            labels = next(same, None)
            if labels is None:
                found.append((labels := [], point))
            labels.append(f"Δ<sub>{subscript}</sub>")
    return {" = ".join(labels): point for labels, point in found}


def stream_points(data: Data, names: Sequence[str]) -> dict[str, Array]:
    """The feeds and products by result path."""
    return {
        path: _point(stream["composition"], stream.get("enthalpy"), names)
        for path, stream in streams(data).items()
        if None not in (stream.get("composition") or {"": None}).values()
    }


def stream_label(path: str, paths: Sequence[str]) -> str:
    """D, B, F for a feed and S for a side draw, with its name below if there are several."""
    group, _, name = path.partition(".")
    letter = "S" if group == "draws" else group[0].upper()
    alone = sum(other.partition(".")[0] == group for other in paths) == 1
    return letter if alone else f"{letter}<sub>{label(name, 14)}</sub>"


class Construction:
    """A construction's points, and its lines as far as the box from ``lower`` to ``upper``.

    The box goes round the ``saturated`` enthalpies, and takes in the points unless they are far
    off. A far point would flatten the part of the diagram that holds the stages.
    """

    def __init__(self, data: Data, names: Sequence[str], saturated: Array) -> None:
        self.data, self.names, self.streams = data, names, stream_points(data, names)
        low, high, count = float(saturated.min()), float(saturated.max()), len(names)

        def box(sideways: float, heights: float) -> Array:
            lower = [-sideways] * count + [low - heights * (high - low)]
            return np.array([lower, [1 + sideways] * count + [high + heights * (high - low)]])

        points, reach = difference_points(data, names), box(0.4, 7)
        every = [*points.values(), *self.streams.values()]
        kept = [*box(0, 0), *(p if _is_in(p, *reach) else np.clip(p, *box(0, 2)) for p in every)]
        self.lower, self.upper = np.nanmin(kept, axis=0), np.nanmax(kept, axis=0)
        # The difference points, by their labels.
        self.inside = {name: p for name, p in points.items() if _is_in(p, self.lower, self.upper)}
        self.beyond = {name: p for name, p in points.items() if name not in self.inside}

    def operating_lines(self) -> Iterator[Array]:
        """For each cut, the ends of the line through its two streams and its difference point."""
        for cut in cuts(self.data, self.names):
            if (point := cut.difference_point) is None:
                yield np.array([cut.liquid, cut.vapor])
            else:
                far = cut.liquid if cut.vapor_flow > cut.liquid_flow else cut.vapor
                yield self._line(far, point)

    def balance_lines(self) -> Iterator[Array]:
        """From each feed or draw to the difference points on its two sides, which are in line."""
        stages = side_stages(self.data)
        for above, below in pairwise(self.data.get("sections") or []):
            gap = range(above["last_stage"], below["first_stage"] + 1)
            between = [path for path, stage in stages.items() if stage in gap]
            if len(between) != 1 or between[0] not in self.streams:
                continue
            for net in (above, below):
                if net.get("composition"):
                    end = _point(net["composition"], net.get("enthalpy"), self.names)
                    yield self._line(self.streams[between[0]], end)

    def _line(self, start: Array, end: Array) -> Array:
        """The two ends of a line, which stops where it would leave the box."""
        outside = (end < self.lower) | (end > self.upper)
        shares = (np.clip(end, self.lower, self.upper) - start)[outside] / (end - start)[outside]
        return np.array([start, start + np.clip(shares.min(initial=1.0), 0, 1) * (end - start)])


def _is_in(point: Array, lower: Array, upper: Array) -> bool:
    return bool(np.all((lower <= point) & (point <= upper)))


def spaced(positions: Sequence[Any], gap: float, taken: Sequence[Any] = ()) -> list[bool]:
    """Which points may carry a label: those at least ``gap`` from every labelled one."""
    labelled = [np.atleast_1d(position) for position in taken]
    chosen = []
    for position in map(np.atleast_1d, positions):
        chosen.append(all(np.linalg.norm(position - other) >= gap for other in labelled))
        labelled += [position] * chosen[-1]
    return chosen


def add_stage_numbers(
    figure: go.Figure, stages: list[int], points: Any, room: list[bool], **look: Any
) -> None:
    """Mark each stage's point, and number those that have ``room``."""
    add_points(
        figure,
        points,
        text=[str(stage) if fits else "" for stage, fits in zip(stages, room, strict=True)],
        customdata=stages,
        mode="markers+text",
        textfont_size=11,
        marker={"color": INK, "size": 4},
        name="Stage numbers",
        showlegend=False,
        **look,
    )


def _liquid(stage: Data, names: Sequence[str]) -> Array:
    return _point(stage["x"], stage.get("liquid_enthalpy"), names)


def _vapor(stage: Data, names: Sequence[str]) -> Array:
    return _point(stage["y"], stage.get("vapor_enthalpy"), names)


def _point(composition: Data, enthalpy: float | None, names: Sequence[str]) -> Array:
    return np.array([*(composition.get(name, 0.0) for name in names), enthalpy], dtype=float)
