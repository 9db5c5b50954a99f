"""Puts the rows of a series in the order of their true times.

*Clock* seconds are times as the file shows them, with the jumps of summer time. *Elapsed* seconds
are free of those. Three kinds of disorder are mended, each with a note: the newest row on top, rows
sorted by their text across the end of summer time, and a circular log that has wrapped once.
"""

from __future__ import annotations

import numpy as np

from ...units.dates import datetime_at, format_date
from ..layout.column import Column
from .summer_time import may_be_in_repeated_hour, to_elapsed_times
from .timestamps import Times

RowOrder = np.ndarray | slice  # indexes the rows so that their times rise

_UNCHANGED = slice(None)
_HOUR = 3600.0


class TimeOrderer:
    """Finds the elapsed times and the order of each series in one table.

    In its methods, `clock_seconds` and `row_numbers` have one entry for each sample of a series,
    and `time_column` is the column that errors name.

    Parameters
    ----------
    times : Times
        The table's times, with their start and their zone.
    requires_order : bool
        Whether disorder that cannot be mended is an InputError.
    is_log : bool
        Whether to mend disorder even if order is not required.

    Attributes
    ----------
    start : datetime.datetime or None
        The date of the first row, with its zone if that is known.
    """

    def __init__(self, times: Times, requires_order: bool, is_log: bool) -> None:
        self.start = times.start
        if times.start and times.zone:
            self.start = times.start.replace(tzinfo=times.zone)
        self._times = times
        self._requires_order = requires_order
        self._is_log = is_log
        self._note_by_kind: dict[str, str] = {}

    @property
    def notes(self) -> list[str]:
        """Lines for the user on what was mended: one of each kind, however many series had it."""
        return list(self._note_by_kind.values())

    def order(
        self, clock_seconds: np.ndarray, row_numbers: np.ndarray, time_column: Column
    ) -> tuple[np.ndarray, RowOrder]:
        """Return a series' elapsed seconds in the file's order, and the order that sorts them."""
        seconds = self.elapsed_seconds(clock_seconds, row_numbers, time_column)
        # The rows whose time is earlier than that of the row above.
        backward_rows = np.flatnonzero(np.diff(seconds) < 0) + 1
        if not backward_rows.size or not (self._requires_order or self._is_log):
            return seconds, _UNCHANGED
        spans_clock_change = self._times.offset_changes or not np.array_equal(
            seconds, clock_seconds
        )
        order = self._reversed_or_resorted(seconds, backward_rows.size, spans_clock_change)
        if order is None:
            order = self._unwrapped(seconds, backward_rows, row_numbers)
        if order is not None:
            return seconds, order
        if self._requires_order:
            raise time_column.error(
                row_numbers[backward_rows[0]],
                "Time runs backwards. Sort the rows. If the clock passed midnight, give dates; if "
                'it was set back, give its zone, as in --map "TITLE=time[Europe/Madrid]".',
            )
        return seconds, _UNCHANGED

    def _reversed_or_resorted(
        self, seconds: np.ndarray, backward_count: int, spans_clock_change: bool
    ) -> RowOrder | None:
        """Return the order of rows that have the newest on top, or are mixed in the repeated hour.

        Both may be so at once. The result is None if neither explains the disorder.
        """
        # One step back in times with no date may be a clock that has passed midnight.
        may_be_reversed = self._times.is_dated or backward_count > 1
        is_reversed = may_be_reversed and seconds[-1] < seconds[0]
        direction = -1 if is_reversed else 1
        oldest_first = seconds[::direction]
        lag_behind_latest = np.maximum.accumulate(oldest_first) - oldest_first
        allowed_lag = _HOUR if spans_clock_change else 0.0
        if lag_behind_latest.max() > allowed_lag:
            return None
        if is_reversed:
            self._note_by_kind.setdefault(
                "reversed", "Read the rows from last to first, as the newest is on top."
            )
        if not lag_behind_latest.any():
            return slice(None, None, direction)
        self._note_by_kind.setdefault(
            "sorted", "Put the rows of the hour that the clocks showed twice in their true order."
        )
        return np.arange(seconds.size)[::direction][np.argsort(oldest_first, kind="stable")]

    def _unwrapped(
        self, seconds: np.ndarray, backward_rows: np.ndarray, row_numbers: np.ndarray
    ) -> RowOrder | None:
        """Return the order of a circular log, whose newest rows overwrote its first, or None.

        Such a log has dates and steps back just once, at a time when summer time cannot have ended.
        """
        if backward_rows.size > 1 or seconds[-1] >= seconds[0] or not self.start:
            return None
        oldest = backward_rows[0]
        if may_be_in_repeated_hour(datetime_at(self.start, seconds[oldest])):
            return None
        self._note_by_kind.setdefault(
            "circular", f"Began with row {row_numbers[oldest]}, the oldest, as in a circular log."
        )
        return np.roll(np.arange(seconds.size), -oldest)

    def elapsed_seconds(
        self, clock_seconds: np.ndarray, row_numbers: np.ndarray, time_column: Column
    ) -> np.ndarray:
        """Remove the jumps of summer time if the zone is known, and refuse a skipped time."""
        start = self._times.start
        zone = self._times.zone
        if not (start and zone and clock_seconds.size):
            return clock_seconds
        # The masks mark the clock times that never occurred, and those that occurred twice and
        # whose true time had to be guessed.
        seconds, is_skipped, is_guessed = to_elapsed_times(clock_seconds, start, zone)
        # A name such as CET may mean winter time all year. It does if the log has the hour that
        # summer time skips, or if its intervals are more even as they stand.
        is_region = "/" in str(zone)  # as in Europe/Madrid
        if not is_region and (
            is_skipped.any()
            or _count_uneven_intervals(clock_seconds) < _count_uneven_intervals(seconds)
        ):
            self._note_by_kind.setdefault(
                "fixed", f"Read {zone} as having no summer time, as the rows show none."
            )
            return clock_seconds
        if is_skipped.any():
            skipped_time = format_date(start, clock_seconds[is_skipped][0])
            raise time_column.error(
                row_numbers[is_skipped][0],
                f"The clocks of {zone} skipped {skipped_time}. If the log "
                "has no summer time, give its offset instead, as in [UTC+1].",
            )
        if is_guessed.any():
            repeated_time = format_date(start, clock_seconds[is_guessed][0])
            self._note_by_kind.setdefault(
                "twice",
                f"The clocks of {zone} showed {repeated_time} twice, in summer time and then in "
                f"winter time. From row {row_numbers[is_guessed][0]} on, such a time was read as "
                "the former where it first stands, and as the latter where it repeats.",
            )
        return seconds


def _count_uneven_intervals(seconds: np.ndarray) -> int:
    """Count the intervals between the sorted times that differ from the median interval."""
    intervals = np.diff(np.sort(seconds))
    if not intervals.size:
        return 0
    return int(np.count_nonzero(intervals != np.median(intervals)))
