"""Whether the overall mass balance leaves room for the specifications, whatever the column.

The unknowns of a linear program are each product's component flows, the extents of any reactions,
the feeds' flows and a 1. Every specification on amounts is a ratio of two linear forms in those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from savarit.case.column import FLOW_KEYS
from savarit.errors import InfeasibleError
from savarit.models.inputs import bounds, feed_flow
from savarit.models.profile import Array
from savarit.models.quantities import SHARES
from savarit.models.structure import Path, Specification
from savarit.solvers.column.conditions import Conditions
from savarit.solvers.column.phrases import asked, listed, shown
from savarit.solvers.column.task import Task
from savarit.solvers.starts.split import with_draws

# The least that counts as a product, or as a reactant that is used: with reactions as a share of
# the feed, and without them as a share of its scarcest component.
_SOME, _SOME_OF_SCARCEST = 1e-6, 1e-5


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
        if not self.reactions:
            # The unknowns are then recoveries, so that a trace counts as much as the rest.
            z = given.component_flow[:, None] / given.flow
            self.products, self.fed = z * self.products, z * self.one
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
        if key not in (*FLOW_KEYS, "feed_ratio", *SHARES):
            return None
        flows = flows * self.given.mixture.weights(key)[:, None]
        if key not in SHARES:
            return flows.sum(axis=0), self.fed.sum(axis=0) if key == "feed_ratio" else per_second
        own = index(path[-1])
        if key.endswith("composition"):
            return flows[own], flows.sum(axis=0)
        return flows[own], self.fed[own] if key == "recovery" else per_second

    def ratios(self, limits: dict[Specification, float]) -> list[_Ratio]:
        return [
            _Ratio(limit.name, limit.side, target, *forms)
            for limit, target in with_draws(self.given, limits)
            if (forms := self.forms(limit.path))
        ]

    def solution(self, ratios: Sequence[_Ratio]) -> Array | None:
        from scipy.optimize import linprog

        rows = [0 * self.one]
        for ratio in ratios:
            excess = _scaled(ratio.part - ratio.target * ratio.whole)
            rows += [-excess] * (ratio.side != "max") + [excess] * (ratio.side != "min")
        # Any ratio is met where its whole is nothing, so that must be something.
        if self.reactions:
            rows += [_SOME * self.one - _scaled(ratio.whole) for ratio in ratios]
        else:
            amounts = self.products.sum(axis=1) / self.fed[self.fed > 0].min()
            rows += [*(_SOME_OF_SCARCEST * self.one - np.minimum(amounts, 1e6))]
        balances = [*map(_scaled, self.products.sum(axis=0) - self.fed - self.made)]
        for end in self.given.case.closed_ends:
            balances.append(self.products[self.owners.index((end,))].sum(axis=0))
        outcome = linprog(
            0 * self.one,
            A_ub=np.array(rows),
            b_ub=np.zeros(len(rows)),
            A_eq=np.array(balances),
            b_eq=np.zeros(len(balances)),
            bounds=self.bounds,
            options={"primal_feasibility_tolerance": 1e-9},
        )
        return None if outcome.status == 2 else outcome.x if outcome.success else self.one

    def allows(self, ratios: Sequence[_Ratio]) -> bool:
        return self.solution(ratios) is not None


def _scaled(form: Array) -> Array:
    return form / (np.abs(form).max() or 1.0)


def is_balanced(given: Conditions, limits: dict[Specification, float]) -> bool:
    program = _Program(given)
    return program.allows(program.ratios(limits))


def require_mass_balance(task: Task) -> None:
    """Raise InfeasibleError naming the fewest specifications that conflict."""
    case, given = task.case, task.conditions
    is_open = any(e.keys.changes_material and e.owner[0] != "reactions" for e in case.kinds)
    if is_open or (given.has_free_feed_flow and not case.has_reactions):
        return
    program = _Program(given)
    ratios = program.ratios(task.limits)
    if not ratios or program.allows(ratios):
        return
    for ratio in list(ratios):
        others = [other for other in ratios if other is not ratio]
        ratios = ratios if program.allows(others) else others
    *others, last = sorted(ratios, key=lambda ratio: ratio.name.startswith("conversion"))
    wordings = [asked(case, each.name, each.side, each.target) for each in (last, *others)]
    together = f" together with {listed(wordings[1:])}" if others else ""
    sentence, reachable = _nearest(program, others, last)
    reason = "stoichiometry" if case.has_reactions else "mass balance"
    raise InfeasibleError(
        f"The {reason} forbids {wordings[0]}{together}.{sentence}",
        {"reason": reason, "reachable": reachable},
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
    for _ in range(40):
        middle = (near + far) / 2
        solution = program.solution([*others, ratio._replace(side=side, target=middle)])
        near, far, found = (near, middle, found) if solution is None else (middle, far, solution)
    reach = float(f"{near:.5g}") if abs(near) > 1e-8 else 0.0
    used = -program.made @ found > (1 - 1e-5) * program.fed @ found
    spent = [name for name, is_used in zip(program.names, used, strict=True) if is_used]
    why = f", when all the {listed(spent)} has reacted" if spent else ""
    sentence = (
        f" Whatever the column, the feed allows at {'most' if too_high else 'least'} "
        f"{shown(case, ratio.name, reach)}{why}."
    )
    return sentence, {ratio.name: reach}
