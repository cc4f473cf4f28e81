"""The result paths of a stream as petroleum: its volume, its gravity and its curves."""

import math
from collections.abc import Collection
from typing import Any

import pyomo.core

from savarit.case.paths import lookup
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.column import Column
from savarit.models.profile import Array
from savarit.models.stages.stack import Stream
from savarit.models.structure import Path
from savarit.petroleum import streams
from savarit.petroleum.streams import CURVES, USUAL_POINTS, Sample, Slate


def petroleum_property(
    flows: Vector, compositions: list[Vector], slate: Slate, tail: Path, functions: Any = pyomo.core
) -> Scalar:
    """That of the last stream. A gap, an overlap and an overflash take another before it."""
    *other, own = (Sample(slate, z, functions) for z in compositions)
    match tail[0]:
        case "volume_flow":
            return flows[-1] * own.molar_volume
        case "overflash":
            return flows[0] * other[0].molar_volume / (flows[-1] * own.molar_volume)
        case "gap" | "overlap":
            return getattr(streams, tail[0])(other[0], own)
        case "tbp" | "d86":
            return getattr(own, tail[0])(float(tail[1]) / 100)
    return getattr(own, tail[0])


def oil_products(column: Column) -> list[Path]:
    """From the lightest."""
    paths = [path for path in column.products if path != ("free_water",)]
    return sorted(paths, key=lambda path: column.outlets[path].stage)


def streams_for(column: Column, owner: Path, key: str) -> list[Stream] | None:
    """The streams that a property of a feed or a product takes, or None if it has no such one."""
    if owner[0] == "feeds":
        own = column.feeds[owner[1]].stream
        above = column.structure.layout.locations[list(column.feeds).index(owner[1])] - 1
        if key != "overflash":
            return [own]
        return [column.leaving(column.liquid[above - 1], above, "liquid"), own] if above else None
    if key not in ("gap", "overlap"):
        return [column.products[owner]]
    order = oil_products(column)
    if owner not in order[1:]:
        return None
    return [column.products[order[order.index(owner) - 1]], column.products[owner]]


def variables_of(column: Column, path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the options of ``petroleum_property`` for a result path."""
    length = len(path) - 1 - (path[-1][0].isdigit())
    owner, tail = path[:length], path[length:]
    found = streams_for(column, owner, tail[0])
    if found is None:
        lacks = "no tray lies above it" if owner[0] == "feeds" else "no product is lighter"
        raise InvalidCaseError(f"{'.'.join(path)}: there is none, since {lacks}.")
    arguments = {"flows": [s.flow for s in found], "compositions": [s.composition for s in found]}
    return arguments, {"slate": column.structure.mixture.slate, "tail": tail}


def describe_streams(column: Column, values: Array, data: Any, asked: Collection[Path]) -> None:
    """Add to each feed and product of a result its properties as petroleum."""
    for owner in (*column.products, *(("feeds", name) for name in column.feeds)):
        lookup(data, owner).update(_shown(column, values, owner, asked))
    slate = column.structure.mixture.slate
    for shown, own in zip(
        data["thermo"]["components"].values(), zip(*slate, strict=True), strict=True
    ):
        shown |= zip(("molar_mass", "specific_gravity", "tbp"), own, strict=True)


def _shown(column: Column, values: Array, owner: Path, asked: Collection[Path]) -> dict[str, Any]:
    """What a result holds of a feed or a product. ``asked`` may name further points."""
    slate = column.structure.mixture.slate

    def samples(key: str) -> list[Sample]:
        found = streams_for(column, owner, key) or []
        return [Sample(slate, values[stream.composition].tolist()) for stream in found]

    def number(key: str, curve: str | None = None) -> float | None:
        found = streams_for(column, owner, key)
        if found is None or (curve and any(s.point(curve, 50) is None for s in samples(key))):
            return None
        flows = [float(values[stream.flow]) for stream in found]
        if key == "overflash" and not (flows[-1] and samples(key)[-1].point("tbp", 50)):
            return None
        compositions = [values[stream.composition].tolist() for stream in found]
        return float(petroleum_property(flows, compositions, slate, (key,), math))

    shown: dict[str, Any] = {
        k: number(k) for k in ("volume_flow", "specific_gravity", "api_gravity")
    }
    (own,) = samples("tbp")
    for curve in CURVES:
        start = len(owner) + 1
        further = [".".join(p[start:]) for p in asked if p[:start] == (*owner, curve)]
        words = sorted({*map(str, USUAL_POINTS), *further}, key=float)
        shown[curve] = {word: own.point(curve, float(word)) for word in words}
    if owner[0] == "feeds":
        return shown | {"overflash": number("overflash")}
    return shown | {"gap": number("gap", "d86"), "overlap": number("overlap", "tbp")}
