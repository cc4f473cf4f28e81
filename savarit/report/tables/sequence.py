"""The ranking of the arrangements, and the columns and products of those designed."""

from functools import partial

from savarit.case.paths import lookup
from savarit.report.blocks import (
    Blocks,
    Cell,
    Data,
    Facts,
    Rows,
    Table,
    Text,
    Units,
    fraction,
    number,
)
from savarit.report.sheet import Sheet

_ROW_PATHS = (
    *("rank", "name", "description", "status", "minimum_vapor", "boilup.flow", "reboiler.duty"),
    *("condenser.duty", "cost.capital", "cost.operating", "cost.total", "liquid_split"),
    *("vapor_split", "message"),
)
_STATUS = {"screened": "not designed", "not_converged": "not converged"}


def designed(data: Data) -> list[Data]:
    return [entry for entry in data["arrangements"] if entry["rank"]]


def blocks(data: Data, units: Units) -> Blocks:
    found: Blocks = [_answer(data, units), _goals(data), _ranking(data, units)]
    reasons = [f"{e['name']}: {e['message']}" for e in data["arrangements"] if e["message"]]
    if reasons:
        found.append(Text("Not ranked", "\n".join(reasons), "warning"))
    for entry in designed(data):
        found.append(columns(f"{entry['rank']}. {entry['name']}", entry, units))
        found += details(entry, units) if entry["rank"] == 1 else []
    return found


def details(entry: Data, units: Units) -> Blocks:
    return [_links(entry, units), _products(entry, units)]


def rows(data: Data) -> Rows:
    return [
        {path: lookup(entry, path.split(".")) for path in _ROW_PATHS}
        for entry in data["arrangements"]
    ]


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
    sheet = Sheet(data["arrangements"], units, aligned=True)
    sheet.add("Arrangement", "name")
    ranks = (each["rank"] or _STATUS.get(each["status"], each["status"]) for each in sheet.entries)
    sheet.add_values("Rank", ranks)
    sheet.add("Minimum\nvapour", "minimum_vapor", "molar_flow")
    sheet.add("Reboiler\nduty", "reboiler.duty", "power")
    sheet.add("Capital", "cost.capital", "money")
    sheet.add("Total\ncost", "cost.total", "money_per_year")
    note = "Minimum vapour is that of all the reboilers, by Underwood's equations for sharp splits."
    return sheet.table("Arrangements", note)


def columns(title: str, entry: Data, units: Units) -> Table:
    def stages(streams: Data) -> str:
        return ", ".join(map(str, sorted(each["stage"] for each in streams.values()))) or "–"

    sheet = Sheet(entry["columns"], units, "Column")
    sheet.add("Stages", "stages")
    sheet.add("Feeds\non", "feeds", stages)
    sheet.add("Draws\nfrom", "draws", stages)
    sheet.add("Reflux\nratio", "reflux_ratio")
    sheet.add("Reboiler", "reboiler.duty", "power")
    sheet.add("Diameter", "size.diameter", "length")
    notes = [f"{entry['description']}."]
    other = "the feed side" if entry["wall"] else "the coupled column"
    notes += [
        f"{_percent(entry[f'{key}_split'])} of the {phase} goes to {other}."
        for key, phase in (("liquid", "liquid"), ("vapor", "vapour"))
        if entry[f"{key}_split"] is not None
    ]
    return sheet.table(title, " ".join(notes))


def _place(end: Data) -> str:
    return f"{end['column']}, stage {end['stage']}"


def _links(entry: Data, units: Units) -> Table:
    sheet = Sheet(entry["links"], units)
    sheet.add("From", "from", _place)
    sheet.add("To", "to", _place)
    sheet.add("Phase", "to", partial(_phase_entering, entry))
    sheet.add("Flow", "flow", "molar_flow")
    return sheet.table("Streams between its columns")


def _phase_entering(entry: Data, end: Data) -> str:
    feed = entry["columns"][end["column"]]["feeds"][end["port"]]
    return "vapour" if feed["vapor_fraction"] > 0.5 else "liquid"


def _products(entry: Data, units: Units) -> Table:
    sheet = Sheet(entry["products"], units, "Product")
    sheet.add_values("From", sheet.entries, _place)
    sheet.add("Flow", "flow", "molar_flow")
    sheet.add("Purity\nmole", "purity", "fraction")
    sheet.add("Purity\nmass", "mass_purity", "fraction")
    sheet.add("Recovery", "recovery", "fraction")
    return sheet.table("Its products")
