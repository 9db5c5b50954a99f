"""A table as it was read, and how series on their own times come to share its rows."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._typed import quoted
from ...plant.errors import InputError
from ...units.dates import moment
from ..layout.clocks import have_times
from ..layout.heading import Heading, listed
from ..layout.shape import Shape
from .order import Orderer
from .series import Series
from .times import Times

Track = tuple[np.ndarray, np.ndarray, np.ndarray]  # a series' times in order, values and rows


@dataclass
class Table:
    """SI columns by name. `gaps` marks the cells with no sample, which hold NaN.

    `time` is None if the file has none, and counts from `start` if it has dates. `rows` are the row
    numbers in the file, and `notes` are lines for the user on how the file was read. `slopes` is
    None but for a results file. `unsampled` marks the gaps that are only another series' times.
    The `stepped` columns hold from one sample to the next.
    """

    time: np.ndarray | None
    columns: dict[str, np.ndarray]
    gaps: dict[str, np.ndarray]
    rows: np.ndarray
    notes: list[str]
    slopes: dict[str, np.ndarray] | None = None
    start: datetime.datetime | None = None
    unsampled: dict[str, np.ndarray] = field(default_factory=dict)
    stepped: set[str] = field(default_factory=set)


class Samples(NamedTuple):
    """All times as the file has them, their rows, and each series' values in SI units."""

    times: Times | None
    rows: np.ndarray
    values: dict[Series, np.ndarray]


def aligned(samples: Samples, shape: Shape, needs_time: bool, is_log: bool) -> Table:
    """All series on one list of times. Its `gaps` are yet to be marked."""
    times, rows, found = samples
    if times is None:
        return Table(None, {s.column.name: values for s, values in found.items()}, {}, rows, [])
    tracks = dict[str, Track]()
    orderer = Orderer(times, needs_time or shape.is_merged, is_log)
    for series, values in found.items():
        clock = shape.clock_of(series.column).column
        if shape.is_merged or not tracks:
            own_rows = rows[series.places]
            seconds, order = orderer.of(times.seconds[series.places], own_rows, clock)
        tracks[series.column.name] = seconds[order], values[order], own_rows[order]
    if tracks:
        table = _merged(tracks) if shape.is_merged else _side_by_side(tracks)
    else:  # it has only words
        table = Table(orderer.true(times.seconds, rows, shape.clocks[0].column), {}, {}, rows, [])
    assert table.time is not None
    earliest = 0.0 if times.counts_from_zero else float(table.time[0])
    table.time = table.time - earliest if earliest else table.time
    table.start = orderer.start and moment(orderer.start, earliest)
    if needs_time and table.time[0] < 0:
        raise clock.error(table.rows[0], "The time is negative. Start at 0 or later.")
    table.notes += _clock_notes(shape, [series.column for series in found])
    table.notes += orderer.notes.values()
    return table


def _clock_notes(shape: Shape, columns: list[Heading]) -> list[str]:
    if shape.clocks[1:]:
        pairs = (f"{c.name} at {quoted(shape.clock_of(c).column.title)}" for c in columns)
        return [f"Read each tag at its own times: {', '.join(pairs)}."]
    parts = [*shape.clocks[0].parts.values()]
    is_plain = all(column.name for column in parts) and not have_times(shape.ignored, shape.sample)
    return [] if is_plain else [f"Read the times from {listed(column.title for column in parts)}."]


def _side_by_side(series: Mapping[str, Track]) -> Table:
    time, _, rows = next(iter(series.values()))
    return Table(time, {name: values for name, (_, values, _) in series.items()}, {}, rows, [])


def _merged(series: Mapping[str, Track]) -> Table:
    """On the times of all. A repeated time stays a step."""
    times = np.unique(np.concatenate([time for time, _, _ in series.values()]))
    places = {name: times.searchsorted(time) for name, (time, _, _) in series.items()}
    counts = np.max([np.bincount(own, minlength=times.size) for own in places.values()], axis=0)
    firsts, size = np.cumsum(counts) - counts, int(counts.sum())
    if size * len(series) > 2e8:
        raise InputError("Its tags have too many different times. Export them at common ones.")
    table = Table(np.repeat(times, counts), {}, {}, np.zeros(size, np.int64), [])
    for name, (_, values, rows) in reversed(list(series.items())):
        own = places.pop(name)
        own = firsts[own] + np.arange(own.size) - own.searchsorted(own)
        column, unsampled = np.full(size, np.nan), np.ones(size, bool)
        column[own], unsampled[own], table.rows[own] = values, False, rows
        table.columns = {name: column} | table.columns
        table.unsampled[name] = unsampled
    return table


def fill_gaps(
    time: np.ndarray, values: np.ndarray, gaps: np.ndarray, holds: bool = False
) -> np.ndarray:
    """Gaps filled from the samples above and below, so that a repeated time stays a step.

    A signal that `holds` keeps the one above.
    """
    if not gaps.any():
        return values
    known, wanted = np.flatnonzero(~gaps), np.flatnonzero(gaps)
    place = known.searchsorted(wanted)
    before, after = known[np.maximum(place - 1, 0)], known[np.minimum(place, known.size - 1)]
    span = (time[after] - time[before]) * (not holds)
    share = np.divide(time[wanted] - time[before], span, out=np.zeros(span.size), where=span > 0)
    with np.errstate(invalid="ignore", over="ignore"):
        change = values[after] - values[before]
    result = values.copy()
    result[wanted] = values[before] + share * np.where(np.isfinite(change), change, 0.0)
    return result
