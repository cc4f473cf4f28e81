"""The films of a rate-based section, by the matrix exponential that the solvers approximate."""

import math
from typing import Any

import numpy as np
from scipy.linalg import expm

from savarit.check.stages.internals.contacts import Phase
from savarit.models.profile import Array
from savarit.models.stages.internals import transfer

# Padé's third-order form misses exp(A) by about |A|^7 over this.
_TRUNCATION = 5e4


def check_films(section: Any, heights: Array) -> None:
    c, setup, findings, mixture = section.contacts, section.setup, section.findings, section.mixture
    extent = heights if setup.is_bed else np.ones(len(c.rows))
    ideal = np.exp(section.known["ln_k"]) * c.face_x
    c.note_miss(findings, ideal - c.face_y, ideal, "the equilibrium at the interface")
    for z in (c.face_x, c.face_y):
        c.note(findings, "summation", np.abs(z.sum(axis=1) - 1), "the interface")

    x, y = _means(section, extent)
    units = np.exp(section.known["pair_units"]) * (extent * section.share)[:, None]
    vapor_units, liquid_units = np.split(units, [math.comb(mixture.count, 2)], axis=1)
    _check_film(section, "the vapour's film", y, c.face_y, vapor_units * c.vapor.flow_in[:, None])
    if setup.liquid_resists:
        more, conductances = _activity_force(section, x) / 2, liquid_units * c.liquid.flow[:, None]
        _check_film(section, "the liquid's film", c.face_x - more, x + more, conductances)
    else:
        terms = x + c.liquid.z + 1e-6 * _transferred(c.vapor)[1] / c.liquid.flow[:, None]
        c.note_miss(findings, x - c.face_x, terms, "the liquid at the interface")
    if mixture.has_temperature:
        _check_heat(section, extent)


def _transferred(vapor: Phase) -> tuple[Array, Array]:
    """What the vapour loses, and the sum of the flows that this is the difference of."""
    leaving = vapor.flow[:, None] * vapor.z
    return vapor.entering - leaving, vapor.entering + leaving


def _decayed(z: Array) -> Array:
    """The mean of (exp(z s) - 1)/(exp(z) - 1) for s from 0 to 1."""
    apart = np.where(np.abs(z) < 1e-3, 1.0, z)
    return np.where(np.abs(z) < 1e-3, 0.5 - z / 12, 1 / apart - 1 / np.expm1(apart))


def _means(section: Any, extent: Array) -> list[Array]:
    c, setup = section.contacts, section.setup
    units, stripping = np.split(np.exp(section.known["overall"]), 2, axis=1)
    units = units * extent[:, None]
    growth = np.log(c.liquid.flow / np.abs(c.liquid.flow_in))[:, None]
    stripping *= np.exp(growth * (1 + np.tanh(growth / transfer.GROWTH_WIDTH)) / 2)
    vapor = liquid = np.zeros(units.shape)
    if setup.is_bed:
        decay = units * (1 - stripping)
        decay *= 1 + transfer.STEEPENING * decay**4 / (decay**4 + transfer.STEEP**4)
        vapor, liquid = _decayed(decay), _decayed(-decay)
    elif setup.plug:
        vapor = _decayed(units)
    if setup.dispersed and not setup.is_bed:
        point = 1 - np.exp(-units) if setup.plug else units / (1 + units)
        z = np.hypot(stripping * point, 0.01)
        pools = 1 + np.exp(section.known["ln_peclet"]).reshape(-1, 1) / 2
        liquid = 1 / z - 1 / ((1 + z / pools) ** pools - 1)
    # A tray that keeps only a share of its efficiency works as if the other vapour passed it by.
    vapor, liquid = 1 - (1 - vapor) / section.share[:, None], liquid / section.share[:, None]
    means = (
        phase.z + share * (phase.z_in - phase.z)
        for phase, share in ((c.liquid, liquid), (c.vapor, vapor))
    )
    return [z / z.sum(axis=1, keepdims=True) for z in means]


def _activity_force(section: Any, bulk: Array) -> Array:
    c, mixture = section.contacts, section.mixture
    if not transfer.has_activities(mixture, section.setup):
        return np.zeros(bulk.shape)
    face, inside = (
        mixture.evaluate("ln_gamma", c.face_temperature, c.pressure, x) for x in (c.face_x, bulk)
    )
    mean, change = (bulk + c.face_x) / 2, inside - face
    return mean * (change - np.average(change, axis=1, weights=mean)[:, None])


def _check_film(section: Any, what: str, near: Array, far: Array, conductances: Array) -> None:
    """exp(-A/2) far = exp(A/2) near, with A_ii = Σ N_k/G_ik and A_ik = -N_i/G_ik."""
    points, count = near.shape
    flows, gross = _transferred(section.contacts.vapor)
    resistances = np.zeros((points, count, count))
    (one, other), own = np.triu_indices(count, 1), np.arange(count)
    resistances[:, one, other] = 1 / conductances
    resistances += resistances.transpose(0, 2, 1)
    matrix = -flows[:, :, None] * resistances
    matrix[:, own, own] = np.einsum("pik,pk->pi", resistances, flows)
    if not np.isfinite(matrix).all():
        section.contacts.note(section.findings, "equilibrium", np.abs(matrix).sum(axis=2), what)
        return
    # Scaled by the fractions, the matrix keeps the digits of a trace.
    terms = np.abs(near) + np.abs(far) + gross * resistances.max(axis=2) + 1e-100
    scaled = matrix * terms[:, None, :] / terms[:, :, None]
    sides = [
        np.einsum("pik,pk->pi", expm(sign * scaled / 2), z / terms)
        for sign, z in ((1, near), (-1, far))
    ]
    allowed = np.abs(matrix).sum(axis=1).max(axis=1, keepdims=True) ** 7 / _TRUNCATION
    missed = np.maximum(np.abs(sides[0] - sides[1]) - np.minimum(allowed, 0.01), 0.0)
    section.contacts.note_miss(section.findings, missed * terms, terms, what)


def _check_heat(section: Any, extent: Array) -> None:
    c, mixture = section.contacts, section.mixture
    cooling = []
    for name, phase, flow in (
        ("liquid", c.liquid, c.liquid.flow),
        ("vapor", c.vapor, c.vapor.flow_in),
    ):
        cooled = mixture.evaluate(f"{name}_enthalpy", phase.temperature, c.pressure, phase.z_in)
        cooling.append((phase.heat_in - phase.flow_in * cooled) / flow)
    known = np.isfinite(c.vapor.heat_in)
    given = {"extent": extent, "presence": section.share, "cooling": np.column_stack(cooling)}
    superheats = section.calculate(transfer.superheats, **given)
    for name, phase, more in zip(
        ("liquid", "vapour"), (c.liquid, c.vapor), superheats.T, strict=True
    ):
        missed = np.where(known, np.abs((c.face_temperature + more) / phase.temperature - 1), 0.0)
        c.note(section.findings, "equilibrium", missed, f"the {name}'s heat transfer")
