"""What stands for a term that a block's equations use more than once.

A named expression keeps NL files linear in size. But GDPopt, MindtPy and big-M walk a constraint as
a tree, in which the root of a cubic equation of state has some 100 million nodes. For them, a large
term becomes a variable with a constraint that defines it.
"""

from typing import Any, NamedTuple

from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, Var
from pyomo.core.expr.numvalue import native_types

from savarit.models.blueprint.residuals import Residuals

# In nodes. Under a cubic equation, half as many add a fifth to the variables. Ten times as many let
# one reuse multiply another, which makes the trees, and the time to walk them, six times as large.
_LARGEST_TREE = 100


class Intermediate(NamedTuple):
    variable: Any
    term: Any
    definition: Any


class Sharing:
    """The shared terms of one block. A later intermediate may use an earlier one."""

    def __init__(self, block: Any, small_trees: bool) -> None:
        self._block, self._small_trees = block, small_trees
        self.intermediates: list[Intermediate] = []
        # Each node is kept beside its size, so that no other can take its id.
        self._sizes: dict[int, tuple[Any, int]] = {}
        block.shared = Residuals(AnyIndex)
        if small_trees:
            block.intermediate = Var(AnyIndex, dense=False)
            block.intermediate_definition = Constraint(AnyIndex)

    def named(self, term: Any) -> Any:
        number = len(self._block.shared)
        self._block.shared[number] = term
        return self._block.shared[number]

    def share(self, term: Any) -> Any:
        """The term by name, or a variable that equals it."""
        term = self.named(term)
        if not self._small_trees or self._size(term) <= _LARGEST_TREE:
            return term
        number, definitions = len(self.intermediates), self._block.intermediate_definition
        variable = self._block.intermediate[number]
        definitions[number] = variable == term
        self.intermediates.append(Intermediate(variable, term, definitions[number]))
        return variable

    def _size(self, node: Any) -> int:
        if type(node) in native_types or not node.is_expression_type():
            return 1
        if id(node) not in self._sizes:
            self._sizes[id(node)] = node, 1 + sum(map(self._size, node.args))
        return self._sizes[id(node)][1]
