"""Whether a reactor's extents are those of its liquid."""

from collections.abc import Mapping

import numpy as np

from savarit.case.reactions import ReactionKeys
from savarit.check.findings import Data, Findings
from savarit.check.reactions import Liquids, check_conversions, check_extents
from savarit.models.profile import Array
from savarit.thermo import Mixture, State
from savarit.thermo.reactions.laws import reaction_of


def check_reactor(
    path: str,
    tables: Mapping[str, ReactionKeys],
    shown: Data,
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
