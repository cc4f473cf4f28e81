"""What a case holds. ``Case`` adds the reading, the checks and the changes by path."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Self

from pydantic import Field, WrapValidator

from savarit.case.column import Column, Draw, Exchanger, Feed
from savarit.case.cost import CostBasis
from savarit.case.fields import CaseTable, Name, Range, Text, reading
from savarit.case.formats import FORMAT
from savarit.case.limits import MAX_TITLE_LENGTH
from savarit.case.process import AnyUnit, HeatIntegration, ProcessColumn
from savarit.case.products import Product
from savarit.case.thermo_spec import ThermoSpec


@dataclass(frozen=True)
class Objective:
    """A weighted sum of result paths. Weights are per SI unit."""

    weights: dict[str, float] = field(default_factory=lambda: {"cost.total": 1.0})
    sense: str = "minimize"

    def written(self) -> dict[str, Any]:
        single = list(self.weights.values()) == [1]
        return {self.sense: next(iter(self.weights)) if single else dict(self.weights)}


def _apart(table: Any, validate: Any) -> Any:
    """Keep the units of data and prices from becoming the units of the tables shown."""
    with reading():
        return validate(table)


class CaseContents(CaseTable):
    format: int = FORMAT
    title: Annotated[str, Text(MAX_TITLE_LENGTH, numeric=True, blank=True)] = ""
    thermo: Annotated[ThermoSpec, WrapValidator(_apart)]
    column: Column = Field(default_factory=Column)
    feeds: dict[Name, Feed] = Field(default_factory=dict)
    draws: dict[Name, Draw] = Field(default_factory=dict)
    exchangers: dict[Name, Exchanger] = Field(default_factory=dict)
    columns: dict[Name, ProcessColumn] = Field(default_factory=dict)
    units: dict[Name, AnyUnit] = Field(default_factory=dict)
    heat_integration: dict[Name, HeatIntegration] = Field(default_factory=dict)
    products: dict[Name, Product] = Field(default_factory=dict)
    specs: dict[str, float | Range] = Field(default_factory=dict)
    design: Objective = Field(default_factory=Objective)
    cost: Annotated[CostBasis, WrapValidator(_apart)] = Field(default_factory=CostBasis)

    @property
    def is_process(self) -> bool:
        """Whether the case has ``columns`` or ``units`` in place of one ``column``."""
        return bool(self.columns or self.units)

    def _column_alone(self, name: str) -> Self:
        """One column of a process as a case, with the specifications that name it."""
        prefix = f"columns.{name}."
        specs = {p.removeprefix(prefix): v for p, v in self.specs.items() if p.startswith(prefix)}
        return self._part(**self.columns[name].as_tables(), specs=specs)

    def _part(self, **tables: Any) -> Self:
        """A case of these tables, with the mixture and the prices of this one."""
        nothing: dict[str, Any] = {
            key: {} for key in ("columns", "units", "heat_integration", "products", "specs")
        }
        return self.model_copy(update=nothing | {"design": Objective()} | tables)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A case pickled by an earlier release lacks the tables added since."""
        super().__setstate__(state)
        for key, info in type(self).model_fields.items():
            if key not in self.__dict__:
                self.__dict__[key] = info.get_default(call_default_factory=True)
