"""How near each stage is to its hydraulic limits, and the window in which each tray works."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from savarit.models.hydraulics.load import Load
from savarit.models.profile import Array
from savarit.models.stages.internals import names, rating
from savarit.models.stages.internals.calculation import Calculation
from savarit.models.stages.internals.setup import setup_of
from savarit.report.blocks import Data, Units
from savarit.report.figures import profiles, style
from savarit.report.tables.internals import LIMITS
from savarit.thermo import Mixture, mixture

# The flows at which the limits are looked for, as multiples of a stage's own.
_LIQUIDS, _VAPORS = np.geomspace(0.05, 8, 24), np.geomspace(0.01, 12, 48)


def figures(data: Data, units: Units, column: str | None = None) -> dict[str, go.Figure]:
    """``column`` is the name of this one, if the case is a process."""
    if not any(stage.get("hydraulics") for stage in data["profile"]):
        return {}
    found = {"hydraulics": approach(data)}
    case = units.case and (units.case._column_alone(column) if column else units.case)
    for entry in case.kinds if case else ():
        name = entry.owner[-1]
        if case and entry.owner[0] == "internals" and "limiting_stage" in data["internals"][name]:
            found[f"window_{name}"] = window(data, name, entry.keys, mixture(case.thermo), units)
    return found


def approach(data: Data) -> go.Figure:
    figure = profiles.by_stage(data, "Approach to the hydraulic limits", "Share of the limit (%)")
    rated = [stage.get("hydraulics") or {} for stage in data["profile"]]
    for index, (key, name) in enumerate(LIMITS.items()):
        if key != "loading" and any(key in stage for stage in rated):
            values = [100 * stage[key] if key in stage else None for stage in rated]
            profiles.add_series(figure, data, name, values, style.series_line(index))
    figure.add_hline(y=100, line={"color": style.INK, "width": 1})
    return figure.update_layout(yaxis_rangemode="tozero", height=400, showlegend=True)


def window(data: Data, name: str, keys: Any, fluid: Mixture, units: Units) -> go.Figure:
    """A slider runs over the section's stages, and starts at the one that limits it."""
    section = data["internals"][name]
    limits = names.BED_LIMITS if keys.is_bed else names.TRAY_LIMITS
    calculation = Calculation(rating.hydraulics, setup_of(keys, fluid.names), limits)
    geometry = [[section[key] for key in (("diameter",) if keys.is_bed else names.TRAY_GEOMETRY)]]
    steps: list[dict[str, Any]] = []
    for stage in section["stages"]:
        shown = data["profile"][stage - 1]["hydraulics"]
        load = Load(*(shown[names.SHOWN_LOADS.get(key, key)] for key in calculation.setup.loads))
        lines = [*_limit_lines(calculation, fluid, load, geometry), (np.ones(1), np.ones(1))]
        liquid, vapor = units.convert([load.liquid_flow, load.vapor_flow], "mass_flow")
        traces = {
            "x": [_rounded(liquid * x) for x, _ in lines],
            "y": [_rounded(vapor * y) for _, y in lines],
        }
        reach = 1.3 / min(max(shown["flooding"], 0.12), 1.0)
        axes = {"xaxis.range": [0, 2 * reach * liquid], "yaxis.range": [0, reach * vapor]}
        steps.append({"label": str(stage), "method": "update", "args": [traces, axes]})
    active = section["stages"].index(section["limiting_stage"])
    traces, axes = steps[active]["args"]
    titles = (units.axis(phase, "mass_flow") for phase in ("Liquid", "Vapour"))
    figure = style.new_figure(f"Operating window of {style.label(name)}", *titles, height=540)
    for key, x, y in zip(limits, traces["x"], traces["y"], strict=False):
        style.add_line(figure, LIMITS[key], x, y, style.series_line(list(LIMITS).index(key)))
    marker = {"color": style.INK, "size": 10}
    style.add_markers(figure, "Operating point", traces["x"][-1], traces["y"][-1], marker)
    slider = {
        "active": active,
        "steps": steps,
        "currentvalue": {"prefix": "Stage "},
        "pad": {"t": 56},
    }
    return figure.update_layout(
        sliders=[slider], xaxis_range=axes["xaxis.range"], yaxis_range=axes["yaxis.range"]
    )


def _limit_lines(
    calculation: Calculation, fluid: Mixture, load: Load, geometry: Any
) -> list[tuple[Array, Array]]:
    """Where each limit is reached, in multiples of the load's liquid and vapour flows."""
    loads = np.tile(np.log(load[: len(calculation.setup.loads)]), (len(_LIQUIDS), len(_VAPORS), 1))
    loads[..., 0] += np.log(_LIQUIDS)[:, None]
    loads[..., 1] += np.log(_VAPORS)
    found = calculation.table(
        fluid,
        loads=loads.reshape(-1, loads.shape[-1]),
        geometry=geometry,
        extent=1.0,
        max_flooding=1.0,
    )
    lines = []
    for key, fractions in found.items():
        grid = np.log(fractions).reshape(loads.shape[:2])
        if key in ("flooding", "weeping"):
            lines.append((_LIQUIDS, _crossings(grid, _VAPORS)))
        else:
            lines.append((_crossings(grid.T, _LIQUIDS), _VAPORS))
    return lines


def _crossings(grid: Array, along: Array) -> Array:
    """Where each row first passes zero, or NaN."""
    changes = np.sign(grid[:, 1:]) != np.sign(grid[:, :-1])
    at, rows = changes.argmax(axis=1), np.arange(len(grid))
    before, after = grid[rows, at], grid[rows, at + 1]
    share = np.divide(
        before, before - after, out=np.full(len(grid), np.nan), where=changes.any(axis=1)
    )
    return along[at] * (along[at + 1] / along[at]) ** share


def _rounded(values: Array) -> list[float | None]:
    return [float(f"{value:.4g}") if np.isfinite(value) else None for value in values.tolist()]
