"""Runs the windows of a long run side by side, checks every seam, and gives them back in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..model.equations import Model
from ..plant.errors import MsfError, SimulationError
from ..plant.plant import Plant
from ..solver.batch import abreast
from ..solver.legs import Checkpoint, Legs, Passage, Reached, Steppable
from ..solver.simulator import Simulator, checkpoint_of
from .builds import Build, loaded_build
from .cutting import Cutting, Stretch
from .workers import LocalWorkers, WorkerLostError

_ROWS_AT_ONCE = 1024
_PATIENCE = 0.1  # s between pauses, while a worker is awaited


class Errand(NamedTuple):
    stretch: Stretch
    starts: list[Checkpoint]  # of the first windows, which have no lead-ins
    guess: Checkpoint  # from which the lead-ins start
    glanced: Sequence[int]


@dataclass(frozen=True)
class Runner:
    """Runs windows in one process: in turn on a native build, or else as one batch."""

    model: Model
    build: Build
    tolerance: float
    pause: Callable[[], None] = lambda: None

    def __call__(self, errand: Errand) -> list[Passage]:
        (windows, lead_ins), starts, guess, glanced = errand
        # One that fails ends where it is, and its seam tells whether that will do.
        led_in = self._passages([guess] * len(lead_ins), lead_ins, ())
        return self._passages([*starts, *(passage.end for passage in led_in)], windows, glanced)

    def _passages(
        self, starts: list[Checkpoint], courses: list[Legs], glanced: Sequence[int]
    ) -> list[Passage]:
        if fmu := self.build.fmu:
            return [fmu.passage(*own, glanced) for own in zip(starts, courses, strict=True)]
        if not starts:
            return []
        return abreast(self.model, self.tolerance, starts, courses, glanced, self.pause)


@contextmanager
def _runner(plant: Plant, archive: bytes | None, tolerance: float) -> Iterator[Runner]:
    with loaded_build(archive) as build:
        yield Runner(Model(plant), build, tolerance)


class Windows:
    """For one run of a plant that has just `started`. Closing it ends its workers.

    This process runs the first stretch, while the workers start, and all that must run again.
    """

    def __init__(self, cutting: Cutting, build: Build, started: Steppable, jobs: int) -> None:
        self._cutting, self._model, self._build = cutting, cutting.model, build
        self._started, self._tolerance = started, cutting.tolerance
        self.processes = min(jobs, cutting.processes(build.is_native))
        opened = partial(_runner, self._model.plant, build.archive, cutting.tolerance)
        self._workers = LocalWorkers(opened, self.processes) if self.processes > 1 else None

    def close(self) -> None:
        if self._workers:
            self._workers.close()

    def follow(
        self, pause: Callable[[], None], course: Iterable[Legs], glanced: Sequence[int]
    ) -> Iterator[tuple[Legs, Iterable[Reached]]]:
        """A `Follow`, once it has its `pause`, which is called often and may raise."""
        here = Runner(self._model, self._build, self._tolerance, pause)
        end, guess = self._checkpoints()
        errands = (
            Errand(stretch, [] if number else [end], guess, glanced)
            for number, stretch in enumerate(self._cutting.stretches(course, self._build.is_native))
        )
        for errand, passages in self._in_order(errands, here):
            for legs, passage in self._mended(errand, passages, end, here):
                yield legs, _in_parts(passage.reached, legs)
                if passage.failure:
                    raise SimulationError(passage.failure)
                end = passage.end

    def _checkpoints(self) -> tuple[Checkpoint, Checkpoint]:
        """The run's start, and the typical steady state."""
        if not (fmu := self._build.fmu):
            start = checkpoint_of(cast(Simulator, self._started))
            return start, Checkpoint(self._cutting.typical_state)
        start = guess = fmu.checkpoint()
        with suppress(MsfError):  # a worse guess only costs time
            guess = fmu.restarted(False, self._tolerance, **self._cutting.typical).checkpoint()
        return start, guess

    def _in_order(
        self, errands: Iterator[Errand], here: Runner
    ) -> Iterator[tuple[Errand, list[Passage]]]:
        waiting: deque[tuple[Errand, Future[list[Passage]] | None]] = deque()
        ahead = self.processes + 1 if self._workers else 0  # which bounds the memory
        for errand in errands:
            workers = None if errand.starts else self._workers
            waiting.append((errand, workers.submit(errand) if workers else None))
            if len(waiting) > ahead:
                yield _awaited(*waiting.popleft(), here)
        while waiting:
            yield _awaited(*waiting.popleft(), here)

    def _mended(
        self, errand: Errand, passages: list[Passage], end: Checkpoint, here: Runner
    ) -> Iterator[tuple[Legs, Passage]]:
        """A window that does not start where the last one ends runs again from there.

        So does each later one that is the first of its run of bad seams, as that costs no more.
        """
        windows, done = errand.stretch.windows, 0
        while done < len(windows):
            ends = [end, *(passage.end for passage in passages[:-1])]
            is_open = ~self._meet(ends, passages, windows)
            is_open[:done] = False
            sound = int(np.append(is_open, True).argmax())
            yield from zip(windows[done:sound], passages[done:sound], strict=True)
            is_doubtful = is_open | [bool(passage.failure) for passage in passages]
            again = np.flatnonzero(is_open & ~np.append(False, is_doubtful[:-1])).tolist()
            stretch, starts = Stretch([windows[i] for i in again], []), [ends[i] for i in again]
            rerun = here(errand._replace(stretch=stretch, starts=starts))
            for place, passage in zip(again, rerun, strict=True):
                passages[place] = passage
            done = sound

    @np.errstate(all="ignore")
    def _meet(
        self, ends: list[Checkpoint], passages: list[Passage], windows: list[Legs]
    ) -> np.ndarray:
        """Whether each seam errs by no more than one step may."""
        states = np.array([end.state for end in ends]).T
        now = self._model.evaluate(states, np.array([legs.begin[0] for legs in windows]).T)
        gaps = np.abs(states - np.array([passage.start for passage in passages]).T)
        is_near = (gaps * self._model.weights(now) <= self._tolerance).all(axis=0)
        return np.asarray(is_near | ~gaps.any(axis=0))  # the weights of a failure may be NaN


def _awaited(
    errand: Errand, future: Future[list[Passage]] | None, here: Runner
) -> tuple[Errand, list[Passage]]:
    if future is None:
        return errand, here(errand)
    while wait([future], _PATIENCE).not_done:
        here.pause()
    try:
        return errand, future.result()
    except WorkerLostError:
        raise SimulationError(
            f"The worker that had the run from {errand.stretch.windows[0].time[0]:.10g} s was "
            "killed. If memory ran out, try fewer --jobs."
        ) from None
    except MsfError as error:
        raise SimulationError(str(error)) from None


def _in_parts(reached: Reached, legs: Legs) -> Iterator[Reached]:
    """A writer's memory grows with the rows that it is given at once."""
    rows = np.append(0, np.cumsum(legs.shown[: reached.done]))
    cuts = rows.searchsorted(np.arange(_ROWS_AT_ONCE, rows[-1], _ROWS_AT_ONCE)).tolist()
    for first, last in zip([0, *cuts], [*cuts, reached.done], strict=True):
        yield Reached(last, reached.readings[rows[first] : rows[last]], reached.glances[first:last])
