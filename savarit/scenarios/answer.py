"""The result of a column for several scenarios: what is built, and how each scenario runs it."""

from collections.abc import Mapping
from typing import Any

from savarit.case import Case
from savarit.case.choices import choices_made
from savarit.case.paths import put
from savarit.check.findings import require_passed
from savarit.check.scenarios import check_scenarios
from savarit.models.cost.correlations import ColumnCost
from savarit.scenarios.duties import naming
from savarit.scenarios.network import ScenarioColumns
from savarit.solvers.answer import checked
from savarit.solvers.design.trial import Trial
from savarit.solvers.results import ColumnAnswer, ScenariosAnswer

# Scenarios whose needs agree within this share all set a size.
_EQUAL = 1e-6


def checked_scenarios(case: Case, trial: Trial[ScenarioColumns], rating: bool) -> ScenariosAnswer:
    """The result's data. Raises NotConvergedError if any scenario or the whole fails the check."""
    network, values, layout = trial.network, trial.values, trial.layout
    built: dict[str, Any] = {"column.stages": layout.stages}
    built |= zip((each.name for each in case.locations), layout.locations, strict=True)
    built |= {path: float(values[index]) for path, index in network.built.items()}
    columns: dict[str, Any] = {}
    costs = dict(zip((duty.name for duty in network.duties), network.costs(values), strict=True))
    for k, (name, share, task) in enumerate(network.duties):
        with naming(name):
            column: Any = checked(task.of_case(task.case.updated_si(built)), trial.column(k))
        column["size"] |= {f"{unit}_area": area for unit, area in costs[name].areas.items()}
        column["size"]["pressure"] = column["profile"][-1]["pressure"]
        columns[name] = {"weight": share, **column}
    built |= choices_made(case, {"scenarios": columns})
    size, set_by = _sizes(columns)
    for path, needs in network.needs.items():
        set_by[path] = _greatest({name: float(values[index]) for name, index in needs.items()})
        if path.endswith(".diameter") and built[path] >= size["diameter"] * (1 - _EQUAL):
            set_by["size.diameter"] = set_by[path]
    items = _items(trial, costs)
    for item, needs in items.items():
        if f"{item}_area" not in size and item not in ("shell", "trays", "packing"):
            set_by[f"cost.items.{item}"] = _greatest(needs)
    first = next(iter(columns.values()))
    data: Any = {"title": case.title, "objective": None, "warnings": [], "built": built}
    # Only a side stream's name can hold a dot.
    located = {location.name: location.path for location in case.locations}
    for path, value in built.items():
        put(data, located.get(path) or path.removeprefix("column.").split("."), value)
    data |= {"equilibrium_stages": first["equilibrium_stages"], "size": size}
    data["cost"] = _cost(case, columns, {item: max(each.values()) for item, each in items.items()})
    data |= {"set_by": set_by, "scenarios": {name: columns[name] for name in case.scenarios}}
    data["check"] = check = check_scenarios(case, data, keeps_limits=not rating)
    require_passed(check)
    return data


def _greatest(needs: Mapping[str, float]) -> list[str]:
    most = max(needs.values())
    return [name for name, need in needs.items() if most > 0 and need >= most * (1 - _EQUAL)]


def _sizes(columns: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The largest of each size, and the scenarios that need it."""
    size, set_by = {}, {}
    for key in dict.fromkeys(key for column in columns.values() for key in column["size"]):
        needs = {n: c["size"][key] for n, c in columns.items() if c["size"].get(key) is not None}
        size[key] = max(needs.values(), default=None)
        if needs:
            set_by[f"size.{key}"] = _greatest(needs)
    return size, set_by


def _items(
    trial: Trial[ScenarioColumns], costs: Mapping[str, ColumnCost]
) -> dict[str, dict[str, float]]:
    """What each scenario needs to spend on each item. The equations only number the purchases."""
    found: dict[str, dict[str, float]] = {}
    for (name, cost), member in zip(costs.items(), trial.network.columns, strict=True):
        purchases = {str(k): label for k, label in enumerate(member.model.purchases)}
        for item, price in cost.items.items():
            found.setdefault(purchases.get(item, item), {})[name] = float(price)
    return found


def _cost(case: Case, columns: Mapping[str, Any], items: dict[str, float]) -> dict[str, Any]:
    def mean(of: Any) -> float:
        return sum(column["weight"] * of(column["cost"]) for column in columns.values())

    capital, operating = sum(items.values()), mean(lambda cost: cost["operating"])
    total = capital / case.cost.payback + operating
    found = {"capital": capital, "operating": operating, "total": total, "items": items}
    if any("profit" in column["cost"] for column in columns.values()):
        found["profit"] = mean(lambda cost: sum(cost.get("earnings", {}).values())) - total
    return found


def gathered_warnings(columns: Mapping[str, ColumnAnswer]) -> list[str]:
    """Each warning once, with the scenarios that it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = {}
    for name in sorted(columns):
        for warning in dict.fromkeys(columns[name]["warnings"]):
            concerned.setdefault(warning, []).append(name)
    return [
        warning if len(names) == len(columns) else f"In {', '.join(names)}: {warning}"
        for warning, names in concerned.items()
    ]
