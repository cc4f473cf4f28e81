"""The tables of a map's two liquids, and of the ways past a binary azeotrope."""

from collections.abc import Sequence
from functools import partial

from savarit.report.blocks import Block, Blocks, Data, Table, Text, Units, number
from savarit.report.schemas import MapResult
from savarit.report.sheet import Sheet


def blocks(data: MapResult, units: Units) -> Blocks:
    found: Blocks = [_layers(data, units), _swing(data, units)]
    if ranked := data.get("entrainers"):
        found.append(_entrainers("Extractive solvents", ranked["extractive"], units))
        found.append(_entrainers("Heterogeneous entrainers", ranked["heterogeneous"], units))
    return found


def _layers(data: MapResult, units: Units) -> Table:
    def fractions(entry: Data, layer: str, names: list[str]) -> str:
        return " / ".join(units.cell(entry[layer][name], "fraction") for name in names)

    listed = [(e["name"], e, e["components"]) for e in data["azeotropes"] if e.get("heterogeneous")]
    if len(data["components"]) == 2 and (decanter := data.get("decanter")):
        listed += [("In a decanter", tie, data["components"]) for tie in decanter["tie_lines"]]
    sheet = Sheet((entry for _, entry, _ in listed), units)
    sheet.add_values("", (label for label, _, _ in listed))
    sheet.add("T", "temperature", "temperature")
    for layer in ("organic", "aqueous"):
        cells = (fractions(entry, layer, names) for _, entry, names in listed)
        sheet.add_values(f"{layer.capitalize()} layer", cells)
    return sheet.table("Two liquids, in mole fractions")


def _swing(data: MapResult, units: Units) -> Table | None:
    if not (swing := data.get("pressure_swing")):
        return None
    sheet = Sheet(swing["azeotropes"], units)
    sheet.add("P", "pressure", "pressure")
    fractions = ("none" if row["x"] is None else number(row["x"], 3) for row in sheet.entries)
    sheet.add_values(f"Azeotrope\n{data['components'][0]}", fractions)
    sheet.add("T", "temperature", "temperature")
    moves = "vanishes" if swing["shift"] is None else f"moves by {swing['shift']:.3f}"
    verdict = "would serve" if swing["serves"] else "would not serve, or only with a large recycle"
    note = f"Without a vacuum the azeotrope {moves}. A pressure swing {verdict}."
    return sheet.table("Pressure swing", note)


def _entrainers(title: str, ranked: Sequence[Data], units: Units) -> Block:
    """Each kind of entrainer has two of the last four quantities."""
    if not ranked:
        return Text(title, "No candidate suits.")
    sheet, merit = Sheet(ranked, units), partial(number, digits=3)
    sheet.add_values("", (each["name"] + " *" * each["estimated"] for each in ranked))
    sheet.add("Boils at", "boiling_point", "temperature")
    sheet.add("Goes overhead", "overhead")
    sheet.add("Relative volatility\nin the solvent", "relative_volatility", merit)
    sheet.add("Removes", "removes")
    sheet.add("Moles removed\nper mole of vapour", "removed_per_vapor", merit)
    note = "* Rests on an estimated pair. " * any(each["estimated"] for each in ranked)
    return sheet.table(title, note + "Toxicity, price and reactions are not weighed.")
