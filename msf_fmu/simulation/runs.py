"""Starts a run: on which build, and whether in one piece or in windows."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..model.equations import Model
from ..plant.plant import Plant
from ..solver.simulator import Simulator, state_of
from ..solver.stability import start_warning
from ..solver.stepper import DEFAULT_TOLERANCE
from .builds import Build, chosen_build
from .cutting import SHORTEST, Cutting, is_worth_lanes
from .lanes import lanes_library
from .run import Block, Run
from .segments import Follow, Steppable, in_one_piece
from .threads import one_blas_thread
from .windows import Pause, Windows, no_pause
from .work import WORTH_A_BUILD, notes_if_long, work_of
from .workers import checked_jobs

_log = logging.getLogger("msf_fmu")


class Started(NamedTuple):
    build: Build
    plant: Steppable  # at time 0
    instability: str | None  # the warning, if the plant will leave its steady start or ring there
    windows: Windows | None

    @property
    def name(self) -> str:
        return self.build.name + ", in windows" * bool(self.windows)

    def follow(self, pause: Pause = no_pause) -> Follow:
        return partial(self.windows.follow, pause) if self.windows else in_one_piece(self.plant)


@contextmanager
def started_run(
    plant: Plant,
    run: Run,
    settings: dict[str, float],
    *,
    cold_start: bool,
    tolerance: float,
    native: bool | None,
    jobs: int | None,
    fmu: Path | None = None,
    prefers_fmu: bool = False,
) -> Iterator[Started]:
    """`settings` hold where the run has none. The last two arguments are `chosen_build`'s."""
    model, jobs, start = Model(plant), checked_jobs(jobs), settings | run.schedule.first()
    if unknown := [name for name in start if name not in model.variables.start_values()]:
        raise model.variables.no_such_input(unknown[0])
    with one_blas_thread(), ExitStack() as stack:
        cutting = Cutting.of(model, run, settings, tolerance) if native or not fmu else None
        work, prefers_fmu = work_of(model, run, enough=WORTH_A_BUILD), prefers_fmu and not cutting
        build = stack.enter_context(
            chosen_build(plant, native, work, fmu=fmu, prefers_fmu=prefers_fmu)
        )
        running = build.started(plant, cold_start=cold_start, tolerance=tolerance, **start)
        if windows := _windows(cutting, build, running, jobs):
            stack.callback(windows.close)
        if not build.is_native and (windows or build.fmu):
            for note in notes_if_long(model, run, windows.processes if windows else None):
                _log.warning(note)
        yield Started(build, running, None if cold_start else start_warning(model, start), windows)


def blocks_here(build: Build, plant: Plant, running: Steppable, run: Run) -> Iterator[Block]:
    """One of a study's many runs, all in this process. `build` has just started `running`."""
    windows = None
    if run.stop >= SHORTEST and (isinstance(running, Simulator) or is_worth_lanes(run)):
        cutting = Cutting.of(Model(plant), run, running.settings, DEFAULT_TOLERANCE)
        windows = _windows(cutting, build, running, jobs=1)
    return run.blocks(running, follow=partial(windows.follow, no_pause) if windows else None)


def _windows(
    cutting: Cutting | None, build: Build, running: Steppable, jobs: int
) -> Windows | None:
    if cutting and isinstance(running, Simulator):
        return Windows(cutting, None, state_of(running), jobs)
    if cutting and build.fmu and build.archive and is_worth_lanes(cutting.run):
        lanes = lanes_library(build.archive)
        return Windows(cutting, lanes, build.fmu.state(), jobs) if lanes else None
    return None
