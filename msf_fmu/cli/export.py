"""`msf export`"""

from __future__ import annotations

import shlex
import subprocess
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options, terminal

if TYPE_CHECKING:
    from ..simulation.schedule import Schedule
    from .chosen_plant import ChosenPlant


class Kind(StrEnum):
    MODELICA = "modelica"
    SSP = "ssp"
    INPUTS = "inputs"


_typed = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
_SUFFIXES = {Kind.MODELICA: [".mo"], Kind.SSP: [".ssp"], Kind.INPUTS: [".csv", ".txt"]}
_FLAGS = {
    "--inputs": [Kind.SSP, Kind.INPUTS],
    "--native": [Kind.SSP],
    "--name": [Kind.SSP],
    "--fluid": [Kind.MODELICA],
    "--msl": [Kind.MODELICA],
}


@options.with_table_options
def export(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="modelica, ssp or inputs.")],
    plant: options.PlantName,
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "--output",
            "-o",
            metavar="FILE",
            help="A .mo or .ssp file or, for inputs, .csv (FMPy) or .txt (CombiTimeTable).",
        ),
    ],
    inputs: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="For ssp and inputs: inputs against time, as CSV or Excel."
        ),
    ] = None,
    native: options.Native = False,
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    table_options: options.TableOptions = options.DEFAULT_TABLE_OPTIONS,
    fluid: Annotated[
        bool,
        typer.Option("--fluid", help="For modelica: add DesalinationUnit, which has fluid ports."),
    ] = False,
    msl: Annotated[
        str | None,
        typer.Option(
            metavar="VERSION",
            help="For modelica: the Standard Library, 4.0.0 or 3.2.3.  [default: 4.0.0]",
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="For ssp: the system's name.  [default: msf]"),
    ] = None,
) -> None:
    """Write a Modelica package, an SSP system, or a table of inputs for another host.

    Inputs given with --set become the start values.
    """
    from .chosen_plant import guard_outputs, load_chosen_plant, read_schedule

    _check_flags(kind, out, [inputs, native, name, fluid, msl])
    guard_outputs({out: None}, plant, inputs, table_options.map_file)
    source = table_options.source(inputs)
    chosen = load_chosen_plant(plant, assignments, operable)
    schedule, notes = read_schedule(source, chosen)
    terminal.print_note(*notes)
    if kind == Kind.INPUTS:
        build = [plant, *(word for text in assignments or () for word in ("--set", text))]
        build += ["--operable"] * operable
        return _export_inputs(chosen, schedule, out, build)
    exported = chosen.plant.with_settings(chosen.settings)
    if kind == Kind.MODELICA:
        from ..export.modelica import DEFAULT_LIBRARY, export_modelica

        export_modelica(exported, out, fluid=fluid, msl=msl or DEFAULT_LIBRARY)
    else:
        from ..export.ssp import SYSTEM_NAME, export_ssp

        export_ssp(exported, out, schedule, native=native, name=name or SYSTEM_NAME)
    return terminal.print_result(f"Wrote {out}: {exported.name}, {exported.stages} stages.")


def _check_flags(kind: Kind, out: Path, given: list[object]) -> None:
    from ..plant.errors import InputError

    if out.suffix.lower() not in _SUFFIXES[kind]:
        suffixes = " or ".join(_SUFFIXES[kind])
        raise InputError(f"-o {out}: Give the name of a file that ends in {suffixes}.")
    for (flag, kinds), value in zip(_FLAGS.items(), given, strict=True):
        if value and kind not in kinds:
            raise InputError(f"{flag} is for {' and '.join(kinds)}, not for {kind}. Leave it out.")


def _export_inputs(
    chosen: ChosenPlant, schedule: Schedule | None, out: Path, build: list[str]
) -> None:
    """`build` are the arguments of `msf build` for this plant."""
    from ..export.host_tables import HostTable
    from ..plant.variables import VariableTable
    from ..simulation.schedule import Schedule

    schedule = schedule or Schedule([0.0], {})
    columns = {name: schedule[name] for name in schedule.names} | chosen.settings
    table = HostTable(VariableTable(chosen.plant), Schedule(schedule.time, columns, schedule.start))
    table.write(out)
    since = f" Time 0 is {table.start}." if table.start else ""
    terminal.print_result(f"Wrote {out}: {', '.join(table.names)}, in SI units.{since}")
    if out.suffix.lower() == ".txt":
        return
    step, lag = table.holding_step()
    fmu, results = chosen.fmu or out.with_suffix(".fmu"), out.with_stem(f"{out.stem}-run")
    run = ["fmpy", "simulate", fmu, "--input-file", out, "--stop-time", f"{table.stop:.10g}"]
    run += ["--output-interval", f"{step:g}", "--output-file", results]
    run += ["--output-variables", "TBT", "BBT", "distillate_flow", "steam_flow", "status"]
    commands = [run] if chosen.fmu else [["msf", "build", *build, "-o", fmu], run]
    terminal.print_result(
        "FMPy holds the inputs over each output interval. To follow this table, run:",
        *(_typed([*map(str, command)]) for command in commands),
    )
    if lag:
        terminal.print_warning(
            f"At that interval, temperatures may trail its ramps by up to {lag:.2g} K."
        )
