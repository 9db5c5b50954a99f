"""Stores a column that has few different cells, such as quality flags or the names of stations.

Each different text is a *category*, and each row keeps only its category's number, its *code*.
"""

from __future__ import annotations

from array import array
from operator import countOf
from typing import NamedTuple

import numpy as np

from ..layout.column import Column
from ..sources.sheet import Chunk


class Categories(NamedTuple):
    """The different `texts` in some rows, and each row's `codes` entry: an index into `texts`."""

    texts: list[str]
    codes: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        """The number of rows that have each text."""
        return np.bincount(self.codes)


class CategoricalColumn:
    """A column's cells as codes. It gives up once it has seen more than `max_categories` texts."""

    def __init__(self, column: Column, max_categories: int) -> None:
        self._index = column.index
        self._max_categories = max_categories
        self._code_by_cell: dict[str, int] = {}
        self._codes = array("h")

    @property
    def is_within_limit(self) -> bool:
        """Whether it has few enough different cells. If not, its codes are incomplete."""
        return len(self._code_by_cell) <= self._max_categories

    @property
    def varies(self) -> bool:
        """Whether it has more than one different cell."""
        return len(self._code_by_cell) > 1

    def extend(self, chunk: Chunk) -> None:
        """Add this column's cells in some more rows."""
        if not self.is_within_limit or not chunk:
            return
        first_cell = next(chunk.untrimmed_column(self._index))
        # Many such columns are constant, which is the quickest case to check.
        if not self.varies:
            is_constant = countOf(chunk.untrimmed_column(self._index), first_cell) == len(chunk)
            if is_constant:
                code = self._code_by_cell.setdefault(first_cell, len(self._code_by_cell))
                self._codes.extend(array("h", [code]) * len(chunk))
                return
        cells = list(chunk.untrimmed_column(self._index))
        for cell in dict.fromkeys(cells):
            self._code_by_cell.setdefault(cell, len(self._code_by_cell))
        if self.is_within_limit:
            codes = np.fromiter(map(self._code_by_cell.__getitem__, cells), np.int16, len(cells))
            self._codes.frombytes(codes.tobytes())

    def skip(self, row_count: int) -> None:
        """Add placeholders for rows that will not be asked for, to keep later indices true."""
        if self.is_within_limit:
            self._codes.frombytes(bytes(row_count * self._codes.itemsize))

    def categories(self, rows: np.ndarray | slice) -> Categories:
        """Return the categories of the rows at these indices, with spaces stripped from the texts.

        Only texts that occur in those rows are included, and they are numbered afresh.
        """
        stored_codes = np.frombuffer(self._codes, np.int16)[rows]
        stored_cells = list(self._code_by_cell)
        new_code_by_text: dict[str, int] = {}
        new_codes = np.zeros(len(stored_cells), np.int16)
        for code in np.flatnonzero(np.bincount(stored_codes)):
            text = stored_cells[code].strip()
            new_codes[code] = new_code_by_text.setdefault(text, len(new_code_by_text))
        return Categories(texts=list(new_code_by_text), codes=new_codes[stored_codes])
