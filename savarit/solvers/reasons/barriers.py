"""Explains a purity that cannot be reached by the azeotrope or boundary that stands before it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from savarit.models.profile import Array
from savarit.thermo import Mixture
from savarit.thermo.azeotropes import SingularPoint, find_azeotropes
from savarit.thermo.binodal import DECANTER_TEMPERATURE
from savarit.thermo.residue_curves import Curve, residue_curves

Barrier = tuple[str, dict[str, Any]]

_NEAR = 0.02  # a product further than this from a barrier, in mole fraction, is not held by it
# A component with less than this mole fraction cannot raise a barrier.
_TRACE = 1e-9


def beyond_azeotrope(
    mixture: Mixture,
    pressure: float,
    feed_composition: ArrayLike,
    component: int,
    wanted_fraction: float,
) -> Barrier | None:
    """Why no column gives this mole fraction from a binary feed; None if it may, or if unsure."""
    feed = np.asarray(feed_composition, float)
    present = tuple(np.flatnonzero(feed > _TRACE).tolist())
    if len(present) != 2 or component not in present:
        return None
    start = feed[component]
    low, high = sorted((start, wanted_fraction))
    binary = (point for point in find_azeotropes(mixture, pressure) if point.components == present)
    between = [point for point in binary if low < point.composition[component] < high]
    if not between:
        return None
    nearest = min(between, key=lambda point: abs(point.composition[component] - start))
    return _at_azeotrope(mixture, pressure, nearest, component, rising=wanted_fraction > start)


def azeotrope_barrier(
    mixture: Mixture,
    pressure: float,
    feed_composition: ArrayLike,
    product_composition: ArrayLike,
    component: int,
    wanted_fraction: float | None = None,
) -> Barrier | None:
    """The azeotrope or boundary that the best product has run up against, if there is one.

    The product must have come most of the way from the feed to it. With ``wanted_fraction``,
    that mole fraction must also lie beyond it.
    """
    feed, product = np.asarray(feed_composition, float), np.asarray(product_composition, float)
    azeotropes = [
        point
        for point in find_azeotropes(mixture, pressure)
        if (feed[list(point.components)] > _TRACE).all()
    ]
    if not azeotropes:
        return None
    rising = (product[component] if wanted_fraction is None else wanted_fraction) >= feed[component]
    point = min(azeotropes, key=lambda point: np.abs(point.composition - product).max())
    # An azeotrope beside a pure component must be approached more closely to be the cause.
    room = min(0.1 * np.abs(point.composition - feed).max(), 0.25 * (1 - point.composition.max()))
    found = None
    if np.abs(point.composition - product).max() <= min(_NEAR, max(room, 1e-3)):
        if component in point.components:
            found = _at_azeotrope(mixture, pressure, point, component, rising)
    elif np.count_nonzero(feed > _TRACE) > 2:
        found = _at_boundary(mixture, pressure, feed, product, component, rising)
    if found and wanted_fraction is not None:
        is_beyond = (wanted_fraction > found[1]["reachable_fraction"]) == rising
        return found if is_beyond else None
    return found


def _at_azeotrope(
    mixture: Mixture, pressure: float, point: SingularPoint, component: int, rising: bool
) -> Barrier:
    limit = float(point.composition[component])
    mass = point.to_dict(mixture)["mass_composition"][mixture.names[component]]
    message = (
        f"The {described(mixture, point)} stands in the way: from this feed, the mole fraction of "
        f"{mixture.names[component]} can {'rise' if rising else 'fall'} towards {limit:.4f} "
        f"({mass:.4f} by mass) but not past it. "
    )
    how = 'Set column.condenser = "decanter".'
    message += by_decanter(mixture, pressure, point, component, how) or (
        "Ask for less, or cross it with another pressure or an entrainer; `savarit map` ranks "
        "those for two components."
    )
    return message, _details(mixture, "azeotrope", point, component, limit)


def by_decanter(
    mixture: Mixture, pressure: float, point: SingularPoint, component: int, how: str
) -> str:
    """How a decanter would cross an azeotrope whose condensate splits; empty if it does not."""
    if not mixture.can_split or point.kind != "minimum-boiling":
        return ""
    T = min(point.temperature, DECANTER_TEMPERATURE)
    layers = mixture.layers(T, pressure, point.composition)
    if not layers.is_split[0]:
        return ""
    lean, rich = sorted(layer[0, component] for layer in (layers.organic, layers.aqueous))
    return (
        f"A decanter would cross it: at {T:.0f} K its condensate splits into layers that hold "
        f"{lean:.3g} and {rich:.3g} {mixture.names[component]}. {how}"
    )


def _at_boundary(
    mixture: Mixture, pressure: float, feed: Array, product: Array, component: int, rising: bool
) -> Barrier | None:
    """Look for a change of distillation region as the product is made richer or leaner."""
    present = feed > _TRACE
    others = np.where(present, np.maximum(product, _TRACE), 0.0)
    others[component] = 0
    pure = np.eye(mixture.count)[component]
    reach = min(_NEAR, 0.25 * np.abs(product - feed).max() + 1e-3)
    fractions = product[component] + np.linspace(-reach, reach, 17) * (1 if rising else -1)
    fractions = fractions[(fractions > 0) & (fractions < 1)]
    line = fractions[:, None] * pure + (1 - fractions[:, None]) * others / others.sum()
    home, *curves = residue_curves(mixture, pressure, np.vstack([feed * present, line]))
    if not all(curve.start and curve.end for curve in (home, *curves)):
        return None
    for k in range(len(curves) - 1):
        if _region(curves[k]) != _region(curves[k + 1]) != _region(home):
            saddle = _parting_saddle(mixture, pressure, curves[k], curves[k + 1])
            if saddle is None:
                continue
            limit = float(fractions[k : k + 2].mean())
            message = (
                f"A distillation boundary stands in the way: the one through the "
                f"{described(mixture, saddle)}. With the other components in their present "
                f"proportions, the mole fraction of {mixture.names[component]} can "
                f"{'rise' if rising else 'fall'} to about {limit:.3f}. "
                "`savarit map` shows the regions."
            )
            return message, _details(mixture, "boundary", saddle, component, limit)
    return None


def _region(curve: Curve) -> tuple[SingularPoint | None, SingularPoint | None]:
    return curve.start, curve.end


def _parting_saddle(mixture: Mixture, pressure: float, *curves: Curve) -> SingularPoint | None:
    """The saddle azeotrope that two curves, one on each side of a boundary, pass most closely."""
    return min(
        (point for point in find_azeotropes(mixture, pressure) if point.stability == "saddle"),
        key=lambda point: sum(np.abs(c.x - point.composition).max(axis=1).min() for c in curves),
        default=None,
    )


def described(mixture: Mixture, point: SingularPoint) -> str:
    names = "/".join(mixture.names[i] for i in point.components)
    fractions = "/".join(f"{point.composition[i]:.3f}" for i in point.components)
    return f"{point.kind} {names} azeotrope (mole fractions {fractions}, {point.temperature:.2f} K)"


def _details(
    mixture: Mixture, barrier: str, point: SingularPoint, component: int, limit: float
) -> dict[str, Any]:
    return {
        "barrier": barrier,
        "azeotrope": point.to_dict(mixture),
        "component": mixture.names[component],
        "reachable_fraction": limit,
    }
