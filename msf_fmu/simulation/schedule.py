"""Inputs as functions of time."""

from __future__ import annotations

import copy
from collections.abc import Container, Mapping
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..plant.errors import InputError


class Schedule:
    """Rows of SI values. Linear between rows; a repeated time is a step; the end rows hold.

    `start` is the date of time 0, if the rows had dates.
    """

    def __init__(
        self, time: ArrayLike, values: Mapping[str, ArrayLike], start: datetime | None = None
    ) -> None:
        self.start = start
        self.time = np.atleast_1d(_numbers("time", time))
        if self.time.ndim != 1 or self.time.size == 0 or not np.isfinite(self.time).all():
            raise InputError("time must be a list of finite numbers, in s.")
        if self.time[0] < 0 or (np.diff(self.time) < 0).any():
            raise InputError("time must start at 0 or later, and must not run backwards.")
        self.names = list(values)
        self._columns = {}  # not copied, as a year of them is large
        for name, series in values.items():
            numbers = _numbers(name, series)
            if numbers.shape not in ((), self.time.shape):
                raise InputError(f"{name} has {numbers.size} values for {self.time.size} times.")
            self._columns[name] = np.broadcast_to(numbers, self.time.shape)

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name]

    def _rows(self, places: np.ndarray) -> np.ndarray:
        columns = [column[places] for column in self._columns.values()]
        return np.reshape(columns, (len(columns), places.size)).T

    def without(self, names: Container[str]) -> Schedule:
        if not any(name in names for name in self.names):
            return self
        kept = {name: self[name] for name in self.names if name not in names}
        return Schedule(self.time, kept, self.start)

    def first(self) -> dict[str, float]:
        """The values that the plant starts from."""
        return {name: float(column[0]) for name, column in self._columns.items()}

    def at(self, time: float) -> dict[str, float]:
        """The values from `time` on: at a step, those after it."""
        return dict(zip(self.names, self.sampled(np.array([time]))[0].tolist(), strict=True))

    def sampled(self, times: np.ndarray, side: Literal["left", "right"] = "right") -> np.ndarray:
        """A row for each time: the values just before it, or from it on."""
        place = self.time.searchsorted(times, side=side)
        before, after = np.maximum(place - 1, 0), np.minimum(place, self.time.size - 1)
        span = self.time[after] - self.time[before]
        share = np.divide(times - self.time[before], span, out=np.zeros(span.size), where=span > 0)
        row, following, share = self._rows(before), self._rows(after), share[:, None]
        # A value that is not finite must fail at its own row, not at the one before.
        following = np.where(np.isfinite(following), following, row)
        with np.errstate(invalid="ignore", over="ignore"):
            between = row + share * (following - row)
        return np.where(share == 0, row, np.where(share == 1, following, between))

    def ramping(self) -> list[str]:
        """The names that change other than by steps."""
        lasts = self.time[1:] > self.time[:-1]
        return [name for name in self.names if (lasts & (self[name][1:] != self[name][:-1])).any()]

    def on_times(self, time: np.ndarray) -> Schedule:
        """The same rows, not copied, at these times."""
        moved = copy.copy(self)
        moved.time = time
        return moved

    @classmethod
    def of_results(
        cls,
        time: np.ndarray,
        values: Mapping[str, np.ndarray],
        slopes: Mapping[str, np.ndarray],
        start: datetime | None = None,
    ) -> Schedule:
        """In results, a value holds until the next row, unless it has a slope."""
        rows = {}
        for name, starts in values.items():
            ends = starts[:-1] + (slopes[name][:-1] * np.diff(time) if name in slopes else 0.0)
            joins = np.abs(ends - starts[1:]) <= 1e-9 * np.abs(ends - starts[:-1])
            rows[name] = np.repeat(starts, 2)[:-1]
            rows[name][1::2] = np.where(joins, starts[1:], ends)
        return cls(np.repeat(time, 2)[1:], rows, start)


def _numbers(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "M":  # dates, whose count of ticks is no number of seconds
            raise TypeError
        if array.dtype.kind == "m":
            return array / np.timedelta64(1, "s")
        return array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, in SI units.") from None
