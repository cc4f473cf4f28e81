"""What the feeds bring to each stage, worked out from the case."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from savarit.case import Range
from savarit.case.column import STATE_KEYS, Feed
from savarit.check.findings import Data, Findings
from savarit.check.record import Record
from savarit.models.inputs import supply_state
from savarit.models.profile import Array
from savarit.thermo import Mixture, State


class Inlet(NamedTuple):
    path: str
    shown: Data
    flow: float
    composition: Array
    enthalpy: float
    state: State


@dataclass(frozen=True)
class Feeds:
    """By stage: all component flows fed, the part of them that is vapour, and enthalpy flows.

    ``vapor`` and its ``vapor_heat`` are filled only where a real tray needs them.
    """

    inlets: list[Inlet]
    components: Array
    vapor: Array
    heat: Array
    vapor_heat: Array
    total: float


def read_feeds(
    record: Record, from_result: bool, links: Mapping[str, Data], findings: Findings
) -> Feeds:
    """Flash each feed afresh, and share it among the stages that it enters."""
    case = record.case
    components, vapor = np.zeros(record.x.shape), np.zeros(record.x.shape)
    heat, vapor_heat = np.zeros((2, len(record.x)))
    inlets = []
    for name, feed in case.feeds.items():
        path, shown = f"feeds.{name}", record.data["feeds"][name]
        if name in links:
            inlet = _as_sent(record, path, shown, links[name])
        elif from_result:
            inlet = _as_reported(record, path, shown)
        else:
            inlet = _as_specified(record, path, shown, feed, findings)
        inlets.append(inlet)
        row = shown["stage"] - 1
        at_an_end = row == 0 or (row == len(heat) - 1 and not case.column.has_reboiler)
        vapor_row = row if feed.entry == "on" or at_an_end else row - 1
        if vapor_row == row:
            components[row] += inlet.flow * inlet.composition
            heat[row] += inlet.flow * inlet.enthalpy
            if case.column.efficiency == 1 and not case.kinds:
                continue
        pressure = inlet.state.pressure if name in links else float(record.pressure[row])
        rising, falling, rising_heat = _parted(record.mixture, inlet, pressure)
        vapor[vapor_row] += rising
        vapor_heat[vapor_row] += rising_heat
        if vapor_row != row:
            components[vapor_row] += rising
            components[row] += falling
            heat[vapor_row] += rising_heat
            heat[row] += inlet.flow * inlet.enthalpy - rising_heat
    return Feeds(inlets, components, vapor, heat, vapor_heat, sum(inlet.flow for inlet in inlets))


def _parted(mixture: Mixture, inlet: Inlet, pressure: float) -> tuple[Array, Array, float]:
    """The vapour's and the liquid's component flows on a stage, and the vapour's enthalpy flow."""
    state = inlet.state
    if pressure != state.pressure:
        state = _flash(mixture, pressure, inlet.composition, "enthalpy", inlet.enthalpy)
    share, whole = state.vapor_fraction, inlet.flow * inlet.composition
    if share in (0, 1):
        return share * whole, (1 - share) * whole, share * inlet.flow * inlet.enthalpy
    vapor, liquid = share * inlet.flow, (1 - share) * inlet.flow
    return vapor * state.y, liquid * state.x, vapor * state.vapor_enthalpy


def _as_sent(record: Record, path: str, shown: Data, sent: Data) -> Inlet:
    z = np.array([sent["composition"][name] for name in record.mixture.names], float)
    h = sent["enthalpy"]
    state = State(sent["temperature"], sent["pressure"], sent["vapor_fraction"], z, z, h, h, h)
    return Inlet(path, shown, sent["flow"], z, h, state)


def _as_reported(record: Record, path: str, shown: Data) -> Inlet:
    composition = np.array([shown["composition"][name] for name in record.mixture.names], float)
    state = _flash(record.mixture, shown["pressure"], composition, "enthalpy", shown["enthalpy"])
    return Inlet(path, shown, shown["flow"], composition, shown["enthalpy"], state)


def _as_specified(record: Record, path: str, shown: Data, feed: Feed, findings: Findings) -> Inlet:
    mixture = record.mixture

    def settled(key: str, scale: float = 1.0) -> float:
        """The case's value or, where that is a range, the result's choice within it."""
        wanted = getattr(feed, key)
        if not isinstance(wanted, Range):
            return float(wanted)
        findings.require(f"{path}.{key}", shown[key], wanted, scale)
        return float(shown[key])

    by_mole = feed.composition or feed.component_flow or {}
    by_mass = feed.mass_composition or feed.component_mass_flow or {}
    moles, masses = (
        [table.get(name, 0.0) for name in mixture.names] for table in (by_mole, by_mass)
    )
    amounts = np.array(moles) + np.array(masses) / mixture.molar_mass
    for name, volume in (feed.component_volume_flow or {}).items():
        place = mixture.names.index(name)
        amounts[place] += volume / mixture.standard_volume[place]
    flow = float(amounts.sum())
    composition = amounts / flow
    if feed.flow is not None:
        flow = settled("flow", float(record.liquid.max()))
    elif feed.mass_flow is not None:
        flow = settled("mass_flow") / float(composition @ mixture.molar_mass)
    elif feed.volume_flow is not None:
        molar_volume = float(composition @ mixture.standard_volume)
        shown_volume = shown["flow"] * molar_volume
        findings.require(f"{path}.volume_flow", shown_volume, feed.volume_flow, molar_volume)
        flow = shown["flow"]

    pressure = float(record.pressure[0]) if feed.pressure is None else settled("pressure")
    key = next(key for key in STATE_KEYS if getattr(feed, key) is not None)
    value = settled(key, record.latent_heat if key == "enthalpy" else 1.0)
    if key == "vapor_fraction":
        value = min(max(value, 0.0), 1.0)
    state = _flash(mixture, pressure, composition, key, value)
    if (supply := supply_state(feed)) is not None:
        heat = state.enthalpy - _flash(mixture, pressure, composition, key, supply).enthalpy
        scale = record.latent_heat * float(record.liquid.max())
        findings.compare(f"{path}.duty", shown.get("duty"), flow * heat, scale)
    return Inlet(path, shown, flow, composition, state.enthalpy, state)


def enthalpy_at_q(mixture: Mixture, inlet: Inlet, q: float) -> float:
    return _flash(mixture, inlet.state.pressure, inlet.composition, "q", q).enthalpy


def _flash(mixture: Mixture, pressure: float, z: Array, key: str, value: float) -> State:
    return _remembered_flash(mixture, tuple(mixture.parameters), pressure, tuple(z), key, value)


# A search or a sweep checks many columns with the same feed.
@lru_cache(maxsize=64)
def _remembered_flash(
    mixture: Mixture,
    parameters: tuple[float, ...],
    pressure: float,
    z: tuple[float, ...],
    key: str,
    value: float,
) -> State:
    return mixture.flash(pressure, np.array(z), **{key: value})
