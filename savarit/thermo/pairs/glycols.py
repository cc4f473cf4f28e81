"""Water with a glycol or polyol that has no measurements, from those that have.

UNIFAC and ChemSep's rows boil these mixtures 20 to 35 K low. They are all close to ideal, and
differ little from their nearest homologues.
"""

from collections.abc import Sequence

from savarit.thermo import families
from savarit.thermo.compiled import Symbolic
from savarit.thermo.components import Component
from savarit.thermo.pairs import tables
from savarit.thermo.pairs.regression import Activity, by_model

# The atoms of carbon and oxygen of each polyol whose boiling with water is fitted.
_MEASURED = {
    "107-21-1": (2, 2),  # ethylene glycol
    "57-55-6": (3, 2),  # propylene glycol
    "504-63-2": (3, 2),  # 1,3-propanediol
    "56-81-5": (3, 3),  # glycerol
    "112-27-6": (6, 4),  # triethylene glycol
}


def is_water_with_polyol(pair: Sequence[Component]) -> bool:
    return any(map(families.is_water, pair)) and any(map(families.is_polyol, pair))


def like_measured(pair: Sequence[Component]) -> Activity:
    """The mean ln γ of the measured polyols, weighted by how alike their formulas are."""
    (polyol,) = filter(families.is_polyol, pair)
    carbon, oxygen = polyol.atoms["C"], polyol.atoms["O"]
    models = []
    for cas, (c, o) in _MEASURED.items():
        first, second = (cas if each is polyol else each.cas for each in pair)
        if row := tables.fitted("nrtl", first, second):
            weight = 1 / (1 + (carbon - c) ** 2 + (oxygen - o) ** 2)
            models.append((weight, by_model("nrtl", pair, *row.parameters)))

    def ln_gamma(T: Symbolic, x: Symbolic) -> Symbolic:
        return sum(w * model(T, x) for w, model in models) / sum(w for w, _ in models)

    return ln_gamma
