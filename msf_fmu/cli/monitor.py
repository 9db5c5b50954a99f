"""`msf monitor`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..plant.quantities import MASS_PRICE
from . import options, terminal

FILES = PAGE_FILE, TREND_FILE, PLANT_FILE = "monitor.html", "fouling.csv", "today.toml"


@options.with_table_options
def monitor(
    plant: options.PlantFileName,
    data: options.LogFile,
    steam_price: Annotated[
        float | None, typer.Option(metavar="PRICE", help="Of a tonne, to cost the fouling.")
    ] = None,
    water_price: Annotated[
        float | None, typer.Option(metavar="PRICE", help="Of a tonne of distillate.")
    ] = None,
    cleaning_cost: Annotated[
        float | None,
        typer.Option(metavar="PRICE", help="Of one cleaning, without the water that is lost."),
    ] = None,
    cleaning_length: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Such as 3d. With all prices, gives the best date."),
    ] = None,
    accuracy: options.Accuracy = None,
    events: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The plant's record: a time and an event, which is cleaning, or recalibration "
            "with a meter.",
        ),
    ] = None,
    assignments: options.Assignments = None,
    operable: options.Operable = False,
    table_options: options.TableOptions = options.DEFAULT_TABLE_OPTIONS,
    units: options.Units = options.UnitSystem.METRIC,
    out: Annotated[Path, options.output_folder(", ".join(FILES))] = Path("monitor"),
    as_json: options.AsJson = False,
) -> None:
    """Follow a plant's fouling, cleanings and meters through a log."""
    from ..files.plant.fitted import FITTED_MARK, write_fitted_plant
    from ..report.page import PAGE_MARK
    from ..report.pages.monitor_report import (
        TREND_MARK,
        set_aside,
        write_monitor_report,
        write_trend,
    )
    from ..studies.monitor.findings import HEADINGS, day
    from ..studies.monitor.study import monitor as follow
    from .chosen_plant import guard_outputs, load_chosen_plant, refuse_fmu

    refuse_fmu(plant)
    files = {
        out / PAGE_FILE: PAGE_MARK,
        out / TREND_FILE: TREND_MARK,
        out / PLANT_FILE: FITTED_MARK,
    }
    guard_outputs(files, plant, data, events, table_options.map_file)
    chosen = load_chosen_plant(plant, assignments, operable, units)
    length = (
        options.parse_duration(cleaning_length, "--cleaning-length") if cleaning_length else None
    )
    with terminal.progress("Fitting", 1.0) as show:
        result = follow(
            chosen.plant,
            table_options.source(data) or data,
            steam_price=steam_price and MASS_PRICE.from_display(steam_price),
            water_price=water_price and MASS_PRICE.from_display(water_price),
            cleaning_cost=cleaning_cost,
            cleaning_length=length,
            accuracy=options.parse_accuracy(accuracy),
            events=events,
            settings=chosen.settings,
            progress=show,
        )
    terminal.print_note(*(f"{data}: {note}" for note in (*result.notes, set_aside(result))))
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        terminal.print_result(f"{chosen.plant.name}: fouling")
        for key, texts in result.summary.items():
            terminal.print_result("", HEADINGS[key], *(f"- {text}" for text in texts))
    remark = f"fitted to {data.name}, for {day(result, result.time[-1])}"
    comments = dict.fromkeys(result.fouling, remark)
    write_fitted_plant(out / PLANT_FILE, plant, chosen.plant, result.plant, comments)
    write_trend(out / TREND_FILE, result)
    write_monitor_report(out / PAGE_FILE, result, data.name)
    terminal.print_written(*files)
