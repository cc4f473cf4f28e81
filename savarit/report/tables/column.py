"""A solved column, in the order that an engineer asks about it."""

from importlib import import_module
from typing import Any

from savarit.case import Range
from savarit.case.thermo_spec import LAYER_KEYS
from savarit.report.blocks import (
    Block,
    Cell,
    Data,
    Facts,
    Table,
    Units,
    number,
    without_empty_columns,
)
from savarit.report.tables import liquids, optimum, streams

ROW_UNITS = {
    "temperature": "K",
    "pressure": "Pa",
    "liquid_flow": "mol/s",
    "vapor_flow": "mol/s",
    "liquid_enthalpy": "J/mol",
    "vapor_enthalpy": "J/mol",
}
_IDLE_HEATER = 1e-3  # J/mol; a preheater that does less is showing round-off.
_STAGE_COLUMNS = (
    ("temperature", "T", "temperature"),
    ("pressure", "P", "pressure"),
    ("liquid_flow", "Liquid", "molar_flow"),
    ("vapor_flow", "Vapour", "molar_flow"),
)


def blocks(data: Data, units: Units) -> list[Block]:
    found: list[Block | None] = [
        answer(data, units),
        streams.table(data, units),
        *_reactions(data, units),
        *(_towers().blocks(data, units) if has_tower_parts(data) else ()),
        duties(data, units),
        size_and_cost(data, units),
        stage_table(data, units),
        *of_internals(data, units),
        *liquids.blocks(data, units),
        optimum.active_limits(data, units),
        optimum.alternatives(data, units),
    ]
    return [block for block in found if block is not None]


def of_internals(data: Data, units: Units) -> list[Block]:
    if "internals" not in data:
        return []
    from savarit.report.tables import internals

    return internals.blocks(data, units)


def has_tower_parts(data: Data) -> bool:
    """Whether there is anything for the tables and figures of ``towers`` to show."""
    keys = ("strippers", "pumparounds", "heat_pump", "exergy", "prices")
    return "tbp" in data["bottoms"] or any(key in data for key in keys)


def _towers() -> Any:
    return import_module("savarit.report.tables.towers")


def rows(data: Data) -> list[dict[str, Any]]:
    """The profile, with ``x.benzene`` or ``hydraulics.flooding`` as columns."""
    flat = [_flattened(stage) for stage in data["profile"]]
    keys = dict.fromkeys(key for row in flat for key in row)
    tables = {key[:at] for key in keys for at, mark in enumerate(key) if mark == "."}
    tables |= set(LAYER_KEYS)
    kept = [key for key in keys if key not in tables or any(row.get(key) for row in flat)]
    return [{key: row.get(key) for key in kept} for row in flat]


def _flattened(table: Data, prefix: str = "") -> dict[str, Any]:
    """A table's own values, and then those of the tables in it."""
    found = {prefix + key: value for key, value in table.items() if not isinstance(value, dict)}
    for key, value in table.items():
        found |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {}
    return found


def _reactions(data: Data, units: Units) -> list[Block]:
    if "reactions" not in data:
        return []
    from savarit.report.tables import reactions

    return reactions.blocks(data, units, getattr(units.case, "reactions", {}))


def answer(data: Data, units: Units) -> Facts:
    items: list[tuple[str, Cell]] = [("Stages", _stage_count(data))]
    for path, stage in side_stages(data).items():
        group, _, name = path.partition(".")
        item = data[group][name]
        amount = (
            units.text(item["flow"], "molar_flow")
            if "flow" in item
            else units.text(item["duty"], "power")
        )
        items.append((streams.caption(path), f"stage {stage}, {amount}"))
    for name, each in (data.get("decanters") or {}).items():
        flow = units.text(each["product"]["flow"], "molar_flow")
        items.append((f"Decanter {name}", f"stage {each['stage']}, {flow}"))
    if split := [stage["stage"] for stage in liquids.split_stages(data)]:
        items.append(
            ("Two liquids", f"on {len(split)} of the stages, from {split[0]} to {split[-1]}")
        )
    if units.case and isinstance(units.case.column.pressure, Range):
        items.append(("Top pressure", units.text(data["profile"][0]["pressure"], "pressure")))
    cost, overall = data.get("cost") or {}, data.get("overall_reflux_ratio")
    items += [
        ("Reflux ratio", data.get("reflux_ratio")),
        ("Overall reflux ratio", None if overall == data.get("reflux_ratio") else overall),
        ("R/Rmin", number(data["reflux_factor"], 4) if data.get("reflux_factor") else None),
        ("Boil-up ratio", data.get("boilup_ratio")),
        ("Distillate", units.text(data["distillate"]["flow"], "molar_flow")),
        ("Bottoms", units.text(data["bottoms"]["flow"], "molar_flow")),
        ("Reboiler duty", units.text((data.get("reboiler") or {}).get("duty"), "power")),
        ("Total annual cost", units.text(cost.get("total"), "money_per_year")),
        ("Profit", units.text(cost.get("profit"), "money_per_year")),
    ]
    name, dimension = optimum.objective(units)
    if name not in ("cost.total", "cost.profit", "stages", "reboiler.duty", "reflux_ratio"):
        items.append((f"Objective ({name})", units.text(data.get("objective"), dimension)))
    is_design = data.get("study") == "design"
    note = f"{optimum.claim(data)} {optimum.binding_ranges(data, units)}".strip()
    return Facts("Design" if is_design else "Column", items, note)


def side_stages(data: Data) -> dict[str, int]:
    """The stage of each feed, draw and exchanger, by result path."""
    return {
        f"{group}.{name}": item["stage"]
        for group in ("feeds", "draws", "exchangers")
        for name, item in (data.get(group) or {}).items()
        if item.get("stage") is not None
    }


def duties(data: Data, units: Units) -> Table | None:
    exchangers = {
        f"exchangers.{name}": unit for name, unit in (data.get("exchangers") or {}).items()
    }
    found = {"condenser": data.get("condenser"), **exchangers, "reboiler": data.get("reboiler")}
    cooled = (data.get("decanters") or {}).items()
    found |= {f"decanters.{name}": each for name, each in cooled if "duty" in each}
    for name, feed in (data.get("feeds") or {}).items():
        if abs(feed.get("duty") or 0) > _IDLE_HEATER * feed["flow"]:
            found[f"feeds.{name}"] = feed
    for name, each in (data.get("pumparounds") or {}).items():
        found[f"pumparounds.{name}"] = each | {"temperature": each["return_temperature"]}
    utilities = (data.get("cost") or {}).get("utilities") or {}
    body: list[list[Cell]] = []
    for path, unit in found.items():
        if unit:
            utility = utilities.get(path) or utilities.get(path.partition(".")[2]) or {}
            body.append(
                [
                    streams.caption(path),
                    units.cell(unit["duty"], "power"),
                    _cell(unit.get("temperature"), "temperature", units),
                    _cell((data.get("size") or {}).get(f"{path}_area"), "area", units),
                    utility.get("name", "").replace("_", " ") or None,
                    _cell(utility.get("cost"), "money_per_year", units),
                ]
            )
    headers = ["", units.header("Duty", "power"), units.header("T", "temperature")]
    headers += [units.header("Area", "area"), "Utility", units.header("Cost", "money_per_year")]
    return without_empty_columns("Duties", headers, body, "Heat added is positive.")


def size_and_cost(data: Data, units: Units) -> Facts | None:
    size, cost = data.get("size") or {}, data.get("cost") or {}
    if not size and not cost:
        return None
    items: list[tuple[str, Cell]] = [
        ("Diameter", units.text(size.get("diameter"), "length")),
        ("Height", units.text(size.get("height"), "length")),
        ("Trays", None if size.get("trays") is None else f"{size['trays']:g}"),
        ("Capital", units.text(cost.get("capital"), "money")),
    ]
    for name, value in (cost.get("items") or {}).items():
        if abs(value) >= 0.005:
            items.append((f"  {name}", units.text(value, "money")))
    items.append(("Operating", units.text(cost.get("operating"), "money_per_year")))
    for name, each in (cost.get("utilities") or {}).items():
        if name.endswith(("steam", "pump", "compressor", ".trim", ".reboiler")):
            bought = f"  {name} ({each['name'].replace('_', ' ')})"
            items.append((bought, units.text(each["cost"], "money_per_year")))
    items.append(("Total annual cost", units.text(cost.get("total"), "money_per_year")))
    return Facts("Size and cost", items)


def stage_table(data: Data, units: Units) -> Table:
    """The profile. Any quantity that no stage has is left out."""
    profile = data["profile"]
    headers = ["Stage"]
    columns: list[list[Any]] = [[stage["stage"] for stage in profile]]
    labels = _stage_labels(data)
    if labels:
        headers.append("")
        columns.append([", ".join(labels.get(stage["stage"], [])) for stage in profile])
    for key, name, dimension in _STAGE_COLUMNS:
        values = [stage.get(key) for stage in profile]
        if any(value is not None for value in values):
            headers.append(units.header(name, dimension))
            columns.append(units.cells(values, dimension))
    for phase in "xy":
        for name in profile[0][phase]:
            headers.append(f"{phase}\n{name}")
            columns.append(units.cells([stage[phase][name] for stage in profile], "fraction"))
    note = (
        "Flows go on to the next stage, after draws. x and y are liquid and vapour mole fractions."
    )
    first_y = len(headers) - len(profile[0]["y"])
    return Table("Stages", headers, list(zip(*columns, strict=True)), note, [first_y])


def _stage_count(data: Data) -> str:
    ends = [unit for unit in ("condenser", "reboiler") if data.get(unit)]
    text = f"{data['stages']}, with the {' and '.join(ends)}" if ends else str(data["stages"])
    if data.get("equilibrium_stages", data["stages"]) != data["stages"]:
        text += f" ({data['equilibrium_stages']} equilibrium stages)"
    return text


def _stage_labels(data: Data) -> dict[int, list[str]]:
    ends = {"condenser": 1, "reboiler": len(data["profile"])}
    labels = {stage: [unit] for unit, stage in ends.items() if data.get(unit)}
    for path, stage in side_stages(data).items():
        group, _, name = path.partition(".")
        labels.setdefault(stage, []).append(f"{group.removesuffix('s')} {name}")
    for group in ("strippers", "pumparounds"):
        for name, each in (data.get(group) or {}).items():
            labels.setdefault(each["from_stage"], []).append(f"to {name}")
            labels.setdefault(each["to_stage"], []).append(f"from {name}")
    return labels


def _cell(value: float | None, dimension: str, units: Units) -> Cell:
    return None if value is None else units.cell(value, dimension)
