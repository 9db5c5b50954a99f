"""Format tables as CSV. Every CSV file that the package writes is formatted here.

Callers give SI values. The titles name each column's display unit, and the cells are in that unit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..plant.quantities import Quantity
from .number_lists import format_floats

ALL_DIGITS = 99  # a value for `Column.digits` at which no number is rounded

_MAX_EXACT_EXPONENT = 22  # 10**22 is the largest power of ten that a float holds exactly
_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(_MAX_EXACT_EXPONENT + 1)])
_TINY = 1e-30  # keeps the logarithm of zero finite
_FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet evaluates a cell that begins with one


@dataclass(frozen=True)
class Column:
    """One column of a CSV file.

    Attributes
    ----------
    name : str
        The column's title, without its unit.
    quantity : Quantity or None
        The kind of value, whose display unit the cells are in. None is for bare numbers and text.
    is_text : bool
        Whether the cells hold text.
    digits : int
        The number of significant digits that numbers are rounded to.
    """

    name: str
    quantity: Quantity | None = None
    is_text: bool = False
    digits: int = 12

    @property
    def title(self) -> str:
        """The name with the display unit, as in "TBT [degC]"."""
        return f"{self.name} [{self.quantity.display_unit}]" if self.quantity else self.name

    def format_cell(self, value: Any) -> str:
        """Return the cell for an SI number, a text or a list of texts. None gives an empty cell."""
        if value is None:
            return ""
        if self.is_text:
            return _text_cell(value if isinstance(value, str) else "; ".join(value))
        number = self.quantity.to_display(value) if self.quantity else value
        return f"{number:.{self.digits}g}"

    def parse_cell(self, cell: str) -> Any:
        """Return the text or the SI number in a cell. An empty numeric cell gives NaN."""
        if self.is_text:
            return cell
        number = float(cell) if cell else math.nan
        return self.quantity.from_display(number) if self.quantity else number


def header_line(columns: Iterable[Column]) -> str:
    """Return the line of column titles, with its line break."""
    return ",".join(column.title for column in columns) + "\n"


def row_line(columns: Iterable[Column], row: Mapping[str, Any]) -> str:
    """Return the line for a row of values by column name. A missing value is an empty cell."""
    return ",".join([column.format_cell(row.get(column.name)) for column in columns]) + "\n"


def table_text(columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> str:
    """Return a whole CSV file: the titles, then a line for each row of values by column name."""
    return header_line(columns) + "".join(row_line(columns, row) for row in rows)


class ArrayFormatter:
    """A formatter of many rows of numbers at once, far faster than `row_line`."""

    def __init__(self, columns: Sequence[Column]) -> None:
        quantities = [column.quantity for column in columns]
        self._digits = np.array([column.digits for column in columns])
        self._factors = np.array([quantity.factor if quantity else 1.0 for quantity in quantities])
        self._offsets = np.array([quantity.offset if quantity else 0.0 for quantity in quantities])

    def format_rows(self, rows: np.ndarray) -> bytes:
        """Return the CSV lines for an array of SI values with shape (rows, columns)."""
        values = rows * self._factors + self._offsets
        if values.size and np.isfinite(values).all():
            # Once rounded, a value has no more than its digits in its shortest exact form.
            return _shortest_csv(_round_to_significant_digits(values, self._digits))
        # The fast path goes through JSON, which has no NaN or infinity.
        line_format = ",".join(f"%.{digits}g" for digits in self._digits) + "\n"
        return "".join(line_format % tuple(row) for row in values.tolist()).encode()


def _round_to_significant_digits(values: np.ndarray, digits: np.ndarray) -> np.ndarray:
    """Round each column to its number of digits, but never to fewer than zero decimals.

    A value that would need more decimals than an exact power of ten can shift is left as it is.
    """
    exponents = np.floor(np.log10(np.abs(values) + _TINY)).astype(int)
    decimals = digits - 1 - exponents
    scale = _POWERS_OF_TEN[np.clip(decimals, 0, _MAX_EXACT_EXPONENT)]
    return np.where(decimals > _MAX_EXACT_EXPONENT, values, np.rint(values * scale) / scale)


def _shortest_csv(values: np.ndarray) -> bytes:
    """Format a 2-D array of finite numbers as CSV, each in the shortest form that reads back.

    For speed, all numbers are formatted as one JSON list, whose bytes are then edited in place.
    """
    column_count = values.shape[1]
    json_list = format_floats(values.ravel())
    text = np.frombuffer(json_list, np.uint8, offset=1).copy()  # without the opening bracket

    # A comma follows each number, and the closing bracket follows the last.
    separators = np.append(np.flatnonzero(text == ord(",")), text.size - 1)
    row_ends = separators[column_count - 1 :: column_count]
    text[row_ends] = ord("\n")

    # Drop the ".0" of whole numbers, by setting it to null bytes and removing those.
    ends = separators[(values == np.rint(values)).ravel()]
    ends = ends[(text[ends - 2] == ord(".")) & (text[ends - 1] == ord("0"))]
    text[ends - 2] = 0
    text[ends - 1] = 0
    return text.tobytes().replace(b"\0", b"")


def _text_cell(text: str) -> str:
    """Return text as a CSV cell on one line, which no spreadsheet would take for a formula."""
    text = " ".join(text.split())
    if text.startswith(_FORMULA_SIGNS):
        text = "'" + text
    if "," in text or '"' in text:
        return '"' + text.replace('"', '""') + '"'
    return text
