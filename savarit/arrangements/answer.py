"""A solved arrangement as plain data, and the check that it must pass."""

from typing import Any, TypedDict

from savarit.arrangements.catalog import FEED, End
from savarit.arrangements.check import ArrangementCheck, check_arrangement, port
from savarit.arrangements.network import LinkedColumns
from savarit.arrangements.shell import WALL_RESULTS
from savarit.check.findings import require_passed
from savarit.solvers.column.summary import summarize
from savarit.solvers.design.trial import Point
from savarit.solvers.results import Search

# A column or a product, as its tables show it.
Data = dict[str, Any]


class Port(TypedDict):
    column: str
    port: str
    stage: int


Link = TypedDict("Link", {"from": Port, "to": Port, "flow": float})


class Wall(TypedDict):
    first_stage: int
    last_stage: int
    feed_side_area: float


class ArrangementResult(TypedDict):
    """As docs/sequences.md describes it. Each of ``columns`` is a column's whole result."""

    objective: float
    cost: dict[str, float]
    reboiler: dict[str, float]
    condenser: dict[str, float]
    boilup: dict[str, float]
    liquid_split: float | None
    vapor_split: float | None
    wall: Wall | None
    products: dict[str, Data]
    links: list[Link]
    warnings: list[str]
    columns: dict[str, Data]


class ArrangementAnswer(ArrangementResult, Search):
    check: ArrangementCheck


def checked(point: Point[LinkedColumns]) -> ArrangementAnswer:
    """Summarise an arrangement. Raises NotConvergedError if it fails the independent check."""
    data = _summary(point)
    check = check_arrangement(point.network.given, data)
    require_passed(check)
    return {**data, "check": check}


def _summary(point: Point[LinkedColumns]) -> ArrangementResult:
    network, values = point.network, point.values
    arrangement, separation = network.arrangement, network.given.separation
    names = [member.name for member in arrangement.members]
    columns: dict[str, Data] = {
        name: {"study": "simulate", "title": case.title, "objective": None}
        | summarize(point.column(k))
        for k, (name, case) in enumerate(zip(names, network.given.cases, strict=True))
    }
    held = {path: float(values[index]) for path, index in network.held.items()}
    wall = None
    if arrangement.has_wall:
        shell = dict(zip(WALL_RESULTS, values[network.wall].tolist(), strict=True))
        wall = _in_one_shell(shell, columns, separation.case.cost.payback)

    def place(end: End) -> Port:
        return {"column": names[end.column], "port": end.name, "stage": network.stage(end)}

    products = {}
    for goal, end in zip(separation.goals, arrangement.products, strict=True):
        stream = port(columns[names[end.column]], end.name)
        own = [separation.given.mixture.names[i] for i in goal.components]
        fed = columns[names[0]]["feeds"][FEED]["component_flow"]
        products[goal.name] = {
            **{
                key: value for key, value in stream.items() if key not in ("recovery", "feed_ratio")
            },
            **place(end),
            "purity": sum(stream["composition"][name] for name in own),
            "mass_purity": sum(stream["mass_composition"][name] for name in own),
            "recovery": sum(stream["component_flow"][n] for n in own) / sum(fed[n] for n in own),
        }
    return {
        "objective": separation.sense * sum(w * held[p] for p, w in separation.objective.items()),
        "cost": {key: held[f"cost.{key}"] for key in ("capital", "operating", "total")},
        "reboiler": {"duty": held["reboiler.duty"]},
        "condenser": {"duty": held["condenser.duty"]},
        "boilup": {"flow": held["boilup.flow"]},
        "liquid_split": held.get("liquid_split"),
        "vapor_split": held.get("vapor_split"),
        "wall": wall,
        "products": products,
        "links": [
            {
                "from": place(a),
                "to": place(b),
                "flow": port(columns[names[a.column]], a.name)["flow"],
            }
            for a, b in arrangement.links
        ],
        "warnings": _warnings(point, columns),
        "columns": columns,
    }


def _in_one_shell(wall: dict[str, float], columns: Data, payback: float) -> Wall:
    """Give the main column the size and the cost of the shell that both share."""
    first, main = columns.values()
    cost, size = main["cost"], main["size"]
    size["diameter"] = wall["diameter"]
    items = {key: wall[key] for key in WALL_RESULTS[3:]}
    # What the feed side has beyond a shell is its preheater.
    spare = {key: v for key, v in first["cost"]["items"].items() if key not in items}
    cost["items"] |= items | spare
    cost["utilities"] |= first["cost"]["utilities"]
    cost["capital"] = sum(cost["items"].values())
    cost["operating"] += first["cost"]["operating"]
    cost["total"] = cost["capital"] / payback + cost["operating"]
    first["size"] = first["cost"] = None
    return {
        "first_stage": main["draws"]["liquid"]["stage"] + 1,
        "last_stage": main["draws"]["vapor"]["stage"] - 1,
        "feed_side_area": wall["feed_side"],
    }


def _warnings(point: Point[LinkedColumns], columns: Data) -> list[str]:
    network = point.network
    separation = network.given.separation
    shared = separation.given.mixture.warnings
    found = [
        f"{name}: {text}"
        for name, column in columns.items()
        for text in column["warnings"]
        if text not in shared
    ]
    if separation.case.column.stages is None:
        found += [
            f"{name} stops at {separation.most_stages} stages, the most that are tried by "
            "default. To allow more, give column.stages a larger max."
            for name, column in columns.items()
            if column["stages"] == separation.most_stages
        ]
    return found
