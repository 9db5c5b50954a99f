"""What a sweep returns: its CSV, read back as SI values."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...files.table_writer import Column
from ...plant.errors import suggestion
from ...plant.interactive import ShownAsTable
from ...simulation.dataframes import Tabular, frame_of

CASE, TIME, STATUS, REASON = "case", "time", "status", "reason"


class SweepResult(Tabular, ShownAsTable, Mapping[str, np.ndarray]):
    """One SI array a column, read on demand from the CSV at `path`. An empty cell is NaN.

    Of the `cases`, `failed` have a reason, and `resumed` were already done by an earlier call.
    """

    def __init__(
        self, path: Path, columns: Sequence[Column], cases: int, failed: int, resumed: int
    ) -> None:
        self.path = path
        self.cases, self.failed, self.resumed = cases, failed, resumed
        self._columns = {column.name: column for column in columns}

    def rows(self, *names: str) -> Iterator[dict[str, Any]]:
        """One row at a time, with these columns or all of them, for a sweep too large to hold."""
        for name in names:
            if name not in self:
                raise KeyError(f"There is no column {name}. {suggestion(str(name), self)}")
        wanted = [(list(self).index(name), self._columns[name]) for name in names or self]
        with self.path.open(encoding="utf-8", newline="") as file:
            next(file)
            for cells in csv.reader(file):
                yield {column.name: column.value(cells[place]) for place, column in wanted}

    def to_dataframe(self) -> Any:
        """All rows, in SI units."""
        columns: dict[str, list[Any]] = {name: [] for name in self}
        for row in self.rows():
            for name, value in row.items():
                columns[name].append(value)
        return frame_of(columns).astype({CASE: int, STATUS: int})

    def __getitem__(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self.rows(name)])

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<SweepResult of {self.cases} cases, {self.failed} failed, in {self.path}>"
