"""The tables of a column's result, in SI, whichever method found it. See docs/results.md."""

from collections.abc import Iterable, Sequence
from typing import Any, NotRequired, TypedDict, TypeVar

from savarit.case.column import SIDE_STREAMS
from savarit.errors import InvalidCaseError
from savarit.models.cost.correlations import CostResult, SizeResult
from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.properties import ThermoResult

Value = TypeVar("Value")
# A net flow below this share of the feed is rounding, and its point lies at infinity.
_NO_NET_FLOW = 1e-9


class Flows(TypedDict):
    flow: float
    mass_flow: float


class Amounts(Flows):
    composition: dict[str, float]
    mass_composition: dict[str, float]
    component_flow: dict[str, float]
    component_mass_flow: dict[str, float]


class StreamResult(Amounts):
    temperature: float | None
    pressure: float | None
    enthalpy: float | None
    vapor_fraction: float | None


class ProductResult(StreamResult):
    recovery: dict[str, float | None]
    feed_ratio: float
    stage: NotRequired[int]
    phase: NotRequired[str]


class FeedResult(StreamResult):
    stage: int
    q: NotRequired[float | None]
    duty: NotRequired[float | None]
    entry: NotRequired[str]


class DutyResult(TypedDict):
    duty: float
    temperature: float | None
    stage: NotRequired[int]


class NetFlowResult(TypedDict):
    flow: float
    component_flow: dict[str, float]
    enthalpy_flow: float
    composition: dict[str, float] | None
    enthalpy: float | None
    first_stage: NotRequired[int]
    last_stage: NotRequired[int]


class ColumnResult(TypedDict):
    """A further kind of stage adds keys at the paths that it names, here and in ``profile``."""

    warnings: list[str]
    stages: int
    equilibrium_stages: int
    reflux_ratio: float | None
    mass_reflux_ratio: float | None
    overall_reflux_ratio: float | None
    reflux: Flows | None
    boilup_ratio: float | None
    mass_boilup_ratio: float | None
    boilup: Flows | None
    distillate: ProductResult
    bottoms: ProductResult
    feeds: dict[str, FeedResult]
    draws: dict[str, ProductResult]
    condenser: DutyResult | None
    reboiler: DutyResult | None
    exchangers: dict[str, DutyResult]
    profile: list[dict[str, Any]]
    sections: list[NetFlowResult]
    changeovers: dict[str, NetFlowResult]
    size: SizeResult
    cost: CostResult
    thermo: ThermoResult
    liquids: int
    one_liquid_assumed: bool


def reflux_ratio_of(column: ColumnResult) -> float:
    """The reflux ratio, for a method that cannot do without one."""
    if column["reflux_ratio"] is None:
        raise InvalidCaseError("This column has no reflux ratio, since it makes no distillate.")
    return column["reflux_ratio"]


def stages_of(column: ColumnResult) -> dict[str, int]:
    """The stage of each feed, draw and exchanger, by its path."""
    return {
        f"{kind}.{name}.stage": each["stage"]
        for kind in SIDE_STREAMS
        for name, each in column[kind].items()
    }


def by_component(mixture: Mixture, values: Iterable[Value]) -> dict[str, Value]:
    return dict(zip(mixture.names, values, strict=True))


def amounts_of(mixture: Mixture, flow: float, z: Array) -> Amounts:
    """A stream by moles and by mass."""
    moles, masses = z.tolist(), (z * mixture.molar_mass).tolist()
    mean = sum(masses)
    return Amounts(
        flow=flow,
        mass_flow=flow * mean,
        composition=by_component(mixture, moles),
        mass_composition=by_component(mixture, [each / (mean or 1.0) for each in masses]),
        component_flow=by_component(mixture, [flow * each for each in moles]),
        component_mass_flow=by_component(mixture, [flow * each for each in masses]),
    )


def stream_of(
    amounts: Amounts, T: float | None, P: float | None, h: float | None, beta: float | None
) -> StreamResult:
    return {**amounts, "temperature": T, "pressure": P, "enthalpy": h, "vapor_fraction": beta}


def recoveries(amounts: Amounts, fed: Sequence[float]) -> dict[str, float | None]:
    """Each component's flow over its flow in the feeds, or None where they bring none."""
    pairs = zip(amounts["component_flow"].items(), fed, strict=True)
    return {name: flow / whole if whole > 0 else None for (name, flow), whole in pairs}


def product_of(stream: StreamResult, fed: Sequence[float]) -> ProductResult:
    return {**stream, "recovery": recoveries(stream, fed), "feed_ratio": stream["flow"] / sum(fed)}


def net_flow_of(mixture: Mixture, flows: Array, heat: float, feed: float) -> NetFlowResult:
    """A net flow Δk with its coordinates δ and M (Reyes-Labarta, eqs. 1 and 2), if it has any."""
    parts = flows.tolist()
    flow = sum(parts)
    finite = abs(flow) > _NO_NET_FLOW * feed
    return NetFlowResult(
        flow=flow,
        component_flow=by_component(mixture, parts),
        enthalpy_flow=heat,
        composition=by_component(mixture, [each / flow for each in parts]) if finite else None,
        enthalpy=heat / flow if finite else None,
    )
