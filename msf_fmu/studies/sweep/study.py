"""Steady states or runs for many cases, to one CSV that survives an interruption."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ..._version import __version__
from ...files.schedules import Inputs, schedule_of
from ...files.table_writer import Column
from ...files.tables import Source, is_table
from ...plant import quantities as q
from ...plant.choices import readers
from ...plant.errors import InputError, suggestion
from ...plant.identity import ALWAYS_SIZED, first_values, later_values
from ...plant.interactive import taking_units
from ...plant.keys import keys_of
from ...plant.plant import Plant
from ...plant.schema import MAX_STAGES, Operation
from ...plant.variables import PLANT_OUTPUTS, STAGE_OUTPUTS, VariableTable, stage_name
from ...simulation.builds import chosen_build, possible_choice
from ...simulation.run import DEFAULT_STEP, Run
from ...simulation.work import A_STEADY_STATE, A_STEP, steps_in
from ...simulation.workers import LocalWorkers, checked_jobs
from ...writing import guard
from .cases import Cases, is_plant_key, key_of
from .cluster import Cluster
from .dispatch import ThisProcess, Workers, lines_in_order
from .folder import (
    DESIGN_FLOWS,
    IDENTITY_FILE,
    RAMPS,
    TABLE_FILE,
    began_before_corrections,
    began_with_stairs,
    opened_journal,
)
from .job import Job
from .result import CASE, REASON, STATUS, TIME, SweepResult

MAX_ROWS = 50_000_000
MAX_ROWS_A_CASE = 100_000
WORTH_WORKERS = 100 * A_STEADY_STATE

Values = Mapping[str, Iterable[Any]]

_log = logging.getLogger("msf_fmu")


@taking_units("vary", "cases", "settings", "inputs", stop=q.TIME, step=q.TIME)
def sweep(
    plant: Plant,
    vary: Values | None = None,
    *,
    cases: Values | str | os.PathLike[str] | Source | None = None,
    out: str | os.PathLike[str] = "sweep",
    settings: Mapping[str, float] | None = None,
    inputs: Inputs = None,
    stop: float | None = None,
    step: float | None = None,
    outputs: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    native: bool | None = None,
    progress: Callable[[int], object] | None = None,
    hold: bool = False,
) -> SweepResult:
    """Run every combination of `vary`, or each row of `cases`, and write `out`/sweep.csv.

    Both give SI values by input, tunable parameter or plant key; `cases` may be a table.
    `settings` set inputs for all cases. With `inputs`, `stop` or `step`, each case is a run as in
    `simulate`, `hold` included; else it is a steady state.
    `outputs` adds stage variables to the plant's.
    Cases run in `jobs` processes, or on the Dask cluster of `scheduler`. `native` forces or
    forbids the compiled FMU. `progress` is called with the number of cases done.
    The same call resumes a sweep that was interrupted.
    """
    if (vary is None) == (cases is None):
        raise InputError("Give either vary or cases.")
    guard(files_of(Path(out)), [cases, inputs])
    if is_table(cases):
        from .input import read_cases

        table, notes = read_cases(plant, cases)
        for note in notes:
            _log.warning(note)
    else:
        values: Any = vary if cases is None else cases
        table = Cases.of(plant, values, is_grid=cases is None)
    run = None
    if not (inputs is None and stop is None and step is None):
        run = Run(schedule_of(plant, inputs), stop, DEFAULT_STEP if step is None else step, hold)
    job = job_for(plant, table, dict(settings or {}), run, outputs)
    return run_sweep(job, table, Path(out), jobs, scheduler, native, progress or (lambda _: None))


def files_of(folder: Path) -> dict[Path, bytes | None]:
    """The table needs no mark, as the journal goes on only with that of the same sweep."""
    return {folder / TABLE_FILE: None, folder / IDENTITY_FILE: rb'(?s)"cases": .*"columns": '}


def job_for(
    plant: Plant, cases: Cases, held: dict[str, float], run: Run | None, outputs: Sequence[str]
) -> Job:
    """Refuses what would fail every case."""
    variables = VariableTable(plant)
    settings, later_settings = _setting_names(plant, cases)
    varied = [name for name in cases.keys if not is_plant_key(name)]
    scheduled = run.schedule.names if run else []
    for name in [*varied, *held, *scheduled]:
        if name not in settings + later_settings:
            raise variables.no_such_input(name)
    for name, value in held.items():
        if name in varied:
            raise InputError(f"{name} is both set and varied. Keep one.")
        if problem := key_of(plant, name).problem(name, value):
            raise InputError(problem)
    if replaced := [name for name in scheduled if name in varied or name in held]:
        _log.warning(f"Ignored input columns that each case holds constant: {', '.join(replaced)}.")

    def given(name: str) -> Column:
        key = key_of(plant, name)
        return Column(name, key.quantity and key.quantity.shown, bool(key.choices))

    stages = MAX_STAGES if any(name.endswith(".stages") for name in cases.keys) else plant.stages
    later = [name for name, output in PLANT_OUTPUTS.items() if output.reference]
    found = [name for name in dict.fromkeys([*PLANT_OUTPUTS, *outputs]) if name not in later]
    later = [name for name in later if plant.uses(name) or _is_brought(name, cases)]
    columns = [
        Column(CASE),
        *map(given, cases.keys),
        *([Column(TIME, q.TIME)] if run else []),
        *(given(name) for name in settings if name not in cases.keys),
        *(_output(name, stages) for name in found),
        Column(STATUS),
        Column(REASON, is_text=True),  # the last of format 1; all that came later follows it
        *(given(name) for name in later_settings if name not in cases.keys),
        *(_output(name, stages) for name in later),
    ]
    job = Job(plant, {name: float(value) for name, value in held.items()}, run, columns)
    if job.rows_a_case > MAX_ROWS_A_CASE or job.rows_a_case * len(cases) > MAX_ROWS:
        raise InputError(
            f"That is {job.rows_a_case:,} rows for each of {len(cases):,} cases; the limits are "
            f"{MAX_ROWS_A_CASE:,} a case and {MAX_ROWS:,} in all. Use a longer step."
        )
    return job


def _setting_names(plant: Plant, cases: Cases) -> tuple[list[str], list[str]]:
    """Those with a column in format 1, and the further inputs that a varied option may bring."""
    names = [variable.name for variable in VariableTable(plant).settings]
    if "options.heater" in cases.keys:
        names = list(dict.fromkeys(["steam_temperature", "steam_supply", "TBT_setpoint", *names]))
    brought = [n for n in keys_of(Operation) if _is_brought(n, cases) and n != "supply_temperature"]
    return names, [name for name in brought if name not in names]


def _is_brought(name: str, cases: Cases) -> bool:
    return any(cases.include(f"options.{option}", choice) for option, choice in readers(name))


def _output(name: str, stages: int) -> Column:
    known = PLANT_OUTPUTS | {
        stage_name(stage, output): entry
        for stage in range(1, stages + 1)
        for output, entry in STAGE_OUTPUTS.items()
    }
    if name not in known:
        raise InputError(f"This plant has no output {name}. {suggestion(name, known)}")
    return Column(name, known[name].quantity.shown)


def run_sweep(
    job: Job,
    cases: Cases,
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    native: bool | None,
    progress: Callable[[int], object],
) -> SweepResult:
    _check_workers(jobs, scheduler)
    native = possible_choice(native, cases.keys)
    work = A_STEADY_STATE + (steps_in(job.run) if job.run else 0) * A_STEP  # of one case
    if job.run and job.run.ramping and began_with_stairs(folder):
        _log.warning(
            f"The sweep in {folder} began with its inputs held over each step, and goes on so."
        )
        job = dataclasses.replace(job, run=Run(job.run.schedule, job.run.stop, job.run.step, True))
    with opened_journal(folder, _identity(job, cases), job, len(cases)) as journal:
        resumed, job = journal.done, dataclasses.replace(job, columns=journal.columns)
        if resumed and began_before_corrections(folder):
            _log.warning(
                f"An earlier release began the sweep in {folder}. In its rows scale_index is about "
                "0.1 too low, and weirs drown too late. For today's values throughout, move "
                f"{TABLE_FILE} away and run it again."
            )
        progress(resumed)
        if left := len(cases) - resumed:
            with chosen_build(job.plant, native, work * len(cases)) as build:
                job = dataclasses.replace(job, fmu=build.archive)
            jobs = checked_jobs(jobs) if jobs or work * left >= WORTH_WORKERS else 1
            with closing(_workers(job, min(jobs, left), scheduler)) as workers:
                told = {""}
                for lines in lines_in_order(job, cases, resumed, workers):
                    if lines.fallback not in told:
                        told.add(lines.fallback)
                        _log.warning(lines.fallback)
                    journal.add(lines)
                    progress(journal.done)
    return SweepResult(journal.path.absolute(), job.columns, len(cases), journal.failed, resumed)


def _check_workers(jobs: int | None, scheduler: str | None) -> None:
    checked_jobs(jobs)
    if scheduler is None:
        return
    if jobs is not None:
        raise InputError("--jobs counts local processes, and a cluster has its own. Keep one.")
    if not re.fullmatch(r"(\w+://)?\S+:\d{1,5}/?", str(scheduler)):
        raise InputError(f"--scheduler {scheduler!r} must be an address such as tcp://HOST:8786.")


def _workers(job: Job, jobs: int, scheduler: str | None) -> Workers:
    if scheduler:
        return Cluster(job, scheduler)
    return LocalWorkers(job, jobs) if jobs > 1 else ThisProcess(job)


def _identity(job: Job, cases: Cases) -> dict[str, str]:
    """Format 1 fixed how this is made. Where and by which build the cases run is left out."""
    later = later_values(job.plant)
    sized = [later.pop(name, None) for name in sorted(ALWAYS_SIZED)]
    parts: dict[str, list[Any]] = {
        DESIGN_FLOWS: sized,
        "plant": [first_values(job.plant, as_released=True), job.held, *sorted(later.items())],
        "cases": [list(cases.keys), cases.is_grid, *cases.values],
        "times and inputs": [],
        "columns": [column.title for column in job.columns[: job.reason_place + 1]],
    }
    if run := job.run:
        series = [run.schedule.time, *(run.schedule[name] for name in run.schedule.names)]
        parts["times and inputs"] = [float(run.stop), float(run.step), run.schedule.names, *series]
        if run.ramping:
            parts[RAMPS] = []

    def digest(value: Any) -> str:
        if hasattr(value, "tobytes"):
            return hashlib.sha256(value.tobytes()).hexdigest()[:16]
        text = json.dumps(value, sort_keys=True, default=digest)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {"version": __version__} | {name: digest(part) for name, part in parts.items()}
