"""What a case asks of a column, in the terms of the equations and apart from any layout."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from savarit.case import Case, Range
from savarit.case.contents import WHOLE_FLOWS
from savarit.case.cost import CostBasis
from savarit.case.paths import is_whole_number, split
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.models.quantities import is_product_share
from savarit.models.structure import Path, Specification
from savarit.solvers.column.conditions import Conditions, conditions
from savarit.thermo import Mixture, mixture

STAGE_COUNTS = (("stages",), ("equilibrium_stages",))


@dataclass(frozen=True)
class Task:
    """A column's specifications and objective.

    ``objective`` is minimised at each layout. ``stage_sign`` is 1 (or -1) where the fewest (or
    most) stages come first, and the objective only breaks ties. The equations are compiled with
    ``compiled_cost``, if there is one: a basis that differs from the case's only in ``prices``.
    """

    conditions: Conditions
    limits: dict[Specification, float]
    objective: dict[Path, float] = field(default_factory=dict)
    stage_sign: int = 0
    quantities: tuple[Path, ...] = ()
    prices: tuple[str, ...] = ()
    compiled_cost: CostBasis | None = None

    @property
    def case(self) -> Case:
        return self.conditions.case

    @property
    def is_priced(self) -> bool:
        return any(path[0] == "cost" for path in self.objective)

    def of_case(self, case: Case) -> "Task":
        """The task of a case that differs from this one's only in a kind's whole numbers."""
        return (
            self
            if case is self.case
            else replace(self, conditions=replace(self.conditions, case=case))
        )

    @cached_property
    def trace(self) -> float:
        """The least mole fraction that a specification turns on, roughly."""
        given, least = self.conditions, [1e-2]
        for limit, target in self.limits.items():
            if limit.separation:
                component = given.mixture.names.index(limit.path[-1])
                fed = given.component_flow[component]
                if limit.path[-2].endswith("flow"):
                    target /= fed * (
                        given.mixture.molar_mass[component] if "mass" in limit.path[-2] else 1
                    )
                share = 1.0 if limit.path[-2].endswith("composition") else fed / given.flow
                least.append(share * min(target, 1 - target))
        return float(min(least))

    @cached_property
    def held(self) -> tuple[Path, ...]:
        return (*self.objective, *self.quantities)


def rating_task(case: Case, tunable: tuple[str, ...] = (), thermo: Mixture | None = None) -> Task:
    """The task of meeting the fixed specifications. Their ranges are left to the check."""
    given = conditions(case, thermo or mixture(case.thermo, tunable))
    limits = _limits(given)
    return Task(given, {limit: target for limit, target in limits.items() if limit.side == "value"})


def design_task(case: Case, tunable: tuple[str, ...] = (), thermo: Mixture | None = None) -> Task:
    """The task of meeting all the specifications at the best objective."""
    given = conditions(case, thermo or mixture(case.thermo, tunable))
    sign = case.design.sign
    weights = {split(path, case): sign * weight for path, weight in case.design.weights.items()}
    if all(path in STAGE_COUNTS for path in weights):
        return Task(given, _limits(given), _least_heat(case), int(np.sign(sum(weights.values()))))
    return Task(given, _limits(given), weights)


def task_of(given: Conditions, objective: dict[Path, float]) -> Task:
    """The case's specifications under an objective that is not its own."""
    return Task(given, _limits(given), objective)


def _least_heat(case: Case) -> dict[Path, float]:
    if case.column.has_reboiler:
        return {("reboiler", "duty"): 1.0}
    if case.column.has_condenser:
        return {("condenser", "duty"): -1.0}
    return {("feeds", name, "flow"): 1.0 for name in case.feeds}


def closing_specs(case: Case) -> list[Path]:
    """The specifications that leave a reactive column no distillate, or no bottoms."""
    paths: list[Path] = [(end, key) for end in case.closed_ends for key in WHOLE_FLOWS]
    return [path for path in paths if case.specs.get(".".join(path)) == 0][:1]


def _limits(given: Conditions) -> dict[Specification, float]:
    case = given.case
    specs: dict[Path, float | Range] = {
        (*entry.owner, key): limit
        for entry in case.kinds
        for key, limit in entry.keys.design_limits(case).items()
    }
    specs |= {split(path, case): value for path, value in case.specs.items()}
    for name, draw in case.draws.items():
        if draw.flow is None and draw.total:
            specs["draws", name, draw.flow_key] = draw.total
    limits, closing = {}, closing_specs(case)
    for path, value in specs.items():
        if is_whole_number(path) or path in closing:
            continue
        low, high = (value.min, value.max) if isinstance(value, Range) else (value, value)
        sides = {"value": low} if low == high else {"min": low, "max": high}
        for side, target in sides.items():
            limit = None if target is None else _limit(given, path, side, target)
            if limit and target is not None:
                limits[limit] = float(target)
    return limits


def _conversion_limit(given: Conditions, path: Path, side: str, target: float) -> Specification:
    """More stages or reflux bring a high conversion nearer, as they do a purity."""
    name = ".".join(path)
    if not given.component_flow[given.mixture.names.index(path[-1])]:
        raise InvalidCaseError(f"specs.{name}: no feed holds {path[-1]}, so it has no conversion.")
    if target == 1 and side != "max":
        raise InfeasibleError(
            f"specs.{name} = 1 asks for a complete reaction, which takes endless stages or holdup. "
            "Allow a trace, such as 1 ppm."
        )
    elastic = side != "max" and target > 0
    return Specification(path, side, -1 if side == "max" else 1, elastic)  # type: ignore[arg-type]


def _limit(given: Conditions, path: Path, side: str, target: float) -> Specification | None:
    """One side of a specification, or None if it always holds. Refuses one that never can."""
    sign = -1 if side == "max" else 1
    if path[0] == "conversion":
        return _conversion_limit(given, path, side, target)
    if not is_product_share(path):
        return Specification(path, side, sign, False)  # type: ignore[arg-type]
    name, key, component = ".".join(path), path[-2], given.mixture.names.index(path[-1])
    fed = given.component_flow * (given.mixture.molar_mass if "mass" in key else 1.0)
    whole = fed[component] if key.endswith("flow") else 1.0
    if fed[component] == 0 and key == "recovery":
        raise InvalidCaseError(f"specs.{name}: no feed holds {path[-1]}, so it has no recovery.")
    changes = given.case.changes_material
    if (key.endswith("flow") and given.has_free_feed_flow) or (
        changes and "composition" not in key
    ):
        # The whole moves with the feed, or with what is made, so it cannot serve as the scale.
        return Specification(path, side, sign, False)  # type: ignore[arg-type]
    absent = fed[component] == 0 and not changes
    if (side == "min" and target <= 0) or (side == "max" and (target >= whole or absent)):
        return None
    if absent or (target > whole and not math.isclose(target, whole)):
        raise InfeasibleError(
            f"The mass balance forbids specs.{name} = {target:.6g}: "
            f"the feeds bring only {fed[component]:.6g} {'kg' if 'mass' in key else 'mol'}/s "
            f"of {path[-1]}."
        )
    if not 0 < target < whole:
        raise InfeasibleError(
            f"specs.{name} = {target:.6g} asks for a perfect split, which takes infinitely many "
            "stages. Allow a trace, such as 1 ppm."
        )
    if side == "value":
        unseparated = fed[component] / fed.sum() if key.endswith("composition") else whole / 2
        sign = 1 if target > unseparated else -1
    return Specification(path, side, sign, True)  # type: ignore[arg-type]
