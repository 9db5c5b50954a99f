"""The column, or the several columns, from which the time of a row is read.

Logs spread a time over columns in many ways: `Date,Time`, `Year,Month,Day,Hour,Minute`, or with
the milliseconds, AM and PM, or the zone in a further column. Each such column is one *part* of the
time, and the parts of a row are joined into one text.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ..sources.sheet import Chunk
from .column import DATE, TIME, Column
from .compact_times import Converter
from .timestamp_text import normalize_timestamp, read_am_or_pm

# The parts that there are besides TIME and DATE.
DATE_PARTS = ("year", "month", "day")
CLOCK_PARTS = ("hour", "minute", "second")
MILLISECONDS = "fraction"
AM_PM = "AM or PM"
ZONE = "zone"

# The minutes and seconds of a clock time that has no fraction yet, as in "09:40:00".
_WHOLE_SECONDS = re.compile(r"(:\d\d:\d\d)(?![.,:\d])")
# A text up to the end of its first clock time, if that has an hour of at most 12.
TWELVE_HOUR_CLOCK = re.compile(r"[^:]*(?<!\d)(?:0?\d|1[0-2]):[\d:.,]+")


@dataclass(frozen=True)
class TimeSource:
    """The columns that together give one time for each row.

    Attributes
    ----------
    parts : dict of str to Column
        Each column by the part that it gives: TIME, DATE, "month", ZONE and so on.
    converters : dict of str to callable
        For parts that are bare digits, a function that rewrites "0940" as "09:40:00" or the like.
    """

    parts: dict[str, Column]
    converters: dict[str, Converter] = field(default_factory=dict)

    @property
    def main_column(self) -> Column:
        """The column that messages name: that of the date, the year or else the time."""
        return self.parts.get(DATE) or self.parts.get("year") or self.parts[TIME]

    @property
    def first_index(self) -> int:
        """The index of its leftmost column."""
        return min(column.index for column in self.parts.values())

    def cells(self, chunk: Chunk) -> list[str]:
        """Return the time of each row as one text, which is empty if the row has no time."""
        if not chunk:
            return []
        cells_by_part = {part: chunk.column(column.index) for part, column in self.parts.items()}
        for part, convert in self.converters.items():
            cells_by_part[part] = list(map(convert, cells_by_part[part]))
        milliseconds = cells_by_part.pop(MILLISECONDS, None)
        marks = cells_by_part.pop(AM_PM, None)
        zones = cells_by_part.pop(ZONE, None)
        if len(cells_by_part) > 1:
            times = _join_dates_and_clocks(cells_by_part)
        else:
            (times,) = cells_by_part.values()
        if milliseconds and any(cell.strip("0") for cell in milliseconds):
            times = list(map(_add_milliseconds, times, milliseconds))
        if marks:
            times = list(map(_add_am_or_pm, times, marks))
        if zones:
            pairs = zip(times, zones, strict=True)
            times = [f"{time} {zone}" if time else "" for time, zone in pairs]
        return times


def _join_dates_and_clocks(cells_by_part: dict[str, list[str]]) -> list[str]:
    """Return "DATE CLOCK" for each row, or "" for a row that has no clock time."""
    dates = cells_by_part.get(DATE) or _dates_from_parts(cells_by_part)
    clocks = cells_by_part.get(TIME) or _clocks_from_parts(cells_by_part, row_count=len(dates))
    # A spreadsheet gives a date alone as the midnight at its start.
    return [
        f"{date.removesuffix(' 00:00:00')} {clock}" if clock else ""
        for date, clock in zip(dates, clocks, strict=True)
    ]


def _dates_from_parts(cells_by_part: dict[str, list[str]]) -> list[str]:
    """Join columns of years, months and days as "2025-6-14". A two-digit year is from 2000 on."""
    years = [f"20{year}" if len(year) == 2 else year for year in cells_by_part["year"]]
    rows = zip(years, cells_by_part["month"], cells_by_part["day"], strict=True)
    return [f"{year}-{month}-{day}" for year, month, day in rows]


def _clocks_from_parts(cells_by_part: dict[str, list[str]], row_count: int) -> list[str]:
    """Join columns of hours, minutes and seconds as "9:40:00". An absent column counts as 0."""
    zeros = ["0"] * row_count
    hours, minutes, seconds = (cells_by_part.get(part, zeros) for part in CLOCK_PARTS)
    return [
        f"{hour}:{minute:0>2}:{second:0>2}" if hour else ""
        for hour, minute, second in zip(hours, minutes, seconds, strict=True)
    ]


def _add_am_or_pm(time: str, cell: str) -> str:
    """Return "9:40 pm" for "9:40" and "PM". An hour past 12 needs no mark, and gets none."""
    time = normalize_timestamp(time)
    clock = TWELVE_HOUR_CLOCK.match(time)
    if not clock:
        return time
    return f"{clock[0]} {read_am_or_pm(cell) or cell}{time[clock.end() :]}"


def _add_milliseconds(time: str, milliseconds: str) -> str:
    """Return "09:40:00.050" for "09:40:00" and "50"."""
    return _WHOLE_SECONDS.sub(lambda match: f"{match[0]}.{milliseconds:0>3}", time)
