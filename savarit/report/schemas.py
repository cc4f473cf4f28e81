"""What the studies hand to their tables and figures, in SI. Each study's page explains its keys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

if TYPE_CHECKING:
    from savarit.models.results import DutyResult, FeedResult, Flows, ProductResult
    from savarit.thermo.entrainers import Swing
    from savarit.thermo.properties import ThermoResult

ByName = dict[str, float]
# The columns of a table, by their names.
Series = dict[str, list[float]]
# By quantity, the ``mean`` and the ``max`` of a fit's errors.
Deviations = dict[str, dict[str, float]]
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


class StudyResult(TypedDict):
    study: str
    title: str
    warnings: list[str]
    check: NotRequired[Mapping[str, Any]]
    thermo: "ThermoResult"


class Portion(TypedDict):
    """A flashed feed or one of its phases. A feed whose flow is a range has no flows."""

    flow: float | None
    mass_flow: float | None
    composition: ByName
    mass_composition: ByName
    component_flow: ByName | None
    component_mass_flow: ByName | None


class FlashedFeed(Portion):
    temperature: float | None
    pressure: float
    vapor_fraction: float
    enthalpy: float
    q: float | None
    bubble_temperature: float | None
    dew_temperature: float | None
    k_values: ByName | None
    phases: dict[str, Any]
    boiling_curve: Series | None


class FlashResult(StudyResult):
    feeds: dict[str, FlashedFeed]


class BeforeFit(TypedDict):
    source: str | None
    deviations: Deviations | None
    message: str


class FittedSolubility(TypedDict):
    temperature: float
    x: list[float]
    fitted_x: list[float] | None


class FitResult(StudyResult):
    pair: dict[str, Any]
    toml: str
    compared: str
    deviations: Deviations
    before: BeforeFit
    solubilities: list[FittedSolubility]
    points: list[dict[str, float | None]]
    curve: Series | None


class ShortcutResult(StudyResult):
    stages: int
    equilibrium_stages: int
    fractional_stages: float
    feeds: "dict[str, FeedResult]"
    distillate: "ProductResult"
    bottoms: "ProductResult"


class ShortcutLimits(TypedDict):
    light_key: str
    heavy_key: str
    volatility: ByName
    minimum_stages: float
    minimum_reflux: float
    minimum_reflux_fenske_split: float | None
    underwood_roots: list[float]
    distillate_at_minimum_reflux: ByName


class GillilandResult(ShortcutResult, ShortcutLimits):
    method: Literal["Fenske-Underwood-Gilliland"]
    rectifying_stages: float
    stripping_stages: float
    reflux_factor: float | None
    reflux_set_by: str
    reflux_ratio: float
    overall_reflux_ratio: float
    mass_reflux_ratio: float
    reflux: "Flows"
    boilup_ratio: float
    mass_boilup_ratio: float
    boilup: "Flows"
    condenser: "DutyResult"
    reboiler: "DutyResult"


class KremserResult(ShortcutResult):
    method: Literal["Kremser"]
    temperature: float | None
    k_values: ByName
    absorption_factors: ByName
    stripping_factors: ByName
    agent: str | None
    minimum_agent_flow: float | None


class MapResult(TypedDict, total=False):
    """Each part of the study gives some of the keys. The last five need reactions."""

    pressure: float
    components: list[str]
    azeotropes: list[dict[str, Any]]
    pure_components: list[dict[str, Any]]
    residue_curves: list[dict[str, Any]]
    boundaries: list[dict[str, Any]]
    regions: list[dict[str, str | None]]
    feeds: dict[str, dict[str, Any]]
    equilibrium: dict[str, list[float] | None] | None
    tie_lines: list[dict[str, Any]]
    binodal: list[Series]
    decanter: dict[str, Any] | None
    pressure_swing: "Swing | None"
    entrainers: dict[str, Sequence[Mapping[str, Any]]] | None
    reference_components: list[str]
    reactive_azeotropes: list[dict[str, Any]]
    reactive_points: list[dict[str, Any]]
    reactive_curves: list[dict[str, Any]]
    reactive_equilibrium: dict[str, Any] | None
