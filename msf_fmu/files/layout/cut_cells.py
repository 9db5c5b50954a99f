"""Judges whether a row that lacks a line break was cut short, by comparing it with the rows above.

A sound file may end with no line break, so that alone proves nothing. The evidence is in the last
cell: `64` below 6399 and 6421, `98.5` in a column that always has two decimals, or `10:5` below
whole clock times. A *completion* of a number is one that begins with its digits, as 6430 of 64.
All thresholds here are assumed.
"""

from __future__ import annotations

import enum
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..._text import normalize_text
from ..decoding import CUT_MARK
from ..sources.sheet import NumberedRow, OpenRows

COMPARED_ROWS = 50

_CLOSE_SHARE = 0.05  # a number within this share of the one above continues its column
_USUAL_STEPS = 3  # and so does one within this many of the column's largest steps
_FAR_FACTOR = 3  # a number is far outside its column's range if it is so by this factor
_SUSPECT_DROP = 5  # a number this many times smaller than all above it is worth a note
_MAX_LOST_DIGITS = 12
_MIN_PATTERN = 3  # cells, from which a column is seen to rise or to have decimals
# A column has a fixed number of decimals if this many cells agree and one is padded, as 97.0 is,
_MIN_PADDED_CELLS = 5
# or if this many different cells agree. Without padding, one in ten would be shorter.
_MIN_UNPADDED_CELLS = 30

# As in "-97,25", "1.2e-04" and "6350 t/h".
_NUMBER = re.compile(
    r"[-+]?(?P<whole>\d{1,30})(?:[.,](?P<decimals>\d{1,30}))?(?:[eE](?P<exponent>[-+]?\d{1,2}))?"
    r"(?P<unit> ?(?![eE][-+]?$)(?:[^\W\d]|[%°])[^\s:]*)?"
)
_UNFINISHED_NUMBER = re.compile(r"[-+]|.*\d(?:[.,]|[eE][-+]?)")
_FRACTION_OF_SECOND = re.compile(r"(?<=:\d\d)[.,]\d+")
_TOKEN = re.compile(r"\d+|[^\W\d]+|.")


class Verdict(enum.Enum):
    """What the evidence says of a cell."""

    WHOLE = enum.auto()
    DOUBTFUL = enum.auto()
    CUT = enum.auto()


class _Number(NamedTuple):
    """A number as it is written, without its sign."""

    whole: str
    decimals: str
    exponent: str

    @property
    def mantissa(self) -> float:
        return float(f"{self.whole}.{self.decimals}")

    @property
    def size(self) -> float:
        return self.mantissa * 10.0 ** int(self.exponent or 0)

    @property
    def is_round(self) -> bool:
        """Whether it is like 6000 or 1500, which a person may have typed."""
        return self.size % 10 == 0 and len((self.whole + self.decimals).strip("0")) <= 2


def filled_width(cells: Sequence[str]) -> int:
    """Return the number of cells in a row, up to the last one that has text."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def judge_last_cell(cells: list[str], rows_above: Sequence[list[str]]) -> Verdict:
    """Tell whether a row's last cell has lost its end. All cells must be stripped of spaces."""
    if cells[-1].endswith(CUT_MARK):
        return Verdict.CUT
    index = len(cells) - 1
    cell = normalize_text(cells[index])
    above = [normalize_text(row[index]) for row in rows_above if index < len(row) and row[index]]
    # A row of one cell may be a time such as 600, which was cut from 6000.
    if not cell or not above or (cell in above and len(cells) > 1):
        return Verdict.WHOLE
    if _UNFINISHED_NUMBER.fullmatch(cell) and not any(map(_UNFINISHED_NUMBER.fullmatch, above)):
        return Verdict.CUT
    if _ends_in_cut_word(cell, above):
        return Verdict.CUT
    with_digits = [text for text in above if re.search(r"\d", text)]
    numbers_above = [number for number in map(_parse_number, with_digits) if number]
    number = _parse_number(cell)
    if number and 2 * len(numbers_above) > len(with_digits):
        lacks_cells = len(cells) < min(map(filled_width, rows_above))
        return _judge_number(number, numbers_above, lacks_cells)
    return Verdict.CUT if _is_start_of_form(cell, with_digits) else Verdict.WHOLE


def is_open_and_cut(row: NumberedRow, rows_above: Sequence[list[str]], open_rows: OpenRows) -> bool:
    """Tell whether a row has lost its start, or the end of its last cell."""
    if row.number in open_rows.at_start and has_lost_its_start(row.cells, rows_above):
        return True
    return row.number in open_rows.at_end and judge_last_cell(row.cells, rows_above) is Verdict.CUT


def has_lost_its_start(cells: list[str], other_rows: Sequence[list[str]]) -> bool:
    """Tell whether a row has fewer cells than other rows, or a shorter first cell than the last."""
    if cells[0].startswith(CUT_MARK):
        return True
    if not other_rows:
        return False
    if len(cells) < min(map(len, other_rows)):
        return True
    first_cells = [row[0] for row in other_rows]
    shortest = min(map(len, first_cells[-_MIN_PATTERN:]))
    return len(cells[0]) < shortest and (cells[0].isdigit() or cells[0] not in first_cells)


def _parse_number(cell: str) -> _Number | None:
    match = _NUMBER.fullmatch(cell)
    if not match:
        return None
    return _Number(match["whole"], match["decimals"] or "", match["exponent"] or "")


def _judge_number(number: _Number, above: list[_Number], lacks_cells: bool) -> Verdict:
    """Judge a number by the digits, the decimals and the range of those above it."""
    sizes = [other.size for other in above]
    last = sizes[-1]
    steps = [later - earlier for earlier, later in pairwise(sizes)]
    close = _CLOSE_SHARE * last
    usual = max([close, *(_USUAL_STEPS * abs(step) for step in steps)])
    # A column that always rises is a clock or a counter, which does not fall back.
    is_rising = len(sizes) >= _MIN_PATTERN and min(steps) > 0
    smallest = min(filter(None, sizes), default=0.0)

    miss = abs(number.size - last)
    completed_miss = _miss_of_best_completion(number, above[-1])
    fits_if_completed = completed_miss <= close < miss or completed_miss <= usual < miss
    if lacks_cells and 0 < number.size < last / 2:
        return Verdict.CUT
    if fits_if_completed and is_rising:
        return Verdict.CUT
    if fits_if_completed and not smallest <= number.size <= max(sizes):
        is_far = not smallest / _FAR_FACTOR < number.size < max(sizes) * _FAR_FACTOR
        is_tenth_at_least = smallest / 10 <= number.size < last
        may_be_typed = is_tenth_at_least and all(other.is_round for other in above)
        return Verdict.CUT if is_far and not may_be_typed else Verdict.DOUBTFUL
    if not number.exponent and all(len(other.decimals) > len(number.decimals) for other in above):
        if _has_fixed_decimals(above):
            return Verdict.CUT
        if len(above) >= _MIN_PATTERN:
            return Verdict.CUT if lacks_cells else Verdict.DOUBTFUL
    is_start_of_last = close < last - number.size < 10.0 ** -len(number.decimals)  # as 9 of 9.9
    if is_start_of_last and not number.exponent:
        return Verdict.DOUBTFUL
    is_far_below = 0 < number.size < smallest / _SUSPECT_DROP
    return Verdict.DOUBTFUL if is_far_below and not number.decimals else Verdict.WHOLE


def _miss_of_best_completion(number: _Number, last: _Number) -> float:
    """Return how near to `last` a number comes with more whole digits, or `last`'s exponent."""
    if not number.mantissa:
        return math.inf
    if last.exponent:
        is_exponent_cut = number.mantissa >= 1 and last.exponent[:-1].startswith(number.exponent)
        powers = [int(last.exponent) + shift for shift in (-1, 0, 1)] if is_exponent_cut else []
    elif number.decimals or number.exponent:
        powers = []
    else:
        powers = list(range(1, _MAX_LOST_DIGITS))
    misses = [math.inf]
    for power in powers:
        lowest = number.mantissa * 10.0**power
        highest = lowest + 10.0 ** (power - len(number.decimals))
        misses.append(max(lowest - last.size, last.size - highest, 0.0))
    return min(misses)


def _has_fixed_decimals(numbers: list[_Number]) -> bool:
    """Tell whether a program has written these numbers, all with the same count of decimals."""
    if len({len(number.decimals) for number in numbers}) > 1:
        return False
    is_padded = any(number.decimals.endswith("0") for number in numbers)
    if is_padded:
        return len(numbers) >= _MIN_PADDED_CELLS
    return len(set(numbers)) >= _MIN_UNPADDED_CELLS


def _ends_in_cut_word(cell: str, above: list[str]) -> bool:
    """Tell whether a cell ends in part of what those above end in, as "Go" or "97 deg" does."""
    ending = _text_after_digits(cell)
    endings_above = set(map(_text_after_digits, above))
    if not ending or ending in endings_above:
        return False
    return any(other.startswith(ending) for other in endings_above)


def _text_after_digits(cell: str) -> str:
    return re.split(r"\d", cell)[-1]


def _is_start_of_form(cell: str, above: list[str]) -> bool:
    """Tell whether a cell such as a timestamp has only the start of the form of those above."""
    tokens = _tokens(cell)
    form = _form(tokens)
    tokens_above = list(map(_tokens, above))
    last_of_same_form = [other[-1] for other in tokens_above if _form(other) == form]
    if not last_of_same_form:
        return any(_form(other).startswith(form) for other in tokens_above)
    # Minutes, seconds, years and groups of thousands have a fixed length. Days and months may not.
    shortest = min(map(len, last_of_same_form))
    has_fixed_length = ":" in form or shortest > len("31")
    return tokens[-1].isdigit() and has_fixed_length and len(tokens[-1]) < shortest


def _tokens(cell: str) -> list[str]:
    """Split a cell into runs of digits, runs of letters, and single marks."""
    return _TOKEN.findall(_FRACTION_OF_SECOND.sub("", cell))


def _form(tokens: list[str]) -> str:
    """Return "9-a-9 9:9" for the tokens of "14-Jun-25 10:50"."""
    return "".join(
        "9" if token.isdigit() else "a" if token.isalpha() else token for token in tokens
    )
