"""The one reader of tables: named columns in SI units, as people and plants save them.

It takes three steps: `sources` turns bytes into cells, `layout` cells into columns, and `values`
columns into numbers and times.
"""

from __future__ import annotations

import datetime
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from .._typed import quoted
from ..plant.errors import InputError
from ..plant.keys import Key
from ..plant.quantities import Quantity
from ..plant.variables import STATUS
from ..units.densities import Densities
from .layout.body import Body
from .layout.header import Titles, find_header
from .layout.heading import split_title
from .layout.portions import portions
from .layout.selection import Selection
from .layout.shape import Shape
from .read_trace import ReadTrace
from .sources.pandas_frame import is_frame
from .sources.source import Source, is_table, opened, read_map_file, source_of
from .values.collection import Collector
from .values.doubts import doubts
from .values.holding import holding_notes, insert_step_rows, stepped_names
from .values.samples import Table, aligned, fill_gaps
from .values.series import Range

__all__ = [
    "TIMESTAMP",
    "ReadTrace",
    "Source",
    "Table",
    "fill_gaps",
    "insert_step_rows",
    "is_frame",
    "is_table",
    "read_map_file",
    "read_table",
    "source_of",
    "suggest_inspect_on_error",
]

TIMESTAMP = "timestamp"  # the last column of a results file, if it was asked for
_IN_RESULTS = {"time", "status", "stage[1].brine_temperature"}


def read_table(
    data: Any,
    quantities: Mapping[str, Quantity],
    *,
    column_map: Iterable[str] = (),
    ranges: Mapping[str, Range] | None = None,
    outputs: Collection[str] = (),
    needs_time: bool = False,
    bad_as_gaps: bool = False,
    is_log: bool = False,
    densities: Densities | None = None,
    choices: Mapping[str, Key] | None = None,
    if_unnamed: str = "",
    trace: ReadTrace | None = None,
    account: ReadTrace | None = None,  # TRANSITIONAL: account -> trace
) -> Table:
    """The columns of a file, a DataFrame or a `Source` that `quantities` names: at least one.

    `ranges` (SI) settle the unit of a column that has none, and `densities` convert volumes.
    `outputs` are names to pass over without a note in a results file. `needs_time` demands times,
    from 0 on and in order. `bad_as_gaps` reads words such as `Bad`, and fill values, as gaps.
    A table that `is_log` may have flags, untitled times, and its newest row first.

    A name among `choices` holds words, each read as its place among its key's choices.
    `if_unnamed` demands a plain header, and says what is wrong with one that has none of the names.
    An `trace` is filled in as the reading goes, so that it tells how far a refused file got.
    """
    source, densities = source_of(data, column_map), densities or Densities()
    titles, choices, notes = Titles(quantities, source.column_map), choices or {}, list[str]()
    trace = trace or account or ReadTrace()
    trace.notes = notes
    with opened(source) as sheets:
        trace.sheet = next(iter(sheets), None)
        sheet, (row, header) = trace.sheet, trace.header = find_header(sheets, titles)
        if if_unnamed:
            titles.require(row, header, if_unnamed)
        if is_results := {split_title(title)[0] for title in header} >= _IN_RESULTS:
            titles = _for_results(quantities, header, source)
        infers = is_log and not is_results
        shape = trace.shape = Shape(sheet, (row, header), titles, outputs, choices, infers)
        shape.check_titles(needs_time)
        notes += shape.notes
        selection, body = Selection(shape, source.where), Body(shape, notes)
        collector = Collector(body, selection.sample, choices, bad_as_gaps)
        trace.body, trace.collector = body, collector
        for portion in portions(body, selection):
            collector.add(portion)
        notes += sheet.notes
        if sheet.title and len(sheets) > 1:
            notes.append(f"Read only the worksheet {quoted(sheet.title)}.")
        samples = collector.samples(ranges or {}, densities)
        notes += collector.ignored()
        table = trace.table = aligned(samples, shape, needs_time, is_log)
        table.stepped = stepped_names(source.stepped, [s.column for s in samples.values])
    table.gaps = {name: np.isnan(values) for name, values in table.columns.items()}
    if samples.times:
        table.notes += doubts(table, samples.times, needs_time)
        table.notes += holding_notes(table, samples) if infers else []
    table.notes = [*notes, *table.notes, *densities.take_notes()]
    if is_results:
        _take_slopes_and_start(table, shape)
    collector.add_choices(table)
    return table


@contextmanager
def suggest_inspect_on_error(
    data: Any, trace: ReadTrace | None, *flags: str
) -> Iterator[ReadTrace]:
    """Ends the error for a file that could be opened with the command that shows more.

    A caller that has an `trace` of its own needs no pointer.
    """
    own = trace or ReadTrace()
    try:
        yield own
    except InputError as error:
        if trace or not own.header or is_frame((source := source_of(data)).data):
            raise
        command = shlex.join(["msf", "inspect", str(source), *flags])
        raise InputError(
            f"{error} To see how it is read, run {command} with the same flags."
        ) from None


def _for_results(quantities: Mapping[str, Quantity], header: list[str], source: Source) -> Titles:
    """Our own results also have the slopes of their inputs, and columns that need no note."""
    slopes = {f"der({name})": of.per_second() for name, of in quantities.items()}
    left_out = [f"{name}=" for name in header if name in {STATUS.name, TIMESTAMP} - {*quantities}]
    return Titles({**quantities, **slopes}, [*source.column_map, *left_out])


def _take_slopes_and_start(table: Table, shape: Shape) -> None:
    found = {name: table.columns.pop(f"der({name})", None) for name in list(table.columns)}
    table.slopes = {name: np.nan_to_num(v) for name, v in found.items() if v is not None}
    with suppress(ValueError):  # if it has no dates, or spoilt ones
        first = shape.sample.column(shape.header.index(TIMESTAMP))[0]
        table.start = datetime.datetime.fromisoformat(first)


Account = ReadTrace  # TRANSITIONAL: Account -> ReadTrace
filled = fill_gaps  # TRANSITIONAL: filled -> fill_gaps
with_steps = insert_step_rows  # TRANSITIONAL: with_steps -> insert_step_rows
pointing_to_inspect = suggest_inspect_on_error  # TRANSITIONAL: -> suggest_inspect_on_error
