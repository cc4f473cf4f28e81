"""A component's UNIFAC groups: the user's, or else the databank's."""

from savarit.errors import InvalidCaseError
from savarit.thermo.components import Component
from savarit.thermo.databank.subgroups import assigned, subgroups


def of(component: Component) -> dict[int, int]:
    """The count of each subgroup; empty where none is known."""
    if component.data.unifac_groups:
        given = dict(component.data.unifac_groups)
        return {_number(str(key), component.name): count for key, count in given.items()}
    return assigned(component.cas, component.record, "dortmund")


def psrk(component: Component) -> dict[int, int]:
    """As ``of``, in PSRK's subgroups, which are original UNIFAC's up to 108 and add the gases."""
    return assigned(component.cas, component.record, "psrk")


def _number(key: str, owner: str) -> int:
    table = subgroups()
    matches = [n for n, group in table.items() if key.upper() in (str(n), group.name.upper())]
    if len(matches) == 1:
        return matches[0]
    choices = " or ".join(f"{n} (main group {table[n].main_name})" for n in matches)
    mend = f"Give its number: {choices}" if matches else "Use a name such as CH3, ACH or OH(P)"
    raise InvalidCaseError(
        f"thermo.data.{owner}.unifac_groups: {key!r} does not name one Dortmund subgroup. {mend}."
    )
