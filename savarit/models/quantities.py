"""Any result path as a formula in a column's variables."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from savarit.case.paths import is_petroleum
from savarit.case.thermo_spec import LAYER_KEYS
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Index, Rule
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.column import Column
from savarit.models.stages.metered import on_basis
from savarit.models.stages.stack import ABSENT, Outlet, Stream
from savarit.models.structure import Path

SHARES = ("composition", "mass_composition", "component_flow", "component_mass_flow", "recovery")


class Quantity(NamedTuple):
    """A result path as ``rule`` on ``arguments``. With no rule it is the one variable there."""

    arguments: dict[str, Index]
    rule: Rule | None = None
    options: dict[str, Hashable] | None = None


def amounts(flow: Scalar, z: Vector, molar_mass: Sequence[float]) -> dict[str, Any]:
    """A stream on both bases, for numbers and Pyomo expressions alike."""
    masses = [mass * fraction for mass, fraction in zip(molar_mass, z, strict=True)]
    mean = sum(masses)
    return {
        "flow": flow,
        "mass_flow": flow * mean,
        "composition": list(z),
        "mass_composition": [mass / mean for mass in masses],
        "component_flow": [flow * fraction for fraction in z],
        "component_mass_flow": [flow * mass for mass in masses],
    }


def amount(
    flow: Scalar, z: Vector, molar_mass: Sequence[float], key: str, component: int | None
) -> Scalar:
    value = amounts(flow, z, molar_mass)[key]
    return value if component is None else value[component]


def flow_ratio(
    flows: Vector, compositions: list[Vector], molar_mass: Sequence[float], key: str
) -> Scalar:
    """The first stream's flow over that of the others: L/D, or V/B."""
    returned, *taken = (
        amounts(*stream, molar_mass)[key] for stream in zip(flows, compositions, strict=True)
    )
    return returned / sum(taken)


def feed_ratio(flow: Scalar, fed: Vector) -> Scalar:
    return flow / sum(fed)


def offset(value: Scalar, by: Scalar) -> Scalar:
    return value + by


def product_share(
    flows: Vector,
    compositions: list[Vector],
    fed: Vector,
    molar_mass: Sequence[float],
    key: str,
    product: int,
    component: int,
) -> Vector:
    """A purity, recovery, conversion or component flow; the rest of its whole; and that whole.

    The rest is summed from its own terms, so a purity of 1 - 1e-9 keeps its digits.
    """
    streams = [amounts(*stream, molar_mass) for stream in zip(flows, compositions, strict=True)]
    if key == "conversion":
        left = sum(stream["component_flow"][component] for stream in streams) / fed[component]
        return [1 - left, left, 1.0]
    if key in ("composition", "mass_composition"):
        terms, own, whole = streams[product][key], component, 1.0
    elif key == "recovery":
        terms = [stream["component_flow"][component] / fed[component] for stream in streams]
        own, whole = product, 1.0
    else:
        terms, own = [stream[key][component] for stream in streams], product
        whole = fed[component] * (molar_mass[component] if key == "component_mass_flow" else 1.0)
    return [terms[own], sum(term for k, term in enumerate(terms) if k != own), whole]


def is_product_share(path: Path) -> bool:
    """Whether a path is one component's share of the distillate, a draw or the bottoms."""
    length = {"distillate": 3, "bottoms": 3, "draws": 4}.get(path[0])
    return len(path) == length and path[-2] in SHARES


def quantity(column: Column, path: Path) -> Quantity:
    """The formula for any path but those of size and cost. Its first result is the value."""
    if path in column.named:
        return _variable(column.named[path])
    for each in column.equipment:
        if (provided := each.provide(path)) is not None:
            return _variable(provided)
    if path[:-1] in column.named:
        return _variable(column.named[path[:-1]][_component(column, path[-1])])
    if is_petroleum(path):
        from savarit.models.petroleum import petroleum_property, variables_of

        arguments, options = variables_of(column, path)
        return Quantity(arguments, petroleum_property, options)
    for owner in column.products:
        if path[: len(owner)] == owner:
            return _of_product(column, owner, path[len(owner) :])
    if path[0] == "conversion":
        return _of_product(column, ("bottoms",), path)
    if path[:2] in column.streams:
        return _of_outlet(column, *column.streams[path[:2]], path[2:])
    if path[0] == "feeds":
        return _of_feed(column, path[1], path[2:])
    if path[0] == "profile":
        return _of_stage(column, int(path[1]), path[2:])
    return _of_column(column, path)


def _component(column: Column, name: str) -> int:
    return column.structure.mixture.names.index(name)


def _variable(index: Index) -> Quantity:
    return Quantity({"value": index})


def _masses(column: Column) -> dict[str, Hashable]:
    return {"molar_mass": tuple(map(float, column.structure.mixture.molar_mass))}


def _of_stream(column: Column, stream: Stream, tail: Path) -> Quantity:
    if tail[0] in ("flow", "enthalpy"):
        return _variable(getattr(stream, tail[0]))
    if tail[0] == "volume_flow":
        volumes = tuple(column.structure.mixture.standard_volume.tolist())
        arguments = {"flow": stream.flow, "z": stream.composition}
        return Quantity(arguments, on_basis, {"weights": volumes})
    component = _component(column, tail[1]) if tail[1:] else None
    options = {**_masses(column), "key": tail[0], "component": component}
    return Quantity({"flow": stream.flow, "z": stream.composition}, amount, options)


def _of_product(column: Column, owner: Path, tail: Path) -> Quantity:
    streams = column.products
    if tail[0] in (*SHARES, "conversion"):
        arguments = {
            "flows": [stream.flow for stream in streams.values()],
            "compositions": [stream.composition for stream in streams.values()],
            "fed": column.fed,
        }
        where = {"product": list(streams).index(owner), "component": _component(column, tail[1])}
        return Quantity(arguments, product_share, {**_masses(column), "key": tail[0], **where})
    if tail[0] == "feed_ratio":
        return Quantity({"flow": streams[owner].flow, "fed": column.fed}, feed_ratio)
    return _of_outlet(column, streams[owner], column.outlets[owner], tail)


def _of_outlet(column: Column, stream: Stream, outlet: Outlet, tail: Path) -> Quantity:
    match tail[0]:
        case "temperature":
            return _variable(outlet.temperature)
        case "pressure":
            return _variable(column.pressure[outlet.stage - 1])
        case "vapor_fraction":
            return _variable(column.blueprint.constant(float(outlet.phase == "vapor")))
    return _of_stream(column, stream, tail)


def _of_feed(column: Column, name: str, tail: Path) -> Quantity:
    feed = column.feeds[name]
    if tail[0] in ("temperature", "vapor_fraction"):
        return _variable(getattr(feed.own, tail[0]))
    if tail[0] == "pressure":
        return _variable(feed.pressure)
    if tail[0] == "duty":
        if feed.preheater is None:
            raise InvalidCaseError(
                f"feeds.{name}.duty: this feed has no preheater. Give its thermal state as a "
                "range that starts at the state in which it arrives."
            )
        return _variable(feed.preheater.duty)
    if tail[0] == "q":
        if feed.q is None:
            raise InvalidCaseError(
                f"feeds.{name}.q is not a variable of this model. "
                f"Give the feed's state as q, or name feeds.{name}.q in a specification."
            )
        return _variable(feed.q)
    return _of_stream(column, feed.stream, tail)


def _of_stage(column: Column, number: int, tail: Path) -> Quantity:
    if number > len(column.stages):
        raise InvalidCaseError(
            f"profile.{number}: the column has only {len(column.stages)} stages."
        )
    if tail[0] in LAYER_KEYS and tail[:1] not in column.profile:
        raise InvalidCaseError(
            f"profile.{number}.{tail[0]}: this column's equations have one liquid. "
            "Set thermo.liquids = 2."
        )
    whole = tail in column.profile
    index = column.profile[tail][number - 1] if whole else ABSENT
    if not whole and tail[:-1] in column.profile:
        index = column.profile[tail[:-1]][number - 1, _component(column, tail[-1])]
    if index == ABSENT:
        raise InvalidCaseError(f"profile.{number}.{'.'.join(tail)}: that stage has no such number.")
    return _variable(index)


def _of_column(column: Column, path: Path) -> Quantity:
    head, structure = path[0], column.structure
    if head == "equilibrium_stages":
        condenser = column.blueprint.constant(-float(structure.condenses_all))
        return Quantity({"value": column.stage_count, "by": condenser}, offset)
    if head == "overall_reflux_ratio" and structure.has_condenser:
        leaving = (column.products[p] for p, outlet in column.outlets.items() if outlet.stage == 1)
        streams = [column.reflux, *leaving]
    elif head in ("reflux", "reflux_ratio", "mass_reflux_ratio") and structure.has_condenser:
        streams = [column.reflux, column.products["distillate",]]
    elif head in ("boilup", "boilup_ratio", "mass_boilup_ratio") and structure.has_reboiler:
        boilup = column.leaving(column.vapor[-1], len(column.stages), "vapor")
        streams = [boilup, column.products["bottoms",]]
    else:
        raise InvalidCaseError(f"{'.'.join(path)}: this column's equations have no such quantity.")
    if path[1:]:
        return _of_stream(column, streams[0], path[1:])
    arguments = {
        "flows": [stream.flow for stream in streams],
        "compositions": [stream.composition for stream in streams],
    }
    key = "mass_flow" if head.startswith("mass") else "flow"
    return Quantity(arguments, flow_ratio, {**_masses(column), "key": key})
