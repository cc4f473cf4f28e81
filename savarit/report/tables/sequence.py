"""The ranking of the arrangements, and the columns and products of those designed."""

from typing import Any

from savarit.report.blocks import Block, Cell, Data, Facts, Table, Text, Units, fraction, number

ROW_UNITS = {
    "minimum_vapor": "mol/s",
    "boilup.flow": "mol/s",
    "reboiler.duty": "W",
    "condenser.duty": "W",
    "cost.capital": "$",
    "cost.operating": "$/yr",
    "cost.total": "$/yr",
}
_RANKING = {
    "minimum_vapor": ("Minimum\nvapour", "molar_flow"),
    "reboiler.duty": ("Reboiler\nduty", "power"),
    "cost.capital": ("Capital", "money"),
    "cost.total": ("Total\ncost", "money_per_year"),
}
_STATUS = {"screened": "not designed", "not_converged": "not converged"}


def designed(data: Data) -> list[Data]:
    return [entry for entry in data["arrangements"] if entry["rank"]]


def blocks(data: Data, units: Units) -> list[Block]:
    found: list[Block] = [_answer(data, units), _goals(data), _ranking(data, units)]
    reasons = [f"{e['name']}: {e['message']}" for e in data["arrangements"] if e["message"]]
    if reasons:
        found.append(Text("Not ranked", "\n".join(reasons), "warning"))
    for entry in designed(data):
        found.append(columns(f"{entry['rank']}. {entry['name']}", entry, units))
        found += details(entry, units) if entry["rank"] == 1 else []
    return found


def details(entry: Data, units: Units) -> list[Block]:
    return [*([_links(entry, units)] if entry["links"] else []), _products(entry, units)]


def rows(data: Data) -> list[dict[str, Any]]:
    def value(entry: Data, path: str) -> Any:
        head, _, key = path.partition(".")
        return (entry[head] or {}).get(key) if key else entry[head]

    paths = ("rank", "name", "description", "status", *ROW_UNITS, "liquid_split", "vapor_split")
    return [{p: value(entry, p) for p in (*paths, "message")} for entry in data["arrangements"]]


def _answer(data: Data, units: Units) -> Facts:
    best, *others = designed(data) or data["arrangements"][:1]
    if not best["rank"]:
        least = ("Minimum vapour", units.text(best["minimum_vapor"], "molar_flow"))
        return Facts("Least vapour", [("Arrangement", best["name"]), least], "None was designed.")
    note = ""
    if others and others[0]["objective"]:
        gain = _percent(abs(1 - best["objective"] / others[0]["objective"]))
        note = f"It beats {others[0]['name']} by {gain} in {' and '.join(data['criterion'])}."
    return Facts("Best arrangement", totals(best, units), note)


def totals(best: Data, units: Units) -> list[tuple[str, Cell]]:
    items: list[tuple[str, Cell]] = [
        ("Arrangement", best["name"]),
        ("Total annual cost", units.text(best["cost"]["total"], "money_per_year")),
        ("Capital", units.text(best["cost"]["capital"], "money")),
        ("Reboiler duty", units.text(best["reboiler"]["duty"], "power")),
        ("Condenser duty", units.text(best["condenser"]["duty"], "power")),
    ]
    if wall := best["wall"]:
        items.append(("Wall", f"stages {wall['first_stage']} to {wall['last_stage']}"))
        items.append(("Area on its feed side", _percent(wall["feed_side_area"])))
    items += [
        (f"{phase} split", _percent(best[key]))
        for phase, key in (("Liquid", "liquid_split"), ("Vapour", "vapor_split"))
    ]
    return items


def _percent(share: float | None) -> str | None:
    return None if share is None else f"{number(100 * share, 3)} %"


def _goals(data: Data) -> Table:
    found: list[list[Cell]] = [
        [
            f"{goal['letter']}  {name}",
            ", ".join(goal["components"]),
            ", ".join(number(data["volatility"][each], 3) for each in goal["components"]),
            fraction(goal["purity"] or goal["mass_purity"]),
            "mole" if goal["purity"] else "mass",
        ]
        for name, goal in data["products"].items()
    ]
    return Table("Products", ["Product", "Components", "Volatility", "Purity", "By"], found)


def _ranking(data: Data, units: Units) -> Table:
    found = rows(data)
    table: dict[str, list[Any]] = {
        "Arrangement": [row["name"] for row in found],
        "Rank": [row["rank"] or _STATUS.get(row["status"], row["status"]) for row in found],
    }
    for path, (header, kind) in _RANKING.items():
        values = [row[path] for row in found]
        if any(values):
            table[units.header(header, kind)] = units.cells(values, kind)
    note = "Minimum vapour is that of all the reboilers, by Underwood's equations for sharp splits."
    return Table("Arrangements", list(table), list(zip(*table.values(), strict=True)), note)


def columns(title: str, entry: Data, units: Units) -> Table:
    def stages(column: Data, kind: str) -> str:
        return ", ".join(map(str, sorted(s["stage"] for s in column[kind].values()))) or "–"

    def cell(table: Data | None, key: str, kind: str) -> Cell:
        return units.cell(table[key], kind) if table else None

    found = [
        [
            name,
            column["stages"],
            stages(column, "feeds"),
            stages(column, "draws"),
            column["reflux_ratio"],
            cell(column["reboiler"], "duty", "power"),
            cell(column["size"], "diameter", "length"),
        ]
        for name, column in entry["columns"].items()
    ]
    headers = ["Column", "Stages", "Feeds\non", "Draws\nfrom", "Reflux\nratio"]
    headers += [units.header("Reboiler", "power"), units.header("Diameter", "length")]
    notes = [f"{entry['description']}."]
    other = "the feed side" if entry["wall"] else "the coupled column"
    notes += [
        f"{_percent(entry[f'{key}_split'])} of the {phase} goes to {other}."
        for key, phase in (("liquid", "liquid"), ("vapor", "vapour"))
        if entry[f"{key}_split"] is not None
    ]
    return Table(title, headers, found, " ".join(notes))


def _place(end: Data) -> str:
    return f"{end['column']}, stage {end['stage']}"


def _links(entry: Data, units: Units) -> Table:
    found: list[list[Cell]] = [
        [
            _place(link["from"]),
            _place(link["to"]),
            "vapour" if _entering(entry, link)["vapor_fraction"] > 0.5 else "liquid",
            units.cell(link["flow"], "molar_flow"),
        ]
        for link in entry["links"]
    ]
    headers = ["From", "To", "Phase", units.header("Flow", "molar_flow")]
    return Table("Streams between its columns", headers, found)


def _entering(entry: Data, link: Data) -> Data:
    return entry["columns"][link["to"]["column"]]["feeds"][link["to"]["port"]]


def _products(entry: Data, units: Units) -> Table:
    found: list[list[Cell]] = [
        [
            name,
            _place(stream),
            units.cell(stream["flow"], "molar_flow"),
            *(fraction(stream[key]) for key in ("purity", "mass_purity", "recovery")),
        ]
        for name, stream in entry["products"].items()
    ]
    headers = ["Product", "From", units.header("Flow", "molar_flow")]
    return Table("Its products", [*headers, "Purity\nmole", "Purity\nmass", "Recovery"], found)
