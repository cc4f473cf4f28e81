"""Tie lines between two liquids, measured or estimated, and the liquids known to mix."""

import tomllib
from collections.abc import Sequence
from functools import cache
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measurements import Numbers, Pair, Series
from scipy.stats import theilslopes
from thermo import unifac

from savarit.case.thermo_spec import ThermoSpec
from savarit.thermo import families, groups, henry
from savarit.thermo.components import components
from savarit.thermo.curves import REFERENCE_TEMPERATURE

# Solubilities are gathered in windows round these temperatures, which span decanters and trays.
TEMPERATURES, HALF_WINDOW = (283.0, 298.0, 313.0, 328.0, 343.0, 358.0, 373.0), 7.5
HIGHEST_PRESSURE = 20e5
# The two liquids must be this far apart in ln(x/(1 - x)), and on either side of these fractions.
LEAST_GAP, LEAN_BELOW, RICH_ABOVE = 1.0, 0.8, 0.2
LARGEST_SCATTER = 0.6
# UNIFAC-LLE's number of each subgroup of the original UNIFAC.
_LLE_GROUPS = {n: n for n in (1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14)} | {
    **{7: 8, 8: 7, 16: 17, 17: 18, 18: 19, 19: 20, 20: 21, 21: 25, 22: 26, 24: 27, 25: 28, 26: 29},
    **{27: 30, 36: 43, 37: 50, 38: 51, 39: 52, 40: 41, 41: 42, 42: 23, 43: 24, 44: 31, 45: 32},
    **{46: 33, 47: 34, 48: 35, 49: 36, 50: 37, 51: 38, 52: 39, 53: 40, 54: 44, 55: 45, 56: 46},
    **{57: 47, 61: 22},
}
# Sander's constant gives a solubility only below this fraction, and only if UNIFAC-LLE is within
# this factor of it: the compilation has wrong entries.
_DILUTE, _PLAUSIBLE_FACTOR = 0.02, 30.0


class TieLine(NamedTuple):
    """The fractions of the first component in the two liquids. No ``dois`` means an estimate."""

    temperature: float
    lean: float
    rich: float
    dois: tuple[str, ...] = ()


def tie_lines(pair: Pair, measured: Sequence[Series]) -> list[TieLine]:
    found = [tie for T in TEMPERATURES if (tie := _measured(measured, T))]
    if found or not any(map(families.is_water, pair)):
        return _without_outliers(found)
    return [tie] if (tie := _estimated(pair)) else []


def _without_outliers(ties: list[TieLine]) -> list[TieLine]:
    """The logarithm of a small solubility is nearly a straight line in temperature."""
    T = np.array([tie.temperature for tie in ties])
    kept = np.ones(len(ties), bool)
    for solubility in ([tie.lean for tie in ties], [1 - tie.rich for tie in ties]):
        if len(ties) > 2 and np.median(solubility) < _DILUTE:
            line = theilslopes(np.log(solubility), T, method="joint")
            kept &= np.abs(np.log(solubility) - line.intercept - line.slope * T) < LARGEST_SCATTER
    return [tie for tie, keep in zip(ties, kept, strict=True) if keep]


def _measured(papers: Sequence[Series], T: float) -> TieLine | None:
    """The median of each liquid's points, which lie on the two sides of the widest gap."""
    near = [
        p.where((np.abs(p.temperature - T) <= HALF_WINDOW) & (p.pressure < HIGHEST_PRESSURE))
        for p in papers
    ]
    near = [p for p in (p.where((p.x > 0) & (p.x < 1)) for p in near) if len(p.x)]
    if sum(len(paper.x) for paper in near) < 2:
        return None
    x = np.sort(np.concatenate([paper.x for paper in near]))
    odds = np.log(x / (1 - x))
    straddles = (x[:-1] < LEAN_BELOW) & (x[1:] > RICH_ABOVE)
    gaps = np.where(straddles, np.diff(odds), 0.0)
    if gaps.max() < LEAST_GAP:
        return None
    lean, rich = (
        1 / (1 + np.exp(-np.median(side))) for side in np.split(odds, [gaps.argmax() + 1])
    )
    mean = float(np.concatenate([paper.temperature for paper in near]).mean())
    return TieLine(mean, float(lean), float(rich), tuple(paper.doi for paper in near))


def _estimated(pair: Pair) -> TieLine | None:
    """UNIFAC-LLE's at 25 °C, with the solubility in water from Henry's constant where it is low."""
    organic, water = sorted(pair, key=families.is_water)
    T = REFERENCE_TEMPERATURE
    if (liquids := _by_unifac_lle(groups.psrk(organic), T)) is None:
        return None
    in_water, in_organic = liquids
    if constant := henry.in_water(organic, water):
        ln_solubility = float(organic.ln_vapor_pressure(T) - constant.ln_constant(T))
        solubility = in_organic * np.exp(ln_solubility)
        if solubility < _DILUTE and abs(np.log(solubility / in_water)) < np.log(_PLAUSIBLE_FACTOR):
            in_water = float(solubility)
    if pair[0] is organic:
        return TieLine(T, in_water, in_organic)
    return TieLine(T, 1 - in_organic, 1 - in_water)


def _by_unifac_lle(original: dict[int, int], T: float) -> tuple[float, float] | None:
    """The organic compound's fraction in the water layer and in its own; None if they mix."""
    if not original or not original.keys() <= _LLE_GROUPS.keys():
        return None
    own = {_LLE_GROUPS[number]: count for number, count in original.items()}
    mains = {unifac.LLEUFSG[number].main_group_id for number in (*own, 17)}
    if any(m != k and k not in unifac.LLEUFIP[m] for m in mains for k in mains):
        return None
    liquid = unifac.UNIFAC.from_subgroups(
        T, [0.5, 0.5], [own, {17: 1}], unifac.LLEUFSG, unifac.LLEUFIP
    )
    lean, rich = 1e-6, 1 - 1e-4
    for _ in range(60):
        try:
            aqueous, organic = [liquid.to_T_xs(T, [x, 1 - x]).gammas() for x in (lean, rich)]
        except OverflowError:
            return None  # Some of its group pairs give no usable γ at such dilution.
        K = np.divide(aqueous, organic)
        if not K[0] > 1.5 > 1 > K[1]:
            return None
        lean = (1 - K[1]) / (K[0] - K[1])
        rich = K[0] * lean
    return (float(lean), float(rich)) if rich - lean > 0.3 else None


@cache
def known_to_mix() -> frozenset[Numbers]:
    classes = tomllib.loads(Path(__file__).with_name("miscible.toml").read_text("utf-8"))
    numbers = {
        name: [str(components(ThermoSpec(components=[word]))[0].cas) for word in table["members"]]
        for name, table in classes.items()
    }
    pairs: list[tuple[str, str]] = []
    for name, table in classes.items():
        pairs += combinations(numbers[name], 2) if table.get("mixes_within", True) else []
        for other in table.get("mixes_with", []):
            pairs += product(numbers[name], numbers[other])
    return frozenset((min(pair), max(pair)) for pair in pairs)
