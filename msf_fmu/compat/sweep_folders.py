"""Lets a sweep go on in a folder that an earlier release began.

A sweep's folder holds its table, and its identity: a JSON object with the version that began the
sweep, and a digest of each thing that decides its rows. Format 1 is that of the first release.
"""

from __future__ import annotations

import csv
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from ..plant.plant import Plant

# Entries of the identity that format 1 lacked.
DESIGN_FLOWS_ENTRY = "design flows"
RAMPS_ENTRY = "ramps"  # only a sweep whose runs follow ramps in their inputs has it

_VERSIONS_WITH_EARLIER_WEIRS = ("0.1.", "0.2.", "0.3.")
_CORRECTED_COLUMNS = ("scale_index [1]",)
_TEMPERATURE_UNITS = ("[K]", "[degC]", "[degF]")
_TEMPERATURE_ACCURACY = 0.01  # degrees
_RELATIVE_ACCURACY = 1e-3
_NEGLIGIBLE = 1e-9  # in any column's unit

Column = TypeVar("Column")

_log = logging.getLogger("msf_fmu")


def real_differences(
    differing: Sequence[str],
    stored: Mapping[str, str],
    plant: Plant,
    table: Path,
    run_case: Callable[[int], str],
) -> list[str]:
    """Return the entries that show a folder to hold another sweep, and not just an earlier one.

    Before version 0.4, the digest of a plant with weirs that was already sized, as by
    `Plant.sized`, held gate heights from an earlier law. It cannot be computed again. So one stored
    case is run again in its place, and must give the same first row.

    Parameters
    ----------
    differing : sequence of str
        The entries in which today's identity differs from the stored one.
    stored : mapping of str to str
        The identity in the folder.
    plant : Plant
        The plant that the user gave to the sweep.
    table : Path
        The sweep's CSV file.
    run_case : callable
        Takes the number of a case, counted from 1, and returns today's CSV lines for it.
    """
    entries = [entry for entry in differing if entry != DESIGN_FLOWS_ENTRY or entry in stored]
    is_earlier = stored["version"].startswith(_VERSIONS_WITH_EARLIER_WEIRS)
    has_lost_digest = is_earlier and _has_sized_weirs(plant)
    if entries == ["plant"] and has_lost_digest and _repeats_a_stored_row(table, run_case):
        _log.warning(
            f"An earlier release began the sweep in {table.parent}, and its record cannot confirm "
            f"the plant. {plant.name} gives the same steady state, so the sweep goes on."
        )
        return []
    return entries


def _has_sized_weirs(plant: Plant) -> bool:
    """Tell whether a plant has weirs, with the gate heights and the pump that sizing fills in."""
    has_each_height = isinstance(plant.recovery.gate_height, tuple)
    has_blowdown_pump = plant.pumps.blowdown_capacity is not None
    return plant.options.levels == "weirs" and has_each_height and has_blowdown_pump


def _repeats_a_stored_row(table: Path, run_case: Callable[[int], str]) -> bool:
    """Tell whether the first stored row with results comes out the same today."""
    with table.open(encoding="utf-8", errors="replace", newline="") as file:
        rows = csv.DictReader(file)
        # A last row that an interruption cut short has None for its missing cells.
        solved = (row for row in rows if row.get("reason") == "" and None not in row.values())
        stored_row = next(solved, None)
    if stored_row is None or not stored_row.get("case", "").isdecimal():
        return False
    new_cells = next(csv.reader(run_case(int(stored_row["case"])).splitlines()), [])
    # Today's row may have further columns at its end.
    new_row = dict(zip(stored_row, new_cells, strict=False))
    compared = [title for title in stored_row if title not in _CORRECTED_COLUMNS]
    return all(_cells_agree(title, stored_row[title], new_row.get(title, "")) for title in compared)


def _cells_agree(title: str, stored: str, new: str) -> bool:
    """Tell whether two cells have the same text, or numbers within the solver's accuracy."""
    try:
        stored_value = float(stored)
        new_value = float(new)
    except (TypeError, ValueError):
        return stored == new
    if title.endswith(_TEMPERATURE_UNITS):
        return abs(stored_value - new_value) <= _TEMPERATURE_ACCURACY
    return math.isclose(stored_value, new_value, rel_tol=_RELATIVE_ACCURACY, abs_tol=_NEGLIGIBLE)


def must_hold_inputs(stored: Mapping[str, str], table: Path) -> bool:
    """Tell whether a sweep with ramps in its inputs must hold them over each step, and warn if so.

    It must if its `table` has rows, and its `stored` identity shows that they followed no ramps,
    as none did in format 1.
    """
    has_rows = table.is_file() and table.stat().st_size > 0
    if not stored or RAMPS_ENTRY in stored or not has_rows:
        return False
    _log.warning(
        f"The sweep in {table.parent} began with its inputs held over each step, and goes on so."
    )
    return True


def warn_of_corrected_results(stored: Mapping[str, str], table: Path) -> None:
    """Warn if the `stored` identity is that of the second release, commit 0152c87.

    Call it only for a `table` that has rows. Two results have been corrected since that release:
    the output `scale_index`, and the level at which the next pool starts to hold back ("drown") the
    flow over a weir. The first release had the same version number, but neither of those results,
    and no entry for the design flows.
    """
    if stored.get("version") == "0.1.0" and DESIGN_FLOWS_ENTRY in stored:
        _log.warning(
            f"An earlier release began the sweep in {table.parent}. In its rows scale_index is "
            "about 0.1 too low, and weirs drown too late. For today's values throughout, move "
            f"{table.name} away and run it again."
        )


def columns_as_begun(columns: list[Column], header: bytes, format_1_count: int) -> list[Column]:
    """Return as many of today's `columns` as a table with this `header` line began with.

    Releases only add columns at the end, so a table has at least the `format_1_count` first ones.
    """
    return columns[: max(header.count(b",") + 1, format_1_count)]
