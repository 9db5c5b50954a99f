"""`msf sweep`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from . import options, terminal


@options.with_reading
def sweep(
    plant: options.PlantName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="FROM:TO:COUNT or A,B,C for an input or a plant file key, such as "
            "steam_temperature=90:100degC:11. Repeat it for a grid.",
        ),
    ] = None,
    cases: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A case in each row, as CSV or Excel.")
    ] = None,
    inputs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Run each case through these inputs.")
    ] = None,
    stop: Annotated[
        str | None, typer.Option(metavar="TIME", help="Run each case until this time.")
    ] = None,
    step: Annotated[
        str | None, typer.Option(metavar="TIME", help="Time between a run's rows.  [default: 20s]")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add a column such as stage[1].pressure. May repeat."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    native: Annotated[
        bool | None,
        typer.Option(help="Use the compiled FMU.  [default: if it is installed and saves time]"),
    ] = None,
    out: Annotated[Path, options.folder("sweep.csv and sweep.html")] = Path("sweep"),
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    reading: options.Reading = options.PLAINLY,
    units: options.Units = options.UnitSystem.METRIC,
    hold: options.Hold = False,
) -> None:
    """Run many steady or dynamic cases. Repeat the command to resume."""
    from ..plant.errors import InputError, MsfError
    from ..report.page import PAGE_MARK
    from ..report.pages.sweep_report import write_sweep_report
    from ..simulation.run import DEFAULT_STEP, Run
    from ..studies.sweep.cases import Cases
    from ..studies.sweep.folder import REPORT_FILE, TABLE_FILE
    from ..studies.sweep.input import parse_axes, read_cases
    from ..studies.sweep.study import files_of, job_for, run_sweep
    from .chosen_plant import chosen_plant, guard_outputs, read_schedule

    if bool(vary) == bool(cases):
        raise InputError("Give either --vary NAME=FROM:TO:COUNT or --cases FILE.")
    files = files_of(out) | {out / REPORT_FILE: PAGE_MARK}
    guard_outputs(files, plant, cases, inputs, reading.map_file)
    source = reading.source(inputs or cases, "--inputs or --cases")
    chosen = chosen_plant(plant, assignments, operable, units)
    if cases:
        table, notes = read_cases(chosen.plant, cases if inputs else source)
        terminal.tell(*notes)
    else:
        table = Cases.of(
            chosen.plant, parse_axes(chosen.plant, vary or [], chosen.densities), is_grid=True
        )
        terminal.tell(*chosen.densities.take_notes())
    run = None
    if inputs or stop is not None or step is not None:
        schedule, notes = read_schedule(source if inputs else None, chosen)
        terminal.tell(*notes)
        run = Run(
            schedule,
            None if stop is None else options.seconds(stop, "--stop"),
            DEFAULT_STEP if step is None else options.seconds(step, "--step"),
            hold,
        )
    job = job_for(chosen.plant, table, chosen.settings, run, output or [])
    try:
        with terminal.progress(f"Sweeping {len(table):,} cases", len(table)) as show:
            result = run_sweep(job, table, out, jobs, scheduler, native, show)
    except KeyboardInterrupt:
        raise MsfError(
            f"Interrupted. The cases so far are in {out / TABLE_FILE}. Repeat the command to go on."
        ) from None

    write_sweep_report(out / REPORT_FILE, job, table, result)
    earlier = f" {result.resumed:,} were already done." if result.resumed else ""
    terminal.say(
        f"Cases: {result.cases - result.failed:,} solved, {result.failed:,} failed.{earlier}",
        f"Wrote {out / TABLE_FILE} and {out / REPORT_FILE}",
    )
    if result.failed == result.cases:
        reason = next(row["reason"] for row in result.rows("reason") if row["reason"])
        raise MsfError(f"Every case failed. The first: {reason}")
