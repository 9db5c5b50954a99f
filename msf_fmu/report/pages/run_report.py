"""The page that `msf simulate` leaves."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ..._version import __version__
from ...plant.plant import Plant
from ...plant.status import WARNING_TEXT, PlantWarning
from ...plant.variables import STATUS, Variable
from ...simulation.totals import Tally
from .. import format as fmt
from .. import page
from ..format import OUTPUT_TITLES
from ..plots.stage_view import ASSETS, stage_view
from ..plots.time_plots import SET_POINT, level_plot, time_plots, varies
from ..recording import HIGHEST_LEVEL, Recording
from ..tables.run_tables import key_outputs, landmarks, totals_table, unseen_warnings, warning_times
from .plant_data import plant_tables

_OF_UPSETS = ("valve_opening", "overflow", "product_salinity", "air_pressure")
LIBRARIES = ["NumPy", "SciPy", "PythonFMU", "FMPy", "Plotly"]


def write_report(
    path: str | Path,
    plant: Plant,
    recording: Recording,
    tally: Tally,
    conclusions: Sequence[str],
    *,
    failure: str | None = None,
    notes: Sequence[str] = (),
    setup: Sequence[tuple[str, str]] = (),
    instability: str | None = None,
) -> None:
    """Write the offline page of a run.

    `failure` says why it stopped early, if it did. `setup` is rows that say how it was run.
    """
    summary = [*_verdict(recording, tally, failure, instability), *map(page.note, notes)]
    layout = "once-through" if plant.once_through else "brine-recycle"
    subtitle = f"Dynamic simulation of a {plant.stages}-stage {layout} multistage flash plant"
    sections, settings = [], {}
    if recording.rows:
        start, stop = (fmt.when(time, recording.start) for time in recording.span)
        subtitle += f", from {start} to {stop}"
        settings = {v.name: recording.series(v.name)[1][0] for v in _settings(recording)}
        summary += [page.note("Over the run:"), _total_cards(recording, tally)]
        summary += [page.note(f"At {stop}:"), _headlines(recording)]
        sections = [
            page.Chapter("Response", _response(recording)),
            page.Chapter("Inputs", _inputs(recording)),
            page.Chapter("Along the plant", stage_view(plant, recording)),
        ]
    source = [page.note(f"Source: {plant.source}")] if plant.source else []
    sections = [
        page.Chapter("Summary", summary),
        *sections,
        page.Chapter("Plant data", [*source, *plant_tables(plant, settings)]),
        page.Chapter("About this run", [_provenance(recording, setup)]),
    ]
    assets = ASSETS if recording.rows else []
    page.write_page(
        path,
        plant.name,
        conclusions,
        sections,
        subtitle=subtitle,
        assets=assets,
    )


def _verdict(
    recording: Recording, tally: Tally, failure: str | None, instability: str | None
) -> list[page.Html]:
    boxes = [
        page.callout("warning", WARNING_TEXT[warning], warning_times(episodes, recording.start))
        for warning, episodes in recording.warnings.items()
    ]
    boxes += [page.callout("warning", *texts) for texts in unseen_warnings(recording, tally)]
    if instability:
        boxes.insert(
            0, page.callout("warning", "The run starts at a state that swings.", instability)
        )
    if not recording.rows:
        return [page.callout("failure", "The run gave no results.", failure or "")]
    if failure is not None or recording.series(STATUS.name)[1].min() < 0:
        title = "The run stopped early. These are the results up to then."
        return [page.callout("failure", title, failure or ""), *boxes]
    return boxes or [page.callout("good", "The run finished with no warnings.")]


def _total_cards(recording: Recording, tally: Tally) -> page.Html:
    rows = totals_table(recording, tally.totals).rows[1:]
    each = [f"{value} {fmt.printed(unit)}" for _, value, unit in rows if unit.startswith("per")]
    cards = (
        page.headline(label.strip(), value, fmt.printed(unit), *each * label.endswith("Cost"))
        for label, value, unit in rows[: len(rows) - len(each)]
    )
    return page.grid(cards, "headlines")


def _headlines(recording: Recording) -> page.Html:
    cards = []
    for variable in key_outputs(recording):
        figure = partial(fmt.figure, variable.quantity, digits=4, least=1.0)
        first, last, lowest, highest = map(figure, landmarks(recording, variable))
        details = [f"{first} at the start"] if recording.rows > 1 else []
        if not {lowest, highest} <= {first, last}:
            details.append(f"range {lowest} to {highest}")
        if variable.name == "TBT" and SET_POINT in recording.position:
            details.insert(0, f"set point {figure(recording.series(SET_POINT)[1][-1])}")
        for quoted in fmt.each_unit(variable.quantity)[1:]:
            details.insert(0, quoted.shown.format(recording.series(variable.name)[1][-1], 4))
        unit = fmt.unit(variable.quantity)
        cards.append(page.headline(OUTPUT_TITLES[variable.name], last, unit, *details))
    return page.grid(cards, "headlines")


def response_plots(recording: Recording) -> dict[str, page.Plot]:
    plots = time_plots(recording, key_outputs(recording))
    if "overflow" in recording.position or np.ptp(recording.series(HIGHEST_LEVEL)[1]):
        plots["brine_level"] = level_plot(recording)
    plots |= time_plots(recording, [v for v in recording.columns if v.name in _OF_UPSETS])
    if not recording.warnings.get(PlantWarning.OVERFLOW):
        plots.pop("overflow", None)
    return plots


def _response(recording: Recording) -> list[page.Html]:
    hint = (
        "Drag across a plot to zoom all of them in time (on a touch screen, tap the magnifier "
        "first); double-click to go back."
    )
    if recording.warnings:
        hint += " Shading marks the warnings."
    if recording.thinned:
        hint += " This long run is thinned, with its peaks kept; the results file has every row."
    outputs = [
        variable
        for variable in recording.columns
        if variable.causality == "output"
        and variable.type == "Real"
        and not variable.name.startswith("stage[")
    ]
    return [
        page.note(hint),
        page.grid(response_plots(recording).values()),
        page.details("All plant outputs", _ranges(recording, outputs)),
    ]


def _settings(recording: Recording) -> list[Variable]:
    return [variable for variable in recording.columns if variable.causality != "output"]


def _inputs(recording: Recording) -> list[page.Html]:
    settings = _settings(recording)
    changing = [variable for variable in settings if varies(recording, variable)]
    hint = "The inputs that change are plotted, as they were at each row of the results."
    return [
        page.note(hint if changing else "Every input is constant."),
        page.grid(time_plots(recording, changing).values()),
        _ranges(recording, settings),
    ]


def _ranges(recording: Recording, variables: Sequence[Variable]) -> page.Html:
    rows = []
    for variable in variables:
        cells = [fmt.shown(variable.quantity, v) for v in landmarks(recording, variable)]
        name, unit = page.tag("code", variable.name), fmt.unit(variable.quantity)
        rows.append([name, unit, *cells, page.prose(variable.description)])
    header = ["Variable", "Unit", "Start", "End", "Lowest", "Highest", "Meaning"]
    return page.table(header, rows, numeric=range(2, 6))


def _provenance(recording: Recording, setup: Sequence[tuple[str, str]]) -> page.Html:
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    rows = [
        ["Model", f"msf-fmu {__version__}"],
        *map(list, setup),
        ["Software", f"Python {platform.python_version()}, {libraries}"],
        ["Rows", fmt.number(recording.rows, 15)],
    ]
    return page.table([], rows)
