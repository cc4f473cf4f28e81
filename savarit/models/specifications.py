"""A column with its specifications, each as a margin that is zero on the limit."""

from functools import cached_property
from typing import NamedTuple

from pyomo.core import exp

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar
from savarit.models.column import Column
from savarit.models.costing import COST_PATHS, PROFIT, add_cost, add_profit, cost_inputs
from savarit.models.quantities import product_share, quantity
from savarit.models.structure import Path, Specification, Structure


class SpecificationVariables(NamedTuple):
    """The variables of one limit. A separation has no ``size``, and only it has the rest."""

    limit: Specification
    value: Index
    target: Index
    margin: Index
    rest: Index = None
    whole: Index = None
    size: Index = None
    infeasibility: Index = None


def margin(value: Scalar, target: Scalar, size: Scalar, sign: int) -> Scalar:
    """±(value - target)/size, which is positive where the specification is met."""
    return sign * (value - target) / size


def separation_margin(
    value: Scalar, rest: Scalar, whole: Scalar, target: Scalar, infeasibility: Scalar, sign: int
) -> Scalar:
    """Zero where the odds value/rest miss those of the target by the factor exp(infeasibility).

    On this scale 1 ppm weighs as much as 10 %. The infeasibility is zero in every answer;
    minimising it tells a column that cannot meet its specifications from a solve that failed.
    """
    wanted, unwanted = value / target, rest / (whole - target)
    if sign < 0:
        wanted, unwanted = unwanted, wanted
    return wanted - unwanted * exp(-infeasibility)


class SpecifiedColumn(Column):
    """A column with a variable for each specification's margin, and for each path ``held``."""

    def __init__(self, structure: Structure) -> None:
        super().__init__(structure)
        self.held: dict[Path, Index] = {}
        self._shares: dict[Path, Index] = {}
        self.infeasibility = self.blueprint.variable("infeasibility", Kind.NUMBER)
        self.specifications = [self._add_limit(limit) for limit in structure.limits]
        for path in structure.quantities:
            self.hold(path)

    @cached_property
    def cost_inputs(self) -> dict[str, Index]:
        return cost_inputs(self)

    def hold(self, path: Path) -> Index:
        """The variable that holds a result path, added if there is none yet."""
        if path in self.held:
            return self.held[path]
        if path == PROFIT:
            self.held[path] = add_profit(self, self.hold(("cost", "total")))
            return self.held[path]
        if path in COST_PATHS:
            self.held |= add_cost(self, self.cost_inputs, COST_PATHS, "cost")
            return self.held[path]
        found = quantity(self, path)
        if found.rule is None:
            self.held[path] = found.arguments["value"]
            return self.held[path]
        given = {"key": (".".join(path),), "options": found.options, **found.arguments}
        if found.rule is product_share:
            terms = ("value", "rest", "whole")
            self._shares[path] = self.blueprint.define(
                "share", Kind.AMOUNT, found.rule, terms, **given
            )
            self.held[path] = self._shares[path][0]
        else:
            self.held[path] = self.blueprint.define("specified", Kind.AMOUNT, found.rule, **given)
        return self.held[path]

    def _add_limit(self, limit: Specification) -> SpecificationVariables:
        blueprint, key = self.blueprint, (limit.name, limit.side)
        value = self.hold(limit.path)
        target = self.inputs[limit.target_path] = blueprint.variable("target", Kind.AMOUNT, key=key)
        given = {"key": key, "options": {"sign": limit.sign}, "value": value, "target": target}
        if limit.separation:
            _, rest, whole = self._shares[limit.path]
            given |= {"rest": rest, "whole": whole, "infeasibility": self.infeasibility}
            slack = blueprint.define("margin", Kind.NUMBER, separation_margin, **given)
            return SpecificationVariables(
                limit, value, target, slack, rest, whole, None, self.infeasibility
            )
        size = blueprint.variable("margin_size", Kind.AMOUNT, key=key)
        slack = blueprint.define("margin", Kind.NUMBER, margin, **given, size=size)
        return SpecificationVariables(limit, value, target, slack, size=size)
