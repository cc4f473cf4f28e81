"""Why a reactive column misses its specifications, from one solve with each limitation eased.

A plain column is explained by a search among tall ones. A zone adds two locations to that search,
and more stages also bring more catalyst, so it would be slow and would name the wrong cause.
"""

from dataclasses import replace

from savarit.models.inputs import bounds
from savarit.models.layout import Layout
from savarit.models.structure import Specification
from savarit.solvers.column.phrases import wording
from savarit.solvers.column.task import Task
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.design.layouts import scaled
from savarit.solvers.design.reactive import has_numbered_stages
from savarit.solvers.design.trial import Trial

# So much faster, a reaction is at equilibrium or complete in any column that nearly works.
_FASTER = 1000
_TALLER, _MOST_ADDED = 3, 100


def reactive_cause(
    task: Task, trial: Trial, route: str, missed: str, held: list[Specification]
) -> tuple[str, str]:
    """The reason and its sentence. ``held`` are the other limits that the closest trial is on."""
    case, layout = task.case, trial.layout

    def meets(eased: Task, at: Layout = layout) -> bool:
        designer = ColumnDesigner(replace(eased, objective={}, stage_sign=0), route)
        return designer.evaluate((at,), trial).status == "solved"

    rates = {
        f"reactions.{name}.multiplier": _FASTER * min(bounds(keys.multiplier)[1] or 1.0, _FASTER)
        for name, keys in case.stage_reactions.items()
        if keys.rate is not None
    }
    cannot = f"{missed} cannot be met" + (f" with {wording(task, held)}" if held else "")
    faster = replace(task, conditions=replace(task.conditions, case=case.updated_si(rates)))
    if rates and meets(faster):
        return "too little reaction", (
            f"The reaction is too slow: {cannot}, but could be at {_FASTER} times the rate. Allow "
            "more holdup or a longer zone, or a higher pressure to warm it."
        )
    freed = {limit: target for limit, target in task.limits.items() if limit not in held}
    if held and meets(replace(task, limits=freed)):
        return "operating limit", f"{cannot}, but can without that."
    tried = ["a faster reaction"] * bool(rates)
    if not (has_numbered_stages(case) or isinstance(case.column.pressure, tuple)):
        tall = scaled(layout, min(_TALLER * layout.stages, layout.stages + _MOST_ADDED))
        if meets(task, tall):
            return "too few stages", (
                f"Too few stages: {cannot} on {layout.stages}, but can on {tall.stages}."
            )
        tried.append(f"{tall.stages} stages")
    nor = f", nor was it with {' or '.join(tried)}" * bool(tried)
    return "no such split", (
        f"{cannot}{nor}. Look at the chemical equilibrium, the volatilities and the feeds' places."
    )
