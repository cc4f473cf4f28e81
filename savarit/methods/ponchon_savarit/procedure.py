"""The whole design procedure for a case."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from savarit import watch
from savarit.errors import InvalidCaseError
from savarit.methods.ponchon_savarit.construction import Construction, Problem, construct
from savarit.methods.ponchon_savarit.draft import Draft
from savarit.methods.ponchon_savarit.matching import (
    feeds_off_the_rule,
    guided_stages,
    matched_reflux,
    matched_stages,
)
from savarit.methods.ponchon_savarit.placing import draws_settled, with_rules
from savarit.methods.ponchon_savarit.search import best_distillate, whole_stages
from savarit.methods.ponchon_savarit.setting import Setting
from savarit.methods.ponchon_savarit.verdicts import (
    FARTHEST,
    OVERDRAWN,
    ends_on,
    require_ends,
    require_ends_on,
    require_right_way,
)
from savarit.models.profile import Array
from savarit.solvers.stepping.separation import separation_of

# The construction that a solved column guides, which is sought only if it is asked for.
Guided = Callable[[], Construction | None]


@dataclass(frozen=True)
class Procedure:
    """The outcome: ``column`` is stepped at the case's reflux, and ``whole`` ends on a stage."""

    problem: Problem
    column: Construction
    whole: Construction | None
    used: tuple[str, ...]
    # By name, where eq. 6 would put a feed that could not be left there.
    off_the_rule: dict[str, int] = field(default_factory=dict)


def run_procedure(
    setting: Setting,
    reflux_ratio: float | None,
    capped: bool,
    guide: Callable[[tuple[str, ...]], Draft | None] | None = None,
) -> Procedure:
    """Find the distillate at the case's reflux, and then the reflux for whole stages.

    Without ``reflux_ratio``, the case's stage count sets it. ``capped`` forbids raising it.
    ``guide`` is asked, with the specifications used, for a start where the searches have none.
    """
    case, tower = setting.conditions.case, setting.tower
    z = tower.feed / tower.feed.sum()
    volatility = (tower.equilibrium.bubble(tower.pressure(1), z)[0] + 1e-300) / (z + 1e-300)
    separation = separation_of(case, tower.feed, setting.conditions.mixture.molar_mass, volatility)
    tower, placing = with_rules(case, tower, separation)
    used = (*(demand.path for demand in separation.demands), *placing)
    problem, start = Problem(case, tower, separation), separation.first_distillate()
    require_right_way(problem, start)
    stages = case.column.stages if isinstance(case.column.stages, int) else None

    @cache
    def guided() -> Construction | None:
        near = guide(used) if guide else None
        return None if near is None else guided_stages(problem, near)

    if reflux_ratio is None:
        if stages is None:
            raise InvalidCaseError(
                "specs.reflux_ratio: stepping needs a reflux. Give reflux_ratio or reflux_factor, "
                "or a fixed column.stages for which to find it."
            )
        column = _any_column(problem, start, guided)
        column = _whole(problem, stages, column)
        require_ends_on(problem, column, stages)
        return Procedure(problem, column, column, used)
    watch.announce("Searching for the distillate")
    column = _at_reflux(problem, reflux_ratio, start, guided)
    off_the_rule = feeds_off_the_rule(problem, column) if column.guided else {}
    if not column.guided and (settled := draws_settled(problem, column)) is not problem:
        problem = settled
        column = best_distillate(problem, reflux_ratio, column.distillate)
    require_ends(problem, column)
    above = len(column.stages)
    nearest = above if capped else max(2, math.floor(column.count + 0.5))
    for count in [stages] if stages else sorted({nearest, above}):
        whole = _whole(problem, count, column)
        if ends_on(whole, count):
            return Procedure(problem, column, whole, used, off_the_rule)
    return Procedure(problem, column, None, used, off_the_rule)


def _matches_first(problem: Problem) -> bool:
    """The paper's search suits one non-key that is lighter than the heavy key.

    It crawls with Murphree trays on a lattice, where each tray is an iteration of its own.
    """
    if problem.tower.interpolated and problem.tower.column.efficiency != 1:
        return True
    return len(problem.separation.non_keys) > 1 or bool(problem.separation.heavy_non_keys)


def _at_reflux(problem: Problem, reflux_ratio: float, start: Array, guided: Guided) -> Construction:
    draws = problem.case.draws

    def from_both_ends() -> Construction | None:
        if not problem.separation.non_keys:
            return None
        matched = None if draws else matched_stages(problem, reflux_ratio, start)
        return matched or guided()

    at_once = bool(draws) or _matches_first(problem)
    if at_once and (found := from_both_ends()):
        return found
    column = best_distillate(problem, reflux_ratio, start)
    if not at_once and (
        column.stop or column.distance > FARTHEST or column.overdrawn.max() > OVERDRAWN
    ):
        return from_both_ends() or column
    return column


def _whole(problem: Problem, stages: int, near: Construction) -> Construction:
    """Vary the reflux of ``near`` until it ends on stage ``stages``.

    Where a side stream moves by a stage the count jumps, maybe over the whole number. Then the
    side streams are held, where they are on either side of the jump.
    """
    watch.announce(f"Varying the reflux for {stages} stages")
    case, non_keys = problem.case, problem.separation.non_keys
    can_match = bool(non_keys) and not near.stop
    found = _rematched(problem, stages, near) if can_match else None
    if can_match and (near.guided or _matches_first(problem)):
        if found or len(non_keys) > 1:
            return found or near
    elif found and not case.draws and (ruled := _by_the_rule(problem, stages, found)):
        return ruled
    column = whole_stages(problem, stages, near.reflux_ratio, near.distillate, passes=10)
    wrong_way = (stages - near.count) * (column.reflux_ratio - near.reflux_ratio) > 0
    if ends_on(column, stages) and column.distance < 1e-7 and not (case.draws or wrong_way):
        return column
    tries = [column]
    for other in (column, near):
        if not other.stop and all(other.located != done.located for done in tries[1:]):
            held = _held(draws_settled(problem, other), other, stages, 1)
            tries.append(whole_stages(held, stages, other.reflux_ratio, other.distillate))
    ended = [done for done in tries[1:] if ends_on(done, stages)]
    return min(ended, key=lambda done: done.reflux_ratio, default=found or column)


def _by_the_rule(problem: Problem, stages: int, held: Construction) -> Construction | None:
    """The whole column with its feeds where eq. 6 puts them, from one in which they were held."""
    for _ in range(2):
        column = construct(problem, held.distillate, held.reflux_ratio, stages)
        if ends_on(column, stages) and column.distance < 1e-7:
            return column
        if column.stop or column.located == held.located:
            break
        moved = matched_reflux(_held(problem, column, stages, 1), stages, held)
        if moved is None:
            break
        held = moved
    return None


def _rematched(problem: Problem, stages: int, near: Construction) -> Construction | None:
    stretch = 1 if abs(stages - near.count) < 1 else stages / near.count
    return matched_reflux(_held(problem, near, stages, stretch), stages, near)


def _held(problem: Problem, column: Construction, stages: int, stretch: float) -> Problem:
    locations = []
    for index, stream in enumerate(problem.tower.streams):
        at = max(stream.earliest, round(stretch * column.located[index]))
        locations.append(min(at, stream.latest or stages))
    return problem.placed(locations)


def _any_column(problem: Problem, start: Array, guided: Guided) -> Construction:
    """A column that ends, at whatever reflux, to vary from."""
    for reflux_ratio in (3.0, 30.0, 1000.0):
        column = _at_reflux(problem, reflux_ratio, start, guided)
        if not column.stop and column.distance < FARTHEST:
            break
    return column
