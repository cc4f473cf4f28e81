"""A compound's data as a databank gives them. Tags are ChemSep's, and units are per kmol."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

# The eight-constant equation of the TRC tables has no ChemSep number.
TRC_HEAT_CAPACITY = -1
WAGNER = 200
# How well known a compound is: in ChemSep or Perry's Handbook, in other process tables, or neither.
COMMON, INDUSTRIAL, RARE = range(3)


class Source(NamedTuple):
    credit: str
    is_estimate: bool = False


@dataclass(frozen=True)
class Correlation:
    """A ChemSep equation number, its coefficients A to E and its range in K.

    An equation in reduced temperature keeps the Tc that it was fitted with.
    """

    equation: int
    coefficients: tuple[float, ...]
    low: float
    high: float
    critical_temperature: float = math.nan


@dataclass(frozen=True)
class Record:
    """One compound. ``sources`` has the origin of each constant and correlation, by its tag."""

    cas: str
    name: str
    formula: str
    smiles: str
    constants: Mapping[str, float]
    correlations: Mapping[str, Correlation]
    sources: Mapping[str, Source]
    # UNIFAC subgroups and their counts, by method, where DDBST has published none.
    groups: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    # The mean distance in ln P of the other sources from the vapour pressure that was chosen.
    scatter: float = 0.0
    rank: int = RARE
    # The label by which a structural formula finds it.
    shape: str = ""


def atoms(formula: str) -> dict[str, int]:
    """The count of each element in a formula with no brackets."""
    counts: Counter[str] = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        counts[element] += int(count or 1)
    return dict(counts)


def package_file(package: str, *parts: str) -> Path:
    """A data file of an installed package, found without the cost of importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"Savarit needs the package {package!r}.", name=package)
    return Path(spec.origin).parent.joinpath(*parts)
