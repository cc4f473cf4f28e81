"""Parameters that stay symbolic, for fits and sensitivities."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from savarit.case.thermo_spec import PAIR_KEYS, ThermoSpec
from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Symbolic
from savarit.thermo.pairs.binary import Binary

_SYMMETRIC = ("alpha", "kij")


class Tunables:
    """Hands a model its parameters: a symbol for each one asked for, else the number."""

    def __init__(self, spec: ThermoSpec, paths: tuple[str, ...]) -> None:
        self._spec = spec
        self._places = {path: place for place, path in enumerate(paths)}
        self.symbols = ca.SX.sym("p", len(paths))
        self.values = np.full(len(paths), np.nan)

    def scalar(self, value: float, *paths: str) -> Symbolic:
        """``paths`` are all the names of one parameter."""
        result = value
        for place in (self._places[path] for path in paths if path in self._places):
            self.values[place] = value
            result = self.symbols[place]
        return result

    def matrix(self, key: str, found: Sequence[Binary]) -> Symbolic:
        names = self._spec.components
        listed = {tuple(pair.components): number for number, pair in enumerate(self._spec.pairs)}
        matrix = ca.SX.zeros(len(names), len(names))
        if key not in PAIR_KEYS[str(self._spec.model)]:
            return matrix
        for pair in found:
            first, second = names[pair.i], names[pair.j]
            ij, ji = f"thermo.pairs.{first}.{second}.{key}", f"thermo.pairs.{second}.{first}.{key}"
            numbered = f"thermo.pairs.{listed.get((first, second))}.{key}"
            value = getattr(pair, key)
            if key in _SYMMETRIC:
                forward = backward = self.scalar(value, ij, ji, numbered)
            else:
                forward = self.scalar(value[0], ij, f"{numbered}.0")
                backward = self.scalar(value[1], ji, f"{numbered}.1")
            matrix[pair.i, pair.j], matrix[pair.j, pair.i] = forward, backward
        return matrix

    def require_all_used(self) -> None:
        for path, place in self._places.items():
            if np.isnan(self.values[place]):
                raise InvalidCaseError(
                    f"{path}: the {self._spec.model} model has no such parameter to vary. A gas "
                    "that follows Henry's law is in no pair."
                )
