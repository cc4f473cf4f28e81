"""A stream's volume, gravity and distillation curves, for numbers and expressions alike.

Each component stands at the middle of its own volume on the TBP curve. Between two components the
temperature follows the log odds of the volume distilled, as on probability paper, through a
rounded step. So a point of a curve has derivatives, and can be specified.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from savarit.petroleum.daubert import d86_point
from savarit.petroleum.gravity import WATER_DENSITY, to_api

CURVES = ("tbp", "d86")
# The per cents at which every result holds both curves.
USUAL_POINTS = (0, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)
# The initial and the final point are where so much has distilled, or is left.
_END_FRACTION = 0.005
# A share of the volume, and a step in log odds, below which nothing shows on a curve.
_LEAST_SHARE, _LEAST_STEP = 1e-6, 1e-3
# K. A lighter stream would boil away before a D86 test began.
_LIGHTEST_D86 = 273.15
_NO_OIL = 1e-6


class Slate(NamedTuple):
    """By component, in SI. Water has no boiling point here, since curves are of the dry oil."""

    molar_mass: tuple[float, ...]
    specific_gravity: tuple[float, ...]
    boiling_point: tuple[float | None, ...]

    @classmethod
    def shown_in(cls, components: Mapping[str, Mapping[str, Any]]) -> "Slate":
        """From a result's ``thermo.components``."""
        keys = ("molar_mass", "specific_gravity", "tbp")
        return cls(*(tuple(each[key] for each in components.values()) for key in keys))

    @property
    def volumes(self) -> list[float]:
        """m3/mol at 60 °F."""
        pairs = zip(self.molar_mass, self.specific_gravity, strict=True)
        return [mass / (WATER_DENSITY * gravity) for mass, gravity in pairs]


class Sample:
    """A stream of mole fractions ``z``. ``functions`` has log and tanh for their type."""

    def __init__(self, slate: Slate, z: Sequence[Any], functions: Any = math) -> None:
        self._slate, self._z, self._functions = slate, z, functions
        self._volumes = [volume * each for volume, each in zip(slate.volumes, z, strict=True)]
        boiling = slate.boiling_point
        self._oil = sorted((T, i) for i, T in enumerate(boiling) if T is not None)
        self._points: dict[float, Any] = {}

    @property
    def molar_volume(self) -> Any:
        return sum(self._volumes)

    @property
    def specific_gravity(self) -> Any:
        mass = sum(m * each for m, each in zip(self._slate.molar_mass, self._z, strict=True))
        return mass / (WATER_DENSITY * self.molar_volume)

    @property
    def api_gravity(self) -> Any:
        return to_api(self.specific_gravity)

    @cached_property
    def _odds(self) -> list[Any]:
        """The log odds of the volume that distils before the middle of each component."""
        own = [self._volumes[i] for _, i in self._oil]
        lighter = [0.0, *accumulate(own)]
        heavier = [*reversed([*accumulate(reversed(own))]), 0.0]
        floor = (_LEAST_SHARE * lighter[-1]) ** 2
        return [
            0.5
            * self._functions.log(
                ((lighter[k] + volume / 2) ** 2 + floor)
                / ((heavier[k + 1] + volume / 2) ** 2 + floor)
            )
            for k, volume in enumerate(own)
        ]

    def tbp(self, fraction: float) -> Any:
        if fraction not in self._points:
            share = min(max(fraction, _END_FRACTION), 1 - _END_FRACTION)
            wanted, odds = math.log(share / (1 - share)), self._odds
            found: Any = self._oil[0][0]
            for k in range(len(odds) - 1):
                step = ((odds[k + 1] - odds[k]) ** 2 + _LEAST_STEP**2) ** 0.5
                passed = self._functions.tanh((2 * wanted - odds[k] - odds[k + 1]) / step)
                found = found + (self._oil[k + 1][0] - self._oil[k][0]) * (1 + passed) / 2
            self._points[fraction] = found
        return self._points[fraction]

    def d86(self, fraction: float) -> Any:
        return d86_point(self.tbp, fraction)

    def point(self, curve: str, per_cent: float) -> float | None:
        """A number for a result: None for water alone, and for the D86 of a gas."""
        if sum(self._z[i] for _, i in self._oil) < _NO_OIL:
            return None
        if curve == "tbp":
            return float(self.tbp(per_cent / 100))
        return float(self.d86(per_cent / 100)) if self.tbp(0.5) > _LIGHTEST_D86 else None


def gap(lighter: Sample, heavier: Sample) -> Any:
    """The 5-95 gap: the heavier product's D86 at 5 %, less the lighter's at 95 %."""
    return heavier.d86(0.05) - lighter.d86(0.95)


def overlap(lighter: Sample, heavier: Sample) -> Any:
    """The lighter product's TBP at 95 %, less the heavier's at 5 %."""
    return lighter.tbp(0.95) - heavier.tbp(0.05)


def point_at(result: Mapping[str, Any], stream: Any, curve: str, word: str) -> float | None:
    """A point of the curve of one of a result's streams, at any per cent. None if it is none."""
    if not (isinstance(stream, Mapping) and curve in CURVES and curve in stream):
        return None
    if not word.replace(".", "", 1).isdecimal() or float(word) > 100:
        return None
    components = result["thermo"]["components"]
    z = [stream["composition"][name] for name in components]
    return Sample(Slate.shown_in(components), z).point(curve, float(word))
