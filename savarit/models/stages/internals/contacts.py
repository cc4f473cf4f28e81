"""The places where a section's liquid meets its vapour: its trays, or the slices of its bed.

A stage of a rate-based bed is cut into several slices, with streams of their own between them.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages import equilibrium
from savarit.models.stages.kind import StageKind, Start
from savarit.models.stages.section import passing_streams, total, weighted
from savarit.models.stages.stack import Stream

# Where a duty may make all of a phase, so much of it is taken to enter, to give it a composition.
_STAND_IN = 1e-10


class Phase(NamedTuple):
    """One phase by contact, from the top. ``leaving`` includes what is drawn off."""

    entering: Stream
    leaving: Stream
    temperature: Index


def joined_flow(flows: Vector, compositions: list[Vector], weights: tuple[float, ...]) -> Scalar:
    return sum(w * flow * sum(z) for w, flow, z in zip(weights, flows, compositions, strict=True))


def joined(
    flows: Vector, values: list[Vector], total: Scalar, weights: tuple[float, ...]
) -> Vector:
    """Σ F z / Σ F, of the streams' compositions or enthalpies."""
    shares = [w * flow / total for w, flow in zip(weights, flows, strict=True)]
    return [weighted(shares, each) for each in zip(*values, strict=True)]


def net_flow_inside(V: Scalar, y: Vector, L: Scalar, x: Vector) -> Vector:
    """Δk below a stage's top, where the vapour V leaves and the liquid L enters."""
    return [V * y[i] - L * x[i] for i in range(len(x))]


def net_heat_inside(V: Scalar, H: Scalar, L: Scalar, h: Scalar, duty: Scalar) -> Scalar:
    return V * H - L * h - duty


class Contacts:
    """Arrays here go by contact. A stage's vapour leaves its first, and its liquid its last."""

    def __init__(self, kind: StageKind, slices: int, with_liquid_inlets: bool) -> None:
        self.kind, self.column, self.slices = kind, kind.column, slices
        self.count = slices * len(kind.stages)
        self.labels = range(1, self.count + 1)
        self.rows = np.repeat(kind.rows, slices)
        self.first = np.arange(0, self.count, slices)
        self.last = self.first + slices - 1
        # The contacts above a cut inside a stage.
        self.inner = np.delete(np.arange(self.count), self.last)
        self.presence = np.repeat(kind.presence, slices)
        self.duty = np.full(self.count, self.column.blueprint.constant(0))
        self.pressure = self.column.pressure[self.rows]
        self.pressure[self.inner + 1] = self._inside("pressure", Kind.PRESSURE)
        # The ends of stages at which more than the neighbour's streams enter or leave.
        self._side_streams: set[tuple[int, str]] = set()
        self.liquid = self._phase("liquid", with_liquid_inlets)
        self.vapor = self._phase("vapor", True)

    def _inside(self, name: str, kind: Kind, *axes: tuple[str, ...]) -> Index:
        labels = (self.inner + 1).tolist()
        return self.column.blueprint.variable(
            f"slice_{name}", kind, labels, *axes, key=self.kind.key
        )

    def _phase(self, phase: str, with_inlets: bool) -> Phase:
        column, stages, is_liquid = self.column, self.kind.stages, phase == "liquid"
        mixture = column.structure.mixture
        outlets = [self._outlet(stage, phase) for stage in stages]
        inlets = [self._inlet(stage, phase) for stage in stages] if with_inlets else outlets
        entering, leaving = self._by_contact(inlets), self._by_contact(outlets)
        T = (column.liquid_temperature if is_liquid else column.temperature)[self.rows]
        if self.slices == 1:
            return Phase(entering, leaving, T)
        source, target = (self.inner, self.inner + 1) if is_liquid else (self.inner + 1, self.inner)
        T[source] = self._inside(f"{phase}_temperature", Kind.TEMPERATURE)
        flow = self._inside(f"{phase}_flow", Kind.FLOW)
        z = self._inside("x" if is_liquid else "y", Kind.FRACTION, mixture.names)
        enthalpy = self.enthalpy(
            f"slice_{phase}_enthalpy", phase, T[source], self.pressure[source], z
        )
        for own, taken, part in zip(leaving, entering, (flow, z, enthalpy), strict=True):
            own[source] = taken[target] = part
        return Phase(entering, leaving, T)

    def _by_contact(self, by_stage: list[Stream]) -> Stream:
        parts = zip(*by_stage, strict=True)
        return Stream(*(np.repeat(part, self.slices, axis=0) for part in parts))

    def enthalpy(self, name: str, phase: str, T: Index, P: Index, z: Index) -> Index:
        thermo, over = self.column.thermo, range(1, len(T) + 1)
        return equilibrium.add_enthalpy(thermo, name, phase, T, P, z, self.kind.key, over)

    def _onward(self, stage: int, phase: str) -> Stream:
        """What goes on from a stage to the next, after any draw."""
        flows = self.column.liquid if phase == "liquid" else self.column.vapor
        return self.column.leaving(flows[stage - 1], stage, phase)

    def _outlet(self, stage: int, phase: str) -> Stream:
        column = self.column
        onward = self._onward(stage, phase)
        drawn = [
            source.stream.flow
            for source in column.sources
            if (source.stage, source.sign) == (stage, -1)
            and np.array_equal(source.stream.composition, onward.composition)
        ]
        if not drawn:
            return onward
        self._side_streams.add((stage, "bottom" if phase == "liquid" else "top"))
        whole = column.blueprint.define(
            f"whole_{phase}_flow", Kind.NET_FLOW, total, key=(stage,), terms=[onward.flow, *drawn]
        )
        return onward._replace(flow=whole)

    def _inlet(self, stage: int, phase: str) -> Stream:
        """All of one phase that enters a stage. A duty goes to its liquid."""
        column = self.column
        rising = [stream for at, stream in column.rising if at == stage]
        if phase == "vapor":
            terms = [(1.0, stream) for stream in rising]
            passing = stage < len(column.stages) and self._onward(stage + 1, phase)
        else:
            sources = [source for source in column.sources if source.stage == stage]
            admitted = [
                s.stream for s in sources if s.sign > 0 and s.stream.composition is not None
            ]
            terms = [(1.0, one) for one in admitted if not any(one is other for other in rising)]
            terms += [(-1.0, one) for one in rising if not any(one is other for other in admitted)]
            passing = stage > 1 and (
                column.reflux if stage == 2 else self._onward(stage - 1, phase)
            )
            self._add_duty(
                stage, [s.stream.enthalpy for s in sources if s.stream.composition is None]
            )
        if passing and not terms:
            return passing
        self._side_streams.add((stage, "top" if phase == "liquid" else "bottom"))
        if passing:
            terms.append((1.0, passing))
        elif not terms or any(at == stage for at, _ in column.duties.values()):
            terms.append((_STAND_IN, self._onward(stage, phase)))
        weights, streams = zip(*terms, strict=True)
        return self._joined(f"entering_{phase}", stage, weights, streams)

    def _add_duty(self, stage: int, heats: list[Index]) -> None:
        if heats:
            self._side_streams.add((stage, "top"))
            whole = self.column.blueprint.define(
                "stage_duty", Kind.HEAT, total, key=(stage,), terms=heats
            )
            self.duty[self.first[stage - self.kind.stages.start]] = whole

    def _joined(
        self, name: str, stage: int, weights: tuple[float, ...], streams: tuple[Stream, ...]
    ) -> Stream:
        blueprint, names = self.column.blueprint, self.column.structure.mixture.names
        flows, compositions, enthalpies = map(list, zip(*streams, strict=True))
        heats = [[blueprint.constant(0) if h is None else h] for h in enthalpies]
        given: dict[str, Any] = {"key": (stage,), "options": {"weights": weights}, "flows": flows}
        flow = blueprint.define(
            f"{name}_flow", Kind.NET_FLOW, joined_flow, compositions=compositions, **given
        )
        # A reaction may use more of a component than the liquid brings: the rest is absorbed.
        is_signed = bool(self.column.made) and name == "entering_liquid"
        kind = Kind.NUMBER if is_signed else Kind.FRACTION
        given["total"] = flow
        z = blueprint.define(
            f"{name}_composition", kind, joined, names, values=compositions, **given
        )
        h = blueprint.define(f"{name}_enthalpy", Kind.ENTHALPY, joined, values=heats, **given)
        return Stream(flow, z, h)

    def add_inner_balances(self) -> None:
        """Balance the streams between a stage's slices on its net flow, once that is there."""
        if self.slices == 1:
            return
        blueprint, inner = self.column.blueprint, self.inner
        flows, heats = zip(*map(self._net_flow, self.kind.stages, self.first.tolist()), strict=True)
        V, y, H = (part[inner + 1] for part in self.vapor.leaving)
        L, x, h = (part[inner] for part in self.liquid.leaving)
        given: dict[str, Any] = {"key": self.kind.key, "over": (inner + 1).tolist(), "x": x}
        net = {
            "net_flow": np.repeat(flows, self.slices - 1, axis=0),
            "net_heat": np.repeat(heats, self.slices - 1),
        }
        blueprint.require("slice_balance", passing_streams, V=V, y=y, H=H, L=L, h=h, **given | net)
        blueprint.require("slice_summation", equilibrium.summation, **given)

    def _net_flow(self, stage: int, first: int) -> tuple[Index, Index]:
        """The column's own Δk where it holds, so that no trace is the difference of large flows."""
        column = self.column
        for end, cut in (("top", stage - 1), ("bottom", stage)):
            if (stage, end) not in self._side_streams:
                return column.net_flow[cut], column.net_heat[cut]
        V, y, H = (part[first] for part in self.vapor.leaving)
        L, x, h = (part[first] for part in self.liquid.entering)
        names = column.structure.mixture.names
        define = partial(column.blueprint.define, key=(stage,), V=V, L=L)
        return (
            define("inner_net_flow", Kind.NET_FLOW, net_flow_inside, names, y=y, x=x),
            define("inner_net_heat", Kind.HEAT, net_heat_inside, H=H, h=h, duty=self.duty[first]),
        )

    def start(self, start: Start) -> None:
        """Lay each stage's slices between the stage and its neighbours, evenly in logarithms."""
        column, values, inner = self.column, start.values, self.inner
        if self.slices == 1:
            return
        rows, depth = self.rows[inner], (inner % self.slices + 1) / self.slices
        above, below = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(column.stages) - 1)

        def between(index: Index, top: Index, bottom: Index) -> Array:
            share = depth.reshape(-1, *[1] * (index.ndim - 1))
            ends = np.abs(values[index[top]]) + 1e-30, np.abs(values[index[bottom]]) + 1e-30
            found = ends[0] ** (1 - share) * ends[1] ** share
            return found if index.ndim == 1 else found / found.sum(axis=1, keepdims=True)

        for phase, at, flows, z, ends in (
            (self.liquid, inner, column.liquid, column.x, (above, rows)),
            (self.vapor, inner + 1, column.vapor, column.y, (rows, below)),
        ):
            values[phase.leaving.flow[at]] = values[flows[rows]]
            values[phase.leaving.composition[at]] = between(z, *ends)
            values[phase.temperature[at]] = between(column.temperature, *ends)
        values[self.pressure[inner + 1]] = between(column.pressure, rows, below)
