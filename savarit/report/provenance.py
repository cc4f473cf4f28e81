"""Why an answer can be trusted: where its data came from, and how it was checked."""

from collections.abc import Iterator, Mapping
from typing import Any

from savarit.report.blocks import Block, Facts, cell_text


def sources(data: Mapping[str, Any], brief: bool) -> list[Block]:
    items = list(_flattened(data.get("thermo") or {}, ""))
    return [Facts("Data sources", items)] if items and not brief else []


def check(data: Mapping[str, Any]) -> list[Block]:
    residuals = data.get("check")
    if not residuals:
        return []
    items = [
        (name.replace("_", " ").capitalize(), f"{value:.1e}" if isinstance(value, float) else value)
        for name, value in residuals.items()
        if name != "passed" and not isinstance(value, dict | list)
    ]
    verdict = {True: ": passed", False: ": FAILED", None: ""}[residuals.get("passed")]
    note = "The worst relative residuals, recomputed outside the solver."
    return [Facts(f"Independent check{verdict}", items, note)]


def _flattened(value: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{name} {key}".strip())
    elif value is not None:
        yield name, cell_text(value)
