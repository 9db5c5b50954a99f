"""Reading a plant's log for calibration or monitoring: the inputs, and the outputs to match.

A log is read in one of two *modes*. As ``steady`` points, each row is a steady state of its own. As
a ``transient``, the rows are one run through time, which the dynamic model can replay.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...files.schedules import schedule_from_table, setting_ranges
from ...files.tables import (
    ReadTrace,
    Source,
    Table,
    fill_gaps,
    is_table,
    read_table,
    suggest_inspect_on_error,
)
from ...plant.errors import InputError, suggestion
from ...plant.quantities import TIME, Quantity
from ...plant.variables import STATUS, Variable, VariableTable
from ...simulation.schedule import Schedule
from ...units.converter import UnitConverter

# A file, or columns of SI values by name. A pandas DataFrame is accepted too.
LogData = str | os.PathLike[str] | Source | Mapping[str, ArrayLike]

_MODES = ("steady", "transient")
_MAX_TRANSIENT_SPACING = 600.0  # s; rows further apart show little of a plant's response
_MAX_MAGNITUDE = 1e30  # a larger number is no reading, and counts as a gap


@dataclass(frozen=True)
class Log:
    """A plant's log, in SI units.

    Attributes
    ----------
    time : ndarray or None
        For a transient, each row's time in s from the first row. None for steady points.
    inputs : dict
        The column of each logged input. Gaps are NaN in steady points, and filled in a transient.
    outputs : list of str
        The names of the logged outputs.
    measured : ndarray, shape (rows, outputs)
        Their readings, with NaN in the gaps.
    gaps : dict
        The number of missing samples in each column that has any.
    notes : list of str
        Lines for the user on how the log was read.
    schedule : Schedule or None
        For a transient, the inputs as a schedule to replay.
    clock : ndarray or None
        Each row's time in s as the log gives it, in either mode. None if it gives no times.
    start : datetime or None
        The date at which `clock` is 0, if the log has dates.
    """

    time: np.ndarray | None
    inputs: dict[str, np.ndarray]
    outputs: list[str]
    measured: np.ndarray
    gaps: dict[str, int]
    notes: list[str]
    schedule: Schedule | None
    clock: np.ndarray | None
    start: datetime | None

    def meters(self, variables: VariableTable) -> list[Variable]:
        """Return the variables of the logged inputs, and then those of the logged outputs."""
        return [variables.by_name[name] for name in (*self.inputs, *self.outputs)]

    def inputs_at(self, row: int) -> dict[str, float]:
        """Return the value of each logged input in one row."""
        return {name: float(column[row]) for name, column in self.inputs.items()}


def read_log(
    data: LogData,
    variables: VariableTable,
    mode: str | None,
    column_map: Iterable[str],
    not_from_log: Collection[str],
    inferred: Collection[str] = (),
    trace: ReadTrace | None = None,
) -> Log:
    """Read a log, and split its columns into inputs and measured outputs.

    Parameters
    ----------
    data : path, Source, DataFrame or mapping
        The log. A mapping has columns of SI values by name.
    variables : VariableTable
        The variables of the plant that was logged.
    mode : {"steady", "transient"} or None
        How to read the rows. With None, rows at most ten minutes apart are a transient.
    column_map : iterable of str
        Entries such as ``TITLE=NAME``, which say what a file's columns hold.
    not_from_log : collection of str
        The variables that the caller fits or sets. Their columns are ignored.
    inferred : collection of str
        The inputs that the caller infers if they are not logged. No note says that they are held.
    trace : ReadTrace, optional
        Records how a file was read, for ``msf inspect``.

    Raises
    ------
    InputError
        If the log cannot be read, has no output, or lacks the times that a transient needs.
    """
    if mode not in (None, *_MODES):
        raise InputError(f"There is no mode {mode!r}. {suggestion(str(mode), _MODES)}")
    table = _load_table(data, variables, column_map, needs_time=mode == "transient", trace=trace)
    notes = list(table.notes)
    if mode is None:
        mode = "transient" if _looks_transient(table.time) else "steady"
        reading = "one transient" if mode == "transient" else "steady points"
        notes.append(f"Read the rows as {reading}; --mode changes that.")

    columns = _usable_columns(table, variables, not_from_log, notes)
    outputs = [name for name in columns if variables.by_name[name].causality == "output"]
    if not outputs:
        raise InputError(
            "The log has no measured output to fit. Add a column such as TBT, distillate_flow or "
            "steam_flow, or name yours with --map TITLE=NAME."
        )
    inputs = {name: values for name, values in columns.items() if name not in outputs}
    inputs = _interpolate_unsampled(inputs, table)
    accounted_for = {*inputs, *not_from_log, *inferred}
    held = [variable.name for variable in variables.inputs if variable.name not in accounted_for]
    if held:
        notes.append(f"Not in the log, so held at the plant's values: {', '.join(held)}.")

    time = None
    schedule = None
    if mode == "transient":
        time = _elapsed_time(table)
        inputs = {
            name: fill_gaps(time, values, np.isnan(values)) for name, values in inputs.items()
        }
        schedule = schedule_from_table(table, time, inputs)
    return Log(
        time=time,
        inputs=inputs,
        outputs=outputs,
        measured=np.column_stack([columns[name] for name in outputs]),
        gaps=_count_gaps(columns, table),
        notes=notes,
        schedule=schedule,
        clock=table.time,
        start=table.start,
    )


def _load_table(
    data: Any,
    variables: VariableTable,
    column_map: Iterable[str],
    needs_time: bool,
    trace: ReadTrace | None,
) -> Table:
    """Return the log as a table of SI columns, whichever form of `LogData` it has."""
    quantities = {
        variable.name: variable.quantity for variable in (*variables.settings, *variables.outputs)
    }
    converter = UnitConverter(variables.plant)
    if not is_table(data):
        return _table_from_columns(data, quantities, converter)
    with suggest_inspect_on_error(data, trace, "--log") as active_trace:
        return read_table(
            data,
            quantities,
            column_map=column_map,
            ranges=setting_ranges(variables),
            outputs={STATUS.name},
            needs_time=needs_time,
            bad_as_gaps=True,
            is_log=True,
            converter=converter,
            trace=active_trace,
        )


def _table_from_columns(
    data: Any, quantities: Mapping[str, Quantity], converter: UnitConverter
) -> Table:
    """Check a mapping of columns, such as a simulation's result, and return it as a table."""
    known = {"time": TIME, **quantities}
    try:
        names = [name for name in data.keys() if name != STATUS.name]  # noqa: SIM118
        for name in names:
            if name not in known:
                raise InputError(f"This plant has no {name!r}. {suggestion(str(name), quantities)}")
        arrays = [converter.column_in_si(data[name], known[name], name) for name in names]
        broadcast = np.broadcast_arrays(*arrays)
        (row_count,) = broadcast[0].shape
    except InputError:
        raise
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            "data must be the path of a file, a DataFrame, or columns of SI values by name, "
            "all of one length."
        ) from None
    columns = dict(zip(names, broadcast, strict=True))
    time = columns.pop("time", None)
    return Table(
        time=time,
        columns=columns,
        gaps={},
        rows=np.arange(row_count),
        notes=converter.take_notes(),
        slopes=getattr(data, "slopes", None),
        start=getattr(data, "start", None),
    )


def _usable_columns(
    table: Table, variables: VariableTable, not_from_log: Collection[str], notes: list[str]
) -> dict[str, np.ndarray]:
    """Return the columns to use, with NaN for bad values, and add to `notes` what was left out.

    In a stepped column, such as a set point, a gap keeps the value above it.
    """
    ignored = [name for name in table.columns if name in not_from_log]
    if ignored:
        notes.append(f"Ignored columns that are fitted or set: {', '.join(ignored)}.")
    columns = {}
    for name, values in table.columns.items():
        if name in ignored:
            continue
        column = _blank_out_of_range(variables.by_name[name], values, notes)
        if name in table.stepped:
            column = fill_gaps(table.rows, column, np.isnan(column), holds=True)
        columns[name] = column
    return columns


def _blank_out_of_range(variable: Variable, values: np.ndarray, notes: list[str]) -> np.ndarray:
    """Replace values outside the variable's range, such as a historian's -9999, by NaN.

    A line that counts them is added to `notes`.
    """
    name = variable.name
    is_usable = np.abs(values) < _MAX_MAGNITUDE
    if variable.limits:
        is_usable &= (variable.limits.minimum <= values) & (values <= variable.limits.maximum)
    if not is_usable.any():
        raise InputError(f"{name} has no value within its range. Check its unit, or leave it out.")
    count = np.sum(np.isfinite(values) & ~is_usable)
    if count:
        notes.append(f"Counted as gaps, because they are out of range: {count} in {name}.")
    return np.where(is_usable, values, np.nan)


def _count_gaps(columns: Mapping[str, np.ndarray], table: Table) -> dict[str, int]:
    """Count each column's missing samples, apart from times at which only others were sampled."""
    counts = {}
    for name, values in columns.items():
        is_unsampled = table.unsampled.get(name, np.False_)
        count = int((np.isnan(values) & ~is_unsampled).sum())
        if count:
            counts[name] = count
    return counts


def _interpolate_unsampled(inputs: dict[str, np.ndarray], table: Table) -> dict[str, np.ndarray]:
    """Interpolate inputs that were sampled on clocks of their own to the times of all rows."""
    if not table.unsampled:
        return inputs
    assert table.time is not None
    interpolated = dict(inputs)
    for name in inputs.keys() - table.stepped:
        interpolated[name] = fill_gaps(table.time, inputs[name], table.unsampled[name])
    return interpolated


def _looks_transient(time: np.ndarray | None) -> bool:
    """Tell whether the rows have times, and are typically close enough to show dynamics."""
    if time is None:
        return False
    spacings = np.diff(np.unique(time))
    return bool(spacings.size and np.median(spacings) <= _MAX_TRANSIENT_SPACING)


def _elapsed_time(table: Table) -> np.ndarray:
    """Return the times since the first row, or raise an error if any is missing or out of order."""
    time = table.time
    if time is None or not np.isfinite(time).all() or (np.diff(time) < 0).any():
        remedy = "Sort the rows, or use --mode steady."
        if table.disorder:
            remedy = f"{table.disorder} For steady points, use --mode steady."
        raise InputError(f"A transient needs a time for each row, in order. {remedy}")
    return time - time[0]
