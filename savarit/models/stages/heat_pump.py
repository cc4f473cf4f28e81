"""A heat pump, which lifts all the condenser's heat to the reboiler.

The column is the same with it or without. Its loop carries a flow F of vapour, which is compressed,
gives up its heat, and is let down as a saturated liquid to evaporate again:

    F (h_suction - h_liquid) = -Q_condenser,   W = F (h_discharge - h_suction)
    Q_trim = Q_reboiler + Q_condenser - W

    type       the vapour is               it condenses at             it evaporates at
    overhead   the column's and the drum's T_reboiler + approach       the drum's pressure
    bottoms    the sump's liquid, boiled   the sump's pressure, in it  T_condenser - approach
    closed     a fluid of its own          T_reboiler + approach       T_condenser - approach

Any ``superheat`` of the suction is heat from the liquid before its valve.
"""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from savarit.case.fields import Choice, Measure, Name, Range
from savarit.case.kinds import KindKeys, Named, require_temperatures
from savarit.case.thermo_spec import ThermoSpec
from savarit.case.words import FieldError, find_name
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.models.blueprint.parts import Index, Kind
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.profile import Array
from savarit.models.stages.compression import add_compression, compressed, vapor_temperature
from savarit.models.stages.equilibrium import add_enthalpy
from savarit.models.stages.flash import Flash, add_flash, same
from savarit.models.stages.kind import StageKind, Start
from savarit.models.stages.murphree import add_mixed_composition
from savarit.models.stages.section import heat_added, total
from savarit.models.stages.stack import HeatUnit, Item
from savarit.thermo import Mixture, State, mixture

POWER = Named("heat_pump.power", "power")
TRIM = Named("heat_pump.trim_duty", "power")
PERFORMANCE = Named("heat_pump.coefficient_of_performance", "none")
RATIO = Named("heat_pump.pressure_ratio", "none")
_STATES = {
    "flow": "molar_flow",
    "suction_pressure": "pressure",
    "suction_temperature": "temperature",
    "discharge_pressure": "pressure",
    "discharge_temperature": "temperature",
    "condensing_temperature": "temperature",
}
# Below this share of liquid a stream is dry enough for a compressor.
_DRY = 1e-3
_HIGHEST_RATIO = 4.0
_Difference = Annotated[float | Range, Measure("temperature_difference", at_least=0, ranged=True)]


class Keys(KindKeys):
    type: Annotated[str, Choice("overhead", "bottoms", "closed", mvr="overhead")]
    fluid: Name | None = None
    efficiency: Annotated[float | Range, Measure("fraction", above=0, at_most=1, ranged=True)] = (
        0.75
    )
    approach: Annotated[
        float | Range, Measure("temperature_difference", at_least=0.5, ranged=True)
    ] = 10.0
    superheat: _Difference = 0.0

    has_entries = False
    built = ("type", "fluid")
    results = (
        *(POWER, TRIM, PERFORMANCE, RATIO),
        *(Named(f"heat_pump.{key}", dimension) for key, dimension in _STATES.items()),
    )

    def check(self) -> None:
        if self.type == "closed" and not self.fluid:
            raise FieldError(
                'a closed loop needs a working fluid, such as "propane" or "ammonia".', "fluid"
            )
        if self.fluid and self.type != "closed":
            raise FieldError("only a closed loop has a fluid of its own. Remove this.", "fluid")

    def check_case(self, case: Any, owner: tuple[str, ...]) -> None:
        require_temperatures(case, "Remove the heat pump")
        column = case.column
        if not column.has_both_ends:
            raise FieldError(
                "a heat pump joins a condenser to a reboiler, and the column lacks one of them."
            )
        is_plain = column.condenser == "total" and not case.thermo.free_water
        if self.type == "overhead" and (
            not is_plain or column.subcooling or column.reflux_temperature
        ):
            raise FieldError(
                "the overhead flashes into a drum of one boiling liquid, so this needs a total "
                'condenser with no subcooling and no free water. Try "closed" or "bottoms".',
                "type",
            )


@lru_cache(maxsize=16)
def working_fluid(name: str, spec: ThermoSpec) -> Mixture:
    """The fluid of a closed loop, with any data that the case gives for it."""
    own = find_name(name, spec.components)
    data = {own: spec.data[own]} if own in spec.data else {}

    def alone(model: str | None, vapor: str | None = None) -> Mixture:
        return mixture(ThermoSpec(components=(own or name,), model=model, vapor=vapor, data=data))

    try:
        if own:
            return alone(spec.model, spec.vapor)
        cubic = alone("peng-robinson")
        # A cubic equation misses the vapour pressure of water and the alcohols.
        return cubic if cubic.critical_temperature[0] < 500 else alone("nrtl", "real")
    except InvalidCaseError as error:
        problem = error.message.removeprefix("thermo.components: ")
        raise InvalidCaseError(f"heat_pump.fluid: {problem}") from None


def shifted(T: Scalar, by: Scalar, sign: int) -> Scalar:
    return T + sign * by


def mixed(flows: Vector, enthalpies: Vector, enthalpy: Scalar) -> Scalar:
    return sum(f * (h - enthalpy) for f, h in zip(flows, enthalpies, strict=True)) == 0


def evaporated(flow: Scalar, suction: Scalar, liquid: Scalar, condenser: Scalar) -> Scalar:
    return flow * (suction - liquid) == -condenser


def trim(reboiler: Scalar, condenser: Scalar, work: Scalar) -> Scalar:
    return reboiler + condenser - work


def ratio(above: Scalar, below: Scalar) -> Scalar:
    return above / below


class HeatPump(StageKind):
    keys = Keys

    def add_rules(self) -> None:
        column, blueprint, kind = self.column, self.column.blueprint, self.settings.type
        self.thermo = column.thermo
        if kind == "closed":
            fluid = working_fluid(self.settings.fluid, column.structure.mixture.spec)
            self.thermo = column.thermo._replace(mixture=fluid, parameters=np.zeros(0, np.intp))
        self.approach = self.input("approach")
        self.low: Flash | None = None
        self.high: Flash | None = None
        (self._take_overhead if kind == "overhead" else self._evaporate)()
        if kind == "bottoms":
            self.delivery, self.hot = column.pressure[-1], column.temperature[-1]
            liquid = column.liquid_enthalpy[-1]
        else:
            self.high, self.delivery = self._saturated("condensing", column.temperature[-1], 1)
            self.hot, liquid = self.high.temperature, self.high.enthalpy
        self._compress()
        condenser, reboiler = (column.duties[end,][1] for end in ("condenser", "reboiler"))
        suction, discharge = self.suction_enthalpy, self.discharge.enthalpy
        given = {"flow": self.flow, "suction": suction}
        blueprint.require("heat_pump_loop", evaporated, liquid=liquid, condenser=condenser, **given)
        work = self.define(POWER, heat_added, flow=self.flow, before=suction, after=discharge)
        rest = self.define(TRIM, trim, reboiler=reboiler, condenser=condenser, work=work)
        self.define(PERFORMANCE, ratio, above=reboiler, below=work)
        self.define(RATIO, ratio, above=self.delivery, below=self.pressure)
        states = (self.flow, self.pressure, self.suction, self.delivery, self.discharge.temperature)
        paths = (("heat_pump", key) for key in _STATES)
        column.named |= dict(zip(paths, (*states, self.hot), strict=True))

        ends = ("condenser", "reboiler")
        column.heat_units[:] = [unit for unit in column.heat_units if unit.name not in ends]
        column.heat_units.append(HeatUnit("heat_pump.trim", False, rest, self.hot))
        column.items.append(Item("heat_pump.compressor", "compressor", [work]))
        for name, duty, flash in zip(
            ends, (condenser, reboiler), (self.low, self.high), strict=True
        ):
            column.items += [Item(name, "exchanger", [duty, self.approach])] if flash else []

    def _take_overhead(self) -> None:
        """The vapour of stage 2, with what flashes as the liquid is let down into the drum."""
        column, blueprint = self.column, self.column.blueprint
        self.flashed = blueprint.variable("heat_pump_flashed", Kind.NET_FLOW)
        flows = [column.vapor[1], self.flashed]
        self.flow = blueprint.define("heat_pump_flow", Kind.NET_FLOW, total, terms=flows)
        vapors = [column.leaving(flows[0], 2, "vapor"), column.leaving(self.flashed, 1, "vapor")]
        self.z = add_mixed_composition(self.thermo, "heat_pump_composition", vapors)
        self.pressure = column.pressure[0]
        self.inlet = add_flash(self.thermo, ("heat_pump", "inlet"), "vapor", self.pressure, self.z)
        heats = {"enthalpies": column.vapor_enthalpy[[1, 0]], "enthalpy": self.inlet.enthalpy}
        blueprint.require("heat_pump_mixing", mixed, flows=flows, **heats)

    def _evaporate(self) -> None:
        column, blueprint = self.column, self.column.blueprint
        self.flow = blueprint.variable("heat_pump_flow", Kind.FLOW)
        is_closed = self.settings.type == "closed"
        self.z = np.array([blueprint.constant(1)]) if is_closed else column.x[-1]
        self.inlet, self.pressure = self._saturated("evaporating", column.liquid_temperature[0], -1)
        self.low = self.inlet

    def _saturated(self, place: str, T: Index, sign: int) -> tuple[Flash, Index]:
        """The bubble point an approach above T, or the dew point one below, and its pressure."""
        blueprint, key = self.column.blueprint, ("heat_pump", place)
        P = blueprint.variable("heat_pump_pressure", Kind.PRESSURE, key=key)
        end = blueprint.constant(float(sign < 0))
        flash = add_flash(self.thermo, key, "saturated", P, self.z, vapor_fraction=end)
        wanted = self._shifted(key, T, self.approach, sign)
        blueprint.require("heat_pump_approach", same, key=key, left=flash.temperature, right=wanted)
        return flash, P

    def _shifted(self, key: tuple[str, ...], T: Index, by: Index, sign: int) -> Index:
        return self.column.blueprint.define(
            "heat_pump_temperature",
            Kind.TEMPERATURE,
            shifted,
            key=key,
            options={"sign": sign},
            T=T,
            by=by,
        )

    def _compress(self) -> None:
        thermo, key = self.thermo, ("heat_pump", "suction")
        self.suction = self._shifted(key, self.inlet.temperature, self.input("superheat"), 1)
        state = {"T": self.suction, "P": self.pressure, "z": self.z}
        self.suction_enthalpy = add_enthalpy(thermo, "suction_enthalpy", "vapor", **state)
        state |= {"enthalpy": self.suction_enthalpy, "efficiency": self.input("efficiency")}
        self.compression = add_compression(thermo, key, delivery=self.delivery, **state)
        key, enthalpy = ("heat_pump", "discharge"), self.compression.enthalpy
        self.discharge = add_flash(thermo, key, "vapor", self.delivery, self.z, enthalpy=enthalpy)

    def _fluid(self, column_mixture: Mixture) -> Mixture:
        return self.thermo.mixture if self.settings.type == "closed" else column_mixture

    def start(self, start: Start) -> None:
        column, values, fluid = self.column, start.values, self._fluid(start.mixture)
        T, P, approach = values[column.temperature], values[column.pressure], values[self.approach]
        if self.low:
            z = values[self.z]
            low = self._start_saturated(values, fluid, self.low, z, T[0] - approach, 1.0)
            values[self.pressure] = low.pressure
        else:
            z = values[self.z] = values[column.y[1]]
            values[self.inlet.temperature] = T[1]
            values[self.inlet.enthalpy] = fluid.evaluate("vapor_enthalpy", T[1], P[0], z)
        liquid = float(
            start.mixture.evaluate("liquid_enthalpy", T[-1], P[-1], values[column.x[-1]])
        )
        if self.high:
            high = self._start_saturated(values, fluid, self.high, z, T[-1] + approach, 0.0)
            values[self.delivery], liquid = high.pressure, high.enthalpy
        suction = float(values[self.inlet.temperature] + values[self.input("superheat")])
        P_in, P_out, efficiency = values[[self.pressure, self.delivery, self.input("efficiency")]]
        T_s, enthalpy = compressed(fluid, suction, P_in, z, P_out, efficiency)
        values[self.compression.isentropic_temperature] = T_s
        values[self.discharge.temperature] = vapor_temperature(
            fluid, "enthalpy", enthalpy, P_out, z, T_s
        )

        V, y, x = values[column.vapor[1]], values[column.y[1]], values[column.x[0]]
        latent = start.mixture.evaluate("vapor_enthalpy", T[1], P[1], y)
        latent = latent - start.mixture.evaluate("liquid_enthalpy", T[0], P[0], x)
        gained = fluid.evaluate("vapor_enthalpy", suction, P_in, z) - liquid
        values[self.flow] = flow = V * latent / max(gained, 0.1 * latent)
        if not self.low:
            values[self.flashed] = flow - V

    def _start_saturated(
        self, values: Array, fluid: Mixture, flash: Flash, z: Array, T: float, fraction: float
    ) -> State:
        try:
            state = fluid.bubble_pressure(T, z)
            if z @ fluid.critical_temperature <= T:
                raise InfeasibleError("It is past its critical point.")
            if fraction and fluid.count > 1:
                ln_k = fluid.evaluate("ln_k", T, state.pressure, state.x, state.y)
                state = fluid.dew_point(state.pressure / float(z @ np.exp(-ln_k)), z)
        except (InfeasibleError, NotConvergedError):
            verb = "evaporate" if fraction else "condense"
            mend = "Choose another fluid" if self.settings.fluid else "Lower the column's pressure"
            raise InfeasibleError(
                f"heat_pump: the {self.settings.fluid or self.settings.type} would have to {verb} "
                f"at {T:.1f} K, which is past its critical point. {mend}, or the approach."
            ) from None
        values[flash.temperature] = state.temperature
        values[flash.x], values[flash.y] = state.x, state.y
        values[flash.enthalpy] = state.vapor_enthalpy if fraction else state.liquid_enthalpy
        return state

    def report(self, data: Any, values: Array) -> None:
        shown, fluid = data["heat_pump"], self._fluid(self.column.structure.mixture)
        z = np.maximum(values[self.z], 0.0)
        shown |= {"type": self.settings.type, "fluid": self.settings.fluid}
        shown["composition"] = fluid.by_name(z)
        ends = ((self.pressure, self.suction_enthalpy), (self.delivery, self.discharge.enthalpy))
        taken, given = (
            1 - fluid.flash(values[P], z, enthalpy=float(values[h])).vapor_fraction for P, h in ends
        )
        if taken > _DRY:
            raise InfeasibleError(
                f"heat_pump: the compressor would take in liquid, {100 * taken:.2g} % of its flow. "
                "Give the suction some superheat."
            )
        notes = {
            f"the vapour condenses as it is compressed, to {100 * given:.2g} % liquid, which a "
            "compressor cannot bear. Give the suction some superheat.": given > _DRY,
            "the suction is hotter than the liquid that is to superheat it.": (
                shown["suction_temperature"] > shown["condensing_temperature"]
            ),
            f"a pressure ratio of {shown['pressure_ratio']:.3g} takes more than one stage of "
            "compression. The result assumes a single stage.": shown["pressure_ratio"]
            > _HIGHEST_RATIO,
        }
        data["warnings"] += [f"heat_pump: {text}" for text, holds in notes.items() if holds]


KIND = HeatPump
