"""`msf design`"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..plant.errors import InputError
from ..writing import guard, write_file
from . import options, terminal


def design(
    capacity: Annotated[
        str, typer.Option(metavar="FLOW", help="Of one unit, such as 15MIGD or 68000m3/d.")
    ],
    tbt: Annotated[
        str, typer.Option(metavar="TEMPERATURE", help="Top brine temperature, such as 110degC.")
    ],
    performance_ratio: Annotated[
        str, typer.Option(metavar="RATIO", help="kg of product for 2326 kJ of heat, such as 9.")
    ],
    seawater_temperature: Annotated[
        str | None, typer.Option(metavar="TEMPERATURE", help="Of the sea.  [default: 30degC]")
    ] = None,
    seawater_salinity: Annotated[
        str | None, typer.Option(metavar="SALINITY", help="Of the sea.  [default: 42g/kg]")
    ] = None,
    stages: Annotated[
        int | None,
        typer.Option(metavar="N", help="In all.  [default: 2.4 times the performance ratio]"),
    ] = None,
    once_through: Annotated[
        bool, typer.Option("--once-through", help="With no recycle and no rejection section.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Override a rule, such as tube_velocity=1.8m/s, or give a plant file key, such "
            "as recovery.width=20m. May repeat.",
        ),
    ] = None,
    operable: options.Operable = False,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="The plant file, new or an earlier design."
        ),
    ] = None,
    as_json: options.AsJson = False,
    units: options.Units = options.UnitSystem.PLANT,
) -> None:
    """Size a plant from its capacity, TBT, performance ratio and sea."""
    from ..files.plant.writer import text_of
    from ..plant.operable import with_operable
    from ..report.tables.design_tables import data_sheet_lines
    from ..studies.design.request import Request
    from ..studies.design.study import SOURCE, data_sheet
    from ..studies.design.typed_request import typed_numbers
    from ..units.densities import Densities
    from ..units.systems import use_units

    guard({out: f'source = "{SOURCE}'.encode()} if out else {})
    sea = {"seawater_temperature": seawater_temperature, "seawater_salinity": seawater_salinity}
    texts = {"TBT": tbt, "performance_ratio": performance_ratio, **sea, "capacity": capacity}
    given = _given(assignments, once_through)
    added = with_operable(given, {}) if operable else given
    asked, notes = typed_numbers(texts, added)
    terminal.print_note(*notes)
    sheet = data_sheet(Request(**asked, stages=stages, once_through=once_through, given=added))
    if out:
        name = out.stem.encode(errors="replace").decode()  # a file's name need not be UTF-8
        sheet = replace(sheet, plant=replace(sheet.plant, name=name))
    if as_json:
        terminal.print_json(sheet.to_dict())
    else:
        use_units(units, Densities(sheet.plant))
        terminal.print_result(*data_sheet_lines(sheet))
    terminal.print_warning(*sheet.warnings)
    if out:
        assumed = {f"operation.{name}": "by rule: the default" for name in sea if not sea[name]}
        assumed |= dict.fromkeys(added.keys() - given.keys(), "assumed, by --operable")
        write_file(out, text_of(sheet.plant, sheet.marks | assumed))
        terminal.print_written(out)


def _given(assignments: list[str] | None, once_through: bool) -> dict[str, Any]:
    from ..studies.design.typed_request import typed_settings

    try:
        pairs = options.split_assignments(assignments, "", "NAME=VALUE, with the value's unit")
        return typed_settings(dict(pairs), once_through)
    except InputError as error:
        raise InputError(f"--set: {str(error).strip()}") from None
