"""Whether a construction is an answer, and the reason when it is not."""

import numpy as np
from scipy.optimize import brentq

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.construction import MOST_STAGES, Construction, Problem
from savarit.models.profile import Array

# Twice the largest distance in Reyes-Labarta's Table 2.
FARTHEST = 0.05
# A component that is overdrawn by less than this mole fraction is so only by rounding.
OVERDRAWN = 1e-7


def ends_on(column: Construction, stages: int) -> bool:
    whole = len(column.stages) == stages and abs(column.share - 1) < 1e-6
    return whole and column.distance < FARTHEST and column.overdrawn.max() < OVERDRAWN


def require_right_way(problem: Problem, distillate: Array) -> None:
    if problem.separation.free:
        return
    tower, keys, feed = problem.tower, problem.separation.keys, problem.separation.feed
    light, heavy = (problem.case.thermo.components[key] for key in keys)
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


def require_ends(problem: Problem, column: Construction) -> None:
    at_reflux = f"At a reflux ratio of {column.reflux_ratio:.4g} the construction"
    if column.stop:
        names = problem.case.thermo.components
        found = (column.pinch or column.stages[-1]).liquid[:-1]
        liquid = ", ".join(f"{n} {x:.3g}" for n, x in zip(names, found, strict=True))
        reason = f"{at_reflux} {column.stop}, where the liquid is {liquid}."
        free = all(location.wanted is None for location in problem.case.locations)
        if not problem.separation.free and free and len(column.stages) < MOST_STAGES:
            raise InfeasibleError(f"{reason} The reflux is below the minimum: raise it.")
        raise NotConvergedError(
            f"{reason} No distillate that was tried does better. Raise the reflux (`savarit "
            f"limits` gives the minimum){'' if free else ', or move the side streams'}."
        )
    if column.distance > FARTHEST:
        raise NotConvergedError(
            f"{at_reflux} comes no nearer to the residue than {column.distance:.3g} in mole "
            "fraction. The reflux may be below the minimum, or a distillation boundary in the way. "
            "`savarit design` does not depend on stepping from the top."
        )


def require_ends_on(problem: Problem, column: Construction, stages: int) -> None:
    if ends_on(column, stages):
        return
    if column.count > stages and column.reflux_ratio > 9e4 and not problem.separation.free:
        raise InfeasibleError(
            f"{stages} stages are too few for this separation, even at total reflux. Add stages."
        )
    ends = f"; the nearest ends after {column.count:.2f}" * bool(np.isfinite(column.count))
    raise NotConvergedError(
        f"No reflux was found that ends the construction on stage {stages}{ends}. Change "
        "column.stages, or give reflux_ratio and see how many stages it needs."
    )
