"""What a process case says of each pressure, before anything is solved."""

from typing import NamedTuple

from savarit.case import Range
from savarit.case.network import Network, Path
from savarit.case.process import Unit
from savarit.case.unit_table import ATMOSPHERE
from savarit.models.inputs import nominal


class Pressure(NamedTuple):
    """In Pa. Unless ``settled``, the solve decides, and ``value`` is only a start."""

    value: float
    settled: bool


def _given(pressure: float | Range) -> Pressure:
    return Pressure(nominal(pressure), not isinstance(pressure, Range))


class Pressures:
    def __init__(self, network: Network) -> None:
        self.network, self.ties = network, network.pressure_ties()

    def at(self, path: Path, passed: tuple[Path, ...] = ()) -> Pressure:
        """The pressure of a unit, a feed or an outlet. ``passed`` is the way that led here."""
        network, table = self.network, self.network.nodes[path[:2]]
        if path in passed:
            return Pressure(ATMOSPHERE, False)
        passed = (*passed, path)
        if (*path, "pressure") in self.ties:
            leader = self.ties[*path, "pressure"]
            return self.at(leader[:-1], passed) if leader else Pressure(ATMOSPHERE, True)
        if path in network.sources:
            return self.at(network.sources[path], passed)
        if path in network.feeds and (own := network.feeds[path].pressure):
            return _given(own)
        if not isinstance(table, Unit):
            return self._in_column(path)
        if path[2:]:
            return self.at(path[:2], passed)
        settings = table.settings()
        if "pressure" in settings:
            return _given(settings["pressure"])
        value, settled = self.at(network.leading_feed(path), passed)
        return Pressure(value - settings.get("pressure_drop", 0.0), settled)

    def _in_column(self, port: Path) -> Pressure:
        """A fresh feed with no pressure of its own is at that of the top."""
        column = self.network.case.columns[port[1]]
        on_top = port[2] in ("distillate", "feeds")
        if isinstance(column.pressure, tuple):
            return Pressure(column.pressure[0 if on_top else -1], on_top or port[2] == "bottoms")
        top, settled = _given(column.pressure)
        kinds = self.network.case._column_alone(port[1]).kinds
        settled &= on_top or not any("pressure" in entry.keys.replaces for entry in kinds)
        if on_top or not column.pressure_drop:
            return Pressure(top, settled)
        stage = column.stages if port[2] == "bottoms" else None
        rise = (stage - 1 if isinstance(stage, int) else 0) * column.pressure_drop
        return Pressure(top + rise, settled and isinstance(stage, int))
