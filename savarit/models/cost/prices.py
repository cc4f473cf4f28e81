"""The numbers of a cost basis, any of which an expression may replace."""

from collections.abc import Mapping, Sequence

from savarit.case.cost import CostBasis
from savarit.models.smooth import Value


class Prices:
    """Reads like the basis. ``replaced`` maps input paths, such as ``cost.hours``, to values."""

    def __init__(self, basis: CostBasis, replaced: Mapping[str, Value] | None = None) -> None:
        self.basis = basis
        self._replaced = replaced or {}
        self.__dict__.update(vars(basis))
        for path, value in self._replaced.items():
            key = path.removeprefix("cost.")
            if key.startswith("utilities."):
                name, _, field = key.removeprefix("utilities.").rpartition(".")
                known = name in basis.utilities and field in ("price", "temperature")
            else:
                known = isinstance(vars(basis).get(key), float | int)
                self.__dict__[key] = value
            if not known or key == path:
                raise KeyError(f"{path} is not a number of the cost basis")

    @classmethod
    def of(cls, basis: CostBasis, priced: Sequence[str], prices: Sequence[Value]) -> "Prices":
        """From a rule's arguments: the ``prices`` stand at the input paths ``priced``."""
        return cls(basis, dict(zip(priced, prices, strict=True)))

    def __getattr__(self, key: str) -> Value:
        raise AttributeError(f"the cost basis has no {key}")

    def utility(self, name: str, key: str) -> Value:
        given = getattr(self.basis.utilities[name], key)
        if not self._replaced:
            return given
        return self._replaced.get(f"cost.utilities.{name}.{key}", given)
