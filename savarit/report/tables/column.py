"""A solved column, in the order that an engineer asks about it."""

from importlib import import_module
from typing import Any

from savarit.case import Range
from savarit.case.thermo_spec import LAYER_KEYS
from savarit.report.blocks import Blocks, Cell, Data, Facts, Rows, Table, Units, number
from savarit.report.sheet import Sheet
from savarit.report.tables import liquids, optimum, streams

_IN_THE_ANSWER = ("cost.total", "cost.profit", "stages", "reboiler.duty", "reflux_ratio")
_IDLE_HEATER = 1e-3  # J/mol; a preheater that does less is showing round-off.


def blocks(data: Data, units: Units) -> Blocks:
    return [
        answer(data, units),
        streams.table(data, units),
        *further("reactions", data, units),
        *further("towers", data, units),
        duties(data, units),
        size_and_cost(data, units),
        stage_table(data, units),
        *further("internals", data, units),
        *liquids.blocks(data, units),
        optimum.active_limits(data, units),
        optimum.alternatives(data, units),
    ]


def further(topic: str, data: Data, units: Units) -> Blocks:
    """The tables in the module ``topic``, which is imported only for a result that needs it."""
    if not has(topic, data):
        return []
    return import_module(f"savarit.report.tables.{topic}").blocks(data, units)


def has(topic: str, data: Data) -> bool:
    """Whether a result has anything for the tables and figures of that name to show."""
    if topic != "towers":
        return topic in data
    keys = ("strippers", "pumparounds", "heat_pump", "exergy", "prices")
    return "tbp" in data["bottoms"] or any(key in data for key in keys)


def rows(data: Data) -> Rows:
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


def answer(data: Data, units: Units) -> Facts:
    items: list[tuple[str, Cell]] = [("Stages", _stage_count(data))]
    for path, item in sides(data).items():
        key, dimension = ("flow", "molar_flow") if "flow" in item else ("duty", "power")
        amount = units.text(item[key], dimension)
        items.append((streams.caption(path), f"stage {item['stage']}, {amount}"))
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
        optimum.objective_fact(data, units, *_IN_THE_ANSWER),
    ]
    title = "Design" if data.get("study") == "design" else "Column"
    return Facts(title, items, optimum.verdict(data, units))


def sides(data: Data) -> dict[str, Data]:
    """Each feed, draw and exchanger that has a stage, by result path."""
    found = streams.by_path(data, "feeds", "draws", "exchangers")
    return {path: item for path, item in found.items() if item.get("stage") is not None}


def side_stages(data: Data) -> dict[str, int]:
    return {path: item["stage"] for path, item in sides(data).items()}


def duties(data: Data, units: Units) -> Table:
    exchangers = streams.by_path(data, "exchangers")
    found = {"condenser": data.get("condenser"), **exchangers, "reboiler": data.get("reboiler")}
    found |= {p: each for p, each in streams.by_path(data, "decanters").items() if "duty" in each}
    for path, feed in streams.by_path(data, "feeds").items():
        if abs(feed.get("duty") or 0) > _IDLE_HEATER * feed["flow"]:
            found[path] = feed
    for path, each in streams.by_path(data, "pumparounds").items():
        found[path] = {**each, "temperature": each["return_temperature"]}
    utilities = (data.get("cost") or {}).get("utilities") or {}
    found = {path: unit for path, unit in found.items() if unit}
    used = [utilities.get(path) or utilities.get(path.partition(".")[2]) or {} for path in found]
    sheet = Sheet({streams.caption(path): unit for path, unit in found.items()}, units)
    sheet.add("Duty", "duty", "power")
    sheet.add("T", "temperature", "temperature")
    sheet.add_values("Area", ((data.get("size") or {}).get(f"{p}_area") for p in found), "area")
    sheet.add_values("Utility", (each.get("name", "").replace("_", " ") or None for each in used))
    sheet.add_values("Cost", (each.get("cost") for each in used), "money_per_year")
    return sheet.table("Duties", "Heat added is positive.")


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
    sheet = Sheet(profile, units, aligned=True)
    sheet.add("Stage", "stage")
    if labels := _stage_labels(data):
        sheet.add_values("", (", ".join(labels.get(stage["stage"], [])) for stage in profile))
    sheet.add("T", "temperature", "temperature")
    sheet.add("P", "pressure", "pressure")
    sheet.add("Liquid", "liquid_flow", "molar_flow")
    sheet.add("Vapour", "vapor_flow", "molar_flow")
    for phase in "xy":
        if phase == "y":
            sheet.add_break()
        for name in profile[0][phase]:
            sheet.add(f"{phase}\n{name}", (phase, name), "fraction")
    note = (
        "Flows go on to the next stage, after draws. x and y are liquid and vapour mole fractions."
    )
    return sheet.table("Stages", note)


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
