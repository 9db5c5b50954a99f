"""Finds the lines of a text that may not be whole, and keeps them from misleading the CSV parser.

A file that is copied while it is written ends in the middle of a line. A power cut leaves a run of
NUL bytes in place of the text that had not reached the disk. So a line is *open* at its end if the
file or a run of NUL bytes follows it with no line break, and open at its start after such a run.

Many sound files end with no line break. Whether an open line has lost anything is judged later,
from the rows above it.
"""

from __future__ import annotations

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from ..decoding import CUT_MARK
from .sheet import OpenRows

_BLOCK_CHARACTERS = 100_000
_NUL_RUN = re.compile("\0+")


def whole_line_blocks(text: TextIO) -> Iterator[str]:
    """Yield a text in blocks of whole lines, with each run of NUL characters shortened to one."""
    rest = ""
    while block := text.read(_BLOCK_CHARACTERS):
        block = rest + block
        if "\0" in block:
            block = _NUL_RUN.sub("\0", block)
        end = block.rfind("\n") + 1
        rest = block[end:]
        yield block[:end]
    yield rest


class LineSplitter:
    """Splits the blocks of one text into lines, and records the open ones in `open_rows`."""

    def __init__(self, delimiter: str, quote: str, open_rows: OpenRows) -> None:
        self._delimiter = delimiter
        self._quote = quote
        self._open_rows = open_rows
        self._line_count = 0
        self._open_ends: deque[int] = deque()  # the lines that are not yet part of a row

    def split(self, block: str) -> list[str]:
        """Return the lines of the next block. NUL characters within a line part it in two."""
        lines = io.StringIO(block).readlines()
        if "\0" in block or not block.endswith("\n"):
            whole_lines = lines
            lines = []
            for line in whole_lines:
                lines += self._split_at_nul(line, number=self._line_count + len(lines) + 1)
        self._line_count += len(lines)
        return lines

    def _split_at_nul(self, line: str, number: int) -> list[str]:
        """Return the lines that one line of the file gives, the first of which has `number`."""
        lines: list[str] = []
        for position, piece in enumerate(line.split("\0")):
            if not piece.strip():
                continue
            if position > 0:
                self._open_rows.at_start.add(number + len(lines))
                if piece.count(self._quote) % 2:  # it starts inside a quoted cell
                    piece = CUT_MARK + piece.replace(self._quote, "")
            if not piece.endswith("\n"):
                self._open_ends.append(number + len(lines))
                piece = self._with_quote_closed(piece)
            lines.append(piece)
        return lines or ["\n"]

    def _with_quote_closed(self, line: str) -> str:
        """Close a quoted cell in which the line stops, and mark that cell as cut."""
        if self._quote not in line:
            return line
        parser = csv.reader(
            [line, ""], delimiter=self._delimiter, quotechar=self._quote, skipinitialspace=True
        )
        next(parser)
        is_inside_quotes = parser.line_num > 1
        return line + CUT_MARK + self._quote if is_inside_quotes else line

    def record_open_ends(self, row_numbers: np.ndarray, last_line: int) -> None:
        """Record which of some parsed rows end in an open line. A row may span several lines."""
        while self._open_ends and self._open_ends[0] <= last_line:
            position = row_numbers.searchsorted(self._open_ends.popleft(), side="right") - 1
            self._open_rows.at_end.add(int(row_numbers[position]))
