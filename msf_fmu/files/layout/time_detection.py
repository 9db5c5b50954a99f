"""Finds the columns that hold a table's times, from their titles and their first cells.

A `TimeSource` is the column, or the group of columns, that gives one time for each row. Most tables
have one. Some historians give each tag its own, as in `T1 Time,T1,T2 Time,T2`.

The *sample* is the table's first rows. A column's *key* is its title in lower case, with only its
letters and digits. A column is *named* TIME or DATE if the user's map or a standard title says so,
and *unassigned* if neither says anything about it.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import groupby

from ..sources.sheet import Chunk
from .column import DATE, TIME, Column, title_key
from .compact_times import find_date_converter
from .time_source import CLOCK_PARTS, DATE_PARTS, TimeSource
from .timestamp_text import looks_like_timestamp

# Words that mark a key as one of times wherever they stand in it, as in "iptrendtime".
_TIME_WORDS = re.compile(r"date(?:and)?time|time(?:stamp|string)?|zeit(?:stempel)?|date|datum")
_KEYS_OF_PARTS = {
    "year": ("year", "yy", "yyyy", "yr"),
    "month": ("month", "mo", "mon"),
    "day": ("day", "dd", "dy"),
    "hour": ("hour", "hh", "hr"),
    "minute": ("minute", "min", "mn"),
    "second": ("second", "sec", "ss"),
}
_LARGEST_OF_PARTS = {"year": 9999, "month": 12, "day": 31, "hour": 24, "minute": 59, "second": 60}
_SHORT_NUMBER = re.compile(r"(?P<whole>[0-9]{1,4})(?:[.,](?P<decimals>\d+))?")
# A cell that starts with the hours, and not with a date: "9:40", or "PM 11:40".
_STARTS_WITH_HOURS = re.compile(r"\D{0,3}\d\d?:")


def find_time_sources(
    columns: list[Column], value_columns: list[Column], sample: Chunk, infers_roles: bool
) -> list[TimeSource]:
    """Return a table's time sources from left to right, or [] if it has no times.

    Parameters
    ----------
    columns : list of Column
        All columns of the table.
    value_columns : list of Column
        Those that hold wanted variables.
    sample : Chunk
        The first rows below the header.
    infers_roles : bool
        Whether a column may count as times for its cells, although its title does not name it so.
    """
    unassigned = [column for column in columns if column.is_unassigned]
    named = [column for column in columns if column.name in (TIME, DATE)]
    split_source = _source_from_parts(find_parts(unassigned, sample), named, sample, infers_roles)
    if split_source:
        return [split_source]

    with_timestamps = []
    if infers_roles:
        with_timestamps = [column for column in unassigned if holds_timestamps(column, sample)]
    # One date in every row, such as that of the export, is not the time of the samples.
    inferred = [
        column
        for column in with_timestamps
        if has_time_like_title(column) and len(set(sample.column(column.index))) > 1
    ]
    inferred += [
        column
        for column in unassigned
        if column not in inferred and _is_titled_after_any(column, value_columns)
    ]
    if not inferred and sorted(column.name for column in named) == [DATE, TIME]:
        groups = [named]  # one date and one time belong together, wherever they stand
    else:
        candidates = sorted([*named, *inferred], key=lambda column: column.index)
        # If no title helps, take the first two columns of timestamps: perhaps a date and a clock.
        groups = _group_neighbours(candidates or with_timestamps[:2], value_columns)
    return [
        _source_from_group(group, sample, value_columns, is_only_group=len(groups) == 1)
        for group in groups
    ]


def choose_time_source(
    column: Column, sources: list[TimeSource], value_columns: list[Column]
) -> TimeSource:
    """Return the time source of one column of values, in a table that has several.

    It is the one titled after the column. Otherwise it is the nearest on the left, or on the right
    if the table starts with values, as `T1,Time,T2,Time` does.
    """
    for source in sources:
        if _is_titled_after(source.main_column, column):
            return source
    values_come_first = min(other.index for other in value_columns) < sources[0].first_index
    if values_come_first:
        to_the_right = [source for source in sources if source.first_index > column.index]
        return to_the_right[0] if to_the_right else sources[-1]
    to_the_left = [source for source in sources if source.first_index < column.index]
    return to_the_left[-1]


def _source_from_parts(
    parts: dict[str, Column], named: list[Column], sample: Chunk, infers_roles: bool
) -> TimeSource | None:
    """Return a source for `Year,Month,Day,...` or for `Date,Hour,...`, or None for other tables."""
    roles = [column.name for column in named]
    if infers_roles and has_whole_date(parts) and DATE not in roles:
        if not named:
            return TimeSource(parts)
        clock_columns = [column for column in named if _holds_time_of_day(column, sample)]
        return TimeSource(parts | {TIME: clock_columns[0]}) if clock_columns else None
    if roles == [DATE] and "hour" in parts:
        clock_parts = {part: parts[part] for part in CLOCK_PARTS if part in parts}
        return TimeSource({DATE: named[0]} | clock_parts)
    return None


def _group_neighbours(columns: list[Column], value_columns: list[Column]) -> list[list[Column]]:
    """Group the columns that have no column of values between them."""

    def values_to_the_left(column: Column) -> int:
        return sum(other.index < column.index for other in value_columns)

    return [list(group) for _, group in groupby(columns, values_to_the_left)]


def _source_from_group(
    group: list[Column], sample: Chunk, value_columns: list[Column], is_only_group: bool
) -> TimeSource:
    """Join a group's date with its time of day, or else take its likeliest column alone."""
    group = [replace(column, title=column.display_title) for column in group]
    clock_columns = [column for column in group if _holds_time_of_day(column, sample)]
    date_columns = [column for column in group if column.name == DATE]
    if not date_columns:
        date_columns = [
            column
            for column in group
            if column not in clock_columns and holds_timestamps(column, sample)
        ]
    if clock_columns and date_columns:
        date_column = date_columns[-1]
        clock_column = clock_columns[-1]
        if date_column != clock_column and date_column.name != TIME:
            return TimeSource({DATE: date_column, TIME: clock_column})

    def rank(column: Column) -> tuple[bool, bool, bool, int]:
        """Prefer a tag's own times, then the time and the date of a sole group, then the last."""
        role = column.name if is_only_group else ""
        return _is_titled_after_any(column, value_columns), role == TIME, bool(role), column.index

    return TimeSource({TIME: max(group, key=rank)})


def find_parts(columns: list[Column], sample: Chunk) -> dict[str, Column]:
    """Return the first column for each part of a time, from "year" to "second", that there is.

    Both its title and its cells must fit. In NOAA's header `#YY MM DD hh mm`, the key "mm" is the
    month before the hour, and the minute after it.
    """
    parts: dict[str, Column] = {}
    for column in columns:
        key = column.key
        if key == "mm":
            part = "minute" if "hour" in parts else "month"
        else:
            part = next((part for part, keys in _KEYS_OF_PARTS.items() if key in keys), "")
        if part and part not in parts and _cells_fit_part(part, column, sample):
            parts[part] = column
    return parts


def has_whole_date(parts: dict[str, Column]) -> bool:
    """Tell whether there are columns for the year, the month and the day."""
    return all(part in parts for part in DATE_PARTS)


def _cells_fit_part(part: str, column: Column, sample: Chunk) -> bool:
    """Tell whether half of the filled cells are in the part's range, or all are names of months."""
    cells = [cell for cell in sample.column(column.index) if cell]
    if part == "month" and all(map(str.isalpha, cells)):
        return True
    fitting = sum(_is_in_range_of_part(part, cell) for cell in cells)
    return bool(cells) and 2 * fitting >= len(cells)


def _is_in_range_of_part(part: str, cell: str) -> bool:
    """Tell whether a cell can be a year, a month and so on. Only seconds may have a fraction."""
    number = _SHORT_NUMBER.fullmatch(cell)
    if not number:
        return False
    has_fraction = (number["decimals"] or "").strip("0")
    if has_fraction and part != "second":
        return False
    largest = _LARGEST_OF_PARTS[part]
    return len(number["whole"]) <= len(str(largest)) and int(number["whole"]) <= largest


def _holds_time_of_day(column: Column, sample: Chunk) -> bool:
    """Tell whether the first timestamp in a column is a clock time with no date."""
    first = next(filter(looks_like_timestamp, sample.column(column.index)), "")
    return bool(_STARTS_WITH_HOURS.match(first))


def has_time_like_title(column: Column) -> bool:
    """Tell whether a title mentions a time, or is blank or "Unnamed: 0", as pandas leaves it."""
    key = title_key(column.title)
    return not key or key.startswith("unnamed") or key == "ts" or bool(_TIME_WORDS.search(key))


def _is_titled_after_any(time_column: Column, value_columns: list[Column]) -> bool:
    return any(_is_titled_after(time_column, column) for column in value_columns)


def _is_titled_after(time_column: Column, value_column: Column) -> bool:
    """Tell whether the titles pair up, as `TT10 Time` does with `TT10 Value` but not `TT101`."""
    tag, time_word_count = _TIME_WORDS.subn("", time_column.key)
    if not time_word_count or not tag or tag not in title_key(value_column.title):
        return False
    rest = value_column.key.replace(tag, "", 1)
    return not rest[:1].isdigit()


def holds_timestamps(column: Column, sample: Chunk) -> bool:
    """Tell whether most sampled cells that have digits look like dates or clock times.

    Bare digits such as 20250614 count only under a title that mentions a time.
    """
    if _TIME_WORDS.search(column.key) and find_date_converter(column, sample, notes=[]):
        return True
    cells = [cell for cell in sample.column(column.index) if re.search(r"\d", cell)]
    return sum(map(looks_like_timestamp, cells)) > len(cells) / 2


def any_hold_times(columns: list[Column], sample: Chunk) -> bool:
    """Tell whether one of the columns holds timestamps, or three of them make up a date."""
    if has_whole_date(find_parts(columns, sample)):
        return True
    return any(holds_timestamps(column, sample) for column in columns)
