"""What a case holds. ``Case`` adds the reading, the checks and the changes by path."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WrapValidator

from savarit.case.column import SIDE_STREAMS, Column, Draw, Exchanger, Feed, Location
from savarit.case.cost import CostBasis
from savarit.case.fields import Name, Range, Text, read_as, reading
from savarit.case.formats import FORMAT
from savarit.case.kinds import Entry, HoldsKinds, entries, read_column
from savarit.case.limits import MAX_TITLE_LENGTH
from savarit.case.process import AnyColumn, AnyUnit, HeatIntegration
from savarit.case.products import Product
from savarit.case.thermo_spec import LAYER_KEYS, ThermoSpec

# The keys of a product that say how much of it there is.
WHOLE_FLOWS = ("flow", "mass_flow", "feed_ratio")
_Assay = Annotated[Any, read_as("assays.table", "Assay")]
_Scenario = Annotated[Any, read_as("scenario_table", "Scenario")]


@dataclass(frozen=True)
class Objective:
    """A weighted sum of result paths. Weights are per SI unit."""

    weights: dict[str, float] = field(default_factory=lambda: {"cost.total": 1.0})
    sense: str = "minimize"

    @property
    def sign(self) -> int:
        """The factor that makes it something to minimise."""
        return 1 if self.sense == "minimize" else -1

    def written(self) -> dict[str, Any]:
        single = list(self.weights.values()) == [1]
        return {self.sense: next(iter(self.weights)) if single else dict(self.weights)}


def _apart(table: Any, validate: Any) -> Any:
    """Keep the units of data and prices from becoming the units of the tables shown."""
    with reading():
        return validate(table)


_default_costs = cache(CostBasis)


def _usual_costs() -> CostBasis:
    """The defaults are read once. Each case has its own ``utilities``, as a dict can be changed."""
    costs = _default_costs().model_copy()
    costs._settle(utilities=dict(costs.utilities))
    return costs


class CaseContents(HoldsKinds):
    format: int = FORMAT
    title: Annotated[str, Text(MAX_TITLE_LENGTH, numeric=True, blank=True)] = ""
    thermo: Annotated[ThermoSpec, WrapValidator(_apart)]
    assays: dict[Name, _Assay] = Field(default_factory=dict)
    column: Annotated[Column, BeforeValidator(read_column)] = Field(default_factory=Column)
    feeds: dict[Name, Feed] = Field(default_factory=dict)
    draws: dict[Name, Draw] = Field(default_factory=dict)
    exchangers: dict[Name, Exchanger] = Field(default_factory=dict)
    columns: dict[Name, AnyColumn] = Field(default_factory=dict)
    units: dict[Name, AnyUnit] = Field(default_factory=dict)
    heat_integration: dict[Name, HeatIntegration] = Field(default_factory=dict)
    products: dict[Name, Product] = Field(default_factory=dict)
    batch: Annotated[Any, read_as("batch", "Batch")] = None
    scenarios: dict[Name, _Scenario] = Field(default_factory=dict)
    specs: dict[str, float | Range] = Field(default_factory=dict)
    design: Objective = Field(default_factory=Objective)
    cost: Annotated[CostBasis, WrapValidator(_apart)] = Field(default_factory=_usual_costs)

    @property
    def is_process(self) -> bool:
        """Whether the case has ``columns`` or ``units`` in place of one ``column``."""
        return bool(self.columns or self.units)

    @property
    def kinds(self) -> tuple[Entry, ...]:
        """Each use of a kind of stage or unit beyond the plain ones."""
        given = entries(self.column, self.__pydantic_extra__ or {}, self.thermo.free_water)
        if not given:
            return ()
        return tuple(replace(each, keys=each.keys.in_case(self, each.owner)) for each in given)

    @property
    def may_pass_azeotropes(self) -> bool:
        return any(entry.keys.may_pass_azeotropes for entry in self.kinds)

    @property
    def is_tower(self) -> bool:
        """Whether the column has side strippers, pumparounds or free water."""
        return any(entry.keys.is_of_tower for entry in self.kinds)

    @property
    def changes_material(self) -> bool:
        """Whether something makes or removes material, so that the products are not the feeds."""
        if any(unit.type == "reactor" for unit in self.units.values()):
            return True
        if self.columns:
            return any(self._column_alone(name).changes_material for name in self.columns)
        return any(entry.keys.changes_material for entry in self.kinds)

    @property
    def closed_ends(self) -> tuple[str, ...]:
        """Which of ``distillate`` and ``bottoms`` a reactive column is specified to do without."""
        if not self.has_reactions:
            return ()
        return tuple(
            end
            for end in ("distillate", "bottoms")
            if any(self.specs.get(f"{end}.{key}") == 0 for key in WHOLE_FLOWS)
        )

    @property
    def stage_reactions(self) -> dict[str, Any]:
        """The keys of each reaction on the stages of this one column."""
        return (self.model_extra or {}).get("reactions") or {}

    @property
    def batch_reactions(self) -> dict[str, tuple[Any, str]]:
        """The keys and the path of each reaction of a batch, in its liquid or on a catalyst."""
        tables = {"batch.reactions": self.batch.reactions, "reactions": self.stage_reactions}
        return {n: (keys, f"{at}.{n}") for at, own in tables.items() for n, keys in own.items()}

    @property
    def has_reactions(self) -> bool:
        return bool(self.stage_reactions)

    @property
    def needs_two_liquids(self) -> bool:
        """Whether a column's equations must have two liquids from the start."""
        if self.thermo.liquids or any(entry.keys.needs_two_liquids for entry in self.kinds):
            return self.thermo.liquids != 1
        named = [path.split(".") for path in (*self.specs, *self.design.weights)]
        return any(words[0] == "profile" and words[2] in LAYER_KEYS for words in named)

    @property
    def predicts_efficiency(self) -> bool:
        """Whether any internals have the model ``efficiency`` or ``rate-based`` in effect."""
        return any(
            e.owner[0] == "internals" and "efficiency" in e.keys.replaces for e in self.kinds
        )

    @property
    def allows_two_liquids(self) -> bool:
        """Whether every stage keeps the equations that a second liquid changes."""
        roles = {role for entry in self.kinds for role in entry.keys.replaces}
        return not (self.is_tower or roles & {"equilibrium", "efficiency", "liquid_enthalpy"})

    @property
    def locations(self) -> list[Location]:
        """Every stage number in a layout's order: feeds, draws, exchangers, and those of kinds."""
        return [
            Location((group, name, "stage"), stream.stage)
            for group in SIDE_STREAMS
            for name, stream in getattr(self, group).items()
        ] + [location for entry in self.kinds for location in entry.locations]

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
        super().__setstate__(state | {"__pydantic_extra__": state.get("__pydantic_extra__") or {}})
