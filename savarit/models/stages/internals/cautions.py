"""Warnings of a section that would not work, or whose correlations were extrapolated."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from savarit.models.hydraulics.sources import CORRELATIONS, Correlation
from savarit.models.hydraulics.tray_geometry import VALVE_LIFT
from savarit.models.profile import Array
from savarit.models.stages.internals import names

# What happens past each limit, and what mends it.
_FAILURES = {
    "flooding": ("floods", "Widen the shell, or lower the flows."),
    "downcomer_backup": (
        "floods, as its downcomers back up,",
        "Widen the spacing or the shell, or add a pass.",
    ),
    "downcomer_choking": (
        "floods, as its downcomers choke,",
        "Widen the shell, or raise downcomer_fraction.",
    ),
    "weeping": ("weeps", "Lower hole_fraction, or give these trays a narrower section."),
    "dewetting": (
        "is not fully wetted",
        "Narrow the shell, raise the liquid flow, or use another packing.",
    ),
}
# A value on its limit, to the rounding of a design, has not passed it.
_SLACK = 1 + 1e-5
_MOST_ENTRAINMENT = 0.1
_MOST_WIDENING = 1.25
# Liquid runs down the wall of a shell that is narrower than so many pieces of packing.
_FEWEST_PIECES = 8


def correlations(keys: Any) -> list[Correlation]:
    used = [keys.hydraulics] if keys.is_rated else []
    if keys.is_rated and not keys.is_bed:
        used += ["froth", keys.type, "downcomer"]
    if keys.transfer:
        used.append(f"{keys.transfer} transfer")
    return [CORRELATIONS[name] for name in used]


def widening(keys: Any, shown: Mapping[str, Any]) -> float:
    """A sized shell's diameter over that which jet flooding and choking alone would call for."""
    if keys.diameter is not None or shown["limited_by"] != "downcomer_backup":
        return 1.0
    return (shown["max_flooding"] / max(shown["flooding"], shown["downcomer_choking"])) ** 0.5


def _words(key: str) -> str:
    return {"f_factor": "F-factor", "hole_to_deck": "ratio of hole to deck"}.get(
        key, key.replace("_", " ")
    )


def range_text(correlation: Correlation) -> str:
    return "; ".join(f"{_words(span.key)} {span.text()}" for span in correlation.spans)


def _stages(stages: Array) -> str:
    """Such as "stages 2 to 9 and 12"."""
    numbers = np.unique(stages).tolist()
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    *others, last = (f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"stage{'s' * (len(numbers) > 1)} {', '.join(others)}{' and ' * bool(others)}{last}"


def cautions(
    section: Any, shown: Mapping[str, Any], by_contact: dict[str, Array], others: list[str]
) -> list[str]:
    label, stages, found = section.label, section.contacts.rows + 1, []
    if not by_contact:
        found.append(f"{label} has no hydraulics, so nothing says whether it floods.")
    for key in (key for key in _FAILURES if key in by_contact):
        (failure, mend), fractions = _FAILURES[key], by_contact[key]
        worst = (
            f"{_words(key)} is {100 * fractions.max():.0f} % on stage {stages[fractions.argmax()]}"
        )
        allowed = names.allowed(key, shown["max_flooding"])
        if (failed := fractions > _SLACK).any():
            found.append(
                f"{label} {failure} on {_stages(stages[failed])}: {worst}. "
                f"It would not separate as shown. {mend}"
            )
        elif fractions.max() > allowed * _SLACK:
            found.append(
                f"{label} is near a limit: {worst}, where a design keeps to {100 * allowed:.0f} %."
            )
    if (carried := by_contact.get("entrainment", np.zeros(1)) > _MOST_ENTRAINMENT).any():
        counted = section.settings.transfer
        found.append(
            f"{label} entrains up to {100 * shown['entrainment']:.0f} % of its liquid, "
            f"on {_stages(stages[carried])}"
            + ("." if counted else ". The separation shown takes no account of that.")
        )
    if by_contact and (wider := widening(section.settings, shown)) > _MOST_WIDENING:
        found.append(
            f"{label} is {wider:.2g} times as wide as its vapour needs, to keep its downcomers "
            "from backing up. Widen the spacing or the clearance, or add a pass."
        )
    return found + _of_sizes(label, shown) + _of_ranges(section, shown, by_contact) + others


def _of_sizes(label: str, shown: Mapping[str, Any]) -> list[str]:
    found, size = [], (shown.get("packing") or {}).get("size")
    if shown.get("least_passes", 0) > shown.get("passes", 1):
        found.append(
            f"{label} has a weir load of {3600 * shown['weir_load']:.0f} m3/(m h), which is high. "
            f"Give passes = {shown['least_passes']}."
        )
    if shown.get("least_segments", 0) > shown.get("segments", 1):
        found.append(
            f"{label} is cut into {shown['segments']} segments, and needs "
            f"{shown['least_segments']} for full accuracy. Raise segments."
        )
    if shown.get("height_fraction", 0) > _SLACK:
        found.append(
            f"{label} is too short for its {len(shown['stages'])} stages: at an HETP of "
            f"{shown['hetp']:.3g} m it holds {shown['theoretical_stages']:.3g}."
        )
    if size and shown["diameter"] and shown["diameter"] < _FEWEST_PIECES * size:
        found.append(
            f"{label} is narrower than {_FEWEST_PIECES} pieces of its packing, so liquid will run "
            "down the wall. Use a smaller packing."
        )
    return found


def _of_ranges(section: Any, shown: Mapping[str, Any], by_contact: dict[str, Array]) -> list[str]:
    if not by_contact:
        return []
    known = {**shown, **(shown.get("packing") or {}), **by_contact}
    densities = by_contact["vapor_density"] / by_contact["liquid_density"]
    known["flow_parameter"] = by_contact["liquid_flow"] / by_contact["vapor_flow"] * densities**0.5
    if not section.settings.is_bed:
        known["opening"] = 2 * VALVE_LIFT if shown["type"] == "valve" else shown["hole_diameter"]
        known["hole_to_deck"] = shown["hole_diameter"] / shown["deck_thickness"]
    found = []
    for correlation in correlations(section.settings):
        outside = []
        for span in correlation.spans:
            met = np.atleast_1d(known[span.key]) * span.factor
            if met.min() * _SLACK < span.low or met.max() > span.high * _SLACK:
                furthest = met.min() if met.min() * _SLACK < span.low else met.max()
                outside.append(
                    f"the {_words(span.key)} reaches {furthest:.3g} (range {span.text()})"
                )
        if outside:
            found.append(
                f"In {section.label}, {' and '.join(outside)}, so the correlation for "
                f"{correlation.purpose} by {correlation.source} was extrapolated."
            )
    return found
