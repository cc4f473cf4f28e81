"""Warns of a design whose key components are described only by an estimate."""

from collections.abc import Mapping
from typing import Any

# A component with less of the feed than this is no key.
_LEAST_SHARE = 1e-3


def estimated_key_warnings(column: Mapping[str, Any]) -> list[str]:
    estimated = {frozenset(pair) for pair in column["thermo"].get("estimated_pairs", ())}
    keys = _keys(column) if estimated else None
    if keys is None or frozenset(keys) not in estimated:
        return []
    return [
        f"The design rests on the key pair {'/'.join(keys)}, whose parameters are an estimate. "
        "`savarit compare` shows how far other models move it; `savarit fit` takes your own data."
    ]


def _keys(column: Mapping[str, Any]) -> tuple[str, str] | None:
    """Of the components that go mostly up, the one least so; and likewise of those that go down."""
    feeds = column["feeds"].values()
    total = sum(feed["flow"] for feed in feeds)
    up = {
        name: share
        for name, share in column["distillate"]["recovery"].items()
        if sum(feed["component_flow"][name] for feed in feeds) > _LEAST_SHARE * total
    }
    light = min((name for name in up if up[name] >= 0.5), key=up.__getitem__, default=None)
    heavy = max((name for name in up if up[name] < 0.5), key=up.__getitem__, default=None)
    return (light, heavy) if light and heavy else None
