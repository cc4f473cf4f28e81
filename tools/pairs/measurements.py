"""Reads a table of measured bubble points, and screens each paper's points by their pure ends."""

import csv
import gzip
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from savarit.case.thermo_spec import CompoundData
from savarit.errors import InvalidCaseError
from savarit.thermo.compiled import Array
from savarit.thermo.components import Component
from savarit.thermo.databank import compounds
from savarit.thermo.pairs.binary import Evidence

Numbers = tuple[str, str]
Pair = tuple[Component, Component]
# A liquid with less than this of the other component counts as pure.
PURE = 1e-4
# A pure end may miss our vapour pressure by this much in ln P, about 3 K.
END_TOLERANCE = 0.1
# Pa. Many curves between these pressures miss every model by far, though their pure ends are right.
DOUBTFUL = (93e3, 97e3)
# Pa. A pure point below this is seldom measured that well, and says nothing of the mixtures.
LOWEST_PRESSURE = 1000.0


@dataclass(frozen=True)
class Series:
    """One paper's points of one pair. ``x`` is the fraction of the first, in sorted CAS order."""

    numbers: Numbers
    doi: str
    x: Array
    temperature: Array
    pressure: Array

    def where(self, kept: Array) -> "Series":
        parts = {key: getattr(self, key)[kept] for key in ("x", "temperature", "pressure")}
        return replace(self, **parts)

    def swapped(self) -> "Series":
        return replace(self, x=1 - self.x)

    @property
    def is_mixed(self) -> Array:
        return (self.x > PURE) & (self.x < 1 - PURE)


def read(path: Path) -> dict[Numbers, list[Series]]:
    """The columns are cas_1, cas_2, x_1, temperature_k, pressure_pa and doi."""
    points = defaultdict(list)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            first, second, x = row["cas_1"], row["cas_2"], float(row["x_1"])
            if first > second:
                first, second, x = second, first, 1 - x
            state = (x, float(row["temperature_k"]), float(row["pressure_pa"]))
            points[(first, second), row["doi"]].append(state)
    found = defaultdict(list)
    for (numbers, doi), rows in sorted(points.items()):
        if numbers[0] != numbers[1]:
            found[numbers].append(Series(numbers, doi, *np.array(rows).T))
    return dict(found)


@cache
def component(cas: str) -> Component | None:
    """The databank's compound, if it has a vapour pressure."""
    record = compounds.record(cas)
    if record is None:
        return None
    found = Component(cas, CompoundData(), record)
    try:
        found.ln_vapor_pressure(300.0)
    except InvalidCaseError:
        return None
    return found


def pair_of(numbers: Numbers) -> Pair | None:
    first, second = map(component, numbers)
    return (first, second) if first and second else None


def is_doubtful(series: Series) -> bool:
    return bool(((series.pressure >= DOUBTFUL[0]) & (series.pressure <= DOUBTFUL[1])).all())


def end_offsets(series: Series, pair: Pair) -> list[Array]:
    """For each component, ln(measured/our vapour pressure) at its pure points."""
    offsets = []
    for each, is_pure in zip(pair, (series.x >= 1 - PURE, series.x <= PURE), strict=True):
        is_pure &= series.pressure > LOWEST_PRESSURE
        pure = series.where(is_pure & (series.temperature < each.highest_liquid_temperature))
        ours = [float(each.ln_vapor_pressure(T)) for T in pure.temperature.tolist()]
        offsets.append(np.log(pure.pressure) - ours)
    return offsets


def end_error(series: Series, pair: Pair) -> float | None:
    """The larger of the two components' median offsets; None with no pure point."""
    medians = [np.median(np.abs(each)) for each in end_offsets(series, pair) if len(each)]
    return float(max(medians)) if medians else None


def oriented(series: Series, pair: Pair) -> Series | None:
    """The series, turned round if its pure ends are swapped; None if they are wrong either way."""
    given, turned = (end_error(each, pair) for each in (series, series.swapped()))
    if given is None or (given < END_TOLERANCE and (turned is None or given < 3 * turned)):
        return series
    return series.swapped() if turned is not None and turned < END_TOLERANCE else None


def joined(parts: Sequence[Series]) -> Series:
    keys = ("x", "temperature", "pressure")
    return Series(
        parts[0].numbers, "", *(np.concatenate([getattr(s, k) for s in parts]) for k in keys)
    )


def evidence_of(parts: Sequence[Series]) -> Evidence:
    whole = joined(parts)
    T, P, x = (
        (float(v.min()), float(v.max())) for v in (whole.temperature, whole.pressure, whole.x)
    )
    return Evidence(tuple(part.doi for part in parts), len(whole.x), T, P, x, 0.0)
