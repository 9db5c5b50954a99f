"""`msf optimize`"""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..plant.errors import InputError, MsfError
from ..writing import write_file
from . import options, terminal
from .failures import deferred_interrupt

if TYPE_CHECKING:
    from ..studies.optimisation.bounds import Limits
    from ..studies.optimisation.demands import Row, SetPointTable
    from ..studies.optimisation.study import Optimum
    from .chosen_plant import ChosenPlant

PAGE_FILE, TABLE_FILE = "set-points.html", "set-points.csv"


@options.with_table_options
def optimize(
    plant: options.PlantName,
    demand: Annotated[
        str | None,
        typer.Option(metavar="FLOW", help="Water to make with the least steam, such as 240kg/s."),
    ] = None,
    steam: Annotated[
        str | None,
        typer.Option(metavar="FLOW", help="Steam to make the most water from, such as 35kg/s."),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="CSV or Excel with a demand or a steam column, and inputs such as "
            "seawater_temperature. Gives a CSV of set points.",
        ),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW..HIGH",
            help="Limit any output, or change a limit, such as TBT=..90degC, scale_index=..0 or "
            "tube_velocity=1.5m/s..2.2m/s. An end left out keeps that of the plant file's "
            "[limits], or its default. May repeat.",
        ),
    ] = None,
    steam_price: options.SteamPrice = None,
    power_price: options.PowerPrice = None,
    makeup_price: options.MakeupPrice = None,
    out: Annotated[
        str | None,  # as a Path drops the slash that ends a folder's name
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="The page, or its folder. With --table, the CSV, and the page goes beside it.",
        ),
    ] = None,
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    table_options: options.TableOptions = options.DEFAULT_TABLE_OPTIONS,
    units: options.Units = options.UnitSystem.METRIC,
    as_json: options.AsJson = False,
) -> None:
    """Find the best set points for a water demand or steam supply.

    It moves the heater's input and the seawater, make-up and recycle flows. --set holds one.
    With prices, it seeks the least cost.
    """
    from ..plant.quantities import MASS_FLOW
    from ..report.pages.set_point_report import write_optimum_report, write_table_report
    from ..report.tables.set_point_tables import limit_table, value_table
    from ..studies.optimisation.demands import SetPointTable
    from ..studies.optimisation.study import Optimiser
    from .chosen_plant import guard_outputs, load_chosen_plant

    if [demand, steam, table].count(None) != 2:
        raise InputError("Give one of --demand, --steam and --table, as in --demand 240kg/s.")
    files = _files(out, has_table=bool(table))
    guard_outputs(files, plant, table, table_options.map_file)
    source = table_options.source(table, "--table")
    chosen = load_chosen_plant(plant, assignments, operable, units)
    optimiser = Optimiser(
        chosen.plant,
        _limits(limit or [], chosen),
        **options.prices_in_si(steam_price, power_price, makeup_price),
    )
    if source:
        demands = SetPointTable(source, optimiser, chosen.settings)
        terminal.print_note(*(f"{table}: {note}" for note in demands.notes))
        rows = _run_table(demands, next(iter(files), None), as_json)
        if files:
            write_table_report([*files][-1], demands, rows)
            terminal.print_written(*files)
        _check_rows(rows, len(demands))
        return
    best = optimiser.best(
        None if demand is None else chosen.densities.parse(demand, MASS_FLOW, "--demand"),
        None if steam is None else chosen.densities.parse(steam, MASS_FLOW, "--steam"),
        chosen.settings,
    )
    terminal.print_note(*chosen.densities.take_notes())
    aim = "most water" if steam else "least cost" if optimiser.prices else "least steam"
    title = f"{chosen.plant.name}: set points for the {aim}"
    if as_json:
        terminal.print_json(_plain(best))
    else:
        terminal.print_result(title, "", value_table(best), "", limit_table(best), "")
        terminal.print_result(f"Limits that bind: {', '.join(best.binding) or 'none'}.")
    terminal.print_warning(*best.warnings)
    for page in files:
        write_optimum_report(page, title, best)
        terminal.print_written(page)


def _files(typed: str | None, has_table: bool) -> dict[Path, bytes | None]:
    """The CSV, if there is a table, and then the page. A name that we make up has a mark."""
    from ..report.page import PAGE_MARK
    from ..studies.optimisation.demands import SET_POINTS_MARK

    if typed is None:
        return {}
    out = Path(typed)
    is_folder = out.is_dir() or typed.endswith(("/", os.sep))
    if out.suffix.lower() in (".html", ".htm") and not is_folder:
        return {out.with_suffix(".csv"): SET_POINTS_MARK, out: None} if has_table else {out: None}
    if not has_table:
        return {out / PAGE_FILE: PAGE_MARK}
    if is_folder:
        return {out / TABLE_FILE: SET_POINTS_MARK, out / PAGE_FILE: PAGE_MARK}
    return {out: None, out.with_suffix(".html"): PAGE_MARK}


def _limits(texts: list[str], chosen: ChosenPlant) -> Limits:
    from ..files.plant.spans import parse_limits

    try:
        pairs = ((name.strip(), span) for name, _, span in (t.partition("=") for t in texts))
        return parse_limits(chosen.plant, pairs, chosen.densities)
    except InputError as error:
        raise InputError(f"--limit: {error}") from None


def _run_table(table: SetPointTable, out: Path | None, as_json: bool) -> list[Row]:
    rows = []
    with deferred_interrupt() as interrupted, terminal.progress("Optimising", len(table)) as show:
        for row in table:
            rows.append(row)
            show(len(rows))
            if interrupted.is_set():
                break
    if out:
        write_file(out, table.text(rows))
    if as_json:
        terminal.print_json(rows)
    elif not out:
        terminal.print_result(table.text(rows).removesuffix("\n"))
    terminal.print_warning(*table.warnings)
    return rows


def _check_rows(rows: list[Row], count: int) -> None:
    if len(rows) < count:
        raise MsfError(f"Interrupted after {len(rows)} of {count} rows, which are kept.")
    if failed := sum(row["reason"] is not None for row in rows):
        note = f"No set points for {failed} of {len(rows)} rows. The reason column says why."
        if failed == len(rows):
            raise MsfError(note)
        terminal.print_note(note)


def _plain(best: Optimum) -> dict[str, Any]:
    """JSON has no infinity, so an open end is null."""
    limits = {n: [e if math.isfinite(e) else None for e in ends] for n, ends in best.limits.items()}
    public = {name: value for name, value in vars(best).items() if not name.startswith("_")}
    return public | {"limits": limits, "state": dict(best.state), "warnings": best.warnings}
