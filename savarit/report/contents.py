"""What a result shows. The tables and figures of a study are found by its name.

``tables/<study>.py`` has ``blocks(data, units)``, whose first block is the answer. It may have
``rows(data)``, and ``row_units(data)`` for keys that ``spreadsheet.ROW_UNITS`` cannot list.
``figures/<study>.py`` has ``figures(data, units)``. A design or a simulation goes by
``column``, ``process`` or ``scenarios``. Warnings, data sources and the check are added here.
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from savarit.errors import InvalidCaseError
from savarit.report import provenance, spreadsheet
from savarit.report.blocks import Block, Rows, Table, Text, Units
from savarit.report.result_data import ResultData, light_data
from savarit.report.tables import streams


def title(result: ResultData) -> str:
    return result.get("title") or (result.case and result.case.title) or "Untitled case"


def blocks(result: ResultData, brief: bool = False) -> list[Block]:
    """The answer and all that follows it. ``brief`` leaves out the values of the parameters."""
    data = light_data(result)
    tables = _plug_in("tables", data)
    shown = tables.blocks(data, Units(result.case)) if tables else []
    found = [block for block in shown if (block.rows if isinstance(block, Table) else block)]
    if data["status"] != "solved" or not found:
        status = data["status"].replace("_", " ").capitalize()
        kind: Any = "plain" if data["status"] == "solved" else "warning"
        found.insert(0, Text(status, data["message"] or "", kind))
    if data["warnings"]:
        found.append(Text("Warnings", "\n".join(data["warnings"]), "warning"))
    found += provenance.standard_conditions(result.case.display_units if result.case else {})
    return found + provenance.sources(data, brief) + provenance.check(data)


def figures(result: ResultData) -> dict[str, Any]:
    data = light_data(result)
    module = _plug_in("figures", data)
    return module.figures(data, Units(result.case)) if module else {}


def rows(result: ResultData) -> Rows:
    """The study's own rows if it has any, or else its stage profile. SI."""
    data = light_data(result)
    return list(_row_source(data).rows(data))


def study_csv(result: ResultData) -> str:
    data = light_data(result)
    source = _row_source(data)
    units = source.row_units(data) if hasattr(source, "row_units") else spreadsheet.ROW_UNITS
    return spreadsheet.to_csv(list(source.rows(data)), units)


def streams_csv(result: ResultData) -> str:
    data = light_data(result)
    found = getattr(_plug_in("tables", data), "stream_rows", streams.rows)(data)
    if not found:
        raise InvalidCaseError(f"A result of {data.get('study')} has no streams; use --csv.")
    return spreadsheet.to_csv(found)


def _row_source(data: dict[str, Any]) -> ModuleType:
    tables = _plug_in("tables", data)
    if tables and hasattr(tables, "rows"):
        return tables
    if data.get("profile"):
        return import_module("savarit.report.tables.column")
    raise InvalidCaseError(f"A result of {data.get('study')} has no rows; save it as JSON instead.")


def _plug_in(kind: str, data: dict[str, Any]) -> ModuleType | None:
    study = str(data.get("study") or "").replace("-", "_")
    # A result with stages and no study's name is a column from a user's own model.
    if study in ("design", "simulate") or (not study and data.get("profile")):
        study = "process" if "columns" in data else "scenarios" if "scenarios" in data else "column"
    name = f"savarit.report.{kind}.{study}"
    return import_module(name) if study.isidentifier() and find_spec(name) else None
