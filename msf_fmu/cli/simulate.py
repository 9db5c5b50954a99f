"""`msf simulate`"""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..plant.errors import InputError
from . import options, terminal


class StartFrom(StrEnum):
    STEADY = "steady"
    COLD = "cold"


@options.with_reading
def simulate(
    plant: options.PlantName,
    inputs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Inputs against time, as CSV or an Excel workbook."),
    ] = None,
    stop: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When to stop.  [default: the inputs' last time, or 2h]"),
    ] = None,
    step: Annotated[str, typer.Option(metavar="TIME", help="Time between results.")] = "20s",
    start: Annotated[
        StartFrom, typer.Option(help="Start at the steady state, or filled with seawater.")
    ] = StartFrom.STEADY,
    native: options.Native = False,
    out: Annotated[Path, options.folder("results.csv and report.html")] = Path("run"),
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    reading: options.Reading = options.PLAINLY,
    units: options.Units = options.UnitSystem.METRIC,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="NUMBER", help="The solver's relative tolerance.  [default: 1e-5]"),
    ] = None,
    hold: options.Hold = False,
    no_native: Annotated[
        bool, typer.Option("--no-native", help="Keep to Python, even for a long run.")
    ] = False,
    timestamps: Annotated[
        bool, typer.Option("--timestamps", help="Give each row of results its date.")
    ] = False,
    steam_price: options.SteamPrice = None,
    power_price: options.PowerPrice = None,
    makeup_price: options.MakeupPrice = None,
    as_json: options.AsJson = False,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Worker processes for a long run.  [default: one a core]"),
    ] = None,
) -> None:
    """Run a plant's FMU, and write results, totals and a report."""
    from ..plant.variables import VariableTable
    from ..simulation.run import Run
    from ..simulation.runs import started_run
    from ..simulation.totals import split_prices
    from ..solver.stepper import DEFAULT_TOLERANCE
    from .chosen_plant import chosen_plant, guard_outputs, read_schedule
    from .run_folder import files_of, run_to_folder

    _check_tolerance(tolerance)
    if native and no_native:
        raise InputError("Give --native or --no-native, not both.")
    stop_time = None if stop is None else options.seconds(stop, "--stop")
    step_time = options.seconds(step, "--step")
    guard_outputs(files_of(out), plant, inputs, reading.map_file)
    chosen = chosen_plant(plant, assignments, operable, units)
    schedule, notes = read_schedule(reading.source(inputs), chosen, with_prices=True)
    given = options.prices(steam_price, power_price, makeup_price)
    schedule, prices, on_prices = split_prices(schedule, given)
    if timestamps and not (schedule and schedule.start):
        raise InputError("--timestamps needs --inputs whose times are dates, with a clear month.")
    run = Run(schedule, stop_time, step_time, hold)
    notes += on_prices + run.coarse_ramps(VariableTable(chosen.plant))
    terminal.tell(*notes)
    cold = start == StartFrom.COLD
    choice = native if native or no_native else None
    tolerance = tolerance or DEFAULT_TOLERANCE
    with started_run(
        chosen.plant,
        run,
        chosen.settings,
        cold_start=cold,
        tolerance=tolerance,
        native=choice,
        jobs=jobs,
        fmu=chosen.fmu,
        prefers_fmu=True,
    ) as started:
        setup = [
            ("Build", started.name),
            ("Start", "cold, full of seawater" if cold else "at the steady state"),
            ("Input file", inputs.name if inputs else "none"),
            ("Inputs", "held over each step" if hold else "linear between rows"),
            ("Changes", ", ".join(["operable"] * operable + (assignments or [])) or "none"),
            ("Tolerance", f"{tolerance:g}"),
        ]
        run_to_folder(
            chosen.plant,
            started,
            run,
            prices,
            cold,
            out,
            notes,
            setup,
            timestamps,
            as_json,
        )


def _check_tolerance(tolerance: float | None) -> None:
    from ..solver.stepper import TOLERANCE_RANGE

    low, high = TOLERANCE_RANGE
    if tolerance is not None and not low <= tolerance <= high:
        raise InputError(f"--tolerance {tolerance:g} is outside its range, {low:g} to {high:g}.")
