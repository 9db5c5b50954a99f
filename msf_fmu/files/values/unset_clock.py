"""Finds the rows that a logger wrote before its clock was set.

Such a clock starts at an *epoch*, such as 1970-01-01, or at the date of its software. So its rows
form a *cluster*: a group of times that lies years away from all others.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..layout.compact_times import SECONDS_PER_DAY
from .timestamps import Times

_YEAR = 365 * SECONDS_PER_DAY
# The dates at which clocks begin. 2070 and 2080 are 1970 and 1980 written with two digits, and the
# last is Unix time -1 in 32 bits with no sign.
_EPOCHS = np.array(
    ["1601", "1753", "1900", "1904", "1970", "1980", "2000", "2001", "2070", "2080", "2106-02-07"],
    "datetime64[s]",
)
# These thresholds are assumed.
_MAX_TIME_FROM_EPOCH = np.timedelta64(31, "D")
_MIN_YEARS_FROM_LOG = 5  # from which a cluster is doubted, however many rows it has
_MIN_STEPS_BETWEEN_CLUSTERS = 100
_MIN_ROWS_PER_STRAY_ROW = 5


class UnsetRows(NamedTuple):
    """Masks of the rows that start at an epoch, and of others far before all the rest."""

    is_at_epoch: np.ndarray
    is_stray: np.ndarray


def find_unset_rows(times: Times) -> UnsetRows | None:
    """Return the rows whose clock was not set or may not have been, or None if there are none."""
    if not times.start or np.ptp(times.seconds) < _YEAR:
        return None
    distinct = np.unique(times.seconds)
    intervals = np.diff(distinct)
    step = np.quantile(intervals, 0.5, method="lower")
    is_leap = intervals > max(_YEAR, _MIN_STEPS_BETWEEN_CLUSTERS * step)
    starts = distinct[np.concatenate(([True], is_leap))]
    cluster_of_row = starts.searchsorted(times.seconds, side="right") - 1
    row_counts = np.bincount(cluster_of_row)

    dates = np.datetime64(times.start.replace(tzinfo=None), "s") + starts.astype("timedelta64[s]")
    is_at_epoch = (np.abs(dates[:, None] - _EPOCHS) < _MAX_TIME_FROM_EPOCH).any(axis=1)
    main = np.argmax(np.where(is_at_epoch, 0, row_counts))
    is_far = np.abs(starts - starts[main]) > _MIN_YEARS_FROM_LOG * _YEAR
    is_at_epoch &= is_far
    is_stray = (starts < starts[main]) & ~is_at_epoch
    are_few = row_counts[is_stray].sum() * _MIN_ROWS_PER_STRAY_ROW <= row_counts[main]
    # Nearer rows may be an earlier campaign, or the baseline of a table that was typed by the day.
    if not are_few or step >= SECONDS_PER_DAY:
        is_stray &= is_far
    if not (is_at_epoch.any() or is_stray.any()):
        return None
    return UnsetRows(is_at_epoch[cluster_of_row], is_stray[cluster_of_row])
