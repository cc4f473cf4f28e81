"""A Pyomo model held as numbered variables and repeated parts.

A part is one Pyomo rule together with the variables that each of its instances acts on.
``to_pyomo`` expands every instance into a block. The solvers expand each rule once and map it over
its instances, so both run the same equations and a tall column compiles as fast as a short one.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from savarit.models.blueprint.expressions import express
from savarit.models.blueprint.properties import Express, Properties
from savarit.thermo import Mixture

# The number of one variable, or an array of such numbers.
Index = Any
Key = tuple[Hashable, ...]
# One for each instance of a rule, or None if it has only one.
Labels = Sequence[Hashable] | None
Rule = Callable[..., Any]
# From a rule's arguments by instance, and its options, to the values of those that it settles.
Inner = Callable[..., dict[str, NDArray[np.float64]]]


class Kind(IntEnum):
    """What a variable measures, which sets its scale and how far one step may move it."""

    FRACTION = 0
    FLOW = 1
    NET_FLOW = 2
    TEMPERATURE = 3
    PRESSURE = 4
    ENTHALPY = 5
    HEAT = 6
    NUMBER = 7
    AMOUNT = 8
    # Of a liquid's two layers. Its part's ``inner`` solver sets it, and it may jump.
    LAYER = 9


class Variable(NamedTuple):
    """A named array of variables: their ``numbers``, with labels along each of ``axes``."""

    name: str
    key: Key
    axes: tuple[Sequence[Hashable], ...]
    numbers: NDArray[np.intp]


class Formula(NamedTuple):
    """A rule, its fixed options and the shape of each argument: all that its equations rest on."""

    rule: Rule
    options: tuple[tuple[str, Hashable], ...]
    shapes: tuple[tuple[str, tuple[int, ...]], ...]
    outputs: int
    # A solver of these equations alone, which the compiled reader runs before each evaluation.
    inner: Inner | None = None

    def apply(self, values: Iterable[Any], express: Express = express) -> list[Any]:
        """Call the rule on a flat sequence of Pyomo variables or numbers."""
        remaining = iter(values)

        def take(shape: tuple[int, ...]) -> Any:
            return [take(shape[1:]) for _ in range(shape[0])] if shape else next(remaining)

        options = {
            name: Properties(option, express) if isinstance(option, Mixture) else option
            for name, option in self.options
        }
        result = self.rule(**{name: take(shape) for name, shape in self.shapes}, **options)
        return result if isinstance(result, list) else [result]

    def equations(self, values: Sequence[Any], express: Express = express) -> list[tuple[Any, Any]]:
        """Both sides of each equation. A definition's own variables come first in ``values``."""
        results = self.apply(values[self.outputs :], express)
        if self.outputs:
            return list(zip(values[: self.outputs], results, strict=True))
        return [tuple(equation.args) for equation in results]


class Keys(NamedTuple):
    """What names a part's instances: a key, and a label for each if there are several."""

    key: Key = ()
    over: Labels = None

    def listed(self) -> list[Key]:
        return [self.key] if self.over is None else [(*self.key, label) for label in self.over]

    def under(self, name: Hashable) -> "Keys":
        return Keys((name, *self.key), self.over)


@dataclass(frozen=True, eq=False)
class Part:
    """One formula, with a key and a row of variables for each of its instances."""

    name: str
    keys: Keys
    formula: Formula
    indices: NDArray[np.intp]


def repeated(index: Index, count: int) -> Index:
    """The same variables for each of ``count`` instances."""
    return np.asarray(index, dtype=np.intp)[None].repeat(count, axis=0)


def bind(
    rule: Rule,
    options: dict[str, Hashable] | None,
    arguments: dict[str, Index],
    count: int | None = None,
) -> tuple[Formula, NDArray[np.intp]]:
    """Make a formula of a rule, and a row of variables for each instance.

    With ``count``, the first axis of every argument runs over the instances.
    """
    skip, rows = (0, 1) if count is None else (1, count)
    shapes, columns = [], []
    # Sorted, so that parts that differ only in the order of their arguments compile once.
    for name in sorted(arguments):
        array = np.asarray(arguments[name], np.intp)
        shapes.append((name, array.shape[skip:]))
        columns.append(array.reshape(rows, array.size // rows))
    formula = Formula(rule, tuple(options.items()) if options else (), tuple(shapes), 0)
    return formula, np.concatenate(columns, axis=1)


class Blueprint:
    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.parts: list[Part] = []
        self.kinds: list[Kind] = []
        self.constants: dict[float, int] = {}

    def variable(self, name: str, kind: Kind, *axes: Sequence[Hashable], key: Key = ()) -> Index:
        """Add a variable for each combination of the labels in ``axes``."""
        first = len(self.kinds)
        if not axes:
            self.kinds.append(kind)
            self.variables.append(Variable(name, key, axes, np.array(first, np.intp)))
            return first
        shape = [len(axis) for axis in axes]
        self.kinds += [kind] * math.prod(shape)
        index = np.arange(first, len(self.kinds)).reshape(shape)
        self.variables.append(Variable(name, key, axes, index))
        return index

    def constant(self, value: float) -> int:
        """A plain number where a rule expects a variable."""
        if value not in self.constants:
            self.constants[value] = len(self.kinds)
            self.kinds.append(Kind.NUMBER)
        return self.constants[value]

    def require(
        self,
        name: str,
        rule: Rule,
        *,
        key: Key = (),
        over: Labels = None,
        options: dict[str, Hashable] | None = None,
        inner: Inner | None = None,
        **arguments: Index,
    ) -> Part:
        """Add the equations that ``rule`` returns, once or for each label in ``over``."""
        formula, indices = bind(rule, options, arguments, None if over is None else len(over))
        self.parts.append(Part(name, Keys(key, over), formula._replace(inner=inner), indices))
        return self.parts[-1]

    def define(
        self,
        name: str,
        kind: Kind,
        rule: Rule,
        *axes: Sequence[Hashable],
        key: Key = (),
        over: Labels = None,
        options: dict[str, Hashable] | None = None,
        **arguments: Index,
    ) -> Index:
        """Add variables that equal what ``rule`` returns, which has the shape of ``axes``."""
        index = self.variable(name, kind, *(axes if over is None else (over, *axes)), key=key)
        if over is not None and not over:
            return index
        formula, indices = bind(rule, options, arguments, None if over is None else len(over))
        defined = np.asarray(index, np.intp).reshape(len(indices), -1)
        formula = Formula(*formula[:3], defined.shape[1])
        columns = np.concatenate([defined, indices], axis=1)
        self.parts.append(Part(f"{name}_definition", Keys(key, over), formula, columns))
        return index
