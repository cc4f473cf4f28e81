"""Whether a reactor's extents are those of its liquid, and what a process's reactions add up to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from savarit.case.network import Network
from savarit.case.paths import lookup
from savarit.case.reactions import ReactionKeys
from savarit.check.findings import TRACE_FLOOR, Findings
from savarit.check.reactions import Liquids, check_conversions, check_extents
from savarit.models.profile import Array
from savarit.thermo import Mixture, State
from savarit.thermo.reactions.laws import reaction_of


def check_reactor(
    path: str,
    tables: Mapping[str, ReactionKeys],
    shown: Mapping[str, Any],
    mixture: Mixture,
    state: State,
    fed: Array,
    findings: Findings,
) -> Array:
    """``state`` is a fresh flash of the outlet. Returns the components and heat made."""
    if state.vapor_fraction == 1:
        findings.defects.append(
            f"{path} holds no liquid to react in. Cool it, or raise its pressure."
        )
    T, P, x = np.array([state.temperature]), np.array([state.pressure]), state.x[None]
    layers = [(np.ones(1), x)]
    if state.layers:
        _, share, organic, aqueous, _ = state.layers
        layers = [(1 - share, organic), (share, aqueous)]
    liquids = Liquids(["in its tank"], T, P, x, layers, float(fed.sum()))
    made = np.zeros(mixture.count + 1)
    for name, keys in tables.items():
        field, own = f"{path}.reactions.{name}", shown["reactions"][name]
        reaction, holdup = reaction_of(mixture, keys, field), None
        if reaction.is_kinetic:
            holdup = np.array(
                [shown["reactions"][keys.shares or name]["holdup"] * own["multiplier"]]
            )
        check_extents(reaction, mixture, liquids, holdup, np.array([own["extent"]]), findings)
        made += own["extent"] * np.append(reaction.coefficients, reaction.heat)
    flows = dict(zip(mixture.names, fed.tolist(), strict=True))
    check_conversions(f"{path}.", shown, flows, made[:-1], findings)
    return made


def check_process_reactions(network: Network, data: Mapping[str, Any], findings: Findings) -> None:
    """The products are the fresh feeds and all that is made, of which the conversions tell."""
    names = network.case.thermo.components
    terms = np.array(
        [
            [shown["extent"] * keys.stoichiometry.get(component, 0.0) for component in names]
            for node, tables in network.reactions.items()
            for name, keys in tables.items()
            for shown in [lookup(data, (*node, "reactions", name))]
        ]
    )
    feeds = [lookup(data, inlet)["component_flow"] for inlet in network.fresh_feeds]
    fed = {name: sum(feed[name] for feed in feeds) for name in names}
    check_conversions("", data, fed, terms.sum(axis=0), findings)
    columns = (network.case._column_alone(name) for name in network.case.columns)
    if any(k.keys.changes_material and k.owner[0] != "reactions" for c in columns for k in c.kinds):
        return
    for name, made, moved in zip(names, terms.sum(axis=0), np.abs(terms).sum(axis=0), strict=True):
        left = sum(product["component_flow"][name] for product in data["products"].values())
        error = abs(left - fed[name] - made) / (fed[name] + moved + TRACE_FLOOR * sum(fed.values()))
        findings.note("component_balance", error, "the process's balance of {}", name)
