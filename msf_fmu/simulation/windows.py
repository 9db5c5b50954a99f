"""Runs the windows of a long run side by side, checks every seam, and gives them back in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.equations import Model
from ..plant.errors import MsfError, SimulationError
from .batch import abreast
from .cutting import Cutting, Stretch
from .lanes import in_lanes
from .logbook import Logbook, Passage
from .segments import Legs, Reached
from .workers import LocalWorkers, WorkerLostError

_SEAM = 5.0  # times the tolerance: two sound runs differ by the errors of a few steps
_ROWS_AT_ONCE = 1024
_PATIENCE = 0.1  # s between pauses, while a worker is awaited

Pause = Callable[[], None]  # is called often while there are no rows to give, and may raise


def no_pause() -> None:
    """For a caller whom Ctrl-C interrupts at once."""


class Errand(NamedTuple):
    stretch: Stretch
    starts: list[np.ndarray]  # of the first windows, which have no lead-ins
    glanced: Sequence[int]


@dataclass(frozen=True)
class Runner:
    """Runs the windows of a stretch at once: in the `lanes` of that library, or as a batch."""

    model: Model
    lanes: Path | None
    tolerance: float
    guess: np.ndarray  # the state from which lead-ins start

    def __call__(self, errand: Errand, pause: Pause = no_pause) -> list[Passage]:
        def passages(starts: list[np.ndarray], courses: list[Legs], *glanced: int) -> list[Passage]:
            if not starts:
                return []
            log = Logbook(self.model, starts, courses, glanced)
            if self.lanes:
                in_lanes(self.lanes, self.tolerance, log)
            else:
                abreast(self.tolerance, log, pause)
            return log.passages()

        (windows, lead_ins), starts, glanced = errand
        # One that fails ends where it is, and its seam tells whether that will do.
        led_in = passages([self.guess] * len(lead_ins), lead_ins)
        return passages([*starts, *(passage.end for passage in led_in)], windows, *glanced)


class Windows:
    """For one run from the state `start`. Closing it ends its workers.

    This process runs the first stretch, while the workers start, and all that must run again.
    """

    def __init__(self, cutting: Cutting, lanes: Path | None, start: np.ndarray, jobs: int) -> None:
        self._cutting, self._model, self._start = cutting, cutting.model, start
        self._runner = Runner(cutting.model, lanes, cutting.tolerance, cutting.typical_state)
        self.processes = min(jobs, cutting.processes(bool(lanes)))
        self._workers = LocalWorkers(self._runner, self.processes) if self.processes > 1 else None

    def close(self) -> None:
        if self._workers:
            self._workers.close()

    def follow(
        self, pause: Pause, course: Iterable[Legs], glanced: Sequence[int]
    ) -> Iterator[tuple[Legs, Iterable[Reached]]]:
        """A `Follow`, once it has its `pause`."""
        end, stretches = self._start, self._cutting.stretches(course, bool(self._runner.lanes))
        errands = (
            Errand(own, [] if i else [self._start], glanced) for i, own in enumerate(stretches)
        )
        for errand, passages in self._in_order(errands, pause):
            for legs, passage in self._mended(errand, passages, end, pause):
                yield legs, _in_parts(passage.reached, legs)
                if passage.failure:
                    raise SimulationError(passage.failure)
                end = passage.end

    def _in_order(
        self, errands: Iterator[Errand], pause: Pause
    ) -> Iterator[tuple[Errand, list[Passage]]]:
        waiting: deque[tuple[Errand, Future[list[Passage]] | None]] = deque()
        ahead = self.processes if self._workers else 0  # which bounds the memory
        for errand in errands:
            workers = None if errand.starts else self._workers
            waiting.append((errand, workers.submit(errand) if workers else None))
            if len(waiting) > ahead:
                yield self._awaited(*waiting.popleft(), pause)
        while waiting:
            yield self._awaited(*waiting.popleft(), pause)

    def _awaited(
        self, errand: Errand, future: Future[list[Passage]] | None, pause: Pause
    ) -> tuple[Errand, list[Passage]]:
        if future is None:
            return errand, self._runner(errand, pause)
        while wait([future], _PATIENCE).not_done:
            pause()
        try:
            return errand, future.result()
        except WorkerLostError:
            raise SimulationError(
                f"The worker that had the run from {errand.stretch.windows[0].time[0]:.10g} s was "
                "killed. If memory ran out, try fewer --jobs."
            ) from None
        except MsfError as error:
            raise SimulationError(str(error)) from None

    def _mended(
        self, errand: Errand, passages: list[Passage], end: np.ndarray, pause: Pause
    ) -> Iterator[tuple[Legs, Passage]]:
        """A window that does not start where the last one ends runs again from there.

        So does each later one that is the first of its run of bad seams, as that costs no more.
        """
        windows, done = errand.stretch.windows, 0
        while True:
            ends = [end, *(passage.end for passage in passages[:-1])]
            is_open = ~self._meet(ends, passages, windows)
            is_open[:done] = False
            sound = int(np.append(is_open, True).argmax())
            yield from zip(windows[done:sound], passages[done:sound], strict=True)
            if sound == len(windows):
                return
            is_doubtful = is_open | [bool(passage.failure) for passage in passages]
            again = np.flatnonzero(is_open & ~np.append(False, is_doubtful[:-1])).tolist()
            stretch, starts = Stretch([windows[i] for i in again], []), [ends[i] for i in again]
            rerun = self._runner(errand._replace(stretch=stretch, starts=starts), pause)
            for place, passage in zip(again, rerun, strict=True):
                passages[place] = passage
            done = sound

    @np.errstate(all="ignore")
    def _meet(
        self, ends: list[np.ndarray], passages: list[Passage], windows: list[Legs]
    ) -> np.ndarray:
        """Whether the states on the two sides of each seam agree."""
        states = np.array(ends).T
        now = self._model.evaluate(states, np.array([legs.begin[0] for legs in windows]).T)
        gaps = np.abs(states - np.array([passage.start for passage in passages]).T)
        is_near = (gaps * self._model.weights(now) <= _SEAM * self._runner.tolerance).all(axis=0)
        return np.asarray(is_near | ~gaps.any(axis=0))  # the weights of a failure may be NaN


def _in_parts(reached: Reached, legs: Legs) -> Iterator[Reached]:
    """A writer's memory grows with the rows that it is given at once."""
    rows = np.append(0, np.cumsum(legs.shown[: reached.done]))
    cuts = rows.searchsorted(np.arange(_ROWS_AT_ONCE, rows[-1], _ROWS_AT_ONCE)).tolist()
    for first, last in zip([0, *cuts], [*cuts, reached.done], strict=True):
        yield Reached(last, reached.readings[rows[first] : rows[last]], reached.glances[first:last])
