"""Why an answer can be trusted: where its data came from, and how it was checked."""

from collections.abc import Mapping, Sequence
from typing import Any

from savarit.report.blocks import Block, Cell, Digits, Facts, Table

Data = Mapping[str, Any]

_PARAMETERS = {"a": "a ij, ji", "b": "b ij, ji\nK", "alpha": "alpha", "kij": "kij"}
_MOST_NAMED = 6


def sources(data: Data, brief: bool) -> list[Block]:
    """Each source with what it gave and, unless ``brief``, every binary parameter."""
    thermo = data.get("thermo")
    if not thermo:
        return []
    components, pairs = thermo.get("components") or {}, thermo.get("pairs") or []
    items: list[tuple[str, Cell]] = [("Model", thermo.get("model"))]
    items.append(("Read as", readings(components) or None))
    items += _by_source("Components", [(name, c["source"]) for name, c in components.items()])
    for name, component in () if brief else components.items():
        facts = [component["name"]] if component.get("name") else []
        facts += [f"CAS {component['cas']}"] if component.get("cas") else []
        facts += [
            f"{key} estimated from {method}"
            for key, method in (component.get("estimated") or {}).items()
        ]
        if component.get("from_case"):
            facts.append(f"from the case: {', '.join(component['from_case'])}")
        items.append((f"  {name}", "; ".join(facts) or None))
    items += _by_source("Pairs", [("/".join(pair["components"]), pair["source"]) for pair in pairs])
    items.append(("Dimers in the vapour", ", ".join(thermo.get("dimerization") or []) or None))
    return [Facts("Data sources", items), *([_pair_table(pairs)] if pairs and not brief else [])]


def readings(components: Data) -> str:
    """The compound that each word was read as, where the word is not its name."""
    names = ((word, component.get("name")) for word, component in components.items())
    return "; ".join(
        f"{word} is {name}" for word, name in names if name and name.lower() != word.lower()
    )


def check(data: Data) -> list[Block]:
    residuals = data.get("check")
    if not residuals:
        return []
    items = [
        (name.replace("_", " ").capitalize(), f"{value:.1e}" if isinstance(value, float) else value)
        for name, value in residuals.items()
        if name not in ("passed", "worst") and not isinstance(value, dict | list)
    ]
    verdict = {True: ": passed", False: ": FAILED", None: ""}[residuals.get("passed")]
    note = (
        f"Relative residuals, recomputed outside the solver. {residuals.get('worst') or ''}".strip()
    )
    return [Facts(f"Independent check{verdict}", items, note)]


def _by_source(label: str, sourced: Sequence[tuple[str, str]]) -> list[tuple[str, Cell]]:
    groups: dict[str, list[str]] = {}
    for name, source in sourced:
        if source != "none":
            groups.setdefault(source, []).append(name)
    lines = []
    for source, names in groups.items():
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        named = f"{source}: {', '.join(names[:_MOST_NAMED])}{more}"
        lines.append(source if len(names) == len(sourced) else named)
    return [("" if index else label, line) for index, line in enumerate(lines)]


def _pair_table(pairs: Sequence[Data]) -> Table:
    keys = [key for key in _PARAMETERS if key in pairs[0]]

    def digits(value: Any) -> Digits:
        return Digits(
            ", ".join(f"{v:.6g}" for v in (value if isinstance(value, list) else [value]))
        )

    rows = [
        [*pair["components"], *(digits(pair[k]) for k in keys), pair["source"]] for pair in pairs
    ]
    return Table(
        "Binary parameters", ["i", "j", *map(_PARAMETERS.__getitem__, keys), "Source"], rows
    )
