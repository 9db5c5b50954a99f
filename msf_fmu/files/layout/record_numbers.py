"""Reads the column in which a logger numbers its rows, which shows their true order.

It is needed only where time runs backward, so it is read in a pass of its own.
"""

from __future__ import annotations

import re

import numpy as np

from .table_layout import TableLayout

# These match a title in lower case, with only its letters and digits. pandas leaves its own blank.
_RECORD_TITLE = re.compile(
    r"(rec|record|seq|sequence|sample|scan|row|entry|log)?(no|nr|nbr|num|number|id|index|idx)?"
    r"|counter|unnamed0"
)
_RECORD_CELL = re.compile(r"[0-9]{1,15}")
_ROWS_PER_CHUNK = 5000


def read_record_numbers(layout: TableLayout, row_numbers: np.ndarray) -> np.ndarray | None:
    """Return the record number in each of some rows, or None if any of them has none."""
    for column in layout.ignored_columns:
        sampled = list(filter(_RECORD_CELL.fullmatch, layout.sample.column(column.index)))
        if _RECORD_TITLE.fullmatch(column.key) and 2 * len(set(sampled)) > len(layout.sample):
            break
    else:
        return None
    numbers = np.full(row_numbers.max() + 1, np.nan)
    for chunk in layout.sheet.read_chunks(_ROWS_PER_CHUNK):
        for row_number, cell in zip(chunk.row_numbers, chunk.column(column.index), strict=True):
            if row_number < numbers.size and _RECORD_CELL.fullmatch(cell):
                numbers[row_number] = int(cell)
    return None if np.isnan(numbers[row_numbers]).any() else numbers[row_numbers]
