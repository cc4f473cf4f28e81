"""The tables of a process's result, in SI. See docs/processes.md."""

from typing import NotRequired, TypedDict

from savarit.models.results import ColumnResult, ProductResult, StreamResult
from savarit.thermo.properties import ThermoResult


class Costs(TypedDict):
    capital: float
    operating: float
    total: float


class UnitResult(TypedDict):
    """A unit also has each outlet by its name, and the quantities that its type lists."""

    type: str
    warnings: list[str]
    feeds: dict[str, StreamResult]
    temperature: float | None
    pressure: float | None
    cost: NotRequired[Costs]


class MatchResult(TypedDict):
    condenser: str
    reboiler: str
    trim: str
    duty: float
    trim_duty: float
    temperature_difference: float
    size: dict[str, float]
    cost: Costs


class ProcessResult(TypedDict):
    """A connected feed and a product also have ``from``, the path of their outlet."""

    warnings: list[str]
    columns: dict[str, ColumnResult]
    units: dict[str, UnitResult]
    heat_integration: dict[str, MatchResult]
    products: dict[str, ProductResult]
    cost: Costs
    thermo: ThermoResult
