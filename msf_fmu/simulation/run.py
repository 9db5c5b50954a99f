"""Drives a simulator, or an FMU, through a schedule of inputs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from ..plant.errors import InputError, SimulationError
from ..plant.quantities import TEMPERATURE
from ..plant.variables import VariableTable
from ..units.dates import with_dates
from .cuts import FINEST, cuts_of
from .results import SimulationResult
from .schedule import Schedule
from .segments import Follow, Legs, Steppable, in_one_piece, reading
from .totals import Tally

DEFAULT_STOP = 7200.0
DEFAULT_STEP = 20.0
MAX_OUTPUT_POINTS = 10_000_000
MAX_VALUES_IN_MEMORY = 500_000_000
_MOST_POINTS, _MOST_CORNERS = 1024, 4096  # in one block of legs
_NO_CUTS = np.empty(0)


class Block(NamedTuple):
    """The time that a run has reached, and its new rows: the time, then the table's `columns`."""

    time: float
    rows: np.ndarray


class Run:
    """A schedule, a stop time and an output step. `stop` defaults to the schedule's end.

    With `hold`, inputs are sampled at each output point and each of their rows, and hold between.
    """

    def __init__(
        self,
        schedule: Schedule | None,
        stop: float | None = None,
        step: float = DEFAULT_STEP,
        hold: bool = False,
    ) -> None:
        self.schedule = schedule or Schedule([0.0], {})
        self.stop = (float(self.schedule.time[-1]) or DEFAULT_STOP) if stop is None else stop
        self.step, self.hold = step, hold
        for name, value in (("stop", self.stop), ("step", step)):
            if not isinstance(value, Real):
                raise InputError(f"{name} must be a number of seconds, not {value!r}.")
            if not 0 < float(value) < math.inf:
                raise InputError(f"{name} = {value:g} s must be more than zero, and finite.")
        if self.stop / step > MAX_OUTPUT_POINTS:
            raise InputError(
                f"{self.stop:g} s in steps of {step:g} s is more than {MAX_OUTPUT_POINTS:,} "
                "output points. Use a longer step or an earlier stop."
            )
        self.points = max(math.ceil(self.stop / step - 1e-9), 1) + 1

    def times(self, first: int, last: int) -> np.ndarray:
        """Those of the output points from `first` up to `last`."""
        points = np.arange(first, min(last, self.points))
        return np.where(points == self.points - 1, self.stop, points * float(self.step))

    @cached_property
    def ramping(self) -> list[str]:
        """The inputs whose slopes the results need for a replay."""
        return [] if self.hold else self.schedule.ramping()

    def slopes(self, first: int, last: int) -> np.ndarray:
        """For each of those points, the mean slope of each `ramping` input up to the next."""
        times, slopes = self.times(first, last + 1), np.zeros((last - first, len(self.ramping)))
        if self.ramping:
            schedule = self._aligned
            with np.errstate(invalid="ignore", over="ignore"):
                change = schedule.sampled(times[1:], "left") - schedule.sampled(times[:-1])
            change = change[:, [schedule.names.index(name) for name in self.ramping]]
            slopes[: len(change)] = change / np.diff(times)[:, None]
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def legs(self, settings: Mapping[str, float], cuts: np.ndarray = _NO_CUTS) -> Iterator[Legs]:
        """The whole run, in blocks. Settings that the schedule lacks keep these values.

        Legs end at `cuts` too, which change no input.
        """
        schedule, start, point = self._aligned, 0.0, 1
        scheduled = [list(settings).index(name) for name in schedule.names]
        every = np.union1d(schedule.time, cuts) if cuts.size else schedule.time

        def sampled(times: np.ndarray, side: Literal["left", "right"]) -> np.ndarray:
            values = np.tile(list(settings.values()), (times.size, 1))
            values[:, scheduled] = schedule.sampled(times, side)
            return values

        while (points := self.times(point, point + _MOST_POINTS)).size:
            corners = every[every.searchsorted(start, "right") :][:_MOST_CORNERS]
            last = min(points[-1], corners[-1]) if corners.size == _MOST_CORNERS else points[-1]
            points = points[points <= last]
            time = np.union1d(np.append(start, points), corners[corners <= last])
            begin = sampled(self._held_since(time) if self.hold else time, "right")
            end = begin[:-1] if self.hold else sampled(time[1:], "left")
            shown = np.zeros(len(end), dtype=bool)
            shown[time.searchsorted(points) - 1] = True
            yield Legs(time, begin, end, shown)
            start, point = last, point + points.size

    def blocks(
        self, plant: Steppable, tally: Tally | None = None, follow: Follow | None = None
    ) -> Iterator[Block]:
        """A row has the settings from its time on, and the outputs then."""
        try:
            yield from self._blocks(plant, tally, follow or in_one_piece(plant))
        except SimulationError as error:
            raise SimulationError(with_dates(str(error), self.schedule.start)) from None

    def _blocks(self, plant: Steppable, tally: Tally | None, follow: Follow) -> Iterator[Block]:
        table, settings, cuts, problem = plant.variables, plant.settings, _NO_CUTS, None
        if self.points == 1:
            yield Block(0.0, first_row(plant))
            return
        if tally:
            tally.start(reading(plant)[:, [*tally.glanced, -1]])
            cuts = self._cuts(table, tally.is_cold)

        def usable() -> Iterator[Legs]:
            nonlocal problem
            for whole in self.legs(settings, cuts):
                legs, problem = self._usable(whole, table, settings)
                yield legs
                if problem:
                    return

        opening = next(course := usable())
        yield Block(0.0, table.rows(opening.time[:1], opening.begin[:1], reading(plant)))
        for legs, stretches in follow(chain([opening], course), tally.glanced if tally else ()):
            shown, given = np.flatnonzero(legs.shown) + 1, 0
            for done, readings, glances in stretches:
                if tally:
                    tally.add(legs, done - len(glances), glances)
                at = shown[given : (given := given + len(readings))]
                yield Block(legs.time[done], table.rows(legs.time[at], legs.begin[at], readings))
        if problem:
            raise SimulationError(problem)

    def _held_since(self, times: np.ndarray) -> np.ndarray:
        """The last output point or row at or before each time."""
        rows = np.append(0.0, self._aligned.time)
        points = np.floor(times / self.step + 1e-9) * float(self.step)
        latest = np.maximum(points, rows[rows.searchsorted(times, "right") - 1])
        return np.where(times == self.stop, times, latest)

    def _cuts(self, table: VariableTable, is_cold: bool) -> np.ndarray:
        if self.step <= FINEST:
            return _NO_CUTS
        rows = self._aligned.time
        ends = np.union1d(self.times(0, self.points), rows[rows < self.stop])
        return cuts_of(self._aligned, table.by_name, ends, self.hold, is_cold)

    def coarse_ramps(self, variables: VariableTable) -> list[str]:
        """Notes on inputs whose ramps `hold` and a long step turn into stairs that matter."""
        if not self.hold:
            return []
        spans = np.diff(self.schedule.time)
        share = np.minimum(self.step / np.maximum(spans, DEFAULT_STEP), 1.0)
        share *= np.minimum(spans, self.step) > DEFAULT_STEP
        notes = []
        for variable in (v for v in variables.settings if v.name in self.schedule.names):
            with np.errstate(invalid="ignore", over="ignore"):
                jump = np.max(np.abs(np.diff(self.schedule[variable.name])) * share, initial=0.0)
            if jump > (0.5 if variable.quantity == TEMPERATURE else 0.02 * variable.nominal):
                notes.append(
                    f"Inputs hold over each step, so {variable.name} lags its ramp by up to "
                    f"{jump:.3g} {variable.quantity.unit}. A shorter step follows it better."
                )
        return notes

    def collect(
        self, plant: Steppable, tally: Tally | None = None, follow: Follow | None = None
    ) -> SimulationResult:
        """All rows in memory. A SimulationError carries those before the failure."""
        names = ["time", *(variable.name for variable in plant.variables.columns)]
        if self.points * len(names) > MAX_VALUES_IN_MEMORY:
            raise InputError(
                f"{self.points:,} rows are too many to hold in memory. "
                "Use a longer step, or `msf simulate`, which streams them to disk."
            )
        table, filled = np.empty((self.points, len(names))), 0

        def result() -> SimulationResult:
            slopes = dict(zip(self.ramping, self.slopes(0, filled).T, strict=True))
            values = dict(zip(names, table[:filled].T, strict=True))
            totals = tally.totals if tally else {}
            return SimulationResult(
                values, slopes, self.schedule.start, totals, plant.variables.columns
            )

        try:
            for _, rows in self.blocks(plant, tally, follow):
                table[filled : (filled := filled + len(rows))] = rows
        except SimulationError as error:
            error.result = result()
            raise
        return result()

    @cached_property
    def _aligned(self) -> Schedule:
        """A row very close to an output point is at it: 3 * 0.1 is not 0.3 in floating point."""
        time, slack = self.schedule.time, 1e-7 * self.step
        nearest = np.round(time / self.step) * self.step
        nearest[np.abs(time - self.stop) <= 2 * slack] = self.stop
        return self.schedule.on_times(np.where(np.abs(nearest - time) <= slack, nearest, time))

    def _usable(
        self, legs: Legs, table: VariableTable, settings: dict[str, float]
    ) -> tuple[Legs, str | None]:
        """The legs up to the first bad value, and what is wrong with that."""
        starts_well = table.are_good(legs.begin)
        is_good = starts_well & np.append(table.are_good(legs.end), True)
        if is_good.all():
            return legs, None
        first = int(np.argmin(is_good))
        legs, time, rows = legs.between(0, first), legs.time[first], self._aligned.time
        # Name the user's own value, in the row that the bad one leads to.
        row = min(rows.searchsorted(time, "right" if starts_well[first] else "left"), rows.size - 1)
        side: Literal["left", "right"] = "left" if rows[row] > time else "right"
        values = self._aligned.sampled(rows[row : row + 1], side)[0].tolist()
        problem = table.problem(settings | dict(zip(self.schedule.names, values, strict=True)))
        where = f", on the way to {rows[row]:.10g} s:" if side == "left" and problem else ","
        problem = problem or table.problem(
            dict(zip(settings, legs.begin[-1].tolist(), strict=True))
        )
        if not starts_well[first]:  # its row of results shows the last good settings
            last_good = legs.end[-1:] if first else [list(settings.values())]
            legs = legs._replace(begin=np.concatenate((legs.begin[:-1], last_good)))
        return legs, f"At {time:.10g} s{where} {problem}"


class RunThrough(Run):
    """A run with a row of results at each time of its schedule, which starts at 0."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = self._aligned = schedule
        self._times, self.hold = np.unique(schedule.time), False
        self.points, self.stop = self._times.size, self._times[-1]

    def times(self, first: int, last: int) -> np.ndarray:
        return self._times[first:last]


def first_row(plant: Steppable) -> np.ndarray:
    """The plant as it stands, as a block of one row at time 0."""
    return plant.variables.rows(np.zeros(1), np.array([[*plant.settings.values()]]), reading(plant))
