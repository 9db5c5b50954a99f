"""Recognises a plant in the saved states and sweep folders of earlier releases.

Those files identify their plant by a digest of its exact values. Where sizing solved for some of
the values, such as the heights of the gates, their last bits depend on the processor and on the
release, so the digest cannot always be confirmed. Such a file opens with a warning, provided that
everything else in it agrees.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from ..plant.identity import ALWAYS_SIZED, digest, format_1_values, plant_stamp, round_floats
from ..plant.plant import Plant

# These versions took the digest of a sweep's plant with gates sized by an earlier law of weirs.
_VERSIONS_WITH_EARLIER_WEIRS = ("0.1.", "0.2.", "0.3.")

_log = logging.getLogger("msf_fmu")


def is_earlier_state_of(plant: Plant, saved: Mapping[str, Any]) -> bool:
    """Tell whether a state that version 0.1 saved may be of this sized plant.

    Parameters
    ----------
    plant : Plant
        The sized plant that is to take the state.
    saved : mapping
        The saved state. One of a later version, which has the entry "digits", gives False.

    Returns
    -------
    bool
        False if the state is surely of another plant. If that cannot be told, the function logs a
        warning and returns True.
    """
    if "digits" in saved:
        return False

    saved_keys = round_floats(saved.get("later_keys", {}))
    unknown_then = ALWAYS_SIZED - saved_keys.keys()
    plant_keys = plant_stamp(plant)["later_keys"]
    if saved_keys != {key: value for key, value in plant_keys.items() if key not in unknown_then}:
        return False

    if saved["plant"] == digest(format_1_values(plant)):
        return True
    if plant.options.heater == "steam-temperature" and plant.options.levels == "held":
        return False  # Nothing was solved for, so the digest is the same everywhere.
    _log.warning(
        "An earlier release saved this state, and its record cannot confirm the plant. "
        f"Make sure that it is a state of {plant.name}."
    )
    return True


def accepts_unconfirmed_sweep(plant: Plant, version: str, folder: object) -> bool:
    """Tell whether a sweep may go on although the digest of its plant, and nothing else, differs.

    That is so only for a plant with weirs that was sized before the sweep, as by `Plant.sized`.
    The function then logs a warning.

    Parameters
    ----------
    plant : Plant
        The plant that the user gave to the sweep.
    version : str
        The version of msf-fmu that began the sweep.
    folder : path-like
        The sweep's folder, which the warning names.

    Returns
    -------
    bool
        Whether the sweep may go on.
    """
    # Sizing gives a plant with weirs a height for each gate, and a blowdown pump.
    has_each_height = isinstance(plant.recovery.gate_height, tuple)
    was_sized = has_each_height and plant.pumps.blowdown_capacity is not None
    has_sized_weirs = was_sized and plant.options.levels == "weirs"
    if not (has_sized_weirs and version.startswith(_VERSIONS_WITH_EARLIER_WEIRS)):
        return False
    _log.warning(
        f"An earlier release began the sweep in {folder}, and its record cannot confirm the plant. "
        f"Make sure that it is a sweep of {plant.name}, with the same settings."
    )
    return True
