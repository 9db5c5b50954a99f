"""Runs an FMU for `msf simulate`, and leaves what it gave, however the run ends."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from threading import Event
from time import monotonic

import numpy as np

from ..files.results_file import RESULTS_MARK, ResultsWriter
from ..plant.errors import SimulationError
from ..plant.plant import Plant
from ..plant.status import WARNING_TEXT
from ..plant.variables import rate_of
from ..report.conclusions.of_runs import of_run
from ..report.conclusions.watch import Watch
from ..report.page import PAGE_MARK
from ..report.pages.run_report import write_report
from ..report.recording import Recording
from ..report.tables.run_tables import run_lines, unseen_warnings, warning_times
from ..simulation.run import Block, Run
from ..simulation.runs import Started
from ..simulation.schedule import Schedule
from ..simulation.totals import Tally
from . import terminal
from .failures import deferred_interrupt

RESULTS_FILE = "results.csv"
REPORT_FILE = "report.html"


def files_of(out: Path) -> dict[Path, bytes | None]:
    return {out / RESULTS_FILE: RESULTS_MARK, out / REPORT_FILE: PAGE_MARK}


def run_to_folder(
    plant: Plant,
    started: Started,
    run: Run,
    prices: Schedule | None,
    is_cold: bool,
    out: Path,
    notes: Sequence[str],
    setup: Sequence[tuple[str, str]],
    timestamps: bool,
    as_json: bool,
) -> None:
    """Write the results and the report, and print a summary. A failure is raised after that."""
    fmu, instability = started.plant, started.instability
    recording = Recording(fmu.variables.columns, run.ramping, start := run.schedule.start)
    tally = Tally(fmu.variables, prices, is_cold, watch := Watch(fmu.variables, start))
    rates = [rate_of(fmu.variables.by_name[name]) for name in run.ramping]
    dated = start if timestamps else None
    with deferred_interrupt() as interrupted:
        failure = None

        def heed_interrupt() -> None:
            if interrupted.is_set() and recording.rows < run.points:
                raise KeyboardInterrupt

        try:
            with (
                ResultsWriter(out / RESULTS_FILE, recording.columns, dated, rates) as writer,
                terminal.progress("Simulating", run.stop) as show_progress,
            ):
                blocks = run.blocks(fmu, tally, started.follow(heed_interrupt))
                for time, rows in _gathered(blocks, interrupted):
                    if len(rows):
                        slopes = run.slopes(recording.rows, recording.rows + len(rows))
                        writer.write(rows, slopes)
                        recording.add(rows)
                    show_progress(time)
                    heed_interrupt()
        except SimulationError as error:
            failure = str(error)
        except KeyboardInterrupt:
            failure = "Interrupted."
        if not recording.rows:  # the files of an earlier run stay as they are
            raise SimulationError(failure)
        conclusions = of_run(recording, watch.recorded(), tally, failure)
        try:
            write_report(
                out / REPORT_FILE,
                plant,
                recording,
                tally,
                conclusions,
                failure=failure,
                notes=notes,
                setup=setup,
                instability=instability,
            )
        except OSError as error:
            raise SimulationError(
                f"{failure or ''} {out / REPORT_FILE}: Cannot write it: {error.strerror}. "
                f"The results are in {out / RESULTS_FILE}.".lstrip()
            ) from None
    warnings = [instability] if instability else []
    for warning, episodes in recording.warnings.items():
        warnings.append(f"{WARNING_TEXT[warning]} {warning_times(episodes, start)}")
    warnings += map(" ".join, unseen_warnings(recording, tally))
    if as_json:
        files = {"results": str(out / RESULTS_FILE), "report": str(out / REPORT_FILE)}
        told = {"conclusions": conclusions, "warnings": warnings}
        terminal.say_json({"totals": tally.totals, **told, "failure": failure, **files})
    else:
        terminal.say(*run_lines(plant.name, recording, run, tally.totals))
        terminal.say(f"Results: {out / RESULTS_FILE}", f"Report:  {out / REPORT_FILE}")
    terminal.warn(*warnings)
    if failure:
        raise SimulationError(f"{failure}\nThe results so far are in {out / RESULTS_FILE}.")


def _gathered(blocks: Iterator[Block], hurry: Event) -> Iterator[Block]:
    """Blocks that come faster than the eye can follow, joined, as a large one costs little more."""
    waiting: list[np.ndarray] = []
    last, time, count = 0.0, 0.0, 0
    try:
        for time, rows in blocks:
            waiting.append(rows)
            count += max(len(rows), 1)
            if monotonic() - last > 0.1 or count > 400 or hurry.is_set():
                rows, waiting, last, count = np.concatenate(waiting), [], monotonic(), 0
                yield Block(time, rows)
    except (SimulationError, KeyboardInterrupt):
        if waiting:
            yield Block(time, np.concatenate(waiting))
        raise
    if waiting:
        yield Block(time, np.concatenate(waiting))
