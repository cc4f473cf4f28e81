"""What an Arc does to our ports, as soon as it is made."""

import weakref
from typing import Any

import numpy as np

from savarit.blocks.disjunctions import are_alternatives
from savarit.blocks.matching import OWN, has_units, members_to_match, require_same_mixture
from savarit.blocks.variables import set_limits
from savarit.errors import InvalidCaseError


class WatchedArcs(list):
    """Pyomo tells a port of a new Arc only by adding it to this list."""

    def append(self, reference: Any) -> None:
        super().append(reference)
        # A copy or a pickle being restored passes the Arcs themselves.
        if isinstance(reference, weakref.ref):
            connect(reference())


def _role(port: Any) -> str | None:
    """An inlet or an outlet of ours, or None for any other port."""
    return getattr(type(port), "role", None)


def is_in_force(arc: Any) -> bool:
    """Whether an Arc is waiting to be expanded, or its equations are active."""
    if arc.expanded_block is not None:
        return bool(arc.expanded_block.active and arc.expanded_block.parent_block() is not None)
    return bool(arc.active and arc.parent_block() is not None)


def connect(arc: Any) -> None:
    """Check that an Arc's ports fit, give ours the other's members, and free the inlet."""
    ours = [port for port in arc.ports if _role(port)]
    for port in ours:
        _require_place(port, arc)
    if len(ours) == 2:
        if type(ours[0]) is type(ours[1]):
            raise InvalidCaseError(
                f"{ours[0].name} and {ours[1].name} cannot be joined. "
                "An Arc runs from an outlet to an inlet."
            )
        require_same_mixture(*ours)
    for port in ours:
        other = next(each for each in arc.ports if each is not port)
        members = OWN if len(ours) == 2 else members_to_match(port, other)
        if port.connected and tuple(port.vars) == members and not port.is_fixed():
            continue
        port.show(members, like=other)
        port.connected = True
        if _role(port) == "inlet":
            _free_for_arc(port)
    if len(ours) == 1 and has_units(other) and port.stream.add_units():
        port.unit.load(port.unit.piece(), anew=True)


def _require_place(port: Any, arc: Any) -> None:
    inlet = _role(port) == "inlet"
    if port is (arc.source if inlet else arc.destination):
        role = (
            "an inlet, so make it the destination" if inlet else "an outlet, so make it the source"
        )
        raise InvalidCaseError(f"Arc {arc.name}: {port.name} is {role}.")
    others = [o for o in port.arcs_in_force if o is not arc and not are_alternatives(o, arc)]
    if others:
        mend = "Join the streams in a Mixer" if inlet else "Divide the stream in a Splitter"
        raise InvalidCaseError(f"Arc {arc.name}: {port.name} already has {others[0].name}. {mend}.")


def _free_for_arc(port: Any) -> None:
    port.release()
    if "flow" not in port.ranged:
        # The source has its own bound, and two on one flow would be degenerate.
        port.variable("flow").setlb(None)
    # Component flows say nothing of the total unless the fractions sum to one.
    summed = (0.0, 0.0) if "flow_mol_comp" in port.vars else (-np.inf, np.inf)
    set_limits(port.variable("excess"), *summed)
    waiting, seen = [port.unit], set()
    while waiting:
        unit = waiting.pop()
        if id(unit) not in seen:
            seen.add(id(unit))
            unit.refresh()
            ends = (outlet.partner for outlet in unit.outlet_ports)
            waiting += [end.unit for end in ends if _role(end) == "inlet" and not unit.has_stages]
