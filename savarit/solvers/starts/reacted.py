"""A reactive column as the starts see it: a plain one whose feeds have already reacted.

The extents are only guessed, from a Damköhler number or from what the specifications ask. That is
enough to put the products in their places, and to give the flows their order of size.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from savarit.case import Range
from savarit.models.inputs import nominal
from savarit.models.layout import Layout
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions, saturation
from savarit.solvers.column.task import Task
from savarit.solvers.starts.overflow import Overflow
from savarit.thermo.reactions.laws import Reaction, reaction_of, require_defined
from savarit.thermo.reactions.stoichiometry import can_run

# The most of the limiting reactant that is taken to react. A start needs a trace of everything.
_NEARLY_ALL = 0.995
# The Damköhler number of a zone at equilibrium, for a unit of drive, and that of a free holdup.
_AT_EQUILIBRIUM, _AMPLE = 30.0, 20.0
# The stages of a zone that is yet to be chosen.
_USUAL_ZONE = 8


class _Zone(NamedTuple):
    """``holdup`` is as the case gives it at ``holdup_path``, and stands on ``stages`` stages."""

    reaction: Reaction
    multiplier: Any
    holdup: Any
    holdup_path: str
    stages: int


def reacted_overflow(task: Task, layout: Layout | None) -> Overflow:
    """Raises InvalidCaseError for a reaction that is ill-defined with these feeds."""
    given = task.conditions
    zones = _zones(given, layout)
    reactions = [zone.reaction for zone in zones]
    require_defined(
        reactions, given.mixture, given.component_flow, lambda z: _boiling(given, z)[:2]
    )
    amounts, heat, settings = given.component_flow.copy(), 0.0, dict[str, float]()
    # A reaction that another must feed has its turn in the second round.
    waiting = dict(enumerate(zones))
    for k in [*waiting] * 2:
        if k in waiting and can_run(zones[k].reaction.coefficients, amounts > 0):
            is_main, zone = len(waiting) == len(zones), waiting.pop(k)
            extent = _extent(task, zone, amounts, settings, is_main)
            amounts += extent * zone.reaction.coefficients
            heat -= extent * zone.reaction.heat_of_reaction
    return _with_feeds_reacted(given, amounts, heat, settings)


def _zones(given: Conditions, layout: Layout | None) -> list[_Zone]:
    case = given.case
    paths = [location.path for location in case.locations]
    located = dict(zip(paths, layout.locations, strict=True)) if layout else {}
    zones = []
    for name, keys in case.stage_reactions.items():
        own = keys.shares or name
        first = located.get(("reactions", own, "first_stage"), 2)
        last = located.get(("reactions", own, "last_stage"), layout.stages - 1 if layout else 0)
        count = max(last - first + 1, 1) if layout else _USUAL_ZONE
        host, reaction = (
            case.stage_reactions[own],
            reaction_of(given.mixture, keys, f"reactions.{name}"),
        )
        count = len(host.stages) if host.stages else count
        zones.append(
            _Zone(reaction, keys.multiplier, host.holdup, f"reactions.{own}.holdup", count)
        )
    return zones


def _boiling(given: Conditions, amounts: Array) -> tuple[float, float, Array]:
    """T, P and x of these amounts as a boiling liquid. A gas is as warm as the first feed."""
    z, P = amounts / amounts.sum(), given.top_pressure
    ends = saturation(given.mixture, P, z)
    return (ends[0] if ends else given.feeds[0].state).temperature, P, z


def _extent(
    task: Task, zone: _Zone, amounts: Array, settings: dict[str, float], is_main: bool
) -> float:
    """Da/(1 + Da) of what could react. A holdup that is free is entered in ``settings``."""
    given, reaction = task.conditions, zone.reaction
    # A little of the other side keeps a rate finite that divides by a product.
    state = _boiling(given, amounts + 1e-6 * given.flow * (reaction.coefficients != 0))
    rate = float(reaction.evaluate("rate", *state, given.mixture.parameters)[0])
    used = -np.sign(rate) * reaction.coefficients
    if not (np.isfinite(rate) and rate and amounts[used > 0].all()):
        return 0.0
    most = float((amounts[used > 0] / used[used > 0]).min())
    damkohler = _AT_EQUILIBRIUM * abs(rate)
    if reaction.is_kinetic:
        each = abs(rate) * nominal(zone.multiplier, 1.0) / most
        damkohler = each * _holdup(zone, _AMPLE / (each or 1.0), settings)
    asks_much = task.case.closed_ends or any(limit.separation for limit in task.limits)
    share = 1.0 if is_main and asks_much and damkohler else damkohler / (1 + damkohler)
    return float(np.sign(rate) * most * min(share, _NEARLY_ALL))


def _holdup(zone: _Zone, ample: float, settings: dict[str, float]) -> float:
    """The whole zone's. One that is free is made ``ample``, as far as its range allows."""
    holdup = zone.holdup
    if isinstance(holdup, tuple):
        return float(sum(holdup))
    if isinstance(holdup, Range):
        holdup = settings.setdefault(zone.holdup_path, nominal(holdup, ample / zone.stages))
    return float(holdup * zone.stages)


def _with_feeds_reacted(
    given: Conditions, amounts: Array, heat: float, settings: dict[str, float]
) -> Overflow:
    """Each feed gets the products, and the heat, in proportion to what it lost."""
    plain, fed = Overflow(given), given.component_flow
    kept = np.minimum(amounts / np.where(fed > 0, fed, 1.0), 1.0)
    made, lost = amounts - kept * fed, float(fed @ (1 - kept))
    feeds, shares = [], []
    for feed, q in zip(given.feeds, plain.liquid_shares, strict=True):
        flows = feed.flow * feed.composition
        part = float(flows @ (1 - kept)) / (lost or 1.0)
        flows = flows * kept + part * made
        flow, vapor = (
            float(flows.sum()),
            feed.flow * (1 - q) + part * heat / plain.typical.latent_heat,
        )
        feeds.append(replace(feed, flow=flow, composition=flows / flow) if flow else feed)
        shares.append(1 - vapor / flow if flow else q)
    return Overflow(replace(given, feeds=tuple(feeds)), tuple(shares), tuple(settings.items()))
