"""Registers the commands. Each imports the model only when it runs, so help answers at once."""

from collections.abc import Callable, Sequence
from contextvars import copy_context
from typing import Annotated

import typer

from .._version import __version__
from . import (
    build,
    calibrate,
    design,
    env,
    exergy,
    export,
    inspect,
    monitor,
    new,
    optimize,
    plants,
    simulate,
    steady,
    sweep,
    terminal,
    validate,
)
from .failures import reporting_failures

COMMANDS: list[Callable[..., None]] = [
    simulate.simulate,
    design.design,
    inspect.inspect,
    steady.steady,
    exergy.exergy,
    calibrate.calibrate,
    monitor.monitor,
    optimize.optimize,
    sweep.sweep,
    build.build,
    export.export,
    env.env,
    plants.plants,
    new.new,
    validate.validate,
]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `msf` with these arguments, or those of the process, and exit."""
    terminal.escape_unprintable()
    app = typer.Typer(
        add_completion=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # [degC] is a unit, not a style
    )
    app.callback()(_msf)
    for command in COMMANDS:
        app.command()(reporting_failures()(command))
    copy_context().run(app, args=arguments, prog_name="msf")  # --units ends with the command


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.print_result(f"msf-fmu {__version__}")
        raise typer.Exit


def _msf(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A dynamic multistage flash desalination plant as an FMI 2.0 component.

    Start with: msf simulate rosso, or msf design for a plant of your own

    Exit status: 0 done, 1 the run failed, 2 bad input.
    """
