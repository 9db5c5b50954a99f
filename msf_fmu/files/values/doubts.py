"""Notes on times that look wrong or missing, though they could be read."""

from __future__ import annotations

import datetime
from collections.abc import Iterator

import numpy as np

from ...units.dates import moment, shown_date
from ..sources.sheet import counted
from .samples import Table
from .times import Times
from .zones import may_repeat

_LONG_GAP = 5  # usual intervals


def doubts(table: Table, times: Times, needs_time: bool) -> Iterator[str]:
    time = table.time
    assert time is not None
    if times.is_local and table.start and time.size > 1:
        yield from _repeated_hour(time, table.rows, table.start)
        if not table.unsampled:
            yield from _of_local_clock(time, table.rows, table.start, times.has_seconds)
    if not times.counts_from_zero:
        yield from _missing_rows(time, table.rows)
    yield from _longest_gaps(time, table)
    # Two rows at one time are a step. A row between them never takes effect.
    if needs_time and (lost := table.rows[1:-1][time[2:] == time[:-2]]).size:
        yield (
            f"Rows with the same time as those above and below: {counted(lost)}. "
            "Their inputs last no time. Give each row its own time, and each tag its own column."
        )


def _repeated_hour(time: np.ndarray, rows: np.ndarray, start: datetime.datetime) -> Iterator[str]:
    """Each time of one hour of a night stands twice."""
    for place in 1 + np.flatnonzero(np.diff(time) == 0)[:10_000]:
        when = moment(start, time[place])
        hour = time[place] - 60 * when.minute - when.second + np.array([0, 3600])
        within = time[slice(*time.searchsorted(hour))]
        if may_repeat(when) and 2 * np.unique(within).size <= within.size + (within.size > 4):
            yield (
                f"Row {rows[place]} repeats the time {shown_date(start, time[place])}, and was "
                "read as a step. If summer time ended then, it is an hour later: give the zone, "
                'as in --map "TITLE=time[Europe/Madrid]".'
            )
            return


def _of_local_clock(
    time: np.ndarray, rows: np.ndarray, start: datetime.datetime, has_seconds: bool
) -> Iterator[str]:
    """What summer time, or Excel's usual format with no seconds, does to a log."""
    intervals = np.diff(time)
    if not has_seconds and (repeats := rows[1:][intervals == 0]).size:
        yield (
            f"Repeated times: {counted(repeats)}. "
            "If their seconds were cut off, save the times as yyyy-mm-dd hh:mm:ss."
        )
    usual = np.median(intervals)
    for jump in np.flatnonzero(intervals == usual + 3600)[:1000] if 0 < usual <= 3600 else ():
        if moment(start, time[jump + 1] - usual).time() <= datetime.time(4):
            yield (
                f"An hour is missing before row {rows[jump + 1]}. "
                "If summer time began there, give the times in UTC or with their time zones."
            )
            return


def _missing_rows(time: np.ndarray, rows: np.ndarray) -> Iterator[str]:
    """Of a log with a steady beat."""
    intervals = np.diff(time)
    usual = np.median(intervals) if intervals.size >= 10 else 0.0
    is_regular = usual > 0 and np.isclose(intervals, usual, rtol=0.1).mean() >= 0.8
    if is_regular and (count := np.count_nonzero(intervals > _LONG_GAP * usual)):
        yield (
            f"Gaps between rows: {count}. The longest is {intervals.max() / 60:.6g} min, "
            f"before row {rows[int(intervals.argmax()) + 1]}."
        )


def _longest_gaps(time: np.ndarray, table: Table) -> Iterator[str]:
    for name, gaps in table.gaps.items():
        own = time[~table.unsampled[name]] if table.unsampled else time
        if not gaps.any() or own.size < 3 or name in table.stepped:
            continue
        edges = np.concatenate(([0], np.flatnonzero(~gaps), [gaps.size - 1]))
        spans = np.where(gaps[np.minimum(edges[:-1] + 1, edges[1:])], np.diff(time[edges]), 0)
        if (span := spans.max()) > _LONG_GAP * np.median(np.diff(own)) > 0:
            last = edges[spans.argmax()]
            when = f" ({shown_date(table.start, time[last])})" if table.start else ""
            where = f"after row {table.rows[last]}{when}"
            yield f"{name} has no sample for {span / 60:.6g} min {where}."
