"""Whether each stage's liquid is stable, and its two layers, if it has two, are in equilibrium."""

from typing import Any, NamedTuple

import numpy as np

from savarit.check.findings import TRACE_FLOOR, Data, Findings
from savarit.check.record import Record
from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.diagnostics import stage_numbers
from savarit.thermo.liquids.split import DISTINCT

# A little beyond the distance at which a liquid is split, so that rounding fails no answer.
UNSTABLE = -1e-8
# A share near 1 is stored to about 1e-16, and so then is the amount of the other layer.
_ROUNDING = 1e-8

_THIRD_LIQUID = (
    "A third liquid would form on {}. There can be two at most, and a third is often a flaw of the "
    "parameters, so try another thermo.model."
)


class ShownLayers(NamedTuple):
    """By row, as the result has them. One liquid is both its layers."""

    is_split: Any
    aqueous_fraction: Array
    organic: Array
    aqueous: Array


def mixture_of(mixture: Mixture, data: Data) -> Mixture:
    """The mixture as the result claims it: held to one liquid, with two, or with a stable one.

    Results that were saved before liquids could split all assume one.
    """
    if data.get("one_liquid_assumed", True):
        return mixture.with_liquids(1)
    has_layers = any(stage.get("aqueous_fraction") is not None for stage in data["profile"])
    return mixture.with_liquids(2) if has_layers or data["liquids"] == 2 else mixture


def shown_layers(record: Record) -> ShownLayers:
    share, organic, aqueous = np.zeros(len(record.x)), record.x.copy(), record.x.copy()
    is_split = np.array([s.get("aqueous_fraction") is not None for s in record.data["profile"]])
    for row in is_split.nonzero()[0]:
        stage = record.data["profile"][row]
        share[row] = stage["aqueous_fraction"]
        for layer, key in ((organic, "x_organic"), (aqueous, "x_aqueous")):
            layer[row] = np.array([*map((stage.get(key) or {}).get, record.mixture.names)], float)
    return ShownLayers(is_split, share, organic, aqueous)


def check_liquids(record: Record, findings: Findings) -> None:
    if record.data.get("one_liquid_assumed", True):
        return
    mixture, layers = record.mixture, shown_layers(record)
    if layers.is_split.any():
        _check_layers(record, layers, findings)
    if not (mixture.can_split and np.isfinite(layers.organic).all()):
        return
    distance = mixture.stability(record.temperature, record.pressure, layers.organic).distance
    if distance.min() >= UNSTABLE:
        return
    for text, where in (
        ("The liquid would split in two on {}.", ~layers.is_split),
        (_THIRD_LIQUID, layers.is_split),
    ):
        if (unstable := where & (distance < UNSTABLE)).any():
            findings.defects.append(text.format(stage_numbers(unstable)))


def _check_layers(record: Record, layers: ShownLayers, findings: Findings) -> None:
    one, names = record.mixture.with_liquids(1), record.mixture.names
    is_split, share, organic, aqueous = layers
    state = record.temperature, record.pressure
    first, second = (z * np.exp(one.evaluate("liquid_ln_phi", *state, z)) for z in layers[2:])
    gaps = np.abs(first - second) / (np.maximum(first, second) + TRACE_FLOOR)
    findings.note_stages("equilibrium", gaps, "the two liquids on stage {} of {}", names)
    whole = (1 - share[:, None]) * organic + share[:, None] * aqueous
    scale = record.x + _ROUNDING * np.abs(organic - aqueous) + TRACE_FLOOR
    errors = np.abs(whole - record.x) / scale
    findings.note_stages("component_balance", errors, "the layers on stage {} of {}", names)
    excess = np.abs(organic.sum(axis=1) - 1) + np.abs(aqueous.sum(axis=1) - 1)
    findings.note_stages("summation", excess, "the sums of the two liquids on stage {}")
    richer = (aqueous - organic)[:, one.most_polar]
    for text, wrong in (
        ("The two liquids are one and the same on {}.", abs(organic - aqueous).max(1) < DISTINCT),
        ("A liquid has a negative share on {}.", (share < 0) | (share > 1)),
        ("The aqueous and the organic liquid are exchanged on {}.", richer < 0),
    ):
        if (wrong & is_split).any():
            findings.defects.append(text.format(stage_numbers(wrong & is_split)))
