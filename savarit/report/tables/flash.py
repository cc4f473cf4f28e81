"""The answer of ``savarit flash``: for each feed its state, then its phases side by side."""

from typing import Any

from savarit.report.blocks import Blocks, Cell, Data, Facts, Rows, Table, Units, number
from savarit.report.schemas import FlashedFeed, FlashResult

# Each with the dimension that the case's units convert, or else with its SI unit.
_PROPERTIES = (
    ("fraction", "Share by mole", "fraction"),
    ("flow", "Flow", "molar_flow"),
    ("mass_flow", "Mass flow", "mass_flow"),
    ("enthalpy", "Enthalpy", "molar_enthalpy"),
    ("molar_mass", "Molar mass", "molar_mass"),
    ("mass_density", "Density (kg/m³)", "none"),
    ("heat_capacity", "Heat capacity (J/(mol K))", "none"),
    ("compressibility", "Compressibility", "none"),
)
_BY_COMPONENT = (("composition", "Mole fraction"), ("mass_composition", "Mass fraction"))


def blocks(data: FlashResult, units: Units) -> Blocks:
    return [
        block
        for name, feed in data["feeds"].items()
        for block in (_state(name, feed, units), _phases(name, feed, units))
    ]


def rows(data: FlashResult) -> Rows:
    """One row for each phase that exists."""
    found = []
    for name, feed in data["feeds"].items():
        for phase_name, phase in _present(feed).items():
            row: dict[str, Any] = {"feed": name, "phase": phase_name}
            row |= {"temperature": feed["temperature"], "pressure": feed["pressure"]}
            row |= {key: phase[key] for key, _, _ in _PROPERTIES}
            for key, _ in _BY_COMPONENT:
                row |= {f"{key}.{each}": value for each, value in phase[key].items()}
            found.append(row)
    return found


def _present(feed: FlashedFeed) -> dict[str, Data]:
    return {name: phase for name, phase in feed["phases"].items() if phase and phase["composition"]}


def _state(name: str, feed: FlashedFeed, units: Units) -> Facts:
    def saturation(T: float | None) -> Cell:
        absent = "none at this pressure" if feed["temperature"] else None
        return units.text(T, "temperature") or absent

    items: list[tuple[str, Cell]] = [
        ("Temperature", units.text(feed["temperature"], "temperature")),
        ("Pressure", units.text(feed["pressure"], "pressure")),
        ("Vapour fraction", units.cell(feed["vapor_fraction"], "fraction")),
        ("q", None if feed["q"] is None else number(round(feed["q"], 10))),
        ("Bubble point", saturation(feed["bubble_temperature"])),
        ("Dew point", saturation(feed["dew_temperature"])),
    ]
    return Facts(f"Feed {name}", items)


def _phases(name: str, feed: FlashedFeed, units: Units) -> Table:
    columns: dict[str, Data] = {"whole": feed, **_present(feed)}
    k_values = feed["k_values"]
    blank: list[Cell] = [""] * bool(k_values)
    body: list[list[Cell]] = []
    for key, label, dimension in _PROPERTIES:
        values = [each.get(key) for each in columns.values()]
        if any(value is not None for value in values):
            cells = ("" if value is None else units.cell(value, dimension) for value in values)
            body.append([units.axis(label, dimension), *cells, *blank])
    for key, label in _BY_COMPONENT:
        body.append([label, *[""] * len(columns), *blank])
        for each in feed["composition"]:
            fractions = (units.cell(column[key][each], "fraction") for column in columns.values())
            ratio = [number(k_values[each], 4)] if k_values and key == "composition" else blank
            body.append([f"  {each}", *fractions, *ratio])
    headers = [phase.replace("vapor", "vapour").capitalize() for phase in columns]
    note = "A phase with a share of 0 is the first bubble or drop." * any(
        phase["fraction"] == 0 for phase in _present(feed).values()
    )
    return Table(f"Phases of feed {name}", ["", *headers, *["K"] * len(blank)], body, note)
