"""The answer of ``savarit compare``: the models side by side."""

from typing import Any

from savarit.case import Range
from savarit.case.paths import lookup
from savarit.report.blocks import Blocks, Cell, Data, Digits, Facts, Rows, Table, Text, Units

FIGURES = (
    ("stages", "Stages", "none"),
    ("reflux_ratio", "Reflux ratio", "none"),
    ("reboiler.duty", "Reboiler duty", "power"),
    ("cost.total", "Total annual cost", "money_per_year"),
)


def blocks(data: Data, units: Units) -> Blocks:
    found: Blocks = [_answer(data, units), _designs(data, units), _ratings(data, units)]
    if data["left_out"]:
        reasons = (f"{name}: {reason}" for name, reason in data["left_out"].items())
        found.append(Text("Models that do not suit", "\n".join(reasons)))
    return found


def rows(data: Data) -> Rows:
    return [
        {"model": name, "status": entry["design"]["status"]}
        | {path: figure(entry["design"], path) for path, _, _ in FIGURES}
        | {"met": entry["met"]}
        | {f"made.{path}": spec["value"] for path, spec in entry["specs"].items()}
        for name, entry in data["models"].items()
    ]


def figure(design: Data, path: str) -> Any:
    """A value of a design; None if it failed, or has no such part."""
    return lookup(design, path.split(".")) if design["status"] == "solved" else None


def wanted(path: str, units: Units) -> dict[str, float]:
    """What the case asks at a path, by the word for each side."""
    given = units.case.specs.get(path) if units.case else None
    sides = {"≥": given.min, "≤": given.max} if isinstance(given, Range) else {"=": given}
    return {sign: value for sign, value in sides.items() if value is not None}


def _answer(data: Data, units: Units) -> Facts:
    items: list[tuple[str, Cell]] = [("The case's model", data["own_model"])]
    for path, label, dimension in FIGURES:
        if span := data["spread"].get(path):
            low, high = units.cell(span["min"], dimension), units.text(span["max"], dimension)
            items.append((label, high if span["min"] == span["max"] else f"{low} to {high}"))
    others = {n: e["met"] for n, e in data["models"].items() if n != data["own_model"]}
    missed = [name for name, met in others.items() if met is False]
    if any(met is not None for met in others.values()):
        items.append(("Its column misses a specification under", ", ".join(missed) or "none"))
    note = (
        "Models that rest on the same measurements share their errors, so the true uncertainty "
        "can be wider."
    )
    return Facts("Spread between the models", items, note)


def _designs(data: Data, units: Units) -> Table:
    body: list[list[Cell]] = []
    for name, entry in data["models"].items():
        design = entry["design"]
        solved = design["status"] == "solved"
        feeds = ", ".join(str(feed["stage"]) for feed in design["feeds"].values()) if solved else ""
        stages, *rest = (units.cell(figure(design, path), kind) for path, _, kind in FIGURES)
        body.append([name, stages if solved else design["status"].replace("_", " "), feeds, *rest])
    first, *headers = (units.header(label, dimension) for _, label, dimension in FIGURES)
    return Table("The column under each model", ["Model", first, "Feed on", *headers], body)


def _ratings(data: Data, units: Units) -> Table:
    models = data["models"]
    paths = list(dict.fromkeys(path for entry in models.values() for path in entry["specs"]))
    body: list[list[Cell]] = []
    for path in paths:
        dimension = units.dimension(path)
        asked = (f"{sign} {units.cell(v, dimension)}" for sign, v in wanted(path, units).items())
        cells = (_made(entry["specs"].get(path), dimension, units) for entry in models.values())
        body.append([units.axis(path, dimension), ", ".join(asked), *cells])
    return Table(
        f"What the column of {data['own_model']} makes under each",
        ["", "Asked", *models],
        body,
        "Its stages and the flows that run it are held. A star marks a value that misses "
        "its specification.",
    )


def _made(spec: Data | None, dimension: str, units: Units) -> Cell:
    if spec is None:
        return None
    return Digits(("" if spec["met"] else "*") + units.cell(spec["value"], dimension))
