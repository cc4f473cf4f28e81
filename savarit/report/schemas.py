"""What a sensitivity and a sweep hand to their tables and figures. Their pages explain the keys."""

from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict

# By result path, and then by input path.
Slopes = dict[str, dict[str, float | None]]


class OneSided(TypedDict):
    reason: str
    increase: dict[str, float] | None
    decrease: dict[str, float] | None


class Uncertainty(TypedDict):
    input_deviations: dict[str, float]
    standard_deviations: dict[str, float | None]
    variance_shares: Slopes


class SensitivityResult(Uncertainty):
    """``column`` is the result of the column or the process."""

    warnings: list[str]
    derivatives: Slopes
    elasticities: Slopes
    values: dict[str, float]
    inputs: dict[str, float]
    dimensions: dict[str, dict[str, str]]
    one_sided: dict[str, OneSided]
    column: Mapping[str, Any]


class ResultColumn(TypedDict):
    path: str
    parts: list[str]
    dimension: str


class SweepColumns(TypedDict):
    inputs: dict[str, str]
    results: list[ResultColumn]


class SweepResult(TypedDict):
    status: str
    message: str
    warnings: list[str]
    of: list[str]
    complete: bool
    counts: dict[str, int]
    units: dict[str, str]
    shape: list[int]
    columns: SweepColumns
    solver: NotRequired[dict[str, float]]
    points: Sequence[Any]
