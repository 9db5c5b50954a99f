"""Reads the worksheets of an .ods file, the format of LibreOffice, as rows of text cells.

Its part content.xml has all worksheets. A cell has its value in an attribute, and the text that it
shows inside, and equal cells or rows are written once with a count::

    <table:table-cell office:value-type="float" office:value="6480"
        table:number-columns-repeated="2"><text:p>6480 t/h</text:p></table:table-cell>

The XML is read directly. calamine expands those counts before their size can be checked, and does
not report units, hidden rows or merged cells.
"""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import BinaryIO
from xml.etree.ElementTree import Element, iterparse

from ...units.parsing import looks_like_unit
from .sheet import MAX_COLUMNS, Chunk, Sheet, check_row_count, check_row_width, in_chunks
from .spreadsheet import (
    MergedRange,
    NumberFormat,
    cell_text,
    check_cell_count,
    hidden_rows_notes,
    reporting_damage,
    rows_as_shown,
)
from .xlsx_limits import check_workbook_size

_CONTENT = "content.xml"
_NAMESPACE = "{{urn:oasis:names:tc:opendocument:xmlns:{}:1.0}}"
_OFFICE = _NAMESPACE.format("office")
_TABLE = _NAMESPACE.format("table")
_TEXT = _NAMESPACE.format("text")
_STYLE = _NAMESPACE.format("style")
_DATA_STYLE = _NAMESPACE.format("datastyle")
_CELL_TAGS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPACE_TAGS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")

# As in "PT36H10M00S" and "P1DT12H". LibreOffice may round a long one to "PT1096537H0-1M59.9S".
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:0?(-?\d+)M)?(?:([\d.]+)S)?)?")
_TEXT_AFTER_NUMBER = re.compile(r"[-+\d\s.,']*\d(?:E[-+]\d+)?(.*)")
_DAY_ZERO = datetime.datetime(1899, 12, 30)  # from which LibreOffice counts


@dataclass
class _Worksheet:
    """The rows of one worksheet as text, up to the last that is filled."""

    name: str
    is_visible: bool
    rows: list[list[str]] = field(default_factory=list)
    merged_ranges: list[MergedRange] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    width: int = 0
    row_count: int = 0  # with the blank rows so far, which are stored only if a filled one follows


def is_ods(stream: BinaryIO) -> bool:
    """Tell whether a zip file is an OpenDocument file."""
    with reporting_damage():
        return _CONTENT in zipfile.ZipFile(stream).namelist()


def ods_sheets(stream: BinaryIO) -> list[Sheet]:
    """Return a sheet for each visible worksheet of an .ods file."""
    with reporting_damage():
        archive = zipfile.ZipFile(stream)
        check_workbook_size(archive)
        document = _Document()
        for part_name in ("styles.xml", _CONTENT):
            if part_name in archive.namelist():
                document.read(archive, part_name)
    return [
        Sheet(
            read_chunks=partial(_read_chunks, worksheet),
            title=worksheet.name,
            notes=hidden_rows_notes(worksheet.hidden_rows),
        )
        for worksheet in document.worksheets
        if worksheet.is_visible
    ]


def _read_chunks(worksheet: _Worksheet, rows_per_chunk: int) -> Iterator[Chunk]:
    rows = (row + [""] * (worksheet.width - len(row)) if row else [] for row in worksheet.rows)
    return in_chunks(rows_as_shown(rows, worksheet.merged_ranges), rows_per_chunk)


class _Document:
    """The worksheets of an .ods file, and what its styles say of them."""

    def __init__(self) -> None:
        self.worksheets: list[_Worksheet] = []
        self._hidden_styles: set[str] = set()
        # By the unit of number formats: what they divide by, as 1000 for one that shows thousands.
        self._divisors: dict[str, set[float]] = {}
        self._earlier_cells = 0  # of the worksheets that are complete

    def read(self, archive: zipfile.ZipFile, part_name: str) -> None:
        """Read the styles and the worksheets in one part, and keep no XML of a finished row."""
        parents: list[Element] = []
        with archive.open(part_name) as content:
            for event, element in iterparse(content, events=("start", "end")):
                if event == "start":
                    parents.append(element)
                    if element.tag == f"{_TABLE}table":
                        self._start_worksheet(element)
                    continue
                parents.pop()
                if element.tag == f"{_TABLE}table-row":
                    self._add_row(element)
                    del parents[-1][:]
                elif element.tag in (f"{_STYLE}style", f"{_DATA_STYLE}number-style"):
                    self._add_style(element)

    def _add_style(self, style: Element) -> None:
        """Remember a style that hides a worksheet, or the scale of a number format."""
        if any(child.get(f"{_TABLE}display") == "false" for child in style):
            self._hidden_styles.add(style.get(f"{_STYLE}name", ""))
        for number in style.iterfind(f"{_DATA_STYLE}number"):
            divisors = self._divisors.setdefault(_plain_text(style).strip(" ()[]"), set())
            divisors.add(float(number.get(f"{_DATA_STYLE}display-factor", 1)))

    def _start_worksheet(self, table: Element) -> None:
        if self.worksheets:
            self._earlier_cells += len(self.worksheets[-1].rows) * self.worksheets[-1].width
        is_visible = table.get(f"{_TABLE}style-name") not in self._hidden_styles
        self.worksheets.append(_Worksheet(table.get(f"{_TABLE}name", ""), is_visible))

    def _add_row(self, row: Element) -> None:
        """Add a row to the last worksheet as often as it repeats, if that is within the limits."""
        worksheet = self.worksheets[-1]
        if not worksheet.is_visible:
            return
        cells = self._row_texts(row, worksheet)
        first_number = worksheet.row_count + 1
        repeats = _count(row, "number-rows-repeated")
        worksheet.row_count += repeats
        if not cells:
            return
        check_row_count(worksheet.row_count)
        worksheet.width = max(worksheet.width, len(cells))
        # All worksheets are in memory at once, so they share the limit.
        check_cell_count(
            worksheet.name, self._earlier_cells + worksheet.row_count * worksheet.width
        )
        worksheet.rows += [[]] * (first_number - 1 - len(worksheet.rows))
        worksheet.rows += [cells] * repeats
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            worksheet.hidden_rows += range(first_number, first_number + repeats)

    def _row_texts(self, row: Element, worksheet: _Worksheet) -> list[str]:
        """Return a row's cells up to the last that is filled, and record any merged ones."""
        texts: list[str] = []
        column = 0
        for cell in row:
            if cell.tag not in _CELL_TAGS:
                continue
            repeats = _count(cell, "number-columns-repeated")
            text = self._cell_text(cell)
            merged_rows = _count(cell, "number-rows-spanned")
            if merged_rows > 1:
                top = worksheet.row_count
                worksheet.merged_ranges.append(((top, column), (top + merged_rows - 1, column)))
            if text:
                texts += [""] * (min(column, MAX_COLUMNS) - len(texts))
                texts += [text] * min(repeats, MAX_COLUMNS + 1)
                check_row_width(worksheet.row_count + 1, texts)
            column += repeats
        return texts

    def _cell_text(self, cell: Element) -> str:
        """Return a cell's exact value with the unit that it shows, or else its text."""
        kind = cell.get(f"{_OFFICE}value-type")
        if kind == "date":
            moment = datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
            return cell_text(moment, _DAY_ZERO)
        if kind == "time":
            # A date that shows only its clock time is stored as a duration too.
            duration = _parse_duration(cell.attrib[f"{_OFFICE}time-value"])
            return cell_text(_DAY_ZERO + duration, _DAY_ZERO)
        if kind == "boolean":
            return cell_text(cell.get(f"{_OFFICE}boolean-value") == "true")
        shown = "\n".join(map(_plain_text, cell.findall(f"{_TEXT}p"))).strip()
        if kind == "percentage":
            return NumberFormat(scale=100.0, unit="%").apply(float(cell.attrib[f"{_OFFICE}value"]))
        formula = cell.get(f"{_TABLE}formula")
        if kind in ("float", "currency") and not (formula and shown.startswith(("#", "Err:"))):
            return self._number_text(float(cell.attrib[f"{_OFFICE}value"]), shown)
        if formula and not kind and not len(cell):  # it was never calculated
            return "=" + formula.partition("=")[2]
        return shown or cell.get(f"{_OFFICE}string-value", "")

    def _number_text(self, value: float, shown: str) -> str:
        """Return a number exactly, with the unit that follows it in the text that it shows."""
        match = _TEXT_AFTER_NUMBER.match(shown)
        unit = match[1].strip(" ()[]") if match else ""
        if not unit or not looks_like_unit(unit):
            return cell_text(value)
        divisor, *others = self._divisors.get(unit, {1.0})
        if others:  # only the text tells which format this cell has
            return shown
        return NumberFormat(scale=1 / divisor, unit=unit).apply(value)


def _count(element: Element, attribute: str) -> int:
    """Return a count of repeated or spanned rows or columns, which is 1 if it is not given."""
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _plain_text(element: Element) -> str:
    """Return the text in an element, with a space for each run of spaces, tab or line break."""
    if element.tag in _SPACE_TAGS:
        return " "
    inner = (_plain_text(child) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)


def _parse_duration(text: str) -> datetime.timedelta:
    """Parse a duration in the form of ISO 8601, and raise a ValueError for any other text."""
    match = _DURATION.fullmatch(text)
    if not match:
        raise ValueError(text)
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    seconds = round(seconds, 3)  # a fraction of a day is not exact
    duration = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return -duration if match[1] else duration
