"""Any table of inputs, as one that FMPy or Modelica's `CombiTimeTable` takes: bare names, in SI."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from .._version import __version__
from ..files.schedules import Inputs, schedule_of
from ..files.table_writer import ALL_DIGITS, ArrayFormatter, Column, header_line
from ..fmi.substeps import ALLOWED_ERROR, kelvin_moved
from ..plant.errors import InputError
from ..plant.interactive import taking_units
from ..plant.plant import Plant
from ..plant.variables import VariableTable
from ..simulation.run import DEFAULT_STEP, DEFAULT_STOP
from ..simulation.schedule import Schedule
from ..writing import PathLike, guard, write_file

_INSTANT = 1e-6  # s
_ALLOWED_LAG = 0.02  # K, by which inputs that a master holds may trail their ramps
_MOST_STEPS = 100_000  # that are advised for one run


@taking_units("inputs")
def export_inputs(plant: Plant, path: PathLike, inputs: Inputs = None) -> Path:
    """Write every input of the plant, by its bare name and in SI units, for another host.

    A `.csv` file is for `fmpy simulate --input-file`, and a `.txt` file for Modelica's
    `CombiTimeTable`. `inputs` are as for `simulate`. A fouling that they give is a column too.
    """
    guard({Path(path): None}, [inputs])
    return HostTable(VariableTable(plant), schedule_of(plant, inputs)).write(Path(path))


class HostTable:
    """A checked schedule with a column for every input, and rows from time 0.

    A time stands twice only for a step. `values` has a column for each of `variables`.
    """

    def __init__(self, table: VariableTable, schedule: Schedule | None) -> None:
        schedule = schedule or Schedule([0.0], {})
        self.stop, self.start = float(schedule.time[-1]) or DEFAULT_STOP, schedule.start
        time, settings = _checked_rows(table, schedule)
        wanted = [v.causality == "input" or v.name in schedule.names for v in table.settings]
        self.variables = [v for v, is_in in zip(table.settings, wanted, strict=True) if is_in]
        self.time, self.values = _without_idle_rows(time, settings[:, wanted])

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def holding_step(self) -> tuple[float, float]:
        """A step for a master that holds the inputs over it, and their lag with it, in K."""
        spans, is_input = np.diff(self.time), [v.causality == "input" for v in self.variables]
        moved = self.moved(is_input)[spans > 0]

        def lag(step: float) -> float:
            return float(np.max(moved * np.minimum(step / spans[spans > 0], 1.0), initial=0.0))

        steps = [s for s in (20, 10, 5, 2, 1, 0.5, 0.2, 0.1) if self.stop / s <= _MOST_STEPS]
        steps = steps or [DEFAULT_STEP]
        step = next((step for step in steps if lag(step) <= _ALLOWED_LAG), steps[-1])
        return step, lag(step) if lag(step) > _ALLOWED_LAG else 0.0

    def moved(self, columns: list[bool]) -> np.ndarray:
        """From each row to the next, the most that these columns move a brine temperature."""
        begin = self.values[:-1]
        return kelvin_moved(self.variables, begin, np.where(columns, self.values[1:], begin))

    def write(self, path: Path) -> Path:
        if not (text_of := {".csv": _for_fmpy, ".txt": _for_modelica}.get(path.suffix.lower())):
            raise InputError(f"{path}: Give a name that ends in .csv (FMPy) or .txt (Modelica).")
        return write_file(path, text_of(self))


def csv_text(names: list[str], time: np.ndarray, values: np.ndarray) -> bytes:
    columns = [Column(name, digits=ALL_DIGITS) for name in ("time", *names)]
    rows = np.column_stack((time, values))
    return header_line(columns).encode() + ArrayFormatter(columns).format_rows(rows)


def _for_fmpy(table: HostTable) -> bytes:
    """FMPy holds a parameter from row to row, so a fouling's ramp is cut into many."""
    heights = table.moved([variable.causality != "input" for variable in table.variables])
    pieces = np.where(np.diff(table.time) > 0, np.ceil(heights / (2 * ALLOWED_ERROR)), 1)
    ends = np.append(0, np.cumsum(np.maximum(pieces, 1)))
    time, *columns = (
        np.interp(np.arange(ends[-1] + 1), ends, column) for column in (table.time, *table.values.T)
    )
    return csv_text(table.names, time, np.column_stack(columns))


def _for_modelica(table: HostTable) -> bytes:
    """The last row stands again, later, since the block goes on along its last two."""
    time = np.append(table.time, math.floor(table.time[-1]) + 1.0)
    values = np.vstack((table.values, table.values[-1]))
    notes = [
        f"Written by msf-fmu {__version__}",
        f'Use tableName="inputs", columns=2:{values.shape[1] + 1}',
        *[f"Time 0 is {table.start}"] * bool(table.start),
        *(f"y[{i}]: {v.name} [{v.quantity.unit}]" for i, v in enumerate(table.variables, 1)),
    ]
    head = "".join(f"# {note}\n" for note in notes)
    size = f"double inputs({time.size},{values.shape[1] + 1})\n"
    rows = csv_text(table.names, time, values).partition(b"\n")[2].replace(b",", b" ")
    return f"#1\n{head}{size}".encode() + rows


def _checked_rows(table: VariableTable, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
    start = table.start_values()
    for name in schedule.names:
        if name not in start:
            raise table.no_such_input(name)
    settings = np.tile(list(start.values()), (schedule.time.size, 1))
    for name in schedule.names:
        settings[:, list(start).index(name)] = schedule[name]
    for row in np.flatnonzero(~table.are_good(settings))[:1]:
        problem = table.problem(dict(zip(start, settings[row].tolist(), strict=True)))
        raise InputError(f"At {schedule.time[row]:g} s: {problem}")
    return schedule.time, settings


def _without_idle_rows(time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the rows at one time, the first, and the last if it differs. There are at least two."""
    times, first = np.unique(np.append(0.0, time), return_index=True)
    values = np.vstack((values[0], values))
    before, after = values[first], values[np.append(first[1:], len(values)) - 1]
    kept = np.column_stack((np.full(times.size, True), (before != after).any(axis=1))).ravel()
    time = np.repeat(times, 2)[kept]
    values = np.stack((before, after), axis=1).reshape(kept.size, -1)[kept]
    if time.size == 1:
        return np.array([0.0, DEFAULT_STOP]), values[[0, 0]]
    if time[1] == 0:  # hosts start from the first row, and would see a step there late or never
        instant = min(_INSTANT, time[2] / 2) if time.size > 2 else _INSTANT
        return np.r_[0.0, instant, instant, time[2:]], np.vstack((values[0], values))
    return time, values
