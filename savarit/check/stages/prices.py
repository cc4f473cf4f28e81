"""The check of a column's earnings, from the flows that its result shows."""

from savarit.case.paths import lookup
from savarit.check.kinds import Shown
from savarit.models.stages.prices import BASES


def check(kind: Shown) -> None:
    case, data = kind.record.case, kind.record.data
    earned = []
    for (key, name), path in kind.settings.owners(case.feeds, case.draws, case.kinds).items():
        sign = -1 if path[0] in ("feeds", "pumparounds") else 1
        amount = lookup(data, (*path, BASES[key][1]))
        earned.append(sign * getattr(kind.settings, key)[name] * amount * 3600 * case.cost.hours)
    scale = sum(map(abs, earned)) + data["cost"]["total"]
    kind.findings.compare(
        "cost.profit", data["cost"]["profit"], sum(earned) - data["cost"]["total"], scale
    )
