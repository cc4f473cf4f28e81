"""A sweep's CSV: it grows as points finish, and is all that a rerun needs to carry on."""

import csv
import hashlib
import json
import os
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from savarit.case import Case
from savarit.errors import InvalidCaseError
from savarit.report.files import PathLike, require_writable, write_atomically
from savarit.report.spreadsheet import BYTE_ORDER_MARK
from savarit.report.tables.points import Columns
from savarit.studies.sweeping.grid import Grid

# In bytes. Above any header of ours, so that a foreign file with no line ends is not read.
_LONGEST_LINE = 1 << 24


def fingerprint(case: Case, grid: Grid) -> str:
    """Tells one sweep from another. The leading letters keep it text in a spreadsheet."""
    tables = case.to_dict()
    tables.pop("title", None)
    digest = hashlib.sha256(json.dumps(tables, sort_keys=True).encode())
    for axis in grid.axes:
        digest.update(json.dumps([list(axis.measures), axis.columns]).encode())
    return f"id-{digest.hexdigest()[:12]}"


class Log:
    """The file is left as it is until there is a row to write."""

    def __init__(self, path: PathLike, columns: Columns, identity: str, count: int) -> None:
        require_writable(path, "csv")
        self.path, self.columns, self.identity = Path(path), columns, identity
        self._file: IO[bytes] | None = None
        # Where each point's row starts, and where the last whole row ends.
        self._starts = array("q", [-1]) * count
        self._end, self._last, self._in_order = 0, -1, True

    def earlier_points(self) -> Iterator[dict[str, Any]]:
        """The rows that an earlier run of this sweep left. Any other file is refused."""
        if not self.path.is_file() or not self.path.stat().st_size:
            return
        try:
            with open(self.path, "rb") as file:
                header = file.readline(_LONGEST_LINE)
                if _cells(header) != _cells(self._header().encode()):
                    raise self._foreign()
                self._end = len(header) * header.endswith(b"\n")
                for line in file:
                    # A row with no line end was cut short.
                    if line.endswith(b"\n"):
                        yield from self._read(line)
        except OSError as error:
            raise InvalidCaseError(f"csv: cannot read '{self.path}': {error.strerror}.") from None

    def _read(self, line: bytes) -> Iterator[dict[str, Any]]:
        if not line.strip():
            self._end += len(line)
            return
        try:
            *cells, identity = _cells(line)
            data = self.columns.restored(cells)
        except ValueError:
            raise self._foreign() from None
        number = data["point"] - 1
        if identity != self.identity or not 0 <= number < len(self._starts):
            raise self._foreign()
        is_new = self._starts[number] < 0
        self._in_order &= is_new
        self._note(number, len(line))
        if is_new:
            yield data

    def _foreign(self) -> InvalidCaseError:
        return InvalidCaseError(
            f"csv: '{self.path}' holds something other than this sweep: another case, grid or set "
            "of columns. Name another file, or replace it with --restart (restart=True)."
        )

    def _header(self) -> str:
        text = self.columns.header().rstrip("\r\n") + ",sweep\r\n"
        return text if text.isascii() and not self.columns.has_text else BYTE_ORDER_MARK + text

    def _note(self, number: int, size: int) -> None:
        self._starts[number], self._end = self._end, self._end + size
        self._in_order &= number > self._last
        self._last = number

    def write(self, number: int, line: str) -> None:
        row = f"{line.rstrip()},{self.identity}\r\n".encode("utf-8", "backslashreplace")
        try:
            self._file = self._file or self._open()
            self._file.write(row)
            self._file.flush()
        except OSError as error:
            raise InvalidCaseError(
                f"csv: cannot write '{self.path}': {error.strerror}. Its rows so far are kept."
            ) from None
        self._note(number, len(row))

    def _open(self) -> IO[bytes]:
        if self._end:
            os.truncate(self.path, self._end)
        else:
            write_atomically(self.path, self._header())
            self._end = len(self._header().encode("utf-8", "backslashreplace"))
        return open(self.path, "ab")

    def close(self) -> None:
        """Rows that workers finished out of turn are put in order."""
        if self._file:
            self._file.close()
        if not self._in_order and self.path.is_file():
            write_atomically(self.path, self._ordered())

    def _ordered(self) -> Iterator[str]:
        yield self._header()
        with open(self.path, "rb") as file:
            for start in self._starts:
                if start >= 0:
                    file.seek(start)
                    yield file.readline().decode("utf-8", "replace")


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode("utf-8-sig", "replace")]), [])
    except csv.Error:
        return []
