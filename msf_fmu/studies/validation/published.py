"""The papers' tables, which ship as CSV files in models/published/.

PLANT.csv has a row for each variable, with its unit and a column for each source. PLANT-stages.csv
has a row for each stage, and column titles such as "brine_temperature [degC]". The figures keep
the digits and the units in which they were printed. An empty cell was not published.
"""

from __future__ import annotations

import csv
from collections.abc import Iterator
from typing import NamedTuple

from ...files.plant.reader import bundled_plants
from ...plant.variables import stage_name


class PublishedFigure(NamedTuple):
    """One number as a paper prints it."""

    variable: str  # such as "TBT" or "stage[3].brine_temperature"
    digits: str
    unit: str
    profile: str | None = None  # its column, if it comes from a stage table


def plant_figures(plant: str, column: str) -> Iterator[PublishedFigure]:
    """Yield the figures of a whole bundled plant, from the source that `column` names."""
    for row in _read_rows(plant):
        if row[column]:
            yield PublishedFigure(row["variable"], digits=row[column], unit=row["unit"])


def stage_figures(plant: str) -> Iterator[PublishedFigure]:
    """Yield the figures in a bundled plant's stage table, row by row."""
    for row in _read_rows(f"{plant}-stages"):
        stage = int(row.pop("stage"))
        for title, digits in row.items():
            profile, _, unit = title.removesuffix("]").partition(" [")
            if digits:
                yield PublishedFigure(stage_name(stage, profile), digits, unit, profile)


def _read_rows(table_name: str) -> list[dict[str, str]]:
    """Return a table's rows by column title, without its comment lines."""
    models_folder = bundled_plants()["rosso"].parent
    lines = (models_folder / "published" / f"{table_name}.csv").read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
