"""The answer of ``savarit assay``."""

from functools import partial

from savarit.report.blocks import Blocks, Cell, Data, Digits, Facts, Rows, Table, Units
from savarit.report.sheet import Sheet

_PROPERTIES = (
    ("boiling_point", "Tb", "temperature"),
    ("specific_gravity", "SG", "none"),
    ("molar_mass", "M", "molar_mass"),
    ("critical_temperature", "Tc", "temperature"),
    ("critical_pressure", "Pc", "pressure"),
    ("acentric_factor", "Acentric\nfactor", "none"),
)
_SHARES = (("volume_fraction", "Volume"), ("mass_fraction", "Mass"), ("mole_fraction", "Moles"))


def blocks(data: Data, units: Units) -> Blocks:
    found: Blocks = []
    for name, assay in data["assays"].items():
        found += [_whole(name, assay, units), _curves(name, assay, units)]
        found.append(_yields(name, assay, units))
        found.append(_components(f"Components of {name}", assay["components"], units))
    return found or [_components("Fractions", _fractions(data), units)]


def rows(data: Data) -> Rows:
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
    sheet = Sheet([place for place, _ in assay["tbp"]], units)
    sheet.add_values("Distilled\n%", (Digits(f"{100 * place:g}") for place in sheet.entries))
    for label, key in (("As given", "points"), ("TBP", "tbp"), ("D86", "d86")):
        sheet.add_values(label, map(dict(assay[key] or ()).get, sheet.entries), "temperature")
    return sheet.table(f"Curves of {name}", "The TBP and the D86 are by volume, at 1 atm.")


def _yields(name: str, assay: Data, units: Units) -> Table:
    sheet = Sheet(assay["yields"], units)
    sheet.add("From", "from", "temperature")
    sheet.add("To", "to", "temperature")
    sheet.add("Volume\n%", "volume_fraction", per_cent)
    sheet.add("Mass\n%", "mass_fraction", per_cent)
    sheet.add("SG", "specific_gravity", partial(decimals, count=4))
    sheet.add("API", "api_gravity", partial(decimals, count=1))
    return sheet.table(f"Yields of {name}", "The yields are those of sharp cuts on the TBP curve.")


def _components(title: str, parts: Data, units: Units) -> Table:
    sheet = Sheet(parts, units, aligned=True)
    for key, label in _SHARES:
        sheet.add(f"{label}\n%", key, partial(per_cent, decimals=3))
    for key, label, dimension in _PROPERTIES:
        sheet.add(label, key, dimension)
    return sheet.table(title)
