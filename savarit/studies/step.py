"""The stage-by-stage construction alone."""

from functools import partial
from typing import Any

import numpy as np

from savarit import watch
from savarit.case import Case, Range
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.methods.limits.least_reflux import least_reflux
from savarit.methods.limits.separation import is_stated, require_separation
from savarit.methods.ponchon_savarit.check import check_construction
from savarit.methods.ponchon_savarit.construction import Construction
from savarit.methods.ponchon_savarit.procedure import Procedure, run_procedure
from savarit.methods.ponchon_savarit.setting import Setting, setting_of
from savarit.methods.ponchon_savarit.summary import Summary
from savarit.methods.shortcuts.fug import DEFAULT_FACTOR
from savarit.report.result import Result
from savarit.solvers.reasons.one_liquid import for_one_liquid
from savarit.solvers.reasons.refusals import with_data_warnings
from savarit.solvers.stepping.levels import choose_level
from savarit.solvers.stepping.separation import distillate_range, limit_of
from savarit.studies.step_guide import shortest_column
from savarit.thermo import mixture
from savarit.thermo.diagnostics import stage_defects, stage_warnings

# A residue further off than this earns a warning.
_NEAR = 0.005
# In place of the path of the specification that sets the reflux, when there is none.
_ASSUMED = "assumed"
_RATIOS = ("reflux_ratio", "overall_reflux_ratio")


def step(
    case: Case | FilePath,
    *,
    level: str = "rigorous",
    lattice: int | None = None,
    method: str | None = None,
    surface: str | None = None,
    mccabe_thiele: bool = False,
    table: FilePath | None = None,
    time_limit: float | None = None,
) -> Result:
    """Step off the stages of a column by Ponchon and Savarit's method.

    Reyes-Labarta's extension carries the method to more than two components. The answer is a
    construction at the case's reflux, and is not optimised.

    Args:
        case: A ``Case``, or the path of a case file.
        level: "rigorous" uses the property model throughout. "semi-rigorous" interpolates
            enthalpies on a lattice of compositions, and "approximate" the equilibrium too.
        lattice: The number of points in that lattice: 66, 231 (the default), 861 or 5151.
        method: How the equilibrium is interpolated. The default is "lines-12".
        surface: How enthalpies are interpolated: "refined" (the default) or "fitted".
        mccabe_thiele: Whether to assume constant molar overflow. This is for binaries only.
        table: A CSV file of a binary's measured tie lines, to use in place of the model.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        The streams, duties and ``profile`` of a column, with ``fractional_stages`` and
        ``residue_distance``. ``whole_stages`` is a second construction, whose reflux was varied
        until it ended exactly on a stage.

    Raises:
        InvalidCaseError: The case is malformed, or is not one that stepping covers.
        InfeasibleError: The separation cannot be made at this reflux.
        NotConvergedError: No construction that passes its check was found.

    Examples:
        >>> result = savarit.step("cases/ternary/case-02.toml")
        >>> round(result["fractional_stages"])
        12
    """
    case = one_column(case, "step")
    chosen = choose_level(len(case.thermo.components), level, lattice, method, surface)
    with watch.watching(time_limit), with_data_warnings(case), for_one_liquid(case, "Stepping"):
        setting = setting_of(case, chosen, mccabe_thiele, table)
        reflux_path, reflux_ratio, capped = _reflux(case, table is not None)
        guide = partial(shortest_column, case, reflux_ratio)
        try:
            found = run_procedure(setting, reflux_ratio, capped, guide)
        except NotConvergedError as error:
            if reflux_ratio is not None and table is None:
                _require_above_minimum(case, reflux_ratio)
            if setting.tower.interpolated:
                raise NotConvergedError(
                    f"{error.message} The lattice's own error may also be the cause, above all "
                    "near an azeotrope: use a finer one, or the rigorous level.",
                    error.details,
                ) from error
            raise
        return Result(_data(case, setting, found, reflux_path), case)


def _reflux(case: Case, measured: bool) -> tuple[str, float | None, bool]:
    """The specification that sets the reflux, its ratio, and whether that is an upper bound."""
    path = next((ratio for ratio in _RATIOS if ratio in case.specs), "reflux_factor")
    given = case.specs.get(path)
    if path == "overall_reflux_ratio" and any(draw.stage == 1 for draw in case.draws.values()):
        raise InvalidCaseError(
            f"specs.{path}: with a draw from the condenser, this fixes no reflux until stepping "
            "has found the distillate. Give reflux_ratio, or use `savarit design`."
        )
    if isinstance(case.column.stages, int) and (given is None or isinstance(given, Range)):
        return "", None, False
    if given is None:
        least = 0.0 if measured or not is_stated(case) else _minimum_reflux(case)
        return (_ASSUMED, DEFAULT_FACTOR * least, False) if least > 0 else ("", None, False)
    value, capped = limit_of(given, False), isinstance(given, Range) and given.max is not None
    if not value > 0:
        raise InvalidCaseError(f"specs.{path}: stepping needs a reflux above zero.")
    if path in _RATIOS:
        return path, value, capped
    if measured:
        raise InvalidCaseError(
            "specs.reflux_factor: the minimum reflux comes from the model, not from the table. "
            "Give reflux_ratio."
        )
    require_separation(case)
    least = _minimum_reflux(case)
    if not least > 0:
        raise InvalidCaseError(
            "specs.reflux_factor: this split needs no reflux, so a multiple of the minimum is "
            "none. Give reflux_ratio."
        )
    return path, value * least, capped


def _minimum_reflux(case: Case) -> float:
    return least_reflux(case, mixture(case.thermo).with_liquids(1), "bundled").traffic.reflux_ratio


def _require_above_minimum(case: Case, reflux_ratio: float) -> None:
    """A pinch with non-keys proves nothing by itself, but the rigorous minimum does."""
    try:
        least = _minimum_reflux(case)
    except NotConvergedError:
        return  # The construction's own failure is the better message.
    if reflux_ratio < least:
        raise InfeasibleError(
            f"The reflux is below the minimum: this separation needs a reflux ratio above "
            f"{least:.5g}, and the case has {reflux_ratio:.5g}. Raise it.",
            {"reason": "minimum reflux", "minimum_reflux": least},
        ) from None


def _data(case: Case, setting: Setting, found: Procedure, reflux_path: str) -> dict[str, Any]:
    summary, column, separation = Summary(setting), found.column, found.problem.separation
    names = case.thermo.components
    check = _checked(setting, found, column)
    whole = found.whole and summary.of(found.whole) | {
        "check": _checked(setting, found, found.whole)
    }
    low, high = distillate_range(separation, separation.feed - column.distillate - column.bottoms)
    name = "McCabe-Thiele" if setting.mccabe_thiele else "Ponchon-Savarit"
    measured = setting.span is not None
    return {
        "study": "step",
        "title": case.title,
        "message": (
            f"A {name} construction, not a solved column: {column.share:.0%} of its last stage is "
            f"needed, and it ends {column.distance:.1e} in mole fraction from the residue that "
            "the overall balance gives."
        ),
        "warnings": _warnings(case, setting, found, reflux_path),
        "objective": None,
        **summary.of(column),
        "keys": {"light": names[separation.keys.light], "heavy": names[separation.keys.heavy]},
        "distillate_range": {"min": low, "max": high},
        "whole_stages": whole,
        "construction": {
            "name": name,
            "level": "measured" if measured else setting.level.name,
            "lattice": setting.level.lattice,
            "method": setting.level.method,
            "surface": setting.level.surface,
            "model_error": _model_error(setting, column),
        },
        "curves": summary.curves() if len(names) == 2 else None,
        "check": check,
        "thermo": {"model": "measured table"} if measured else setting.conditions.mixture.sources(),
    }


def _stage_arrays(setting: Setting, column: Construction) -> tuple[Any, ...]:
    """The mixture, then T, P, x and the y in equilibrium with it, by stage."""
    tower, x = setting.tower, np.array([stage.liquid[:-1] for stage in column.stages])
    pressures = setting.conditions.pressures(len(x))
    y, temperatures = zip(*map(tower.equilibrium.bubble, pressures, x), strict=True)
    return setting.conditions.mixture, np.array(temperatures), pressures, x, np.array(y)


def _is_model(setting: Setting) -> bool:
    return setting.span is None and setting.level.name != "approximate"


def _checked(setting: Setting, found: Procedure, column: Construction) -> dict[str, Any]:
    check = check_construction(found.problem, column)
    faults = [f"{k} {v:.1e}" for k, v in check.items() if k != "passed" and not check["passed"]]
    faults += stage_defects(*_stage_arrays(setting, column)) if _is_model(setting) else []
    if faults:
        raise NotConvergedError(
            f"The construction failed its check ({'; '.join(faults)}). `savarit design` solves "
            "all stages together, which may succeed where stepping from the top does not.",
            {"check": check},
        )
    return check


def _model_error(setting: Setting, column: Construction) -> float | None:
    """The largest error that interpolation made in a liquid's mole fraction, on an ideal stage."""
    if setting.level.name != "approximate":
        return None
    given, equilibrium = setting.conditions, setting.tower.equilibrium
    ends = [(given.pressure(stage.number), stage.vapor[:-1]) for stage in column.stages[1:]]
    errors = [given.mixture.dew_point(*end).x - equilibrium.dew(*end)[0] for end in ends]
    return float(np.abs(errors).max())


def _warnings(case: Case, setting: Setting, found: Procedure, reflux_path: str) -> list[str]:
    column, given = found.column, setting.conditions
    warnings = list(given.mixture.warnings) if setting.span is None else []
    if _is_model(setting):
        warnings += stage_warnings(*_stage_arrays(setting, column))
    if reflux_path == _ASSUMED:
        warnings.append(
            f"The case gives no reflux, so {DEFAULT_FACTOR:g} times the minimum is used. "
            "specs.reflux_ratio or specs.reflux_factor would set it."
        )
    if column.distance > _NEAR:
        warnings.append(
            f"No distillate brings the residue nearer than {column.distance:.3g}, so the split "
            "of the non-keys is rough. `savarit design` closes the balances exactly."
        )
    for name, stage in found.off_the_rule.items():
        warnings.append(
            f"Eq. 6 points to stage {stage} for feeds.{name}, but no construction was found that "
            "keeps to the rule, so the feed is not there."
        )
    if found.whole is None:
        warnings.append("No reflux was found that ends the construction exactly on a stage.")
    fewest, most = case.column.stage_bounds()
    if not fewest <= len(column.stages) <= most:
        warnings.append(
            f"This reflux takes {len(column.stages)} stages, which column.stages does not allow."
        )
    if unused := [path for path in case.specs if path not in (*found.used, reflux_path)]:
        warnings.append(f"Stepping neither meets nor checks {', '.join(unused)}.")
    for path in found.used[2:]:
        warnings.append(f"{path} only chose the draw's stage; the draw has that stage's own.")
    at_one_pressure = setting.span is not None or setting.level.lattice is not None
    if at_one_pressure and given.pressure(len(column.stages)) != given.top_pressure:
        warnings.append("A lattice or table holds for one pressure, so its change is not felt.")
    if setting.span is not None:
        low, high = setting.span
        outside = [str(s.number) for s in column.stages if not low <= s.liquid[0] <= high]
        if outside:
            warnings.append(
                f"The table covers x from {low:g} to {high:g}; on stages {', '.join(outside)} "
                "its curves are prolonged to the pure components."
            )
    return warnings
