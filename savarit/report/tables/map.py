"""The answer of ``savarit map``."""

from typing import Any

from savarit.report.blocks import Block, Data, Table, Text, Units
from savarit.report.tables import map_liquids

ROW_UNITS = {"temperature": "K"}


def blocks(data: Data, units: Units) -> list[Block]:
    pressure = units.text(data["pressure"], "pressure")
    temperature = units.header("Boils at", "temperature")
    found: list[Block] = [Text("Azeotropes", f"The model gives no azeotrope at {pressure}.")]
    if data["azeotropes"]:
        headers = ["", "Mole fractions", temperature, "Kind", "Stability"]
        body = [
            [
                entry["name"] + " *" * entry["liquid_splits"],
                " / ".join(f"{entry['composition'][name]:.4f}" for name in entry["components"]),
                units.cell(entry["temperature"], "temperature"),
                entry["kind"].removesuffix("-boiling"),
                entry["stability"],
            ]
            for entry in data["azeotropes"]
        ]
        splits = any(entry["liquid_splits"] for entry in data["azeotropes"])
        note = "* The liquid splits in two there." * splits
        found = [Table(f"Azeotropes at {pressure}", headers, body, note)]
    pure = [
        [entry["name"], units.cell(entry["temperature"], "temperature"), entry["stability"]]
        for entry in data["pure_components"]
    ]
    note = "Residue curves run from an unstable node to a stable node as the liquid boils away."
    found.append(Table("Pure components", ["", temperature, "Stability"], pure, note))
    for title, key in (
        ("Distillation boundaries", "boundaries"),
        ("Distillation regions", "regions"),
    ):
        if data[key]:
            ends = [[entry["start"], entry["end"]] for entry in data[key]]
            found.append(Table(title, ["From", "To"], ends))
    if data["feeds"]:
        ends = [
            [name, feed["residue_curve"]["start"], feed["residue_curve"]["end"]]
            for name, feed in data["feeds"].items()
        ]
        found.append(
            Table("The region of each feed", ["", "Lowest boiler", "Highest boiler"], ends)
        )
    if "reactive_points" in data:
        from savarit.report.tables import reactions

        found.insert(0, reactions.fixed_points(data, units))
    return found + map_liquids.blocks(data, units)


def rows(data: Data) -> list[dict[str, Any]]:
    """One row for each azeotrope and pure component."""
    return [
        {
            key: entry.get(key)
            for key in ("name", "kind", "stability", "temperature", "liquid_splits")
        }
        | {f"composition.{name}": value for name, value in entry["composition"].items()}
        for entry in data["azeotropes"] + data["pure_components"]
    ]
