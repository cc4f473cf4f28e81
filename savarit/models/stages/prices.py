"""What the products sell for and the feeds cost, so that a design can seek the most profit.

cost.profit = revenue - the feeds' cost - cost.total
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from savarit.case.fields import Measure, Name, Range
from savarit.case.kinds import KindKeys, Named
from savarit.case.limits import MAX_SIDE_STREAMS
from savarit.case.units import has_dimension
from savarit.case.words import FieldError, find_key, find_name, quoted, suggestion
from savarit.models.blueprint.parts import Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.kind import StageKind
from savarit.models.stages.metered import on_basis
from savarit.models.stages.section import total
from savarit.models.structure import Path

# The dimension of each table's prices, and the flow that they multiply.
BASES = {
    "per_volume": ("volume_price", "volume_flow"),
    "per_mass": ("mass_price", "mass_flow"),
    "per_mole": ("molar_price", "flow"),
    "per_energy": ("energy_price", "duty"),
}


class Keys(KindKeys):
    """A price under a stream's bare name goes to the table that its unit calls for."""

    per_volume: dict[Name, Annotated[float, Measure("volume_price", ranged=True)]] = Field({})
    per_mass: dict[Name, Annotated[float, Measure("mass_price", ranged=True)]] = Field({})
    per_mole: dict[Name, Annotated[float, Measure("molar_price", ranged=True)]] = Field({})
    per_energy: dict[Name, Annotated[float, Measure("energy_price", ranged=True)]] = Field({})

    has_entries = False
    results = (Named("cost.profit", "money_per_year"),)

    @classmethod
    def _keyed(cls, table: Any) -> dict[str, Any]:
        if not isinstance(table, Mapping) or len(table) > 4 * MAX_SIDE_STREAMS:
            raise FieldError('give each stream a price, such as distillate = "80 $/bbl".')
        bare = {name: price for name, price in table.items() if not find_key(str(name), BASES)}
        tables = super()._keyed({key: value for key, value in table.items() if key not in bare})
        for name, price in bare.items():
            own = [key for key, (dimension, _) in BASES.items() if has_dimension(price, dimension)]
            if price is not None and not own:
                raise FieldError(
                    f"{quoted(price)} is not a price. Give one under a stream's own name, with a "
                    "unit such as $/bbl, $/t or $/kmol.",
                    name,
                )
            for key in (key for key in BASES if isinstance(tables.get(key, {}), Mapping)):
                kept = {n: value for n, value in tables.get(key, {}).items() if n != name}
                tables[key] = kept | ({name: price} if key in own else {})
        return {key: prices for key, prices in tables.items() if prices != {}}

    def check(self) -> None:
        names = [name for key in BASES for name in getattr(self, key)]
        for key in BASES:
            for name, price in getattr(self, key).items():
                if isinstance(price, Range) or names.count(name) > 1 or "." in name:
                    raise FieldError("give one price, under a name with no dot.", key, name)
        if not names:
            raise FieldError('give each stream a price, such as distillate = "80 $/bbl".')

    def check_case(self, case: Any, owner: tuple[str, ...]) -> None:
        self.owners(case.feeds, case.draws, case.kinds)

    def owners(self, feeds: Any, draws: Any, kinds: Any) -> dict[tuple[str, str], Path]:
        """The result path of what each price is for, by its table and its name."""
        streams: list[Path] = [("distillate",), ("bottoms",)]
        streams += [("feeds", name) for name in feeds] + [("draws", name) for name in draws]
        streams += [path for entry in kinds for path in entry.products]
        heats = [entry.owner for entry in kinds if entry.owner[0] == "pumparounds"]
        found = {}
        for key in BASES:
            paths = heats if key == "per_energy" else streams
            names = [path[min(1, len(path) - 1)] for path in paths]
            for typed in getattr(self, key):
                if (name := find_name(typed, names)) is None:
                    what = "pumparound" if key == "per_energy" else "feed or product"
                    raise FieldError(f"there is no such {what}. {suggestion(typed, names)}", typed)
                if names.count(name) > 1:
                    raise FieldError("two streams have this name. Rename one.", typed)
                found[key, typed] = paths[names.index(name)]
        return found


def worth(price: Scalar, flow: Scalar, z: Vector, weights: tuple[float, ...], sign: int) -> Scalar:
    return sign * price * on_basis(flow, z, weights)


class Prices(StageKind):
    keys = Keys

    def add_totals(self) -> None:
        column, structure = self.column, self.column.structure
        draws = [name for name, _ in structure.draws]
        self.earned = {}
        for (key, name), path in self.settings.owners(column.feeds, draws, structure.kinds).items():
            if key == "per_energy":
                flow, z = column.named[*path, "duty"], [column.blueprint.constant(1)]
                weights: tuple[float, ...] = (1.0,)
            else:
                flow, z, _ = column.products.get(path) or column.feeds[path[1]].stream
                weights = tuple(structure.mixture.weights(BASES[key][1]).tolist())
            self.earned[path] = column.blueprint.define(
                "earnings",
                Kind.AMOUNT,
                worth,
                key=(key, name),
                options={"weights": weights, "sign": 1 if path in column.products else -1},
                price=self.input(f"{key}.{name}"),
                flow=flow,
                z=z,
            )
        terms = list(self.earned.values())
        column.income = column.blueprint.define("income", Kind.AMOUNT, total, terms=terms)

    def report(self, data: Any, values: Array) -> None:
        column, cost = self.column, data["cost"]
        hours = column.inputs.get("cost.hours")
        seconds = 3600 * (column.structure.cost.hours if hours is None else float(values[hours]))
        cost["earnings"] = {".".join(p): seconds * float(values[k]) for p, k in self.earned.items()}
        cost["profit"] = sum(cost["earnings"].values()) - cost["total"]


KIND = Prices
