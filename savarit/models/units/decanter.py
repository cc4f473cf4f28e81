"""A total condenser whose drum parts two layers, and returns a share of each as reflux."""

from typing import Annotated

from savarit.case.ends import End
from savarit.case.fields import CaseTable, Choice, Measure, Range
from savarit.case.kinds import EndKeys, Named
from savarit.case.words import FieldError
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.stages.flash import add_layer
from savarit.models.stages.kind import StageKind
from savarit.models.stages.layers import LAYERS, add_decanter_sizes, layer_flows
from savarit.models.stages.section import weighted
from savarit.models.stages.stack import Item, Outlet, Stream

Share = Annotated[float | Range, Measure("fraction", at_least=0, at_most=1, ranged=True)]


class Shares(CaseTable):
    organic: Share = Range(min=0.0, max=1.0)
    aqueous: Share = Range(min=0.0, max=1.0)

    def check(self) -> None:
        if self.organic == self.aqueous and self.organic in (0, 1):
            lack = "no distillate" if self.organic else "no reflux"
            raise FieldError(f"these shares leave {lack}. Change one, or leave one out.")


class Keys(EndKeys):
    condenser: Annotated[str, Choice("decanter")]
    decanter_reflux: Shares = Shares()

    results = tuple(Named(f"decanter.{layer}", "stream") for layer in LAYERS)
    needs_two_liquids = True

    @property
    def top(self) -> End:
        return End(has_unit=True, product_phase="liquid", sets_reflux=True)


def condensate(L: Scalar, D: Scalar, is_split: Scalar, aqueous_fraction: Scalar) -> Vector:
    """The flow of each layer: its share of the condensate L + D."""
    return layer_flows(L + D, is_split, aqueous_fraction)


def reflux_flow(L: Scalar, flows: Vector, returned: Vector) -> Scalar:
    """L = Σ r F over the layers, of which the share r returns."""
    return weighted(returned, flows) == L


def blended(flows: Vector, returned: Vector, layers: list[Vector], is_reflux: bool) -> Vector:
    """The mean of the layers' mole fractions or enthalpies, in the reflux or in the distillate."""
    parts = [flow * (r if is_reflux else 1 - r) for flow, r in zip(flows, returned, strict=True)]
    return [(parts[0] * a + parts[1] * b) / sum(parts) for a, b in zip(*layers, strict=True)]


class Decanter(StageKind):
    """Stage 1's ``x`` is the whole condensate. The shares take up the condenser's freedom."""

    keys = Keys

    def choose_stages(self) -> range:
        return range(1, 2)

    def add_streams(self) -> None:
        column, blueprint, mixture = self.column, self.column.blueprint, self.column.thermo.mixture
        is_split, share, *layers = drum = column.layers.at(0)
        L, D, T = column.liquid[0], column.vapor[0], column.liquid_temperature[0]
        given = {"L": L, "D": D, "is_split": is_split, "aqueous_fraction": share}
        flows = blueprint.define("layer_flow", Kind.NET_FLOW, condensate, LAYERS, **given)
        for name, flow, layer in zip(LAYERS, flows, layers, strict=True):
            own = add_layer(column.thermo, (name,), T, column.pressure[0], layer)
            column.streams["decanter", name] = Stream(flow, *own), Outlet(1, "liquid", T)
        sizes = add_decanter_sizes(column.thermo, T, column.pressure[0], flows, drum)
        column.items.append(Item("decanter", "decanter", sizes))
        streams = [column.streams["decanter", name][0] for name in LAYERS]
        compositions, enthalpies = [s.composition for s in streams], [[s.enthalpy] for s in streams]
        returned = [self.input(f"decanter_reflux.{layer}") for layer in LAYERS]
        parted = {"flows": flows, "returned": returned}
        blueprint.require("decanter_reflux", reflux_flow, L=L, **parted)

        def blend(name: str, flow: Index) -> Stream:
            given = {"key": (name,), "options": {"is_reflux": name == "reflux"}, **parted}
            z = blueprint.define(
                "decanted", Kind.FRACTION, blended, mixture.names, layers=compositions, **given
            )
            h = blueprint.define(
                "decanted_enthalpy", Kind.ENTHALPY, blended, layers=enthalpies, **given
            )
            return Stream(flow, z, h)

        column.reflux, column.products["distillate",] = blend("reflux", L), blend("distillate", D)
        column.operating_flows = [column.vapor[-1]] * column.structure.has_reboiler


KIND = Decanter
