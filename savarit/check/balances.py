"""Stage-by-stage and overall balances: what enters against what leaves."""

from collections.abc import Sequence

import numpy as np

from savarit.check.feeds import Feeds
from savarit.check.findings import TOLERANCES, TRACE_FLOOR, Findings
from savarit.check.record import Record
from savarit.models.profile import Array

# A stage with less than this share of the feed has its heat judged as if it had that much.
_DRY_STAGE = 1e-6


def check_fractions(record: Record, findings: Findings) -> None:
    """Hold each phase's mole fractions to a sum of 1, with none below zero."""
    for phase, fractions in (("liquid", record.x), ("vapour", record.y)):
        excess = np.abs(fractions.sum(axis=1) - 1)
        findings.note_stages("summation", excess, f"the sum of the {phase} fractions on stage {{}}")
        if fractions.min() < -TRACE_FLOOR * TOLERANCES["summation"]:
            negative = -fractions / (np.abs(fractions) + TRACE_FLOOR)
            place = f"stage {{}}, whose {phase} has a negative fraction of {{}}"
            findings.note_stages("summation", negative, place, record.mixture.names)


def check_components(record: Record, feeds: Feeds, findings: Findings) -> None:
    """Balance each component relative to its own flow, so that a trace counts like the bulk."""
    kind, names = "component_balance", record.mixture.names
    backward = -np.minimum(record.liquid, record.vapor) / feeds.total
    findings.note_stages(kind, backward, "stage {}, which has a negative flow")
    for outlet in record.outlets:
        findings.note(kind, -outlet.flow / feeds.total, "{}, whose flow is negative", outlet.path)

    down, up = record.liquid[:, None] * record.x, record.vapor[:, None] * record.y
    if record.reflux:
        down[0] = record.liquid[0] * record.reflux[0]
    taken = [outlet.flow * outlet.composition for outlet in record.outlets]
    gained, lost = record.gained.components, record.lost.components
    entering, leaving = _through_stages(record, down, up, feeds.components + gained, taken)
    leaving += lost
    floor = TRACE_FLOOR * feeds.total
    residuals = np.abs(entering - leaving) / (np.maximum(np.abs(entering), np.abs(leaving)) + floor)
    findings.note_stages(kind, residuals, "the balance on stage {} of {}", names)

    fed = (feeds.components + gained).sum(axis=0)
    overall = np.abs(fed - sum(taken) - lost.sum(axis=0)) / (fed + floor)
    worst = int(overall.argmax())
    findings.note(kind, overall[worst], "the whole column's balance of {}", names[worst])


def check_energy(record: Record, feeds: Feeds, findings: Findings) -> None:
    """Balance the heat, relative to what would boil a stage's flows: no datum can inflate that."""
    added = feeds.heat + record.gained.heat - record.lost.heat
    for _, unit, row in record.heat:
        added[row] += unit["duty"]
    down, up = record.liquid * record.liquid_enthalpy, record.vapor * record.vapor_enthalpy
    if record.reflux:
        down[0] = record.liquid[0] * record.reflux[1]
    taken = [outlet.flow * outlet.enthalpy for outlet in record.outlets]
    entering, leaving = _through_stages(record, down, up, added, taken)
    flows = [outlet.flow for outlet in record.outlets]
    _, traffic = _through_stages(record, record.liquid, record.vapor, added, flows)
    scale = record.latent_heat * (np.abs(traffic) + _DRY_STAGE * feeds.total)
    residuals = np.abs(entering - leaving) / scale
    findings.note_stages("energy_balance", residuals, "the energy balance of stage {}")

    whole = record.latent_heat * feeds.total + sum(abs(unit["duty"]) for _, unit, _ in record.heat)
    residual = abs(added.sum() - sum(taken)) / whole
    findings.note("energy_balance", residual, "the whole column's energy balance")


def _through_stages(
    record: Record, down: Array, up: Array, fed: Array, taken: Sequence[Array | float]
) -> tuple[Array, Array]:
    """What enters and what leaves each stage. ``taken`` is what each outlet carries."""
    entering, leaving = fed.copy(), np.zeros(fed.shape)
    entering[1:] += down[:-1]
    leaving[:-1] += down[:-1]
    entering[:-1] += up[1:]
    leaving[1:] += up[1:]
    for outlet, carried in zip(record.outlets, taken, strict=True):
        leaving[outlet.row] += carried
    return entering, leaving
