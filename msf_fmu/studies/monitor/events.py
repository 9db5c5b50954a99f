"""Reading the plant's own record of its acid cleanings and of its meters' recalibrations."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ...files.tables import Table, is_table, read_table, source_of
from ...plant.errors import InputError, suggestion
from ...plant.keys import Key
from ...plant.quantities import RATIO, TIME
from ...units.converter import UnitConverter
from ..estimation.log import Log

_EVENT_KINDS = ("cleaning", "recalibration")
_FORMAT_HINT = "Each row needs a time and an event: cleaning, or recalibration with a meter."


class EventRecord(NamedTuple):
    """The recorded events. Times are in s from the log's first row, and may lie outside the log.

    Attributes
    ----------
    cleanings : sequence of float
        The time of each acid cleaning, in order.
    recalibrations : sequence of (float, str)
        The time and the meter's name of each recalibration.
    """

    cleanings: Sequence[float] = ()
    recalibrations: Sequence[tuple[float, str]] = ()


class _EventRow(NamedTuple):
    """One row of the record, not yet checked. Its time is in s on the log's own clock."""

    number: int
    time: float
    kind: str
    meter: str


def read_events(events: Any, log: Log) -> EventRecord:
    """Read and check the record of events that goes with a log.

    Parameters
    ----------
    events : path, DataFrame or mapping
        A table with the columns ``time``, ``event`` and, for recalibrations, ``meter``. In a
        mapping of columns, the times are in s on the log's own clock.
    log : Log
        The log, which must have times.

    Raises
    ------
    InputError
        If a row is no event, or names a meter that the log lacks.
    """
    assert log.clock is not None
    meters = [*log.inputs, *log.outputs]
    if is_table(events):
        source = str(source_of(events))
        rows = _rows_of_table(events, meters, log.start)
    else:
        source = "events"
        rows = _rows_of_columns(events)

    cleanings = []
    recalibrations = []
    for row in rows:
        lacks_meter = row.kind == "recalibration" and not row.meter
        if row.kind not in _EVENT_KINDS or not np.isfinite(row.time) or lacks_meter:
            raise InputError(f"{source}: Row {row.number} is no event. {_FORMAT_HINT}")
        time = float(row.time - log.clock.min())
        if row.kind == "cleaning":
            cleanings.append(time)
        elif row.meter in meters:
            recalibrations.append((time, row.meter))
        else:
            hint = suggestion(row.meter, meters)
            raise InputError(f"{source}: The log has no meter {row.meter!r}. {hint}")
    return EventRecord(sorted(cleanings), recalibrations)


def _rows_of_columns(events: Any) -> list[_EventRow]:
    """Return the rows of a mapping of columns, numbered from 1."""
    try:
        times = UnitConverter().column_in_si(events["time"], TIME, "time").tolist()
        meters = events.get("meter", [""] * len(times))
        cells = zip(times, events["event"], meters, strict=True)
        return [
            _EventRow(number, time, kind, meter)
            for number, (time, kind, meter) in enumerate(cells, start=1)
        ]
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        message = f"events must be a table, or columns of one length. {_FORMAT_HINT}"
        raise InputError(message) from None


def _rows_of_table(events: Any, meters: list[str], log_start: datetime | None) -> list[_EventRow]:
    """Return the rows of a file or a DataFrame, with their times moved to the log's clock."""
    choices = {
        "event": Key("event", choices=_EVENT_KINDS),
        "meter": Key("meter", choices=tuple(meters)),
    }
    table = read_table(events, dict.fromkeys(choices, RATIO), choices=choices, is_log=True)
    if not table.rows.size:
        return []
    source = source_of(events)
    if table.time is None or "event" not in table.columns:
        raise InputError(f"{source}: It lacks the column time or event. {_FORMAT_HINT}")
    if (table.start is None) != (log_start is None):
        raise InputError(
            f"{source}: Give dates in both it and the log, or in neither. Write them "
            "as yyyy-mm-dd, so that the day and the month are clear."
        )
    offset = _seconds_between(log_start, table.start) if log_start and table.start else 0.0
    kinds = _chosen_words(table, "event", _EVENT_KINDS)
    meter_names = _chosen_words(table, "meter", meters)
    cells = zip(table.rows, table.time + offset, kinds, meter_names, strict=True)
    return [_EventRow(number, time, kind, meter) for number, time, kind, meter in cells]


def _chosen_words(table: Table, column: str, choices: Sequence[str]) -> list[str]:
    """Turn a column of indices into `choices` back into words, with "" where it has none."""
    indices = table.columns.get(column, np.full(table.rows.size, np.nan))
    return [choices[int(index)] if np.isfinite(index) else "" for index in indices]


def _seconds_between(first: datetime, second: datetime) -> float:
    """Return the time from `first` to `second`. If only one has a time zone, both are in it."""
    if first.tzinfo and second.tzinfo:
        return second.timestamp() - first.timestamp()
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds()
