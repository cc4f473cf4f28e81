"""What the solvers hand to the studies: checked answers, and the record of how each was found.

The keys are those of docs/results.md.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict, TypeVar

from savarit.check.findings import CheckResult
from savarit.models.process_results import ProcessResult
from savarit.models.results import ColumnResult
from savarit.thermo.properties import ThermoResult


class ActiveLimit(TypedDict):
    path: str
    bound: str
    value: float
    marginal: float | None


class TriedDesign(TypedDict):
    """The figures are None unless it is solved."""

    stages: int
    locations: dict[str, int]
    status: str
    objective: float | None
    reflux_ratio: float | None
    reboiler_duty: float | None


class TriedLayouts(TypedDict):
    """A design of several columns, with the stages and locations of each by its name."""

    columns: dict[str, dict[str, Any]]
    status: str
    objective: float | None


class Gap(TypedDict):
    """No stage count gives an objective below ``bound``, which is ``share`` below the design's."""

    bound: float
    share: float
    assumes: list[str]


class SolverRecord(TypedDict, total=False):
    start: str
    route: str
    iterations: int
    ipopt_iterations: int
    seconds: float
    relaxed: Mapping[str, Any] | None
    designs: int
    designs_tried: Sequence[TriedDesign | TriedLayouts]


class Search(TypedDict, total=False):
    """What a study adds to a checked answer. A rating has only ``study`` and ``solver``."""

    study: str
    solver: SolverRecord
    optimality: str
    message: str
    active_limits: list[ActiveLimit]
    alternatives: Sequence[TriedDesign | TriedLayouts]


class Answer(Search):
    """What the engine needs of any network's answer."""

    warnings: list[str]


AnyAnswer = TypeVar("AnyAnswer", bound=Answer)


class Checked(Search):
    title: str
    objective: float | None
    check: CheckResult


class ColumnAnswer(ColumnResult, Checked):
    minimum_reflux: NotRequired[float | None]
    reflux_factor: NotRequired[float | None]
    gap: NotRequired[Gap | None]


class Flexibility(TypedDict):
    """What one column costs beyond the weighted mean of a column for each scenario ``alone``."""

    cost: float
    fraction: float | None
    objective: float
    alone: dict[str, dict[str, Any]]


class ScenariosAnswer(Checked):
    """``built`` has all that is shared, by input path. Each also stands at its own result path."""

    warnings: list[str]
    stages: int
    equilibrium_stages: int
    built: dict[str, float]
    size: dict[str, Any]
    cost: dict[str, Any]
    set_by: dict[str, list[str]]
    scenarios: dict[str, "ScenarioAnswer"]
    flexibility: NotRequired[Flexibility]
    thermo: NotRequired[ThermoResult]


class ScenarioAnswer(ColumnAnswer):
    weight: float


class ProcessAnswer(ProcessResult, Checked):
    pass


class FlowsheetAnswer(Answer):
    """The answer of a user's own Pyomo model. Each column has its own check."""

    title: str
    objective: float | None
    columns: dict[str, Mapping[str, Any]]
    constraint_residual: float
