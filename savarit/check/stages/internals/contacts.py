"""The streams around each tray of a section, or each slice of its bed, as a result has them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from savarit.case.paths import lookup
from savarit.check.findings import TRACE_FLOOR, Data, Findings
from savarit.check.kinds import Shown
from savarit.check.record import Record
from savarit.models.profile import Array

# A phase that nothing feeds is taken to enter as so much of itself.
_NOTHING = 1e-10


class Phase(NamedTuple):
    """What leaves, with any draw, and the component flows and the heat that enter."""

    flow: Array
    z: Array
    temperature: Array
    enthalpy: Array
    entering: Array
    heat_in: Array

    @property
    def flow_in(self) -> Array:
        return self.entering.sum(axis=1)

    @property
    def z_in(self) -> Array:
        return self.entering / self.flow_in[:, None]


class Contacts(NamedTuple):
    """``rows`` has the stage of each. The phases are at equilibrium at the ``face``."""

    names: Sequence[str]
    rows: Any
    pressure: Array
    liquid: Phase
    vapor: Phase
    face_temperature: Array
    face_x: Array
    face_y: Array

    def note(self, findings: Findings, kind: str, residuals: Array, what: str) -> None:
        """Residuals by contact, or by contact and component."""
        worst = np.unravel_index(residuals.argmax(), residuals.shape)
        component = "".join(f" of {self.names[int(i)]}" for i in worst[1:])
        stage = int(self.rows[worst[0]]) + 1
        findings.note(kind, residuals[worst], "{}{} on stage {}", what, component, stage)

    def note_miss(self, findings: Findings, miss: Array, terms: Array, what: str) -> None:
        self.note(findings, "equilibrium", np.abs(miss) / (terms + TRACE_FLOOR), what)


def table_of(rows: Sequence[Data], path: str, names: Sequence[str] = ()) -> Array:
    """A column of a result's rows, or one for each of ``names``. What is missing is NaN."""
    found = [lookup(row, path.split(".")) for row in rows]
    return np.array(
        [[(z or {}).get(name) for name in names] for z in found] if names else found, float
    )


def read_contacts(kind: Shown, rows: list[int]) -> Contacts | None:
    """None if a number is missing. Notes any slice that does not fit its stage or its balances."""
    record, keys = kind.record, kind.settings
    names, stages = record.mixture.names, [record.data["profile"][row] for row in rows]
    liquid, vapor = _of_stages(kind, rows)
    at, pressure, faces = np.array(rows), record.pressure[rows], stages
    if keys.is_bed and keys.has_films:
        faces = kind.value("slices") or []
        if not faces or len(faces) % len(rows):
            return None
        at, pressure = np.repeat(rows, len(faces) // len(rows)), table_of(faces, "pressure")
        liquid, vapor = _of_slices(kind, faces, at, liquid, vapor)
    face = liquid.temperature, liquid.z, vapor.z
    if keys.has_films:
        x, y = (table_of(faces, f"interface.{key}", names) for key in "xy")
        timed = record.mixture.has_temperature
        face = table_of(faces, "interface.temperature") if timed else liquid.temperature, x, y
    elif "efficiency" in keys.replaces:
        face = *face[:2], table_of(stages, "equilibrium_y", names)
    numbers = (pressure, *face, *liquid[:-1], *vapor[:-1])
    sound = all(np.isfinite(each).all() for each in numbers)
    return Contacts(names, at, pressure, liquid, vapor, *face) if sound else None


def _drawn(record: Record, phase: str) -> tuple[Array, Array]:
    """The flow of a phase that leaves each stage as a product, and what a further kind takes."""
    drawn = np.zeros(len(record.x))
    for outlet in record.outlets[1:-1]:
        drawn[outlet.row] += outlet.flow * (outlet.phase == phase)
    # What is taken is of the phase whose composition it has.
    lost, z = record.lost.components, record.x if phase == "liquid" else record.y
    taken = lost.sum(axis=1)
    return drawn, taken * np.isclose(lost, taken[:, None] * z, rtol=1e-6, atol=0).all(axis=1)


def _of_stages(kind: Shown, rows: list[int]) -> list[Phase]:
    """The liquid and the vapour. The heat that the liquid brings is what the balance leaves."""
    record, feeds = kind.record, kind.feeds
    (liquid_drawn, liquid_taken), (vapor_drawn, vapor_taken) = (
        _drawn(record, phase) for phase in ("liquid", "vapor")
    )
    L, V = record.liquid + liquid_drawn + liquid_taken, record.vapor + vapor_drawn + vapor_taken
    rising, rising_heat = feeds.vapor + record.gained_vapor, feeds.vapor_heat.copy()
    falling = feeds.components + record.gained.components - rising
    falling -= (
        record.lost.components - liquid_taken[:, None] * record.x - vapor_taken[:, None] * record.y
    )
    down = record.liquid[:, None] * record.x
    if record.reflux:
        down[0] = record.liquid[0] * record.reflux[0]
    falling[1:] += down[:-1]
    rising[:-1] += record.vapor[1:, None] * record.y[1:]
    rising_heat[:-1] += (record.vapor * record.vapor_enthalpy)[1:]
    for row, entering, flows, z in ((0, falling, L, record.x), (-1, rising, V, record.y)):
        if entering[row].sum() < _NOTHING * flows[row]:
            entering[row] = _NOTHING * flows[row] * z[row]
    # The record does not say how hot the vapour is that a further kind brings.
    rising_heat[record.gained_vapor.any(axis=1)] = np.nan
    heat = L * record.liquid_enthalpy + V * record.vapor_enthalpy - rising_heat
    liquid = (L, record.x, record.temperature, record.liquid_enthalpy, falling, heat)
    vapor = (V, record.y, record.vapor_temperature, record.vapor_enthalpy, rising, rising_heat)
    return [Phase(*(each[rows] for each in phase)) for phase in (liquid, vapor)]


def _of_slices(
    kind: Shown, shown: list[Any], rows: Any, liquid: Phase, vapor: Phase
) -> tuple[Phase, Phase]:
    """A stage's vapour leaves its first slice and enters its last, and its liquid the reverse."""
    record, findings, mixture = kind.record, kind.findings, kind.record.mixture
    count, pressure = len(rows) // len(liquid.flow), table_of(shown, "pressure")
    first = np.arange(0, len(rows), count)
    label, phases = kind.label, []
    misfit = np.abs(pressure[first] / record.pressure[rows[first]] - 1).max()
    for name, z_key, T_key, whole, out, into, step in (
        ("liquid", "x", "temperature", liquid, first + count - 1, first, 1),
        ("vapor", "y", "vapor_temperature", vapor, first, first + count - 1, -1),
    ):
        flow, z = table_of(shown, f"{name}_flow"), table_of(shown, z_key, mixture.names)
        T = table_of(shown, T_key) if mixture.has_temperature else record.temperature[rows]
        enthalpy = mixture.evaluate(f"{name}_enthalpy", T, pressure, z)
        enthalpy[out] = whole.enthalpy
        for own, stage in ((flow, whole.flow), (z, whole.z), (T, whole.temperature)):
            misfit = np.maximum(misfit, (np.abs(own[out] - stage) / (stage + TRACE_FLOOR)).max())
        findings.note("summation", np.abs(z.sum(axis=1) - 1).max(), "a slice of {}", label)
        entering, heat = np.roll(flow[:, None] * z, step, axis=0), np.roll(flow * enthalpy, step)
        entering[into], heat[into] = whole.entering, whole.heat_in
        phases.append(Phase(flow, z, T, enthalpy, entering, heat))
    findings.note("consistency", misfit, "the slices of {}, which do not end in its stages", label)
    liquid, vapor = phases
    leaving = liquid.flow[:, None] * liquid.z + vapor.flow[:, None] * vapor.z
    missed = np.abs(liquid.entering + vapor.entering - leaving) / (
        leaving + TRACE_FLOOR * kind.feeds.total
    )
    findings.note("component_balance", missed.max(), "a slice of {}", label)
    heat = np.sum([phase.heat_in - phase.flow * phase.enthalpy for phase in phases], axis=0)
    scale = record.latent_heat * (liquid.flow + vapor.flow)
    findings.note(
        "energy_balance", np.nan_to_num(np.abs(heat) / scale).max(), "a slice of {}", label
    )
    return liquid, vapor
