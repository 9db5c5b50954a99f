"""Lets a sweep go on in a folder that an earlier release began.

A sweep's folder holds its table, and its identity: a JSON object with the version that began the
sweep, and a digest of each thing that decides its rows. Format 1 is that of the first release.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from ..plant.plant import Plant
from .digests import accepts_unconfirmed_sweep

# Entries of the identity that format 1 lacked.
DESIGN_FLOWS_ENTRY = "design flows"
RAMPS_ENTRY = "ramps"  # only a sweep whose runs follow ramps in their inputs has it

Column = TypeVar("Column")

_log = logging.getLogger("msf_fmu")


def real_differences(
    differing: Sequence[str], stored: Mapping[str, str], plant: Plant, folder: Path
) -> list[str]:
    """Return the entries that show a folder to hold another sweep, and not just an earlier one.

    Parameters
    ----------
    differing : sequence of str
        The entries in which today's identity differs from the stored one.
    stored : mapping of str to str
        The identity in the folder.
    plant : Plant
        The plant that the user gave to the sweep.
    folder : Path
        The sweep's folder, which a warning may name.
    """
    entries = [entry for entry in differing if entry != DESIGN_FLOWS_ENTRY or entry in stored]
    if entries == ["plant"] and accepts_unconfirmed_sweep(plant, stored["version"], folder):
        return []
    return entries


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
    """Warn if the rows in `table` are from release 0152c87, whose results were corrected since.

    That release shares its version with format 1, which had neither the scale index nor weirs.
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
