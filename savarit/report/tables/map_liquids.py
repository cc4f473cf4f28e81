"""The tables of a map's two liquids, and of the ways past a binary azeotrope."""

from savarit.report.blocks import Block, Cell, Table, Text, Units, number
from savarit.report.tables.streams import Data


def blocks(data: Data, units: Units) -> list[Block]:
    found = [_layers(data, units), _swing(data, units), *_entrainers(data, units)]
    return [block for block in found if block is not None]


def _layers(data: Data, units: Units) -> Table | None:
    def fractions(entry: Data, layer: str, names: list[str]) -> str:
        return " / ".join(units.cell(entry[layer][name], "fraction") for name in names)

    listed = [(e["name"], e, e["components"]) for e in data["azeotropes"] if e.get("heterogeneous")]
    if len(data["components"]) == 2 and data.get("decanter"):
        listed += [
            ("In a decanter", tie, data["components"]) for tie in data["decanter"]["tie_lines"]
        ]
    body: list[list[Cell]] = [
        [
            label,
            units.cell(entry["temperature"], "temperature"),
            *(fractions(entry, layer, names) for layer in ("organic", "aqueous")),
        ]
        for label, entry, names in listed
    ]
    headers = ["", units.header("T", "temperature"), "Organic layer", "Aqueous layer"]
    return Table("Two liquids, in mole fractions", headers, body) if body else None


def _swing(data: Data, units: Units) -> Table | None:
    if not (swing := data.get("pressure_swing")):
        return None
    body: list[list[Cell]] = [
        [
            units.cell(row["pressure"], "pressure"),
            "none" if row["x"] is None else number(row["x"], 3),
            units.cell(row["temperature"], "temperature"),
        ]
        for row in swing["azeotropes"]
    ]
    moves = "vanishes" if swing["shift"] is None else f"moves by {swing['shift']:.3f}"
    verdict = "would serve" if swing["serves"] else "would not serve, or only with a large recycle"
    headers = [units.header("P", "pressure"), f"Azeotrope\n{data['components'][0]}"]
    note = f"Without a vacuum the azeotrope {moves}. A pressure swing {verdict}."
    return Table("Pressure swing", [*headers, units.header("T", "temperature")], body, note)


def _entrainers(data: Data, units: Units) -> list[Block]:
    if not (ranked := data.get("entrainers")):
        return []
    kinds = {
        "extractive": ("Extractive solvents", "overhead", "relative_volatility"),
        "heterogeneous": ("Heterogeneous entrainers", "removes", "removed_per_vapor"),
    }
    headers = {
        "extractive": ["Goes overhead", "Relative volatility\nin the solvent"],
        "heterogeneous": ["Removes", "Moles removed\nper mole of vapour"],
    }
    found: list[Block] = []
    for kind, (title, which, merit) in kinds.items():
        body: list[list[Cell]] = [
            [
                each["name"] + " *" * each["estimated"],
                units.cell(each["boiling_point"], "temperature"),
                each[which],
                number(each[merit], 3),
            ]
            for each in ranked[kind]
        ]
        note = "* Rests on an estimated pair. " * any(each["estimated"] for each in ranked[kind])
        note += "Toxicity, price and reactions are not weighed."
        names = ["", units.header("Boils at", "temperature"), *headers[kind]]
        found.append(
            Table(title, names, body, note) if body else Text(title, "No candidate suits.")
        )
    return found
