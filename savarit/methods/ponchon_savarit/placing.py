"""The rule by which each side stream of a case finds its stage."""

import math
from dataclasses import replace

from savarit.case import Case, Range
from savarit.errors import InvalidCaseError
from savarit.methods.ponchon_savarit.construction import Construction, Problem
from savarit.solvers.stepping.separation import Separation, limit_of
from savarit.solvers.stepping.tower import SideStream, Tower


def with_rules(case: Case, tower: Tower, separation: Separation) -> tuple[Tower, list[str]]:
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


def draws_settled(problem: Problem, column: Construction) -> Problem:
    """Fix each free draw: on the stage that passed its composition, or on the one above if only
    that one keeps a bound."""
    case, tower, streams = problem.case, problem.tower, list(problem.tower.streams)
    for index, stream in enumerate(streams):
        at = column.located.get(index, math.inf)
        target = _target(case, stream)
        if target is None or stream.earliest == stream.latest or at > len(column.stages):
            continue
        path, component, fraction = target
        stage, bound = column.stages[int(at) - 1], case.specs[path]
        found = stage.phase(stream.phase)[component]
        broken = isinstance(bound, Range) and (found < fraction) == (bound.min is not None)
        streams[index] = stream.at(max(stream.earliest, int(at) - bool(broken)))
    changed = any(new is not old for new, old in zip(streams, tower.streams, strict=True))
    return replace(problem, tower=replace(tower, streams=tuple(streams))) if changed else problem


def better_draw_stages(case: Case, tower: Tower, column: Construction) -> dict[int, int]:
    """For each draw that a composition places, its stage or the neighbour nearer to that."""
    located = {}
    for index, stream in enumerate(tower.streams):
        if stream.earliest == stream.latest or (target := _target(case, stream)) is None:
            continue
        path, component, _ = target
        at, misses = column.located[index], {}
        for number in (at, at - 1, at + 1):
            if stream.earliest <= number <= min(stream.latest or math.inf, len(column.stages) - 1):
                stage = column.stages[number - 1]
                misses[number] = _miss(case.specs[path], stage.phase(stream.phase)[component])
        located[index] = min(misses, key=misses.__getitem__, default=at)
    return located


def _miss(wanted: float | Range, found: float) -> float:
    if not isinstance(wanted, Range):
        return abs(found - wanted)
    return max((wanted.min or 0.0) - found, found - (wanted.max or 1.0), 0.0)
