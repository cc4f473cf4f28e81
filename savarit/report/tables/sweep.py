"""A sweep: how it went, its points, and why any failed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from savarit.report.blocks import Blocks, Cell, Data, Facts, Rows, Table, Text, Units
from savarit.report.schemas import SweepResult
from savarit.report.sheet import Sheet
from savarit.report.stored import each
from savarit.report.tables.points import Columns

Row = Mapping[str, Any]

# What fits on about one screen. The CSV and the JSON hold the rest.
_MOST_ROWS = 40
_MOST_FAILURES = 5
_MOST_WARNINGS = 8
_MOST_SHOWN = 7
_STATUSES = {"infeasible": "Infeasible", "invalid": "Invalid", "not_converged": "Not converged"}


def rows(data: Data) -> Iterator[dict[str, Any]]:
    return map(Columns.of(data["columns"]).row, each(data["points"]))


def row_units(data: Data) -> dict[str, str]:
    return Columns.of(data["columns"]).units()


def leading_results(data: SweepResult, sample: Sequence[Row]) -> list[str]:
    """Those asked for, or else the ones that matter most among those that change."""
    columns = Columns.of(data["columns"])
    if data["of"]:
        return list(data["of"])
    solved = [row for row in sample if row["status"] == "solved"]
    if not solved:
        return []
    middle = solved[len(solved) // 2]
    leading = _leading_of_column if "stages" in middle else _leading_of_process
    wanted = (_leading_of_batch if "still.amount" in middle else leading)(columns, middle)
    varied = {path.removeprefix("specs.").removeprefix("column.") for path in columns.inputs}
    wanted = [path for path in wanted if path in columns.results and path not in varied]

    def changes(path: str) -> bool:
        # A point may lack a result, as a column with no distillate lacks a reflux ratio.
        values = [row[path] for row in solved if row[path] is not None]
        return bool(values) and max(values) - min(values) > 1e-9 * abs(values[0])

    return ([*filter(changes, wanted)] or wanted)[:_MOST_SHOWN]


def _purity(columns: Columns, row: Row, product: str) -> str:
    """The path of the fraction of a product's main component."""
    fractions = [path for path in columns.results if path.startswith(f"{product}.composition.")]
    return max(fractions, key=lambda path: row[path])


def _leading_of_column(columns: Columns, row: Row) -> list[str]:
    wanted = ["stages", *(path for path in columns.results if path.endswith(".stage"))]
    wanted += ["reflux_ratio", "reboiler.duty", "cost.total"]
    wanted += [_purity(columns, row, product) for product in ("distillate", "bottoms")]
    return [*wanted, "distillate.flow"]


def _leading_of_batch(columns: Columns, row: Row) -> list[str]:
    amounts = [path for path in columns.results if path.endswith(".amount")]
    purities = [_purity(columns, row, path.removesuffix(".amount")) for path in amounts]
    by_vessel = (path for pair in zip(amounts, purities, strict=True) for path in pair)
    return ["time", *by_vessel, "energy", "profit"]


def _leading_of_process(columns: Columns, row: Row) -> list[str]:
    def ending(end: str) -> list[str]:
        return [path for path in columns.results if path.endswith(end)]

    streams = [path.removesuffix(".mass_flow") for path in ending(".mass_flow")]
    streams = [path for path in streams if f"{path}.pressure" in columns.results]
    products = [path for path in streams if path.startswith("products.")] or streams
    purities = [_purity(columns, row, product) for product in products]
    return ["cost.total", *ending(".stages"), *ending(".reboiler.duty"), *purities]


def blocks(data: SweepResult, units: Units) -> Blocks:
    columns, stride = Columns.of(data["columns"]), 1 + (len(data["points"]) - 1) // _MOST_ROWS
    sample, failures, warnings = [], list[str](), Counter[str]()
    units = Units(units.case, data["units"])
    for place, point in enumerate(each(data["points"])):
        if place % stride == 0 or place == len(data["points"]) - 1:
            sample.append(columns.row(point))
        if point["status"] != "solved" and len(failures) < _MOST_FAILURES:
            failures.append(f"Point {point['point']}: {point['message']}")
        warnings.update(w for w in point["warnings"] if w in warnings or len(warnings) < 1000)
    found: Blocks = [_summary(data, columns), _points(data, columns, sample, units)]
    if failures:
        more = len(data["points"]) - data["counts"]["solved"] - len(failures)
        lines = failures + [f"The CSV and the JSON give the reasons for {more:,} more."] * bool(
            more
        )
        found.append(Text("Failed points", "\n".join(lines), "warning"))
    if warnings:
        common = warnings.most_common(_MOST_WARNINGS)
        lines = [f"At {count:,} point{'s' * (count > 1)}: {text}" for text, count in common]
        found.append(Text("Commonest warnings", "\n".join(lines), "warning"))
    return found


def _summary(data: SweepResult, columns: Columns) -> Facts:
    counts = data["counts"]
    shape = f" ({' × '.join(map(str, data['shape']))})" if len(data["shape"]) > 1 else ""
    items: list[tuple[str, Cell]] = [
        ("Varied", ", ".join(columns.inputs)),
        ("Points", f"{counts['points']:,}{shape}"),
        ("Solved and checked", f"{counts['solved']:,}"),
        *((word, f"{counts[key]:,}") for key, word in _STATUSES.items() if counts.get(key)),
        ("From the earlier run", f"{counts['restored']:,}" if counts["restored"] else None),
    ]
    return Facts("Sweep", items)


def _points(data: SweepResult, columns: Columns, sample: Rows, units: Units) -> Table:
    kinds = columns.inputs | {p: columns.results[p][1] for p in leading_results(data, sample)}
    sheet = Sheet(sample, units, aligned=True)
    sheet.add("Point", "point")
    for path, kind in kinds.items():
        if kind == "text":
            sheet.add(path, (path,))
        else:
            sheet.add(stacked(path), (path,), kind)
    if any(row["status"] != "solved" for row in sample):
        sheet.add("Status", "status", lambda status: status.replace("_", " "))
    left_out = len(sample) < len(data["points"])
    note = f"{len(sample)} of the points. --csv and --json hold them all." if left_out else ""
    return sheet.table("Points", note)


def stacked(path: str) -> str:
    """A long path on two lines, so that more columns fit."""
    dots = [place for place, letter in enumerate(path) if letter == "."]
    if len(path) <= 14 or not dots:
        return path
    middle = min(dots, key=lambda place: abs(2 * place - len(path)))
    return f"{path[: middle + 1]}\n{path[middle + 1 :]}"
