"""One column for several scenarios: what is built, what sets its size, and how each runs it."""

from collections.abc import Callable, Sequence
from itertools import product

from savarit.case.paths import dimension as dimension_of
from savarit.case.paths import split
from savarit.report.blocks import Blocks, Cell, Data, Facts, Rows, Table, Units
from savarit.report.sheet import Sheet
from savarit.report.tables import column, optimum, streams

_SIZES = {
    "diameter": ("Diameter", "length"),
    "height": ("Height", "length"),
    "pressure": ("Highest pressure", "pressure"),
}
_HYDRAULIC_LIMITS = ("flooding", "downcomer_backup", "downcomer_choking", "weeping", "dewetting")


def blocks(data: Data, units: Units) -> Blocks:
    return [
        _answer(data, units),
        _sizes(data, units),
        _operation(data, units),
        _flexibility(data, units),
        column.size_and_cost(data, units),
        _active_limits(data, units),
        optimum.alternatives(data, units),
    ]


def rows(data: Data) -> Rows:
    """Every scenario's profile, one below the other."""
    return _stacked(data, column.rows)


def stream_rows(data: Data) -> Rows:
    return _stacked(data, streams.rows)


def _stacked(data: Data, rows_of: Callable[[Data], Rows]) -> Rows:
    each = data["scenarios"].items()
    found = [{"scenario": name} | row for name, own in each for row in rows_of(own)]
    keys = dict.fromkeys(key for row in found for key in row)
    return [{key: row.get(key) for key in keys} for row in found]


def sizes(data: Data) -> list[tuple[str, str, str]]:
    """The key, the label and the dimension of each size that the column has."""
    found = [(key, *shown) for key, shown in _SIZES.items()]
    areas = (key for key, area in data["size"].items() if key.endswith("_area") and area)
    return found + [(key, f"{_exchanger(key.removesuffix('_area'))} area", "area") for key in areas]


def _exchanger(path: str) -> str:
    if path.startswith("feeds."):
        return f"Preheater {path.removeprefix('feeds.')}"
    return streams.caption(path).replace("_", " ")


def _names(names: Sequence[str] | None, data: Data) -> str | None:
    if not names:
        return None
    return "all" if len(names) == len(data["scenarios"]) > 1 else ", ".join(names)


def _answer(data: Data, units: Units) -> Facts:
    set_by, cost, flexibility = data["set_by"], data["cost"], data.get("flexibility")
    needing = _names(set_by.get("stages"), data)
    stages = f"{data['stages']}" + f" (one fewer fails {needing})" * bool(needing)
    items: list[tuple[str, Cell]] = [("Scenarios", len(data["scenarios"])), ("Stages", stages)]
    for path, value in data["built"].items():
        if path.endswith(".stage"):
            items.append((streams.caption(path.removesuffix(".stage")), f"stage {value}"))
        elif path != "column.stages":
            shown = value if isinstance(value, int) else units.text(value, units.dimension(path))
            setter = _names(set_by.get(path), data)
            items.append((path, f"{shown}, set by {setter}" if setter else shown))
    items += [
        ("Diameter", units.text(data["size"]["diameter"], "length")),
        ("Total annual cost", units.text(cost["total"], "money_per_year")),
        ("Profit", units.text(cost.get("profit"), "money_per_year")),
        optimum.objective_fact(data, units, "cost.total", "cost.profit", "stages"),
    ]
    name, dimension = optimum.objective(units)
    if flexibility and name != "cost.total":
        change = units.text(flexibility["objective"], dimension)
        items.append((f"Flexibility changes {name} by", change))
    elif flexibility and flexibility["fraction"] is not None:
        price = units.text(round(flexibility["cost"], 2), "money_per_year")
        items.append(("Cost of flexibility", f"{price} ({100 * flexibility['fraction']:.1f} %)"))
    title = "Design" if data["study"] == "design" else "Column"
    return Facts(f"{title} for all the scenarios", items, optimum.verdict(data, units))


def _sizes(data: Data, units: Units) -> Table:
    columns = data["scenarios"].values()
    lines = [
        (f"size.{key}", label, dimension, data["size"][key], [c["size"].get(key) for c in columns])
        for key, label, dimension in sizes(data)
    ]
    for item, price in data["cost"]["items"].items():
        if (path := f"cost.items.{item}") in data["set_by"]:
            lines.append(
                (path, item, "money", price, [c["cost"]["items"].get(item) for c in columns])
            )
    body: list[list[Cell]] = []
    for path, label, dimension, built, needs in lines:
        first, *others = units.cells([built, *needs], dimension)
        setter = _names(data["set_by"].get(path), data)
        body.append([units.axis(label, dimension), first, setter, *others])
    note = "Under each scenario stands what it needs, with these stages. The largest is built."
    return Table("What sets each size", ["", "Built", "Set by", *data["scenarios"]], body, note)


def _operation(data: Data, units: Units) -> Table:
    columns = list(data["scenarios"].values())
    sheet = Sheet(data["scenarios"], units, aligned=True)
    sheet.add("Weight", "weight", "fraction")
    if "thermo" not in data:
        sheet.add("Model", "thermo.model")
    flows = [{path: s["flow"] for path, s in streams.streams(own).items()} for own in columns]
    for path in dict.fromkeys(path for own in flows for path in own):
        sheet.add_values(streams.caption(path), (own.get(path) for own in flows), "molar_flow")
    sheet.add("Top pressure", "profile.1.pressure", "pressure")
    sheet.add("Reflux ratio", "reflux_ratio", "none")
    for end in ("condenser", "reboiler"):
        sheet.add(f"{end.capitalize()} duty", (end, "duty"), "power")
        sheet.add(f"{end.capitalize()} temperature", (end, "temperature"), "temperature")
    for group in ("exchangers", "pumparounds", "feeds"):
        for name in columns[0].get(group, ()):
            sheet.add(_exchanger(f"{group}.{name}"), (group, name, "duty"), "power")
    sheet.add("Compressor", "heat_pump.power", "power")
    for name, limit in product(columns[0].get("internals", ()), _HYDRAULIC_LIMITS):
        label = f"{limit.replace('_', ' ').capitalize()}, {name}"
        sheet.add(label, ("internals", name, limit), "fraction")
    cases = [units.case.scenario(name) for name in data["scenarios"]] if units.case else []
    for path, case in {path: own for own in cases for path in own.specs}.items():
        if path != "reflux_ratio":
            sheet.add(path, split(path, case), dimension_of(path, case))
    sheet.add("Operating cost", "cost.operating", "money_per_year")
    return sheet.side_by_side("The operation in each scenario")


def _flexibility(data: Data, units: Units) -> Table | None:
    if "flexibility" not in data:
        return None
    alone, (name, dimension) = data["flexibility"]["alone"], optimum.objective(units)
    sheet = Sheet(alone, units, "Scenario", aligned=True)
    sheet.add("Stages", "stages")
    for path in next(iter(alone.values()))["locations"]:
        sheet.add(f"{streams.caption(path.removesuffix('.stage'))}\nstage", ("locations", path))
    sheet.add("Diameter", "diameter", "length")
    sheet.add("Total annual cost", "cost", "money_per_year")
    if name not in ("cost.total", "stages"):
        sheet.add(name, "objective", dimension)
    mean = units.text(data["cost"]["total"] - data["flexibility"]["cost"], "money_per_year")
    note = f"Their weighted mean, with which the one column is compared, costs {mean}."
    return sheet.table("The best column for each scenario alone", note)


def _active_limits(data: Data, units: Units) -> Table:
    """Every scenario's in one table. A step changes the objective of the whole."""
    limits = [(n, k) for n, own in data["scenarios"].items() for k in own.get("active_limits", ())]
    table = optimum.active_limits({"active_limits": [limit for _, limit in limits]}, units)
    body = [[name, *row] for (name, _), row in zip(limits, table.rows, strict=True)]
    return Table(table.title, ["Scenario", *table.headers], body, table.note)
