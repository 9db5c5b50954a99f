"""Reads the worksheets of an .xlsx file as rows of text cells.

The library calamine gives the cells' values. It does not report hidden rows, number formats that
add a unit, or formulas that were never calculated, so those are found by searching the worksheet's
XML. There, a row of one cell looks like this::

    <row r="2" hidden="1"><c r="B2" s="3"><f>1700+1</f><v>1701</v></c></row>

`r` is the row number or the cell's reference, `s` the index of its style, `f` its formula and `v`
its stored result. A tag may have a namespace prefix, as in `<x:c>`.
"""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from html import unescape
from itertools import islice, repeat
from typing import IO, TYPE_CHECKING, BinaryIO, NamedTuple
from xml.etree import ElementTree

from ..decoding import MEGABYTE
from .sheet import Chunk, Sheet, check_row_count, in_chunks
from .spreadsheet import (
    DAY_ZERO_1900,
    DAY_ZERO_1904,
    MAX_DURATION,
    NumberFormat,
    cell_text,
    check_cell_count,
    hidden_rows_notes,
    parse_number_format,
    reporting_damage,
    rows_as_shown,
)
from .xlsx_limits import check_workbook_size
from .xlsx_references import column_number, with_references

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_XML_BLOCK_BYTES = MEGABYTE // 2
_SAMPLED_ROWS = 250  # which reach below any header
_BUILT_IN_PER_CENT_FORMATS = {"9": "0%", "10": "0.00%"}  # by id; no file lists them

# From r="B2", these take ("B", "2"), "B" and "2". The last also takes the number of a <row>.
_CELL_REFERENCE = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")
_COLUMN_LETTERS = re.compile(rb"""r=["']([A-Za-z]+)\d""")
_ROW_NUMBER = re.compile(rb"""r=["'][A-Za-z]*(\d+)""")
# Takes "2" from <row r="2" hidden="1">, whatever the order of the attributes.
_HIDDEN_ROW = re.compile(rb'row (?=[^<>]*hidden="(?:1|true)")[^<>]*?\br="(\d+)"')
# Takes a cell's attributes, its formula and its stored result. The last two may be empty.
_FORMULA_CELL = re.compile(
    rb"c ([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>([^<]*)</[\w:]+>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_VALUE_OF_DAY_60 = re.compile(rb"v>(60(?:\.\d*)?)<")


class _Correction(NamedTuple):
    """A change to calamine's value of one cell: a text, a format, or the duration of a date."""

    row_number: int
    column_index: int
    change: str | NumberFormat | datetime.timedelta


def xlsx_sheets(stream: BinaryIO) -> list[Sheet]:
    """Return a sheet for each visible worksheet of an .xlsx file."""
    with reporting_damage():
        return [
            Sheet(read_chunks=worksheet.read_chunks, title=worksheet.name, notes=worksheet.notes)
            for worksheet in _Workbook(stream).worksheets
        ]


class _Workbook:
    """An open .xlsx file, with what its worksheets share.

    Attributes
    ----------
    archive : zipfile.ZipFile
        The file as a zip of XML parts.
    worksheets : list of _Worksheet
        The visible worksheets.
    uncalculated_results : tuple of bytes
        The stored results which show that a formula was never calculated.
    number_formats : dict of bytes to NumberFormat
        The formats that add a unit, by the index of their style as the XML writes it.
    day_zero : datetime.datetime
        The day from which its dates count.
    calamine : python_calamine.CalamineWorkbook
        The source of the cells' values.
    """

    def __init__(self, stream: BinaryIO) -> None:
        from python_calamine import CalamineWorkbook

        self.archive = zipfile.ZipFile(stream)
        check_workbook_size(self.archive)
        self._parts = {_plain_name(part.filename): part for part in self.archive.infolist()}
        workbook_xml = self._parse("xl/workbook.xml")
        self.day_zero = DAY_ZERO_1900
        if _is_set(workbook_xml, "workbookPr", "date1904"):
            self.day_zero = DAY_ZERO_1904
        self.worksheets = list(self._visible_worksheets(workbook_xml))
        self.uncalculated_results = _uncalculated_results(workbook_xml)
        self.number_formats = self._read_number_formats()
        stream.seek(0)
        self.calamine = CalamineWorkbook.from_filelike(stream)

    def open_part(self, part_name: str) -> IO[bytes]:
        """Open a part of the archive, however its name is spelt there."""
        return self.archive.open(self._parts[_plain_name(part_name)])

    def _parse(self, part_name: str) -> ElementTree.Element:
        with self.open_part(part_name) as content:
            return ElementTree.parse(content).getroot()

    def _visible_worksheets(self, workbook_xml: ElementTree.Element) -> Iterator[_Worksheet]:
        """Yield each worksheet that is neither hidden nor a chart, with the name of its part."""
        relationships = self._parse("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in relationships}
        for sheet in workbook_xml.iterfind("{*}sheets/{*}sheet"):
            # The namespace of the attribute r:id differs between strict and transitional files.
            link_ids = [value for name, value in sheet.items() if name.endswith("}id")]
            target = targets[link_ids[0]]
            part_name = target[1:] if target.startswith("/") else f"xl/{target}"
            if sheet.get("state", "visible") == "visible" and "chartsheet" not in part_name:
                yield _Worksheet(self, sheet.attrib["name"], part_name)

    def _read_number_formats(self) -> dict[bytes, NumberFormat]:
        """Return the number formats that add a unit, by the index of each style that has one."""
        if "xl/styles.xml" not in self._parts:
            return {}
        styles = self._parse("xl/styles.xml")
        custom_codes = {
            element.get("numFmtId"): element.get("formatCode")
            for element in styles.iterfind("{*}numFmts/*")
        }
        format_codes = _BUILT_IN_PER_CENT_FORMATS | custom_codes
        number_formats = {}
        for style_index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            number_format = parse_number_format(format_codes.get(style.get("numFmtId")) or "")
            if number_format:
                number_formats[b"%d" % style_index] = number_format
        return number_formats


def _plain_name(part_name: str) -> str:
    """Return a part's name in lower case, and with slashes where Windows may write backslashes."""
    return part_name.replace("\\", "/").lower()


def _is_set(workbook_xml: ElementTree.Element, tag: str, attribute: str) -> bool:
    """Tell whether a setting of the workbook is true."""
    elements = workbook_xml.iterfind("{*}" + tag)
    return any(element.get(attribute) in ("1", "true") for element in elements)


def _uncalculated_results(workbook_xml: ElementTree.Element) -> tuple[bytes, ...]:
    """Return the stored results which show that a formula of this workbook was never calculated.

    A program that cannot calculate, such as XlsxWriter, stores 0 as each result, and asks Excel to
    recalculate the workbook when it is opened.
    """
    asks_to_recalculate = _is_set(workbook_xml, "calcPr", "fullCalcOnLoad")
    return (b"", b"0") if asks_to_recalculate else (b"",)


class _Worksheet:
    """One worksheet, which is loaded when its rows are first asked for."""

    def __init__(self, workbook: _Workbook, name: str, part_name: str) -> None:
        self.name = name
        self.notes: list[str] = []
        self._workbook = workbook
        self._part_name = part_name
        self._has_formulas = False

    def read_chunks(self, rows_per_chunk: int) -> Iterator[Chunk]:
        """Yield the non-blank rows in chunks, as the spreadsheet shows them."""
        with reporting_damage():
            top_left = self._values.start
            if top_left is None:  # the worksheet is empty
                return
            rows = self._text_rows(first_column=top_left[1])
            merged_ranges = self._values.merged_cell_ranges or ()
            yield from in_chunks(rows_as_shown(rows, merged_ranges), rows_per_chunk)

    @cached_property
    def _values(self) -> CalamineSheet:
        """The worksheet as calamine loads it, after a scan that checks its span.

        calamine would take the memory for any span before it reports it. The same scan looks for
        formulas, and adds the note on hidden rows.
        """
        row_count = 0
        column_count = 0
        hidden_rows: list[int] = []
        for block in with_references(self._xml_blocks(), is_thorough=False):
            row_numbers = map(int, set(_ROW_NUMBER.findall(block)))
            row_count = max([row_count, *row_numbers])
            column_numbers = map(column_number, set(_COLUMN_LETTERS.findall(block)))
            column_count = max([column_count, *column_numbers])
            self._has_formulas |= b"f" in block and (b"<f" in block or b":f" in block)
            if b"hidden" in block:
                hidden_rows += map(int, _HIDDEN_ROW.findall(block))
        check_row_count(row_count)
        check_cell_count(self.name, row_count * column_count)
        self.notes += hidden_rows_notes(hidden_rows)
        return self._workbook.calamine.get_sheet_by_name(self.name, load_merged_cells=True)

    def _text_rows(self, first_column: int) -> Iterator[list[str]]:
        """Yield each row of calamine's values as text, with the corrections from the XML.

        calamine leaves out the empty columns before `first_column`, and they are put back.
        """
        day_zero = repeat(self._workbook.day_zero)
        corrections = self._corrections()
        correction = next(corrections, None)
        for row_number, values in enumerate(self._values.iter_rows(), 1):
            cells = [""] * first_column + list(map(cell_text, values, day_zero))
            while correction and correction.row_number <= row_number:
                _, column, change = correction
                cells += [""] * (column + 1 - len(cells))
                has_value = 0 <= column - first_column < len(values)
                if isinstance(change, str):
                    cells[column] = change
                elif isinstance(change, datetime.timedelta):
                    if has_value and isinstance(values[column - first_column], datetime.date):
                        cells[column] = cell_text(change)
                elif has_value and not cells[column].startswith("="):
                    cells[column] = change.apply(values[column - first_column])
                correction = next(corrections, None)
            yield cells

    def _corrections(self) -> Iterator[_Correction]:
        """Yield, by row, the cells whose value from calamine is not what they show."""
        has_clock_times = self._starts_with_clock_times()
        if not (has_clock_times or self._has_formulas or self._workbook.number_formats):
            return
        for block in with_references(self._xml_blocks(), is_thorough=True):
            corrections = [
                *(_cells_of_day_60(block) if has_clock_times else ()),
                *self._uncalculated_formulas(block),
                *self._formatted_cells(block),
            ]
            yield from sorted(corrections, key=lambda correction: correction.row_number)

    def _starts_with_clock_times(self) -> bool:
        """Tell whether the first rows have a clock time, which calamine may give as an old date."""
        latest = self._workbook.day_zero + MAX_DURATION
        for row in islice(self._values.iter_rows(), _SAMPLED_ROWS):
            for value in row:
                is_old_date = isinstance(value, datetime.date) and value.year <= latest.year
                if is_old_date or isinstance(value, datetime.time):
                    return True
        return False

    def _uncalculated_formulas(self, block: bytes) -> Iterator[_Correction]:
        """Yield a formula's text, such as "=B2", for each cell that has no true result."""
        if b"f" not in block:
            return
        for attributes, formula, result in _FORMULA_CELL.findall(block):
            has_text_result = b't="str"' in attributes  # which may rightly be empty
            if result in self._workbook.uncalculated_results and not has_text_result:
                yield _correction_of_cell(attributes, "=" + unescape(formula.decode()))

    def _formatted_cells(self, block: bytes) -> Iterator[_Correction]:
        """Yield the number format of each cell whose style adds a unit."""
        number_formats = self._workbook.number_formats
        if not number_formats:
            return
        # Takes the attributes and the style from <c r="B2" s="3">, for those styles only.
        styled_cell = rb'c ([^<>]*\bs="(' + b"|".join(number_formats) + rb')"[^<>]*)>'
        for attributes, style_index in re.findall(styled_cell, block):
            yield _correction_of_cell(attributes, number_formats[style_index])

    def _xml_blocks(self) -> Iterator[bytes]:
        """Yield the worksheet's XML in blocks, each of which ends with a whole row."""
        unfinished_row = b""
        with self._workbook.open_part(self._part_name) as content:
            while block := content.read(_XML_BLOCK_BYTES):
                whole_rows, end_tag, unfinished_row = (unfinished_row + block).rpartition(b"row>")
                yield whole_rows + end_tag


def _cells_of_day_60(block: bytes) -> Iterator[_Correction]:
    """Yield a duration for each cell with a value from 60 to 61, in case it is a clock time.

    Excel's day 60 is 29 February 1900, which did not exist. calamine gives day 59 for it.
    """
    for value in _VALUE_OF_DAY_60.finditer(block):
        row_start = block.rfind(b"row ", 0, value.start())
        cell_start = max(block.rfind(tag, row_start, value.start()) for tag in (b"<c ", b":c "))
        attributes = block[cell_start : value.start()]
        yield _correction_of_cell(attributes, datetime.timedelta(days=float(value[1])))


def _correction_of_cell(
    attributes: bytes, change: str | NumberFormat | datetime.timedelta
) -> _Correction:
    """Place a change at the cell that XML attributes such as `r="B2" s="3"` refer to."""
    letters, row_number = _CELL_REFERENCE.findall(attributes)[0]
    return _Correction(int(row_number), column_number(letters) - 1, change)
