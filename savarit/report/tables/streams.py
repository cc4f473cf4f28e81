"""The feeds and products of a column."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from savarit.report.blocks import Data, Rows, Table, Units
from savarit.report.sheet import Sheet

_PROPERTIES = (
    ("flow", "Flow", "molar_flow"),
    ("mass_flow", "Mass flow", "mass_flow"),
    ("temperature", "Temperature", "temperature"),
    ("pressure", "Pressure", "pressure"),
    ("vapor_fraction", "Vapour fraction", "fraction"),
    ("enthalpy", "Enthalpy", "molar_enthalpy"),
)
_BY_COMPONENT = (
    ("composition", "Mole fraction", "fraction"),
    ("mass_composition", "Mass fraction", "fraction"),
    ("component_flow", "Flow", "molar_flow"),
    ("component_mass_flow", "Mass flow", "mass_flow"),
    ("recovery", "Recovery", "fraction"),
)


def by_path(data: Data, *groups: str) -> dict[str, Data]:
    """The members of groups such as ``feeds``, each by its result path."""
    return {
        f"{group}.{name}": member
        for group in groups
        for name, member in (data.get(group) or {}).items()
    }


def streams(data: Data) -> dict[str, Data]:
    """By result path: the feeds, then the products from the top down."""
    sides = by_path(data, "draws")
    if strippers := by_path(data, "strippers"):
        sides |= {f"{path}.product": each["product"] for path, each in strippers.items()}
        sides = dict(sorted(sides.items(), key=lambda item: item[1]["stage"]))
    sides |= {path: each["product"] for path, each in by_path(data, "decanters").items()}
    top = {key: data.get(key) for key in ("distillate", "free_water")}
    found = {**by_path(data, "feeds"), **top, **sides, "bottoms": data.get("bottoms")}
    return {path: stream for path, stream in found.items() if stream and "flow" in stream}


def caption(path: str) -> str:
    """``feeds.main`` reads ``Feed main``."""
    group, _, name = path.replace("free_water", "free water").partition(".")
    name = name.removesuffix(".product") if group == "strippers" else name
    return f"{group.removesuffix('s').capitalize()} {name}" if name else group.capitalize()


def own_fractions(point: Data) -> str:
    """The mole fractions of the components that a point of a map holds."""
    return " / ".join(f"{point['composition'][name]:.4f}" for name in point["components"])


def table(data: Data, units: Units, title: str = "Streams") -> Table:
    return of_several(title, {caption(p): s for p, s in streams(data).items()}, data, units)


def of_several(title: str, found: Mapping[str, Data], data: Data, units: Units) -> Table:
    """A column of the table for each stream, under its header. ``data`` is the whole result."""
    sheet = Sheet(found, units)
    for key, label, dimension in _PROPERTIES:
        sheet.add(label, key, dimension)
    hidden = ["component_mass_flow"] + ["mass_composition"] * (not _uses_mass(data.get("case")))
    for key, label, dimension in _BY_COMPONENT:
        names = dict.fromkeys(name for stream in found.values() for name in stream.get(key) or ())
        if names and key not in hidden:
            sheet.add_values(units.axis(label, dimension), [""] * len(found))
            for name in names:
                sheet.add(f"  {name}", (key, name), partial(units.cell, dimension=dimension))
    return sheet.side_by_side(title)


def rows(data: Data) -> Rows:
    """One row for each stream, in SI."""
    ends = {"distillate": 1, "bottoms": data.get("stages")}
    return [
        {"stream": path, "stage": stream.get("stage", ends.get(path))} | row(stream)
        for path, stream in streams(data).items()
    ]


def row(stream: Data) -> dict[str, Any]:
    found = {key: stream.get(key) for key, _, _ in _PROPERTIES}
    for key, _, _ in _BY_COMPONENT:
        found |= {f"{key}.{name}": value for name, value in (stream.get(key) or {}).items()}
    return found


def _uses_mass(tables: Any) -> bool:
    """Whether the case states any flow or composition by mass."""
    if not isinstance(tables, dict):
        return False
    return any(
        "mass_flow" in key or "mass_composition" in key or _uses_mass(value)
        for key, value in tables.items()
    )
