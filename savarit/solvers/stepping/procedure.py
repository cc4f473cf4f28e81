"""The whole design procedure for a case, and the reason when it has no answer."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from savarit import watch
from savarit.case import Case, Range
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.solvers.profile import Array
from savarit.solvers.stepping.construction import MOST_STAGES, Construction
from savarit.solvers.stepping.matching import matched
from savarit.solvers.stepping.search import best_distillate, whole_stages
from savarit.solvers.stepping.separation import Separation, limit_of, separation_of
from savarit.solvers.stepping.tower import SideStream, Tower

# Twice the largest distance in Reyes-Labarta's Table 2.
FARTHEST = 0.05


@dataclass(frozen=True)
class Procedure:
    """``column`` is stepped at the case's reflux, and ``whole`` ends exactly on a stage."""

    tower: Tower
    separation: Separation
    column: Construction
    whole: Construction | None
    used: tuple[str, ...]


def run_procedure(
    case: Case, tower: Tower, molar_mass: Array, reflux_ratio: float | None, capped: bool
) -> Procedure:
    """Without ``reflux_ratio``, the case's stage count sets it. ``capped`` forbids raising it."""
    feed = tower.feed
    z = feed / feed.sum()
    volatility = (tower.equilibrium.bubble(tower.pressure(1), z)[0] + 1e-300) / (z + 1e-300)
    separation = separation_of(case, feed, molar_mass, volatility)
    tower, placing = _with_rules(case, tower, separation)
    used = (*(demand.path for demand in separation.demands), *placing)
    start = separation.first_distillate()
    _require_right_way(case, tower, separation, start)
    stages = case.column.stages if isinstance(case.column.stages, int) else None
    if reflux_ratio is None:
        if stages is None:
            raise InvalidCaseError(
                "specs.reflux_ratio: stepping needs a reflux. Give reflux_ratio or reflux_factor, "
                "or a fixed column.stages for which to find it."
            )
        column = _whole(case, tower, separation, stages, _any_column(tower, separation, start))
        _require_ends_on(column, stages, separation)
        return Procedure(tower, separation, column, column, used)
    watch.announce("Searching for the distillate")
    column = best_distillate(tower, separation, reflux_ratio, start)
    if (settled := _draws_settled(case, tower, column)) is not tower:
        tower, column = (
            settled,
            best_distillate(settled, separation, reflux_ratio, column.distillate),
        )
    _require_ends(case, separation, column)
    above = len(column.stages)
    nearest = above if capped else max(2, math.floor(column.count + 0.5))
    for count in [stages] if stages else sorted({nearest, above}):
        whole = _whole(case, tower, separation, count, column)
        if _ends_on(whole, count):
            return Procedure(tower, separation, column, whole, used)
    return Procedure(tower, separation, column, None, used)


def _whole(
    case: Case, tower: Tower, separation: Separation, stages: int, near: Construction
) -> Construction:
    """Vary the reflux of ``near`` until it ends on stage ``stages``.

    Where a side stream moves by a stage the count jumps, maybe over the whole number. Then the
    side streams are held, where they are on either side of the jump.
    """
    watch.announce(f"Varying the reflux for {stages} stages")
    start = (near.reflux_ratio, near.distillate)
    if len(separation.non_keys) > 1 and not case.draws and not near.stop:
        stretch = 1 if abs(stages - near.count) < 1 else stages / near.count
        held = _held(tower, near, stages, stretch)
        return matched(held, separation, stages, *start)
    column = whole_stages(tower, separation, stages, *start, passes=10)
    wrong_way = (stages - near.count) * (column.reflux_ratio - near.reflux_ratio) > 0
    if _ends_on(column, stages) and column.distance < 1e-7 and not (case.draws or wrong_way):
        return column
    tries = [column]
    for other in (column, near):
        if not other.stop and all(other.located != done.located for done in tries[1:]):
            held = _held(_draws_settled(case, tower, other), other, stages, 1)
            tries.append(
                whole_stages(held, separation, stages, other.reflux_ratio, other.distillate)
            )
    ended = [done for done in tries[1:] if _ends_on(done, stages)]
    return min(ended, key=lambda done: done.reflux_ratio, default=column)


def _held(tower: Tower, column: Construction, stages: int, stretch: float) -> Tower:
    locations = []
    for index, stream in enumerate(tower.streams):
        at = max(stream.earliest, round(stretch * column.located[index]))
        locations.append(min(at, stream.latest or stages))
    return tower.placed(locations)


def _any_column(tower: Tower, separation: Separation, start: Array) -> Construction:
    """A column that ends, at whatever reflux, to vary from."""
    for reflux_ratio in (3.0, 30.0, 1000.0):
        column = best_distillate(tower, separation, reflux_ratio, start)
        if not column.stop and column.distance < FARTHEST:
            break
    return column


def _ends_on(column: Construction, stages: int) -> bool:
    whole = len(column.stages) == stages and abs(column.share - 1) < 1e-6
    return whole and column.distance < FARTHEST


def _with_rules(case: Case, tower: Tower, separation: Separation) -> tuple[Tower, list[str]]:
    """Say how each side stream is placed; also list the specifications that this takes."""
    keys, streams, placing = separation.keys, [], []
    for stream in tower.streams:
        path, stage = f"{stream.kind}.{stream.name}", getattr(case, stream.kind)[stream.name].stage
        if isinstance(stage, Range):
            latest = None if stage.max is None else max(2, int(stage.max))
            stream = replace(stream, earliest=max(2, int(stage.min or 2)), latest=latest)
        if isinstance(stage, int):
            stream = stream.at(stage)
        elif stream.kind == "feeds" and stream.brings[list(keys)].sum() > 0:
            stream = replace(stream, rank=keys.ratio(stream.brings))
        elif (target := _target(case, stream)) is not None:
            spec, component, fraction = target
            share = min(max(fraction, 1e-9), 1 - 1e-9)
            rank = math.log(share / (1 - share))
            rank *= (
                1 if separation.volatility[component] > separation.volatility[keys.heavy] else -1
            )
            stream = replace(stream, target=(component, fraction), rank=rank)
            placing.append(spec)
        else:
            other = f", or specs.{path}.composition of one component" * (stream.kind == "draws")
            raise InvalidCaseError(
                f"{path}.stage: stepping has no rule to place this. Give its stage{other}."
            )
        streams.append(stream)
    return replace(tower, streams=tuple(streams)), placing


def _target(case: Case, stream: SideStream) -> tuple[str, int, float] | None:
    for component, name in enumerate(case.thermo.components):
        path = f"draws.{stream.name}.composition.{name}"
        if stream.kind == "draws" and path in case.specs:
            return path, component, limit_of(case.specs[path], True)
    return None


def _draws_settled(case: Case, tower: Tower, column: Construction) -> Tower:
    """Fix each free draw: on the stage that passed its composition, or on the one above if only
    that one keeps a bound."""
    streams = list(tower.streams)
    for index, stream in enumerate(streams):
        at = column.located.get(index, math.inf)
        target = _target(case, stream)
        if target is None or stream.earliest == stream.latest or at > len(column.stages):
            continue
        path, component, fraction = target
        stage, bound = column.stages[int(at) - 1], case.specs[path]
        found = (stage.liquid if stream.phase == "liquid" else stage.vapor)[component]
        broken = isinstance(bound, Range) and (found < fraction) == (bound.min is not None)
        streams[index] = stream.at(max(stream.earliest, int(at) - bool(broken)))
    changed = any(new is not old for new, old in zip(streams, tower.streams, strict=True))
    return replace(tower, streams=tuple(streams)) if changed else tower


def _require_right_way(case: Case, tower: Tower, separation: Separation, distillate: Array) -> None:
    if separation.free:
        return
    keys, feed = separation.keys, separation.feed
    light, heavy = (case.thermo.components[key] for key in keys)
    if keys.ratio(distillate) <= keys.ratio(feed):
        raise InfeasibleError(
            f"The specifications leave the distillate no richer than the feed in {light}, which "
            f"is more volatile than {heavy} there."
        )
    for product, flows in (("distillate", distillate), ("bottoms", feed - distillate)):
        x = flows / flows.sum()
        if keys.ratio(tower.equilibrium.bubble(tower.pressure(1), x)[0]) <= keys.ratio(x):

            def gain(share: float, x: Array = x) -> float:
                mixed = x + share * (feed / feed.sum() - x)
                y = tower.equilibrium.bubble(tower.pressure(1), mixed)[0]
                return keys.ratio(y) - keys.ratio(mixed)

            limit = (x + brentq(gain, 0, 1) * (feed / feed.sum() - x))[keys.light]
            raise InfeasibleError(
                f"The {product}, with {x[keys.light]:.4g} {light}, lies beyond the azeotrope of "
                f"{light} and {heavy}. No column takes it past {limit:.4g}."
            )


def _require_ends(case: Case, separation: Separation, column: Construction) -> None:
    at_reflux = f"At a reflux ratio of {column.reflux_ratio:.4g} the construction"
    if column.stop:
        names = case.thermo.components
        liquid = ", ".join(f"{n} {x:.3g}" for n, x in zip(names, column.residue, strict=True))
        reason = f"{at_reflux} {column.stop}, where the liquid is {liquid}."
        streams = (*case.feeds.values(), *case.draws.values(), *case.exchangers.values())
        free = all(stream.stage is None for stream in streams)
        if not separation.free and free and len(column.stages) < MOST_STAGES:
            raise InfeasibleError(f"{reason} The reflux is below the minimum: raise it.")
        raise NotConvergedError(
            f"{reason} No distillate that was tried does better. Raise the reflux (`savarit "
            f"limits` gives the minimum){'' if free else ', or move the side streams'}."
        )
    if column.distance > FARTHEST:
        raise NotConvergedError(
            f"{at_reflux} comes no nearer to the residue than {column.distance:.3g} in mole "
            "fraction. The reflux may be below the minimum, or a distillation boundary in the way."
        )


def _require_ends_on(column: Construction, stages: int, separation: Separation) -> None:
    if _ends_on(column, stages):
        return
    if column.count > stages and column.reflux_ratio > 9e4 and not separation.free:
        raise InfeasibleError(
            f"{stages} stages are too few for this separation, even at total reflux. Add stages."
        )
    ends = f"; the nearest ends after {column.count:.2f}" * bool(np.isfinite(column.count))
    raise NotConvergedError(
        f"No reflux was found that ends the construction on stage {stages}{ends}. Change "
        "column.stages, or give reflux_ratio and see how many stages it needs."
    )
