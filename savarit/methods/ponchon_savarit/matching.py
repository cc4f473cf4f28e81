"""Constructions with several non-keys or with draws: a draft, its closing, and its feeds' places.

The first draft is stepped from both ends. Where that does not close, a solved column guides it.
"""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.closing import closed
from savarit.methods.ponchon_savarit.construction import MOST_STAGES, Construction, Problem
from savarit.methods.ponchon_savarit.draft import Draft
from savarit.methods.ponchon_savarit.placing import better_draw_stages
from savarit.models.profile import Array
from savarit.solvers.stepping.march import Ascent, Descent, bottom_net
from savarit.solvers.stepping.start import stepped_profile

# Side streams that have not come to rest after so many moves will not.
_RELOCATIONS = 8
# A section ends where a stage gains less than this share of what its best stage gained.
_PINCH = 0.01
# A guess of the stages below the lowest feed, from which heavy non-keys are estimated.
_FIRST_BELOW = 6
# A share of its feed so small that a component stays a trace all the way down to the feed.
_TRACE = 1e-80


def matched_stages(problem: Problem, reflux_ratio: float, start: Array) -> Construction | None:
    """The column at this reflux, its feeds moved until eq. 6 has no new place for them."""
    separation = problem.separation
    try:
        distillate = _heavies_matched(problem, reflux_ratio, start)
        locations = _first_places(problem, distillate, reflux_ratio)
        if locations is None:
            return None
        products = np.array([distillate, separation.feed - distillate])
        first = stepped_profile(
            problem.tower.placed(locations), separation.keys, products, reflux_ratio
        )
    except (NotConvergedError, InfeasibleError):
        return None
    draft = Draft(first.x, first.y, first.liquid, first.vapor, locations, reflux_ratio)
    column = None
    tried: list[tuple[int, ...]] = []
    while draft.locations not in tried and len(tried) < _RELOCATIONS:
        tried.append(draft.locations)
        if (found := closed(problem, draft)) is None:
            return column and replace(column, guided=True)
        column = found
        draft = _relocated(column, _by_rule(problem, column))
    return column


def guided_stages(problem: Problem, guide: Draft) -> Construction | None:
    """The column at the guide's reflux, its side streams moved until their rules leave them be.

    If they come to no rest, they stay where the guide has them.
    """
    first, draft = None, guide
    tried: list[tuple[int, ...]] = []
    while draft.locations not in tried and len(tried) < _RELOCATIONS:
        tried.append(draft.locations)
        if (found := closed(problem, draft)) is None:
            break
        found = replace(found, guided=True)
        first, located = first or found, _by_rule(problem, found)
        if located == found.located:
            located |= better_draw_stages(problem.case, problem.tower, found)
            if located == found.located:
                return found
        draft = _relocated(found, located)
    return first


def matched_reflux(problem: Problem, stages: int, near: Construction) -> Construction | None:
    """The column of exactly ``stages``, in a tower whose side streams are all placed."""
    draft, locations = Draft.of(near), tuple(stream.earliest for stream in problem.tower.streams)
    if max(locations) > stages:
        return None
    if (locations, stages) != (draft.locations, len(draft.x)):
        draft = draft.stretched(locations, stages)
    return closed(problem, draft, whole=True)


def feeds_off_the_rule(problem: Problem, column: Construction) -> dict[str, int]:
    """Where eq. 6 would put each feed that ``column`` has elsewhere."""
    ruled, streams = _by_rule(problem, column), problem.tower.streams
    return {streams[i].name: at for i, at in ruled.items() if at != column.located[i]}


def _relocated(column: Construction, located: dict[int, int]) -> Draft:
    """A draft with the side streams moved, and as many stages below the lowest as before."""
    draft, locations = Draft.of(column), tuple(at for _, at in sorted(located.items()))
    stages = len(draft.x) + max(locations) - max(draft.locations)
    return draft.stretched(locations, max(stages, len(draft.x)))


def _by_rule(problem: Problem, column: Construction) -> dict[int, int]:
    """The column's locations, with its free feeds placed by eq. 6."""
    streams = tuple(
        stream if stream.kind == "feeds" else stream.at(column.located[index])
        for index, stream in enumerate(problem.tower.streams)
    )
    free, keys = replace(problem.tower, streams=streams), problem.separation.keys
    descent = Descent(free, keys, column.distillate, column.reflux_ratio, _PINCH, column.stages)
    with suppress(NotConvergedError, InfeasibleError):
        for _ in islice(descent, MOST_STAGES):
            if not descent.waiting:
                break
    return column.located | descent.located


def _first_places(
    problem: Problem, distillate: Array, reflux_ratio: float
) -> tuple[int, ...] | None:
    descent = Descent(problem.tower, problem.separation.keys, distillate, reflux_ratio, _PINCH)
    if not any(map(descent.passed_all, islice(descent, MOST_STAGES))):
        return None
    return tuple(at for _, at in sorted(descent.located.items()))


def _heavies_matched(problem: Problem, reflux_ratio: float, start: Array) -> Array:
    """Estimate the heavy non-keys in the distillate, by stepping with a mere trace of them.

    Too much of a heavy non-key at the top pinches the column far above its feed. A trace does not,
    and its gap at the feed is the very factor by which it falls short.
    """
    separation, flows = problem.separation, start.copy()
    heavy = separation.heavy_non_keys
    flows[heavy] = _TRACE * separation.feed[heavy]
    flows = separation.completed(flows)
    if not heavy or not separation.allows(flows):
        return start
    try:
        locations = _first_places(problem, flows, reflux_ratio)
        if locations is None:
            return start
        # Below the highest feed that brings them, they are traces no longer.
        feeds = zip(locations, problem.tower.streams, strict=True)
        joint = max(2, min(at for at, stream in feeds if stream.brings[heavy].any()))
        gaps = _gaps(problem.placed(locations), flows, reflux_ratio, joint)[heavy]
    except (NotConvergedError, InfeasibleError):
        return start
    if gaps.max() > 0.1 * math.log(_TRACE):
        return start  # A Murphree tray is settled too roughly to carry such a trace.
    flows[heavy] = np.minimum(flows[heavy] * np.exp(-gaps), start[heavy])
    flows = separation.completed(flows)
    return flows if separation.allows(flows) else start


def _gaps(problem: Problem, distillate: Array, reflux_ratio: float, joint: int) -> Array:
    """ln(from the top / from the bottom) of each ratio to the heavy key, on the stage ``joint``."""
    tower, keys = problem.tower, problem.separation.keys
    stages = max(tower.fixed().values()) + _FIRST_BELOW
    descent = Descent(tower, keys, distillate, reflux_ratio)
    upper = list(islice(descent, joint))
    products = np.array([distillate, problem.separation.feed - distillate])
    net = bottom_net(descent, upper[0], products, stages)
    *_, lower = islice(Ascent(tower, keys, net, stages, 0.0), stages - joint + 1)
    ratios = np.log((upper[-1].liquid[:-1] + 1e-300) / (lower.liquid[:-1] + 1e-300))
    return ratios - ratios[keys.heavy]
