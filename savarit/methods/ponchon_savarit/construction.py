"""One column stepped from a given distillate down to the residue, and how near it lands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from savarit.case import Case
from savarit.errors import NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import Keys
from savarit.solvers.stepping.march import Descent, Stage, until_stuck
from savarit.solvers.stepping.separation import Separation
from savarit.solvers.stepping.tower import Tower

# As many as a case may have. A construction that is still going by then counts as pinched.
MOST_STAGES = 1000


@dataclass(frozen=True)
class Problem:
    """The separation that a case asks for, and the tower in which it is stepped."""

    case: Case
    tower: Tower
    separation: Separation

    def placed(self, locations: Sequence[int]) -> "Problem":
        return replace(self, tower=self.tower.placed(locations))


@dataclass(frozen=True)
class Construction:
    """A stepped column. ``share`` of its last stage is needed to reach the liquid ``residue``.

    ``bottoms`` holds the flows by the overall balance. One that stopped at a pinch, or where a flow
    dried up, has a ``stop`` that says so. One cut short at a given count of stages has a ``share``
    above 1. One that is ``guided`` need not have its feeds where eq. 6 would put them.
    """

    distillate: Array
    reflux_ratio: float
    stages: list[Stage]
    located: dict[int, int]
    condenser_duty: float
    bottoms: Array
    residue: Array
    share: float
    stop: str = ""
    pinch: Stage | None = None
    guided: bool = False

    @property
    def count(self) -> float:
        """Stages, with the condenser and the needed share of the last."""
        return len(self.stages) - 1 + self.share

    @property
    def overdrawn(self) -> Array:
        """By component, the mole fraction that lines leaving the simplex had to be given back."""
        lacking = np.zeros(len(self.distillate))
        for above, stage in pairwise(self.stages):
            if not stage.inside:
                rising = (above.cut + above.liquid_flow * above.liquid)[:-1]
                lacking += np.maximum(-rising / stage.vapor_flow, 0.0)
        return lacking

    @property
    def mismatch(self) -> Array:
        """The residue by stepping less the residue by balance."""
        return self.residue - self.bottoms / np.abs(self.bottoms).sum()

    @property
    def distance(self) -> float:
        """Eq. 5."""
        return float(np.linalg.norm(self.mismatch))


def construct(
    problem: Problem, distillate: Array, reflux_ratio: float, most: int = MOST_STAGES
) -> Construction:
    """Step until the liquid's key ratio passes the residue's, with every side stream placed."""
    tower, separation = problem.tower, problem.separation
    descent = Descent(tower, separation.keys, distillate, reflux_ratio)
    stages: list[Stage] = []
    share, stop, pinch = math.inf, "", None
    for stage in until_stuck(descent, by=(NotConvergedError,)):
        if stages and not (stage.vapor_flow > 0 and stages[-1].liquid_flow > 0):
            stop = f"has no vapour or no liquid left under stage {len(stages)}"
            break
        bottoms = -stage.section[:-1]
        if stages and descent.passed_all(stage):
            if bottoms[list(separation.keys)].min() <= 0:
                stages.append(stage)
                stop = "leaves no key component for the bottoms after the side draws"
                break
            last = stage if stage.efficiency == 1 else _as_reboiler(descent, stage, stages[-1])
            share = _share(separation.keys, stages[-1].liquid, last.liquid, bottoms)
            if share <= 1 + 1e-7 or (stage.number >= most and most < MOST_STAGES):
                stages.append(last)
                break
        stages.append(stage)
        if stage.pinched or stage.number >= most:
            pinch = descent.first_pinch or stage
            stop = f"pinches by stage {pinch.number}"
            break
    else:
        stop = f"finds no next stage under stage {len(stages)}"
    before, after = stages[max(len(stages) - 2, 0)].liquid[:-1], stages[-1].liquid[:-1]
    residue = before + min(share, 1.0) * (after - before)
    bottoms = separation.feed - distillate - sum(_each_drawn(tower, descent.located, stages))
    return Construction(
        distillate,
        reflux_ratio,
        stages,
        descent.located,
        descent.condenser_duty,
        bottoms,
        residue,
        math.inf if stop else share,
        stop,
        pinch,
    )


def _each_drawn(tower: Tower, located: dict[int, int], stages: list[Stage]) -> list[Array]:
    """What each side draw takes. One that was not reached is taken from the last stage."""
    flows = []
    for index, stream in enumerate(tower.streams):
        if stream.kind == "draws":
            stage = stages[min(located.get(index, len(stages)), len(stages)) - 1]
            flows.append(stream.change(stage.liquid, stage.vapor)[:-1])
    return flows


def _as_reboiler(descent: Descent, tray: Stage, above: Stage) -> Stage:
    stage = descent.ideal(tray.number, tray.vapor, above.section)
    stage.vapor_flow, stage.inside = tray.vapor_flow, tray.inside
    return stage


def _share(keys: Keys, before: Array, after: Array, bottoms: Array) -> float:
    """How far along the straight step the key ratio is the residue's."""
    light, heavy = keys
    start, end = (x[light] * bottoms[heavy] - x[heavy] * bottoms[light] for x in (before, after))
    if start <= 0:
        return 0.0
    return float(start / (start - end)) if end < start else math.inf
