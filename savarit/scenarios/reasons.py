"""Why no one column serves all the scenarios, although each has a column of its own."""

from typing import NamedTuple

from savarit.errors import InfeasibleError, SavaritError
from savarit.models.specifications import SpecificationVariables
from savarit.scenarios.designer import ScenarioDesigner
from savarit.scenarios.duties import Duty
from savarit.scenarios.network import ScenarioColumns
from savarit.solvers.column.phrases import asked, listed, shown
from savarit.solvers.design.trial import Trial

# A message gives so many of the misses, and its details give them all.
_MOST_TOLD = 4


class Miss(NamedTuple):
    duty: Duty
    spec: SpecificationVariables
    value: float


def misses(trial: Trial[ScenarioColumns]) -> list[Miss]:
    """The specifications that an infeasible trial falls short of, by scenario."""
    found = []
    for duty, specs in zip(trial.network.duties, trial.network.limits, strict=True):
        for spec in specs:
            value, target = trial.values[[spec.value, spec.target]].tolist()
            short = spec.limit.sign * (target - value) > 1e-9 * min(target, abs(1 - target))
            if spec is trial.blocked or (spec.limit.separation and short and not trial.blocked):
                found.append(Miss(duty, spec, value))
    return found


def failure(designer: ScenarioDesigner) -> SavaritError:
    closest = designer.ranked()[0]
    if designer.is_surely_infeasible and (missed := misses(closest)):
        return _conflict(designer, closest, missed)
    members = zip(designer.duties, designer.members, strict=True)
    unsolved = [duty.name for duty, member in members if member.failures]
    hint = f"Solves failed in {listed(unsolved)}. " if unsolved else ""
    return designer.not_converged("column for all the scenarios", hint)


def _holding(trial: Trial[ScenarioColumns]) -> list[Miss]:
    """The other limits that a nearer result would have to give up."""
    network, marginals = trial.network, trial.marginals
    return [
        Miss(duty, spec, float(trial.values[spec.value]))
        for duty, specs in zip(network.duties, network.limits, strict=True)
        for spec in specs
        if marginals is not None and abs(marginals[spec.margin]) > 1e-6
        if not spec.limit.separation and spec is not trial.blocked
    ]


def _asked(miss: Miss) -> str:
    task, limit = miss.duty.task, miss.spec.limit
    return asked(task.case, limit.name, limit.side, task.limits[limit])


def _conflict(
    designer: ScenarioDesigner, closest: Trial[ScenarioColumns], missed: list[Miss]
) -> InfeasibleError:
    layout, holding = closest.layout, _holding(closest)
    places = [f"{name} on stage {at}" for name, at in designer.own.named(layout).items()]
    sentences = [f"The closest has {listed([f'{layout.stages} stages', *places])}."]
    if holding:
        kept = listed([f"{_asked(each)} in {each.duty.name}" for each in holding])
        sentences.append(f"It is held back by {kept}.")
    for miss in missed[:_MOST_TOLD]:
        reached = shown(miss.duty.task.case, miss.spec.limit.name, miss.value)
        sentences.append(f"In {miss.duty.name} it gives {reached}, where {_asked(miss)} is asked.")
    low = [m for m in (*missed, *holding) if m.spec.limit.path[-1] in ("weeping", "dewetting")]
    name = (low or missed)[0].duty.name
    sentences.append(
        f"The flows of {name} are too low for the diameter that the others need. Let its reflux "
        "rise, or choose internals with more turndown."
        if low
        else "Allow more stages or more reflux, or give each feed a nozzle of its own."
    )
    return InfeasibleError(
        f"scenarios.{name}: each scenario can be met by a column of its own, but no one column "
        f"meets them all. {' '.join(sentences)}",
        {
            "reason": "turndown" if low else "scenarios conflict",
            "scenario": name,
            "reachable": {f"scenarios.{m.duty.name}.{m.spec.limit.name}": m.value for m in missed},
        },
    )


def needing_the_stages(designer: ScenarioDesigner, best: Trial[ScenarioColumns]) -> list[str]:
    """The scenarios that one stage fewer fails. There are none where more stages merely pay."""
    fewer = (t for t in designer.ranked() if t.layout.stages == best.layout.stages - 1)
    closest = next(fewer, None)
    if closest is None or closest.status != "infeasible":
        return []
    return list(dict.fromkeys(miss.duty.name for miss in misses(closest)))
