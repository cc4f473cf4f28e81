"""Runs a recipe, cut by cut, each to the first of its ends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from savarit.case import Range
from savarit.case.batch import Cut, Parts
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.batch.integrators import Attempt, Integrator
from savarit.solvers.batch.plant import DRY, Plant
from savarit.watch import announce

# A held purity is lost where the reflux ratio passes the inverse of this.
LEAST_TAKE = 1e-4
# In periods: the first step after a change, and the time by which an end has never come.
_FIRST_STEP, _NEVER = 1e-6, 1e5
_MOST_STEPS = 4000
_TAKES_TRIED = (1.0, 0.7, 0.5, 0.35, 0.2, 0.1, 0.05, 0.02, 0.005, 0.0)
Gap = Callable[[Array, float], float]


@dataclass(frozen=True)
class Leg:
    """A cut with its choices made. ``takes`` has a row for each of its steps of equal length."""

    name: str
    cut: Cut
    takes: Array
    duration: float = math.inf
    ends: dict[Parts, float] = field(default_factory=dict)
    unreached: dict[Parts, Range] = field(default_factory=dict)

    def ending_by(self, end: Parts, value: Callable[[Parts], float]) -> "Leg":
        """For the optimiser: this end is met, and the others stay on the side where they are."""
        unreached = {
            parts: Range(max=target) if value(parts) < target else Range(min=target)
            for parts, target in self.ends.items()
            if parts != end
        }
        ends = {parts: target for parts, target in self.ends.items() if parts == end}
        return replace(self, ends=ends, unreached=unreached)


@dataclass
class Passage:
    """What became of a leg: its instants by its own time, and the path that ended it."""

    leg: Leg
    times: list[float] = field(default_factory=list)
    rows: list[Array] = field(default_factory=list)
    ended_by: Parts = ("time",)

    def repeated(self) -> Leg:
        """The same operation by the clock."""
        return replace(self.leg, duration=self.times[-1], ends={})


def take_of(ratio: float | Range | str | None, otherwise: float) -> float:
    """1/(R + 1)."""
    if ratio == "total":
        return 0.0
    return 1 / (1 + ratio) if isinstance(ratio, float) else otherwise


def leg_of(plant: Plant, name: str, cut: Cut) -> Leg:
    """With whatever the cut fixes."""
    top = take_of(cut.reflux_ratio, float(plant.batch.configuration != "stripper"))
    ends = {parts: value for parts, value in cut.until.leaves() if not isinstance(value, Range)}
    takes = np.array([[top, take_of(cut.boilup_ratio, 0.0)]])
    return Leg(name, cut, takes, ends.pop(("time",), math.inf), ends)


def run_recipe(integrator: Integrator, start: Array, legs: Sequence[Leg]) -> list[Passage]:
    passages: list[Passage] = []
    for leg in legs:
        before = passages[-1].rows[-1] if passages else start
        elapsed = sum(each.times[-1] for each in passages)
        passages.append(_Operator(integrator, leg, elapsed).run(before))
    return passages


def held_start(plant: Plant, cut: Cut, values: Array) -> tuple[Array, str, int]:
    """The start of a cut that holds a purity, how it runs, and 1 if reflux raises that purity.

    It runs ``open``, with no reflux, while the top is purer than that, and ``closed``, at total
    reflux, while it is less pure.
    """
    instant, (parts, target) = plant.instant, next(cut.hold.leaves())  # type: ignore[union-attr]
    in_still = plant.quantities.of_cut(("still", *parts[1:]), values, 0.0)
    sense = 1 if target > min(0.5, in_still) else -1

    def meets(take: float) -> bool:
        nonlocal values
        values = values.copy()
        values[instant.takes[0]] = take
        values = plant.settled(values, plant.free(cut))
        return bool(sense * (values[instant.purity] - target) > -1e-9)

    takes = (1.0, 0.0) if instant.holds[1] else _TAKES_TRIED
    place = next((k for k, take in enumerate(takes) if meets(take)), None)
    if not place:
        return values, "closed" if place is None else "open", sense
    low, high = takes[place], takes[place - 1]
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    values[instant.purity] = target
    return plant.settled(values, plant.free(cut, holding=True)), "holding", sense


class _Operator:
    """Follows one leg. Each gap is positive until its event."""

    def __init__(self, integrator: Integrator, leg: Leg, elapsed: float) -> None:
        self.integrator, self.leg, self.elapsed = integrator, leg, elapsed
        self.plant, self.instant = integrator.plant, integrator.instant
        self.passage, self.time, self.mode, self.sense = Passage(leg), 0.0, "set", 1
        self.attempts = 0

    def run(self, before: Array) -> Passage:
        plant, leg, takes = self.plant, self.leg, self.leg.takes
        values = plant.opened(before, leg.cut, takes[0])
        if leg.cut.hold:
            values, self.mode, self.sense = held_start(plant, leg.cut, values)
        self.ends = {parts: self._end(parts, value, values) for parts, value in leg.ends.items()}
        for number, own in enumerate(takes, start=1):
            if number > 1:
                values = values.copy()
                values[self.instant.takes] = own
                values = plant.settled(values, plant.free(leg.cut))
            event: Parts | str | None = "start"
            while isinstance(event, str):
                values = self._switched(event, values)
                event = self._advance(values, leg.duration * number / len(takes))
                values = self.passage.rows[-1]
            if event:
                self.passage.ended_by = event
                break
        if self.mode == "closed":
            self._refuse_purity()
        return self.passage

    def _end(self, parts: Parts, target: float, start: Array) -> Gap:
        of_cut, take = self.plant.quantities.of_cut, self.instant.takes[0]
        if parts == ("reflux_ratio",):
            return lambda at, _: 1.0 if self.mode == "closed" else at[take] * (1 + target) - 1
        sign = math.copysign(1 / (target or 1.0), of_cut(parts, start, 0.0) - target)
        return lambda at, time: sign * (of_cut(parts, at, time) - target)

    def _gaps(self) -> dict[Parts | str, Gap]:
        instant, take = self.instant, self.instant.takes[0]
        still, dry = instant.amount[instant.still], DRY * self.plant.size
        gaps: dict[Parts | str, Gap] = {"dry": lambda at, _: at[still] / dry - 1}
        if self.mode == "holding":
            gaps |= {
                "lost": lambda at, _: at[take] - LEAST_TAKE,
                "open": lambda at, _: 1 - at[take],
            }
        elif self.mode != "set":
            sign, target = self.sense * (1 if self.mode == "open" else -1), self._held()[1]
            gaps["holding"] = lambda at, _: sign * float(at[instant.purity] - target)
        return dict([*self.ends.items(), *gaps.items()])

    def _held(self) -> tuple[Parts, float]:
        assert self.leg.cut.hold is not None
        return next(self.leg.cut.hold.leaves())

    def _switched(self, event: str, values: Array) -> Array:
        if event == "dry":
            self._refuse("The still would run dry", f"before {self._awaited()}")
        if event == "lost":
            parts, target = self._held()
            self._refuse(
                f"Even total reflux can no longer hold {'.'.join(parts)} at {target:g}",
                f"before {self._awaited()}",
            )
        if event != "start":
            self.mode, values = event, values.copy()
            if event == "open":
                values[self.instant.takes[0]] = 1.0
            else:
                values[self.instant.purity] = self._held()[1]
        return values

    def _advance(self, values: Array, stop: float) -> Parts | str | None:
        """Integrate to the time ``stop``, or to an event, which is returned."""
        integrator, plant, passage, gaps = self.integrator, self.plant, self.passage, self._gaps()
        integrator.restart(values, plant.free(self.leg.cut, self.mode == "holding"))
        passage.times.append(self.time)
        passage.rows.append(values)
        step, is_first = _FIRST_STEP * plant.period, True
        while stop - self.time > 1e-12 * plant.period:
            step = min(step, self._longest(stop))
            attempt = self._attempt(step)
            if attempt is None or attempt.error > 1:
                step = step / 4 if attempt is None else integrator.next_step(step, attempt.error)
                continue
            if is_first:
                # The flows at a start depend on how fast the liquids warm, which a step tells.
                is_flow = np.isin(plant.kinds, (Kind.FLOW, Kind.HEAT))
                is_flow[self.instant.takes] = True
                passage.rows[-1] = np.where(is_flow, attempt.nodes[0], values)
            event = None
            for name, gap in gaps.items():
                if gap(attempt.nodes[-1], self.time + step) < -1e-9:
                    event = name
                    if not is_first:
                        step, attempt = self._located(gap, step, attempt)
            integrator.accept(step, attempt)
            self.time, is_first = self.time + step, False
            passage.times.append(self.time)
            passage.rows.append(integrator.values)
            if event:
                return event
            if self.time > _NEVER * plant.period:
                if self.mode == "closed":
                    self._refuse_purity()
                self._refuse(
                    "The cut never reaches its end. Nothing changes any more",
                    f"and the cut waits until {self._awaited()}",
                )
            step = integrator.next_step(step, attempt.error)
        passage.times[-1] = self.time = stop
        return None

    def _longest(self, stop: float) -> float:
        """No step takes most of the still, or more than a twentieth of the charge from it."""
        values, instant, left = self.integrator.values, self.instant, stop - self.time
        falling = -values[instant.rate[instant.still, :-1]].sum()
        room = min(0.5 * values[instant.amount[instant.still]], 0.05 * self.plant.size)
        longest = room / falling if falling > 0 else math.inf
        return left if left <= longest else min(longest, left / 2)

    def _attempt(self, step: float) -> Attempt | None:
        self.attempts += 1
        hours = (self.elapsed + self.time) / 3600
        if self.attempts % 25 == 0:
            announce(f"Cut {self.leg.name}, at {hours:.3g} h")
        if self.attempts > _MOST_STEPS * len(self.leg.takes) or step < 1e-14 * self.plant.period:
            raise NotConvergedError(
                f"The run could not be followed past {hours:.4g} h, in the cut {self.leg.name}."
            )
        return self.integrator.attempt(step)

    def _located(self, gap: Gap, step: float, attempt: Attempt) -> tuple[float, Attempt]:
        """The step that ends on an event, by false position with the Illinois rule."""
        low, at_low = 0.0, max(gap(self.integrator.values, self.time), 0.0)
        at_high, side = gap(attempt.nodes[-1], self.time + step), 0
        for _ in range(40):
            if step - low < 1e-10 * self.plant.period:
                break
            middle = low + (step - low) * max(at_low / (at_low - at_high), 1e-4)
            if (found := self._attempt(middle)) is None:
                middle = (low + step) / 2
                if (found := self._attempt(middle)) is None:
                    break
            miss = gap(found.nodes[-1], self.time + middle)
            if abs(miss) < 1e-9:
                return middle, found
            if miss > 0:
                low, at_low, at_high, side = middle, miss, at_high / (2 if side > 0 else 1), 1
            else:
                step, attempt, at_high = middle, found, miss
                at_low, side = at_low / (2 if side < 0 else 1), -1
        return step, attempt

    def _awaited(self) -> str:
        ends = [f"{'.'.join(parts)} reaches {value:.6g}" for parts, value in self.leg.ends.items()]
        timed = [f"its {self.leg.duration / 3600:.4g} h are up"] * (self.leg.duration < math.inf)
        return " or ".join(timed + ends)

    def _refuse_purity(self) -> NoReturn:
        parts, target = self._held()
        best = self.sense * max(self.sense * row[self.instant.purity] for row in self.passage.rows)
        raise InfeasibleError(
            f"The cut {self.leg.name} cannot hold {'.'.join(parts)} at {target:g}: from its start "
            f"at {self.elapsed / 3600:.4g} h, total reflux reaches only {best:.6g}. Ask for less, "
            "or add stages unless an azeotrope or a lighter component is in the way.",
            {"reached": {"cut": self.leg.name, "time": self.elapsed, ".".join(parts): float(best)}},
        )

    def _refuse(self, reason: str, clause: str) -> NoReturn:
        passage, of_cut = self.passage, self.plant.quantities.of_cut
        moves = [np.abs(row - passage.rows[-1])[self.instant.x].max() for row in passage.rows]
        time = passage.times[-1]
        if time > _NEVER * self.plant.period:
            time = next(t for t, move in zip(passage.times, moves, strict=True) if move < 1e-6)
        paths = dict.fromkeys([*self.leg.ends, ("amount",), ("still", "amount")])
        with np.errstate(all="ignore"):
            row = passage.rows[passage.times.index(time) if time < passage.times[-1] else -1]
            found = {".".join(parts): float(of_cut(parts, row, time)) for parts in paths}
        reached = {path: value for path, value in found.items() if math.isfinite(value)}
        listed = ", ".join(f"{path} = {value:.6g}" for path, value in reached.items())
        raise InfeasibleError(
            f"{reason} at {(self.elapsed + time) / 3600:.4g} h, in the cut {self.leg.name}, "
            f"{clause}. By then {listed}, in SI units. Give the cut an end that comes sooner.",
            {"reached": {"cut": self.leg.name, "time": self.elapsed + time, **reached}},
        )
