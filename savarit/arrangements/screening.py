"""Each arrangement's flows by Underwood's equations, and its trays by Fenske's.

The splits are sharp, the volatilities constant and the molar flows level in each section. A pair
of coupling streams acts on the next column as one feed: their net flow, superheated or subcooled.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from savarit.arrangements.catalog import Arrangement, Counts, End
from savarit.arrangements.separation import Separation
from savarit.models.profile import Array
from savarit.solvers.starts.underwood import minimum_reflux, minimum_vapor

# Fenske's stages run away for close boilers. The relaxed problem lengthens a section if it must.
_MOST_TRAYS = 80
# More vapour on a coupled column's feed side would starve the product side beside it.
_FEED_SIDE_MARGIN = 1.3


class Flows(NamedTuple):
    """The vapour of all the reboilers, that at the top of each column, and each link's flow."""

    boilup: float
    top_vapor: list[float]
    links: dict[End, float]


def flows(separation: Separation, arrangement: Arrangement, margin: float) -> Flows:
    """With every column's vapour ``margin`` times its minimum."""
    if arrangement.splits:
        return _simple(separation, arrangement, margin)
    return _COMPLEX[arrangement.name](separation, margin)


def _sharp(separation: Separation, first: int, cut: int, last: int, q: float) -> float:
    fed, top = separation.flows(first, last), separation.flows(first, cut)
    return minimum_vapor(separation.volatility, fed, q, top)


def _simple(separation: Separation, arrangement: Arrangement, margin: float) -> Flows:
    """Columns are joined by boiling liquids."""
    splits = arrangement.splits
    tops = [
        margin * _sharp(separation, *split, 1.0 if k else separation.q)
        for k, split in enumerate(splits)
    ]
    links = {
        source: separation.flow(splits[inlet.column][0], splits[inlet.column][2])
        for source, inlet in arrangement.links
    }
    return Flows(sum(tops) - separation.fed_vapor, tops, links)


def _side_rectifier(separation: Separation, margin: float) -> Flows:
    top = margin * _sharp(separation, 0, 0, 2, separation.q)
    stripping = top - separation.fed_vapor
    side = margin * _sharp(separation, 1, 1, 2, 1 + stripping / separation.flow(1, 2))
    links = {End(0, "vapor"): side, End(1, "bottoms"): side - separation.flow(1, 1)}
    return Flows(stripping + side, [top, side], links)


def _side_stripper(separation: Separation, margin: float) -> Flows:
    rising = margin * _sharp(separation, 0, 1, 2, separation.q)
    needed = _sharp(separation, 0, 0, 1, 1 - rising / separation.flow(0, 1))
    side = margin * (needed - rising)
    links = {End(0, "liquid"): side + separation.flow(1, 1), End(1, "distillate"): side}
    return Flows(rising + side - separation.fed_vapor, [rising + side, side], links)


def _petlyuk(separation: Separation, margin: float) -> Flows:
    """The higher peak of the Vmin diagram, with the prefractionator at its preferred split."""
    fed, q = separation.flows(0, 2), separation.q
    top = margin * max(_sharp(separation, 0, cut, 2, q) for cut in (0, 1))
    light, heavy = separation.keys(0)[0], separation.keys(1)[1]
    preferred = minimum_reflux(separation.volatility, fed, q, light, heavy, 1.0, 1.0)
    # Further vapour goes past the side draw, where unequal latent heats could leave a stage dry.
    rising = min(margin, _FEED_SIDE_MARGIN) * preferred.vapor
    returned, net = rising - separation.fed_vapor, float(preferred.distillate.sum())
    links = {
        End(0, "distillate"): rising,
        End(0, "bottoms"): returned + separation.feed.flow - net,
        End(1, "liquid"): rising - net,
        End(1, "vapor"): returned,
    }
    return Flows(top - separation.fed_vapor, [rising, top], links)


def _prefractionator(separation: Separation, margin: float) -> Flows:
    """B is shared between the two links so that the two reboilers together do least."""
    alpha, fed, light = separation.volatility, separation.flows(0, 2), separation.flows(0, 0)

    def with_share(share: float) -> Flows:
        up: Array = light + share * separation.flows(1, 1)
        down, overhead = fed - up, float(up.sum())
        first = margin * minimum_vapor(alpha, fed, separation.q, up)
        upper = minimum_vapor(alpha, up, 0.0, light) - overhead
        lower = minimum_vapor(alpha, down, 1.0, down - separation.flows(2, 2))
        boilup = margin * max(upper, lower)
        links = {End(0, "distillate"): overhead, End(0, "bottoms"): float(down.sum())}
        return Flows(first - separation.fed_vapor + boilup, [first, boilup + overhead], links)

    low, high = 1e-6, 1 - 1e-6
    for _ in range(50):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falls = with_share(right).boilup < with_share(left).boilup
        low, high = (left, high) if falls else (low, right)
    return with_share((low + high) / 2)


_COMPLEX: dict[str, Callable[[Separation, float], Flows]] = {
    "side-rectifier": _side_rectifier,
    "side-stripper": _side_stripper,
    "petlyuk": _petlyuk,
    "dividing-wall": _petlyuk,
    "prefractionator": _prefractionator,
}


def trays(separation: Separation, arrangement: Arrangement) -> Counts:
    """Each section gets Fenske's stages for its whole cut, which is twice its own share."""

    def needed(cut: int) -> int:
        light, heavy = separation.volatility[list(separation.keys(cut))]
        pair = separation.goals[cut : cut + 2]
        amounts = [separation.flow(k, k) for k in (cut, cut + 1)]
        lost = [
            min(1 - pair[k].recovery, (1 - pair[1 - k].purity) * amounts[1 - k] / amounts[k], 0.2)
            for k in (0, 1)
        ]
        stages = -math.log(lost[0] * lost[1]) / math.log(light / heavy)
        return min(max(math.ceil(stages), 3), _MOST_TRAYS)

    return tuple(needed(cut) for member in arrangement.members for cut in member.cuts)
