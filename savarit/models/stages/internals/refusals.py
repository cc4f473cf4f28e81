"""Internals that cannot be built, or whose keys would have no effect."""

from itertools import combinations
from typing import Any

from savarit.case.contents import CaseContents
from savarit.case.fields import Range
from savarit.case.kinds import Path
from savarit.case.thermo_spec import CUBIC_MODELS
from savarit.case.words import FieldError, match_component, quoted, suggestion
from savarit.models.hydraulics import catalog
from savarit.models.inputs import bounds

# The films of more components than this take minutes to compile.
MAX_FILM_COMPONENTS = 20
MAX_PAIRS = MAX_FILM_COMPONENTS * (MAX_FILM_COMPONENTS - 1) // 2
WEIR_HEIGHT = 0.05
# In m. Below this a panel is narrower than a row of valves with its calming zones.
SHORTEST_PANEL = 0.2

_OF_MIXING = ("vapor_mixing", "liquid_mixing", "peclet", "transfer_units")
_OF_TRAYS = (
    *("spacing", "weir_height", "passes", "downcomer_fraction", "hole_fraction", "hole_diameter"),
    *("deck_thickness", "valve_thickness", "clearance", "foaming_factor", *_OF_MIXING),
)
_OF_BEDS = ("packing", "height", "hetp", "htu", "segments", "packing_price")
TRAY_METHODS = {
    "hydraulics": ("fair", "kister-haas"),
    "transfer": ("aiche", "chan-fair", "bennett"),
}
_BED_METHODS = {"hydraulics": catalog.HYDRAULICS, "transfer": catalog.TRANSFER}


def covers_all(keys: Any) -> bool:
    return not (keys.first_stage or keys.last_stage or keys.above or keys.below)


def check_keys(keys: Any) -> None:
    """What one table shows by itself."""
    for end, feed in (("first_stage", "below"), ("last_stage", "above")):
        if isinstance(getattr(keys, end), Range):
            raise FieldError(
                f'give one stage, or let the section follow a feed: {feed} = "main".', end
            )
        if getattr(keys, end) and getattr(keys, feed):
            raise FieldError(f"{end} and {feed} are given together. Keep one.")
    for purpose, methods in (_BED_METHODS if keys.is_bed else TRAY_METHODS).items():
        if getattr(keys, purpose) not in (None, "none", *methods):
            problem = f"{getattr(keys, purpose)} is not for type {keys.type}."
            raise FieldError(f"{problem} Choose from: {', '.join(methods)}.", purpose)
    if keys.has_own_units:
        keys._refuse("the transfer units are given, so no correlation is used", "transfer")
    elif keys.hydraulics == "none":
        raise FieldError("only a section with transfer_units or htu can do without.", "hydraulics")
    if not keys.has_films:
        keys._refuse("only a rate-based section has films", "driving_force")
    (_check_bed if keys.is_bed else _check_trays)(keys)


def _check_trays(keys: Any) -> None:
    keys._refuse("this is a key of packing, and these are trays", *_OF_BEDS)
    if keys.type == "sieve":
        keys._refuse("a sieve tray has no valves", "valve_thickness")
    if keys.model == "equilibrium":
        reason = 'this has no effect on equilibrium stages, only with model = "efficiency" or'
        keys._refuse(f'{reason} "rate-based"', *_OF_MIXING, "transfer")
    if keys.liquid_mixing == "mixed":
        keys._refuse("a mixed liquid has no Peclet number", "peclet")
    widest = bounds(keys.diameter)[1] if keys.diameter else None
    passes = keys.passes or 1
    if widest and passes > 1 and widest < 1.5 * SHORTEST_PANEL * passes:
        problem = f"{passes} passes and their downcomers do not fit in {widest:g} m."
        raise FieldError(f"{problem} Use fewer, or a wider shell.", "passes")
    if widest and keys.hole_diameter and keys.hole_diameter > widest / 4:
        raise FieldError(f"holes this large do not fit a tray of {widest:g} m.", "hole_diameter")


def _check_bed(keys: Any) -> None:
    of_trays = [key for key in _OF_TRAYS if (key, getattr(keys, key)) != ("vapor_mixing", "plug")]
    keys._refuse("this is a key of trays. In a bed both phases are in plug flow", *of_trays)
    packing = keys.packing
    if keys.has_films:
        keys._refuse('an HETP is given only for equilibrium stages, model = "equilibrium"', "hetp")
    else:
        keys._refuse("only a rate-based bed is cut into segments", "segments")
    if keys.hetp:
        keys._refuse("the HETP is given, so nothing has to predict it", "htu", "transfer")
    if packing is None:
        if keys.htu is None or keys.hydraulics not in (None, "none"):
            raise FieldError(
                "this is missing. Give a table of constants, or one of: "
                f"{', '.join(catalog.PACKINGS)}.",
                "packing",
            )
        return
    needs_transfer = not (keys.hetp or keys.htu) and (keys.has_films or keys.height is None)
    for purpose, needed in (("hydraulics", keys.htu is None), ("transfer", needs_transfer)):
        asked = getattr(keys, purpose)
        methods = _BED_METHODS[purpose] if asked is None else (asked,)
        if asked != "none" and (asked or needed) and not packing.first_able(methods, purpose):
            lacking = (f"{', '.join(packing.lacks(f'{m} {purpose}'))} for {m}" for m in methods)
            raise FieldError(f"its {purpose} needs {'; or '.join(lacking)}. Add them.", "packing")
    widest = bounds(keys.diameter)[1] if keys.diameter else None
    if widest and packing.size and packing.size > widest / 2:
        problem = f"pieces of {1e3 * packing.size:g} mm cannot be packed in {widest:g} m."
        raise FieldError(f"{problem} Use a smaller packing, or a wider shell.", "diameter")


def check_in_case(keys: Any, case: CaseContents, owner: Path) -> None:
    """What depends on the rest of the case. ``keys`` has its correlations chosen."""
    column = case.column
    for key in ("above", "below"):
        feed = getattr(keys, key)
        if feed is not None and feed not in case.feeds:
            raise FieldError(
                f"{quoted(feed)} is not a feed. {suggestion(feed, list(case.feeds))}", key
            )
    for key in ("first_stage", "last_stage"):
        stage = getattr(keys, key)
        if stage == 1 and column.has_condenser:
            raise FieldError("stage 1 is the condenser. The trays start at stage 2.", key)
        if stage and stage == column.stages and column.has_reboiler:
            raise FieldError(f"stage {stage} is the reboiler. The trays end at {stage - 1}.", key)
    if column.stage_bounds()[1] <= len(column.end_units):
        raise FieldError("the column has no stage between its ends. Raise column.stages.")
    if covers_all(keys) and column.efficiency != 1 and (keys.is_bed or keys.model != "equilibrium"):
        raise FieldError(
            "column.efficiency serves only trays whose model is equilibrium. Keep one of them.",
            "model",
        )
    count = len(case.thermo.components)
    if count > MAX_FILM_COMPONENTS and (keys.has_films or keys.transfer or keys.has_own_units):
        mend = "Give hetp" if keys.is_bed and not keys.has_films else 'Use model = "equilibrium"'
        problem = f"mass transfer takes up to {MAX_FILM_COMPONENTS} components, not {count}."
        raise FieldError(f"{problem} {mend}.", "model")
    if keys.driving_force == "activity" and case.thermo.model in CUBIC_MODELS:
        raise FieldError(
            "under an equation of state the films are driven by mole fractions. Remove this.",
            "driving_force",
        )
    if keys.transfer_units:
        given_by_pair(keys, case.thermo.components)
        if keys.liquid_mixing == "dispersed" and not (keys.peclet or keys.is_rated):
            raise FieldError("without hydraulics, a dispersed liquid needs this. Add it.", "peclet")
    if not keys.is_bed:
        tallest = bounds(keys.spacing or case.cost.tray_spacing)[1]
        weir = bounds(WEIR_HEIGHT if keys.weir_height is None else keys.weir_height)[0]
        for key, height in (("weir_height", weir), ("clearance", keys.clearance or 0.0)):
            if height > tallest / 2:
                problem = f"{height:g} m is more than half the spacing of {tallest:g} m."
                raise FieldError(f"{problem} Lower it, or widen the spacing.", key)
        if keys.is_rated and keys.diameter is None and weir > tallest / 4:
            problem = f"with {weir:g} m, trays {tallest:g} m apart back up at any diameter."
            raise FieldError(f"{problem} Keep it to a quarter of the spacing.", "weir_height")


def given_by_pair(keys: Any, components: tuple[str, ...]) -> list[Any]:
    """The case's transfer units for each pair of components in turn."""
    found: dict[frozenset[str], Any] = {}
    for index, entry in enumerate(keys.transfer_units):
        path = ("transfer_units", index, "components")
        pair = frozenset(match_component(name, components, *path) for name in entry.components)
        if len(pair) == 1 or pair in found:
            problem = "is given twice. Keep one." if pair in found else "needs two components."
            raise FieldError(f"this pair {problem}", *path)
        found[pair] = entry
    for one, other in combinations(components, 2):
        if frozenset((one, other)) not in found:
            raise FieldError(
                f"{one}/{other} is missing. Every pair needs its own.", "transfer_units"
            )
    if len({entry.liquid is None for entry in found.values()}) > 1:
        raise FieldError("give liquid for every pair, or for none.", "transfer_units")
    return [found[frozenset(pair)] for pair in combinations(components, 2)]
