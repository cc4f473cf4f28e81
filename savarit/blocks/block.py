"""What columns and small units share as Pyomo blocks.

The variables that a user can reach have paths for names and last as long as the block. The
equations live in the sub-block ``equations``, which is built anew when their form changes.
"""

import copy
import logging
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Suffix, Var
from pyomo.core.base.block import BlockData, declare_custom_block

from savarit.blocks.boundary import Boundary, Piece
from savarit.blocks.disjunctions import enclosing_disjunct
from savarit.blocks.magnitudes import renew_magnitudes
from savarit.blocks.phases import Interval
from savarit.blocks.ports import Inlet, Outlet, StreamPort
from savarit.blocks.saved_layout import SavedLayout
from savarit.blocks.streams import TIME, StreamBlock
from savarit.blocks.variables import limits, set_limits
from savarit.case import Case
from savarit.case.loading import one_scenario
from savarit.case.words import suggestion
from savarit.errors import InvalidCaseError
from savarit.models.blueprint.pyomo_block import add_variables, to_pyomo
from savarit.models.blueprint.sharing import Intermediate
from savarit.models.stages.flash import Phase
from savarit.solvers.numerics.problem import MOLAR_HEAT, Problem
from savarit.solvers.numerics.system import System
from savarit.thermo import Mixture, mixture
from savarit.watch import watching

# Arguments that belong to Pyomo's Block.
_BLOCK_ARGUMENTS = ("name", "doc", "dense", "concrete")
# Attributes that a block gains after its ports.
_LATER = ("equations",)
_UNEXPANDED = "_savarit_unexpanded"
# The stages are kept for feeds that differ by less than this share from those designed for.
_SAME_FEED = 0.02


def leave_unexpanded(model: Any) -> None:
    """Have the units that are added to a model hold their variables, but no constraints.

    That serves a model that only ``optimize`` will solve, which reads the compiled equations.
    """
    vars(model)[_UNEXPANDED] = True


def unit_block(name: str, *keys: str) -> Callable[[type], type]:
    """Declare the component of a block's data class. It takes ``case`` and these keywords."""

    def declare(data: type) -> type:
        declare_custom_block(name, rule="build")(data)
        component = vars(sys.modules[data.__module__])[name]

        def __init__(self: Any, *index: Any, **given: Any) -> None:
            unknown = [key for key in given if key not in ("case", *keys, *_BLOCK_ARGUMENTS)]
            if unknown or "case" not in given:
                fault = f"there is no argument {unknown[0]}" if unknown else "case= is missing"
                raise InvalidCaseError(f"{name}: {fault}. It takes {', '.join(('case', *keys))}.")
            vars(self)["_options"] = {k: given.pop(k) for k in ("case", *keys) if k in given}
            super(component, self).__init__(*index, **given)

        component.__init__, component.__doc__ = __init__, data.__doc__
        return data

    return declare


class UnitData(BlockData):
    """``public`` maps paths to variables. ``formulation`` is the equations now expanded."""

    has_stages = False
    has_cost = False
    case: Case
    mixture: Mixture
    formulation: Any

    def begin(self) -> dict[str, Any]:
        """Read the case and add the containers. Returns the other arguments."""
        options = dict(self.parent_component()._options)
        self.case = self._own_case(options.pop("case"))
        self.mixture = mixture(self.case.thermo)
        self.formulation = None
        self.public: dict[str, Any] = {}
        self.ports: dict[str, StreamPort] = {}
        self.expanded: list[Any] = []
        self._rows: list[list[Any]] = []
        self.intermediates: list[Intermediate] = []
        self.loaded_intermediates: list[float] = []
        self._held: set[int] = set()
        if self.has_stages:
            self.saved_layout = SavedLayout()
        self.streams = Block()
        self.variables = Var(AnyIndex, dense=False)
        self.scaling_factor = Suffix(direction=Suffix.EXPORT)
        self.suggested_factors = ComponentMap()
        return options

    def _own_case(self, given: Any) -> Case:
        index = self.index()
        if isinstance(given, Mapping) and index is not None and "thermo" not in given:
            if index not in given:
                raise InvalidCaseError(f"{self.name}: case has no entry for {index!r}. Add one.")
            given = given[index]
        is_case = isinstance(given, Case | str | os.PathLike)
        return one_scenario(given if is_case else Case.from_dict(given), "a block")

    def add_port(self, kind: type[StreamPort], path: str, name: str) -> Any:
        """A name that the block already uses gives way to the path, with _ for each dot."""
        if self._is_taken(name):
            name = path.replace(".", "_")
        while self._is_taken(name):
            name += "_"
        self.streams.add_component(name, StreamBlock([TIME]))
        port = self.ports[path] = kind(path)
        self.add_component(name, port)
        self.public |= port.stream.add_variables(path, self.mixture.names)
        self._share_factors(port.stream)
        port.show()
        return port

    def _share_factors(self, block: Any) -> None:
        """IDAES keeps a factor on the block that holds its variable, and Pyomo looks from the top
        down. With one suffix for all the unit's blocks, both find the same."""
        vars(block)["scaling_factor"] = self.scaling_factor

    def _is_taken(self, name: str) -> bool:
        return name in _LATER or name in vars(self) or hasattr(type(self), name)

    def add_variable(self, path: str) -> Any:
        if path not in self.public:
            self.public[path] = self.variables[path]
        return self.public[path]

    @property
    def inlet_ports(self) -> list[Inlet]:
        return [port for port in self.ports.values() if isinstance(port, Inlet)]

    @property
    def outlet_ports(self) -> list[Outlet]:
        return [port for port in self.ports.values() if isinstance(port, Outlet)]

    def quantity(self, path: str) -> Any:
        """Return the Pyomo variable that holds a result, in SI units.

        Args:
            path: A result path, such as "cost.total", "duty" or "outlet.flow".

        Raises:
            InvalidCaseError: The block has no such result.
        """
        known = [name for name in self.public if not name.endswith(".excess")]
        if self._path(path) not in known:
            raise InvalidCaseError(
                f"{path}: {self.name} has no such quantity. {suggestion(str(path), known)}"
            )
        if path.endswith("temperature") and not self.mixture.has_temperature:
            raise InvalidCaseError(f"{path}: constant-alpha has no temperatures.")
        return self.public[self._path(path)]

    def _path(self, key: str) -> str:
        """The path in ``public`` of a quantity, which may have a shorter name."""
        return key

    def refresh(self) -> None:
        """Suit the equations to what is now fixed, free and connected."""
        piece = self.piece()
        if piece.model.form != self.formulation.form:
            self.load(piece)
        elif self.has_constraints:
            self.rescale(piece.problem())

    def initialize(
        self,
        state_args: Mapping[str, Any] | None = None,
        outlvl: int = logging.NOTSET,
        solver: Any = None,
        optarg: Mapping[str, Any] | None = None,
        *,
        time_limit: float | None = None,
    ) -> None:
        """Solve the block alone, from the present values of its inlets and at its present stages.

        Every variable stays fixed or free as it was. The first four arguments are those of IDAES.

        Args:
            state_args: Values for the inlets' free variables, by the names that ports have for
                them. For several inlets it may hold one such mapping under the name of each.
            outlvl: A logging level. At INFO or below, the outcome is logged.
            solver: Ignored, since the block starts by Savarit's own methods.
            optarg: Ignored, for the same reason.
            time_limit: The most seconds to spend. By default there is no limit.

        Raises:
            InfeasibleError: The block cannot meet its specifications with these inlets.
            NotConvergedError: No solution was found, though one may exist.
        """
        given = dict(state_args or {})
        by_inlet = {port.local_name: given.pop(port.local_name, {}) for port in self.inlet_ports}
        for port in self.inlet_ports:
            port.guess(given | by_inlet[port.local_name])
            port.require_sound()
        with watching(time_limit):
            self.solve_alone()
        if logging.NOTSET < outlvl <= logging.INFO:
            log = logging.getLogger(f"idaes.init.{self.name}")
            log.setLevel(outlvl)
            log.info("Initialization complete.")

    def solve_alone(self) -> None:
        """Hold the unit's own solution for its inlets' present values."""
        raise NotImplementedError

    def piece(self) -> Piece:
        """The block as it stands, in the equations that suit it now."""
        raise NotImplementedError

    def take_two_liquids(self) -> bool:
        """Allow for a second liquid from now on, if the case does. Returns whether that is new."""
        if self.mixture.liquids or not (self.mixture.can_split and self.case.allows_two_liquids):
            return False
        self.mixture = self.mixture.with_liquids(2)
        return True

    def would_split(self) -> bool:
        """Whether the block holds one liquid where two would form."""
        return False

    def phase_leaving(self, outlet: Outlet) -> Phase | None:
        """The one phase, if an outlet can be nothing else."""
        raise NotImplementedError

    def pressures_leaving(self, outlet: Outlet) -> Interval:
        raise NotImplementedError

    def present_values(self) -> np.ndarray:
        """Of every variable of ``formulation``. NaN stands for none."""
        return np.array([v if isinstance(v, float) else v.value for v in self.expanded], float)

    def numbered_variables(self, first: int = 0) -> list[tuple[int, Any]]:
        """The Pyomo variables of ``formulation``, each after its number. A constant has none."""
        numbered = enumerate(self.expanded[first:], first)
        return [(k, variable) for k, variable in numbered if not isinstance(variable, float)]

    def fed(self) -> np.ndarray:
        """Each inlet's component flows and its enthalpy, in latent heats, as a flow."""
        streams = ((*port.amounts(), port.variable("enthalpy").value) for port in self.inlet_ports)
        return np.array([[*(flow * z), flow * h / MOLAR_HEAT] for flow, z, h in streams])

    def is_fed_as(self, before: np.ndarray) -> bool:
        """Whether the inlets are so like an earlier ``fed()`` that the same stages suit them."""
        return bool(np.abs(self.fed() - before).max() < _SAME_FEED * before[:, :-1].sum())

    def impose(self, model: Boundary, problem: Problem) -> None:
        """Give a problem the fixings and bounds of the public variables."""
        for path, index in model.public.items():
            if path in self.public:
                low, high = limits(self.public[path])
                problem.release(index, low, high)
                if low == high:
                    problem.values[index] = low
            elif path not in model.adjustable:
                problem.release(index)

    def load(self, piece: Piece, anew: bool = False) -> None:
        """Hold these equations and values. No public variable is fixed or freed."""
        if piece.model.thermo.mixture.liquids == 2:
            self.take_two_liquids()
        if anew or self.formulation is None or piece.model.form != self.formulation.form:
            self.del_component("equations")
            self.equations = Block()
            self.expanded, self._rows, self.intermediates = [], [], []
            self.expand(piece.model, self.equations, piece)
            self._held = set(np.flatnonzero(piece.lower == piece.upper).tolist())
            if self.has_stages:
                self.saved_layout.record(self.layouts)
        own = set(piece.model.public.values())
        for index, variable in self.numbered_variables():
            low, high = piece.lower[index], piece.upper[index]
            if not variable.fixed:
                variable.set_value(float(piece.values[index]), skip_validation=True)
            if index not in own and variable.fixed == (low == high):
                set_limits(variable, low, high)
        self.rescale(piece.problem())

    def expand(self, model: Boundary, block: Any, piece: Piece | None = None) -> None:
        """Add to ``block`` what the model has beyond the variables and parts already expanded."""
        self._share_factors(block)
        first, self.formulation = len(self.expanded), model
        fresh = [path for path in model.public if path not in self.public]
        known = dict(enumerate(self.expanded))
        known |= {index: self.add_variable(path) for path, index in model.public.items()}
        remainder = copy.copy(model.blueprint)
        remainder.parts = remainder.parts[len(self._rows) :]
        if self.has_constraints:
            is_alternative = enclosing_disjunct(self) is not None
            self.expanded, constraints, added = to_pyomo(remainder, block, known, is_alternative)
            self.intermediates += added
            self._rows += [constraints[part] for part in remainder.parts]
        else:
            self.expanded = add_variables(remainder, block, known)
        if piece is not None:
            inner = set(range(first, len(self.expanded))) - known.keys()
            for index in inner | {model.public[path] for path in fresh}:
                if not isinstance(self.expanded[index], float):
                    set_limits(self.expanded[index], piece.lower[index], piece.upper[index])

    @property
    def has_constraints(self) -> bool:
        """Whether its equations are written out in Pyomo, for any solver to read."""
        return not vars(self.model() or self).get(_UNEXPANDED)

    def rescale(self, problem: Problem) -> None:
        self.loaded_values = problem.values.copy()
        if self.has_constraints:
            renew_magnitudes(self, problem, self._rows)

    def equation_name(self, system: System, row: int) -> str:
        """The name of the constraint that is this row of the compiled ``formulation``."""
        for k, part in enumerate(system.blueprint.parts):
            rows = system.rows_of[part].ravel().tolist()
            if row in rows:
                return self._rows[k][rows.index(row)].name if self._rows else part.name
        raise IndexError(row)

    def require_untouched(self) -> None:
        """The search works from the model, and would not see a change to its expansion."""
        own = set(self.formulation.public.values())
        changed = [c for rows in self._rows for c in rows if not c.active]
        changed += [
            variable
            for index, variable in self.numbered_variables()
            if index not in own and variable.fixed != (index in self._held)
        ]
        if changed:
            raise InvalidCaseError(
                f"{changed[0].name} has been fixed, freed or deactivated, and optimize builds "
                "these equations anew. Undo that, and use the ports, quantity() or input()."
            )
