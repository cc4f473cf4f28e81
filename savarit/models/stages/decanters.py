"""A side decanter: it takes a stage's liquid, lets one layer out, and passes the rest on down."""

from functools import partial
from typing import Annotated, Any

from savarit.case.column import Stage
from savarit.case.fields import Choice, Measure, Range
from savarit.case.kinds import KindKeys, Named
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.equilibrium import add_enthalpy
from savarit.models.stages.flash import add_layer
from savarit.models.stages.kind import StageKind
from savarit.models.stages.layers import LAYERS, add_decanter_sizes, add_layers
from savarit.models.stages.stack import Item, Outlet, Stream

PRODUCT = Named("decanters.{name}.product", "product")
DUTY = Named("decanters.{name}.duty", "power")


class Keys(KindKeys):
    """``share`` of the liquid that leaves ``stage`` goes through, at ``temperature`` if given."""

    stage: Stage = Range()
    layer: Annotated[str, Choice(*LAYERS)] = "aqueous"
    share: Annotated[float | Range, Measure("fraction", at_least=0, at_most=1, ranged=True)] = 1.0
    temperature: Annotated[float | Range, Measure("temperature", above=0, ranged=True)] | None = (
        None
    )

    changes_material = True
    needs_two_liquids = True

    @property
    def results(self) -> tuple[Named, ...]:  # type: ignore[override]
        return (PRODUCT,) if self.temperature is None else (PRODUCT, DUTY)


def decanted_flow(
    L: Scalar, share: Scalar, is_split: Scalar, aqueous_fraction: Scalar, is_aqueous: bool
) -> Scalar:
    """All of one layer of the liquid that goes through. One liquid gives nothing."""
    return share * L * is_split * (aqueous_fraction if is_aqueous else 1 - aqueous_fraction)


def settling_flows(L: Scalar, share: Scalar, aqueous_fraction: Scalar) -> Vector:
    """Of each layer, in the liquid that goes through."""
    return [share * L * (1 - aqueous_fraction), share * L * aqueous_fraction]


def cooling(L: Scalar, share: Scalar, before: Scalar, after: Scalar) -> Scalar:
    return share * L * (after - before)


class SideDecanter(StageKind):
    """The layer and the heat are taken from the stage below, which the rest enters."""

    keys = Keys

    def choose_stages(self) -> range:
        stage, trays = self.location("stage") or 0, self.column.structure.trays
        if not trays.start <= stage < len(self.column.stages):
            raise InvalidCaseError(
                f"{self.label}.stage: a side decanter needs a tray with a stage below it. Give "
                f"{trays.start} to {len(self.column.stages) - 1}."
            )
        return range(stage, stage + 1)

    def add_streams(self) -> None:
        column, blueprint, key = self.column, self.column.blueprint, self.entry.owner[1:]
        stage, row, is_aqueous = self.stages[0], self.rows[0], self.settings.layer == "aqueous"
        define = partial(blueprint.define, key=key, L=column.liquid[row], share=self.input("share"))
        T, P = column.temperature[row], column.pressure[row]
        layers = column.layers.at(row)
        if self.settings.temperature is not None:
            T = self.input("temperature")
            layers = add_layers(column.thermo, "side", T, P, column.x[row], key)
            after = add_enthalpy(column.thermo, "side_enthalpy", "liquid", T, P, layers, key)
            before = column.liquid_enthalpy[row]
            duty = define("side_duty", Kind.HEAT, cooling, before=before, after=after)
            column.add_duty(self.entry.owner, stage + 1, duty, heating=False, temperature=T)
        define = partial(define, aqueous_fraction=layers.aqueous_fraction)
        taken = {"options": {"is_aqueous": is_aqueous}, "is_split": layers.is_split}
        flow = define("decanted_flow", Kind.NET_FLOW, decanted_flow, **taken)
        settling = define("settling_flow", Kind.NET_FLOW, settling_flows, LAYERS)
        sizes = add_decanter_sizes(column.thermo, T, P, settling, layers, key)
        column.items.append(Item(f"{self.label}.drum", "decanter", sizes))
        layer = layers.aqueous if is_aqueous else layers.organic
        z, h = add_layer(column.thermo, (self.label,), T, P, layer)
        path = self.entry.words(PRODUCT)
        column.products[path], column.outlets[path] = Stream(flow, z, h), Outlet(stage, "liquid", T)
        column.withdraw(".".join(path), stage + 1, column.products[path])
        self._is_split = layers.is_split

    def report(self, data: Any, values: Array) -> None:
        if values[self._is_split] < 0.5:
            data["warnings"].append(
                f"The liquid in {self.label} does not split, so nothing leaves it. Move it to a "
                "stage with two liquids, or cool it."
            )


KIND = SideDecanter
