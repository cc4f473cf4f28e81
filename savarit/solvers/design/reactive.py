"""The layouts from which the design of a reactive column sets out. Stepping knows no reaction."""

import numpy as np

from savarit.case import Case
from savarit.models.layout import Layout
from savarit.solvers.column.task import Task
from savarit.solvers.design.layouts import Space
from savarit.solvers.starts.estimate import overflow_of

# Room for a reactive zone between a rectifying and a stripping section.
_USUAL_STAGES = 24
# Depths, from 0 at the top to 1 at the bottom: those between which the feeds are spread, and those
# of a zone that holds them and of one that lies between them, as it does below an extractive one.
_FEEDS, _AROUND, _BETWEEN = (0.33, 0.67), (0.2, 0.8), (0.45, 0.6)


def first_layouts(task: Task, space: Space) -> list[Layout]:
    """The heaviest feed is highest, so that the reactants pass each other in the zone."""
    given = task.conditions
    ln_k = overflow_of(task, None).ln_k
    ranks = np.argsort(np.argsort([feed.composition @ ln_k for feed in given.feeds]))
    depths = np.linspace(*_FEEDS, len(ranks))[ranks].tolist() if len(ranks) > 1 else [0.5]
    lowest = max(place.first for place in space.places)
    stages = min(max(_USUAL_STAGES, round(1.3 * lowest), space.fewest), space.most)
    found = []
    for first, last in (_AROUND, _BETWEEN)[: len(depths)]:
        ends = {"first_stage": first, "last_stage": last}
        others = [ends.get(each.path[-1], 0.5) for each in task.case.locations[len(depths) :]]
        locations = tuple(round(1 + depth * (stages - 1)) for depth in (*depths, *others))
        found.append(space.nearest(Layout(stages, locations)))
    return list(dict.fromkeys(found))


def has_numbered_stages(case: Case) -> bool:
    """Whether a reaction lists its stages or their holdups, so that no section may stretch."""
    return any(
        isinstance(keys.holdup, tuple) or any(isinstance(each, int) for each in keys.stages or ())
        for keys in case.stage_reactions.values()
    )
