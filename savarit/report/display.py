"""Blocks as lines for a terminal. No width and no encoding ever costs a digit."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TextIO

from rich.cells import cell_len

from savarit.report import contents
from savarit.report.blocks import Block, Facts, Table, Text
from savarit.report.characters import printable
from savarit.report.result_data import ResultData

DEFAULT_WIDTH = 100
_INDENT = "  "
_GAP = "  "

Fit = Callable[[str], str]


class Line(NamedTuple):
    text: str
    style: str = ""


def lines(result: ResultData, width: int = DEFAULT_WIDTH, encoding: str = "utf-8") -> list[Line]:
    """The whole of a result, as the terminal shows it."""
    title = _wrapped(printable(contents.title(result), encoding), width, "")
    blocks = contents.blocks(result, brief=True)
    return [Line(text, "bold") for text in title] + block_lines(blocks, width, encoding)


def block_lines(blocks: Sequence[Block], width: int, encoding: str = "utf-8") -> list[Line]:
    def fit(text: str) -> str:
        return printable(text, encoding)

    found = []
    for block in blocks:
        found.append(Line(""))
        found += [Line(text, "bold cyan") for text in _wrapped(fit(block.title), width, "")]
        if isinstance(block, Text):
            found += _text(block, width, fit)
        else:
            found += (
                _facts(block, width, fit) if isinstance(block, Facts) else _table(block, width, fit)
            )
            found += [Line(text, "dim") for text in _wrapped(fit(block.note), width, _INDENT)]
    return found


def join(found: Sequence[Line]) -> str:
    return "\n".join(line.text for line in found)


def print_styled(found: Sequence[Line], terminal: TextIO) -> None:
    from rich.console import Console
    from rich.text import Text as StyledText

    text = StyledText("\n").join(StyledText(line.text, line.style) for line in found)
    Console(file=terminal).print(text, soft_wrap=True)


def _wrapped(text: str, width: int, indent: str, hanging: str | None = None) -> list[str]:
    return textwrap.wrap(
        text,
        max(width, 20),
        initial_indent=indent,
        subsequent_indent=indent if hanging is None else hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _padded(text: str, width: int, to_right: bool = False) -> str:
    space = " " * (width - cell_len(text))
    return space + text if to_right else text + space


def _text(block: Text, width: int, fit: Fit) -> Iterator[Line]:
    for paragraph in map(fit, block.text.splitlines()):
        if block.kind == "code":
            yield Line(paragraph)
        elif block.kind == "warning":
            for text in _wrapped(paragraph, width, _INDENT + "! ", _INDENT * 2):
                yield Line(text, "yellow")
        else:
            yield from map(Line, _wrapped(paragraph, width, _INDENT))


def _facts(block: Facts, width: int, fit: Fit) -> Iterator[Line]:
    items = [(fit(label), fit(value)) for label, value in block.shown()]
    labels = min(max((cell_len(label) for label, _ in items), default=0), width // 2)
    for label, value in items:
        head = _INDENT + _padded(label, labels) + _GAP
        yield from map(Line, _wrapped(value, width, head, _INDENT + " " * labels + _GAP) or [head])


def _table(table: Table, width: int, fit: Fit) -> Iterator[Line]:
    headers = [[fit(part) for part in header.split("\n")] for header in table.headers]
    depth = max(map(len, headers), default=0)
    head = [[(header + [""] * depth)[level] for header in headers] for level in range(depth)]
    body = [[fit(cell) for cell in row] for row in table.shown()]
    widths = [max(map(cell_len, column)) for column in zip(*head, *body, strict=True)]
    numeric = table.numeric_columns()

    def line(row: Sequence[str], columns: list[int]) -> str:
        cells = (_padded(row[index], widths[index], numeric[index]) for index in columns)
        return (_INDENT + _GAP.join(cells)).rstrip()

    for part, columns in enumerate(table.parts([size + len(_GAP) for size in widths], width)):
        if part:
            yield Line("")
        yield from (Line(line(row, columns), "bold") for row in head if line(row, columns))
        yield Line(line([fit("─") * size for size in widths], columns), "dim")
        yield from (Line(line(row, columns)) for row in body)
