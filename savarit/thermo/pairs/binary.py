"""The parameters of one pair, with their source."""

from dataclasses import dataclass
from typing import NamedTuple, TypedDict, cast

DEFAULT_ALPHA = 0.3
ZERO = (0.0, 0.0)

FROM_CASE = "the case"
FROM_DATA = "fitted to measured data"
FROM_CHEMSEP = "ChemSep"
ASSUMED = "assumed zero"


class Parameters(NamedTuple):
    """Of an activity model. Tuples are (ij, ji)."""

    a: tuple[float, float] = ZERO
    b: tuple[float, float] = ZERO
    alpha: float = DEFAULT_ALPHA

    def reversed(self) -> "Parameters":
        return Parameters(self.a[::-1], self.b[::-1], self.alpha)


class EvidenceResult(TypedDict):
    components: list[str]
    dois: list[str]
    points: int
    temperature: list[float]
    pressure: list[float]
    composition: list[float]
    error: float


@dataclass(frozen=True)
class Evidence:
    """The measurements behind a fit. ``error`` is the mean relative error in bubble pressure."""

    dois: tuple[str, ...]
    points: int
    temperature: tuple[float, float]
    pressure: tuple[float, float]
    composition: tuple[float, float]
    error: float

    def shown(self, components: list[str]) -> EvidenceResult:
        own = {key: list(v) if isinstance(v, tuple) else v for key, v in vars(self).items()}
        return cast(EvidenceResult, {"components": components, **own})


class Row(NamedTuple):
    """Parameters from a table, and the model that they are for."""

    model: str
    parameters: Parameters
    source: str
    evidence: Evidence | None = None

    @property
    def estimated(self) -> bool:
        """Whether no measurement of this pair stands behind it."""
        return self.evidence is None and not self.source.startswith(FROM_CHEMSEP)


@dataclass(frozen=True)
class Binary:
    """The parameters of components i and j. ``estimated`` says that nothing measured backs them."""

    i: int
    j: int
    source: str
    a: tuple[float, float] = ZERO
    b: tuple[float, float] = ZERO
    alpha: float = DEFAULT_ALPHA
    kij: float = 0.0
    estimated: bool = False
    doubt: str | None = None
    evidence: Evidence | None = None
