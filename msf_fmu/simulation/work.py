"""What a job would cost: its work, in evaluations by the Python model, and a run's steps."""

from __future__ import annotations

import math
import timeit

import numpy as np

from ..fmi.extra import has_native_extra, how_to_install
from ..fmi.substeps import substeps
from ..model.equations import Model
from ..solver.startup import cold_state
from .run import Run
from .segments import Legs

A_STEADY_STATE, A_STEP = 60, 6
WORTH_A_BUILD = 30_000  # about 4 s

_A_CALL, _A_STAIR, _A_JUMP = 4, 9, 60  # in the PythonFMU build
_A_LANE = 0.2  # a step, in a batch
_WITH_LOOPS = 3.0  # times the work: controllers answer noise, and are slow to forget
_BRIEF = 10.0  # s: the steps that follow a change grow as the root of a leg's length over this
_WORTH_A_WORD = 2e7  # work times states: about a minute


def work_of(model: Model, run: Run, enough: float = math.inf) -> float:
    """In the PythonFMU build, which takes ramps as stairs. It counts no further than `enough`."""
    settings, work = model.variables.settings, 0.0
    for legs in run.legs(model.variables.start_values()):
        with np.errstate(all="ignore"):
            stairs = substeps(settings, legs.begin[:-1], legs.end, np.diff(legs.time))
            jumps = substeps(settings, legs.end, legs.begin[1:], 60.0)
        for counts, each, most in ((stairs, _A_STAIR, 1e5), (jumps, 3, _A_JUMP / 3)):
            work += each * np.minimum(np.nan_to_num(counts), most).sum()
        if (work := work + _A_CALL * len(legs.end)) >= enough:
            break
    return work


def steps_along(legs: Legs) -> np.ndarray:
    """The stepper's, roughly, for each leg."""
    changes = (legs.begin[:-1] != legs.end).any(axis=1)
    changes[1:] |= (legs.begin[1:-1] != legs.end[:-1]).any(axis=1)
    return np.asarray(1.0 + changes * np.sqrt(np.diff(legs.time) / _BRIEF))


def steps_in(run: Run) -> float:
    """The same for a whole run, without making its legs."""
    starts, ends = changing_spans(run)
    spans, rows = ends - starts, int(run.schedule.time.searchsorted(run.stop, "right"))
    legs = np.maximum(spans * (run.points - 1) / (run.stop or 1.0), 1.0)  # in each
    return max(run.points, rows) + float(np.sqrt(legs * spans / _BRIEF).sum())


def changing_spans(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of those spans between rows in which an input changes."""
    schedule = run.schedule
    changes = np.zeros(schedule.time.size - 1, bool)
    for name in schedule.names:
        changes |= schedule[name][1:] != schedule[name][:-1]
    changes &= schedule.time[:-1] < run.stop
    return schedule.time[:-1][changes], np.minimum(schedule.time[1:][changes], run.stop)


def notes_if_long(model: Model, run: Run, processes: int | None = None) -> list[str]:
    """On a run without the native build: in windows that `processes` share, or in one piece."""
    in_windows = _A_LANE * steps_in(run) * (_WITH_LOOPS if model.layout.integrators else 1.0)
    work = in_windows if processes else work_of(model, run)
    if work * model.layout.size < _WORTH_A_WORD:
        return []
    settings = model.variables.start_values()
    point = cold_state(model, settings), model.settings_vector(settings)
    an_evaluation = min(timeit.repeat(lambda: model.rates(*point), number=5)) / 5
    seconds = 1.5 * work * an_evaluation / (processes or 1)
    remedy = "Give --native, or native=True," if has_native_extra() else how_to_install("native")
    size, unit = (seconds / 60, "min") if seconds < 7200 else (seconds / 3600, "h")
    return [
        f"This run will take about {max(size, 1):.0f} {unit}. {remedy} to make it "
        f"{'several' if processes else 'some 100'} times as fast, or stop earlier."
    ]
