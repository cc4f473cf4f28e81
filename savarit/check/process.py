"""The independent check of a process: every column, unit, connection and shared exchanger.

It reads only the result and the case. A connected feed is checked as the outlet that it comes
from, so a gap in a recycle shows as a failed balance.
"""

import numpy as np

from savarit.case import Case, Range
from savarit.case.column import AMOUNT_KEYS, STATE_KEYS, Feed
from savarit.case.network import Network, Path, dotted
from savarit.case.paths import dimension, lookup, split
from savarit.check.column import check_column
from savarit.check.findings import (
    LATENT_HEAT,
    TOLERANCES,
    TRACE_FLOOR,
    CheckResult,
    Data,
    Findings,
    sides,
)
from savarit.check.process_units import UnitRecord, check_unit
from savarit.check.specifications import ROUNDING
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.process_results import ProcessResult
from savarit.thermo import Mixture


def check_process(case: Case, mixture: Mixture, data: ProcessResult) -> CheckResult:
    """The result's ``check``, with the keys that a column's has."""
    network, findings = Network(case), Findings()
    with np.errstate(all="ignore"):
        for name in case.columns:
            connected = _connected(case._column_alone(name), name, network, data)
            check: Data = check_column(connected, mixture, data["columns"][name])
            for kind in TOLERANCES:
                findings.note(kind, check[kind], "columns.{}", name)
            if not check["passed"]:
                findings.defects.append(f"In columns.{name}: {check['worst']}")
        try:
            _check_units(network, mixture, data, findings)
        except (InfeasibleError, NotConvergedError) as error:
            findings.defects.append(f"A flash of the check failed: {error.message}")
        for inlet, outlet in network.sources.items():
            _check_same(dotted(inlet), lookup(data, inlet), lookup(data, outlet), findings)
        _check_products(network, data, findings)
        _check_whole(network, data, findings)
        for name in case.heat_integration:
            _check_match(case, name, data, findings)
        _check_cost(case, data, findings)
        _check_specs(case, data, findings)
    return findings.summary()


def _connected(alone: Case, name: str, network: Network, data: ProcessResult) -> Case:
    """A column's own case, whose connected feeds are the streams that the result sends to it."""
    feeds = dict(alone.feeds)
    for inlet, feed in network.feeds_of(("columns", name)):
        if inlet in network.sources:
            sent = lookup(data, network.sources[inlet])
            stream = {key: sent[key] for key in ("flow", "composition", "pressure", "enthalpy")}
            feeds[inlet[3]] = Feed.model_construct(**stream, stage=feed.stage, entry=feed.entry)
    return alone.model_copy(update={"feeds": feeds})


def _check_units(
    network: Network, mixture: Mixture, data: ProcessResult, findings: Findings
) -> None:
    for name, table in network.case.units.items():
        node = ("units", name)
        leading = lookup(data, network.leading_feed(node))
        check_unit(UnitRecord(dotted(node), table, lookup(data, node), leading, mixture), findings)
    for inlet, feed in network.fresh_feeds.items():
        if inlet[0] == "units":
            _check_fresh(inlet, feed, lookup(data, inlet), mixture, findings)
    for follower, leader in network.pressure_ties().items():
        if leader:
            findings.require(dotted(follower), lookup(data, follower), lookup(data, leader))


def _check_fresh(
    inlet: Path, feed: Feed, shown: Data, mixture: Mixture, findings: Findings
) -> None:
    """A unit's fresh feed against each number that the case gives of it."""
    path = dotted(inlet)
    if isinstance(feed.q, float):
        z = np.array([shown["composition"][name] for name in mixture.names])
        enthalpy = mixture.flash(shown["pressure"], z, q=feed.q).enthalpy
        findings.compare(f"{path}.enthalpy", shown["enthalpy"], enthalpy, LATENT_HEAT)
    for key in {"flow", "mass_flow", "pressure", *STATE_KEYS} - {"q"}:
        scale = LATENT_HEAT if key == "enthalpy" else 1.0
        findings.require(f"{path}.{key}", shown[key], getattr(feed, key), scale)
    if feed.volume_flow is not None or feed.component_volume_flow:
        moles = np.array([shown["component_flow"][name] for name in mixture.names])
        volumes = dict(zip(mixture.names, (moles * mixture.standard_volume).tolist(), strict=True))
        findings.require(f"{path}.volume_flow", sum(volumes.values()), feed.volume_flow, 1e-4)
        shown = {**shown, "component_volume_flow": volumes}
    for name in mixture.names:
        given = {
            key: table[name] for key in AMOUNT_KEYS if name in (table := getattr(feed, key) or {})
        }
        for key, amount in (given or {"composition": 0.0}).items():
            findings.require(f"{path}.{key}.{name}", shown[key][name], amount)


def _check_same(path: str, arrived: Data, sent: Data, findings: Findings) -> None:
    """The two ends of a stream. Each component is judged by its own flow."""
    whole = max(sent["flow"], arrived["flow"]) or 1.0
    for name, flow in sent["component_flow"].items():
        other = arrived["component_flow"][name]
        error = abs(other - flow) / (max(other, flow) + TRACE_FLOOR * whole)
        findings.note("component_balance", error, "the {} that reaches {}", name, path)
    error = abs(arrived["enthalpy"] - sent["enthalpy"]) / LATENT_HEAT
    findings.note("energy_balance", error, "the enthalpy that reaches {}", path)
    findings.compare(f"{path}.pressure", arrived["pressure"], sent["pressure"])


def _check_products(network: Network, data: ProcessResult, findings: Findings) -> None:
    """Each is its outlet, with the share of the feeds that it shows."""
    feeds, products = [lookup(data, inlet) for inlet in network.fresh_feeds], data["products"]
    whole = sum(feed["flow"] for feed in feeds)
    for name, outlet in network.products.items():
        product, sent = products[name], lookup(data, outlet)
        _check_same(f"products.{name}", product, sent, findings)
        findings.compare(f"products.{name}.feed_ratio", product["feed_ratio"], sent["flow"] / whole)
        for key in ("composition", "mass_composition"):
            for component, share in sent[key].items():
                findings.compare(
                    f"products.{name}.{key}.{component}", product[key][component], share
                )
    for component in network.case.thermo.components:
        fed = sum(feed["component_flow"][component] for feed in feeds)
        for name, product in products.items() if fed > 0 else ():
            shown, flow = product["recovery"][component], product["component_flow"][component]
            findings.compare(f"products.{name}.recovery.{component}", shown, flow / fed)


def _check_whole(network: Network, data: ProcessResult, findings: Findings) -> None:
    """The products are the fresh feeds and all that is made, of which the conversions tell."""
    names = network.case.thermo.components
    terms = np.array(
        [
            [shown["extent"] * keys.stoichiometry.get(component, 0.0) for component in names]
            for node, tables in network.reactions.items()
            for name, keys in tables.items()
            for shown in [lookup(data, (*node, "reactions", name))]
        ]
    ).reshape(-1, len(names))
    feeds = [lookup(data, inlet)["component_flow"] for inlet in network.fresh_feeds]
    fed = {name: sum(feed[name] for feed in feeds) for name in names}
    if network.reactions:
        from savarit.check.reactions import check_conversions

        check_conversions("", data, fed, terms.sum(axis=0), findings)
    columns = (network.case._column_alone(name) for name in network.case.columns)
    if any(k.keys.changes_material and k.owner[0] != "reactions" for c in columns for k in c.kinds):
        return
    for name, made, moved in zip(names, terms.sum(axis=0), np.abs(terms).sum(axis=0), strict=True):
        left = sum(product["component_flow"][name] for product in data["products"].values())
        error = abs(left - fed[name] - made) / (fed[name] + moved + TRACE_FLOOR * sum(fed.values()))
        findings.note("component_balance", error, "the process's balance of {}", name)


def _check_match(case: Case, name: str, data: ProcessResult, findings: Findings) -> None:
    """The heat passes downhill, both ends get their duty, and neither pays for it twice."""
    table, shown = case.heat_integration[name], data["heat_integration"][name]
    path, basis = f"heat_integration.{name}", case.cost
    duty, ends = shown["duty"], {}
    for end, sign in (("condenser", -1), ("reboiler", 1)):
        column: Data = data["columns"][getattr(table, end)]
        ends[end] = column[end]
        trim = shown["trim_duty"] if table.trim == end else 0.0
        error = abs(sign * duty + trim - column[end]["duty"]) / abs(column[end]["duty"] or 1.0)
        findings.note("energy_balance", error, "the {} of {}", end, path)
        findings.require(f"{path}.trim_duty", sign * trim, Range(min=0.0), duty)
        if table.trim != end:
            paid = column["cost"]["items"][end] + column["cost"]["utilities"][end]["cost"]
            findings.compare(f"the cost of the {end} that {path} replaces", paid, 0.0, 1.0)
    difference = ends["condenser"]["temperature"] - ends["reboiler"]["temperature"]
    least = Range(min=table.setting("approach", basis))
    findings.compare(f"{path}.temperature_difference", shown["temperature_difference"], difference)
    findings.require(f"{path}.temperature_difference", difference, least)
    area = duty / (table.setting("coefficient", basis) * difference)
    findings.compare(f"{path}.size.area", shown["size"]["area"], area)
    capital = (
        basis.capital_factor * basis.exchanger_price * np.power(area, basis.exchanger_exponent)
    )
    findings.compare(f"{path}.cost.capital", shown["cost"]["capital"], float(capital))


def _check_cost(case: Case, data: ProcessResult, findings: Findings) -> None:
    groups = (data[group].values() for group in ("columns", "units", "heat_integration"))
    parts = [part["cost"] for group in groups for part in group if "cost" in part]
    whole = data["cost"]
    for key in ("capital", "operating", "total"):
        findings.compare(f"cost.{key}", whole[key], sum(part[key] for part in parts))
    annual = whole["capital"] / case.cost.payback + whole["operating"]
    findings.compare("cost.total", whole["total"], annual)


def _check_specs(case: Case, data: ProcessResult, findings: Findings) -> None:
    """A column's are checked with it. A purity is judged by its impurity."""
    flow = sum(product["flow"] for product in data["products"].values())
    for path, wanted in case.specs.items():
        if path.startswith("columns."):
            continue
        value, kind = lookup(data, split(path, case)), dimension(path, case)
        if kind != "fraction" or value is None:
            scale = {"molar_flow": flow, "power": LATENT_HEAT * flow}.get(kind, 1.0)
            findings.require(path, value, wanted, scale)
            continue
        for bound, sign in sides(wanted):
            miss = sign * (value - bound) / (min(bound, 1 - bound) + ROUNDING)
            findings.note_miss(path, miss, value, bound)
