"""Converts the times that a region's clocks showed to elapsed times, through summer time.

In spring the clocks skip an hour. In autumn they show one hour twice: first in summer time, and
then in winter time. Python's `datetime` tells those two apart by `fold`, which is 0 and then 1.
"""

from __future__ import annotations

import datetime
from typing import NamedTuple

import numpy as np

# Offsets are looked up once for each half hour, since clocks change only on those boundaries.
_SLOT_SECONDS = 1800
_SLOTS_PER_DAY = 48

# When summer time may end, north or south of the equator.
_MONTHS_OF_CLOCK_CHANGE = (2, 3, 4, 9, 10, 11)
_HOURS_OF_CLOCK_CHANGE = (23, 0, 1, 2, 3)


class ElapsedTimes(NamedTuple):
    """Elapsed times, with masks of the rows where the conversion failed or had to guess.

    Attributes
    ----------
    seconds : numpy.ndarray
        The true time since the start, in s.
    is_skipped : numpy.ndarray
        The rows whose clock time never was, since the clocks skipped it.
    is_guessed : numpy.ndarray
        The rows in the repeated hour whose order does not show which of the two they are in.
    """

    seconds: np.ndarray
    is_skipped: np.ndarray
    is_guessed: np.ndarray


def may_be_in_repeated_hour(local_time: datetime.datetime) -> bool:
    """Tell whether summer time may end at about this month and hour, somewhere in the world."""
    return local_time.month in _MONTHS_OF_CLOCK_CHANGE and local_time.hour in _HOURS_OF_CLOCK_CHANGE


def to_elapsed_times(
    clock_seconds: np.ndarray, start: datetime.datetime, zone: datetime.tzinfo
) -> ElapsedTimes:
    """Convert one series' clock times, in s after `start` on the clocks of `zone`, to true times.

    The repeated hour is in winter time from the row where the clock jumps back. If the rows were
    sorted, so that it never does, the second of two rows with the same time is in winter time.
    """
    start_of_hour = start.replace(minute=0, second=0, microsecond=0)
    seconds_from_hour = clock_seconds + (start - start_of_hour).total_seconds()
    slots, slot_of_row = np.unique(seconds_from_hour // _SLOT_SECONDS, return_inverse=True)
    slot_starts = [
        start_of_hour + datetime.timedelta(seconds=_SLOT_SECONDS * slot) for slot in slots.tolist()
    ]
    # The two differ only in the skipped hour and in the repeated one.
    offset_before_change = _utc_offsets(zone, slot_starts, fold=0)
    offset_after_change = _utc_offsets(zone, slot_starts, fold=1)

    offsets = offset_before_change[slot_of_row]
    is_guessed = np.zeros(clock_seconds.size, bool)
    direction = row_direction(clock_seconds)
    repeated_slots = np.flatnonzero(offset_after_change < offset_before_change)
    # A long log has one such night each year.
    starts_of_nights = 1 + np.flatnonzero(np.diff(slots[repeated_slots]) > _SLOTS_PER_DAY)
    for slots_of_night in np.split(repeated_slots, starts_of_nights):
        rows = np.flatnonzero(np.isin(slot_of_row, slots_of_night))[::direction]
        intervals = np.diff(clock_seconds[rows])
        jumps_back = intervals < 0
        if jumps_back.any():
            is_winter_time = np.maximum.accumulate(jumps_back)
        else:
            is_winter_time = intervals == 0
            is_guessed[rows] = True
        winter_rows = rows[1:][is_winter_time]
        offsets[winter_rows] = offset_after_change[slot_of_row[winter_rows]]

    start_offset = _utc_offsets(zone, [start], fold=0)[0]
    return ElapsedTimes(
        seconds=clock_seconds - (offsets - start_offset),
        is_skipped=(offset_after_change > offset_before_change)[slot_of_row],
        is_guessed=is_guessed,
    )


def _utc_offsets(
    zone: datetime.tzinfo, local_times: list[datetime.datetime], fold: int
) -> np.ndarray:
    """Return the seconds by which a zone is ahead of UTC at each of some clock times."""
    offsets = [zone.utcoffset(local_time.replace(fold=fold)) for local_time in local_times]
    return np.array(offsets, "timedelta64[s]").astype(float)


def row_direction(seconds: np.ndarray) -> int:
    """Return -1 if time mostly falls from row to row, as with the newest on top, and else 1."""
    return -1 if np.sign(np.diff(seconds)).sum() < 0 else 1
