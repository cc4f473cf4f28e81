"""A feed: its own thermal state, and its flash to the pressure of the stage that it enters."""

from typing import NamedTuple

from savarit.models.blueprint.parts import Blueprint, Index, Key, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.stages.flash import Flash, add_flash
from savarit.models.stages.section import heat_added
from savarit.models.stages.stack import Stream, Thermo
from savarit.models.structure import FeedStructure


class Preheater(NamedTuple):
    """A feed's ``state`` and ``enthalpy`` as it arrives, and the ``duty`` that heats it."""

    state: Index
    enthalpy: Index
    flash: Flash | None
    duty: Index


class FeedModel(NamedTuple):
    """A feed's variables. The case sets ``state``; ``liquid`` and ``vapor`` enter the column."""

    stream: Stream
    pressure: Index
    state: Index
    q: Index | None
    own: Flash
    saturation: tuple[Flash, ...]
    preheater: Preheater | None
    entering: Flash | None
    liquid: Stream | None
    vapor: Stream | None


def feed_quality(q: Scalar, enthalpy: Scalar, bubble: Scalar, dew: Scalar) -> Scalar:
    """The definition of q: h = H_dew - q (H_dew - h_bubble)."""
    return enthalpy == dew - q * (dew - bubble)


def phase_flows(flow: Scalar, beta: Scalar) -> Vector:
    """L = (1 - β) F and V = β F."""
    return [flow * (1 - beta), flow * beta]


def _add_q(blueprint: Blueprint, key: Key, enthalpy: Index, saturation: tuple[Flash, ...]) -> Index:
    q = blueprint.variable("feed_q", Kind.NUMBER, key=key)
    bubble, dew = (flash.enthalpy for flash in saturation)
    blueprint.require(
        "feed_quality", feed_quality, key=key, q=q, enthalpy=enthalpy, bubble=bubble, dew=dew
    )
    return q


def _add_preheater(
    thermo: Thermo,
    structure: FeedStructure,
    feed: Stream,
    pressure: Index,
    saturation: tuple[Flash, ...],
) -> Preheater | None:
    if structure.supply is None:
        return None
    blueprint, key, flash = thermo.blueprint, (structure.name, "supply"), None
    state = enthalpy = blueprint.variable("supply_enthalpy", Kind.ENTHALPY, key=key)
    if structure.state_key == "q":
        state = _add_q(blueprint, key, enthalpy, saturation)
    elif structure.state_key != "enthalpy":
        z = feed.composition
        flash = add_flash(thermo, key, structure.supply, pressure, z, enthalpy=enthalpy)
        state = getattr(flash, structure.state_key)
    heated = {"flow": feed.flow, "before": enthalpy, "after": feed.enthalpy}
    duty = blueprint.define("preheater_duty", Kind.HEAT, heat_added, key=key[:1], **heated)
    return Preheater(state, enthalpy, flash, duty)


def add_feed(
    thermo: Thermo,
    structure: FeedStructure,
    pressure: Index,
    stage_pressure: Index,
    needs_phases: bool,
) -> FeedModel:
    """Add a feed, flashed to its stage's pressure if the column ``needs_phases`` of it."""
    blueprint, key = thermo.blueprint, (structure.name,)
    flow = blueprint.variable("feed_flow", Kind.FLOW, key=key)
    z = blueprint.variable("feed_composition", Kind.FRACTION, thermo.mixture.names, key=key)
    own = add_flash(thermo, (*key, "own"), structure.phase, pressure, z)
    whole = Stream(flow, z, own.enthalpy)

    saturation: tuple[Flash, ...] = ()
    q = None
    if structure.has_q:
        saturation = tuple(
            add_flash(thermo, (*key, name), "saturated", pressure, z, vapor_fraction=end)
            for name, end in (("bubble", blueprint.constant(0)), ("dew", blueprint.constant(1)))
        )
        q = _add_q(blueprint, key, own.enthalpy, saturation)
    state = q if structure.state_key == "q" else getattr(own, structure.state_key)

    preheater = _add_preheater(thermo, structure, whole, pressure, saturation)
    known = (whole, pressure, state, q, own, saturation, preheater)
    if structure.entering == "vapor":
        return FeedModel(*known, None, None, whole)
    if structure.entering == "liquid" or not needs_phases:
        return FeedModel(*known, None, whole, None)
    entering = add_flash(
        thermo, (*key, "entering"), structure.entering, stage_pressure, z, enthalpy=own.enthalpy
    )
    liquid, vapor = blueprint.define(
        "feed_phase_flow",
        Kind.AMOUNT,
        phase_flows,
        ("liquid", "vapor"),
        key=key,
        flow=flow,
        beta=entering.vapor_fraction,
    )
    return FeedModel(
        *known,
        entering,
        Stream(liquid, entering.x, entering.liquid_enthalpy),
        Stream(vapor, entering.y, entering.vapor_enthalpy),
    )
