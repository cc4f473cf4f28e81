"""Many results, kept in a temporary file so that a long study's memory stays flat."""

import os
import pickle
import tempfile
import threading
import weakref
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from savarit.report.formats import plain

Data = dict[str, Any]
# In bytes. A sweep of some dozens of points stays in memory, and needs no disk.
_IN_MEMORY = 1 << 20


def packed(data: Data) -> bytes:
    return pickle.dumps(data, pickle.HIGHEST_PROTOCOL)


class StoredResults(Sequence[Any]):
    """Reads like a list, in the order of the entries' numbers. ``revive`` makes a Result of one."""

    def __init__(self, revive: Callable[[Data], Any]) -> None:
        self._revive = revive
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._numbers, self._offsets = array("q"), array("q")
        self._lock = threading.Lock()

    def add(self, number: int, content: bytes) -> None:
        """``content`` comes from ``packed``."""
        with self._lock:
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(content)
            place = bisect_left(self._numbers, number)
            self._offsets.insert(place, offset)
            self._numbers.insert(place, number)

    def data(self, index: int) -> Data:
        with self._lock:
            self._file.seek(self._offsets[index])
            return pickle.load(self._file)

    def all_data(self) -> Iterator[Data]:
        return map(self.data, range(len(self)))

    def tolist(self) -> list[Data]:
        return [plain(data) for data in self.all_data()]

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        return self._revive(self.data(index))

    def __reduce__(self) -> tuple[Any, ...]:
        contents = [packed(data) for data in self.all_data()]
        return _restored, (self._revive, list(self._numbers), contents)

    def __repr__(self) -> str:
        return f"<{len(self):,} results>"


def _restored(
    revive: Callable[[Data], Any], numbers: list[int], contents: list[bytes]
) -> StoredResults:
    results = StoredResults(revive)
    for number, content in zip(numbers, contents, strict=True):
        results.add(number, content)
    return results


def each(results: Sequence[Any]) -> Iterator[Data]:
    """The data of stored results, or of the list that JSON gives back."""
    return results.all_data() if isinstance(results, StoredResults) else iter(results)
