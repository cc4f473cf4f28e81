"""The figures of ``simulate``: those of any column."""

from savarit.report.figures.column import figures

__all__ = ["figures"]
