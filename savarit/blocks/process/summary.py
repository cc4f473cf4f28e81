"""A solved process model as the plain, SI dictionary that results are made of."""

from collections.abc import Mapping
from typing import Any

from savarit.blocks.process.model import COSTS, ENDS, ProcessModel, match_quantities
from savarit.blocks.variables import present
from savarit.case import Case
from savarit.case.network import Network, Path, dotted
from savarit.case.paths import lookup
from savarit.check.process import check_process
from savarit.errors import NotConvergedError
from savarit.models.cost.correlations import ExchangerCost, HeatLoad, describe_utility
from savarit.models.cost.integration import matched
from savarit.models.quantities import amounts

Data = dict[str, Any]

# What a column's own result repeats of the process's.
_OF_THE_WHOLE = ("format", "status", "message", "study", "title", "objective", "thermo", "case")
# A feed this little below its stage's pressure is at it, but for rounding.
_LEVEL = 1 - 1e-6


def checked_process(process: ProcessModel) -> Data:
    """The data of the model as it stands. Raises NotConvergedError if it fails the check."""
    data = _summary(process)
    data["check"] = check = check_process(process.case, process.assembly.mixture, data)
    if not check["passed"]:
        raise NotConvergedError(f"The solution failed the independent check. {check['worst']}")
    return data


def _summary(process: ProcessModel) -> Data:
    case, network, mixture = process.case, process.network, process.assembly.mixture
    data: Data = {"title": case.title, "warnings": list(mixture.warnings), "objective": None}
    data["columns"] = {name: _column(process.blocks["columns", name]) for name in case.columns}
    data["units"] = {name: _unit(process, ("units", name)) for name in case.units}
    data["heat_integration"] = {
        name: _integrate(case, name, data) for name in case.heat_integration
    }
    for inlet, outlet in network.sources.items():
        lookup(data, inlet)["from"] = dotted(outlet)
    data["products"] = _products(network, data)
    data["cost"] = _cost(data)
    data["thermo"] = mixture.sources()
    data["warnings"] += [
        f"{dotted(node)}: {text}"
        for node in network.nodes
        for text in lookup(data, node)["warnings"]
        if text not in mixture.warnings
    ]
    data["warnings"] += _uphill(network, data)
    return data


def _column(block: Any) -> Data:
    return {key: value for key, value in block.result().items() if key not in _OF_THE_WHOLE}


def _stream(port: Any) -> Data:
    mixture = port.unit.mixture
    flow = max(present(port.variable("flow")), 0.0)
    found = amounts(flow, port.fractions().tolist(), mixture.molar_mass.tolist())
    stream = {
        key: dict(zip(mixture.names, value, strict=True)) if isinstance(value, list) else value
        for key, value in found.items()
    }
    stream |= {key: present(port.variable(key)) for key in ("enthalpy", "temperature", "pressure")}
    stream["vapor_fraction"] = _share(port.variable("vapor_fraction"))
    return stream if mixture.has_temperature else stream | {"temperature": None}


def _share(variable: Any) -> float:
    """The corner of a flash is rounded, which leaves a speck of the absent phase."""
    return min(max(round(present(variable), 12), 0.0), 1.0)


def _unit(process: ProcessModel, node: Path) -> Data:
    block, network, unit = process.blocks[node], process.network, process.case.units[node[1]]
    outlets = {path[2]: _stream(process.assembly.port(path)) for path in network.outlets_of(node)}
    for name, outlet in outlets.items():
        if f"{name}.fraction" in block.public:
            outlet["fraction"] = _share(block.quantity(f"{name}.fraction"))
    first = next(iter(outlets.values()))
    data: Data = {
        "type": unit.type,
        "warnings": [],
        "feeds": {i[3]: _stream(process.assembly.port(i)) for i, _ in network.feeds_of(node)},
        **{key: first[key] for key in ("temperature", "pressure")},
    }
    for key, kind in unit.results.items():
        if isinstance(kind, str):
            data[key] = (_share if kind == "fraction" else present)(block.quantity(key))
        else:
            data[key] = {part: present(block.quantity(f"{key}.{part}")) for part in kind}
    if "cost" in data and data["duty"]:
        load = HeatLoad("this unit", data["duty"], data["temperature"], True)
        data["cost"]["utility"], warning = describe_utility(process.case.cost, load)
        data["warnings"] += [warning] if warning else []
    return data | outlets


def _integrate(case: Case, name: str, data: Data) -> Data:
    """The data of a match. Each column gives up the cost of the end that the match replaces."""
    table = case.heat_integration[name]
    columns = [data["columns"][getattr(table, end)] for end in ENDS]
    hot, cold = loads = [
        HeatLoad(end, column[end]["duty"], column[end]["temperature"], end == "reboiler")
        for end, column in zip(ENDS, columns, strict=True)
    ]
    settings = (getattr(table, k) or getattr(case.cost, d) for k, d in table.defaults.items())
    approach, coefficient = settings
    match = matched(case.cost, hot, cold, table.trim, approach, coefficient)
    for load, column in zip(loads, columns, strict=True):
        utility, warning = describe_utility(case.cost, load)
        if table.trim == load.name:
            _reprice(column, load.name, match.trim_cost, utility, case.cost.payback)
        else:
            free = ExchangerCost(None, 0.0, 0.0, 0.0)
            _reprice(column, load.name, free, f"heat_integration.{name}", case.cost.payback)
            column["warnings"] = [text for text in column["warnings"] if text != warning]
    found: Data = {end: f"columns.{getattr(table, end)}" for end in ENDS} | {"trim": table.trim}
    for (*tables, key), value in match_quantities(match).items():
        (found.setdefault(tables[0], {}) if tables else found)[key] = float(value)
    return found


def _reprice(
    column: Data, end: str, exchanger: ExchangerCost, utility: str, payback: float
) -> None:
    cost = column["cost"]
    column["size"][f"{end}_area"] = exchanger.area
    cost["items"][end] = exchanger.capital
    cost["utilities"][end] = {"name": utility, "cost": exchanger.operating}
    cost["capital"] = sum(cost["items"].values())
    cost["operating"] = sum(each["cost"] for each in cost["utilities"].values())
    cost["total"] = cost["capital"] / payback + cost["operating"]


def _products(network: Network, data: Data) -> dict[str, Data]:
    feeds = [lookup(data, inlet) for inlet in network.fresh_feeds]
    names = network.case.thermo.components
    fed = {name: sum(feed["component_flow"][name] for feed in feeds) for name in names}
    products = {}
    for name, outlet in network.products.items():
        stream = lookup(data, outlet)
        flows = stream["component_flow"]
        products[name] = {
            "from": dotted(outlet),
            **{k: v for k, v in stream.items() if k not in ("stage", "phase", "fraction")},
            "recovery": {c: flows[c] / fed[c] if fed[c] > 0 else None for c in names},
            "feed_ratio": stream["flow"] / sum(fed.values()),
        }
    return products


def _cost(data: Mapping[str, Any]) -> Data:
    owners = (
        each for group in ("columns", "units", "heat_integration") for each in data[group].values()
    )
    costs = [owner["cost"] for owner in owners if "cost" in owner]
    return {key: float(sum(cost[key] for cost in costs)) for key in COSTS}


def _uphill(network: Network, data: Data) -> list[str]:
    """A warning for each stream that would have to flow to a higher pressure."""
    warnings = []
    for inlet in network.feeds:
        owner, feed = lookup(data, inlet[:2]), lookup(data, inlet)
        if inlet[0] == "columns":
            met = owner["profile"][feed["stage"] - 1]["pressure"] * (inlet in network.sources)
        else:
            met = owner["pressure"] * (owner["type"] != "pump")
        if feed["pressure"] < _LEVEL * met:
            needed = "a pump" if feed["vapor_fraction"] == 0 else "to be compressed"
            warnings.append(
                f"{dotted(inlet)} arrives at {feed['pressure'] / 1e5:.4g} bar and enters at "
                f"{met / 1e5:.4g} bar, so it needs {needed}."
            )
    return warnings
