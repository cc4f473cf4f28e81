"""A mixture's properties as CasADi functions, and as numbers."""

import copy
import pickle
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from savarit.case.thermo_spec import CUBIC_MODELS, ONE_LIQUID_MODELS, ThermoSpec
from savarit.thermo.activity.gibbs import Interactions
from savarit.thermo.cautions import cautions
from savarit.thermo.compiled import Array, Compiled, Symbolic, function
from savarit.thermo.components import (
    ASSUMED_MOLAR_MASS,
    GAS_CRITICAL_TEMPERATURE,
    ComponentResult,
    components,
)
from savarit.thermo.constant_alpha import ConstantAlpha
from savarit.thermo.cubic import Cubic
from savarit.thermo.curves import GAS_CONSTANT, REFERENCE_TEMPERATURE
from savarit.thermo.doubts import component_warnings
from savarit.thermo.equilibrium import Split
from savarit.thermo.families import dissolving, water_among
from savarit.thermo.gamma_phi import GammaPhi
from savarit.thermo.liquids.split import Layers, LiquidSplit
from savarit.thermo.liquids.stability import Stability
from savarit.thermo.mixing import Mixing, MixingResult
from savarit.thermo.phases import Model
from savarit.thermo.tunables import Tunables
from savarit.thermo.whole_liquid import OF_THE_WHOLE, ThreePhaseSplit, of_whole

if TYPE_CHECKING:
    from savarit.petroleum.streams import Slate

_SCALARS = ("enthalpy", "density", "root_margin")
_TESTS_KEPT = 6
_ENTROPIES = ("liquid_entropy", "vapor_entropy")


class ThermoResult(MixingResult):
    """A result's ``thermo``: the model, and where each parameter came from."""

    model: str
    reason: str | None
    vapor: str | None
    components: dict[str, ComponentResult]
    dimerization: list[str]


class _Function:
    """A mixture's attribute that is the CasADi function of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, mixture: "Properties", owner: type) -> ca.Function:
        return mixture.function(self._name)


class Properties:
    """Functions take (T, P, composition, p) in SI, where p holds the tunable parameters.

    ``ln_k`` takes (T, P, x, y, p) and ``ln_gamma`` (T, x, p). Compositions need not sum to one.

    The functions are those of one liquid. ``liquids`` says what the rest make of a liquid that is
    unstable: with 1 they keep it whole, and with None the flashes split it. With 2, ``evaluate``
    and a column's equations do so too.
    """

    ln_k = _Function()
    ln_gamma = _Function()
    liquid_ln_phi = _Function()
    vapor_ln_phi = _Function()
    liquid_enthalpy = _Function()
    vapor_enthalpy = _Function()
    liquid_entropy = _Function()
    vapor_entropy = _Function()
    liquid_density = _Function()
    vapor_density = _Function()

    def __init__(self, spec: ThermoSpec, tunable: tuple[str, ...] = ()) -> None:
        self.spec, self.tunable = spec, tunable
        # Twins at other parameter values keep this, and so share compiled column models.
        self.origin: Any = self
        self.names, self.count = tuple(spec.components), len(spec.components)
        self.model = str(spec.model)
        self.is_cubic = spec.model in CUBIC_MODELS
        self.has_temperature = spec.model != "constant-alpha"
        self.has_interactions = spec.model not in ("ideal", "constant-alpha")
        self.liquids = 1 if spec.liquids == 1 else None
        self.components = components(spec)
        self.molar_mass = np.array([component.molar_mass for component in self.components])
        self.critical_temperature = np.array(
            [c.highest_liquid_temperature for c in self.components]
        )
        massless = [each.name for each in self.components if each.constant("molar_mass") is None]
        self.has_molar_mass = not massless
        self.mixing = Mixing(spec, self.components)
        tunables = Tunables(spec, tunable)
        self._model = self._phases = self._build_model(tunables)
        # The place of water, if it does not dissolve.
        self.free_water: int | None = None
        if spec.free_water:
            from savarit.thermo.free_water import FreeWater

            self._phases = wet = FreeWater(self._model, self.components)
            self.free_water = wet.place
        self.is_petroleum = any(each.is_fraction for each in self.components)
        # Free water is a rule of its own. Hydrocarbons mix, and the test is slow with many cuts.
        is_oil = self.is_petroleum and all(each.is_hydrocarbon for each in self.components)
        has_one = spec.model in ONE_LIQUID_MODELS or spec.free_water or is_oil
        self.can_split = not has_one and self.count > 1
        self._sources: tuple[Mixing | None, bytes] = None, b""
        tunables.require_all_used()
        self.parameters = tunables.values
        self.temperature_range = self._model.temperature_range
        self.warnings = cautions(self.model, dissolving(spec, self.components))
        self.warnings += self.mixing.warnings() + self._model.warnings
        self.warnings += component_warnings(self.components, self.model, self.is_cubic)
        if self.is_petroleum:
            from savarit.thermo.petroleum import stretch_warnings

            self.warnings += spec.assay_warnings + stretch_warnings(self.components)
        if massless and self.has_temperature:
            self.warnings.append(
                f"No molar_mass is given for {', '.join(massless)}; masses and sizes assume "
                f"{1e3 * ASSUMED_MOLAR_MASS:g} g/mol."
            )
        self._graphs = self._build_graphs(tunables.symbols)
        self._functions: dict[str, ca.Function] = {}
        self._compiled: dict[str, Compiled] = {}
        sizes = self.count, len(tunable)
        self.liquid_split = LiquidSplit(
            self.layer_ln_phi, self._layer_margin, *sizes, lambda: self.most_polar
        )
        self.split = self._one_liquid_split = Split(self.function, *sizes, self.temperature_range)
        self._twins: dict[int | None, Any] = {self.liquids: self}
        # The latest answers of the tests. A result's summary and its check ask for the same.
        self._latest: dict[tuple[str, bytes, bytes], Any] = {}

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def with_parameters(self, values: ArrayLike) -> Self:
        """The same compiled mixture at other values of its tunable parameters."""
        twin = copy.copy(self)
        twin.parameters = np.array(values, float).reshape(self.parameters.shape)
        return twin

    def retuned(self, spec: ThermoSpec, values: ArrayLike) -> Self:
        """``with_parameters``, for a ``spec`` that holds those values; ``sources`` shows them."""
        twin = self.with_parameters(values)
        twin.mixing = self.mixing.retuned(spec)
        return twin

    def with_liquids(self, count: int | None) -> Self:
        """The same compiled mixture with another number of ``liquids``."""
        if count == self.liquids or not self.can_split:
            return self
        if count not in self._twins:
            first = copy.copy(self.origin)
            first.liquids, first.origin, first.split = count, first, self._one_liquid_split
            if count == 2:
                first.split = ThreePhaseSplit(first.split, self.liquid_split)
            self._twins.setdefault(count, first)
        if self.origin is self:
            return self._twins[count]
        twin = copy.copy(self._twins[count])
        twin.parameters, twin.mixing = self.parameters, self.mixing
        return twin

    def layer_ln_phi(self, T: Symbolic, P: Symbolic, x: Symbolic, p: Symbolic) -> Symbolic:
        """ln φ of a liquid, less what is alike in any two: ln γ, where there is one."""
        return self.liquid_ln_phi(T, P, x, p) if self.is_cubic else self.ln_gamma(T, x, p)

    def _layer_margin(self, T: Symbolic, P: Symbolic, x: Symbolic, p: Symbolic) -> Symbolic:
        return self.function("liquid_root_margin")(T, P, x, p) if self.is_cubic else 1.0

    @cached_property
    def has_sensible_heat(self) -> bool:
        """Whether a single phase's enthalpy tells its temperature. A user's constants do not."""
        if not self.has_temperature:
            return False
        one, T, z = self.with_liquids(1), [300.0, 350.0], np.ones(self.count)
        phases = (one.evaluate(f"{name}_enthalpy", T, 1e5, z) for name in ("liquid", "vapor"))
        return all(abs(warm - cold) > 1e-6 for cold, warm in phases)

    @cached_property
    def most_polar(self) -> int:
        """The place of water, or else of the component of the highest solubility parameter."""
        if (water := water_among(self.components)) is not None:
            return water
        one, state = self.with_liquids(1), (REFERENCE_TEMPERATURE, 1e5, np.eye(self.count))
        latent = one.evaluate("vapor_enthalpy", *state) - one.evaluate("liquid_enthalpy", *state)
        cohesion = (latent - GAS_CONSTANT * state[0]) * one.evaluate("liquid_density", *state)
        return int(np.nan_to_num(cohesion).argmax())

    def stability(self, T: ArrayLike, P: ArrayLike, x: ArrayLike) -> Stability:
        """The tangent-plane test of one liquid, or of many along a leading axis. Always by row."""
        return self._tested("stability", self.liquid_split.stability, T, P, x)

    def layers(self, T: ArrayLike, P: ArrayLike, x: ArrayLike) -> Layers:
        """What these liquids split into, by row, whatever ``liquids`` says."""
        return self._tested("layers", self.liquid_split, T, P, x)

    def _tested(self, name: str, test: Any, T: ArrayLike, P: ArrayLike, x: ArrayLike) -> Any:
        z = np.asarray(x).reshape(-1, self.count)
        rows = np.empty((np.broadcast(T, P, z[:, 0]).size, self.count + 2))
        rows[:, 0], rows[:, 1], rows[:, 2:] = T, P, np.maximum(z, 0.0)
        key = name, rows.tobytes(), self.parameters.tobytes()
        found = self._latest.pop(key, None)
        if found is None:
            z = rows[:, 2:] / (rows[:, 2:].sum(axis=1, keepdims=True) + 1e-300)
            found = test(rows[:, 0], rows[:, 1], z, self.parameters)
        self._latest[key] = found
        for old in list(self._latest)[:-_TESTS_KEPT]:
            self._latest.pop(old, None)
        return found

    def function(self, name: str) -> ca.Function:
        if name not in self._functions:
            if name in _ENTROPIES and self.has_temperature:
                self._graphs[name] = self._entropy_graph(name.removesuffix("_entropy"))
            if name not in self._graphs:
                raise AttributeError(f"The {self.model} model has no function {name!r}.")
            inputs, output = self._graphs[name]
            self._functions[name] = function(name, inputs, [output], merge=name in _ENTROPIES)
        return self._functions[name]

    def evaluate(self, name: str, T: ArrayLike, P: ArrayLike, *compositions: ArrayLike) -> Array:
        """A function at one point, or at many along a leading axis. ``ln_gamma`` ignores P."""
        if self.liquids == 2 and name in OF_THE_WHOLE:
            return self._of_whole(name, T, P, *compositions)
        if name not in self._compiled:
            self._compiled[name] = Compiled(self.function(name))
        scalars = (T,) if name == "ln_gamma" else (T, P)
        arrays = [np.asarray(value, float)[..., None] for value in scalars]
        arrays += [np.asarray(value, float) for value in compositions]
        batch = [len(array) for array in arrays if array.ndim > 1]
        if 0 in batch:
            values = np.empty((0, self.count))
        else:
            (values,) = self._compiled[name](max(batch, default=1), *arrays, self.parameters)
        if name.endswith((*_SCALARS, "entropy")):
            values = values[:, 0]
        return values if batch else values[0]

    def _of_whole(self, name: str, T: ArrayLike, P: ArrayLike, *compositions: ArrayLike) -> Array:
        one, (x, *rest) = self.with_liquids(1), compositions
        values = of_whole(name, self.layers(T, P, x), lambda z: one.evaluate(name, T, P, z, *rest))
        is_many = np.ndim(T) or np.ndim(P) or any(np.ndim(z) > 1 for z in compositions)
        return values if is_many else values[0]

    def estimate_ln_k(self, T: ArrayLike, P: ArrayLike) -> Array:
        """K values that need no composition: Raoult's law, or Wilson's estimate for a cubic."""
        return self.evaluate("estimate_ln_k", T, P)

    def dry(self, x: Array) -> Array:
        """Liquids as a stage's K values take them: free water does not condense there."""
        return x if self.free_water is None else x * (np.arange(self.count) != self.free_water)

    @cached_property
    def standard_volume(self) -> Array:
        """Of a mole of each component as a liquid at 60 °F."""
        from savarit.thermo.petroleum import standard_volumes

        return standard_volumes(self.components)

    def by_name(self, values: ArrayLike) -> dict[str, Any]:
        """As a result holds them: each component's value or, from many rows, its column."""
        return dict(zip(self.names, np.asarray(values, float).T.tolist(), strict=True))

    def weights(self, key: str) -> Array:
        """What a mole of each component counts for under a key such as ``mass_flow``."""
        if "volume" in key:
            return self.standard_volume
        return self.molar_mass if "mass" in key else np.ones(self.count)

    @cached_property
    def slate(self) -> "Slate":
        """What the volume and the distillation curves of a stream rest on."""
        from savarit.thermo.petroleum import slate_of

        return slate_of(self.components)

    def gases(self, z: Array) -> list[str]:
        """The permanent gases that are present."""
        each = zip(self.names, self.critical_temperature.tolist(), z.tolist(), strict=True)
        present = [name for name, Tc, share in each if Tc < GAS_CRITICAL_TEMPERATURE and share > 0]
        return present if self.has_temperature else []

    def sources(self) -> ThermoResult:
        """Where each parameter came from, in tables of the caller's own."""
        # Every rating asks, and unpickling is by far the quickest deep copy.
        if self._sources[0] is not self.mixing:
            self._sources = self.mixing, pickle.dumps(self._described())
        return pickle.loads(self._sources[1])

    def _described(self) -> ThermoResult:
        acids = self._model.acids if isinstance(self._model, GammaPhi) else {}
        return {
            "model": self.model,
            "reason": self.spec.reason,
            "vapor": self.spec.vapor,
            "components": {component.name: component.source() for component in self.components},
            **self.mixing.sources(),
            "dimerization": [self.names[i] for i in acids],
        }

    def _build_model(self, tunables: Tunables) -> Model:
        if not self.has_temperature:
            return ConstantAlpha(self.spec, self.components, tunables)
        mixing = self.mixing
        if mixing.dissolved is None:
            in_water = {solute: each.ln_constant for (solute, _), each in mixing.henry.items()}
            return Cubic(
                self.spec, self.components, tunables.matrix("kij", mixing.binaries), in_water
            )
        matrices = (tunables.matrix(key, mixing.binaries) for key in ("a", "b", "alpha"))
        return GammaPhi(self.spec, self.components, Interactions(*matrices), mixing.dissolved)

    def _entropy_graph(self, phase: str) -> tuple[list[Symbolic], Symbolic]:
        from savarit.thermo.entropy import entropy

        assert isinstance(self._model, Cubic | GammaPhi)
        inputs, enthalpy = self._graphs[f"{phase}_enthalpy"]
        (T, P, z, _), ln_phi = inputs, self._graphs[f"{phase}_ln_phi"][1]
        return inputs, entropy(
            T, P, z / ca.sum1(z), enthalpy, ln_phi, self._model.ideal_gas_enthalpy
        )

    def _build_graphs(self, p: Symbolic) -> dict[str, tuple[list[Symbolic], Symbolic]]:
        T, P = ca.SX.sym("T"), ca.SX.sym("P")
        x, y = ca.SX.sym("x", self.count), ca.SX.sym("y", self.count)
        liquid = self._phases.liquid(T, P, x / ca.sum1(x))
        vapor = self._phases.vapor(T, P, y / ca.sum1(y))
        graphs = {
            "ln_k": ([T, P, x, y, p], liquid.ln_phi - vapor.ln_phi),
            "estimate_ln_k": ([T, P, p], self._model.estimate_ln_k(T, P)),
        }
        for name, phase, z in (("liquid", liquid, x), ("vapor", vapor, y)):
            for key in ("ln_phi", *_SCALARS):
                graphs[f"{name}_{key}"] = ([T, P, z, p], getattr(phase, key))
        if liquid.ln_gamma is not None:
            graphs["ln_gamma"] = ([T, x, p], liquid.ln_gamma)
        return graphs
