"""What sums up a run."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from functools import partial

import numpy as np

from ...plant import quantities as q
from ...plant.status import WARNING_TEXT, PlantWarning
from ...plant.variables import Variable
from ...simulation.per_water import NO_WATER
from ...simulation.run import Run
from ...simulation.totals import Tally
from .. import format as fmt
from ..recording import Episodes, Recording
from . import TextTable

LISTED_INTERVALS = 6
_TOTALS = {
    "distillate": ("Water", q.MASS),
    "steam": ("Steam", q.MASS),
    "heat": ("Heat", q.HEAT),
    "pumping_energy": ("Pumping", q.ENERGY),
    "performance_ratio": ("Performance ratio", q.RATIO),
    "cost": ("Cost", q.RATIO),
}


def run_lines(
    name: str, recording: Recording, run: Run, totals: Mapping[str, float]
) -> list[object]:
    span = fmt.clock(recording.span[1])
    span += f" of {fmt.clock(run.stop)}" if recording.rows < run.points else ""
    span += f" from {fmt.when(0, recording.start)}" if recording.start else ""
    title = f"{name}: simulated {span}, with results every {fmt.clock(run.step)}"
    return [title, "", landmark_table(recording), "", totals_table(recording, totals), ""]


def landmark_table(recording: Recording) -> TextTable:
    rows = [["", "start", "end", "lowest", "highest", ""]]
    upsets = [v for v in recording.columns if v.name in ("product_salinity", "air_pressure")]
    for variable in key_outputs(recording) + upsets:
        for quantity in fmt.each_unit(variable.quantity):
            cells = fmt.figures(quantity, landmarks(recording, variable))
            rows.append([variable.name, *cells, fmt.typed_unit(quantity)])
    return TextTable(rows, range(1, 5), units=5)


def totals_table(recording: Recording, totals: Mapping[str, float]) -> TextTable:
    rows = [[f"Totals over {fmt.clock(totals['duration'])}", "", ""]]
    rows += [
        [f"  {label}", fmt.whole(quantity, totals[name]), fmt.typed_unit(quantity)]
        for name, (label, quantity) in _TOTALS.items()
        if name in totals
    ]
    if (each := cost_for_a_volume(recording, totals)) is not None:
        rows.append(["  Cost of water", fmt.number(each, 4), "per m3"])
    return TextTable([[cell.replace("\u202f", " ") for cell in row] for row in rows], [1], units=2)


def cost_for_a_volume(recording: Recording, totals: Mapping[str, float]) -> float | None:
    """Of a m3, if there are prices and water."""
    if "cost" not in totals or totals["distillate"] <= NO_WATER * totals["duration"]:
        return None
    temperature = float(np.median(recording.series("distillate_temperature")[1]))
    return totals["cost"] / totals["distillate"] * fmt.density(temperature)


def unseen_warnings(recording: Recording, tally: Tally) -> list[tuple[str, str]]:
    """Each that no row of results shows, and when it was on."""
    return [
        (
            WARNING_TEXT[PlantWarning(bit)],
            f"Between rows of results, for {fmt.about(seconds)} "
            f"from {fmt.when(first, recording.start)}.",
        )
        for bit, (first, seconds) in tally.warned.items()
        if bit not in recording.warnings
    ]


def warning_times(episodes: Episodes, start: datetime | None = None) -> str:
    """When a warning was on, as a sentence."""
    clock, intervals = partial(fmt.when, start=start), episodes.intervals
    if episodes.count > LISTED_INTERVALS:
        first, last = intervals[0][0], intervals[-1][1]
        return f"{episodes.count} times between {clock(first)} and {clock(last)}."
    spans = [f"at {clock(a)}" if a == b else f"from {clock(a)} to {clock(b)}" for a, b in intervals]
    return "; ".join(spans).capitalize() + "."


def key_outputs(recording: Recording) -> list[Variable]:
    """The outputs that sum up a run."""
    by_name = {variable.name: variable for variable in recording.columns}
    return [by_name[name] for name in fmt.OUTPUT_TITLES if name in by_name]


def landmarks(recording: Recording, variable: Variable) -> list[float]:
    """The first, last, lowest and highest value."""
    values = recording.series(variable.name)[1]
    return [values[0], values[-1], np.fmin.reduce(values), np.fmax.reduce(values)]
