"""Whether the overall mass balance leaves room for the specifications, whatever the column."""

from collections.abc import Sequence

import numpy as np

from savarit.errors import InfeasibleError
from savarit.solvers.column.conditions import Conditions
from savarit.solvers.column.phrases import asked, listed, shown
from savarit.solvers.column.task import Task
from savarit.solvers.starts.split import Share, shares_of

_WORDS = {"min": "at least ", "max": "at most "}


def require_mass_balance(task: Task) -> None:
    """Raise InfeasibleError naming the fewest specifications that conflict."""
    if task.case.has_reactions:
        from savarit.solvers.reasons.stoichiometry import require_stoichiometry

        return require_stoichiometry(task)
    given = task.conditions
    shares = shares_of(given, task.limits)
    if given.has_free_feed_flow or given.case.changes_material or is_balanced(given, shares):
        return
    for share in list(shares):
        others = [other for other in shares if other is not share]
        shares = shares if is_balanced(given, others) else others
    *others, last = shares

    def wording(share: Share) -> str:
        return asked(task.case, share.name, share.side, share.target * share.whole)

    side, reach = _reach(given, others, last)
    together = f" together with {listed([wording(share) for share in others])}" if others else ""
    raise InfeasibleError(
        f"The mass balance forbids {wording(last)}{together}. "
        f"Whatever the column, the feed allows {_WORDS[side]}"
        f"{shown(task.case, last.name, reach * last.whole)}.",
        {"reason": "mass balance", "reachable": {last.name: reach * last.whole}},
    )


def _reach(given: Conditions, others: Sequence[Share], share: Share) -> tuple[str, float]:
    """The nearest value that the other limits allow."""
    from scipy.optimize import bisect

    too_high = not is_balanced(given, [*others, share._replace(side="min")])
    side, easiest = ("min", 0.0) if too_high else ("max", 1.0)

    def verdict(target: float) -> float:
        easy = target == easiest or is_balanced(
            given, [*others, share._replace(side=side, target=target)]
        )
        return 1.0 if easy else -1.0

    near = (
        bisect(verdict, easiest, share.target, xtol=1e-9)
        if verdict(share.target) < 0
        else share.target
    )
    return "max" if too_high else "min", float(f"{near:.5g}") if near > 1e-8 else 0.0


def is_balanced(given: Conditions, shares: Sequence[Share]) -> bool:
    """A linear program in each component's recovery to each product."""
    from scipy.optimize import linprog

    fed, products = given.component_flow, len(given.draws) + 2
    rows = []
    for share in shares:
        excess = ((share.part * (1 - share.target) - share.rest * share.target) * fed).ravel()
        excess /= np.abs(excess).max() or 1.0
        rows += [-excess] * (share.side != "max") + [excess] * (share.side != "min")
    # Any purity is met by a product of no flow, so each must have some.
    some = -np.kron(np.eye(products), np.minimum(fed / fed[fed > 0].min(), 1e6))
    outcome = linprog(
        np.zeros(products * len(fed)),
        A_ub=np.vstack([*rows, some]),
        b_ub=np.append(np.zeros(len(rows)), np.full(products, -1e-5)),
        A_eq=np.tile(np.eye(len(fed)), products),
        b_eq=np.ones(len(fed)),
        options={"primal_feasibility_tolerance": 1e-9},
    )
    return bool(outcome.status != 2)
