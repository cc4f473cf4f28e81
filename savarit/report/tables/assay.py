"""The answer of ``savarit assay``."""

from collections.abc import Mapping
from typing import Any

from savarit.report.blocks import Block, Cell, Digits, Facts, Table, Units

Data = Mapping[str, Any]

ROW_UNITS = {
    "boiling_point": "K",
    "molar_mass": "kg/mol",
    "critical_temperature": "K",
    "critical_pressure": "Pa",
}
_PROPERTIES = (
    ("boiling_point", "Tb", "temperature"),
    ("specific_gravity", "SG", "none"),
    ("molar_mass", "M", "molar_mass"),
    ("critical_temperature", "Tc", "temperature"),
    ("critical_pressure", "Pc", "pressure"),
    ("acentric_factor", "Acentric\nfactor", "none"),
)
_SHARES = (("volume_fraction", "Volume"), ("mass_fraction", "Mass"), ("mole_fraction", "Moles"))


def blocks(data: Data, units: Units) -> list[Block]:
    found: list[Block] = []
    for name, assay in data["assays"].items():
        found += [_whole(name, assay, units), _curves(name, assay, units)]
        found += [_yields(name, assay, units)] if assay["yields"] else []
        found.append(_components(f"Components of {name}", assay["components"], units))
    return found or [_components("Fractions", _fractions(data), units)]


def rows(data: Data) -> list[dict[str, Any]]:
    """One for each component of each assay."""
    groups = {name: assay["components"] for name, assay in data["assays"].items()}
    keys = [key for key, *_ in (*_SHARES, *_PROPERTIES)]
    return [
        {"assay": assay, "component": name, **{key: part.get(key) for key in keys}}
        for assay, parts in (groups or {"": _fractions(data)}).items()
        for name, part in parts.items()
    ]


def per_cent(fraction: float | None, decimals: int = 2) -> Cell:
    return None if fraction is None else Digits(f"{100 * fraction:.{decimals}f}")


def decimals(value: float | None, count: int) -> Cell:
    return None if value is None else Digits(f"{value:z.{count}f}")


def _fractions(data: Data) -> Data:
    return {name: each for name, each in data["thermo"]["components"].items() if "watson_k" in each}


def _whole(name: str, assay: Data, units: Units) -> Facts:
    blend = ", ".join(f"{100 * share:g} % {part}" for part, share in assay["blend"].items())
    items: list[tuple[str, Cell]] = [
        ("Blend by volume", blend or None),
        ("Measured curve", assay["curve"] and assay["curve"].upper()),
        ("Specific gravity", decimals(assay["specific_gravity"], 4)),
        ("API gravity", decimals(assay["api_gravity"], 1)),
        ("Molar mass", units.text(assay["molar_mass"], "molar_mass")),
        ("Watson K", decimals(assay["watson_k"], 2)),
        ("Components", len(assay["components"])),
    ]
    return Facts(f"Assay {name}", items)


def _curves(name: str, assay: Data, units: Units) -> Table:
    curves = {"As given": assay["points"], "TBP": assay["tbp"], "D86": assay["d86"]}
    by_place = {title: dict(map(tuple, curve)) for title, curve in curves.items() if curve}
    body = [
        [
            Digits(f"{100 * place:g}"),
            *(units.cell(c.get(place), "temperature") for c in by_place.values()),
        ]
        for place, _ in assay["tbp"]
    ]
    headers = ["Distilled\n%", *(units.header(title, "temperature") for title in by_place)]
    return Table(f"Curves of {name}", headers, body, "The TBP and the D86 are by volume, at 1 atm.")


def _yields(name: str, assay: Data, units: Units) -> Table:
    body: list[list[Cell]] = [
        [
            *(units.cell(cut[end], "temperature") for end in ("from", "to")),
            *(per_cent(cut[key]) for key, _ in _SHARES[:2]),
            decimals(cut["specific_gravity"], 4),
            decimals(cut["api_gravity"], 1),
        ]
        for cut in assay["yields"]
    ]
    ends = [units.header(end, "temperature") for end in ("From", "To")]
    headers = [*ends, "Volume\n%", "Mass\n%", "SG", "API"]
    return Table(f"Yields of {name}", headers, body, "Of sharp cuts on the TBP curve.")


def _components(title: str, parts: Data, units: Units) -> Table:
    shares = [(key, label) for key, label in _SHARES if all(key in p for p in parts.values())]
    columns: list[list[Any]] = [list(parts)]
    columns += [[per_cent(part[key], 3) for part in parts.values()] for key, _ in shares]
    columns += [units.cells([p[key] for p in parts.values()], kind) for key, _, kind in _PROPERTIES]
    headers = ["", *(f"{label}\n%" for _, label in shares)]
    headers += [units.header(label, kind) for _, label, kind in _PROPERTIES]
    return Table(title, headers, list(zip(*columns, strict=True)))
