"""The reflux drum of a column whose water does not dissolve.

Stage 1 holds the oil, as any tray does. Water also leaves it as a liquid of its own, W, which can
only be where the vapour is saturated, at an activity a = 1:

    W ≥ 0,   1 - a ≥ 0,   W (1 - a) = 0
"""

from typing import Any

from pyomo.core import sqrt

from savarit.case.column import Column
from savarit.case.ends import CONDENSERS
from savarit.case.kinds import KindKeys, Named
from savarit.case.words import FieldError
from savarit.models.blueprint.parts import Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.stages.equilibrium import add_enthalpy
from savarit.models.stages.kind import StageKind, Start
from savarit.models.stages.metered import add_pure
from savarit.models.stages.stack import Item, Outlet, Stream
from savarit.thermo.free_water import SOLUBILITY


class Keys(KindKeys):
    """``thermo.free_water`` calls for these, and they have no table."""

    has_entries = False
    is_of_tower = True

    def check_case(self, case: Any, owner: tuple[str, ...]) -> None:
        if case.column.condenser not in CONDENSERS:
            raise FieldError(
                "with thermo.free_water the drum already separates the water. Use condenser = "
                '"total".'
            )


class DrumKeys(Keys):
    results = (Named("free_water", "product"),)
    changes_material = True


def keys_of(column: Column) -> Keys:
    return (DrumKeys if column.has_condenser else Keys).model_construct()


def saturated_or_absent(water: Scalar, oil: Vector, dissolved: Scalar) -> Scalar:
    """The conditions above as one equation, in Fischer and Burmeister's form."""
    share, room = water / sum(oil), 1 - dissolved / SOLUBILITY
    return share + room == sqrt(share**2 + room**2)


class FreeWater(StageKind):
    def add_streams(self) -> None:
        column, blueprint = self.column, self.column.blueprint
        mixture = column.structure.mixture
        assert mixture.free_water is not None
        self.water = water = mixture.free_water
        for name, feed in column.feeds.items():
            if feed.liquid is None:
                sizes = [feed.stream.flow, feed.stream.composition[water]]
                column.items.append(Item(f"feeds.{name}.steam", "steam", sizes))
        if not column.structure.has_condenser:
            return
        self.flow = blueprint.variable("free_water_flow", Kind.NET_FLOW)
        T, P, z = column.liquid_temperature[0], column.pressure[0], add_pure(self, water)
        enthalpy = add_enthalpy(column.thermo, "free_water_enthalpy", "liquid", T, P, z)
        blueprint.require(
            "free_water_presence",
            saturated_or_absent,
            water=self.flow,
            oil=[column.liquid[0], column.vapor[0]],
            dissolved=column.x[0, water],
        )
        stream = column.products["free_water",] = Stream(self.flow, z, enthalpy)
        column.outlets["free_water",] = Outlet(1, "liquid", T)
        column.withdraw("free_water", 1, stream)

    def start(self, start: Start) -> None:
        """What rises from stage 2 and does not leave as vapour."""
        column, values = self.column, start.values
        if column.structure.has_condenser and len(column.stages) > 1:
            top, risen = values[column.vapor[:2]] * values[column.y[:2, self.water]]
            values[self.flow] = max(risen - top * (not column.structure.condenses_all), 0.0)

    def report(self, data: Any, values: Any) -> None:
        """A drum with no free water has a flow that is only rounding."""
        shown = data.get("free_water")
        if shown and shown["flow"] < 1e-13 * float(values[self.column.fed].sum()):
            zeros = dict.fromkeys(shown["component_flow"], 0.0)
            shown |= {"flow": 0.0, "mass_flow": 0.0, "feed_ratio": 0.0}
            shown |= {"component_flow": zeros, "component_mass_flow": dict(zeros)}
            shown["recovery"] = {n: share and 0.0 for n, share in shown["recovery"].items()}


EQUIPMENT = FreeWater
