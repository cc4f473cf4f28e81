"""The figures of ``design``: those of any column."""

from savarit.report.figures.column import figures

__all__ = ["figures"]
