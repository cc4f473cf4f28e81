"""All of a user's model that lies outside our units, translated once for a whole search."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import Objective, minimize
from pyomo.core.base.suffix import SuffixFinder
from pyomo.util.subsystems import TemporarySubsystemManager

from savarit.blocks.block import UnitData
from savarit.blocks.magnitudes import largest_terms
from savarit.blocks.plugin.symbolic_model import translate_block
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.models.blueprint.parts import Blueprint, Keys, Kind, Part
from savarit.solvers.numerics.kernel import Kernel
from savarit.solvers.numerics.problem import Problem, typical_sizes
from savarit.solvers.numerics.system import Indices

# A constraint with no free variable holds if it is off by less than an NLP solver would leave.
_SETTLED = 1e-8


@contextmanager
def _with_objective(model: Any, units: Sequence[UnitData]) -> Iterator[None]:
    """A model with no objective gets the total annual cost of its units."""
    if next(model.component_data_objects(Objective, active=True), None) is not None:
        yield
        return
    costs = [unit.quantity("cost.total") for unit in units if unit.has_cost]
    model.add_component("_savarit_cost", Objective(expr=sum(costs), sense=minimize))
    try:
        yield
    finally:
        model.del_component("_savarit_cost")


class UserConstraints:
    """Each constraint is body + up - down = slack, the slack carrying its bounds.

    Only an inequality has ``up`` and ``down``, which are zero in every answer. The variables of a
    flowsheet begin with the user's own, the slacks, those two, ``blend`` and the objective.
    """

    def __init__(self, model: Any, units: Sequence[UnitData], aside: Sequence[Any] = ()) -> None:
        with (
            TemporarySubsystemManager(to_deactivate=aside),
            _with_objective(model, units),
            TemporarySubsystemManager(to_deactivate=[unit.equations for unit in units]),
        ):
            self.symbolic = found = translate_block(model)
            if found.has_branches:
                self.symbolic = found = translate_block(model, seal_branches=True)
        for constraint, miss in found.settled:
            if not miss <= _SETTLED * max(1.0, abs(constraint.ub or 0.0)):
                raise InfeasibleError(
                    f"{constraint.name} has no free variable, and is off by {miss:.3g}."
                )
        if misplaced := found.fixed_outside_bounds():
            raise InfeasibleError(f"{misplaced}. Fix it within them, or widen them.")
        self.owners = _owners(found.variables, units)
        self.own = [k for k, owner in enumerate(self.owners) if owner is None]
        inlets = {id(v) for u in units for port in u.inlet_ports for v in port.each("composition")}
        self._fractions = [
            k for k, variable in enumerate(found.variables) if id(variable) in inlets
        ]
        self.inequalities = np.flatnonzero(found.g_lower < found.g_upper)
        self.equalities = np.delete(np.arange(len(found.constraints)), self.inequalities)
        rows, loose = len(found.constraints), len(self.inequalities)
        self.slacks = len(self.own) + np.arange(rows)
        self.misses = len(self.own) + rows + np.arange(2 * loose)
        self.blend = len(self.own) + rows + 2 * loose
        self.objective = self.blend + 1
        self.blueprint = Blueprint()
        self.kinds = self.blueprint.kinds = [Kind.NUMBER] * (self.objective + 1)
        for index in self.slacks[self.equalities]:
            # An Arc must carry a trace in relative terms, so its zero has no size.
            self.kinds[index] = Kind.AMOUNT
        self.kernel = self._kernel(rows, loose)
        self.scale = np.ones(len(self.kinds))
        factors = SuffixFinder("scaling_factor", 1.0)
        self.scale[: len(self.own)] = [1 / abs(factors.find(v) or 1.0) for v in self.variables]

    def _kernel(self, rows: int, loose: int) -> Kernel:
        found = self.symbolic
        slack, miss, value = ca.SX.sym("s", rows), ca.SX.sym("m", 2 * loose), ca.SX.sym("f")
        blend = ca.SX.sym("b")
        residuals = found.g - slack - blend * self._sources()
        for k, row in enumerate(self.inequalities.tolist()):
            residuals[row] += miss[k] - miss[loose + k]
        inputs = ca.vertcat(found.x, slack, miss, blend, value)
        return Kernel(inputs, ca.vertcat(residuals, found.f - value))

    def _sources(self) -> Any:
        """In each equation that sets one fraction of an inlet, all but that fraction's term.

        ``blend`` fades this out while a recycle is closed, so the inlet is a mixture of its start
        and its source. Shifting the equation instead could make a trace negative.
        """
        found = self.symbolic
        sources = ca.SX.zeros(found.g.numel())
        if not self._fractions:
            return sources
        fractions = found.x[self._fractions]
        slopes = ca.jacobian(found.g, fractions)
        rows, columns = slopes.sparsity().get_triplet()
        for row, column in zip(rows, columns, strict=True):
            alone = rows.count(row) == 1 and found.g_lower[row] == found.g_upper[row]
            if alone and slopes[row, column].is_constant():
                sources[row] = found.g[row] - slopes[row, column] * fractions[column]
        return sources

    @property
    def variables(self) -> list[Any]:
        """The user's own."""
        return [self.symbolic.variables[k] for k in self.own]

    def part(self, places: Sequence[int]) -> Part:
        """``places`` holds the number of each variable of ``symbolic``."""
        indices = np.array([[*places, *range(len(self.own), len(self.kinds))]], dtype=np.intp)
        return Part("user_constraints", Keys(), self.kernel, indices)  # type: ignore[arg-type]

    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The present values, and the bounds."""
        found, count = self.symbolic, len(self.own)
        values, lower, upper = np.zeros((3, len(self.kinds)))
        lower[:count], upper[:count] = found.x_lower[self.own], found.x_upper[self.own]
        lower[self.slacks], upper[self.slacks] = found.g_lower, found.g_upper
        lower[self.objective], upper[self.objective] = -np.inf, np.inf
        for k, variable in enumerate(self.variables):
            usual = (lower[k] + upper[k]) / 2 if upper[k] - lower[k] < np.inf else self.scale[k]
            values[k] = usual if variable.value is None else variable.value
        return np.clip(values, lower, upper), lower, upper

    def complete(self, problem: Problem, rows: Indices) -> None:
        """Bring the objective and the inequalities' slacks in line with the other variables."""
        defined = [*self.slacks[self.inequalities], self.objective]
        problem.values[[*defined, *self.misses]] = 0.0
        with np.errstate(all="ignore"):
            problem.values[defined] = problem.system.residuals(problem.values)[
                rows[[*self.inequalities, -1]]
            ]

    def measure(self, problem: Problem, rows: Indices) -> None:
        """Take the size of the objective and of each inequality from its largest term."""
        system, sizes = problem.system, typical_sizes(problem)
        sizes[len(self.own) : len(self.kinds)] = 0.0
        with np.errstate(all="ignore"):
            slopes = np.abs(system.linearize(problem.values)[1])
        found = largest_terms(problem, slopes, sizes)[rows[[*self.inequalities, -1]]]
        self.scale[[*self.slacks[self.inequalities], self.objective]] = found
        self.scale[self.misses] = np.tile(found[:-1], 2)
        problem.scale[: len(self.kinds)] = self.scale


def _owners(variables: list[Any], units: Sequence[UnitData]) -> list[tuple[int, str] | None]:
    """The unit and the path of each variable that is one of ours."""
    public = {id(v): (k, path) for k, unit in enumerate(units) for path, v in unit.public.items()}
    inner = {id(variable) for unit in units for variable in unit.expanded} - public.keys()
    for variable in variables:
        if id(variable) in inner:
            raise InvalidCaseError(
                f"The model uses {variable.name}, which optimize may build anew. "
                "Ask the block for it by quantity(path)."
            )
    return [public.get(id(variable)) for variable in variables]
