"""The tables of ``simulate``: those of any column."""

from savarit.report.tables.column import ROW_UNITS, blocks, rows

__all__ = ["ROW_UNITS", "blocks", "rows"]
