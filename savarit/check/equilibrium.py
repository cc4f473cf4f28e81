"""Phase equilibrium on every stage, with Murphree efficiencies and a subcooled condenser."""

import numpy as np

from savarit.check.feeds import Feeds
from savarit.check.findings import TRACE_FLOOR, Findings
from savarit.check.record import Record
from savarit.models.profile import Array
from savarit.thermo.diagnostics import stage_defects

# K hardly depends on y, so a few passes settle it. This only ends those of a wrong answer.
_SUBSTITUTIONS = 100


def check_equilibrium(record: Record, feeds: Feeds, findings: Findings) -> None:
    """Hold y to K x, or to Murphree's equation, between two phases that both exist."""
    temperature = _bubble_temperatures(record, findings)
    if record.case.column.efficiency == 1:
        bubble = expected = _k_times_x(record, temperature, record.y)
        scale = np.abs(bubble)
    else:
        efficiency, entering = _efficiencies(record)[:, None], entering_vapor(record, feeds)
        # A tray that no vapour enters has nothing to fall short from.
        efficiency[np.isnan(entering[:, 0])] = 1.0
        entering = np.nan_to_num(entering)
        bubble = _first_bubble(record, temperature, entering + (record.y - entering) / efficiency)
        expected = efficiency * bubble + (1 - efficiency) * entering
        scale = np.abs(efficiency * bubble) + np.abs((1 - efficiency) * entering)
    residuals = np.abs(record.y - expected) / (np.maximum(scale, record.y) + TRACE_FLOOR)
    excess = np.abs(bubble.sum(axis=1) - 1)
    if rows := [*record.exempt.get("equilibrium", []), *record.exempt.get("efficiency", [])]:
        residuals[rows], excess[rows], bubble[rows] = 0.0, 0.0, record.y[rows]
    place = "the equilibrium on stage {} of {}"
    findings.note_stages("equilibrium", residuals, place, record.mixture.names)
    findings.note_stages("equilibrium", excess, "the bubble point of stage {}")
    if np.isfinite(bubble).all():
        state = temperature, record.pressure, record.x, bubble
        findings.defects += stage_defects(record.mixture, *state)


def _k_times_x(record: Record, temperature: Array, y: Array) -> Array:
    oil = record.mixture.dry(record.x)
    ln_k = record.mixture.evaluate("ln_k", temperature, record.pressure, oil, y)
    bubble = np.exp(ln_k.reshape(y.shape)) * record.x
    return bubble if record.mixture.has_temperature else bubble / bubble.sum(axis=1, keepdims=True)


def _first_bubble(record: Record, temperature: Array, bubble: Array) -> Array:
    """Solve y* = K(T, P, x, y*) x by substitution."""
    for _ in range(_SUBSTITUTIONS):
        previous = bubble
        bubble = _k_times_x(record, temperature, previous / previous.sum(axis=1, keepdims=True))
        if not np.abs(bubble - previous).max() > 1e-11:
            break
    return bubble


def _bubble_temperatures(record: Record, findings: Findings) -> Array:
    column, temperature = record.case.column, record.temperature.copy()
    if not record.mixture.has_temperature:
        return temperature
    if column.reflux_temperature is not None:
        reflux = float(temperature[0])
        findings.require("condenser.temperature", reflux, column.reflux_temperature)
        temperature[0] = record.mixture.bubble_point(record.pressure[0], record.x[0]).temperature
        place = "the reflux temperature, which is above its bubble point of {:.2f} K"
        findings.note("equilibrium", reflux / temperature[0] - 1, place, temperature[0])
    elif column.subcooling:
        temperature[0] += column.subcooling
    return temperature


def _efficiencies(record: Record) -> Array:
    case, count = record.case, len(record.x)
    given = case.column.efficiency
    if isinstance(given, tuple):
        starts = [record.data["feeds"][name]["stage"] for name in case.feeds]
        starts += [record.data["draws"][name]["stage"] + 1 for name in case.draws]
        starts += [record.data["exchangers"][name]["stage"] + 1 for name in case.exchangers]
        sections = np.searchsorted(sorted(starts), np.arange(1, count + 1), side="right")
        efficiency = np.array(given, dtype=float)[sections]
    else:
        efficiency = np.full(count, float(given))
    if case.column.has_condenser:
        efficiency[0] = 1.0
    if case.column.has_reboiler:
        efficiency[-1] = 1.0
    return efficiency


def entering_vapor(record: Record, feeds: Feeds) -> Array:
    """The mixture of the vapour from below and from feeds. NaN on a last stage that gets none."""
    fed = feeds.vapor + record.gained_vapor
    flows = fed.copy()
    flows[:-1] += record.vapor[1:, None] * record.y[1:]
    entering = flows / flows.sum(axis=1, keepdims=True)
    unfed = ~fed[:-1].any(axis=1)
    entering[:-1][unfed] = record.y[1:][unfed]
    return entering
