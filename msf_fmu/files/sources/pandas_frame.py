"""Presents a pandas DataFrame as a sheet of text cells, so that it is read just as a file is.

pandas is optional, and is never imported here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...plant.wrappers import has_unit
from ...units.objects import split_unit_object
from .sheet import Chunk, Sheet, check_row_count, format_number, non_empty_mask

if TYPE_CHECKING:
    import pandas

# NumPy's codes for kinds of dtype.
_TIMEDELTA = "m"
_DATETIME = "M"
_FLOAT = "f"
_OBJECT = "O"

_MIN_ROWS_PER_CHUNK = 500
_FIRST_DATA_ROW = 2  # the titles are row 1, as in a CSV file


def is_frame(data: object) -> bool:
    """Tell whether an object is a DataFrame, by its attributes."""
    return all(hasattr(data, name) for name in ("columns", "index", "iloc"))


def frame_sheet(frame: pandas.DataFrame) -> Sheet:
    """Return a DataFrame as a sheet, whose first column is the index if that holds data."""
    frame = _with_index_as_column(frame)
    check_row_count(len(frame))
    return Sheet(read_chunks=partial(_read_chunks, frame), delimiter=",")


def _with_index_as_column(frame: pandas.DataFrame) -> pandas.DataFrame:
    """Make the index a column if it has a name or holds times, unless a column has that name.

    An index of floats or quantities with no name is the time, if there is no column "time".
    """
    kind = getattr(frame.index.dtype, "kind", _OBJECT)
    is_named = any(frame.index.names)
    is_number = kind == _FLOAT or has_unit(frame.index[:1], counts_text=False)
    is_number_of_time = is_number and not is_named and "time" not in frame.columns
    if kind in (_TIMEDELTA, _DATETIME) or is_number_of_time:
        frame = frame.rename_axis("time")
    elif not is_named:
        return frame
    if any(str(title) in frame.index.names for title in frame.columns):
        return frame
    return frame.reset_index()


def _read_chunks(frame: pandas.DataFrame, rows_per_chunk: int) -> Iterator[Chunk]:
    """Yield a chunk with the titles, and then the non-blank rows as text."""
    titles = [_title_text(label) for label in frame.columns]
    yield Chunk(np.array([1]), [titles or [""]])
    rows_per_chunk = max(rows_per_chunk, _MIN_ROWS_PER_CHUNK)
    for start in range(0, len(frame), rows_per_chunk):
        part = frame.iloc[start : start + rows_per_chunk]
        columns = [_column_cells(column) for _, column in part.items()]
        rows = list(map(list, zip(*columns, strict=True)))
        row_numbers = _FIRST_DATA_ROW + start + np.arange(len(rows))
        row_texts = list(map("".join, rows))
        yield Chunk(row_numbers, rows).select(non_empty_mask(row_texts))


def _title_text(label: object) -> str:
    """Return a column's label as text, with the levels of a MultiIndex joined by spaces."""
    if isinstance(label, tuple):
        return " ".join(map(str, label))
    return str(label)


def _column_cells(column: pandas.Series) -> list[str]:
    """Return a column's values as text, with any unit that they carry, and "" for a missing one."""
    if split := split_unit_object(column):
        cells = [_number_cell(number, split.unit) for number in split.numbers.tolist()]
    else:
        cells = [_cell(value) for value in column.tolist()]
    missing = column.isna().tolist()
    return ["" if is_missing else cell for cell, is_missing in zip(cells, missing, strict=True)]


def _cell(value: object) -> str:
    """Return one value as text. A quantity or a duration is a number with its unit."""
    if isinstance(value, float):
        return format_number(float(value))
    split = None if isinstance(value, str | int) else split_unit_object(value)
    if split is None or split.numbers.ndim:
        return str(value)
    return _number_cell(float(split.numbers), split.unit)


def _number_cell(number: float, unit: str) -> str:
    """Return a number with its unit, which in a cell must not begin with a digit."""
    if math.isnan(number):
        return ""
    if unit == "1":
        return f"{format_number(100 * number)} %"
    return f"{format_number(number)} {unit.replace('1/', 'per ', 1)}"
