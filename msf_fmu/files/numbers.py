"""Reads the numbers of a column, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from array import array

import numpy as np

from .header import Column
from .text import plain, quoted

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a fraction, or thousands
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?) ?((?:[^\W\d]|[%‰°℃℉]).*)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class NumberColumn:
    """Collects a column's cells. Which mark is the decimal one is settled after the last row."""

    def __init__(self, column: Column, bad_as_gaps: bool = False) -> None:
        self.column = column
        self.gaps = array("q")  # positions with no sample
        self.bad_rows = array("q")
        self.decimal_marks: set[str] = set()  # those that some cell proves
        self.cell_unit = ""
        self._bad_as_gaps = bad_as_gaps
        self._values = array("d")
        self._unsettled = {".": array("q"), ",": array("q")}
        self._examples: dict[str, tuple[int, str]] = {}

    def __len__(self) -> int:
        return len(self._values)

    def add(self, row: int, cell: str) -> None:
        value = self._read(row, cell) if cell else None
        if value is None:
            self.gaps.append(len(self._values))
        self._values.append(math.nan if value is None else value)

    def _read(self, row: int, cell: str) -> float | None:
        if cell[-4:-3] in (".", ",") and (either := _EITHER.fullmatch(cell)):
            self._unsettled[either[1]].append(len(self._values))
            self._examples.setdefault(either[1], (row, cell))
            return float(cell.replace(",", "."))
        try:
            value = float(cell.replace(",", ".").replace("_", "?"))
        except ValueError:
            return self._read_dressed(row, cell)
        if "." in cell or "," in cell:
            self.decimal_marks.add("." if "." in cell else ",")
        return value

    def _read_dressed(self, row: int, cell: str) -> float | None:
        """A number with thousands marks, odd spaces or its own unit."""
        text = plain(cell).replace("\u2019", "'").lstrip("'")
        if text != cell:
            return self._read(row, text) if text else None
        match = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
        if match and match[2]:
            if self.cell_unit not in ("", match[2]):
                raise self.column.error(
                    row, f"{quoted(cell)} is not in {quoted(self.cell_unit)}. Use one unit."
                )
            self.cell_unit = match[2]
            self._examples.setdefault("unit", (row, cell))
            return self._read(row, match[1])
        marks = [mark for mark, form in _FORMS.items() if match and form.fullmatch(text)]
        if marks:
            if len(marks) == 1:
                self.decimal_marks.add(marks[0])
            return float(re.sub(rf"[^\d{marks[0]}eE+-]", "", text).replace(",", "."))
        if self._bad_as_gaps and not re.match(r"[-+.,]?\d", text):
            self.bad_rows.append(row)
            return None
        raise self.column.error(
            row, f"{quoted(cell)} is not a number. Correct it, or empty it if there is no sample."
        )

    @property
    def unsettled(self) -> dict[str, tuple[int, str]]:
        """For each mark, the row and the text of the first cell such as 1,234."""
        return {mark: self._examples[mark] for mark in ".," if mark in self._examples}

    @property
    def first_with_unit(self) -> tuple[int, str]:
        """The row and the text of the first cell that has its own unit."""
        return self._examples["unit"]

    def values(self, file_marks: set[str], notes: list[str]) -> np.ndarray:
        """The numbers. `file_marks` are the decimal marks of the rest of the file."""
        values = np.array(self._values)
        marks = self.decimal_marks or file_marks
        for mark, positions in self._unsettled.items():
            if not positions or marks == {mark}:
                continue
            row, cell = self._examples[mark]
            whole = cell.replace(mark, "")
            if len(marks) != 1:
                raise self.column.error(
                    row,
                    f"{quoted(cell)} may be {whole} or a number near {round(int(whole) / 1000)}. "
                    f"Write {whole} or {cell}0.",
                )
            values[positions] = np.round(values[positions] * 1000)
            notes.append(
                f"Read {cell} in row {row} of {quoted(self.column.title)} as {whole}, "
                "since other cells have another decimal mark."
            )
        return values
