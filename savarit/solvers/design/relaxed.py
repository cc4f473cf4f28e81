"""One optimisation in which the operation, the stage counts and the locations are all free.

Each section's M trays are all present to the same degree θ, a Murphree efficiency, and count
as θ M stages. That is true only near θ = 1, so a section is resized if its θ ends far from it.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from savarit.solvers.design.optimizer import Optimizer
from savarit.solvers.design.trial import Point, Trial
from savarit.solvers.network import N, NetworkProblem

# A section with no presence at all would leave its trays' liquids undetermined.
LEAST_PRESENCE = 0.02
# A full section grows by this factor, so that these rounds can lengthen it more than tenfold.
_GROWTH, _ROUNDS = 1.6, 6


class Headroom(NamedTuple):
    """A section starts with ``spare`` times its trays more, and shrinks below ``least_fill``."""

    spare: float
    least_fill: float


def relax(
    build: Callable[[list[int], list[float], Point[N]], NetworkProblem[N]],
    trays: list[float],
    source: Point[N],
    route: str,
    headroom: Headroom,
    most: int,
    frozen: Collection[int] = (),
) -> Trial[N] | None:
    """The relaxed optimum, or None if no relaxed problem could be solved.

    ``build`` makes the problem with M trays in each section, which start at the θ M given.
    The sections ``frozen`` keep their ``trays``, and none gets more than ``most``.
    """

    def resized(count: int, used: float) -> int:
        if used > 0.999 * count:
            return max(count, min(math.ceil(_GROWTH * count + 1), most))
        return (
            min(count, math.ceil(1.1 * used + 1)) if used < headroom.least_fill * count else count
        )

    # A tall section is started near a pinch, where its trays are known to within a few.
    slots = [math.ceil(n + min(headroom.spare * n, 20) + 1) for n in trays]
    slots = [int(trays[k]) if k in frozen else count for k, count in enumerate(slots)]
    found = None
    for _ in range(_ROUNDS):
        trial = Optimizer(build(slots, trays, source), route).from_afar()
        stalled = found and trial.infeasibility > 0.95 * found.infeasibility > 0
        if trial.status == "failed" or stalled:
            break
        source = found = trial
        trays = trial.network.section_trays(trial.values)
        wanted = [m if k in frozen else resized(m, trays[k]) for k, m in enumerate(slots)]
        if wanted == slots:
            break
        slots = wanted
    return found
