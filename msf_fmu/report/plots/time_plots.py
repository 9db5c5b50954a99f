"""Plots of a run's variables against time, which zoom together and shade the warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...plant.quantities import LENGTH, Quantity
from ...plant.variables import Variable
from .. import format as fmt
from .. import page, style
from ..recording import HIGHEST_LEVEL, LOWEST_LEVEL, Recording

TBT_SET_POINT = "TBT_setpoint"  # the input that a controller holds the top brine temperature at

LineStyle = dict[str, Any]  # the `line` settings of a Plotly trace

_TRACE_LABELS = {
    TBT_SET_POINT: "Set point",
    HIGHEST_LEVEL: "Fullest stage",
    LOWEST_LEVEL: "Emptiest stage",
}
_WARNING_SHADE = {
    "name": "warning",
    "yref": "paper",
    "y0": 0,
    "y1": 1,
    "layer": "below",
    "fillcolor": style.translucent(style.AMBER, 0.16),
    "line": {"color": style.translucent(style.AMBER, 0.3), "width": 1},
}


def time_plots(recording: Recording, variables: Sequence[Variable]) -> dict[str, page.Plot]:
    """Return a plot of each variable, by name. That of TBT also shows any set point."""
    plots = {}
    for variable in variables:
        is_output = variable.causality == "output"
        lines = {variable.name: {} if is_output else _input_line_style(recording, variable.name)}
        if variable.name == "TBT" and TBT_SET_POINT in recording.position:
            dashed = {"dash": "dash", "width": 1.5}
            lines[TBT_SET_POINT] = _input_line_style(recording, TBT_SET_POINT) | dashed
        title = fmt.variable_title(variable.name, variable.quantity)
        plots[variable.name] = _time_plot(recording, title, variable.quantity, lines)
    return plots


def level_plot(recording: Recording) -> page.Plot:
    """Plot the brine levels of the fullest and the emptiest stage."""
    lines: dict[str, LineStyle] = {HIGHEST_LEVEL: {}, LOWEST_LEVEL: {"color": style.ORANGE}}
    return _time_plot(recording, fmt.variable_title("brine_level", LENGTH), LENGTH, lines)


def _input_line_style(recording: Recording, name: str) -> LineStyle:
    """Return a grey line: straight between rows if the input ramps, and else in steps."""
    shape = "linear" if name in recording.ramping_inputs else "hv"
    return {"shape": shape, "color": style.GREY}


def _time_plot(
    recording: Recording, title: str, quantity: Quantity, lines: Mapping[str, LineStyle]
) -> page.Plot:
    """Plot the series named in `lines`, all of one quantity, and shade the times of warnings."""
    start, end = recording.time_span
    axis = style.TimeAxis(end - start, recording.start)
    hover_template = f"%{{y:.6~g}} {fmt.unicode_unit(quantity)} at {axis.hover}<extra></extra>"
    traces = []
    drawn_values = []
    for name, line_style in lines.items():
        times, si_values = recording.series(name)
        values = quantity.shown.to_display(si_values)
        drawn_values.append(values)
        traces.append(
            {
                "name": _TRACE_LABELS.get(name, name),
                "x": axis.coordinates(times),
                "y": style.rounded(values, digits=7),
                "mode": "lines" if len(times) > 1 else "markers",
                "line": line_style,
                "hovertemplate": hover_template,
            }
        )
    shades = []
    for interval in _intervals_with_any_warning(recording):
        left, right = axis.coordinates(interval)
        shades.append({"type": "rect", "x0": left, "x1": right, **_WARNING_SHADE})
    time_range = [start, end] if end > start else [start - 1, start + 1]
    layout = {
        "xaxis": axis.layout | {"range": axis.coordinates(time_range)},
        "yaxis": {"range": style.axis_range(np.concatenate(drawn_values))},
        "showlegend": len(lines) > 1,
        "shapes": shades,
    }
    return page.figure(title, traces, layout, link="time")


def _intervals_with_any_warning(recording: Recording) -> list[list[float]]:
    """Merge the `[begin, end]` intervals of all warnings into sorted ones that do not overlap."""
    intervals = [
        interval for history in recording.warnings.values() for interval in history.intervals
    ]
    merged: list[list[float]] = []
    for begin, end in sorted(intervals):
        if merged and begin <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([begin, end])
    return merged
