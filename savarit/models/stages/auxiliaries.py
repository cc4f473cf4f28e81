"""The reflux drum and its pump, which only have a price."""

from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.stages.stack import Item, Stack, Stream


def actual_volume(
    thermo: Properties, flows: Vector, T: Scalar, P: Scalar, z: Vector, parameters: Vector
) -> Scalar:
    return sum(flows) / thermo.of_phase("liquid_density", T, P, z, parameters)


def add_volume_flow(column: Stack, label: str, liquid: Stream, stage: int, *more: Index) -> Index:
    """The m3/s of a stage's liquid. ``more`` are further flows of the same liquid."""
    return column.blueprint.define(
        "liquid_volume_flow",
        Kind.AMOUNT,
        actual_volume,
        key=(label,),
        flows=[liquid.flow, *more],
        T=column.liquid_temperature[stage - 1],
        P=column.pressure[stage - 1],
        z=liquid.composition,
        **column.thermo.arguments(),
    )


def add_reflux_drum(column: Stack) -> None:
    """Both are sized for all the liquid that leaves stage 1. A decanter is its own drum."""
    drawn = [
        column.products[path].flow
        for path, outlet in column.outlets.items()
        if outlet.stage == 1 and outlet.phase == "liquid" and path != ("free_water",)
    ]
    volume = add_volume_flow(column, "reflux", column.reflux, 1, *drawn)
    if ("decanter", "organic") not in column.streams:
        column.items.append(Item("reflux_drum", "drum", [volume, column.pressure[0]]))
    column.items.append(Item("reflux_pump", "circulating_pump", [volume]))
