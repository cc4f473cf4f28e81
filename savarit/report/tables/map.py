"""The answer of ``savarit map``."""

from collections.abc import Sequence

from savarit.report.blocks import Block, Blocks, Data, Rows, Table, Text, Units
from savarit.report.schemas import MapResult
from savarit.report.sheet import Sheet
from savarit.report.tables import map_liquids, streams


def blocks(data: MapResult, units: Units) -> Blocks:
    feeds = Sheet(data["feeds"], units)
    feeds.add("Lowest boiler", "residue_curve.start")
    feeds.add("Highest boiler", "residue_curve.end")
    found: Blocks = [
        _azeotropes(data, units),
        _pure_components(data, units),
        _ends("Distillation boundaries", data["boundaries"]),
        _ends("Distillation regions", data["regions"]),
        feeds.table("The region of each feed"),
        *map_liquids.blocks(data, units),
    ]
    if "reactive_points" in data:
        from savarit.report.tables import reactions

        found.insert(0, reactions.fixed_points(data, units))
    return found


def _azeotropes(data: MapResult, units: Units) -> Block:
    pressure, found = units.text(data["pressure"], "pressure"), data["azeotropes"]
    if not found:
        return Text("Azeotropes", f"The model gives no azeotrope at {pressure}.")
    sheet = Sheet(found, units)
    sheet.add_values("", (entry["name"] + " *" * entry["liquid_splits"] for entry in found))
    sheet.add_values("Mole fractions", found, streams.own_fractions)
    sheet.add("Boils at", "temperature", "temperature")
    sheet.add("Kind", "kind", lambda kind: kind.removesuffix("-boiling"))
    sheet.add("Stability", "stability")
    note = "* The liquid splits in two there." * any(entry["liquid_splits"] for entry in found)
    return sheet.table(f"Azeotropes at {pressure}", note)


def _pure_components(data: MapResult, units: Units) -> Table:
    sheet = Sheet(data["pure_components"], units)
    sheet.add("", "name")
    sheet.add("Boils at", "temperature", "temperature")
    sheet.add("Stability", "stability")
    note = "Residue curves run from an unstable node to a stable node as the liquid boils away."
    return sheet.table("Pure components", note)


def _ends(title: str, curves: Sequence[Data]) -> Table:
    return Table(title, ["From", "To"], [[curve["start"], curve["end"]] for curve in curves])


def rows(data: MapResult) -> Rows:
    """One row for each azeotrope and pure component."""
    return [
        {
            key: entry.get(key)
            for key in ("name", "kind", "stability", "temperature", "liquid_splits")
        }
        | {f"composition.{name}": value for name, value in entry["composition"].items()}
        for entry in data["azeotropes"] + data["pure_components"]
    ]
