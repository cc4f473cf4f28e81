"""A result as one HTML page that needs no network, and as a fragment for notebooks."""

import json
from html import escape
from importlib.resources import files
from typing import Any

from savarit import __version__
from savarit.report import contents
from savarit.report.blocks import Block, Facts, Table, Text
from savarit.report.case_text import as_toml
from savarit.report.result_data import ResultData

# The browser itself refuses any request, whatever a figure or a name may hold.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:; font-src data:"
)
# In characters. A longer cell wraps.
_PAGE_WIDTH, _WIDEST_CELL, _PADDING = 128, 40, 3


def render(result: ResultData) -> str:
    """The answer, then the figures, the other tables, the provenance and the case."""
    answer, *details = contents.blocks(result)
    if result.case:
        details.append(Text("The case", as_toml(result["case"]), "code"))
    figures = contents.figures(result)
    title = escape(contents.title(result))
    study = escape(f"Savarit {__version__} · {result.get('study') or 'result'}")
    body = [
        f"<header><p>{study}</p><h1>{title}</h1></header>",
        _block(answer, "answer"),
        _warning_notice(len(result["warnings"])),
        *(_figure(name, figure) for name, figure in figures.items()),
        *map(_block, details),
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<title>{title}</title>\n<link rel="icon" href="data:,">',
            f"<style>\n{_asset('page.css')}</style>\n</head>",
            '<body>\n<main class="savarit">',
            *body,
            "</main>",
            _scripts() if figures else "",
            "</body>\n</html>\n",
        ]
    )


def fragment(result: ResultData) -> str:
    """The tables alone. The style sheet touches nothing outside the fragment."""
    blocks = "\n".join(map(_block, contents.blocks(result, brief=True)))
    # These two classes keep a notebook from reading "$ ... $" as TeX.
    return (
        f"<style>{_asset('page.css')}</style>"
        '<div class="savarit tex2jax_ignore mathjax_ignore">'
        f"<h1>{escape(contents.title(result))}</h1>{blocks}</div>"
    )


def _asset(name: str) -> str:
    return files("savarit.report").joinpath(name).read_text(encoding="utf-8")


def _scripts() -> str:
    from plotly.offline import get_plotlyjs

    return f"<script>{get_plotlyjs()}</script>\n<script>\n{_asset('page.js')}</script>"


def _warning_notice(count: int) -> str:
    if not count:
        return ""
    words = "1 warning" if count == 1 else f"{count} warnings"
    return f'<p class="notice">This result has <a href="#warnings">{words}</a>.</p>'


def _figure(name: str, figure: Any) -> str:
    # With no "<" left in it, nothing in the JSON can close its script element.
    text = json.dumps(json.loads(figure.to_json()), separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<figure data-name="{escape(name)}" style="min-height:{figure.layout.height or 450}px">'
        f'<script type="application/json">{text}</script></figure>'
    )


def _block(block: Block, role: str = "") -> str:
    if isinstance(block, Text):
        content, note = _text(block), ""
    else:
        content = _facts(block) if isinstance(block, Facts) else _table(block)
        note = f'<p class="note">{escape(block.note)}</p>' if block.note else ""
    heading = f"<h2>{escape(block.title)}</h2>" if block.title else ""
    anchor = ' id="warnings"' if block.title == "Warnings" else ""
    return f'<section class="{role}"{anchor}>{heading}{content}{note}</section>'


def _text(block: Text) -> str:
    if block.kind == "code":
        return f"<pre>{escape(block.text)}</pre>"
    style = "notice" if block.kind == "warning" else ""
    return "".join(f'<p class="{style}">{escape(line)}</p>' for line in block.text.splitlines())


def _facts(block: Facts) -> str:
    items = (
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>"
        for label, value in block.shown()
    )
    return f"<dl>{''.join(items)}</dl>"


def _table(table: Table) -> str:
    styles = [' class="number"' if numeric else "" for numeric in table.numeric_columns()]
    body = table.shown()
    widths = [
        min(max(map(len, [*header.split("\n"), *cells])), _WIDEST_CELL) + _PADDING
        for header, *cells in zip(table.headers, *body, strict=True)
    ]

    def row(tag: str, cells: list[str], columns: list[int]) -> str:
        return f"<tr>{''.join(f'<{tag}{styles[k]}>{cells[k]}</{tag}>' for k in columns)}</tr>\n"

    headers = [_header(header) for header in table.headers]
    body = [[escape(cell) for cell in cells] for cells in body]
    return "".join(
        f'<div class="scroll"><table><thead>{row("th", headers, columns)}</thead>'
        f"<tbody>{''.join(row('td', cells, columns) for cells in body)}</tbody></table></div>"
        for columns in table.parts(widths, _PAGE_WIDTH)
    )


def _header(header: str) -> str:
    name, _, unit = header.partition("\n")
    return escape(name) + (f"<small>{escape(unit)}</small>" if unit else "")
