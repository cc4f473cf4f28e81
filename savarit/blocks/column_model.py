"""A column's equations with its ports, and the quantities that the user has asked for."""

from typing import Any

from savarit.blocks.boundary import Boundary
from savarit.case.cost import CostBasis
from savarit.models.blueprint.parts import Index, Key, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.cost.correlations import HeatLoad, exchanger_cost
from savarit.models.cost.prices import Prices
from savarit.models.costing import add_cost, price_arguments
from savarit.models.specifications import SpecifiedColumn
from savarit.models.stages.stack import HeatUnit
from savarit.models.structure import Path, Structure

EXCHANGER_COSTS = ("area", "capital", "operating", "total")


def exchanger_costs(
    basis: CostBasis,
    heating: bool,
    priced: tuple[str, ...],
    duty: Scalar,
    temperatures: Vector,
    prices: Vector,
) -> Vector:
    load = HeatLoad("", duty, temperatures[0] if temperatures else None, heating)
    return list(exchanger_cost(Prices.of(basis, priced, prices), load))


def add_exchanger_cost(model: Any, duty: Index, T: Index, heating: bool, key: Key = ()) -> Index:
    """Add the ``EXCHANGER_COSTS`` of a duty to the equations of a column or a small unit."""
    given = {"duty": duty, "temperatures": [T] * model.structure.mixture.has_temperature}
    given |= price_arguments(model, heating=heating)
    return model.blueprint.define(
        "exchanger_cost", Kind.AMOUNT, exchanger_costs, EXCHANGER_COSTS, key=key, **given
    )


def _exchanger_paths(name: str) -> dict[Path, str]:
    """Which of its ``EXCHANGER_COSTS`` stands at each result path of a column's exchanger."""
    paths = {("cost", "items", name): "capital", ("cost", "utilities", name, "cost"): "operating"}
    return paths | ({("size", f"{name}_area"): "area"} if name in ("condenser", "reboiler") else {})


class PortedColumn(SpecifiedColumn, Boundary):
    """The feeds named in ``tied`` can follow the top pressure."""

    def __init__(
        self, structure: Structure, tied: tuple[str, ...], asked: tuple[Path, ...]
    ) -> None:
        super().__init__(structure)
        self.open_boundary()
        self.tied = tied
        self.asked: tuple[Path, ...] = ()
        self._items: dict[Path, Index] = {}
        for name, feed in self.feeds.items():
            self.expose_inlet(f"feeds.{name}", feed, self.top_pressure if name in tied else None)
        for name, index in self.inputs.items():
            self.expose(name, index)
        self.adjustable = set(self.inputs)
        for path, (stage, phase, T) in self.outlets.items():
            beta = self.blueprint.constant(float(phase == "vapor"))
            stream, P = self.products[path], self.pressure[stage - 1]
            self.expose_stream(".".join(path), stream, T, P, beta, copy=True)
        for path in asked:
            self.ask(path)

    @property
    def form(self) -> Any:  # type: ignore[override]
        return self.structure, self.tied, self.asked

    def ask(self, path: Path) -> None:
        """Give a result path a public variable."""
        index = self._item(path) if path in self.item_paths() else self.hold(path)
        self.expose(".".join(path), index, copy=True)
        self.asked = (*self.asked, path)

    def item_paths(self) -> dict[Path, HeatUnit | None]:
        """The parts of the cost, each with its exchanger, or with None if it is of the vessel."""
        vessel = ("shell", "trays", "packing") if self.fittings else ("shell", "trays")
        found = {path: unit for unit in self.heat_units for path in _exchanger_paths(unit.name)}
        return {("cost", "items", name): None for name in vessel} | found

    def _item(self, path: Path) -> Index:
        if path in self._items:
            return self._items[path]
        if unit := self.item_paths()[path]:
            name, heating, duty, T = unit
            costs = add_exchanger_cost(self, duty, T, heating, key=(name,))
            for own, key in _exchanger_paths(name).items():
                self._items[own] = costs[EXCHANGER_COSTS.index(key)]
        else:
            vessel = tuple(own for own, unit in self.item_paths().items() if unit is None)
            self._items |= add_cost(self, self.cost_inputs, vessel, "vessel_cost")
        return self._items[path]
