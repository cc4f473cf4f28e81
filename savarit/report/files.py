"""Writing a file so that it is whole or untouched."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from savarit.errors import InvalidCaseError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike, field: str) -> None:
    """Refuse, before the work is done, a path that could not be written after it."""
    try:
        problem = _obstacle(Path(path))
    except (OSError, ValueError) as error:
        problem = _reason(error)
    if problem:
        raise InvalidCaseError(f"{field}: cannot write '{path}': {problem}. Name another file.")


def same_file(first: PathLike, second: PathLike) -> bool:
    """Whether two paths, which need not exist yet, lead to one file."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def write_atomically(path: PathLike, text: str | Iterable[str]) -> None:
    """Write UTF-8 text beside ``path`` and then move it there, keeping links and permissions."""
    pieces = [text] if isinstance(text, str) else text
    content = (piece.encode("utf-8", "backslashreplace") for piece in pieces)
    try:
        if _is_device(Path(path)):
            Path(path).write_bytes(b"".join(content))
        else:
            _replace(Path(os.path.realpath(path)), content)
    except (OSError, ValueError) as error:
        raise InvalidCaseError(f"Cannot write '{path}': {_reason(error)}.") from None


def _replace(target: Path, content: Iterable[bytes]) -> None:
    draft = target.with_name(f".savarit-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _is_device(path: Path) -> bool:
    """A pipe or /dev/null is written to; moving a file over it would destroy it."""
    return path.is_char_device() or path.is_fifo()


def _obstacle(path: Path) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only"
    if _is_device(path):
        return None
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        return f"there is no folder '{folder}'"
    return None if os.access(folder, os.W_OK | os.X_OK) else "its folder is read-only"


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
