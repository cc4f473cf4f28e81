"""The one stepping algorithm: a tie line, then an operating line, from either end of a column."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from savarit import watch
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import Keys, meet, point, settle, total, within_simplex
from savarit.solvers.stepping.tower import Tower


@dataclass
class Stage:
    """One stepped stage: the points that leave it, and their flows after any draw.

    ``section`` is the net flow below the stage. ``cut`` is the same, but for the vapour of a feed
    that enters just below: then it is the changeover point Δc.
    """

    number: int
    temperature: float
    liquid: Array
    vapor: Array
    section: Array
    cut: Array
    liquid_flow: float = math.nan
    vapor_flow: float = math.nan
    efficiency: float = 1.0
    inside: bool = True
    pinched: bool = False

    def phase(self, name: str) -> Array:
        return self.liquid if name == "liquid" else self.vapor


class _Pinch:
    """Tells when the key ratio gains next to nothing, against the best stage of its section."""

    def __init__(self, share: float) -> None:
        self._share, self._best, self._ratio = share, 0.0, math.nan

    def reached(self, ratio: float) -> bool:
        gain, self._ratio = ratio - self._ratio, ratio
        if math.isnan(gain):
            return False
        self._best = max(self._best, gain)
        return gain <= self._share * self._best


class Descent:
    """Steps down from the condenser without end; whoever iterates decides where to stop.

    ``located`` maps each side stream passed, by its index, to its stage. A stream that is free is
    placed by the change-of-section rule, or at a pinch if that comes first. For as long as it
    follows a column that is ``known``, it takes that one's vapours, so that no error grows.
    """

    def __init__(
        self,
        tower: Tower,
        keys: Keys,
        distillate: Array,
        reflux_ratio: float,
        pinch: float = 1e-5,
        known: Sequence[Stage] = (),
    ) -> None:
        self._known = known
        self.tower, self.keys, self.distillate = tower, keys, distillate
        self.reflux_ratio = reflux_ratio
        self.located = tower.fixed()
        free = (i for i in range(len(tower.streams)) if i not in self.located)
        self.waiting = sorted(free, key=lambda i: -tower.streams[i].rank)
        self.condenser_duty = math.nan
        self.first_pinch: Stage | None = None
        self._pinch = _Pinch(pinch)
        self._switch: tuple[tuple[int, bytes], float] = ((-1, b""), 0.0)

    def __iter__(self) -> Iterator[Stage]:
        above = self._condenser()
        vapor, inside = self._first_cut(above)
        flow = above.liquid_flow + total(above.cut)
        while True:
            yield above
            watch.checkpoint()
            number = above.number + 1
            if self._follows(above):
                below = self._known[number - 1]
                vapor, flow, inside = below.vapor, below.vapor_flow, True
            elif number > 2:
                surface = partial(self.tower.enthalpy.vapor, self.tower.pressure(number))
                guess, tolerance = above.vapor[-1], _tolerance(self.tower, above)
                vapor, reach, inside = meet(above.liquid, above.cut, surface, guess, tolerance)
                flow = 1 / reach
                above.liquid_flow = flow - total(above.cut)
            above = self._stage(number, vapor, above.section)
            above.vapor_flow, above.inside = flow, inside

    def _follows(self, stage: Stage) -> bool:
        if stage.number >= len(self._known):
            return False
        known = self._known[stage.number - 1]
        same_cut = np.abs(stage.cut - known.cut)[:-1].max() < 1e-7 * self.distillate.sum()
        return bool(same_cut and np.abs(stage.liquid - known.liquid)[:-1].max() < 1e-7)

    def passed_all(self, stage: Stage) -> bool:
        return not self.waiting and max(self.located.values()) <= stage.number

    def ideal(self, number: int, vapor: Array, net: Array) -> Stage:
        """The equilibrium stage that gives off ``vapor``, under the net flow ``net``."""
        tower, pressure = self.tower, self.tower.pressure(number)
        x, temperature = tower.equilibrium.dew(pressure, vapor[:-1])
        liquid = point(x, tower.enthalpy.liquid(pressure, x))
        return Stage(number, temperature, liquid, vapor, *self.below(number, liquid, vapor, net))

    def _condenser(self) -> Stage:
        tower, pressure, flow = self.tower, self.tower.pressure(1), float(self.distillate.sum())
        z = self.distillate / flow
        if tower.column.condenses_all:
            y, temperature = tower.equilibrium.bubble(pressure, z)
            product = liquid = point(z, tower.enthalpy.liquid(pressure, z))
            vapor = point(y, tower.enthalpy.vapor(pressure, y))
            if tower.chill is not None:
                temperature, lacking = tower.chill(z, temperature)
                liquid[-1] -= lacking
        else:
            x, temperature = tower.equilibrium.dew(pressure, z)
            product = vapor = point(z, tower.enthalpy.vapor(pressure, z))
            liquid = point(x, tower.enthalpy.liquid(pressure, x))
        section, cut = self.below(1, liquid, vapor, flow * product)
        self._pinch.reached(-self.keys.ratio(liquid))
        return Stage(1, temperature, liquid, vapor, section, cut, self.reflux_ratio * flow, flow)

    def _first_cut(self, top: Stage) -> tuple[Array, bool]:
        """The reflux fixes the vapour of stage 2, and with it the condenser's duty."""
        rising = top.cut + top.liquid_flow * top.liquid
        flow = total(rising)
        y, inside = within_simplex(rising[:-1] / flow, top.liquid[:-1])
        vapor = point(y, self.tower.enthalpy.vapor(self.tower.pressure(2), y))
        self.condenser_duty = rising[-1] - flow * vapor[-1]
        removed = point(0 * y, self.condenser_duty)
        top.section, top.cut = top.section - removed, top.cut - removed
        return vapor, inside

    def below(self, number: int, liquid: Array, vapor: Array, net: Array) -> tuple[Array, Array]:
        """A stage's ``section`` and ``cut``, from the net flow above it."""
        for index, at in self.located.items():
            if at == number:
                net = net + self.tower.streams[index].change(liquid, vapor)
        return net, changeover(self.tower, self.located, number, net)

    def _stage(self, number: int, vapor: Array, net: Array) -> Stage:
        stage = self._tray(self.ideal(number, vapor, net), net)
        pinched = self._pinch.reached(-self.keys.ratio(stage.liquid))
        pinched = pinched and all(at < number for at in self.located.values())
        if pinched and self.first_pinch is None:
            self.first_pinch = stage
        while self.waiting and (at := self._due(self.waiting[0], stage, pinched)):
            self.located[self.waiting.pop(0)] = at
            stage, pinched = self._tray(self.ideal(number, vapor, net), net), False
        stage.pinched = pinched and not self.waiting
        return stage

    def _due(self, index: int, stage: Stage, pinched: bool) -> int | None:
        """The stream's stage, if this one ends the section above it."""
        stream, number = self.tower.streams[index], stage.number
        rising = stream.vapor(self.tower.pressure(number + 1))
        at = number if rising is None else number + 1
        if at < stream.earliest:
            return None
        if pinched or (stream.latest is not None and at >= stream.latest):
            return min(at, stream.latest or at)
        if stream.kind == "feeds" and math.isfinite(stream.rank):
            entering = stream.brings if rising is None else rising
            passed = self.keys.ratio(stage.liquid) <= self._switch_ratio(index, entering, stage)
        elif stream.target is not None:
            component, fraction = stream.target
            at_top = self.distillate[component] / self.distillate.sum()
            passed = (stage.phase(stream.phase)[component] - fraction) * (at_top - fraction) <= 0
        else:
            passed = self.keys.ratio(stage.phase(stream.phase)) <= stream.rank
        return at if passed else None

    def _switch_ratio(self, index: int, entering: Array, stage: Stage) -> float:
        """Eq. 6: the key ratio where the line from Δk through the feed meets the liquid surface.

        A feed that parts between two stages is represented by its vapour.
        """
        key = (index, stage.section.tobytes())
        if key != self._switch[0]:
            surface = partial(self.tower.enthalpy.liquid, self.tower.pressure(stage.number))
            origin, tolerance = entering / total(entering), _tolerance(self.tower, stage)
            crossing = meet(origin, stage.section, surface, stage.liquid[-1], tolerance)
            self._switch = (key, self.keys.ratio(crossing.point))
        return self._switch[1]

    def _tray(self, ideal: Stage, net: Array) -> Stage:
        """Solve y = y_in + E (K x - y_in) for x, with y_in on the operating line below."""
        tower, number, vapor = self.tower, ideal.number, ideal.vapor
        efficiency = tower.efficiency(number, self.located)
        if efficiency == 1:
            return ideal
        pressure, pressure_below = tower.pressure(number), tower.pressure(number + 1)
        latent = vapor[-1] - ideal.liquid[-1]
        stage = ideal

        def update(unknowns: Array) -> Array:
            nonlocal stage
            x = unknowns[:-1] / unknowns[:-1].sum()
            bubble, temperature = tower.equilibrium.bubble(pressure, x)
            liquid = point(x, tower.enthalpy.liquid(pressure, x))
            section, cut = self.below(number, liquid, vapor, net)
            stage = Stage(number, temperature, liquid, vapor, section, cut, efficiency=efficiency)
            direction = cut - total(cut) * liquid
            rising = direction[-1] / (unknowns[-1] * latent)
            below, _ = within_simplex(x + direction[:-1] / rising, x)
            falling = max(rising - total(cut), 0.0)
            mixed = max(falling + total(section), 1e-9 * abs(rising))
            k = efficiency * bubble / np.maximum(x, 1e-300)
            slope = np.maximum(k + (1 - efficiency) * falling / mixed, 0.01 * k + 1e-300)
            better = (vapor[:-1] - (1 - efficiency) * section[:-1] / mixed) / slope
            better, _ = within_simplex(better / better.sum(), x)
            gap = tower.enthalpy.vapor(pressure_below, below) - liquid[-1]
            return point(better, gap / latent)

        settle(update, point(ideal.liquid[:-1], 1.0), tower.tolerance)
        return stage


class Ascent:
    """Steps up from the reboiler, which is stage ``stages``, to stage 1.

    ``net`` is the net flow that the bottoms and the reboiler's duty make. A free stream is placed
    on the first stage whose key ratio is above its rank, or at a pinch.
    """

    def __init__(self, tower: Tower, keys: Keys, net: Array, stages: int, pinch: float) -> None:
        self.tower, self.keys, self.net, self.stages = tower, keys, net, stages
        self.located = tower.fixed()
        free = (i for i in range(len(tower.streams)) if i not in self.located)
        self.waiting = sorted(free, key=lambda i: tower.streams[i].rank)
        self._pinch = _Pinch(pinch)

    def __iter__(self) -> Iterator[Stage]:
        tower, section, cut = self.tower, self.net, self.net
        flow, x = -total(section), section[:-1] / total(section)
        liquid = point(x, tower.enthalpy.liquid(tower.pressure(self.stages), x))
        for number in range(self.stages, 0, -1):
            watch.checkpoint()
            stage = self._stage(number, liquid, flow, section, cut)
            yield stage
            for index, at in self.located.items():
                if at == number:
                    section = section - tower.streams[index].change(liquid, stage.vapor)
            cut = changeover(tower, self.located, number - 1, section)
            surface = partial(tower.enthalpy.liquid, tower.pressure(max(number - 1, 1)))
            liquid, reach, _ = meet(stage.vapor, cut, surface, liquid[-1], _tolerance(tower, stage))
            flow = -1 / reach
            stage.vapor_flow = flow + total(cut)

    def _stage(self, number: int, liquid: Array, flow: float, section: Array, cut: Array) -> Stage:
        tower, pressure = self.tower, self.tower.pressure(number)
        y, temperature = tower.equilibrium.bubble(pressure, liquid[:-1])
        unpassed = dict.fromkeys(self.waiting, 0)
        efficiency = tower.efficiency(number, self.located | unpassed)
        if efficiency != 1 and number < self.stages:
            rising = np.maximum(section + flow * liquid, 1e-300)[:-1]
            entering = rising / rising.sum()
            y, _ = within_simplex(entering + efficiency * (y - entering), y)
        vapor = point(y, tower.enthalpy.vapor(pressure, y))
        stage = Stage(number, temperature, liquid, vapor, section, cut, flow)
        stage.pinched = self._pinch.reached(self.keys.ratio(liquid))
        while self.waiting and number < self.stages:
            stream = tower.streams[self.waiting[0]]
            if not stage.pinched and self.keys.ratio(stage.phase(stream.phase)) < stream.rank:
                break
            self.located[self.waiting.pop(0)], stage.pinched = number, False
        return stage


def until_stuck(
    stages: Iterable[Stage], by: tuple[type[Exception], ...] = (NotConvergedError, InfeasibleError)
) -> Iterator[Stage]:
    """Stop where a line misses its surface or a phase has no equilibrium, if past the first."""
    iterator = iter(stages)
    yield next(iterator)
    with suppress(*by):
        yield from iterator


def bottom_net(descent: Descent, top: Stage, products: Array, stages: int) -> Array:
    """The net flow under the last stage, whose enthalpy comes from the overall balance.

    ``products`` has the component flows of the distillate, each draw and the bottoms.
    """
    tower = descent.tower
    product = top.liquid if tower.column.condenses_all else top.vapor
    enthalpy = top.vapor_flow * product[-1] - descent.condenser_duty
    enthalpy -= sum(stream.brings[-1] for stream in tower.streams)
    draws = [stream for stream in tower.streams if stream.kind == "draws"]
    for draw, drawn in zip(draws, products[1:-1], strict=True):
        if draw.flow > 0:
            surface = tower.enthalpy.liquid if draw.phase == "liquid" else tower.enthalpy.vapor
            enthalpy += draw.flow * surface(tower.pressure(stages // 2 + 1), drawn / draw.flow)
    x = products[-1] / products[-1].sum()
    unboiled = -products[-1].sum() * tower.enthalpy.liquid(tower.pressure(stages), x)
    # Too little reflux for a vapour feed would leave the reboiler nothing to do.
    return point(-products[-1], max(enthalpy, unboiled + 0.02 * abs(descent.condenser_duty)))


def changeover(tower: Tower, located: dict[int, int], number: int, section: Array) -> Array:
    """The net flow of the cut below a stage: Δc = Δk - V_F where a feed's vapour joins there."""
    for index, at in located.items():
        if at == number + 1:
            rising = tower.streams[index].vapor(tower.pressure(at))
            if rising is not None:
                section = section - rising
    return section


def _tolerance(tower: Tower, stage: Stage) -> float:
    return tower.tolerance * abs(stage.vapor[-1] - stage.liquid[-1])
