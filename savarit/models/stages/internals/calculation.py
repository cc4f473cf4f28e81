"""Runs a function of CasADi symbols as a Pyomo rule, or on arrays of numbers.

The function names what it takes, from the ``mixture``, the ``setup`` and whatever a caller offers,
such as the whole state of a tray. It returns a list, or a table from which ``wanted`` picks, so
that only what a problem names is compiled into it.
"""

import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from savarit.models.blueprint.properties import Properties, Vector
from savarit.models.profile import Array
from savarit.models.stages.internals.setup import Setup
from savarit.thermo import Mixture
from savarit.thermo.compiled import Compiled, function

Sizes = tuple[tuple[str, int], ...]


class Calculation(NamedTuple):
    body: Callable[..., Any]
    setup: Setup
    wanted: tuple[str, ...] = ()

    def inputs(self, offered: dict[str, Any]) -> dict[str, Any]:
        """Those that the function takes."""
        named = inspect.signature(self.body).parameters
        return {name: value for name, value in offered.items() if name in named}

    def __call__(self, mixture: Mixture, **given: Any) -> Array:
        """The outputs by row. An input has a row for each point, or one row for them all."""
        arrays = {name: np.asarray(given[name], float) for name in sorted(self.inputs(given))}
        arrays = {name: a.reshape(-1, 1) if a.ndim < 2 else a for name, a in arrays.items()}
        sizes = tuple((name, array.shape[1]) for name, array in arrays.items())
        points = max(len(array) for array in arrays.values())
        return _compiled(self, mixture.origin, sizes)(points, *arrays.values())[0]

    def table(self, mixture: Mixture, **given: Any) -> dict[str, Array]:
        return dict(zip(self.wanted, self(mixture, **given).T, strict=True))


def calculated(thermo: Properties, calculation: Calculation, **given: Any) -> Vector:
    """The Pyomo rule of any calculation."""
    sizes = tuple((name, len(v) if isinstance(v, list) else 1) for name, v in given.items())
    compiled = _function(calculation, thermo.mixture, sizes)
    return thermo.express(compiled, *given.values())


@lru_cache(maxsize=256)
def _function(calculation: Calculation, mixture: Mixture, sizes: Sizes) -> ca.Function:
    body, setup, wanted = calculation
    symbols = {name: ca.SX.sym(name, size) for name, size in sizes}
    found = body(**calculation.inputs({"mixture": mixture, "setup": setup, **symbols}))
    outputs = [found[key]() for key in wanted] if wanted else found
    return function(body.__name__, list(symbols.values()), [ca.vertcat(*outputs)])


@lru_cache(maxsize=256)
def _compiled(calculation: Calculation, mixture: Mixture, sizes: Sizes) -> Compiled:
    return Compiled(_function(calculation, mixture, sizes))
