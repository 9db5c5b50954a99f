"""Hands out cases in batches, and gives back their lines in order."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from ...plant.errors import MsfError
from ...simulation.workers import WorkerLostError
from .cases import Cases
from .job import Batch, Job, Lines

BATCH_SECONDS = 1.0  # about what an interruption costs each worker
BATCH_ROWS = 2000
BATCHES_A_SLOT = 3  # bounds the memory, and keeps workers busy behind a slow batch
ATTEMPTS = 3


class Pending(Protocol):
    def result(self) -> Lines: ...


class Workers(Protocol):
    @property
    def slots(self) -> int: ...
    def submit(self, batch: Batch) -> Pending: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class ThisProcess:
    """Runs a batch when its result is asked for."""

    job: Job
    slots: int = 1

    def submit(self, batch: Batch) -> Pending:
        return _Deferred(self.job, batch)

    def close(self) -> None:
        """There is nothing to stop."""


@dataclass(frozen=True)
class _Deferred:
    job: Job
    batch: Batch

    def result(self) -> Lines:
        return self.job(self.batch)


def lines_in_order(job: Job, cases: Cases, done: int, workers: Workers) -> Iterator[Lines]:
    """The lines of all cases but the first `done`."""
    waiting: deque[tuple[Batch, Pending]] = deque()
    size = 1
    while waiting or done < len(cases):
        slots = workers.slots
        while done < len(cases) and len(waiting) < BATCHES_A_SLOT * slots:
            stop = done + min(size, math.ceil((len(cases) - done) / slots))
            batch = Batch(done + 1, cases.between(done, stop))
            waiting.append((batch, workers.submit(batch)))
            done = stop
        for lines in _collected(job, *waiting.popleft(), workers):
            yield lines
            in_time = int(BATCH_SECONDS * lines.cases / max(lines.seconds, 1e-6))
            size = max(min(in_time, 4 * size, BATCH_ROWS // job.rows_a_case), 1)


def _collected(
    job: Job, batch: Batch, pending: Pending, workers: Workers, attempt: int = 1
) -> Iterator[Lines]:
    """A lost batch runs again. If that keeps failing it is halved, down to the case at fault."""
    try:
        yield pending.result()
    except WorkerLostError:
        first, cases = batch
        if attempt < ATTEMPTS:
            yield from _collected(job, batch, workers.submit(batch), workers, attempt + 1)
        elif half := len(cases) // 2:
            for part in Batch(first, cases[:half]), Batch(first + half, cases[half:]):
                yield from _collected(job, part, workers.submit(part), workers, attempt)
        else:
            error = MsfError(f"The worker died each of the {ATTEMPTS} times that it had this case.")
            yield Lines(job.failure(first, cases[0], error), 1, 1, BATCH_SECONDS)
