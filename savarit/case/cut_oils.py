"""Gives a case the components of its assays, and each feed that names one its composition.

None of that is written back to a file, so a change to an assay cuts it afresh.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from savarit.case.assays.oil import Assayed, assayed
from savarit.case.assays.table import Assay
from savarit.case.column import Feed
from savarit.case.contents import CaseContents
from savarit.case.fields import Range
from savarit.case.limits import MAX_COMPONENTS
from savarit.case.thermo_spec import CompoundData, ThermoSpec
from savarit.case.words import FieldError, find_key, find_name, suggestion
from savarit.petroleum.gravity import LIGHT_ENDS, WATER_DENSITY
from savarit.petroleum.oils import Cut


class CutOil(NamedTuple):
    """An assay's oil, and its pseudo-components by name."""

    assayed: Assayed
    cuts: dict[str, Cut]


class _Inputs(NamedTuple):
    """What a cutting rests on, with its text for a key."""

    text: str
    assays: Mapping[str, Assay]
    data: Mapping[str, CompoundData]

    def __hash__(self) -> int:
        return hash(self.text)


def cut_oil(case: CaseContents, name: str) -> CutOil:
    data = case.thermo.as_typed().data
    return _cut(name, _Inputs(repr((case.assays, data)), case.assays, data))


@lru_cache(maxsize=64)
def _cut(name: str, inputs: _Inputs) -> CutOil:
    found, assay = assayed(name, inputs.assays, inputs.data), inputs.assays[name]
    cuts = found.oil.cuts(assay.cuts, assay.cut_temperatures)
    return CutOil(found, {f"{name}_{k}": cut for k, cut in enumerate(cuts, 1)})


def with_assays(case: CaseContents) -> dict[str, Any]:
    """The tables of the case that its assays change."""
    oils = {name: cut_oil(case, name) for name in case.assays}
    owners: dict[tuple[str, ...], Any] = {(): case}
    owners |= {(g, n): node for g in ("columns", "units") for n, node in getattr(case, g).items()}
    named = {
        (*at, "feeds", name): _assay_of(feed, oils, (*at, "feeds", name))
        for at, owner in owners.items()
        for name, feed in owner.feeds.items()
        if feed.assay
    }
    own = case.thermo.as_typed()
    used = list(dict.fromkeys(named.values())) or list(oils)[: not own.components]
    thermo = with_components(own, [oils[name] for name in used])
    changed: dict[str, Any] = {"thermo": thermo, "columns": {}, "units": {}}
    for at, owner in owners.items():
        feeds = {
            name: _fed(feed, oils[named[*at, "feeds", name]], thermo) if feed.assay else feed
            for name, feed in owner.feeds.items()
        }
        if at:
            changed[at[0]][at[1]] = owner.model_copy(update={"feeds": feeds})
        else:
            changed["feeds"] = feeds
    return changed


def _assay_of(feed: Feed, oils: Mapping[str, CutOil], path: tuple[str, ...]) -> str:
    name = find_name(str(feed.assay), oils)
    if name is None:
        problem = f"there is no [assays.{feed.assay}]. {suggestion(str(feed.assay), oils)}"
        raise FieldError(problem, *path, "assay")
    return name


def listed_as(name: str, components: tuple[str, ...]) -> str:
    """A light end's name in ``thermo.components``, which may have it by another."""
    others = [
        word for end in LIGHT_ENDS if end.name == name for word in end.other_names.split(", ")
    ]
    return next(filter(None, (find_key(word, components) for word in (name, *others))), name)


def with_components(own: ThermoSpec, oils: list[CutOil]) -> ThermoSpec:
    """The table with the light ends and the cuts of these oils after its own components."""
    ends = [listed_as(name, own.components) for oil in oils for name in oil.assayed.oil.light_ends]
    data = {
        name: CompoundData.model_construct(
            boiling_point=cut.boiling_point, specific_gravity=cut.specific_gravity
        )
        for oil in oils
        for name, cut in oil.cuts.items()
    }
    for name in data.keys() & set(own.components):
        raise FieldError(
            f"{name} is the name of a cut of an assay. Rename it.", "thermo", "components"
        )
    water = ["water"] * (own.free_water and not find_name("water", own.components))
    added = [name for name in dict.fromkeys([*water, *ends, *data]) if name not in own.components]
    if (count := len(own.components) + len(added)) > MAX_COMPONENTS:
        raise FieldError(
            f"with their cuts there would be {count} components, and the limit is "
            f"{MAX_COMPONENTS}. Give fewer cuts, or blend the assays.",
            "assays",
        )
    notes = dict.fromkeys(note for oil in oils for note in oil.assayed.warnings)
    return own.extended(added, data, tuple(notes))


def _fed(feed: Feed, cut: CutOil, thermo: ThermoSpec) -> Feed:
    oil = cut.assayed.oil
    parts = {listed_as(name, thermo.components): end for name, end in oil.light_ends.items()}
    masses = {n: p.volume * p.specific_gravity for n, p in (parts | cut.cuts).items()}
    whole = sum(masses.values())
    twin = feed.model_copy()
    twin._settle(mass_composition={name: mass / whole for name, mass in masses.items()})
    density, volume = WATER_DENSITY * whole, feed.volume_flow
    if isinstance(volume, Range):
        twin._settle(mass_flow=Range(*(v and v * density for v in (volume.min, volume.max))))
    elif volume is not None:
        twin._settle(mass_flow=volume * density)
    twin.model_fields_set.difference_update(["mass_flow"] * (volume is not None))
    return twin
