"""A pumparound: liquid is drawn from a stage, cooled, and pumped back to another.

    F (h(T_return, x) - h) = Q

Of the flow F, the duty Q and the return temperature, the case gives two.
"""

from typing import Annotated, Any

from savarit.case.column import Stage, by_basis
from savarit.case.fields import Measure, Range
from savarit.case.kinds import KindKeys, Named, require_temperatures
from savarit.case.words import FieldError
from savarit.models.blueprint.parts import Index
from savarit.models.blueprint.properties import Scalar
from savarit.models.stages.auxiliaries import add_volume_flow
from savarit.models.stages.equilibrium import add_enthalpy
from savarit.models.stages.kind import StageKind, Start
from savarit.models.stages.metered import Meter, Metered
from savarit.models.stages.stack import HeatUnit, Item, Stream
from savarit.thermo.roots import root_from

DUTY = Named("pumparounds.{name}.duty", "power")
RETURN_TEMPERATURE = Named("pumparounds.{name}.return_temperature", "temperature")
# The stages that it spans where the case gives no to_stage, and its cooling in K for a start.
_USUAL_SPAN, USUAL_COOLING = 2, 60.0


class Keys(Metered, KindKeys):
    from_stage: Stage = Range()
    to_stage: Stage | None = None
    duty: Annotated[float | Range, Measure("power", ranged=True)] | None = None
    return_temperature: (
        Annotated[float | Range, Measure("temperature", above=0, ranged=True)] | None
    ) = None

    results = (
        Named("pumparounds.{name}.flow", "molar_flow"),
        Named("pumparounds.{name}.draw_temperature", "temperature"),
        DUTY,
        RETURN_TEMPERATURE,
    )
    is_of_tower = True

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        """What is left out of the two settings is free."""
        if table.keys() >= {"duty", "return_temperature"}:
            return by_basis(table)
        if not table.keys() & {"duty", "return_temperature"}:
            table = table | {"duty": Range(max=0.0)}
        return super()._arranged(table)

    def check(self) -> None:
        given = [self.basis, self.duty is not None, self.return_temperature]
        if sum(map(bool, given)) != 2:
            raise FieldError(
                "give two of flow, duty and return_temperature. The third follows, and [specs] "
                "can limit it."
            )
        if self.total == 0:
            raise FieldError("nothing would circulate. Give a flow, or remove it.", self.basis)
        duty = self.duty if isinstance(self.duty, Range) else Range(self.duty, self.duty)
        if max(duty.min or 0.0, duty.max or 0.0) > 0:
            problem = "heat added is positive, so a pumparound's duty is negative. Change the sign."
            raise FieldError(problem, "duty")
        if isinstance(self.duty, Range) and self.duty.max is None:
            self._settle(duty=Range(self.duty.min, 0.0))

    def check_case(self, case: Any, owner: tuple[str, ...]) -> None:
        require_temperatures(case, "Use an exchanger with a duty")


def cooled(flow: Scalar, drawn: Scalar, returned: Scalar, duty: Scalar) -> Scalar:
    return flow * (returned - drawn) == duty


class Pumparound(StageKind):
    keys = Keys

    def add_streams(self) -> None:
        column, blueprint, key = self.column, self.column.blueprint, self.key
        self.source = self.location("from_stage") or 0
        first = column.structure.trays.start
        self.sink = self.location("to_stage") or max(
            self.source - _USUAL_SPAN, min(first, self.source)
        )
        row = self.source - 1
        self.meter = Meter(self, self.settings, column.x[row])
        self.duty, self.temperature = map(self._given_or_free, (DUTY, RETURN_TEMPERATURE))
        drawn = column.leaving(self.meter.flow, self.source, "liquid")
        state = self.temperature, column.pressure[row], drawn.composition
        enthalpy = add_enthalpy(column.thermo, "pumparound_enthalpy", "liquid", *state, key)
        given = {"flow": drawn.flow, "drawn": drawn.enthalpy, "returned": enthalpy}
        blueprint.require("pumparound_cooler", cooled, key=key, duty=self.duty, **given)
        column.withdraw(f"{self.label}.draw", self.source, drawn)
        column.admit(f"{self.label}.return", self.sink, Stream(*drawn[:2], enthalpy))
        column.named[*self.entry.owner, "draw_temperature"] = column.liquid_temperature[row]
        column.heat_units.append(HeatUnit(self.label, False, self.duty, self.temperature))
        volume = add_volume_flow(column, self.label, drawn, self.source)
        column.items.append(Item(f"{self.label}.pump", "circulating_pump", [volume]))

    def _given_or_free(self, named: Named) -> Index:
        key = named.path.rpartition(".")[2]
        return self.variable(named) if getattr(self.settings, key) is None else self.input(key)

    def start(self, start: Start) -> None:
        column, values, meter = self.column, start.values, self.meter
        row = self.source - 1
        T, P, x = (values[each[row]] for each in (column.temperature, column.pressure, column.x))

        def change(returned: float) -> float:
            before, after = start.mixture.evaluate("liquid_enthalpy", [T, returned], P, x)
            return float(after - before)

        meter.start(values)
        if self.settings.duty is None:
            values[self.duty] = values[meter.flow] * change(values[self.temperature])
        elif meter.input is None:
            values[meter.flow] = values[self.duty] / change(min(values[self.temperature], T - 1))
        else:
            values[meter.flow] = values[meter.flow] or values[column.liquid[row]]
            wanted = values[self.duty] / values[meter.flow]
            found = root_from(lambda t: change(t) - wanted, T, (0.3 * T, T), 1e-3)
            values[self.temperature] = found or 0.3 * T

    def report(self, data: Any, values: Any) -> None:
        shown = data["pumparounds"][self.entry.owner[1]]
        shown["to_stage"] = self.sink
        if shown["duty"] > 0:
            data["warnings"].append(
                f"{self.label} heats its liquid: stage {self.source} is at "
                f"{shown['draw_temperature']:.1f} K, below its return_temperature."
            )


KIND = Pumparound
