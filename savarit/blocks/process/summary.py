"""A solved process model as the tables that its result is made of."""

from typing import Any, cast

from savarit.blocks.ports import StreamPort
from savarit.blocks.process.model import ENDS, ProcessModel
from savarit.blocks.variables import present
from savarit.case import Case
from savarit.case.network import Network, Path, dotted
from savarit.case.paths import lookup
from savarit.check.findings import require_passed
from savarit.check.process import check_process
from savarit.models.cost.correlations import ExchangerCost, HeatLoad, describe_utility
from savarit.models.cost.integration import matched
from savarit.models.cost.prices import Prices
from savarit.models.process_results import Costs, MatchResult, ProcessResult, UnitResult
from savarit.models.results import (
    ColumnResult,
    ProductResult,
    StreamResult,
    amounts_of,
    product_of,
    stream_of,
)
from savarit.solvers.results import ProcessAnswer

# What a column's own result repeats of the process's.
_OF_THE_WHOLE = ("format", "status", "message", "study", "title", "objective", "thermo", "case")
# A feed this little below its stage's pressure is at it, but for rounding.
_LEVEL = 1 - 1e-6


def checked_process(process: ProcessModel) -> ProcessAnswer:
    """The data of the model as it stands. Raises NotConvergedError if it fails the check."""
    data = _summary(process)
    check = check_process(process.case, process.assembly.mixture, data)
    require_passed(check)
    return {"title": process.case.title, "objective": None, **data, "check": check}


def _summary(process: ProcessModel) -> ProcessResult:
    case, network, mixture = process.case, process.network, process.assembly.mixture
    columns = {name: _column(process.blocks["columns", name]) for name in case.columns}
    units = {name: _unit(process, ("units", name)) for name in case.units}
    matches = {name: _integrate(case, name, columns) for name in case.heat_integration}
    costs: list[Costs] = [unit["cost"] for unit in units.values() if "cost" in unit]
    costs += [each["cost"] for each in columns.values()]
    costs += [match["cost"] for match in matches.values()]
    data = ProcessResult(
        warnings=list(mixture.warnings),
        columns=columns,
        units=units,
        heat_integration=matches,
        products={},
        cost=Costs(
            capital=float(sum(cost["capital"] for cost in costs)),
            operating=float(sum(cost["operating"] for cost in costs)),
            total=float(sum(cost["total"] for cost in costs)),
        ),
        thermo=mixture.sources(),
    )
    data["products"] = _products(network, data)
    if network.reactions:
        from savarit.models.stages.reactions.results import of_process

        cast(dict[str, Any], data).update(of_process(network, data))
    products = {("products", name): outlet for name, outlet in network.products.items()}
    for taker, outlet in (network.sources | products).items():
        lookup(data, taker)["from"] = dotted(outlet)
    data["warnings"] += [
        f"{dotted(node)}: {text}"
        for node in network.nodes
        for text in lookup(data, node)["warnings"]
        if text not in mixture.warnings
    ]
    data["warnings"] += _uphill(network, data)
    return data


def _column(block: Any) -> ColumnResult:
    return cast(ColumnResult, {k: v for k, v in block.result().items() if k not in _OF_THE_WHOLE})


def _stream(port: StreamPort) -> StreamResult:
    mixture = port.unit.mixture
    flow, T, P, h = map(port.present, ("flow", "temperature", "pressure", "enthalpy"))
    amounts = amounts_of(mixture, max(flow, 0.0), port.fractions())
    share = _share(port.variable("vapor_fraction"))
    return stream_of(amounts, T if mixture.has_temperature else None, P, h, share)


def _share(variable: Any) -> float:
    """The corner of a flash is rounded, which leaves a speck of the absent phase."""
    return min(max(round(present(variable), 12), 0.0), 1.0)


def _unit(process: ProcessModel, node: Path) -> UnitResult:
    block, network, unit = process.blocks[node], process.network, process.case.units[node[1]]
    outlets = {path[2]: _stream(process.assembly.port(path)) for path in network.outlets_of(node)}
    first = next(iter(outlets.values()))
    usual = UnitResult(
        type=unit.type,
        warnings=[],
        feeds={i[3]: _stream(process.assembly.port(i)) for i, _ in network.feeds_of(node)},
        temperature=first["temperature"],
        pressure=first["pressure"],
    )
    own: dict[str, Any] = {}
    for key, kind in unit.results.items():
        if isinstance(kind, str):
            own[key] = (_share if kind == "fraction" else present)(block.quantity(key))
        else:
            own[key] = {part: present(block.quantity(f"{key}.{part}")) for part in kind}
    if "cost" in own and own.get("duty"):
        load = HeatLoad("this unit", own["duty"], first["temperature"], True)
        own["cost"]["utility"], warning = describe_utility(process.case.cost, load)
        usual["warnings"] += [warning] if warning else []
    for name, outlet in outlets.items():
        share = block.public.get(f"{name}.fraction")
        own[name] = outlet if share is None else {**outlet, "fraction": _share(share)}
    further = block.described()
    usual["warnings"] += further.pop("warnings", [])
    return cast(UnitResult, {**usual, **own, **further})


def _integrate(case: Case, name: str, columns: dict[str, ColumnResult]) -> MatchResult:
    """The data of a match. Each column gives up the cost of the end that the match replaces."""
    table, basis = case.heat_integration[name], case.cost
    ends = {end: columns[getattr(table, end)] for end in ENDS}
    hot, cold = loads = [
        HeatLoad(end, unit["duty"], unit["temperature"], end == "reboiler")
        for end, each in ends.items()
        for unit in [lookup(each, (end,))]
    ]
    approach, coefficient = (table.setting(key, basis) for key in table.defaults)
    match = matched(Prices(basis), hot, cold, table.trim, approach, coefficient)
    for load, column in zip(loads, ends.values(), strict=True):
        utility, warning = describe_utility(basis, load)
        if table.trim == load.name:
            _reprice(column, load.name, match.trim_cost, utility, basis.payback)
        else:
            nothing = ExchangerCost(None, 0.0, 0.0, 0.0)
            _reprice(column, load.name, nothing, f"heat_integration.{name}", basis.payback)
            column["warnings"] = [text for text in column["warnings"] if text != warning]
    named = {end: f"columns.{getattr(table, end)}" for end in ENDS}
    return cast(MatchResult, {**named, "trim": table.trim, **match.described()})


def _reprice(
    column: ColumnResult, end: str, exchanger: ExchangerCost, utility: str, payback: float
) -> None:
    cost = column["cost"]
    column["size"]["condenser_area" if end == "condenser" else "reboiler_area"] = exchanger.area
    cost["capital"] += exchanger.capital - cost["items"][end]
    cost["operating"] += exchanger.operating - float(cost["utilities"][end]["cost"])
    cost["total"] = cost["capital"] / payback + cost["operating"]
    cost["items"][end] = exchanger.capital
    cost["utilities"][end] = {"name": utility, "cost": exchanger.operating}


def _products(network: Network, data: ProcessResult) -> dict[str, ProductResult]:
    feeds = [lookup(data, inlet)["component_flow"] for inlet in network.fresh_feeds]
    fed = [sum(feed[name] for feed in feeds) for name in network.case.thermo.components]
    streams = {name: lookup(data, outlet) for name, outlet in network.products.items()}
    return {
        name: product_of(
            cast(StreamResult, {k: stream[k] for k in StreamResult.__annotations__}), fed
        )
        for name, stream in streams.items()
    }


def _uphill(network: Network, data: ProcessResult) -> list[str]:
    """A warning for each stream that would have to flow to a higher pressure."""
    warnings = []
    for inlet in network.feeds:
        owner, feed = lookup(data, inlet[:2]), lookup(data, inlet)
        if inlet[0] == "columns":
            met = owner["profile"][feed["stage"] - 1]["pressure"] * (inlet in network.sources)
        else:
            met = owner["pressure"] * ("work" not in owner)
        if feed["pressure"] < _LEVEL * met:
            needed = "a pump" if feed["vapor_fraction"] == 0 else "to be compressed"
            warnings.append(
                f"{dotted(inlet)} arrives at {feed['pressure'] / 1e5:.4g} bar and enters at "
                f"{met / 1e5:.4g} bar, so it needs {needed}."
            )
    return warnings
