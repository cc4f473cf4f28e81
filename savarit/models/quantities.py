"""Any result path as a formula in a column's variables."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Index, Rule
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.column import Column
from savarit.models.structure import Path
from savarit.models.units.feed import Stream

SHARES = ("composition", "mass_composition", "component_flow", "component_mass_flow", "recovery")


class Quantity(NamedTuple):
    """``rule`` on the variables in ``arguments``. With no rule it is the one variable there."""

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
    returned, taken = (
        amounts(*stream, molar_mass)[key] for stream in zip(flows, compositions, strict=True)
    )
    return returned / taken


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
    """A purity, recovery or component flow; the rest of its whole; and that whole.

    The rest is summed from its own terms, so a purity of 1 - 1e-9 keeps its digits.
    """
    streams = [amounts(*stream, molar_mass) for stream in zip(flows, compositions, strict=True)]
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
    return path[0] in ("distillate", "bottoms", "draws") and len(path) > 2 and path[-2] in SHARES


def quantity(column: Column, path: Path) -> Quantity:
    """The formula for any path but those of size and cost. Its first result is the value."""
    head = path[0]
    owner, tail = (
        (path[:2], path[2:])
        if head in ("feeds", "draws", "exchangers", "profile")
        else (path[:1], path[1:])
    )
    if tail == ("stage",):
        structure = column.structure
        owners = [("feeds", feed.name) for feed in structure.feeds]
        owners += [("draws", name) for name, _ in structure.draws]
        owners += [("exchangers", name) for name in structure.exchangers]
        return _variable(column.locations[[*owners].index(owner)])  # type: ignore[arg-type]
    if owner in column.products:
        return _of_product(column, owner, tail)
    if owner in column.duties:
        number, duty = column.duties[owner]
        return _variable(duty if tail == ("duty",) else column.liquid_temperature[number - 1])
    if head == "feeds":
        return _of_feed(column, owner[1], tail)
    if head == "profile":
        return _of_stage(column, int(owner[1]), tail)
    return _of_column(column, path)


def _variable(index: Index) -> Quantity:
    return Quantity({"value": index})


def _masses(column: Column) -> dict[str, Hashable]:
    return {"molar_mass": tuple(map(float, column.structure.mixture.molar_mass))}


def _of_stream(column: Column, stream: Stream, tail: Path) -> Quantity:
    if tail[0] in ("flow", "enthalpy"):
        return _variable(getattr(stream, tail[0]))
    component = column.structure.mixture.names.index(tail[1]) if tail[1:] else None
    options = {**_masses(column), "key": tail[0], "component": component}
    return Quantity({"flow": stream.flow, "z": stream.composition}, amount, options)


def _of_product(column: Column, owner: Path, tail: Path) -> Quantity:
    number, phase = column.outlets[owner]
    streams = column.products
    if tail[0] in SHARES:
        arguments = {
            "flows": [stream.flow for stream in streams.values()],
            "compositions": [stream.composition for stream in streams.values()],
            "fed": column.fed,
        }
        where = {
            "product": list(streams).index(owner),
            "component": column.structure.mixture.names.index(tail[1]),
        }
        return Quantity(arguments, product_share, {**_masses(column), "key": tail[0], **where})
    match tail[0]:
        case "temperature":
            temperatures = column.liquid_temperature if phase == "liquid" else column.temperature
            return _variable(temperatures[number - 1])
        case "pressure":
            return _variable(column.pressure[number - 1])
        case "vapor_fraction":
            return _variable(column.blueprint.constant(float(phase == "vapor")))
        case "feed_ratio":
            return Quantity({"flow": streams[owner].flow, "fed": column.fed}, feed_ratio)
    return _of_stream(column, streams[owner], tail)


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
    if tail[0] in ("x", "y"):
        component = column.structure.mixture.names.index(tail[1])
        return _variable(getattr(column, tail[0])[number - 1, component])
    if tail[0] == "vapor_flow" and number == 1 and column.structure.condenses_all:
        return _variable(column.blueprint.constant(0))
    names = {"temperature": "liquid_temperature", "liquid_flow": "liquid", "vapor_flow": "vapor"}
    return _variable(getattr(column, names.get(tail[0], tail[0]))[number - 1])


def _of_column(column: Column, path: Path) -> Quantity:
    head = path[0]
    if head == "stages":
        return _variable(column.stage_count)
    if head == "equilibrium_stages":
        condenser = column.blueprint.constant(-float(column.structure.condenses_all))
        return Quantity({"value": column.stage_count, "by": condenser}, offset)
    if "reflux" in head and ("condenser",) in column.duties and head != "reflux_factor":
        returned, taken = (
            column.leaving(column.liquid[0], 1, "liquid"),
            column.products["distillate",],
        )
    elif "boilup" in head and ("reboiler",) in column.duties:
        returned, taken = (
            column.leaving(column.vapor[-1], len(column.stages), "vapor"),
            column.products["bottoms",],
        )
    else:
        raise InvalidCaseError(f"{'.'.join(path)}: this column's equations have no such quantity.")
    if path[1:]:
        return _of_stream(column, returned, path[1:])
    arguments = {
        "flows": [returned.flow, taken.flow],
        "compositions": [returned.composition, taken.composition],
    }
    key = "mass_flow" if head.startswith("mass") else "flow"
    return Quantity(arguments, flow_ratio, {**_masses(column), "key": key})
