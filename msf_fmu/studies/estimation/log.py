"""A plant's log as calibration uses it: the inputs to replay, and the outputs to match."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...files.schedules import schedule_from, setting_ranges
from ...files.tables import (
    Account,
    Source,
    Table,
    filled,
    is_table,
    pointing_to_inspect,
    read_table,
)
from ...plant.errors import InputError, suggestion
from ...plant.variables import STATUS, Variable, VariableTable
from ...simulation.schedule import Schedule
from ...units.densities import Densities

LogData = str | os.PathLike[str] | Source | Mapping[str, ArrayLike]  # or a DataFrame

MODES = ("steady", "transient")
LONGEST_TRANSIENT_SAMPLING = 600.0  # s; rows further apart show little of a plant's response


@dataclass(frozen=True)
class Log:
    """`measured` has a column for each of `outputs`, with NaN in the gaps.

    `time` is None for steady points. `gaps` counts the missing samples of each column.
    """

    time: np.ndarray | None
    inputs: dict[str, np.ndarray]
    outputs: list[str]
    measured: np.ndarray
    gaps: dict[str, int]
    notes: list[str]
    schedule: Schedule | None  # of a transient
    clock: np.ndarray | None  # s; the rows' times, whatever the mode
    start: datetime | None  # the date of its 0

    def meters(self, variables: VariableTable) -> list[Variable]:
        return [variables.by_name[name] for name in (*self.inputs, *self.outputs)]

    def inputs_at(self, row: int) -> dict[str, float]:
        return {name: float(column[row]) for name, column in self.inputs.items()}


def read_log(
    data: LogData,
    variables: VariableTable,
    mode: str | None,
    column_map: Iterable[str],
    not_from_log: Collection[str],
    infers: Collection[str] = (),
    account: Account | None = None,
) -> Log:
    """Missing inputs stay NaN in steady points, and are interpolated in a transient.

    The caller `infers` some inputs if they are not logged, so no note says that those are held.
    """
    if mode not in (None, *MODES):
        raise InputError(f"There is no mode {mode!r}. {suggestion(str(mode), MODES)}")
    table = _table(data, variables, column_map, mode == "transient", account)
    notes = list(table.notes)
    if mode is None:
        mode = "transient" if _looks_transient(table.time) else "steady"
        reading = "one transient" if mode == "transient" else "steady points"
        notes.append(f"Read the rows as {reading}; --mode changes that.")
    if ignored := [name for name in table.columns if name in not_from_log]:
        notes.append(f"Ignored columns that are fitted or set: {', '.join(ignored)}.")
    columns = {
        name: _with_gaps(name, values, variables, notes)
        for name, values in table.columns.items()
        if name not in ignored
    }
    for name in table.stepped & columns.keys():
        columns[name] = filled(table.rows, columns[name], np.isnan(columns[name]), holds=True)
    unsampled = {name: table.unsampled.get(name, np.False_) for name in columns}
    gaps = {name: int((np.isnan(columns[name]) & ~unsampled[name]).sum()) for name in columns}
    outputs = [name for name in columns if variables.by_name[name].causality == "output"]
    if not outputs:
        raise InputError(
            "The log has no measured output to fit. Add a column such as TBT, distillate_flow or "
            "steam_flow, or name yours with --map TITLE=NAME."
        )
    inputs = {name: values for name, values in columns.items() if name not in outputs}
    if table.unsampled:  # an input on its own clock, at the times of the others
        assert table.time is not None
        ramps = inputs.keys() - table.stepped
        inputs |= {name: filled(table.time, inputs[name], table.unsampled[name]) for name in ramps}
    if held := [
        v.name for v in variables.inputs if v.name not in (*inputs, *not_from_log, *infers)
    ]:
        notes.append(f"Not in the log, so held at the plant's values: {', '.join(held)}.")
    time = _elapsed(table.time) if mode == "transient" else None
    schedule = None
    if time is not None:
        inputs = {name: filled(time, values, np.isnan(values)) for name, values in inputs.items()}
        schedule = schedule_from(table, time, inputs)
    measured = np.column_stack([columns[name] for name in outputs])
    return Log(
        time,
        inputs,
        outputs,
        measured,
        {n: c for n, c in gaps.items() if c},
        notes,
        schedule,
        table.time,
        table.start,
    )


def _table(
    data: Any,
    variables: VariableTable,
    column_map: Iterable[str],
    needs_time: bool,
    account: Account | None,
) -> Table:
    quantities = {v.name: v.quantity for v in (*variables.settings, *variables.outputs)}
    if is_table(data):
        with pointing_to_inspect(data, account, "--log") as account:
            return read_table(
                data,
                quantities,
                column_map=column_map,
                ranges=setting_ranges(variables),
                outputs={STATUS.name},
                needs_time=needs_time,
                bad_as_gaps=True,
                is_log=True,
                densities=Densities(variables.plant),
                account=account,
            )
    try:
        names = [name for name in data.keys() if name != STATUS.name]  # noqa: SIM118
        arrays = np.broadcast_arrays(*(np.array(data[n], dtype=float, ndmin=1) for n in names))
        (rows,) = arrays[0].shape
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            "data must be the path of a file, a DataFrame, or columns of SI values by name, "
            "all of one length."
        ) from None
    columns = dict(zip(names, arrays, strict=True))
    time = columns.pop("time", None)
    for name in columns.keys() - quantities.keys():
        raise InputError(f"This plant has no {name!r}. {suggestion(str(name), quantities)}")
    return Table(
        time,
        columns,
        {},
        np.arange(rows),
        [],
        getattr(data, "slopes", None),
        getattr(data, "start", None),
    )


def _with_gaps(
    name: str, values: np.ndarray, variables: VariableTable, notes: list[str]
) -> np.ndarray:
    """A historian's -9999 is a gap too, where the input's range shows it."""
    usable = np.abs(values) < 1e30
    if limits := variables.by_name[name].limits:
        usable &= (limits.minimum <= values) & (values <= limits.maximum)
    if not usable.any():
        raise InputError(f"{name} has no value within its range. Check its unit, or leave it out.")
    if count := np.sum(np.isfinite(values) & ~usable):
        notes.append(f"Counted as gaps, because they are out of range: {count} in {name}.")
    return np.where(usable, values, np.nan)


def _looks_transient(time: np.ndarray | None) -> bool:
    if time is None or np.unique(time).size < 2:
        return False
    return bool(np.median(np.diff(np.unique(time))) <= LONGEST_TRANSIENT_SAMPLING)


def _elapsed(time: np.ndarray | None) -> np.ndarray:
    if time is None or not np.isfinite(time).all() or (np.diff(time) < 0).any():
        raise InputError(
            "A transient needs a time for each row, in order. Sort the rows, or use --mode steady."
        )
    return time - time[0]


Data = LogData  # TRANSITIONAL: Data -> LogData
