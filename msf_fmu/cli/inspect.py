"""`msf inspect`"""

from pathlib import Path
from typing import Annotated

import typer

from . import options, terminal


@options.with_table_options
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table, as for --inputs.")],
    table_options: options.TableOptions = options.DEFAULT_TABLE_OPTIONS,
    log: Annotated[
        bool, typer.Option("--log", help="Read it as calibrate and monitor do, with its outputs.")
    ] = False,
    plant: Annotated[
        str, typer.Option(metavar="PLANT", help="The plant whose inputs and outputs it names.")
    ] = "rosso",
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    units: options.Units = options.UnitSystem.METRIC,
) -> None:
    """Show how a table is read, before anything runs."""
    from ..report.tables.inspection_tables import inspection_lines
    from ..studies.inspection import inspect_table
    from .chosen_plant import load_chosen_plant

    source = table_options.source(file)
    assert source
    found = inspect_table(load_chosen_plant(plant, assignments, operable, units).plant, source, log)
    if lines := inspection_lines(found):
        terminal.print_result(*lines)
    if found.refusal:
        raise found.refusal
