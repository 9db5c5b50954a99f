"""A sweep's outputs as curves: against time for its runs, or against one varied value.

A *curve* is a list of rows of the sweep's CSV: the times of one case, or the last rows of cases
that differ in one varied value. The cases are a *grid* if they are every combination of the varied
values. Otherwise the user has listed them one by one, as a *table of cases*.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from ..._markup import Html
from ...files.table_writer import Column
from ...studies.sweep.cases import Cases
from ...studies.sweep.result import REASON, TIME
from .. import format as fmt
from .. import page, style
from ..sweep_rows import (
    MARKERS,
    OUTCOME,
    Row,
    case_label,
    evenly_spread,
    marker_legend,
    plot_values,
)

MAX_CURVES = len(style.COLOURS)  # so that each curve has its own colour
MAX_POINTS = 1000  # on one curve
_MAX_POINTS_WITH_MARKERS = 50

Curve = list[Row]
Mode = Literal["lines", "markers", "lines+markers"]  # as in Plotly


class CurvesAlongAxis:
    """An even sample of the curves against the varied name with the index `axis`.

    A grid has a curve for each combination of the other varied values. A table of cases has a
    single curve, through all its cases.

    Attributes
    ----------
    point_count : int
        The points on each curve, before sampling.
    curve_count : int
        The curves, before sampling.
    """

    def __init__(self, cases: Cases, axis: int) -> None:
        self.point_count = len(cases.values[axis])
        self.curve_count = len(cases) // self.point_count
        # The last varied name changes fastest, so neighbours on a curve are this many cases apart.
        self._stride = math.prod(cases.shape[axis + 1 :]) if cases.is_grid else 1
        self._drawn_points = evenly_spread(self.point_count, MAX_POINTS)
        self._drawn_curves = evenly_spread(self.curve_count, MAX_CURVES)
        self._curves: dict[int, Curve] = defaultdict(list)

    def add(self, index: int, last_row: Row) -> None:
        """Keep the last row of the case with this zero-based index, if that case is drawn."""
        rest, along_later_axes = divmod(index, self._stride)
        along_earlier_axes, point = divmod(rest, self.point_count)
        curve = along_earlier_axes * self._stride + along_later_axes
        if point in self._drawn_points and curve in self._drawn_curves:
            self._curves[curve].append(last_row)

    @property
    def curves(self) -> list[Curve]:
        """The curves that are drawn."""
        return list(self._curves.values())


def curve_plots(
    curves: Sequence[Curve],
    x: Column,
    plotted: Sequence[Column],
    labelled_by: Sequence[Column],
    mode: Mode,
) -> list[Html]:
    """Plot each output against `x`, with the same curves in every plot.

    Parameters
    ----------
    curves : sequence of lists of rows
        At most MAX_CURVES curves.
    x : Column
        The time, or a varied value.
    plotted : sequence of Column
        The outputs, which get a plot each.
    labelled_by : sequence of Column
        The varied values that tell the curves apart. With none, the curves have no legend.
    mode : str
        Whether to draw lines, markers or both.

    Returns
    -------
    list of Html
        A legend of the curves, a legend of the cases that warned or failed, and the plots. One
        legend serves all plots, as its labels are too long for any one of them.
    """
    legend_entries = []
    if labelled_by:
        for rows, colour in zip(curves, style.COLOURS, strict=False):
            legend_entries.append(page.LegendEntry("●", colour, _curve_label(rows, labelled_by)))
    if x.name != TIME and not x.is_text:
        curves = [sorted(rows, key=lambda row: row[x.name]) for rows in curves]
    marked_rows = [row for rows in curves for row in rows if row.get(OUTCOME) in MARKERS]
    plots = [_curve_plot(curves, marked_rows, x, y, mode) for y in plotted]
    return [
        page.legend(legend_entries),
        marker_legend({row[OUTCOME] for row in marked_rows}),
        page.grid(plots),
    ]


def _curve_label(rows: Curve, columns: Sequence[Column]) -> str:
    """Name a curve by the values that its rows share, and say so if all of them failed."""
    label = case_label(rows[0], columns)
    if all(row[REASON] for row in rows):
        label += " (failed)"
    return label


def _curve_plot(
    curves: Sequence[Curve], marked_rows: Sequence[Row], x: Column, y: Column, mode: Mode
) -> page.Plot:
    """Plot one output's curves, and mark the `marked_rows`, whose cases warned or failed."""
    traces: list[dict[str, Any]] = []
    for rows, colour in zip(curves, style.COLOURS, strict=False):
        is_crowded = mode == "lines+markers" and len(rows) > _MAX_POINTS_WITH_MARKERS
        traces.append(
            {
                "x": plot_values(x, rows),
                "y": plot_values(y, rows),
                "mode": "lines" if is_crowded else mode,
                "marker": {"color": colour, "size": 9 if x.is_text else 5},
                "line": {"color": colour},
                "hovertemplate": "%{x}: %{y:.6~g}<extra></extra>",
            }
        )
    y_range = style.axis_range([value for trace in traces for value in trace["y"]]) or [0, 1]
    traces += _marker_traces(marked_rows, x, y, bottom=y_range[0])
    layout = {
        "xaxis": {"title": {"text": fmt.variable_title(x.name, x.quantity)}},
        "yaxis": {"range": y_range},
        "showlegend": False,
        "hovermode": "closest",
    }
    return page.figure(fmt.variable_title(y.name, y.quantity), traces, layout, link=x.name)


def _marker_traces(
    rows: Sequence[Row], x: Column, y: Column, bottom: float
) -> list[dict[str, Any]]:
    """Return a trace for each marked outcome. A case with no value is marked at y = `bottom`."""
    traces = []
    for outcome, marker in MARKERS.items():
        matching = [row for row in rows if row[OUTCOME] == outcome]
        if matching:
            traces.append(
                {
                    "x": plot_values(x, matching),
                    "y": np.nan_to_num(plot_values(y, matching), nan=bottom).tolist(),
                    "mode": "markers",
                    "marker": {"symbol": marker.symbol, "color": marker.colour, "size": 9},
                    "cliponaxis": False,
                    "hovertemplate": f"%{{x}}: {marker.label}<extra></extra>",
                }
            )
    return traces
