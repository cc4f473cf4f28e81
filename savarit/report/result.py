"""The answer of any study."""

import json
from importlib import import_module
from typing import Any

from savarit.errors import InvalidCaseError
from savarit.report.files import PathLike, write_atomically
from savarit.report.formats import upgraded
from savarit.report.result_data import ResultData, json_pieces


class Result(ResultData):
    """A read-only mapping of a study's answer, in SI units.

    ``result["distillate"]["flow"]`` and ``result["distillate.flow"]`` are the same number.
    """

    def model(self) -> Any:
        """A new Pyomo model that holds this solution, with its ``objective``.

        It has ``column``, or for a process ``columns.NAME`` and ``units.NAME``.
        """
        # By name, since a block makes results as a result makes blocks.
        return import_module("savarit.studies.model").solved_model(self.case, self)

    def save(self, path: PathLike) -> None:
        """Write the JSON, which ``load_result`` opens."""
        write_atomically(path, json_pieces(self))

    def report(self, path: PathLike) -> None:
        """Write one HTML file that opens offline."""
        from savarit.report.page import render

        write_atomically(path, render(self))

    def figures(self) -> dict[str, Any]:
        """The study's Plotly figures by name."""
        from savarit.report.contents import figures

        return figures(self)

    def to_dataframe(self) -> Any:
        """The stage profile, or the study's rows, as a pandas DataFrame in SI units."""
        from savarit.report.contents import rows

        try:
            import pandas
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("to_dataframe() needs pandas: pip install pandas") from error
        return pandas.DataFrame(rows(self))

    def __str__(self) -> str:
        from savarit.report import display

        return display.join(display.lines(self))

    def __repr__(self) -> str:
        words = [self._data.get("study"), repr(self.get("title") or ""), self._data["status"]]
        return f"<Result {' '.join(word for word in words if word)}>"

    def _repr_html_(self) -> str:
        from savarit.report.page import fragment

        return fragment(self)


def load_result(path: PathLike) -> Result:
    """Open a result saved by ``--output``, ``--json`` or ``Result.save``, of any earlier format."""
    try:
        with open(path, "rb") as file:
            data = json.load(file)  # Finds UTF-16 and a byte-order mark by itself.
    except OSError as error:
        raise InvalidCaseError(f"Cannot read '{path}': {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InvalidCaseError(
            f"'{path}' is not a saved result: it is not JSON ({error})."
        ) from None
    return Result(upgraded(data, f"'{path}'"))
