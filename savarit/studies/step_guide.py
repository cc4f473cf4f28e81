"""A solved column from which a hard construction is searched."""

from typing import Any

from savarit.case import Case, Range
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.draft import Draft
from savarit.models.results import reflux_ratio_of
from savarit.solvers.column.task import design_task
from savarit.solvers.stepping.separation import limit_of
from savarit.studies.design import run_design


def shortest_column(case: Case, reflux_ratio: float | None, used: tuple[str, ...]) -> Draft | None:
    """The fewest stages that meet the specifications ``used`` at this reflux; without one, the
    least reflux for the case's stages. None if the optimiser finds no such column."""
    tables = case.to_dict()
    tables["specs"] = {path: _asked(path, case.specs[path]) for path in used}
    tables["design"] = {"minimize": "reflux_ratio" if reflux_ratio is None else "stages"}
    if reflux_ratio is not None:
        tables["specs"]["reflux_ratio"] = reflux_ratio
        tables.get("column", {}).pop("stages", None)
    try:
        data, best = run_design(design_task(Case.from_dict(tables)), "bundled")
    except (InfeasibleError, NotConvergedError):
        return None
    profile, ratio = best.state.profile, reflux_ratio or reflux_ratio_of(data)
    return Draft(profile.x, profile.y, profile.liquid, profile.vapor, best.layout.locations, ratio)


def _asked(path: str, given: float | Range) -> Any:
    """The distillate is met exactly. Whole stages cannot meet the other products exactly too."""
    is_purity = limit_of(given, True) >= 0.5
    value = limit_of(given, is_purity)
    if path.startswith("distillate") or not ("composition" in path or "recovery" in path):
        return value
    if isinstance(given, Range) and (given.min is None or given.max is None):
        is_purity = given.max is None
    return {"min" if is_purity else "max": value}
