"""Stage-by-stage and overall balances: what enters against what leaves."""

import numpy as np

from savarit.check.feeds import Feeds
from savarit.check.findings import TOLERANCES, TRACE_FLOOR, Findings
from savarit.check.record import Record
from savarit.models.profile import Array


def check_fractions(record: Record, findings: Findings) -> None:
    for phase, fractions in (("liquid", record.x), ("vapour", record.y)):
        excess = np.abs(fractions.sum(axis=1) - 1)
        findings.note_stages("summation", excess, f"the sum of the {phase} fractions on stage {{}}")
        if fractions.min() < -TRACE_FLOOR * TOLERANCES["summation"]:
            negative = -fractions / (np.abs(fractions) + TRACE_FLOOR)
            place = f"stage {{}}, whose {phase} has a negative fraction of {{}}"
            findings.note_stages("summation", negative, place, record.mixture.names)


def check_components(record: Record, feeds: Feeds, findings: Findings) -> None:
    """Each component relative to its own flow, so that a trace counts as much as the bulk."""
    kind, names = "component_balance", record.mixture.names
    backward = -np.minimum(record.liquid, record.vapor) / feeds.total
    findings.note_stages(kind, backward, "stage {}, which has a negative flow")
    for outlet in record.outlets:
        findings.note(kind, -outlet.flow / feeds.total, "{}, whose flow is negative", outlet.path)

    entering, leaving = _through_stages(record, record.x, record.y, feeds.components)
    floor = TRACE_FLOOR * feeds.total
    residuals = np.abs(entering - leaving) / (np.maximum(np.abs(entering), np.abs(leaving)) + floor)
    findings.note_stages(kind, residuals, "the balance on stage {} of {}", names)

    fed = feeds.components.sum(axis=0)
    taken = sum(outlet.flow * record.composition(outlet) for outlet in record.outlets)
    overall = np.abs(fed - taken) / (fed + floor)
    worst = int(overall.argmax())
    findings.note(kind, overall[worst], "the whole column's balance of {}", names[worst])


def check_energy(record: Record, feeds: Feeds, findings: Findings) -> None:
    """Relative to the heat that would boil a stage's flows, which no enthalpy datum can inflate."""
    added = feeds.heat.copy()
    for _, unit, row in record.heat:
        added[row] += unit["duty"]
    # The second column carries plain flows through the same bookkeeping.
    liquid, vapor, fed = np.ones((3, len(added), 2))
    liquid[:, 0], vapor[:, 0], fed[:, 0] = record.liquid_enthalpy, record.vapor_enthalpy, added
    entering, leaving = _through_stages(record, liquid, vapor, fed)
    scale = record.latent_heat * (np.abs(leaving[:, 1]) + 1e-6 * feeds.total)
    residuals = np.abs(entering[:, 0] - leaving[:, 0]) / scale
    findings.note_stages("energy_balance", residuals, "the energy balance of stage {}")

    taken = sum(outlet.flow * record.enthalpy(outlet) for outlet in record.outlets)
    whole = record.latent_heat * feeds.total + sum(abs(unit["duty"]) for _, unit, _ in record.heat)
    residual = abs(added.sum() - taken) / whole
    findings.note("energy_balance", residual, "the whole column's energy balance")


def _through_stages(record: Record, liquid: Array, vapor: Array, fed: Array) -> tuple[Array, Array]:
    """What enters and leaves each stage, given what a mole of each phase carries."""
    down, up = record.liquid[:, None] * liquid, record.vapor[:, None] * vapor
    entering = fed.copy()
    entering[1:] += down[:-1]
    entering[:-1] += up[1:]
    leaving = down + up
    # A vapour distillate and the bottoms are already among the stages' own flows.
    first = 0 if record.case.column.condenses_all else 1
    for outlet in record.outlets[first:-1]:
        carried = liquid if outlet.phase == "liquid" else vapor
        leaving[outlet.row] += outlet.flow * carried[outlet.row]
    return entering, leaving
