"""Adds a section's calculations and rules to the column's blueprint, contact by contact."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from savarit.models.blueprint.parts import Index, Kind, Rule, repeated
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.smooth import largest
from savarit.models.stages.internals.calculation import Calculation, calculated
from savarit.models.stages.internals.contacts import Contacts
from savarit.models.stages.internals.rating import TIE
from savarit.models.stages.internals.setup import Setup
from savarit.models.stages.section import total

# A sum or a maximum takes this many terms at a time, so that one kernel serves any number of trays.
_FAN = 4


def most(terms: Vector) -> Scalar:
    """The largest of terms that are positive, or zero where they only fill up the group."""
    return largest([term + 1e-30 for term in terms], TIE)


def product(factors: Vector, divisors: Vector) -> Scalar:
    return math.prod(factors) / math.prod(divisors)


class Assembly:
    """The first axis of every argument runs over the contacts, unless it is given ``once``."""

    def __init__(self, contacts: Contacts, setup: Setup) -> None:
        self.contacts, self.setup, self.key = contacts, setup, contacts.kind.key
        self.column, self.blueprint = contacts.column, contacts.column.blueprint
        self.mixture = self.column.structure.mixture
        liquid, vapor = contacts.liquid, contacts.vapor
        # What any calculation may take, by the names of its arguments.
        self.state = {
            "P": contacts.pressure,
            "liquid_temperature": liquid.temperature,
            "vapor_temperature": vapor.temperature,
            "L": liquid.leaving.flow,
            "L_in": liquid.entering.flow,
            "V": vapor.entering.flow,
            "x": liquid.leaving.composition,
            "x_in": liquid.entering.composition,
            "y": vapor.leaving.composition,
            "y_in": vapor.entering.composition,
            "parameters": self.each(self.column.thermo.parameters),
        }

    def each(self, index: Index) -> Index:
        return repeated(index, self.contacts.count)

    def constant(self, value: float) -> Index:
        return self.each(self.blueprint.constant(value))

    def variable(self, name: str, kind: Kind, *axes: Sequence[Hashable]) -> Index:
        labels = self.contacts.labels
        return self.blueprint.variable(f"internals_{name}", kind, labels, *axes, key=self.key)

    def define(
        self,
        name: str,
        kind: Kind,
        rule: Rule,
        *axes: Sequence[Hashable],
        once: bool = False,
        **given: Any,
    ) -> Index:
        given["over"] = None if once else self.contacts.labels
        return self.blueprint.define(f"internals_{name}", kind, rule, *axes, key=self.key, **given)

    def calculate(
        self,
        name: str,
        kind: Kind,
        body: Callable[..., Any] | Calculation,
        *axes: Sequence[Hashable],
        once: bool = False,
        **given: Index,
    ) -> Index:
        calculation = body if isinstance(body, Calculation) else Calculation(body, self.setup)
        options = {"thermo": self.mixture, "calculation": calculation}
        given = calculation.inputs(self.state | given)
        return self.define(name, kind, calculated, *axes, once=once, options=options, **given)

    def require(self, rule: Rule, name: str = "", **given: Index) -> None:
        name = f"internals_{name or rule.__name__}_rule"
        self.blueprint.require(name, rule, key=self.key, over=self.contacts.labels, **given)

    def product(self, name: str, factors: list[Index], divisors: tuple[Index, ...] = ()) -> Index:
        """The product of the factors over that of the divisors: all by contact, or all single."""
        once = np.ndim(factors[0]) == 0
        arrays = (
            np.array(each, np.intp).reshape(len(each), 1 if once else self.contacts.count).T
            for each in (factors, divisors)
        )
        top, bottom = (array[0] if once else array for array in arrays)
        return self.define(name, Kind.AMOUNT, product, once=once, factors=top, divisors=bottom)

    def summed(self, name: str, terms: Index) -> Index:
        return self._gathered(name, total, terms)

    def largest(self, name: str, terms: Index) -> Index:
        return self._gathered(name, most, terms)

    def _gathered(self, name: str, rule: Rule, terms: Index) -> Index:
        level = 0
        while len(terms) > 1:
            filler = [self.blueprint.constant(0)] * (-len(terms) % _FAN)
            groups, level = np.array([*terms, *filler]).reshape(-1, _FAN), level + 1
            terms = self.blueprint.define(
                f"internals_{rule.__name__}",
                Kind.AMOUNT,
                rule,
                key=(*self.key, name, level),
                over=range(len(groups)),
                terms=groups,
            )
        return terms[0]
