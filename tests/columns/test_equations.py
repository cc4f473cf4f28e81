"""The compiled equations have exact derivatives, and are those of the Pyomo block."""

import numpy as np
import pytest
from columns.support import aromatics, binary, feed
from pyomo.core import ConcreteModel, value

from savarit.models.blueprint.pyomo_block import to_pyomo
from savarit.models.layout import Layout
from savarit.solvers.column.problem import build_for_structure, build_problem
from savarit.solvers.column.structure import structure_of
from savarit.solvers.column.task import design_task, rating_task
from savarit.solvers.column.transfer import set_from
from savarit.solvers.rating import rate

EVERYTHING = {
    "column": {"stages": 6, "pressure": 1e5, "pressure_drop": 700.0, "efficiency": 0.8},
    "column.subcooling": 8.0,
    "feeds.main": feed(10.0, (0.4, 0.35, 0.25), temperature=378.0, stage=4),
    "draws.side": {"phase": "vapor", "flow": 1.0, "stage": 5},
    "exchangers.cooler": {"duty": -3e4, "stage": 2},
}
RANGES = {
    "feeds.main.temperature": {"min": 300.0, "max": 420.0},
    "specs.distillate.mass_composition.benzene": {"min": 0.8},
    "specs.bottoms.recovery.toluene": {"min": 0.5},
}


@pytest.fixture(scope="module", params=["nrtl", "peng-robinson", "constant-alpha", "relaxed"])
def problem(request):
    """A design problem, moved off its solution so that no residual is zero by design."""
    if request.param in ("constant-alpha", "relaxed"):
        case, layout = binary({"feeds.main.q": 0.4}), Layout(12, (6,))
        ranged = case.updated({"feeds.main.q": {"min": -0.2, "max": 1.2}})
    else:
        case, layout = aromatics(EVERYTHING | {"thermo.model": request.param}), Layout(6, (4, 5, 2))
        ranged = case.updated(RANGES)
    task = design_task(ranged)
    built = build_problem(task, layout)
    if request.param == "relaxed":
        built = build_for_structure(task, structure_of(task, layout, relaxed=True))
        built.values[list(built.column.presence.values())] = 0.8
    set_from(built, rate(rating_task(case), layout).state)
    built.values[built.column.thermo.smoothing] = 1e-2
    built.values[built.free & (built.values == 0)] = 0.05
    built.values[built.free] *= np.random.default_rng(1).uniform(0.99, 1.01, built.free.sum())
    return built


def directions(problem):
    moved = np.ones(len(problem.values))
    moved[list(problem.column.blueprint.constants.values())] = 0
    return np.random.default_rng(2).normal(size=(4, len(moved))) * problem.values * moved


def product(rows, columns, entries, vector, size):
    """A sparse matrix times a vector, and the size of the terms in each row."""
    terms = entries * vector[columns]
    return np.bincount(rows, terms, size), np.bincount(rows, np.abs(terms), size)


def central_difference(function, point, direction, step=1e-6):
    ahead = function(point + step * direction).copy()
    return (ahead - function(point - step * direction)) / (2 * step)


def test_the_jacobian_matches_central_differences(problem):
    system, point = problem.system, problem.values
    entries = system.linearize(point)[1].copy()
    for direction in directions(problem):
        exact, size = product(system.rows, system.columns, entries, direction, system.size)
        error = np.abs(exact - central_difference(system.residuals, point, direction))
        assert np.all(error <= 1e-6 * size)


def test_the_hessian_matches_central_differences(problem):
    system, point = problem.system, problem.values
    entries = system.linearize(point)[1].copy()
    sizes = product(system.rows, system.columns, entries, point, system.size)[1]
    weights = np.random.default_rng(3).normal(size=system.size) / np.where(sizes > 0, sizes, 1)

    def gradient(values):
        entries = system.linearize(values)[1]
        return product(system.columns, system.rows, entries, weights, len(point))[0]

    hessian = system.hessian(point, weights).copy()
    rounding = 1e-8 * product(system.columns, system.rows, entries, weights, len(point))[1]
    for direction in directions(problem):
        exact, size = product(*system.hessian_pattern, hessian, direction, len(point))
        error = np.abs(exact - central_difference(gradient, point, direction))
        numbers = direction != 0
        assert np.all((error <= 1e-5 * size + rounding)[numbers])


def test_the_pyomo_block_has_the_same_residuals(problem):
    system, point = problem.system, problem.values
    model = ConcreteModel()
    block = to_pyomo(problem.column.blueprint, model)
    for variable, number in zip(block.variables, point.tolist(), strict=True):
        if not isinstance(variable, float):
            variable.set_value(number)
    residuals, entries = system.linearize(point)
    sizes = product(system.rows, system.columns, entries, point, system.size)[1]
    assert sum(map(len, block.constraints.values())) == system.size
    for part, constraints in block.constraints.items():
        rows = system.rows_of[part].ravel()
        found = np.array([value(row.body) - value(row.upper) for row in constraints])
        assert np.all(np.abs(found - residuals[rows]) <= 1e-11 * sizes[rows]), part.name
