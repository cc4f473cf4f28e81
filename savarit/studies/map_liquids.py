"""The parts of a map that are about two liquids, and about getting past an azeotrope."""

from collections.abc import Sequence
from typing import Any

from savarit import watch
from savarit.case import Case
from savarit.report.schemas import MapResult
from savarit.thermo import Mixture, mixture
from savarit.thermo.azeotropes import SingularPoint
from savarit.thermo.binodal import DECANTER_TEMPERATURE, TieLine, gaps
from savarit.thermo.boiling import as_it_boils
from savarit.thermo.choice import pinned
from savarit.thermo.diagnostics import liquid_splits

Data = dict[str, Any]


def layers_at(mix: Mixture, pressure: float, point: SingularPoint) -> Data:
    """Whether an azeotrope's liquid would split and, if the map allows that, its two liquids."""
    state = point.temperature, pressure, point.composition[None]
    found: Data = {"liquid_splits": bool(liquid_splits(mix, *state)[0]), "heterogeneous": False}
    if as_it_boils(mix, pressure).liquids == 2 and (layers := mix.layers(*state)).is_split[0]:
        return found | {
            "heterogeneous": True,
            "organic": mix.by_name(layers.organic[0]),
            "aqueous": mix.by_name(layers.aqueous[0]),
            "aqueous_fraction": float(layers.aqueous_fraction[0]),
        }
    return found | dict.fromkeys(("organic", "aqueous", "aqueous_fraction"))


def two_liquids(case: Case, mix: Mixture, pressure: float) -> MapResult:
    """The gaps of two or three components, as they boil and in a decanter."""
    watch.announce("Following the binodal")
    boiling = gaps(mix, pressure, None) if as_it_boils(mix, pressure).liquids == 2 else []
    cold = case.column.reflux_temperature or DECANTER_TEMPERATURE
    cooled = gaps(mix, pressure, cold)
    return {
        **_gaps(mix, boiling),
        "decanter": {"temperature": cold, **_gaps(mix, cooled)} if cooled else None,
    }


def ways_past(
    case: Case, mix: Mixture, pressure: float, points: Sequence[SingularPoint]
) -> MapResult:
    """For a binary azeotrope: a pressure swing, and entrainers if the databank knows the two."""
    azeotropes = [point for point in points if len(point.components) > 1]
    if mix.count != 2 or not azeotropes:
        return {"pressure_swing": None, "entrainers": None}
    from savarit.thermo.entrainers import HIGHEST_SWING_PRESSURE, pressure_swing, rank_entrainers

    watch.announce("Ranking entrainers")
    pressed = pinned(pinned(case, "model"), "vapor", pressure=HIGHEST_SWING_PRESSURE)
    swing = pressure_swing(mixture(pressed.thermo), pressure)
    if not all(each.record for each in mix.components):
        return {"pressure_swing": swing, "entrainers": None}
    extractive, heterogeneous = rank_entrainers(mix, pressure, azeotropes[0])
    return {
        "pressure_swing": swing,
        "entrainers": {"extractive": extractive, "heterogeneous": heterogeneous},
    }


def _gaps(mix: Mixture, chains: Sequence[Sequence[TieLine]]) -> MapResult:
    """Each binodal runs up one layer of a gap's tie lines and down the other."""
    outlines = [
        [*(t.organic for t in chain), *(t.aqueous for t in chain[::-1])] for chain in chains
    ]
    return {
        "tie_lines": [
            {
                "temperature": tie.temperature,
                "organic": mix.by_name(tie.organic),
                "aqueous": mix.by_name(tie.aqueous),
                "vapor": None if tie.vapor is None else mix.by_name(tie.vapor),
            }
            for chain in chains
            for tie in chain
        ],
        "binodal": [mix.by_name(outline) for outline in outlines],
    }
