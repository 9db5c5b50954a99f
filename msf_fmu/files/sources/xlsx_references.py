"""Numbers the rows and cells in a worksheet's XML that do not say where they are.

The attribute `r`, as in `<row r="2">` and `<c r="B2">`, is optional. A row or a cell that lacks it
follows the one before.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

_MAX_COLUMN_LETTERS = 9  # more than any valid reference has
_ALPHABET_LENGTH = 26

# Takes the opening of a row's or a cell's tag, its name, and its attributes.
_TAG = re.compile(rb"(<(?:\w+:)?(row|c))(?=[\s/>])([^<>]*)")
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d{1,15})""")


def with_references(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Pass on blocks of whole rows, in which every row and cell then has the attribute `r`."""
    row_number = 0
    column = 0

    def referenced(tag: re.Match[bytes]) -> bytes:
        nonlocal row_number, column
        opening, name, attributes = tag.groups()
        stated = _REFERENCE.search(attributes)
        if name == b"row":
            row_number = int(stated[2]) if stated else row_number + 1
            column = 0
        else:
            column = column_number(stated[1]) if stated else column + 1
        if stated:
            return tag[0]
        return b'%s r="%s%d"%s' % (opening, _column_letters(column), row_number, attributes)

    for block in blocks:
        if _has_all_references(block):
            last_row = _REFERENCE.search(block, max(block.rfind(b"<row "), 0))
            row_number = int(last_row[2]) if last_row else row_number
            yield block
        else:
            yield _TAG.sub(referenced, block)


def _has_all_references(block: bytes) -> bool:
    """Tell quickly whether a block is as Excel writes it, with `r` first in each row and cell."""
    if b":row" in block:
        return False
    return not re.search(rb'<(?:c|row)(?:[/>]|\s(?!r="))', block)


def column_number(letters: bytes) -> int:
    """Return the number of a spreadsheet's column: 1 for A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters.upper()[-_MAX_COLUMN_LETTERS:]:
        number = _ALPHABET_LENGTH * number + letter - ord("A") + 1
    return number


def _column_letters(number: int) -> bytes:
    """Return the letters of a column's number, or none for 0."""
    letters = b""
    while number:
        number, place = divmod(number - 1, _ALPHABET_LENGTH)
        letters = bytes([ord("A") + place]) + letters
    return letters
