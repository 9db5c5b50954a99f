"""Splits a delimited text file or a workbook into numbered rows of text cells."""

from __future__ import annotations

import csv
import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO, TextIO

from ..model.errors import InputError
from .text import CODE_FENCE, MEGABYTE, as_text

MAX_BYTES = 2000 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_LINE = 100_000  # characters

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: with one delimiter, or one worksheet. `rows` starts afresh."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    title: str = ""


def sheets_of(stream: BinaryIO) -> list[Sheet]:
    """Every way to read the file. Its header tells which one is right."""
    start = stream.read(4)
    if start == b"PK\x03\x04":
        return _worksheets(stream)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError("It is an old or a locked Excel file. Save it as .xlsx or CSV.")
    text = as_text(stream)
    return [Sheet(partial(_text_rows, text, mark), delimiter=mark) for mark in ",;\t|"]


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment. Excel's errors, such as #N/A and ####, are cells."""
    return cells[0].startswith(("#", "//")) and not re.fullmatch(
        r"#(N/A|NV|[A-Z/0]+[!?]|#{3,}(?=,))#*,?", cells[0] + "," * any(cells[1:])
    )


def _text_rows(text: TextIO, delimiter: str) -> Iterator[Row]:
    text.seek(0)
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield number, cells
            number = reader.line_num + 1
    except (csv.Error, EOFError):
        raise InputError(f"Row {number} opens a quote and does not close it. Close it.") from None


def _lines(text: TextIO) -> Iterator[str]:
    in_quotes = False
    for number, line in enumerate(iter(partial(text.readline, MAX_LINE + 1), ""), start=1):
        _check_row_limit(number)
        if len(line) > MAX_LINE:
            raise InputError(f"Row {number} is over the limit of {MAX_LINE} characters. Split it.")
        if CODE_FENCE.match(line):
            line = "\n"
        if '"' in line:
            if line.startswith("#") and not in_quotes and line.count('"') % 2:
                line = line.replace('"', "")  # a comment must not open a quoted cell
            in_quotes = _ends_in_quotes(line, in_quotes)
        yield line.strip("\ufeff\x1a")
    if in_quotes:  # the csv module would take all the rows after the quote as one cell
        raise EOFError


def _ends_in_quotes(line: str, in_quotes: bool) -> bool:
    for quotes in re.finditer(r'(^|[,;\t|])? ?("+)', line):
        if len(quotes[2]) % 2 and (in_quotes or quotes[1] is not None):
            in_quotes = not in_quotes
    return in_quotes


def _check_row_limit(number: int) -> None:
    if number > MAX_ROWS:
        raise InputError(f"It is over the limit of {MAX_ROWS} rows. Thin it or split it.")


def _worksheets(stream: BinaryIO) -> list[Sheet]:
    try:
        with zipfile.ZipFile(stream) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except Exception:
        raise _broken_workbook() from None
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. Save it as CSV."
        )
    return [
        Sheet(partial(_worksheet_rows, stream, sheet), title=sheet.title)
        for sheet in _workbook(stream, data_only=False).worksheets
        if sheet.sheet_state == "visible"
    ]


def _workbook(stream: BinaryIO, data_only: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(stream, read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs declare too few rows
    except Exception:  # openpyxl has no error type of its own
        raise _broken_workbook() from None
    return book


def _worksheet_rows(stream: BinaryIO, sheet: Any) -> Iterator[Row]:
    # Formulas and their values come in separate passes. The values alone would show a formula
    # that was never calculated as an empty cell.
    results = None
    try:
        for number, row in enumerate(sheet.iter_rows(), start=1):
            _check_row_limit(number)
            cells = [_cell_text(cell) for cell in row]
            if formulas := [i for i, cell in enumerate(row) if cell.data_type == "f"]:
                results = results or enumerate(_workbook(stream, True)[sheet.title].iter_rows(), 1)
                values = next(values for at, values in results if at == number)
                for i in formulas:
                    if values[i].value is not None or values[i].data_type == "str":
                        cells[i] = _cell_text(values[i])
            if any(cells):
                yield number, cells
    except InputError:
        raise
    except Exception:
        raise _broken_workbook() from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if cell.data_type == "n" and "%" in cell.number_format:
        is_scaled = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{value * 100 if is_scaled else value:.15e} %"
    if isinstance(value, float):
        return f"{value:.16e}"  # a form in which the point cannot be a thousands mark
    return str(value).strip()


def _broken_workbook() -> InputError:
    return InputError("It is not a readable workbook. Save it again as .xlsx or CSV.")
