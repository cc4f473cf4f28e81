"""A column's equations with its ports, and the quantities that the user has asked for."""

from typing import Any

from savarit.blocks.boundary import Boundary
from savarit.case.cost import CostBasis
from savarit.models.blueprint.parts import Index, Key, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.cost.correlations import HeatLoad, exchanger_cost
from savarit.models.costing import add_cost, heat_units, heat_variables
from savarit.models.specifications import SpecifiedColumn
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
    """``prices`` stand in for the numbers of the basis at the input paths ``priced``."""
    load = HeatLoad("", duty, temperatures[0] if temperatures else None, heating)
    return list(exchanger_cost(basis, load, dict(zip(priced, prices, strict=True))))


def add_exchanger_cost(model: Any, duty: Index, T: Index, heating: bool, key: Key = ()) -> Index:
    """Add the ``EXCHANGER_COSTS`` of a duty to the equations of a column or a small unit."""
    structure = model.structure
    return model.blueprint.define(
        "exchanger_cost",
        Kind.AMOUNT,
        exchanger_costs,
        EXCHANGER_COSTS,
        key=key,
        options={"basis": structure.cost, "heating": heating, "priced": structure.prices},
        prices=model.prices,
        duty=duty,
        temperatures=[T] * structure.mixture.has_temperature,
    )


class PortedColumn(SpecifiedColumn, Boundary):
    """The feeds named in ``tied`` can follow the top pressure."""

    def __init__(
        self, structure: Structure, tied: tuple[str, ...], asked: tuple[Path, ...]
    ) -> None:
        super().__init__(structure)
        self.open_boundary()
        self.tied = tied
        self.asked: tuple[Path, ...] = ()
        self._itemised: dict[str, Any] = {}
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

    def item_paths(self) -> dict[Path, tuple[str, int]]:
        """The parts of the cost: for each path its owner, and its place among the owner's costs."""
        found: dict[Path, tuple[str, int]] = {
            path: ("vessel", k) for k, path in enumerate(self._vessel_paths)
        }
        for unit, _ in heat_units(self):
            found["cost", "items", unit] = unit, EXCHANGER_COSTS.index("capital")
            found["cost", "utilities", unit, "cost"] = unit, EXCHANGER_COSTS.index("operating")
            if unit in ("condenser", "reboiler"):
                found["size", f"{unit}_area"] = unit, EXCHANGER_COSTS.index("area")
        return found

    def _item(self, path: Path) -> Index:
        owner, place = self.item_paths()[path]
        if owner not in self._itemised:
            self._itemised[owner] = self._vessel() if owner == "vessel" else self._exchanger(owner)
        return self._itemised[owner][place]

    @property
    def _vessel_paths(self) -> tuple[Path, ...]:
        names = ("shell", "trays", "packing") if self.fittings else ("shell", "trays")
        return tuple(("cost", "items", name) for name in names)

    def _vessel(self) -> Index:
        return list(add_cost(self, self.cost_inputs, self._vessel_paths, "vessel_cost").values())

    def _exchanger(self, unit: str) -> Index:
        k, heating = next((k, h) for k, (name, h) in enumerate(heat_units(self)) if name == unit)
        return add_exchanger_cost(self, *heat_variables(self)[k], heating=heating, key=(unit,))
