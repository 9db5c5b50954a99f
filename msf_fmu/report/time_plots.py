"""Plots of a run against time, with linked axes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.variables import Variable
from . import display, page
from .recording import Recording

OUTPUT_TITLES = {
    "TBT": "Top brine temperature, TBT",
    "BBT": "Bottom brine temperature, BBT",
    "distillate_flow": "Distillate",
    "steam_flow": "Heating steam",
    "GOR": "Gained output ratio, GOR",
    "blowdown_salinity": "Blowdown salinity",
}


def time_plots(recording: Recording, variables: Sequence[Variable]) -> page.Html:
    """One plot a variable. Times with a warning are shaded."""
    start, stop = recording.snapshots()[[0, -1], 0]
    unit, seconds = display.time_unit(stop - start)
    time_axis = {
        "title": {"text": f"Time [{unit}]"},
        "range": [start / seconds, stop / seconds] if stop > start else [start - 1, start + 1],
    }
    shading = [
        {"type": "rect", "x0": first / seconds, "x1": last / seconds, "name": "warning"}
        for first, last in _warned_spans(recording)
    ]
    figures = []
    for variable in variables:
        times, values = recording.series(variable.name)
        values = variable.quantity.to_display(values)
        is_held = variable.causality != "output"
        trace = {
            "name": variable.name,
            "x": display.rounded(times / seconds, 10),
            "y": display.rounded(values, 7),
            "mode": "lines" if len(times) > 1 else "markers",
            "line": {"shape": "hv", "color": "#59677a"} if is_held else {"width": 2},
            "hovertemplate": f"%{{y:.6~g}} {display.unit(variable.quantity)}"
            f" at %{{x:.6~g}} {unit}<extra></extra>",
        }
        layout = {
            "xaxis": time_axis,
            "yaxis": {"range": display.axis_range(values)},
            "shapes": shading,
        }
        title = display.titled(OUTPUT_TITLES.get(variable.name, variable.name), variable.quantity)
        figures.append(page.figure(title, {"data": [trace], "layout": layout}, link="time"))
    return page.grid(figures)


def varies(recording: Recording, variable: Variable) -> bool:
    return len(np.unique(recording.series(variable.name)[1])) > 1


def _warned_spans(recording: Recording) -> list[list[float]]:
    spans: list[list[float]] = []
    for first, last in sorted(
        i for warning in recording.warnings.values() for i in warning.intervals
    ):
        if spans and first <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], last)
        else:
            spans.append([first, last])
    return spans
