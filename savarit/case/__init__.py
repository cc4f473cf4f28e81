"""The problem as data: its tables, their units, paths to their values, and the files."""

from savarit.case.fields import Range
from savarit.case.loading import load
from savarit.case.schema import Case

__all__ = ["Case", "Range", "load"]
