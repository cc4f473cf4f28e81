"""The answer of any study."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from savarit.errors import InvalidCaseError
from savarit.report.files import PathLike, write_atomically
from savarit.report.formats import RESULT_FORMAT, plain, upgraded
from savarit.report.stored import StoredResults

if TYPE_CHECKING:
    from savarit.case import Case


class Result(Mapping[str, Any]):
    """A read-only mapping of a study's answer, in SI units.

    ``result["distillate"]["flow"]`` and ``result["distillate.flow"]`` are the same number.
    """

    def __init__(self, data: dict[str, Any], case: "Case | None" = None) -> None:
        self._data = {
            "format": RESULT_FORMAT,
            "status": "solved",
            "message": "",
            "warnings": [],
            **data,
        }
        self._case = case

    @property
    def case(self) -> "Case | None":
        """The case that was solved, ready to change and solve again."""
        if self._case is None and self._data.get("case"):
            from savarit.case import Case

            self._case = Case.from_dict(self._data["case"])
        return self._case

    def _whole(self) -> dict[str, Any]:
        # Writing the case out costs more than a warm solve, so it waits until it is wanted.
        if self._case is not None and "case" not in self._data:
            self._data["case"] = self._case.to_dict()
        return self._data

    def __getitem__(self, path: str) -> Any:
        if path in self._data:
            return self._data[path]
        if not isinstance(path, str):
            raise KeyError(path)
        data = self._whole() if path.partition(".")[0] == "case" else self._data
        for value in _values_at(data, path.split("."), 0):
            return value
        raise KeyError(path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole())

    def __len__(self) -> int:
        return len(self._whole())

    def to_dict(self) -> dict[str, Any]:
        """The JSON, as a copy that is yours to change."""
        return plain(self._whole())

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


def light_data(result: Result) -> dict[str, Any]:
    """As ``to_dict``, but stored results stay where they are."""
    return {
        key: value if isinstance(value, StoredResults) else plain(value)
        for key, value in result.items()
    }


def json_pieces(result: Result) -> Iterator[str]:
    """The JSON, indented. Stored results are read one at a time, and each takes one line."""
    for place, (key, value) in enumerate(light_data(result).items()):
        yield f"{',' if place else '{'}\n  {json.dumps(key)}: "
        if not isinstance(value, StoredResults):
            yield json.dumps(value, indent=2, allow_nan=False).replace("\n", "\n  ")
            continue
        yield "["
        for index, data in enumerate(value.all_data()):
            try:
                text = json.dumps(data, allow_nan=False)
            except (TypeError, ValueError):
                text = json.dumps(plain(data))
            yield f"{',' * bool(index)}\n    {text}"
        yield "\n  ]"
    yield "\n}\n"


def _values_at(node: Any, parts: list[str], first_index: int) -> Iterator[Any]:
    """Follow a path. Names may hold dots, so each way of joining the parts is tried."""
    if not parts:
        yield node
    elif isinstance(node, Mapping):
        for end in range(len(parts), 0, -1):
            key = ".".join(parts[:end])
            if key in node:
                # `profile.7` is stage 7; every other list counts from 0.
                yield from _values_at(node[key], parts[end:], int(key == "profile"))
    elif isinstance(node, Sequence) and not isinstance(node, str) and parts[0].isdecimal():
        index = int(parts[0]) - first_index
        if 0 <= index < len(node):
            yield from _values_at(node[index], parts[1:], 0)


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
