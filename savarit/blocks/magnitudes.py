"""How large a block's variables and equations are: scaling factors, finite bounds and big-M values.

All three follow from the block's present state, and are renewed whenever it is loaded.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core import Suffix, value

from savarit.blocks.disjunctions import enclosing_disjunct
from savarit.blocks.variables import WIDE_BOUNDS, given_bounds
from savarit.models.blueprint.parts import Kind
from savarit.models.profile import Array
from savarit.solvers.numerics.problem import Problem, typical_sizes

# No optimiser moves a variable further than this factor from a solved column, and a bound of this
# width still leaves big-M constraints within the 1e15 that MILP solvers take.
_REACH = 1e3
# Kinds that have a range of their own. A mole fraction's leaves room below zero, since an
# interior-point solver would push a trace away from its bound.
_RANGES = {Kind.FRACTION: (-0.1, 1.0), Kind.LAYER: (-0.1, 1.0), Kind.TEMPERATURE: (1.0, 1e4)}
# The longest chain of definitions: a duty, an area, its price, the capital, the total, its copy.
_DEFINITIONS_DEEP = 6
# One variable of these kinds may grow as large as any other of its kind.
_POOLED = ((Kind.FLOW, Kind.NET_FLOW), (Kind.HEAT,), (Kind.ENTHALPY,), (Kind.PRESSURE,))


def renew_magnitudes(unit: Any, problem: Problem, rows: Sequence[Sequence[Any]]) -> None:
    """Scale each variable by its present size and each equation by its largest term, and bound
    the variables. ``rows`` holds the constraints of each part of the problem."""
    system, sizes = problem.system, typical_sizes(problem)
    # An amount is measured by its own value, which says nothing while it is zero, as is the cost of
    # an idle heater.
    idle = (system.kinds == Kind.AMOUNT) & (np.abs(problem.values) < sizes)
    sizes[idle] = 1.0
    with np.errstate(all="ignore"):
        slopes = np.abs(system.linearize(problem.values)[1])
    variables = unit.numbered_variables()
    constraints = [
        (row, constraint)
        for part, own in zip(system.blueprint.parts, rows, strict=True)
        for row, constraint in zip(system.rows_of[part].flat, own, strict=True)
    ]
    of_variable, of_row = 1 / _usable(sizes), 1 / largest_terms(problem, slopes, sizes)
    scaled = [(v, of_variable[k]) for k, v in variables] + [(c, of_row[k]) for k, c in constraints]
    unit.suggested_factors = _renew(unit.scaling_factor, unit.suggested_factors, scaled)

    spans = _spans(problem, slopes, sizes)
    spans[idle] = spans.max()
    lower, upper = _wide_bounds(system.kinds, spans)
    for k, variable in variables:
        low, high = given_bounds(variable)
        if low is None:
            variable.setlb(float(lower[k]))
        if high is None:
            variable.setub(float(upper[k]))
    if enclosing_disjunct(unit) is not None:
        # Interval arithmetic finds no M for a quotient or a logarithm, however tight the bounds.
        big = _REACH * largest_terms(problem, slopes, spans)
        if unit.equations.component("BigM") is None:
            unit.equations.BigM = Suffix(direction=Suffix.LOCAL)
        unit.equations.BigM.update((constraint, float(big[k])) for k, constraint in constraints)
        unit.loaded_intermediates = [
            _renew_intermediate(unit, *each) for each in unit.intermediates
        ]


def _renew_intermediate(unit: Any, variable: Any, term: Any, definition: Any) -> float:
    """Give it the value of its term, which is returned, and bounds and a big M to suit."""
    present = value(term, exception=False)
    present = float(present) if present is not None and np.isfinite(present) else 0.0
    size = max(abs(present), 1.0)
    variable.set_value(present, skip_validation=True)
    variable.bounds = -_REACH * size, _REACH * size
    unit.scaling_factor[variable] = unit.scaling_factor[definition] = 1 / size
    unit.suggested_factors[variable] = unit.suggested_factors[definition] = 1 / size
    unit.equations.BigM[definition] = _REACH**2 * size
    return present


def _usable(sizes: Array) -> Array:
    return np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)


def largest_terms(problem: Problem, slopes: Array, sizes: Array) -> Array:
    """Of each equation, for variables of these sizes. It is 1 where that says nothing."""
    system, largest = problem.system, np.zeros(problem.system.size)
    with np.errstate(all="ignore"):
        np.fmax.at(largest, system.rows, slopes * sizes[system.columns])
    return _usable(largest)


def _renew(suffix: Any, before: ComponentMap, entries: list[tuple[Any, Any]]) -> ComponentMap:
    """Replace the entries that are still as they were ``before``. The others are the user's."""
    model = suffix.model()
    theirs = ComponentMap(
        (key, value)
        for key, value in suffix.items()
        if value != before.get(key) and (key is None or key.model() is model)
    )
    ours = ComponentMap(
        (key, float(value))
        for key, value in entries
        if key not in theirs and key.parent_component() not in theirs
    )
    suffix.clear()
    suffix.update(ours)
    suffix.update(theirs)
    return ours


def _spans(problem: Problem, slopes: Array, sizes: Array) -> Array:
    """The size that each variable could ordinarily have. Its present one may be zero by chance."""
    system, spans = problem.system, _usable(sizes)
    for ends in (problem.lower, problem.upper):
        spans = np.maximum(spans, np.abs(np.nan_to_num(ends, posinf=0.0, neginf=0.0)))
    for kinds in _POOLED:
        pool = np.isin(system.kinds, kinds)
        spans[pool] = max(spans[pool].max(initial=0.0), problem.scale[pool].max(initial=0.0))
    # A cost or a ratio is as large as the largest term of its definition.
    definitions = [part for part in system.blueprint.parts if part.formula.outputs]
    defined = np.concatenate([p.indices[:, : p.formula.outputs].ravel() for p in definitions])
    rows = np.concatenate([system.rows_of[part].ravel() for part in definitions])
    loose = np.isin(system.kinds[defined], (Kind.NUMBER, Kind.AMOUNT))
    for _ in range(_DEFINITIONS_DEEP):
        spans[defined[loose]] = largest_terms(problem, slopes, spans)[rows[loose]]
    return spans


def _wide_bounds(kinds: Any, spans: Array) -> tuple[Array, Array]:
    ends = np.outer((-_REACH, _REACH), spans)
    for kind, own in _RANGES.items():
        ends[:, kinds == kind] = np.reshape(own, (2, 1))
    lower, upper = np.sign(ends) * WIDE_BOUNDS[np.searchsorted(WIDE_BOUNDS[:-1], np.abs(ends))]
    return lower, upper
