"""The second law: the least work that a column's separation takes, and the work that it loses.

With ΔH and ΔS from the feeds to the products, and surroundings at T0,

    least work = ΔH - T0 ΔS,   lost work = T0 (ΔS - Σ Q/T),   efficiency = least/(least + lost)

Each duty Q is at the temperature of the process that takes it, so the loss in driving it across an
exchanger from a utility is left out. A heat pump lies inside the boundary.
"""

from itertools import count
from typing import Annotated, Any

from savarit.case.fields import Measure, Range, SiFloat
from savarit.case.kinds import KindKeys, Named, require_temperatures
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.kind import StageKind

LEAST = Named("exergy.least_work", "power")
LOST = Named("exergy.lost_work", "power")
EFFICIENCY = Named("exergy.efficiency", "none")
# Kinds that bring no entropy of reaction and no second liquid, which the balance would miss.
_ACCOUNTED = (
    "exergy",
    "free_water",
    "heat_pump",
    "internals",
    "prices",
    "pumparounds",
    "strippers",
)


class Keys(KindKeys):
    surroundings: Annotated[float | Range, Measure("temperature", above=0, ranged=True)]

    has_entries = False
    results = (LEAST, LOST, EFFICIENCY)

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"surroundings": SiFloat(298.15)} | table

    def check_case(self, case: Any, owner: tuple[str, ...]) -> None:
        require_temperatures(case, "Remove this table")


def entropy_flow(
    thermo: Properties,
    flow: Scalar,
    share: Scalar,
    T: Scalar,
    P: Scalar,
    z: Vector,
    parameters: Vector,
    phase: str,
) -> Scalar:
    """That of one phase of a stream, of which ``share`` is vapour."""
    own = share if phase == "vapor" else 1 - share
    return flow * own * thermo.of_phase(f"{phase}_entropy", T, P, z, parameters)


def entropy_gain(leaving: Vector, entering: Vector) -> Scalar:
    return sum(leaving) - sum(entering)


def least_work(leaving: list[Vector], entering: list[Vector], gain: Scalar, T0: Scalar) -> Scalar:
    """Each stream is its flow and its enthalpy."""
    return sum(f * h for f, h in leaving) - sum(f * h for f, h in entering) - T0 * gain


def lost_work(gain: Scalar, duties: Vector, temperatures: Vector, T0: Scalar) -> Scalar:
    return T0 * (gain - sum(Q / T for Q, T in zip(duties, temperatures, strict=True)))


def efficiency(least: Scalar, lost: Scalar) -> Scalar:
    return least / (least + lost)


def spare_heat(x: Array, y: Array, h: float, H: float, net_flow: Array, net_heat: float) -> float:
    """The heat that passes a stage beyond the least that keeps up its net flow.

    At that least the stage is a pinch: its own liquid and vapour pass each other, V y - L x = Δ.
    The components are taken as two, those that favour the vapour and the rest (Dhole and Linnhoff).
    """
    light = y > x
    net, net_light = net_flow.sum(), net_flow[light].sum()
    liquid = (net_light - net * y[light].sum()) / max((y - x)[light].sum(), 1e-300)
    liquid = max(liquid, -net, 0.0)
    return float(net_heat - ((liquid + net) * H - liquid * h))


class Exergy(StageKind):
    keys = Keys

    def add_totals(self) -> None:
        column, blueprint = self.column, self.column.blueprint
        for entry in column.structure.kinds:
            if entry.home.rpartition(".")[2] not in _ACCOUNTED:
                raise InvalidCaseError(
                    f"exergy: the entropy of {'.'.join(entry.owner)} is not known. Remove that "
                    "table, or [exergy]."
                )
        if column.structure.mixture.liquids == 2:
            raise InvalidCaseError(
                "exergy: the entropy of a liquid that splits in two is not known. Remove this "
                "table, or set thermo.liquids = 1."
            )
        numbers, one = count(1), blueprint.constant(1)

        def entropy(phase: str, flow: Index, share: Index, T: Index, P: Index, z: Index) -> Index:
            given = {"flow": flow, "share": share, "T": T, "P": P, "z": z}
            given |= column.thermo.arguments(phase=phase)
            key = (next(numbers),)
            return blueprint.define("entropy_flow", Kind.AMOUNT, entropy_flow, key=key, **given)

        entering = []
        for feed in column.feeds.values():
            own = feed.own
            phases = {"liquid": own.x, "vapor": own.y}
            for phase in [own.phase] if own.phase in phases else phases:
                state = (own.temperature, feed.pressure, phases[phase])
                entering.append(entropy(phase, feed.stream.flow, own.vapor_fraction, *state))
        for stream, T, P in column.inlets:
            entering.append(entropy("vapor", stream.flow, one, T, P, stream.composition))
        leaving = []
        for path, (stage, phase, T) in column.outlets.items():
            flow, z, _ = column.products[path]
            share = blueprint.constant(float(phase == "vapor"))
            leaving.append(entropy(phase, flow, share, T, column.pressure[stage - 1], z))
        gain = blueprint.define(
            "entropy_gain", Kind.AMOUNT, entropy_gain, leaving=leaving, entering=entering
        )
        inflows = [each.stream for each in (*column.feeds.values(), *column.inlets)]
        given = {"gain": gain, "T0": self.input("surroundings")}
        least = self.define(
            LEAST,
            least_work,
            leaving=[[each.flow, each.enthalpy] for each in column.products.values()],
            entering=[[each.flow, each.enthalpy] for each in inflows],
            **given,
        )
        # A preheater has already done its work on the feed that is counted.
        units = [unit for unit in column.heat_units if not unit.name.startswith("feeds.")]
        heat: dict[str, Any] = {"duties": [unit.duty for unit in units]}
        heat["temperatures"] = [unit.temperature for unit in units]
        lost = self.define(LOST, lost_work, **heat, **given)
        self.define(EFFICIENCY, efficiency, least=least, lost=lost)

    def report(self, data: Any, values: Array) -> None:
        """Add the column's grand composite curve. An end's point is its whole duty."""
        column, structure = self.column, self.column.structure
        phases = (column.x, column.y_ideal, column.liquid_enthalpy, column.vapor_enthalpy)
        feeds = structure.layout.locations[: len(structure.feeds)]
        heats = []
        for j in range(len(column.stages)):
            # A feed's stage is taken with the section above it, unless it is the first.
            is_fed = j + 1 in feeds and j > structure.has_condenser
            cut = j if is_fed else min(j + 1, len(column.stages) - 1)
            net = values[column.net_flow[cut]], float(values[column.net_heat[cut]])
            heats.append(max(spare_heat(*(values[each[j]] for each in phases), *net), 0.0))  # type: ignore[call-arg]
        if structure.has_condenser:
            heats[0] = -data["condenser"]["duty"]
        if structure.has_reboiler:
            heats[-1] = data["reboiler"]["duty"]
        inner = structure.trays or column.stages
        data["exergy"]["pinch_stage"] = min(inner, key=lambda stage: heats[stage - 1])
        for row, heat in zip(data["profile"], heats, strict=True):
            row["spare_heat"] = heat


KIND = Exergy
