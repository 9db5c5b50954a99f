"""A monitor's page, with the findings first, and its trend as CSV."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...files.table_writer import Column, table_text
from ...files.tables import TIMESTAMP
from ...plant.quantities import FOULING, TIME
from ...plant.variables import VariableTable
from ...studies.monitor.findings import HEADINGS, format_date
from ...studies.monitor.result import Band, MonitorResult
from ...units.dates import moment
from ...writing import write_file
from .. import format as fmt
from .. import page, style
from ..conclusions.of_studies import of_monitor
from ..plots import residuals

TREND_MARK = rb"\Atime \[s\],\w+_fouling \[.*\],\w+_fouling_low \["
MAX_RESIDUAL_PLOTS = 30


def write_monitor_report(path: Path, result: MonitorResult, source: str) -> None:
    """`source` names the log."""
    axis, variables = style.TimeAxis(result.time[-1], result.start), VariableTable(result.plant)
    legend = page.legend(
        [
            ("━", style.BLUE, "estimate"),
            ("█", style.translucent(style.BLUE, 0.25), "95 % interval"),
            *[("┆", style.GREEN, "acid cleaning")] * bool(result.cleanings),
        ]
    )
    x, layout = axis.places(result.point_times), {"xaxis": axis.layout}
    misfits = [
        residuals.residual_plot(name, variables.by_name[name].quantity, x, errors, layout)
        for name, errors in list(result.residuals.items())[:MAX_RESIDUAL_PLOTS]
    ]
    remark = f"{residuals.NOTE} The meters' errors above are taken out."
    sections = [
        *(
            page.Chapter(
                HEADINGS[key],
                [page.tag("ul", *(page.tag("li", text) for text in texts), class_="findings")],
            )
            for key, texts in result.summary.items()
        ),
        page.Chapter("Fouling", [legend, page.grid(trend_plots(result).values())]),
        page.Chapter("Residuals", [page.note(remark), page.grid(misfits)]),
        page.Chapter(
            "Data", [page.note(text) for text in (describe_set_aside(result), *result.notes)]
        ),
    ]
    first, last = (format_date(result, time) for time in result.time[[0, -1]])
    subtitle = f"From {source}, {first} to {last}"
    page.write_page(
        path, f"{result.plant.name}: fouling", of_monitor(result), sections, subtitle=subtitle
    )


def trend_plots(result: MonitorResult) -> dict[str, page.Plot]:
    axis = style.TimeAxis(result.time[-1], result.start)
    return {name: _trend_plot(result, name, band, axis) for name, band in result.fouling.items()}


def describe_set_aside(result: MonitorResult) -> str:
    return (
        "Used {:,} steady points. Set aside {stopped:,} rows in stops and {transient:,} in "
        "transients, {frozen:,} samples of frozen sensors and {spikes:,} spikes."
    ).format(result.point_times.size, **result.set_aside)


def write_trend(path: Path, result: MonitorResult) -> None:
    values: dict[str, Any] = {"time": result.time.round(), **result.columns()}
    columns = [
        Column("time", TIME),
        *(Column(n, FOULING.shown, digits=5) for n in result.columns()),
    ]
    if start := result.start:
        values[TIMESTAMP] = [moment(start, time).isoformat() for time in values["time"]]
        columns.append(Column(TIMESTAMP, is_text=True))
    rows = (dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))
    write_file(path, table_text(columns, rows))


def _trend_plot(result: MonitorResult, name: str, band: Band, axis: style.TimeAxis) -> page.Plot:
    x, shade = axis.places(result.time), style.translucent(style.BLUE, 0.25)

    def trace(values: np.ndarray, **look: Any) -> dict[str, Any]:
        y = style.rounded(FOULING.shown.to_display(values), 4)
        return {"x": x, "y": y, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"} | look

    hover = {"hoverinfo": "all", "hovertemplate": "%{y:.2e}<extra></extra>"}
    traces = [
        trace(band.low),
        trace(band.high, fill="tonexty", fillcolor=shade),
        trace(band.value, line={"color": style.BLUE, "width": 1.5}, **hover),
    ]
    dates = [e.time for e in result.cleanings if name.removesuffix("_fouling") in e.sections]
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1}
    line |= {"line": {"color": style.GREEN, "dash": "dash", "width": 1.5}}
    layout = {
        "xaxis": axis.layout,
        "yaxis": {"rangemode": "tozero", "tickformat": ".1e"},
        "shapes": [line | {"x0": at, "x1": at} for at in axis.places(np.array(dates))],
        "showlegend": False,
    }
    return page.figure(fmt.caption(name, FOULING), traces, layout, link="rows")


set_aside = describe_set_aside  # TRANSITIONAL: set_aside -> describe_set_aside
plots = trend_plots  # TRANSITIONAL: plots -> trend_plots
