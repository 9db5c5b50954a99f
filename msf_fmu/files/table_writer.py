"""The one writer of CSV: titles with their units, and rows of SI values in those units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from ..plant.quantities import Quantity

_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])  # all that are exact
EXACT = 99  # digits


@dataclass(frozen=True)
class Column:
    """It is in its quantity's display unit. One with none holds bare numbers, or text."""

    name: str
    quantity: Quantity | None = None
    is_text: bool = False
    digits: int = 12

    @property
    def title(self) -> str:
        return f"{self.name} [{self.quantity.display_unit}]" if self.quantity else self.name

    def cell(self, value: Any) -> str:
        if value is None:
            return ""
        if self.is_text:
            return _text_cell(value if isinstance(value, str) else "; ".join(value))
        return f"{self.quantity.to_display(value) if self.quantity else value:.{self.digits}g}"

    def value(self, cell: str) -> Any:
        """What `cell` was written from."""
        if self.is_text:
            return cell
        number = float(cell) if cell else math.nan
        return self.quantity.from_display(number) if self.quantity else number


def header(columns: Iterable[Column]) -> str:
    return ",".join(column.title for column in columns) + "\n"


def line(columns: Iterable[Column], row: Mapping[str, Any]) -> str:
    """A value that the row lacks is an empty cell."""
    return ",".join([column.cell(row.get(column.name)) for column in columns]) + "\n"


def table_text(columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> str:
    return header(columns) + "".join(line(columns, row) for row in rows)


class NumberLines:
    """Many rows of numbers at once, far faster than `line`."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._digits = np.array([column.digits for column in columns])
        self._factors = np.array([c.quantity.factor if c.quantity else 1.0 for c in columns])
        self._offsets = np.array([c.quantity.offset if c.quantity else 0.0 for c in columns])

    def __call__(self, rows: np.ndarray) -> bytes:
        """Each value is rounded to its digits, and then has no more in its shortest exact form."""
        values = rows * self._factors + self._offsets
        if not (values.size and np.isfinite(values).all()):  # JSON has no NaN
            form = ",".join(f"%.{count}g" for count in self._digits) + "\n"
            return "".join(form % tuple(row) for row in values.tolist()).encode()
        decimals = self._digits - 1 - np.floor(np.log10(np.abs(values) + 1e-30)).astype(int)
        scale = _POWERS_OF_TEN[np.clip(decimals, 0, 22)]
        rounded = np.where(decimals > 22, values, np.rint(values * scale) / scale)
        listed = orjson.dumps(rounded.ravel(), option=orjson.OPT_SERIALIZE_NUMPY)
        text = np.frombuffer(listed, np.uint8, offset=1).copy()
        ends = np.append(np.flatnonzero(text == ord(",")), text.size - 1)
        text[ends[rows.shape[1] - 1 :: rows.shape[1]]] = ord("\n")
        whole = ends[(rounded == np.rint(rounded)).ravel()]
        whole = whole[(text[whole - 2] == ord(".")) & (text[whole - 1] == ord("0"))]
        text[whole - 2] = text[whole - 1] = 0  # their ".0"
        return text.tobytes().replace(b"\0", b"")


def _text_cell(text: str) -> str:
    """On one line, and never a formula to a spreadsheet."""
    text = "'" * text.lstrip().startswith(("=", "+", "-", "@")) + " ".join(text.split())
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
