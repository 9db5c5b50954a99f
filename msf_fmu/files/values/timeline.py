"""Collects a table's times, whether they are timestamps or counts of some unit."""

from __future__ import annotations

import datetime
import re
from array import array

import numpy as np

from ...plant import quantities as q
from ...units.dates import shown_date
from ...units.densities import Densities
from ..layout.body import Body
from ..layout.clocks import is_stamp
from ..layout.compact_times import DAY_ZERO, SERIAL_DAYS
from ..layout.heading import DATE, TIME, Heading
from ..layout.portions import Portion
from .series import Series
from .times import StampColumn, Times

_LATEST = 1e30  # s; sums and products of times then stay finite
_UNIX_TIMES = (1e9, 1e10)  # s; the years 2001 to 2286
_DAY, _LONGEST_SPAN = 86400.0, 1e10  # s
_ZONE_IN_TITLE = re.compile(r"\b(?:UTC|GMT)(?: ?[-+][\d:]+)?(?!\w)")
_LIKELY_FROM, _LONGEST_LOG = 36526, 3660  # days: the year 2000, and ten years


class Timeline:
    """All clocks fill one list of times, and so settle the order of day and month together."""

    def __init__(self, body: Body) -> None:
        self.rows = array("q")  # of each time, or else of each row
        self.counts: Series | None = None
        self._body = body
        self._stamps: StampColumn | None = None

    def extend(self, portion: Portion) -> None:
        rows, cells = portion.chunk.numbers, portion.times
        self.rows.frombytes(rows.astype(np.int64).tobytes())
        if not portion.clock or not cells:
            return
        column, body = portion.clock.column, self._body
        if not (self._stamps or self.counts):
            if is_stamp(cells[0]) or ":" in cells[0]:
                forms = [unit for _, unit in body.units_of(column)]
                for part in portion.clock.parts.values():
                    forms += [part.stated_unit, *_ZONE_IN_TITLE.findall(part.stem)]
                mapped = [part.mapped_unit for part in portion.clock.parts.values()]
                self._stamps = StampColumn(column, forms, mapped, (int(rows[0]), cells[0]))
            else:
                self.counts = Series(column, q.TIME, body)
                for other in body.shape.clocks:  # whose units must agree
                    self.counts.units += body.units_of(other.column)
        if self._stamps:
            self._stamps.column = column
            self._stamps.extend(rows, cells)
        elif self.counts:
            self.counts.numbers.extend(rows, cells)

    def times(self, marks: set[str], densities: Densities, notes: list[str]) -> Times | None:
        if not (series := self.counts):
            return self._stamps.values(notes) if self._stamps else None
        column, series.units = series.column, [u for u in series.units if u[1].lower() != "utc"]
        unit = series.unit(densities)
        with np.errstate(over="ignore"):
            time = densities.to_si(series.numbers.values(marks, notes), unit or "s", q.TIME, TIME)
        if not (finite := np.abs(time) < _LATEST).all():
            problem = "The time is not a finite number, or is beyond any clock."
            raise column.error(self.rows[np.argmin(finite)], problem)
        if not unit:
            self._refuse_dates(series, time)
            series.guessed_unit = "s"
        elif densities.to_si(1.0, unit, q.TIME, TIME) == _DAY and _is_serial(time[0] / _DAY):
            time = self._as_dates(np.round(time, 3), column)
            start = DAY_ZERO + datetime.timedelta(seconds=time[0])
            notes.append(
                f"Read the days as a spreadsheet's dates, the first as {shown_date(start, 0)}."
            )
            return Times(np.round(time - time[0], 3), start, is_dated=True, is_local=True)
        if not _UNIX_TIMES[0] < time[0] < _UNIX_TIMES[1]:
            return Times(time, counts_from_zero=True)
        time = self._as_dates(time, column)
        notes.append(f"Time counts from the first row, Unix time {time[0]:.12g} s.")
        return Times(time - time[0], datetime.datetime.fromtimestamp(time[0], datetime.UTC), True)

    def _as_dates(self, time: np.ndarray, column: Heading) -> np.ndarray:
        if (is_far := np.abs(time - time[0]) > _LONGEST_SPAN).any():
            problem = "The first row's time is a date, and this one is centuries from it."
            raise column.error(self.rows[np.argmax(is_far)], problem)
        return time

    def _refuse_dates(self, series: Series, counts: np.ndarray) -> None:
        """A spreadsheet's days and Unix milliseconds would pass for seconds."""
        first, column = counts[0], series.column
        if first > _LIKELY_FROM and _is_serial(first) and counts[-1] - first < _LONGEST_LOG:
            date = shown_date(DAY_ZERO, first * _DAY)
            other = f"a date, {date}, as a spreadsheet counts days. Add [s] or [d]"
        elif first > _UNIX_TIMES[1]:
            other = "a date in Unix time. Add [s], [ms], [us] or [ns]"
        elif column.name == DATE:
            other = "a date. Save dates as yyyy-mm-dd hh:mm:ss, or add the unit"
        else:
            return
        raise column.error(self.rows[0], f"{first:.12g} may be seconds, or {other} to the title.")


def _is_serial(days: float) -> bool:
    return SERIAL_DAYS.start < days < SERIAL_DAYS.stop
