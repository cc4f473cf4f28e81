"""The independent check of one column for several scenarios. It reads the result and the case.

Each scenario's column has had its own check. This one asks whether they are the same column,
whether that is large enough for each, and whether its cost follows from its sizes.
"""

from savarit.case import Case, Range
from savarit.case.paths import lookup, split
from savarit.check.findings import TOLERANCES, UNBOUNDED, CheckResult, Data, Findings
from savarit.models.cost.correlations import pressure_factor, shell_cost, tray_cost
from savarit.models.cost.prices import Prices


def check_scenarios(case: Case, data: Data, keeps_limits: bool = True) -> CheckResult:
    """``keeps_limits`` holds the internals to what a design allows, such as its flooding."""
    findings, columns = Findings(), data["scenarios"]
    if columns.keys() != case.scenarios.keys():
        findings.note("specifications", UNBOUNDED, "scenarios, which are not the case's")
        return findings.summary()
    weights = sum(each.weight for each in case.scenarios.values())
    for name in sorted(columns):
        column, own = columns[name], Findings()
        for kind in TOLERANCES:
            own.note(kind, column["check"][kind], "its {}", kind.replace("_", " "))
        own.defects += [column["check"]["worst"]] * (not column["check"]["passed"])
        own.compare("weight", column["weight"], case.scenarios[name].weight / weights)
        _check_built(case.scenario(name), data, column, keeps_limits, own)
        findings.adopt(own, f"scenarios.{name}")
    _check_equipment(case, columns, findings)
    for key in {key for column in columns.values() for key in column["size"]}:
        needs = [column["size"].get(key) for column in columns.values()]
        if needs := [need for need in needs if need is not None]:
            findings.compare(f"size.{key}", data["size"].get(key), max(needs))
    if not findings.residuals["consistency"] >= UNBOUNDED:
        _check_capital(case, data, findings)
        _check_totals(case, data, findings)
    return findings.summary()


def _check_built(case: Case, data: Data, column: Data, limited: bool, findings: Findings) -> None:
    built = data["built"]
    for path in {"column.stages", *(each.name for each in case.locations)} - built.keys():
        findings.compare(f"built.{path}", None, 0.0)
    located = {location.name: location.path for location in case.locations}
    for path, value in built.items():
        parts = located.get(path) or path.removeprefix("column.").split(".")
        findings.require(path, value, case.input(path))
        findings.compare(path, lookup(data, parts), value)
        if not path.endswith(".segments"):  # A bed is cut into at least so many.
            findings.compare(path, lookup(column, parts), value)
    as_built = case.updated_si(built)
    for entry in as_built.kinds if limited else ():
        for key, limit in entry.keys.design_limits(as_built).items():
            if (path := ".".join((*entry.owner, key))) not in case.specs:
                findings.require(path, lookup(column, split(path, as_built)), limit)


def _check_equipment(case: Case, columns: Data, findings: Findings) -> None:
    """Every scenario must show the same equipment, whether ``built`` lists it or not."""
    paths = [(*entry.owner, key) for entry in case.kinds for key in entry.keys.built]
    for path in (path for path in paths if path[-1] != "segments"):
        shown = {name: lookup(column, path) for name, column in columns.items()}
        sizes = {name: value for name, value in shown.items() if isinstance(value, int | float)}
        for name, value in sizes.items():
            findings.compare(f"scenarios.{name}: {'.'.join(path)}", value, min(sizes.values()))


def _thickness(pressure: float) -> float:
    """How a vessel's price rises with its pressure."""
    return 2.18 + pressure_factor(pressure)


def _check_capital(case: Case, data: Data, findings: Findings) -> None:
    size, items, columns = data["size"], data["cost"]["items"], list(data["scenarios"].values())
    prices, scale = Prices(case.cost), data["cost"]["capital"]
    thicker = [_thickness(size["pressure"]) / _thickness(c["size"]["pressure"]) for c in columns]
    found = {}
    if "internals" in columns[0]:
        shells = zip(columns, thicker, strict=True)
        found["shell"] = max(column["cost"]["items"]["shell"] * more for column, more in shells)
    elif size["diameter"]:
        stack = (size["height"] - prices.extra_height) / prices.height_factor
        found["shell"] = shell_cost(prices, size["diameter"], size["height"], size["pressure"])
        found["trays"] = tray_cost(prices, size["diameter"], stack)
    # A drum or a side column may be sized by one scenario, and take its wall or trays from another.
    thinnest = min(stage["pressure"] for column in columns for stage in column["profile"])
    heights = [column["size"]["height"] for column in columns]
    margin = _thickness(size["pressure"]) / _thickness(thinnest) * _tray_ratio(case, heights)
    for item in {item for column in columns for item in column["cost"]["items"]} | items.keys():
        need = max(column["cost"]["items"].get(item, 0.0) for column in columns)
        if item in found or f"{item}_area" in size:
            findings.compare(f"cost.items.{item}", items.get(item), found.get(item, need), scale)
        else:
            findings.require(f"cost.items.{item}", items.get(item), Range(need, margin * need))


def _tray_ratio(case: Case, heights: list[float]) -> float:
    """The most real trays that a scenario counts for a stage, over the fewest."""
    stacks = [height - case.cost.extra_height for height in heights]
    return max(stacks) / min(stacks)


def _check_totals(case: Case, data: Data, findings: Findings) -> None:
    cost, columns = data["cost"], data["scenarios"].values()
    operating = sum(
        column["weight"] * utility["cost"]
        for column in columns
        for utility in column["cost"]["utilities"].values()
    )
    total = sum(cost["items"].values()) / case.cost.payback + operating
    findings.compare("cost.capital", cost["capital"], sum(cost["items"].values()))
    findings.compare("cost.operating", cost["operating"], operating)
    findings.compare("cost.total", cost["total"], total)
    if "profit" in cost:
        income = sum(c["weight"] * sum(c["cost"].get("earnings", {}).values()) for c in columns)
        findings.compare("cost.profit", cost["profit"], income - total, abs(income) + total)
