"""Why an answer can be trusted: where its data came from, and how it was checked."""

from collections.abc import Mapping, Sequence
from typing import Any

from savarit.case.flow_units import GAS_AT
from savarit.report.blocks import Block, Cell, Data, Digits, Facts, Table

_PARAMETERS = {"a": "a ij, ji", "b": "b ij, ji\nK", "alpha": "alpha", "kij": "kij"}
_MOST_NAMED = 6
_VAPORS = {"ideal": "ideal gas", "real": "real gas"}


def sources(data: Data, brief: bool) -> list[Block]:
    """Each source with what it gave and, unless ``brief``, every binary parameter."""
    thermo = data.get("thermo")
    if not thermo:
        return []
    components, pairs = thermo.get("components") or {}, thermo.get("pairs") or []
    items: list[tuple[str, Cell]] = [
        ("Model", thermo.get("model")),
        ("Chosen because", thermo.get("reason")),
        ("Vapour", _VAPORS.get(thermo.get("vapor"))),
        ("Read as", readings(components) or None),
    ]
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
    gases, fits = thermo.get("henry_constants") or [], thermo.get("fits") or []
    # The papers behind a fit, which follow its source in brackets, have a table of their own.
    for label, listed in (("Pairs", pairs), ("Henry's constants", gases)):
        sourced = [("/".join(each["components"]), each["source"]) for each in listed]
        items += _by_source(label, [(name, text.partition(" (")[0]) for name, text in sourced])
    items.append(("Dimers in the vapour", ", ".join(thermo.get("dimerization") or []) or None))
    tables = ((_pair_table, pairs), (_fit_table, fits), (_henry_table, gases))
    return [
        Facts("Data sources", items),
        *(make(rows) for make, rows in tables if rows and not brief),
    ]


def standard_conditions(display_units: Mapping[str, str]) -> list[Block]:
    """What the case's flows by volume mean."""
    items = [(unit, key) for key, unit in display_units.items() if key.startswith(GAS_AT)]
    if "volume_flow" in display_units:
        items.append((display_units["volume_flow"], "liquid at 60 degF (15.6 degC)"))
    return [Facts("Standard conditions", items)] if items else []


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
        [*pair["components"], *(digits(pair[k]) for k in keys), pair["source"].partition(" (")[0]]
        for pair in pairs
    ]
    return Table(
        "Binary parameters", ["i", "j", *map(_PARAMETERS.__getitem__, keys), "Source"], rows
    )


def _fit_table(fits: Sequence[Data]) -> Table:
    def span(ends: Sequence[float], scale: float = 1.0) -> Digits:
        return Digits(" to ".join(dict.fromkeys(f"{end * scale:.4g}" for end in ends)))

    rows = [
        [
            *fit["components"],
            fit["points"],
            span(fit["temperature"]),
            span(fit["pressure"], 1e-5),
            span(fit["composition"]),
            Digits(f"{100 * fit['error']:.1f}"),
            ", ".join(fit["dois"]),
        ]
        for fit in fits
    ]
    headers = ["i", "j", "Points", "T\nK", "P\nbar", "x of i", "Error in P\n%", "DOIs"]
    return Table("Measurements behind the fitted pairs", headers, rows)


def _henry_table(constants: Sequence[Data]) -> Table:
    rows = [[*each["components"], each["at_298_K"] / 1e5, each["source"]] for each in constants]
    return Table("Henry's constants", ["Gas", "Solvent", "At 25 °C\nbar", "Source"], rows)
