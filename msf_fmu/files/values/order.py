"""Puts a series' rows in the order of their true times, through any change of summer time."""

from __future__ import annotations

import numpy as np

from ...units.dates import moment, shown_date
from ..layout.heading import Heading
from .times import Times
from .zones import in_zone, may_repeat

_HOUR = 3600.0


class Orderer:
    """Rows that are out of order are refused if it `must_sort`. A log may have its newest first."""

    def __init__(self, times: Times, must_sort: bool, is_log: bool) -> None:
        self._times, self._must_sort, self._is_log = times, must_sort, is_log
        self.start, self.notes = times.start, dict[str, str]()  # one note of each kind
        if times.start and times.zone:
            self.start = times.start.replace(tzinfo=times.zone)

    def of(
        self, shown: np.ndarray, rows: np.ndarray, clock: Heading
    ) -> tuple[np.ndarray, np.ndarray | slice]:
        """The true seconds, and the order in which to take them."""
        seconds = self.true(shown, rows, clock)
        steps = np.diff(seconds)
        if not (self._must_sort or self._is_log) or not (steps < 0).any():
            return seconds, slice(None)
        may_turn = self._times.is_dated or (steps < 0).sum() > 1
        direction = -1 if may_turn and seconds[-1] < seconds[0] else 1
        behind = np.maximum.accumulate(turned := seconds[::direction]) - turned
        is_changing = self._times.has_summer_time or not np.array_equal(seconds, shown)
        if behind.max() <= _HOUR * is_changing:
            if direction < 0:
                self.notes.setdefault(
                    "reversed", "Read the rows from last to first, as the newest is on top."
                )
            if not behind.any():
                return seconds, slice(None, None, direction)
            self.notes.setdefault(
                "sorted",
                "Put the rows of the hour that the clocks showed twice in their true order.",
            )
            return seconds, np.arange(seconds.size)[::direction][np.argsort(turned, kind="stable")]
        wrap, *others = np.flatnonzero(steps < 0) + 1
        is_ring = not others and seconds[-1] < seconds[0]
        if is_ring and self.start and not may_repeat(moment(self.start, seconds[wrap])):
            self.notes.setdefault(
                "circular", f"Began with row {rows[wrap]}, the oldest, as in a circular log."
            )
            return seconds, np.roll(np.arange(seconds.size), -wrap)
        if self._must_sort:
            raise clock.error(
                rows[wrap],
                "Time runs backwards. Sort the rows. If the clock passed midnight, give dates; if "
                'it was set back, give its zone, as in --map "TITLE=time[Europe/Madrid]".',
            )
        return seconds, slice(None)

    def true(self, shown: np.ndarray, rows: np.ndarray, clock: Heading) -> np.ndarray:
        start, zone = self._times.start, self._times.zone
        if not (start and zone and shown.size):
            return shown
        seconds, skipped, unsure = in_zone(shown, start, zone)
        # A name such as CET may mean winter time all year, which the beat of the rows shows.
        if "/" not in str(zone) and (skipped.any() or _offbeats(shown) < _offbeats(seconds)):
            self.notes.setdefault(
                "fixed", f"Read {zone} as having no summer time, as the rows show none."
            )
            return shown
        if skipped.any():
            raise clock.error(
                rows[skipped][0],
                f"The clocks of {zone} skipped {shown_date(start, shown[skipped][0])}. If the log "
                "has no summer time, give its offset instead, as in [UTC+1].",
            )
        if unsure.any():
            self.notes.setdefault(
                "twice",
                f"The clocks of {zone} showed {shown_date(start, shown[unsure][0])} twice, in "
                f"summer time and then in winter time. From row {rows[unsure][0]} on, such a time "
                "was read as the former where it first stands, and as the latter where it repeats.",
            )
        return seconds


def _offbeats(seconds: np.ndarray) -> int:
    steps = np.diff(np.sort(seconds))
    return int(np.count_nonzero(steps != np.median(steps))) if steps.size else 0
