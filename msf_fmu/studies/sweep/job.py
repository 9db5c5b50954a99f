"""What a worker does: turns a batch of cases into lines of the CSV."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._version import __version__
from ...files.table_writer import Column, line
from ...plant.errors import BuildError, InputError, MsfError, SteadyStateError
from ...plant.plant import Plant
from ...plant.status import Failure
from ...simulation.builds import Build, fallback_note, loaded_build
from ...simulation.run import Run, first_row
from ...simulation.runs import blocks_here
from ...simulation.threads import one_blas_thread
from .cases import Case, is_plant_key
from .result import CASE, REASON, STATUS, TIME

_FAILURES: dict[type, Failure] = {
    InputError: Failure.BAD_INPUT,
    SteadyStateError: Failure.NO_STEADY_STATE,
}


class Batch(NamedTuple):
    """`first` is the number of the first case; they count from 1."""

    first: int
    cases: list[Case]


class Lines(NamedTuple):
    text: str
    cases: int
    failed: int
    seconds: float
    fallback: str = ""  # why the Python model ran in place of the native build


@dataclass(frozen=True)
class Job:
    """What all cases share. `run` is None for steady states, and `fmu` is the native build."""

    plant: Plant
    held: dict[str, float]
    run: Run | None
    columns: list[Column]
    fmu: bytes | None = None
    version: str = __version__

    @property
    def rows_a_case(self) -> int:
        return self.run.points if self.run else 1

    @property
    def reason_place(self) -> int:
        return [column.name for column in self.columns].index(REASON)

    @one_blas_thread()
    def __call__(self, batch: Batch) -> Lines:
        if self.version != __version__:
            raise MsfError(f"A worker has msf-fmu {__version__}, not {self.version}")
        lines: list[str] = []
        failed = 0
        with ExitStack() as stack:
            try:
                build, fallback = stack.enter_context(loaded_build(self.fmu)), ""
            except BuildError as error:  # as on a worker of another platform
                build, fallback = Build(), fallback_note(error)
            start = time.perf_counter()
            for number, case in enumerate(batch.cases, batch.first):
                last = len(lines) + self.rows_a_case - 1
                try:
                    for row in self._rows(case, build):
                        lines.append(line(self.columns, {CASE: number, **case, **row}))
                except (MsfError, ArithmeticError, np.linalg.LinAlgError) as error:
                    del lines[last:]  # a full set of rows would read as a case that ended well
                    lines.append(self.failure(number, case, error))
                    failed += 1
        seconds = time.perf_counter() - start
        return Lines("".join(lines), len(batch.cases), failed, seconds, fallback)

    def failure(self, number: int, case: Case, error: Exception) -> str:
        status = int(_FAILURES.get(type(error), Failure.STEP_FAILED))
        reason = str(error) or type(error).__name__
        return line(self.columns, {CASE: number, **case, STATUS: status, REASON: reason})

    def _rows(self, case: Case, build: Build) -> Iterator[dict[str, Any]]:
        keys = {name: value for name, value in case.items() if is_plant_key(name)}
        held = self.held | {name: value for name, value in case.items() if name not in keys}
        # A case's own value takes the place of the input file's column.
        run = self.run
        if run and not held.keys().isdisjoint(run.schedule.names):
            run = Run(run.schedule.without(held), run.stop, run.step, run.hold)
        start: dict[str, Any] = held | (run.schedule.first() if run else {})
        plant = self.plant.with_values(keys) if keys else self.plant
        running = build.started(plant, **start)
        names = [TIME, *(variable.name for variable in running.variables.columns)]
        blocks = blocks_here(build, plant, running, run) if run else [(0.0, first_row(running))]
        for _, rows in blocks:
            yield from (dict(zip(names, row, strict=True)) for row in rows.tolist())
