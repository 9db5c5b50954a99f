"""Numbers the rows and cells in a worksheet's XML that do not say where they are.

The attribute `r`, as in `<row r="2">` and `<c r="B2">`, is optional. A row or a cell that lacks it
follows the one before.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

_MAX_COLUMN_LETTERS = 9  # more than any valid reference has
_ALPHABET_LENGTH = 26
_SAMPLED_BYTES = 5000

# Takes the opening of a row's or a cell's tag, its name, and its attributes.
_TAG = re.compile(rb"(<(?:\w+:)?(row|c))(?=[\s/>])([^<>]*)")
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d{1,15})""")


def with_references(blocks: Iterator[bytes], is_thorough: bool) -> Iterator[bytes]:
    """Pass on blocks of whole rows, in which every row and cell then has the attribute `r`.

    Unless `is_thorough`, a block with no hidden row is judged by its start, which is much faster.
    """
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
        judged = block
        if not is_thorough and b"hidden" not in block:
            judged = block[: block.find(b"row>", _SAMPLED_BYTES)]
        if _has_all_references(judged):
            last_row = _REFERENCE.search(block, max(block.rfind(b"<row "), 0))
            row_number = int(last_row[2]) if last_row else row_number
            yield block
        else:
            yield _TAG.sub(referenced, block)


def _has_all_references(block: bytes) -> bool:
    """Tell quickly whether a block is as Excel writes it, with `r` first in each row and cell."""
    _, first_tag, rest = block.partition(b"<row")  # the tags above may start with "<c" too
    if not first_tag or not rest.startswith(b' r="'):
        return False
    # NumPy is several times faster at this than a regular expression or bytes.count.
    codes = np.frombuffer(rest + bytes(len('row r="')), np.uint8)
    is_tag_start = codes[:-1] == ord("<")
    for opening in (b'c r="', b'row r="'):
        starts = np.flatnonzero(is_tag_start & (codes[1:] == opening[0])) + 1
        if not all((codes[starts + offset] == code).all() for offset, code in enumerate(opening)):
            return False
    return True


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
