"""A solved process: its columns, what enters and leaves, its units, and where the cost lies."""

from dataclasses import replace

from savarit.report.blocks import Blocks, Cell, Data, Facts, Rows, Table, Units
from savarit.report.sheet import Sheet
from savarit.report.tables import column, flowsheet, optimum, streams


def blocks(data: Data, units: Units) -> Blocks:
    inner = {path: stream for path, stream in _inlets(data).items() if "from" in stream}
    between = {f"{_short(s['from'])}\nto {path.split('.')[1]}": s for path, s in inner.items()}
    found: Blocks = [
        answer(data, units),
        flowsheet.side_by_side(data["columns"], units, "Total annual cost"),
        streams.of_several("Feeds and products", _boundary(data), data, units),
        streams.of_several("Streams inside", between, data, units),
        _units(data, units),
        _heat_integration(data, units),
        _costs(data, units),
        optimum.active_limits(data, units),
        optimum.alternatives(data, units),
    ]
    if "conversion" in data:
        from savarit.report.tables import reactions

        found += reactions.of_process(data, units)
    for name, each in data["columns"].items():
        own: Blocks = [column.duties(each, units), column.stage_table(each, units)]
        own += column.further("internals", each, units)
        found += [replace(block, title=f"{block.title} of {name}") for block in own if block]
    return found


def rows(data: Data) -> Rows:
    """Every column's profile or, with no column, the streams."""
    return flowsheet.rows(data) or stream_rows(data)


def stream_rows(data: Data) -> Rows:
    """Each stream once: ``from`` is empty for a fresh feed, and ``to`` for a product."""
    ends: list[tuple[str, Data, str | None]] = []
    ends += [(_short(path, True), stream, path) for path, stream in _inlets(data).items()]
    ends += [(name, product, None) for name, product in data["products"].items()]
    return [
        {"stream": name, "from": stream.get("from"), "to": to} | streams.row(stream)
        for name, stream, to in ends
    ]


def answer(data: Data, units: Units) -> Facts:
    items: list[tuple[str, Cell]] = [
        (f"Column {name}", f"{each['stages']} stages") for name, each in data["columns"].items()
    ]
    for name, product in data["products"].items():
        main = max(product["composition"], key=product["composition"].get)
        share = units.cell(product["composition"][main], "fraction")
        flow = units.text(product["flow"], "molar_flow")
        items.append((f"Product {_short(name)}", f"{flow}, {share} {main}"))
    items.append(("Total annual cost", units.text(data["cost"]["total"], "money_per_year")))
    items.append(optimum.objective_fact(data, units, "cost.total"))
    return Facts("Process", items, optimum.verdict(data, units))


def _inlets(data: Data) -> dict[str, Data]:
    return {
        f"{owner}.{path}": feed
        for owner, part in streams.by_path(data, "columns", "units").items()
        for path, feed in streams.by_path(part, "feeds").items()
    }


def _short(path: str, inlet: bool = False) -> str:
    """``columns.low.bottoms`` reads ``low.bottoms``. A name of the user's stays as it is."""
    group, _, rest = path.partition(".")
    short = rest if rest and group in ("columns", "units") else path
    return short.replace(".feeds.", ".", 1) if inlet else short


def _boundary(data: Data) -> dict[str, Data]:
    fresh = {path: feed for path, feed in _inlets(data).items() if "from" not in feed}
    feeds = {f"Feed\n{_short(path, True)}": feed for path, feed in fresh.items()}
    return feeds | {f"Product\n{_short(name)}": each for name, each in data["products"].items()}


def _units(data: Data, units: Units) -> Table:
    sheet = Sheet(data["units"], units)
    sheet.add("Type", "type")
    sheet.add("T", "temperature", "temperature")
    sheet.add("P", "pressure", "pressure")
    sheet.add("Duty", "duty", "power")
    sheet.add("Work", "work", "power")
    sheet.add("Area", "size.area", "area")
    return sheet.table("Units")


def _heat_integration(data: Data, units: Units) -> Table:
    sheet = Sheet(data["heat_integration"], units)
    sheet.add("Condenser of", "condenser")
    sheet.add("Reboiler of", "reboiler")
    sheet.add("Duty", "duty", "power")
    sheet.add("Trim duty", "trim_duty", "power")
    sheet.add("ΔT", "temperature_difference", "temperature_difference")
    sheet.add("Area", "size.area", "area")
    return sheet.table("Heat integration")


def _costs(data: Data, units: Units) -> Table:
    parts = streams.by_path(data, "columns", "units", "heat_integration")
    priced = {path: part for path, part in parts.items() if "cost" in part}
    sheet = Sheet(priced | {"The whole": data}, units)
    sheet.add("Capital", "cost.capital", "money")
    sheet.add("Operating", "cost.operating", "money_per_year")
    sheet.add("Total annual", "cost.total", "money_per_year")
    return sheet.table("Cost")
