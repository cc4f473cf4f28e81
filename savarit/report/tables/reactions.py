"""What the reactions of a column do: in all, and on each stage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from savarit.case.reactions import HOLDUP_UNITS, ReactionKeys
from savarit.report.blocks import Cell, Data, Table, Units
from savarit.report.schemas import MapResult
from savarit.report.sheet import Sheet
from savarit.report.tables.streams import own_fractions


def blocks(data: Data, units: Units, owner: object = None) -> list[Table]:
    """``owner`` is the column or the reactor in a process. By default it is the case."""
    keys = getattr(owner or units.case, "reactions", {})
    return [overview(data, units, keys), conversions(data, units), by_stage(data, units)]


def of_process(data: Data, units: Units) -> list[Table]:
    """The conversions of the whole, and then the reactions of each reactor and column."""
    found = [conversions(data, units)]
    for group in ("units", "columns"):
        for name, part in data[group].items():
            if "reactions" in part:
                own = blocks(part, units, units.case and getattr(units.case, group)[name])
                found += [replace(block, title=f"{block.title} in {name}") for block in own]
    return found


def overview(data: Data, units: Units, keys: Mapping[str, Any]) -> Table:
    def holdup(name: str, amount: object) -> Cell:
        unit = HOLDUP_UNITS[keys[name].holdup_basis] if name in keys else "none"
        return units.text(amount, unit) if isinstance(amount, float) else None

    found, sheet = data["reactions"].items(), Sheet(data["reactions"], units)
    sheet.add_values("Reaction", map(keys.get, data["reactions"]), _equation)
    sheet.add("Stages", "stages", _runs)
    on_each = (holdup(name, own.get("holdup")) if "stages" in own else None for name, own in found)
    sheet.add_values("Holdup\non each", on_each)
    in_all = (holdup(name, own.get("total_holdup", own.get("holdup"))) for name, own in found)
    sheet.add_values("Holdup\nin all", in_all)
    sheet.add("Extent", "extent", "molar_flow")
    sheet.add("Heat", "heat_of_reaction", "molar_enthalpy")
    sheet.add("Hottest", "temperature", "temperature")
    return sheet.table("Reactions", "The heat of reaction is that of the pure liquids at 25 °C.")


def conversions(data: Data, units: Units) -> Table:
    """A row for each component that is used up, with selectivities if reactions compete."""
    used = {name: share for name, share in data["conversion"].items() if share and share > 0}
    made = [
        name for name, own in data["selectivity"].items() if any((own[k] or 0) > 0 for k in used)
    ]
    made = [] if len(data.get("reactions", ())) == 1 else made
    sheet = Sheet(used, units, "Reactant")
    sheet.add_values("Conversion", used.values(), "fraction")
    for name in made:
        sheet.add_values(f"Selectivity\n{name}", map(data["selectivity"][name].get, used))
    note = "A selectivity is the moles made for each mole of the reactant that is used."
    return sheet.table("Conversion", note * bool(made))


def by_stage(data: Data, units: Units) -> Table:
    stages = [
        s for s in data.get("profile", ()) if any(v is not None for v in s["extent"].values())
    ]
    sheet = Sheet(stages, units, aligned=True)
    sheet.add("Stage", "stage")
    for name in data["reactions"]:
        sheet.add(name, ("extent", name), "molar_flow")
    note = "Where an extent is negative, the reaction runs backwards."
    return sheet.table("Extent by stage", note)


def fixed_points(data: MapResult, units: Units) -> Table:
    """Those of a map at chemical equilibrium."""
    points = data["reactive_points"]
    sheet = Sheet(points, units)
    sheet.add_values("", (point["name"] + " *" * point["reacts"] for point in points))
    sheet.add_values("Mole fractions", points, own_fractions)
    sheet.add("X", "transformed", lambda X: " / ".join(f"{value:z.4f}" for value in X.values()))
    sheet.add("Boils at", "temperature", "temperature")
    sheet.add("Stability", "stability")
    others = [name for name in data["components"] if name not in data["reference_components"]]
    note = (
        "* A reactive azeotrope. "
        if data["reactive_azeotropes"]
        else "No reactive azeotrope was found. "
    )
    note += f"X is Ung and Doherty's, of {' / '.join(others)}. "
    note += "The tables below leave the reactions out."
    return sheet.table("What boils unchanged at chemical equilibrium", note)


def _equation(keys: ReactionKeys) -> str:
    def side(sign: int) -> str:
        parts = ((sign * nu, name) for name, nu in keys.stoichiometry.items() if sign * nu > 0)
        return " + ".join(name if nu == 1 else f"{nu:g} {name}" for nu, name in parts)

    return f"{side(-1)} = {side(1)}"


def _runs(stages: list[int]) -> str:
    if stages[1:] and stages[-1] - stages[0] == len(stages) - 1:
        return f"{stages[0]} to {stages[-1]}"
    return ", ".join(map(str, stages))
