"""Signals that hold from one sample to the next, such as set points that are logged on change."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from ..._typed import plain, quoted
from ...plant.errors import InputError, suggestion
from ..layout.heading import Heading, key_of
from .samples import Samples, Table

_SET_POINT = re.compile(r"(?i)(?:[\W_\d]|^)(?:sp|sv)(?:[\W_]|$)|set[ _]?point|sollwert|consign[ea]")


def stepped_names(given: Iterable[str], columns: list[Heading]) -> set[str]:
    """Each may be given by its name, or by its title in the file."""
    names = {key_of(text): c.name for c in columns for text in (c.stem, c.title, c.name)}
    for text in given:
        if key_of(text) not in names:
            remedy = suggestion(text, [column.name for column in columns])
            raise InputError(
                f"--stepped: No column or tag that is read is {quoted(text)}. {remedy}"
            )
    return {names[key_of(text)] for text in given}


def insert_step_rows(
    time: np.ndarray, columns: Mapping[str, np.ndarray], stepped: Collection[str]
) -> tuple[np.ndarray, Mapping[str, np.ndarray]]:
    """A further row before each change of a stepped column, at the same time."""
    changes = [np.diff(columns[name]) != 0 for name in stepped if name in columns]
    if not changes:
        return time, columns
    at = 1 + np.flatnonzero(np.any(changes, axis=0) & (np.diff(time) > 0))
    held = {name: np.insert(v, at, v[at - (name in stepped)]) for name, v in columns.items()}
    return np.insert(time, at, time[at]), held


def holding_notes(table: Table, samples: Samples) -> Iterator[str]:
    """Of a series that ramps, though it is titled as a set point or is logged only on change."""
    assert table.time is not None and samples.times
    for series in samples.values:
        column = series.column
        is_logged = samples.times.is_dated or column.is_mapped  # and not typed, ramps and all
        is_titled = _SET_POINT.search(plain(column.stem))
        if column.name in table.stepped or not (is_logged and (is_titled or series.is_round)):
            continue
        gaps = table.gaps[column.name]
        time, changes = table.time[~gaps], np.diff(table.columns[column.name][~gaps])
        if not changes[np.diff(time) > 0].any():
            continue
        own = table.time[~table.unsampled[column.name]] if table.unsampled else table.time
        waits = np.diff(time if 2 * time.size < own.size else own)  # a few gaps are no sign
        is_uneven = 2 * np.unique(waits.round(-1), return_counts=True)[1].max() <= waits.size
        if is_titled or (is_uneven and changes.size > 1 and changes.all()):
            looks = "a set point" if is_titled else "a signal that is logged on change"
            yield (
                f"{quoted(column.title)} looks like {looks}, but ramps between its samples. "
                f"If it holds, add --stepped {column.name}."
            )
