"""What a flow by liquid volume counts: each compound as a liquid at 60 °F, mixed with no change."""

from collections.abc import Sequence

import numpy as np

from savarit.errors import InvalidCaseError
from savarit.petroleum.gravity import WATER_DENSITY
from savarit.thermo.compiled import Array
from savarit.thermo.components import Component
from savarit.thermo.petroleum import specific_gravity


def standard_volumes(components: Sequence[Component]) -> Array:
    """In m3/mol."""
    for each in components:
        has_density = each.data.specific_gravity or each.known_liquid_density
        if not has_density or each.constant("molar_mass") is None:
            raise InvalidCaseError(
                f"thermo.data.{each.name}: a flow by liquid volume needs its molar_mass and "
                "liquid_density. Give them, or give the flow by moles."
            )
    return np.array([c.molar_mass / (WATER_DENSITY * specific_gravity(c)) for c in components])
