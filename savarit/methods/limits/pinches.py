"""Finds and names the pinches that set the minimum reflux, in the tallest column solved."""

from typing import TypedDict

import numpy as np

from savarit.methods.limits.columns import FLAT
from savarit.methods.limits.growth import Limit, idle_sections
from savarit.models.profile import Array
from savarit.solvers.numerics.linear import Linearization

# A stage that changes the liquid by less than this is pinched.
_PINCHED = 2e-2
# The steps between two pinches are at least this much longer than those within them.
_APART = 30.0
# A section has a say in the limit if it holds this share of the largest sensitivity.
_CONTROLLING = 0.02
# Liquids that differ by less than this in every mole fraction belong to one pinch.
_SAME_LIQUID = 2e-3


class Pinch(TypedDict):
    kind: str
    where: str
    composition: dict[str, float]
    temperature: float | None
    stage: int


def find_pinches(limit: Limit) -> list[Pinch]:
    """List the pinches from the top down, leaving out zones that only soak up spare stages."""
    trial = limit.tallest
    column, values = trial.state
    mixture, x = column.structure.mixture, np.maximum(trial.state.profile.x, 0.0)
    unpinched = limit.finite | idle_sections(limit.columns, trial)
    found: list[Pinch] = []
    # Where a heat balance alone sets the limit, no K value matters.
    weights, least = _sensitivities(limit), 1e-6 * abs(trial.objective)
    for k, moves in enumerate(limit.columns.section_steps(trial)):
        if k in unpinched or weights[k] < max(_CONTROLLING * max(weights), least):
            continue
        first = column.structure.sections[k].start - 1
        for centre in _flat_places(moves):
            kind, where, row = _name(limit, k, moves, centre, x)
            temperature = float(values[column.temperature[row]])
            pinch: Pinch = {
                "kind": kind,
                "where": where,
                "composition": dict(zip(mixture.names, x[row].tolist(), strict=True)),
                "temperature": temperature if mixture.has_temperature else None,
                "stage": first + centre + 1,
            }
            if found and kind == found[-1]["kind"] == "feed" and _alike(found[-1], pinch):
                found[-1]["where"] = f"on both sides of {where.partition(' ')[2]}"
            else:
                found.append(pinch)
    return found


def _alike(one: Pinch, other: Pinch) -> bool:
    pairs = zip(one["composition"].values(), other["composition"].values(), strict=True)
    same_feed = one["where"].partition(" ")[2] == other["where"].partition(" ")[2]
    return same_feed and max(abs(a - b) for a, b in pairs) < _SAME_LIQUID


def _sensitivities(limit: Limit) -> list[float]:
    """For each section, how much the least reflux moves with the K values on its trays."""
    trial = limit.tallest
    problem = limit.columns.build_problem(trial.layout, trial.state)
    problem.values[:] = trial.state.values
    column, free = problem.column, problem.free
    free[[index for index in problem.network.names.values() if index in trial.active]] = False
    linear = Linearization(problem, free)
    linear.weigh(1e-8)
    part = next(part for part in column.blueprint.parts if part.name == "equilibrium")
    multipliers = linear.multipliers(problem.objective)[problem.system.rows_of[part][:, :-1]]
    by_stage = np.abs(multipliers * problem.values[column.y]).sum(axis=1)
    return [float(by_stage[t.start - 1 : t.stop - 1].sum()) for t in column.structure.sections]


def _flat_places(moves: Array) -> list[int]:
    """The flattest tray of each pinched stretch of a section."""
    if len(moves) < 3:
        return []
    moves = np.maximum(moves, 1e-3 * FLAT)
    places: list[int] = []
    for tray in np.argsort(moves, kind="stable").tolist():
        if moves[tray] > _PINCHED:
            break
        ridges = (moves[min(tray, other) : max(tray, other) + 1].max() for other in places)
        if all(ridge > _APART * max(moves[tray], FLAT) for ridge in ridges):
            places.append(tray)
    return sorted(places)


def _name(limit: Limit, section: int, moves: Array, centre: int, x: Array) -> tuple[str, str, int]:
    """The kind of a pinch, its place in words, and the row that holds its liquid."""
    structure = limit.tallest.state.column.structure
    streams = [f"feed {feed.name}" for feed in structure.feeds]
    streams += [f"draw {name}" for name, _ in structure.draws]
    streams += [f"exchanger {name}" for name in structure.exchangers]
    streams = [streams[k] for k in np.argsort(structure.section_starts, kind="stable")]
    upper = streams[section - 1] if section else None
    lower = streams[section] if section < len(streams) else None
    trays = structure.sections[section]
    row = trays.start - 1 + centre
    for stream, side, end in ((lower, "above", trays.stop - 2), (upper, "below", trays.start - 1)):
        if stream and np.abs(x[end] - x[row]).max() < _SAME_LIQUID:
            return "feed", f"{side} {stream}", row
    where = f"below {upper}" if lower is None else f"above {lower}"
    if upper and lower:
        where = f"between {upper} and {lower}"
    is_tangent = _goes_straight_through(x[trays.start - 1 : trays.stop], moves, centre)
    return "tangent" if is_tangent else "saddle", where, row


def _goes_straight_through(x: Array, moves: Array, centre: int) -> bool:
    """Whether the profile passes a pinch in a straight line, as it does a tangent one.

    At a saddle it turns a corner. Through a tangent pinch its steps go as 1/cos², so two thirds
    of them are under four times the least.
    """
    brisk = np.flatnonzero(moves[: len(x) - 1] > 4 * moves[centre])
    before, after = brisk[brisk < centre], brisk[brisk > centre]
    if moves[centre] < 0.1 * FLAT or not (len(before) and len(after)):
        return False
    if after[0] - before[-1] < len(moves) / 3:
        return False
    into, out = (x[tray + 1] - x[tray] for tray in (before[-1], after[0]))
    return bool(into @ out > 0.98 * np.linalg.norm(into) * np.linalg.norm(out))
