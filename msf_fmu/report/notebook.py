"""Plants and results in a notebook: the tables and the plots of their pages."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from plotly.subplots import make_subplots

from .._markup import join
from ..plant.errors import InputError, suggestion
from ..plant.plant import Plant
from ..simulation.results import SimulationResult, SteadyState
from ..studies.calibration.result import CalibrationResult
from ..studies.exergy.result import ExergyResult
from ..studies.monitor.findings import HEADINGS
from ..studies.monitor.result import MonitorResult
from ..studies.optimisation.study import Optimum
from ..studies.sweep.result import SweepResult
from . import page, style
from .pages import calibration_report, exergy_report, monitor_report, run_report
from .pages.plant_data import input_table, plant_tables
from .plots.stage_view import steady_plots
from .plots.time_plots import time_plots
from .recording import Recording
from .tables import TextTable, calibration_tables, exergy_tables, run_tables, steady_tables
from .tables import set_point_tables as set_points

_PLOT_HEIGHT = 260  # pixels
_SWEEP_ROWS = 10


def table_of(thing: object) -> str:
    name = thing.name if isinstance(thing, Plant) else ""
    parts = (page.typeset(own) if isinstance(own, TextTable) else own for own in _tables(thing))
    return page.tag("div", page.tag("h3", name) if name else "", join(parts))


def _tables(thing: object) -> Iterator[TextTable | str]:
    match thing:
        case Plant():
            yield from (input_table(thing), *plant_tables(thing, {}))
        case SteadyState():
            yield steady_tables.value_table(thing, ())
            yield page.details("Stages", page.typeset(steady_tables.stage_table(thing)))
        case SimulationResult() if thing._columns and thing.totals and thing.time.size:
            yield run_tables.totals_table(recording := _recorded(thing), thing.totals)
            yield run_tables.landmark_table(recording)
        case ExergyResult():
            yield exergy_tables.balance_table(thing)
        case CalibrationResult():
            yield calibration_tables.parameter_table(thing)
            yield calibration_tables.error_table(thing)
        case MonitorResult():
            rows = thing.summary.items()
            yield page.table([], ([HEADINGS[key], text] for key, own in rows for text in own))
        case Optimum():
            yield from (set_points.value_table(thing), set_points.limit_table(thing))
        case SweepResult():
            yield page.note(f"{thing.cases:,} cases. The first rows of {thing.path}, in SI units:")
            cells = (row.values() for row in islice(thing.rows(), _SWEEP_ROWS))
            texts = ([f"{v:.6g}" if isinstance(v, float) else str(v) for v in row] for row in cells)
            yield page.table(list(thing), texts)
        case _:
            yield repr(thing)


def figure_of(result: object, asked: Sequence[str | Sequence[str]]) -> Any:
    names = [str(name) for name in np.hstack(asked)] if asked else []
    plots = _plots(result, names)
    for name in names:
        if name not in plots:
            raise InputError(f"There is no plot of {name}. {suggestion(name, plots)}")
    return _together([plots[name] for name in names or plots])


def _plots(result: object, names: Sequence[str]) -> Mapping[str, page.Plot]:
    match result:
        case SimulationResult():
            recording = _recorded(result, names)
            wide = [v for v in recording.columns if names and not v.name.startswith("stage[")]
            wide += [v for v in recording.columns if v.name in names]
            return time_plots(recording, wide) | run_report.response_plots(recording)
        case SteadyState():
            return steady_plots(result)
        case ExergyResult():
            return exergy_report.plots(result)
        case CalibrationResult():
            return calibration_report.plots(result)
        case _:
            assert isinstance(result, MonitorResult)
            return monitor_report.plots(result)


def _recorded(result: SimulationResult, also: Sequence[str] = ()) -> Recording:
    if not (result._columns and result.time.size):
        raise InputError("This result has no rows of a run to show.")
    recording = Recording(result._columns, result.slopes, result.start, also)
    for first in range(0, result.time.size, block := 4096):
        recording.add(np.column_stack([own[first : first + block] for own in result.values()]))
    return recording


def _together(plots: Sequence[page.Plot]) -> Any:
    """Two abreast, below any that has no axes and so takes a whole row."""
    wide, columns = [plot for plot in plots if "xaxis" not in plot.layout], min(len(plots), 2)
    others = [plot for plot in plots if "xaxis" in plot.layout]
    specs: list[list[Any]] = [
        [{"type": "domain", "colspan": columns}, None][:columns] for _ in wide
    ]
    specs += [[{} for _ in range(columns)] for _ in range(math.ceil(len(others) / columns))]
    heights = [2 if row < len(wide) else 1 for row in range(len(specs))]
    figure = make_subplots(
        *(len(specs), columns),
        specs=specs,
        row_heights=heights,
        vertical_spacing=0.36 / sum(heights),
        subplot_titles=[plot.caption for plot in wide + others],
    )
    figure.update_annotations(font_size=13)
    for row, plot in enumerate(wide, 1):
        figure.add_traces(list(plot.traces), rows=row, cols=1)
    named: set[str] = set()
    for place, plot in enumerate(others):
        row, column = divmod(place, columns)
        _draw(figure, plot, {"row": len(wide) + row + 1, "col": column + 1}, named)
    margin = {"l": 60, "r": 20, "t": 50, "b": 50}
    return figure.update_layout(
        template="plotly_white",
        height=100 + _PLOT_HEIGHT * sum(heights),
        margin=margin,
        barmode="relative",
    )


def _draw(figure: Any, plot: page.Plot, cell: dict[str, int], named: set[str]) -> None:
    """`named` are the traces that the one legend has so far."""
    for number, trace in enumerate(plot.traces):
        name, kind = trace.get("name"), "marker" if trace.get("type") == "bar" else "line"
        is_new = bool(name and plot.traces[1:] and name not in named)
        named |= {name} if is_new and name else set()
        colour = {"color": style.COLOURS[number % len(style.COLOURS)], **trace.get(kind, {})}
        own = {"type": "scatter", **trace, kind: colour, "showlegend": is_new, "legendgroup": name}
        figure.add_trace(own, **cell)
    figure.update_xaxes(plot.layout["xaxis"], matches="x" if plot.link else None, **cell)
    figure.update_yaxes(plot.layout.get("yaxis", {}), exponentformat="none", **cell)
    axes = figure.get_subplot(cell["row"], cell["col"])
    refs = {"xref": axes.yaxis.anchor, "yref": f"{axes.xaxis.anchor} domain"}
    figure.layout.shapes += tuple(shape | refs for shape in plot.layout.get("shapes", ()))
