"""Rank the arrangements of columns that split a feed into its products."""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from savarit.arrangements import catalog
from savarit.arrangements.catalog import LETTERS, Arrangement
from savarit.arrangements.designer import ArrangementDesigner
from savarit.arrangements.members import Columns
from savarit.arrangements.outcome import best_arrangement
from savarit.arrangements.screening import flows
from savarit.arrangements.separation import Separation, obstacle, separation_of
from savarit.case import Case
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError, SavaritError
from savarit.report.result import Result
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.reasons.one_liquid import for_one_liquid, split_caution
from savarit.studies.jobs import working
from savarit.thermo.diagnostics import require_usable
from savarit.watch import OutOfTime, spread, watching

Entry = dict[str, Any]

_INTERRUPTED = "The run was interrupted. The ranking holds the checked designs that were ready."
_DESIGN_KEYS = (
    *("rank", "objective", "cost", "reboiler", "condenser", "boilup", "liquid_split"),
    *("vapor_split", "wall", "products", "links", "columns", "check", "optimality", "solver"),
)


def sequence(
    case: Case | FilePath,
    *,
    top: int = 3,
    only: str | Iterable[str] | None = None,
    solver: str = "bundled",
    time_limit: float | None = None,
    jobs: int = 1,
) -> Result:
    """Rank the arrangements of columns that split one feed into its products.

    Every arrangement is screened by its minimum vapour flow. The most promising are then designed
    rigorously and ranked by the objective.

    Args:
        case: A ``Case``, or the path of a case file.
        top: How many of the arrangements that need least vapour to design. The best simple sequence
            is designed too, for comparison. With 0, they are only screened.
        only: The names of the arrangements to design instead, such as "dividing-wall".
        solver: The route to IPOPT: "bundled", "cyipopt", "ipopt" or the name of a Pyomo solver.
        time_limit: The most seconds to spend. At the limit, or after Ctrl-C, the checked designs so
            far are ranked.
        jobs: The number of processes that design arrangements side by side, with the same answer.

    Returns:
        The name of the ``best``, its ``objective``, and all the ``arrangements``. Each has a
        ``name``, a ``minimum_vapor`` and a ``status``. One that was designed also has its ``rank``,
        ``cost``, ``products`` and ``columns``.

    Raises:
        InvalidCaseError: The case is malformed, or an arrangement is unknown.
        InfeasibleError: No arrangement can make the products.
        NotConvergedError: No arrangement could be designed, though one may exist.

    Examples:
        >>> result = savarit.sequence("cases/sequences/five-alkanes.toml", top=0)
        >>> len(result["arrangements"])
        14
    """
    case = one_column(case, "sequence")
    if isinstance(top, bool) or not hasattr(top, "__index__") or top < 0:
        raise InvalidCaseError(f"top: {top!r} is not a count. Give a whole number, 0 or more.")
    require_solver(solver)
    started = time.perf_counter()
    with watching(time_limit), working(jobs):
        separation = separation_of(case)
        study = _Study(separation, solver)
        chosen = _chosen(only, len(separation.goals))
        interrupted = False
        try:
            study.run(top, chosen)
        except (KeyboardInterrupt, OutOfTime):
            interrupted = True
            if not study.with_status("solved"):
                raise
    data = study.data(interrupted)
    ran = (entry["solver"]["route"] for entry in data["arrangements"] if entry.get("solver"))
    route = next((name for name in ran if name != "newton"), "newton")
    data["solver"] = {"route": route, "seconds": time.perf_counter() - started}
    return Result(data, case)


def _chosen(only: str | Iterable[str] | None, products: int) -> list[Arrangement]:
    if only is None:
        return []
    names = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    return list(dict.fromkeys(catalog.named(name, products, "only") for name in names))


class _Study:
    """``entries`` is in the order of the screening, least vapour first."""

    def __init__(self, separation: Separation, solver: str) -> None:
        self.separation, self.solver = separation, solver
        given = separation.given
        total = separation.case.column.condenses_all
        require_usable(given.mixture, separation.feed.composition, given.top_pressure, total)
        self.obstacle = obstacle(separation)
        vapors = {
            each: None if self.obstacle else flows(separation, each, 1.0).boilup
            for each in catalog.arrangements(len(separation.goals))
        }
        # Of two that need the same vapour, the one in a single shell is tried first.
        order = sorted(
            vapors, key=lambda each: (float(f"{vapors[each] or 0:.9e}"), not each.has_wall)
        )
        self.entries: dict[Arrangement, Entry] = {
            each: {
                "name": each.name,
                "description": each.description,
                "minimum_vapor": vapors[each],
                "status": "infeasible" if self.obstacle else "screened",
                "message": self.obstacle or "",
                "warnings": [],
                **dict.fromkeys(_DESIGN_KEYS),
            }
            for each in order
        }

    def with_status(self, *statuses: str) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry["status"] in statuses]

    def run(self, top: int, chosen: list[Arrangement]) -> None:
        if self.obstacle:
            return
        if chosen or not top:
            self._design(chosen)
            return
        while wanted := self._wanted(top):
            self._design(wanted)

    def _wanted(self, top: int) -> list[Arrangement]:
        """The next in line, for ``top`` to be solved and a simple sequence among the solved."""
        status = {each: entry["status"] for each, entry in self.entries.items()}
        waiting = [each for each in status if status[each] == "screened"]
        wanted = waiting[: max(top - len(self.with_status("solved")), 0)]
        if not any(each.splits and status[each] == "solved" for each in status):
            wanted += [each for each in waiting if each.splits][:1]
        return list(dict.fromkeys(wanted))

    def _design(self, arrangements: list[Arrangement]) -> None:
        found = spread(partial(_designed, self.separation, self.solver), arrangements)
        for entry in map(self.entries.__getitem__, arrangements):
            entry["status"] = "interrupted"
            entry |= next(found)
            if entry["optimality"] == "interrupted":
                raise KeyboardInterrupt

    def data(self, interrupted: bool) -> dict[str, Any]:
        separation, mixture = self.separation, self.separation.given.mixture
        ranked = sorted(self.with_status("solved"), key=lambda e: separation.sense * e["objective"])
        for rank, entry in enumerate(ranked, start=1):
            entry["rank"] = rank
        listed = ranked + [entry for entry in self.entries.values() if entry["rank"] is None]
        failures = self.with_status("infeasible", "not_converged")
        if failures and not ranked:
            if self.obstacle:
                raise _failure(failures, listed)
            with for_one_liquid(separation.case, "An arrangement"):
                raise _failure(failures, listed)
        warnings = [*separation.warnings, *mixture.warnings]
        # A column that is designed tests its own liquids.
        if not ranked and (caution := split_caution(separation.case, "The screening")):
            warnings.append(caution)
        warnings += [f"{e['name']}, {text}" for e in ranked for text in e["warnings"]]
        warnings += [
            f"{entry['name']} did not converge, so it may be better than those ranked."
            for entry in self.with_status("not_converged")
        ]
        return {
            "study": "sequence",
            "title": separation.case.title,
            "message": _INTERRUPTED * interrupted,
            "warnings": warnings + [_INTERRUPTED] * interrupted,
            "best": ranked[0]["name"] if ranked else None,
            "objective": ranked[0]["objective"] if ranked else None,
            "criterion": list(separation.objective),
            "optimality": "interrupted" if interrupted else "best of those designed",
            "products": _products(separation),
            "volatility": {
                mixture.names[i]: float(separation.volatility[i])
                for goal in separation.goals
                for i in goal.carried
            },
            "arrangements": listed,
            "check": _worst([entry["check"] for entry in ranked]),
            "thermo": mixture.sources(),
        }


def _designed(separation: Separation, solver: str, arrangement: Arrangement) -> Entry:
    try:
        found = best_arrangement(ArrangementDesigner(Columns(separation, arrangement), solver))
    except (InfeasibleError, NotConvergedError) as error:
        return {"status": error.status, "message": error.message}
    return {**found.data, "status": "solved", "optimality": found.optimality}


def _products(separation: Separation) -> dict[str, Any]:
    names = separation.given.mixture.names
    return {
        goal.name: {
            "letter": letter,
            "components": [names[i] for i in goal.components],
            "purity": None if goal.by_mass else goal.purity,
            "mass_purity": goal.purity if goal.by_mass else None,
            "recovery": goal.recovery,
        }
        for letter, goal in zip(LETTERS, separation.goals, strict=False)
    }


def _worst(checks: list[dict[str, Any]]) -> dict[str, Any] | None:
    if not checks:
        return None
    residuals = [key for key, value in checks[0].items() if isinstance(value, float)]
    return checks[0] | {key: max(check[key] for check in checks) for key in residuals}


def _failure(failures: list[Entry], listed: list[Entry]) -> SavaritError:
    """Infeasible only if all that were tried are."""
    names: dict[str, list[str]] = {}
    for entry in failures:
        names.setdefault(entry["message"], []).append(entry["name"])
    if len(names) == 1 and len(failures) == len(listed):
        message = f"No arrangement can be designed. {failures[0]['message']}"
    else:
        message = " ".join(f"{'; '.join(group)}: {text}" for text, group in names.items())
    certain = all(entry["status"] == "infeasible" for entry in failures)
    return (InfeasibleError if certain else NotConvergedError)(message, {"arrangements": listed})
