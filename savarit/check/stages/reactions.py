"""The check of a reaction on stages: each extent against its law, and what follows from them."""

from typing import Any

import numpy as np

from savarit.check.findings import UNBOUNDED
from savarit.check.kinds import Shown
from savarit.check.liquids import shown_layers
from savarit.check.reactions import Liquids, check_conversions, check_extents
from savarit.models.profile import Array
from savarit.thermo.reactions.laws import reaction_of


def check(kind: Shown) -> None:
    record, findings, name = kind.record, kind.findings, kind.entry.owner[1]
    entries = {each.owner[1]: each for each in record.case.kinds if each.home == kind.entry.home}
    host = kind._replace(entry=entries[kind.settings.shares or name])
    rows, path = _rows(host), f"reactions.{name}"
    shown = [(stage.get("extent") or {}).get(name) for stage in record.data["profile"]]
    reacting = [row for row, extent in enumerate(shown) if extent is not None]
    if reacting != rows or kind.value("stages") != [row + 1 for row in rows]:
        findings.note("specifications", UNBOUNDED, "{}, which runs on the wrong stages", path)
        return

    reaction = reaction_of(record.mixture, kind.settings, path)
    extents, holdups = np.array([shown[row] for row in rows]), None
    if reaction.is_kinetic:
        holdups = _holdups(host, len(rows)) * kind.value("multiplier")
    check_extents(reaction, record.mixture, _liquids(kind, rows), holdups, extents, findings)
    made = np.outer(extents, reaction.coefficients)
    record.gained.components[rows] += np.maximum(made, 0.0)
    record.lost.components[rows] += np.maximum(-made, 0.0)
    record.gained.heat[rows] += reaction.heat * extents

    kind.compare_key("extent", extents.sum(), np.abs(extents).sum())
    kind.compare_key("heat_of_reaction", reaction.heat_of_reaction, record.latent_heat)
    if record.mixture.has_temperature:
        kind.compare_key("temperature", record.temperature[rows].max())
    if kind.settings.holdup is not None:
        kind.compare_key("total_holdup", _holdups(kind, len(rows)).sum())
    if name == next(iter(entries)):
        _check_whole(kind, entries)


def _rows(host: Shown) -> list[int]:
    ends = {"condenser": 1, "reboiler": len(host.record.x)}
    listed = host.settings.stages
    return [ends.get(stage, stage) - 1 for stage in listed] if listed else host.rows


def _holdups(host: Shown, count: int) -> Array:
    listed = isinstance(host.settings.holdup, tuple)
    keys = [f"holdup.{k}" if listed else "holdup" for k in range(count)]
    return np.array([host.value(key) for key in keys], float)


def _liquids(kind: Shown, rows: list[int]) -> Liquids:
    record = kind.record
    places, x = [f"on stage {row + 1}" for row in rows], record.x[rows]
    _, share, organic, aqueous = (each[rows] for each in shown_layers(record))
    layers = [(1 - share, organic), *[(share, aqueous)] * bool(share.any())]
    T, P = record.temperature[rows], record.pressure[rows]
    return Liquids(places, T, P, x, layers, kind.feeds.total)


def _check_whole(kind: Shown, entries: dict[str, Any]) -> None:
    data, names = kind.record.data, kind.record.mixture.names
    extents = np.array([data["reactions"][name].get("extent") for name in entries], float)
    table = [[each.keys.stoichiometry.get(c, 0.0) for c in names] for each in entries.values()]
    fed = dict(zip(names, kind.feeds.components.sum(axis=0).tolist(), strict=True))
    check_conversions("", data, fed, extents @ np.array(table), kind.findings)
