"""Whether the reactions' coefficients leave room for the specifications, whatever the column.

The unknowns of a linear program are each product's component flows, the extents, the feeds' flows
and a 1. Every specification on amounts is a ratio of two linear forms in those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from savarit.errors import InfeasibleError
from savarit.models.inputs import bounds, feed_flow
from savarit.models.profile import Array
from savarit.models.structure import Path
from savarit.solvers.column.conditions import Conditions
from savarit.solvers.column.phrases import asked, listed, shown
from savarit.solvers.column.task import Task

# As a share of the feed: the least that counts as a product, or as a reactant that is used.
_SOME = 1e-6


class _Ratio(NamedTuple):
    """A limit on part/whole."""

    name: str
    side: str
    target: float
    part: Array
    whole: Array


class _Program:
    def __init__(self, given: Conditions) -> None:
        case, self.names = given.case, given.mixture.names
        self.given, self.reactions = given, list(case.stage_reactions)
        self.owners = [("distillate",), *(("draws", name) for name in case.draws), ("bottoms",)]
        sizes = [len(self.owners) * len(self.names), len(self.reactions), len(given.feeds), 1]
        # Each unknown as a linear form. Flows are in units of the whole feed.
        products, self.extents, self.feeds, one = np.split(
            np.eye(sum(sizes)), np.cumsum(sizes)[:-1]
        )
        self.products, self.one = products.reshape(len(self.owners), len(self.names), -1), one[0]
        table = [
            [k.stoichiometry.get(n, 0.0) for k in case.stage_reactions.values()] for n in self.names
        ]
        self.made = np.array(table) @ self.extents
        self.fed = np.array([feed.composition for feed in given.feeds]).T @ self.feeds
        flows = (np.array(bounds(feed_flow(feed, given.mixture))) for feed in case.feeds.values())
        self.bounds = [(0.0, np.inf)] * sizes[0] + [(-np.inf, np.inf)] * sizes[1]
        self.bounds += [*(tuple(np.maximum(each, 0.0) / given.flow) for each in flows), (1.0, 1.0)]

    def forms(self, path: Path) -> tuple[Array, Array] | None:
        """The part and the whole of a result path, if the amounts alone decide it."""
        index, per_second = self.names.index, self.one / self.given.flow
        match path:
            case ("conversion", name):
                return -self.made[index(name)], self.fed[index(name)]
            case ("selectivity", product, reactant):
                return self.made[index(product)], -self.made[index(reactant)]
            case ("reactions", name, "extent"):
                return self.extents[self.reactions.index(name)], per_second
        owner = path[: 2 if path[0] == "draws" else 1]
        if owner not in self.owners:
            return None
        key, flows = path[len(owner)], self.products[self.owners.index(owner)]
        flows = flows * self.given.mixture.molar_mass[:, None] if "mass" in key else flows
        if key in ("flow", "mass_flow", "feed_ratio"):
            return flows.sum(axis=0), self.fed.sum(axis=0) if key == "feed_ratio" else per_second
        if key.endswith("composition"):
            return flows[index(path[-1])], flows.sum(axis=0)
        if key in ("recovery", "component_flow", "component_mass_flow"):
            own = index(path[-1])
            return flows[own], self.fed[own] if key == "recovery" else per_second
        return None

    def solution(self, ratios: Sequence[_Ratio]) -> Array | None:
        from scipy.optimize import linprog

        rows, closed = [0 * self.one], self.given.case.closed_ends
        for ratio in ratios:
            excess = ratio.part - ratio.target * ratio.whole
            excess = excess / (np.abs(excess).max() or 1.0)
            rows += [-excess] * (ratio.side != "max") + [excess] * (ratio.side != "min")
            # Any ratio is met where its whole is nothing.
            rows.append(_SOME * self.one - ratio.whole / (np.abs(ratio.whole).max() or 1.0))
        empty = [self.products[self.owners.index((end,))].sum(axis=0) for end in closed]
        balances = np.vstack([self.products.sum(axis=0) - self.fed - self.made, *empty])
        outcome = linprog(
            0 * self.one,
            A_ub=np.array(rows),
            b_ub=np.zeros(len(rows)),
            A_eq=balances,
            b_eq=np.zeros(len(balances)),
            bounds=self.bounds,
            options={"primal_feasibility_tolerance": 1e-9},
        )
        return None if outcome.status == 2 else outcome.x if outcome.success else self.one

    def allows(self, ratios: Sequence[_Ratio]) -> bool:
        return self.solution(ratios) is not None


def require_stoichiometry(task: Task) -> None:
    """Raise InfeasibleError naming the fewest specifications that conflict."""
    case = task.case
    if any(e.keys.changes_material and e.owner[0] != "reactions" for e in case.kinds):
        return
    program = _Program(task.conditions)
    ratios = [
        _Ratio(limit.name, limit.side, target, *forms)
        for limit, target in task.limits.items()
        if (forms := program.forms(limit.path))
    ]
    if not ratios or program.allows(ratios):
        return
    for ratio in list(ratios):
        others = [other for other in ratios if other is not ratio]
        ratios = ratios if program.allows(others) else others
    *others, last = sorted(ratios, key=lambda ratio: ratio.name.startswith("conversion"))
    wordings = [asked(case, each.name, each.side, each.target) for each in (last, *others)]
    together = f" together with {listed(wordings[1:])}" if others else ""
    sentence, reachable = _nearest(program, others, last)
    raise InfeasibleError(
        f"The stoichiometry forbids {wordings[0]}{together}.{sentence}",
        {"reason": "stoichiometry", "reachable": reachable},
    )


def _nearest(
    program: _Program, others: list[_Ratio], ratio: _Ratio
) -> tuple[str, dict[str, float]]:
    """The nearest value that the other limits allow, by bisection, and what then runs out."""
    case, too_high = program.given.case, not program.allows([*others, ratio._replace(side="min")])
    side, found = "min" if too_high else "max", program.solution(others)
    if found is None or not found @ ratio.whole > 0:
        return " No reaction of the case can bring that about.", {}
    near, far = float(found @ ratio.part / (found @ ratio.whole)), ratio.target
    for _ in range(30):
        middle = (near + far) / 2
        solution = program.solution([*others, ratio._replace(side=side, target=middle)])
        near, far, found = (near, middle, found) if solution is None else (middle, far, solution)
    reach = float(f"{near:.5g}") if abs(near) > 1e-8 else 0.0
    left, fed = program.products.sum(axis=0) @ found, program.fed @ found
    spent = [
        name for name, *own in zip(program.names, left, fed, strict=True) if own[0] < 1e-5 * own[1]
    ]
    why = f", when all the {listed(spent)} has reacted" if spent else ""
    sentence = (
        f" Whatever the column, the feeds allow at {'most' if too_high else 'least'} "
        f"{shown(case, ratio.name, reach)}{why}."
    )
    return sentence, {ratio.name: reach}
