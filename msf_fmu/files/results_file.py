"""Writes results to a CSV file, in the units that people read."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from io import FileIO
from pathlib import Path

import numpy as np

from ..plant.errors import InputError, SimulationError
from ..plant.quantities import TIME
from ..plant.variables import Variable, slopes_place
from ..units.dates import wall_clock
from ..writing import write_file
from .table_writer import Column, NumberLines, header
from .tables import TIMESTAMP

RESULTS_MARK = rb"\Atime \[s\],.*,stage\[1\]\.brine_temperature \["


class ResultsWriter:
    """Writes whole rows only. An earlier file at `path` stays until the first row is written."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        columns: Sequence[Variable],
        start: datetime | None = None,
        rates: Sequence[Variable] = (),
    ) -> None:
        """With the date of time 0, the `start`, each row has its own."""
        self._path = Path(path)
        # 15 digits keep what a replay reads, and drop the noise of the change of unit.
        numbers = [Column("time", TIME, digits=15), *map(_column, columns)]
        self._place = slopes_place([column.name for column in numbers])
        first, last = [*numbers[: self._place], *map(_column, rates)], numbers[self._place :]
        self._header = header([*first, *[Column(TIMESTAMP)] * bool(start), *last])
        self._lines, self._first_date, self._last = NumberLines(first + last), start, len(last)
        self._file: FileIO | None = None
        self._size = 0

    def __enter__(self) -> ResultsWriter:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file is not None:
            self._file.close()

    def write(self, rows: np.ndarray, slopes: np.ndarray | None = None) -> None:
        """Add one or more rows `[time, *columns]` of SI values, and those of the `rates`."""
        rows = np.atleast_2d(rows)
        if slopes is not None:
            rows = np.hstack((rows[:, : self._place], slopes, rows[:, self._place :]))
        text = self._lines(rows)
        if self._first_date:
            text = _with_dates(text, self._first_date, rows[:, 0], self._last)
        if self._file is None:
            first = text.index(b"\n") + 1
            self._start(self._header.encode() + text[:first])
            rows, text = rows[1:], text[first:]
        assert self._file is not None
        size = self._size
        try:
            self._append(self._file, text)
        except OSError as error:
            time = rows[text.count(b"\n", 0, self._size - size), 0]
            raise SimulationError(
                f"{self._path}: Cannot write the row at {time:g} s: {error.strerror}. "
                "The rows before it are saved. Free some space, or write to another folder."
            ) from None

    def _start(self, data: bytes) -> None:
        try:
            self._file = write_file(self._path, data).open("ab", buffering=0)
        except OSError as error:
            raise InputError(
                f"{self._path}: Cannot write it: {error.strerror}. "
                "Close it in other programs, or write to another folder."
            ) from None
        self._size = len(data)

    def _append(self, file: FileIO, data: bytes) -> None:
        written = 0
        try:
            while written < len(data):
                written += file.write(data[written:])
        except BaseException:
            self._size += data.rfind(b"\n", 0, written) + 1
            with suppress(OSError):
                file.truncate(self._size)  # a number cut short would read as another number
            raise
        self._size += len(data)


def _with_dates(lines: bytes, start: datetime, seconds: np.ndarray, later: int) -> bytes:
    """In ISO 8601, all at the start's offset from UTC if it has one, before the `later` cells."""
    dates, zone = wall_clock(start, seconds), start.isoformat(timespec="seconds")[19:]
    texts = (text.removesuffix(".000") for text in np.datetime_as_string(dates).tolist())
    parts = (line.rsplit(b",", later) for line in lines.splitlines())
    return b"".join(
        b",".join((first, f"{text}{zone}".encode(), *last)) + b"\n"
        for (first, *last), text in zip(parts, texts, strict=True)
    )


def _column(variable: Variable) -> Column:
    quantity = variable.quantity.shown if variable.type == "Real" else None
    return Column(variable.name, quantity, digits=12 if variable.causality == "output" else 15)
