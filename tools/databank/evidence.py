"""Choosing among several correlations of one property, by how far each is from all the evidence."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from savarit.thermo.compiled import Array
from savarit.thermo.records import Correlation

# A source this far off in the logarithm is plainly wrong, and being further adds nothing.
_PLAINLY_WRONG = 0.3


class Evidence(NamedTuple):
    """What one source says of a property's logarithm, and the weight of each of its points."""

    source: str
    T: Array
    values: Array
    weight: float


def distance(curve: Callable[[Array], Array], evidence: Sequence[Evidence]) -> float:
    """The weighted mean distance of a curve from the evidence."""
    T, values, weights = pooled(evidence)
    gaps = np.nan_to_num(np.abs(curve(T) - values), nan=_PLAINLY_WRONG)
    return float(np.average(np.minimum(gaps, _PLAINLY_WRONG), weights=weights))


def pooled(evidence: Sequence[Evidence]) -> tuple[Array, Array, Array]:
    return (
        np.concatenate([each.T for each in evidence]),
        np.concatenate([each.values for each in evidence]),
        np.concatenate([np.full(len(each.T), each.weight) for each in evidence]),
    )


def choose(
    choices: Mapping[str, Correlation],
    ln_value: Callable[[Correlation, Array], Array],
    evidence: Sequence[Evidence],
    handicaps: Mapping[str, float],
) -> str:
    """The source nearest to the evidence, once its handicap is added to its distance."""

    def score(source: str) -> float:
        gap = distance(lambda T: ln_value(choices[source], T), evidence)
        return gap + handicaps.get(source, 0.0)

    return min(choices, key=score)


def reference_polynomial(fit: Mapping, x: Array, low: float, high: float) -> Array:
    """thermo's polynomials are in a variable that runs from -1 at ``low`` to 1 at ``high``."""
    return np.polyval(fit["coeffs"], (2 * x - low - high) / (high - low))
