"""PI DataLink, which writes each tag's name above its times, and nothing above its values.

For example::

    T1,,T2,
    Number of Values:,2,Number of Values:,4
    30-Jun-25 23:40:00,96,30-Jun-25 23:40:00,30
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from ...sources.sheet import Chunk
from ..column import DATE, TIME, Column
from ..time_detection import holds_timestamps
from ..vendor import FlagCodes, Vendor


def _move_titles_to_their_values(columns: list[Column], sample: Chunk) -> None:
    """Swap in place each tag's title, which is above its times, with the blank to its right."""
    for position, (left, right) in enumerate(pairwise(list(columns))):
        may_be_tag = left.title and not right.title and left.name not in (TIME, DATE)
        if may_be_tag and any(sample.column(right.index)) and holds_timestamps(left, sample):
            columns[position] = replace(right, index=left.index)
            columns[position + 1] = replace(left, index=right.index)


VENDOR = Vendor(
    flag_codes=(
        FlagCodes(title_endings=("good", "isgood"), is_good=lambda code: code == 1, usual=(0, 1)),
        FlagCodes(title_endings=("questionable",), is_good=lambda code: code == 0, usual=(0, 1)),
    ),
    summary_labels=("Number of Values",),
    # A negative error code in brackets and then its text, as in "[-11059] No Good Data".
    missing_value_patterns=(r"\[-\d+\] \D+",),
    header_fixes=(_move_titles_to_their_values,),
)
