"""A compound's data as a databank gives them. Tags are ChemSep's, and units are per kmol."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

# The eight-constant equation of the TRC tables has no ChemSep number.
TRC_HEAT_CAPACITY = -1


@dataclass(frozen=True)
class Correlation:
    """A ChemSep equation number, its coefficients A to E and its range in K."""

    equation: int
    coefficients: tuple[float, ...]
    low: float
    high: float


@dataclass(frozen=True)
class Record:
    cas: str
    credit: str
    formula: str
    constants: Mapping[str, float]
    correlations: Mapping[str, Correlation]
    groups: Mapping[int, int] = field(default_factory=dict)


def package_file(package: str, *parts: str) -> Path:
    """A data file of an installed package, found without the cost of importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"Savarit needs the package {package!r}.", name=package)
    return Path(spec.origin).parent.joinpath(*parts)
