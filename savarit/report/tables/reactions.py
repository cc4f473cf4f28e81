"""What the reactions of a column do: in all, and on each stage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from savarit.case.reactions import HOLDUP_UNITS
from savarit.report.blocks import Block, Cell, Table, Units, fraction, without_empty_columns

Data = Mapping[str, Any]


def blocks(data: Data, units: Units, keys: Mapping[str, Any]) -> list[Block]:
    """``keys`` are the case's tables of the reactions, as far as they are known."""
    found = [overview(data, units, keys), conversions(data), by_stage(data, units)]
    return [block for block in found if block is not None]


def of_process(data: Data, units: Units) -> list[Block | None]:
    """The conversions of the whole, and then the reactions of each reactor and column."""
    found: list[Block | None] = [conversions(data)]
    for group in ("units", "columns"):
        for name, part in data[group].items():
            if "reactions" in part:
                keys = getattr(units.case, group)[name].reactions if units.case else {}
                own = blocks(part, units, keys)
                found += [replace(block, title=f"{block.title} in {name}") for block in own]
    return found


def overview(data: Data, units: Units, keys: Mapping[str, Any]) -> Table | None:
    body: list[list[Cell]] = []
    for name, shown in data["reactions"].items():
        own = keys.get(name)
        unit = HOLDUP_UNITS[own.holdup_basis] if own else "none"
        each = shown.get("holdup") if "stages" in shown else None
        hottest = shown.get("temperature")
        body.append(
            [
                name,
                own and _equation(own.stoichiometry),
                _runs(shown.get("stages", [])) or None,
                units.text(each if isinstance(each, float) else None, unit),
                units.text(shown.get("total_holdup", shown.get("holdup")), unit),
                units.cell(shown["extent"], "molar_flow"),
                units.cell(shown["heat_of_reaction"], "molar_enthalpy"),
                hottest and units.cell(hottest, "temperature"),
            ]
        )
    headers = ["", "Reaction", "Stages", "Holdup\non each", "Holdup\nin all"]
    headers += [units.header("Extent", "molar_flow"), units.header("Heat", "molar_enthalpy")]
    headers += [units.header("Hottest", "temperature")]
    note = "The heat of reaction is that of the pure liquids at 25 °C."
    return without_empty_columns("Reactions", headers, body, note)


def conversions(data: Data) -> Table | None:
    """A row for each component that is used up, with selectivities if reactions compete."""
    used = [name for name, share in data["conversion"].items() if share and share > 0]
    made = [
        name for name, own in data["selectivity"].items() if any((own[k] or 0) > 0 for k in used)
    ]
    made = [] if len(data.get("reactions", ())) == 1 else made
    body: list[list[Cell]] = [
        [
            name,
            fraction(data["conversion"][name]),
            *(data["selectivity"][each][name] for each in made),
        ]
        for name in used
    ]
    headers = ["Reactant", "Conversion", *(f"Selectivity\n{name}" for name in made)]
    note = "A selectivity is the moles made for each mole of the reactant that is used."
    return Table("Conversion", headers, body, note * bool(made)) if body else None


def by_stage(data: Data, units: Units) -> Table | None:
    names = list(data["reactions"])
    stages = [
        s for s in data.get("profile", ()) if any(v is not None for v in s["extent"].values())
    ]
    columns = [units.cells([stage["extent"][n] for stage in stages], "molar_flow") for n in names]
    body = list(zip([stage["stage"] for stage in stages], *columns, strict=True))
    headers = ["Stage", *(units.header(name, "molar_flow") for name in names)]
    note = "Where an extent is negative, the reaction runs backwards."
    return Table("Extent by stage", headers, body, note) if body else None


def fixed_points(data: Data, units: Units) -> Table:
    """Those of a map at chemical equilibrium."""
    body: list[list[Cell]] = [
        [
            point["name"] + " *" * point["reacts"],
            " / ".join(f"{point['composition'][name]:.4f}" for name in point["components"]),
            " / ".join(f"{value:z.4f}" for value in point["transformed"].values()),
            units.cell(point["temperature"], "temperature"),
            point["stability"],
        ]
        for point in data["reactive_points"]
    ]
    headers = ["", "Mole fractions", "X", units.header("Boils at", "temperature"), "Stability"]
    others = [name for name in data["components"] if name not in data["reference_components"]]
    note = (
        "* A reactive azeotrope. "
        if data["reactive_azeotropes"]
        else "No reactive azeotrope was found. "
    )
    note += f"X is Ung and Doherty's, of {' / '.join(others)}. "
    note += "The tables below leave the reactions out."
    return Table("What boils unchanged at chemical equilibrium", headers, body, note)


def _equation(stoichiometry: Mapping[str, float]) -> str:
    def side(sign: int) -> str:
        parts = ((sign * nu, name) for name, nu in stoichiometry.items() if sign * nu > 0)
        return " + ".join(name if nu == 1 else f"{nu:g} {name}" for nu, name in parts)

    return f"{side(-1)} = {side(1)}"


def _runs(stages: list[int]) -> str:
    if stages[1:] and stages[-1] - stages[0] == len(stages) - 1:
        return f"{stages[0]} to {stages[-1]}"
    return ", ".join(map(str, stages))
