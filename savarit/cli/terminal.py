"""Standard output holds the answer and nothing else; standard error holds progress and failures."""

import io
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, TextIO

from savarit.errors import InvalidCaseError, SavaritError
from savarit.report.characters import printable
from savarit.report.formats import RESULT_FORMAT, plain
from savarit.watch import Progress

if TYPE_CHECKING:
    from savarit.report.result import Result

_QUIET_SECONDS = 1.0
_TERMINAL_INTERVAL = 0.1
_LOG_INTERVAL = 5.0
_HEADINGS = {"invalid": "Invalid input", "infeasible": "Infeasible", "not_converged": "Not solved"}


def prepare_streams() -> None:
    """Let no closed stream, and no character that its encoding lacks, end the run."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_text(text: str, stream: TextIO | None = None) -> None:
    """Write text that is known to be printable. A reader that has left is no error."""
    stream = stream or sys.stdout
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is not sys.stderr and not isinstance(error, BrokenPipeError):
            message = f"Cannot write to standard output: {error.strerror}."
            sys.exit(print_failure(InvalidCaseError(message), as_json=False))


def print_json(data: Mapping[str, Any]) -> None:
    print_text(json.dumps(data, indent=2, allow_nan=False) + "\n")


def print_result(result: "Result", as_json: bool) -> None:
    if as_json:
        from savarit.report.result_data import json_pieces

        for piece in json_pieces(result):
            print_text(piece)
        return
    from savarit.report import display

    width = shutil.get_terminal_size((display.DEFAULT_WIDTH, 24)).columns
    lines = display.lines(result, width, sys.stdout.encoding or "utf-8")
    if sys.stdout.isatty():
        display.print_styled(lines, sys.stdout)
    else:
        print_text(display.join(lines) + "\n")


def print_failure(error: SavaritError, as_json: bool) -> int:
    """Tell of a failure once, and return its exit code."""
    if as_json:
        head = {"format": RESULT_FORMAT, "status": error.status, "message": error.message}
        print_json(plain({**head, "warnings": [], **error.details, **head}))
    else:
        lines = [f"{_HEADINGS.get(error.status, 'Error')}: {error.message}"]
        if components := (error.details.get("thermo") or {}).get("components"):
            from savarit.report.provenance import readings

            lines += [f"Read as: {text}" for text in [readings(components)] if text]
        lines += [f"Warning: {warning}" for warning in error.details.get("warnings", [])]
        for line in "\n".join(lines).split("\n"):
            print_text(printable(line, sys.stderr.encoding or "utf-8") + "\n", sys.stderr)
    return error.exit_code


@contextmanager
def stray_output_diverted() -> Iterator[None]:
    """Send what solvers and their libraries print, from Python or C, to standard error."""
    sys.stdout.flush()
    with ExitStack() as stack:
        with suppress(OSError):  # No descriptor is open to divert.
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        stack.callback(sys.stdout.flush)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Show a run's progress after its first second: in place on a terminal, sparsely in a log."""
    stream = sys.stderr
    on_terminal = stream.isatty()
    started = time.monotonic()
    due = started + _QUIET_SECONDS
    shown = 0

    def show(message: str) -> None:
        nonlocal due, shown
        now = time.monotonic()
        if now < due:
            return
        due = now + (_TERMINAL_INTERVAL if on_terminal else _LOG_INTERVAL)
        line = printable(f"[{now - started:.0f} s] {message}", stream.encoding or "utf-8")
        if on_terminal:
            line = line[: _columns(stream) - 1]
            print_text("\r" + line.ljust(shown), stream)
            shown = len(line)
        else:
            print_text(line + "\n", stream)

    try:
        yield show
    finally:
        if shown:
            print_text("\r" + " " * shown + "\r", stream)


def _columns(terminal: TextIO) -> int:
    return os.get_terminal_size(terminal.fileno()).columns or 80
