"""What moves the results of a column or a process, and by how much."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from savarit.case import Case
from savarit.case.freedom import require_design
from savarit.case.loading import one_scenario
from savarit.case.numerals import split_number
from savarit.case.paths import dimension, lookup, split
from savarit.case.reading import FilePath
from savarit.case.units import si_unit, to_si
from savarit.case.words import reported_at
from savarit.errors import InvalidCaseError, NotConvergedError
from savarit.methods.derivatives.branches import ColumnBranches
from savarit.methods.derivatives.inputs import Input, read_input, usual_inputs
from savarit.methods.derivatives.minimum_reflux import (
    FACTOR,
    RATIO,
    Minimum,
    require_fixed_minimum,
    with_ratio,
)
from savarit.methods.derivatives.slopes import Differentiator, Side, Slopes
from savarit.models.results import reflux_ratio_of
from savarit.models.structure import Path
from savarit.report.quantities import Units
from savarit.report.result import Result
from savarit.report.schemas import OneSided, SensitivityResult, Uncertainty
from savarit.solvers.bridge.external import require_solver
from savarit.solvers.column.liquids import suited_to
from savarit.solvers.column.task import design_task, rating_task
from savarit.solvers.design.trial import Trial
from savarit.solvers.results import ColumnAnswer, ProcessAnswer
from savarit.studies.demand import is_rating, path_list
from savarit.studies.design import run_design
from savarit.studies.simulate import run_rating
from savarit.watch import watching

# A corner is warned of within this share of an input, or two standard deviations of it.
_NEAR = 0.01
# The two sides of a smooth point agree to this, which is above the error of their solves.
_SAME_SLOPE = 1e-7

# The data of a solved case, and the function that gives its slopes for an input.
_Solved = tuple[ColumnAnswer | ProcessAnswer, Callable[[Input], Slopes]]


def sensitivity(
    case: Case | FilePath,
    of: str | Iterable[str],
    wrt: str | Iterable[str] | None = None,
    *,
    deviations: Mapping[str, float | str] | None = None,
    solver: str = "bundled",
    time_limit: float | None = None,
) -> Result:
    """Calculate the exact derivatives of results with respect to inputs.

    A case that leaves anything free is designed first. Its derivatives are then those of the
    optimum, with the stage count and the locations held.

    Args:
        case: A ``Case``, or the path of a case file.
        of: One or more result paths, such as "reboiler.duty".
        wrt: One or more input paths, such as "feeds.main.flow". By default, every specification and
            every number that describes a stream or the pressure.
        deviations: Standard deviations of independent inputs, by path. Each is an SI number, a
            value with its unit or a percentage.
        solver: The route to IPOPT: "bundled", "cyipopt", "ipopt" or the name of a Pyomo solver.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        ``derivatives[of][wrt]`` in SI units, ``elasticities[of][wrt]``, the ``one_sided``
        derivatives at any corner, the ``standard_deviations`` of the results, and under ``column``
        the result that was differentiated.

    Raises:
        InvalidCaseError: The case is malformed, or a path is unknown or has no derivative.
        InfeasibleError: The case cannot meet its specifications.
        NotConvergedError: No answer that passes the independent check was found, though one may
            exist.

    Examples:
        >>> of, wrt = "distillate.composition.light", "specs.reflux.flow"
        >>> result = savarit.sensitivity("cases/column-a.toml", of, wrt)
        >>> round(result["derivatives"][of][wrt], 4)
        0.8754
    """
    case = one_scenario(case, "sensitivity")
    require_design(case)
    require_solver(solver)
    paths = {name: split(name, case) for name in path_list(of, "of")}
    if not paths:
        raise InvalidCaseError("of: name at least one result, such as reboiler.duty.")
    deviations = deviations or {}
    if not isinstance(deviations, Mapping):
        raise InvalidCaseError('deviations: give a table, as {"feeds.main.flow": "2 %"}.')
    names = path_list([*path_list(wrt, "wrt"), *deviations], "deviations")
    inputs = [read_input(case, name) for name in names or usual_inputs(case)]
    spreads = {w.name: _spread(w, deviations[w.name]) for w in inputs if w.name in deviations}
    _require_distinct([wanted for wanted in inputs if wanted.name in spreads])
    with watching(time_limit):
        column, slopes = _differentiate(case, inputs, paths, solver)
    sizes = {
        name: size * (abs(slopes[name].value) if relative else 1.0)
        for name, (size, relative) in spreads.items()
    }
    data = _described(case, column, paths, inputs, slopes, sizes)
    of_column = {key: column[key] for key in ("objective", "check", "thermo", "solver")}
    return Result({"study": "sensitivity", "title": case.title, **data, **of_column}, case)


def _spread(wanted: Input, given: object) -> tuple[float, bool]:
    """A standard deviation, and whether it is relative. That of a fraction never is."""
    field, kind = f"deviations.{wanted.name}", wanted.dimension
    unit = ""
    if isinstance(given, str):
        with reported_at(field):
            unit = split_number(given)[1]
    relative = unit == "%" and kind != "fraction"
    kind = f"{kind}_difference" if kind in ("temperature", "pressure") else kind
    size = to_si(given, "fraction" if relative else kind, field)
    if size < 0:
        raise InvalidCaseError(f"{field}: a standard deviation cannot be negative.")
    return size, relative


def _require_distinct(uncertain: list[Input]) -> None:
    seen: dict[object, str] = {}
    for wanted in uncertain:
        other = seen.setdefault((wanted.whole_path, wanted.tunable), wanted.name)
        if other != wanted.name:
            raise InvalidCaseError(
                f"deviations: {other} and {wanted.name} are one input. Keep one."
            )


def _differentiate(
    case: Case, inputs: list[Input], paths: dict[str, Path], solver: str
) -> tuple[ColumnAnswer | ProcessAnswer, dict[str, Slopes]]:
    """The data of the solved case, and the slopes for each input."""
    through = {wanted.name: wanted.measured_by for wanted in inputs if wanted.measured_by}
    prepare = _solved_process if case.is_process else _solved_column
    solved, slopes = prepare(case, inputs, paths, through, solver)
    found = {wanted.name: slopes(wanted) for wanted in inputs}
    for wanted in inputs:
        if wanted.through and not found[wanted.name].sides:
            raise InvalidCaseError(
                f"{wanted.name}: this does not change with {wanted.whole_path}, which is what the "
                "case gives. Name that."
            )
    return solved, found


def _require_differentiable(solved: Mapping[str, Any], paths: Mapping[str, Path]) -> None:
    if solved.get("optimality") == "interrupted":
        raise NotConvergedError("Interrupted before the design was ready to be differentiated.")
    for name, path in paths.items():
        if lookup(solved, path) is None:
            raise InvalidCaseError(f"{name}: this case has no such number. Name another.")


def _solved_process(
    case: Case, inputs: list[Input], paths: dict[str, Path], through: dict[str, Path], solver: str
) -> _Solved:
    from savarit.blocks.process.branches import ProcessBranches
    from savarit.blocks.process.designer import run_process

    data = run_process(case, solver, is_rating(case))
    _require_differentiable(data, paths | through)
    branches = ProcessBranches(case, data, inputs, [*paths.values(), *through.values()])
    return data, Differentiator(branches, list(paths.values())).slopes


def _solved_column(
    case: Case, inputs: list[Input], paths: dict[str, Path], through: dict[str, Path], solver: str
) -> _Solved:
    rating = is_rating(case)
    tunable = tuple(dict.fromkeys(wanted.tunable for wanted in inputs if wanted.tunable))
    task_for = rating_task if rating else design_task
    has_factor = FACTOR in paths.values() or "reflux_factor" in case.specs
    if has_factor:
        require_fixed_minimum(case)
    task = task_for(case, tunable)
    if rating:
        column, state = run_rating(task, solver)
        solved: Trial = Trial.of(state, status="solved")
    else:
        column, solved = run_design(task, solver)
    minimum = Minimum(case, task.conditions.mixture, solver, inputs) if has_factor else None
    if minimum:
        ratio = reflux_ratio_of(column)
        column |= {"minimum_reflux": minimum.value, "reflux_factor": ratio / minimum.value}
        if "reflux_factor" in case.specs:
            task = task_for(with_ratio(case, minimum.value), tunable)
    _require_differentiable(column, paths | through)
    held = [RATIO if path == FACTOR else path for path in paths.values()]
    prices = tuple(dict.fromkeys(wanted.path for wanted in inputs if wanted.steps[0] == "cost"))
    task = suited_to(task, solved.state)
    task = replace(task, quantities=(*task.quantities, *held, *through.values()), prices=prices)
    plain = Differentiator(ColumnBranches(task, solved, column, inputs), held).slopes
    if not minimum:
        return column, plain
    return column, partial(minimum.slopes, plain=plain, paths=[*paths.values()], ratio=ratio)


def _described(
    case: Case,
    column: Mapping[str, Any],
    paths: dict[str, Path],
    inputs: list[Input],
    slopes: dict[str, Slopes],
    sizes: dict[str, float],
) -> SensitivityResult:
    """``sizes`` are the standard deviations of the inputs that have one."""

    def by_path(side: Side | None) -> dict[str, float] | None:
        return dict(zip(paths, (side.slopes + 0.0).tolist(), strict=True)) if side else None

    values = {name: lookup(column, path) for name, path in paths.items()}
    sides = {
        name: OneSided(
            reason="; ".join(found.reasons),
            increase=by_path(found.sides.get(1)),
            decrease=by_path(found.sides.get(-1)),
        )
        for name, found in slopes.items()
    }
    derivatives = {
        of: {name: (s["increase"] or s["decrease"] or {}).get(of) for name, s in sides.items()}
        for of in paths
    }
    one_sided = {name: sides[name] for name, found in slopes.items() if _is_one_sided(found)}
    warnings = [
        f"The derivatives with respect to {name} are one-sided: {entry['reason']}."
        for name, entry in one_sided.items()
    ]
    return {
        "warnings": column["warnings"] + warnings + _corner_warnings(case, inputs, slopes, sizes),
        "derivatives": derivatives,
        "elasticities": {of: _elasticities(derivatives[of], slopes, values[of]) for of in paths},
        "values": values,
        "inputs": {name: found.value for name, found in slopes.items()},
        "dimensions": {
            "of": {name: dimension(name, case) for name in paths},
            "wrt": {wanted.name: wanted.dimension for wanted in inputs},
        },
        "one_sided": one_sided,
        "column": column,
        **_uncertainty(derivatives, sizes),
    }


def _is_one_sided(found: Slopes) -> bool:
    if len(found.sides) < 2:
        return True
    up, down = found.sides[1], found.sides[-1]
    return bool(
        np.any(np.abs(up.slopes - down.slopes) > up.noise + _SAME_SLOPE * np.abs(up.slopes))
    )


def _elasticities(
    derivatives: dict[str, float | None], slopes: dict[str, Slopes], value: float
) -> dict[str, float | None]:
    """Per cent of the result for one per cent of each input, the largest first."""
    found = {
        name: None if slope is None or not value else slope * slopes[name].value / value + 0.0
        for name, slope in derivatives.items()
    }
    return dict(sorted(found.items(), key=lambda item: -abs(item[1] or 0.0)))


def _uncertainty(derivatives: dict[str, dict[str, Any]], sizes: dict[str, float]) -> Uncertainty:
    """σ² = Σ (σ_i ∂y/∂x_i)², and each input's share of it."""
    deviations: dict[str, float | None] = {}
    shares: dict[str, Any] = {}
    for of, slopes in derivatives.items() if sizes else ():
        if any(slopes[name] is None for name in sizes):
            deviations[of], shares[of] = None, dict.fromkeys(sizes)
            continue
        terms = {name: (slopes[name] * size) ** 2 for name, size in sizes.items()}
        variance = sum(terms.values())
        deviations[of] = math.sqrt(variance)
        shares[of] = {name: term / variance if variance else 0.0 for name, term in terms.items()}
    return {"input_deviations": sizes, "standard_deviations": deviations, "variance_shares": shares}


def _corner_warnings(
    case: Case, inputs: list[Input], slopes: dict[str, Slopes], sizes: dict[str, float]
) -> list[str]:
    units, warnings = Units(case), []
    for wanted in inputs:
        found, kind = slopes[wanted.name], wanted.dimension
        size = min(found.value, 1 - found.value) if kind == "fraction" else abs(found.value)
        reach = max(_NEAR * size, 2 * sizes.get(wanted.name, 0.0))
        for side in found.sides.values():
            if side.corner and abs(side.corner.step) < reach:
                unit = si_unit(kind) if kind == "temperature" else units.label(kind)
                step = side.corner.step * (1 if kind == "temperature" else units.scale(kind))
                warnings.append(
                    f"The derivatives with respect to {wanted.name} hold only for a change of "
                    f"about {f'{step:+.2g} {unit}'.strip()}; then {side.corner.event}."
                )
    return warnings
