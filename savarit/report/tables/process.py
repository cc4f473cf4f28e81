"""A solved process: its columns, what enters and leaves, its units, and where the cost lies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from savarit.case.paths import lookup
from savarit.report.blocks import Block, Cell, Data, Facts, Table, Units, without_empty_columns
from savarit.report.tables import column, flowsheet, optimum, streams

_UNIT_COLUMNS = (
    ("T", ("temperature",), "temperature"),
    ("P", ("pressure",), "pressure"),
    ("Duty", ("duty",), "power"),
    ("Work", ("work",), "power"),
    ("Area", ("size", "area"), "area"),
)
_MATCH_COLUMNS = (
    ("Duty", ("duty",), "power"),
    ("Trim duty", ("trim_duty",), "power"),
    ("ΔT", ("temperature_difference",), "temperature_difference"),
    ("Area", ("size", "area"), "area"),
)
_COST_COLUMNS = (
    ("Capital", ("cost", "capital"), "money"),
    ("Operating", ("cost", "operating"), "money_per_year"),
    ("Total annual", ("cost", "total"), "money_per_year"),
)
ROW_UNITS = column.ROW_UNITS | streams.ROW_UNITS


def blocks(data: Data, units: Units) -> list[Block]:
    inner = {path: stream for path, stream in _inlets(data).items() if "from" in stream}
    between = {f"{_short(s['from'])}\nto {path.split('.')[1]}": s for path, s in inner.items()}
    priced = {name: each for name, each in _parts(data).items() if "cost" in each}
    found: list[Block | None] = [
        answer(data, units),
        flowsheet.side_by_side(data["columns"], units, "Total annual cost"),
        streams.of_several("Feeds and products", _boundary(data), data, units),
        streams.of_several("Streams inside", between, data, units) if between else None,
        _by_name("Units", data["units"], {"Type": "type"}, _UNIT_COLUMNS, units),
        _by_name(
            "Heat integration",
            data["heat_integration"],
            {"Condenser of": "condenser", "Reboiler of": "reboiler"},
            _MATCH_COLUMNS,
            units,
        ),
        _by_name("Cost", priced | {"The whole": data}, {}, _COST_COLUMNS, units),
        optimum.active_limits(data, units),
        optimum.alternatives(data, units),
    ]
    if "conversion" in data:
        from savarit.report.tables import reactions

        found += reactions.of_process(data, units)
    for name, each in data["columns"].items():
        own = [column.duties(each, units), column.stage_table(each, units)]
        for table in (*own, *column.of_internals(each, units)):
            found.append(table and replace(table, title=f"{table.title} of {name}"))
    return [block for block in found if block is not None]


def rows(data: Data) -> list[dict[str, Any]]:
    """Every column's profile or, with no column, the streams."""
    return flowsheet.rows(data) or stream_rows(data)


def stream_rows(data: Data) -> list[dict[str, Any]]:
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
    name, dimension = optimum.objective(units)
    if name != "cost.total":
        items.append((f"Objective ({name})", units.text(data.get("objective"), dimension)))
    return Facts(
        "Process", items, f"{optimum.claim(data)} {optimum.binding_ranges(data, units)}".strip()
    )


def _parts(data: Data) -> dict[str, Data]:
    groups = ("columns", "units", "heat_integration")
    return {f"{group}.{name}": part for group in groups for name, part in data[group].items()}


def _inlets(data: Data) -> dict[str, Data]:
    return {
        f"{owner}.feeds.{name}": feed
        for owner, part in _parts(data).items()
        for name, feed in part.get("feeds", {}).items()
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


def _by_name(
    title: str,
    parts: Mapping[str, Data],
    words: Mapping[str, str],
    numbers: tuple[tuple[str, tuple[str, ...], str], ...],
    units: Units,
) -> Table | None:
    """A row for each part, with the texts at the keys in ``words`` and then the numbers."""
    headers = ["", *words, *(units.header(label, dimension) for label, _, dimension in numbers)]
    body: list[list[Cell]] = []
    for name, part in parts.items():
        values = ((lookup(part, path), dimension) for _, path, dimension in numbers)
        cells = (None if value is None else units.cell(value, kind) for value, kind in values)
        body.append([name, *(part[key] for key in words.values()), *cells])
    return without_empty_columns(title, headers, body)
